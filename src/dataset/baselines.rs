//! What a network must beat: each node's mean, and ridge regression on the clamps and doses at each time.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::{DMatrix, DVector};

use super::scoring::{is_scored, scored_levels};
use crate::inference::graded::DosedTreatment;
use crate::inference::{Entry, States};
use crate::network::NodeId;
use crate::support::average;
use crate::support::grouping::grouped;

const PENALTIES: [f64; 7] = [0.01, 0.1, 0.3, 1.0, 3.0, 10.0, 100.0];
/// So little that the intercept is as good as free.
const INTERCEPT_PENALTY: f64 = 1e-4;

/// Over the values that would be scored. A node with none has the mean of its others, or of all.
pub(super) fn means(training: &States, nodes: usize) -> Vec<f64> {
    let (mut sums, mut all) = (vec![[[0.0; 2]; 2]; nodes], [0.0; 2]);
    for entry in &training.entries {
        for &(node, level) in &entry.levels {
            for tally in [&mut sums[node][usize::from(!is_scored(training, entry, node))], &mut all]
            {
                *tally = [tally[0] + level, tally[1] + 1.0];
            }
        }
    }
    let mean = |[scored, others]: [[f64; 2]; 2]| {
        [scored, others, all]
            .into_iter()
            .find(|tally| tally[1] > 0.0)
            .map_or(0.5, |tally| tally[0] / tally[1])
    };
    sums.into_iter().map(mean).collect()
}

/// An entry's time, or in a series with none how many states come before it.
fn moment(states: &States, entry: &Entry) -> (bool, u64) {
    if let Some(time) = entry.time {
        return (true, time.to_bits());
    }
    let before = |entry: &&Entry| {
        let (from, _) = entry.after?;
        states.entries.iter().find(|earlier| earlier.state == from)
    };
    (false, std::iter::successors(Some(entry), before).take(states.entries.len()).count() as u64)
}

/// What can have an effect: a node held off or on, or a treatment by its position.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Feature {
    Clamp(NodeId, bool),
    Dose(usize),
}

/// The features that are not 0. A treatment that has one dose and a target counts as its clamps, and
/// another by the logarithm of its dose, which is 1 at the highest.
fn features(entry: &Entry, treatments: &[DosedTreatment]) -> Vec<(Feature, f64)> {
    let mut features = Vec::new();
    for (node, level) in entry.clamp_levels() {
        features.extend([
            (Feature::Clamp(node, false), 1.0 - level),
            (Feature::Clamp(node, true), level),
        ]);
    }
    for (given, dose) in &entry.dosing.treatments {
        if let Some(at) = treatments.iter().position(|dosed| dosed.treatment.name == given.name) {
            let scaled = |dose: f64| libm::log1p(dose / treatments[at].doses[0]);
            features
                .push((Feature::Dose(at), scaled(dose.0) / scaled(treatments[at].highest_dose())));
        }
    }
    features.retain(|feature| feature.1 > 0.0);
    features
}

/// Positions among a regression's features, each with its value.
type Row = Vec<(usize, f64)>;

fn dot(row: &Row, values: &[f64]) -> f64 {
    row.iter().map(|&(at, amount)| amount * values[at]).sum()
}

/// `inverse` is that of XᵀX plus the penalties.
fn leverage(inverse: &DMatrix<f64>, row: &Row) -> f64 {
    row.iter().map(|&(at, amount)| amount * dot(row, inverse.column(at).as_slice())).sum()
}

/// Adds a row to X, or with a `sign` of -1 takes it out (Sherman and Morrison).
fn update(inverse: &mut DMatrix<f64>, row: &Row, sign: f64) {
    let along = DVector::from_fn(inverse.nrows(), |at, _| dot(row, inverse.column(at).as_slice()));
    inverse.ger(-sign / (1.0 + sign * leverage(inverse, row)), &along, &along, 1.0);
}

/// The training conditions at one time.
struct Regression {
    /// Feature 0 is the intercept, and these follow.
    features: Vec<Feature>,
    rows: Vec<Row>,
    /// For each node and condition, the mean of its replicates.
    values: Vec<Vec<Option<f64>>>,
}

impl Regression {
    fn new(
        states: &States,
        entries: &[&Entry],
        treatments: &[DosedTreatment],
        nodes: usize,
    ) -> Self {
        let mut conditions = BTreeMap::new();
        for &entry in entries {
            for (node, level) in scored_levels(states, entry) {
                let (_, sums) = conditions
                    .entry(entry.condition())
                    .or_insert_with(|| (entry, vec![[0.0; 2]; nodes]));
                sums[node] = [sums[node][0] + level, sums[node][1] + 1.0];
            }
        }
        let all: Vec<_> =
            conditions.values().map(|(entry, _)| features(entry, treatments)).collect();
        let features: BTreeSet<Feature> = all.iter().flatten().map(|feature| feature.0).collect();
        let column = |node: NodeId| {
            let mean = |[sum, count]: [f64; 2]| (count > 0.0).then(|| sum / count);
            conditions.values().map(|(_, sums)| mean(sums[node])).collect()
        };
        let values = NodeId::all(nodes).map(column).collect();
        let mut regression =
            Self { features: features.into_iter().collect(), rows: Vec::new(), values };
        regression.rows = all.iter().map(|features| regression.row(features)).collect();
        regression
    }

    fn row(&self, features: &[(Feature, f64)]) -> Row {
        let known = |(feature, amount): &(Feature, f64)| {
            Some((1 + self.features.binary_search(feature).ok()?, *amount))
        };
        std::iter::once((0, 1.0)).chain(features.iter().filter_map(known)).collect()
    }

    /// Each node's coefficients, and the squared error of leaving out each condition in turn. One
    /// with a clamp that no other has cannot be told from the others, and does not count. Errors are in `ranges`.
    fn solve(&self, penalty: f64, ranges: &[f64]) -> (Coefficients, f64) {
        let mut uses = vec![0; 1 + self.features.len()];
        let mut whole = DMatrix::from_diagonal_element(uses.len(), uses.len(), 1.0 / penalty);
        whole[(0, 0)] = 1.0 / INTERCEPT_PENALTY;
        for row in &self.rows {
            update(&mut whole, row, 1.0);
            row.iter().for_each(|&(at, _)| uses[at] += 1);
        }
        let (mut all, mut error) = (Vec::new(), 0.0);
        for (values, range) in self.values.iter().zip(ranges) {
            let measured = self.rows.iter().zip(values);
            let known: Vec<(&Row, f64)> =
                measured.filter_map(|(row, value)| Some((row, (*value)?))).collect();
            let Some(mean) = average::mean(known.iter().map(|pair| pair.1)) else {
                all.push(None);
                continue;
            };
            let mut inverse = whole.clone();
            for (row, _) in self.rows.iter().zip(values).filter(|pair| pair.1.is_none()) {
                update(&mut inverse, row, -1.0);
            }
            let mut products = DVector::zeros(uses.len());
            for &(row, value) in &known {
                row.iter().for_each(|&(at, amount)| products[at] += amount * (value - mean));
            }
            let mut coefficients: Vec<f64> = (&inverse * products).data.into();
            coefficients[0] += mean;
            for (row, value) in known
                .iter()
                .filter(|(row, _)| row.len() > 1 && row.iter().all(|&(at, _)| uses[at] > 1))
            {
                let residual = (value - dot(row, &coefficients)) / range;
                error += (residual / (1.0 - leverage(&inverse, row)).max(1e-9)).powi(2);
            }
            all.push(Some(coefficients));
        }
        (all, error)
    }
}

/// For each node that was measured.
type Coefficients = Vec<Option<Vec<f64>>>;

pub(super) struct Baselines {
    treatments: Vec<DosedTreatment>,
    /// For each time.
    regressions: BTreeMap<(bool, u64), (Regression, Coefficients)>,
}

impl Baselines {
    /// One penalty serves all nodes and times. Where nothing tells them apart, as with single
    /// knock-outs alone, it is the least, and effects simply add.
    pub(super) fn new(training: &States, nodes: usize) -> Self {
        let (mut treatments, ranges) = (DosedTreatment::all(training), training.ranges(nodes));
        treatments.retain(|dosed| dosed.doses.len() > 1 || dosed.treatment.targets.is_empty());
        let times = grouped(&training.entries, |entry| moment(training, entry));
        let regressions: Vec<_> = times
            .into_iter()
            .map(|(time, entries)| (time, Regression::new(training, &entries, &treatments, nodes)))
            .collect();
        let errors = PENALTIES.map(|penalty| {
            regressions
                .iter()
                .map(|(_, regression)| regression.solve(penalty, &ranges).1)
                .sum::<f64>()
        });
        let best = (0..errors.len()).min_by(|&a, &b| errors[a].total_cmp(&errors[b])).unwrap_or(0);
        let solved = |(time, regression): (_, Regression)| {
            let (coefficients, _) = regression.solve(PENALTIES[best], &ranges);
            (time, (regression, coefficients))
        };
        Self { regressions: regressions.into_iter().map(solved).collect(), treatments }
    }

    /// `None` if the node was never measured at that time.
    pub(super) fn linear(&self, states: &States, entry: &Entry, node: NodeId) -> Option<f64> {
        let (regression, coefficients) = self.regressions.get(&moment(states, entry))?;
        Some(dot(&regression.row(&features(entry, &self.treatments)), coefficients[node].as_ref()?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::cases;

    #[test]
    fn the_coefficients_are_those_that_gradient_descent_finds() {
        for mut rng in cases(20) {
            let mut states = States::default();
            for at in 1..8usize {
                let clamps = NodeId::all(3)
                    .filter(|node| at >> node.index() & 1 == 1)
                    .map(|node| (node, false))
                    .collect();
                let levels = if rng.below(4) > 0 || at == 1 {
                    vec![(NodeId::new(3), rng.unit()), (NodeId::new(4), 0.0)]
                } else {
                    vec![(NodeId::new(4), 0.0)]
                };
                states.add_stable(&at.to_string(), clamps).levels = levels;
            }
            let regression =
                Regression::new(&states, &states.entries.iter().collect::<Vec<_>>(), &[], 5);
            let mut twin = [0.0; 4];
            for _ in 0..5000 {
                let mut slopes = [0.0, twin[1], twin[2], twin[3]];
                for (row, value) in regression.rows.iter().zip(&regression.values[3]) {
                    let residual = value.map_or(0.0, |value| dot(row, &twin) - value);
                    row.iter().for_each(|&(at, amount)| slopes[at] += amount * residual);
                }
                twin = std::array::from_fn(|at| twin[at] - 0.05 * slopes[at]);
            }
            let found = regression.solve(1.0, &[1.0; 5]).0.swap_remove(3).unwrap();
            assert!(
                found.iter().zip(twin).all(|(weight, twin)| (weight - twin).abs() < 1e-3),
                "{found:?} {twin:?}"
            );
        }
    }
}
