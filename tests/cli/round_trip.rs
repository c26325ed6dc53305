//! All that the runner writes, it reads back, whatever the names.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::sandbox::Sandbox;

const NAMES: [&str; 14] = [
    "p53", "NF-κB", "4EBP", "7157", "IL 1", "a,b", "=SUM(A1)", "-x", "c\"d", "Time", "Gain", "x;y",
    "NA", "e.f",
];

fn csv(rows: Vec<Vec<String>>) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        writer.write_record(row).unwrap();
    }
    writer.into_inner().unwrap()
}

/// A graph on five of the names, and levels with genes as rows, of which the first is flat.
fn write_study(sandbox: &Sandbox, rng: &mut Pcg64) {
    let mut names = NAMES;
    names.shuffle(rng);
    let mut edges = vec![["source", "sign", "target"].map(String::from).to_vec()];
    for target in 1..5 {
        for source in (0..target).rev().take(rng.random_range(1..4)) {
            let sign = ["1", "-1"][rng.random_range(0..2)];
            edges.push([names[source], sign, names[target]].map(String::from).to_vec());
        }
    }
    let mut levels = vec![["gene", "s1", "s 2", "=s3"].map(String::from).to_vec()];
    for (at, name) in names[..5].iter().enumerate() {
        let cells = (0..3).map(|_| if at == 0 { 5 } else { rng.random_range(2..20) }.to_string());
        levels.push([name.to_string()].into_iter().chain(cells).collect());
    }
    sandbox.write("g.csv", csv(edges));
    sandbox.write("l.csv", csv(levels));
}

#[test]
fn every_output_serves_as_an_input() {
    for seed in 0..12 {
        let sandbox = Sandbox::new();
        write_study(&sandbox, &mut Pcg64::seed_from_u64(seed));
        let infer = |flags: &str| {
            sandbox.run(&format!("infer {flags} --optional-edges --set conflicts=drop")).exits(0)
        };
        let same = |file: &str| {
            let [first, second] = ["a", "b"].map(|out| sandbox.read(&format!("{out}/{file}")));
            assert_eq!(first, second, "{file}, seed {seed}");
        };
        infer("--graph g.csv --states l.csv --binarize --out a");
        for flags in [
            "--graph a/edges.csv --states l.csv --thresholds a/binarized-thresholds.csv",
            "--graph g.csv --states a/binarized-states.csv",
        ] {
            infer(&format!("{flags} --out b"));
            ["network.bnet", "edges.csv", "states.csv", "fit.csv"].into_iter().for_each(same);
        }
        infer("--graph g.csv --states a/states.csv --initial a/network.bnet --out b");
        ["network.bnet", "states.csv"].into_iter().for_each(same);

        for model in ["m.aeon", "m.sbml"] {
            sandbox.run(&format!("convert a/network.bnet {model}")).exits(0);
            let ran = sandbox.run(&format!("distance a/network.bnet {model} --json")).exits(0);
            assert_eq!(ran.json()["distance_percent"], 0.0);
        }
        sandbox.run("suggest a --count 10 --out next.csv").exits(0);
        sandbox.run("predict a --states next.csv --out p.csv").exits(0);
        let mut clamps = sandbox.column("p.csv", "clamp");
        clamps.dedup();
        assert_eq!(clamps, sandbox.column("next.csv", "clamp"), "seed {seed}");
        infer("--graph g.csv --states a/binarized-states.csv --states next.csv --out b");
    }
}
