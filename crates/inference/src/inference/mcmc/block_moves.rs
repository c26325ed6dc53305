//! Changes the rules of several nodes at once, from one mode of the draws to the other. Where each
//! of two rules fits only with the other, no change to a single node leads from one pair to the next.

use super::adaptation::{Adaptation, Block};
use super::chain::Chain;
use super::likelihood::HiddenStates;
use super::moves::catalogue::Entry;
use crate::network::NodeId;

impl Chain<'_, HiddenStates<'_>> {
    pub(super) fn move_blocks(&mut self) {
        let Some(adaptation) = self.adaptation.clone() else { return };
        for block in &adaptation.blocks {
            let proposals = self.rng.rounded(block.rate);
            if proposals > 0 {
                self.move_block(block, &adaptation, proposals);
            }
        }
    }

    /// Metropolis-Hastings steps, with the stable states summed over. Each proposes every node's rule
    /// from its distribution in the mode that the chain is not in.
    fn move_block(
        &mut self,
        block: &Block,
        adaptation: &Adaptation,
        proposals: usize,
    ) -> Option<()> {
        let position = |&node: &NodeId| {
            adaptation.catalogues[node]
                .position_held(self.structures[node].as_ref()?, &self.rules[node])
        };
        let mut current: Vec<usize> = block.nodes.iter().map(position).collect::<Option<_>>()?;
        let log_proposal = |picks: &[usize], mode: usize| -> f64 {
            block
                .weights
                .iter()
                .zip(picks)
                .map(|(weights, &pick)| weights[mode].log_probabilities[pick])
                .sum()
        };
        let mut mode = (0..2).find(|&mode| log_proposal(&current, mode).is_finite())?;
        let rules = |picks: &[usize]| -> Vec<(NodeId, &Entry)> {
            let picks = block.nodes.iter().zip(picks);
            picks
                .map(|(&node, &pick)| (node, &*adaptation.catalogues[node].entries[pick]))
                .collect()
        };
        let mut known_likelihood = None;
        self.likelihood.begin_replacing();
        for _ in 0..proposals {
            let proposed: Vec<usize> =
                block.weights.iter().map(|weights| weights[1 - mode].draw(&mut self.rng)).collect();
            let (old, new) = (rules(&current), rules(&proposed));
            let old_likelihood = known_likelihood.or_else(|| self.log_likelihood_with(&old))?;
            let families: Vec<_> =
                block.nodes.iter().map(|&node| self.hyperparameters.family(node)).collect();
            let old_prior = self.assign_families(&old, Some(&families));
            let new_prior = self.assign_families(&new, None);
            let new_likelihood = self.log_likelihood_with(&new).unwrap_or(f64::NEG_INFINITY);
            let loss = (old_likelihood + old_prior - log_proposal(&current, mode))
                - (new_likelihood + new_prior - log_proposal(&proposed, 1 - mode));
            if loss < self.rng.allowance() {
                self.likelihood.draw_listed(&mut self.rng);
                for (node, entry) in new {
                    self.structures[node] = Some(entry.structure.clone());
                    self.rules[node] = entry.circuit.clone();
                }
                (current, mode, known_likelihood) = (proposed, 1 - mode, Some(new_likelihood));
                self.moves += 1;
            } else {
                for ((node, entry), family) in old.into_iter().zip(families) {
                    self.likelihood.replace_rule(node, &entry.circuit);
                    self.hyperparameters.set_family(node, family);
                }
                known_likelihood = Some(old_likelihood);
            }
        }
        Some(())
    }

    /// Leaves the likelihood with these rules.
    fn log_likelihood_with(&mut self, rules: &[(NodeId, &Entry)]) -> Option<f64> {
        let of_rows: f64 = rules
            .iter()
            .map(|&(node, entry)| self.likelihood.replace_rule(node, &entry.circuit))
            .sum();
        Some(of_rows + self.likelihood.list_all()?)
    }

    /// Gives each rule in turn its family of `given`, or draws one. Returns the sum of the rules' log
    /// priors, each given the families before it, which is the weight of such a sequential proposal.
    fn assign_families(
        &mut self,
        rules: &[(NodeId, &Entry)],
        given: Option<&[Option<usize>]>,
    ) -> f64 {
        for &(node, _) in rules {
            self.hyperparameters.set_family(node, None);
        }
        let mut total = 0.0;
        for (at, &(node, entry)) in rules.iter().enumerate() {
            let prior = self.space.prior(node, &self.hyperparameters);
            total += prior.log_rule(&entry.structure, &entry.logs, &entry.literals);
            let family = match given {
                Some(families) => families[at],
                None => (entry.literals.len() > 1).then(|| prior.draw(&entry.logs, &mut self.rng)),
            };
            self.hyperparameters.set_family(node, family);
        }
        total
    }
}
