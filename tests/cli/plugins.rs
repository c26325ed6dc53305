//! A user's parameters, metrics and simulators, tuning, and `runner solve`.

use crate::sandbox::{RUNNER, Sandbox};

const HEAD: &str = "name: x\nmodels: [reference-models/sfl.bnet, reference-models/vds.bnet]\nseeds: 2\nfigures: {formats: svg}\n";
const ROWS: &str = "sweeps: {main: {profile_percent: 50}}\n";

fn experiment(sandbox: &Sandbox, rest: &str) {
    sandbox.write("x.yaml", format!("{HEAD}{rest}"));
}

#[test]
fn the_example_study_is_tuned_tested_and_drawn_alike_in_shards() {
    let sandbox = Sandbox::new();
    let study = "experiments/study/study.yaml --set seeds=1";
    sandbox.run(&format!("{study} --dry-run")).exits(0).says(&[
        "--terms 4",
        "overlap.py",
        "lose.py",
        "--version",
        "the engine is tabu",
    ]);
    sandbox
        .run(&format!("{study} --out whole"))
        .exits(0)
        .says(&["was chosen from 6 variants", "sfl and tff"]);
    let manifest = sandbox.json("whole/manifest.json");
    let tuning = sandbox.table("whole/summary.csv");
    let tuning = tuning.iter().filter(|row| row["sweep"] == "tune" && row["model"] == "all");
    let best = tuning.map(|row| row["mean_overlap"].parse::<f64>().unwrap()).fold(0.0, f64::max);
    assert!((manifest["tuned"][0]["mean"].as_f64().unwrap() - best).abs() < 1e-9);
    assert!(manifest["method_versions"]["mine"].as_str().unwrap().starts_with("Python 3"));
    assert_eq!(sandbox.table("whole/trials.csv").len(), 6 * 2 + 3 * 3 * 3);
    assert!(
        sandbox
            .read("whole/tables/main.md")
            .starts_with("| method | loss = 0 | loss = 25 | loss = 50 |")
    );
    assert_eq!(sandbox.read("whole/tables/main.tex").matches("\\textbf").count(), 3);
    assert!(
        ["main.pdf", "tuning.png", "overlap-test.png"]
            .iter()
            .all(|it| sandbox.path(&format!("whole/figures/{it}")).exists())
    );
    for shard in 1..=2 {
        sandbox.run(&format!("{study} --shard {shard}/2 --out {shard}")).exits(0);
    }
    sandbox.run("merge 1 2 --out merged").exits(0);
    assert_eq!(sandbox.results("merged"), sandbox.results("whole"));
    sandbox.run("compare whole merged --strict --metric overlap").exits(0).says(&["overlap:"]);
    sandbox
        .run(&format!("{study} --out whole --only loss=25 --only terms=1 --only sweep=tune"))
        .exits(2);
    sandbox
        .run(&format!("{study} --set 'sweeps.test.models=[sfl]'"))
        .exits(2)
        .says(&["both tuned and tested"]);
}

#[test]
fn solve_gives_the_networks_of_the_built_in_methods() {
    let sandbox = Sandbox::new();
    let sweeps = "sweeps: {rows: {profile_percent: 50, signature_percent: 25, missing_percent: 10}, \
        states: {models: sfl, perturbations: 8, series: 1, decoy_percent: 50, missing_edge_percent: 10}}";
    let data = "datasets: [{name: d, graph: examples/stress/graph.csv, states: examples/stress/knockouts.csv, folds: 2, sweeps: rows}]";
    experiment(
        &sandbox,
        &format!(
            "{sweeps}\n{data}\nmethods: [taboon, bayes, {{name: out, command: ['{RUNNER}', solve, --method, '{{m}}'], set: {{m: [taboon, bayes]}}}}]"
        ),
    );
    sandbox.run("x.yaml --out out").exits(0);
    let rows = sandbox.results("out");
    let of = |method: &str| -> Vec<_> {
        rows.iter()
            .filter(|row| row["method"] == method)
            .map(|row| (&row["rules"], &row["held_out_error"]))
            .collect()
    };
    assert_eq!(of("taboon").len(), 10);
    assert_eq!((of("out m=taboon"), of("out m=bayes")), (of("taboon"), of("bayes")));
    sandbox.run("solve").exits(2).says(&["it is no problem"]);
}

#[test]
fn a_new_metric_reruns_no_outside_method_but_a_new_version_does() {
    let sandbox = Sandbox::new();
    let [calls, version] =
        ["calls", "version"].map(|name| sandbox.path(name).display().to_string());
    sandbox.write("version", "1");
    sandbox.write("mine.sh", format!("echo >> '{calls}'; exec '{RUNNER}' solve"));
    let method = format!(
        "{ROWS}methods: [{{name: mine, command: [sh, mine.sh], version: [cat, '{version}']}}]\n"
    );
    let calls_after = |rest: &str, flags: &str| {
        experiment(&sandbox, &format!("{method}{rest}"));
        sandbox.run(&format!("x.yaml --out out {flags}")).exits(0);
        sandbox.read("calls").len()
    };
    let metric = "metrics: [{name: low, command: [echo, '-2'], better: lower}]\nexpect: [{mean_low: {min: -3, max: -1}}]";
    assert_eq!([calls_after("", ""), calls_after(metric, "")], [4, 4]);
    assert_eq!(sandbox.column("out/trials.csv", "low"), ["-2.0"; 4]);
    assert_eq!(calls_after(metric, "--fresh --only seed=0"), 6);
    sandbox.write("version", "2");
    assert_eq!(calls_after(metric, ""), 10);
}

#[test]
fn a_broken_metric_or_simulator_costs_its_value_and_passes_no_gate() {
    let sandbox = Sandbox::new();
    for (command, cause) in [
        ("['false']", "status 1"),
        ("[echo, NaN]", "neither a number"),
        ("[sleep, '9']", "did not end"),
    ] {
        let gate = "expect: [{count_m: {min: 0, max: 9}}]";
        experiment(
            &sandbox,
            &format!(
                "{ROWS}{gate}\nmetrics: [{{name: m, command: {command}, better: lower, timeout: 0.5}}]"
            ),
        );
        sandbox.run("x.yaml --out out --set seeds=1").exits(1).says(&["BROKEN", cause]);
        assert!(
            sandbox.column("out/trials.csv", "distance_percent").iter().all(|it| !it.is_empty())
        );
        experiment(
            &sandbox,
            &format!(
                "sweeps: {{main: {{profile_percent: 50, simulator: {{command: {command}, timeout: 0.5}}}}}}"
            ),
        );
        sandbox
            .run("x.yaml --out out --set seeds=1")
            .exits(1)
            .says(&["the simulator of main failed"]);
    }
}

#[test]
fn a_simulator_that_gives_the_methods_different_data_fails_the_run() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "lose.py",
        sandbox
            .read("experiments/study/lose.py")
            .replace("random.Random(f", "random.SystemRandom(f"),
    );
    experiment(
        &sandbox,
        "methods: [taboon, bayes]\nsweeps: {main: {profile_percent: 50, simulator: {command: [python3, lose.py], set: {loss: 50}}}}",
    );
    sandbox.run("x.yaml --out out").exits(0);
    sandbox.run("x.yaml --out out --fresh --only method=bayes").exits(0);
    sandbox.run("x.yaml --out out").exits(1).says(&["different data"]);
}

#[test]
fn attractors_and_a_data_sets_reference_are_judged() {
    let sandbox = Sandbox::new();
    sandbox.write("clock.bnet", "a, !b\nb, a\nc, c");
    sandbox.write("wrong.sh", "printf 'a, !b\\nb, a\\nc, 1'");
    sandbox.write("states.csv", "state,a,b,c\ns,1,0,1\nt,0,1,0");
    sandbox.write("x.yaml", "{name: x, seeds: 1, measures: [attractor_recovery], methods: [{name: w, command: [sh, wrong.sh]}], \
        datasets: [{name: d, states: states.csv, reference: clock.bnet, folds: 0}]}");
    sandbox.run("x.yaml --out out").exits(0);
    assert_eq!(sandbox.column("out/trials.csv", "attractor_recovery"), ["0.5"]);
    assert!(
        (sandbox.number("out/trials.csv", &["model", "distance_percent"], "d") - 50.0 / 3.0).abs()
            < 1e-9
    );
}

#[test]
fn a_trial_at_full_effort_gives_the_network_of_infer() {
    let sandbox = Sandbox::new();
    let files = "graph: examples/stress/candidates.csv, states: examples/stress/knockouts.csv, optional_edges: true";
    sandbox.write("x.yaml", format!("{{name: x, effort: full, seeds: [7], datasets: [{{name: d, {files}, truth: examples/stress/graph.csv, folds: 0}}]}}"));
    sandbox.run("x.yaml --out trial").exits(0);
    let infer = "infer --graph examples/stress/candidates.csv --states examples/stress/knockouts.csv --optional-edges --seed 7";
    sandbox.run(&format!("{infer} --set conflicts=drop --out inferred")).exits(0);
    let (row, summary) = (&sandbox.results("trial")[0], sandbox.json("inferred/summary.json"));
    let [trial, inferred] = [&row["rules"], &sandbox.read("inferred/network.bnet")]
        .map(|it| taboon::Network::from_bnet(it).unwrap());
    assert_eq!(trial.distance_percent(&inferred).unwrap(), 0.0);
    assert_eq!(row["r_hat"].parse().ok(), summary["r_hat"].as_f64());
    assert_eq!(
        [&row["engine"], &row["effort"], summary["engine"].as_str().unwrap()],
        ["mcmc", "full", "mcmc"]
    );
    sandbox.run("experiments/regression-full.yaml --out gate").exits(0);
}

#[test]
fn a_closure_is_a_method_in_rust() {
    let sandbox = Sandbox::new();
    let experiment =
        taboon::Experiment::new(sandbox.path("small.yaml")).set("seeds", "1").method("taboon");
    let declining = experiment.function("mine", "1", |line| {
        Ok(format!("{{\"declined\": \"{}\"}}", line.contains("\"rows\"")))
    });
    assert!(declining.run(sandbox.path("out")).unwrap().passes);
    assert_eq!(
        sandbox.cell("out/trials.csv", &["method", "status", "error"], "mine"),
        "declined true"
    );
}
