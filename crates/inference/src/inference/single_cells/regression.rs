//! Regresses one gene on its regulators, cell by cell, by the rule of the graded model.
//!
//! Each member of an ensemble lacks some of the optional regulators, as a random forest's trees do. So
//! regulators that can stand in for each other share the credit, where one fit would pick any of them.

use pulp::{Arch, Simd, WithSimd};

use super::tuning;
use crate::inference::lanes::{Block, Lanes, MOST_LOGIT, Rows, WIDTH, sigmoid};
use crate::network::{Regulation, Sign};
use crate::support::random::Stream;

/// The blocks of cells in one step of Adam.
const BATCH: usize = 8;
const DECAYS: [f32; 2] = [0.9, 0.99];
/// The centres of the logits of the leak and the ceiling.
const BASELINE: [f32; 2] = [0.0, 2.0];

/// The chances that a regulator is sufficient and that it is necessary as an activator, and then the
/// same as an inhibitor.
pub(in crate::inference) type Chances = [f32; 4];

/// The ensemble's means.
#[derive(Clone, Debug, Default)]
pub(in crate::inference) struct Regression {
    /// For each regulator.
    pub(in crate::inference) chances: Vec<Chances>,
    /// The leak and the ceiling.
    pub(in crate::inference) baseline: [f32; 2],
    /// For each regulator, by how many standard deviations of the noise its variation moves the target,
    /// in the members that have it.
    pub(super) effects: Vec<f32>,
}

/// Values for each cell, filled up with zeros to whole batches.
pub(super) fn in_blocks(rows: &[Vec<f32>]) -> Rows {
    let cells = rows.first().map_or(0, Vec::len);
    let mut blocks = Rows::new(rows.len(), cells.div_ceil(BATCH * WIDTH) * BATCH);
    for (row, values) in rows.iter().enumerate() {
        values.iter().enumerate().for_each(|(cell, &value)| blocks.set(row, cell, value));
    }
    blocks
}

fn steps(width: usize) -> usize {
    tuning::STEPS.max((tuning::EPOCHS * (width / BATCH) as f32) as usize)
}

/// As many members as `max_work` affords for so many edges in all.
pub(super) fn affordable_members(levels: &Rows, edges: usize, max_work: u64) -> usize {
    let work = (edges * WIDTH * (steps(levels.width) * BATCH + levels.width)).max(1) as u64;
    let members =
        (max_work.saturating_mul(tuning::MEMBER_WORK) / work).min(tuning::MOST_MEMBERS as u64);
    (members as usize / tuning::OMITTED_ONE_IN).max(1) * tuning::OMITTED_ONE_IN
}

pub(super) struct Task<'a> {
    pub(super) regulators: Vec<(Regulation, &'a [Block])>,
    pub(super) target: &'a [Block],
    /// Their mean is 1.
    pub(super) weights: &'a [Block],
    /// Of the prior on each logit, for one cell.
    pub(super) precision: f32,
}

impl Task<'_> {
    pub(super) fn fit(&self, members: usize, rng: &mut Stream) -> Regression {
        let count = self.regulators.len();
        let (chances, effects) = (vec![[0.0; 4]; count], vec![0.0; count]);
        let (mut mean, mut uses) =
            (Regression { chances, effects, baseline: [0.0; 2] }, vec![0.0; count]);
        let mut turns: Vec<usize> = (0..count).collect();
        for number in 0..members {
            if number % tuning::OMITTED_ONE_IN == 0 {
                rng.shuffle(&mut turns);
            }
            let is_used = |&at: &usize| {
                !self.regulators[at].0.optional
                    || !(turns[at] + number).is_multiple_of(tuning::OMITTED_ONE_IN)
            };
            let used: Vec<usize> = (0..count).filter(is_used).collect();
            let mut member = Member::new(self, &used, rng);
            let effects = Arch::new().dispatch(&mut member);
            let (chances, baseline) = member.chances.as_chunks::<4>();
            for ((&at, effect), chances) in used.iter().zip(effects).zip(chances) {
                (mean.effects[at], uses[at]) = (mean.effects[at] + effect, uses[at] + 1.0);
                for (sum, chance) in mean.chances[at].iter_mut().zip(chances) {
                    *sum += chance / members as f32;
                }
            }
            for (sum, chance) in mean.baseline.iter_mut().zip(baseline) {
                *sum += chance / members as f32;
            }
        }
        mean.effects.iter_mut().zip(uses).for_each(|(effect, uses)| *effect /= f32::max(uses, 1.0));
        mean
    }
}

/// Its parameters are each regulator's [`Chances`], and then the leak and the ceiling.
pub(super) struct Member<'a> {
    task: &'a Task<'a>,
    sources: Vec<&'a [Block]>,
    centres: Vec<f32>,
    /// 0 for a chance that an edge's sign forbids, and otherwise 1.
    is_allowed: Vec<f32>,
    logits: Vec<f32>,
    pub(super) chances: Vec<f32>,
    /// By each chance, of half the sum of the squared residuals in a batch.
    pub(super) gradient: Vec<f32>,
    first_batch: usize,
}

/// What a regulator at `level` leaves of the two products: as an activator, and as an inhibitor.
#[inline(always)]
fn factors<S: Simd>(level: Lanes<S, 1>, chances: &Chances) -> [Lanes<S, 1>; 4] {
    let absent = 1.0 - level;
    [
        1.0 - level * chances[0],
        1.0 - absent * chances[1],
        1.0 - absent * chances[2],
        1.0 - level * chances[3],
    ]
}

impl<'a> Member<'a> {
    pub(super) fn new(task: &'a Task<'a>, used: &[usize], rng: &mut Stream) -> Self {
        let strength = tuning::TOTAL_STRENGTH / used.len().max(1) as f32;
        let (mut centres, mut is_allowed) =
            (vec![libm::logf(strength / (1.0 - strength)); 4 * used.len()], Vec::new());
        for &at in used {
            let [raises, lowers] = [Sign::Inhibition, Sign::Activation]
                .map(|opposite| f32::from(task.regulators[at].0.sign != opposite));
            is_allowed.extend([raises, raises, lowers, lowers]);
        }
        centres.extend(BASELINE);
        is_allowed.extend([1.0; 2]);
        Self {
            task,
            sources: used.iter().map(|&at| task.regulators[at].1).collect(),
            logits: centres.iter().map(|centre| centre + rng.unit() as f32 - 0.5).collect(),
            chances: vec![0.0; centres.len()],
            gradient: vec![0.0; centres.len()],
            first_batch: rng.below(task.target.len() / BATCH),
            centres,
            is_allowed,
        }
    }

    #[inline(always)]
    fn set_chances(&mut self) {
        for ((chance, &logit), is_allowed) in
            self.chances.iter_mut().zip(&self.logits).zip(&self.is_allowed)
        {
            *chance = is_allowed * sigmoid(logit);
        }
    }

    /// The fraction in which no regulator is sufficient, and that in which none vetoes.
    #[inline(always)]
    fn products<S: Simd>(&self, simd: S, block: usize) -> [Lanes<S, 1>; 2] {
        let (chances, baseline) = self.chances.as_chunks::<4>();
        let (mut idle, mut allowed) =
            (Lanes::splat(simd, 1.0 - baseline[0]), Lanes::splat(simd, baseline[1]));
        for (source, chances) in self.sources.iter().zip(chances) {
            let factors = factors(Lanes::new(simd, [source[block]]), chances);
            (idle, allowed) =
                (idle * (factors[0] * factors[2]), allowed * (factors[1] * factors[3]));
        }
        // The floors keep the arithmetic out of the slow subnormal range.
        [idle.at_least(1e-12), allowed.at_least(1e-12)]
    }

    /// Fills the gradient, and returns the batch's sum of squared residuals.
    #[inline(always)]
    pub(super) fn differentiate<S: Simd>(&mut self, simd: S, batch: usize) -> f32 {
        let (first, zero) = (batch * BATCH, Lanes::<S, 1>::splat(simd, 0.0));
        // By the logarithms of the two products.
        let (mut slopes, mut totals, mut squares) = ([[zero; 2]; BATCH], [zero; 2], zero);
        for (block, slopes) in (first..).zip(&mut slopes) {
            let [idle, allowed] = self.products(simd, block);
            let fitted = (1.0 - idle) * allowed;
            let residual = fitted - Lanes::new(simd, [self.task.target[block]]);
            let weighted = residual * Lanes::new(simd, [self.task.weights[block]]);
            *slopes = [weighted * idle * allowed * -1.0, weighted * fitted];
            (totals, squares) =
                ([totals[0] + slopes[0], totals[1] + slopes[1]], squares + weighted * residual);
        }
        let (chances, baseline) = self.chances.as_chunks::<4>();
        let (gradients, by_baseline) = self.gradient.as_chunks_mut::<4>();
        for ((source, chances), gradient) in self.sources.iter().zip(chances).zip(gradients) {
            let mut sums = [zero; 4];
            for (&block, &[by_idle, by_allowed]) in source[first..].iter().zip(&slopes) {
                let level = Lanes::new(simd, [block]);
                let (factors, absent) = (factors(level, chances), 1.0 - level);
                let by_idle = by_idle / (factors[0] * factors[2]);
                let by_allowed = by_allowed / (factors[1] * factors[3]);
                sums[0] = sums[0] - by_idle * level * factors[2];
                sums[1] = sums[1] - by_allowed * absent * factors[3];
                sums[2] = sums[2] - by_idle * absent * factors[0];
                sums[3] = sums[3] - by_allowed * level * factors[1];
            }
            *gradient = [sums[0].sum(), sums[1].sum(), sums[2].sum(), sums[3].sum()];
        }
        by_baseline[0] = -totals[0].sum() / (1.0 - baseline[0]);
        by_baseline[1] = totals[1].sum() / baseline[1];
        squares.sum()
    }

    /// Adam. Returns the variance of the noise.
    #[inline(always)]
    fn descend<S: Simd>(&mut self, simd: S) -> f32 {
        let (steps, batches) = (steps(self.task.target.len()), self.task.target.len() / BATCH);
        let (count, cells) = (self.logits.len(), (BATCH * WIDTH) as f32);
        let (mut means, mut squares) = (vec![0.0; count], vec![0.0; count]);
        let (mut variance, mut decayed) = (0.1, [1.0f32; 2]);
        for step in 0..steps {
            self.set_chances();
            let error = self.differentiate(simd, (self.first_batch + step) % batches);
            let scale = 1.0 / (variance * cells);
            variance += 0.1 * (error / cells + tuning::LEAST_VARIANCE - variance);
            decayed = [decayed[0] * DECAYS[0], decayed[1] * DECAYS[1]];
            let cooling = ((1.0 - step as f32 / steps as f32) / tuning::COOLING + 0.05).min(1.0);
            let rate = tuning::STEP_SIZE * cooling * (1.0 - decayed[1]).sqrt() / (1.0 - decayed[0]);
            let (logits, centres) = (&mut self.logits[..count], &self.centres[..count]);
            let (chances, gradient) = (&self.chances[..count], &self.gradient[..count]);
            for at in 0..count {
                let slope = scale * gradient[at] * chances[at] * (1.0 - chances[at])
                    + self.task.precision * (logits[at] - centres[at]);
                means[at] = DECAYS[0] * means[at] + (1.0 - DECAYS[0]) * slope;
                squares[at] = DECAYS[1] * squares[at] + (1.0 - DECAYS[1]) * slope * slope;
                let moved = logits[at] - rate * means[at] / (f32::sqrt(squares[at]) + 1e-8);
                logits[at] = moved.clamp(-MOST_LOGIT, MOST_LOGIT);
            }
        }
        self.set_chances();
        variance
    }

    /// The root mean square of what a regulator's departure from its mean does to the target.
    #[inline(always)]
    fn effects<S: Simd>(&self, simd: S) -> Vec<f32> {
        let (weights, zero) = (self.task.weights, Lanes::<S, 1>::splat(simd, 0.0));
        let (mut products, mut total) = (Vec::with_capacity(weights.len()), zero);
        for (block, &weight) in weights.iter().enumerate() {
            products.push(self.products(simd, block));
            total = total + Lanes::new(simd, [weight]);
        }
        let (mut effects, total) = (Vec::new(), total.sum().max(1e-9));
        for (source, chances) in self.sources.iter().zip(self.chances.as_chunks::<4>().0) {
            let (mut sum, mut squares) = (zero, zero);
            for (&level, &weight) in source.iter().zip(weights) {
                sum = sum + Lanes::new(simd, [level]) * Lanes::new(simd, [weight]);
            }
            let mean = sum.sum() / total;
            for ((&level, &weight), &[idle, allowed]) in source.iter().zip(weights).zip(&products) {
                let level = Lanes::new(simd, [level]);
                let factors = factors(level, chances);
                let (idle, allowed) =
                    (idle / (factors[0] * factors[2]), allowed / (factors[1] * factors[3]));
                let with = (1.0 - idle * (1.0 - chances[0])) * (1.0 - chances[3]);
                let without = (1.0 - idle * (1.0 - chances[2])) * (1.0 - chances[1]);
                let change = (with - without) * allowed * (level - mean);
                squares = squares + change * change * Lanes::new(simd, [weight]);
            }
            effects.push((squares.sum() / total).sqrt());
        }
        effects
    }
}

/// Fits it, and gives each regulator's effect over the noise.
impl WithSimd for &mut Member<'_> {
    type Output = Vec<f32>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f32> {
        let noise = self.descend(simd).sqrt();
        self.effects(simd).into_iter().map(|effect| effect / noise).collect()
    }
}
