//! Every tunable of the graded fit. They were chosen together, by held-out error on the public data
//! sets that `docs/development.md` lists. Levels and noise are in ranges of a node's values.

/// The sweeps in which a feedback loop settles, how far each moves a unit, and where it begins.
pub(super) const SWEEPS: usize = 6;
pub(super) const DAMPING: f32 = 0.8;
pub(super) const GUESS: f32 = 0.5;

/// The prior's standard deviation on each logit.
pub(super) const SPREAD: f32 = 3.0;
/// Its centres: of a treatment's efficacy, of a node's leak, ceiling and rate, and the sum of the
/// chances that an activator is necessary or an inhibitor's absence sufficient.
pub(super) const EFFICACY: f32 = 0.9;
pub(super) const LEAK: f32 = 0.05;
pub(super) const CEILING: f32 = 0.9;
pub(super) const RATE: f32 = 0.5;
pub(super) const WEAK: f32 = 0.4;
/// Past so many regulators of one sign, their strengths sum to less than 1.
pub(super) const WIDE: f32 = 10.0;
/// For each term of its node, an optional edge costs this times `ln(sparsity_knee + chance)`.
pub(super) const SPARSITY: f32 = 0.0067;
pub(super) const SPARSITY_KNEE: f32 = 0.05;
/// How far each member's centres are moved at random, so that members differ where the data are
/// silent, and how far its start is.
pub(super) const ANCHOR: f32 = 1.5;
pub(super) const JITTER: f32 = 0.5;
/// What those two are multiplied by, for a centre that comes from the data.
pub(super) const KNOWN_NOISE: f32 = 0.2;
/// How far towards its end a fate's start is centred.
pub(super) const COMMITMENT: f32 = 0.25;

/// The spans' prior scale begins at this to the power of the edges that a signal crosses after the
/// first, and at most at `most_first_span`. Each step moves it `span_pace` of the way to the median.
pub(super) const WEAKENING: f32 = 10.0;
pub(super) const MOST_FIRST_SPAN: f32 = 100.0;
pub(super) const SPAN_PACE: f32 = 0.02;
pub(super) const LEAST_SPAN: f32 = 0.5;
/// How far past the data's range a prediction may lie.
pub(super) const MARGIN: f32 = 0.1;

/// The prior of the noise: so many values' worth of this much.
pub(super) const NOISE_VALUES: f32 = 2.0;
pub(super) const USUAL_NOISE: f32 = 0.1;
/// How far a node's variance is raised towards the mean of all. A node that fits very closely would
/// otherwise decide the paths that it shares with others.
pub(super) const POOLED_NOISE: f32 = 0.6;
/// The fraction of a residual's variance that replicates, and the times of a series, have in common.
pub(super) const COMMON_ERROR: f32 = 0.25;
pub(super) const COMMON_TIME_ERROR: f32 = 0.1;
/// In standard deviations: where the heavy tail begins, the most that a residual adds to the noise,
/// and where a value is named as an outlier.
pub(super) const TAIL: f32 = 4.0;
pub(super) const VARIANCE_TAIL: f32 = 3.0;
pub(super) const OUTLIER: f32 = 6.0;

/// Without the held-out conditions, and then with them: the steps of Adam, and the last fraction of
/// them over which the step size and the noise on the logits fall.
pub(super) const STEPS: [usize; 2] = [300, 100];
pub(super) const COOLING: [f32; 2] = [0.2, 0.6];
pub(super) const STEP_SIZE: f32 = 0.15;
pub(super) const NOISE: f32 = 0.2;
pub(super) const DECAYS: [f32; 2] = [0.9, 0.99];
/// The prior's weight rises from this to 1, over that fraction of the first steps.
pub(super) const FIRST_PRIOR_WEIGHT: f32 = 0.01;
pub(super) const PRIOR_RISE: f32 = 0.7;
pub(super) const FOLDS: usize = 8;
pub(super) const MOST_MEMBERS: usize = 32;
/// What one pass of all members may cost, for each unit of `search.max_work`.
pub(super) const MEMBER_WORK: u64 = 15_000;

/// Of the effects off the graph: the prior scale of the control's drift, the standard errors past
/// which an effect is hardly shrunk, and the ridge penalty where none can be chosen.
pub(super) const DRIFT_SCALE: f32 = 2.0;
pub(super) const CLEAR_EFFECT: f32 = 5.0;
pub(super) const USUAL_PENALTY: f32 = 3.0;
/// What an interval gains in width for each unit that a prediction lies from the median.
pub(super) const RELATIVE_ERROR: f32 = 0.1;
/// The quantile of the held-out errors that bounds 90% of new values. It is a little lower, since
/// those errors are of few members with a part of the data.
pub(super) const COVERAGE: f32 = 0.89;

/// The score from which an optional edge counts as supported by the data.
pub(super) const RELEVANT_SCORE: f32 = 2.0;
/// An optional edge's odds are its score over that one, to this power.
pub(super) const ODDS_POWER: f64 = 1.5;

/// What a clamped node counts for in telling a cell's fate: it decides only where the others cannot.
pub(super) const CLAMPED_IN_FATE: f32 = 0.1;
