//! Running an experiment.

use crate::sandbox::{Ran, Row, SMALL, Sandbox};

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

#[test]
fn the_papers_sweep_writes_every_table_and_figure() {
    let sandbox = Sandbox::new();
    let ran = sandbox.run("experiments/sweep.yaml --set seeds=2").exits(0).says(&["results/sweep"]);
    assert_eq!(ran.err, "", "there is no progress bar off a terminal");
    let figures = "formulas models distance-profile distance-signature time-profile time-signature";
    for figure in figures.split(' ').chain(["calibration"]) {
        assert!(sandbox.read(&format!("results/sweep/figures/{figure}.svg")).contains("</svg>"));
        let png = std::fs::read(sandbox.path(&format!("results/sweep/figures/{figure}.png")));
        assert!(png.unwrap().starts_with(b"\x89PNG"));
    }
    for table in ["trials", "summary"] {
        let parquet = std::fs::read(sandbox.path(&format!("results/sweep/{table}.parquet")));
        assert!(parquet.unwrap().ends_with(b"PAR1"));
    }
    let trials = sandbox.results("results/sweep");
    assert_eq!(trials.len(), 5 * 2 * 9 * 2);
    for row in &trials {
        let is_searched = number(row, "signature_percent") > 0.0;
        assert_eq!(row["status"], if is_searched { "optimal" } else { "unsearched" });
        assert!(number(row, "profile_percent") < 100.0 || number(row, "distance_percent") == 0.0);
    }
    for row in sandbox.table("results/sweep/formula_counts.csv") {
        assert!(row["profiles"] != "16" || row["formulas"] == "1", "{row:?}");
    }
}

#[test]
fn the_tables_agree_with_the_saved_networks() {
    let sandbox = Sandbox::new();
    sandbox.run("small.yaml --out out").exits(0);
    let trials = sandbox.table("out/trials.csv");
    for row in &trials {
        let (network, model) = (&row["network"], &row["model"]);
        let ran =
            sandbox.run(&format!("distance out/{network} reference-models/{model}.bnet --json"));
        let distance = ran.json()["distance_percent"].as_f64().unwrap();
        assert!((distance - number(row, "distance_percent")).abs() < 1e-9);
        let states = &sandbox.run(&format!("inspect out/{network} --json")).json()["stable_states"];
        assert_eq!(states, if model == "sfl" { 3 } else { 2 });
    }
    for cell in sandbox.table("out/summary.csv") {
        let is_in = |row: &&Row| {
            ["method", "profile_percent"].iter().all(|key| row[*key] == cell[*key])
                && (cell["model"] == "all" || cell["model"] == row["model"])
        };
        let sum: f64 = trials.iter().filter(is_in).map(|row| number(row, "distance_percent")).sum();
        assert!(
            (sum / number(&cell, "trials") - number(&cell, "mean_distance_percent")).abs() < 1e-9
        );
    }
}

#[test]
fn a_trial_depends_neither_on_threads_nor_on_other_trials_nor_on_rule_order() {
    let sandbox = Sandbox::new();
    sandbox.run("small.yaml --threads 1 --out one").exits(0);
    sandbox.run("small.yaml --threads 3 --out three").exits(0);
    let all = sandbox.results("one");
    assert_eq!(all, sandbox.results("three"));

    let rules = sandbox.read("reference-models/tff.bnet");
    let reversed: Vec<&str> = rules.lines().rev().filter(|l| !l.starts_with("targets")).collect();
    sandbox.write("tff.bnet", reversed.join("\r\n"));
    let only = "--set models=tff.bnet --set methods=bayes --set seeds=[3]";
    sandbox
        .run(&format!("small.yaml {only} --set sweeps.main.profile_percent=50 --out part"))
        .exits(0);
    assert_eq!(sandbox.results("part"), all[all.len() - 1..]);
}

#[test]
fn later_layers_of_settings_win_and_a_dry_run_writes_nothing() {
    let sandbox = Sandbox::new();
    let dry = |line: &str| Ran::of(sandbox.command(line).env("TABOON_SEEDS", "7")).exits(0);
    sandbox.run("small.yaml --dry-run").exits(0).says(&["max_formulas: 500", "32 trials"]);
    dry("small.yaml --dry-run").says(&["56 trials"]);
    dry("small.yaml --dry-run --set seeds=1 --set search.candidates=9")
        .says(&["8 trials", "candidates: 9"]);
    assert!(!sandbox.path("results").exists());
}

#[test]
fn a_variable_reaches_a_nested_key_and_is_named_when_at_fault() {
    let sandbox = Sandbox::new();
    let dry = |name, value| Ran::of(sandbox.command("small.yaml --dry-run").env(name, value));
    for name in ["TABOON_SEARCH__CANDIDATES", "TABOON_SEARCH_CANDIDATES"] {
        dry(name, "9").exits(0).says(&["candidates: 9"]);
        dry(name, "many").exits(2).says(&[&format!("{name}: `search.candidates`")]);
    }
    dry("TABOON_SWEEPS__MAIN__PROFILE_PERCENT", "[10, 20, 30]").exits(0).says(&["48 trials"]);
    dry("taboon_seeds", "7").exits(0).says(&["32 trials"]);
}

#[test]
fn variables_for_a_study_do_not_stop_an_experiment() {
    let variables =
        [("TABOON_DYNAMICS", "graded"), ("TABOON_SELF_LOOPS", "on"), ("TABOON_OFF_GRAPH", "false")];
    Ran::of(Sandbox::new().command("small.yaml --dry-run").envs(variables)).exits(0);
}

#[test]
fn plot_redraws_the_same_bytes_from_the_tables_alone() {
    let sandbox = Sandbox::new();
    sandbox.run("experiments/sweep.yaml --set seeds=1 --out out").exits(0);
    let drawn = || {
        let figures = sandbox.list("out/figures").into_iter().map(|name| format!("figures/{name}"));
        let files = figures.chain(["report.html".to_owned()]);
        files.map(|name| std::fs::read(sandbox.path("out").join(name)).unwrap()).collect::<Vec<_>>()
    };
    let before = drawn();
    for folder in ["out/figures", "out/networks", "reference-models"] {
        std::fs::remove_dir_all(sandbox.path(folder)).unwrap();
    }
    sandbox.run("plot out").exits(0);
    assert!(before == drawn());
}

#[test]
fn the_results_kept_in_git_can_be_redrawn() {
    let (sandbox, kept) =
        (Sandbox::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/docs/results/sweep"));
    sandbox.run(&format!("plot '{kept}' --out out")).exits(0);
    let figure = std::fs::read_to_string(sandbox.path("out/figures/means-signature.svg")).unwrap();
    assert!(["taboon", "bayes", "the paper"].iter().all(|name| figure.contains(name)));
}

#[test]
fn a_model_past_a_limit_fails_its_own_rows_only() {
    let sandbox = Sandbox::new();
    let any_of = |count: usize| (0..count).map(|n| format!("a{n}")).collect::<Vec<_>>().join(" | ");
    sandbox.write("more/inputs.bnet", format!("x, {}", any_of(13)));
    sandbox.write("more/wide.bnet", format!("hub, {}", any_of(5000)));
    let fixed = "{path: more/inputs.bnet, name: fixed, inputs: off}";
    let models = format!("--set 'models=[more/*.bnet, {fixed}]' --set seeds=1");
    sandbox.run(&format!("small.yaml {models} --out out")).exits(1).says(&["`hub`"]);
    for row in sandbox.table("out/trials.csv") {
        let has_failed = row["model"] == "wide";
        assert_eq!(row["status"], if has_failed { "failed" } else { "optimal" });
        assert_eq!(row["error"].is_empty(), !has_failed);
    }
    assert!(sandbox.read("out/report.html").contains("hub"));
}

#[test]
fn names_stay_text() {
    let sandbox = Sandbox::new();
    let models = "models: [{path: reference-models/tff.bnet, name: '=<b>x</b>/../../y'}]";
    let text = SMALL.replace(SMALL.lines().nth(1).unwrap(), models);
    sandbox.write("odd.yaml", text.replace("small", "../up").replace("main:", "'@<script>/..':"));
    let before = sandbox.list(".").len();
    sandbox.run("odd.yaml").exits(0);
    assert_eq!(sandbox.list(".").len(), before + 1);
    let folder = format!("results/{}", sandbox.list("results").concat());
    let figures = sandbox.list(&format!("{folder}/figures")).into_iter();
    let pages = figures.filter(|name| name.ends_with("svg")).map(|name| format!("figures/{name}"));
    for page in pages.chain(["report.html".to_owned()]) {
        let text = sandbox.read(&format!("{folder}/{page}"));
        assert!(!text.contains("<b>x") && !text.contains("<script"), "{page}");
    }
    for table in ["trials", "summary"] {
        let cells = sandbox.table(&format!("{folder}/{table}.csv")).into_iter().flatten();
        assert!(cells.into_iter().all(|(_, cell)| !cell.starts_with(['=', '@', '+', '-'])));
    }
    sandbox.run(&format!("plot {folder}")).exits(0);
}

#[test]
fn degraded_data_still_gives_every_trial_a_network() {
    let sandbox = Sandbox::new();
    let few = "--set seeds=1 --set models=reference-models/tff.bnet";
    sandbox.run(&format!("experiments/robustness.yaml {few} --out out")).exits(0);
    for row in sandbox.results("out") {
        let is_clean = number(&row, "noise_percent") == 0.0;
        assert!(!is_clean || row["status"] == "optimal" && row["dropped_rows"] == "0", "{row:?}");
    }
    assert!(sandbox.column("out/trials.csv", "dropped_rows").iter().any(|rows| rows != "0"));
}

#[test]
fn problems_hold_the_sample_and_the_signatures() {
    let sandbox = Sandbox::new();
    sandbox.write("and.bnet", "x, a & !b");
    let one = "--set models=and.bnet --set seeds=1 --set sweeps.main.profile_percent=100";
    let problem = sandbox.run(&format!("problems small.yaml {one}")).exits(0).json();
    let rows = problem["rows"].as_array().unwrap();
    let on: Vec<_> = rows.iter().filter(|row| row["node"] == "x" && row["value"] == 1).collect();
    assert_eq!((rows.len(), on.len()), (8, 1));
    assert_eq!(on[0]["when"], serde_json::json!({"a": 1, "b": 0}));
    assert_eq!(problem["stable_states"], 4);
}
