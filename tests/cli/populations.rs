//! Rows that are read as populations of cells.

use crate::sandbox::Sandbox;

const GRAPH: &str = "--graph examples/stress/graph.csv";

#[test]
fn raw_levels_give_the_rules_on_any_number_of_threads() {
    let sandbox = Sandbox::new();
    for threads in [1, 2] {
        let flags = format!("--states examples/stress/levels.csv --threads {threads}");
        sandbox
            .run(&format!("infer {GRAPH} {flags} --out out{threads}"))
            .exits(0)
            .says(&["population"]);
    }
    for file in ["network.bnet", "edges.csv", "posterior.json", "report.html"] {
        assert!(sandbox.read(&format!("out1/{file}")) == sandbox.read(&format!("out2/{file}")));
    }
    assert_eq!(sandbox.cell("out1/nodes.csv", &["node", "formula"], "p53"), "ATM & !Mdm2");
    assert_eq!(sandbox.json("out1/summary.json")["converged"], true);
    sandbox.write("ask.csv", "state,clamp\nhit,Damage=1 Growth=0\ncalm,Damage=0 Growth=0\n");
    sandbox.run("predict out1 --states ask.csv --out p.csv").exits(0);
    let level = |start| sandbox.number("p.csv", &["state", "node", "level"], start);
    assert!(level("hit p53") > level("calm p53") + 100.0);
    sandbox.run("suggest out1 --count 2 --out next.csv").exits(0);
}

#[test]
fn with_no_graph_a_chain_is_found() {
    let sandbox = Sandbox::new();
    let rows =
        "clamp,a,b,c,d\n,9,8,1,5\na=0,,1,7,5.1\nb=0,9.1,,7.2,4.9\nc=0,8.9,8.1,,5\nd=0,9,7.9,1.1,\n";
    sandbox.write("s.csv", rows);
    sandbox.run("infer --states s.csv --out out").exits(0);
    let chance = |edge| sandbox.number("out/edges.csv", &["source", "target", "probability"], edge);
    assert!(chance("a b") > 0.8 && chance("b c") > 0.8 && chance("d b") < chance("a b"));
}

#[test]
fn data_that_say_nothing_are_called_so() {
    let sandbox = Sandbox::new();
    let infer = |table: &str, flags: &str| {
        sandbox.write("s.csv", table);
        sandbox.run(&format!("infer {GRAPH} --states s.csv {flags} --out out"))
    };
    infer("clamp,p53\nDamage=1,7.5\n", "").says(&["warning", "the prior alone"]);
    infer("clamp,p53,ATM\nDamage=1,7.5,3\nDamage=0,2,3\n", "")
        .says(&["warning", "ATM are constant"]);
    infer("clamp,p53\nDamage=1,7.5\n", "--set scale=absolute").exits(2).says(&["7.5"]);
    infer("clamp,p53\nDamage=1,7.5\n", "--method taboon").exits(2).says(&["--binarize"]);
}

#[test]
#[cfg_attr(debug_assertions, ignore = "it takes minutes without optimisation")]
fn accuracy_on_populations_has_not_regressed() {
    let sandbox = Sandbox::new();
    sandbox.run("experiments/regression-population.yaml").exits(0).says(&["expectations hold"]);
}
