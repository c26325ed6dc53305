//! One node's candidate formulas: all of them, or a random spread.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::enumeration::Listed;
use super::sampling::Sampler;
use super::{Constraints, Space, paper_cnf};
use crate::network::truth_table::TruthTable;
use crate::support::random::Stream;

/// How each node's formulas are listed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "runner", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LocalSolver {
    /// On bit sets, with no solver call for each formula.
    #[default]
    Direct,
    /// The paper's CNF, solved by Kissat. It finds the same formulas far more slowly, and past
    /// `max_formulas` keeps the solver's first ones.
    Kissat,
}

/// With more free rows than this, drawing is tried before listing.
const FEW_FREE_ROWS: u32 = 32;
const KEPT_OF_VAST: usize = 48;
/// A space up to this many times the cap is listed and thinned, since draws would repeat.
const THINNING: usize = 3;
/// Every function of four regulators can be counted.
const MOST_COUNTED: usize = 1 << 16;
const SIGNED_SHAPES: usize = 16;

#[derive(Clone, Debug)]
pub struct Pool {
    pub(crate) space: Space,
    /// The monotone ones come first.
    pub formulas: Vec<TruthTable>,
    /// How many are monotone. Zero proves that the space has no monotone formula.
    pub monotone: usize,
    /// Whether these are all the formulas of the space.
    pub exact: bool,
    /// The log of the number of formulas in the space, estimated unless `exact`.
    pub(crate) log_count: f64,
    /// The rule of the user's model. It need not be monotone, since only data may change it.
    pub(crate) initial: Option<TruthTable>,
}

impl Pool {
    /// `None` proves that no formula fits.
    pub fn new(
        constraints: &Constraints,
        solver: LocalSolver,
        cap: usize,
        rng: &mut Stream,
    ) -> Option<Self> {
        let space = Space::new(constraints)?;
        match solver {
            LocalSolver::Direct => Self::of(space, cap, rng),
            LocalSolver::Kissat => {
                Self::from_listed(space, paper_cnf::enumerate(constraints, cap), 0.0, cap, rng)
            }
        }
    }

    pub(crate) fn of(space: Space, cap: usize, rng: &mut Stream) -> Option<Self> {
        let is_open = space.free_rows().count_ones() > FEW_FREE_ROWS;
        let cap = if is_open && space.is_vast() { cap.min(KEPT_OF_VAST) } else { cap };
        let list = || space.enumerate(cap.saturating_mul(THINNING));
        let mut listed = (!is_open).then(list);
        let mut spread = Spread::default();
        if !listed.as_ref().is_some_and(|listed| listed.complete) {
            spread.draw(&space, cap, rng);
        }
        if spread.formulas.len() <= cap {
            let listed = listed.take().unwrap_or_else(list);
            if listed.complete {
                return Self::from_listed(space, listed, 0.0, cap, rng);
            }
            spread.top_up(&space, listed.formulas, cap, rng);
        }
        let listed = Listed { formulas: spread.formulas, complete: false };
        Self::from_listed(space, listed, spread.log_count, cap, rng)
    }

    fn from_listed(
        mut space: Space,
        listed: Listed,
        log_count: f64,
        cap: usize,
        rng: &mut Stream,
    ) -> Option<Self> {
        let Listed { mut formulas, complete } = listed;
        let first = formulas.first()?;
        let log_count = log_count.max((formulas.len() as f64).ln());
        if complete {
            // Required edges can settle rows that no observation does.
            space.known = [!first, first.clone()];
            for formula in &formulas {
                space.known[0] &= &!formula;
                space.known[1] &= formula;
            }
        }
        let is_two_way =
            |formula: &TruthTable| space.unsigned() != 0 && formula.influences().two_way() != 0;
        let mut witness = formulas.iter().filter(|formula| !is_two_way(formula)).min().cloned();
        if witness.is_none() && !complete {
            witness = space.solve(true);
        }
        let exact = complete && formulas.len() <= cap;
        if formulas.len() > cap {
            rng.shuffle(&mut formulas);
            formulas.truncate(cap);
        }
        formulas.sort_unstable();
        let (mut two_way, mut formulas): (Vec<_>, Vec<_>) =
            formulas.into_iter().partition(is_two_way);
        if formulas.is_empty() {
            formulas.extend(witness);
            two_way.truncate(cap - formulas.len());
        }
        let monotone = formulas.len();
        formulas.append(&mut two_way);
        Some(Self { space, formulas, monotone, exact, log_count, initial: None })
    }

    /// The formulas that add nothing to the score that they need not.
    pub(crate) fn preferred(&self) -> &[TruthTable] {
        if self.monotone == 0 { &self.formulas } else { &self.formulas[..self.monotone] }
    }

    /// Whether `table` is non-monotone although a monotone formula fits, and is not the user's.
    pub(crate) fn is_needlessly_two_way(&self, table: &TruthTable) -> bool {
        self.monotone > 0
            && self.space.unsigned() != 0
            && table.influences().two_way() != 0
            && self.initial.as_ref() != Some(table)
    }

    /// The rule of the user's model, if a null-score network can have it.
    pub(crate) fn keepable(&self) -> Option<&TruthTable> {
        self.initial.as_ref().filter(|table| self.space.admits(table))
    }

    /// The number of formulas in the space, and whether that is all of them and no lower bound.
    pub(crate) fn count(&self) -> (usize, bool) {
        if self.exact || self.space.free_rows().count_ones() > FEW_FREE_ROWS {
            return (self.formulas.len(), self.exact);
        }
        let listed =
            self.space.enumerate(MOST_COUNTED / TruthTable::word_count(self.space.arity()));
        (listed.formulas.len().max(self.formulas.len()), listed.complete)
    }

    /// Whether the data leave any choice.
    pub(crate) fn is_open(&self) -> bool {
        self.formulas.len() > 1 || !self.exact
    }
}

/// Distinct formulas, gathered until there is one more than the cap.
#[derive(Default)]
struct Spread {
    formulas: Vec<TruthTable>,
    seen: FxHashSet<TruthTable>,
    log_count: f64,
}

impl Spread {
    fn add(&mut self, formula: Option<TruthTable>) {
        self.formulas.extend(formula.filter(|formula| self.seen.insert(formula.clone())));
    }

    /// Where signs are unknown nearly all formulas are non-monotone, so half the draws sign them
    /// first.
    fn draw(&mut self, space: &Space, cap: usize, rng: &mut Stream) {
        let shapes = if space.unsigned() == 0 {
            Vec::new()
        } else {
            space.shapes(false, SIGNED_SHAPES, rng)
        };
        let mut signed: Vec<Sampler> = shapes.iter().map(Sampler::new).collect();
        let mut whole = Sampler::new(space);
        let mut misses = 0;
        for turn in 0.. {
            // Mostly repeats or rejections: the space is small, or drawing does not suit it.
            if self.formulas.len() > cap || misses > 20 + 2 * self.formulas.len() {
                break;
            }
            let before = self.formulas.len();
            let shape = (turn % 2 == 0).then(|| turn / 2 % signed.len().max(1));
            self.add(shape.and_then(|shape| signed.get_mut(shape)).unwrap_or(&mut whole).draw(rng));
            misses += usize::from(self.formulas.len() == before);
        }
        self.log_count =
            signed.iter().map(Sampler::log_count).reduce(f64::max).unwrap_or(whole.log_count());
    }

    /// Adds neighbours of the formulas at hand, then listed ones, which all look alike.
    fn top_up(&mut self, space: &Space, mut listed: Vec<TruthTable>, cap: usize, rng: &mut Stream) {
        if self.formulas.is_empty() {
            self.add(listed.pop().or_else(|| space.solve(false)));
        }
        let free: Vec<u32> = space.free_rows().ones().collect();
        for _ in 0..cap.min(10_000) * 4 {
            let from = self.formulas.get(rng.below(self.formulas.len()));
            let Some((from, &row)) = from.zip(free.get(rng.below(free.len()))) else { break };
            if self.formulas.len() > cap {
                break;
            }
            self.add(space.nudged(from, row));
        }
        rng.shuffle(&mut listed);
        while self.formulas.len() <= cap && !listed.is_empty() {
            self.add(listed.pop());
        }
    }
}
