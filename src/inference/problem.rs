//! What inference is given: a graph, observed rows, signatures and a number of stable states.

use super::InferError;
use super::local::{Constraints, Observation};
use crate::limits;
use crate::network::cube::Cube;
use crate::network::state::PartialState;
use crate::network::{Graph, Network, NodeId};

/// A signed graph and the data that a network must fit.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) graph: Graph,
    /// One for each node.
    pub(crate) constraints: Vec<Constraints>,
    pub(crate) goal: Goal,
    pub(crate) initial: Option<Network>,
}

/// What the stable states must be like.
#[derive(Clone, Debug, Default)]
pub(crate) struct Goal {
    pub(crate) signatures: Vec<PartialState>,
    pub(crate) count: Option<usize>,
}

impl Goal {
    pub(crate) fn is_empty(&self) -> bool {
        self.signatures.is_empty() && self.count.is_none()
    }
}

impl Problem {
    /// A problem with no data yet. Fails if a node has more regulators than inference handles.
    pub fn new(graph: Graph) -> Result<Self, InferError> {
        let crowded =
            graph.nodes().find(|&node| graph.regulations(node).len() > limits::INFERRED_IN_DEGREE);
        if let Some(node) = crowded {
            let (regulators, node) = (graph.regulations(node).len(), graph.names()[node].clone());
            return Err(InferError::TooManyRegulators { node, regulators });
        }
        let constraints =
            graph.nodes().map(|node| Constraints::new(graph.regulations(node))).collect();
        Ok(Self { graph, constraints, goal: Goal::default(), initial: None })
    }

    /// Adds one row of `node`'s truth table. A regulator left out is a missing value: the output
    /// is `value` for at least one way of filling it in.
    pub fn add_row(
        &mut self,
        node: &str,
        when: &[(&str, bool)],
        value: bool,
    ) -> Result<(), InferError> {
        let (id, when) = (self.node(node)?, self.state(when)?);
        let regulators = self.graph.regulators(id);
        if let Some((other, _)) = when.iter().find(|(other, _)| !regulators.contains(other)) {
            let regulator = self.graph.names()[other].clone();
            return Err(InferError::NotARegulator { regulator, node: node.to_owned() });
        }
        self.observe(id, Observation { when: seen_by(&regulators, &when), value });
        Ok(())
    }

    /// Adds a steady state, which gives a row to each node that it has a value for.
    pub fn add_profile(&mut self, values: &[(&str, bool)]) -> Result<(), InferError> {
        self.observe_state(&self.state(values)?);
        Ok(())
    }

    /// Asks for these values in some stable state.
    pub fn add_signature(&mut self, values: &[(&str, bool)]) -> Result<(), InferError> {
        self.goal.signatures.push(self.state(values)?);
        Ok(())
    }

    /// Asks for exactly this many stable states.
    pub fn set_stable_states(&mut self, count: usize) {
        self.goal.count = Some(count);
    }

    /// Starts from this network, and changes few of its rules. Nodes are matched by name.
    pub fn set_initial(&mut self, network: Network) {
        self.initial = Some(network);
    }

    pub(crate) fn observe(&mut self, node: NodeId, observation: Observation) {
        self.constraints[node].observations.push(observation);
    }

    pub(crate) fn observe_state(&mut self, state: &PartialState) {
        for (node, value) in state.iter() {
            let when = seen_by(&self.graph.regulators(node), state);
            self.observe(node, Observation { when, value });
        }
    }

    fn node(&self, name: &str) -> Result<NodeId, InferError> {
        self.graph.node(name).ok_or_else(|| InferError::UnknownNode { node: name.to_owned() })
    }

    fn state(&self, values: &[(&str, bool)]) -> Result<PartialState, InferError> {
        let known = values.iter().map(|&(name, value)| Ok((self.node(name)?, value)));
        let known = known.collect::<Result<Vec<_>, InferError>>()?;
        let state = PartialState::new(self.graph.names().len(), known.iter().copied());
        match known.iter().find(|&&(node, value)| state.get(node) != Some(value)) {
            Some(&(node, _)) => {
                Err(InferError::BothValues { node: self.graph.names()[node].clone() })
            }
            None => Ok(state),
        }
    }
}

/// What a partial state shows of some regulators.
pub(super) fn seen_by(regulators: &[NodeId], state: &PartialState) -> Cube {
    Cube::new(state.known.row(regulators), state.values.row(regulators))
}
