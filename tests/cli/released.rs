//! What each released format version stored still opens, whole.

use crate::sandbox::{Row, Sandbox};

#[track_caller]
fn assert_holds(new: &[Row], old: &[Row]) {
    assert_eq!(new.len(), old.len());
    for (new, old) in new.iter().zip(old) {
        assert!(old.iter().all(|(column, cell)| new[column] == *cell), "{old:?}\n{new:?}");
    }
}

#[test]
fn its_folder_is_plotted_and_its_tables_stay() {
    for sandbox in released() {
        let (trials, figures) = (sandbox.read("whole/trials.csv"), sandbox.list("whole/figures"));
        std::fs::remove_dir_all(sandbox.path("whole/figures")).unwrap();
        sandbox.run("plot whole").exits(0);
        assert_eq!(sandbox.read("whole/trials.csv"), trials);
        assert!(figures.iter().all(|name| sandbox.list("whole/figures").contains(name)));
    }
}

#[test]
fn its_shards_merge_into_its_whole() {
    for sandbox in released() {
        sandbox.run("merge shard-1 shard-2 --out merged").exits(0).says(&["1 of 1 expectations"]);
        assert_holds(&sandbox.results("merged"), &sandbox.results("whole"));
        sandbox.run("compare whole merged").exits(0).says(&["+0.00"]);
    }
}

#[test]
fn its_experiment_runs_again_in_its_folder_with_the_same_trials() {
    for sandbox in released() {
        let which = ["sweep", "method", "profile_percent", "noise_percent", "seed", "network"];
        let trials = sandbox.lines("whole/trials.csv", &which);
        sandbox.run("old.yaml --out new").exits(0);
        assert!(!sandbox.run("compare whole new").exits(0).out.contains("found only in"));
        sandbox.run("old.yaml --out whole").exits(0);
        assert_eq!(sandbox.lines("whole/trials.csv", &which), trials);
        assert_eq!(sandbox.results("whole"), sandbox.results("new"));
    }
}

#[test]
fn its_inferred_folder_predicts_as_it_did() {
    let sandbox = Sandbox::with("released/v2");
    sandbox.run("predict inferred --screen --out now.csv").exits(0);
    assert_holds(&sandbox.table("now.csv"), &sandbox.table("screen.csv"));
    sandbox.run("suggest inferred --count 2 --out next.csv").exits(0);
    sandbox.run("control inferred --target p53=1 --out sets.csv").exits(0);
}

#[test]
fn the_inferred_folders_of_version_3_predict_as_they_did() {
    let sandbox = Sandbox::with("released/v3");
    for (question, before) in [
        ("inferred --screen", "screen.csv"),
        ("inferred-cells --screen", "cells-screen.csv"),
        ("inferred-course --states course.csv", "course-predicted.csv"),
    ] {
        sandbox.run(&format!("predict {question} --out now.csv")).exits(0);
        assert_holds(&sandbox.table("now.csv"), &sandbox.table(before));
    }
}

fn released() -> [Sandbox; 4] {
    ["released/v1", "released/v2", "released/v2b", "released/v3"].map(Sandbox::with)
}
