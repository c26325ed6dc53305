//! What format version 1 stored still opens, whole.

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
    let sandbox = Sandbox::with("released/v1");
    let (trials, figures) = (sandbox.read("whole/trials.csv"), sandbox.list("whole/figures"));
    sandbox.run("plot whole").exits(0);
    assert_eq!(sandbox.read("whole/trials.csv"), trials);
    assert!(figures.iter().all(|name| sandbox.list("whole/figures").contains(name)));
    assert!(sandbox.path("whole/figures/means-profile.png").exists());
}

#[test]
fn its_shards_merge_into_its_whole() {
    let sandbox = Sandbox::with("released/v1");
    sandbox.run("merge shard-1 shard-2 --out merged").exits(0).says(&["1 of 1 expectations"]);
    assert_holds(&sandbox.results("merged"), &sandbox.results("whole"));
    sandbox.run("compare whole merged").exits(0).says(&["+0.00"]);
}

#[test]
fn its_experiment_runs_again_in_its_folder_with_the_same_trials() {
    let sandbox = Sandbox::with("released/v1");
    let which = ["sweep", "method", "profile_percent", "noise_percent", "seed", "network"];
    let trials = sandbox.lines("whole/trials.csv", &which);
    sandbox.run("old.yaml --out new").exits(0);
    assert!(!sandbox.run("compare whole new").exits(0).out.contains("without a partner"));
    sandbox.run("old.yaml --out whole").exits(0);
    assert_eq!(sandbox.lines("whole/trials.csv", &which), trials);
    assert_eq!(sandbox.results("whole"), sandbox.results("new"));
}
