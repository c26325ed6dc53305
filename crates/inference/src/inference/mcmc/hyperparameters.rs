//! The prior over one node's rule, and what a chain learns of it from the other nodes.

use std::array::from_fn;
use std::collections::BTreeMap;

use super::metropolis::walk;
use super::rules::formula::{Formula, NARROW};
use super::rules::normal_form::{NormalForm, tabulated};
use super::rules::options::Options;
use super::rules::read_once::ReadOnceTree;
use super::rules::structure::RuleStructure;
use super::rules::terms::Terms;
use super::tuning;
use crate::inference::prior::{FAMILIES, Prior, STYLES, TRUST_IN_INITIAL};
use crate::network::circuit::{Circuit, Literal};
use crate::network::{NodeId, Sign};
use crate::support::random::Stream;

pub(super) struct Hyperparameters {
    /// The pseudo-counts, plus the nodes that belong to each family.
    counts: [f64; FAMILIES],
    /// `None` for a rule so short that all families agree on it.
    families: Vec<Option<usize>>,
    /// The log odds that an optional edge is there.
    edge_logit: f64,
    constant_log: f64,
}

impl Hyperparameters {
    /// The fraction of true edges starts at about that of `rules`, and at a half at most. From a higher
    /// one, rules would grow at once and take many sweeps to shrink.
    pub(super) fn new(prior: &Prior, options: &[Options], rules: &[Circuit]) -> Self {
        let offered: usize = options.iter().map(Options::len).sum();
        let used: usize = rules.iter().map(|rule| rule.inputs().len()).sum();
        let odds = (used + 1) as f64 / (offered.saturating_sub(used) + 1) as f64;
        Self {
            counts: prior.pseudo_counts(),
            families: vec![None; rules.len()],
            edge_logit: odds.ln().min(0.0),
            constant_log: 0.0,
        }
    }

    pub(super) fn family(&self, node: NodeId) -> Option<usize> {
        self.families[node]
    }

    pub(super) fn set_family(&mut self, node: NodeId, family: Option<usize>) {
        if let Some(old) = std::mem::replace(&mut self.families[node], family) {
            self.counts[old] -= 1.0;
        }
        if let Some(family) = family {
            self.counts[family] += 1.0;
        }
    }

    /// From the `chances` of the node's rule under each family.
    pub(super) fn draw_family(
        &mut self,
        node: NodeId,
        chances: &[f64; FAMILIES],
        rng: &mut Stream,
    ) {
        self.set_family(node, None);
        let weights: [f64; FAMILIES] = from_fn(|family| self.counts[family] * chances[family]);
        self.set_family(node, Some(rng.roulette(&weights)));
    }

    /// Draws the fraction of true edges, which is uniform a priori, and how common constants are.
    pub(super) fn learn(
        &mut self,
        options: &[Options],
        rules: &[impl AsRef<Circuit>],
        rng: &mut Stream,
    ) {
        let (mut used, mut unused, mut constants) = (0, 0, 0);
        // The nodes that could be constant, by their number of rule inputs.
        let mut sizes: BTreeMap<usize, f64> = BTreeMap::new();
        for (options, rule) in options.iter().zip(rules).filter(|(options, _)| options.has_optional)
        {
            let optional =
                options.rule_inputs.iter().filter(|rule_input| rule_input.optional).count();
            let in_use = rule.as_ref().inputs().len().saturating_sub(options.len() - optional);
            (used, unused) = (used + in_use, unused + optional - in_use);
            if optional == options.len() {
                *sizes.entry(optional).or_default() += 1.0;
                constants += usize::from(in_use == 0);
            }
        }
        if used + unused == 0 {
            return;
        }
        let log_density = |logit: f64, constant_log: f64| {
            let (present, absent) = (-(-logit).exp().ln_1p(), -logit.exp().ln_1p());
            let excess = |(&size, nodes): (&usize, &f64)| {
                nodes * (constant_log.exp_m1() * (size as f64 * absent).exp()).ln_1p()
            };
            (used + 1) as f64 * present
                + (unused + 1) as f64 * absent
                + constants as f64 * constant_log
                - sizes.iter().map(excess).sum::<f64>()
                - (constant_log / tuning::CONSTANT_SPREAD).powi(2) / 2.0
        };
        self.edge_logit = walk(self.edge_logit, |logit| log_density(logit, self.constant_log), rng);
        self.constant_log = walk(self.constant_log, |log| log_density(self.edge_logit, log), rng);
    }

    pub(super) fn set_edge_share(&mut self, proportion: f64) {
        self.edge_logit = (proportion / (1.0 - proportion)).ln();
    }

    pub(super) fn edge_share(&self) -> f64 {
        1.0 / (1.0 + (-self.edge_logit).exp())
    }
}

/// One node's prior, up to a factor, given all the others.
pub(super) struct RulePrior<'a> {
    pub(super) prior: &'a Prior,
    options: &'a Options<'a>,
    proportions: [f64; FAMILIES],
    edge_logit: f64,
    constant_log: f64,
    sign_logs: [f64; 2],
    /// The rule of the initial model, how many rule inputs it uses, and the log of its extra weight.
    initial: Option<(Circuit, usize, f64)>,
}

fn log_mixture(proportions: &[f64], logs: &[f64]) -> f64 {
    let largest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    largest
        + proportions
            .iter()
            .zip(logs)
            .filter(|(_, log)| log.is_finite())
            .map(|(proportion, log)| proportion * (log - largest).exp())
            .sum::<f64>()
            .ln()
}

fn style_logs(prior: &Prior, tree: &ReadOnceTree) -> [f64; STYLES] {
    match tree.len() {
        0 => [0.5f64.ln(); STYLES],
        1 => [0.0; STYLES],
        _ => prior.tree_logs(&tree.facts(), || tree.modules()),
    }
}

fn form_logs(prior: &Prior, form: &NormalForm, literals: &[Literal]) -> [f64; FAMILIES] {
    if literals.len() <= NARROW {
        return prior.table_logs(&tabulated(form, literals));
    }
    let mentions =
        literals.iter().map(|&literal| (!literal.value(), form.mentions(literal) as u16));
    let compact = prior.form_log(form.is_cnf, form.term_count(), mentions);
    from_fn(|family| if family == STYLES { compact } else { f64::NEG_INFINITY })
}

/// The log probability of a rule under each family, given its literals.
pub(super) fn family_logs(prior: &Prior, structure: &RuleStructure) -> [f64; FAMILIES] {
    match structure {
        RuleStructure::Form(form) => form_logs(prior, form, &form.literals()),
        RuleStructure::Tree(tree) if tree.len() <= NARROW => {
            prior.table_logs(&tabulated(tree, &tree.literals()))
        }
        RuleStructure::Tree(tree) => {
            let styles = style_logs(prior, tree);
            from_fn(|family| styles.get(family).copied().unwrap_or(f64::NEG_INFINITY))
        }
    }
}

impl<'a> RulePrior<'a> {
    /// The node must belong to no family while this lives.
    pub(super) fn new(
        prior: &'a Prior,
        learnt: &Hyperparameters,
        options: &'a Options<'a>,
        initial: Option<&RuleStructure>,
    ) -> Self {
        let total: f64 = learnt.counts.iter().sum();
        let mut rule_prior = Self {
            prior,
            options,
            proportions: learnt.counts.map(|count| count / total),
            edge_logit: learnt.edge_logit,
            constant_log: if options.has_optional { learnt.constant_log } else { 0.0 },
            sign_logs: prior.sign_logs(),
            initial: None,
        };
        if let Some(structure) = initial {
            let optional =
                options.rule_inputs.iter().filter(|rule_input| rule_input.optional).count();
            let usual =
                rule_prior.log_shape(structure) - optional as f64 * learnt.edge_logit.exp().ln_1p();
            let extra = (TRUST_IN_INITIAL / (1.0 - TRUST_IN_INITIAL)).ln()
                + (-usual.min(-0.1).exp()).ln_1p()
                - usual;
            rule_prior.initial = Some((structure.circuit(), structure.literals().len(), extra));
        }
        rule_prior
    }

    fn log_edges(&self, literals: impl Iterator<Item = Literal>) -> f64 {
        let (mut log, mut is_constant) = (0.0, true);
        for literal in literals {
            let rule_input = &self.options.rule_inputs[literal.input()];
            log += if rule_input.optional { self.edge_logit } else { 0.0 };
            log += if rule_input.sign == Sign::Unknown {
                self.sign_logs[usize::from(!literal.value())]
            } else {
                0.0
            };
            is_constant = false;
        }
        if is_constant { self.constant_log } else { log }
    }

    fn log_initial(&self, used: usize, circuit: impl Fn() -> Circuit) -> f64 {
        match &self.initial {
            Some((initial, size, extra)) if *size == used && *initial == circuit() => *extra,
            _ => 0.0,
        }
    }

    /// Of being this tree, and of belonging to a family of trees.
    pub(super) fn log_tree(&self, tree: &ReadOnceTree) -> f64 {
        log_mixture(&self.proportions[..STYLES], &style_logs(self.prior, tree))
            + self.log_edges(tree.each_literal())
            + self.log_initial(tree.len(), || tree.circuit())
    }

    /// Of being this rule, under any family. `literals` are the form's.
    pub(super) fn log_form(&self, form: &NormalForm, literals: &[Literal]) -> f64 {
        self.log_rule(form, &form_logs(self.prior, form, literals), literals)
    }

    /// Of being a small rule, whose `chances` under each family are given.
    pub(super) fn log_small(&self, rule: &Terms<u8>, chances: &[f64; FAMILIES]) -> f64 {
        let mixed: f64 = self
            .proportions
            .iter()
            .zip(chances)
            .map(|(proportion, chance)| proportion * chance)
            .sum();
        mixed.ln()
            + self.log_edges(rule.each_literal())
            + self.log_initial(rule.each_literal().count(), || rule.structure().circuit())
    }

    /// The most that a rule over these literals can have.
    pub(super) fn log_ceiling(&self, literals: impl Iterator<Item = Literal>) -> f64 {
        self.log_edges(literals) + self.initial.as_ref().map_or(0.0, |initial| initial.2)
    }

    pub(super) fn log_shape(&self, structure: &RuleStructure) -> f64 {
        self.log_rule(structure, &family_logs(self.prior, structure), &structure.literals())
    }

    /// Of a rule whose `logs` under each family and whose `literals` are known.
    pub(super) fn log_rule(&self, rule: &impl Formula, logs: &[f64], literals: &[Literal]) -> f64 {
        log_mixture(&self.proportions, logs)
            + self.log_edges(literals.iter().copied())
            + self.log_initial(literals.len(), || rule.canonical_circuit())
    }

    /// A family, for a rule that has these `logs`.
    pub(super) fn draw(&self, logs: &[f64], rng: &mut Stream) -> usize {
        let total = log_mixture(&self.proportions, logs);
        let chances: [f64; FAMILIES] = from_fn(|at| {
            logs.get(at).map_or(0.0, |log| self.proportions[at] * (log - total).exp())
        });
        rng.roulette(&chances[..logs.len()])
    }

    pub(super) fn draw_family(&self, structure: &RuleStructure, rng: &mut Stream) -> usize {
        self.draw(&family_logs(self.prior, structure), rng)
    }

    pub(super) fn draw_style(&self, tree: &ReadOnceTree, rng: &mut Stream) -> usize {
        self.draw(&style_logs(self.prior, tree), rng)
    }
}
