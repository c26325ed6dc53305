//! Independence Metropolis-Hastings steps, which cross the barriers that local changes cannot. A
//! proposal is either an entry of the node's catalogue or a random truth table that fits the data.

use smallvec::SmallVec;

use super::Walker;
use super::catalogue::{Catalogue, LEAST_IRREGULAR_ARITY, is_irregular};
use super::monotone::{self, Completion, MOST_ARITY};
use crate::inference::mcmc::hyperparameters::family_logs;
use crate::inference::mcmc::likelihood::Likelihood;
use crate::inference::mcmc::rules::formula::Formula;
use crate::inference::mcmc::rules::normal_form::tabulated;
use crate::inference::mcmc::rules::structure::RuleStructure;
use crate::inference::mcmc::rules::terms::Terms;
use crate::network::InputId;
use crate::network::circuit::Literal;
use crate::network::truth_table::TruthTable;

type Literals = SmallVec<[Literal; 16]>;

/// The bits of the literals that are negated.
fn inhibitors(literals: &[Literal]) -> u32 {
    literals.iter().rev().fold(0, |mask, literal| mask << 1 | u32::from(!literal.value()))
}

impl<L: Likelihood> Walker<'_, L> {
    /// `position` is that of the rule in the catalogue. Each rule has a log weight:
    /// its log prior, less the log probability of proposing it.
    pub(in crate::inference::mcmc) fn jump(
        &mut self,
        structure: &mut RuleStructure,
        catalogue: &Catalogue,
        position: Option<usize>,
        proposals: usize,
    ) -> bool {
        let log_listed = (1.0 - catalogue.table_chance).ln();
        let prior = self.prior;
        let entry_weight = |at: usize| {
            let entry = &catalogue.entries[at];
            prior.log_rule(&entry.structure, &entry.logs, &entry.literals)
                - catalogue.weights.log_probabilities[at]
                - log_listed
        };
        let current =
            position.map(entry_weight).or_else(|| self.table_weight(structure, catalogue));
        let Some(mut weight) = current else { return false };
        let (mut position, mut drawn_table, mut has_changed) = (position, None, false);
        for _ in 0..proposals {
            if self.likelihood.tests_left() < 2 {
                break;
            }
            if self.rng.unit() < catalogue.table_chance {
                if let Some((table, next_weight)) = self.try_table(catalogue, weight) {
                    (position, drawn_table, weight) = (None, Some(table), next_weight);
                    has_changed = true;
                }
            } else if !catalogue.entries.is_empty() {
                let at = catalogue.weights.draw(self.rng);
                if Some(at) == position {
                    continue;
                }
                let next_weight = entry_weight(at);
                if self.passes(&catalogue.entries[at].structure, next_weight - weight) {
                    (position, weight, has_changed) = (Some(at), next_weight, true);
                }
            }
        }
        let end = match position {
            Some(at) => has_changed.then(|| catalogue.entries[at].structure.clone()),
            None => drawn_table,
        };
        self.conclude(structure, end)
    }

    fn passes(&mut self, rule: &impl Formula, log_ratio: f64) -> bool {
        let needed = -self.rng.allowance() - log_ratio;
        self.gain_above(rule, needed) > needed && self.accepts(rule)
    }

    /// The log probability that a proposal is a table over these literals.
    fn log_literals(&self, literals: &[Literal], catalogue: &Catalogue) -> f64 {
        let mut probability = catalogue.table_chance;
        for (input, &chance) in InputId::all(self.options.len()).zip(&catalogue.input_chances) {
            let is_used = literals.iter().any(|literal| literal.rule_input() == input);
            probability *=
                if is_used { chance * self.options.sign_chance(input) } else { 1.0 - chance };
        }
        probability.ln()
    }

    /// A table over `literals` that has the rows that the data demand: `wanted`, or a random one.
    fn complete(
        &mut self,
        literals: &[Literal],
        wanted: Option<&TruthTable>,
    ) -> Option<Completion> {
        if self.evidence.as_ref().is_none_or(|(known, _)| known[..] != *literals) {
            self.evidence = Some((literals.to_vec(), self.likelihood.row_evidence(literals)?));
            self.likelihood.add_work(50);
        }
        let (_, evidence) = self.evidence.as_ref()?;
        let completion = monotone::complete(literals.len(), evidence, |row, chance| match wanted {
            Some(table) => table.get(row),
            None => self.rng.unit() < chance,
        });
        let weighed = completion.as_ref().map_or(0, |completion| completion.work);
        self.likelihood.add_work((evidence.demanded.len() as u64 + weighed) / 4);
        completion
    }

    /// The log weight of a rule outside the catalogue, if a random table could be that rule.
    fn table_weight(&mut self, structure: &RuleStructure, catalogue: &Catalogue) -> Option<f64> {
        let RuleStructure::Form(form) = structure else { return None };
        let literals = form.literals();
        if !(LEAST_IRREGULAR_ARITY..=MOST_ARITY).contains(&literals.len()) {
            return None;
        }
        let logs = family_logs(self.prior.prior, structure);
        if !is_irregular(&logs, literals.len()) {
            return None;
        }
        let table = tabulated(form, &literals).negate_inputs(inhibitors(&literals));
        let found = self.complete(&literals, Some(&table)).filter(|found| found.table == table)?;
        let log_proposal = found.log_probability + self.log_literals(&literals, catalogue);
        Some(self.prior.log_rule(form, &logs, &literals) - log_proposal)
    }

    /// Proposes a random table. Returns it with its log weight, if it is accepted.
    fn try_table(&mut self, catalogue: &Catalogue, weight: f64) -> Option<(RuleStructure, f64)> {
        let mut literals = Literals::new();
        for (input, &chance) in InputId::all(self.options.len()).zip(&catalogue.input_chances) {
            if self.rng.unit() < chance {
                literals.push(self.options.signed(input, self.rng));
            }
        }
        if !(LEAST_IRREGULAR_ARITY..=MOST_ARITY).contains(&literals.len()) {
            return None;
        }
        let Completion { table, log_probability, .. } = self.complete(&literals, None)?;
        let terms: Vec<u32> = table.first_ones(u32::MAX).ones().collect();
        let rule = Terms { block: &literals, terms: &terms };
        if rule.used().count_ones() as usize != literals.len() {
            return None;
        }
        let logs = self.prior.prior.table_logs(&table.negate_inputs(inhibitors(&literals)));
        let log_proposal = log_probability + self.log_literals(&literals, catalogue);
        let next_weight = self.prior.log_rule(&rule, &logs, &literals) - log_proposal;
        (is_irregular(&logs, literals.len()) && self.passes(&rule, next_weight - weight))
            .then(|| (RuleStructure::Form(rule.form()), next_weight))
    }
}
