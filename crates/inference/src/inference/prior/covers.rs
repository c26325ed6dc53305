//! Builds short DNFs and CNFs that fit the observed rows, by randomised greedy covering.

use crate::inference::formulas::Space;
use crate::network::cube::{Cube, bits};
use crate::network::truth_table::TruthTable;
use crate::support::random::Stream;

/// Terms tried around each row, of which the widest is kept.
const TRIES: usize = 3;

/// A formula with few terms for `value`: a DNF for 1 and a CNF for 0. Where rows are few, it may
/// leave a required edge without effect.
pub(super) fn short_form(space: &Space, value: bool, rng: &mut Stream) -> TruthTable {
    let (wanted, forbidden) = (&space.known[usize::from(value)], &space.known[usize::from(!value)]);
    let mut covered = TruthTable::constant(space.arity(), false);
    let mut unused = space.edges.required;
    let mut rows: Vec<u32> = wanted
        .first_ones(if value { !space.edges.falling } else { space.edges.falling })
        .ones()
        .collect();
    if space.unsigned() != 0 {
        rows = wanted.ones().collect();
    }
    rng.shuffle(&mut rows);
    for row in rows {
        if covered.get(row) {
            continue;
        }
        let left = wanted & &!&covered;
        let terms = (0..TRIES).map(|_| widened(space.cone(row, value), forbidden, rng));
        if let Some(term) =
            terms.max_by_key(|&term| (left.count_in(term), (term.care & unused).count_ones()))
        {
            covered.fill(term);
            unused &= !term.care;
        }
    }
    if value { covered } else { !&covered }
}

fn widened(term: Cube, forbidden: &TruthTable, rng: &mut Stream) -> Cube {
    let mut inputs: smallvec::SmallVec<[usize; 16]> = bits(term.care).collect();
    rng.shuffle(&mut inputs);
    inputs.into_iter().fold(term, |term, input| {
        if forbidden.touches(term.without(input)) { term } else { term.without(input) }
    })
}
