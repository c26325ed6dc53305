//! The changes that a visit proposes to one node's rule.

use super::Chain;
use crate::inference::sampler::form::{Form, tabulated};
use crate::inference::sampler::shape::{Formula, NARROW, Shape};
use crate::inference::sampler::style::RulePrior;
use crate::inference::sampler::tree::Tree;
use crate::network::NodeId;

/// A jump must raise the log likelihood by this much. One that the prior alone could justify would
/// favour its family, since no jump leads back.
const LEAST_JUMP: f64 = 3.0;

/// A vote whose log likelihood is this far from a tree's is not tried, and neither is the way back.
const HOPELESS: f64 = -8.0;
/// Few trees are near a vote, so one visit makes many cheap attempts.
const LEAP_ATTEMPTS: usize = 256;

impl Chain<'_> {
    /// After [`Local::gain`] has passed `rule`, puts it to the ties that it leaves out.
    pub(super) fn passes_ties(
        &mut self,
        node: NodeId,
        rule: &impl Formula,
        allowance: f64,
    ) -> bool {
        let follows = self.follows && self.local.changes_steps();
        if follows || self.linked.has_paths() {
            self.tests_left = self.tests_left.saturating_sub(1);
            let old = self.wiring.set(node, self.shared.scene.wired(node, &rule.circuit()));
            if !self.linked.attempt(&self.wiring, node, None, follows, self.costs, allowance) {
                self.wiring.set(node, old);
                return false;
            }
        }
        self.local.accept();
        true
    }

    pub(super) fn gain(&mut self, rule: &impl Formula) -> f64 {
        self.scoring += 4 + self.local.work();
        self.local.gain(rule, !self.follows)
    }

    fn accepts(&mut self, node: NodeId, rule: &impl Formula) -> bool {
        let allowance = if self.linked.is_empty() { 0.0 } else { self.rng.allowance() };
        self.passes_ties(node, rule, allowance)
    }

    pub(super) fn walk_trees(
        &mut self,
        node: NodeId,
        tree: &mut Tree,
        prior: &RulePrior,
        proposals: usize,
    ) -> bool {
        let (mut log_prior, mut has_changed) = (prior.log_tree(tree), false);
        for _ in 0..proposals {
            let mut next = tree.clone();
            let Some(ratio) = next.change(&self.shared.options[node], &mut self.rng) else {
                continue;
            };
            let next_prior = prior.log_tree(&next);
            let needed = (self.rng.unit() / ratio).ln() + log_prior - next_prior;
            if self.tests_left > 0 && self.gain(&next) > needed && self.accepts(node, &next) {
                (*tree, log_prior, has_changed) = (next, next_prior, true);
            }
        }
        has_changed
    }

    pub(super) fn walk_forms(
        &mut self,
        node: NodeId,
        shape: &mut Shape,
        prior: &RulePrior,
        proposals: usize,
    ) -> bool {
        let Some(mut form) = shape.side(self.rng.coin()) else { return false };
        let (mut literals, mut has_changed) = (form.literals(), false);
        let mut log_prior = prior.log_form(&form, &literals);
        let mut next = form.clone();
        for turn in 0..proposals {
            next.clone_from(&form);
            let ratio = if turn == 0
                && (3..=NARROW).contains(&literals.len())
                && form.is_vote(literals.len())
            {
                next = Form::vote(&literals, 1 + self.rng.below(literals.len()), form.is_cnf);
                Some(1.0)
            } else {
                next.change(&literals, &self.shared.options[node], &mut self.rng)
            };
            let Some(ratio) = ratio.filter(|_| self.tests_left > 1) else { continue };
            let needed = (self.rng.unit() / ratio).ln() + log_prior - self.gain(&next);
            let next_literals = next.literals();
            if needed >= prior.log_ceiling(&next_literals) {
                continue;
            }
            let next_prior = prior.log_form(&next, &next_literals);
            if next_prior > needed && self.accepts(node, &next) {
                std::mem::swap(&mut form, &mut next);
                (literals, log_prior, has_changed) = (next_literals, next_prior, true);
            }
        }
        if has_changed {
            *shape = Shape::of_form(form);
        }
        has_changed
    }

    /// Moves between a vote and the trees over the same channels, which no short walk joins.
    pub(super) fn leap(&mut self, node: NodeId, shape: &mut Shape, prior: &RulePrior) -> bool {
        let mut literals = shape.literals();
        if !(3..=NARROW).contains(&literals.len()) {
            return false;
        }
        literals.sort_unstable();
        let vote = Form::vote(&literals, 2 + self.rng.below(literals.len() - 2), false);
        let is_vote = match shape {
            Shape::Form(form) => tabulated(form, &literals) == tabulated(&vote, &literals),
            Shape::Tree(_) => false,
        };
        if !is_vote && (matches!(shape, Shape::Form(_)) || self.gain(&vote) < HOPELESS) {
            return false;
        }
        let (log_vote, mut attempts, mut has_changed) =
            (prior.log_form(&vote, &literals), LEAP_ATTEMPTS, false);
        while attempts > 0 && self.tests_left > 1 {
            if let Shape::Tree(tree) = shape {
                let chance = tree.growth_chance(&literals);
                let chance = chance * (self.gain(&vote) + log_vote - prior.log_shape(shape)).exp();
                let Some(failures) = (0..attempts).position(|_| self.rng.unit() < chance) else {
                    break;
                };
                attempts -= failures + 1;
                if self.accepts(node, &vote) {
                    (*shape, has_changed) = (Shape::Form(vote.clone()), true);
                }
            } else {
                attempts -= 1;
                let Some((tree, chance)) = Tree::grown(&literals, &mut self.rng) else { continue };
                let (gain, next) = (self.gain(&tree), Shape::Tree(tree));
                let needed = (self.rng.unit() * chance).ln() + log_vote - gain;
                if gain < -HOPELESS
                    && needed < prior.log_ceiling(&literals)
                    && needed < prior.log_shape(&next)
                    && self.accepts(node, &next)
                {
                    (*shape, has_changed) = (next, true);
                }
            }
        }
        has_changed
    }

    /// Tries the initial model's rule, or a vote among the same channels.
    pub(super) fn jump(&mut self, node: NodeId, shape: &mut Shape, prior: &RulePrior) -> bool {
        let mut literals = shape.literals();
        literals.sort_unstable();
        let next = match &self.shared.initial[node] {
            Some(initial) if self.rng.coin() => initial.clone(),
            _ if (3..NARROW).contains(&literals.len()) => {
                Shape::Form(Form::vote(&literals, 1 + self.rng.below(literals.len()), false))
            }
            _ => return false,
        };
        let gain = self.gain(&next);
        let is_better = gain > LEAST_JUMP
            && gain + prior.log_shape(&next) > prior.log_shape(shape)
            && self.accepts(node, &next);
        if is_better {
            *shape = match next {
                Shape::Form(form) => Shape::of_form(form),
                tree => tree,
            };
        }
        is_better
    }
}
