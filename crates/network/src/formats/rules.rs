//! Collects the rules of a model, whatever its format, and holds them to the limits.

use std::collections::{BTreeMap, BTreeSet};

use super::error::{InputError, quoted};
use super::source::Source;
use crate::network::expression::Expression;
use crate::network::{ByNode, Network, NodeId, Rule};
use crate::support::limits;

/// A model, and the nodes that have regulators but no rule, each with its line. They stand in the
/// network as inputs.
pub struct Partial {
    pub network: Network,
    pub open: Vec<(usize, String)>,
}

impl Partial {
    pub(super) fn whole(self, source: &Source) -> Result<Network, InputError> {
        let remedy = "a model needs every rule; to infer them, give this file to `runner infer` as \
            `--graph` and `--initial`";
        match self.open.first() {
            Some((line, name)) => {
                Err(source.blame(*line, name, "has regulators but no rule", remedy))
            }
            None => Ok(self.network),
        }
    }
}

pub(super) struct RuleSet<'a> {
    source: &'a Source,
    names: BTreeSet<String>,
    /// Each with its line, and the names that its regulators are positions among.
    rules: BTreeMap<String, (usize, Vec<String>, Rule)>,
}

impl<'a> RuleSet<'a> {
    pub(super) fn new(source: &'a Source) -> Self {
        Self { source, names: BTreeSet::new(), rules: BTreeMap::new() }
    }

    pub(super) fn declare(&mut self, name: &str) {
        self.names.insert(name.to_owned());
    }

    pub(super) fn add(
        &mut self,
        line: usize,
        target: &str,
        expression: &Expression,
    ) -> Result<(), InputError> {
        if let Some((first, ..)) = self.rules.get(target) {
            return Err(self.source.error(
                line,
                format!("{} has two rules, on lines {first} and {line}", quoted(target)),
                "keep one, or join them with `|`; probabilistic networks are out of scope",
            ));
        }
        let rule = expression.rule().map_err(|why| {
            let remedy = "split the rule by giving a group of its regulators a node of their own";
            self.source.blame(line, target, &why.to_string(), remedy).past_limit()
        })?;
        let names = expression.names().map(String::from).collect();
        self.rules.insert(target.to_owned(), (line, names, rule));
        expression.names().chain([target]).for_each(|name| self.declare(name));
        check_node_count(self.source, self.names.len())
    }

    pub(super) fn finish(self) -> Result<Network, InputError> {
        check_node_count(self.source, self.names.len())?;
        let names: Vec<String> = self.names.into_iter().collect();
        let rule = |(node, name): (NodeId, &String)| match self.rules.get(name) {
            Some((_, rule_names, rule)) => {
                rule.moved(|at| NodeId::new(names.partition_point(|name| *name < rule_names[at])))
            }
            None => Rule::input(node),
        };
        let rules = names.iter().by_node().map(rule).collect();
        Ok(Network::new(names, rules))
    }
}

pub(super) fn check_node_count(source: &Source, nodes: usize) -> Result<(), InputError> {
    if nodes == 0 {
        let remedy = "check that it is the right file, and that its extension names its format";
        return Err(InputError::new(&source.path, "it has no node", remedy));
    }
    if nodes > limits::NODES {
        let cause = format!("it is past the limit of {} nodes", limits::NODES);
        let remedy = "keep the part of the network that you study";
        return Err(InputError::new(&source.path, cause, remedy).past_limit());
    }
    Ok(())
}

/// Runs a library's recursive parser on a stack that fits `depth` levels.
pub(super) fn with_stack<T: Send>(
    source: &Source,
    depth: usize,
    parse: impl FnOnce() -> T + Send,
) -> Result<T, InputError> {
    let builder = std::thread::Builder::new().stack_size((4 << 20) + depth * (8 << 10));
    let parsed = std::thread::scope(|scope| builder.spawn_scoped(scope, parse).ok()?.join().ok());
    parsed.ok_or_else(|| {
        let remedy = "flatten its most deeply nested rules, or export the model as `.bnet`";
        InputError::new(&source.path, "the parser could not finish", remedy).past_limit()
    })
}

pub(super) fn too_deep(source: &Source, line: usize, what: &str) -> InputError {
    let cause = format!("{what} is past the limit on nesting, {} levels", limits::NESTING);
    source
        .error(line, cause, "write `a | b | c` for `((a | b) | c)`, or split the rule")
        .past_limit()
}
