//! Turns measurements into regressions whose errors are independent.
//!
//! In a series, a gene follows `dx/dt = rate · (Σ weight · regulator + input − x)`. So it is linear in
//! its regulators once they are filtered at that rate. Its residuals share the series' start, the process
//! noise and the unknown input, and a Kalman filter takes those out.

use super::tuning;
use crate::inference::lanes::{Rows, WIDTH};
use crate::network::NodeId;

/// For each gene and each sample.
pub(in crate::inference) type Matrix = Vec<Vec<f32>>;

/// The rows that every design starts with: the intercept, and the depth of sequencing.
pub(super) const COVARIATES: usize = 2;

/// How a sample stands to the others.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::inference) enum Link {
    Alone,
    Start,
    /// An earlier sample, which is listed earlier too, and the time since.
    After(usize, f32),
}

pub(in crate::inference) struct Observations {
    /// The genes, sorted.
    pub(in crate::inference) nodes: Vec<NodeId>,
    /// The forms in which a target may see its regulators. The likelihood is averaged over them.
    pub(in crate::inference) regulators: Vec<Matrix>,
    /// A missing value is NaN, here and there.
    pub(in crate::inference) targets: Matrix,
    /// For each target and source, a factor on the prior odds of their edge. Empty if all are 1.
    pub(in crate::inference) odds: Matrix,
    /// What each value counts for as a target.
    pub(in crate::inference) weights: Matrix,
    pub(in crate::inference) depths: Vec<f32>,
    pub(in crate::inference) links: Vec<Link>,
}

/// The number of independent samples that so many are worth.
fn effective(samples: f64) -> f64 {
    samples / (1.0 + samples / tuning::MOST_INDEPENDENT_SAMPLES)
}

impl Observations {
    pub(super) fn has_series(&self) -> bool {
        self.links.contains(&Link::Start)
    }

    /// The power of the likelihood by which edges are ranked.
    pub(super) fn power(&self) -> f64 {
        if self.has_series() {
            return tuning::POWER;
        }
        tuning::POWER.min(tuning::RANKING_SAMPLES / effective(self.links.len() as f64))
    }
}

/// With a mean of 0 and a variance of 1. A missing value becomes the mean.
fn standardised(values: &[f32]) -> Vec<f32> {
    let known = || values.iter().filter(|value| value.is_finite()).map(|&value| f64::from(value));
    let count = known().count().max(1) as f64;
    let mean = known().sum::<f64>() / count;
    let deviation = (known().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt();
    let scaled = |&value: &f32| ((f64::from(value) - mean) / deviation) as f32;
    values.iter().map(scaled).map(|value| if value.is_finite() { value } else { 0.0 }).collect()
}

/// What the regulator has added to its target by each sample. Only earlier samples of it count.
fn filtered(levels: &[f32], links: &[Link], rate: f32) -> Vec<f32> {
    let (mut protein, mut added) = (levels.to_vec(), levels.to_vec());
    for (at, link) in links.iter().enumerate() {
        match *link {
            Link::Alone => {}
            Link::Start => added[at] = 0.0,
            Link::After(from, time) => {
                let kept = [rate, tuning::PROTEIN_RATE * rate].map(|it| libm::expf(-it * time));
                added[at] = kept[0] * added[from] + (1.0 - kept[0]) * protein[from];
                protein[at] = kept[1] * protein[from] + (1.0 - kept[1]) * levels[at];
            }
        }
    }
    added
}

/// How fast the genes change from one sample to the next, over what the rates were chosen for. The
/// difference between two lags is free of the measurement noise.
fn pace(targets: &Matrix, links: &[Link]) -> f32 {
    let before = |at: usize| match links[at] {
        Link::After(from, time) if time > 0.0 => Some(from),
        _ => None,
    };
    let (mut sums, mut count) = ([0.0; 2], 0.0);
    for at in 0..links.len() {
        let lagged = before(at).and_then(|last| Some([last, before(before(last)?)?]));
        for (row, lagged) in targets.iter().filter_map(|row| Some((row, lagged?))) {
            for (sum, earlier) in sums.iter_mut().zip(lagged) {
                *sum += f64::from(row[at] - row[earlier]).powi(2) / 2.0;
            }
            count += 1.0;
        }
    }
    if count == 0.0 {
        return 1.0;
    }
    let [near, far] = sums.map(|sum| (sum / count) as f32);
    let decorrelation = ((far - near) / 2.0).max(0.0) / (1.0 - near).max(0.05);
    libm::powf(decorrelation / tuning::USUAL_DECORRELATION, tuning::PACE_POWER).clamp(0.2, 2.0)
}

/// The covariance of a gene's residuals.
#[derive(Clone, Copy)]
pub(super) struct Noise {
    pub(super) rate: f32,
    pub(super) input_rate: f32,
    pub(super) input: f32,
}

/// One sample in the Kalman filter, whose state is the gene's residual and its input.
#[derive(Clone, Copy, Default)]
struct Step {
    from: Option<usize>,
    /// What is kept of the two since the sample before, and what each takes from the innovation.
    kept: [f32; 2],
    gains: [f32; 2],
    /// One over the innovation's standard deviation.
    scale: f32,
}

pub(super) struct Whitener(Vec<Step>);

impl Whitener {
    /// With no `noise`, the samples are independent.
    pub(super) fn new(noise: Option<Noise>, links: &[Link], weights: &[f32]) -> Self {
        let (mut steps, mut covariances) = (Vec::new(), Vec::<[f32; 3]>::new());
        for (link, &weight) in links.iter().zip(weights) {
            let mut step = Step::default();
            let [own, cross, input] = match (noise, *link) {
                (None, _) => [0.0; 3],
                (Some(noise), Link::Alone) => [tuning::PROCESS_VARIANCE + noise.input, 0.0, 0.0],
                (Some(noise), Link::Start) => [tuning::START_VARIANCE, 0.0, noise.input],
                (Some(noise), Link::After(from, time)) => {
                    let [a, b] = [noise.rate, noise.input_rate].map(|it| libm::expf(-it * time));
                    let ([own, cross, input], taken) = (covariances[from], 1.0 - a);
                    (step.from, step.kept) = (Some(from), [a, b]);
                    [
                        a * a * own
                            + taken * (2.0 * a * cross + taken * input)
                            + tuning::PROCESS_VARIANCE * (1.0 - a * a),
                        b * (a * cross + taken * input),
                        b * b * input + noise.input * (1.0 - b * b),
                    ]
                }
            };
            let precision = weight / (weight * own + 1.0);
            (step.gains, step.scale) = ([own * precision, cross * precision], precision.sqrt());
            covariances.push([
                own * (1.0 - step.gains[0]),
                cross * (1.0 - step.gains[0]),
                input - cross * step.gains[1],
            ]);
            steps.push(step);
        }
        Self(steps)
    }

    /// Writes the innovations of `values` to a row. `states` is scratch space.
    pub(super) fn apply(
        &self,
        values: &[f32],
        (rows, row): (&mut Rows, usize),
        states: &mut Vec<[f32; 2]>,
    ) {
        states.clear();
        let outputs = rows.row_mut(row).iter_mut().flat_map(|block| &mut block.0);
        for ((step, value), output) in self.0.iter().zip(values).zip(outputs) {
            let [own, input] = step.from.map_or([0.0; 2], |from| states[from]);
            let expected = step.kept[0] * own + (1.0 - step.kept[0]) * input;
            let innovation = value - expected;
            *output = innovation * step.scale;
            states.push([
                expected + step.gains[0] * innovation,
                step.kept[1] * input + step.gains[1] * innovation,
            ]);
        }
    }

    pub(super) fn log_determinant(&self) -> f64 {
        let seen = self.0.iter().filter(|step| step.scale > 0.0);
        seen.map(|step| libm::log(f64::from(step.scale))).sum()
    }
}

/// The regression of one target under one model of its noise.
pub(super) struct Design {
    /// The covariates, the regulators, and last the target.
    pub(super) rows: Rows,
    pub(super) samples: f64,
    /// Of the transformation that made the errors independent.
    pub(super) log_determinant: f64,
}

/// What the designs of all targets share.
pub(super) struct Regressors<'a> {
    observations: &'a Observations,
    covariates: [Vec<f32>; COVARIATES],
    targets: Matrix,
    /// The regulators as filtered at each rate, with the models of the noise that have this rate.
    models: Vec<(Matrix, Vec<Option<Noise>>)>,
}

impl<'a> Regressors<'a> {
    pub(super) fn new(observations: &'a Observations) -> Self {
        let Observations { regulators, targets, depths, links, .. } = observations;
        let standard =
            |rows: &Matrix| -> Matrix { rows.iter().map(|row| standardised(row)).collect() };
        let (targets, mut models) = (standard(targets), Vec::new());
        for regulators in regulators.iter().map(standard) {
            if !observations.has_series() {
                models.push((regulators, vec![None]));
                continue;
            }
            let pace = pace(&targets, links);
            for rate in tuning::RATES.map(|rate| rate * pace) {
                let noise =
                    |input| Some(Noise { rate, input_rate: tuning::INPUT_RATE * pace, input });
                let rows = regulators.iter().map(|row| filtered(row, links, rate));
                models.push((rows.collect(), tuning::INPUT_VARIANCES.map(noise).to_vec()));
            }
        }
        let covariates = [vec![1.0; links.len()], standardised(depths)];
        Self { observations, covariates, targets, models }
    }

    /// The target's values are rotated by `shift` samples.
    /// The memory of the last `designs` is reused, as large aligned blocks fragment the heap.
    pub(super) fn fill(
        &self,
        designs: &mut Vec<Design>,
        gene: usize,
        sources: &[usize],
        shift: usize,
    ) {
        let links = &self.observations.links;
        let (mut target, mut weights) =
            (self.targets[gene].clone(), self.observations.weights[gene].clone());
        target.rotate_left(shift);
        weights.rotate_left(shift);
        let mut samples: f64 = weights.iter().copied().map(f64::from).sum();
        if !self.observations.has_series() {
            let worth = effective(samples) / samples;
            weights.iter_mut().for_each(|weight| *weight *= worth as f32);
            samples *= worth;
        }
        let (mut spare, mut states) = (std::mem::take(designs), Vec::new());
        for (regulators, noises) in &self.models {
            for &noise in noises {
                let whitener = Whitener::new(noise, links, &weights);
                let mut rows = spare
                    .pop()
                    .map_or_else(|| Rows::new(0, links.len().div_ceil(WIDTH)), |it| it.rows);
                rows.blocks
                    .resize((COVARIATES + sources.len() + 1) * rows.width, Default::default());
                let sources = sources.iter().map(|&source| &regulators[source]);
                for (row, values) in
                    self.covariates.iter().chain(sources).chain([&target]).enumerate()
                {
                    whitener.apply(values, (&mut rows, row), &mut states);
                }
                designs.push(Design { rows, samples, log_determinant: whitener.log_determinant() });
            }
        }
    }
}
