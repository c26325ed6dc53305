//! Improves a user's model with few changed rules.

use std::collections::{BTreeSet, VecDeque};

use super::completion::{Completion, Outcome, Scope};
use super::{Landscape, Rules};
use crate::inference::Search;
use crate::inference::formulas::Pool;
use crate::network::NodeId;
use crate::network::sat::Lit;
use crate::network::truth_table::TruthTable;

/// Sets of rules to release that are tried in order of size, before a greedy pass takes over.
const SETS_TRIED: usize = 2000;

/// Puts in `rules` the model's rule or the nearest that fits, wherever the model has one.
pub(super) fn start(pools: &[Pool], rules: &mut Rules) {
    for (pool, rule) in pools.iter().zip(rules) {
        let Some(initial) = &pool.initial else { continue };
        let patched = &(initial | &pool.space.known[1]) & &!&pool.space.known[0];
        let fits = pool.space.admits(&patched) && patched.influences().two_way() == 0;
        let options =
            pool.preferred().iter().chain(fits.then_some(&patched)).chain(pool.keepable());
        if let Some(nearest) = options.min_by_key(|table| table.differing_rows(initial)) {
            *rule = nearest.clone();
        }
    }
}

fn changes(pools: &[Pool], rules: &Rules) -> usize {
    pools.iter().zip(rules).filter(|(pool, rule)| pool.initial.as_ref() != Some(rule)).count()
}

/// Takes the landscape from its network to one with no higher score and fewer changed rules.
pub(super) fn undo_changes(landscape: &mut Landscape, settings: &Search) {
    if settings.complete && landscape.score().total() == 0 && !landscape.goal.is_empty() {
        let (pools, found) = (landscape.pools, landscape.rules().clone());
        let fewer = fewest_changes(landscape, settings);
        // The solver knows only monotone rules, and so may miss that another can stay.
        let fewer = fewer.filter(|fewer| changes(pools, fewer) <= changes(pools, &found));
        landscape.set_all(&fewer.unwrap_or(found));
    }
    let deadline = landscape.work().saturating_add(settings.work());
    for node in landscape.graph.nodes() {
        if landscape.work() < deadline || !landscape.matters[node] {
            draw_back(landscape, node);
        }
    }
}

/// Moves one rule as near to the model's as the score allows.
fn draw_back(landscape: &mut Landscape, node: NodeId) {
    let (pool, current) = (&landscape.pools[node], landscape.rules()[node].clone());
    let Some(initial) = pool.initial.as_ref().filter(|initial| **initial != current) else {
        return;
    };
    let around = landscape.neighbourhood(node);
    let total = |table: &TruthTable| around.as_ref().map_or(0, |around| around.total(table));
    let options = std::iter::once(&current).chain(pool.preferred()).chain(pool.keepable());
    let nearest = options
        .filter(|table| total(table) <= total(&current))
        .min_by_key(|table| table.differing_rows(initial));
    let before = landscape.score().total();
    landscape.set(node, nearest.unwrap_or(&current));
    if landscape.score().total() > before {
        landscape.set(node, &current);
    }
}

/// Each refutation names rules of which one must change, so a breadth-first search over those
/// finds a smallest set.
fn fewest_changes(landscape: &mut Landscape, settings: &Search) -> Option<Rules> {
    let found = landscape.rules().clone();
    let mut completion = Completion::new(landscape, Scope::Monotone, settings)?;
    let nodes = landscape.graph.nodes().filter(|&node| landscape.matters[node]);
    let keepable: Vec<(NodeId, &TruthTable)> =
        nodes.filter_map(|node| Some((node, landscape.pools[node].keepable()?))).collect();
    let keeps: Vec<Lit> =
        keepable.iter().map(|(node, table)| completion.keeping(*node, table)).collect();
    let assuming = |released: &BTreeSet<usize>| -> Vec<Lit> {
        (0..keeps.len()).filter(|at| !released.contains(at)).map(|at| keeps[at]).collect()
    };
    let (mut pending, mut seen) = (VecDeque::from([BTreeSet::new()]), BTreeSet::new());
    for _ in 0..SETS_TRIED {
        let released = pending.pop_front()?;
        match completion.solve(landscape, &assuming(&released)) {
            Outcome::Found => return Some(landscape.rules().clone()),
            Outcome::OutOfBudget => return None,
            Outcome::Impossible => {
                let blamed = (0..keeps.len())
                    .filter(|at| !released.contains(at) && completion.blames(keeps[*at]));
                let larger =
                    blamed.map(|at| released.iter().copied().chain([at]).collect::<BTreeSet<_>>());
                pending.extend(
                    larger.filter(|set| seen.len() < SETS_TRIED && seen.insert(set.clone())),
                );
            }
        }
        if pending.is_empty() {
            break;
        }
    }
    let mut released: BTreeSet<usize> =
        (0..keeps.len()).filter(|&at| found[keepable[at].0] != *keepable[at].1).collect();
    let mut best = found;
    for at in released.clone() {
        released.remove(&at);
        if completion.solve(landscape, &assuming(&released)) == Outcome::Found {
            best = landscape.rules().clone();
        } else {
            released.insert(at);
        }
    }
    Some(best)
}
