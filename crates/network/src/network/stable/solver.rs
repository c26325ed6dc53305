//! Lists stable states with a SAT solver, for networks that defeat plain backtracking.

use super::{Bounds, Listing};
use crate::network::NodeId;
use crate::network::dnf::irredundant_dnf;
use crate::network::sat::{Sat, equals, outside};
use crate::network::state::{PartialState, State};

/// The stable states of the nodes in `order` that show `assumed`, up to `limit` + 1 of them, and the
/// work that it took. `rules` has each node's regulators and bounds.
pub(super) fn list(
    rules: &[(&[NodeId], &Bounds)],
    order: &[NodeId],
    conflicts: u64,
    assumed: Option<&PartialState>,
    limit: usize,
) -> (Listing, u64) {
    let mut sat = Sat::new(conflicts);
    let mut literals = vec![sat.constant(false); rules.len()];
    for &node in order {
        literals[node] = match assumed.and_then(|partial| partial.get(node)) {
            Some(value) => sat.constant(value),
            None => sat.variable(None),
        };
    }
    for &id in order {
        let (regulators, bounds) = rules[id];
        for (table, value) in [(&bounds.ones, true), (&bounds.zeros, false)] {
            for term in irredundant_dnf(table) {
                let elsewhere = outside(term, |input| literals[regulators[input]]);
                sat.add(elsewhere.chain([equals(literals[id], value)]));
            }
        }
    }
    let mut states = Vec::new();
    let mut answer = sat.solve(&[]);
    while answer == Some(true) {
        let state = State::from_fn(literals.len(), |node| sat.value(literals[node]));
        sat.add(order.iter().map(|&node| equals(literals[node], !state.get(node))));
        states.push(state);
        answer = if states.len() > limit { None } else { sat.solve(&[]) };
    }
    (Listing { states, complete: answer.is_some() }, sat.work())
}
