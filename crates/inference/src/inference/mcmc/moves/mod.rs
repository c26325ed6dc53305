//! The changes that a visit proposes to one node's rule.

pub(super) mod catalogue;
mod jumps;
mod monotone;
mod small_rules;

use super::hyperparameters::RulePrior;
use super::likelihood::{Likelihood, RowEvidence};
use super::rules::formula::{Formula, NARROW};
use super::rules::normal_form::{NormalForm, tabulated};
use super::rules::options::Options;
use super::rules::read_once::ReadOnceTree;
use super::rules::structure::RuleStructure;
use super::tuning;
use crate::inference::problem::compiled::CompiledProblem;
use crate::network::NodeId;
use crate::network::circuit::Literal;
use crate::support::random::Stream;

/// One visit's moves. Each returns whether it has changed the rule.
pub(super) struct Walker<'a, L> {
    pub(super) likelihood: &'a mut L,
    pub(super) rng: &'a mut Stream,
    pub(super) options: &'a Options<'a>,
    pub(super) prior: &'a RulePrior<'a>,
    pub(super) compiled: &'a CompiledProblem<'a>,
    pub(super) node: NodeId,
    /// Of the current rule: the sources that must have an effect through gates, and have none.
    pub(super) idle_sources: usize,
    /// The literals of the last random table, and the evidence on its rows.
    pub(super) evidence: Option<(Vec<Literal>, RowEvidence)>,
}

impl<L: Likelihood> Walker<'_, L> {
    fn idle_sources(&self, rule: &impl Formula) -> usize {
        if self.compiled.required_sources[self.node].is_empty() {
            return 0;
        }
        self.compiled.idle_sources(self.node, &rule.circuit())
    }

    fn gain(&mut self, rule: &impl Formula) -> f64 {
        self.gain_above(rule, f64::NEG_INFINITY)
    }

    /// Exact only if it is at least `needed`.
    fn gain_above(&mut self, rule: &impl Formula, needed: f64) -> f64 {
        let mended = self.idle_sources as f64 - self.idle_sources(rule) as f64;
        let bonus = mended * tuning::IDLE_SOURCE;
        self.likelihood.gain(rule, needed - bonus) + bonus
    }

    fn accepts(&mut self, rule: &impl Formula) -> bool {
        let is_accepted = self.likelihood.accepts(rule, None, self.rng);
        if is_accepted {
            self.idle_sources = self.idle_sources(rule);
        }
        is_accepted
    }

    /// Puts `end` in the place of `rule`, if a walk has led there and the likelihood confirms it.
    fn conclude<T>(&mut self, rule: &mut T, end: Option<T>) -> bool {
        match end {
            Some(end) if self.likelihood.confirms(None, self.rng) => {
                *rule = end;
                true
            }
            _ => false,
        }
    }

    pub(super) fn walk_trees(&mut self, tree: &mut ReadOnceTree, proposals: usize) -> bool {
        let (mut log_prior, mut end) = (self.prior.log_tree(tree), None);
        for _ in 0..proposals {
            let mut next = end.as_ref().unwrap_or(&*tree).clone();
            let Some(ratio) = next.change(self.options, self.rng) else { continue };
            let needed = (self.rng.unit() / ratio).ln() + log_prior;
            if self.likelihood.tests_left() == 0 {
                continue;
            }
            // The prior is the more expensive to work out, and most proposals fail without it.
            let least_gain = needed - self.prior.log_ceiling(next.each_literal());
            let gain = self.gain_above(&next, least_gain);
            if gain <= least_gain {
                continue;
            }
            let next_prior = self.prior.log_tree(&next);
            if gain > needed - next_prior && self.accepts(&next) {
                (end, log_prior) = (Some(next), next_prior);
            }
        }
        self.conclude(tree, end)
    }

    pub(crate) fn walk_forms(&mut self, structure: &mut RuleStructure, proposals: usize) -> bool {
        let prior = self.prior;
        let Some(mut form) = structure.side(self.rng.coin()) else { return false };
        let (mut literals, mut has_changed) = (form.literals(), false);
        let mut log_prior = prior.log_form(&form, &literals);
        let mut next = form.clone();
        for _ in 0..proposals {
            next.clone_from(&form);
            let ratio = next.change(&literals, self.options, self.rng);
            let (Some(ratio), 2..) = (ratio, self.likelihood.tests_left()) else { continue };
            let (needed, next_literals) =
                ((self.rng.unit() / ratio).ln() + log_prior, next.literals());
            let ceiling = prior.log_ceiling(next_literals.iter().copied());
            let needed = needed - self.gain_above(&next, needed - ceiling);
            if needed >= ceiling {
                continue;
            }
            let next_prior = prior.log_form(&next, &next_literals);
            if next_prior > needed && self.accepts(&next) {
                std::mem::swap(&mut form, &mut next);
                (literals, log_prior, has_changed) = (next_literals, next_prior, true);
            }
        }
        self.conclude(structure, has_changed.then(|| RuleStructure::of_form(form)))
    }

    /// Moves between a vote and the trees over the same rule inputs, which no short walk joins.
    pub(crate) fn swap_vote_and_tree(&mut self, start: &mut RuleStructure) -> bool {
        let prior = self.prior;
        let mut literals = start.literals();
        if !(3..=NARROW).contains(&literals.len()) {
            return false;
        }
        literals.sort_unstable();
        let vote = NormalForm::vote(&literals, 2 + self.rng.below(literals.len() - 2));
        let is_vote = match &*start {
            RuleStructure::Form(form) => tabulated(form, &literals) == tabulated(&vote, &literals),
            RuleStructure::Tree(_) => false,
        };
        if !is_vote
            && (matches!(start, RuleStructure::Form(_))
                || self.gain_above(&vote, tuning::HOPELESS_SWAP) < tuning::HOPELESS_SWAP)
        {
            return false;
        }
        let mut structure = start.clone();
        let (log_vote, mut attempts, mut has_changed) =
            (prior.log_form(&vote, &literals), tuning::SWAP_ATTEMPTS, false);
        while attempts > 0 && self.likelihood.tests_left() > 1 {
            if let RuleStructure::Tree(tree) = &structure {
                let chance = tree.growth_chance(&literals);
                let chance =
                    chance * (self.gain(&vote) + log_vote - prior.log_shape(&structure)).exp();
                let Some(failures) = (0..attempts).position(|_| self.rng.unit() < chance) else {
                    break;
                };
                attempts -= failures + 1;
                if self.accepts(&vote) {
                    (structure, has_changed) = (RuleStructure::Form(vote.clone()), true);
                }
            } else {
                attempts -= 1;
                let Some((tree, chance)) = ReadOnceTree::grown(&literals, self.rng) else {
                    continue;
                };
                let needed = (self.rng.unit() * chance).ln() + log_vote;
                let ceiling = prior.log_ceiling(literals.iter().copied());
                let gain = self.gain_above(&tree, needed - ceiling);
                let (needed, next) = (needed - gain, RuleStructure::Tree(tree));
                if gain < -tuning::HOPELESS_SWAP
                    && needed < ceiling
                    && needed < prior.log_shape(&next)
                    && self.accepts(&next)
                {
                    (structure, has_changed) = (next, true);
                }
            }
        }
        self.conclude(start, has_changed.then_some(structure))
    }

    /// Goes back to the initial model's rule if that is likelier. No move leads the other way.
    pub(super) fn return_to(
        &mut self,
        initial: &RuleStructure,
        structure: &mut RuleStructure,
    ) -> bool {
        let needed = self.prior.log_shape(structure) - self.prior.log_shape(initial);
        let is_better = self.gain_above(initial, needed) > needed && self.accepts(initial);
        self.conclude(structure, is_better.then(|| initial.clone()))
    }
}
