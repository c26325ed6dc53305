//! Formulas as parsers emit them, and their truth tables.

use std::collections::BTreeMap;

use biodivine_lib_bdd::{Bdd, BddVariable, BddVariableSet, op_function};

use super::cube::{Cube, bits};
use super::truth_table::{TruthTable, input_word};
use crate::limits;

/// Up to this many names, all rows are evaluated. Past it, a decision diagram finds those that
/// count.
const DIRECT_NAMES: usize = 16;
const DIAGRAM_NAMES: usize = 1000;
const DIAGRAM_WORK: usize = 20_000_000;
const DIRECT_WORK: usize = 1 << 32;

/// One step of a formula in postfix order, which needs no recursion however deep the brackets go.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Step {
    Constant(bool),
    Name(u32),
    Not,
    And,
    Or,
    Xor,
    /// True when between `min` and `max` of the last `operands` values are.
    Count {
        operands: u32,
        min: u32,
        max: u32,
    },
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Expression {
    steps: Vec<Step>,
    names: BTreeMap<String, u32>,
}

/// Why a formula has no truth table.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum TooLarge {
    #[error("has {0} regulators, and the limit on in-degree is {max}", max = limits::READ_IN_DEGREE)]
    Regulators(usize),
    #[error("names {0} regulators in a formula past the limit on rule complexity")]
    Complexity(usize),
}

impl Expression {
    pub(crate) fn push(&mut self, step: Step) {
        self.steps.push(step);
    }

    pub(crate) fn push_name(&mut self, name: &str) {
        let next = self.names.len() as u32;
        let index = self.names.get(name).copied().unwrap_or_else(|| {
            self.names.insert(name.to_owned(), next);
            next
        });
        self.steps.push(Step::Name(index));
    }

    /// The names in the formula, sorted.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.names.keys().map(String::as_str)
    }

    /// The names that have an effect, sorted, and the table over them.
    pub(crate) fn tabulate(&self) -> Result<(Vec<&str>, TruthTable), TooLarge> {
        let names: Vec<&str> = self.names().collect();
        let mut rank = vec![0; names.len()];
        for (position, &index) in self.names.values().enumerate() {
            rank[index as usize] = position;
        }
        let cost = |step: &Step| match *step {
            Step::Count { operands, .. } => (operands as usize).saturating_pow(2),
            _ => 1,
        };
        let work = self.steps.iter().map(cost).fold(0, usize::saturating_add);
        let words = TruthTable::word_count(names.len().min(DIRECT_NAMES)).max(BLOCK_WORDS);
        let tabulated = if work.saturating_mul(words) > DIRECT_WORK {
            None
        } else if names.len() <= DIRECT_NAMES {
            self.evaluate_rows(&rank)
        } else {
            self.evaluate_diagram(&rank)?
        };
        let (inputs, table) = tabulated.ok_or(TooLarge::Complexity(names.len()))?;
        Ok((inputs.into_iter().map(|input| names[input]).collect(), table))
    }

    fn evaluate_rows(&self, rank: &[usize]) -> Option<(Vec<usize>, TruthTable)> {
        let blocks = (0..TruthTable::word_count(rank.len()).div_ceil(BLOCK_WORDS))
            .map(|block| self.evaluate(&mut Block(block), rank))
            .collect::<Option<Vec<_>>>()?;
        let table = TruthTable::from_words(rank.len(), |index| blocks.as_flattened()[index]);
        let essential = table.influences().essential();
        Some((bits(essential).collect(), table.restricted_to(essential)))
    }

    fn evaluate_diagram(
        &self,
        rank: &[usize],
    ) -> Result<Option<(Vec<usize>, TruthTable)>, TooLarge> {
        if rank.len() > DIAGRAM_NAMES {
            return Err(TooLarge::Regulators(rank.len()));
        }
        // Order of first appearance keeps related names together, and so the diagram small.
        let appearance: Vec<usize> = (0..rank.len()).collect();
        let variables = BddVariableSet::new_anonymous(rank.len() as u16);
        let mut diagrams = Diagrams { variables, work_left: DIAGRAM_WORK };
        let Some(diagram) = self.evaluate(&mut diagrams, &appearance) else {
            return Ok(None);
        };
        let mut support: Vec<BddVariable> = diagram.support_set().into_iter().collect();
        if support.len() > limits::READ_IN_DEGREE {
            return Err(TooLarge::Regulators(support.len()));
        }
        support.sort_by_key(|variable| rank[variable.to_index()]);
        let cubes = diagram.sat_clauses().map(|clause| {
            let values = support.iter().enumerate();
            values.fold(Cube::default(), |cube, (input, &variable)| {
                clause.get_value(variable).map_or(cube, |value| cube.with(input, value))
            })
        });
        let table = TruthTable::from_cubes(support.len(), cubes);
        Ok(Some((support.iter().map(|variable| rank[variable.to_index()]).collect(), table)))
    }

    fn evaluate<A: Algebra>(&self, algebra: &mut A, inputs: &[usize]) -> Option<A::Value> {
        let mut stack: Vec<A::Value> = Vec::new();
        for &step in &self.steps {
            let value = match step {
                Step::Constant(value) => algebra.constant(value),
                Step::Name(index) => algebra.input(inputs[index as usize]),
                Step::Not => algebra.not(&stack.pop()?)?,
                Step::And | Step::Or | Step::Xor => {
                    algebra.join(step, &stack.pop()?, &stack.pop()?)?
                }
                Step::Count { operands, min, max } => {
                    let operands = stack.split_off(stack.len().checked_sub(operands as usize)?);
                    count_between(algebra, &operands, min as usize, max as usize)?
                }
            };
            stack.push(value);
        }
        stack.pop()
    }
}

fn count_between<A: Algebra>(
    algebra: &mut A,
    operands: &[A::Value],
    min: usize,
    max: usize,
) -> Option<A::Value> {
    let mut at_least = vec![algebra.constant(false); operands.len() + 2];
    at_least[0] = algebra.constant(true);
    for (seen, operand) in operands.iter().enumerate() {
        for count in (1..=seen + 1).rev() {
            let gained = algebra.join(Step::And, &at_least[count - 1], operand)?;
            at_least[count] = algebra.join(Step::Or, &at_least[count], &gained)?;
        }
    }
    let last = operands.len() + 1;
    let at_most = algebra.not(&at_least[max.saturating_add(1).min(last)])?;
    algebra.join(Step::And, &at_least[min.min(last)], &at_most)
}

/// A representation of functions. An operation gives `None` when it grows too large.
trait Algebra {
    type Value: Clone;
    fn constant(&self, value: bool) -> Self::Value;
    fn input(&self, input: usize) -> Self::Value;
    fn join(&mut self, step: Step, a: &Self::Value, b: &Self::Value) -> Option<Self::Value>;

    fn not(&mut self, value: &Self::Value) -> Option<Self::Value> {
        self.join(Step::Xor, value, &self.constant(true))
    }
}

const BLOCK_WORDS: usize = 8;

/// One block of a truth table's words, so that a deep stack stays small.
struct Block(usize);

impl Algebra for Block {
    type Value = [u64; BLOCK_WORDS];

    fn constant(&self, value: bool) -> Self::Value {
        [if value { u64::MAX } else { 0 }; BLOCK_WORDS]
    }

    fn input(&self, input: usize) -> Self::Value {
        std::array::from_fn(|word| input_word(input, self.0 * BLOCK_WORDS + word))
    }

    fn join(&mut self, step: Step, a: &Self::Value, b: &Self::Value) -> Option<Self::Value> {
        Some(std::array::from_fn(|word| match step {
            Step::And => a[word] & b[word],
            Step::Or => a[word] | b[word],
            _ => a[word] ^ b[word],
        }))
    }
}

struct Diagrams {
    variables: BddVariableSet,
    work_left: usize,
}

impl Algebra for Diagrams {
    type Value = Bdd;

    fn constant(&self, value: bool) -> Bdd {
        if value { self.variables.mk_true() } else { self.variables.mk_false() }
    }

    fn input(&self, input: usize) -> Bdd {
        self.variables.mk_var(BddVariable::from_index(input))
    }

    fn join(&mut self, step: Step, a: &Bdd, b: &Bdd) -> Option<Bdd> {
        let operator = match step {
            Step::And => op_function::and,
            Step::Or => op_function::or,
            _ => op_function::xor,
        };
        let joined = Bdd::binary_op_with_limit(limits::DIAGRAM_NODES, a, b, operator)?;
        self.work_left = self.work_left.checked_sub(joined.size())?;
        Some(joined)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::cases;

    #[test]
    fn rows_and_diagrams_give_the_same_table() {
        for mut rng in cases(200) {
            let mut expression = Expression::default();
            let names = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k"];
            let leaves = 3 + rng.below(20);
            (0..leaves).for_each(|_| expression.push_name(names[rng.below(names.len())]));
            expression.push(Step::Count { operands: 3, min: rng.below(4) as u32, max: 2 });
            for _ in 3..leaves {
                expression.push([Step::And, Step::Or, Step::Xor][rng.below(3)]);
                expression.push(Step::Not);
            }
            let mut rank: Vec<usize> = (0..expression.names.len()).collect();
            rng.shuffle(&mut rank);
            assert_eq!(Ok(expression.evaluate_rows(&rank)), expression.evaluate_diagram(&rank));
        }
    }
}
