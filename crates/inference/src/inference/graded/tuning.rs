//! Every tunable of the graded fit. They were chosen together, by held-out error on the public data
//! sets that `docs/development.md` lists. Levels and noise are in ranges of a node's values.

pub(super) struct Tuning {
    /// The sweeps in which a feedback loop settles, how far each moves a unit, and where it begins.
    pub(super) sweeps: usize,
    pub(super) damping: f32,
    pub(super) guess: f32,

    /// The prior's standard deviation on each logit.
    pub(super) spread: f32,
    /// Its centres: of a treatment's efficacy, of a node's leak, ceiling and rate, and the sum of the
    /// chances that an activator is necessary or an inhibitor's absence sufficient.
    pub(super) efficacy: f32,
    pub(super) leak: f32,
    pub(super) ceiling: f32,
    pub(super) rate: f32,
    pub(super) weak: f32,
    /// Past so many regulators of one sign, their strengths sum to less than 1.
    pub(super) wide: f32,
    /// For each term of its node, an optional edge costs this times `ln(sparsity_knee + chance)`.
    pub(super) sparsity: f32,
    pub(super) sparsity_knee: f32,
    /// How far each member's centres are moved at random, so that members differ where the data are
    /// silent, and how far its start is.
    pub(super) anchor: f32,
    pub(super) jitter: f32,
    /// What those two are multiplied by, for a centre that comes from the data.
    pub(super) known_noise: f32,
    /// How far towards its end a fate's start is centred.
    pub(super) commitment: f32,

    /// The spans' prior scale begins at this to the power of the edges that a signal crosses after the
    /// first, and at most at `most_first_span`. Each step moves it `span_pace` of the way to the median.
    pub(super) weakening: f32,
    pub(super) most_first_span: f32,
    pub(super) span_pace: f32,
    pub(super) least_span: f32,
    /// How far past the data's range a prediction may lie.
    pub(super) margin: f32,

    /// The prior of the noise: so many values' worth of this much.
    pub(super) noise_values: f32,
    pub(super) usual_noise: f32,
    /// How far a node's variance is raised towards the mean of all. A node that fits very closely would
    /// otherwise decide the paths that it shares with others.
    pub(super) pooled_noise: f32,
    /// The fraction of a residual's variance that replicates, and the times of a series, have in common.
    pub(super) common_error: f32,
    pub(super) common_time_error: f32,
    /// In standard deviations: where the heavy tail begins, the most that a residual adds to the noise,
    /// and where a value is named as an outlier.
    pub(super) tail: f32,
    pub(super) variance_tail: f32,
    pub(super) outlier: f32,

    /// Without the held-out conditions, and then with them: the steps of Adam, and the last fraction of
    /// them over which the step size and the noise on the logits fall.
    pub(super) steps: [usize; 2],
    pub(super) cooling: [f32; 2],
    pub(super) step_size: f32,
    pub(super) noise: f32,
    pub(super) decays: [f32; 2],
    /// The prior's weight rises from this to 1, over that fraction of the first steps.
    pub(super) first_prior_weight: f32,
    pub(super) prior_rise: f32,
    pub(super) folds: usize,
    pub(super) most_members: usize,
    /// What one pass of all members may cost, for each unit of `search.max_work`.
    pub(super) member_work: u64,

    /// Of the effects off the graph: the prior scale of the control's drift, the standard errors past
    /// which an effect is hardly shrunk, and the ridge penalty where none can be chosen.
    pub(super) drift_scale: f32,
    pub(super) clear_effect: f32,
    pub(super) usual_penalty: f32,
    /// What an interval gains in width for each unit that a prediction lies from the median.
    pub(super) relative_error: f32,
    /// The quantile of the held-out errors that bounds 90% of new values. It is a little lower, since
    /// those errors are of few members with a part of the data.
    pub(super) coverage: f32,
}

pub(super) const TUNING: Tuning = Tuning {
    sweeps: 6,
    damping: 0.8,
    guess: 0.5,
    spread: 3.0,
    efficacy: 0.9,
    leak: 0.05,
    ceiling: 0.9,
    rate: 0.5,
    weak: 0.4,
    wide: 10.0,
    sparsity: 0.0067,
    sparsity_knee: 0.05,
    anchor: 1.5,
    jitter: 0.5,
    known_noise: 0.2,
    commitment: 0.25,
    weakening: 10.0,
    most_first_span: 100.0,
    span_pace: 0.02,
    least_span: 0.5,
    margin: 0.1,
    noise_values: 2.0,
    usual_noise: 0.1,
    pooled_noise: 0.6,
    common_error: 0.25,
    common_time_error: 0.1,
    tail: 4.0,
    variance_tail: 3.0,
    outlier: 6.0,
    steps: [300, 100],
    cooling: [0.2, 0.6],
    step_size: 0.15,
    noise: 0.2,
    decays: [0.9, 0.99],
    first_prior_weight: 0.01,
    prior_rise: 0.7,
    folds: 8,
    most_members: 32,
    member_work: 15_000,
    drift_scale: 2.0,
    clear_effect: 5.0,
    usual_penalty: 3.0,
    relative_error: 0.1,
    coverage: 0.89,
};
