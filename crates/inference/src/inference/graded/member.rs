//! Fits one member of the ensemble by Adam. It first leaves some conditions out and predicts them,
//! and then takes them in.

use pulp::Arch;

use super::layout::Layout;
use super::passes::Passes;
use super::prior::Prior;
use super::readout::{Calibration, Data, Readout};
use super::structure::Structure;
use super::tuning;
use crate::inference::lanes::{MOST_LOGIT, Rows, sigmoid};
use crate::support::monitor::Monitor;
use crate::support::random::Stream;

/// Each step takes its noise from a random place in one pool of draws, which has so many to spare.
const SPARE_DRAWS: usize = 4096;
const LEAST_COOLING: f32 = 0.05;

/// What all members share.
pub(super) struct Task<'a> {
    pub(super) structure: &'a Structure,
    pub(super) layout: &'a Layout,
    pub(super) prior: &'a Prior,
    pub(super) data: &'a Data,
}

pub(super) struct Member {
    pub(super) number: usize,
    pub(super) chances: Vec<f32>,
    pub(super) calibrations: Vec<Calibration>,
    /// What it predicted of each column and lane before it had seen its held-out conditions.
    pub(super) early: Rows,
    /// The same in the end.
    pub(super) fitted: Rows,
}

struct Adam<'a> {
    prior: &'a Prior,
    centres: Vec<f32>,
    logits: Vec<f32>,
    means: Vec<f32>,
    squares: Vec<f32>,
    /// The decays of the two, to the power of the steps so far.
    decayed: [f32; 2],
    chances: Vec<f32>,
    gradient: Vec<f32>,
}

impl<'a> Adam<'a> {
    fn new(prior: &'a Prior, draws: &[f32]) -> Self {
        let moved = |by: f32| -> Vec<f32> {
            let all = prior.centres.iter().zip(&prior.is_learnt).zip(draws);
            all.map(|((centre, is_learnt), draw)| centre + by * is_learnt * draw).collect()
        };
        let zeros = vec![0.0; prior.centres.len()];
        Self {
            prior,
            centres: moved(tuning::ANCHOR),
            logits: moved(tuning::JITTER),
            means: zeros.clone(),
            squares: zeros.clone(),
            decayed: [1.0; 2],
            chances: zeros.clone(),
            gradient: zeros,
        }
    }

    fn draw_chances(&mut self, noise: f32, draws: &[f32]) {
        let inputs = self.logits.iter().zip(&self.prior.is_learnt).zip(draws);
        let all = self.chances.iter_mut().zip(inputs);
        Arch::new().dispatch(
            #[inline(always)]
            || {
                for (chance, ((logit, is_learnt), draw)) in all {
                    *chance = sigmoid(logit + noise * is_learnt * draw);
                }
            },
        );
    }

    fn step(&mut self, rate: f32, prior_weight: f32) {
        let decays = tuning::DECAYS;
        self.decayed = [self.decayed[0] * decays[0], self.decayed[1] * decays[1]];
        let rate = rate * (1.0 - self.decayed[1]).sqrt() / (1.0 - self.decayed[0]);
        let (precision, knee) = (1.0 / (tuning::SPREAD * tuning::SPREAD), tuning::SPARSITY_KNEE);
        Arch::new().dispatch(
            #[inline(always)]
            || {
                let count = self.logits.len();
                let (logits, centres) = (&mut self.logits[..count], &self.centres[..count]);
                let (means, squares) = (&mut self.means[..count], &mut self.squares[..count]);
                let (chances, gradient) = (&self.chances[..count], &self.gradient[..count]);
                let Prior { penalties, is_learnt, .. } = self.prior;
                let (penalties, is_learnt) = (&penalties[..count], &is_learnt[..count]);
                for at in 0..count {
                    // The slope of ln(knee + chance).
                    let usage = chances[at] * (1.0 - chances[at]) / (knee + chances[at]);
                    let prior = precision * (logits[at] - centres[at]) + penalties[at] * usage;
                    let slope = is_learnt[at] * (gradient[at] + prior_weight * prior);
                    means[at] = decays[0] * means[at] + (1.0 - decays[0]) * slope;
                    squares[at] = decays[1] * squares[at] + (1.0 - decays[1]) * slope * slope;
                    let moved = logits[at] - rate * means[at] / (squares[at].sqrt() + 1e-8);
                    logits[at] = moved.clamp(-MOST_LOGIT, MOST_LOGIT);
                }
            },
        );
    }
}

impl Task<'_> {
    pub(super) fn fit(
        &self,
        number: usize,
        held_out: &[usize],
        mut rng: Stream,
        monitor: &Monitor,
    ) -> Member {
        let Self { structure, layout, prior, data } = *self;
        let watched: Vec<usize> = data.columns.iter().map(|column| column.node.index()).collect();
        let draws: Vec<f32> =
            (0..structure.parameters() + SPARE_DRAWS).map(|_| rng.normal() as f32).collect();
        let mut passes = Passes::new((structure, number), layout, &watched, true);
        let (mut readout, mut adam) =
            (Readout::new(data, layout, held_out, prior.first_span), Adam::new(prior, &draws));
        let mut predictions = [Rows::default(), Rows::default()];
        for (stage, steps) in tuning::STEPS.into_iter().enumerate() {
            for step in (0..steps).take_while(|_| !monitor.is_stopped()) {
                let progress = step as f32 / steps as f32;
                let cooling = ((1.0 - progress) / tuning::COOLING[stage]).min(1.0);
                let warmth =
                    if stage == 0 { (1.0 - progress / tuning::PRIOR_RISE).max(0.0) } else { 0.0 };
                adam.draw_chances(tuning::NOISE * cooling, &draws[1 + rng.below(SPARE_DRAWS)..]);
                passes.forward(&adam.chances);
                readout.calibrate(&passes.on);
                passes.backward(&readout.slopes, &mut adam.gradient);
                adam.step(
                    tuning::STEP_SIZE * cooling.max(LEAST_COOLING),
                    libm::powf(tuning::FIRST_PRIOR_WEIGHT, warmth),
                );
                readout.update_span_scale();
                readout.pool_noise();
            }
            adam.draw_chances(0.0, &draws);
            passes.forward(&adam.chances);
            for _ in 0..3 {
                readout.calibrate(&passes.on);
            }
            predictions[stage] = readout.values(&passes.on);
            readout.hold_out(&[]);
        }
        let [early, fitted] = predictions;
        Member { number, chances: adam.chances, calibrations: readout.calibrations, early, fitted }
    }
}
