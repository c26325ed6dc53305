//! `runner predict` and `runner suggest`.

use crate::sandbox::Sandbox;

fn on(sandbox: &Sandbox, state_and_node: &str) -> f64 {
    sandbox.number("p.csv", &["state", "node", "on"], state_and_node)
}

#[test]
fn a_screen_averages_over_stable_states_or_trap_spaces() {
    let sandbox = Sandbox::new();
    sandbox.write("m.bnet", "x, a & b\nclock, a & !clock");
    sandbox.run("predict m.bnet --screen --out p.csv").exits(0);
    assert_eq!(sandbox.table("p.csv").len(), 9 * 4);
    let asked = ["wild type x", "wild type b", "a OE clock", "a OE x", "clock KO x"];
    assert_eq!(asked.map(|condition| on(&sandbox, condition)), [0.0, 0.5, 0.5, 0.5, 0.25]);
    assert!(sandbox.read("p.svg").contains("wild type"));
}

#[test]
fn only_what_can_be_reached_counts_after_a_state() {
    let sandbox = Sandbox::new();
    sandbox.write("m.bnet", "a, !b\nb, !a");
    let states = "state,after,how,stable,clamp,a,b\nleft,,,yes,,1,0\nstays,left,reach,yes,,0,\n\
                  pushed,left,1,no,a=0,,\n";
    sandbox.write("s.csv", states);
    sandbox.run("predict m.bnet --states s.csv --out p.csv").exits(0).says(&["0.50000 for on"]);
    assert_eq!(
        ["left a", "stays a", "pushed b"].map(|condition| on(&sandbox, condition)),
        [0.5, 1.0, 1.0]
    );
}

#[test]
fn a_suggestion_that_is_carried_out_leaves_nothing_to_ask() {
    let sandbox = Sandbox::new();
    sandbox.write("g.sif", "a + x\nb + x\nx + y\n");
    sandbox.write("s.csv", "clamp,y\na=1 b=1,1\n");
    let infer = "infer --graph g.sif --states s.csv --out out";
    sandbox.run(infer).exits(0);
    let suggest = "suggest out --count 1 --clamps 2 --among a,b --out next.csv";
    sandbox.run(suggest).exits(0).says(&["the rule of x"]);
    assert!(["a=0 b=1", "a=1 b=0"].contains(&sandbox.column("next.csv", "clamp")[0].as_str()));
    sandbox.write("filled.csv", sandbox.read("next.csv").replace(",\n", ",1\n"));
    sandbox.run(&format!("{infer} --states filled.csv")).exits(0);
    assert!(sandbox.read("out/network.bnet").contains("x, a | b"));
    sandbox.run(suggest).exits(0).says(&["Nothing left"]);
    sandbox.run("suggest out --among z --out next.csv").exits(2).says(&["--among", "`z`"]);
    sandbox.run(&format!("{infer} --method taboon")).exits(0);
    sandbox.run(suggest).exits(2).says(&["bayes"]);
}
