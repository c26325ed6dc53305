//! Single cells count one by one: fates, lineages, covariation, and noise that gets no edge.

use crate::sandbox::Sandbox;

const TOGGLE: &str = "A -1 B\nB -1 A\n";

#[track_caller]
fn assert_fitted(sandbox: &Sandbox, state: &str, node: &str, wanted: f64) {
    let found =
        sandbox.number("out/fit.csv", &["state", "node", "fitted"], &format!("{state} {node}"));
    assert!((found - wanted).abs() < 0.4, "{node} is {found} in {state}");
}

fn series(up: [f64; 4], down: [f64; 4]) -> String {
    let mut text = "series,time,A,B\n".to_owned();
    for (name, levels) in [("up", up), ("down", down)] {
        for (time, level) in levels.iter().enumerate() {
            text += &format!("{name},{time},{level},{}\n", 2.2 - level);
        }
    }
    text
}

#[test]
fn series_that_end_differently_are_fates_and_replicates_are_not() {
    let sandbox = Sandbox::new();
    sandbox.write("g.sif", TOGGLE);
    let infer = "infer --graph g.sif --states s.csv --out out";
    for table in [
        series([2.1, 2.0, 2.0, 2.1], [0.1, 0.2, 0.1, 0.1]),
        series([1.1, 1.6, 2.0, 2.1], [1.0, 0.4, 0.1, 0.1]),
    ] {
        sandbox.write("s.csv", table);
        sandbox.run(infer).exits(0).says(&["each of 2 fates"]);
        assert_fitted(&sandbox, "up t3", "A", 2.1);
        assert_fitted(&sandbox, "down t3", "A", 0.1);
        let page = sandbox.read("out/report.html");
        assert!(page.contains("Stable states and fates") && page.contains("fate down t3"));
    }
    // A condition with no fate gets the mixture of both.
    sandbox.write("ask.csv", "state,clamp\nplain,\n");
    sandbox.run("predict out --states ask.csv --out p.csv").exits(0);
    let level = sandbox.number("p.csv", &["node", "level"], "A");
    assert!((0.7..1.5).contains(&level), "{level}");

    sandbox.run(&format!("{infer} --set dynamics=cells")).exits(0).says(&["end differently"]);
    sandbox.write("s.csv", series([1.1, 1.6, 2.0, 2.1], [1.0, 1.7, 1.9, 2.0]));
    sandbox.run(infer).exits(0);
    assert_eq!(sandbox.json("out/summary.json")["fates"], 0);
}

#[test]
fn each_cluster_is_a_state_in_which_the_network_rests() {
    let sandbox = Sandbox::new();
    sandbox.write("g.sif", format!("{TOGGLE}A 1 C\n"));
    let cells = "cell,type,A,B,C\na,one,3.1,0.1,2.9\nb,one,2.9,0.2,3.2\nc,two,0.1,3.3,0.2\nd,two,0.2,2.8,0.1\n";
    sandbox.write("cells.csv", cells);
    let infer = "infer --graph g.sif --states cells.csv --set cells.by=type --out out";
    sandbox.run(infer).exits(0).says(&["each of 2 fates"]);
    assert_fitted(&sandbox, "one", "C", 3.05);
    assert_fitted(&sandbox, "two", "C", 0.15);
    sandbox.run(&format!("{infer} --set cells.pool=true")).exits(0).says(&["no node differs"]);
}

#[test]
fn a_rare_cluster_is_fitted_and_predictions_mix_the_fates_by_size() {
    let sandbox = Sandbox::new();
    sandbox.write("g.sif", TOGGLE);
    sandbox.write("ask.csv", "state,clamp\nplain,\n");
    for (rare, mixture) in [(8, 2.05), (100, 1.6)] {
        let mut text = "cell,type,A,B\n".to_owned();
        for cell in 0..400 {
            let (kind, [a, b]) =
                if cell < rare { ("rare", [0.0, 2.0]) } else { ("common", [2.0, 0.0]) };
            text += &format!(
                "c{cell},{kind},{},{}\n",
                a + 0.2 * noise(cell, 0),
                b + 0.2 * noise(cell, 1)
            );
        }
        sandbox.write("cells.csv", text);
        sandbox
            .run("infer --graph g.sif --states cells.csv --set cells.by=type --out out")
            .exits(0);
        assert_fitted(&sandbox, "rare", "B", 2.1);
        sandbox.run("predict out --states ask.csv --out p.csv").exits(0).says(&["their mixture"]);
        let level = sandbox.number("p.csv", &["node", "level"], "A");
        assert!((level - mixture).abs() < 0.15, "{level}");
    }
}

#[test]
fn series_of_three_times_or_of_different_lengths_can_be_fates() {
    let sandbox = Sandbox::new();
    sandbox.write("g.sif", TOGGLE);
    let three = "series,time,A,B\nup,0,5,5\nup,12,7,3\nup,24,7.1,3\ndown,0,5,5\ndown,12,3,7\ndown,24,2.9,7\n";
    for table in [three.to_owned(), format!("{three}up,48,7,3.1\n")] {
        sandbox.write("s.csv", table);
        sandbox
            .run("infer --graph g.sif --states s.csv --out out")
            .exits(0)
            .says(&["each of 2 fates"]);
    }
}

#[test]
fn lineages_come_as_a_list_a_pattern_or_a_label() {
    let sandbox = Sandbox::new();
    sandbox.write("g.sif", TOGGLE);
    sandbox.write("genes.csv", ",x,y,z\nA,1.1,2.1,0.1\nB,1.2,0.1,2.3\n");
    sandbox.write("times.csv", ",Time1,Time2\nx,0,0\ny,1,NA\nz,Inf,1\n");
    sandbox
        .write("cells.csv", "cell,Time1,Time2,A,B\na,0,0,1.1,1.2\nb,1,NA,2.1,0.1\nc,,1,0.1,2.3\n");
    sandbox.write(
        "branches.csv",
        "cell,branch,age,A,B\na,Time1,0,1.1,1.2\nb,Time1,1,2.1,0.1\nc,Time2,0,1.1,1.2\nd,Time2,1,0.1,2.3\n",
    );
    for flags in [
        "--graph g.sif --states genes.csv --samples times.csv --set cells.time=[Time1,Time2]",
        "--states genes.csv --samples times.csv --set cells.time=time*",
        "--states cells.csv --set cells.time=Time*",
        "--graph g.sif --states cells.csv --set cells.time=Time1,Time2",
        "--states branches.csv --set cells.time=age --set cells.by=branch",
    ] {
        sandbox.run(&format!("infer {flags} --out out")).exits(0);
        let pooled = sandbox.lines("out/pooled.csv", &["state", "A"]);
        assert_eq!(
            pooled,
            ["Time1 t0 1.1", "Time1 t1 2.1", "Time2 t0 1.1", "Time2 t1 0.1"],
            "{flags}"
        );
        assert_eq!(sandbox.column("out/nodes.csv", "node"), ["A", "B"], "{flags}");
    }
    let infer = "infer --graph g.sif --states genes.csv --samples times.csv --out out";
    sandbox
        .run(&format!("{infer} --set cells.time=Age*"))
        .exits(2)
        .says(&["no column `Age*`", "`Time1`"]);
}

/// A number from 0 to 1 that has nothing to do with any other.
fn noise(cell: u64, gene: u64) -> f64 {
    let mut bits = (cell << 16 | gene).wrapping_add(1);
    for _ in 0..3 {
        bits = (bits ^ bits >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }
    (bits >> 11) as f64 / (1u64 << 53) as f64
}

/// `Rec` activates `Kin`, and 34 genes are noise. A knock-down works in two of three cells.
fn write_screen(sandbox: &Sandbox) {
    let others: Vec<String> = (0..34).map(|gene| format!("n{gene}")).collect();
    let mut text = format!("cell,guide,Rec,Kin,{}\n", others.join(","));
    for cell in 0..450 {
        let guide = ["control", "Rec", "Kin"][cell as usize % 3];
        let works = noise(cell, 99) < 0.67;
        let on = [guide != "Rec" || !works, guide == "control" || !works];
        text += &format!("c{cell},{guide}");
        for gene in 0..36 {
            let level = on.get(gene as usize).map_or(1.0, |&on| 2.0 * f64::from(on));
            text += &format!(",{:.3}", level + noise(cell, gene));
        }
        text += "\n";
    }
    sandbox.write("cells.csv", text);
    let edges: Vec<String> = others.iter().map(|other| format!("Rec ? {other}\n")).collect();
    sandbox.write("g.sif", format!("Rec ? Kin\n{}", edges.concat()));
}

#[test]
fn noise_genes_get_no_edge_under_either_model() {
    let sandbox = Sandbox::new();
    write_screen(&sandbox);
    let infer = "infer --graph g.sif --optional-edges --states cells.csv --set clamp.from=guide \
        --set cells.by=guide --set inputs=constant --set search.max_rounds=1 --out out";
    for dynamics in ["graded", "cells"] {
        sandbox
            .run(&format!("{infer} --set dynamics={dynamics}"))
            .exits(0)
            .says(&["spread of their cells"]);
        for edge in sandbox.table("out/edges.csv") {
            let (score, is_true) = (edge["score"].parse::<f64>().unwrap(), edge["target"] == "Kin");
            assert_eq!(
                (score > 0.5, edge["used"] == "yes"),
                (is_true, is_true),
                "{dynamics}: {edge:?}"
            );
        }
    }
}

#[test]
fn the_page_draws_the_used_ones_of_a_thousand_candidates_with_their_signs() {
    let sandbox = Sandbox::new();
    write_screen(&sandbox);
    sandbox
        .run("infer --states cells.csv --set clamp.from=guide --set cells.by=guide --out out")
        .exits(0);
    let page = sandbox.read("out/report.html");
    assert!(
        page.contains("<title>Rec activates Kin</title>") && page.contains("of the 1260 edges")
    );
    assert!(page.matches("marker-end").count() <= 2);
}

#[test]
fn outside_methods_get_the_simulated_cells() {
    let sandbox = Sandbox::new();
    let experiment = "name: x\nmodels: reference-models/sfl.bnet\nseeds: 1\nsweeps: {x: {cells: 70, dropout_percent: 100}}";
    sandbox.write("x.yaml", experiment);
    let problem = sandbox.run("problems x.yaml").exits(0).json();
    assert_eq!((&problem["cells"], &problem["readout"]), (&70.into(), &"population".into()));
    let mut cells = 0;
    for state in problem["states"].as_array().unwrap() {
        cells += state["cells"]["times"].as_array().unwrap().len();
        let genes = state["cells"]["values"].as_object().unwrap();
        assert_eq!(genes.len(), problem["nodes"].as_array().unwrap().len());
        assert!(genes.values().flat_map(|gene| gene.as_array().unwrap()).all(|value| value == 0.0));
    }
    assert_eq!(cells, 70);
    sandbox.run("x.yaml").exits(0);
    sandbox.run("x.yaml --set sweeps.x.cells=0").exits(2).says(&["only single cells have dropout"]);
    sandbox.run("x.yaml --set sweeps.x.readout=state").exits(2).says(&["read as populations"]);
}

#[test]
fn a_model_with_a_constant_node_gives_cells_and_populations() {
    let sandbox = Sandbox::new();
    sandbox.write("m.bnet", "a, a\nb, a & c\nc, 1\n");
    let sweeps = "{cells: {cells: 100}, bulk: {readout: population, perturbations: 8, clamps: 1}}";
    sandbox.write("x.yaml", format!("name: x\nmodels: m.bnet\nseeds: 1\nsweeps: {sweeps}"));
    sandbox.run("x.yaml --out out").exits(0);
    assert_eq!(sandbox.column("out/trials.csv", "status"), ["optimal"; 2]);
}
