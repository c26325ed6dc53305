//! Lists stable states with a SAT solver, for networks that defeat plain backtracking.

use super::{Finder, Listing};
use crate::network::dnf::irredundant_dnf;
use crate::network::sat::{Sat, equals, outside};
use crate::network::state::{PartialState, State};

/// As [`Finder::list`], with the work that it took.
pub(super) fn list(
    finder: &Finder,
    assumed: Option<&PartialState>,
    limit: usize,
) -> (Listing, u64) {
    let mut sat = Sat::new(finder.conflicts);
    let mut literals = vec![sat.constant(false); finder.nodes.len()];
    for &node in &finder.order {
        literals[node] = match assumed.and_then(|partial| partial.get(node)) {
            Some(value) => sat.constant(value),
            None => sat.variable(None),
        };
    }
    for &id in &finder.order {
        let node = &finder.nodes[id];
        for (table, value) in [(&node.bounds.ones, true), (&node.bounds.zeros, false)] {
            for term in irredundant_dnf(table) {
                let elsewhere = outside(term, |input| literals[node.regulators[input]]);
                sat.add(elsewhere.chain([equals(literals[id], value)]));
            }
        }
    }
    let mut states = Vec::new();
    let mut answer = sat.solve(&[]);
    while answer == Some(true) {
        let state = State::from_fn(literals.len(), |node| sat.value(literals[node]));
        sat.add(finder.order.iter().map(|&node| equals(literals[node], !state.get(node))));
        states.push(state);
        answer = if states.len() > limit { None } else { sat.solve(&[]) };
    }
    (Listing { states, complete: answer.is_some() }, sat.work())
}
