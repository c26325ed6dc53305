//! The draws that a chain on states keeps over all its rounds: evenly spaced, and bounded in number.

use std::sync::Arc;

use super::rounds::Draws;
use crate::network::circuit::Circuit;

/// What is known of a draw beside its network.
pub(super) struct Draw {
    pub(super) step: usize,
    pub(super) wrong_cost: f64,
    /// What the number of stable states takes from the log likelihood, if they were all counted.
    pub(super) log_counts: Option<f64>,
}

#[derive(Default)]
pub(super) struct Trace {
    pub(super) draws: Draws,
    /// One for each of the draws.
    pub(super) details: Vec<Draw>,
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

    pub(super) fn push(&mut self, rules: Vec<Arc<Circuit>>, fit: f64, edge_share: f64, draw: Draw) {
        self.draws.networks.push(rules);
        self.draws.fits.push(fit);
        self.draws.edge_shares.push(edge_share);
        self.details.push(draw);
    }

    /// Drops the `discarded` first fraction of all steps, and keeps at most `most` of the others.
    pub(super) fn thin(&mut self, discarded: f64, most: usize) {
        fn retain<T>(items: &mut Vec<T>, is_kept: &[bool]) {
            let mut is_kept = is_kept.iter();
            items.retain(|_| is_kept.next() == Some(&true));
        }
        let first = (self.steps as f64 * discarded) as usize;
        while (self.steps >> self.doublings) - (first >> self.doublings) > most {
            self.doublings += 1;
        }
        let is_kept =
            |draw: &Draw| draw.step > first && draw.step.is_multiple_of(1 << self.doublings);
        let is_kept: Vec<bool> = self.details.iter().map(is_kept).collect();
        retain(&mut self.draws.networks, &is_kept);
        retain(&mut self.draws.fits, &is_kept);
        retain(&mut self.draws.edge_shares, &is_kept);
        retain(&mut self.details, &is_kept);
    }

    pub(super) fn wrong_costs(&self) -> impl Iterator<Item = f64> {
        self.details.iter().map(|draw| draw.wrong_cost)
    }

    pub(super) fn mean_log_counts(&self) -> Option<f64> {
        let known = || self.details.iter().filter_map(|draw| draw.log_counts);
        (known().count() > 0).then(|| known().sum::<f64>() / known().count() as f64)
    }
}
