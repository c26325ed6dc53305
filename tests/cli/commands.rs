//! Outside methods: what they are given, how their answers are judged, and what a bad one costs.
#![cfg(unix)]

use std::process::Stdio;
use std::time::Duration;

use crate::sandbox::{Ran, Row, Sandbox};

const ONE: &str = "name: x\nmodels: reference-models/tff.bnet\nseeds: 1\n\
    sweeps: {main: {profile_percent: 50, signature_percent: 25}}\n";

/// Each script is a method, named after its position.
fn with_scripts(start: &str, scripts: &[&str]) -> Sandbox {
    let (sandbox, mut text) = (Sandbox::new(), format!("{start}methods:\n  - bayes\n"));
    for (number, script) in scripts.iter().enumerate() {
        let home = sandbox.path("").display().to_string();
        sandbox.write(&format!("m{number}.sh"), format!("HOME='{home}'\n{script}\n"));
        text += &format!("  - {{name: m{number}, command: [sh, m{number}.sh]}}\n");
    }
    sandbox.write("x.yaml", text);
    sandbox
}

fn printing(answer: serde_json::Value) -> String {
    format!("cat <<'END'\n{answer}\nEND")
}

/// Each of the processes whose numbers the scripts wrote to `pids` has ended, or is about to.
#[track_caller]
fn assert_all_ended(sandbox: &Sandbox, count: usize) {
    let pids = sandbox.read("pids");
    assert_eq!(pids.lines().count(), count);
    for pid in pids.lines() {
        let is_running = || match std::fs::read_to_string(format!("/proc/{pid}/stat")) {
            Ok(status) => !status.contains(") Z"),
            Err(_) => {
                Ran::of(sandbox.program("sh").args(["-c", &format!("kill -0 {pid}")])).status
                    == Some(0)
            }
        };
        let has_ended = (0..2000).any(|_| {
            std::thread::sleep(Duration::from_millis(5));
            !is_running()
        });
        assert!(has_ended, "process {pid} was left");
    }
}

/// It leaves a child, and on Linux another outside its group.
fn leaving_children() -> (String, usize) {
    let (child, is_linux) = ("sleep 600 & echo $! >> \"$HOME/pids\"\n", cfg!(target_os = "linux"));
    let stray = if is_linux { format!("setsid {child}") } else { String::new() };
    (format!("echo $$ >> \"$HOME/pids\"\n{child}{stray}"), 2 + usize::from(is_linux))
}

#[test]
fn a_command_that_returns_our_network_gets_our_figures() {
    let start = ONE.replace(
        "{main:",
        "{mutants: {perturbations: 16, decoy_percent: 50, measured_percent: 75}, main:",
    );
    let script = "cat > \"$HOME/seen.json\"; ls -A >> \"$HOME/listed\"\n\
        if grep -q mutant0 \"$HOME/seen.json\"; then cat \"$HOME\"/first/networks/*-e16-*; \
        else cat \"$HOME\"/first/networks/*-p50-*; fi";
    let sandbox = with_scripts(&start, &[script]);
    sandbox.run("x.yaml --set methods=bayes --out first").exits(0);
    sandbox.run("x.yaml --out out --threads 1").exits(0);
    let rows = sandbox.results("out");
    for pair in rows.chunks(2) {
        let same = "status score distance_percent prediction_error_percent edge_precision edge_recall edge_f1 \
            stable_states stable_state_recovery node_errors rules";
        same.split(' ').for_each(|column| assert_eq!(pair[0][column], pair[1][column], "{column}"));
        assert_eq!((&pair[1]["method"][..], &pair[1]["status"][..]), ("m0", "optimal"));
    }
    let problems = sandbox.run("problems x.yaml").out;
    assert!(problems.split_inclusive('\n').any(|line| line == sandbox.read("seen.json")));
    assert_eq!(sandbox.read("listed"), "", "its folder is empty");
}

#[test]
fn a_bad_command_costs_one_trial_with_its_cause() {
    let cases = [
        ("echo 'no luck' >&2; exit 3", "failed", "status 3: no luck"),
        ("kill -SEGV $$", "failed", "SIGSEGV"),
        ("echo 'this is garbage'", "failed", "no BoolNet text at line 1"),
        ("printf '\\377\\376'", "failed", "UTF-8"),
        ("true", "failed", "empty"),
        ("yes | head -c 1000000000", "failed", "more than 64 MB"),
        ("echo 'CycD, nobody'", "failed", "unknown node `nobody`"),
        ("echo 'CycD, CycD'", "failed", "no rule for"),
        (
            r#"echo '{"edges": [{"source": "Rb", "target": "x", "score": 1}]}'"#,
            "failed",
            "unknown node `x`",
        ),
        (r#"echo '{"edge": []}'"#, "failed", "unknown field `edge`"),
        (r#"echo '{"network": '"#, "failed", "malformed"),
        (r#"echo '{"declined": "too small"}'"#, "declined", "too small"),
        (r#"yes | head -c 9000000 >&2; echo '{"edges": [], "seconds": 2}'"#, "answered", ""),
    ];
    let sandbox = with_scripts(ONE, &cases.map(|case| case.0));
    sandbox.run("x.yaml --out out").exits(1).says(&["m0 on tff failed", "no luck"]);
    let rows: Vec<Row> = sandbox.table("out/trials.csv");
    assert_eq!((rows.len(), &rows[0]["status"][..]), (cases.len() + 1, "optimal"));
    for (row, (script, status, cause)) in rows[1..].iter().zip(cases) {
        assert!(row["status"] == status && row["error"].contains(cause), "{script}: {row:?}");
    }
    assert_eq!(sandbox.read(&format!("out/{}", rows[1]["log"])), "no luck\n");
    let last = &rows[cases.len()];
    assert!(
        sandbox.read(&format!("out/{}", last["log"])).len() < 1_100_000
            && last["reported_seconds"] == "2.0"
    );
    sandbox.run("x.yaml --out out --only method=m11").exits(0).says(&["reusing 1 of 1"]);
}

#[test]
fn a_command_may_ignore_an_input_that_would_fill_a_pipe() {
    let start = ONE.replace("tff", "cmr").replace("50", "100");
    let sandbox = with_scripts(&start, &["cat \"$HOME/reference-models/cmr.bnet\""]);
    assert!(sandbox.run("problems x.yaml").out.len() > 1 << 16);
    sandbox.run("x.yaml --out out").exits(0);
    assert_eq!(sandbox.cell("out/trials.csv", &["method", "distance_percent"], "m0"), "0.0");
}

#[test]
fn no_process_outlives_its_trial_or_a_time_out() {
    let (children, count) = leaving_children();
    let answer = "cat \"$HOME/reference-models/tff.bnet\"";
    let sandbox = with_scripts(
        ONE,
        &[&format!("{children}{answer}"), &format!("trap '' TERM\n{children}wait")],
    );
    sandbox.run("x.yaml --out out --set methods.2.timeout=3").exits(0);
    assert_eq!(sandbox.column("out/trials.csv", "status"), ["optimal", "optimal", "timeout"]);
    assert_all_ended(&sandbox, 2 * count);
}

#[test]
fn no_process_outlives_an_interrupted_run_and_progress_names_the_trial() {
    let (children, count) = leaving_children();
    let sandbox = with_scripts(ONE, &[&format!("{children}wait")]);
    let mut runner = sandbox.command("x.yaml --out out").stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = std::io::BufRead::lines(std::io::BufReader::new(runner.stderr.take().unwrap()));
    let line =
        lines.find_map(|line| line.ok().filter(|line| line.contains("running m0 on tff"))).unwrap();
    assert!(line.starts_with("progress: 1 of 2 trials") && line.contains(" left"), "{line}");
    sandbox.run("plot out --out so-far").exits(0);
    Ran::of(sandbox.program("sh").args(["-c", &format!("kill -INT {}", runner.id())])).exits(0);
    assert!(!runner.wait().unwrap().success());
    assert_all_ended(&sandbox, count);

    sandbox.run("plot out").exits(0);
    assert!(sandbox.read("out/report.html").contains("These are 1 of the experiment"));
    let summary = sandbox.read("so-far/summary.md");
    assert!(summary.contains("only 1 of its 2") && !summary.contains("passed"), "{summary}");
    assert_eq!(sandbox.column("so-far/trials.csv", "method"), ["bayes"]);
}

#[test]
fn an_edit_reruns_only_that_methods_trials_and_only_a_run_starts_commands() {
    let script =
        "echo run >> \"$HOME/runs\"; echo remark >&2; cat \"$HOME/reference-models/tff.bnet\"";
    let sandbox = with_scripts(ONE, &[script, script]);
    sandbox.write("x.yaml", sandbox.read("x.yaml").replace("m1.sh]", "m1.sh], watch: lib/*.txt"));
    sandbox.write("lib/a.txt", "1");
    sandbox.run("x.yaml --dry-run").exits(0).says(&["# m0 runs: sh /", "m0.sh"]);
    sandbox.run("problems x.yaml").exits(0);
    assert!(!sandbox.path("runs").exists());
    sandbox.run("x.yaml --shard 1/1 --out part").exits(0);
    for line in ["merge part --out out", "plot out", "compare out out", "x.yaml --out out"] {
        sandbox.run(line).exits(0);
    }
    assert_eq!((sandbox.read("runs").lines().count(), sandbox.list("out/logs").len()), (2, 2));
    for edited in ["m0.sh", "lib/a.txt"] {
        sandbox.write(edited, sandbox.read(edited) + "\n");
        assert_eq!(sandbox.run("x.yaml --out out").exits(0).err.lines().count(), 1);
    }
    assert_eq!(sandbox.read("runs").lines().count(), 4);
}

#[test]
fn a_later_failure_hides_an_earlier_success() {
    let sandbox = with_scripts(ONE, &["cat \"$HOME/answer.bnet\""]);
    sandbox.write("answer.bnet", sandbox.read("reference-models/tff.bnet"));
    sandbox.run("x.yaml --out out").exits(0);
    std::fs::remove_file(sandbox.path("answer.bnet")).unwrap();
    sandbox.run("x.yaml --out out --fresh --only method=m0").exits(1);
    sandbox.run("x.yaml --out out").exits(1).says(&["reusing 1 of 2"]);
}

#[test]
fn answers_that_lack_a_metric_are_counted() {
    let start = ONE.replace("seeds: 1", "seeds: 2")
        + "expect: [{where: {method: m0}, count_distance_percent: {min: 2}, mean_distance_percent: {min: 1}}]\n";
    let script = "if grep -q '\"seed\":0'; then cat \"$HOME/reference-models/tff.bnet\"; else echo '{\"edges\": []}'; fi";
    with_scripts(&start, &[script]).run("x.yaml").exits(1).says(&[
        "no network in 1 of the 2 answers of m0",
        "BROKEN: count_distance_percent",
        "over the 1 of 2 trials that have it",
    ]);
}

#[test]
fn a_failed_check_gives_one_message_before_any_work() {
    let sandbox = with_scripts(ONE, &["true", "true"]);
    let check = ".sh], check: [sh, -c, 'echo install it >&2; exit 1']";
    sandbox.write("x.yaml", sandbox.read("x.yaml").replace(".sh]", check));
    let ran = sandbox.run("x.yaml").exits(2).says(&[
        "x.yaml:7",
        "`m0` cannot run: install it",
        "`m1` cannot",
    ]);
    assert!(ran.err.matches("error:").count() == 1 && !sandbox.path("results").exists());
}

#[test]
fn names_and_output_reach_no_shell_and_stay_text() {
    let hostile = "=<script>&$(touch hit)`touch hit`|[x](y)\u{1b}[2J";
    let start = format!("{ONE}expect: [{{answered_share: {{min: 1}}}}]\n").replace(
        "reference-models/tff.bnet",
        "[{path: reference-models/tff.bnet, name: '$(touch hit)'}]",
    );
    let sandbox = with_scripts(&start, &[&printing(serde_json::json!({"declined": hostile}))]);
    let literal =
        "  - {name: '<i>a_b', command: [sh, -c, 'printf %s \"$0\" >&2; exit 1', '$HOME; *']}\n";
    sandbox.write("x.yaml", sandbox.read("x.yaml") + literal);
    let ran = sandbox.run("x.yaml --out out").exits(1).says(&["$HOME; *"]);
    assert!(!ran.out.contains('\u{1b}') && !sandbox.path("hit").exists());
    assert!(sandbox.column("out/trials.csv", "error")[1].starts_with("'=<script>"));
    for page in ["report.html", "junit.xml", "tables/summary.md"] {
        let text = sandbox.read(&format!("out/{page}"));
        assert!(
            !text.contains("<script") && !text.contains("<i>") && !text.contains('\u{1b}'),
            "{page}"
        );
    }
    assert!(
        sandbox
            .read("out/summary.md")
            .contains(r"=&lt;script&gt;&amp;\$(touch hit)\`touch hit\`\|\[x\](y)")
    );
    let junit = sandbox.read("out/junit.xml");
    let suite = roxmltree::Document::parse(&junit).unwrap();
    assert_eq!(suite.descendants().filter(|node| node.has_tag_name("failure")).count(), 2);
}

#[test]
fn predictions_and_edges_are_judged_on_a_data_set() {
    let start = "name: x\nseeds: 1\ndatasets: [{name: d, graph: g.csv, states: s.csv, test: t.csv, truth: true.csv}]\n";
    let answer = serde_json::json!({
        "predictions": [{"state": "both", "node": "c", "level": 0.5}],
        "edges": [{"source": "b", "target": "c", "score": 2}, {"source": "a", "target": "c", "score": 1}],
    });
    let spy = format!("cat > \"$HOME/seen.json\"\n{}", printing(answer));
    let sandbox = with_scripts(start, &[&spy, "echo 'c, a'"]);
    sandbox.write("g.csv", "source,sign,target\na,+,c\nb,+,c\n");
    sandbox.write("true.csv", "source,sign,target\na,+,c\n");
    sandbox.write(
        "s.csv",
        "state,clamp,c\nnone,a=0 b=0,0.1\njust_a,a=1 b=0,0.9\njust_b,a=0 b=1,0.2\n",
    );
    sandbox.write("t.csv", "state,clamp,c\nboth,a=1 b=1,0.75\n");
    sandbox.run("x.yaml --out out").exits(0);
    let columns =
        ["method", "status", "held_out_error", "edge_average_precision", "edge_auroc", "edge_f1"];
    assert_eq!(
        sandbox.lines("out/trials.csv", &columns)[1..],
        ["m0 answered 0.0625 0.5 0.0 ", "m1 optimal 0.0625 1.0 1.0 1.0"]
    );
    assert!(!sandbox.read("seen.json").contains("0.75"));

    sandbox
        .run("x.yaml --set datasets.0.test=null --set folds=0 --only method=m1 --out whole")
        .exits(0);
    assert_eq!(sandbox.lines("whole/trials.csv", &columns), ["m1 optimal  1.0 1.0 1.0"]);
}

#[test]
fn a_command_gets_a_fixed_hash_seed() {
    let script = format!(
        "test -n \"$PYTHONHASHSEED\" && {}",
        printing(serde_json::json!({"declined": "no"}))
    );
    let sandbox = with_scripts(ONE, &[&script]);
    sandbox.run("x.yaml --out out");
    assert_eq!(sandbox.column("out/trials.csv", "status"), ["optimal", "declined"]);
}
