//! `--shard` and `runner merge`.

use crate::sandbox::{SMALL, Sandbox};

fn sharded(extra: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("small.yaml", format!("{SMALL}{extra}"));
    for index in 1..=3 {
        sandbox.run(&format!("small.yaml --shard {index}/3 --out s{index}")).exits(0);
    }
    sandbox
}

#[test]
fn merged_shards_equal_one_run() {
    let sandbox = sharded("formula_counts: {formulas: [a & !b]}\n");
    assert_eq!(["s1", "s2", "s3"].map(|shard| sandbox.results(shard).len()), [11, 11, 10]);
    sandbox.run("merge s3 s1 s2 --out merged").exits(0);
    sandbox.run("small.yaml --out whole").exits(0);
    assert_eq!(sandbox.results("merged"), sandbox.results("whole"));
    for name in ["formula_counts.csv", "figures/distance-main.svg", "manifest.json"] {
        assert_eq!(sandbox.read(&format!("merged/{name}")), sandbox.read(&format!("whole/{name}")));
    }
    sandbox.run("small.yaml --out merged").exits(0).says(&["reusing 32 of 32"]);
}

#[test]
fn the_gate_applies_at_the_merge() {
    let sandbox = sharded("expect: [{mean_distance_percent: {max: 0.1}}]\n");
    sandbox.run("merge s1 s2 s3 --out merged").exits(1).says(&["BROKEN"]);
}

#[test]
fn missing_doubled_and_mismatched_shards_are_refused() {
    let sandbox = sharded("");
    sandbox.run("small.yaml --shard 3/3 --set search.candidates=2 --out other").exits(0);
    sandbox.run("small.yaml --shard 3/3 --out rebuilt").exits(0);
    let mut manifest = sandbox.json("rebuilt/manifest.json");
    manifest["build"] = "another".into();
    sandbox.write("rebuilt/manifest.json", manifest.to_string());
    for (shards, wanted) in [
        ("s1 s3", "missing"),
        ("s1 s2 s2 s3", "twice"),
        ("s1 s2 other", "settings"),
        ("s1 s2 rebuilt", "build"),
    ] {
        sandbox.run(&format!("merge {shards} --out merged")).exits(2).says(&[wanted]);
    }
    sandbox.run("small.yaml --shard 0/3").exits(2);
    assert!(!sandbox.path("merged").exists());
}

#[test]
fn the_axes_of_states_pass_through_shards_the_journal_and_problems() {
    let sandbox = Sandbox::new();
    let experiment = "name: s\nmodels: reference-models/tff.bnet\nmethods: [taboon, bayes]\n\
        seeds: 2\nerror_rate: auto\nsearch: {gibbs_sweeps: 6}\nmost_seeds: {runs: 1}\nsweeps:\n  \
        mutants: {perturbations: 6, clamps: 1, decoy_percent: 50, design: [random, chosen]}\n  \
        runs: {series: 2, series_steps: 3, measured_percent: 50, noise_percent: 5}\n";
    sandbox.write("s.yaml", experiment);
    sandbox.run("s.yaml --out whole").exits(0);
    sandbox.run("s.yaml --out whole").exits(0).says(&["reusing 10 of 10"]);
    for index in 1..=2 {
        sandbox.run(&format!("s.yaml --shard {index}/2 --out part{index}")).exits(0);
    }
    sandbox.run("merge part1 part2 --out merged").exits(0);
    assert_eq!(sandbox.results("merged"), sandbox.results("whole"));
    sandbox.run("compare whole merged").exits(0).says(&["Prediction error"]);

    let problems = sandbox.run("problems s.yaml").exits(0).out;
    let states = |line| {
        serde_json::from_str::<serde_json::Value>(line).unwrap()["states"].as_array().unwrap().len()
    };
    let mut counts: Vec<usize> = problems.lines().map(states).collect();
    counts.sort_unstable();
    assert_eq!(counts, [6, 6, 6, 6, 8]);
    sandbox.run("s.yaml --set most_seeds.run=1").exits(2).says(&["no such sweep"]);
}
