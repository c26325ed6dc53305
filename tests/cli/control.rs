//! `control`, `simulate` and pairs of drugs.

use crate::sandbox::Sandbox;

#[test]
fn control_finds_as_many_sets_as_bonesis() {
    let sandbox = Sandbox::new();
    for (model, target, clamps, count) in [
        ("sfl", "pRB=0", 2, 9),
        ("tff", "CycE=1", 2, 11),
        ("cmr", "Metastasis=1", 2, 10),
        ("cmr", "Apoptosis=1 Metastasis=0", 3, 30),
    ] {
        let model = format!("reference-models/{model}.bnet");
        sandbox
            .run(&format!("control {model} --target '{target}' --clamps {clamps} --out c.csv"))
            .exits(0);
        assert_eq!(sandbox.table("c.csv").len(), count);
        sandbox.run(&format!("predict {model} --states c.csv --out p.csv")).exits(0);
        let (node, value) = target.split(' ').next().unwrap().split_once('=').unwrap();
        for row in sandbox.table("p.csv").iter().filter(|row| row["node"] == node) {
            assert_eq!(row["on"], format!("{value}.0"));
        }
    }
}

#[test]
fn a_target_that_cannot_be_is_explained() {
    let sandbox = Sandbox::new();
    sandbox.write("m.bnet", "a, a\nb, b\nx, a & b");
    let control = |flags: &str| sandbox.run(&format!("control m.bnet {flags} --out c.csv"));
    control("--target y=1").exits(2).says(&["`y`"]);
    control("--target 'x=1 x=0'").exits(2).says(&["`x`"]);
    control("--target x=1 --clamps 1").says(&["No set"]);
    control("--target x=1 --clamps 1 --given a=1").exits(0);
    assert_eq!(sandbox.column("c.csv", "size"), ["1"]);
}

#[test]
fn a_synchronous_run_names_its_cycle() {
    let sandbox = Sandbox::new();
    sandbox.write("m.bnet", "a, !b\nb, a");
    let ran = sandbox.run("simulate m.bnet --start 'a=0 b=0' --update sync --steps 4 --out s.csv");
    ran.exits(0).says(&["cycle", "4"]);
    let on = |step| sandbox.number("s.csv", &["step", "node", "on"], &format!("{step} a"));
    assert_eq!([0, 1, 2, 3, 4].map(on), [0.0, 1.0, 1.0, 0.0, 0.0]);
    assert!(sandbox.path("s.svg").exists());
}

#[test]
fn only_drugs_on_parallel_paths_work_together() {
    let sandbox = Sandbox::new();
    sandbox.write("m.bnet", "s, 1\na, s\nb, s\nc, s\ngrowth, a | b");
    sandbox.write("drugs.csv", "state,clamp\nA,a=0\nB,b=0\nC,c=0\n");
    sandbox.write("fate.csv", "node,weight\ngrowth,1\n");
    let flags = "--screen --clamps 2 --drugs drugs.csv --phenotype fate.csv";
    sandbox.run(&format!("predict m.bnet {flags} --out p.csv")).exits(0);
    let bliss = |pair| sandbox.number("p-synergy.csv", &["first", "second", "bliss"], pair);
    assert_eq!(["A B", "A C", "B C"].map(bliss), [1.0, 0.0, 0.0]);
}
