//! Edges from time series, unlabelled samples and cells, their probabilities, and the fates that follow.

use crate::sandbox::{Row, Sandbox};

/// A number from 0 to 1 that has nothing to do with any other.
fn noise(sample: u64, gene: u64) -> f64 {
    let mut bits = (sample << 16 | gene).wrapping_add(1);
    for _ in 0..3 {
        bits = (bits ^ bits >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }
    (bits >> 11) as f64 / (1u64 << 53) as f64
}

fn cells(levels: impl IntoIterator<Item = f64>) -> String {
    levels.into_iter().map(|level| format!("{level:.3}")).collect::<Vec<_>>().join(",")
}

fn figure(edge: &Row, column: &str) -> f64 {
    edge[column].parse().unwrap()
}

/// The edges with the highest scores, each with its estimated sign, in the order of their names.
fn best_edges(sandbox: &Sandbox, count: usize) -> Vec<String> {
    let mut edges = sandbox.table("out/edges.csv");
    edges.sort_by(|a, b| figure(b, "score").total_cmp(&figure(a, "score")));
    let text = |it: &Row| format!("{} {} {}", it["source"], it["estimated_sign"], it["target"]);
    let mut best: Vec<String> = edges[..count].iter().map(text).collect();
    best.sort();
    best
}

/// Sixteen series of six samples, from random starts to one end. `a` activates `b`, which inhibits
/// `c`, which activates `d`. Each series follows `gap`, and with `are_named` has its name in a column.
fn relaxing_chain(are_named: bool, gap: &str) -> String {
    let mut text = format!("{}Time,a,b,c,d\n", if are_named { "series," } else { "" });
    for series in 0..16 {
        let mut levels = [0, 1, 2, 3].map(|gene| noise(series + 20, gene));
        let name = if are_named { format!("run{series},") } else { String::new() };
        text += gap;
        for step in 0..6 {
            let error = |gene: usize| 0.01 * noise(100 + 10 * series + step, gene as u64);
            let measured = cells((0..4).map(|gene: usize| levels[gene] + error(gene)));
            text += &format!("{name}{},{measured}\n", 20 * step);
            let [a, b, c, d] = levels;
            levels = [a + 0.5, b + a, c + 1.0 - b, d + c].map(|sum| sum / 2.0);
        }
    }
    text
}

#[test]
fn each_series_is_fitted_from_its_own_start_and_the_true_edges_rank_first() {
    let sandbox = Sandbox::new();
    for table in [relaxing_chain(true, ""), relaxing_chain(false, "\n")] {
        sandbox.write("s.csv", table);
        sandbox.run("infer --states s.csv --out out").exits(0);
        assert_eq!(sandbox.table("out/states.csv").len(), 16 * 6);
        assert_eq!(best_edges(&sandbox, 3), ["a 1 b", "b -1 c", "c 1 d"]);
        let fit = sandbox.table("out/fit.csv");
        let errors = fit.iter().map(|row| (figure(row, "measured") - figure(row, "fitted")).abs());
        let error = errors.sum::<f64>() / fit.len() as f64;
        assert!(error < 0.07, "{error}");
    }
}

#[test]
fn series_that_nothing_tells_apart_are_merged_with_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", relaxing_chain(false, ""));
    let ran = sandbox.run("infer --states s.csv --dry-run").exits(0);
    ran.says(&["s.csv: 6 states", "warning", "probably of different series"]);
}

#[test]
fn a_graded_fit_gives_every_edge_a_probability() {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", relaxing_chain(true, ""));
    sandbox.run("infer --states s.csv --set dynamics=graded --out out").exits(0);
    let edges = sandbox.table("out/edges.csv");
    assert_eq!(edges.len(), 12);
    let mut false_edges = 0.0;
    for edge in edges {
        let probability = figure(&edge, "probability");
        assert!((0.0..=1.0).contains(&probability), "{edge:?}");
        if ["ab", "bc", "cd"].contains(&format!("{}{}", edge["source"], edge["target"]).as_str()) {
            assert!(probability > 0.5, "{edge:?}");
        } else {
            false_edges += probability;
        }
    }
    assert!(false_edges < 2.0, "{false_edges}");
}

#[test]
fn independent_genes_have_almost_no_probable_edge() {
    let sandbox = Sandbox::new();
    let genes: Vec<String> = (0..20).map(|gene| format!("g{gene}")).collect();
    for (design, flags) in [("", ""), ("series,time,", ""), ("cell,age,", "--set cells.time=age")] {
        let mut text = format!("{design}{}\n", genes.join(","));
        for row in 0..120 {
            text += &match design {
                "series,time," => format!("run{},{},", row / 10, row % 10),
                "cell,age," => format!("c{row},{row},"),
                _ => String::new(),
            };
            text += &format!("{}\n", cells((0..20).map(|gene| 5.0 + noise(row, gene))));
        }
        sandbox.write("s.csv", text);
        sandbox.run(&format!("infer --states s.csv {flags} --out out")).exits(0);
        let edges = sandbox.table("out/edges.csv");
        let probable = edges.iter().filter(|edge| figure(edge, "probability") > 0.5).count();
        assert_eq!(edges.len(), 380);
        assert!(probable <= 3, "{probable} with the columns `{design}`");
    }
}

#[test]
fn unlabelled_samples_give_the_links_between_their_genes() {
    let sandbox = Sandbox::new();
    let mut text = "a,b,c,d\n".to_owned();
    for sample in 0..80 {
        let a = noise(sample, 0);
        let b = a + 0.3 * noise(sample, 1);
        let c = 1.5 - b + 0.3 * noise(sample, 2);
        text += &format!("{}\n", cells([a, b, c, noise(sample, 3)]));
    }
    sandbox.write("s.csv", text);
    for flags in ["", "--set cells.pool=false"] {
        sandbox.run(&format!("infer --states s.csv {flags} --out out")).exits(0);
        // Such samples do not show which way a link points.
        assert_eq!(best_edges(&sandbox, 4), ["a 1 b", "b -1 c", "b 1 a", "c -1 b"], "{flags}");
    }
}

/// A series of four samples from each state of `a`, `b` and `c`, one update and `interval` apart.
fn boolean_series(interval: usize, update: impl Fn([bool; 3]) -> [bool; 3]) -> String {
    let mut text = "series,time,a,b,c\n".to_owned();
    for start in 0..8u8 {
        let mut state = [1, 2, 4].map(|bit| start & bit != 0);
        for step in 0..4 {
            let [a, b, c] = state.map(u8::from);
            text += &format!("from{start},{},{a},{b},{c}\n", step * interval);
            state = update(state);
        }
    }
    text
}

#[test]
fn in_a_boolean_series_a_node_may_regulate_itself() {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", boolean_series(1, |[a, b, c]| [a, a && !c, b || c]));
    let infer = "infer --states s.csv --set time=steps --out out";
    sandbox.run(infer).exits(0);
    assert_eq!(sandbox.column("out/nodes.csv", "formula"), ["a", "a & !c", "b | c"]);
    sandbox.run(&format!("{infer} --set self_loops=false")).exits(1).says(&["no network"]);
}

#[test]
fn samples_that_are_minutes_apart_can_be_one_update_apart() {
    let sandbox = Sandbox::new();
    sandbox.write("g.sif", "c - a\na + b\na + c\nb + c\n");
    sandbox.write("s.csv", boolean_series(15, |[a, b, c]| [!c, a, a && b]));
    let infer = "infer --graph g.sif --states s.csv --out out";
    sandbox.run(&format!("{infer} --set time=steps")).exits(1).says(&["--set time=samples"]);
    sandbox.run(&format!("{infer} --set time=samples")).exits(0);
    assert_eq!(sandbox.column("out/nodes.csv", "formula"), ["!c", "a", "a & b"]);
}

#[test]
fn clamping_a_gene_that_is_hardly_detected_changes_nothing_and_is_flagged() {
    let sandbox = Sandbox::new();
    let mut text = "cell,age,A,B,C,Rare\n".to_owned();
    for cell in 0..400 {
        let age = noise(cell, 9);
        let on = [age < 0.5, age > 0.3, age > 0.6, cell % 80 == 7];
        let level = |gene: usize| f64::from(on[gene]) * (7.0 + 2.0 * noise(cell, gene as u64));
        text += &format!("c{cell},{age:.3},{}\n", cells((0..4).map(level)));
    }
    sandbox.write("cells.csv", text);
    sandbox.run("infer --states cells.csv --set cells.time=age --out out").exits(0);
    for edge in sandbox.table("out/edges.csv").iter().filter(|edge| edge["source"] == "Rare") {
        assert_eq!(edge["used"], "no", "{edge:?}");
    }
    sandbox.run("predict out --screen --out p.csv").exits(0).says(&["observed range", "Rare=1"]);
    let on = |start: String| sandbox.number("p.csv", &["state", "node", "on"], &start);
    for node in ["A", "B", "C"] {
        for state in ["Rare KO", "Rare OE"] {
            let change = on(format!("{state} {node}")) - on(format!("wild type {node}"));
            assert!(change.abs() < 0.02, "{state} changes {node} by {change}");
        }
    }
}

#[test]
fn a_panel_of_genes_is_not_scaled_by_its_own_total() {
    let sandbox = Sandbox::new();
    let (mut panel, mut with_totals) = (String::new(), String::new());
    for cell in 0..400 {
        let (guide, most) = if cell % 2 == 0 { ("control", 50f64) } else { ("Big", 0.0) };
        let big = (most * (0.6 + 0.4 * noise(cell, 0))) as u32;
        let [x, y, z] = [1, 2, 3].map(|gene| (10.0 * noise(cell, gene)) as u32);
        panel += &format!("c{cell},{guide},{big},{x},{y},{z}\n");
        with_totals += &format!("c{cell},{guide},{big},{x},{y},{z},{}\n", 1000 + 3000 * (cell % 2));
    }
    let infer = "infer --states cells.csv --set cells.by=guide --set clamp.from=guide --out out";
    let change = |gene: &str| {
        let level = |group: &str| sandbox.number("out/pooled.csv", &["state", gene], group);
        level("Big") - level("control")
    };
    sandbox.write("cells.csv", format!("cell,guide,Big,X,Y,Z\n{panel}"));
    sandbox.run(infer).exits(0).says(&["panel", "cells.totals"]);
    for gene in ["X", "Y", "Z"] {
        assert!(change(gene).abs() < 0.3, "{gene} changes by {}", change(gene));
    }
    assert!(sandbox.table("out/edges.csv").iter().all(|edge| figure(edge, "probability") < 0.5));

    // The same counts, in cells with four times the total, are a quarter of the level.
    sandbox.write("cells.csv", format!("cell,guide,Big,X,Y,Z,depth\n{with_totals}"));
    sandbox.run(&format!("{infer} --set cells.totals=depth")).exits(0);
    assert_eq!(sandbox.column("out/nodes.csv", "node"), ["Big", "X", "Y", "Z"]);
    assert!((change("X") + 4f64.ln()).abs() < 0.5, "{}", change("X"));
}

/// `A` and `B` inhibit each other. `A` wins in the series `left`, and `B` in `right`.
fn fitted_toggle() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("g.sif", "A - B\nB - A\n");
    let mut text = "series,time,A,B\n".to_owned();
    for (name, levels) in [("left", [1.1, 1.6, 2.0, 2.1]), ("right", [1.0, 0.4, 0.1, 0.1])] {
        for (time, level) in levels.into_iter().enumerate() {
            text += &format!("{name},{time},{}\n", cells([level, 2.2 - level]));
        }
    }
    sandbox.write("s.csv", text);
    sandbox.run("infer --graph g.sif --states s.csv --out out").exits(0);
    sandbox
}

#[test]
fn a_knock_out_sends_the_cells_to_the_other_fate() {
    let sandbox = fitted_toggle();
    sandbox.run("predict out --fates --out p.csv").exits(0);
    assert!(sandbox.read("p.csv").starts_with("state,fate,fraction\n"));
    let fraction = |start: &str| sandbox.number("p.csv", &["state", "fate", "fraction"], start);
    let [left, right] = ["wild type left t3", "wild type right t3"].map(fraction);
    assert!(left > 0.1 && right > 0.1 && (left + right - 1.0).abs() < 1e-3, "{left} {right}");
    for start in ["A KO right t3", "B OE right t3", "B KO left t3", "A OE left t3"] {
        assert!(fraction(start) > 0.75, "{start}");
    }
    sandbox.write("q.csv", "state,clamp\nhit,B=0\n");
    sandbox.run("predict out --fates --states q.csv --out p.csv").exits(0);
    assert_eq!(sandbox.table("p.csv").len(), 2);
    assert!(fraction("hit left t3") > 0.75);
}

#[test]
fn control_finds_the_clamps_that_send_the_cells_to_a_fate() {
    let sandbox = fitted_toggle();
    for (fate, wanted) in [("left", ["A=1", "B=0"]), ("'right t3'", ["A=0", "B=1"])] {
        sandbox.run(&format!("control out --fate {fate} --clamps 1 --out c.csv")).exits(0);
        let mut sets = sandbox.table("c.csv");
        sets.retain(|set| set["size"] == "1" && figure(set, "probability") > 0.75);
        let mut clamps: Vec<&str> = sets.iter().map(|set| set["clamp"].as_str()).collect();
        clamps.sort();
        assert_eq!(clamps, wanted);
    }
    sandbox.run("control out --fate left --out c.csv").exits(0);
    assert!(!sandbox.read("c.csv").contains("A=0 B=1"));
    let ran = sandbox.run("control out --fate up --out c.csv").exits(2);
    ran.says(&["`up` is not a fate", "`left t3`", "`right t3`"]);
}

#[test]
fn a_screen_tells_an_edge_from_its_reverse() {
    let mut text = "cell,guide,a,b,c,d\n".to_owned();
    for cell in 0..1000 {
        let guide = ["a", "b", "c", "d"].get(cell as usize % 10).copied().unwrap_or("control");
        let [a, d] = [("a", 8), ("d", 9)].map(|(gene, at)| guide != gene && noise(cell, at) < 0.8);
        let on = [a, a && guide != "b", d && guide != "c", d];
        let levels = (0..4).map(|gene| 2.0 * f64::from(on[gene]) + noise(cell, gene as u64));
        text += &format!("c{cell},{guide},{}\n", cells(levels));
    }
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", text);
    sandbox
        .run("infer --states s.csv --set clamp.from=guide --set cells.by=guide --out out")
        .exits(0);
    assert_eq!(best_edges(&sandbox, 2), ["a 1 b", "d 1 c"]);
}

#[test]
fn genes_that_never_change_get_no_edges_and_leave_the_others_alone() {
    let sandbox = Sandbox::new();
    let series = relaxing_chain(true, "");
    let used = |text: &str| {
        sandbox.write("s.csv", text);
        sandbox.run("infer --states s.csv --out out").exits(0);
        let mut edges = sandbox.table("out/edges.csv");
        edges.retain(|edge| edge["used"] == "yes" || figure(edge, "probability") > 0.5);
        edges
            .iter()
            .map(|edge| format!("{} {}", edge["source"], edge["target"]))
            .collect::<Vec<_>>()
    };
    let widened = series.replace('\n', ",7.5,0\n").replacen(",7.5,0", ",k,z", 1);
    assert!(used(&series).contains(&"a b".to_owned()));
    assert_eq!(used(&widened), used(&series));
}

#[test]
fn where_the_network_does_not_help_new_knock_outs_are_shrunk_and_pairs_of_known_ones_are_not() {
    let genes: Vec<String> = (0..12).map(|gene| format!("g{gene}")).collect();
    let mut text = format!("clamp,{}\n", genes.join(","));
    for hit in 0..11 {
        let level = |gene| if gene == hit { 0.0 } else { 1.0 + noise(hit, gene) };
        text += &format!("g{hit}=0,{}\n", cells((0..12).map(level)));
    }
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", text);
    sandbox.run("infer --states s.csv --set dynamics=graded --out out").exits(0).says(&["mean"]);
    sandbox.write("q.csv", "state,clamp\nknown,g0=0 g1=0\nnew,g0=0 g1=0 g11=0\n");
    sandbox.run("predict out --states q.csv --out p.csv").exits(0);
    let spread = |state: &str| -> f64 {
        let off_mean = |gene: u64| {
            let others = (0..11).filter(|&hit| hit != gene);
            let mean = 1.0 + others.map(|hit| noise(hit, gene)).sum::<f64>() / 10.0;
            let start = format!("{state} g{gene}");
            (sandbox.number("p.csv", &["state", "node", "level"], &start) - mean).abs()
        };
        (2..11).map(off_mean).sum()
    };
    assert!(spread("new") < spread("known") / 2.0, "{} {}", spread("new"), spread("known"));
}
