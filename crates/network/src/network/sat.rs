//! An incremental SAT solver whose budget counts conflicts, so that results are reproducible.

pub use batsat::Lit;
use batsat::{Callbacks, ClauseKind, SolverInterface, SolverOpts, lbool};

use rustc_hash::FxHashMap;

use super::cube::Cube;
use crate::support::monitor::Monitor;

const FIRST_SLICE: u64 = 100;
const LONGEST_SLICE: u64 = 10_000;
/// Roughly what a propagation and a literal of a new clause cost, in the finder's assignments.
const WORK_PER_PROPAGATION: u64 = 4;
const WORK_PER_LITERAL: u64 = 2;

struct Budget {
    conflicts_left: u64,
    monitor: Option<Monitor>,
}

impl Callbacks for Budget {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        if matches!(kind, ClauseKind::Learnt) {
            self.conflicts_left = self.conflicts_left.saturating_sub(1);
        }
    }

    fn stop(&self) -> bool {
        self.conflicts_left == 0 || self.monitor.as_ref().is_some_and(Monitor::is_stopped)
    }
}

pub struct Sat {
    solver: batsat::Solver<Budget>,
    truth: Lit,
    buffer: Vec<Lit>,
    literals: usize,
    conjunctions: FxHashMap<(Lit, Lit), Lit>,
}

/// `literal` if `value`, else its negation.
pub fn equals(literal: Lit, value: bool) -> Lit {
    if value { literal } else { !literal }
}

/// The literals of the clause "these inputs are outside `cube`".
pub fn outside(cube: Cube, input: impl Fn(usize) -> Lit) -> impl Iterator<Item = Lit> {
    cube.literals().map(move |(index, value)| equals(input(index), !value))
}

impl Sat {
    pub fn new(conflicts: u64) -> Self {
        let budget = Budget { conflicts_left: conflicts, monitor: Monitor::governing() };
        let mut solver = batsat::Solver::new(SolverOpts::default(), budget);
        let truth = Lit::new(solver.new_var_default(), true);
        solver.add_clause_reuse(&mut vec![truth]);
        Self { solver, truth, buffer: Vec::new(), literals: 0, conjunctions: FxHashMap::default() }
    }

    pub fn constant(&self, value: bool) -> Lit {
        equals(self.truth, value)
    }

    /// Its value, if it is a constant.
    #[inline]
    pub fn known(&self, literal: Lit) -> Option<bool> {
        (literal.var() == self.truth.var()).then(|| literal == self.truth)
    }

    /// A new variable, which the solver always tries as `preferred` first, if given.
    pub fn variable(&mut self, preferred: Option<bool>) -> Lit {
        Lit::new(self.solver.new_var(preferred.map_or(lbool::UNDEF, lbool::new), true), true)
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.buffer.clear();
        for literal in clause {
            if literal == self.truth {
                return;
            }
            if literal != !self.truth {
                self.buffer.push(literal);
            }
        }
        self.literals += self.buffer.len();
        self.solver.add_clause_reuse(&mut self.buffer);
    }

    /// A literal that holds just when both do; the same one each time.
    #[inline]
    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        if a == self.truth || b == !self.truth || a == b {
            return b;
        }
        if b == self.truth || a == !self.truth {
            return a;
        }
        if a == !b {
            return !self.truth;
        }
        let key = (a.min(b), a.max(b));
        if let Some(&both) = self.conjunctions.get(&key) {
            return both;
        }
        let both = self.defined();
        self.add([!both, a]);
        self.add([!both, b]);
        self.add([both, !a, !b]);
        self.conjunctions.insert(key, both);
        both
    }

    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        match (self.known(a), self.known(b)) {
            (Some(value), _) => equals(b, !value),
            (_, Some(value)) => equals(a, !value),
            _ => {
                let differ = self.defined();
                for (a, b, output) in
                    [(a, b, !differ), (!a, !b, !differ), (a, !b, differ), (!a, b, differ)]
                {
                    self.add([a, b, output]);
                }
                differ
            }
        }
    }

    /// A variable that follows from others, and on which the solver never branches.
    fn defined(&mut self) -> Lit {
        Lit::new(self.solver.new_var(lbool::UNDEF, false), true)
    }

    /// A literal that implies all of `parts`.
    pub fn implying(&mut self, parts: &[Lit]) -> Lit {
        if parts.contains(&!self.truth) {
            return !self.truth;
        }
        let literal = self.variable(None);
        parts.iter().for_each(|&part| self.add([!literal, part]));
        literal
    }

    /// A literal that implies one of `parts`.
    pub(crate) fn implying_any(&mut self, parts: &[Lit]) -> Lit {
        if parts.contains(&self.truth) {
            return self.truth;
        }
        let literal = self.variable(None);
        self.add(parts.iter().copied().chain([!literal]));
        literal
    }

    /// Whether the clauses and assumptions can hold; `None` once the budget is spent.
    pub fn solve(&mut self, assumptions: &[Lit]) -> Option<bool> {
        let answer = self.solver.solve_limited(assumptions);
        (answer != lbool::UNDEF).then(|| answer == lbool::TRUE)
    }

    /// As [`Self::solve`], but also `None` after this many conflicts.
    pub fn solve_within(&mut self, assumptions: &[Lit], conflicts: u64) -> Option<bool> {
        let left = &mut self.solver.cb_mut().conflicts_left;
        let held_back = left.saturating_sub(conflicts);
        *left -= held_back;
        let answer = self.solve(assumptions);
        self.solver.cb_mut().conflicts_left += held_back;
        answer
    }

    /// As [`Self::solve`], but also `None` soon after `must_stop` holds of [`Self::work`].
    pub fn solve_unless(
        &mut self,
        assumptions: &[Lit],
        must_stop: impl Fn(u64) -> bool,
    ) -> Option<bool> {
        // The solver can be stopped only by conflicts, so they are handed out in growing slices.
        let mut slice = FIRST_SLICE;
        loop {
            let is_last = self.solver.cb().conflicts_left <= slice || self.solver.cb().stop();
            let answer = self.solve_within(assumptions, slice);
            if answer.is_some() || is_last || must_stop(self.work()) {
                return answer;
            }
            slice = (slice + slice / 2).min(LONGEST_SLICE);
        }
    }

    #[inline]
    pub fn value(&self, literal: Lit) -> bool {
        self.solver.value_lit(literal) == lbool::TRUE
    }

    /// After a refutation, whether it rests on this assumption.
    pub fn blames(&self, assumption: Lit) -> bool {
        self.solver.unsat_core_contains_var(assumption.var())
    }

    /// After a refutation, those of `assumed` on which it rests.
    pub fn blamed(&self, assumed: &[Lit]) -> Vec<Lit> {
        assumed
            .iter()
            .copied()
            .filter(|&literal| self.solver.unsat_core_contains_lit(!literal))
            .collect()
    }

    /// Literals in all the clauses so far.
    pub fn size(&self) -> usize {
        self.literals
    }

    pub fn variables(&self) -> usize {
        self.solver.num_vars() as usize
    }

    /// Work so far, on the same scale as the stable-state finder's.
    pub fn work(&self) -> u64 {
        WORK_PER_PROPAGATION * self.solver.num_propagations()
            + WORK_PER_LITERAL * self.literals as u64
    }
}
