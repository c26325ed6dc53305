//! Finds interventions by trying each set of actions: for treatments, and for models whose nodes are
//! more than on or off, which have no trap spaces to reason about.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::Predictor;
use super::actions::{Action, Condition, choices};
use super::judge::Judge;
use crate::inference::{Clamps, InferError};
use crate::network::cube::bits;

/// A node meets its target if its fraction is within this of it.
const NEAR: f32 = 1.0 / 3.0;
const MOST_NETWORKS: usize = 32;
/// Sets times nodes: in one batch, and in all.
const BATCH_VALUES: usize = 1 << 20;
const MOST_VALUES: f64 = 2e8;

/// The values to force, and the position of a fate to reach.
type Goal<'a> = (&'a Clamps, Option<usize>);

impl Predictor {
    /// The minimal sets of up to `most` actions, each with the fraction of the networks in which it
    /// works, and whether they are surely all.
    pub(super) fn screened_sets(
        &self,
        goal: Goal,
        given: &Clamps,
        actions: &[Action],
        most: usize,
    ) -> Result<(Vec<(Condition, f64)>, bool), InferError> {
        let (nodes, most) = (self.names.len(), most.min(actions.len()));
        let sets: f64 = (0..=most).map(|size| choices(actions.len(), size)).sum();
        let limit = MOST_VALUES / nodes.max(20) as f64;
        if sets > limit {
            return Err(InferError::TooManyConditions { sets, limit });
        }
        let networks: Vec<usize> = self.sample.thinned(MOST_NETWORKS).collect();
        let (mut found, mut is_complete) = (BTreeMap::<Vec<usize>, usize>::new(), true);
        for size in 0..=most {
            let mut left = (0..actions.len()).combinations(size).peekable();
            while left.peek().is_some() {
                // Each set, with the most networks in which a part of it works.
                let (mut batch, mut conditions) = (Vec::new(), Vec::new());
                while let Some(picks) = left.next_if(|_| batch.len() * nodes < BATCH_VALUES) {
                    let part =
                        |mask| found.get(&bits(mask).map(|at| picks[at]).collect::<Vec<_>>());
                    let best = (0..(1u64 << size) - 1).filter_map(part).max().copied().unwrap_or(0);
                    let condition = Condition::of(given, picks.iter().map(|&at| &actions[at]));
                    if let (Some(condition), true) = (condition, best < networks.len()) {
                        batch.push((picks, best));
                        conditions.push(condition);
                    }
                }
                let counts = self.successes(goal, &conditions, &networks, &mut is_complete)?;
                let better =
                    batch.into_iter().zip(counts).filter(|((_, best), count)| count > best);
                found.extend(better.map(|((picks, _), count)| (picks, count)));
            }
        }
        let mut found: Vec<(Vec<usize>, usize)> = found.into_iter().collect();
        found.sort_by_key(|(picks, count)| (std::cmp::Reverse(*count), picks.len()));
        let set = |(picks, count): (Vec<usize>, usize)| {
            let condition = Condition::of(&Clamps::new(), picks.iter().map(|&at| &actions[at]))?;
            Some((condition, count as f64 / networks.len() as f64))
        };
        Ok((found.into_iter().filter_map(set).collect(), is_complete))
    }

    /// For each condition, the networks in which the target is met.
    fn successes(
        &self,
        (target, fate): Goal,
        conditions: &[Condition],
        networks: &[usize],
        is_complete: &mut bool,
    ) -> Result<Vec<usize>, InferError> {
        let protocol =
            if self.has_kinetics() { self.protocol(&Condition::states(conditions))? } else { None };
        let works = |network: usize| -> (Vec<usize>, bool) {
            if let Some(protocol) = &protocol {
                let meets = |(on, condition): (&Vec<f32>, &Condition)| {
                    let nearest = || self.graded()?.nearest_fate(on, &condition.clamps);
                    (fate.is_none() || nearest() == fate)
                        && target
                            .iter()
                            .all(|&(node, value)| (on[node] - f32::from(value)).abs() < NEAR)
                };
                let on = self.populations(network, protocol).on;
                return (on.iter().zip(conditions).positions(meets).collect(), true);
            }
            let nothing = Clamps::new();
            let judge = Judge::new(&self.sample.wiring(network), target, &nothing);
            let mut sets: Vec<Clamps> = conditions.iter().map(|at| at.clamps.clone()).collect();
            sets.iter_mut().for_each(|set| set.retain(|clamp| judge.is_upstream(clamp.0)));
            judge.try_all(&sets)
        };
        let mut counts = vec![0; conditions.len()];
        self.over_networks("trying sets of clamps", networks, works, |(working, is_whole)| {
            *is_complete &= is_whole;
            working.into_iter().for_each(|at| counts[at] += 1);
        })?;
        Ok(counts)
    }
}
