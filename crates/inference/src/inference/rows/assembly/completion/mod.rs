//! Completion: finds a null-score network in the whole model space, or proves that there is none.

mod formula;
mod slots;
mod walk;

use formula::Formula;
use slots::Slots;
pub(super) use walk::walk;

use super::{Landscape, Rules};
use crate::inference::Search;
use crate::inference::problem::Goal;
use crate::network::sat::Lit;
use crate::network::truth_table::TruthTable;
use crate::network::{ByNode, NodeId};
use crate::support::random::Stream;

/// Surplus stable states that one round forbids.
const EXTRAS_PER_ROUND: usize = 64;
/// The turns that the solver and the walk each get, and the work of the last in `max_work`s.
const TURNS: u32 = 8;
const WORK_FACTOR: u64 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outcome {
    /// The landscape is now at a network that meets the goal.
    Found,
    Impossible,
    OutOfBudget,
}

/// Which networks a completion ranges over.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    /// Those with monotone rules wherever the data allow, as a null score demands.
    Monotone,
    /// The same, with the rules that cannot affect the goal as variables too.
    EveryRule,
    /// Non-monotone rules as well.
    AnyRule,
}

/// What one attempt of the solver may spend.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    conflicts: u64,
    work: u64,
}

impl Budget {
    pub(super) fn whole(settings: &Search) -> Self {
        Self { conflicts: settings.max_conflicts, work: WORK_FACTOR * settings.work() }
    }

    pub(super) fn shared_by(self, attempts: usize) -> Self {
        Self { work: self.work / attempts as u64, ..self }
    }
}

/// Takes the landscape to a null score if it can. The solver is best with few stable states and
/// the walk with many, so they take turns, each with twice the work of its last.
pub(super) fn take_over(landscape: &mut Landscape, settings: &Search, rng: &mut Stream) -> Outcome {
    let whole = Budget::whole(settings);
    for halvings in (0..TURNS).rev() {
        let budget = Budget { work: whole.work >> halvings, ..whole };
        let outcome = complete(landscape, landscape.goal, Scope::Monotone, budget);
        if outcome != Outcome::OutOfBudget {
            return outcome;
        }
        if walk(landscape, budget.work, rng) {
            return Outcome::Found;
        }
    }
    Outcome::OutOfBudget
}

/// Whether a short attempt of the solver reaches a null score.
pub(super) fn attempt(landscape: &mut Landscape, settings: &Search) -> bool {
    let budget = Budget::whole(settings).shared_by(WORK_FACTOR as usize);
    complete(landscape, landscape.goal, Scope::Monotone, budget) == Outcome::Found
}

pub(super) struct Completion {
    formula: Formula,
    count: Option<usize>,
    work_left: u64,
    /// The best network that a round has met, with its score.
    best: (u32, Rules),
}

/// Unless it finds one, the landscape ends at the best network met on the way.
pub(super) fn complete(
    landscape: &mut Landscape,
    goal: &Goal,
    scope: Scope,
    budget: Budget,
) -> Outcome {
    let mut attempt = |slots: Slots| {
        Completion::with_slots(landscape, goal, &slots, scope, budget)
            .map_or(Outcome::OutOfBudget, |mut completion| completion.solve(landscape, &[]))
    };
    match Slots::one_each(goal).map(&mut attempt) {
        Some(outcome @ (Outcome::Found | Outcome::OutOfBudget)) => outcome,
        _ => attempt(Slots::exact(goal)),
    }
}

impl Completion {
    /// A completion of the landscape's own goal, to be solved many times. `None` if it is too
    /// large.
    pub(super) fn new(landscape: &mut Landscape, scope: Scope, settings: &Search) -> Option<Self> {
        let goal = landscape.goal;
        Self::with_slots(landscape, goal, &Slots::exact(goal), scope, Budget::whole(settings))
    }

    fn with_slots(
        landscape: &mut Landscape,
        goal: &Goal,
        slots: &Slots,
        scope: Scope,
        budget: Budget,
    ) -> Option<Self> {
        let formula = Formula::new(landscape, slots, scope, budget)?;
        let best = (landscape.score().total(), landscape.rules().clone());
        Some(Self {
            count: goal.count,
            work_left: budget.work.saturating_sub(formula.sat.work()),
            formula,
            best,
        })
    }

    /// Solves, then rules out what is wrong with the number of stable states, until nothing is.
    pub(super) fn solve(&mut self, landscape: &mut Landscape, assumptions: &[Lit]) -> Outcome {
        let outcome = loop {
            let (work, solving) = (landscape.work(), self.formula.sat.work());
            match self.formula.sat.solve_unless(assumptions, |work| {
                work >= solving + self.work_left || landscape.monitor.is_stopped()
            }) {
                None => break Outcome::OutOfBudget,
                Some(false) => break Outcome::Impossible,
                Some(true) => {}
            }
            let mut rules = landscape.rules().clone();
            self.formula.read_rules(&mut rules);
            landscape.set_all(&rules);
            let Some(refined) = self.refine(landscape) else { break Outcome::OutOfBudget };
            let total = landscape.score().total();
            // The vectors may be at fault where the network is not.
            if !refined || total == 0 {
                return Outcome::Found;
            }
            if total < self.best.0 {
                self.best = (total, rules);
            }
            self.work_left = self
                .work_left
                .saturating_sub(landscape.work() - work + self.formula.sat.work() - solving);
            if self.work_left == 0 || self.formula.check_size().is_none() {
                break Outcome::OutOfBudget;
            }
        };
        landscape.set_all(&self.best.1);
        outcome
    }

    /// Whether the solution had to be ruled out; `None` if its stable states cannot be listed.
    fn refine(&mut self, landscape: &mut Landscape) -> Option<bool> {
        if self.count.is_none() {
            return Some(false);
        }
        let claimed = self.formula.read_states();
        let mut repeats: Vec<&[usize]> =
            claimed.values().flat_map(|vectors| vectors.windows(2)).collect();
        repeats.sort_unstable();
        repeats.iter().for_each(|pair| self.formula.require_different(pair[0], pair[1]));
        let listing = landscape.stable_states();
        let extras: Vec<_> = listing
            .states
            .iter()
            .filter(|state| !claimed.contains_key(state))
            .take(EXTRAS_PER_ROUND)
            .collect();
        extras.iter().for_each(|state| self.formula.forbid_extra(state));
        let refined = !repeats.is_empty() || !extras.is_empty();
        (refined || listing.complete).then_some(refined)
    }

    /// A literal to assume so that `node` has this rule.
    pub(super) fn keeping(&mut self, node: NodeId, rule: &TruthTable) -> Lit {
        let rows = self.formula.has_rule(node, rule);
        self.formula.sat.implying(&rows)
    }

    /// After [`Outcome::Impossible`], whether the proof rests on this assumption.
    pub(super) fn blames(&self, assumption: Lit) -> bool {
        self.formula.sat.blames(assumption)
    }

    /// Rules out one network.
    pub(super) fn exclude(&mut self, rules: &Rules) {
        let same =
            rules.iter().by_node().flat_map(|(node, rule)| self.formula.has_rule(node, rule));
        let different: Vec<Lit> = same.map(|literal| !literal).collect();
        self.formula.sat.add(different);
    }
}
