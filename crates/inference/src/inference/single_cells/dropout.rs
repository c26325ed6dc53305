//! The probability that each gene is on in each cell, allowing for depth and dropout.
//!
//! Cells are a mixture of states, in each of which every gene is on with some probability. A gene that
//! is on or off gives a zero at a rate that depends on the cell's depth, and otherwise a normal level.
//! So a zero is taken for a dropout where similar cells express the gene. EM fits the mixture.

use pulp::{Arch, Simd, WithSimd};

use super::expression::{Expression, Matrix, mean};
use super::tuning;
use crate::inference::lanes::{Block, Lanes, WIDTH};
use crate::support::monitor::Monitor;
use crate::support::random::Stream;

/// A number for each component of the mixture.
type Components = [Block; 2];

const COMPONENTS: usize = 2 * WIDTH;
/// The classes of depth, each with its own rates of zeros.
const DEPTHS: usize = 3;
/// At first a gene is taken to be on above this level.
const FIRST_THRESHOLD: f32 = 0.6;
/// No component is surer than this of any gene.
const SUREST: f32 = 0.995;
/// Each estimate is drawn towards its last value by so many cells' worth.
const INERTIA: f32 = 2.0;
const USUAL_VARIANCE: f32 = 0.03;
/// The mean level of a gene that is off lies at least this far below that of one that is on.
const LEAST_GAP: f32 = 0.15;
/// A product over more genes than this could underflow.
const GENES_BETWEEN_SCALINGS: usize = 6;

/// What one gene measures as, when it is off or when it is on.
#[derive(Clone, Copy)]
struct Emission {
    zero_rates: [f32; DEPTHS],
    mean: f32,
    variance: f32,
}

impl Emission {
    fn likelihood(&self, level: f32, is_zero: bool, depth: usize) -> f32 {
        if is_zero {
            return self.zero_rates[depth];
        }
        let density = libm::expf(-(level - self.mean).powi(2) / (2.0 * self.variance));
        (1.0 - self.zero_rates[depth]) * (density / self.variance.sqrt() + 1e-4)
    }
}

/// Sums over the cells, each by its probability of being off, or of being on.
#[derive(Clone, Copy, Default)]
struct Tally {
    cells: [f32; DEPTHS],
    zeros: [f32; DEPTHS],
    /// Of 1, the level and its square, where that is not zero.
    moments: [f32; 3],
}

struct Mixture<'a> {
    expression: &'a Expression,
    depths: Vec<usize>,
    /// For each gene: off, and on.
    emissions: Vec<[Emission; 2]>,
    proportions: Components,
    /// For each gene, the fraction of each component's cells in which it is on.
    fractions: Vec<Components>,
    on: Matrix,
}

/// For each gene and cell.
pub(super) fn on_probabilities(
    expression: &Expression,
    rng: &mut Stream,
    monitor: &Monitor,
) -> Matrix {
    let mut mixture = Mixture::new(expression, rng);
    for _ in (0..tuning::MIXTURE_STEPS).take_while(|_| !monitor.is_stopped()) {
        mixture.read_levels();
        Arch::new().dispatch(&mut mixture);
        mixture.fit_emissions();
    }
    mixture.on
}

/// Cells that lie far apart, as k-means++ picks them.
fn distant_cells(levels: &Matrix, count: usize, rng: &mut Stream) -> Vec<usize> {
    let (mut chosen, mut nearest) = (Vec::new(), vec![f64::from(f32::MAX); levels[0].len()]);
    while chosen.len() < count {
        let (cell, mut distances) = (rng.roulette(&nearest), vec![1e-9; nearest.len()]);
        for row in levels {
            for (distance, level) in distances.iter_mut().zip(row) {
                // The maximum makes a missing value add nothing.
                *distance += (level - row[cell]).powi(2).max(0.0);
            }
        }
        for (nearest, distance) in nearest.iter_mut().zip(distances) {
            *nearest = nearest.min(f64::from(distance));
        }
        chosen.push(cell);
    }
    chosen
}

fn components(value: impl Fn(usize) -> f32) -> Components {
    [0, WIDTH].map(|first| Block(std::array::from_fn(|lane| value(first + lane))))
}

impl<'a> Mixture<'a> {
    fn new(expression: &'a Expression, rng: &mut Stream) -> Self {
        let count = (expression.cells() / tuning::CELLS_FOR_COMPONENT).clamp(2, COMPONENTS);
        let centres = distant_cells(&expression.levels, count, rng);
        let (mut emissions, mut fractions) = (Vec::new(), Vec::new());
        for (levels, is_zero) in expression.levels.iter().zip(&expression.is_zero) {
            let zeros = mean(is_zero.iter().map(|&is| f32::from(is))).unwrap_or(0.0);
            let low = mean(levels.iter().map(|&level| f32::from(level <= FIRST_THRESHOLD)));
            let zeros_when_off = (zeros / (low.unwrap_or(0.0) + 1e-3)).min(0.99);
            let emission = |zero_rate: f32, mean: f32| Emission {
                zero_rates: [zero_rate + 1e-3; DEPTHS],
                mean,
                variance: USUAL_VARIANCE,
            };
            // Where most low values are zeros, the least count is already a middling level.
            let low_mean = if zeros_when_off > 0.5 { 0.5 } else { 0.1 };
            emissions
                .push([emission(zeros_when_off, low_mean), emission((0.7 * zeros).min(0.5), 0.85)]);
            let is_on = |at: usize| levels[centres[at % count]] > FIRST_THRESHOLD;
            fractions.push(components(|at| if is_on(at) { 0.75 } else { 0.25 }));
        }
        let class = |&rank: &f32| ((rank * DEPTHS as f32) as usize).min(DEPTHS - 1);
        Self {
            expression,
            depths: expression.depth_ranks.iter().map(class).collect(),
            emissions,
            proportions: components(|at| f32::from(at < count)),
            fractions,
            on: vec![vec![0.5; expression.cells()]; expression.nodes.len()],
        }
    }

    /// Makes each probability what its own value says, with even odds before.
    fn read_levels(&mut self) {
        let Expression { levels, is_zero, .. } = self.expression;
        for (gene, row) in self.on.iter_mut().enumerate() {
            for (cell, probability) in row.iter_mut().enumerate() {
                let level = levels[gene][cell];
                let [off, on] = self.emissions[gene].map(|emission| {
                    emission.likelihood(level, is_zero[gene][cell], self.depths[cell])
                });
                *probability = if level.is_nan() { 0.5 } else { on / (on + off) };
            }
        }
    }

    fn tally(&self, gene: usize) -> [Tally; 2] {
        let mut tallies = [Tally::default(); 2];
        for (cell, &level) in self.expression.levels[gene].iter().enumerate() {
            let (on, depth) = (self.on[gene][cell], self.depths[cell]);
            if level.is_nan() {
                continue;
            }
            for (tally, weight) in tallies.iter_mut().zip([1.0 - on, on]) {
                tally.cells[depth] += weight;
                if self.expression.is_zero[gene][cell] {
                    tally.zeros[depth] += weight;
                } else {
                    tally.moments[0] += weight;
                    tally.moments[1] += weight * level;
                    tally.moments[2] += weight * level * level;
                }
            }
        }
        tallies
    }

    fn fit_emissions(&mut self) {
        let tallies: Vec<[Tally; 2]> = (0..self.on.len()).map(|gene| self.tally(gene)).collect();
        for depth in 0..DEPTHS {
            let zeros: f32 = tallies.iter().map(|[_, on]| on.zeros[depth]).sum();
            let cells: f32 = tallies.iter().map(|[_, on]| on.cells[depth]).sum();
            let shared = (zeros + 0.01) / (cells + 0.02);
            let rate = |tally: &Tally, prior: f32, weight: f32| {
                (tally.zeros[depth] + weight * prior) / (tally.cells[depth] + weight)
            };
            for ([off, on], tally) in self.emissions.iter_mut().zip(&tallies) {
                on.zero_rates[depth] = rate(&tally[1], shared, tuning::SHARED_DROPOUT).min(0.999);
                off.zero_rates[depth] = rate(&tally[0], off.zero_rates[depth], INERTIA)
                    .clamp(on.zero_rates[depth], 0.9999);
            }
        }
        for (emissions, tallies) in self.emissions.iter_mut().zip(tallies) {
            for (emission, tally) in emissions.iter_mut().zip(tallies) {
                let [count, sum, squares] = tally.moments;
                let mean = (sum + INERTIA * emission.mean) / (count + INERTIA);
                let deviations = (squares - 2.0 * mean * sum + count * mean * mean).max(0.0);
                emission.mean = mean;
                emission.variance = (deviations + INERTIA * USUAL_VARIANCE) / (count + INERTIA)
                    + tuning::LEAST_VARIANCE;
            }
            emissions[0].mean = emissions[0].mean.min(emissions[1].mean - LEAST_GAP);
        }
    }
}

/// One step of EM for the components. It turns what `read_levels` left into posterior probabilities.
impl WithSimd for &mut Mixture<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let mut sizes = Lanes::<S, 2>::splat(simd, 0.0);
        let mut counts = vec![Components::default(); self.fractions.len()];
        for cell in 0..self.depths.len() {
            let mut membership = Lanes::new(simd, self.proportions);
            for (gene, (&fractions, row)) in self.fractions.iter().zip(&self.on).enumerate() {
                let on = row[cell];
                membership =
                    membership * (Lanes::new(simd, fractions) * (2.0 * on - 1.0) + (1.0 - on));
                if gene % GENES_BETWEEN_SCALINGS == 0 {
                    // The floor keeps the arithmetic out of the slow subnormal range.
                    membership = (membership * (1.0 / membership.sum())).at_least(1e-20);
                }
            }
            membership = membership * (1.0 / membership.sum());
            sizes = sizes + membership;
            for ((&fractions, row), count) in
                self.fractions.iter().zip(&mut self.on).zip(&mut counts)
            {
                let (fractions, on) = (Lanes::new(simd, fractions), row[cell]);
                let joint =
                    membership * fractions * on / (fractions * (2.0 * on - 1.0) + (1.0 - on));
                (*count, row[cell]) =
                    ((Lanes::new(simd, *count) + joint).blocks, joint.sum().min(1.0));
            }
        }
        let push = Lanes::new(simd, sizes.blocks.map(|block| Block(block.0.map(f32::sqrt))))
            * tuning::SHARPENING;
        for (fractions, count) in self.fractions.iter_mut().zip(counts) {
            let sharpened = (Lanes::new(simd, count) - push) / (sizes - push * 2.0).at_least(1e-3);
            *fractions = sharpened.at_least(1.0 - SUREST).at_most(SUREST).blocks;
        }
        // A component that was never used stays so.
        let is_used = (Lanes::new(simd, self.proportions) * 1e9).at_most(1.0);
        self.proportions = ((sizes + 0.1) * is_used).blocks;
    }
}
