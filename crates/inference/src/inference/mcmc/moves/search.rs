//! Searches for good rules that no chain has drawn, to add to a catalogue. The chain does not move.

use super::Walker;
use crate::inference::mcmc::likelihood::{Likelihood, RowEvidence};
use crate::inference::mcmc::rules::formula::{Formula, NARROW};
use crate::inference::mcmc::rules::normal_form::NormalForm;
use crate::inference::mcmc::rules::read_once::ReadOnceTree;
use crate::inference::mcmc::rules::structure::RuleStructure;
use crate::inference::mcmc::tuning;
use crate::network::InputId;
use crate::network::circuit::{Circuit, Literal};
use crate::network::cube::{bits, subsets};

impl<L: Likelihood> Walker<'_, L> {
    /// Anneals a tree from the rule of thumb over the inputs of `start`. Returns the best on the way
    /// that explains the data about as well as the current rule.
    pub(in crate::inference::mcmc) fn search_trees(
        &mut self,
        start: &RuleStructure,
    ) -> Option<Circuit> {
        let mut tree = ReadOnceTree::of(&Circuit::rule_of_thumb(start.literals().into_iter()))?;
        let (mut gain, mut log_prior) = (self.gain(&tree), self.prior.log_tree(&tree));
        let steps = tuning::SEARCH_STEPS * self.options.len().min(16);
        let (mut best, mut best_score) = (None, f64::NEG_INFINITY);
        let (first, last) = (tuning::FIRST_SEARCH_POWER, tuning::LAST_SEARCH_POWER);
        let (mut inverse_temperature, cooling) = (first, (last / first).powf(1.0 / steps as f64));
        let tolerance = tuning::SEARCH_TOLERANCE;
        for _ in 0..steps {
            inverse_temperature *= cooling;
            let mut next = tree.clone();
            let Some(ratio) = next.change(self.options, self.rng) else { continue };
            let next_prior = self.prior.log_tree(&next);
            let needed = gain
                + ((self.rng.unit() / ratio).ln() + log_prior - next_prior) / inverse_temperature;
            let next_gain = self.gain_above(&next, needed);
            if next_gain > needed {
                (tree, gain, log_prior) = (next, next_gain, next_prior);
                if gain > -tolerance && gain + log_prior > best_score {
                    (best, best_score) = (Some(tree.clone()), gain + log_prior);
                }
            }
        }
        best.map(|tree| tree.circuit())
    }

    /// Some of the votes that have the rows that the data demand, among the inputs of `start` and
    /// others at random.
    pub(in crate::inference::mcmc) fn search_votes(
        &mut self,
        start: &RuleStructure,
    ) -> Vec<Circuit> {
        let mut block: Vec<Literal> = start.literals().to_vec();
        let mut inputs: Vec<InputId> = InputId::all(self.options.len()).collect();
        self.rng.shuffle(&mut inputs);
        for input in inputs {
            if block.len() < NARROW && block.iter().all(|used| used.rule_input() != input) {
                block.push(self.options.signed(input, self.rng));
            }
        }
        block.sort_unstable();
        let demanded = (block.len() <= NARROW).then(|| self.likelihood.row_evidence(&block));
        let Some(RowEvidence { mut demanded, .. }) = demanded.flatten() else { return Vec::new() };
        demanded.sort_unstable();
        demanded.dedup();
        self.rng.shuffle(&mut demanded);
        let is_required = |at: &usize| !self.options.is_optional(block[*at].rule_input());
        let required: u32 = (0..block.len()).filter(is_required).map(|at| 1 << at).sum();

        let mut votes = Vec::new();
        for voters in subsets(((1 << block.len()) - 1) & !required).map(|others| others | required)
        {
            // With one vote or all of them, the rule would be a tree.
            let (mut fewest, mut most) = (2, voters.count_ones().saturating_sub(1));
            for &(row, is_on) in &demanded {
                let count = (row & voters).count_ones();
                if is_on {
                    most = most.min(count)
                } else {
                    fewest = fewest.max(count + 1)
                }
                if fewest > most {
                    break;
                }
            }
            votes.extend((fewest..=most).map(|needed| (voters, needed as usize)));
        }
        self.likelihood.add_work(1 << (block.len() - required.count_ones() as usize) >> 1);
        let mut found = Vec::new();
        for &(voters, needed) in self.rng.some_of(&mut votes, tuning::SEARCHED_VOTES) {
            let literals: Vec<Literal> = bits(voters).map(|at| block[at]).collect();
            let vote = NormalForm::vote(&literals, needed, false);
            if self.gain_above(&vote, -tuning::SEARCH_TOLERANCE) > -tuning::SEARCH_TOLERANCE {
                found.push(vote.circuit());
            }
        }
        found
    }
}
