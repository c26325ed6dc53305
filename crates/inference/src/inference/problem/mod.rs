//! What inference is given: a graph, rows, states, signatures and a number of stable states.

pub mod compiled;
pub(super) mod error;
pub(super) mod record;
pub(super) mod settings;
pub(super) mod states;

use record::Record;
use smallvec::SmallVec;
use states::States;
pub(crate) use states::node_named;

use super::formulas::{Constraints, Observation};
use super::{Entry, InferError, Stability};
use crate::network::cube::Cube;
use crate::network::state::PartialState;
use crate::network::{Graph, Network, NodeId, Rule};
use crate::support::limits;

/// A signed graph and the data that a network must fit.
#[derive(Clone, Debug)]
pub struct Problem {
    #[doc(hidden)]
    pub graph: Graph,
    /// For each node, its observed truth-table rows.
    #[doc(hidden)]
    pub rows: Vec<Vec<Row>>,
    #[doc(hidden)]
    pub states: States,
    #[doc(hidden)]
    pub goal: Goal,
    #[doc(hidden)]
    pub initial: Option<Network>,
    /// The nodes for which the initial model has no rule, sorted.
    #[doc(hidden)]
    pub open_rules: Vec<String>,
}

/// The output is `value` for at least one way of filling in `when`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Row {
    /// One for each of the node's regulators.
    pub when: SmallVec<[Option<bool>; 16]>,
    pub value: bool,
}

impl Row {
    /// The positions of the regulators that were seen, with their values.
    pub fn seen(&self) -> impl Iterator<Item = (usize, bool)> {
        self.when.iter().enumerate().filter_map(|(input, value)| Some((input, (*value)?)))
    }
}

/// What the stable states must be like.
#[derive(Clone, Debug, Default)]
pub struct Goal {
    pub signatures: Vec<PartialState>,
    pub count: Option<usize>,
}

impl Goal {
    pub fn is_empty(&self) -> bool {
        self.signatures.is_empty() && self.count.is_none()
    }
}

impl Problem {
    /// A problem with no data yet. Fails if a node has more regulators than inference handles.
    pub fn new(graph: Graph) -> Result<Self, InferError> {
        let degrees = graph.nodes().map(|node| (node, graph.regulations(node).len()));
        let crowded: Vec<(String, usize)> = degrees
            .filter(|&(_, regulators)| regulators > limits::IN_DEGREE)
            .map(|(node, regulators)| (graph.names()[node].clone(), regulators))
            .collect();
        if let Some(((node, regulators), others)) = crowded.split_first() {
            let (node, others) = (node.clone(), others.to_vec());
            return Err(InferError::TooManyRegulators { node, regulators: *regulators, others });
        }
        Ok(Self::of_graph(graph))
    }

    fn of_graph(graph: Graph) -> Self {
        let rows = vec![Vec::new(); graph.names().len()];
        let (states, goal, initial, open_rules) = Default::default();
        Self { graph, rows, states, goal, initial, open_rules }
    }

    /// The graph and the initial model alone.
    pub(crate) fn without_data(&self) -> Self {
        let (initial, open_rules) = (self.initial.clone(), self.open_rules.clone());
        Self { initial, open_rules, ..Self::of_graph(self.graph.clone()) }
    }

    /// Adds one row of `node`'s truth table. A regulator left out is a missing value: the output
    /// is `value` for at least one way of filling it in.
    pub fn add_row(
        &mut self,
        node: &str,
        when: &[(&str, bool)],
        value: bool,
    ) -> Result<(), InferError> {
        let (id, when) = (node_named(self.graph.names(), node)?, self.state(when)?);
        if let Some((other, _)) =
            when.iter().find(|&(other, _)| self.graph.input(id, other).is_none())
        {
            let regulator = self.graph.names()[other].clone();
            return Err(InferError::NotARegulator { regulator, node: node.to_owned() });
        }
        self.observe(id, &when, value);
        Ok(())
    }

    /// Adds a steady state, which gives a row to each node that it has a value for.
    pub fn add_profile(&mut self, values: &[(&str, bool)]) -> Result<(), InferError> {
        self.observe_state(&self.state(values)?);
        Ok(())
    }

    /// Adds what an experiment says of one whole state. Unlike a profile's, its blanks are filled
    /// in the same way for every rule.
    pub fn add_state(&mut self, record: &Record) -> Result<(), InferError> {
        self.states.add_record(record, self.graph.names())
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

    /// Starts from this network, and changes few of its rules. Nodes are matched by name. An input
    /// that the network holds constant may stay so.
    pub fn set_initial(&mut self, network: Network) {
        for (name, rule) in network.names().iter().zip(network.rules()) {
            if let Some(node) = self.graph.node(name)
                && rule.regulators.is_empty()
            {
                self.graph.allow_constant(node);
            }
        }
        self.initial = Some(network);
    }

    /// The initial model's rule over the graph's nodes, if it has one that needs no other node.
    #[doc(hidden)]
    pub fn initial_rule(&self, node: NodeId) -> Option<Rule> {
        let (model, name) = (self.initial.as_ref()?, &self.graph.names()[node]);
        if self.open_rules.binary_search(name).is_ok() {
            return None;
        }
        let rule = &model.rules()[model.node(name)?];
        let in_graph = |source: NodeId| self.graph.node(&model.names()[source]);
        rule.regulators
            .iter()
            .all(|&source| in_graph(source).is_some())
            .then(|| rule.moved(|source| in_graph(source).unwrap_or_default()))
    }

    /// Makes each node that has no regulator one unknown constant wherever it is not clamped, in
    /// place of an input that is free in each state. Call it once the data are in.
    pub fn set_constant_inputs(&mut self) {
        let entries = &self.states.entries;
        for node in self.graph.sources().to_vec() {
            // The data say nothing of the rule of a node that is always clamped.
            if entries.is_empty() || entries.iter().any(|entry| entry.clamp_on(node).is_none()) {
                self.graph.make_constant(node);
                for row in &mut self.rows[node] {
                    row.when.clear();
                }
            }
        }
    }

    /// Leaves it to the data whether an input that some settled population does not clamp is off in every
    /// cell, on in every cell, or differs between cells. The command does this for populations, once the data
    /// are in.
    pub fn allow_constant_inputs(&mut self) {
        for node in self.graph.sources().to_vec() {
            let is_loose =
                |entry: &Entry| entry.stability != Stability::Any && entry.clamp_on(node).is_none();
            if self.states.entries.iter().any(is_loose) {
                self.graph.allow_constant(node);
            }
        }
    }

    /// Adds the row that `state` shows of `node`'s regulators.
    #[doc(hidden)]
    pub fn observe(&mut self, node: NodeId, state: &PartialState, value: bool) {
        let when = self.graph.regulations(node).iter().map(|edge| state.get(edge.source)).collect();
        self.rows[node].push(Row { when, value });
    }

    #[doc(hidden)]
    pub fn observe_state(&mut self, state: &PartialState) {
        for (node, value) in state.iter() {
            self.observe(node, state, value);
        }
    }

    /// What the edges and the rows demand of a node that is narrow enough for a truth table.
    #[doc(hidden)]
    pub fn constraints(&self, node: NodeId) -> Constraints {
        let observation = |row: &Row| Observation {
            when: row.seen().fold(Cube::default(), |cube, (input, value)| cube.with(input, value)),
            value: row.value,
        };
        let observations = self.rows[node].iter().map(observation).collect();
        Constraints { observations, ..Constraints::new(self.graph.regulations(node)) }
    }

    fn state(&self, values: &[(&str, bool)]) -> Result<PartialState, InferError> {
        let names = self.graph.names();
        let known = values.iter().map(|&(name, value)| Ok((node_named(names, name)?, value)));
        let known = known.collect::<Result<Vec<_>, InferError>>()?;
        let state = PartialState::new(names.len(), known.iter().copied());
        match known.iter().find(|&&(node, value)| state.get(node) != Some(value)) {
            Some(&(node, _)) => Err(InferError::BothValues { node: names[node].clone() }),
            None => Ok(state),
        }
    }
}

/// What a partial state shows of some regulators.
pub(super) fn seen_by(regulators: &[NodeId], state: &PartialState) -> Cube {
    Cube::new(state.known.row(regulators), state.values.row(regulators))
}
