//! One node's truth-table rows, a lane for each.

use crate::inference::Problem;
use crate::network::circuit::{Circuit, Literal};
use crate::network::{NodeId, RuleInput};

/// So many rows cost a solver little.
const FEW_ROWS: usize = 1024;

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

    /// The rows that no other implies of a monotone rule: the least favoured of those that are on, and
    /// the most favoured of those that are off. Few rows, or those of a very wide rule, are all kept.
    pub(crate) fn frontier(&self, rule_inputs: &[RuleInput]) -> Vec<usize> {
        if self.count <= FEW_ROWS || self.width > 64 {
            return (0..self.count).collect();
        }
        let describe = |row: usize| {
            let is_set = |lanes: u64| lanes >> (row % 64) & 1 == 1;
            let (is_on, mut supporting) = (is_set(self.wanted[row / 64]), 0u64);
            for (input, rule_input) in rule_inputs.iter().enumerate() {
                for value in [true, false].into_iter().filter(|&value| rule_input.allows(value)) {
                    let literal = Literal::new(input, value);
                    let supports = is_set(self.holds(row / 64, literal)) == is_on;
                    supporting |= u64::from(supports) << literal.index();
                }
            }
            (supporting, is_on, row)
        };
        let mut rows: Vec<(u64, bool, usize)> = (0..self.count).map(describe).collect();
        rows.sort_by_key(|row| row.0.count_ones());
        let (mut least, mut kept) = ([Vec::new(), Vec::new()], Vec::new());
        for (supporting, is_on, row) in rows {
            let least = &mut least[usize::from(is_on)];
            if least.iter().all(|other| other & !supporting != 0) {
                least.push(supporting);
                kept.push(row);
            }
        }
        kept.sort_unstable();
        kept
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::inference::Row;
    use crate::network::{Edge, Graph, Sign};
    use crate::support::testing::cases;

    #[test]
    fn each_row_follows_from_one_on_the_frontier_and_none_there_from_another() {
        for mut rng in cases(3) {
            let signs = [Sign::Activation, Sign::Inhibition, Sign::Unknown];
            let signs: Vec<Sign> = (0..9).map(|_| signs[rng.below(5) / 2]).collect();
            let edges = signs.iter().zip('a'..).map(|(&sign, name)| Edge::new(name, sign, "z"));
            let (mut problem, node) =
                (Problem::new(Graph::from_edges(edges)).unwrap(), NodeId::new(9));
            for _ in 0..2 * FEW_ROWS {
                let when = (0..9).map(|_| Some(rng.coin())).collect();
                problem.rows[node].push(Row { when, value: rng.coin() });
            }
            let (rows, inputs) = (&problem.rows[node], problem.graph.rule_inputs(node));
            let implies = |a: &Row, b: &Row| {
                let helps = |at: usize| match signs[at] {
                    Sign::Unknown => false,
                    sign => b.when[at] == Some((sign == Sign::Activation) == b.value),
                };
                a.value == b.value && (0..9).all(|at| a.when[at] == b.when[at] || helps(at))
            };
            let frontier = RowLanes::new(&problem, node, &inputs).frontier(&inputs);
            for (at, row) in rows.iter().enumerate() {
                let reasons = frontier.iter().filter(|&&kept| implies(&rows[kept], row)).count();
                assert!(reasons == 1 || reasons > 1 && !frontier.contains(&at));
            }
        }
    }
}
