//! R-hat, effective draws and the Monte Carlo error of one quantity, as Vehtari et al. (2021) define
//! them: on split chains, after rank normalisation.

use statrs::distribution::{ContinuousCDF, Normal};

/// With fewer draws in some chain, nothing can be said.
const FEWEST_DRAWS: usize = 8;
/// Chains that each stand still, at different values, have an infinite R-hat. It is given as this.
const STUCK_R_HAT: f64 = 100.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Mixing {
    pub(super) r_hat: f64,
    pub(super) effective_draws: f64,
    /// Of the mean.
    pub(super) error: f64,
}

impl Mixing {
    fn constant(draws: usize) -> Self {
        Self { r_hat: 1.0, effective_draws: draws as f64, error: 0.0 }
    }

    /// From the `means` of half chains of one `length`. `products` sums, over all of them, the
    /// products of the deviations from the mean that lie a given lag apart.
    fn new(means: &[f64], length: usize, products: impl Fn(usize) -> f64) -> Self {
        let draws = (length * means.len()) as f64;
        let mean = means.iter().sum::<f64>() / means.len() as f64;
        let between =
            means.iter().map(|half| (half - mean).powi(2)).sum::<f64>() / (means.len() - 1) as f64;
        let variance = (products(0) / draws).max(0.0);
        let (within, total) = (variance * length as f64 / (length - 1) as f64, variance + between);
        let correlation = |lag: usize| {
            if lag == 0 { 1.0 } else { 1.0 - (within - products(lag) / draws) / total }
        };
        // Geyer's (1992) initial monotone sequence.
        let (mut time, mut least_pair) = (-1.0, f64::INFINITY);
        for lag in (0..length - 1).step_by(2) {
            let even = correlation(lag);
            let pair = even + correlation(lag + 1);
            if pair <= 0.0 || lag + 4 >= length {
                time += even.max(0.0);
                break;
            }
            least_pair = least_pair.min(pair);
            time += 2.0 * least_pair;
        }
        let effective_draws = draws / f64::max(time, 1.0);
        Self {
            r_hat: (total / within).sqrt().min(STUCK_R_HAT),
            effective_draws,
            error: (total / effective_draws).sqrt(),
        }
    }

    /// `values` holds one half chain after another.
    fn of_values(values: &[f64], length: usize) -> Self {
        if values.iter().all(|&value| value == values[0]) {
            return Self::constant(values.len());
        }
        let mean = |half: &[f64]| half.iter().sum::<f64>() / length as f64;
        let means: Vec<f64> = values.chunks(length).map(mean).collect();
        Self::new(&means, length, |lag| {
            let mut sum = 0.0;
            for (half, mean) in values.chunks(length).zip(&means) {
                sum += half
                    .iter()
                    .zip(&half[lag..])
                    .map(|(a, b)| (a - mean) * (b - mean))
                    .sum::<f64>();
            }
            sum
        })
    }
}

/// The two halves of every chain. A chain that is longer than another is thinned to its length.
pub(super) struct Halves {
    length: usize,
    /// Positions in the sample, one half after another.
    draws: Vec<usize>,
}

impl Halves {
    /// `ends` says where each chain ends in the sample. `None` if some chain is too short.
    pub(super) fn new(ends: &[usize]) -> Option<Self> {
        let chains = || std::iter::once(0).chain(ends.iter().copied()).zip(ends);
        let shortest = chains().map(|(start, end)| end - start).min()?;
        let (length, mut draws) = (shortest / 2, Vec::new());
        for (start, end) in chains() {
            let kept = (0..length).chain(shortest - length..shortest);
            draws.extend(kept.map(|at| start + at * (end - start) / shortest));
        }
        (shortest >= FEWEST_DRAWS).then_some(Self { length, draws })
    }

    /// Of a number that is given for each draw, or for none. R-hat is the worse of the bulk's and the
    /// tails', the draws are the bulk's, and the error is that of the normalised ranks.
    pub(super) fn mixing(&self, values: &[f64]) -> Mixing {
        if values.is_empty() {
            return Mixing::constant(self.draws.len());
        }
        let values: Vec<f64> = self.draws.iter().map(|&draw| values[draw]).collect();
        let mut sorted = values.clone();
        sorted.sort_by(f64::total_cmp);
        let median = f64::midpoint(sorted[sorted.len() / 2 - 1], sorted[sorted.len() / 2]);
        let folded: Vec<f64> = values.iter().map(|value| (value - median).abs()).collect();
        let [bulk, tails] =
            [values, folded].map(|values| Mixing::of_values(&normal_scores(&values), self.length));
        Mixing { r_hat: bulk.r_hat.max(tails.r_hat), ..bulk }
    }

    /// `count` quantities that are 0 or 1. `holding` lists those that are 1 in a draw.
    pub(super) fn indicators<'a>(
        &self,
        count: usize,
        holding: impl Fn(usize) -> &'a [usize],
    ) -> Vec<Indicator> {
        let width = self.length.div_ceil(64);
        let words = vec![0; width * self.draws.len() / self.length];
        let mut indicators = vec![Indicator { length: self.length, words }; count];
        for (half, draws) in self.draws.chunks(self.length).enumerate() {
            for (at, &draw) in draws.iter().enumerate() {
                for &quantity in holding(draw) {
                    indicators[quantity].words[half * width + at / 64] |= 1 << (at % 64);
                }
            }
        }
        indicators
    }
}

/// Each value's rank, with ties averaged, as a quantile of the standard normal distribution.
fn normal_scores(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let (mut scores, mut below) = (vec![0.0; values.len()], 0);
    for ties in order.chunk_by(|&a, &b| values[a] == values[b]) {
        let rank = below as f64 + (ties.len() + 1) as f64 / 2.0;
        let score = Normal::standard().inverse_cdf((rank - 0.375) / (values.len() as f64 + 0.25));
        ties.iter().for_each(|&at| scores[at] = score);
        below += ties.len();
    }
    scores
}

/// A quantity that is 0 or 1, with a bit for each draw. Rank normalisation and folding only rescale
/// such a quantity, so they would change neither its R-hat nor its effective draws.
#[derive(Clone, Debug)]
pub(super) struct Indicator {
    /// Of a half chain. Each starts on a new word.
    length: usize,
    words: Vec<u64>,
}

fn count_ones(words: impl Iterator<Item = u64>) -> f64 {
    f64::from(words.map(u64::count_ones).sum::<u32>())
}

impl Indicator {
    fn halves(&self) -> impl ExactSizeIterator<Item = &[u64]> {
        self.words.chunks(self.length.div_ceil(64))
    }

    fn draws(&self) -> usize {
        self.length * self.halves().len()
    }

    fn mean(&self) -> f64 {
        count_ones(self.words.iter().copied()) / self.draws() as f64
    }

    pub(super) fn mixing(&self) -> Mixing {
        if [0.0, 1.0].contains(&self.mean()) {
            return Mixing::constant(self.draws());
        }
        let mean = |half: &[u64]| count_ones(half.iter().copied()) / self.length as f64;
        let means: Vec<f64> = self.halves().map(mean).collect();
        Mixing::new(&means, self.length, |lag| {
            let (pairs, mut sum) = (self.length - lag, 0.0);
            for (half, mean) in self.halves().zip(&means) {
                let word = |at: usize| u128::from(half.get(at + lag / 64).copied().unwrap_or(0));
                let later = |at: usize| ((word(at + 1) << 64 | word(at)) >> (lag % 64)) as u64;
                let earlier =
                    |at: usize| half[at] & u64::MAX >> (64 * at + 64).saturating_sub(pairs);
                let words = || 0..pairs.div_ceil(64);
                let singles = count_ones(words().map(earlier)) + count_ones(words().map(later));
                sum += count_ones(words().map(|at| half[at] & later(at))) - mean * singles
                    + pairs as f64 * mean * mean;
            }
            sum
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::random::Stream;
    use crate::support::testing::cases;

    const ENDS: [usize; 4] = [500, 1000, 1500, 2000];

    fn of_coin(values: &[bool], ends: &[usize]) -> Mixing {
        let holding = |draw: usize| if values[draw] { &[0][..] } else { &[] };
        Halves::new(ends).unwrap().indicators(1, holding)[0].mixing()
    }

    /// It flips once in ten draws, so nine draws are worth one.
    fn sticky_coin(draws: usize, rng: &mut Stream) -> Vec<bool> {
        let mut is_on = rng.coin();
        let draw = |_| {
            is_on ^= rng.below(10) == 0;
            is_on
        };
        (0..draws).map(draw).collect()
    }

    #[test]
    fn the_error_of_a_sticky_coin_is_what_theory_gives() {
        let mut errors = Vec::new();
        for mut rng in cases(20) {
            let mixing = of_coin(&sticky_coin(2000, &mut rng), &ENDS);
            assert!(mixing.r_hat < 1.06, "{mixing:?}");
            errors.push(mixing.error);
        }
        let exact = (0.25 * 9.0 / 2000.0f64).sqrt();
        assert!((errors.iter().sum::<f64>() / 20.0 / exact - 1.0).abs() < 0.1, "{errors:?}");
    }

    #[test]
    fn chains_that_stand_apart_are_worth_a_draw_each_and_short_ones_nothing() {
        let mixing = of_coin(&(0..2000).map(|at| at < 500).collect::<Vec<_>>(), &ENDS);
        assert!(mixing.r_hat > 10.0 && mixing.effective_draws < 5.0, "{mixing:?}");
        assert!(mixing.error > 0.2, "{mixing:?}");
        assert!(Halves::new(&[3, 2000]).is_none());
    }

    #[test]
    fn bits_give_what_normalised_ranks_do() {
        for mut rng in cases(40) {
            let length = 20 + rng.below(300);
            let ends = [length, 2 * length + rng.below(9), 3 * length + 9];
            let coin = sticky_coin(ends[2], &mut rng);
            let values: Vec<f64> = coin.iter().copied().map(f64::from).collect();
            let (fast, plain) =
                (of_coin(&coin, &ends), Halves::new(&ends).unwrap().mixing(&values));
            assert!(plain.r_hat == 1.0 || (fast.r_hat - plain.r_hat).abs() < 1e-6);
            assert!((fast.effective_draws - plain.effective_draws).abs() < 1e-6);
        }
    }

    #[test]
    fn skewed_chains_of_unequal_spread_get_the_figures_of_arviz() {
        // The expected values are those of `arviz.rhat` and `arviz.ess`, with their default methods.
        let value = |at: usize| {
            let wave = (at as f64 * 0.37).sin() + (at as f64 * 0.051).sin();
            (wave * if at < 500 { 3.0 } else { 1.0 }).exp()
        };
        let mixing = Halves::new(&ENDS).unwrap().mixing(&(0..2000).map(value).collect::<Vec<_>>());
        assert!((mixing.r_hat - 1.067067).abs() < 1e-5, "{mixing:?}");
        assert!((mixing.effective_draws - 248.250).abs() < 1e-2, "{mixing:?}");
    }
}
