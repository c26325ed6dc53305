//! Seeded mutation fuzzing of every reader. `FUZZ_CASES` sets how long it runs.

use std::path::Path;

use super::*;
use crate::testing::{cases, fuzz_cases, mutated, network};

const MODEL: &str =
    "targets, factors\na, maj(a, !b, c) | sumgt(a, b, 1) # note\nb, not (a && c), 1\nc, TRUE\n";

fn samples() -> Vec<(&'static str, String)> {
    let model = network(MODEL);
    vec![
        ("m.bnet", MODEL.to_owned()),
        ("m.aeon", ModelFormat::Aeon.write(&model) + "c -?? d\n$d: (a ^ b) <=> c\n"),
        ("m.sbml", ModelFormat::Sbml.write(&model)),
        ("g.sif", "a 1 and1\nb -1 and1\nand1 1 c\nc\t->?\ta\tb\n".to_owned()),
        ("g.csv", "title\nsource,sign,target,optional\na,1,b,no\n\"b\",-1,c,yes\n".to_owned()),
        ("s.csv", "state;a;b;c\ns1;1;0,0;NA\ns2;on;2,5;1\n".to_owned()),
        ("t.tsv", "gene\ts1\ts2\na\t1\t0\nb\t\t1\n".to_owned()),
        ("r.csv", "node,when,value,low,high\na,a & !b,1,2,3\nb,c,0,1,1\n".to_owned()),
    ]
}

#[test]
fn no_input_panics_and_what_is_read_can_be_written() {
    let count = fuzz_cases(20_000);
    let (samples, graph) = (samples(), network(MODEL).graph());
    let mut accepted = 0;
    for mut rng in cases(count) {
        let (name, text) = &samples[rng.below(samples.len())];
        let Ok(source) = Source::decode(Path::new(name), &mutated(text, &mut rng)) else {
            continue;
        };
        match read_network(&source) {
            Ok(read) => {
                let back =
                    names::respelled(&network(&ModelFormat::BoolNet.write(&read)), read.names());
                assert_eq!(back, read, "{}", source.text);
                accepted += 1;
            }
            // That is how a panic in the AEON library shows.
            Err(error) => {
                assert!(!error.to_string().contains("could not finish"), "{}", source.text)
            }
        }
        accepted += usize::from(read_graph(&source).is_ok());
        accepted += usize::from(states::read(&source, graph.names()).is_ok());
        accepted += usize::from(node_tables::read_rows(&source, &graph).is_ok());
        accepted += usize::from(node_tables::read_thresholds(&source, graph.names()).is_ok());
    }
    assert!(accepted as u64 > count / 10, "the mutations are too coarse to reach the readers");
}
