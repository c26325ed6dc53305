//! Seeded generators and naive twins for the property tests.

use crate::network::cube::bits;
use crate::network::state::State;
use crate::network::truth_table::TruthTable;
use crate::network::{Network, NodeId, Rule};
use crate::random::{Seed, Stream};

/// One random stream for each case.
pub(crate) fn cases(count: u64) -> impl Iterator<Item = Stream> {
    (0..count).map(|case| Seed::new(case).stream())
}

/// How many cases a fuzz test runs: `FUZZ_CASES`, or its own default.
pub(crate) fn fuzz_cases(default: u64) -> u64 {
    std::env::var("FUZZ_CASES").ok().and_then(|count| count.parse().ok()).unwrap_or(default)
}

pub(crate) fn network(rules: &str) -> Network {
    Network::from_bnet(rules).unwrap()
}

/// An arbitrary table or a signed threshold rule, half the time each.
pub(crate) fn random_table(arity: usize, rng: &mut Stream) -> TruthTable {
    if rng.coin() {
        let density = rng.unit();
        return TruthTable::from_rows(arity, |_| rng.unit() < density);
    }
    threshold_table(arity, rng)
}

pub(crate) fn threshold_table(arity: usize, rng: &mut Stream) -> TruthTable {
    let weights: Vec<usize> = (0..arity).map(|_| 1 + rng.below(3)).collect();
    let (threshold, negated) = (rng.below(weights.iter().sum()), rng.below(1 << arity) as u32);
    TruthTable::from_rows(arity, |row| {
        bits(row ^ negated).map(|input| weights[input]).sum::<usize>() > threshold
    })
}

pub(crate) fn random_network(nodes: usize, max_in_degree: usize, rng: &mut Stream) -> Network {
    network_of(nodes, max_in_degree, random_table, rng)
}

pub(crate) fn network_of(
    nodes: usize,
    max_in_degree: usize,
    table: fn(usize, &mut Stream) -> TruthTable,
    rng: &mut Stream,
) -> Network {
    let rule = |_| {
        let mut regulators: Vec<NodeId> = (0..nodes).collect();
        rng.shuffle(&mut regulators);
        regulators.truncate(1 + rng.below(max_in_degree));
        regulators.sort_unstable();
        Rule::new(&regulators, &table(regulators.len(), rng))
    };
    let rules = (0..nodes).map(rule).collect();
    Network::new((0..nodes).map(|node| format!("n{node:03}")).collect(), rules)
}

/// The next value of `node`, in the state whose bit `i` is node `i`.
pub(crate) fn next_value(network: &Network, node: NodeId, state: usize) -> bool {
    let rule = &network.rules()[node];
    let inputs = rule.regulators.iter().enumerate();
    rule.table.get(inputs.map(|(input, source)| (state as u32 >> source & 1) << input).sum())
}

pub(crate) fn naive_stable_states(network: &Network) -> Vec<State> {
    let nodes = network.names().len();
    (0..1usize << nodes)
        .filter(|&s| (0..nodes).all(|node| next_value(network, node, s) == (s >> node & 1 == 1)))
        .map(|state| State::from_fn(nodes, |node| state >> node & 1 == 1))
        .collect()
}

/// `text` after a few random edits.
pub(crate) fn mutated(text: &str, rng: &mut Stream) -> Vec<u8> {
    const PIECES: &str = "( ) [ ] { } , ; \" ' ! & | # $ : - ? < > / * = \n \t \r 0 1 2 1e999 4294967296 é İ not maj( a";
    let pieces: Vec<&str> = PIECES.split(' ').collect();
    let mut bytes = text.as_bytes().to_vec();
    for _ in 0..=rng.below(3) {
        let at = rng.below(bytes.len() + 1);
        let end = (at + rng.below(12)).min(bytes.len());
        let (replaced, by) = match rng.below(8) {
            0 => (at..bytes.len(), Vec::new()),
            1 => (at..at, vec![rng.below(256) as u8]),
            2 | 3 => (at..end, Vec::new()),
            4 => (at..at, bytes[at..end].to_vec()),
            _ => (at..at, pieces[rng.below(pieces.len())].as_bytes().to_vec()),
        };
        bytes.splice(replaced, by);
    }
    bytes
}
