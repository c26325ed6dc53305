//! One Markov chain over rules, which visits one node at a time. It knows rules and moves, and
//! leaves the data to its likelihood.

use std::sync::Arc;

use super::adaptation::Adaptation;
use super::hyperparameters::{Hyperparameters, RulePrior, family_logs};
use super::likelihood::{Likelihood, Purpose};
use super::moves::Walker;
use super::rules::formula::Formula;
use super::rules::options::Options;
use super::rules::structure::RuleStructure;
use super::tuning;
use crate::inference::prior::{FAMILIES, STYLES};
use crate::inference::problem::compiled::CompiledProblem;
use crate::inference::{Problem, Settings};
use crate::network::circuit::Circuit;
use crate::network::{ByNode, InputId, NodeId};
use crate::support::random::Stream;

/// The rules among which the chains of one problem move.
pub(super) struct RuleSpace<'a> {
    pub(super) compiled: &'a CompiledProblem<'a>,
    pub(super) settings: &'a Settings,
    pub(super) options: Vec<Options<'a>>,
    /// The initial model's rules.
    pub(super) initial: Vec<Option<RuleStructure>>,
}

impl<'a> RuleSpace<'a> {
    pub(super) fn new(
        problem: &Problem,
        compiled: &'a CompiledProblem,
        settings: &'a Settings,
    ) -> Self {
        let structure = |rule: Option<Circuit>| RuleStructure::of_circuit(&rule?);
        Self {
            compiled,
            settings,
            options: compiled.rule_inputs.iter().map(|inputs| Options::new(inputs)).collect(),
            initial: compiled.adopted(problem).into_iter().map(structure).collect(),
        }
    }

    pub(super) fn prior(&self, node: NodeId, learnt: &Hyperparameters) -> RulePrior<'_> {
        RulePrior::new(
            &self.settings.prior,
            learnt,
            &self.options[node],
            self.initial[node].as_ref(),
        )
    }

    /// The initial model's rules, or the rule of thumb over the required inputs and about `drawn`
    /// of the optional ones, but no more than `most_fraction` of them.
    pub(super) fn first_rules(
        &self,
        drawn: f64,
        most_fraction: f64,
        rng: &mut Stream,
    ) -> Vec<Circuit> {
        let mut rules = Vec::new();
        for (options, initial) in self.options.iter().zip(&self.initial) {
            let chance = (drawn / options.len() as f64).min(most_fraction);
            let used: Vec<InputId> = InputId::all(options.len())
                .filter(|&at| !options.is_optional(at) || rng.unit() < chance)
                .collect();
            rules.push(match initial {
                Some(initial) => initial.circuit(),
                None => Circuit::rule_of_thumb(used.into_iter().map(|at| options.signed(at, rng))),
            });
        }
        rules
    }
}

pub(super) struct Chain<'a, L> {
    pub(super) space: &'a RuleSpace<'a>,
    pub(super) likelihood: L,
    pub(super) rng: Stream,
    /// `None` for a rule that is too intricate to move from.
    pub(super) structures: Vec<Option<RuleStructure>>,
    /// Over each node's rule inputs.
    pub(super) rules: Vec<Arc<Circuit>>,
    pub(super) hyperparameters: Hyperparameters,
    /// `None` until there are draws to learn from.
    pub(super) adaptation: Option<Arc<Adaptation>>,
    /// For each node, a rule that it has had, and its relative probability under each family.
    family_chances: Vec<Option<(Arc<Circuit>, [f64; FAMILIES])>>,
    order: Vec<NodeId>,
    pub(super) moves: u64,
}

impl<'a, L: Likelihood> Chain<'a, L> {
    /// The likelihood is yet to be told of the rules, as [`Self::circuits`] gives them.
    pub(super) fn new(
        space: &'a RuleSpace<'a>,
        rules: &[Circuit],
        likelihood: L,
        rng: Stream,
    ) -> Self {
        let mut chain = Self {
            space,
            likelihood,
            rng,
            structures: Vec::new(),
            rules: Vec::new(),
            hyperparameters: Hyperparameters::new(&space.settings.prior, &space.options, rules),
            adaptation: None,
            family_chances: vec![None; rules.len()],
            order: NodeId::all(rules.len()).collect(),
            moves: 0,
        };
        chain.set_rules(rules);
        chain
    }

    pub(super) fn set_rules(&mut self, rules: &[Circuit]) {
        self.structures = rules.iter().map(RuleStructure::of_circuit).collect();
        self.rules.clear();
        for (structure, rule) in self.structures.iter().zip(rules) {
            self.rules.push(Arc::new(
                structure.as_ref().map_or_else(|| rule.clone(), RuleStructure::circuit),
            ));
        }
    }

    pub(super) fn circuits(&self) -> Vec<Circuit> {
        self.rules.iter().map(|rule| Circuit::clone(rule)).collect()
    }

    /// Whether some source that must have an effect through gates has none.
    pub(super) fn has_idle_source(&self) -> bool {
        self.rules
            .iter()
            .by_node()
            .any(|(node, rule)| self.space.compiled.idle_sources(node, rule) > 0)
    }

    /// Visits each node once.
    pub(super) fn sweep(&mut self, purpose: Purpose) {
        self.likelihood.begin_sweep();
        self.rng.shuffle(&mut self.order);
        for position in 0..self.order.len() {
            let node = self.order[position];
            if self.space.settings.monitor.is_stopped() {
                return;
            }
            if self.likelihood.needs_visit(node, self.space.options[node].is_open(), &mut self.rng)
            {
                self.visit(node, purpose);
            }
            self.likelihood.end_turn(node, purpose, &mut self.rng);
        }
    }

    pub(super) fn learn_hyperparameters(&mut self) {
        self.hyperparameters.learn(&self.space.options, &self.rules, &mut self.rng);
    }

    fn close(&mut self, node: NodeId, structure: RuleStructure, has_changed: bool) {
        let rule =
            has_changed.then(|| structure.circuit()).filter(|rule| *rule != *self.rules[node]);
        let has_changed = rule.is_some();
        if let Some(rule) = rule {
            self.moves += 1;
            self.rules[node] = Arc::new(rule);
        }
        self.structures[node] = Some(structure);
        self.likelihood.close(has_changed.then_some(&self.rules[node]), &mut self.rng);
    }

    /// Listing the stable states costs more than a walk, so where scoring is exact all walks use one listing.
    fn visit(&mut self, node: NodeId, purpose: Purpose) {
        let rate = self.adaptation.as_ref().map_or(1.0, |adaptation| adaptation.rates[node]);
        let mut walks_left = if rate > 1.0 { self.rng.rounded(rate) } else { 1 };
        let is_small = self.rules.len() <= tuning::FEW_NODES;
        while walks_left > 0 {
            let Some(mut structure) = self.structures[node].take() else { return };
            self.likelihood.open(node, &structure, purpose, &mut self.rng);
            let walks = if self.likelihood.is_gain_exact() { walks_left } else { 1 };
            let mut has_changed = false;
            if self.space.options[node].is_open() {
                for _ in 0..walks {
                    if rate > 1.0 && is_small {
                        self.draw_families();
                    }
                    has_changed |= self.walk(node, &mut structure, purpose, has_changed);
                }
            }
            self.close(node, structure, has_changed);
            walks_left -= walks;
            // The fraction of true edges and the rules hold each other, so it is drawn as often as they.
            if self.adaptation.is_some() && is_small && self.space.options[node].has_optional {
                self.learn_hyperparameters();
            }
        }
    }

    /// Draws anew the family of every rule but the one being visited. A rare family that several nodes
    /// belong to would otherwise hold each of them until all the others had been visited.
    fn draw_families(&mut self) {
        for (node, structure) in self.structures.iter().by_node() {
            let (Some(structure), Some(_)) = (structure, self.hyperparameters.family(node)) else {
                continue;
            };
            let (rule, known) = (&self.rules[node], &mut self.family_chances[node]);
            known.take_if(|(known_rule, _)| !Arc::ptr_eq(known_rule, rule));
            let (_, chances) = known.get_or_insert_with(|| {
                let logs = family_logs(&self.space.settings.prior, structure);
                let largest = logs.into_iter().fold(f64::NEG_INFINITY, f64::max);
                (rule.clone(), logs.map(|log| (log - largest).exp()))
            });
            self.hyperparameters.draw_family(node, chances, &mut self.rng);
        }
    }

    /// Returns whether the rule has changed. It `was_changed` if `structure` is not that of the visit's start.
    fn walk(
        &mut self,
        node: NodeId,
        structure: &mut RuleStructure,
        purpose: Purpose,
        was_changed: bool,
    ) -> bool {
        let (space, adaptation) = (self.space, self.adaptation.clone());
        let (options, initial) = (&space.options[node], space.initial[node].as_ref());
        self.hyperparameters.set_family(node, None);
        let prior = space.prior(node, &self.hyperparameters);
        let [mut trees, mut forms] = self.likelihood.proposals(options.len());
        let (mut small_draws, is_gain_exact) =
            (self.likelihood.small_draws(), self.likelihood.is_gain_exact());
        let circuit =
            if was_changed { Arc::new(structure.circuit()) } else { self.rules[node].clone() };
        let mut walker = Walker {
            idle_sources: space.compiled.idle_sources(node, &circuit),
            evidence: None,
            likelihood: &mut self.likelihood,
            rng: &mut self.rng,
            options,
            prior: &prior,
            compiled: space.compiled,
            node,
        };
        let mut has_changed = false;
        if small_draws > 0 && is_gain_exact && walker.has_only_small_rules() {
            (small_draws, trees, forms) = (1, 0, 0);
        } else if let Some(adaptation) = &adaptation {
            let catalogue = &adaptation.catalogues[node];
            let position = catalogue.position_held(structure, &circuit);
            let jumps = if is_gain_exact { tuning::JUMPS } else { tuning::TESTED_JUMPS };
            has_changed |= walker.jump(structure, catalogue, position, jumps);
            small_draws = small_draws.min(1);
        }
        if let (Some(initial), Purpose::Explore) = (initial, purpose) {
            has_changed |= walker.return_to(initial, structure);
        }
        for _ in 0..small_draws {
            has_changed |= walker.draw_small_rule(structure);
        }
        if options.len() > 2 && forms > 0 {
            if adaptation.is_none() || walker.rng.unit() < tuning::SWAP_CHANCE {
                has_changed |= walker.swap_vote_and_tree(structure);
            }
            has_changed |= walker.walk_forms(structure, forms);
        }
        // Moves among trees are cheap, but valid only while the rule is of their families.
        let mut family = prior.draw_family(structure, walker.rng);
        if let (RuleStructure::Tree(tree), true) = (&mut *structure, family < STYLES) {
            has_changed |= walker.walk_trees(tree, trees);
            family = prior.draw_style(tree, walker.rng);
        }
        self.hyperparameters.set_family(node, (structure.literals().len() > 1).then_some(family));
        has_changed
    }

    /// Gives `node` the first of `candidates` that the data do not speak against, and returns which
    /// that was.
    pub(super) fn impose(&mut self, node: NodeId, candidates: &[&Circuit]) -> Option<usize> {
        let mut structure = self.structures[node].take()?;
        self.likelihood.open(node, &structure, Purpose::Impose, &mut self.rng);
        let mut taken = None;
        for (at, candidate) in candidates.iter().enumerate() {
            let Some(next) = RuleStructure::of_circuit(candidate) else { continue };
            let left = self.likelihood.gain(&next, f64::NEG_INFINITY) + tuning::CONSENSUS_TOLERANCE;
            if left > 0.0
                && self.likelihood.accepts(&next, Some(left), &mut self.rng)
                && self.likelihood.confirms(Some(left), &mut self.rng)
            {
                (structure, taken) = (next, Some(at));
                break;
            }
        }
        self.close(node, structure, taken.is_some());
        taken
    }
}
