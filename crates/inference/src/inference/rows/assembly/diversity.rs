//! Picks draws that lie far apart, by farthest-point sampling.

use std::collections::BTreeSet;

use crate::support::random::Stream;

/// Members that are each chosen as the farthest from the others. Later ones are drawn at random.
pub(super) const MOST_SPREAD: usize = 100;

/// `first`, and then each time the draw that is farthest from those kept, up to `size` in all.
pub(crate) fn spread<T>(
    first: T,
    draws: BTreeSet<T>,
    size: usize,
    apart: impl Fn(&T, &T) -> f64,
    rng: &mut Stream,
) -> Vec<T> {
    let mut left: Vec<(f64, T)> = draws.into_iter().map(|draw| (f64::INFINITY, draw)).collect();
    let mut kept = vec![first];
    while let Some(latest) = kept.last() {
        for (nearest, draw) in &mut left {
            *nearest = nearest.min(apart(draw, latest));
        }
        left.retain(|(nearest, _)| *nearest > 0.0);
        match (0..left.len()).max_by(|&a, &b| left[a].0.total_cmp(&left[b].0)) {
            Some(farthest) if kept.len() < size.min(MOST_SPREAD) => {
                kept.push(left.remove(farthest).1)
            }
            _ => break,
        }
    }
    rng.shuffle(&mut left);
    left.truncate(size.saturating_sub(kept.len()));
    kept.extend(left.into_iter().map(|(_, draw)| draw));
    kept
}
