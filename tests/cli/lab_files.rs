//! Tables, graphs and models, as labs and databases write them.

use crate::sandbox::{Ran, Sandbox};

/// The states of Alp, Bet and Gam, once the table is binarized.
fn binarized(sandbox: &Sandbox, flags: &str) -> String {
    sandbox.run(&format!("infer {flags} --binarize --set conflicts=drop --out out")).exits(0);
    let states = sandbox.lines("out/binarized-profiles.csv", &["Alp", "Bet", "Gam"]);
    states.join(",").replace(' ', "").replace("NA", "?")
}

fn edges(sandbox: &Sandbox, flags: &str) -> (String, Ran) {
    let ran = sandbox.run(&format!("infer --graph {flags} --out out")).exits(0);
    let mut edges = sandbox.lines("out/edges.csv", &["source", "sign", "target"]);
    edges.sort();
    (edges.join(", "), ran)
}

#[test]
fn tables_of_levels_give_their_samples_and_nothing_else() {
    let sandbox = Sandbox::with("cases");
    let alike = "levels.csv levels-featurecounts.tsv levels-entrez.tsv \
                 levels-geo.txt levels.gct levels-title.csv levels-write-table.txt levels.csv.gz \
                 levels.xlsx levels-minus-inf.csv";
    let others = [
        ("levels-thousands.csv --set table.decimal=point", "000,101,110"),
        ("levels-null.tsv", "000,1?1,110"),
        ("levels-length.tsv", "000,101,011"),
        ("levels-duplicate.csv --set table.duplicates=mean", "000,101,110"),
    ];
    for (file, states) in alike.split(' ').map(|file| (file, "000,101,110")).chain(others) {
        let flags = format!("--graph graph.csv --profiles {file}");
        assert_eq!(binarized(&sandbox, &flags), states, "{file}");
    }
    sandbox.run("infer --graph graph.csv --states states-short-header.tsv --out out").exits(0);
    assert_eq!(sandbox.column("out/states.csv", "state"), ["s1", "s2", "s3"]);
    assert_eq!(sandbox.table("out/fit.csv").len(), 8);
}

#[test]
fn what_was_understood_is_said_and_can_be_overridden() {
    let sandbox = Sandbox::with("cases");
    let infer = "infer --graph graph.csv --binarize --set conflicts=drop --out out --profiles";
    sandbox.run(&format!("{infer} levels-entrez.tsv")).says(&["3 states", "Entrez_Gene_Id"]);
    sandbox.run(&format!("{infer} levels-duplicate.csv")).exits(2).says(&["table.duplicates"]);
    sandbox.run(&format!("{infer} levels-thousands.csv")).exits(2).says(&["1900 or 1.9"]);
    sandbox.write("odd.tsv", sandbox.read("levels-entrez.tsv").replace("Entrez_Gene_Id", "lot"));
    sandbox.run(&format!("{infer} odd.tsv")).says(&["warning", "`lot`", "table.ignore"]);
    let flags = "--graph graph.csv --profiles odd.tsv --set table.ignore=lot";
    assert_eq!(binarized(&sandbox, flags), "000,101,110");
}

#[test]
fn the_exports_of_databases_give_their_edges() {
    let sandbox = Sandbox::with("cases");
    let alike = "graph-beeline.csv graph-dorothea.csv graph-dorothea-weight.csv graph-omnipath.tsv \
                 graph-racipe.topo graph-repression.csv graph-signor.tsv graph-tabs.txt \
                 graph-write-table.tsv";
    let others = [
        ("graph-trrust.tsv", "Alp 1 Gam, Bet -1 Gam, Del 0 Gam"),
        ("graph.graphml", "Alp 1 Gam"),
        ("graph-signed-and-unknown.csv", "Alp 1 Gam"),
    ];
    for (file, wanted) in alike.split(' ').map(|file| (file, "Alp 1 Gam, Bet -1 Gam")).chain(others)
    {
        assert_eq!(edges(&sandbox, file).0, wanted, "{file}");
    }
    for (file, wanted) in [
        ("graph-cyto.sif", "Alp 0 Gam, Bet 0 Gam"),
        ("graph-zero-weight.tsv", "Alp 1 Gam, Bet 0 Gam"),
        ("graph-lone-node.sif", "IL 1 beta, TNF 1 NFkB"),
    ] {
        let (found, ran) = edges(&sandbox, file);
        assert_eq!(found, wanted);
        ran.says(&["warning"]);
    }
    sandbox.write("twice.sif", "a + Caf\u{e9}\nb + Cafe\u{301}\n");
    edges(&sandbox, "twice.sif").1.says(&["warning", "different nodes"]);
    edges(&sandbox, "graph-and-gate.sif");
    assert!(sandbox.read("out/network.bnet").contains("Gam, Alp & Bet"));
}

#[test]
fn a_graph_that_is_not_understood_says_how_to_name_its_columns() {
    let sandbox = Sandbox::with("cases");
    sandbox.write("g.csv", "from_here,way,to_there\nAlp,1,Gam\n");
    sandbox.run("infer --graph g.csv --out out").exits(2).says(&["graph.source"]);
    let named = "--set graph.source=from_here --set graph.target=to_there --set graph.sign=way";
    assert_eq!(edges(&sandbox, &format!("g.csv {named}")).0, "Alp 1 Gam");
    sandbox.run("infer --graph graph-no-header.txt --out out").exits(2).says(&["rules", "edges"]);
}

#[test]
fn models_keep_their_constants_names_and_known_rules() {
    let sandbox = Sandbox::with("cases");
    let rules = |file: &str| {
        let ran = sandbox.run(&format!("convert {file} {file}.bnet")).exits(0);
        (sandbox.read(&format!("{file}.bnet")), ran)
    };
    assert!(rules("model-knockout.sbml").0.contains(", 0\n"));
    assert!(rules("model-constant.sbml").0.contains(", 1\n"));
    assert!(rules("model-booleannet.txt").0.contains("Alp, Bet & !Gam"));
    rules("model-same-name.sbml").1.says(&["warning"]);
    rules("model-sign-clash.aeon").1.says(&["warning", "Bet"]);
    rules("model-majority.bnet");
    let distance = sandbox.run("distance model-majority.bnet model-majority.bnet.bnet --json");
    assert_eq!(distance.exits(0).json()["distance_percent"], 0.0);
    for file in ["model-default-term.sbml", "model-no-terms.sbml"] {
        assert_ne!(edges(&sandbox, file).0, "");
    }
    edges(&sandbox, "model-partial.aeon --initial model-partial.aeon");
    let network = sandbox.read("out/network.bnet");
    assert!(network.contains("Alp, Alp & Tau") && network.contains("Tau, 1"), "{network}");
    for file in ["m.zginml", "m.bnd"] {
        sandbox.write(file, "");
        sandbox.run(&format!("inspect {file}")).exits(2).says(&["SBML"]);
    }
}

#[test]
fn experiment_files_are_read_as_they_were_meant() {
    let sandbox = Sandbox::with("cases");
    sandbox.run("name.yaml --set search.max_work=null --dry-run").exits(0).says(&["results/1e10"]);
    sandbox.run("merge.yaml --dry-run").exits(0).says(&["30 trials"]);
    sandbox.write(
        "old.yaml",
        [&b"# \xe3\xe5\xed\n"[..], sandbox.read("name.yaml").as_bytes()].concat(),
    );
    sandbox.run("old.yaml --dry-run").exits(0).says(&["not UTF-8"]);
    sandbox.run("infre --graph graph.csv").exits(2).says(&["runner infer"]);
}

#[test]
fn a_pool_past_the_limit_is_refused() {
    let infer = "infer --graph graph-sixteen.sif --set search.max_formulas=1000000 --out out";
    Sandbox::with("cases").run(infer).exits(2).says(&["limit", "max_formulas"]);
}
