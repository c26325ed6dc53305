//! Data sets are judged on what inference was not shown, and nothing leaks.

use rand::{RngExt, SeedableRng};

use crate::sandbox::{Sandbox, quoted, shared};

const GRAPH: &str = "examples/stress/graph.csv";

fn experiment(sandbox: &Sandbox, keys: &str, dataset: &str) {
    let start = "name: x\nmethods: [mean, linear, bayes]\nseeds: 1";
    sandbox.write(
        "x.yaml",
        format!("{start}\n{keys}\ndatasets:\n  - {{name: d, graph: {GRAPH}, {dataset}}}\n"),
    );
}

#[test]
fn on_replicated_noise_no_method_beats_the_mean() {
    let (sandbox, mut rng) = (Sandbox::new(), rand_pcg::Pcg64::seed_from_u64(1));
    let mut table = "clamp,ATM,p53,Mdm2,Akt,p21,CycE,Caspase\n".to_owned();
    for clamp in sandbox.column("examples/stress/levels.csv", "clamp") {
        let values: Vec<String> = (0..7).map(|_| rng.random::<f64>().to_string()).collect();
        table += &format!("{clamp},{}\n", values.join(",")).repeat(3);
    }
    sandbox.write("noise.csv", table);
    experiment(
        &sandbox,
        "folds: 4\nexpect: [{mean_relative_error: {min: 0.95}}]",
        "states: noise.csv",
    );
    sandbox.run("x.yaml").exits(0).says(&["1 of 1 expectations hold"]);
}

#[test]
fn changing_held_out_values_changes_no_prediction() {
    let sandbox = Sandbox::new();
    let levels = sandbox.read("examples/stress/levels.csv");
    let predictions = |suffix: &str| {
        let mut table = String::new();
        for (row, line) in levels.lines().enumerate() {
            table += &match row {
                0 => format!("fold,{line}\n"),
                13 | 20 => format!("1,{line}{suffix}\n"),
                _ => format!(",{line}\n"),
            };
        }
        sandbox.write("s.csv", table);
        sandbox.run(&format!("infer --graph {GRAPH} --states s.csv --folds 2 --out out")).exits(0);
        let predicted = sandbox.lines("out/held-out.csv", &["node", "predicted", "mean", "linear"]);
        (predicted, sandbox.column("out/held-out.csv", "measured"))
    };
    let (before, after) = (predictions(""), predictions("000"));
    assert_eq!(before.0, after.0);
    assert_ne!(before.1, after.1);
}

#[test]
fn a_held_out_start_of_a_midas_course_has_no_say_in_which_starts_are_shared() {
    let sandbox = Sandbox::new();
    sandbox.write("g.sif", "A 1 X\nB 1 X\nX 1 Y\n");
    let course = |start: f64| {
        let mut table = "TR:A,TR:B,DA:ALL,DV:Y\n".to_owned();
        for (a, b) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
            let first = if a + b == 2 { start } else { 0.1 };
            let later = if a == 1 { 0.9 } else { 0.2 };
            table += &format!("{a},{b},0,{first}\n{a},{b},5,{later}\n{a},{b},10,{later}\n");
        }
        table
    };
    let predictions = |start: f64| {
        sandbox.write("m.csv", course(start));
        let flags = "--set conflicts=drop --method taboon --folds 4";
        sandbox.run(&format!("infer --graph g.sif --states m.csv {flags} --out out")).exits(0);
        let mut lines = sandbox.lines("out/held-out.csv", &["state", "predicted"]);
        lines.retain(|line| line.contains("A+B"));
        (lines, sandbox.column("out/states.csv", "state").len())
    };
    let (alike, apart) = (predictions(0.1), predictions(0.9));
    assert_eq!((alike.0.len(), &alike.0), (2, &apart.0));
    // With no row held out, the start that differs does part them.
    assert_eq!((alike.1, apart.1), (9, 12));
}

#[test]
fn a_changed_data_file_reruns_its_trials_and_shards_merge() {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", sandbox.read("examples/stress/levels.csv"));
    experiment(&sandbox, "folds: 2", "states: s.csv");
    let errors = |folder: &str| sandbox.column(&format!("{folder}/trials.csv"), "held_out_error");
    sandbox.run("x.yaml --out whole").exits(0);
    sandbox.run("x.yaml --shard 1/2 --out a").exits(0);
    sandbox.run("x.yaml --shard 2/2 --out b").exits(0);
    sandbox.run("merge a b --out merged").exits(0);
    sandbox.run("compare whole merged").exits(0);
    assert_eq!(errors("merged"), errors("whole"));
    sandbox.write("s.csv", sandbox.read("s.csv").replace(",211\n", ",900\n"));
    sandbox.run("x.yaml --out whole").exits(0);
    assert_ne!(errors("merged"), errors("whole"));
}

#[test]
fn a_data_set_that_cannot_be_judged_is_refused_before_any_work() {
    let sandbox = Sandbox::new();
    sandbox.write("blank.csv", "clamp,p53\nDamage=1,\n");
    for (keys, dataset, cause) in [
        ("", "states: none.csv", "none.csv"),
        ("folds: 99", "states: examples/stress/levels.csv", "99"),
        ("", "states: examples/stress/levels.csv, test: blank.csv", "blank.csv"),
    ] {
        experiment(&sandbox, keys, dataset);
        sandbox.run("x.yaml").exits(2).says(&[cause, "help:"]);
        assert!(!sandbox.path("results").exists());
    }
}

#[test]
#[ignore = "it needs SHARED_DIR"]
fn on_public_data_the_graded_model_beats_ridge_regression() {
    let sandbox = Sandbox::new();
    let line = format!("{} --out out", quoted(&shared("data/graded.yaml")));
    sandbox.run(&line).exits(0).says(&["10 of 10 expectations hold"]);
}

#[test]
#[ignore = "it needs SHARED_DIR"]
fn on_public_single_cells_the_edges_are_ranked_well() {
    let experiment = quoted(&shared("data/cells.yaml"));
    Sandbox::new()
        .run(&format!("{experiment} --out out"))
        .exits(0)
        .says(&["1 of 1 expectations hold"]);
}
