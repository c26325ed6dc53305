//! The draws that a chain on states keeps over all its rounds: evenly spaced, and bounded in number.

use super::rounds::Draw;

/// What is known of a draw beside its network.
pub(super) struct Detail {
    pub(super) step: usize,
    pub(super) wrong_cost: f64,
    /// What the number of stable states takes from the log likelihood, if they were all counted.
    pub(super) log_counts: Option<f64>,
}

#[derive(Default)]
pub(super) struct Trace {
    pub(super) draws: Vec<Draw<Detail>>,
    /// The steps from fit to fit so far.
    steps: usize,
    /// How often the distance between draws has been doubled.
    doublings: u32,
}

impl Trace {
    /// Counts a step. Returns its number if it is to be kept.
    pub(super) fn step(&mut self) -> Option<usize> {
        self.steps += 1;
        self.steps.is_multiple_of(1 << self.doublings).then_some(self.steps)
    }

    /// Drops the `discarded` first fraction of all steps, and keeps at most `most` of the others.
    pub(super) fn thin(&mut self, discarded: f64, most: usize) {
        let first = (self.steps as f64 * discarded) as usize;
        while (self.steps >> self.doublings) - (first >> self.doublings) > most {
            self.doublings += 1;
        }
        let is_kept = |step: usize| step > first && step.is_multiple_of(1 << self.doublings);
        self.draws.retain(|draw| is_kept(draw.detail.step));
    }

    pub(super) fn wrong_costs(&self) -> impl Iterator<Item = f64> {
        self.draws.iter().map(|draw| draw.detail.wrong_cost)
    }

    pub(super) fn mean_log_counts(&self) -> Option<f64> {
        let known = || self.draws.iter().filter_map(|draw| draw.detail.log_counts);
        (known().count() > 0).then(|| known().sum::<f64>() / known().count() as f64)
    }
}
