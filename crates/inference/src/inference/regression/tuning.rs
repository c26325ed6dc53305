//! The constants of the regression. `docs/biases.md` says which data they were chosen on. Variances
//! are multiples of that of the measurement noise, and time is in usual intervals between samples.

pub(super) const FEWEST_SAMPLES: usize = 8;
/// The prior: the regulators that a gene is expected to have, and the variance of each one's weight.
pub(super) const REGULATORS: f64 = 2.5;
pub(super) const WEIGHT_VARIANCE: f64 = 10.0;
/// The search: the most optional regulators in a set, and the sets of each size that it extends.
pub(super) const MOST_REGULATORS: usize = 5;
pub(super) const BEAM: usize = 10;

/// The linear model is wrong in ways that samples share, so the likelihood is raised to this power.
/// Without series, the power is lower still where it would leave more than so many samples' worth.
pub(super) const POWER: f64 = 0.4;
pub(super) const RANKING_SAMPLES: f64 = 15.0;
/// However many cells there are, they count for fewer than this.
pub(super) const MOST_INDEPENDENT_SAMPLES: f64 = 5000.0;
/// The fraction of its score that an edge keeps if it is not significant.
pub(super) const INSIGNIFICANT: f64 = 0.1;
/// A supported edge has this significance, and this fraction of the best score of its target.
pub(super) const SIGNIFICANT: f64 = 0.5;
pub(super) const RELATIVE_SCORE: f64 = 0.1;
/// The shuffled targets that make the null distribution.
pub(super) const SHUFFLES: usize = 32;

/// The rounds in which hubs are learnt, and the weight of the average gene in each one's prior.
pub(super) const HUB_ROUNDS: usize = 5;
pub(super) const HUB_PRIOR: f64 = 0.2;

/// The rates at which a gene may follow its regulators. A fast one would make cause and effect alike.
pub(super) const RATES: [f32; 2] = [0.25, 0.6];
/// A regulator's protein follows its transcript so many times as fast.
pub(super) const PROTEIN_RATE: f32 = 2.0;
/// The variances of a series' start and of the process noise.
pub(super) const START_VARIANCE: f32 = 5.0;
pub(super) const PROCESS_VARIANCE: f32 = 1.5;
/// An input that nobody measured: the variances that it may have, and the rate at which it changes.
pub(super) const INPUT_VARIANCES: [f32; 2] = [2.0, 30.0];
pub(super) const INPUT_RATE: f32 = 0.1;
/// The rates hold where each interval decorrelates this fraction of the signal, and otherwise scale
/// with that fraction to this power.
pub(super) const USUAL_DECORRELATION: f32 = 0.12;
pub(super) const PACE_POWER: f32 = 0.75;
