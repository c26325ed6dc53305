//! Proofs, confidences and gates say no more than is so.

use crate::sandbox::{SMALL, Sandbox};

fn confidence(sandbox: &Sandbox, node: &str) -> f64 {
    sandbox.number("out/nodes.csv", &["node", "confidence"], node)
}

#[test]
fn a_model_with_a_constant_fits_its_own_graph() {
    let sandbox = Sandbox::with("cases");
    let files = "--graph model-constant.bnet --initial model-constant.bnet";
    sandbox.run(&format!("infer {files} --stable-states 2 --out out")).exits(0);
    let summary = sandbox.json("out/summary.json");
    assert_eq!(summary["status"], "optimal");
    assert_eq!(summary["changed_rules"], serde_json::json!([]));
}

#[test]
fn every_equally_small_drop_is_tried() {
    let sandbox = Sandbox::with("cases");
    let files = "--graph tie-graph.sif --rows tie-rows.csv --signatures tie-signature.csv";
    for method in ["taboon", "bayes"] {
        sandbox
            .run(&format!("infer {files} --set conflicts=drop --method {method} --out out"))
            .exits(0);
        assert!(sandbox.read("out/network.bnet").contains("x, a | b"));
    }
}

#[test]
fn symmetric_rules_are_equally_sure() {
    let sandbox = Sandbox::with("cases");
    for seed in 0..3 {
        let infer = "infer --graph graph-symmetric.sif --stable-states 0 --out out";
        sandbox.run(&format!("{infer} --seed {seed}")).exits(0);
        assert!((confidence(&sandbox, "b") - 0.5).abs() < 1e-6);
    }
}

#[test]
fn a_revised_rule_has_its_posterior() {
    let sandbox = Sandbox::with("cases");
    let files = "--graph revision.sif --initial revision.bnet";
    sandbox.run(&format!("infer {files} --stable-states 2 --seed 2 --out out")).exits(0);
    assert!(["a", "b", "c"].iter().all(|node| confidence(&sandbox, node) > 0.01));
    sandbox.write("or.bnet", "x, a | b");
    sandbox.run("infer --graph tie-graph.sif --initial or.bnet --out out").exits(0);
    assert!((confidence(&sandbox, "x") - 0.9).abs() < 1e-6);
}

#[test]
fn one_among_too_many_formulas_is_exact_or_a_bound() {
    let sandbox = Sandbox::with("cases");
    sandbox.run("infer --graph graph-four-unknown.sif --method taboon --out out").exits(0);
    let is_bound = sandbox.cell("out/nodes.csv", &["node", "confidence_is_bound"], "x") == "true";
    assert!(is_bound || (1.0 / confidence(&sandbox, "x") - 64_594.0).abs() < 1.0);
}

#[test]
fn an_expectation_that_cannot_fail_does_not_count() {
    let sandbox = Sandbox::new();
    for (rule, warning) in [
        ("optimal_share: {max: 95}", "cannot fail"),
        ("optimal_share: {min: 0}", "cannot fail"),
        ("mean_distance_percent: {max: 100}", "cannot fail"),
        ("{where: {model: [sfl, tf]}, optimal_share: {min: 1}}", "`model = tf`"),
    ] {
        sandbox.write("gated.yaml", format!("{SMALL}expect:\n  - {rule}\n"));
        sandbox.run("gated.yaml").exits(0).says(&["warning: gated.yaml:8", warning, "0 of 0"]);
    }
}

fn infer_in(folder: &str, flags: &str) -> Sandbox {
    let sandbox = Sandbox::with(&format!("cases/claims/{folder}"));
    sandbox.run(&format!("infer {flags} --out out"));
    sandbox
}

#[test]
fn a_pulse_is_remembered() {
    let sandbox = Sandbox::with("cases/claims/predict-pulse");
    sandbox.run("predict model.bnet --states series.csv --out out.csv").exits(0);
    assert_eq!(sandbox.number("out.csv", &["state", "node", "on"], "a t2 M"), 1.0);
}

#[test]
fn effects_are_those_of_sources_and_not_of_gates() {
    for graph in ["graph.csv", "nogate.csv"] {
        let flags = format!("--graph {graph} --states states.csv --required-edges");
        assert_eq!(
            infer_in("gate-required", &flags).json("out/summary.json")["status"],
            "infeasible"
        );
    }
    let flags = "--graph graph.sif --states states.csv --optional-edges";
    let sandbox = infer_in("gate-probability", flags);
    assert_eq!(sandbox.number("out/edges.csv", &["source", "target", "probability"], "B T"), 0.0);
    assert_eq!(confidence(&sandbox, "T"), 1.0);
    let sandbox = infer_in("gate-initial", &format!("{flags} --initial initial.bnet"));
    assert_eq!(sandbox.json("out/summary.json")["changed_rules"], serde_json::json!([]));
}

#[test]
fn an_ensemble_does_not_change_the_count_of_models() {
    for ensemble in ["", "--ensemble 5"] {
        let flags =
            format!("--graph graph.sif --states states.csv --set error_rate=0.1 {ensemble}");
        assert_eq!(infer_in("models-error-rate", &flags).json("out/summary.json")["models"], "1");
    }
}

#[test]
fn rows_that_tie_are_dropped_alike() {
    for data in ["--rows rows.csv", "--rows rows-swapped.csv", "--states states.csv"] {
        let flags = format!("--graph graph.sif {data} --set conflicts=drop");
        assert_eq!(infer_in("rows-drop-tie", &flags).json("out/summary.json")["models"], "2");
        let sandbox = infer_in("rows-drop-tie", &format!("{flags} --initial initial.bnet"));
        assert_eq!(sandbox.json("out/summary.json")["changed_rules"], serde_json::json!([]));
    }
    let flags = "--graph graph.sif --rows rows.csv --signatures sig.csv --set conflicts=drop";
    assert_eq!(
        infer_in("rows-drop-signature", flags).json("out/summary.json")["status"],
        "optimal"
    );
}

#[test]
fn a_time_course_is_explained_by_its_stimuli_under_either_readout() {
    let sandbox = Sandbox::with("cases/courses");
    for (seed, readout) in [
        (0, "state"),
        (1, "state"),
        (2, "state"),
        (3, "state"),
        (0, "population"),
        (1, "population"),
    ] {
        let files = "--graph chain.sif --states chain-course.csv";
        sandbox
            .run(&format!("infer {files} --seed {seed} --set readout={readout} --out out"))
            .exits(0);
        sandbox.run("predict out --states chain-ask.csv --out out.csv").exits(0);
        let outputs =
            sandbox.table("out.csv").into_iter().filter(|row| row["node"].starts_with("Out"));
        let outputs: Vec<bool> =
            outputs.map(|row| row["on"].parse::<f64>().unwrap() > 0.5).collect();
        assert_eq!(outputs, [true, true, false, false], "{readout} {seed}");
    }
}

#[test]
fn pure_noise_gives_no_certainty() {
    let sandbox = Sandbox::with("cases/courses");
    let files = "--graph noise.sif --states noise-course.csv --set search.max_rounds=1";
    let warnings = ["explains little", "support no optional edge"];
    sandbox.run(&format!("infer {files} --seed 2 --out graded")).exits(0).says(&warnings);
    let chains = format!("infer {files} --set dynamics=cells --seed 2 --out out");
    sandbox.run(&chains).exits(0).says(&warnings);
    assert_ne!(sandbox.json("out/summary.json")["expected_distance_percent"], 0.0);
    for error in sandbox.column("out/edges.csv", "probability_error") {
        assert!(error.is_empty() || error.parse::<f64>().unwrap() > 0.0);
    }
    let is_open = |cell: &String| {
        cell.parse::<f64>().is_ok_and(|probability| probability > 0.1 && probability < 0.9)
    };
    assert!(sandbox.column("out/edges.csv", "probability").iter().any(is_open));
}
