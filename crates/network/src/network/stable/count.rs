//! Counts stable states with binary decision diagrams.

use std::collections::BTreeSet;

use biodivine_lib_bdd::{Bdd, BddVariable, BddVariableSet, op_function};
use num_bigint::BigUint;

use super::narrow::Tabulated;
use super::order::{Order, out_degrees};
use crate::network::cube::Cube;
use crate::network::truth_table::TruthTable;
use crate::network::{ByNode, NodeId};
use crate::support::limits::DIAGRAM_NODES;
use crate::support::monitor::Monitor;

/// Diagram nodes built in all, after which the count is given up.
pub(super) const WORK: usize = 40_000_000;

/// The diagram library numbers its variables in 16 bits.
const MOST_VARIABLES: usize = 65_000;

/// A constraint, and the nodes that it speaks of.
struct Factor {
    diagram: Bdd,
    nodes: BTreeSet<NodeId>,
}

struct Counter {
    variables: BddVariableSet,
    /// Each node's variable, and back.
    variable: Vec<BddVariable>,
    node: Vec<NodeId>,
    work_left: usize,
}

/// Conjoins the constraints `x = f(..)`. A node outside a feedback vertex set is a function of
/// those inside, so it can be projected away without changing the count.
pub(super) fn symbolically(rules: &[Tabulated], order: Order, work: usize) -> Option<BigUint> {
    let count = rules.len();
    // Choosing the order takes time too.
    if count >= MOST_VARIABLES || count * count > 8 * work {
        return None;
    }
    let mut counter = Counter::new(order(rules), work);
    let mut factors = Vec::new();
    for (node, (regulators, table)) in rules.iter().by_node() {
        let output = counter.diagram_of(table, regulators)?;
        let value = counter.variables.mk_var(counter.variable[node]);
        let diagram = counter.apply(&value, &output, op_function::iff)?;
        factors.push(counter.factor(diagram));
    }
    let mut dependent = outside_feedback(rules);
    let projected = dependent.len();
    while let Some(node) = cheapest(&dependent, &factors, count) {
        dependent.remove(&node);
        let (with, without) = factors.into_iter().partition(|factor| factor.nodes.contains(&node));
        let joined = counter.conjoin(with)?.var_exists(counter.variable[node]);
        factors = without;
        factors.push(counter.factor(joined));
    }
    Some(counter.conjoin(factors)?.exact_cardinality() >> projected)
}

/// The node whose constraints are smallest together.
fn cheapest(nodes: &BTreeSet<NodeId>, factors: &[Factor], count: usize) -> Option<NodeId> {
    let mut cost = vec![0.0; count];
    for factor in factors {
        let size = (factor.diagram.size() as f64).ln();
        factor.nodes.iter().for_each(|&node| cost[node] += size);
    }
    nodes.iter().copied().min_by(|&a, &b| cost[a].total_cmp(&cost[b]))
}

/// Nodes among which there is no cycle.
fn outside_feedback(rules: &[Tabulated]) -> BTreeSet<NodeId> {
    let out_degrees = out_degrees(rules);
    let mut nodes: Vec<NodeId> = NodeId::all(rules.len()).collect();
    nodes.sort_by_key(|&node| out_degrees[node] * rules[node].0.len());
    let mut acyclic = BTreeSet::new();
    for node in nodes {
        let (mut pending, mut reached) = (rules[node].0.clone(), BTreeSet::new());
        while let Some(source) = pending.pop() {
            if reached.insert(source) && acyclic.contains(&source) {
                pending.extend(&rules[source].0);
            }
        }
        if !reached.contains(&node) {
            acyclic.insert(node);
        }
    }
    acyclic
}

impl Counter {
    fn new(order: Vec<NodeId>, work: usize) -> Self {
        let mut variable = vec![BddVariable::from_index(0); order.len()];
        for (at, &node) in order.iter().enumerate() {
            variable[node] = BddVariable::from_index(at);
        }
        Self {
            variables: BddVariableSet::new_anonymous(order.len() as u16),
            variable,
            node: order,
            work_left: work,
        }
    }

    fn factor(&self, diagram: Bdd) -> Factor {
        let nodes = diagram.support_set().iter().map(|v| self.node[v.to_index()]).collect();
        Factor { diagram, nodes }
    }

    fn apply(
        &mut self,
        a: &Bdd,
        b: &Bdd,
        operator: fn(Option<bool>, Option<bool>) -> Option<bool>,
    ) -> Option<Bdd> {
        if Monitor::is_thread_stopped() {
            return None;
        }
        let result = Bdd::binary_op_with_limit(DIAGRAM_NODES, a, b, operator)?;
        self.work_left = self.work_left.checked_sub(result.size().max(a.size()))?;
        Some(result)
    }

    fn diagram_of(&mut self, table: &TruthTable, regulators: &[NodeId]) -> Option<Bdd> {
        if table.is_zero() {
            return Some(self.variables.mk_false());
        }
        if table.covers(Cube::default()) {
            return Some(self.variables.mk_true());
        }
        let [low, high] = table.halves();
        let when_low = self.diagram_of(&low, regulators)?;
        if low == high {
            return Some(when_low);
        }
        let when_high = self.diagram_of(&high, regulators)?;
        let input = self.variables.mk_var(self.variable[regulators[low.arity()]]);
        let when_high = self.apply(&when_high, &input, op_function::and)?;
        let when_low = self.apply(&when_low, &input, op_function::and_not)?;
        self.apply(&when_high, &when_low, op_function::or)
    }

    /// Takes next the factor that brings in the fewest new nodes.
    fn conjoin(&mut self, mut factors: Vec<Factor>) -> Option<Bdd> {
        let (mut joined, mut nodes) = (self.variables.mk_true(), BTreeSet::new());
        while let Some(next) = (0..factors.len()).min_by_key(|&index| {
            let factor = &factors[index];
            (
                factor.nodes.iter().filter(|node| !nodes.contains(*node)).count(),
                factor.diagram.size(),
            )
        }) {
            self.work_left = self.work_left.checked_sub(factors.len() / 8)?;
            let mut factor = factors.swap_remove(next);
            joined = self.apply(&joined, &factor.diagram, op_function::and)?;
            nodes.append(&mut factor.nodes);
        }
        Some(joined)
    }
}
