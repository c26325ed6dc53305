//! The paper's own encoding of local inference, solved by Kissat: the reference for the direct one.
//!
//! Variable `r` is the output on row `r`. It shares no reasoning with [`Space`](super::Space).

use kissat::{Solver, Var};

use super::constraints::Constraints;
use super::enumeration::Listed;
use crate::network::cube::{Cube, bits, subsets};
use crate::network::truth_table::TruthTable;

/// Kissat is not incremental, so each formula takes a new solver that excludes the earlier ones.
pub(super) fn enumerate(constraints: &Constraints, limit: usize) -> Listed {
    let mut formulas: Vec<TruthTable> = Vec::new();
    while formulas.len() <= limit {
        let mut cnf = Cnf::new(constraints);
        cnf.profiles();
        cnf.consensus();
        cnf.conformity();
        formulas.iter().for_each(|formula| cnf.exclude(formula));
        let Some(solution) = cnf.solver.sat() else { return Listed { formulas, complete: true } };
        formulas.push(TruthTable::from_rows(constraints.arity, |row| {
            solution.get(cnf.rows[row as usize]) == Some(true)
        }));
    }
    Listed { formulas, complete: false }
}

struct Cnf<'a> {
    constraints: &'a Constraints,
    solver: Solver,
    rows: Vec<Var>,
}

impl<'a> Cnf<'a> {
    fn new(constraints: &'a Constraints) -> Self {
        let mut solver = Solver::new();
        let rows: Vec<Var> = (0..1 << constraints.arity).map(|_| solver.var()).collect();
        // Kissat knows only the variables that stand in a clause.
        rows.iter().for_each(|&row| solver.add(&[row, !row]));
        Self { constraints, solver, rows }
    }

    fn output(&self, row: u32, value: bool) -> Var {
        if value { self.rows[row as usize] } else { !self.rows[row as usize] }
    }

    fn one_of(&mut self, outputs: impl Iterator<Item = (u32, bool)>) {
        let clause: Vec<Var> = outputs.map(|(row, value)| self.output(row, value)).collect();
        self.solver.add(&clause);
    }

    /// Each observation holds on some completion of its missing values.
    fn profiles(&mut self) {
        for seen in &self.constraints.observations {
            self.one_of(seen.when.rows(self.constraints.arity).map(|row| (row, seen.value)));
        }
    }

    /// All activators on and all inhibitors off give 1, and the reverse gives 0, for some values
    /// of the other regulators. That presumes a signed regulator with an effect.
    fn consensus(&mut self) {
        let edges = self.constraints.edges;
        let unsigned = (self.rows.len() as u32 - 1) & !edges.signed();
        if edges.signed() & edges.required != 0 {
            for (high, value) in [(edges.rising, true), (edges.falling, false)] {
                self.one_of(subsets(unsigned).map(|others| (high | others, value)));
            }
        }
    }

    /// A signed regulator acts only its own way, and a required one acts somewhere.
    fn conformity(&mut self) {
        let edges = self.constraints.edges;
        for input in bits(edges.signed() | edges.required) {
            let has = |mask: u32| mask >> input & 1 == 1;
            let mut effects = Vec::new();
            for row in Cube::default().with(input, false).rows(self.constraints.arity) {
                let (low, high) = (self.output(row, true), self.output(row | 1 << input, true));
                if has(edges.rising) {
                    self.solver.add(&[!low, high]);
                }
                if has(edges.falling) {
                    self.solver.add(&[low, !high]);
                }
                effects.push(self.solver.xor(low, high));
            }
            if has(edges.required) {
                self.solver.add(&effects);
            }
        }
    }

    fn exclude(&mut self, formula: &TruthTable) {
        self.one_of((0..formula.row_count()).map(|row| (row, !formula.get(row))));
    }
}
