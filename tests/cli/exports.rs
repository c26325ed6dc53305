//! What other tools write is read as it was meant, or refused with its cause.

use crate::sandbox::Sandbox;

#[test]
fn every_layout_of_a_graph_gives_its_edges() {
    let sandbox = Sandbox::with("cases/tables");
    let (chain, named) = (["Ka Kb 1", "Kb Kc -1"], ["Raf Erk 1", "Akt Raf -1", "EGF Raf 1"]);
    for (file, edges) in [
        ("cyto-hyphen.graphml", &["Ka Kb 1", "Ka Kc -1", "Kb Kc 1"][..]),
        ("neko.sif", &["Ka Kb 1", "Kb Kc 0"]),
        ("header-as-edge.csv", &chain),
        ("cyto-edge-table.csv", &chain),
        ("flags.tsv", &chain),
        ("weighted.sif", &chain),
        ("adjacency.csv", &chain),
        ("yed-arrows.graphml", &chain),
        ("igraph-named.graphml", &named),
        ("yed-unlabelled.graphml", &named),
        ("networkx-mixed.graphml", &named),
        ("directed-one.graphml", &named),
        ("adjacency.csv --set graph.matrix=columns", &["Kb Ka 1", "Kc Kb -1"]),
    ] {
        sandbox.run(&format!("infer --graph {file} --out out")).exits(0);
        assert_eq!(sandbox.lines("out/edges.csv", &["source", "target", "sign"]), edges, "{file}");
    }
    sandbox.run("infer --graph lowercase.xml --out out").exits(2).says(&["lower case"]);
    sandbox.write("m.csv", ",Ka,Kb,Kc,\nKa,0,1,0,\nKb,0,0,-1,\nKc,0,0,0,\n");
    sandbox.run("infer --graph m.csv --out out").exits(0);
    assert_eq!(sandbox.lines("out/edges.csv", &["source", "target", "sign"]), chain);
    sandbox.write("m.csv", sandbox.read("m.csv").replace("-1", "(1)"));
    sandbox.run("infer --graph m.csv --out out").exits(2).says(&["`(1)` is not a weight"]);
}

#[test]
fn times_labels_contrasts_and_long_tables_are_understood() {
    let sandbox = Sandbox::with("cases/tables");
    let infer =
        |states: &str| sandbox.run(&format!("infer --graph g.sif --states {states} --out out"));
    infer("time-points.tsv").exits(0).says(&["`time_points` (time)"]);
    infer("time-across.tsv").exits(0).says(&["the times of a series"]);
    infer("long.csv").exits(0).says(&["2 states of 3 nodes"]);
    for (file, column) in [("ko-labels.csv", "perturbation"), ("pseudobulk.csv", "1")] {
        infer(file).says(&["warning", &format!("clamp.from={column}")]);
        infer(&format!("{file} --set clamp.from={column}"))
            .exits(0)
            .says(&["the clamps Kin=0 and Rec=0"]);
    }
    sandbox.write("sheet.csv", "state,clamp\ncontrol,Lig=0\nlimma,Lig=1\ndeseq,Lig=1\n");
    for name in ["limma", "deseq"] {
        infer(&format!("{name}.csv --samples sheet.csv")).exits(0).says(&["it is a contrast"]);
        let measured =
            |start: &str| sandbox.number("out/fit.csv", &["state", "node", "measured"], start);
        assert_eq!((measured("control Pho"), measured(&format!("{name} Pho"))), (0.0, -1.9));
    }
    infer("cells.h5ad").exits(2).says(&["cells.by"]);
    infer("matrix.mtx").exits(2).says(&["features.tsv"]);
    infer("cells.csv --samples pseudotime.csv").exits(2).says(&["cells.time"]);
}

#[test]
fn a_workbook_is_never_guessed_at() {
    let sandbox = Sandbox::with("cases/workbooks");
    let infer = |files: &str| sandbox.run(&format!("infer --graph {files} --out out"));
    for (files, cause) in [
        ("g.sif --states hidden-typo.xlsx", "`Raff` is not a node"),
        ("g.sif --states other-typo.xlsx", "`Raff` is not a node"),
        ("g.sif --states formula.xlsx", "cell F2 holds a formula"),
        ("date-graph.xlsx", "cell C2 holds a date"),
        ("sept.sif --states date-cols.xlsx", "cell A1 holds a date"),
    ] {
        infer(files).exits(2).says(&[cause]);
    }
    infer("g.sif --states merged-clamp.xlsx").exits(0);
    assert_eq!(sandbox.column("out/states.csv", "Raf")[..4], ["1", "0", "0", "0"]);
    infer("g.sif --states merged-series.xlsx").says(&["`a t2`, `b t0`"]);
}

#[test]
fn each_spelling_of_midas_reads_as_the_clean_one() {
    let sandbox = Sandbox::with("cases/midas");
    let predict = |model: &str, states: &str| {
        sandbox.run(&format!("predict {model}.bnet --states {states} --out out.csv")).exits(0)
    };
    let read = || sandbox.lines("out.csv", &["clamp", "node", "on", "measured"]);
    predict("m", "clean.csv");
    let clean = read();
    for name in ["blank", "time-per-readout", "celltype", "p-prefix", "nocyto", "upper-case"] {
        predict("m", &format!("{name}.csv"));
        assert_eq!(read(), clean, "{name}");
    }
    predict("m", "two-lines.csv").says(&["warning", "midas.cell_line"]);
    predict("m", "two-lines.csv --set midas.cell_line=Huh7").says(&["2 conditions"]);
    predict("hold", "inhibitor-at-zero.csv");
    assert_eq!(sandbox.number("out.csv", &["state", "node", "on"], "EGF+Rafi t10 Erk"), 0.0);
    assert_eq!(sandbox.number("out.csv", &["state", "node", "on"], "EGF t10 Erk"), 1.0);
}
