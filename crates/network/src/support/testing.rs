//! Seeded generators and naive twins for the property tests.

use std::collections::BTreeSet;

use super::random::{Seed, Stream};
use crate::network::circuit::{Builder, Circuit, Literal, Wire};
use crate::network::cube::{bits, subsets};
use crate::network::state::{PartialState, State};
use crate::network::truth_table::TruthTable;
use crate::network::{Network, NodeId, Rule};

/// One random stream for each case.
pub fn cases(count: u64) -> impl Iterator<Item = Stream> {
    (0..count).map(|case| Seed::new(case).stream())
}

/// How many cases a fuzz test runs: `FUZZ_CASES`, or its own default.
pub fn fuzz_cases(default: u64) -> u64 {
    std::env::var("FUZZ_CASES").ok().and_then(|count| count.parse().ok()).unwrap_or(default)
}

pub fn network(rules: &str) -> Network {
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

pub fn threshold_table(arity: usize, rng: &mut Stream) -> TruthTable {
    let weights: Vec<usize> = (0..arity).map(|_| 1 + rng.below(3)).collect();
    let (threshold, negated) = (rng.below(weights.iter().sum()), rng.below(1 << arity) as u32);
    TruthTable::from_rows(arity, |row| {
        bits(row ^ negated).map(|input| weights[input]).sum::<usize>() > threshold
    })
}

pub fn random_network(nodes: usize, max_in_degree: usize, rng: &mut Stream) -> Network {
    network_of(nodes, max_in_degree, random_table, rng)
}

pub fn network_of(
    nodes: usize,
    max_in_degree: usize,
    table: fn(usize, &mut Stream) -> TruthTable,
    rng: &mut Stream,
) -> Network {
    let rule = |_| {
        let mut regulators: Vec<NodeId> = NodeId::all(nodes).collect();
        rng.shuffle(&mut regulators);
        regulators.truncate(1 + rng.below(max_in_degree));
        regulators.sort_unstable();
        Rule::new(&regulators, &table(regulators.len(), rng))
    };
    let rules = (0..nodes).map(rule).collect();
    Network::new((0..nodes).map(|node| format!("n{node:03}")).collect(), rules)
}

/// The next value of `node`, in the state whose bit `i` is node `i`.
pub fn next_value(network: &Network, node: NodeId, state: usize) -> bool {
    let rule = &network.rules()[node];
    rule.output(|input| state >> rule.regulators[input].index() & 1 == 1)
}

pub fn naive_stable_states(network: &Network) -> Vec<State> {
    let nodes = network.names().len();
    (0..1usize << nodes)
        .filter(|&s| {
            NodeId::all(nodes)
                .all(|node| next_value(network, node, s) == (s >> node.index() & 1 == 1))
        })
        .map(|state| State::from_fn(nodes, |node| state >> node.index() & 1 == 1))
        .collect()
}

/// Votes, ANDs and ORs over random literals and earlier gates.
pub fn random_circuit(arity: usize, rng: &mut Stream) -> Circuit {
    let mut builder = Builder::default();
    let mut wires: Vec<Wire> = (0..2 * arity)
        .map(|_| Wire::Literal(Literal::new(rng.below(arity), rng.below(4) > 0)))
        .collect();
    for _ in 0..1 + rng.below(6) {
        let recent = |_| wires[wires.len() - 1 - rng.below(wires.len().min(6))];
        let operands: Vec<Wire> = (0..2 + wires.len() % 4).map(recent).collect();
        wires.push(builder.at_least(1 + rng.below(operands.len()), &operands));
    }
    builder.finish(wires[wires.len() - 1])
}

/// Every cube of states that the network never leaves.
pub fn naive_trap_spaces(network: &Network) -> Vec<PartialState> {
    let nodes = network.names().len();
    let (all, mut spaces) = ((1u32 << nodes) - 1, Vec::new());
    for fixed in subsets(all) {
        for values in subsets(fixed) {
            let value = |node: NodeId| values >> node.index() & 1 == 1;
            let stays = |free: u32| {
                bits(fixed)
                    .map(NodeId::new)
                    .all(|node| next_value(network, node, (values | free) as usize) == value(node))
            };
            if subsets(all & !fixed).all(stays) {
                spaces.push(PartialState::new(
                    nodes,
                    bits(fixed).map(NodeId::new).map(|node| (node, value(node))),
                ));
            }
        }
    }
    spaces
}

/// The states that the most permissive semantics reaches, by its definition: a node may be rising
/// or falling, and others may then read it either way.
pub fn naive_reachable(network: &Network, start: usize) -> BTreeSet<usize> {
    // The values that the nodes have or are heading for, and the nodes that are on their way.
    let (mut seen, mut pending) = (BTreeSet::new(), vec![(start as u32, 0u32)]);
    while let Some((values, moving)) = pending.pop() {
        if !seen.insert((values, moving)) {
            continue;
        }
        for node in NodeId::all(network.names().len()) {
            let turns = |read: u32| {
                next_value(network, node, (values ^ read) as usize)
                    != (values >> node.index() & 1 == 1)
            };
            if subsets(moving).any(turns) {
                pending.push((values ^ 1 << node.index(), moving | 1 << node.index()));
            }
            pending.push((values, moving & !(1 << node.index())));
        }
    }
    seen.into_iter().filter(|(_, moving)| *moving == 0).map(|(values, _)| values as usize).collect()
}

/// `text` after a few random edits.
pub fn mutated(text: &str, rng: &mut Stream) -> Vec<u8> {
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
