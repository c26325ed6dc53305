//! A Gibbs draw among all the rules over three of a node's inputs. It makes in one step what the walks
//! cannot, as from a constant to an AND of three, where each rule between them fits badly.

use smallvec::SmallVec;

use super::Walker;
use crate::inference::mcmc::likelihood::Likelihood;
use crate::inference::mcmc::rules::formula::Formula;
use crate::inference::mcmc::rules::normal_form::tabulated;
use crate::inference::mcmc::rules::structure::RuleStructure;
use crate::inference::mcmc::rules::terms::Terms;
use crate::inference::prior::{SMALL_RULES, small_output};
use crate::network::circuit::Literal;

const SIZE: usize = 3;

type Block = SmallVec<[Literal; SIZE]>;

impl<L: Likelihood> Walker<'_, L> {
    /// Whether one draw is among all of the node's rules, so that no walk could add to it.
    pub(in crate::inference::mcmc) fn has_only_small_rules(&self) -> bool {
        self.options.len() <= SIZE && !self.options.has_unsigned
    }

    pub(in crate::inference::mcmc) fn draw_small_rule(
        &mut self,
        structure: &mut RuleStructure,
    ) -> bool {
        let Some(block) = self.draw_block(structure) else { return false };
        let inhibitors = (0..block.len()).map(|at| u8::from(!block[at].value()) << at).sum();
        let table = tabulated(structure, &block);
        let chances = self.prior.prior.small_chances(inhibitors);
        let is_current = |terms: &[u8]| {
            (0..table.row_count())
                .all(|row| table.get(row) == small_output(terms, row as u8 ^ inhibitors))
        };
        let required: u32 = (0..block.len())
            .map(|at| u32::from(!self.options.is_optional(block[at].rule_input())) << at)
            .sum();

        // Each rule's log weight gets Gumbel noise, and the greatest wins. So a rule need only be
        // scored as far as it could beat the best so far.
        let (mut rivals, mut best) = (SmallVec::<[_; 20]>::new(), f64::NEG_INFINITY);
        for (terms, chances) in SMALL_RULES.into_iter().zip(chances) {
            let rule = Terms { block: &block, terms };
            if rule.used() >> block.len() == 0 && required & !rule.used() == 0 {
                let odds = self.block_chance(&rule) / self.rng.allowance();
                let weight = self.prior.log_small(&rule, chances) + odds.ln();
                if is_current(terms) { best = weight } else { rivals.push((rule, weight)) }
            }
        }
        let mut winner = None;
        for (rule, weight) in &rivals {
            let gain = self.gain_above(rule, best - weight);
            if gain + weight > best {
                (winner, best) = (Some(rule), gain + weight);
            }
        }
        let Some(rule) = winner else { return false };
        self.gain(rule);
        let end = self.accepts(rule).then(|| rule.structure());
        self.conclude(structure, end)
    }

    /// The literals that the rule uses, and others at random. `None` if it uses too many.
    fn draw_block(&mut self, structure: &RuleStructure) -> Option<Block> {
        let used = structure.literals();
        if used.len() > SIZE || self.likelihood.tests_left() == 0 {
            return None;
        }
        let mut block = Block::from_slice(&used);
        while block.len() < self.options.len().min(SIZE) {
            let input = self.options.any(self.rng);
            if block.iter().all(|literal| literal.rule_input() != input) {
                block.push(self.options.signed(input, self.rng));
            }
        }
        block.sort_unstable();
        Some(block)
    }

    /// The chance that [`Self::draw_block`] gives this rule its block.
    fn block_chance(&self, rule: &Terms<u8>) -> f64 {
        let (mut chance, mut left) = (1.0, self.options.len() - rule.used().count_ones() as usize);
        let unused = !rule.used() & ((1 << rule.block.len()) - 1);
        for (drawn, literal) in (1..).zip(rule.members(unused)) {
            chance *=
                self.options.sign_chance(literal.rule_input()) * f64::from(drawn) / left as f64;
            left -= 1;
        }
        chance
    }
}
