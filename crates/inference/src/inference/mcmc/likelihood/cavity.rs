//! A cheap stand-in for the likelihood of one node's rule in settled populations.
//!
//! The network is run with the node held off and held on. Every other fraction is then taken to be
//! linear in the node's own, which is exact for the mean field where no two paths from it meet.

use super::readout::{Calibration, Measurements};
use crate::inference::simulator::{Kinetics, Simulator};
use crate::network::NodeId;
use crate::network::circuit::Circuit;

/// The measured nodes whose scale follows each proposal: the node's own and those that it moves the
/// most. A scale that stood still would hold a node to the rule that it was drawn for.
const RESCALED: usize = 4;
/// A switch that nothing tips is on in half the cells.
const DRIFT: f32 = 1e-4;

/// A measured node's fractions, with the visited node off, and what turning that on adds.
#[derive(Default)]
struct Effect {
    node: NodeId,
    base: Vec<f32>,
    slope: Vec<f32>,
}

#[derive(Default)]
pub(super) struct Cavity {
    /// Those that are in use come first, the rescaled ones before the others.
    effects: Vec<Effect>,
    used: usize,
    rescaled: usize,
    /// For each lane, the others' log likelihood is `linear × fraction - curvature × fraction²`.
    linear: Vec<f32>,
    curvature: Vec<f32>,
    has_feedback: bool,
    node_fractions: [Vec<f32>; 2],
    /// For each node, its place among the effects while they are gathered.
    places: Vec<Option<usize>>,
}

impl Cavity {
    pub(super) fn rescaled(&self) -> impl Iterator<Item = NodeId> {
        self.effects[..self.rescaled].iter().map(|effect| effect.node)
    }

    /// For a node that no measurement depends on.
    pub(super) fn clear(&mut self) {
        (self.used, self.rescaled) = (0, 0);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.used == 0
    }

    pub(super) fn open(
        &mut self,
        simulator: &mut dyn Simulator,
        (node, regulators): (NodeId, &[NodeId]),
        data: &Measurements,
        calibrations: &[Calibration],
    ) {
        self.gather(simulator, node, regulators, data);
        let lanes = simulator.fractions(node).len();
        if !data.is_absolute {
            self.rescaled = self.used.min(RESCALED);
            self.effects[..self.used].sort_by_cached_key(|effect| {
                let size: f32 = effect.slope.iter().map(|slope| slope.abs()).sum();
                (effect.node != node, std::cmp::Reverse(size.to_bits()), effect.node)
            });
        }
        for buffer in
            [&mut self.linear, &mut self.curvature].into_iter().chain(&mut self.node_fractions)
        {
            buffer.clear();
            buffer.resize(lanes, 0.0);
        }
        for Effect { node, base, slope } in &self.effects[self.rescaled..self.used] {
            let (Some(column), calibration) = (&data.columns[*node], calibrations[*node]) else {
                continue;
            };
            let (off, span, precision) = (
                calibration.off as f32,
                calibration.span as f32,
                calibration.noise.powi(-2) as f32,
            );
            for lane in 0..lanes {
                let (weight, step) = (column.weights[lane] * precision, span * slope[lane]);
                self.linear[lane] +=
                    weight * step * (column.values[lane] - off - span * base[lane]);
                self.curvature[lane] += weight * step * step / 2.0;
            }
        }
    }

    fn gather(
        &mut self,
        simulator: &mut dyn Simulator,
        node: NodeId,
        regulators: &[NodeId],
        data: &Measurements,
    ) {
        self.clear();
        self.has_feedback = false;
        self.places.resize(data.columns.len(), None);
        for value in [false, true] {
            simulator.hold(node, value, regulators);
            let known = self.used;
            for &changed in simulator.changed() {
                self.has_feedback |= regulators.binary_search(&changed).is_ok();
                if data.columns[changed].is_some() && self.places[changed].is_none() {
                    self.effects
                        .resize_with(self.effects.len().max(self.used + 1), Effect::default);
                    (self.effects[self.used].node, self.places[changed]) =
                        (changed, Some(self.used));
                    self.used += 1;
                }
            }
            for effect in &mut self.effects[..self.used] {
                simulator.fractions(effect.node).clone_into(if value {
                    &mut effect.slope
                } else {
                    &mut effect.base
                });
            }
            simulator.undo();
            if value {
                // Holding it off did not change these.
                for effect in &mut self.effects[known..self.used] {
                    simulator.fractions(effect.node).clone_into(&mut effect.base);
                }
            }
        }
        for effect in &mut self.effects[..self.used] {
            self.places[effect.node] = None;
            effect.slope.iter_mut().zip(&effect.base).for_each(|(on, off)| *on -= off);
        }
    }

    /// Up to a term that the rule does not change.
    pub(super) fn log_likelihood(
        &mut self,
        simulator: &mut dyn Simulator,
        (rule, kinetics): (&Circuit, &Kinetics),
        data: &Measurements,
        calibrations: &[Calibration],
    ) -> f64 {
        let [fractions, other] = &mut self.node_fractions;
        simulator.respond(rule, kinetics, false, fractions);
        if self.has_feedback {
            // As many cells turn on as off.
            simulator.respond(rule, kinetics, true, other);
            for (fraction, stays) in fractions.iter_mut().zip(&*other) {
                *fraction = (*fraction + DRIFT) / (*fraction + 1.0 - stays + 2.0 * DRIFT);
            }
        }
        let mut total = 0.0;
        if self.rescaled < self.used {
            for (term, (fraction, (linear, curvature))) in
                other.iter_mut().zip(fractions.iter().zip(self.linear.iter().zip(&self.curvature)))
            {
                *term = fraction * (linear - curvature * fraction);
            }
            total = other
                .as_chunks::<8>()
                .0
                .iter()
                .map(|terms| f64::from(terms.iter().sum::<f32>()))
                .sum();
        }
        for Effect { node, base, slope } in &self.effects[..self.rescaled] {
            let Some(column) = &data.columns[*node] else { continue };
            for (fraction_out, (fraction, (base, slope))) in
                other.iter_mut().zip(fractions.iter().zip(base.iter().zip(slope)))
            {
                *fraction_out = base + slope * fraction;
            }
            total += column.log_marginal(column.sums(other), calibrations[*node].noise);
        }
        total
    }
}
