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
