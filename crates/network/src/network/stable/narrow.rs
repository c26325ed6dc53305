//! Restates a network in truth tables alone, for the searches that need them.

use crate::network::circuit::{Builder, Literal, Wire};
use crate::network::truth_table::TruthTable;
use crate::network::{Network, NodeId};

/// Operands of a node that stands for a part of a wide rule.
const FAN_IN: usize = 6;

/// A node's regulators, and its table over them.
pub(super) type Tabulated = (Vec<NodeId>, TruthTable);

/// The network's nodes, then one more for each part of a wide rule. Those follow from the others,
/// so the stable states are as many.
pub(super) fn narrowed(network: &Network) -> Vec<Tabulated> {
    let (count, mut narrowed, mut parts) = (network.rules().len(), Vec::new(), Vec::new());
    for rule in network.rules() {
        if let Some(table) = rule.table() {
            narrowed.push((rule.regulators.clone(), table.clone()));
            continue;
        }
        let mut outputs: Vec<Literal> = Vec::new();
        for gate in rule.circuit().without_votes().gates() {
            let mut operands = gate.literals.to_vec();
            operands.extend(gate.children.iter().map(|&child| outputs[child as usize]));
            while operands.len() > 1 {
                let part = |group: &[Literal]| {
                    parts.push(joined(group, gate.is_and()));
                    Literal::new(count + parts.len() - 1, true)
                };
                operands = operands.chunks(FAN_IN).map(part).collect();
            }
            outputs.extend(operands);
        }
        narrowed.push(joined(outputs.pop().as_slice(), true));
    }
    narrowed.append(&mut parts);
    narrowed
}

fn joined(operands: &[Literal], is_and: bool) -> Tabulated {
    let mut builder = Builder::default();
    let output =
        builder.join(is_and, &operands.iter().copied().map(Wire::Literal).collect::<Vec<_>>());
    let circuit = builder.finish(output);
    let nodes = circuit.nodes();
    let table = circuit
        .over(|node| nodes.partition_point(|&other| other.index() < node))
        .tabulate(nodes.len());
    (nodes, table)
}
