//! A small input gets its answer or its refusal, and a large table leaves nothing behind.

use std::fmt::Write;

use crate::sandbox::Sandbox;

#[test]
fn too_many_steps_are_refused_before_they_are_laid_out() {
    let sandbox = Sandbox::new();
    let others: String = (0..18).map(|node| format!("x{node}, S\n")).collect();
    sandbox.write("m.bnet", format!("S, S\nA, S\n{others}"));
    for value in [1, 90] {
        let mut table = "state,after,how,clamp,A\nt0,,,S=0,0\n".to_owned();
        for at in 1..=2000 {
            writeln!(table, "t{at},t{},1000,S=1,{value}", at - 1).unwrap();
        }
        sandbox.write("s.csv", table);
        for command in [
            "infer --graph m.bnet --out out",
            "predict m.bnet --out p.csv --set readout=population",
        ] {
            let ran = sandbox.run(&format!("{command} --states s.csv")).exits(2);
            ran.says(&["s.csv", "39960000 values", "`reach`"]);
        }
    }
}

#[test]
fn a_small_network_may_take_many_steps() {
    let sandbox = Sandbox::new();
    sandbox.write("m.bnet", "S, S\nA, S\n");
    let mut table = "state,after,how,clamp,A\nt0,,,S=0,0\n".to_owned();
    for at in 1..=200 {
        writeln!(table, "t{at},t{},1000,S=1,1", at - 1).unwrap();
    }
    sandbox.write("s.csv", table);
    sandbox.run("predict m.bnet --states s.csv --out p.csv").exits(0).says(&["201 conditions"]);
}

#[test]
fn a_rule_of_the_initial_model_that_fits_stays_although_it_is_not_monotone() {
    let sandbox = Sandbox::new();
    sandbox.write("g.sif", "C 0 B\nA 0 C\nC 0 C\nB 0 C\n");
    sandbox.write("rows.csv", "node,when,value\nC,A & !B & !C,0\nC,!A & B & C,0\n");
    sandbox.write("m.bnet", "A, A\nB, !C\nC, !A & !B & C | (A | !C) & B\n");
    sandbox.write("fates.csv", "A,B,C\n0,0,1\n");
    for flags in ["--method bayes", "--method taboon", "--signatures fates.csv"] {
        let infer = "infer --graph g.sif --rows rows.csv --initial m.bnet --out out";
        sandbox.run(&format!("{infer} {flags}")).exits(0).says(&["rules changed: 0"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_prediction_that_is_killed_while_it_writes_leaves_no_part_of_its_table() {
    let sandbox = Sandbox::new();
    let rules: String = (1..40).map(|node| format!("x{node}, x{}\n", node - 1)).collect();
    sandbox.write("m.bnet", rules);
    // The kernel kills it once a file passes a megabyte, which only the table does.
    let script =
        "ulimit -c 0; ulimit -f 2048; exec \"$0\" predict m.bnet --screen --clamps 2 --out o/p.csv";
    let output =
        sandbox.program("sh").args(["-c", script, crate::sandbox::RUNNER]).output().unwrap();
    assert_eq!(output.status.code(), None);
    assert_eq!(sandbox.list("o"), ["p.svg"]);
}
