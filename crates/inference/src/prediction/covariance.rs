//! How the sampled networks differ in what they predict, over all candidate experiments.

use super::outcomes::Outcome;
use super::questions::{Vector, dot};
use crate::network::NodeId;
use crate::support::random::Stream;

/// Predictions are summed with random signs into so many, which keeps their covariance on average.
const SUMS: usize = 64;
/// What settling all predictions counts for, in bits. Far more would cost the rules their accuracy.
const WORTH: f32 = 60.0;

/// Centred, and scaled so that their squares add up to [`WORTH`].
pub(super) struct PredictionCovariance(Vec<Vector>);

impl PredictionCovariance {
    /// `outcomes` has those of each network, for each experiment.
    pub(super) fn new(outcomes: &[Vec<Outcome>], rng: &mut Stream) -> Self {
        let Some(first) = outcomes.first() else { return Self(Vec::new()) };
        let (mut sums, mut turn) = (vec![vec![0.0; first.len()]; SUMS], 0);
        for all in outcomes {
            for node in NodeId::all(all.first().map_or(0, |first| first.on.len())) {
                let (sum, sign) = (&mut sums[turn], if rng.coin() { 1.0 } else { -1.0 });
                sum.iter_mut().zip(all).for_each(|(sum, outcome)| *sum += sign * outcome.on[node]);
                turn = rng.below(SUMS);
            }
        }
        for sum in &mut sums {
            let mean = sum.iter().sum::<f32>() / sum.len() as f32;
            sum.iter_mut().for_each(|value| *value -= mean);
        }
        let total: f32 = sums.iter().map(|sum| dot(sum, sum)).sum();
        // Next to no doubt must not be blown up.
        let scale = (WORTH / total.max(1.0)).sqrt();
        sums.iter_mut().flatten().for_each(|value| *value *= scale);
        Self(sums)
    }

    /// The worth of the variance that an answer along `direction` takes away.
    pub(super) fn settled_by(&self, direction: &Vector) -> f32 {
        self.0.iter().map(|sum| dot(sum, direction).powi(2)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::state::State;
    use crate::support::testing::cases;

    #[test]
    fn the_sums_settle_as_much_as_all_predictions_would() {
        for (seed, mut rng) in cases(20).enumerate() {
            // Each prediction follows one of three traits of the networks.
            let traits: Vec<Vector> =
                (0..3).map(|_| (0..32).map(|_| f32::from(rng.coin())).collect()).collect();
            let followed: Vec<usize> = (0..600).map(|_| rng.below(5).min(2)).collect();
            let outcome = |follows: &[usize], network: usize| Outcome {
                on: follows.iter().map(|&followed_trait| traits[followed_trait][network]).collect(),
                state: State::zeros(follows.len()),
                is_stable: true,
                is_exact: true,
            };
            let outcomes: Vec<Vec<Outcome>> = followed
                .chunks(6)
                .map(|follows| (0..32).map(|network| outcome(follows, network)).collect())
                .collect();
            let centred = |values: &Vector| -> Vector {
                values.iter().map(|value| value - values.iter().sum::<f32>() / 32.0).collect()
            };
            let all: Vec<Vector> = followed.iter().map(|&index| centred(&traits[index])).collect();
            let total: f32 = all.iter().map(|vector| dot(vector, vector)).sum();
            let covariance = PredictionCovariance::new(&outcomes, &mut rng);
            for direction in traits.iter().map(centred) {
                let naive =
                    all.iter().map(|vector| dot(vector, &direction).powi(2)).sum::<f32>() / total;
                let ratio = covariance.settled_by(&direction) / (WORTH * naive);
                assert!((0.5..2.0).contains(&ratio), "seed {seed}: {ratio}");
            }
        }
    }
}
