//! Stable states: listed by propagation or SAT, and counted symbolically when there are too many.

mod bounds;
mod count;
pub mod lanes;
mod narrow;
mod order;
mod sample;
mod search;
mod solver;

use num_bigint::BigUint;

pub use bounds::Bounds;
pub use search::Finder;

use super::Network;
use super::state::{PartialState, State};
use crate::network::NodeId;

/// Up to this many, states are counted by listing them.
const LISTED_COUNT: usize = 1 << 14;

/// A quick look gets one part in so many of the budgets, and less in a larger network than usual.
const QUICK_SHARE: usize = 8;
const USUAL_NODES: usize = 150;

/// Some stable states, and whether they are all of them.
#[derive(Clone)]
pub struct Listing {
    pub states: Vec<State>,
    pub complete: bool,
}

impl Network {
    /// Its states have further nodes after the network's, for the parts of wide rules.
    fn finder(&self) -> Finder {
        let rules = narrow::narrowed(self).into_iter();
        Finder::new(rules.map(|(regulators, table)| Some((regulators, Bounds::exact(&table)))))
    }

    /// The stable states that show `assumed`, up to `limit` + 1 of them.
    #[doc(hidden)]
    pub fn find_stable_states(&self, assumed: Option<&PartialState>, limit: usize) -> Listing {
        self.find_within(assumed, limit, 1)
    }

    fn find_within(&self, assumed: Option<&PartialState>, limit: usize, share: usize) -> Listing {
        let (mut finder, nodes) = (self.finder(), self.names().len());
        finder.conflicts /= share as u64;
        let widened = assumed.map(|state| PartialState::new(finder.nodes.len(), state.iter()));
        let mut listing = finder.list(widened.as_ref(), limit);
        if finder.nodes.len() > nodes {
            for state in &mut listing.states {
                *state = State::from_fn(nodes, |node| state.get(node));
            }
        }
        listing
    }

    /// All stable states, sorted; `None` if there are more than `limit` or the search gives up.
    #[doc(hidden)]
    pub fn list_stable_states(&self, limit: usize) -> Option<Vec<State>> {
        let mut listing = self.find_stable_states(None, limit);
        listing.states.sort_unstable();
        listing.complete.then_some(listing.states)
    }

    /// The stable states, each with one value for each of [`Self::names`]. `None` if there are more
    /// than `limit`, or too hard to find within a fixed budget.
    pub fn stable_states(&self, limit: usize) -> Option<Vec<Vec<bool>>> {
        let values =
            |state: State| NodeId::all(self.names().len()).map(|node| state.get(node)).collect();
        Some(self.list_stable_states(limit)?.into_iter().map(values).collect())
    }

    /// The exact number of stable states; `None` if it is past the limit on counting.
    #[doc(hidden)]
    pub fn count_stable_states(&self) -> Option<BigUint> {
        self.count_within(1)
            .or_else(|| count::symbolically(&narrow::narrowed(self), order::centred, count::WORK))
    }

    /// The same, with a budget that suits a figure which nobody has asked for.
    #[doc(hidden)]
    pub fn count_stable_states_quickly(&self) -> Option<BigUint> {
        self.count_within(QUICK_SHARE * self.names().len().div_ceil(USUAL_NODES))
    }

    /// With one part in `share` of the budgets.
    fn count_within(&self, share: usize) -> Option<BigUint> {
        let mut finder = self.finder();
        finder.conflicts /= share as u64;
        match finder.list(None, LISTED_COUNT / share) {
            Listing { states, complete: true } => Some(states.len().into()),
            _ => count::symbolically(
                &narrow::narrowed(self),
                order::depth_first,
                count::WORK / share,
            ),
        }
    }

    /// As [`Self::find_stable_states`], on the same smaller budget.
    #[doc(hidden)]
    pub fn find_stable_states_quickly(&self, limit: usize) -> Listing {
        self.find_within(None, limit, QUICK_SHARE * self.names().len().div_ceil(USUAL_NODES))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::{cases, naive_stable_states, random_network};

    #[test]
    fn every_method_matches_trying_all_states() {
        for mut rng in cases(400) {
            let network = random_network(1 + rng.below(10), 8, &mut rng);
            let expected = naive_stable_states(&network);
            assert_eq!(network.list_stable_states(1 << 10).unwrap(), expected);
            for order in [order::depth_first, order::centred] {
                let count = count::symbolically(&narrow::narrowed(&network), order, count::WORK);
                assert_eq!(count, Some(expected.len().into()));
            }
            let mut by_sat = network.finder().list_by_solver(None, 1 << 10);
            by_sat.states.sort_unstable();
            assert_eq!((by_sat.states, by_sat.complete), (expected.clone(), true));
            if !expected.is_empty() {
                assert!(network.list_stable_states(expected.len() - 1).is_none());
            }
        }
    }

    #[test]
    fn counts_past_128_bits() {
        let rules: String = (0..140).map(|node| format!("x{node}, x{node}\n")).collect();
        let count = crate::support::testing::network(&rules).count_stable_states();
        assert_eq!(count, Some(BigUint::from(1u8) << 140));
    }
}
