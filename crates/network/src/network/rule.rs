//! One node's rule: a truth table, or a circuit when it is wide.

use super::circuit::{Circuit, Literal, Wire};
use super::cube::{Cube, bits};
use super::dnf::{irredundant_dnf, minimal_dnf};
use super::truth_table::TruthTable;
use super::{NodeId, Regulation, Sign};
use crate::support::limits::TABLE_IN_DEGREE;

/// Up to this in-degree, the shortest form of any rule is found in next to no time.
const QUICKLY_SHORTEST: usize = 4;

/// A rule over its sorted regulators, every one of which has an effect.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rule {
    pub regulators: Vec<NodeId>,
    body: Body,
}

/// Input `i` is regulator `i`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Body {
    Table(TruthTable),
    Wide(Circuit, Vec<Sign>),
}

impl Rule {
    /// Drops the regulators that have no effect.
    pub fn new(regulators: &[NodeId], table: &TruthTable) -> Self {
        let essential = table.influences().essential();
        let regulators = bits(essential).map(|input| regulators[input]).collect();
        Self { regulators, body: Body::Table(table.restricted_to(essential)) }
    }

    pub(crate) fn constant(value: bool) -> Self {
        Self::new(&[], &TruthTable::constant(0, value))
    }

    /// The rule of a node that keeps its value.
    pub fn input(node: NodeId) -> Self {
        Self::new(&[node], &TruthTable::input(1, 0))
    }

    /// From a circuit whose inputs are nodes. `None` if it is too hard to tell which have an
    /// effect.
    pub fn of_circuit(circuit: Circuit) -> Option<Self> {
        let (regulators, circuit) = compacted(circuit);
        if regulators.len() <= TABLE_IN_DEGREE {
            return Some(Self::new(&regulators, &circuit.tabulate(regulators.len())));
        }
        let effects = circuit.effects(regulators.len())?;
        let signs: Vec<_> =
            effects.iter().map(|&[lowers, raises]| Sign::of(raises, lowers)).collect();
        let needed = circuit.substituted(|literal| match signs[literal.input()] {
            Some(_) => Wire::Literal(Literal::new(regulators[literal.input()], literal.value())),
            None => Wire::Constant(!literal.value()),
        });
        Some(Self::with_signs(needed, signs.into_iter().flatten().collect()))
    }

    /// From a circuit over nodes that inference built, and that names no regulator idly.
    pub fn of_irredundant(circuit: &Circuit) -> Self {
        let mut literals = circuit.literals().to_vec();
        literals.sort_unstable();
        let sign = |literals: &[Literal]| {
            Sign::of(literals[0].value(), !literals[literals.len() - 1].value())
        };
        let signs = literals.chunk_by(|a, b| a.input() == b.input()).filter_map(sign).collect();
        Self::with_signs(circuit.clone(), signs)
    }

    fn with_signs(circuit: Circuit, signs: Vec<Sign>) -> Self {
        let (regulators, circuit) = compacted(circuit);
        if regulators.len() <= TABLE_IN_DEGREE {
            Self::new(&regulators, &circuit.tabulate(regulators.len()))
        } else {
            Self { regulators, body: Body::Wide(circuit, signs) }
        }
    }

    /// `None` for a wide rule.
    pub fn table(&self) -> Option<&TruthTable> {
        match &self.body {
            Body::Table(table) => Some(table),
            Body::Wide(..) => None,
        }
    }

    /// A short circuit whose inputs are nodes.
    pub fn circuit(&self) -> Circuit {
        let circuit = match &self.body {
            Body::Table(table) => Circuit::of_table(table),
            Body::Wide(circuit, _) => circuit.clone(),
        };
        circuit.over(|input| self.regulators[input])
    }

    /// The output, given the value of each regulator by its position.
    pub fn output(&self, value: impl Fn(usize) -> bool) -> bool {
        match &self.body {
            Body::Table(table) => {
                table.get((0..table.arity()).map(|input| u32::from(value(input)) << input).sum())
            }
            Body::Wide(circuit, _) => {
                let holds = |literal: Literal| u64::from(value(literal.input()) == literal.value());
                circuit.evaluate(holds, &mut Vec::new()) & 1 == 1
            }
        }
    }

    /// An edge that acts both ways has an unknown sign.
    pub fn regulations(&self) -> Vec<Regulation> {
        let signs = match &self.body {
            Body::Wide(_, signs) => signs.clone(),
            Body::Table(table) => {
                let acts = table.influences();
                let sign = |input| {
                    Sign::of(acts.raising >> input & 1 == 1, acts.lowering >> input & 1 == 1)
                };
                (0..table.arity()).filter_map(sign).collect()
            }
        };
        let regulation = |(&source, sign)| Regulation { source, sign, optional: false };
        self.regulators.iter().zip(signs).map(regulation).collect()
    }

    /// The same rule where node `n` has become node `moved(n)`.
    pub fn moved(&self, moved: impl Fn(NodeId) -> NodeId) -> Self {
        let mut order: Vec<usize> = (0..self.regulators.len()).collect();
        order.sort_by_key(|&input| moved(self.regulators[input]));
        let regulators = order.iter().map(|&input| moved(self.regulators[input])).collect();
        if order.is_sorted() {
            return Self { regulators, body: self.body.clone() };
        }
        let mut place = vec![0; order.len()];
        for (new, &old) in order.iter().enumerate() {
            place[old] = new;
        }
        let body = match &self.body {
            Body::Table(table) => Body::Table(TruthTable::from_rows(order.len(), |row| {
                table.get(bits(row).fold(0, |old, input| old | 1 << order[input]))
            })),
            Body::Wide(circuit, signs) => Body::Wide(
                circuit.substituted(|literal| {
                    Wire::Literal(Literal::new(place[literal.input()], literal.value()))
                }),
                order.iter().map(|&input| signs[input]).collect(),
            ),
        };
        Self { regulators, body }
    }

    /// In BoolNet's syntax, factored where that is shorter.
    pub fn text(&self, names: &[String]) -> String {
        let name = |input: usize| names[self.regulators[input]].as_str();
        match &self.body {
            Body::Table(table) => formula_text(table, name),
            Body::Wide(circuit, _) => circuit.text(name),
        }
    }

    /// As a minimal DNF, unless it is wide.
    pub(crate) fn normal_text(&self, names: &[String]) -> String {
        match &self.body {
            Body::Table(table) => {
                dnf_text(&minimal_dnf(table), |input| &names[self.regulators[input]])
            }
            Body::Wide(..) => self.text(names),
        }
    }
}

/// The inputs that a circuit mentions, and the circuit over their positions.
fn compacted(circuit: Circuit) -> (Vec<NodeId>, Circuit) {
    let inputs = circuit.nodes();
    let circuit = circuit.over(|input| inputs.partition_point(|&other| other.index() < input));
    (inputs, circuit)
}

/// A table in BoolNet's syntax: its minimal DNF, or a factored form if that has fewer names.
pub fn formula_text<'a>(table: &TruthTable, name: impl Fn(usize) -> &'a str) -> String {
    let terms = minimal_dnf(table);
    let length = terms.iter().map(|term| term.care.count_ones()).sum::<u32>();
    if length > terms.iter().fold(0, |all, term| all | term.care).count_ones() {
        let factored = Circuit::factored(table, &terms);
        if factored.literals().len() < length as usize {
            return factored.text(name);
        }
    }
    dnf_text(&terms, name)
}

/// The same, but a wider rule that is not monotone is not searched for its shortest form.
pub fn quick_formula_text<'a>(table: &TruthTable, name: impl Fn(usize) -> &'a str) -> String {
    if table.arity() <= QUICKLY_SHORTEST || table.influences().two_way() == 0 {
        formula_text(table, name)
    } else {
        dnf_text(&irredundant_dnf(table), name)
    }
}

fn dnf_text<'a>(terms: &[Cube], name: impl Fn(usize) -> &'a str) -> String {
    let mut text = String::new();
    for term in terms {
        let bracketed = terms.len() > 1 && term.care.count_ones() > 1;
        text += if text.is_empty() { "" } else { " | " };
        text += if bracketed { "(" } else { "" };
        for (position, (input, value)) in term.literals().enumerate() {
            text += if position == 0 { "" } else { " & " };
            text += if value { "" } else { "!" };
            text += name(input);
        }
        text += if bracketed { ")" } else { "" };
    }
    if text.is_empty() { terms.len().to_string() } else { text }
}
