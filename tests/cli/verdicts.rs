//! A verdict rests on complete and current evidence, and one judge scores every method.
#![cfg(unix)]

use rand::{RngExt, SeedableRng};

use crate::sandbox::{Ran, Sandbox};

const RIGHT: &str = "echo 'c, a & b'";
const WRONG: &str = "echo 'c, !a | !b'";
const DECLINE: &str = r#"echo '{"declined": "too hard"}'"#;
const EDGES_ALONE: &str = r#"echo '{"edges": []}'"#;
const GATE: &str = "--set 'expect=[{mean_distance_percent: {max: 1}}]'";
const FIVE_MODELS: &str = "--set 'models=[{path: m.bnet, name: m1}, {path: m.bnet, name: m2}, \
    {path: m.bnet, name: m3}, {path: m.bnet, name: m4}, {path: m.bnet, name: m5}]'";

/// `e.yaml` runs `m.sh` on one AND gate, with four seeds.
fn with_script(script: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("m.bnet", "a, a\nb, b\nc, a & b\n");
    sandbox.write("m.sh", script);
    sandbox.write(
        "e.yaml",
        "name: e\nmodels: m.bnet\nmethods: [{name: mine, command: [sh, m.sh]}]\nseeds: 4\n\
         figures: {formats: [svg]}\nsweeps: {s: {profile_percent: 100}}\n",
    );
    sandbox
}

/// A script that is right, except on the problems that match.
fn except(pattern: &str, then: &str) -> String {
    format!("if grep -q '{pattern}'; then {then}; else {RIGHT}; fi\n")
}

fn verdict(sandbox: &Sandbox, folder: &str) -> String {
    let summary = std::fs::read_to_string(sandbox.path(folder).join("summary.md"));
    summary.unwrap_or_default().lines().next().unwrap_or_default().replace("## Experiment e: ", "")
}

#[test]
fn a_killed_run_withdraws_the_folders_verdict() {
    let sandbox = with_script(RIGHT);
    for out in ["old", "new", "s1 --shard 1/2", "s2 --shard 2/2"] {
        sandbox.run(&format!("e.yaml {GATE} --out {out}")).exits(0);
    }
    sandbox.write("m.sh", except("seed.:[23]", "kill -9 $PPID"));
    for out in ["new", "s2 --shard 2/2"] {
        assert_eq!(sandbox.run(&format!("e.yaml {GATE} --threads 1 --out {out}")).status, None);
    }
    assert!(verdict(&sandbox, "new").is_empty() && !sandbox.path("new/junit.xml").exists());
    sandbox.run("merge s1 s2 --out merged").exits(2).says(&["s2", "unfinished", "--shard 2/2"]);
    // A copy without the hidden files, as CI services make, is refused too.
    for name in ["trials.csv", "manifest.json"] {
        sandbox.write(&format!("copy/{name}"), sandbox.read(&format!("new/{name}")));
    }
    sandbox.run("plot new --out drawn").exits(0);
    for folders in ["old new", "new old", "old copy", "old drawn"] {
        sandbox.run(&format!("compare {folders}")).exits(2).says(&["unfinished"]);
    }
    sandbox.run("plot new").exits(0);
    assert_eq!(verdict(&sandbox, "new"), "incomplete, or not judged");
}

#[test]
fn a_killed_fresh_run_does_not_fall_back_on_what_it_was_to_redo() {
    let sandbox = with_script("");
    let unseen = sandbox.path("unseen").display().to_string();
    sandbox.write("m.sh", format!("sh '{unseen}' $PPID"));
    sandbox.write("unseen", RIGHT);
    sandbox.run(&format!("e.yaml {GATE}")).exits(0);
    sandbox.write("unseen", "kill -9 $1");
    assert_eq!(sandbox.run(&format!("e.yaml {GATE} --fresh")).status, None);
    sandbox.write("unseen", WRONG);
    sandbox.run(&format!("e.yaml {GATE}")).exits(1);
}

#[test]
fn compare_names_the_one_model_that_got_worse() {
    let sandbox = with_script(RIGHT);
    let run = |flags: &str| sandbox.run(&format!("e.yaml {FIVE_MODELS} {flags}")).exits(0);
    let rows = "--set sweeps.s.profile_percent=0";
    for seeds in [1, 3] {
        sandbox.write("m.sh", RIGHT);
        run(&format!("{rows} --set seeds={seeds} --out old{seeds}"));
        sandbox.write("m.sh", except("m5", "echo 'c, a | b'"));
        run(&format!("{rows} --set seeds={seeds} --out new{seeds}"));
    }
    sandbox.run("compare old3 new3").exits(1).says(&["truth-value distance (on m5)"]);
    let found = sandbox.run("compare old3 new3 --json --metric distance_percent").exits(1).json();
    let verdicts = found["model_changes"].as_array().unwrap().iter().map(|line| &line["verdict"]);
    assert!(verdicts.eq(&["same", "same", "same", "same", "worse"]));
    sandbox.run("compare old1 new1").exits(0).says(&["incomplete"]);
    sandbox.run("compare old1 new1 --strict").exits(1).says(&["one seed cannot tell", "m5"]);
}

#[test]
fn compare_judges_the_edges_beside_the_network() {
    let answer = |sign: i32| {
        let edge = |source| format!(r#"{{"source": "{source}", "target": "c", "score": {sign}}}"#);
        let decoys = r#"{"source": "d", "target": "c", "score": 0}"#;
        let network = r"c, a & b\nd, c";
        format!(
            r#"printf %s '{{"network": "{network}", "edges": [{}, {}, {decoys}]}}'"#,
            edge("a"),
            edge("b")
        )
    };
    let sandbox = with_script(&answer(1));
    sandbox.write("m.bnet", "a, a\nb, b\nc, a & b\nd, c\n");
    sandbox.run("e.yaml --set sweeps.s.decoy_percent=100 --out old").exits(0);
    sandbox.write("m.sh", answer(-1));
    sandbox.run("e.yaml --set sweeps.s.decoy_percent=100 --out new").exits(0);
    sandbox.run("compare old new").exits(1).says(&["average precision of edges"]);
    sandbox.run("compare old new --metric distance_percent").exits(0);
    sandbox.run("compare old new --metric seconds").exits(1).says(&["Time (s):"]);
    sandbox.run("compare old new --metric distance").exits(2).says(&["no metric"]);
    sandbox.run("compare old new --metric held_out_error").exits(2).says(&["no trial has it"]);
}

#[test]
fn null_scores_on_rows_count_in_the_share_and_in_compare() {
    let sandbox = with_script(RIGHT);
    sandbox.run("e.yaml --set seeds=10 --out old").exits(0);
    sandbox.write("m.sh", except("seed.:3", "echo 'c, a | b'"));
    sandbox.run("e.yaml --set seeds=10 --out new").exits(0);
    assert_eq!(sandbox.column("new/summary.csv", "optimal_share"), ["0.9"; 2]);
    sandbox.run("compare old new").exits(1).says(&["1 trial that used to fit"]);
}

#[test]
fn a_partial_baseline_fails_a_strict_comparison() {
    let sandbox = with_script(RIGHT);
    sandbox.run("e.yaml --only seed=0 --out old").exits(0);
    sandbox.run("e.yaml --out new").exits(0);
    sandbox.run("compare old new --strict").exits(1).says(&["old lacks 3 trials"]);
}

#[test]
fn skipping_problems_passes_no_bound_unless_the_file_allows_it() {
    for skip in [DECLINE, EDGES_ALONE] {
        let sandbox = with_script(&except("seed.:[123]", skip));
        let gate = |bounds: &str| sandbox.run(&format!("e.yaml --set 'expect=[{{{bounds}}}]'"));
        gate("answered_share: {min: 1}").exits(1).says(&["measured 0.25"]);
        gate("optimal_share: {min: 1}").exits(1).says(&["measured 0.25"]);
        gate("mean_distance_percent: {max: 1}").exits(1).says(&["cannot be checked on 3 trials"]);
        gate("mean_distance_percent: {max: 1}, answered_share: {min: 0.25}").exits(0);
        gate("mean_distance_percent: {max: 1}, count_distance_percent: {min: 1}").exits(0);
    }
}

#[test]
fn the_files_that_a_script_imports_are_watched() {
    let sandbox = with_script(r#"here=$(dirname "$0"); . "$here/learner.sh""#);
    sandbox.write("learner.sh", r#". "$here/parts/deep/rule.sh""#);
    sandbox.write("parts/deep/rule.sh", RIGHT);
    sandbox.run(&format!("e.yaml {GATE}")).exits(0);
    sandbox.write("unrelated.sh", WRONG);
    sandbox.run(&format!("e.yaml {GATE}")).exits(0).says(&["reusing 4 of 4"]);
    sandbox.write("parts/deep/rule.sh", WRONG);
    sandbox.run(&format!("e.yaml {GATE}")).exits(1);
}

#[test]
fn trials_during_which_a_script_changes_are_not_kept() {
    let swap = r#"mv "$(dirname "$0")/other" "$0""#;
    let script = except("seed.:1", &format!("{swap}; {RIGHT}"));
    let sandbox = with_script(&script);
    sandbox.write("other", WRONG);
    sandbox.run("e.yaml --threads 1").exits(1).says(&["3 of the trials", "changed during the run"]);
    sandbox.write("m.sh", script);
    sandbox.run(&format!("e.yaml {GATE}")).exits(0).says(&["reusing 1 of 4"]);
}

#[test]
fn rows_that_a_longer_time_out_would_change_are_marked() {
    let sandbox = with_script(&except("seed.:1", "sleep 600"));
    sandbox.run("e.yaml --set timeout=2 --out out").exits(0);
    sandbox.run("e.yaml --set timeout=900 --only seed=0 --out out").exits(0);
    assert_eq!(sandbox.column("out/trials.csv", "stale"), ["", "true", "", ""]);
    assert_eq!(verdict(&sandbox, "out"), "incomplete, or not judged");
    sandbox.run("compare out out").exits(2).says(&["out of date"]);
}

#[test]
fn one_network_has_one_status_whoever_gives_it() {
    let sandbox = Sandbox::new();
    let data = [
        "series: 4, noise_percent: 10",
        "series: 2, simulation: asynchronous",
        "perturbations: 8, readout: population",
    ];
    for (number, data) in data.iter().enumerate() {
        sandbox.write("e.yaml", format!("{{name: e, models: reference-models/tff.bnet, seeds: 1, sweeps: {{s: {{{data}}}}}}}"));
        sandbox.run(&format!("e.yaml --out {number}")).exits(0);
        let table = format!("{number}/trials.csv");
        sandbox.write(
            "answer",
            sandbox.read(&format!("{number}/{}", sandbox.column(&table, "network")[0])),
        );
        sandbox.run(&format!("e.yaml --out {number} --set 'methods=[bayes, {{name: copy, command: [cat, answer]}}]'")).exits(0);
        let judged = sandbox.lines(&table, &["status", "score", "stable_states", "edge_f1"]);
        assert_eq!((&judged[0], judged[0].starts_with("optimal")), (&judged[1], number > 0));
    }
}

#[test]
fn a_method_that_declines_is_marked_wherever_its_mean_stands() {
    let sandbox = with_script(&except("m[345]", DECLINE));
    sandbox.write("poor.sh", WRONG);
    let methods = "--set 'methods=[{name: picky, command: [sh, m.sh]}, {name: poor, command: [sh, poor.sh]}]'";
    sandbox.run(&format!("e.yaml {FIVE_MODELS} {methods} --out out")).exits(0).says(&[
        "poor ranks first",
        "over the 8 problems that both answered. picky declined 12 of its 20 problems",
        "by the sign test, p = 0.500), which could be chance",
        "0.00*",
    ]);
    for figure in ["means", "distance", "tradeoff"] {
        assert!(
            sandbox.read(&format!("out/figures/{figure}-s.svg")).contains("picky has only 8 of 20")
        );
    }
    sandbox.run("small.yaml --out own").exits(0);
    let time = |column| sandbox.column("own/trials.csv", column);
    assert_eq!(time("reported_seconds"), time("seconds"));
}

#[test]
fn different_models_of_one_name_are_never_paired() {
    let sandbox = with_script(RIGHT);
    sandbox.run("e.yaml --out old").exits(0);
    sandbox.write("m.bnet", "a, a\nb, b\nc, a | b\n");
    sandbox.run("e.yaml --out new").exits(0);
    sandbox.run("plot old new --out both").exits(2).says(&["its `m` is not the same"]);
    sandbox.run("compare old new").exits(2).says(&["no trial in common"]);
}

#[test]
fn many_variants_are_each_compared_with_the_best() {
    let sandbox = with_script("");
    let values = "[1, 2, 3, 4, 5, 6, 7, 8, 9, 10]";
    let set = format!(
        "search.failure_bound: {values}, search.candidates: {values}, search.tabu_length: {values}"
    );
    let methods = format!("--set 'methods=[{{name: t, method: taboon, set: {{{set}}}}}]'");
    sandbox
        .run(&format!("e.yaml {methods} --set seeds=1 --out out"))
        .exits(0)
        .says(&["only with the one"]);
    let metrics = sandbox.column("out/comparisons.csv", "metric");
    assert_eq!(metrics.iter().filter(|&metric| metric == "distance_percent").count(), 999);
    assert!(sandbox.read("out/report.html").len() < 10_000_000);
}

#[test]
fn signals_that_were_ignored_stay_ignored() {
    let sandbox = with_script(&format!("kill -INT $PPID; kill -HUP $PPID; sleep 0.1; {RIGHT}"));
    let run = |start: &str| {
        let script = format!("{start} exec \"$0\" e.yaml --fresh");
        Ran::of(sandbox.program("sh").args(["-c", &script, crate::sandbox::RUNNER])).status
    };
    assert_eq!([run("trap '' INT HUP;"), run("trap '' INT;")], [Some(0), None]);
}

#[test]
fn any_history_gives_the_verdict_of_a_fresh_run_or_none() {
    let sandbox = with_script("");
    let fuse = sandbox.path("fuse").display().to_string();
    // The run is killed by the trial that finds the file `fuse` empty.
    let prelude = format!(
        "if [ -f '{fuse}' ]; then [ -s '{fuse}' ] || kill -9 $PPID; \
         rest=$(tail -n +2 '{fuse}'); printf %s \"$rest\" > '{fuse}'; fi\n"
    );
    let run = |flags: &str| sandbox.run(&format!("e.yaml {GATE} --threads 1 {flags}"));
    sandbox.write("m.sh", RIGHT);
    run("--out base").exits(0);
    let (mut verdicts, mut refusals) = (0, 0);
    for case in 0..6 {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(case);
        let out = format!("out{case}");
        // Which seed the script gets wrong, if any: now, and when a run last began in `out`.
        let (mut wrong, mut begun) = (4, None);
        let mut shards = [None; 2];
        for _ in 0..25 {
            if rng.random_bool(0.3) {
                wrong = rng.random_range(0..8);
            }
            sandbox.write("m.sh", prelude.clone() + &except(&format!("seed.:{wrong}"), WRONG));
            let _ = std::fs::remove_file(&fuse);
            if rng.random_bool(0.3) {
                sandbox.write("fuse", "x\n".repeat(rng.random_range(0..3)));
            }
            let fresh = if rng.random_bool(0.2) { "--fresh" } else { "" };
            let (shard, seed) = (rng.random_range(0..2), rng.random_range(0..4));
            let status = match rng.random_range(0..6) {
                0 => {
                    begun = Some(wrong);
                    run(&format!("{fresh} --out {out}")).status
                }
                1 => {
                    let ran = run(&format!("{fresh} --only seed={seed} --out {out}"));
                    begun = if ran.err.contains("so these go to") { begun } else { Some(wrong) };
                    None
                }
                2..=4 => {
                    shards[shard] = Some(wrong);
                    run(&format!("{fresh} --shard {}/2 --out {out}-{shard}", shard + 1));
                    None
                }
                _ => {
                    let status = sandbox.run(&format!("merge {out}-0 {out}-1 --out {out}")).status;
                    if status != Some(2) {
                        assert_eq!(shards[0], shards[1]);
                        begun = shards[0];
                    }
                    status.filter(|&status| status != 2)
                }
            };
            let Some(is_right) = begun.map(|wrong| wrong >= 4) else { continue };
            assert!(status.is_none_or(|status| status == i32::from(!is_right)));
            let summary = verdict(&sandbox, &out);
            assert_ne!(summary, if is_right { "failed" } else { "passed" });
            let compared = sandbox.run(&format!("compare base {out} --strict"));
            if compared.status == Some(2) || compared.out.contains("missing") {
                assert_ne!(compared.status, Some(0));
                refusals += 1;
            } else {
                compared.exits(i32::from(!is_right));
                verdicts += 1;
            }
        }
    }
    assert!(verdicts > 20 && refusals > 20, "{verdicts} {refusals}");
}
