//! The graded model: doses, treatments, outliers, effects off the graph, and one answer to every question.

use crate::sandbox::Sandbox;

const CHAIN: &str = "source,sign,target\nS,+,A\nA,+,B\nT,+,C\n";

fn case(name: &str) -> Sandbox {
    Sandbox::with(&format!("cases/graded/{name}"))
}

fn fitted(sandbox: &Sandbox, folder: &str, node: &str) -> Vec<[f64; 2]> {
    let rows = sandbox.table(&format!("{folder}/fit.csv"));
    let rows = rows.iter().filter(|row| row["node"] == node);
    rows.map(|row| ["measured", "fitted"].map(|column| row[column].parse().unwrap())).collect()
}

#[track_caller]
fn assert_fits(values: &[[f64; 2]], within: f64) {
    assert!(values.len() > 2 && values.iter().all(|[a, b]| (a - b).abs() < within), "{values:?}");
}

/// A drug blocks what `A` does to `B`, with half its effect at a dose of 1. It also raises `C`, to
/// which the graph has no path.
fn drug_study() -> Sandbox {
    let sandbox = Sandbox::new();
    let mut table = "clamp,drug,A,B,C\n".to_owned();
    for row in 0..40u32 {
        let [s, t] = [row % 2, row / 2 % 2].map(f64::from);
        let dose = [0.0, 0.1, 1.0, 10.0, 100.0][row as usize / 4 % 5];
        let bound = dose / (dose + 1.0);
        let noise = |salt: u32| f64::from((row * row * 7 + row * salt + salt) % 11) - 5.0;
        let [a, b, c] = [
            100.0 + 400.0 * s + noise(3),
            100.0 + 400.0 * s * (1.0 - bound) + noise(5),
            100.0 + 400.0 * t + 200.0 * bound + noise(8),
        ];
        table += &format!("S={s} T={t},{dose},{a},{b},{c}\n");
    }
    sandbox.write("graph.csv", CHAIN);
    sandbox.write("states.csv", table);
    sandbox.write("targets.csv", "treatment,node,value\ndrug,A,0\n");
    sandbox
}

const DRUG_STUDY: &str = "infer --graph graph.csv --states states.csv --treatments targets.csv";

#[test]
fn a_drug_has_a_dose_response_and_its_effect_off_the_graph_is_listed() {
    let sandbox = drug_study();
    sandbox.run(&format!("{DRUG_STUDY} --out out")).exits(0).says(&["of the variance", "graded"]);
    let effect = &sandbox.table("out/off-graph.csv")[0];
    assert_eq!([&effect["treatment"], &effect["node"]], ["drug", "C"]);
    assert!((effect["effect"].parse::<f64>().unwrap() - 200.0).abs() < 50.0, "{effect:?}");
    assert!(sandbox.read("out/report.html").contains("off-target effect"));

    sandbox.write("ask.csv", "state,clamp,drug\nnew,S=1 T=0,3\nnone,S=1 T=0,0\n");
    sandbox.run("predict out --states ask.csv --out p.csv").exits(0);
    let figure = |start, column| sandbox.number("p.csv", &["state", "node", column], start);
    assert!((figure("new B", "level") - 200.0).abs() < 30.0);
    assert!((figure("new A", "level") - 500.0).abs() < 30.0, "the target's own level stays");
    assert!(figure("new C", "level") - figure("none C", "level") > 100.0);
    assert_eq!(figure("new C", "network_level"), figure("none C", "network_level"));
    assert!(figure("new B", "level_low") < 200.0 && 200.0 < figure("new B", "level_high"));

    sandbox.run(&format!("{DRUG_STUDY} --set off_graph=false --out plain")).exits(0);
    sandbox.run("predict plain --states ask.csv --out p.csv").exits(0);
    assert_eq!(sandbox.column("p.csv", "level"), sandbox.column("p.csv", "network_level"));
    assert!(sandbox.table("plain/off-graph.csv").is_empty());
}

#[test]
fn control_and_suggest_keep_to_the_treatments_at_hand() {
    let sandbox = drug_study();
    sandbox.run(&format!("{DRUG_STUDY} --out out")).exits(0);
    sandbox
        .run("control out --given S=1 --target B=0 --treatments targets.csv --out c.csv")
        .exits(0);
    assert_eq!(sandbox.lines("c.csv", &["size", "drug"]), ["1 100"]);
    sandbox.run("suggest out --among drug,S --clamps 2 --out next.csv").exits(0);
    assert!(sandbox.table("next.csv").iter().all(|row| row["drug"] == "100"));

    sandbox.write("m.bnet", "S, S\nA, S\nB, A\n");
    sandbox
        .run("control m.bnet --given S=1 --target B=0 --treatments targets.csv --out c.csv")
        .exits(0);
    assert_eq!(sandbox.lines("c.csv", &["size", "drug"]), ["1 1"]);
}

#[test]
fn the_fit_is_the_same_on_any_number_of_threads_and_gives_scores_and_probabilities() {
    let sandbox = drug_study();
    for threads in [1, 3] {
        let flags = format!("--optional-edges --folds 4 --threads {threads} --out out{threads}");
        sandbox.run(&format!("{DRUG_STUDY} {flags}")).exits(0).says(&["the network alone"]);
    }
    for file in ["posterior.json", "edges.csv", "off-graph.csv", "held-out.csv", "report.html"] {
        assert!(sandbox.read(&format!("out1/{file}")) == sandbox.read(&format!("out3/{file}")));
    }
    let summary = sandbox.json("out1/summary.json");
    assert!(
        summary["held_out_error"].as_f64().unwrap() < summary["network_error"].as_f64().unwrap()
    );
    assert!(
        summary["held_out_error"].as_f64().unwrap() < summary["linear_error"].as_f64().unwrap()
    );
    for edge in sandbox.table("out1/edges.csv") {
        let [probability, score] =
            ["probability", "score"].map(|key| edge[key].parse::<f64>().unwrap());
        assert!(probability > 0.5 && probability < 1.0 && score > 2.0);
    }
}

#[test]
fn treatments_may_be_labels_in_several_columns() {
    let sandbox = drug_study();
    sandbox.write("targets.csv", "treatment,node,value\ndrug,A,0\nligand,S,1\nother,,\n");
    sandbox.write(
        "states.csv",
        "first,second,A,B\nnone,DMSO,10,11\nligand,DMSO,90,91\nligand,drug,91,50\nother,drug,11,10\n",
    );
    sandbox.run(&format!("{DRUG_STUDY} --set clamp.from=first,second --out out")).exits(0);
    assert_fits(&fitted(&sandbox, "out", "B"), 15.0);
    sandbox.write("targets.csv", "treatment,node,value\ndrug,A,0.3\n");
    sandbox.run(&format!("{DRUG_STUDY} --out out")).exits(2).says(&["targets.csv", "0.3"]);
}

#[test]
fn doses_give_a_curve_in_every_layout() {
    let sandbox = case("doses");
    for layout in ["long", "wide", "half", "midas"] {
        sandbox.run(&format!("infer --graph g.csv --states {layout}.csv --out {layout}")).exits(0);
        assert_fits(&fitted(&sandbox, layout, "A"), 12.0);
    }
    let as_states = "infer --graph g.csv --states half.csv --binarize --out states";
    sandbox.run(as_states).exits(2).says(&["half.csv", "graded model"]);
    sandbox.write("two.csv", "clamp,dose,B\nS=1 A=0,1,5\nS=1 A=0,10,2\n");
    sandbox.run("infer --graph g.csv --states two.csv --out two").exits(2).says(&["whose dose"]);
}

#[test]
fn control_simulate_and_predict_agree() {
    let sandbox = case("control-ignores-kinetics");
    sandbox.run("infer --graph graph.csv --states data.csv --out fit").exits(0);
    sandbox.run("predict fit --states ask.csv --out p.csv").exits(0);
    let on = sandbox.number("p.csv", &["node", "on"], "C");
    assert!((on - 0.6).abs() < 0.08, "{on}");
    sandbox.run("simulate fit --clamp \"S=1 A=0\" --out s.csv").exits(0);
    assert!((sandbox.number("s.csv", &["step", "node", "on"], "40 C") - on).abs() < 0.01);
    sandbox.run("control fit --given S=1 --target C=0 --out c.csv").exits(0);
    assert_eq!(sandbox.column("c.csv", "clamp"), ["B=0"]);
}

#[test]
fn a_typo_is_named_and_decides_no_rule() {
    let sandbox = case("outlier");
    sandbox.write("clean.csv", sandbox.read("levels-typo.csv").replace(",5500,", ",55,"));
    for dynamics in ["auto", "graded"] {
        let infer = |file: &str| {
            let flags = format!("--states {file} --set dynamics={dynamics}");
            let ran = sandbox.run(&format!("infer --graph graph.csv {flags} --out o")).exits(0);
            (ran, sandbox.cell("o/nodes.csv", &["node", "formula"], "p21"))
        };
        let ((clean, rule), (typo, same_rule)) = (infer("clean.csv"), infer("levels-typo.csv"));
        assert!(!clean.err.contains("far from the fit"), "{}", clean.err);
        typo.says(&["warning: 1 value", "p21 is 5500 in starved_Mdm2_ko", "line 5"]);
        assert_eq!(rule, same_rule);
    }
}

#[test]
fn calls_are_put_on_the_scale_of_the_amounts() {
    let sandbox = case("mixed-scales");
    sandbox.run("infer --graph g.csv --states levels.csv calls.csv --out o").exits(0);
    assert_eq!(sandbox.cell("o/nodes.csv", &["node", "formula"], "A"), "S | T");
}

#[test]
fn a_drug_with_no_known_target_is_a_condition_of_its_own() {
    let sandbox = case("treatment-dropped");
    sandbox.run("infer --graph toggle.sif --states merge.csv --out o").exits(0).says(&["`drug`"]);
    let values = fitted(&sandbox, "o", "A");
    assert!(values[3][1] > values[1][1] + 1.0, "{values:?}");
}

#[test]
fn samples_before_time_0_are_untreated() {
    let sandbox = case("negative-times");
    for dynamics in ["auto", "graded"] {
        let flags = format!("--states neg.csv --set dynamics={dynamics}");
        sandbox.run(&format!("infer --graph g.csv {flags} --out o")).exits(0);
        assert_fits(&fitted(&sandbox, "o", "A"), 160.0);
    }
}

#[test]
fn a_never_row_is_left_out_with_a_warning() {
    let sandbox = case("never-ignored");
    sandbox.run("infer --graph g.csv --states t.csv --out o").exits(0).says(&["t.csv, line 4"]);
    assert_eq!(sandbox.column("o/fit.csv", "state"), ["a", "a", "b", "b"]);
}

#[test]
fn a_prediction_does_not_depend_on_other_series() {
    let sandbox = case("row-depends-on-other-rows");
    let [alone, together] = ["one", "two"].map(|file| {
        let flags = format!("--set readout=population --states {file}.csv");
        sandbox.run(&format!("predict m.bnet {flags} --out p.csv")).exits(0);
        sandbox.table("p.csv")
    });
    assert_eq!(alone, together[..alone.len()]);
}

#[test]
fn the_advice_on_rows_beside_levels_works() {
    let sandbox = case("rows-advice-loop");
    let infer = "infer --graph graph.csv --states levels.csv --rows rows.csv --out o";
    assert!(!sandbox.run(infer).exits(2).says(&["--binarize"]).err.contains("readout=population"));
    sandbox.run(&format!("{infer} --set readout=population")).exits(2).says(&["--binarize"]);
    assert_ne!(sandbox.run(&format!("{infer} --binarize")).status, Some(2));
}

#[test]
fn one_column_s_unit_changes_no_verdict_and_no_baseline() {
    let sandbox = case("verdict-units");
    let [first, second] = ["a", "b"].map(|file| {
        let flags = format!("--states {file}.csv --folds 4 --set dynamics=graded");
        sandbox.run(&format!("infer --graph graph.csv {flags} --out o")).exits(0);
        let errors =
            sandbox.cell("o/nodes.csv", &["node", "held_out_error", "linear_error"], "p53");
        (sandbox.json("o/summary.json")["verdict"].clone(), errors)
    });
    assert_eq!(first, second);
}

#[test]
fn noise_is_not_called_explained() {
    let sandbox = Sandbox::new();
    let mut table = "clamp,A,B,C\n".to_owned();
    for row in 0..48u32 {
        let [a, b, c] = [3, 5, 8].map(|salt| ((row + salt).pow(3) * 7919) % 101);
        table +=
            &format!("S={} T={},{a},{b},{c}\n", f64::from(row % 6) / 5.0, f64::from(row / 6) / 7.0);
    }
    sandbox.write("graph.csv", CHAIN);
    sandbox.write("noise.csv", table);
    sandbox
        .run("infer --graph graph.csv --states noise.csv --out o")
        .exits(0)
        .says(&["explains little"]);
    assert!(sandbox.read("o/report.html").contains("<p class=\"bad\">The network explains"));
}

#[test]
fn released_folders_of_populations_predict_as_they_did() {
    let sandbox = Sandbox::with("released/v2b");
    for (question, before) in [
        ("inferred --screen", "screen.csv"),
        ("inferred-course --states course.csv", "course-predicted.csv"),
    ] {
        sandbox.run(&format!("predict {question} --out now.csv")).exits(0);
        let columns = ["state", "clamp", "node", "on", "level", "measured", "on_error"];
        assert_eq!(sandbox.lines("now.csv", &columns), sandbox.lines(before, &columns));
    }
    for folder in ["inferred", "inferred-course"] {
        sandbox.run(&format!("control {folder} --target p53=1 --out sets.csv")).exits(0);
        sandbox.run(&format!("simulate {folder} --clamp Damage=1 --out course-now.csv")).exits(0);
        sandbox.run(&format!("suggest {folder} --count 2 --out next.csv")).exits(0);
    }
}
