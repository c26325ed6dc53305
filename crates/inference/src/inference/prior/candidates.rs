//! The formulas that one node's posterior ranges over, with their probability under each family.

use std::f64::consts::LN_2;

use rustc_hash::FxHashSet;

use super::description::Description;
use super::families::{Families, UNIFORM, log_odds};
use super::weights::FAMILIES;
use super::{covers, trees};
use crate::inference::formulas::{Observation, Pool, Space};
use crate::network::truth_table::TruthTable;
use crate::support::random::Stream;

const TREE_QUOTA: usize = 256;
const TREE_STEPS: usize = 1_000_000;
const COVERS: usize = 48;
const SHAPES: usize = 16;
/// Formulas that stand for the uniform family where a pool has to be drawn again.
const REDRAWN: usize = 100;

/// A formula, and its probability or the log of that under each family.
pub(super) type Candidate = (TruthTable, [f64; FAMILIES]);

/// `implied` holds what the signatures say of this node's rows. Where the pool is complete, so are
/// the candidates. Elsewhere each family adds its own likely members to the pool's sample.
pub(super) fn of(
    families: &Families,
    pool: &Pool,
    implied: &[Observation],
    rng: &mut Stream,
) -> Vec<Candidate> {
    // Signatures that no formula here can meet are for the search to report.
    let narrowed = pool.space.clone().observing(implied).filter(|space| *space != pool.space);
    let redrawn = match &narrowed {
        Some(space) if !pool.exact => Pool::of(space.clone(), REDRAWN, rng),
        _ => None,
    };
    let pool = redrawn
        .as_ref()
        .filter(|redrawn| redrawn.monotone > 0 || pool.monotone == 0)
        .unwrap_or(pool);
    let mut sample = pool.preferred().to_vec();
    if let Some(space) =
        narrowed.filter(|space| pool.exact && sample.iter().any(|table| space.admits(table)))
    {
        sample.retain(|table| space.admits(table));
    }
    let candidate = |table: TruthTable| {
        let logs = log_probabilities(families, &pool.space, &table);
        (table, logs)
    };
    let mut candidates: Vec<Candidate> = sample.into_iter().map(candidate).collect();
    if !pool.exact {
        let stands_for = (pool.log_count - (candidates.len() as f64).ln()).max(0.0);
        if pool.monotone > 0 {
            for (_, logs) in &mut candidates {
                logs[UNIFORM] += stands_for;
            }
        }
        let mut seen: FxHashSet<TruthTable> =
            candidates.iter().map(|(table, _)| table.clone()).collect();
        let fresh = likely(pool, rng)
            .into_iter()
            .filter(|table| seen.insert(table.clone()) && pool.space.admits(table));
        candidates.extend(fresh.map(candidate));
    }
    candidates
}

fn likely(pool: &Pool, rng: &mut Stream) -> Vec<TruthTable> {
    let space = &pool.space;
    if pool.monotone == 0 {
        return (0..COVERS).map(|turn| covers::short_form(space, turn % 2 == 0, rng)).collect();
    }
    let thrift = if space.is_vast() { 4 } else { 1 };
    let shapes = space.shapes(true, SHAPES / thrift, rng);
    let share = thrift * shapes.len().isqrt().max(1);
    let mut tables = Vec::new();
    for shape in &shapes {
        tables.extend(trees::fitting(shape, TREE_QUOTA / share, TREE_STEPS / share, rng));
        tables
            .extend((0..COVERS / share).map(|turn| covers::short_form(shape, turn % 2 == 0, rng)));
        tables.extend(vote(shape));
    }
    tables
}

/// The threshold rules, with equal weights, that fit the known rows.
fn vote(shape: &Space) -> impl Iterator<Item = TruthTable> {
    let (falling, present) = (shape.edges.falling, shape.edges.rising ^ shape.edges.falling);
    let votes = move |row: u32| ((row ^ falling) & present).count_ones();
    let fewest = shape.known[0].ones().map(votes).max().map_or(0, |most| most + 1);
    let most = shape.known[1].ones().map(votes).min().unwrap_or(present.count_ones() + 1);
    (fewest..=most)
        .map(move |needed| TruthTable::from_rows(shape.arity(), |row| votes(row) >= needed))
}

fn log_probabilities(families: &Families, space: &Space, table: &TruthTable) -> [f64; FAMILIES] {
    let acts = table.influences();
    if acts.two_way() != 0 {
        // No family has such rules. Prefer those whose output changes between few neighbouring rows.
        let changes: u32 = (0..table.arity())
            .map(|input| table.differing_rows(&table.negate_inputs(1 << input)))
            .sum();
        return [-LN_2 * f64::from(changes) / 2.0; FAMILIES];
    }
    // An optional edge is as likely present as absent, which favours no rule over another.
    let [activation, inhibition] = log_odds(families.weights.activation);
    let unsigned = |mask: u32| f64::from((mask & space.unsigned()).count_ones());
    let signs = unsigned(acts.raising) * activation + unsigned(acts.lowering) * inhibition;
    families.log_probabilities(&Description::new(table, acts)).map(|log| log + signs)
}
