//! How far each rule is expected to lie from the true one.

use crate::network::circuit::{Circuit, Literal};
use crate::network::cube::bits;
use crate::network::truth_table::{TruthTable, input_word};
use crate::support::random::Seed;

/// Rules over more inputs than this are compared on as many random rows as a table of this has.
const TABULATED: usize = 10;

/// The share of rows on which each rule of one node is expected to be wrong.
pub(crate) struct Risks {
    /// The inputs that some rule of the sample uses, sorted.
    inputs: Vec<usize>,
    /// For each row, the probability that the output is 1.
    chances: Vec<f32>,
    /// The sample's rules, by their risk and their position, least first.
    pub(crate) ranked: Vec<(f64, usize)>,
}

impl Risks {
    pub(super) fn new(rules: &[Circuit], shares: &[f64]) -> Self {
        let mut inputs: Vec<usize> =
            rules.iter().flat_map(Circuit::literals).map(|own| own.input()).collect();
        inputs.sort_unstable();
        inputs.dedup();
        let rows = 64 * TruthTable::word_count(inputs.len().min(TABULATED));
        let mut risks = Self { inputs, chances: vec![0.0; rows], ranked: Vec::new() };
        let outputs: Vec<Vec<u64>> = rules.iter().map(|rule| risks.outputs(rule)).collect();
        for (words, &share) in outputs.iter().zip(shares) {
            for (word, chances) in words.iter().zip(risks.chances.chunks_mut(64)) {
                bits(*word).for_each(|row| chances[row] += share as f32);
            }
        }
        risks.ranked = outputs.iter().map(|words| risks.of_outputs(words)).zip(0..).collect();
        risks.ranked.sort_by(|a, b| a.0.total_cmp(&b.0).then(shares[b.1].total_cmp(&shares[a.1])));
        risks
    }

    fn outputs(&self, rule: &Circuit) -> Vec<u64> {
        let mut scratch = Vec::new();
        let mut output = |word: usize| {
            let on = |input: usize| match self.inputs.binary_search(&input) {
                Ok(at) if self.inputs.len() <= TABULATED => input_word(at, word),
                _ => Seed::scrambled((input << 8 | word) as u64),
            };
            rule.evaluate(|literal: Literal| literal.within(on(literal.input())), &mut scratch)
        };
        (0..self.chances.len() / 64).map(&mut output).collect()
    }

    fn of_outputs(&self, words: &[u64]) -> f64 {
        let mut wrong = 0.0;
        for (word, chances) in words.iter().zip(self.chances.chunks(64)) {
            let own = chances
                .iter()
                .enumerate()
                .map(|(row, chance)| ((word >> row & 1) as f32 - chance).abs());
            wrong += f64::from(own.sum::<f32>());
        }
        wrong / self.chances.len() as f64
    }

    pub(crate) fn of(&self, rule: &Circuit) -> f64 {
        self.of_outputs(&self.outputs(rule))
    }
}
