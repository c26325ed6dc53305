//! Signed interaction graphs.

use std::collections::{BTreeMap, BTreeSet};

use super::{NodeId, find_name};

/// How a regulator acts on its target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Sign {
    /// Raising the regulator never lowers the target.
    Activation,
    /// Raising the regulator never raises the target.
    Inhibition,
    /// Either, or both.
    Unknown,
}

impl Sign {
    pub(crate) fn symbol(self) -> char {
        match self {
            Self::Activation => '+',
            Self::Inhibition => '-',
            Self::Unknown => '?',
        }
    }
}

/// An edge from which to build a [`Graph`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edge {
    pub(crate) source: String,
    pub(crate) sign: Sign,
    pub(crate) target: String,
    pub(crate) optional: bool,
}

impl Edge {
    /// An edge that must have an effect on its target's rule.
    pub fn new(source: impl Into<String>, sign: Sign, target: impl Into<String>) -> Self {
        Self { source: source.into(), sign, target: target.into(), optional: false }
    }

    /// Lets the target's rule ignore this edge.
    #[must_use]
    pub fn optional(self) -> Self {
        Self { optional: true, ..self }
    }
}

/// An edge as its target sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Regulation {
    pub(crate) source: NodeId,
    pub(crate) sign: Sign,
    pub(crate) optional: bool,
}

/// Who regulates whom, and with which sign. Nodes are sorted by name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Graph {
    names: Vec<String>,
    regulations: Vec<Vec<Regulation>>,
}

impl Graph {
    /// Builds a graph. An edge listed with both signs has an unknown sign, and a node with no
    /// regulator is an input, which keeps its value.
    pub fn from_edges(edges: impl IntoIterator<Item = Edge>) -> Self {
        Self::from_parts(BTreeSet::new(), edges.into_iter().collect())
    }

    /// As [`Self::from_edges`], with further nodes that may have no edge.
    pub(crate) fn from_parts(mut names: BTreeSet<String>, edges: Vec<Edge>) -> Self {
        names.extend(edges.iter().flat_map(|edge| [edge.source.clone(), edge.target.clone()]));
        let names: Vec<String> = names.into_iter().collect();
        let mut incoming = vec![BTreeMap::new(); names.len()];
        for Edge { source, sign, target, optional } in edges {
            let ends = find_name(&names, &source).zip(find_name(&names, &target));
            let Some((source, target)) = ends else { continue };
            let known =
                incoming[target].entry(source).or_insert(Regulation { source, sign, optional });
            known.optional &= optional;
            if known.sign != sign {
                known.sign = Sign::Unknown;
            }
        }
        let regulations = incoming.into_iter().map(|edges| edges.into_values().collect()).collect();
        Self::from_regulations(names, regulations).with_inputs()
    }

    pub(crate) fn from_regulations(names: Vec<String>, regulations: Vec<Vec<Regulation>>) -> Self {
        Self { names, regulations }
    }

    /// Makes every node that has no regulator activate itself.
    pub(crate) fn with_inputs(mut self) -> Self {
        for (source, regulations) in self.regulations.iter_mut().enumerate() {
            if regulations.is_empty() {
                regulations.push(Regulation { source, sign: Sign::Activation, optional: false });
            }
        }
        self
    }

    /// The nodes' names, sorted.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The number of edges, an input's loop included.
    pub fn edge_count(&self) -> usize {
        self.regulations.iter().map(Vec::len).sum()
    }

    pub(crate) fn node(&self, name: &str) -> Option<NodeId> {
        find_name(&self.names, name)
    }

    pub(crate) fn nodes(&self) -> std::ops::Range<NodeId> {
        0..self.names.len()
    }

    /// The edges into `node`, sorted by source. Position `i` is input `i` of the node's table.
    pub(crate) fn regulations(&self, node: NodeId) -> &[Regulation] {
        &self.regulations[node]
    }

    pub(crate) fn regulations_mut(&mut self, node: NodeId) -> &mut [Regulation] {
        &mut self.regulations[node]
    }

    pub(crate) fn regulators(&self, node: NodeId) -> Vec<NodeId> {
        self.regulations[node].iter().map(|regulation| regulation.source).collect()
    }

    pub(crate) fn regulator_name(&self, node: NodeId, input: usize) -> &str {
        &self.names[self.regulations[node][input].source]
    }

    /// Every edge, with its target.
    pub(crate) fn edges(&self) -> impl Iterator<Item = (Regulation, NodeId)> {
        self.nodes().flat_map(|node| self.regulations[node].iter().map(move |&edge| (edge, node)))
    }

    pub(crate) fn out_degrees(&self) -> Vec<usize> {
        let mut degrees = vec![0; self.names.len()];
        self.edges().for_each(|(edge, _)| degrees[edge.source] += 1);
        degrees
    }
}
