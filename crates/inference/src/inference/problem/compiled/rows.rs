//! One node's truth-table rows, a lane for each.

use crate::inference::Problem;
use crate::network::circuit::{Circuit, Literal};
use crate::network::{NodeId, RuleInput};

/// A missing value is taken to favour the observed output, since one such filling-in is enough.
#[derive(Clone, Debug, Default)]
pub(crate) struct RowLanes {
    pub(crate) count: usize,
    /// For each word, the rows whose output is 1.
    pub(crate) wanted: Vec<u64>,
    /// For each word and each literal of a rule input, the rows in which it counts as true.
    literals: Vec<u64>,
    width: usize,
}

impl RowLanes {
    pub(super) fn new(problem: &Problem, node: NodeId, rule_inputs: &[RuleInput]) -> Self {
        let rows = &problem.rows[node];
        let (words, width) = (rows.len().div_ceil(64), 2 * rule_inputs.len());
        let mut lanes = Self {
            count: rows.len(),
            wanted: vec![0; words],
            literals: vec![0; words * width],
            width,
        };
        for (at, row) in rows.iter().enumerate() {
            lanes.wanted[at / 64] |= u64::from(row.value) << (at % 64);
            let counts = |member: Literal| {
                let seen = problem
                    .graph
                    .input(node, member.node())
                    .and_then(|input| *row.when.get(input)?);
                seen.map_or(row.value, |value| value == member.value())
            };
            for (input, rule_input) in rule_inputs.iter().enumerate() {
                for value in [true, false] {
                    let index = at / 64 * width + Literal::new(input, value).index();
                    lanes.literals[index] |=
                        u64::from(rule_input.holds(value, counts)) << (at % 64);
                }
            }
        }
        lanes
    }

    /// The lanes of a word that hold a row.
    pub(crate) fn lanes(&self, word: usize) -> u64 {
        u64::MAX >> (64 - (self.count - 64 * word).min(64))
    }

    #[inline]
    pub(crate) fn holds(&self, word: usize, literal: Literal) -> u64 {
        self.literals[word * self.width + literal.index()]
    }

    /// For each word, the rows that `rule` overrules.
    pub(crate) fn missed<'a>(&'a self, rule: &'a Circuit) -> impl Iterator<Item = u64> + 'a {
        let mut scratch = Vec::new();
        self.wanted.iter().enumerate().map(move |(word, wanted)| {
            (rule.evaluate(|literal| self.holds(word, literal), &mut scratch) ^ wanted)
                & self.lanes(word)
        })
    }
}
