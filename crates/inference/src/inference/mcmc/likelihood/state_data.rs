//! A problem's states, sorted by how the sampler treats them.

use super::evidence::Evidence;
use crate::inference::problem::compiled::{CompiledProblem, HiddenState, Kind, Transition};

pub(crate) struct StateData<'a> {
    pub(super) compiled: &'a CompiledProblem<'a>,
    pub(crate) evidence: Evidence,
    /// The transitions of the states that need only be stable.
    pub(crate) stable_transitions: Vec<&'a Transition>,
    /// All other transitions, and their hidden states.
    pub(crate) linked_transitions: Vec<&'a Transition>,
    pub(super) linked_hidden_states: Vec<HiddenState>,
}

impl<'a> StateData<'a> {
    pub(crate) fn new(compiled: &'a CompiledProblem<'a>) -> Self {
        let mut transitions_of = vec![0; compiled.hidden_states()];
        for transition in &compiled.transitions {
            let is_stable = transition.kind == Kind::Step && transition.from == transition.to;
            transitions_of[transition.from] += if is_stable { 1 } else { 2 };
            transitions_of[transition.to] += if is_stable { 0 } else { 2 };
        }
        let (stable_transitions, linked_transitions): (Vec<_>, Vec<_>) =
            compiled.transitions.iter().partition(|transition| transitions_of[transition.to] == 1);

        Self {
            compiled,
            evidence: Evidence::new(compiled),
            stable_transitions,
            linked_transitions,
            linked_hidden_states: HiddenState::all(compiled.hidden_states())
                .filter(|&hidden_state| transitions_of[hidden_state] != 1)
                .collect(),
        }
    }
}
