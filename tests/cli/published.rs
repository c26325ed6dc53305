//! Checks on public data that the project may not hold. They need `SHARED_DIR` and `--ignored`.

use crate::sandbox::{Row, Sandbox, quoted, shared};

#[test]
#[ignore = "needs SHARED_DIR"]
fn inspect_agrees_with_aeon_on_the_corpus() {
    let sandbox = Sandbox::new();
    let table = csv::ReaderBuilder::new().delimiter(b'\t').from_path(shared("corpus/facts.tsv"));
    let facts: Vec<Row> = table.unwrap().deserialize().map(Result::unwrap).collect();
    assert!(facts.len() > 100);
    for model in facts {
        let path = shared(&format!("corpus/{}.bnet", model["id"]));
        let ran = sandbox.run(&format!("inspect {} --json", quoted(&path)));
        if model["stable_states"].is_empty() && ran.status != Some(0) {
            ran.exits(2).says(&["limit"]);
            continue;
        }
        let found = ran.exits(0).out.replace('}', ",");
        for key in "nodes edges inputs max_in_degree non_monotone_edges stable_states".split(' ') {
            let wanted = format!("\"{key}\": {},", model[key]);
            assert!(model[key].is_empty() || found.contains(&wanted), "{model:?}\n{found}");
        }
    }
}

#[test]
#[ignore = "needs SHARED_DIR"]
fn other_formats_are_at_distance_zero() {
    let sandbox = Sandbox::new();
    let others: Vec<_> = shared("corpus/other-formats").read_dir().unwrap().collect();
    assert!(!others.is_empty());
    for other in others.into_iter().map(|entry| entry.unwrap().path()) {
        let bnet = shared("corpus").join(other.with_extension("bnet").file_name().unwrap());
        let ran = sandbox.run(&format!("distance {} {} --json", quoted(&other), quoted(&bnet)));
        assert_eq!(ran.exits(0).json()["distance_percent"], 0.0, "{other:?}");
    }
}

#[test]
#[ignore = "needs SHARED_DIR"]
fn the_shipped_weights_are_the_fit_to_the_corpus() {
    let sandbox = Sandbox::new();
    let (corpus, excluded) = (quoted(&shared("corpus")), "086,104,004,122,248,256");
    sandbox.run(&format!("fit-prior {corpus} --exclude {excluded} --out w.csv")).exits(0);
    sandbox.write(
        "shipped.csv",
        include_str!("../../crates/inference/src/inference/prior/weights.csv"),
    );
    let values =
        |name| sandbox.column(name, "value").into_iter().map(|v| v.parse::<f64>().unwrap());
    assert_eq!(values("w.csv").len(), values("shipped.csv").len());
    assert!(values("w.csv").zip(values("shipped.csv")).all(|(a, b)| (a - b).abs() < 0.05));
}

#[test]
#[ignore = "needs SHARED_DIR"]
fn arabidopsis_has_its_known_model_space_and_an_ensemble() {
    let sandbox = Sandbox::new();
    let [graph, states] =
        ["graph.aeon", "states.csv"].map(|f| quoted(&shared("arabidopsis").join(f)));
    let infer = format!("infer --graph {graph} --profiles {states} --out out");
    sandbox.run(&infer).exits(0);
    let summary = sandbox.json("out/summary.json");
    assert_eq!((&summary["models"], &summary["models_exact"]), (&"439296".into(), &true.into()));

    sandbox.run(&format!("{infer} --signatures {states} --stable-states 2 --ensemble 20")).exits(0);
    let read =
        |name: &String| taboon::Network::read(sandbox.path("out/ensemble").join(name)).unwrap();
    let members: Vec<_> = sandbox.list("out/ensemble").iter().map(read).collect();
    let texts: std::collections::BTreeSet<String> = members.iter().map(|m| m.to_bnet()).collect();
    assert_eq!(texts.len(), 20);
    let observed = sandbox.table(shared("arabidopsis/states.csv").to_str().unwrap());
    for member in members {
        let state =
            |row: &Row| member.names().iter().map(|name| row[name] == "1").collect::<Vec<_>>();
        let found = member.stable_states(100).unwrap();
        assert!(found.len() == 2 && observed.iter().all(|row| found.contains(&state(row))));
    }
}

#[test]
#[ignore = "needs SHARED_DIR"]
fn edges_are_learnt_from_series_samples_and_cells_with_no_graph() {
    let ran = Sandbox::new().run(&format!("{} --out out", quoted(&shared("data/edges.yaml"))));
    ran.exits(0).says(&["stem-cells"]);
}
