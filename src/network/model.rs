//! A Boolean network: one rule for each node.

use std::collections::{BTreeMap, BTreeSet};

use super::cube::bits;
use super::dnf::minimal_dnf;
use super::truth_table::TruthTable;
use super::{Graph, NodeId, Regulation, Sign, find_name};

/// A node's rule over its sorted regulators, every one of which has an effect.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Rule {
    pub(crate) regulators: Vec<NodeId>,
    pub(crate) table: TruthTable,
}

impl Rule {
    /// Drops the regulators that have no effect.
    pub(crate) fn new(regulators: &[NodeId], table: &TruthTable) -> Self {
        let essential = table.influences().essential();
        let regulators = bits(essential).map(|input| regulators[input]).collect();
        Self { regulators, table: table.restricted_to(essential) }
    }

    pub(crate) fn regulations(&self) -> Vec<Regulation> {
        let influences = self.table.influences();
        let regulation = |(input, &source): (usize, &NodeId)| {
            let acts = |mask: u32| mask >> input & 1 == 1;
            let sign = match (acts(influences.raising), acts(influences.lowering)) {
                (true, false) => Sign::Activation,
                (false, true) => Sign::Inhibition,
                _ => Sign::Unknown,
            };
            Regulation { source, sign, optional: false }
        };
        self.regulators.iter().enumerate().map(regulation).collect()
    }

    fn input(node: NodeId) -> Self {
        Self { regulators: vec![node], table: TruthTable::input(1, 0) }
    }
}

/// A Boolean network. Nodes are sorted by name, so the order of rules in a file never matters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Network {
    names: Vec<String>,
    rules: Vec<Rule>,
}

impl Network {
    /// `names` must be sorted.
    pub(crate) fn new(names: Vec<String>, rules: Vec<Rule>) -> Self {
        debug_assert!(names.is_sorted() && names.len() == rules.len());
        Self { names, rules }
    }

    /// Builds a network from tables over sorted regulator names. A name with no rule is an input.
    pub(crate) fn from_named(
        names: BTreeSet<String>,
        rules: &BTreeMap<String, (Vec<String>, TruthTable)>,
    ) -> Self {
        let names: Vec<String> = names.into_iter().collect();
        let rule = |(node, name)| match rules.get::<String>(name) {
            Some((regulators, table)) => Rule {
                regulators: regulators.iter().filter_map(|name| find_name(&names, name)).collect(),
                table: table.clone(),
            },
            None => Rule::input(node),
        };
        let rules = names.iter().enumerate().map(rule).collect();
        Self::new(names, rules)
    }

    /// The nodes' names, sorted.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub(crate) fn node(&self, name: &str) -> Option<NodeId> {
        find_name(&self.names, name)
    }

    pub(crate) fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// The rule of `node` as a minimal DNF in BoolNet syntax, or `None` if there is no such node.
    pub fn formula(&self, node: &str) -> Option<String> {
        self.node(node).map(|node| self.formula_with(node, &self.names))
    }

    pub(crate) fn formula_with(&self, node: NodeId, names: &[String]) -> String {
        let rule = &self.rules[node];
        formula_text(&rule.table, |input| &names[rule.regulators[input]])
    }

    /// The nodes that keep their own value: `x, x`.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = NodeId> {
        (0..self.rules.len()).filter(|&node| self.rules[node] == Rule::input(node))
    }

    pub(crate) fn fix(&mut self, node: NodeId, value: bool) {
        self.rules[node] = Rule { regulators: Vec::new(), table: TruthTable::constant(0, value) };
    }

    /// The signed interaction graph. An edge that acts both ways has an unknown sign.
    pub fn graph(&self) -> Graph {
        Graph::from_regulations(
            self.names.clone(),
            self.rules.iter().map(Rule::regulations).collect(),
        )
    }

    /// The same network with node `i` called `names[i]`. The new names must be distinct.
    pub(crate) fn renamed(&self, names: &[String]) -> Self {
        let rule = |(name, rule): (&String, &Rule)| {
            let mut order: Vec<usize> = (0..rule.regulators.len()).collect();
            order.sort_by_key(|&input| &names[rule.regulators[input]]);
            let table = TruthTable::from_rows(order.len(), |row| {
                rule.table.get(bits(row).fold(0, |old, input| old | 1 << order[input]))
            });
            let regulators = order.iter().map(|&input| names[rule.regulators[input]].clone());
            (name.clone(), (regulators.collect(), table))
        };
        if names == self.names {
            return self.clone();
        }
        let rules = names.iter().zip(&self.rules).map(rule).collect();
        Self::from_named(names.iter().cloned().collect(), &rules)
    }
}

/// A table as a minimal DNF in BoolNet syntax.
pub(crate) fn formula_text<'a>(table: &TruthTable, name: impl Fn(usize) -> &'a str) -> String {
    let terms = minimal_dnf(table);
    let mut text = String::new();
    for term in &terms {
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
