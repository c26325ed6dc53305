//! Each column of a table gets one role, which is printed and can be overridden.

use crate::sandbox::{Ran, Sandbox};

fn sandbox() -> Sandbox {
    Sandbox::with("cases/columns")
}

/// A dry run, with each run of spaces as one.
#[track_caller]
fn read(sandbox: &Sandbox, flags: &str) -> Ran {
    let mut ran = sandbox.run(&format!("infer --dry-run {flags}")).exits(0);
    let squeezed = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    ran.out = ran.out.lines().map(|line| squeezed(line) + "\n").collect();
    ran
}

/// Each state, node and value in the tables.
#[track_caller]
fn measured(sandbox: &Sandbox, flags: &str) -> Vec<String> {
    sandbox.write("m.bnet", "Lig, Lig\nRec, Lig\nKin, Rec\nTgt, !Kin\n");
    let population = "--set readout=population";
    sandbox.run(&format!("predict m.bnet {population} --out p.csv --states {flags}")).exits(0);
    let mut lines = sandbox.lines("p.csv", &["state", "node", "measured"]);
    lines.retain(|line| !line.ends_with(' ') && !line.starts_with("control"));
    lines.sort();
    lines
}

#[test]
fn a_dry_run_shows_roles_and_states_and_writes_nothing() {
    let sandbox = sandbox();
    read(&sandbox, "--graph g.csv --states total.csv --out out").says(&[
        "1 source source\n2 sign sign\n3 target target\n",
        "1 state state\n2 clamp clamp\n3 A node\n4 B node\n",
        "4 states, read as populations",
        "ko 1 2 A=0 S=1 yes\n",
        "left out `Total` as a summary",
    ]);
    assert!(!sandbox.path("out").exists());
    sandbox.run("infer --graph g.csv").exits(2).says(&["--out"]);
}

#[test]
fn a_contrast_keeps_its_fold_changes_whatever_stands_beside_them() {
    let sandbox = sandbox();
    let half = 0.5f64.powf(2.7);
    for (name, text) in [
        ("odd", "gene,logFC,mine,yours,FDR\nRec,-3.1,4,1,0\nKin,-2.7,5,2,0\nTgt,2.9,6,3,0\n"),
        ("mast", "primerid,Pr(>Chisq),coef,fdr\nRec,0,-3.1,0\nKin,0,-2.7,0\nTgt,0,2.9,0\n"),
        ("bare", "gene,log2FC\nRec,-3.1\nKin,-2.7\nTgt,2.9\n"),
        ("sleuth", "target_id,pval,qval,b,se_b\nRec,0,0,-3.1,1\nKin,0,0,-2.7,1\nTgt,0,0,2.9,1\n"),
        ("shrunk", "gene,logFC,logFC_shrunk,FDR\nRec,-3.1,-3,0\nKin,-2.7,-2,0\nTgt,2.9,2,0\n"),
        ("verdict", "gene,logFC,FDR,group\nRec,-3.1,0,down\nKin,-2.7,0,down\nTgt,2.9,0,up\n"),
    ] {
        sandbox.write(&format!("{name}.csv"), text);
    }
    for name in "extra fwer seurat scanpy odd mast bare sleuth shrunk verdict".split(' ') {
        let wanted = ["Kin -2.7", "Rec -3.1", "Tgt 2.9"].map(|change| format!("{name} {change}"));
        assert_eq!(measured(&sandbox, &format!("{name}.csv")), wanted);
    }
    sandbox.write("ratio.csv", "gene,FoldChange,padj\nRec,0.25,0\nKin,-2,0\nTgt,8,0\n");
    assert_eq!(measured(&sandbox, "ratio.csv"), ["ratio Kin -1", "ratio Rec -2", "ratio Tgt 3"]);
    sandbox.write("mine.csv", format!("gene,effect,chance\nKin,{half},0\n"));
    let roles = "--set table.roles.fold_change=effect --set table.roles.significance=chance";
    assert_eq!(measured(&sandbox, &format!("mine.csv {roles}")), [format!("mine Kin {half}")]);
    read(&sandbox, "--states seurat.csv").says(&["Read 3 nodes", "4 pct.1 metadata"]);
}

#[test]
fn the_samples_beside_a_contrast_are_read_with_a_warning() {
    let sandbox = sandbox();
    sandbox.write("both.csv", "gene,logFC,FDR,a1,a2,b1,b2\nRec,1,0,5,6,11,12\nKin,-1,0,8,8,4,4\n");
    read(&sandbox, "--graph g.sif --states both.csv")
        .says(&["4 states", "roles.fold_change=logFC"]);
    assert_eq!(
        measured(&sandbox, "both.csv --set table.roles.fold_change=logFC"),
        ["both Kin -1", "both Rec 1"]
    );
}

#[test]
fn several_contrasts_stay_apart() {
    let sandbox = sandbox();
    assert_eq!(
        measured(&sandbox, "all.csv --set table.duplicates=mean"),
        ["Rec_KO Rec -3", "Rec_KO Tgt 3", "Rec_OE Rec 3", "Rec_OE Tgt -3"]
    );
    assert_eq!(measured(&sandbox, "two.csv")[..2], ["KinKO Kin -3", "KinKO Rec 0.1"]);
    sandbox.write(
        "markers.csv",
        ",p_val,avg_log2FC,p_val_adj,cluster,gene\nRec,0,1,0,0,Rec\nKin,0,2,0,0,Kin\nRec.1,0,-1,0,1,Rec\n",
    );
    assert_eq!(measured(&sandbox, "markers.csv"), ["0 Kin 2", "0 Rec 1", "1 Rec -1"]);
    sandbox.write("groups.csv", "group,names,logfoldchanges,pvals\nB,Rec,1,0\nT,Kin,2,0\n");
    assert_eq!(measured(&sandbox, "groups.csv"), ["B Rec 1", "T Kin 2"]);
    let files = "--graph g.sif --states ko/results.csv oe/results.csv --samples sheet.csv";
    read(&sandbox, files).says(&["3 states", "warning", "`ko/results`, `oe/results`"]);
    sandbox.write("sheet.csv", "state,clamp\nko/results,Rec=0\noe,Rec=1\n");
    read(&sandbox, files).says(&["ko/results 1 3 Rec=0", "oe/results 1 3 Rec=1"]);
}

#[test]
fn metadata_is_no_gene() {
    let sandbox = sandbox();
    read(&sandbox, "--states meta.csv").says(&["left out `replicate`, `batch`, `RIN` (metadata)"]);
    read(&sandbox, "--states meta.csv --set table.roles.node=RIN --set table.ignore=p53").says(&[
        "4 p53 ignored",
        "6 batch metadata",
        "7 RIN node",
    ]);
    sandbox.write("t.csv", "Design,,,\nclamp,LibrarySize,REC,MAX\nRec=0,1e6,1,2\n,2e6,3,4\n");
    read(&sandbox, "--states t.csv").says(&["Read 2 nodes", "2 LibrarySize metadata"]);
    sandbox.write("t.csv", "T0,T2,gene\n1.5,2,A\n3,4,B\n");
    read(&sandbox, "--states t.csv").says(&["3 gene names", "t2 1 2 2 no t0"]);
    sandbox.write("t.csv", "sample,A_logFC,B_logFC\nx,1.5,2\ny,3,4\nz,0,1\n");
    read(&sandbox, "--states t.csv").says(&["Read 2 nodes", "2 A_logFC node"]);
    sandbox.write("by.csv", "A,B,pool\n1.1,2.0,0\n1.2,2.2,0\n3.1,0.2,1\n");
    read(&sandbox, "--states by.csv --set cells.by=pool").says(&["Read 2 nodes", "3 pool group"]);
    let pooled = |file: &str| {
        let flags = "--set clamp.from=guide --set cells.by=guide --set search.max_rounds=1";
        sandbox.run(&format!("infer --graph g.sif --states {file} {flags} --out out")).exits(0);
        sandbox.read("out/pooled.csv")
    };
    let clean = pooled("clean.csv");
    sandbox.write("lot.csv", sandbox.read("umis.csv").replace("guide_umis", "lot"));
    for file in ["qc.csv", "umis.csv", "lot.csv --set table.ignore=lot"] {
        assert_eq!(pooled(file), clean, "{file}");
    }
}

#[test]
fn rows_of_different_conditions_are_never_merged_in_silence() {
    let sandbox = sandbox();
    let states = |flags: &str| read(&sandbox, &format!("--graph g.csv --states {flags}"));
    states("drug.csv").says(&["4 states", "X@1 t30 1 2 X@1 30 no X@1 t0", "differ in `drug`"]);
    states("drug.csv --set table.roles.metadata=drug").says(&["2 states"]);
    states("doses.csv").says(&["3 states", "x dose=100 1 2 S=1"]);
    sandbox.write("t.csv", sandbox.read("drug.csv").replace("drug", "Wirkstoff"));
    states("t.csv").says(&["4 states"]);
    sandbox.write("t.csv", "IPTG,time,A\n0,0,1.5\n0,1,1.5\n5,0,1.5\n5,1,9\n");
    states("t.csv").says(&["2 states", "lines 2 and 4 differ in `IPTG`, which is left out"]);
    states("t.csv --set table.roles.condition=IPTG").says(&["IPTG=5 t1 1 1"]);
    states("t.csv --set table.roles.condition=ITPG").says(&["no table has a column `ITPG`"]);
    sandbox.write("t.csv", "rep,time,A\n1,0,1.5\n1,1,1.5\n2,0,1.5\n2,1,9\n");
    states("t.csv").says(&["2 states", "0 warnings"]);
}

#[test]
fn designs_are_read_as_labs_write_them() {
    let sandbox = sandbox();
    let states = |flags: &str| read(&sandbox, &format!("--graph g.csv --states {flags}"));
    states("treatment.csv").says(&["2 states", "1 treatment clamp"]);
    states("hours.csv").says(&["t4 1 2 4 no t2"]);
    sandbox.write("t.csv", "gene,wt_30min_1,wt_30min_2,wt_2h_1,A_30min_1,A_2h_1\nB,1,2,3,4,5\n");
    states("t.csv --set clamp.from=sample").says(&["wt t30 2 2 30", "A t120 1 1 A=0 120 no A t30"]);
    sandbox.write("sheet.csv", "state,clamp\n0h,S=0\n1h,S=1\n2h,S=1\n4h,S=1\n");
    states("hours.csv --samples sheet.csv").says(&["4h 1 2 S=1 yes"]);
    sandbox.write("t.csv", "time,A\n0,1.5\n30 min,2\n1 h,3\n");
    states("t.csv").says(&["t60 1 1 60 no t30"]);
    states("noid.csv --set cells.by=guide --set clamp.from=guide").says(&["3 states"]);
    states("title.csv --set cells.by=guide").says(&["3 states"]);
    read(&sandbox, "--graph g.sif --states stimuli.csv").says(&["1 2 Kin=0 Lig=1 30"]);
    read(&sandbox, "--graph g.sif --states headerless.tsv").says(&["3 states of 4 nodes"]);
    let dirty = sandbox.run("infer --graph g.csv --states dirty.csv --dry-run");
    dirty.exits(2).says(&["dirty.csv:2", "spreadsheet's formula"]);
    sandbox.write("t.csv", "A,B\n#REF!,1\n0,1\n");
    sandbox.run("infer --graph g.csv --states t.csv --dry-run").exits(2).says(&["`#REF!`"]);
}

#[test]
fn negations_and_more_headers_give_their_edges() {
    let sandbox = sandbox();
    sandbox.write("geo.sif", "!NF_kB\t1\tb\n~a\t-1\tb\n");
    sandbox.write("geo.tsv", "from\tsign\tto\n!NF_kB\t1\tb\n~a\t-1\tb\n");
    for (file, wanted) in [
        ("net.txt", ["a b 1", "a c -1"]),
        ("geo.sif", ["NF_kB b -1", "a b 1"]),
        ("geo.tsv", ["NF_kB b -1", "a b 1"]),
        ("dots.txt", ["A B 1", "B C -1"]),
        ("tetrad.txt", ["A B 0", "B C 0"]),
    ] {
        sandbox.run(&format!("infer --graph {file} --out out")).exits(0);
        assert_eq!(sandbox.lines("out/edges.csv", &["source", "target", "sign"]), wanted, "{file}");
    }
    sandbox.write("rule.tsv", "a & !b\t1\tc\n");
    sandbox.run("infer --graph rule.tsv --dry-run").exits(2).says(&["is a rule"]);
}

#[test]
fn an_old_workbook_is_read_with_its_merged_cells() {
    let sandbox = Sandbox::with("cases/workbooks");
    read(&sandbox, "--graph old.xls#Graph --states old.xls").says(&["two 1 2 S=1", "rest 1 2 S=0"]);
    sandbox.write("text.xls", "gene\tone\nA\t1\nB\t0\n");
    read(&sandbox, "--graph old.xls --states text.xls").says(&["one 1 2"]);
}
