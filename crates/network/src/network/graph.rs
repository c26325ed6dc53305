//! Signed interaction graphs.

use std::collections::{BTreeMap, BTreeSet};

use smallvec::{SmallVec, smallvec};

use super::circuit::Literal;
use super::{ByNode, NodeId, find_name};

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
    /// The sign of a regulator that can raise its target, lower it, or both.
    #[doc(hidden)]
    pub fn of(raises: bool, lowers: bool) -> Option<Self> {
        match (raises, lowers) {
            (true, true) => Some(Self::Unknown),
            (true, false) => Some(Self::Activation),
            (false, true) => Some(Self::Inhibition),
            (false, false) => None,
        }
    }

    #[doc(hidden)]
    pub fn verb(self) -> &'static str {
        match self {
            Self::Activation => "activates",
            Self::Inhibition => "inhibits",
            Self::Unknown => "regulates",
        }
    }

    #[doc(hidden)]
    pub fn symbol(self) -> char {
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
    /// Where it stands in its file.
    pub(crate) line: Option<usize>,
}

impl Edge {
    /// An edge that must have an effect on its target's rule.
    pub fn new(source: impl Into<String>, sign: Sign, target: impl Into<String>) -> Self {
        Self { source: source.into(), sign, target: target.into(), optional: false, line: None }
    }

    /// Lets the target's rule ignore this edge.
    #[must_use]
    pub fn optional(self) -> Self {
        Self { optional: true, ..self }
    }
}

/// An edge as its target sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Regulation {
    pub source: NodeId,
    pub sign: Sign,
    pub optional: bool,
}

/// One way in which a node is regulated: by one edge, or by the sources of an AND gate together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RuleInput {
    /// It is on when all of these hold. Their inputs are nodes.
    pub members: SmallVec<[Literal; 1]>,
    pub sign: Sign,
    pub optional: bool,
}

impl RuleInput {
    /// Whether it counts as having `value`, given which literals of nodes count as true.
    #[inline]
    pub fn holds(&self, value: bool, counts: impl Fn(Literal) -> bool) -> bool {
        let mut members = self.members.iter();
        if value {
            members.all(|&member| counts(member))
        } else {
            members.any(|&member| counts(!member))
        }
    }

    /// Whether its having `value` can favour the target.
    pub fn allows(&self, value: bool) -> bool {
        self.sign != if value { Sign::Inhibition } else { Sign::Activation }
    }
}

/// How a graph was written, which makes no difference to whether two are equal.
#[derive(Clone, Debug, Default)]
struct Origins {
    /// By source and target.
    lines: BTreeMap<(NodeId, NodeId), usize>,
    /// The nodes that were given no regulator.
    sources: Vec<NodeId>,
}

impl PartialEq for Origins {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Origins {}

/// Who regulates whom, and with which sign. Nodes are sorted by name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Graph {
    names: Vec<String>,
    regulations: Vec<Vec<Regulation>>,
    /// The rule inputs of the nodes that have an AND gate among them.
    gated: BTreeMap<NodeId, Vec<RuleInput>>,
    origins: Origins,
}

impl Graph {
    /// Builds a graph. An edge listed with both signs has an unknown sign, unless only one of
    /// them is required. A node with no regulator is an input, which keeps its value.
    pub fn from_edges(edges: impl IntoIterator<Item = Edge>) -> Self {
        Self::from_parts(BTreeSet::new(), edges.into_iter().collect())
    }

    /// As [`Self::from_edges`], with further nodes that may have no edge.
    #[doc(hidden)]
    pub fn from_parts(mut names: BTreeSet<String>, edges: Vec<Edge>) -> Self {
        names.extend(edges.iter().flat_map(|edge| [edge.source.clone(), edge.target.clone()]));
        let names: Vec<String> = names.into_iter().collect();
        // For each edge, the signs with which it was listed as optional, and as required.
        let mut incoming = vec![BTreeMap::<NodeId, [Option<[bool; 2]>; 2]>::new(); names.len()];
        let mut lines = BTreeMap::new();
        for Edge { source, sign, target, optional, line } in edges {
            let ends = find_name(&names, &source).zip(find_name(&names, &target));
            let Some((source, target)) = ends else { continue };
            let listings = incoming[target].entry(source).or_default();
            let [raises, lowers] = listings[usize::from(!optional)].get_or_insert_default();
            *raises |= sign == Sign::Activation;
            *lowers |= sign == Sign::Inhibition;
            if let Some(line) = line {
                lines.entry((source, target)).or_insert(line);
            }
        }
        let regulation = |(source, [optional, required]): (NodeId, [Option<[bool; 2]>; 2])| {
            let mut signs = required.into_iter().chain(optional);
            let sign = signs.find_map(|[raises, lowers]| Sign::of(raises, lowers));
            Regulation { source, sign: sign.unwrap_or(Sign::Unknown), optional: required.is_none() }
        };
        let regulations =
            incoming.into_iter().map(|edges| edges.into_iter().map(regulation).collect());
        let mut graph = Self::from_regulations(names, regulations.collect());
        graph.origins.lines = lines;
        graph.with_inputs()
    }

    pub(crate) fn from_regulations(names: Vec<String>, regulations: Vec<Vec<Regulation>>) -> Self {
        Self { names, regulations, gated: BTreeMap::new(), origins: Origins::default() }
    }

    /// Makes every node that has no regulator activate itself.
    pub(crate) fn with_inputs(mut self) -> Self {
        for (source, regulations) in self.regulations.iter_mut().by_node() {
            if regulations.is_empty() {
                regulations.push(Regulation { source, sign: Sign::Activation, optional: false });
                self.origins.sources.push(source);
            }
        }
        self
    }

    /// Makes every edge a candidate, as in a database's graph. An input keeps its loop.
    #[must_use]
    pub fn with_optional_edges(mut self) -> Self {
        for node in self.nodes() {
            if !self.is_input(node) {
                self.make_optional(node);
            }
        }
        self
    }

    #[doc(hidden)]
    pub fn make_optional(&mut self, node: NodeId) {
        for edge in &mut self.regulations[node] {
            edge.optional = true;
        }
        for rule_input in self.gated.get_mut(&node).into_iter().flatten() {
            rule_input.optional = true;
        }
    }

    /// Whether `node` must keep its value: it activates itself, and nothing else regulates it.
    #[doc(hidden)]
    pub fn is_input(&self, node: NodeId) -> bool {
        self.regulations[node]
            == [Regulation { source: node, sign: Sign::Activation, optional: false }]
    }

    /// Whether each rule can be any monotone truth table over its node's regulators.
    #[doc(hidden)]
    pub fn has_tables(&self) -> bool {
        self.nodes().all(|node| {
            self.regulations(node).len() <= crate::support::limits::TABLE_IN_DEGREE
                && !self.has_gates_into(node)
        })
    }

    /// The nodes that were given no regulator, and so became inputs.
    #[doc(hidden)]
    pub fn sources(&self) -> &[NodeId] {
        &self.origins.sources
    }

    #[doc(hidden)]
    pub fn set_sources(&mut self, sources: Vec<NodeId>) {
        self.origins.sources = sources;
    }

    /// False if there is such an edge already.
    #[doc(hidden)]
    pub fn add_edge(&mut self, target: NodeId, edge: Regulation) -> bool {
        let edges = &mut self.regulations[target];
        let Err(at) = edges.binary_search_by_key(&edge.source, |known| known.source) else {
            return false;
        };
        edges.insert(at, edge);
        true
    }

    /// Leaves `target` only the edges that `is_kept`, unless it has gates.
    #[doc(hidden)]
    pub fn retain_edges(&mut self, target: NodeId, is_kept: impl Fn(&Regulation) -> bool) {
        if !self.has_gates_into(target) {
            self.regulations[target].retain(is_kept);
        }
    }

    /// Lets an input be a constant too.
    #[doc(hidden)]
    pub fn allow_constant(&mut self, node: NodeId) {
        if self.is_input(node) {
            self.make_optional(node);
        }
    }

    #[doc(hidden)]
    pub fn make_constant(&mut self, node: NodeId) {
        self.regulations[node].clear();
    }

    /// The members of each must be among `node`'s regulators.
    #[doc(hidden)]
    pub fn set_rule_inputs(&mut self, node: NodeId, rule_inputs: Vec<RuleInput>) {
        self.gated.insert(node, rule_inputs);
    }

    #[doc(hidden)]
    pub fn has_gates_into(&self, node: NodeId) -> bool {
        self.gated.contains_key(&node)
    }

    #[doc(hidden)]
    pub fn rule_inputs(&self, node: NodeId) -> Vec<RuleInput> {
        let single = |&Regulation { source, sign, optional }: &Regulation| RuleInput {
            members: smallvec![Literal::new(source, true)],
            sign,
            optional,
        };
        self.gated
            .get(&node)
            .cloned()
            .unwrap_or_else(|| self.regulations[node].iter().map(single).collect())
    }

    /// The line of its file on which an edge stands.
    #[doc(hidden)]
    pub fn line(&self, source: NodeId, target: NodeId) -> Option<usize> {
        self.origins.lines.get(&(source, target)).copied()
    }

    /// The position of `source` among the regulators of `node`.
    #[inline]
    #[doc(hidden)]
    pub fn input(&self, node: NodeId, source: NodeId) -> Option<usize> {
        self.regulations[node].binary_search_by_key(&source, |edge| edge.source).ok()
    }

    /// The nodes' names, sorted.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The number of edges, an input's loop included.
    pub fn edge_count(&self) -> usize {
        self.regulations.iter().map(Vec::len).sum()
    }

    #[doc(hidden)]
    pub fn node(&self, name: &str) -> Option<NodeId> {
        find_name(&self.names, name)
    }

    #[doc(hidden)]
    pub fn nodes(
        &self,
    ) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator + Clone + use<> {
        NodeId::all(self.names.len())
    }

    /// The edges into `node`, sorted by source. Position `i` is input `i` of the node's table.
    #[doc(hidden)]
    pub fn regulations(&self, node: NodeId) -> &[Regulation] {
        &self.regulations[node]
    }

    #[doc(hidden)]
    pub fn regulations_mut(&mut self, node: NodeId) -> &mut [Regulation] {
        &mut self.regulations[node]
    }

    #[doc(hidden)]
    pub fn regulators(&self, node: NodeId) -> Vec<NodeId> {
        self.regulations[node].iter().map(|regulation| regulation.source).collect()
    }

    #[doc(hidden)]
    pub fn regulator_name(&self, node: NodeId, input: usize) -> &str {
        &self.names[self.regulations[node][input].source]
    }

    /// Every edge, with its target.
    #[doc(hidden)]
    pub fn edges(&self) -> impl Iterator<Item = (Regulation, NodeId)> {
        self.nodes().flat_map(|node| self.regulations[node].iter().map(move |&edge| (edge, node)))
    }

    #[doc(hidden)]
    pub fn out_degrees(&self) -> Vec<usize> {
        let mut degrees = vec![0; self.names.len()];
        self.edges().for_each(|(edge, _)| degrees[edge.source] += 1);
        degrees
    }
}
