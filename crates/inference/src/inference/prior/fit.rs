//! Fits the prior's weights to published models, by maximum likelihood.

use std::array::from_fn;

use super::description::Description;
use super::families::Families;
use super::mixture::membership;
use super::weights::Weights;
use crate::network::{Network, Rule};
use crate::support::limits::TABLE_IN_DEGREE;
use crate::support::random::Seed;

/// A model with more rules than this counts as much as one with this many: each is one lab's style.
const FULL_WEIGHT_RULES: f64 = 30.0;
/// The standard deviation of a Gaussian that keeps rarely used weights near zero.
const WEIGHT_SPREAD: f64 = 2.0;
const ROUNDS: usize = 150;
const SMALLEST_STEP: f64 = 0.002;

/// The monotone rules of one model that have two regulators or more.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Sample(Vec<Description>);

impl Sample {
    pub fn new(network: &Network) -> Self {
        let tables =
            network.rules().iter().filter_map(Rule::table).map(|table| (table, table.influences()));
        let usable = tables.filter(|(table, acts)| {
            (2..=TABLE_IN_DEGREE).contains(&table.arity()) && acts.two_way() == 0
        });
        let mut rules: Vec<Description> =
            usable.map(|(table, acts)| Description::new(table, acts)).collect();
        // The likelihood reads the rules in order, and that order must not come from their names.
        rules
            .iter_mut()
            .flat_map(|rule| rule.forms.iter_mut().flatten())
            .for_each(|form| form.mentions.sort_unstable());
        rules.sort_unstable();
        Seed::new(0).stream().shuffle(&mut rules);
        Self(rules)
    }

    pub fn rules(&self) -> usize {
        self.0.len()
    }

    fn importance(&self) -> f64 {
        (FULL_WEIGHT_RULES / self.0.len() as f64).min(1.0)
    }

    /// Predicts each rule from the proportions of the families among those before it.
    fn log_likelihood(&self, families: &Families) -> f64 {
        let mut counts = families.weights.families.map(f64::exp);
        let predict = |rule: &Description| {
            let logs = families.log_probabilities(rule);
            let largest = logs.into_iter().fold(f64::NEG_INFINITY, f64::max);
            let evidence = logs.map(|log| (log - largest).exp());
            let mixed = counts.iter().zip(evidence).map(|(count, p)| count * p).sum::<f64>()
                / counts.iter().sum::<f64>();
            let memberships = membership(counts, evidence);
            counts = from_fn(|family| counts[family] + memberships[family]);
            largest + mixed.ln()
        };
        self.0.iter().map(predict).sum()
    }
}

/// Coordinate ascent from weights that only tell the styles apart.
pub fn fit(mut samples: Vec<Sample>) -> Weights {
    samples.sort_unstable();
    let objective = |weights: &Weights| {
        let families = Families::new(weights.clone());
        let likelihood: f64 =
            samples.iter().map(|s| s.importance() * s.log_likelihood(&families)).sum();
        let size: f64 = weights.clone().values_mut().iter().map(|value| value.powi(2)).sum();
        likelihood - size / (2.0 * WEIGHT_SPREAD.powi(2))
    };
    let mut weights = Weights::default();
    weights.trees.iter_mut().zip(0..).for_each(|(tree, style)| tree[0] = -f64::from(style));
    let mut best = objective(&weights);
    let mut steps = vec![0.5; weights.values_mut().len()];
    for _ in 0..ROUNDS {
        for (at, step) in steps.iter_mut().enumerate() {
            let mut moved = weights.clone();
            let mut values = moved.values_mut();
            *values[at] = (*values[at] + *step).clamp(-Weights::BOUND, Weights::BOUND);
            let value = objective(&moved);
            if value > best {
                (weights, best, *step) = (moved, value, *step * 1.5);
            } else {
                *step = -f64::copysign((step.abs() * 0.6).max(SMALLEST_STEP), *step);
            }
        }
    }
    let edges = |count: fn(&Description) -> usize| {
        1.0 + samples
            .iter()
            .map(|s| s.importance() * s.0.iter().map(count).sum::<usize>() as f64)
            .sum::<f64>()
    };
    weights.activation = (edges(|rule| rule.activators) / edges(|rule| rule.inhibitors)).ln();
    weights
}
