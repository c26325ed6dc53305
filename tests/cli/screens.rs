//! Screens give the same pooled values in every layout, and only their controls are controls.

use crate::sandbox::{Ran, Sandbox};

fn infer(sandbox: &Sandbox, flags: &str) -> Ran {
    let quick = "--set search.max_rounds=1 --set search.gibbs_sweeps=1";
    sandbox.run(&format!(
        "infer --graph g.sif --set clamp.from=guide {quick} --out out --states {flags}"
    ))
}

/// `Kin` in the control and under `Rec`.
#[track_caller]
fn assert_pooled(sandbox: &Sandbox, flags: &str, wanted: [f64; 2]) {
    infer(sandbox, flags).exits(0);
    for (state, wanted) in ["control", "Rec"].into_iter().zip(wanted) {
        let found = sandbox.number("out/pooled.csv", &["state", "Kin"], state);
        assert!((found - wanted).abs() < 1e-5, "{flags}: {found} for {state}");
    }
}

/// Of 20 and of 9 among 100 counts.
fn normalised() -> [f64; 2] {
    [2001f64.ln(), 901f64.ln()]
}

#[test]
fn every_layout_of_anndata_gives_the_same_values() {
    let sandbox = Sandbox::with("cases/anndata");
    for flags in
        ["lzf.h5ad", "half.h5ad", "old.h5ad", "guides.h5ad", "raw.h5ad --set cells.layer=raw"]
    {
        assert_pooled(&sandbox, flags, normalised());
    }
    assert_pooled(&sandbox, "bool.h5ad", [1.0, 1.0]);
    assert_pooled(&sandbox, "half.h5ad --set cells.normalise=false", [20.0, 9.0]);
    infer(&sandbox, "raw.h5ad --dry-run").exits(0).says(&["`raw` has: `Kin`, `Tgt`"]);
}

#[test]
fn no_damaged_layout_of_anndata_panics() {
    let sandbox = Sandbox::with("cases/anndata");
    for name in ["lzf.h5ad", "old.h5ad", "half.h5ad"] {
        let whole = std::fs::read(sandbox.path(name)).unwrap();
        for part in 0..25 {
            let (mut damaged, at) = (whole.clone(), whole.len() * part / 25);
            damaged[at..at + 8].fill(0xfe);
            sandbox.write("bad.h5ad", damaged);
            let ran = infer(&sandbox, "bad.h5ad --dry-run");
            assert!(
                matches!(ran.status, Some(0 | 2)) && !ran.err.contains("panicked"),
                "{}",
                ran.err
            );
        }
    }
}

#[test]
fn every_kind_of_matrix_market_file_gives_its_values() {
    let sandbox = Sandbox::with("cases/anndata");
    sandbox.write("calls.csv", "cell,guide\na,control\nb,Rec\n");
    let entries = "1 1 80\n2 1 20\n2 2 9\n3 2 91\n";
    let turned = "2 3 4\n1 1 80\n1 2 20\n2 2 9\n2 3 91\n";
    for (folder, kind, matrix, wanted) in [
        ("a/GSE1_", "protein_coding", format!("integer general\n3 2 4\n{entries}"), normalised()),
        ("b/", "Antibody Capture", format!("REAL General\n{turned}"), normalised()),
        ("c/", "Gene Expression", "pattern general\n3 2 2\n2 1\n3 2\n".to_owned(), [1.0, 0.0]),
    ] {
        let features = ["Rec", "Kin", "Tgt"].map(|gene| format!("E\t{gene}\t{kind}\n")).concat();
        sandbox.write(&format!("{folder}genes.tsv"), features);
        sandbox.write(&format!("{folder}barcodes.tsv"), "a\nb\n");
        sandbox.write(
            &format!("{folder}counts.mtx"),
            format!("%%MatrixMarket matrix coordinate {matrix}"),
        );
        assert_pooled(&sandbox, &format!("{} --samples calls.csv", &folder[..1]), wanted);
    }
}

#[test]
fn counts_are_told_from_levels() {
    let sandbox = Sandbox::with("cases/anndata");
    let header = "cell,guide,Rec,Kin,Tgt,x,y,z";
    sandbox.write(
        "t.csv",
        format!("{header}\na,control,20,20,20,20,10,10\nb,Rec,1,9,20,20,24.5,25.5\n"),
    );
    assert_pooled(&sandbox, "t.csv --set cells.by=guide", normalised());
    sandbox.write("t.csv", format!("{header}\na,control,3,3,3,3,3,3\nb,Rec,1,1,1,1,1,1\n"));
    assert_pooled(&sandbox, "t.csv --set cells.by=guide --set cells.normalise=auto", [3.0, 1.0]);
    let scaled = (1e4f64 / 6.0).ln_1p();
    assert_pooled(&sandbox, "t.csv --set cells.by=guide --set cells.normalise=true", [scaled; 2]);
    infer(&sandbox, "t.csv --set cells.normalise=maybe")
        .exits(2)
        .says(&["`auto`, `true` or `false`"]);
}

#[test]
fn only_controls_are_controls_and_unknown_labels_are_named_together() {
    let sandbox = Sandbox::with("cases/anndata");
    let rows =
        ["NTg5", "None", "sgRec", "WT1", "Rec_Far"].map(|guide| format!("{guide},0.5,1.5\n"));
    sandbox.write("t.csv", format!("guide,Rec,Kin\n{}", rows.concat()));
    let read = |flags: &str| infer(&sandbox, &format!("t.csv --dry-run {flags}"));
    read("--set cells.by=guide").exits(2).says(&["`Rec_Far`, `WT1`", "clamp.unknown=skip"]);
    read("--set cells.by=guide --set table.samples=NT*,sgRec").exits(0).says(&["2 states"]);
    let skip = "--set cells.by=guide --set clamp.unknown=skip";
    read(skip).exits(0).says(&[
        "2 states",
        "controls are `NTg5`\n",
        "left out 2 cells",
        "no guide was called",
    ]);
    read(&format!("{skip} --set clamp.controls=None")).says(&["controls are `NTg5` and `None`"]);
    read(&format!("{skip} --set \"clamp.pattern='^(Rec)_'\"")).says(&["3 states"]);
    read("--set clamp.pattern=Rec").exits(2).says(&["clamp.pattern", "no group"]);
    read("--set clamp.unknown=skip").exits(0).says(&["left out 2 samples"]);
}
