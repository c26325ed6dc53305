//! No command loses a file that it read, that was edited, or that it never wrote.

use crate::sandbox::Sandbox;

#[test]
fn an_output_that_becomes_an_input_stays() {
    let sandbox = Sandbox::with("cases");
    sandbox.run("infer --graph graph.csv --profiles levels.csv --binarize --out q").exits(0);
    let edited = sandbox.read("q/binarized-profiles.csv") + "mine,0,1,0\n";
    sandbox.write("q/binarized-profiles.csv", &edited);
    for _ in 0..2 {
        sandbox.run("infer --graph graph.csv --profiles q/binarized-profiles.csv --out q").exits(0);
        assert_eq!(sandbox.read("q/binarized-profiles.csv"), edited);
    }
}

#[test]
fn an_initial_model_outlives_a_run_that_finds_none() {
    let sandbox = Sandbox::with("cases");
    sandbox.run("infer --graph tie-graph.sif --out p").exits(0);
    let model = sandbox.read("p/network.bnet");
    sandbox
        .run("infer --graph tie-graph.sif --rows tie-rows.csv --initial p/network.bnet --out p")
        .exits(1);
    assert_eq!(sandbox.read("p/network.bnet"), model);
}

#[test]
fn a_file_that_is_not_as_we_wrote_it_is_copied_first() {
    let sandbox = Sandbox::with("cases");
    sandbox.write("p/ensemble/001.bnet", "mine, mine");
    let infer = "infer --graph tie-graph.sif --ensemble 2 --out p";
    sandbox.run(infer).exits(0).says(&["kept"]);
    assert_eq!(sandbox.read("p/kept/ensemble/001.bnet"), "mine, mine");
    for (edit, copy) in [("first", "p/kept/nodes.csv"), ("second", "p/kept/2/nodes.csv")] {
        sandbox.write("p/nodes.csv", edit);
        sandbox.run(infer).exits(0).says(&["nodes.csv"]);
        assert_eq!(sandbox.read(copy), edit);
    }
    assert!(!sandbox.run(infer).exits(0).err.contains("kept"));
}

#[test]
fn an_input_with_the_name_of_an_output_is_left_alone() {
    let sandbox = Sandbox::with("cases");
    sandbox.write("states.csv", "a,b,x\n1,,1\n");
    sandbox.run("infer --graph tie-graph.sif --states states.csv --out .").exits(0);
    assert_eq!(sandbox.read("states.csv"), "a,b,x\n1,,1\n");
    assert_eq!(sandbox.column("inferred-states.csv", "x"), ["1"]);
}

#[test]
fn a_single_file_is_copied_before_it_is_replaced() {
    let sandbox = Sandbox::with("cases");
    sandbox.write("plan.csv", "clamp\nAlp=1\n");
    sandbox.run("predict tiny.bnet --states plan.csv --out plan.csv").exits(0).says(&["kept"]);
    let copy = sandbox.list(".").into_iter().find(|name| name.contains("kept")).unwrap();
    assert_eq!(sandbox.read(&copy), "clamp\nAlp=1\n");
}

#[test]
fn a_fresh_run_removes_the_networks_of_removed_seeds_unless_they_were_edited() {
    let sandbox = Sandbox::new();
    sandbox.run("small.yaml --out out").exits(0);
    let edited = "networks/sfl-bayes-p25-s25-seed3.bnet";
    sandbox.write(&format!("out/{edited}"), "mine, mine");
    sandbox.write("small.yaml", sandbox.read("small.yaml").replace("seeds: 4", "seeds: 1"));
    sandbox.run("small.yaml --fresh --out out").exits(0);
    let left = sandbox.list("out/networks");
    assert_eq!(left.iter().filter(|name| !edited.ends_with(*name)).count(), 8);
    let places = [format!("out/{edited}"), format!("out/kept/{edited}")];
    assert!(
        places
            .iter()
            .any(|place| sandbox.path(place).exists() && sandbox.read(place) == "mine, mine")
    );
}
