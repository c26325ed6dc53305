//! Explains why no formula fits a node.

use std::fmt;

use super::{Constraints, Observation, Space};
use crate::network::cube::{Cube, bits};
use crate::network::{Graph, NodeId, Sign};
use crate::support::minimise::minimal_failing;

/// Observations of one node that no rule fits together, though some rule fits any fewer of them.
#[derive(Clone, Debug)]
pub struct Clash {
    #[doc(hidden)]
    pub node: NodeId,
    name: String,
    #[doc(hidden)]
    pub observations: Vec<usize>,
    /// A predicate whose subject is the observations.
    #[doc(hidden)]
    pub reason: String,
}

pub(super) fn is_satisfiable(constraints: &Constraints) -> bool {
    Space::new(constraints).is_some_and(|space| space.has_formula())
}

/// For each observation that fixes a row, the rows that it fixes.
pub(super) fn cones(constraints: &Constraints) -> Vec<Option<Cube>> {
    let space = Space::unobserved(constraints);
    let cone = |&seen: &Observation| {
        let rows = space.best_rows(seen);
        (rows.care == space.inputs()).then(|| space.cone(rows.value, seen.value))
    };
    constraints.observations.iter().map(cone).collect()
}

/// The positions of a minimal set of observations that clash. The constraints must be
/// unsatisfiable.
pub(super) fn culprits(constraints: &Constraints) -> Vec<usize> {
    let all = (0..constraints.observations.len()).collect();
    // Two rows that contradict each other are the plainest thing to show, so they come first.
    let pair = match Space::new(constraints) {
        None => minimal_failing(all, |some| Space::new(&constraints.only(some)).is_none()),
        Some(_) => all,
    };
    minimal_failing(pair, |some| !is_satisfiable(&constraints.only(some)))
}

impl Clash {
    pub(crate) fn new(graph: &Graph, node: NodeId, constraints: &Constraints) -> Self {
        let observations = culprits(constraints);
        let clashing = constraints.only(&observations);
        let reason = match clashing.observations[..] {
            [first, second] if Space::new(&clashing).is_none() => {
                contradiction(graph, node, first, second)
            }
            _ => lost_effect(graph, node, clashing),
        };
        Self { node, name: graph.names()[node].clone(), observations, reason }
    }

    /// The node whose rule cannot be found.
    pub fn node(&self) -> &str {
        &self.name
    }

    /// Positions among the node's observations, counted from 0 in the order in which they were
    /// added.
    pub fn observations(&self) -> &[usize] {
        &self.observations
    }
}

impl fmt::Display for Clash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: observations {:?} {}", self.name, self.observations, self.reason)
    }
}

fn regulator(graph: &Graph, node: NodeId, input: usize) -> String {
    let role = match graph.regulations(node)[input].sign {
        Sign::Activation => "activator",
        Sign::Inhibition => "inhibitor",
        _ => "regulator",
    };
    format!("{role} {}", graph.regulator_name(node, input))
}

fn contradiction(graph: &Graph, node: NodeId, first: Observation, second: Observation) -> String {
    let name = &graph.names()[node];
    let differing = (first.when.value ^ second.when.value) & first.when.care & second.when.care;
    let change = |input: usize| {
        let direction = if second.when.value >> input & 1 == 1 { "rises" } else { "falls" };
        format!("{}, which {direction}", regulator(graph, node, input))
    };
    let changes: Vec<String> = bits(differing).map(change).collect();
    let output = if second.value { "rises" } else { "falls" };
    let has_gaps =
        (first.when.care & second.when.care).count_ones() < graph.regulations(node).len() as u32;
    let gaps = if has_gaps { ", however their missing values are filled in" } else { "" };
    if changes.is_empty() {
        format!("agree on the regulators, yet {name} {output}{gaps}")
    } else {
        format!("differ only in {}, yet {name} {output}{gaps}", changes.join(", and "))
    }
}

fn lost_effect(graph: &Graph, node: NodeId, mut clashing: Constraints) -> String {
    let required = bits(clashing.edges.required).collect();
    let idle = minimal_failing(required, |inputs| {
        clashing.edges.required = inputs.iter().fold(0, |mask, input| mask | 1 << input);
        !is_satisfiable(&clashing)
    });
    let name = &graph.names()[node];
    let leave = if clashing.observations.len() == 1 { "leaves" } else { "leave" };
    let idle: Vec<String> = idle.into_iter().map(|input| regulator(graph, node, input)).collect();
    match &idle[..] {
        [] => "cannot all hold, however their missing values are filled in".to_owned(),
        [one] => format!(
            "{leave} no row in which {one} could change {name}; its edge may be wrong, or optional"
        ),
        _ => format!(
            "{leave} no rule in which {} each change {name}; an edge may be wrong, or optional",
            idle.join(" and ")
        ),
    }
}
