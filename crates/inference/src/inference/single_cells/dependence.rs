//! Whether two genes vary together at all, and whether perturbing one moves the other. These tests take
//! the values as they were measured, since imputed ones depend on each other by construction.

use super::expression::{Expression, Matrix, mean};
use super::tuning;

/// Deep cells detect more of every gene, so each level is compared with those of cells of like depth.
const DEPTH_CLASSES: usize = 10;

pub(super) struct Dependence<'a> {
    expression: &'a Expression,
    /// The levels, and what the genes' targets see of them, each less the mean at its depth.
    levels: Matrix,
    activities: Matrix,
}

/// A missing value becomes 0.
fn centred(mut levels: Matrix, depth_ranks: &[f32]) -> Matrix {
    let class = |rank: &f32| ((rank * DEPTH_CLASSES as f32) as usize).min(DEPTH_CLASSES - 1);
    for row in &mut levels {
        let mut sums = [(0.0, 0.0); DEPTH_CLASSES];
        for (level, rank) in row.iter().zip(depth_ranks).filter(|pair| !pair.0.is_nan()) {
            sums[class(rank)].0 += level;
            sums[class(rank)].1 += 1.0;
        }
        for (level, rank) in row.iter_mut().zip(depth_ranks) {
            let (sum, count) = sums[class(rank)];
            *level = if level.is_nan() { 0.0 } else { *level - sum / count };
        }
    }
    levels
}

/// The tests of one target.
pub(super) struct Target<'a> {
    dependence: &'a Dependence<'a>,
    weights: &'a [f32],
    /// Its levels less their mean, in standard deviations.
    standardised: Vec<f32>,
    total: f64,
    cells: f64,
    /// The median of its groups' means.
    usual: f32,
}

impl<'a> Dependence<'a> {
    pub(super) fn new(expression: &'a Expression) -> Self {
        let activities = expression.activities(expression.levels.clone());
        Self {
            expression,
            levels: centred(expression.levels.clone(), &expression.depth_ranks),
            activities: centred(activities, &expression.depth_ranks),
        }
    }

    pub(super) fn of(&'a self, gene: usize, weights: &'a [f32]) -> Target<'a> {
        let levels = &self.levels[gene];
        let total = weights.iter().sum::<f32>().max(1e-9);
        let moment = |of: &dyn Fn(f32) -> f32| {
            levels.iter().zip(weights).map(|(&level, weight)| weight * of(level)).sum::<f32>()
                / total
        };
        let centre = moment(&|level| level);
        let deviation = moment(&|level| (level - centre).powi(2)).sqrt().max(1e-6);
        let mut target = Target {
            dependence: self,
            weights,
            standardised: levels.iter().map(|level| (level - centre) / deviation).collect(),
            total: f64::from(total),
            cells: Expression::effective_cells(weights),
            usual: 0.0,
        };
        let groups = self.expression.members.iter();
        let mut means: Vec<f32> = groups.filter_map(|cells| target.mean(cells.iter())).collect();
        means.sort_by(f32::total_cmp);
        target.usual = means.get(means.len() / 2).copied().unwrap_or(0.0);
        target
    }
}

impl Target<'_> {
    fn mean<'c>(&self, cells: impl Iterator<Item = &'c usize>) -> Option<f32> {
        mean(cells.filter(|&&cell| self.weights[cell] > 0.0).map(|&cell| self.standardised[cell]))
    }

    /// The log Bayes factor for a correlation with `source`, under a unit information prior.
    pub(super) fn log_bayes_factor(&self, source: usize) -> f64 {
        let (mut sum, mut squares, mut products) = (0.0, 0.0, 0.0);
        let values = self.dependence.activities[source].iter().zip(&self.standardised);
        for ((&activity, &level), &weight) in values.zip(self.weights) {
            let weighted = f64::from(weight * activity);
            sum += weighted;
            squares += weighted * f64::from(activity);
            products += weighted * f64::from(level);
        }
        let variation = (squares - sum * sum / self.total).max(1e-9);
        let explained = (products * products / (variation * self.total)).min(0.99);
        -(self.cells * libm::log(1.0 - explained) + libm::log(1.0 + self.cells)) / 2.0
    }

    /// Above 1 if perturbing `source` moves the target, below 1 if it does not, and 1 if that was not tried.
    pub(super) fn response(&self, source: usize) -> f64 {
        let Expression { clamps, members, .. } = self.dependence.expression;
        let shift = |value: bool| {
            let entries = clamps[source].iter().filter(|clamp| clamp.1 == value);
            let perturbed = self.mean(entries.flat_map(|clamp| &members[clamp.0]))?;
            Some(f64::from((perturbed - self.usual).abs()))
        };
        let greatest = shift(false).into_iter().chain(shift(true)).reduce(f64::max);
        greatest.map_or(1.0, |shift| (tuning::USUAL_SHIFT + shift) / (2.0 * tuning::USUAL_SHIFT))
    }
}
