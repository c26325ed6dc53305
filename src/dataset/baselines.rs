//! What a network must beat: each node's mean, and ridge regression on the clamps at each time.

use std::collections::{BTreeMap, BTreeSet};

use super::held_out::is_scored;
use crate::inference::{Clamps, Entry, States};
use crate::network::NodeId;

const PENALTIES: [f64; 7] = [0.01, 0.1, 0.3, 1.0, 3.0, 10.0, 100.0];
/// So little that the intercept is as good as free.
const INTERCEPT_PENALTY: f64 = 1e-4;

/// Over the values that would be scored. A node with none has the mean of its others, or of all.
pub(super) fn means(training: &States, nodes: usize) -> Vec<f64> {
    let (mut sums, mut all) = (vec![[[0.0; 2]; 2]; nodes], [0.0; 2]);
    for entry in &training.entries {
        for &(node, level) in &entry.levels {
            for own in [&mut sums[node][usize::from(!is_scored(training, entry, node))], &mut all] {
                *own = [own[0] + level, own[1] + 1.0];
            }
        }
    }
    let mean = |[scored, others]: [[f64; 2]; 2]| {
        [scored, others, all]
            .into_iter()
            .find(|own| own[1] > 0.0)
            .map_or(0.5, |own| own[0] / own[1])
    };
    sums.into_iter().map(mean).collect()
}

/// An entry's time, or in a series with none how many states come before it.
fn moment(states: &States, entry: &Entry) -> (bool, u64) {
    let before = |entry: &&Entry| {
        states.entries.iter().find(|own| Some(own.state) == entry.after.map(|after| after.0))
    };
    match entry.time {
        Some(time) => (true, time.to_bits()),
        None if entry.after.is_none() => (false, 1),
        None => (
            false,
            std::iter::successors(Some(entry), before).take(states.entries.len()).count() as u64,
        ),
    }
}

/// The inverse of XᵀX plus the penalties, kept up as rows come and go (Sherman and Morrison).
#[derive(Clone)]
struct Inverse(Vec<Vec<f64>>);

impl Inverse {
    fn new(features: usize, penalty: f64) -> Self {
        let mut matrix = vec![vec![0.0; features]; features];
        for (at, row) in matrix.iter_mut().enumerate() {
            row[at] = 1.0 / if at == 0 { INTERCEPT_PENALTY } else { penalty };
        }
        Self(matrix)
    }

    /// A row is the list of its features that are 1.
    fn leverage(&self, row: &[usize]) -> f64 {
        row.iter().map(|&a| row.iter().map(|&b| self.0[a][b]).sum::<f64>()).sum()
    }

    /// With a `sign` of -1, takes the row out.
    fn add(&mut self, row: &[usize], sign: f64) {
        let along: Vec<f64> =
            self.0.iter().map(|line| row.iter().map(|&at| line[at]).sum()).collect();
        let scale = sign / (1.0 + sign * self.leverage(row));
        for (line, first) in self.0.iter_mut().zip(&along) {
            line.iter_mut().zip(&along).for_each(|(own, second)| *own -= scale * first * second);
        }
    }
}

/// The training conditions at one time.
struct Regression {
    /// Feature 0 is the intercept, and these follow.
    clamps: Vec<(NodeId, bool)>,
    rows: Vec<Vec<usize>>,
    /// For each node and condition, the mean of its replicates.
    values: Vec<Vec<Option<f64>>>,
}

impl Regression {
    fn new(states: &States, entries: &[&Entry], nodes: usize) -> Self {
        let mut conditions: BTreeMap<&Clamps, Vec<[f64; 2]>> = BTreeMap::new();
        for entry in entries {
            for &(node, level) in entry.levels.iter().filter(|own| is_scored(states, entry, own.0))
            {
                let own = &mut conditions
                    .entry(&entry.clamps)
                    .or_insert_with(|| vec![[0.0; 2]; nodes])[node];
                *own = [own[0] + level, own[1] + 1.0];
            }
        }
        let clamps: BTreeSet<(NodeId, bool)> =
            conditions.keys().copied().flatten().copied().collect();
        let column = |node: NodeId| {
            conditions
                .values()
                .map(|own| (own[node][1] > 0.0).then(|| own[node][0] / own[node][1]))
                .collect()
        };
        let mut own = Self {
            clamps: clamps.into_iter().collect(),
            rows: Vec::new(),
            values: NodeId::all(nodes).map(column).collect(),
        };
        own.rows = conditions.keys().map(|clamps| own.features(clamps)).collect();
        own
    }

    fn features(&self, clamps: &Clamps) -> Vec<usize> {
        let known = clamps.iter().filter_map(|own| Some(1 + self.clamps.binary_search(own).ok()?));
        std::iter::once(0).chain(known).collect()
    }

    /// Each node's coefficients, and the squared error of leaving out each condition in turn. One
    /// with a clamp that no other has cannot be told from the others, and does not count.
    fn solve(&self, penalty: f64) -> (Vec<Option<Vec<f64>>>, f64) {
        let (mut whole, mut uses) =
            (Inverse::new(1 + self.clamps.len(), penalty), vec![0; 1 + self.clamps.len()]);
        for row in &self.rows {
            whole.add(row, 1.0);
            row.iter().for_each(|&at| uses[at] += 1);
        }
        let (mut all, mut error) = (Vec::new(), 0.0);
        for values in &self.values {
            let known: Vec<(&Vec<usize>, f64)> = self
                .rows
                .iter()
                .zip(values)
                .filter_map(|(row, value)| Some((row, (*value)?)))
                .collect();
            if known.is_empty() {
                all.push(None);
                continue;
            }
            let mut inverse = whole.clone();
            for (row, _) in self.rows.iter().zip(values).filter(|own| own.1.is_none()) {
                inverse.add(row, -1.0);
            }
            let (mean, mut products) = (
                known.iter().map(|own| own.1).sum::<f64>() / known.len() as f64,
                vec![0.0; uses.len()],
            );
            for &(row, value) in &known {
                row.iter().for_each(|&at| products[at] += value - mean);
            }
            let mut coefficients: Vec<f64> = inverse
                .0
                .iter()
                .map(|line| line.iter().zip(&products).map(|(a, b)| a * b).sum())
                .collect();
            coefficients[0] += mean;
            for (row, value) in
                known.iter().filter(|(row, _)| row.len() > 1 && row.iter().all(|&at| uses[at] > 1))
            {
                let residual = value - row.iter().map(|&at| coefficients[at]).sum::<f64>();
                error += (residual / (1.0 - inverse.leverage(row)).max(1e-9)).powi(2);
            }
            all.push(Some(coefficients));
        }
        (all, error)
    }
}

/// For each node that was measured.
type Coefficients = Vec<Option<Vec<f64>>>;

/// For each time, its regression.
pub(super) struct Baselines(BTreeMap<(bool, u64), (Regression, Coefficients)>);

impl Baselines {
    /// One penalty serves all nodes and times. Where nothing tells them apart, as with single
    /// knock-outs alone, it is the least, and effects simply add.
    pub(super) fn new(training: &States, nodes: usize) -> Self {
        let times =
            crate::support::grouping::grouped(&training.entries, |entry| moment(training, entry));
        let regressions: Vec<_> = times
            .into_iter()
            .map(|(time, entries)| (time, Regression::new(training, &entries, nodes)))
            .collect();
        let errors = PENALTIES
            .map(|penalty| regressions.iter().map(|(_, own)| own.solve(penalty).1).sum::<f64>());
        let best = (0..errors.len()).min_by(|&a, &b| errors[a].total_cmp(&errors[b])).unwrap_or(0);
        let solved = |(time, own): (_, Regression)| {
            let (coefficients, _) = own.solve(PENALTIES[best]);
            (time, (own, coefficients))
        };
        Self(regressions.into_iter().map(solved).collect())
    }

    /// `None` if the node was never measured at that time.
    pub(super) fn linear(&self, states: &States, entry: &Entry, node: NodeId) -> Option<f64> {
        let (regression, coefficients) = self.0.get(&moment(states, entry))?;
        let own = coefficients[node].as_ref()?;
        Some(regression.features(&entry.clamps).into_iter().map(|at| own[at]).sum())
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
                let entry = Entry { levels, ..Entry::stable(states.id(&at.to_string()), clamps) };
                states.entries.push(entry);
            }
            let regression =
                Regression::new(&states, &states.entries.iter().collect::<Vec<_>>(), 5);
            let mut twin = [0.0; 4];
            for _ in 0..5000 {
                let mut slopes = [0.0, twin[1], twin[2], twin[3]];
                for (row, value) in regression.rows.iter().zip(&regression.values[3]) {
                    let residual = value
                        .map_or(0.0, |value| row.iter().map(|&at| twin[at]).sum::<f64>() - value);
                    row.iter().for_each(|&at| slopes[at] += residual);
                }
                twin = std::array::from_fn(|at| twin[at] - 0.05 * slopes[at]);
            }
            let found = regression.solve(1.0).0.swap_remove(3).unwrap();
            assert!(
                found.iter().zip(twin).all(|(own, twin)| (own - twin).abs() < 1e-3),
                "{found:?} {twin:?}"
            );
        }
    }
}
