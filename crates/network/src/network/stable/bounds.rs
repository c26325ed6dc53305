//! A rule that is known only in part.

use crate::network::cube::Cube;
use crate::network::truth_table::{Influences, TruthTable};

/// What is known of a rule: it is 1 on `ones` and 0 on `zeros`. Other rows allow both values.
#[derive(Clone, Debug)]
pub struct Bounds {
    pub ones: TruthTable,
    pub zeros: TruthTable,
    /// Every way in which an input may act.
    pub influences: Influences,
}

impl Bounds {
    pub fn exact(table: &TruthTable) -> Self {
        Self { ones: table.clone(), zeros: !table, influences: table.influences() }
    }

    /// Whether the output is `value` whatever the inputs outside `seen` are.
    #[inline]
    pub(super) fn forces(&self, seen: Cube, value: bool) -> bool {
        let Influences { raising, lowering } = self.influences;
        let (table, against) = if value { (&self.ones, lowering) } else { (&self.zeros, raising) };
        if raising & lowering & !seen.care == 0 {
            table.get(seen.value | against & !seen.care)
        } else {
            table.covers(seen)
        }
    }
}
