//! Accuracy regression: `expect` rules and `runner compare`.

use crate::sandbox::{SMALL, Sandbox};

const NO_SEARCH: &str =
    "--set search.failure_bound=0 --set search.gibbs_sweeps=0 --set search.complete=false";

#[test]
#[cfg_attr(debug_assertions, ignore = "it takes minutes without optimisation")]
fn accuracy_has_not_regressed() {
    Sandbox::new().run("experiments/regression.yaml").exits(0).says(&["expectations hold"]);
}

#[test]
#[cfg_attr(debug_assertions, ignore = "it takes minutes without optimisation")]
fn accuracy_under_a_learnt_error_rate_has_not_regressed() {
    let sandbox = Sandbox::new();
    let experiment = "name: noisy\nmodels: reference-models/*.bnet\nseeds: 3\nerror_rate: auto\n\
        sweeps: {noisy: {perturbations: 64, noise_percent: 5}}\n\
        expect: [{mean_distance_percent: {max: 4.5}, mean_prediction_error_percent: {max: 3.4}}]";
    sandbox.write("noisy.yaml", experiment);
    sandbox.run("noisy.yaml").exits(0).says(&["2 of 2 expectations hold"]);
}

#[test]
fn the_gate_trips_on_a_degraded_search() {
    Sandbox::new()
        .run(&format!("experiments/regression.yaml --set seeds=4 {NO_SEARCH}"))
        .exits(1)
        .says(&[
            "BROKEN: optimal_share",
            "BROKEN: mean_distance_percent",
            "BROKEN: mean_prediction_error_percent",
            "wanted at least 1, measured 0.",
        ]);
}

#[test]
fn a_rule_that_matches_no_trial_is_an_error_before_any_work() {
    let sandbox = Sandbox::new();
    let rule = "expect:\n  - where: {profile_percent: 30}\n    optimal_share: {min: 1}\n";
    sandbox.write("gated.yaml", format!("{SMALL}{rule}"));
    sandbox.run("gated.yaml").exits(2).says(&["gated.yaml:8", "no trial"]);
    assert!(!sandbox.path("results").exists());
}

#[test]
fn compare_fails_on_lost_null_scores_and_reports_unpaired_trials() {
    let sandbox = Sandbox::new();
    sandbox.run("small.yaml --out old").exits(0);
    sandbox.run("small.yaml --set seeds=5 --out more").exits(0);
    sandbox.run("compare old more").exits(0).says(&["+0.00", "8 trials found only in"]);
    sandbox.run(&format!("small.yaml {NO_SEARCH} --out degraded")).exits(0);
    sandbox.run("compare old degraded").exits(1).says(&["no longer did"]);
}

#[test]
fn compare_fails_on_a_greater_distance_but_not_on_a_smaller() {
    let sandbox = Sandbox::new();
    let contrary = |node: usize| format!("x{node}, a & b | !c | !d\n");
    sandbox.write("contrary/c.bnet", (0..30).map(contrary).collect::<String>());
    sandbox.run("fit-prior contrary --out contrary.csv").exits(0);
    let unsearched = "experiments/sweep.yaml --set methods=bayes --set sweeps.profile=null \
                      --set sweeps.signature.signature_percent=0";
    sandbox.run(&format!("{unsearched} --out old")).exits(0);
    sandbox.run(&format!("{unsearched} --set prior=contrary.csv --out new")).exits(0);
    sandbox.run("compare old new").exits(1).says(&["beyond noise"]);
    sandbox.run("compare new old").exits(0).says(&["better"]);
}
