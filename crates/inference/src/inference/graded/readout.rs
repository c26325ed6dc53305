//! What a node measures as: `offset + span × fraction`, with noise that is normal near its centre and
//! has heavy tails. Values are divided by their range, so that nothing depends on their units.

use pulp::{Arch, Simd, WithSimd};

use super::layout::Layout;
use super::outlier::Outlier;
use super::tuning;
use crate::inference::States;
use crate::inference::lanes::{Lanes, Rows};
use crate::inference::simulator::Levels;
use crate::inference::single_cells::spread;
use crate::network::{ByNode, NodeId};

/// One measured node. A value in the user's units is `centre + range × value`.
pub(super) struct Column {
    pub(super) node: NodeId,
    pub(super) centre: f64,
    pub(super) range: f64,
    /// The standard deviation among replicates, or the standard error of a group of cells, in ranges.
    pub(super) scatter: f32,
    /// The least and the greatest value.
    pub(super) extent: [f32; 2],
}

impl Column {
    /// A large span can magnify a new condition without bound, so predictions stay near the data.
    pub(super) fn bounded(&self, value: f32) -> f32 {
        value.max(self.extent[0] - tuning::MARGIN).min(self.extent[1] + tuning::MARGIN)
    }

    pub(super) fn level(&self, value: f32) -> f64 {
        self.centre + self.range * f64::from(value)
    }
}

pub(super) struct Data {
    pub(super) columns: Vec<Column>,
    /// For each column and lane, the mean of the replicates, and what it counts for.
    pub(super) values: Rows,
    pub(super) weights: Rows,
    /// Each inhibitor's measured target, and the lane. Its level may fall, stay or rise, so it is left
    /// to the effects off the graph.
    inhibited: Vec<(NodeId, usize)>,
    /// The nodes that do not differ between conditions, with their level.
    pub(super) flat: Vec<(NodeId, Levels)>,
    /// The values are the fractions.
    pub(super) is_absolute: bool,
}

impl Data {
    /// The values of `left_out` play no part.
    pub(super) fn new(
        (states, left_out): (&States, &[Outlier]),
        layout: &Layout,
        nodes: usize,
        is_absolute: bool,
    ) -> Self {
        let mut measured: Vec<Vec<(usize, f64, f64)>> = vec![Vec::new(); nodes];
        let mut inhibited = Vec::new();
        for (number, (entry, point)) in states.entries.iter().zip(&layout.entry_points).enumerate()
        {
            let Some(point) = *point else { continue };
            for (at, &(node, value)) in entry.levels.iter().enumerate() {
                // MIDAS gives no weight to a treatment's target, whose value a clamp would have fixed.
                let is_treated =
                    entry.dosing.treats(node) && !layout.points[point].applied.holds(node);
                let weight =
                    if is_treated && entry.weight(at) == 0.0 { 1.0 } else { entry.weight(at) };
                if is_treated && entry.clamp_on(node) == Some(false) {
                    inhibited.push((node, layout.points[point].lane));
                }
                if weight > 0.0 && !Outlier::is_among(left_out, number, node) {
                    measured[node].push((point, value, weight));
                }
            }
        }
        let most = measured.iter().filter(|values| !values.is_empty()).count();
        let rows = Rows::new(most, layout.width);
        let mut data = Self {
            columns: Vec::new(),
            values: rows.clone(),
            weights: rows,
            flat: Vec::new(),
            inhibited,
            is_absolute,
        };
        let errors = spread::standard_errors(states, nodes);
        for (node, mut values) in measured.into_iter().by_node().filter(|(_, all)| !all.is_empty())
        {
            values.sort_by_key(|value| value.0);
            data.add(node, &values, errors[node], layout);
        }
        data
    }

    /// From each value's point, level and weight, sorted by point. Their noise is at least `error`.
    fn add(&mut self, node: NodeId, values: &[(usize, f64, f64)], error: f64, layout: &Layout) {
        let (mut means, mut deviations) = (Vec::new(), Vec::new());
        for replicates in values.chunk_by(|a, b| a.0 == b.0) {
            let (point, first, _) = replicates[0];
            let weight: f64 = replicates.iter().map(|value| value.2).sum();
            let mean = first + replicates.iter().map(|v| v.2 * (v.1 - first)).sum::<f64>() / weight;
            deviations.extend(replicates.windows(2).map(|pair| (pair[0].1 - pair[1].1).abs()));
            // Replicates share the model's own error.
            let shared = 1.0 + f64::from(tuning::COMMON_ERROR) * (weight - 1.0).max(0.0);
            means.push((&layout.points[point], mean, weight / shared));
        }
        // The median difference of two normal draws is 0.95 standard deviations.
        deviations.sort_by(f64::total_cmp);
        let scatter = deviations
            .get(deviations.len().saturating_sub(1) / 2)
            .map_or(0.0, |d| d / 0.95)
            .max(error);
        let (mut least, mut centre, mut range) = (0.0, 0.0, 1.0);
        if !self.is_absolute {
            let mut levels: Vec<f64> = means.iter().map(|mean| mean.1).collect();
            levels.sort_by(f64::total_cmp);
            (least, centre) = (levels[0], levels[levels.len() / 2]);
            range = levels[levels.len() - 1] - least;
        }
        if !range.is_normal() {
            return self.flat.push((node, Levels { off: centre, on: centre, noise: scatter }));
        }
        // So do the times of one series.
        let mut tracks: Vec<usize> = means.iter().map(|mean| mean.0.place.track).collect();
        tracks.sort_unstable();
        tracks.dedup();
        let times = means.len() as f64 / tracks.len() as f64;
        let discount = 1.0 / (1.0 + f64::from(tuning::COMMON_TIME_ERROR) * (times - 1.0));
        for (point, mean, weight) in means {
            self.values.set(self.columns.len(), point.lane, ((mean - centre) / range) as f32);
            self.weights.set(self.columns.len(), point.lane, (discount * weight) as f32);
        }
        let (least, scatter) = (((least - centre) / range) as f32, (scatter / range) as f32);
        self.columns.push(Column { node, centre, range, scatter, extent: [least, least + 1.0] });
    }
}

/// Of one column, in its ranges.
#[derive(Clone, Copy)]
pub(super) struct Calibration {
    /// The mean fraction, and the value that goes with it.
    pub(super) pivot: [f32; 2],
    pub(super) span: f32,
    pub(super) variance: f32,
}

impl Calibration {
    pub(super) fn value(&self, on: f32) -> f32 {
        self.pivot[1] + self.span * (on - self.pivot[0])
    }
}

/// The likelihood of one member.
pub(super) struct Readout<'a> {
    data: &'a Data,
    /// As the data's, but 0 in the lanes that are held out.
    weights: Rows,
    /// Those, lowered for values that lie in the tails.
    robust: Rows,
    pub(super) calibrations: Vec<Calibration>,
    /// The prior scale of the spans. It is learnt, since a long path carries only a weak signal.
    span_scale: f32,
    /// Of the negative log likelihood, by each fraction.
    pub(super) slopes: Rows,
}

impl<'a> Readout<'a> {
    pub(super) fn new(
        data: &'a Data,
        layout: &Layout,
        held_out: &[usize],
        span_scale: f32,
    ) -> Self {
        let first = Calibration { pivot: [0.0; 2], span: 1.0, variance: 1.0 };
        let mut readout = Self {
            data,
            weights: Rows::default(),
            robust: Rows::default(),
            calibrations: vec![first; data.columns.len()],
            span_scale,
            slopes: Rows::new(data.columns.len(), layout.width),
        };
        readout.hold_out(held_out);
        readout
    }

    /// From now on, only these lanes are left out.
    pub(super) fn hold_out(&mut self, lanes: &[usize]) {
        self.weights.clone_from(&self.data.weights);
        for column in 0..self.data.columns.len() {
            lanes.iter().for_each(|&lane| self.weights.set(column, lane, 0.0));
        }
        for &(node, lane) in &self.data.inhibited {
            if let Ok(column) = self.data.columns.binary_search_by_key(&node, |column| column.node)
            {
                self.weights.set(column, lane, 0.0);
            }
        }
        self.robust.clone_from(&self.weights);
    }

    /// Fits each column's offset, span and noise to these fractions, and fills [`Self::slopes`].
    pub(super) fn calibrate(&mut self, on: &Rows) {
        Arch::new().dispatch(Calibrate { readout: self, on });
    }

    /// What these fractions measure as.
    pub(super) fn values(&self, on: &Rows) -> Rows {
        let mut values = on.clone();
        for (column, calibration) in self.calibrations.iter().enumerate() {
            for value in values.row_mut(column).iter_mut().flat_map(|block| &mut block.0) {
                *value = self.data.columns[column].bounded(calibration.value(*value));
            }
        }
        values
    }

    /// Draws each column's noise towards that of the others.
    pub(super) fn pool_noise(&mut self) {
        let mean = self.calibrations.iter().map(|fit| fit.variance).sum::<f32>()
            / self.calibrations.len() as f32;
        for fit in &mut self.calibrations {
            fit.variance += tuning::POOLED_NOISE * (mean - fit.variance).max(0.0);
        }
    }

    pub(super) fn update_span_scale(&mut self) {
        let mut spans: Vec<f32> = self.calibrations.iter().map(|c| c.span).collect();
        if !spans.is_empty() {
            let middle = spans.len() / 2;
            let median = *spans.select_nth_unstable_by(middle, f32::total_cmp).1;
            let goal = median.max(1.0);
            self.span_scale *= libm::powf(goal / self.span_scale, tuning::SPAN_PACE);
        }
    }

    #[inline(always)]
    fn calibrate_column<S: Simd>(&mut self, simd: S, column: usize, on: &Rows) {
        let (fit, values) = (&mut self.calibrations[column], self.data.values.row(column));
        let (on, zero) = (on.row(column), Lanes::<S, 1>::splat(simd, 0.0));
        let [mut total, mut shifts, mut levels, mut squares, mut products] = [zero; 5];
        for ((&on, &value), &weight) in on.iter().zip(values).zip(self.robust.row(column)) {
            // A weak signal would drown in single precision, were the last mean not taken off first.
            let shift = Lanes::new(simd, [on]) - fit.pivot[0];
            let (value, weight) = (Lanes::new(simd, [value]), Lanes::new(simd, [weight]));
            (total, shifts, levels) =
                (total + weight, shifts + weight * shift, levels + weight * value);
            (squares, products) =
                (squares + weight * shift * shift, products + weight * shift * value);
        }
        let total = total.sum().max(1e-20);
        if !self.data.is_absolute {
            let (shift, level) = (shifts.sum() / total, levels.sum() / total);
            let spread = (squares.sum() - total * shift * shift).max(0.0);
            let covariance = products.sum() - total * shift * level;
            let usual = self.span_scale;
            let prior = fit.variance / (usual * usual);
            fit.span = (covariance / (spread + prior)).max(tuning::LEAST_SPAN);
            fit.pivot = [fit.pivot[0] + shift, level];
        }
        let (mut count, mut errors) = (zero, zero);
        let (tail, slope) = (tuning::TAIL * tuning::TAIL * fit.variance, fit.span / fit.variance);
        let cap = tuning::VARIANCE_TAIL * tuning::VARIANCE_TAIL * fit.variance;
        let outputs = self.robust.row_mut(column).iter_mut().zip(self.slopes.row_mut(column));
        let inputs = on.iter().zip(values).zip(self.weights.row(column));
        for (((&on, &value), &weight), (robust, slopes)) in inputs.zip(outputs) {
            let fitted = (Lanes::new(simd, [on]) - fit.pivot[0]) * fit.span + fit.pivot[1];
            let (residual, weight) =
                (fitted - Lanes::new(simd, [value]), Lanes::new(simd, [weight]));
            let square = residual * residual;
            let lowered = weight * tail / square.at_least(tail);
            (count, errors) = (count + weight, errors + weight * square.at_most(cap));
            ([*robust], [*slopes]) = (lowered.blocks, (lowered * residual * slope).blocks);
        }
        let usual = tuning::USUAL_NOISE;
        let variance = (errors.sum() + tuning::NOISE_VALUES * usual * usual)
            / (count.sum() + tuning::NOISE_VALUES);
        fit.variance = variance.max(self.data.columns[column].scatter.powi(2));
    }
}

struct Calibrate<'r, 'a> {
    readout: &'r mut Readout<'a>,
    on: &'r Rows,
}

impl WithSimd for Calibrate<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for column in 0..self.readout.calibrations.len() {
            self.readout.calibrate_column(simd, column, self.on);
        }
    }
}
