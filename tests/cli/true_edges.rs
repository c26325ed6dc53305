//! Gold standards as challenges and benchmarks write them, and what data sets are judged on.
#![cfg(unix)]

use crate::sandbox::{Ran, Sandbox};

const CHAIN: [[&str; 2]; 3] = [["ka", "kb"], ["kb", "kc"], ["kc", "kd"]];
const BACKWARDS: [[&str; 2]; 3] = [["kb", "ka"], ["kc", "kb"], ["kd", "kc"]];
const COLUMNS_ARE_SOURCES: &str = ",ka,kb,kc,kd\nka,0,0,0,0\nkb,1,0,0,0\nkc,0,1,0,0\nkd,0,0,1,0\n";

/// Runs a method that names these edges among four genes. `keys` are the data set's.
fn run(sandbox: &Sandbox, gold: &str, keys: &str, edges: &[[&str; 2]]) -> Ran {
    sandbox.write("gold.csv", gold);
    sandbox.write("x.csv", "state,ka,kb,kc,kd\ns1,0,1,0,1\ns2,1,1,0,0\n");
    let edges =
        edges.iter().map(|[a, b]| serde_json::json!({"source": a, "target": b, "score": 1}));
    sandbox.write("answer", serde_json::json!({"edges": edges.collect::<Vec<_>>()}).to_string());
    sandbox.write(
        "e.yaml",
        format!(
            "name: e\nseeds: 1\nfigures: {{formats: [svg]}}\nmethods: [{{name: m, command: [cat, answer]}}]\n\
             datasets: [{{name: d, states: x.csv, folds: 0, {keys}}}]"
        ),
    );
    sandbox.run("e.yaml --out out")
}

fn precision(sandbox: &Sandbox) -> f64 {
    sandbox.column("out/trials.csv", "edge_average_precision")[0].parse().unwrap()
}

#[test]
fn every_layout_of_one_gold_standard_gives_the_same_scores() {
    let sandbox = Sandbox::new();
    let rows = |marks: [&str; 2]| {
        let lines =
            |edges: [[&str; 2]; 3], mark| edges.map(|[a, b]| format!("{a},{b},{mark}\n")).concat();
        lines(CHAIN, marks[0]) + &lines(BACKWARDS, marks[1])
    };
    let plain = "truth: gold.csv";
    for (gold, keys) in [
        (rows(["1", "0"]), plain),
        (rows(["-1", "0"]), plain),
        (rows(["0.7", "0.0"]), plain),
        (rows(["TRUE", "FALSE"]), plain),
        (format!("regulator,target,label\n{}", rows(["1", "0"])), plain),
        (format!("Gene1,Gene2,Type\n{}", rows(["+", "0"])), plain),
        (format!("x,y,z\n{}", rows(["1", "0"])), "truth: {path: gold.csv, source: x, target: y}"),
        ("Gene1,Gene2\nKA,KB\nKB,KC\nKC,KD\n".to_owned(), plain),
        ("ka,kb\nkb,kc\nkc,kd\n".to_owned(), "truth: gold.csv, set: {graph.sign: none}"),
        (COLUMNS_ARE_SOURCES.to_owned(), "truth: gold.csv, set: {graph.matrix: columns}"),
        (COLUMNS_ARE_SOURCES.to_owned(), "truth: {path: gold.csv, matrix: columns}"),
        (",ka,kb,kc\nka,0,0,0\nkb,1,0,0\nkc,0,1,0\nkd,0,0,1\n".to_owned(), plain),
    ] {
        for (edges, wanted) in [(CHAIN, 1.0), (BACKWARDS, 0.25)] {
            run(&sandbox, &gold, keys, &edges).exits(0).says(&["where chance is 0.250"]);
            assert_eq!(precision(&sandbox), wanted, "{gold}");
        }
    }
    let chance = ["edge_density", "average_precision_ratio", "early_precision_ratio"];
    assert_eq!(sandbox.lines("out/trials.csv", &chance), ["0.25 1.0 0.0"]);
    for figure in ["edge-ranking", "precision-recall"] {
        assert!(sandbox.read(&format!("out/figures/{figure}.svg")).contains("chance"));
    }
}

#[test]
fn a_guessed_direction_is_announced_and_none_is_needed() {
    let sandbox = Sandbox::new();
    run(&sandbox, COLUMNS_ARE_SOURCES, "truth: gold.csv", &CHAIN)
        .says(&["rows are sources", "matrix: columns"]);
    for edges in [CHAIN, BACKWARDS] {
        run(&sandbox, COLUMNS_ARE_SOURCES, "truth: {path: gold.csv, undirected: true}", &edges)
            .exits(0);
        assert_eq!(
            sandbox.lines("out/trials.csv", &["edge_average_precision", "edge_density"]),
            ["1.0 0.5"]
        );
    }
}

#[test]
fn a_gold_standard_that_tells_no_methods_apart_is_refused() {
    let sandbox = Sandbox::new();
    let full = ",ka,kb,kc,kd\nka,0,1,1,1\nkb,1,0,1,1\nkc,1,1,0,1\nkd,1,1,1,0\n";
    run(&sandbox, full, "truth: gold.csv", &CHAIN).exits(2).says(&["gold.csv", "every candidate"]);
    run(&sandbox, "G1,G2,1\n", "truth: gold.csv", &CHAIN).exits(2).says(&["none of its edges"]);
    run(&sandbox, "ka,kb,1\nG1,kb,1\n", "truth: gold.csv", &CHAIN).exits(0).says(&["lack `G1`"]);
}

#[test]
fn one_true_edge_wins_no_ranking() {
    let sandbox = Sandbox::new();
    run(&sandbox, "ka,kb\nkb,kc\nkc,kd\n", "truth: gold.csv", &CHAIN[..1]).exits(0);
    assert_eq!(sandbox.column("out/trials.csv", "early_precision"), ["1.0"]);
    let ranked = sandbox.column("out/ranking.csv", "metric");
    assert!(ranked.iter().filter(|key| key.starts_with("early")).eq(["early_precision_at_k"]));
    let at_k = sandbox.number("out/ranking.csv", &["metric", "mean"], "early_precision_at_k");
    assert!((at_k - (1.0 + 4.0 / 11.0) / 3.0).abs() < 1e-12);
}

#[test]
fn the_experiments_conflicts_apply_to_data_sets() {
    let sandbox = Sandbox::new();
    sandbox.write("g.csv", "source,sign,target\nA,+,B\nB,+,C\n");
    sandbox.write("s.csv", "clamp,B,C\nA=0,0,0\nA=1,1,1\nA=1,0,1\nA=1 B=0,,0\nA=0 B=1,,1\n");
    sandbox.write(
        "e.yaml",
        "{name: e, seeds: 1, folds: 2, datasets: [{name: d, graph: g.csv, states: s.csv}]}",
    );
    for (conflicts, wanted) in [("drop", "answered"), ("error", "infeasible")] {
        sandbox.run(&format!("e.yaml --set conflicts={conflicts} --out out")).exits(0);
        assert!(sandbox.column("out/trials.csv", "status").contains(&wanted.to_owned()));
    }
}

#[test]
fn variants_that_hold_out_different_values_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("g.csv", "source,sign,target\nA,+,B\nB,+,C\n");
    sandbox.write(
        "s.csv",
        "clamp,B,C\nA=0,1,1\nA=1,9,9\nA=0 B=0,,4\nA=1 B=1,,6\nA=0 C=0,4,\nA=1 C=1,6,\n",
    );
    let run = |set: &str| {
        let dataset = "{name: d, graph: g.csv, states: s.csv, binarize: true}";
        let method = format!("{{name: b, method: bayes, set: {{{set}}}}}");
        sandbox.write(
            "e.yaml",
            format!("{{name: e, seeds: 1, folds: 3, datasets: [{dataset}], methods: [{method}]}}"),
        );
        sandbox.run("e.yaml")
    };
    run("binarize.band: [0, 0.9]").exits(2).says(&["different held-out values"]);
    run("error_rate: [0.1, 0.2]").exits(0);
}
