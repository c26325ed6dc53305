//! Lists a space's formulas by fixing a free row and closing again, with no solver.

use super::Space;
use crate::network::truth_table::TruthTable;

/// Words of truth table that may be visited, beyond those paid for by formulas found.
const BASE_WORDS: usize = 2_000_000;
const STEPS_PER_FORMULA: usize = 8;

/// Some formulas, and whether they are all that there are.
pub(super) struct Listed {
    pub(super) formulas: Vec<TruthTable>,
    pub(super) complete: bool,
}

impl Space {
    /// Stops once it has more than `limit` formulas, or has met too many dead ends.
    pub(super) fn enumerate(&self, limit: usize) -> Listed {
        let unproven = self.unproven();
        let mut steps_left = BASE_WORDS / (TruthTable::word_count(self.arity()) + 16);
        let mut formulas = Vec::new();
        let mut pending = vec![self.known.clone()];
        while let Some(known) = pending.last_mut() {
            if formulas.len() > limit || steps_left == 0 {
                return Listed { formulas, complete: false };
            }
            steps_left -= 1;
            if !self.leaves_room(known, unproven) {
                pending.pop();
            } else if let Some(row) = known[0].first_in_neither(&known[1]) {
                let mut other = known.clone();
                known[1].fill(self.cone(row, true));
                other[0].fill(self.cone(row, false));
                pending.push(other);
            } else {
                formulas.extend(pending.pop().map(|[_, ones]| ones));
                steps_left += STEPS_PER_FORMULA;
            }
        }
        Listed { complete: formulas.len() <= limit, formulas }
    }
}
