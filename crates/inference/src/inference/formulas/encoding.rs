//! A space as clauses over its free rows.

use super::Space;
use crate::network::cube::{Cube, bits};
use crate::network::sat::{Lit, Sat, equals};
use crate::network::truth_table::TruthTable;

impl Space {
    /// One literal for each row. The solver tries the values of `hint` first.
    pub(crate) fn encode(
        &self,
        sat: &mut Sat,
        monotone: bool,
        hint: Option<&TruthTable>,
    ) -> Vec<Lit> {
        let free = self.free_rows();
        let literal = |row| match free.get(row) {
            true => sat.variable(hint.map(|hint| hint.get(row))),
            false => sat.constant(self.known[1].get(row)),
        };
        let rows: Vec<Lit> = (0..free.row_count()).map(literal).collect();
        let unproven = self.unproven();
        for input in 0..self.arity() {
            let has = |mask: u32| mask >> input & 1 == 1;
            let (rising, falling) = if has(self.unsigned()) && monotone {
                let rising = sat.variable(hint.map(|hint| has(hint.influences().raising)));
                (rising, !rising)
            } else {
                (sat.constant(has(self.edges.rising)), sat.constant(has(self.edges.falling)))
            };
            let mut effects = Vec::new();
            for row in Cube::default().with(input, false).rows(self.arity()) {
                let (low, high) = (rows[row as usize], rows[row as usize | 1 << input]);
                if low != high {
                    sat.add([!rising, !low, high]);
                    sat.add([!falling, low, !high]);
                    if has(unproven) {
                        effects.extend([
                            sat.implying(&[!falling, !low, high]),
                            sat.implying(&[!rising, low, !high]),
                        ]);
                    }
                }
            }
            if has(unproven) {
                sat.add(effects);
            }
        }
        for seen in &self.undecided {
            sat.add(seen.when.rows(self.arity()).map(|row| equals(rows[row as usize], seen.value)));
        }
        rows
    }

    /// Some formula, by SAT; `None` proves that there is none.
    pub(super) fn solve(&self, monotone: bool) -> Option<TruthTable> {
        let mut sat = Sat::new(u64::MAX);
        let rows = self.encode(&mut sat, monotone, None);
        sat.solve(&[])?
            .then(|| TruthTable::from_rows(self.arity(), |row| sat.value(rows[row as usize])))
    }

    pub(super) fn has_formula(&self) -> bool {
        let unproven = self.unproven();
        if self.undecided.is_empty() && bits(unproven).count() <= 1 {
            return self.leaves_room(&self.known, unproven);
        }
        let listed = self.enumerate(0);
        !listed.formulas.is_empty() || !listed.complete && self.solve(false).is_some()
    }
}
