//! Exact answers on hidden states, by SAT: a fit, the fewest overruled values, and proofs.

pub(super) mod annealing;
mod census;
mod clash;
mod cores;
mod encoding;
mod patches;
mod required;

pub(crate) use census::census;
pub use clash::Demand;
pub(super) use clash::smallest_clash;
use cores::{Descent, End};
use encoding::{Encoding, Scope};
pub use required::required_edges;

use super::Settings;
use super::problem::compiled::{CompiledProblem, Fit, UNIT};
use crate::network::circuit::Circuit;
use crate::network::state::State;
use crate::support::random::Seed;

/// The solver's budget is `search.max_work` for a graph of up to so many nodes, and grows with
/// their square up to a limit.
const USUAL_NODES: u64 = 40;
const MOST_BUDGETS: u64 = 64;
/// Past this, a proof of the least cost seldom ends, and patches gain little.
const MOST_PROVING: u64 = 16;
/// A search for a network that meets every demand gets at least this many `search.max_work`s.
const PERSISTENCE: u64 = 128;

pub(super) enum Outcome {
    /// With the least cost that any fit is proven to have.
    Found(Fit, u64),
    Impossible,
    OutOfBudget,
}

/// A problem, with the settings and the seed of a search on it.
#[derive(Clone, Copy)]
pub(super) struct Solver<'a> {
    pub(super) compiled: &'a CompiledProblem<'a>,
    pub(super) settings: &'a Settings,
    pub(super) seed: Seed,
}

impl<'a> Solver<'a> {
    fn budget(self) -> u64 {
        let scale = (self.compiled.nodes() as u64).div_ceil(USUAL_NODES).pow(2);
        self.settings.search.work() * scale.clamp(1, MOST_BUDGETS)
    }

    /// A fit that overrules as little as it can. If the solver cannot prove one the least, `guess`
    /// may give one to improve on.
    pub(super) fn best_fit(self, guess: impl FnOnce() -> Option<Fit>) -> Outcome {
        let Self { compiled, settings, .. } = self;
        let (work, most) = (self.budget(), PERSISTENCE * settings.search.work());
        let may_overrule = compiled.is_lenient
            || compiled.readings.iter().flatten().any(|&reading| !compiled.is_hard(reading));
        let strict = Scope { is_strict: true, ..Scope::default() };
        let strict_work = if may_overrule { most / 8 } else { most }.max(work);
        let mut encoding = Encoding::new(self, strict, strict_work);
        match encoding.solve(&[]) {
            Some(true) => return Outcome::Found(encoding.fit(), 0),
            Some(false) if !may_overrule => return Outcome::Impossible,
            None if !may_overrule => {
                return guess().map_or(Outcome::OutOfBudget, |fit| Outcome::Found(fit, 0));
            }
            _ => drop(encoding),
        }
        let proving = work.min(MOST_PROVING * settings.search.work());
        let mut encoding = Encoding::new(self, Scope::default(), proving);
        let (mut descent, mut best) = (Descent::of(&mut encoding), None);
        match descent.run(&mut encoding, |encoding| best = Some(encoding.fit())) {
            End::Impossible => return Outcome::Impossible,
            End::Least => {}
            End::OutOfBudget => {
                let annealed = annealing::values(self).and_then(|values| self.near(&values));
                let mut guessed = None;
                if annealed.is_none() || !annealing::suffices(compiled) {
                    guessed = guess().map(|fit| self.covered(&fit.values).unwrap_or(fit));
                }
                best = [best, annealed, guessed]
                    .into_iter()
                    .flatten()
                    .min_by_key(|fit| compiled.overruling(fit).cost);
            }
        }
        if best.is_none() {
            encoding.deadline += most / 16;
            match encoding.solve(&[]) {
                Some(true) => best = Some(encoding.fit()),
                Some(false) => return Outcome::Impossible,
                None => {}
            }
        }
        drop(encoding);
        let Some(mut fit) = best else { return Outcome::OutOfBudget };
        patches::improve(self, &mut fit, descent.floor, proving);
        Outcome::Found(fit, descent.floor)
    }

    /// These hidden states, with rules found from them alone.
    fn covered(self, values: &[State]) -> Option<Fit> {
        let frozen =
            Scope { hints: Some(values), is_free: Some(&|_, _| false), ..Scope::default() };
        let quiet = self.settings.quiet();
        let mut encoding = Solver { settings: &quiet, ..self }.of_best(frozen, self.budget())?;
        encoding.solve(&[])?.then(|| encoding.fit())
    }

    /// These hidden states if some rules fit them, and otherwise the first that the solver finds from there.
    fn near(self, values: &[State]) -> Option<Fit> {
        self.covered(values).or_else(|| {
            let scope = Scope { hints: Some(values), ..Scope::default() };
            let mut encoding = Encoding::new(self, scope, self.budget());
            encoding.solve(&[])?.then(|| encoding.fit())
        })
    }

    /// A fit that costs no more than `fit`, and has as many of the `wanted` rules as it can. The solver
    /// starts from the values of `near`, where a chain has ended, or else from those of `fit`.
    pub(super) fn keeping(
        self,
        fit: &Fit,
        wanted: &[Option<Circuit>],
        near: Option<&Fit>,
    ) -> Option<Fit> {
        // Mending every chain with a large graph's budget would be most of a quick run.
        let is_hurried = near.is_some() && self.settings.is_quick();
        let work = if is_hurried { self.settings.search.work() } else { self.budget() };
        let (cost, hints) = (self.compiled.overruling(fit).cost, &near.unwrap_or(fit).values);
        let scope =
            Scope { is_strict: cost == 0, hints: Some(hints), kept: wanted, ..Scope::default() };
        // If the least cost is too hard to prove, the values of `fit` stand.
        let frozen = Scope { hints: Some(&fit.values), is_free: Some(&|_, _| false), ..scope };
        let mut encoding = self.of_best(scope, work).or_else(|| self.of_best(frozen, work))?;
        most_kept(&mut encoding).filter(|best| self.compiled.overruling(best).cost <= cost)
    }

    /// A fit that has as many of the `wanted` rules as it can, whatever it overrules.
    pub(super) fn mended(self, wanted: &[Option<Circuit>], near: &Fit) -> Option<Fit> {
        let scope = Scope { hints: Some(&near.values), kept: wanted, ..Scope::default() };
        most_kept(&mut Encoding::new(self, scope, self.budget()))
    }

    /// Clauses that hold just the networks that fit best. `None` unless their cost is proven.
    fn of_best(self, scope: Scope, work: u64) -> Option<Encoding<'a>> {
        let mut encoding = Encoding::new(self, scope, work);
        let mut descent = Descent::of(&mut encoding);
        if descent.run(&mut encoding, |_| {}) != End::Least {
            return None;
        }
        descent.commit(&mut encoding.sat);
        Some(encoding)
    }
}

/// A fit that overrules no more than `most` rows, all of nodes that `may_drop` some.
pub(super) fn fit_within(
    compiled: &CompiledProblem,
    may_drop: &[bool],
    most: usize,
    settings: &Settings,
) -> Outcome {
    let scope = Scope { may_drop: Some(may_drop), ..Scope::default() };
    let solver = Solver { compiled, settings, seed: Seed::new(settings.seed) };
    cheapest_within(&mut Encoding::new(solver, scope, solver.budget()), most as u64 * UNIT)
}

/// The cheapest fit that the solver finds, if it costs no more than `most`.
fn cheapest_within(encoding: &mut Encoding, most: u64) -> Outcome {
    let (mut descent, mut best) = (Descent::of(encoding), None);
    descent.most = most;
    let end = descent.run(encoding, |encoding| best = Some(encoding.fit()));
    match best.filter(|fit| encoding.compiled.overruling(fit).cost <= most) {
        Some(fit) => Outcome::Found(fit, descent.floor),
        None if end == End::OutOfBudget => Outcome::OutOfBudget,
        None => Outcome::Impossible,
    }
}

fn most_kept(encoding: &mut Encoding) -> Option<Fit> {
    let kept = encoding.kept_rules().map(|literal| (literal, 1)).collect();
    let mut best = None;
    Descent::new(kept).run(encoding, |encoding| best = Some(encoding.fit()));
    best
}
