//! CellNOpt's gates `and1`, `and2` and so on, whose sources act on their target only together.

use std::collections::{BTreeMap, BTreeSet};

use crate::formats::error::{InputError, quoted, some_of};
use crate::formats::source::Source;
use crate::network::circuit::Literal;
use crate::network::{Edge, Graph, NodeId, RuleInput, Sign};

const MOST_JOINED: usize = 10_000;

/// By name, the edges into each gate, and those out of it.
type Gates<'a> = BTreeMap<&'a str, [Vec<&'a Edge>; 2]>;

fn find(edges: &[Edge]) -> Gates<'_> {
    let numbered = |name: &str| name.strip_prefix("and").is_some_and(|n| n.parse::<u32>().is_ok());
    let mut gates = Gates::new();
    for edge in edges {
        for (side, name) in [&edge.target, &edge.source].into_iter().enumerate() {
            if numbered(&name.to_lowercase()) {
                gates.entry(name).or_default()[side].push(edge);
            }
        }
    }
    // AND1 is also a gene, so in capitals it must have a gate's shape.
    gates.retain(|name, [into, out]| numbered(name) || into.len() > 1 && out.len() == 1);
    gates
}

/// The graph without its gates. Their sources are joined to their targets, through one rule input.
pub(super) fn resolved(
    source: &Source,
    names: BTreeSet<String>,
    edges: Vec<Edge>,
) -> Result<Graph, InputError> {
    let gates = find(&edges);
    if gates.is_empty() {
        return Ok(Graph::from_parts(names, edges));
    }
    let is_direct = |edge: &&Edge| {
        [&edge.source, &edge.target].iter().all(|end| !gates.contains_key(end.as_str()))
    };
    let direct: Vec<Edge> = edges.iter().filter(is_direct).cloned().collect();
    let mut joined = direct.clone();
    for (name, [into, out]) in &gates {
        let fault = |what: &str, remedy: &str| {
            let line = into.iter().chain(out).find_map(|edge| edge.line).unwrap_or(1);
            source.error(line, format!("{} is a gate, but {what}", quoted(name)), remedy)
        };
        let is_chained = into.iter().any(|edge| gates.contains_key(edge.source.as_str()));
        if into.is_empty() || out.is_empty() || is_chained || into.len() * out.len() > MOST_JOINED {
            return Err(fault(
                "does not join genes to a gene",
                "give it sources and a target, or rename it if it is a gene",
            ));
        }
        let is_doubtful = |edge: &&Edge| {
            edge.sign == Sign::Unknown
                || into.iter().any(|other| other.source == edge.source && other.sign != edge.sign)
        };
        if into.iter().any(is_doubtful) {
            return Err(fault(
                "an edge into it has no single sign",
                "write 1 or -1 for each of its sources",
            ));
        }
        for (first, second) in
            into.iter().flat_map(|first| out.iter().map(move |second| (first, second)))
        {
            let (raises, is_unknown) = (first.sign == second.sign, second.sign == Sign::Unknown);
            for sign in [Sign::Activation, Sign::Inhibition]
                .into_iter()
                .filter(|&sign| is_unknown || (sign == Sign::Activation) == raises)
            {
                joined.push(Edge {
                    sign,
                    target: second.target.clone(),
                    optional: second.optional || into.iter().any(|incoming| incoming.optional),
                    ..(*first).clone()
                });
            }
        }
    }
    source.note(format!("read {} as gates, not genes", some_of(gates.keys())));
    let mut graph = Graph::from_parts(names, joined);
    let direct = Graph::from_parts(graph.names().iter().cloned().collect(), direct);
    let mut rule_inputs: BTreeMap<NodeId, Vec<RuleInput>> = BTreeMap::new();
    for (into, edge) in
        gates.values().flat_map(|[into, out]| out.iter().map(move |edge| (into, edge)))
    {
        let member = |incoming: &&Edge| {
            Some(Literal::new(graph.node(&incoming.source)?, incoming.sign == Sign::Activation))
        };
        let members: BTreeSet<Literal> = into.iter().filter_map(member).collect();
        let optional = edge.optional || into.iter().any(|incoming| incoming.optional);
        let Some(target) = graph.node(&edge.target) else { continue };
        let target_inputs = rule_inputs.entry(target).or_insert_with(|| {
            if direct.sources().contains(&target) { Vec::new() } else { direct.rule_inputs(target) }
        });
        let rule_input =
            RuleInput { members: members.into_iter().collect(), sign: edge.sign, optional };
        if !target_inputs.contains(&rule_input) {
            target_inputs.push(rule_input);
        }
    }
    for (target, target_inputs) in rule_inputs {
        graph.set_rule_inputs(target, target_inputs);
    }
    Ok(graph)
}
