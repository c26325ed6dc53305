//! A Boolean network: one rule for each node.

use super::state::State;
use super::{Graph, NodeId, Rule, find_name};

/// A Boolean network. Nodes are sorted by name, so the order of rules in a file never matters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Network {
    names: Vec<String>,
    rules: Vec<Rule>,
}

impl Network {
    /// `names` must be sorted.
    #[doc(hidden)]
    pub fn new(names: Vec<String>, rules: Vec<Rule>) -> Self {
        debug_assert!(names.is_sorted() && names.len() == rules.len());
        Self { names, rules }
    }

    /// The nodes' names, sorted.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    #[doc(hidden)]
    pub fn node(&self, name: &str) -> Option<NodeId> {
        find_name(&self.names, name)
    }

    #[doc(hidden)]
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// The rule of `node` in BoolNet syntax, or `None` if there is no such node. It is a minimal
    /// DNF, unless it has more than 16 regulators.
    pub fn formula(&self, node: &str) -> Option<String> {
        self.node(node).map(|node| self.rules[node].normal_text(&self.names))
    }

    /// As [`Self::formula`], but factored where that is shorter.
    pub fn short_formula(&self, node: &str) -> Option<String> {
        self.node(node).map(|node| self.rules[node].text(&self.names))
    }

    /// The nodes that keep their own value: `x, x`.
    #[doc(hidden)]
    pub fn inputs(&self) -> impl Iterator<Item = NodeId> {
        NodeId::all(self.rules.len()).filter(|&node| self.rules[node] == Rule::input(node))
    }

    /// Whether `node` agrees with its rule in this state.
    #[doc(hidden)]
    pub fn keeps(&self, node: NodeId, state: &State) -> bool {
        let rule = &self.rules[node];
        rule.output(|input| state.get(rule.regulators[input])) == state.get(node)
    }

    #[doc(hidden)]
    pub fn fix(&mut self, node: NodeId, value: bool) {
        self.rules[node] = Rule::constant(value);
    }

    /// The signed interaction graph. An edge that acts both ways has an unknown sign.
    pub fn graph(&self) -> Graph {
        Graph::from_regulations(
            self.names.clone(),
            self.rules.iter().map(Rule::regulations).collect(),
        )
    }

    /// The graph to infer within. A constant has no regulator, so it may be an input too.
    pub(crate) fn as_prior_graph(&self) -> Graph {
        let mut graph = self.graph().with_inputs();
        for node in graph.sources().to_vec() {
            graph.allow_constant(node);
        }
        graph
    }

    /// The same network with node `i` called `names[i]`. The new names must be distinct.
    pub(crate) fn renamed(&self, names: &[String]) -> Self {
        let mut order: Vec<NodeId> = NodeId::all(names.len()).collect();
        order.sort_by_key(|&node| &names[node]);
        let sorted: Vec<String> = order.iter().map(|&node| names[node].clone()).collect();
        let moved = |node: NodeId| NodeId::new(sorted.partition_point(|name| *name < names[node]));
        let rules = order.iter().map(|&node| self.rules[node].moved(moved)).collect();
        Self::new(sorted, rules)
    }
}
