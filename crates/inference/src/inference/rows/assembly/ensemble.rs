//! Distinct null-score networks, spread over the solutions.

use std::collections::BTreeSet;

use super::chain::{Chain, Picks};
use super::completion::{Completion, Outcome, Scope};
use super::diversity::{MOST_SPREAD, spread};
use super::{Landscape, Rules};
use crate::inference::Search;
use crate::inference::prior::Choices;
use crate::network::{ByNode, NodeId};
use crate::support::random::Stream;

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
            landscape.monitor.report("drawing the ensemble", members.len() as u64, size as u64);
            completion.exclude(landscape.rules());
            members.push(landscape.rules().clone());
        }
    }
    members
}

/// Samples with all formulas equally likely.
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
    let first = chain.picks.clone();
    let mut samples = BTreeSet::new();
    let sweeps = (size.min(MOST_SPREAD) * SAMPLES_PER_MEMBER).max(FEWEST_SAMPLES)
        + 2 * size.saturating_sub(MOST_SPREAD);
    for sweep in 0..sweeps {
        chain.landscape.monitor.report("drawing the ensemble", sweep as u64, sweeps as u64);
        chain.sweep(deadline, rng);
        samples.insert(chain.best.1.clone());
    }
    let table = |node: NodeId, pick: u32| &chain.choices[node].tables[pick as usize];
    let apart = |a: &Picks, b: &Picks| -> f64 {
        let fraction = |node| {
            f64::from(table(node, a[node]).differing_rows(table(node, b[node])))
                / f64::from(table(node, 0).row_count())
        };
        NodeId::all(a.len()).filter(|&node| a[node] != b[node]).map(fraction).sum()
    };
    spread(first, samples, size, apart, rng)
        .iter()
        .map(|picks| {
            picks.iter().by_node().map(|(node, &pick)| table(node, pick).clone()).collect()
        })
        .collect()
}
