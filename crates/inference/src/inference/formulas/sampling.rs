//! Draws formulas from a space that is too large to list.

use super::Space;
use crate::network::cube::bits;
use crate::network::truth_table::TruthTable;
use crate::support::random::Stream;

/// Ways of signing the unknown edges that are tried before the search for them stops.
const SHAPE_STEPS: usize = 600;

pub(super) struct Sampler<'a> {
    space: &'a Space,
    free: Vec<u32>,
    unproven: u32,
    draws: u32,
    /// The log of the sum, over the draws kept, of 1 / their probability.
    log_weight: f64,
}

impl<'a> Sampler<'a> {
    pub(super) fn new(space: &'a Space) -> Self {
        let free = space.free_rows().ones().collect();
        Self { space, free, unproven: space.unproven(), draws: 0, log_weight: f64::NEG_INFINITY }
    }

    /// Tosses a coin for each free row in a random order, closing after each.
    pub(super) fn draw(&mut self, rng: &mut Stream) -> Option<TruthTable> {
        self.draws += 1;
        let mut known = self.space.known.clone();
        for seen in &self.space.undecided {
            let is_open = |row: &u32| !known[usize::from(!seen.value)].get(*row);
            if !known[usize::from(seen.value)].touches(seen.when) {
                let rows: Vec<u32> = seen.when.rows(self.space.arity()).filter(is_open).collect();
                let row = *rows.get(rng.below(rows.len()))?;
                known[usize::from(seen.value)].fill(self.space.cone(row, seen.value));
            }
        }
        rng.shuffle(&mut self.free);
        let mut tosses = 0;
        for &row in &self.free {
            if !known[0].get(row) && !known[1].get(row) {
                let value = rng.coin();
                known[usize::from(value)].fill(self.space.cone(row, value));
                tosses += 1;
            }
        }
        if !self.space.leaves_room(&known, self.unproven) {
            return None;
        }
        let weight = f64::from(tosses) * std::f64::consts::LN_2;
        self.log_weight =
            weight.max(self.log_weight) + (-(weight - self.log_weight).abs()).exp().ln_1p();
        let [_, ones] = known;
        Some(ones)
    }

    /// The log of Knuth's estimate of the number of formulas.
    pub(super) fn log_count(&self) -> f64 {
        self.log_weight - f64::from(self.draws.max(1)).ln()
    }
}

impl Space {
    /// `table` with the output of one row, and of those that follow from it, reversed.
    pub(crate) fn nudged(&self, table: &TruthTable, row: u32) -> Option<TruthTable> {
        let value = !table.get(row);
        let cone = TruthTable::from_cubes(self.arity(), [self.cone(row, value)]);
        Some(if value { table | &cone } else { table & &!&cone }).filter(|table| self.admits(table))
    }

    /// Up to `limit` random parts of the space in which every edge has a sign. With
    /// `settle_optional`, each optional edge is also either required or absent.
    pub(crate) fn shapes(
        &self,
        settle_optional: bool,
        limit: usize,
        rng: &mut Stream,
    ) -> Vec<Self> {
        let optional = if settle_optional { self.inputs() & !self.edges.required } else { 0 };
        let open: Vec<usize> = bits(self.unsigned() | optional).collect();
        let mut shapes = Vec::new();
        let mut pending = vec![(self.clone(), 0)];
        for _ in 0..SHAPE_STEPS {
            if shapes.len() >= limit {
                break;
            }
            let Some((space, depth)) = pending.pop() else {
                break;
            };
            let Some(&input) = open.get(depth) else {
                shapes.push(space);
                // Go on from a random branch, so that the shapes do not all share their first signs.
                rng.shuffle(&mut pending);
                continue;
            };
            let is_optional = optional >> input & 1 == 1;
            let mut present = space.clone();
            present.edges.required |= u32::from(is_optional) << input;
            let mut parts: Vec<Self> =
                [true, false].iter().filter_map(|&up| present.with_sign(input, up, !up)).collect();
            parts.extend(is_optional.then(|| space.with_sign(input, true, true)).flatten());
            rng.shuffle(&mut parts);
            pending.extend(parts.into_iter().map(|part| (part, depth + 1)));
        }
        shapes
    }
}
