//! Built-in methods with settings of their own, generated models, time-outs, and `--only`.

use crate::sandbox::{Row, SMALL, Sandbox};

/// Without the columns that name the method.
fn unnamed(mut rows: Vec<Row>, method: &str) -> Vec<Row> {
    rows.retain(|row| row["method"] == method);
    for row in &mut rows {
        row.retain(|column, _| !["method", "settings", "network"].contains(&column.as_str()));
    }
    assert!(!rows.is_empty(), "no row of {method}");
    rows
}

fn with_methods(methods: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("small.yaml", SMALL.replace("[taboon, bayes]", methods));
    sandbox
}

#[test]
fn a_variants_rows_equal_those_of_a_separate_run() {
    let sandbox = with_methods(
        "[bayes, {name: flat, method: bayes, set: {prior: uniform}}, \
         {name: tabu, method: taboon, set: {search.complete: false, search.max_formulas: [3, 500]}}]",
    );
    sandbox.run("small.yaml --out all").exits(0).says(&["tabu max_formulas=3"]);
    let all = sandbox.results("all");
    let settings = r#"{"search.complete":false,"search.max_formulas":500}"#;
    assert_eq!((&all[0]["settings"][..], &all[all.len() - 1]["settings"][..]), ("{}", settings));
    for (variant, method, flags) in [
        ("bayes", "bayes", ""),
        ("flat", "bayes", "--set prior=uniform"),
        (
            "tabu max_formulas=3",
            "taboon",
            "--set search.complete=false --set search.max_formulas=3",
        ),
        ("tabu max_formulas=500", "taboon", "--set search.complete=false"),
    ] {
        sandbox
            .run(&format!("small.yaml --set methods={method} {flags} --out one --fresh"))
            .exits(0);
        assert_eq!(
            unnamed(all.clone(), variant),
            unnamed(sandbox.results("one"), method),
            "{variant}"
        );
    }
    assert_ne!(unnamed(all.clone(), "flat"), unnamed(all, "bayes"));
}

#[test]
fn variants_pass_through_shards_the_gate_and_compare() {
    let sandbox =
        with_methods("[{name: tabu, method: taboon, set: {search: {candidates: [1, 4]}}}]");
    let gate = "expect:\n  - {where: {method: tabu}, answered_share: {min: 1}}\n  \
        - {where: {method: tabu candidates=4}, max_moves: {max: 100000}, mean_edge_f1: {min: 1}}\n";
    sandbox.write("small.yaml", sandbox.read("small.yaml") + gate);
    for flags in ["--out whole", "--shard 1/2 --out a", "--shard 2/2 --out b"] {
        sandbox.run(&format!("small.yaml {flags}")).exits(0);
    }
    sandbox.run("merge a b --out merged").exits(0).says(&["3 of 3 expectations"]);
    assert_eq!(sandbox.results("merged"), sandbox.results("whole"));
    sandbox.run("compare whole merged --strict").exits(0).says(&["tabu candidates=1"]);
    sandbox.run("run small.yaml --out merged").exits(0).says(&["reusing 32 of 32"]);
}

#[test]
fn a_faulty_method_is_an_error_with_its_line() {
    for (methods, cause) in [
        ("[{name: x}]", "nothing says what to run"),
        ("[{command: [sh]}]", "no name"),
        ("[{name: x, command: sh mine.sh}]", "one item for each argument"),
        ("[{name: bayes, method: taboon}]", "built-in"),
        ("[bayes, {method: bayes, set: {search.max_work: 2}}]", "listed twice"),
        ("[{name: x, method: bayes, set: {search.candidate: 2}}]", "`candidates`"),
        ("[{name: x, method: bayes, set: {search.candidates: []}}]", "empty"),
        ("[{name: x, method: bayes, set: {cells.bins: 2}}]", "only to `datasets`"),
        ("[{name: x, method: bayes, set: {self_loops: true}}]", "only to `datasets`"),
        ("[{name: x, method: bayes, timeout: 5s}]", "seconds"),
        ("[{name: x, command: [no-such-program]}]", "no program"),
        ("[{name: x, command: [sh, gone.sh]}]", "no file `gone.sh` beside"),
        ("[{name: x, command: [sh], watch: none/*.py}]", "no file matches"),
    ] {
        let sandbox = with_methods(methods);
        sandbox.run("small.yaml").exits(2).says(&["small.yaml:3", cause, "help:"]);
        assert!(!sandbox.path("results").exists());
    }
}

#[test]
fn a_time_out_ends_our_own_method_and_a_longer_one_reruns_it() {
    let sandbox = Sandbox::new();
    let endless = "{name: x, models: reference-models/cmr.bnet, seeds: 1, timeout: 0.2, error_rate: auto, \
        sweeps: {x: {perturbations: 64}}, search: {gibbs_sweeps: 10000000, max_work: 1000000000}}";
    sandbox.write("x.yaml", endless);
    sandbox.run("x.yaml --out out").exits(0).says(&["1 trial timed out, on cmr"]);
    assert_eq!(
        sandbox.lines("out/trials.csv", &["status", "timeout_seconds", "nodes"]),
        ["timeout 0.2 32"]
    );
    sandbox.run("x.yaml --out out").exits(0).says(&["reusing 1 of 1"]);
    assert!(!sandbox.run("x.yaml --out out --set timeout=0.3").exits(0).err.contains("reusing"));
    sandbox
        .run("x.yaml --out out --set 'expect=[{answered_share: {min: 1}}]'")
        .exits(1)
        .says(&["no answer within"]);
}

#[test]
fn generated_models_are_seeded_filtered_and_saved() {
    let sandbox = Sandbox::new();
    let models = "models: [{generate: {nodes: [8, 12], wiring: scale-free, rules: threshold, count: 2}, \
        where: {stable_states: {min: 2, max: 9}}}, {path: reference-models/*.bnet, where: {nodes: {max: 11}}}]";
    sandbox.write("small.yaml", SMALL.replace(SMALL.lines().nth(1).unwrap(), models));
    sandbox.run("small.yaml --out whole").exits(0).says(&["keeps 1 of the 5 models"]);
    let names = sandbox.list("whole/models");
    assert_eq!((names.len(), &names[0][..]), (4, "scale-free-threshold-n12-k3-1.bnet"));
    for row in
        sandbox.table("whole/trials.csv").iter().filter(|row| row["model"] != "tff").step_by(9)
    {
        let model = format!("whole/models/{}.bnet", row["model"]);
        let facts = sandbox.run(&format!("inspect {model} --json")).json();
        assert!((2..=9).contains(&facts["stable_states"].as_u64().unwrap()));
        assert_eq!(
            [&row["nodes"], &row["edges"]],
            [&facts["nodes"].to_string(), &facts["edges"].to_string()]
        );
        let distance =
            sandbox.run(&format!("distance whole/{} {model} --json", row["network"])).json();
        assert_eq!(distance["distance_percent"].as_f64(), row["distance_percent"].parse().ok());
    }
    sandbox.run("small.yaml --shard 1/1 --out part").exits(0);
    sandbox.run("merge part --out merged").exits(0);
    assert_eq!(
        (sandbox.results("merged"), sandbox.list("merged/models")),
        (sandbox.results("whole"), names)
    );
    sandbox.run("small.yaml --set models.0.generate.in_degree=8").exits(2).says(&["from 1 to 7"]);
}

#[test]
fn a_model_that_the_prior_was_fitted_on_is_marked_under_any_names() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "known/renamed.bnet",
        sandbox.read("reference-models/tff.bnet").replace("Cyc", "Zyk"),
    );
    sandbox.run("fit-prior known --out prior.csv").exits(0);
    sandbox.run("small.yaml --set prior=prior.csv --out out").exits(0).says(&["was fitted on tff"]);
    for row in sandbox.table("out/trials.csv") {
        assert_eq!(row["in_prior"], (row["model"] == "tff").to_string());
    }
    assert!(!sandbox.run("small.yaml --out out").exits(0).err.contains("fitted"));
}

#[test]
fn all_seeds_can_share_one_sample() {
    let sandbox = Sandbox::new();
    let flags = "--set models=reference-models/tff.bnet --set sweeps.main.profile_percent=50";
    let problems =
        sandbox.run(&format!("problems small.yaml {flags} --set 'sweeps.main.sample=[0, 1, 2]'"));
    let rows = |line| serde_json::from_str::<serde_json::Value>(line).unwrap()["rows"].to_string();
    let rows: Vec<String> = problems.out.lines().map(rows).collect();
    assert_eq!(rows[4..], [[&rows[0][..]; 4], [&rows[1][..]; 4]].concat());
    assert_ne!(rows[0], rows[1]);
}

#[test]
fn asynchronous_runs_give_paths_that_the_reference_can_follow() {
    let sandbox = Sandbox::new();
    let sweeps = "{main: {perturbations: 8, series: 2, series_steps: 3, simulation: asynchronous}}";
    let flags = format!(
        "--set sweeps=null --set 'sweeps={sweeps}' --set methods=taboon --set conflicts=error"
    );
    sandbox.run(&format!("problems small.yaml {flags}")).exits(0).says(&[r#""how":"reach""#]);
    sandbox.run(&format!("small.yaml {flags} --out out")).exits(0);
    assert_eq!(sandbox.lines("out/trials.csv", &["status", "overruled"]), ["optimal 0"; 8]);
}

#[test]
fn a_narrower_run_loses_no_trial_and_compare_counts_what_is_missing() {
    let sandbox = Sandbox::new();
    sandbox.run("small.yaml --out full").exits(0);
    sandbox.run("small.yaml --out out").exits(0);
    let narrow = "--set 'seeds=[0]' --set methods=bayes --set sweeps.main.profile_percent=25";
    for fresh in ["", "--fresh"] {
        sandbox
            .run(&format!("small.yaml --out out {narrow} {fresh}"))
            .exits(0)
            .says(&["leave out 30 finished trials"]);
    }
    sandbox.run("compare full out").exits(0).says(&["incomplete: 30 of the old run's 32 trials"]);
    let strict = sandbox.run("compare full out --strict --json").exits(1).json();
    assert_eq!((strict["missing"].as_u64(), strict["pairs"].as_u64()), (Some(30), Some(2)));
    sandbox
        .run("compare full out --markdown")
        .exits(0)
        .says(&[r"| sweeps.main.profile\_percent |"]);
    sandbox.run("small.yaml --out out").exits(0).says(&["reusing 32 of 32"]);
}

#[test]
fn only_runs_what_matches_and_leaves_the_rest_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("small.yaml", format!("{SMALL}expect: [{{max_distance_percent: {{max: 1}}}}]\n"));
    let ran = sandbox.run("small.yaml").exits(1);
    let (before, networks) =
        (sandbox.results("results/small"), sandbox.list("results/small/networks"));
    let worst = before
        .iter()
        .map(|row| row["distance_percent"].parse::<f64>().unwrap())
        .fold(0.0, f64::max);
    assert!(
        ran.out
            .lines()
            .find(|line| line.contains("worst:"))
            .unwrap()
            .ends_with(&format!("{worst:.4}"))
    );

    let rerun = ran.out.lines().find_map(|line| line.strip_prefix("  rerun: runner ")).unwrap();
    sandbox.run(rerun).exits(0).says(&[
        "rules are wrong",
        "inferred:",
        "reference:",
        &format!("{worst:.2}"),
    ]);
    sandbox
        .run(&format!("{rerun} --set search.max_formulas=1"))
        .exits(0)
        .says(&["results/small/only"]);
    assert_eq!(
        (sandbox.results("results/small"), sandbox.list("results/small/networks")),
        (before, networks)
    );

    sandbox.run("small.yaml --out part --only model=tff --only seed=1 --only seed=2").exits(0);
    assert_eq!(sandbox.results("part").len(), 8);
    sandbox.run("small.yaml --out part").exits(1).says(&["reusing 8 of 32"]);
    sandbox.run("small.yaml --only model=none").exits(2).says(&["no trial has model = none"]);
}

#[test]
fn unconverged_chains_are_counted_on_the_terminal_and_the_page() {
    let sandbox = Sandbox::new();
    let flags = "--set sweeps.main=null --set sweeps.p.perturbations=32 --set seeds=1 --set search.gibbs_sweeps=4";
    let sentence = "did not converge in 2 of 2 trials that sampled";
    sandbox.run(&format!("small.yaml {flags} --out out")).exits(0).says(&[sentence]);
    assert!(sandbox.read("out/report.html").contains(sentence));
}

#[test]
fn there_are_completions_and_schemas_of_both_sides() {
    let sandbox = Sandbox::new();
    sandbox.run("completions bash").exits(0).says(&["--dry-run", "compare"]);
    assert!(sandbox.run("schema answer").exits(0).json()["properties"]["declined"].is_object());
    let (schema, problems) =
        (sandbox.run("schema problem").json(), sandbox.run("problems small.yaml").out);
    let problem: serde_json::Value =
        serde_json::from_str(problems.lines().next().unwrap()).unwrap();
    assert!(problem.as_object().unwrap().keys().all(|key| schema["properties"][key].is_object()));
}
