//! What only a binary decision diagram can tell of a circuit.

use std::collections::VecDeque;

use biodivine_lib_bdd::{Bdd, BddPointer, BddVariable, BddVariableSet, op_function};
use rustc_hash::FxHashMap;

use super::{Builder, Circuit, Literal, Wire};

const MOST_NODES: usize = 200_000;
const WORK: usize = 20_000_000;

type Operator = fn(Option<bool>, Option<bool>) -> Option<bool>;

struct Diagrams {
    variables: BddVariableSet,
    /// Order of first appearance keeps related inputs together, and so the diagrams small.
    inputs: Vec<usize>,
    positions: FxHashMap<usize, usize>,
    work_left: usize,
}

impl Diagrams {
    fn new(circuits: &[&Circuit]) -> Self {
        let (mut inputs, mut positions) = (Vec::new(), FxHashMap::default());
        for literal in circuits.iter().flat_map(|circuit| &circuit.literals) {
            positions.entry(literal.input()).or_insert_with(|| {
                inputs.push(literal.input());
                inputs.len() - 1
            });
        }
        let variables = BddVariableSet::new_anonymous(inputs.len() as u16);
        Self { variables, inputs, positions, work_left: WORK }
    }

    fn apply(&mut self, a: &Bdd, b: &Bdd, operator: Operator) -> Option<Bdd> {
        let result = Bdd::binary_op_with_limit(MOST_NODES, a, b, operator)?;
        self.work_left = self.work_left.checked_sub(result.size().max(a.size()))?;
        Some(result)
    }

    fn of(&mut self, circuit: &Circuit) -> Option<Bdd> {
        let mut outputs: Vec<Bdd> = Vec::new();
        for gate in circuit.without_votes().gates() {
            let (mut joined, operator): (_, Operator) = if gate.is_and() {
                (self.variables.mk_true(), op_function::and)
            } else {
                (self.variables.mk_false(), op_function::or)
            };
            for literal in gate.literals {
                let variable = BddVariable::from_index(self.positions[&literal.input()]);
                let operand = self.variables.mk_literal(variable, literal.value());
                joined = self.apply(&joined, &operand, operator)?;
            }
            // Joined in pairs, thousands of terms make few large diagrams.
            let mut pending = VecDeque::from([joined]);
            pending.extend(gate.children.iter().map(|&child| outputs[child as usize].clone()));
            while pending.len() > 1 {
                let (a, b) = (pending.pop_front()?, pending.pop_front()?);
                pending.push_back(self.apply(&a, &b, operator)?);
            }
            outputs.extend(pending);
        }
        outputs.pop()
    }
}

/// Works up from the two leaves. `join` takes a node's variable, and the values at 0 and at 1.
fn folded<T: Copy>(diagram: &Bdd, leaves: [T; 2], mut join: impl FnMut(usize, T, T) -> T) -> T {
    let mut values = leaves.to_vec();
    for pointer in (2..diagram.size()).map(BddPointer::from_index) {
        let [low, high] = [diagram.low_link_of(pointer), diagram.high_link_of(pointer)];
        let variable = diagram.var_of(pointer).to_index();
        values.push(join(variable, values[low.to_index()], values[high.to_index()]));
    }
    values[diagram.root_pointer().to_index()]
}

impl Circuit {
    /// The fraction of rows on which the two differ; `None` if their diagrams are too large.
    pub(crate) fn differing_share(&self, other: &Self) -> Option<f64> {
        let mut diagrams = Diagrams::new(&[self, other]);
        let (ours, theirs) = (diagrams.of(self)?, diagrams.of(other)?);
        let differing = diagrams.apply(&ours, &theirs, op_function::xor)?;
        Some(folded(&differing, [0.0, 1.0], |_, low, high| f64::midpoint(low, high)))
    }

    /// As [`Self::effects`]; `None` if its diagram is too large.
    pub(super) fn effects_by_diagram(&self, arity: usize) -> Option<Vec<[bool; 2]>> {
        let (mut diagrams, mut effects) = (Diagrams::new(&[self]), vec![[false; 2]; arity]);
        let diagram = diagrams.of(self)?;
        for (position, input) in diagrams.inputs.clone().into_iter().enumerate() {
            let [off, on] = [false, true]
                .map(|value| diagram.var_restrict(BddVariable::from_index(position), value));
            let mut gains = |a, b| Some(!diagrams.apply(a, b, op_function::and_not)?.is_false());
            effects[input] = [gains(&off, &on)?, gains(&on, &off)?];
        }
        Some(effects)
    }

    /// An equal circuit whose output is unknown in three-valued logic only where the unknown inputs
    /// do matter. `None` if it is too large.
    pub fn hazard_free(self) -> Option<Self> {
        if self.is_unate() {
            return Some(self);
        }
        let (mut diagrams, mut builder) = (Diagrams::new(&[&self]), Builder::default());
        let diagram = diagrams.of(&self)?;
        let output = folded(&diagram, [false, true].map(Wire::Constant), |variable, low, high| {
            let on = Literal::new(diagrams.inputs[variable], true);
            let ways = [[Wire::Literal(!on), low], [Wire::Literal(on), high], [low, high]];
            let ways = ways.map(|way| builder.join(true, &way));
            builder.join(false, &ways)
        });
        Some(builder.finish(output))
    }
}
