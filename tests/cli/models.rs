//! `inspect`, `distance` and `convert`.

use crate::sandbox::Sandbox;

#[test]
fn the_five_models_have_their_known_figures_in_every_format() {
    let sandbox = Sandbox::new();
    for (model, figures) in [
        ("sfl", [20, 51, 5, 6, 3]),
        ("tff", [11, 39, 6, 6, 2]),
        ("vds", [25, 69, 6, 8, 4]),
        ("cmr", [32, 158, 8, 13, 9]),
        ("emm", [26, 81, 9, 7, 2]),
    ] {
        let original = format!("reference-models/{model}.bnet");
        for copy in ["m.aeon", "m.sbml", "m.bnet"] {
            sandbox.run(&format!("convert {original} {copy}")).exits(0);
            let found = sandbox.run(&format!("inspect {copy} --json")).exits(0).json();
            let keys = ["nodes", "edges", "max_in_degree", "max_out_degree", "stable_states"];
            assert_eq!(keys.map(|key| found[key].as_u64().unwrap()), figures, "{model} {copy}");
            let distance = sandbox.run(&format!("distance {original} {copy} --json")).json();
            assert_eq!(distance["distance_percent"], 0.0);
        }
    }
}

#[test]
fn or_against_and_is_half() {
    let sandbox = Sandbox::new();
    sandbox.write("or.bnet", "a, a | b\nb, a | b");
    sandbox.write("and.bnet", "a, a & b\nb, a & b");
    assert_eq!(sandbox.run("distance or.bnet and.bnet --json").json()["distance_percent"], 50.0);
    sandbox.run("distance or.bnet reference-models/tff.bnet").exits(2);
}

#[test]
fn a_huge_count_is_an_exact_integer() {
    let sandbox = Sandbox::new();
    sandbox.write("m.bnet", (0..130).map(|n| format!("y{n}, !x{n}\n")).collect::<String>());
    let two_to_the_130 = "\"stable_states\": 1361129467683753853853498429727072845824,";
    sandbox.run("inspect m.bnet --json").exits(0).says(&[two_to_the_130, "\"inputs\": 130"]);
}
