//! Exact time series that are measured in full hide nothing: each step is one row of every rule.

use super::problem::compiled::{CompiledProblem, Kind, UNIT};
use super::{Problem, States};
use crate::network::state::PartialState;

/// The same problem with rows in place of its states, if they say no more than that.
pub(super) fn as_rows(problem: &Problem, compiled: &CompiledProblem) -> Option<Problem> {
    // A stable state also tells how many there are, and several optional edges their share.
    let has_steps_alone = compiled
        .transitions
        .iter()
        .all(|transition| transition.kind == Kind::Step && transition.from != transition.to);
    let optional = problem.graph.edges().filter(|(edge, _)| edge.optional).count();
    if !has_steps_alone || optional > 1 || !problem.goal.is_empty() || problem.initial.is_some() {
        return None;
    }
    let mut states = Vec::new();
    for (readings, pinned) in compiled.readings.iter().zip(&compiled.pinned) {
        let sure = readings.iter().filter(|reading| u64::from(reading.weight) == UNIT);
        let sure = sure.map(|reading| (reading.node, reading.value));
        let state = PartialState::new(compiled.nodes(), sure.chain(pinned.iter().copied()));
        if state.iter().count() < compiled.nodes() {
            return None;
        }
        states.push(state);
    }
    let mut rows = Problem { states: States::default(), ..problem.clone() };
    for transition in &compiled.transitions {
        let is_free =
            |&(node, _): &(_, bool)| transition.clamps.iter().all(|clamp| clamp.0 != node);
        let before =
            states[transition.from].iter().filter(is_free).chain(transition.clamps.iter().copied());
        let before = PartialState::new(compiled.nodes(), before);
        for (node, value) in states[transition.to].iter().filter(is_free) {
            rows.observe(node, &before, value);
        }
    }
    Some(rows)
}
