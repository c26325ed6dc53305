//! A beam search for the sets of regulators that explain a target, and the posterior over those sets.
//!
//! With a normal prior on the weights and the noise integrated out, a set's marginal likelihood has a
//! closed form. One more column of a Cholesky factor gives it for every extension of the set at once.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::design::Design;
use super::tuning;
use crate::inference::lanes::{Block, Rows};
use crate::network::Sign;

/// The inner products of one row with all.
fn products(rows: &Rows, row: usize) -> Vec<f64> {
    let with = |other: &[Block]| {
        let mut sums = Block::default();
        for (a, b) in rows.row(row).iter().zip(other) {
            sums.0 = std::array::from_fn(|lane| sums.0[lane] + a.0[lane] * b.0[lane]);
        }
        f64::from(sums.sum())
    };
    rows.blocks.chunks(rows.width).map(with).collect()
}

/// One design, once the rows of a set are projected out of all its rows.
#[derive(Clone)]
struct Residuals {
    columns: Vec<Rc<[f64]>>,
    /// For each row: its sum of squares, and its inner product with the target.
    squares: Vec<f64>,
    with_target: Vec<f64>,
    log_determinant: f64,
}

impl Residuals {
    fn new(Design { rows, log_determinant, .. }: &Design) -> Self {
        let square =
            |row: &[Block]| row.iter().flat_map(|it| it.0).map(|it| f64::from(it * it)).sum();
        let squares: Vec<f64> = rows.blocks.chunks(rows.width).map(square).collect();
        let with_target = products(rows, squares.len() - 1);
        Self { columns: Vec::new(), squares, with_target, log_determinant: *log_determinant }
    }

    fn precision(&self, row: usize) -> f64 {
        self.squares[row].max(0.0) + 1.0 / tuning::WEIGHT_VARIANCE
    }

    /// Of the set, with `row` if there is one.
    fn log_likelihood(&self, row: Option<usize>, samples: f64) -> f64 {
        let (mut left, mut log_determinant) =
            (self.squares[self.squares.len() - 1], self.log_determinant);
        if let Some(row) = row {
            left -= self.with_target[row].powi(2) / self.precision(row);
            log_determinant -= libm::log(self.precision(row) * tuning::WEIGHT_VARIANCE) / 2.0;
        }
        log_determinant - samples / 2.0 * libm::log(left.max(1e-6 * samples))
    }

    fn add(&mut self, row: usize, products: &[f64]) {
        let (precision, mut column) = (self.precision(row), products.to_vec());
        for earlier in &self.columns {
            column.iter_mut().zip(earlier.iter()).for_each(|(it, by)| *it -= by * earlier[row]);
        }
        column.iter_mut().for_each(|it| *it /= precision.sqrt());
        let of_target = column[column.len() - 1];
        for ((square, product), it) in
            self.squares.iter_mut().zip(&mut self.with_target).zip(&column)
        {
            *square -= it * it;
            *product -= it * of_target;
        }
        self.log_determinant -= libm::log(precision * tuning::WEIGHT_VARIANCE) / 2.0;
        self.columns.push(column.into());
    }
}

/// The sets that are one candidate larger than `members`.
struct Extensions {
    members: Vec<usize>,
    /// For each candidate, against the empty set. It is −∞ for a set that is barred or listed elsewhere.
    log_likelihoods: Vec<f32>,
    raises: Vec<bool>,
}

/// The sets of candidates that a search has weighed.
pub(super) struct Sets {
    extensions: Vec<Extensions>,
    /// Of the rows that are in every set.
    pub(super) fixed_signs: Vec<Sign>,
}

fn sign_of(raises: bool) -> Sign {
    if raises { Sign::Activation } else { Sign::Inhibition }
}

impl Sets {
    /// The candidates, which may have these `signs`, are the designs' last rows before the target.
    pub(super) fn new(designs: &[Design], signs: &[Sign]) -> Self {
        let mut known = FxHashMap::default();
        let mut with = |set: &[Residuals], row: usize| {
            let mut set = set.to_vec();
            for (at, (residuals, design)) in set.iter_mut().zip(designs).enumerate() {
                let products =
                    known.entry((at, row)).or_insert_with(|| products(&design.rows, row));
                residuals.add(row, products);
            }
            set
        };
        let log_likelihood = |set: &[Residuals], row: Option<usize>| {
            let each = set.iter().map(|it| it.log_likelihood(row, designs[0].samples));
            let sum = |a: f64, b: f64| a.max(b) + libm::log1p(libm::exp(-(a - b).abs()));
            each.reduce(sum).unwrap_or(0.0)
        };
        let raises = |set: &[Residuals], row: usize| {
            set.iter().map(|it| it.with_target[row] / it.precision(row)).sum::<f64>() >= 0.0
        };
        let mut empty: Vec<Residuals> = designs.iter().map(Residuals::new).collect();
        let fixed = empty[0].squares.len() - 1 - signs.len();
        let mut sets = Self { extensions: Vec::new(), fixed_signs: Vec::new() };
        for row in 0..fixed {
            sets.fixed_signs.push(sign_of(raises(&empty, row)));
            empty = with(&empty, row);
        }
        let baseline = log_likelihood(&empty, None);
        let mut beam = vec![(Vec::<usize>::new(), empty)];
        for size in 1..=tuning::MOST_REGULATORS {
            let (first, mut ranked) = (sets.extensions.len(), Vec::new());
            for (at, (members, set)) in beam.iter().enumerate() {
                let raises: Vec<bool> =
                    (0..signs.len()).map(|it| raises(set, fixed + it)).collect();
                let weigh = |candidate: usize| {
                    if members.contains(&candidate)
                        || signs[candidate] == sign_of(!raises[candidate])
                    {
                        return f32::NEG_INFINITY;
                    }
                    (log_likelihood(set, Some(fixed + candidate)) - baseline) as f32
                };
                let mut log_likelihoods: Vec<f32> = (0..signs.len()).map(weigh).collect();
                for earlier in &sets.extensions[first..] {
                    if let Some(candidate) = earlier.shared_extension(members) {
                        log_likelihoods[candidate] = f32::NEG_INFINITY;
                    }
                }
                let open = log_likelihoods.iter().enumerate().filter(|it| it.1.is_finite());
                ranked.extend(open.map(|(candidate, &value)| (value, at, candidate)));
                sets.extensions.push(Extensions {
                    members: members.clone(),
                    log_likelihoods,
                    raises,
                });
            }
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
            ranked.truncate(if size < tuning::MOST_REGULATORS { tuning::BEAM } else { 0 });
            let extend = |(_, at, candidate): (f32, usize, usize)| {
                let (members, set) = &beam[at];
                ([&members[..], &[candidate]].concat(), with(set, fixed + candidate))
            };
            beam = ranked.into_iter().map(extend).collect();
        }
        sets
    }

    /// For each candidate, the probability that it is in the set, and its likelier sign.
    pub(super) fn posterior(&self, prior_odds: &[f64], power: f64) -> Vec<(f64, Sign)> {
        let all = self.extensions.iter().flat_map(|it| &it.log_likelihoods);
        let best = f64::from(all.copied().fold(0.0, f32::max));
        let (mut sums, mut leads) = (vec![0.0; prior_odds.len()], vec![0.0; prior_odds.len()]);
        let mut total = libm::exp(-power * best);
        for Extensions { members, log_likelihoods, raises } in &self.extensions {
            let odds: f64 = members.iter().map(|&member| prior_odds[member]).product();
            let mut sum = 0.0;
            for (at, &value) in log_likelihoods.iter().enumerate() {
                let weight = odds * prior_odds[at] * libm::exp(power * (f64::from(value) - best));
                sums[at] += weight;
                leads[at] += if raises[at] { weight } else { -weight };
                sum += weight;
            }
            members.iter().for_each(|&member| sums[member] += sum);
            total += sum;
        }
        let of = |(sum, lead): (f64, f64)| ((sum / total).min(1.0), sign_of(lead >= 0.0));
        sums.into_iter().zip(leads).map(of).collect()
    }
}

impl Extensions {
    /// The candidate that extends `others` to a set that is listed here.
    fn shared_extension(&self, others: &[usize]) -> Option<usize> {
        let mut lacking = self.members.iter().filter(|member| !others.contains(member));
        let (&candidate, None) = (lacking.next()?, lacking.next()) else { return None };
        let added = others.iter().find(|other| !self.members.contains(other))?;
        self.log_likelihoods[*added].is_finite().then_some(candidate)
    }
}
