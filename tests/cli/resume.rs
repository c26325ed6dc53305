//! Nothing is lost, and nothing stale is reused.

use std::process::{Child, Stdio};

use crate::sandbox::{Ran, SMALL, Sandbox};

const LONG: &str = "small.yaml --set seeds=150 --threads 1";

/// Returns once the run has journalled some trials.
fn start(sandbox: &Sandbox, out: &str) -> Child {
    let mut command = sandbox.command(&format!("{LONG} --out {out}"));
    let mut child = command.stdout(Stdio::null()).spawn().unwrap();
    while std::fs::metadata(sandbox.path(out).join("journal.jsonl")).map_or(0, |m| m.len()) < 5000 {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child
}

#[test]
fn a_killed_run_goes_on_to_the_same_results() {
    let sandbox = Sandbox::new();
    let mut child = start(&sandbox, "broken");
    child.kill().unwrap();
    assert!(!child.wait().unwrap().success());
    let journal = sandbox.read("broken/journal.jsonl");
    sandbox.write("broken/journal.jsonl", &journal[..journal.len() - 20]);
    sandbox.run(&format!("{LONG} --out broken")).exits(0).says(&["reusing"]);
    sandbox.run(&format!("{LONG} --out whole")).exits(0);
    assert_eq!(sandbox.results("broken"), sandbox.results("whole"));
    sandbox.run(&format!("{LONG} --out broken")).exits(0).says(&["reusing 1200 of 1200"]);
}

#[cfg(unix)]
#[test]
fn a_second_run_is_refused_and_an_interrupted_one_frees_the_folder() {
    let sandbox = Sandbox::new();
    let mut child = start(&sandbox, "out");
    let script = |script: String| Ran::of(sandbox.program("sh").args(["-c", &script])).exits(0);
    script(format!("kill -STOP {}", child.id()));
    let second = sandbox.run("small.yaml --out out");
    script(format!("kill -TERM {0}; kill -CONT {0}", child.id()));
    child.wait().unwrap();
    second.exits(2).says(&["another run"]);
    sandbox.run("small.yaml --out out").exits(0).says(&["reusing"]);
}

#[cfg(unix)]
#[test]
fn a_run_that_could_not_write_goes_on_to_the_same_results() {
    let sandbox = Sandbox::new();
    // A cap on file size fails a write part-way, as a full disk does.
    let script = "trap '' XFSZ; ulimit -f 8; exec \"$0\" small.yaml --out full";
    let capped = Ran::of(sandbox.program("sh").args(["-c", script, crate::sandbox::RUNNER]));
    capped.exits(1).says(&["journal.jsonl", "run the same command again"]);
    sandbox.run("small.yaml --out full").exits(0).says(&["reusing"]);
    sandbox.run("small.yaml --out whole").exits(0);
    assert_eq!(sandbox.results("full"), sandbox.results("whole"));
}

#[test]
fn only_what_a_change_touches_is_redone() {
    let sandbox = Sandbox::new();
    let rerun = |flags: &str| sandbox.run(&format!("small.yaml --out out {flags}")).exits(0);
    rerun("");
    sandbox.write("small.yaml", format!("# a comment\n{SMALL}"));
    rerun("--set seeds=5").says(&["reusing 32 of 40"]);
    sandbox
        .write("reference-models/tff.bnet", sandbox.read("reference-models/tff.bnet") + "x, Rb\n");
    rerun("").says(&["reusing 16 of 32"]);
    sandbox.write(&format!("out/{}", sandbox.column("out/trials.csv", "network")[0]), "a, a");
    rerun("").says(&["reusing 31 of 32"]);
    assert_eq!(rerun("--set search.candidates=5").err, "");
    assert_eq!(rerun("--fresh").err, "");
}

#[test]
fn our_stale_figures_go_and_the_users_files_stay() {
    let sandbox = Sandbox::new();
    sandbox.run("small.yaml --out out").exits(0);
    let mine = ["out/notes.txt", "out/figures/mine.svg", "out/networks/mine.bnet"];
    mine.iter().for_each(|name| sandbox.write(name, "mine"));
    sandbox.write("small.yaml", SMALL.replace("main:", "other:"));
    sandbox.run("small.yaml --out out --fresh").exits(0);
    assert_eq!(mine.map(|name| sandbox.read(name)), ["mine"; 3]);
    assert!(!sandbox.path("out/figures/distance-main.svg").exists());
}

#[test]
fn a_newer_format_is_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.run("small.yaml --out out").exits(0);
    let mut manifest = sandbox.json("out/manifest.json");
    manifest["format_version"] = 99.into();
    sandbox.write("out/manifest.json", manifest.to_string());
    for line in ["small.yaml --out out --fresh", "plot out", "compare out out", "merge out --out x"]
    {
        sandbox.run(line).exits(2).says(&["version 99"]);
    }
}
