//! What populations measure as: `off + span × fraction` and Gaussian noise, for each node.
//!
//! On the learnt scale, values are centred and divided by their range, so that nothing depends on
//! their units. `off` has a flat prior and `span` a normal one above 0; both can be integrated out.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::inference::States;
use crate::inference::simulator::{LANES, Levels, Protocol};
use crate::inference::single_cells::spread;
use crate::network::{ByNode, NodeId};
use crate::support::random::Stream;

/// The prior of `span`, in ranges. A range is mostly a span and some noise.
const SPAN_MEAN: f64 = 0.7;
const SPAN_SPREAD: f64 = 0.5;
/// The prior of the noise: so many values' worth of so many ranges.
const NOISE_VALUES: f64 = 2.0;
const USUAL_NOISE: f64 = 0.15;
/// No network is taken to be nearer than this to the fractions, since 64 cells cannot be.
const LEAST_ABSOLUTE_NOISE: f64 = 0.12;
/// The fraction of a residual's variance that is the model's own error, and so is common to replicates
/// and to neighbouring times.
const COMMON_ERROR: f64 = 0.25;

/// One node's values, with a weight of 0 in the lanes that did not measure it.
pub(crate) struct Column {
    pub(crate) weights: Vec<f32>,
    pub(crate) values: Vec<f32>,
    /// The sums of the weights, and of the values and their squares by weight.
    total: f64,
    sum: f64,
    squares: f64,
    /// How many independent values it is worth.
    pub(crate) count: f64,
    /// What was taken from the values, and what they were divided by.
    centre: f64,
    range: f64,
    /// The scatter among replicates, below which the noise cannot lie.
    scatter: f64,
}

/// The sums by weight of a node's fractions, their squares, and their products with its values.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sums([f64; 3]);

/// In a column's own units.
#[derive(Clone, Copy)]
pub(crate) struct Calibration {
    pub(crate) off: f64,
    pub(crate) span: f64,
    pub(crate) noise: f64,
}

impl Calibration {
    pub(crate) const FIRST: Self = Self { off: 0.0, span: 1.0, noise: 0.4 };
}

pub(crate) struct Measurements {
    /// `None` for a node whose values say nothing.
    pub(crate) columns: Vec<Option<Column>>,
    /// On the learnt scale, the nodes that do not differ between conditions, with their level.
    pub(crate) flat: Vec<(NodeId, Levels)>,
    pub(crate) is_absolute: bool,
}

impl Measurements {
    pub(crate) fn new(
        states: &States,
        protocol: &Protocol,
        nodes: usize,
        is_absolute: bool,
    ) -> Self {
        let mut values: Vec<Vec<(usize, f64, f64)>> = vec![Vec::new(); nodes];
        for (entry, lane) in states.entries.iter().zip(&protocol.entry_lanes) {
            for (at, &(node, value)) in entry.levels.iter().enumerate() {
                if let (Some(lane), true) = (*lane, entry.weight(at) > 0.0) {
                    values[node].push((lane, value, entry.weight(at)));
                }
            }
        }
        let mut measurements = Self { columns: Vec::new(), flat: Vec::new(), is_absolute };
        let errors = spread::standard_errors(states, nodes);
        for (node, mut values) in values.into_iter().by_node() {
            values.sort_by_key(|value| value.0);
            let column = (!values.is_empty()).then(|| Column::new(&values, protocol, is_absolute));
            let column =
                column.map(|column| Column { scatter: column.scatter.max(errors[node]), ..column });
            measurements.columns.push(match column {
                Some(Column { range: 0.0, centre, scatter, .. }) => {
                    measurements
                        .flat
                        .push((node, Levels { off: centre, on: centre, noise: scatter }));
                    None
                }
                column => column,
            });
        }
        measurements
    }

    /// Draws every node's noise, which on the absolute scale is one for all.
    pub(crate) fn draw_noise(
        &self,
        sums: &[Sums],
        calibrations: &mut [Calibration],
        rng: &mut Stream,
    ) {
        let mut draw = |squares: f64, count: f64| {
            let freedom = count + NOISE_VALUES;
            ((squares + NOISE_VALUES * USUAL_NOISE.powi(2)) / rng.chi_squared(freedom)).sqrt()
        };
        let (mut all_squares, mut all_count) = (0.0, 0.0);
        for ((column, &sums), calibration) in self.columns.iter().zip(sums).zip(&mut *calibrations)
        {
            let Some(column) = column else { continue };
            let squares = column.residual(sums, *calibration);
            (all_squares, all_count) = (all_squares + squares, all_count + column.count);
            if !self.is_absolute {
                calibration.noise = draw(squares, column.count).max(column.scatter / column.range);
            }
        }
        if self.is_absolute {
            let noise = draw(all_squares, all_count).max(LEAST_ABSOLUTE_NOISE);
            calibrations.iter_mut().for_each(|calibration| calibration.noise = noise);
        }
    }
}

impl Column {
    /// From each value's lane, level and weight, sorted by lane.
    fn new(all: &[(usize, f64, f64)], protocol: &Protocol, is_absolute: bool) -> Self {
        let (mut lanes, mut scatter) = (Vec::new(), 0.0);
        for replicates in all.chunk_by(|a, b| a.0 == b.0) {
            let weight: f64 = replicates.iter().map(|replicate| replicate.2).sum();
            let first = replicates[0].1;
            let mean = first
                + replicates
                    .iter()
                    .map(|replicate| replicate.2 * (replicate.1 - first))
                    .sum::<f64>()
                    / weight;
            scatter += replicates
                .iter()
                .map(|replicate| replicate.2 * (replicate.1 - mean).powi(2))
                .sum::<f64>();
            lanes.push((
                replicates[0].0,
                mean,
                weight / (1.0 + COMMON_ERROR * (weight - 1.0).max(0.0)),
            ));
        }
        let freedom = all.len() - lanes.len();
        let times = lanes.chunk_by(|a, b| protocol.step_of(a.0) == protocol.step_of(b.0)).count();
        let discount = 1.0 / (1.0 + COMMON_ERROR * (times - 1) as f64);
        let total: f64 = lanes.iter().map(|lane| lane.2).sum();
        let (mut centre, mut range) = (0.0, 1.0);
        if !is_absolute {
            centre = lanes.iter().map(|lane| lane.1 * lane.2).sum::<f64>() / total;
            let levels = || lanes.iter().map(|lane| lane.1);
            range = levels().fold(f64::MIN, f64::max) - levels().fold(f64::MAX, f64::min);
        }
        let mut column = Self {
            weights: vec![0.0; protocol.lanes()],
            values: vec![0.0; protocol.lanes()],
            total: 0.0,
            sum: 0.0,
            squares: 0.0,
            count: discount * lanes.len() as f64,
            centre,
            range,
            scatter: (scatter / (freedom as f64 + 1.0)).sqrt(),
        };
        for (lane, mean, weight) in lanes {
            (column.weights[lane], column.values[lane]) =
                ((discount * weight) as f32, ((mean - centre) / range) as f32);
        }
        let Sums([sum, squares, _]) = column.sums(&column.values);
        Self { total: discount * total, sum, squares, ..column }
    }

    #[inline]
    pub(crate) fn sums(&self, fractions: &[f32]) -> Sums {
        let mut sums = [0.0; 3];
        // Short stretches keep single precision enough.
        for ((fractions, weights), values) in
            fractions.chunks(256).zip(self.weights.chunks(256)).zip(self.values.chunks(256))
        {
            let mut by_lane = [[0.0f32; LANES]; 3];
            let blocks =
                fractions.as_chunks::<LANES>().0.iter().zip(weights.as_chunks::<LANES>().0);
            for ((fractions, weights), values) in blocks.zip(values.as_chunks::<LANES>().0) {
                for lane in 0..LANES {
                    let weighed = weights[lane] * fractions[lane];
                    by_lane[0][lane] += weighed;
                    by_lane[1][lane] += weighed * fractions[lane];
                    by_lane[2][lane] += weighed * values[lane];
                }
            }
            for (sum, by_lane) in sums.iter_mut().zip(by_lane) {
                *sum += f64::from(by_lane.iter().sum::<f32>());
            }
        }
        Sums(sums)
    }

    /// The sum by weight of the squared residuals.
    fn residual(
        &self,
        Sums([fractions, squares, products]): Sums,
        calibration: Calibration,
    ) -> f64 {
        let fitted = calibration.off * calibration.off * self.total
            + 2.0 * calibration.off * calibration.span * fractions
            + calibration.span * calibration.span * squares;
        (self.squares - 2.0 * (calibration.off * self.sum + calibration.span * products) + fitted)
            .max(0.0)
    }

    pub(crate) fn log_likelihood(&self, sums: Sums, calibration: Calibration) -> f64 {
        -self.residual(sums, calibration) / (2.0 * calibration.noise * calibration.noise)
            - self.count * calibration.noise.ln()
    }

    /// The mean and the precision of `span` given the fractions, before it is cut at 0.
    fn span(&self, Sums([fractions, squares, products]): Sums, noise: f64) -> (f64, f64) {
        let variance = (squares - fractions * fractions / self.total).max(0.0);
        let covariance = products - fractions * self.sum / self.total;
        let (data, prior) = (noise.powi(-2), SPAN_SPREAD.powi(-2));
        let precision = variance * data + prior;
        ((covariance * data + SPAN_MEAN * prior) / precision, precision)
    }

    /// With `off` and `span` integrated out, up to a term that the fractions do not change.
    #[inline]
    pub(crate) fn log_marginal(&self, sums: Sums, noise: f64) -> f64 {
        let (mean, precision) = self.span(sums, noise);
        let score = mean * precision.sqrt();
        let above_zero = match score {
            4.0.. => score * score / 2.0,
            ..-8.0 => -(-score * (2.0 * std::f64::consts::PI).sqrt()).ln(),
            _ => score * score / 2.0 + (libm::erfc(-score * FRAC_1_SQRT_2) / 2.0).ln(),
        };
        above_zero - precision.ln() / 2.0
    }

    /// Draws `off` and `span`.
    pub(crate) fn calibrate(&self, sums: Sums, calibration: &mut Calibration, rng: &mut Stream) {
        let (mean, precision) = self.span(sums, calibration.noise);
        calibration.span = mean + rng.normal_above(-mean * precision.sqrt()) / precision.sqrt();
        calibration.off = (self.sum - calibration.span * sums.0[0]) / self.total
            + rng.normal() * calibration.noise / self.total.sqrt();
    }

    /// In the user's units. `off` is at its mean given the rest, which spares predictions its noise.
    pub(crate) fn levels(&self, sums: Sums, calibration: Calibration, is_absolute: bool) -> Levels {
        let off = if is_absolute {
            calibration.off
        } else {
            (self.sum - calibration.span * sums.0[0]) / self.total
        };
        let off = self.centre + self.range * off;
        Levels {
            off,
            on: off + self.range * calibration.span,
            noise: self.range * calibration.noise,
        }
    }
}
