//! Random-walk Metropolis on one number, for the hyperparameters.

use crate::support::random::Stream;

/// A few Metropolis steps on one number, long and short.
pub(super) fn walk(start: f64, log_density: impl Fn(f64) -> f64, rng: &mut Stream) -> f64 {
    let (mut at, mut density) = (start, log_density(start));
    for reach in [4.0, 1.0, 0.25, 2.0, 0.5, 0.1, 0.02] {
        let next = at + reach * (2.0 * rng.unit() - 1.0);
        let next_density = log_density(next);
        if density - next_density < rng.allowance() {
            (at, density) = (next, next_density);
        }
    }
    at
}
