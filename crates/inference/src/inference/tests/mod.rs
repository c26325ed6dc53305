//! Holds inference on hidden states against trying every network.

mod exact;
mod posterior;

use super::ModelSpace;
use super::*;
use crate::network::circuit::Literal;
use crate::network::state::{PartialState, State};
use crate::network::{ByNode, Graph, Network, NodeId, Rule, RuleInput, Sign};
use crate::support::random::Stream;
use crate::support::testing::{
    naive_reachable, naive_trap_spaces, network_of, next_value, threshold_table,
};

/// Every monotone network that the graph allows; `None` if they are more than `most`.
fn every_network(problem: &Problem, most: usize) -> Option<Vec<Network>> {
    let (graph, bare) = (&problem.graph, Problem::new(problem.graph.clone()).unwrap());
    let search = Search { max_formulas: 70_000, ..Search::default() };
    let pools = ModelSpace::new(&bare, &Settings { search, ..Settings::default() }).unwrap().pools;
    let size =
        Some(pools.iter().map(|pool| pool.monotone).product()).filter(|&size| size <= most)?;
    let nth = |mut index: usize| {
        let rule = |node: NodeId| {
            let pick = index % pools[node].monotone;
            index /= pools[node].monotone;
            Rule::new(&graph.regulators(node), &pools[node].formulas[pick])
        };
        Network::new(graph.names().to_vec(), graph.nodes().map(rule).collect())
    };
    Some((0..size).map(nth).filter(|network| obeys_gates(network, graph)).collect())
}

/// Whether no rule is lower in a state in which each of its inputs favours it at least as much.
fn obeys_gates(network: &Network, graph: &Graph) -> bool {
    let size = 1usize << graph.names().len();
    graph.nodes().filter(|&node| graph.has_gates_into(node)).all(|node| {
        let favours = |input: &RuleInput, state: usize| {
            let is_on = input
                .members
                .iter()
                .all(|member| (state >> member.input() & 1 == 1) == member.value());
            is_on == (input.sign == Sign::Activation)
        };
        (0..size * size).map(|pair| (pair / size, pair % size)).all(|(low, high)| {
            graph.rule_inputs(node).iter().any(|input| favours(input, low) && !favours(input, high))
                || next_value(network, node, low) <= next_value(network, node, high)
        })
    })
}

/// Joins two regulators of a node in a gate. Each may keep an edge of its own.
fn add_gate(graph: &mut Graph, rng: &mut Stream) {
    let node = NodeId::new(rng.below(graph.names().len()));
    let edges = graph.regulations_mut(node);
    if edges.len() < 2 || edges.iter().any(|edge| edge.sign == Sign::Unknown) {
        return;
    }
    edges[1].optional = edges[0].optional;
    let members =
        edges[..2].iter().map(|edge| Literal::new(edge.source, edge.sign == Sign::Activation));
    let gate = RuleInput {
        members: members.collect(),
        sign: Sign::Activation,
        optional: edges[0].optional,
    };
    let mut inputs = vec![gate];
    for (at, input) in graph.rule_inputs(node).into_iter().enumerate() {
        if at > 1 || rng.coin() {
            inputs.push(input);
        }
    }
    graph.set_rule_inputs(node, inputs);
}

/// A small graph with some signs hidden and some edges optional, and a network that it allows.
fn tiny_graph(nodes: usize, in_degree: usize, rng: &mut Stream) -> (Problem, Network) {
    let reference = network_of(nodes, in_degree, threshold_table, rng);
    let mut graph = reference.graph();
    for node in graph.nodes() {
        for edge in graph.regulations_mut(node) {
            edge.sign = if rng.below(8) == 0 { Sign::Unknown } else { edge.sign };
            edge.optional = rng.below(3) == 0;
        }
    }
    (Problem::new(graph).unwrap(), reference)
}

fn random_values(nodes: usize, one_in: usize, rng: &mut Stream) -> Clamps {
    let mut values = Clamps::new();
    for node in NodeId::all(nodes) {
        if rng.below(one_in) == 0 {
            values.push((node, rng.coin()));
        }
    }
    values
}

fn mutant(network: &Network, clamps: &Clamps) -> Network {
    let mut mutant = network.clone();
    clamps.iter().for_each(|&(node, value)| mutant.fix(node, value));
    mutant
}

fn step(network: &Network, state: usize) -> usize {
    NodeId::all(network.names().len())
        .map(|node| usize::from(next_value(network, node, state)) << node.index())
        .sum()
}

fn clamped(state: usize, clamps: &Clamps) -> usize {
    clamps.iter().fold(state, |state, &(node, value)| {
        state & !(1 << node.index()) | usize::from(value) << node.index()
    })
}

/// What overruling the entry's levels costs in `state`, and whether it overrules a 0 or a 1.
fn overruling(entry: &Entry, state: usize) -> (f64, bool) {
    let wrong = || {
        let free = entry.levels.iter().filter(|(node, _)| entry.clamp_on(*node).is_none());
        free.filter(|&&(node, level)| (state >> node.index() & 1 == 1) != (level > 0.5))
    };
    (
        wrong().map(|(_, level)| (2.0 * level - 1.0).abs()).sum(),
        wrong().any(|(_, level)| level.fract() == 0.0),
    )
}

/// For each value of the entry's state, and of the one that it follows, whether its demands hold.
fn allowed(network: &Network, entry: &Entry) -> Vec<Vec<bool>> {
    let (mutant, size) = (mutant(network, &entry.clamps), 1 << network.names().len());
    let spaces =
        if entry.stability == Stability::Trap { naive_trap_spaces(&mutant) } else { Vec::new() };
    let holds_alone = |state: usize| {
        let value = |node: NodeId| state >> node.index() & 1 == 1;
        let keeps = |space: &PartialState| {
            let mut standing = entry.levels.iter().filter(|&&(node, level)| {
                value(node) == (level > 0.5) && entry.clamp_on(node).is_none()
            });
            space.iter().all(|(node, fixed)| value(node) == fixed)
                && standing.all(|&(node, _)| space.get(node).is_some())
        };
        clamped(state, &entry.clamps) == state
            && match entry.stability {
                Stability::Stable => step(&mutant, state) == state,
                Stability::Trap => spaces.iter().any(keeps),
                _ => true,
            }
    };
    let from = |start: usize| {
        let start = clamped(start, &entry.clamps);
        let ends = match entry.after {
            Some((_, How::Steps(steps))) => {
                [(0..steps).fold(start, |state, _| step(&mutant, state))].into()
            }
            Some(_) => naive_reachable(&mutant, start),
            None => (0..size).collect(),
        };
        (0..size)
            .map(|state| holds_alone(state) && ends.contains(&state) != entry.is_never())
            .collect()
    };
    (0..if entry.after.is_some() { size } else { 1 }).map(from).collect()
}

/// Every filling-in of the states, each of which must have one entry, under which the demands hold.
fn fillings(network: &Network, problem: &Problem) -> Vec<Vec<usize>> {
    let mut fillings = vec![Vec::new()];
    for entry in &problem.states.entries {
        let allowed = allowed(network, entry);
        let longer = |earlier: &Vec<usize>| {
            let is_allowed = &allowed[entry.after.map_or(0, |(from, _)| earlier[from])];
            (0..is_allowed.len())
                .filter(|&state| is_allowed[state])
                .map(|state| [&earlier[..], &[state]].concat())
                .collect::<Vec<_>>()
        };
        fillings = fillings.iter().flat_map(longer).collect();
    }
    fillings
}

fn missed_rows(network: &Network, problem: &Problem) -> usize {
    let mut missed = 0;
    for (node, rows) in problem.rows.iter().by_node() {
        for row in rows {
            let regulators = problem.graph.regulators(node);
            let shows = |state: usize| {
                row.seen()
                    .all(|(input, value)| (state >> regulators[input].index() & 1 == 1) == value)
            };
            let mut states = (0..1 << network.names().len()).filter(|&state| shows(state));
            missed +=
                usize::from(!states.any(|state| next_value(network, node, state) == row.value));
        }
    }
    missed
}

fn meets_goal(network: &Network, goal: &Goal) -> bool {
    let states = crate::support::testing::naive_stable_states(network);
    let is_shown = |signature: &PartialState| {
        states.iter().any(|state: &State| signature.distance(state) == 0)
    };
    goal.signatures.iter().all(is_shown) && goal.count.is_none_or(|count| count == states.len())
}

fn add_entry(problem: &mut Problem, entry: Entry) {
    let state = problem.states.id(&format!("s{}", problem.states.entries.len()));
    problem.states.add(Entry { state, ..entry }, problem.graph.names()).unwrap();
}

fn add_extras(problem: &mut Problem, rng: &mut Stream) {
    let nodes = problem.graph.names().len();
    for _ in 0..rng.below(3) {
        problem.observe(
            NodeId::new(rng.below(nodes)),
            &PartialState::new(nodes, random_values(nodes, 1 + rng.below(2), rng)),
            rng.coin(),
        );
    }
    if rng.below(4) == 0 {
        problem.goal.signatures.push(PartialState::new(nodes, random_values(nodes, 2, rng)));
    }
    problem.goal.count = (rng.below(5) == 0).then(|| rng.below(3));
}
