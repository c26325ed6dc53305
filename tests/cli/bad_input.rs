//! Bad input is refused before any work, with its place and a remedy.

use crate::sandbox::{SMALL, Sandbox};

#[test]
fn a_fault_in_an_experiment_names_its_line() {
    let sandbox = Sandbox::new();
    for (right, wrong, wanted) in [
        ("seeds:", "seed:", ["bad.yaml:4", "`seeds`"]),
        ("signature_percent", "signature_pct", ["bad.yaml:6", "`signature_percent`"]),
        ("[25, 50]", "[25, 150]", ["bad.yaml:6", "0 to 100"]),
        ("tff.bnet", "tf.bnet", ["bad.yaml:2", "tf.bnet"]),
        ("bayes", "baies", ["bad.yaml:3", "`bayes`"]),
        ("seeds: 4", "seeds: 4000000", ["bad.yaml:4", "limit"]),
        ("seeds: 4", "seeds: 4\nseeds: 5", ["bad.yaml:5", "line 4"]),
    ] {
        sandbox.write("bad.yaml", SMALL.replace(right, wrong));
        sandbox.run("bad.yaml").exits(2).says(&wanted).says(&["help:"]);
    }
    sandbox.run("small.yaml --set search.candidats=3").exits(2).says(&["--set", "`candidates`"]);
    assert!(!sandbox.path("results").exists());
}

#[test]
fn a_fault_in_a_model_stops_the_run() {
    let sandbox = Sandbox::new();
    sandbox.write("reference-models/tff.bnet", "targets, factors\na, (b & c\n");
    sandbox.run("small.yaml").exits(2).says(&["tff.bnet:2:", "help:"]);
    assert!(!sandbox.path("results").exists());
}

#[test]
fn a_folder_that_cannot_be_ours_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.run("small.yaml --out small.yaml/inside").exits(2).says(&["--out"]);
    sandbox.write("mine/summary.csv", "my own");
    sandbox.run("small.yaml --out mine").exits(2).says(&["summary.csv"]);
    assert_eq!(sandbox.read("mine/summary.csv"), "my own");
}

#[test]
fn init_keeps_edited_files() {
    let sandbox = Sandbox::new();
    sandbox.run("init .").exits(0);
    sandbox.write("experiments/sweep.yaml", "edited");
    sandbox.run("init .").exits(2).says(&["sweep.yaml"]);
    assert_eq!(sandbox.read("experiments/sweep.yaml"), "edited");
}

#[test]
fn bombs_are_refused_by_the_limit_that_they_pass() {
    let sandbox = Sandbox::new();
    let level = |n: usize| format!("k{n}: &k{n} [{}]\n", vec![format!("*k{}", n - 1); 9].join(","));
    sandbox.write("aliases.yaml", (1..30).map(level).fold("k0: &k0 x\n".to_owned(), |a, b| a + &b));
    let nested =
        |open: &str, close: &str| format!("{}a{}", open.repeat(1_000_000), close.repeat(1_000_000));
    sandbox.write("deep.yaml", format!("name: {}", nested("[", "]")));
    sandbox.write("deep.bnet", format!("a, {}", nested("(", ")")));
    sandbox.write("deep.aeon", format!("a -> a\n$a: {}", nested("(", ")")));
    sandbox.write("deep.sbml", nested("<a>", "</a>"));
    for line in
        ["aliases.yaml", "deep.yaml", "inspect deep.bnet", "inspect deep.aeon", "inspect deep.sbml"]
    {
        sandbox.run(line).exits(2).says(&["limit", "help:"]);
    }
}
