//! `runner infer`.

use crate::sandbox::Sandbox;

const ROWS: &str = "node,when,value\nx1,x2 & !x3 & x4,1\nx1,x2 & x3 & !x4,0\nx1,!x2 & !x4,1\n";
const TOGGLE: &str = "a -| b\nb -| a\ns -> a\n";

fn candidates(sandbox: &Sandbox, node: &str) -> Vec<String> {
    let rows = sandbox.table("out/formulas.csv").into_iter().filter(|row| row["node"] == node);
    let mut formulas: Vec<String> = rows.map(|row| row["formula"].clone()).collect();
    formulas.sort();
    formulas
}

#[test]
fn the_worked_example_has_three_formulas_then_one() {
    let sandbox = Sandbox::new();
    sandbox.write("rows.csv", ROWS);
    for solver in ["direct", "kissat"] {
        let infer =
            format!("infer --graph g.sif --rows rows.csv --set search.local={solver} --out out");
        sandbox.write("g.sif", "x2 + x1\nx3 - x1\nx4 ? x1\n");
        sandbox.run(&infer).exits(0);
        assert_eq!(
            candidates(&sandbox, "x1"),
            ["!x3 | (x2 & x4)", "(x2 & x4) | (!x3 & !x4)", "(x2 | !x4) & !x3"]
        );
        assert_eq!(sandbox.json("out/summary.json")["models"], "3");
        sandbox.write("g.sif", "x2 + x1\nx3 - x1\nx4 + x1\n");
        sandbox.run(&infer).exits(0);
        assert_eq!(candidates(&sandbox, "x1"), ["!x3 | (x2 & x4)"]);
    }
}

#[test]
fn every_clash_is_named_with_its_lines_or_dropped() {
    let sandbox = Sandbox::new();
    sandbox.write("g.sif", "p27 + Rb\nCycD - Rb\nCycD + E2F\n");
    sandbox.write("p.csv", "p27,CycD,Rb,E2F\n0,0,1,0\n1,1,,1\n1,0,0,1\n0,0,1,0\n");
    let infer = "infer --graph g.sif --profiles p.csv --out out";
    sandbox.run(infer).exits(1).says(&["Rb: line", "E2F: line 4", "conflicts=drop"]);
    assert!(!sandbox.path("out/network.bnet").exists());
    let dropping = sandbox.run(&format!("{infer} --set conflicts=drop")).exits(0);
    dropping.says(&["Rb: dropped line 4 of p.csv", "E2F: dropped line 4 of p.csv"]);
    assert!(sandbox.read("out/network.bnet").contains("Rb, !CycD | p27"));
}

#[test]
fn signatures_that_cannot_be_met_are_named_and_the_nearest_network_is_written() {
    let sandbox = Sandbox::new();
    sandbox.write("g.sif", TOGGLE);
    sandbox.write("s.csv", "name,a,b\nleft,1,0\nboth,1,1\n");
    let ran = sandbox.run("infer --graph g.sif --signatures s.csv --out out").exits(1);
    ran.says(&["proven", "signature both (line 3 of s.csv)"]);
    let summary = sandbox.json("out/summary.json");
    assert_eq!((&summary["status"], &summary["score"]), (&"infeasible".into(), &1.into()));
    sandbox.run("inspect out/network.bnet").exits(0);
}

#[test]
fn an_initial_model_changes_only_where_it_must() {
    let sandbox = Sandbox::new();
    sandbox.write("old.bnet", "x, a & b\ny, a | b\nz, (a & !b) | x");
    sandbox.write("s.csv", "a,b,x\n1,0,1\n");
    for method in ["taboon", "bayes"] {
        let files = "--graph old.bnet --initial old.bnet --signatures s.csv";
        let ran = sandbox.run(&format!("infer {files} --method {method} --out out")).exits(0);
        ran.says(&["rules changed: 1", "x: changed from a & b to a | b"]);
    }
}

#[test]
fn an_ensemble_is_distinct_and_no_larger_than_the_solutions() {
    let sandbox = Sandbox::new();
    sandbox.write("g.sif", "a + x\nb + x\nc - x\n");
    sandbox.write("s.csv", "a,b,c,x\n1,0,0,1\n");
    sandbox.run("infer --graph g.sif --signatures s.csv --ensemble 50 --out out").exits(0);
    let files = sandbox.list("out/ensemble").into_iter();
    let mut members: Vec<_> = files.map(|f| sandbox.read(&format!("out/ensemble/{f}"))).collect();
    members.sort();
    members.dedup();
    // Of the nine rules, those that `a & !c` switches on: all but `a & b & !c` and `b & (a | !c)`.
    assert_eq!((members.len(), sandbox.list("out/ensemble").len()), (7, 7));
    sandbox.run("infer --graph g.sif --signatures s.csv --ensemble 2 --out out").exits(0);
    assert_eq!(sandbox.list("out/ensemble").len(), 2);
}

#[test]
fn expression_levels_are_binarized_only_on_request() {
    let sandbox = Sandbox::new();
    sandbox.write("g.sif", TOGGLE);
    sandbox.write("p.csv", "a,b,s\n0.1,9,4\n0.3,8,4\n5.1,4.6,4\n9.8,1,4\n9.9,0,4\n");
    let infer = "infer --graph g.sif --profiles p.csv --out out";
    sandbox.run(infer).exits(2).says(&["p.csv:2", "--binarize"]);
    sandbox
        .run(&format!("{infer} --binarize --set binarize.band=0.5"))
        .exits(0)
        .says(&["is constant"]);
    let column = |name: &str| sandbox.column("out/binarized-profiles.csv", name).join(" ");
    assert_eq!([column("a"), column("s")], ["0 0 NA 1 1", "NA NA NA NA NA"]);
    sandbox.write("t.csv", "node,threshold\na,5\nb,5\ns,1\n");
    sandbox.run(&format!("{infer} --thresholds t.csv")).exits(0);
    assert_eq!([column("a"), column("s")], ["0 0 1 1 1", "1 1 1 1 1"]);
}

#[test]
fn odd_names_stay_text_and_the_network_is_portable() {
    let sandbox = Sandbox::new();
    sandbox.write("g.csv", "source,sign,target\n<i>NF-kB</i>,+,=SUM(A1)\n4EBP,-,=SUM(A1)\n");
    sandbox.run("infer --graph g.csv --ensemble 2 --out out").exits(0);
    assert!(!sandbox.read("out/report.html").contains("<i>NF"));
    let cells = ["nodes", "formulas"].map(|table| sandbox.table(&format!("out/{table}.csv")));
    assert!(cells.concat().into_iter().flatten().all(|(_, cell)| !cell.starts_with('=')));
    assert_eq!(sandbox.run("inspect out/network.bnet").exits(0).err, "");
}
