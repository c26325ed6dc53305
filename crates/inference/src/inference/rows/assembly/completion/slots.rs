//! Shares the signatures out among the state vectors of a completion.

use crate::inference::problem::Goal;
use crate::network::state::{PartialState, State};

/// The state vectors that must be stable, and what each must show.
pub(super) struct Slots<'a> {
    pub(super) pinned: Vec<Option<&'a PartialState>>,
    /// Signatures that any of the vectors may show.
    pub(super) floating: Vec<&'a PartialState>,
}

impl<'a> Slots<'a> {
    /// Loses no solution. Signatures that exclude each other need a vector each, so they are
    /// pinned.
    pub(super) fn exact(goal: &'a Goal) -> Self {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut slots = Self { pinned: Vec::new(), floating: Vec::new() };
        for signature in goal.signatures.iter().filter(|signature| seen.insert(*signature)) {
            let is_apart =
                || slots.pinned.iter().flatten().all(|other| !signature.agrees_with(other));
            if goal.count.is_none_or(|count| slots.pinned.len() < count && is_apart()) {
                slots.pinned.push(Some(signature));
            } else {
                slots.floating.push(signature);
            }
        }
        slots.pinned.resize(goal.count.unwrap_or(slots.pinned.len()), None);
        slots
    }

    /// Guesses that each signature, repeats included, is a different stable state. That is far
    /// easier to solve, but failing proves nothing. `None` where it would be no guess, or
    /// impossible.
    pub(super) fn one_each(goal: &'a Goal) -> Option<Self> {
        let count = goal.count.filter(|&count| count >= goal.signatures.len())?;
        let mut pinned: Vec<_> = goal.signatures.iter().map(Some).collect();
        pinned.resize(count, None);
        (pinned != Self::exact(goal).pinned).then_some(Self { pinned, floating: Vec::new() })
    }

    /// For each vector, the state from which the solver starts: distinct ones that show the
    /// signatures where there are any, and the nearest ones elsewhere.
    pub(super) fn hints<'s>(&self, states: &'s [State]) -> Vec<Option<&'s State>> {
        let mut unused: Vec<&State> = states.iter().collect();
        let mut take = |wanted: &dyn Fn(&State) -> bool| {
            Some(unused.swap_remove(unused.iter().position(|state| wanted(state))?))
        };
        let mut hints: Vec<Option<&State>> = self
            .pinned
            .iter()
            .map(|slot| slot.and_then(|signature| take(&|state| signature.distance(state) == 0)))
            .collect();
        for (hint, slot) in hints.iter_mut().zip(&self.pinned).filter(|(hint, _)| hint.is_none()) {
            *hint = match slot {
                Some(signature) => states.iter().min_by_key(|state| signature.distance(state)),
                None => take(&|_| true),
            };
        }
        hints
    }
}
