//! Figures, statistics and tables for a paper.

use std::collections::BTreeMap;

use crate::sandbox::{SMALL, Sandbox};

/// The texts of a figure, each with its size in points.
fn texts(sandbox: &Sandbox, figure: &str) -> Vec<(String, f64)> {
    let svg = sandbox.read(&format!("out/figures/{figure}.svg"));
    let document = roxmltree::Document::parse(&svg).unwrap();
    let root = document.root_element();
    let millimetres: f64 = root.attribute("width").unwrap().trim_end_matches("mm").parse().unwrap();
    let units: f64 = root.attribute("viewBox").unwrap().split(' ').nth(2).unwrap().parse().unwrap();
    let size = |text: &str| text.parse::<f64>().unwrap() * millimetres / units * 72.0 / 25.4;
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    texts
        .map(|node| {
            (node.text().unwrap().trim().to_owned(), size(node.attribute("font-size").unwrap()))
        })
        .collect()
}

#[track_caller]
fn assert_shows(sandbox: &Sandbox, figure: &str, wanted: &[&str]) {
    let shown: Vec<String> = texts(sandbox, figure).into_iter().map(|(text, _)| text).collect();
    assert!(wanted.iter().all(|&text| shown.iter().any(|found| found == text)), "{shown:?}");
}

#[test]
fn figures_have_the_chosen_size_and_formats_and_no_trial_reruns_for_them() {
    let sandbox = Sandbox::new();
    sandbox.run("small.yaml --out out").exits(0);
    assert_shows(
        &sandbox,
        "means-main",
        &["Distance to the reference, signatures 25%", "95% interval over 2 models"],
    );
    let keys = "figures: {formats: [svg, pdf], width_mm: 85, font_pt: 7, titles: false}\n\
        charts: [{name: scaling, kind: line, x: nodes, y: seconds, log: [x, y], where: {profile_percent: 50}}]\n";
    sandbox.write("small.yaml", format!("{SMALL}{keys}"));
    sandbox.run("small.yaml --out out").exits(0).says(&["reusing 32 of 32"]);
    assert_shows(&sandbox, "scaling", &["11", "20", "Nodes", "taboon"]);
    let files = sandbox.list("out/figures");
    let read = || {
        files
            .iter()
            .map(|name| std::fs::read(sandbox.path("out/figures").join(name)).unwrap())
            .collect::<Vec<_>>()
    };
    let before = read();
    for (name, bytes) in files.iter().zip(&before) {
        let Some(stem) = name.strip_suffix(".svg") else {
            assert!(
                name.ends_with(".pdf") && bytes.windows(9).any(|part| part == b"FontFile2"),
                "{name}"
            );
            continue;
        };
        for (text, size) in texts(&sandbox, stem) {
            assert!(
                (size - 7.0).abs() < 0.01 && !text.starts_with("Distance to the"),
                "{name}: {text} at {size}"
            );
        }
    }
    std::fs::remove_dir_all(sandbox.path("out/figures")).unwrap();
    sandbox.run("plot out").exits(0);
    assert!(before == read());
    sandbox.run("plot out --set figures.width_mm=120").exits(0);
    assert!(sandbox.read("out/figures/scaling.svg").contains("width=\"120.0mm\""));
    sandbox.run("plot out --set seeds=1").exits(2);
    sandbox.run("plot out --set figures.formats=png").exits(0);
    sandbox.run("small.yaml --out out").exits(0);
    assert_eq!(sandbox.list("out/figures"), files);
}

#[test]
fn a_faulty_chart_is_an_error_with_its_key_and_line_before_any_work() {
    for (fields, key, cause) in [
        (
            "kind: line\n    x: seed\n    y: second",
            "small.yaml:11: `charts.0.y`",
            "did you mean `seconds`",
        ),
        ("kind: box\n    x: seed\n    y: model", "small.yaml:11: `charts.0.y`", "holds no numbers"),
        ("kind: heat\n    x: seed\n    y: model", "small.yaml:9: `charts.0.kind`", "colour"),
        (
            "where: {seed: 9}\n    kind: box\n    x: seed\n    y: moves",
            "small.yaml:9: `charts.0.where`",
            "no trial",
        ),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("small.yaml", format!("{SMALL}charts:\n  - name: mine\n    {fields}\n"));
        sandbox.run("small.yaml").exits(2).says(&[key, cause]);
        assert!(!sandbox.path("results").exists());
    }
}

#[test]
fn a_swept_setting_can_be_an_axis_two_axes_get_panels_and_published_curves_differ() {
    let sandbox = Sandbox::new();
    let published = |name: &str| {
        format!(
            "  - {{name: {name}, cells: {{profile_percent: [25, 50], signature_percent: 25}}, mean_distance_percent: [9, 4]}}\n"
        )
    };
    let text = SMALL
        .replace("taboon, bayes", "{name: tabu, method: taboon, set: {search.candidates: [1, 16]}}")
        .replace("signature_percent: 25", "signature_percent: [25, 100]");
    let chart = "charts: [{name: mine, kind: line, x: candidates, y: moves, colour: method}]\n";
    sandbox.write(
        "small.yaml",
        format!("{text}{chart}published:\n{}{}", published("A"), published("B")),
    );
    sandbox.run("small.yaml --out out").exits(0);
    assert_shows(&sandbox, "mine", &["1", "16", "tabu", "search.candidates"]);
    assert_shows(
        &sandbox,
        "means-main",
        &["signatures 25%", "signatures 100%", "Profiles (%)", "A", "B"],
    );
    // Their values are equal, so any grey shape that stood twice would show one style for both.
    let svg = sandbox.read("out/figures/means-main.svg");
    let markers: Vec<&str> = svg
        .lines()
        .filter(|line| line.starts_with("<polygon") && line.contains("#5F5F5F"))
        .collect();
    assert_eq!(
        (markers.len(), markers.iter().collect::<std::collections::BTreeSet<_>>().len()),
        (6, 6)
    );
}

#[test]
fn comparisons_take_the_model_as_the_unit_and_the_report_opens_with_them() {
    let sandbox = Sandbox::new();
    let ran = sandbox.run("small.yaml --set 'models=reference-models/*.bnet' --out out").exits(0);
    let mut gaps: BTreeMap<String, f64> = BTreeMap::new();
    for row in sandbox.table("out/trials.csv") {
        let sign = if row["method"] == "taboon" { 1.0 } else { -1.0 };
        *gaps.entry(row["model"].clone()).or_default() +=
            sign * row["distance_percent"].parse::<f64>().unwrap() / 8.0;
    }
    let mean = gaps.values().sum::<f64>() / 5.0;
    let half =
        2.776_445_105 * (gaps.values().map(|gap| (gap - mean).powi(2)).sum::<f64>() / 20.0).sqrt();
    let row = &sandbox.table("out/comparisons.csv")[0];
    assert_eq!(
        ["metric", "first", "units"].map(|column| &row[column][..]),
        ["distance_percent", "taboon", "5"]
    );
    for (column, expected) in [("difference", mean), ("low", mean - half), ("high", mean + half)] {
        assert!((row[column].parse::<f64>().unwrap() - expected).abs() < 1e-6, "{column}");
    }
    assert_eq!(sandbox.table("out/ranking.csv")[0]["method"], "bayes");
    let opening = "bayes ranks first in truth-value distance";
    ran.says(&[opening]);
    assert!(
        ["report.html", "summary.md"]
            .iter()
            .all(|page| sandbox.read(&format!("out/{page}")).contains(opening))
    );
    assert!(sandbox.read("out/tables/models.tex").contains(r"tff & 11 & 39 & 3.55 & 6 & 6 \\"));
}

#[cfg(unix)]
#[test]
fn a_winner_by_rank_with_the_worse_mean_is_called_that() {
    let sandbox = Sandbox::new();
    for model in ["one", "two", "three"] {
        sandbox.write(&format!("{model}.bnet"), "a, b\nb, a\nc, a\nd, a\n");
    }
    sandbox.write("near.bnet", "a, b\nb, a\nc, a\nd, !a\n");
    sandbox.write("far.bnet", "a, !b\nb, !a\nc, !a\nd, !a\n");
    sandbox.write("uneven.sh", r#"if grep -q three; then cat "$2"; else cat "$1"; fi"#);
    sandbox.write(
        "x.yaml",
        "name: x\nmodels: [one.bnet, two.bnet, three.bnet]\nseeds: 1\n\
         sweeps: {x: {profile_percent: 50}}\nmethods:\n\
         - {name: uneven, command: [sh, uneven.sh, one.bnet, far.bnet]}\n\
         - {name: steady, command: [cat, near.bnet]}\n",
    );
    let said = ["uneven ranks first", "33.3% against 25.0%", "Its mean is nevertheless worse"];
    sandbox.run("x.yaml --out out").exits(0).says(&said);
}

#[test]
fn several_folders_are_drawn_as_one() {
    let sandbox = Sandbox::new();
    sandbox.run("small.yaml --out old").exits(0);
    sandbox
        .run("small.yaml --set methods=taboon --set search.candidates=1 --set seeds=[9] --out new")
        .exits(0);
    sandbox.run("plot old new").exits(2).says(&["--out"]);
    sandbox.run("plot old new --out old").exits(2);
    sandbox.run("plot old new --out out").exits(0);
    assert_shows(&sandbox, "means-main", &["taboon (old)", "bayes", "taboon (new)"]);
    let page = sandbox.read("out/report.html");
    sandbox.run("plot out").exits(0);
    assert!(page == sandbox.read("out/report.html"));
}
