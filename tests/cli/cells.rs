//! Single cells are pooled, and a damaged file of them is refused.

use crate::sandbox::Sandbox;

#[test]
fn a_10x_folder_is_normalised_and_pooled_by_guide() {
    let sandbox = Sandbox::with("cases/tables");
    sandbox.write(
        "x/features.tsv",
        "E1\tRec\tGene Expression\nE2\tKin\tGene Expression\nE3\tZ\tGene Expression\n",
    );
    sandbox.write("x/barcodes.tsv", "c1\nc2\nc3\n");
    let header = "%%MatrixMarket matrix coordinate integer general\n3 3 5\n";
    sandbox.write("x/matrix.mtx", format!("{header}1 1 2\n2 1 2\n2 2 1\n3 2 9\n3 3 4\n"));
    let infer = |guides: &str| {
        sandbox.write("guides.csv", format!("cell,guide\nc1,ctrl\nc2,ctrl\nc3,{guides}\n"));
        sandbox.run(
            "infer --graph g.sif --states x --samples guides.csv --set clamp.from=guide --out out",
        )
    };
    infer("Rec_KO").exits(0);
    let kin = sandbox.number("out/pooled.csv", &["state", "cells", "Kin"], "ctrl 2");
    assert!((kin - (5001f64.ln() + 1001f64.ln()) / 2.0).abs() < 1e-6);
    assert_eq!(sandbox.cell("out/pooled.csv", &["state", "clamp"], "Rec_KO"), "Rec=0");
    let pooled = sandbox.read("out/pooled.csv");
    sandbox.write("x/barcodes.tsv", "\"c1\"\n\"c2\"\n\"c3\"\n");
    sandbox.write("x/features.tsv", "\"E1\"\t\"Rec\"\n\"E2\"\t\"Kin\"\n\"E3\"\t\"Z\"\n");
    infer("Rec_KO").exits(0);
    assert_eq!(sandbox.read("out/pooled.csv"), pooled);
    infer("Recc_KO").exits(2).says(&["`Rec`"]);
    sandbox.write("x/matrix.mtx", format!("{header}1 1 2\n"));
    infer("Rec_KO").exits(2).says(&["matrix.mtx"]);
}

#[test]
fn a_10x_matrix_with_any_field_replaced_is_read_or_refused_by_name() {
    let sandbox = Sandbox::with("cases/tables");
    sandbox.write("x/genes.tsv", "E1\tRec\nE2\tKin\n");
    sandbox.write("x/barcodes.tsv", "c1\nc2\n");
    sandbox.write("kinds.csv", "cell,kind\nc1,a\nc2,b\n");
    let fields = ["2", "2", "2", "1", "1", "3", "2", "2", "4"];
    for at in 0..fields.len() {
        for bad in ["", "-1", "nan", "99999999999999999999", "4294967296"] {
            let mut fields = fields;
            fields[at] = bad;
            let lines: Vec<String> = fields.chunks(3).map(|line| line.join(" ")).collect();
            let header = "%%MatrixMarket matrix coordinate integer general";
            sandbox.write("x/matrix.mtx", format!("{header}\n{}\n", lines.join("\n")));
            let ran = sandbox.run(
                "infer --graph g.sif --states x --samples kinds.csv --set cells.by=kind --out out",
            );
            if at % 3 < 2 || at < 3 {
                ran.exits(2).says(&["matrix.mtx", "help:"]);
            } else {
                assert!(!ran.err.contains("panicked"));
            }
        }
    }
}

#[test]
fn a_damaged_h5ad_is_an_error_and_no_panic() {
    let sandbox = Sandbox::with("cases/tables");
    let whole = std::fs::read(sandbox.path("cells.h5ad")).unwrap();
    for part in 0..60 {
        let at = whole.len() * part / 60;
        let mut damaged = whole.clone();
        damaged[at..at + 16].fill(0xfe);
        for bytes in [&whole[..at], &damaged] {
            sandbox.write("bad.h5ad", bytes);
            let ran = sandbox.run("infer --graph g.sif --states bad.h5ad --out out").exits(2);
            assert!(!ran.says(&["bad.h5ad", "help:"]).err.contains("panicked"));
        }
    }
}
