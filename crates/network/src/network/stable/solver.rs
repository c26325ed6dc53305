//! Lists stable states with a SAT solver, for networks that defeat plain backtracking.

use super::Listing;
use super::search::{Finder, Node};
use crate::network::dnf::irredundant_dnf;
use crate::network::sat::{Sat, equals, outside};
use crate::network::state::{PartialState, State};

impl Finder {
    /// As [`Self::list`].
    pub(super) fn list_by_solver(
        &mut self,
        assumed: Option<&PartialState>,
        limit: usize,
    ) -> Listing {
        let mut sat = Sat::new(self.conflicts);
        let mut literals = vec![sat.constant(false); self.nodes.len()];
        for &node in &self.order {
            literals[node] = match assumed.and_then(|partial| partial.get(node)) {
                Some(value) => sat.constant(value),
                None => sat.variable(None),
            };
        }
        for &id in &self.order {
            let Node { regulators, bounds, .. } = &self.nodes[id];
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
            sat.add(self.order.iter().map(|&node| equals(literals[node], !state.get(node))));
            states.push(state);
            answer = if states.len() > limit { None } else { sat.solve(&[]) };
        }
        self.work += sat.work();
        Listing { states, complete: answer.is_some() }
    }
}
