//! Distinct null-score networks, spread over the solutions.

use std::collections::BTreeSet;

use super::chain::{Chain, Picks};
use super::completion::{Completion, Outcome, Scope};
use super::{Landscape, Rules};
use crate::inference::Search;
use crate::inference::prior::Choices;
use crate::random::Stream;

/// Networks sampled for each one kept, and at least.
const SAMPLES_PER_MEMBER: usize = 5;
const FEWEST_SAMPLES: usize = 200;

/// Up to `size` networks, the first being the landscape's, which must have a null score.
pub(super) fn gather(
    landscape: &mut Landscape,
    size: usize,
    settings: &Search,
    rng: &mut Stream,
) -> Vec<Rules> {
    let mut members = sampled(landscape, size, settings, rng);
    // The chain may miss solutions that lie apart, or beyond a capped pool.
    let completion = (members.len() < size && settings.complete)
        .then(|| Completion::new(landscape, Scope::EveryRule, settings));
    if let Some(mut completion) = completion.flatten() {
        members.iter().for_each(|member| completion.exclude(member));
        while members.len() < size && completion.solve(landscape, &[]) == Outcome::Found {
            completion.exclude(landscape.rules());
            members.push(landscape.rules().clone());
        }
    }
    members
}

/// Samples with all formulas equally likely, then keeps each time the sample farthest from those
/// kept.
fn sampled(
    landscape: &mut Landscape,
    size: usize,
    settings: &Search,
    rng: &mut Stream,
) -> Vec<Rules> {
    let flat = landscape.pools.iter().map(|pool| {
        Choices::new(pool.preferred().iter().map(|table| (table.clone(), 1.0)).collect())
    });
    let deadline = landscape.work().saturating_add(settings.work().saturating_mul(10));
    let mut chain = Chain::new(landscape, flat.collect());
    let mut kept = vec![chain.picks.clone()];
    let mut samples = BTreeSet::new();
    for _ in 0..(size * SAMPLES_PER_MEMBER).max(FEWEST_SAMPLES) {
        chain.sweep(deadline, rng);
        samples.insert(chain.best.1.clone());
    }
    let table = |node: usize, pick: u32| &chain.choices[node].tables[pick as usize];
    let apart = |a: &Picks, b: &Picks| -> f64 {
        let share = |node| {
            f64::from(table(node, a[node]).differing_rows(table(node, b[node])))
                / f64::from(table(node, 0).row_count())
        };
        (0..a.len()).filter(|&node| a[node] != b[node]).map(share).sum()
    };
    let mut samples: Vec<(f64, Picks)> =
        samples.into_iter().map(|picks| (f64::INFINITY, picks)).collect();
    while let Some(latest) = kept.last().filter(|_| kept.len() < size) {
        samples
            .iter_mut()
            .for_each(|(nearest, picks)| *nearest = nearest.min(apart(picks, latest)));
        let farthest =
            samples.iter().filter(|(nearest, _)| *nearest > 0.0).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, picks)) = farthest else { break };
        kept.push(picks.clone());
    }
    kept.iter()
        .map(|picks| {
            picks.iter().enumerate().map(|(node, &pick)| table(node, pick).clone()).collect()
        })
        .collect()
}
