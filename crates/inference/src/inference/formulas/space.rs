//! The set of a node's consistent formulas, held as the rows on which they all agree.

use super::constraints::{Constraints, Edges, Observation};
use crate::network::cube::{Cube, all_inputs, bits};
use crate::network::stable::Bounds;
use crate::network::truth_table::{Influences, TruthTable};

/// Known 1s are closed upwards along the signed edges, and known 0s downwards.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Space {
    pub(crate) edges: Edges,
    /// The rows known to be 0, and those known to be 1.
    pub(crate) known: [TruthTable; 2],
    /// Observations that miss a regulator of unknown sign, and so fix no single row.
    pub(crate) undecided: Vec<Observation>,
}

impl Space {
    /// `None` if two observations contradict each other. `Some` may still hold no formula.
    pub(crate) fn new(constraints: &Constraints) -> Option<Self> {
        Self::unobserved(constraints).observing(&constraints.observations)
    }

    pub(super) fn unobserved(constraints: &Constraints) -> Self {
        let known = [(); 2].map(|()| TruthTable::constant(constraints.arity, false));
        Self { edges: constraints.edges, known, undecided: Vec::new() }
    }

    pub(crate) fn observing(mut self, observations: &[Observation]) -> Option<Self> {
        let mut undecided = std::mem::take(&mut self.undecided);
        undecided.extend(observations);
        undecided.retain_mut(|observation| {
            observation.when = self.best_rows(*observation);
            let is_one_row = observation.when.care == self.inputs();
            if is_one_row {
                self.fix(observation.when.value, observation.value);
            }
            !is_one_row
        });
        undecided.retain(|seen| !self.known[usize::from(seen.value)].touches(seen.when));
        undecided.sort_unstable();
        undecided.dedup();
        self.undecided = undecided;
        (!self.known[0].meets(&self.known[1])).then_some(self)
    }

    /// If some completion gives the output, the one that favours it on each signed edge does.
    pub(super) fn best_rows(&self, Observation { when, value }: Observation) -> Cube {
        let favouring = if value { self.edges.rising } else { self.edges.falling };
        Cube::new(when.care | self.edges.signed(), when.value | favouring & !when.care)
    }

    pub(crate) fn arity(&self) -> usize {
        self.known[0].arity()
    }

    pub(crate) fn inputs(&self) -> u32 {
        all_inputs(self.arity())
    }

    pub(crate) fn unsigned(&self) -> u32 {
        self.inputs() & !self.edges.signed()
    }

    /// Whether its tables are so long, and its signs so open, that no sample could stand for it.
    /// A small one then serves as well as a large one.
    pub(crate) fn is_vast(&self) -> bool {
        self.arity() >= 14 && self.unsigned().count_ones() >= 8
    }

    pub(crate) fn free_rows(&self) -> TruthTable {
        !&(&self.known[0] | &self.known[1])
    }

    /// The rows that must be `value` if `row` is.
    #[inline]
    pub(crate) fn cone(&self, row: u32, value: bool) -> Cube {
        let Edges { rising, falling, .. } = self.edges;
        let from = if value { row } else { !row };
        Cube::new(self.inputs() & !(rising & !from | falling & from), row)
    }

    #[inline]
    pub(super) fn fix(&mut self, row: u32, value: bool) {
        let cone = self.cone(row, value);
        let known = &mut self.known[usize::from(value)];
        if !known.get(row) {
            known.fill(cone);
        }
    }

    /// The required inputs that the known rows do not already show to have an effect.
    pub(super) fn unproven(&self) -> u32 {
        let [not_zero, not_one] = [!&self.known[0], !&self.known[1]];
        let is_proven = |input| {
            TruthTable::has_step_outside(&not_zero, &not_one, input)
                || TruthTable::has_step_outside(&not_one, &not_zero, input)
        };
        bits(self.edges.required)
            .filter(|&input| !is_proven(input))
            .fold(0, |mask, input| mask | 1 << input)
    }

    /// Whether these known rows leave room for the effect of each of `inputs`, and for the
    /// undecided observations. With every row known, that is exact.
    #[inline]
    pub(super) fn leaves_room(&self, [zeros, ones]: &[TruthTable; 2], inputs: u32) -> bool {
        let can_act = |input: usize| {
            self.edges.falling >> input & 1 == 0 && TruthTable::has_step_outside(ones, zeros, input)
                || self.edges.rising >> input & 1 == 0
                    && TruthTable::has_step_outside(zeros, ones, input)
        };
        bits(inputs).all(can_act)
            && self
                .undecided
                .iter()
                .all(|seen| !if seen.value { zeros } else { ones }.covers(seen.when))
    }

    pub(crate) fn admits(&self, table: &TruthTable) -> bool {
        self.known[1].implies(table) && !self.known[0].meets(table) && {
            let acts = table.influences();
            acts.lowering & self.edges.rising == 0
                && acts.raising & self.edges.falling == 0
                && self.edges.required & !acts.essential() == 0
                && self.leaves_room(&[!table, table.clone()], 0)
        }
    }

    /// The part in which `input` only raises the output, only lowers it, or, with both, does
    /// nothing.
    pub(super) fn with_sign(&self, input: usize, rising: bool, falling: bool) -> Option<Self> {
        let mut space = self.clone();
        space.edges.rising |= u32::from(rising) << input;
        space.edges.falling |= u32::from(falling) << input;
        for (applies, towards) in [(rising, true), (falling, false)] {
            if applies {
                let [zeros, ones] = &mut space.known;
                *ones |= &ones.moved(input, towards);
                *zeros |= &zeros.moved(input, !towards);
            }
        }
        space.observing(&[]).filter(|space| space.leaves_room(&space.known, space.edges.required))
    }

    /// What the stable-state search may assume of any formula here.
    pub(crate) fn bounds(&self) -> Bounds {
        let [zeros, ones] = self.known.clone();
        let Edges { rising, falling, .. } = self.edges;
        let influences =
            Influences { raising: self.inputs() & !falling, lowering: self.inputs() & !rising };
        Bounds { ones, zeros, influences }
    }
}
