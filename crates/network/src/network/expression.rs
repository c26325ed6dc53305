//! Formulas as parsers emit them, and the rules that they stand for.

use std::collections::BTreeMap;

use super::Rule;
use super::circuit::{Builder, Circuit, Literal, Wire};
use super::truth_table::TruthTable;
use crate::support::limits;

/// Gate evaluations that one rule may cost.
const WORK: usize = 1 << 30;
/// What a gate of a wide rule costs on that scale, as a solver may have to hold it.
const WIDE_GATE_WORK: usize = 256;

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
pub struct Expression {
    steps: Vec<Step>,
    names: BTreeMap<String, u32>,
}

/// Why a formula gives no rule.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum TooLarge {
    #[error("has {0} regulators, and the limit on in-degree is {max}", max = limits::IN_DEGREE)]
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
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.keys().map(String::as_str)
    }

    /// The rule whose regulator `i` is the `i`th of [`Self::names`].
    pub fn rule(&self) -> Result<Rule, TooLarge> {
        let names = self.names.len();
        if names > limits::IN_DEGREE {
            return Err(TooLarge::Regulators(names));
        }
        let cost = |step: &Step| match *step {
            Step::Count { operands, .. } => (operands as usize).saturating_pow(2),
            _ => 1,
        };
        let gates = self.steps.iter().map(cost).fold(0, usize::saturating_add);
        let is_wide = names > limits::TABLE_IN_DEGREE;
        let each = if is_wide { WIDE_GATE_WORK } else { TruthTable::word_count(names) };
        let is_short =
            |circuit: &Circuit| circuit.without_votes().written_length() <= limits::WRITTEN_NAMES;
        let circuit = if gates.saturating_mul(each) <= WORK { self.circuit() } else { None };
        let rule = circuit.and_then(Rule::of_circuit);
        rule.filter(|rule| rule.table().is_some() || is_short(&rule.circuit()))
            .ok_or(TooLarge::Complexity(names))
    }

    /// Over the positions of [`Self::names`]. Each value is built both plain and negated, so that
    /// only literals are ever negated.
    pub fn circuit(&self) -> Option<Circuit> {
        let mut rank = vec![0; self.names.len()];
        for (position, &index) in self.names.values().enumerate() {
            rank[index as usize] = position;
        }
        let (mut builder, mut stack) = (Builder::default(), Vec::<[Wire; 2]>::new());
        for &step in &self.steps {
            let value = match step {
                Step::Constant(value) => [value, !value].map(Wire::Constant),
                Step::Name(index) => {
                    [true, false].map(|on| Wire::Literal(Literal::new(rank[index as usize], on)))
                }
                Step::Not => stack.pop().map(|[plain, negated]| [negated, plain])?,
                Step::And | Step::Or | Step::Xor | Step::Count { .. } => {
                    let (operands, min, max) = match step {
                        Step::Count { operands, min, max } => (operands, min, max),
                        Step::And => (2, 2, 2),
                        Step::Or => (2, 1, 2),
                        _ => (2, 1, 1),
                    };
                    let operands = stack.split_off(stack.len().checked_sub(operands as usize)?);
                    count_between(&mut builder, &operands, min as usize, max as usize)
                }
            };
            stack.push(value);
        }
        Some(builder.finish(stack.pop()?[0]))
    }
}

fn count_between(
    builder: &mut Builder,
    operands: &[[Wire; 2]],
    min: usize,
    max: usize,
) -> [Wire; 2] {
    let [plain, negated] =
        [0, 1].map(|side| operands.iter().map(|sides| sides[side]).collect::<Vec<_>>());
    let mut at_least = |needed: usize| {
        let against = (operands.len() + 1).saturating_sub(needed);
        [builder.at_least(needed, &plain), builder.at_least(against, &negated)]
    };
    let ([enough, too_few], [too_many, few]) = (at_least(min), at_least(max.saturating_add(1)));
    [builder.join(true, &[enough, few]), builder.join(false, &[too_few, too_many])]
}
