//! What a posterior says of one node's output, row by row, and so how far each rule is expected to lie
//! from the true one.

use itertools::Itertools;

use crate::network::circuit::{Circuit, Literal};
use crate::network::truth_table::{TruthTable, input_word};
use crate::support::random::Seed;

/// Rules over more inputs than this are compared on as many random rows as a table of this has.
const TABULATED: usize = 10;

/// One node's rules with their posterior probabilities.
pub(crate) struct Belief {
    pub(crate) tables: Vec<TruthTable>,
    pub(crate) probabilities: Vec<f64>,
    /// For each row, the probability that the output differs from the first table's.
    differs: Vec<f64>,
    expected_difference: f64,
}

impl Belief {
    pub(crate) fn new(tables: Vec<TruthTable>, weights: &[f64]) -> Self {
        let total: f64 = weights.iter().sum();
        let probabilities: Vec<f64> = weights.iter().map(|weight| weight / total).collect();
        let mut differs = vec![0.0; tables[0].row_count() as usize];
        for (table, probability) in tables.iter().zip(&probabilities).filter(|(_, p)| **p > 1e-9) {
            (table ^ &tables[0]).ones().for_each(|row| differs[row as usize] += probability);
        }
        Self { expected_difference: differs.iter().sum(), tables, probabilities, differs }
    }

    /// The expected fraction of rows on which `table` is wrong.
    pub(crate) fn risk(&self, table: &TruthTable) -> f64 {
        let changed: f64 = (table ^ &self.tables[0])
            .ones()
            .map(|row| 1.0 - 2.0 * self.differs[row as usize])
            .sum();
        (self.expected_difference + changed).max(0.0) / self.differs.len() as f64
    }

    /// One for each of its tables.
    pub(crate) fn risks(&self) -> Vec<f64> {
        self.tables.iter().map(|table| self.risk(table)).collect()
    }

    pub(crate) fn probability(&self, table: &TruthTable) -> f64 {
        self.tables.iter().position(|known| known == table).map_or(0.0, |at| self.probabilities[at])
    }
}

/// A belief about circuits of any width.
pub(crate) struct Risks {
    /// The inputs that some rule of the sample uses, sorted.
    inputs: Vec<usize>,
    belief: Belief,
    /// The sample's rules, by their risk and their position, least first.
    pub(crate) ranked: Vec<(f64, usize)>,
}

impl Risks {
    pub(super) fn new(rules: &[Circuit], fractions: &[f64]) -> Self {
        let inputs = rules.iter().flat_map(Circuit::inputs).sorted_unstable().dedup().collect_vec();
        let belief =
            Belief::new(rules.iter().map(|rule| outputs(rule, &inputs)).collect(), fractions);
        let mut ranked: Vec<(f64, usize)> = belief.risks().into_iter().zip(0..).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0).then(fractions[b.1].total_cmp(&fractions[a.1])));
        Self { inputs, belief, ranked }
    }

    pub(crate) fn of(&self, rule: &Circuit) -> f64 {
        self.belief.risk(&outputs(rule, &self.inputs))
    }
}

/// On every row of `inputs` if they are few. Any other input is random, but the same each time.
fn outputs(rule: &Circuit, inputs: &[usize]) -> TruthTable {
    let mut scratch = Vec::new();
    TruthTable::from_words(inputs.len().clamp(6, TABULATED), |word| {
        let on = |input: usize| match inputs.binary_search(&input) {
            Ok(at) if inputs.len() <= TABULATED => input_word(at, word),
            _ => Seed::scrambled((input << 8 | word) as u64),
        };
        rule.evaluate(|literal: Literal| literal.within(on(literal.input())), &mut scratch)
    })
}
