//! `runner infer --states`: clamps, noise, paths and wide rules.

use crate::sandbox::Sandbox;

const CASCADE: &str = "EGF + Ras\nRas + Erk\nPI3K + Erk\n";

fn study(graph: &str, states: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("g.sif", graph);
    sandbox.write("s.csv", states);
    sandbox
}

const INFER: &str = "infer --graph g.sif --states s.csv --out out";

#[test]
fn a_hidden_node_is_filled_in_once_for_every_rule() {
    let sandbox = study(CASCADE, "state,clamp,Erk\nko,EGF=on;PI3K=KO,1\nrest,EGF=0 PI3K=0,0\n");
    for method in ["taboon", "bayes"] {
        sandbox.run(&format!("{INFER} --method {method}")).exits(0);
        assert!(sandbox.read("out/network.bnet").contains("Erk, PI3K | Ras"));
        assert_eq!(sandbox.lines("out/states.csv", &["state", "Ras"]), ["ko 1", "rest 0"]);
    }
}

#[test]
fn states_that_clash_are_named_by_line_or_overruled() {
    let sandbox = study(CASCADE, "clamp,Ras,Erk\nPI3K=1 EGF=1,1,1\nPI3K=0 EGF=0,0,1\n");
    let ran = sandbox.run(INFER).exits(1).says(&["proven", "line 3"]);
    assert!(!ran.err.contains("line 2"));
    sandbox.run(&format!("{INFER} --set conflicts=drop")).exits(0);
    let summary = sandbox.json("out/summary.json");
    assert_eq!((&summary["overruled"], &summary["fewest_proven"]), (&1.into(), &true.into()));
    assert_eq!(sandbox.column("out/fit.csv", "fitted"), ["1", "1", "0", "0"]);
}

#[test]
fn a_fault_in_the_design_has_its_line_and_a_remedy() {
    for (states, cause) in [
        ("clamp,Erk\nRas=0,1\nRass=0,1\n", "`Ras`"),
        ("clamp,Erk\nRas=0,1\nRas=0 Ras=1,1\n", "Ras"),
        ("state,after,how,Erk\na,,,1\nb,c,1,0\n", "`c`"),
        ("state,after,how,Erk\na,,,1\nb,a,100000,0\n", "limit"),
        ("time,Erk\n0,1\nlate,0\n", "`late`"),
    ] {
        study(CASCADE, states).run(INFER).exits(2).says(&["s.csv:3", cause, "help:"]);
    }
}

#[test]
fn a_sample_sheet_gives_the_clamps_of_every_sample() {
    let sandbox = study(CASCADE, "gene,ko,rest\nErk,1,0\nEGF,1,0\n");
    sandbox.write("sheet.csv", "state,clamp\nrest,PI3K=0\nko,Ras=0\n");
    sandbox.run(&format!("{INFER} --samples sheet.csv")).exits(0);
    assert_eq!(sandbox.cell("out/states.csv", &["state", "Ras", "PI3K"], "ko"), "0 1");
    sandbox.write("sheet.csv", "state,clamp\nko,Ras=0\n");
    sandbox
        .run(&format!("{INFER} --samples sheet.csv"))
        .exits(2)
        .says(&["s.csv:1", "`rest`", "help:"]);
}

#[test]
fn midas_gives_clamps_and_soft_levels() {
    let midas = "\
        TR:x:CellLine,TR:EGF,TR:Rasi,DA:Erk,DV:Erk\n1,1,0,0,0\n1,1,0,9,0.9\n1,1,1,9,0.2\n1,0,0,9,0.6\n";
    let sandbox = study(CASCADE, midas);
    sandbox.run(&format!("{INFER} --set conflicts=drop")).exits(0).says(&["MIDAS"]);
    assert_eq!(sandbox.column("out/fit.csv", "fitted"), ["1", "0", "1"]);
    let error = sandbox.json("out/summary.json")["mean_squared_error"].as_f64().unwrap();
    assert!((error - (0.01 + 0.04 + 0.16) / 3.0).abs() < 1e-9);
    let reversed = |line: &str| line.rsplit(',').collect::<Vec<_>>().join(",") + "\n";
    sandbox.write("s.csv", midas.lines().map(reversed).collect::<String>());
    sandbox.run(&format!("{INFER} --set conflicts=drop")).exits(0);
    assert_eq!(sandbox.column("out/fit.csv", "fitted"), ["1", "0", "1"]);
}

#[test]
fn noise_and_false_edges_are_learnt_alike_on_any_number_of_threads() {
    let row = |at: usize| {
        let (a, b) = (at % 2, at / 2 % 2);
        format!("a={a} b={b},{}\n", a ^ usize::from(at % 10 == at / 10))
    };
    let sandbox =
        study("a + x\nb + x\n", &format!("clamp,x\n{}", (0..100).map(row).collect::<String>()));
    let posteriors = [1, 3].map(|threads| {
        sandbox
            .run(&format!("{INFER} --optional-edges --set error_rate=auto --threads {threads}"))
            .exits(0);
        sandbox.read("out/posterior.json")
    });
    assert_eq!(posteriors[0], posteriors[1]);
    let chance = |source| sandbox.number("out/edges.csv", &["source", "probability"], source);
    assert!(chance("a") > 0.95 && chance("b") < 0.05);
    assert!((sandbox.json("out/summary.json")["error_rate"].as_f64().unwrap() - 0.1).abs() < 0.03);
}

#[test]
fn a_cycle_needs_its_edges_and_paths_that_clash_are_named() {
    let cycle = "state,after,how,a,b\nw,z,1,0,0\nx,w,1,1,0\ny,x,1,1,1\nz,y,1,0,1\n";
    let sandbox = study("a + b\nb - a\nc + a\n", cycle);
    sandbox.run(&format!("{INFER} --optional-edges --required-edges")).exits(0);
    let mut edges = sandbox.lines("out/edges.csv", &["source", "required"]);
    edges.sort();
    assert_eq!(edges, ["a yes", "b yes", "c no"]);
    sandbox.write("s.csv", format!("{cycle}y,w,never,,\n"));
    sandbox.run(&format!("{INFER} --optional-edges")).exits(1).says(&["proven", "and 6 of s.csv"]);
}

#[test]
fn a_trap_lets_unmeasured_nodes_oscillate() {
    let sandbox = study("a - a\nb + b\n", "stable,b\ntrap,1\n");
    sandbox.run(INFER).exits(0);
    let inspected = sandbox.run("inspect out/network.bnet --json").exits(0).json();
    assert_eq!(
        (&inspected["stable_states"], &inspected["minimal_trap_spaces"]),
        (&0.into(), &2.into())
    );
    sandbox.write("s.csv", "stable,b\nyes,1\n");
    sandbox.run(INFER).exits(1);
}

#[test]
fn a_node_may_have_over_a_thousand_regulators() {
    let edges: String =
        (0..1024).map(|at| format!("r{at} {} x\n", ["+", "-", "?"][at % 3])).collect();
    let sandbox = study(&edges, "clamp,r1,r2,x\nr0=1,0,1,1\nr0=0,0,1,0\n");
    for flags in ["--method taboon", "--method bayes", "--optional-edges"] {
        sandbox.run(&format!("{INFER} {flags}")).exits(0);
        let used = sandbox.column("out/edges.csv", "used");
        assert!(flags == "--optional-edges" || used == ["yes"; 1024]);
        sandbox.run("predict out/network.bnet --states s.csv --out p.csv").exits(0);
        assert_eq!(sandbox.column("out/states.csv", "x"), ["1", "0"]);
    }
    let past = |node| (0..5000).map(|at| format!("r{at} + {node}\n")).collect::<String>();
    sandbox.write("g.sif", past("x") + &past("y"));
    sandbox.run(INFER).exits(2).says(&["`x`", "`y`", "4096"]);
}
