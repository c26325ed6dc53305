//! Known answers on public data sets. They need `SHARED_DIR` and `--ignored`.

use serde_json::Value;

use crate::sandbox::{Sandbox, quoted, shared};

/// The summary of a fit to the graph and the states of one data set.
fn infer(sandbox: &Sandbox, set: &str, files: [&str; 2], flags: &str) -> Value {
    let [graph, states] = files.map(|file| quoted(&shared(&format!("data/{set}/{file}"))));
    sandbox.run(&format!("infer --graph {graph} --states {states} {flags} --out out")).exits(0);
    sandbox.json("out/summary.json")
}

#[test]
#[ignore = "needs SHARED_DIR"]
fn midas_data_reach_their_known_optima() {
    for (set, optimum) in [("liver", 0.04988), ("toy-midas", 0.05221)] {
        for method in ["taboon", "bayes"] {
            let flags = format!("--set conflicts=drop --method {method}");
            let summary = infer(&Sandbox::new(), set, ["graph.sif", "midas.csv"], &flags);
            assert!((summary["mean_squared_error"].as_f64().unwrap() - optimum).abs() < 1e-5);
            assert_eq!(summary["fewest_proven"], true);
        }
    }
}

#[test]
#[ignore = "needs SHARED_DIR"]
fn the_neural_core_has_nine_values_overruled() {
    let flags = "--set conflicts=drop --method taboon";
    let summary = infer(&Sandbox::new(), "neural", ["core.aeon", "core.tsv"], flags);
    assert_eq!((&summary["overruled"], &summary["fewest_proven"]), (&9.into(), &true.into()));
}

#[test]
#[ignore = "needs SHARED_DIR"]
fn the_never_rows_halve_the_networks_of_neural_development() {
    let sandbox = Sandbox::new();
    let summary = infer(&sandbox, "cns", ["graph.csv", "states.csv"], "");
    assert_eq!((&summary["models"], &summary["models_exact"]), (&"1120".into(), &true.into()));
    let states = std::fs::read_to_string(shared("data/cns/states.csv")).unwrap();
    let kept: Vec<&str> = states.lines().filter(|line| !line.contains("never")).collect();
    sandbox.write("s.csv", kept.join("\n"));
    let graph = quoted(&shared("data/cns/graph.csv"));
    sandbox.run(&format!("infer --graph {graph} --states s.csv --out out")).exits(0);
    assert_eq!(sandbox.json("out/summary.json")["models"], "2240");
}

#[test]
#[ignore = "needs SHARED_DIR"]
fn pluripotency_requires_three_edges() {
    let sandbox = Sandbox::new();
    infer(
        &sandbox,
        "pluripotency",
        ["graph.csv", "states.csv"],
        "--required-edges --method taboon",
    );
    let mut edges = sandbox.lines("out/edges.csv", &["optional", "required", "source", "target"]);
    edges.retain(|edge| edge.starts_with("yes") && !edge.starts_with("yes no"));
    edges.sort();
    assert_eq!(edges, ["yes yes Klf2 Oct4", "yes yes Nanog Sox2", "yes yes Sall4 Klf2"]);
}

#[test]
#[ignore = "needs SHARED_DIR"]
fn the_yeast_cycle_is_reproduced() {
    let sandbox = Sandbox::new();
    infer(&sandbox, "yeast-cycle", ["graph.csv", "series.csv"], "--set time=steps");
    let [series, reference] =
        ["series.csv", "reference.bnet"].map(|file| quoted(&shared("data/yeast-cycle").join(file)));
    sandbox
        .run(&format!("predict out/network.bnet --states {series} --set time=steps --out p.csv"))
        .says(&["0.00000 for on"]);
    let ran = sandbox.run(&format!("distance out/network.bnet {reference} --json")).exits(0);
    assert!(ran.json()["distance_percent"].as_f64().unwrap() <= 10.0);
}

#[test]
#[ignore = "needs SHARED_DIR"]
fn the_time_courses_of_breast_cancer_fit() {
    let flags = "--set conflicts=drop --method taboon";
    let summary = infer(&Sandbox::new(), "breast-cancer", ["graph.sif", "midas.csv"], flags);
    assert_eq!((&summary["status"], &summary["overruled"]), (&"optimal".into(), &0.into()));
}
