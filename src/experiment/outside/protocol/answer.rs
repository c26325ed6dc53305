//! Reads what an outside method printed. Its doc comments are the JSON Schema's descriptions.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::dataset::held_out::{Fold, Value};
use crate::experiment::answer::{Answer, NoAnswer, ScoredEdge};
use crate::experiment::outside::one_line;
use crate::formats::error::{quoted, some_of};
use crate::formats::names;
use crate::inference::States;
use crate::network::{ByNode, Graph, Network, NodeId, Rule};

/// The square of a greater number could overflow.
const GREATEST_LEVEL: f64 = 1e100;

/// What a method prints, unless it prints BoolNet text alone. Any key may be left out.
#[serde_with::skip_serializing_none]
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "Answer")]
pub(crate) struct AnswerObject {
    /// BoolNet text, with a rule for every node that is no input.
    network: Option<String>,
    /// An edge that is left out ranks last.
    edges: Option<Vec<Edge>>,
    /// For the problem's `held_out`. A value that is left out counts as its node's training mean.
    predictions: Option<Vec<Prediction>>,
    /// The method's own time, without its start-up.
    #[schemars(range(min = 0))]
    seconds: Option<f64>,
    /// Why the method cannot take this kind of problem.
    declined: Option<String>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct Edge {
    source: String,
    target: String,
    /// Higher is likelier.
    score: f64,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub(crate) struct Prediction {
    state: String,
    node: String,
    /// In the units of the measurements.
    level: f64,
}

/// Each held-out value's state and node, with one of `levels`.
pub(crate) fn named_levels(
    (conditions, values): (&States, &[Value]),
    names: &[String],
    levels: impl Iterator<Item = f64>,
) -> Vec<Prediction> {
    let named = |(value, level): (&Value, f64)| Prediction {
        state: conditions.name_of(value.entry).to_owned(),
        node: names[value.node].clone(),
        level,
    };
    values.iter().zip(levels).map(named).collect()
}

impl AnswerObject {
    /// `held_out` is what the answer's predictions are of.
    pub(crate) fn new(
        answer: &Answer,
        names: &[String],
        held_out: Option<(&States, &[Value])>,
    ) -> Self {
        let edge = |&ScoredEdge { source, target, score }: &ScoredEdge| Edge {
            source: names[source].clone(),
            target: names[target].clone(),
            score,
        };
        let predictions = answer.predictions.as_ref().zip(held_out);
        Self {
            network: answer.network.as_ref().map(Network::to_short_bnet),
            edges: answer.edges.as_ref().map(|edges| edges.iter().map(edge).collect()),
            predictions: predictions
                .map(|(levels, asked)| named_levels(asked, names, levels.iter().copied())),
            seconds: answer.cost.reported_seconds,
            declined: None,
        }
    }
}

/// Finds a node by its name, or by the spelling that our own model files give it.
struct Nodes(FxHashMap<String, NodeId>);

impl Nodes {
    fn new(graph: &Graph) -> Self {
        let (exact, mut nodes) = (graph.names(), FxHashMap::default());
        for spellings in
            [&names::portable(exact), &names::rewritten(exact, names::is_readable), exact]
        {
            nodes.extend(spellings.iter().cloned().zip(graph.nodes()));
        }
        Self(nodes)
    }

    fn find(&self, name: &str, part: &str) -> Result<NodeId, String> {
        let unknown = || format!("the answer's {part} has the unknown node {}", quoted(name));
        self.0.get(name).copied().ok_or_else(unknown)
    }
}

/// `fold` is that of a data set.
pub(crate) fn read_answer(
    output: &[u8],
    graph: &Graph,
    fold: Option<&Fold>,
) -> Result<Answer, NoAnswer> {
    let text =
        std::str::from_utf8(output).map_err(|_| "the answer is not UTF-8 text".to_owned())?;
    let text = text.trim_start_matches('\u{feff}');
    let object = match text.trim_start().chars().next() {
        None => return Err("the answer is empty".to_owned().into()),
        Some('{') => serde_json::from_str(text)
            .map_err(|error| one_line(&format!("the answer's JSON is malformed: {error}")))?,
        Some(_) => AnswerObject { network: Some(text.to_owned()), ..AnswerObject::default() },
    };
    if let Some(reason) = object.declined {
        return Err(NoAnswer::Declined(one_line(&reason)));
    }
    if object.seconds.is_some_and(|seconds| seconds < 0.0) {
        return Err("the answer's `seconds` is negative".to_owned().into());
    }
    let (nodes, mut answer) = (Nodes::new(graph), Answer { is_outside: true, ..Answer::default() });
    answer.cost.reported_seconds = object.seconds;
    if let Some(text) = &object.network {
        answer.network = Some(network(text, graph, &nodes)?);
    }
    if let Some(edges) = &object.edges {
        answer.edges = Some(scored_edges(edges, &nodes)?);
    }
    if let Some(predictions) = object.predictions.filter(|list| !list.is_empty()) {
        let (levels, unpredicted) = held_out_levels(&predictions, &nodes, fold)?;
        (answer.predictions, answer.unpredicted) = (Some(levels), Some(unpredicted));
    }
    if answer.network.is_none() && answer.edges.is_none() && answer.predictions.is_none() {
        return Err("the answer has no `network`, `edges`, `predictions` or `declined`"
            .to_owned()
            .into());
    }
    Ok(answer)
}

/// BoolNet text as a network over the graph's nodes.
pub(crate) fn read_network(text: &str, graph: &Graph) -> Result<Network, String> {
    network(text, graph, &Nodes::new(graph))
}

fn network(text: &str, graph: &Graph, nodes: &Nodes) -> Result<Network, String> {
    let written = Network::from_bnet(text).map_err(|error| {
        let line = error.line().map(|line| format!(" at line {line}")).unwrap_or_default();
        one_line(&format!("the answer is no BoolNet text{line}: {}", error.cause()))
    })?;
    let places = written.names().iter().map(|name| nodes.find(name, "network"));
    let places = places.collect::<Result<Vec<NodeId>, String>>()?;
    if places.iter().collect::<BTreeSet<_>>().len() < places.len() {
        return Err("the answer's network spells one node in two ways".to_owned());
    }
    // The reader makes an input of a name that has no line of its own.
    let targets: BTreeSet<&str> =
        text.lines().filter_map(|line| Some(line.split_once(',')?.0.trim())).collect();
    let mut rules = BTreeMap::new();
    for (node, rule) in written.rules().iter().by_node() {
        if *rule != Rule::input(node) || targets.contains(written.names()[node].as_str()) {
            rules.insert(places[node], rule.moved(|source| places[source]));
        }
    }
    let needs_rule = |node: NodeId| !graph.is_input(node) && !graph.sources().contains(&node);
    let missing = graph.nodes().filter(|&node| !rules.contains_key(&node) && needs_rule(node));
    let missing: Vec<&String> = missing.map(|node| &graph.names()[node]).collect();
    if !missing.is_empty() {
        return Err(format!("the answer's network has no rule for {}", some_of(&missing)));
    }
    let rules = graph.nodes().map(|node| rules.remove(&node).unwrap_or_else(|| Rule::input(node)));
    Ok(Network::new(graph.names().to_vec(), rules.collect()))
}

/// An edge that is listed twice, as it may be with either sign, has the higher score.
fn scored_edges(edges: &[Edge], nodes: &Nodes) -> Result<Vec<ScoredEdge>, String> {
    let mut scores = BTreeMap::new();
    for edge in edges {
        let ends = (nodes.find(&edge.source, "`edges`")?, nodes.find(&edge.target, "`edges`")?);
        let score = scores.entry(ends).or_insert(edge.score);
        *score = edge.score.max(*score);
    }
    Ok(scores
        .into_iter()
        .map(|((source, target), score)| ScoredEdge { source, target, score })
        .collect())
}

/// One for each held-out value, and how many of them had no prediction.
fn held_out_levels(
    predictions: &[Prediction],
    nodes: &Nodes,
    fold: Option<&Fold>,
) -> Result<(Vec<f64>, usize), String> {
    let fold = fold.ok_or("the answer has `predictions`, but nothing is held out")?;
    let mut levels = FxHashMap::default();
    for Prediction { state, node, level } in predictions {
        let unknown =
            || format!("the answer's `predictions` has the unknown state {}", quoted(state));
        let key =
            (fold.conditions.find(state).ok_or_else(unknown)?, nodes.find(node, "`predictions`")?);
        let place = || format!("{} in {}", quoted(node), quoted(state));
        if level.abs() > GREATEST_LEVEL {
            return Err(format!("the answer's level of {} is out of range", place()));
        }
        if levels.insert(key, *level).is_some_and(|earlier| earlier != *level) {
            return Err(format!("the answer has two levels for {}", place()));
        }
    }
    let (mut all, mut unpredicted) = (Vec::new(), 0);
    for value in &fold.values {
        let level = levels.get(&(fold.conditions.entries[value.entry].state, value.node));
        unpredicted += usize::from(level.is_none());
        all.push(level.copied().unwrap_or(value.mean));
    }
    Ok((all, unpredicted))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::{Edge, Sign};
    use crate::support::testing::{cases, fuzz_cases, mutated};

    fn graph() -> Graph {
        let edges = [("in", "NF kB"), ("NF kB", "out"), ("in", "out")];
        Graph::from_edges(edges.map(|(source, target)| Edge::new(source, Sign::Activation, target)))
    }

    #[test]
    fn our_own_spelling_of_a_name_is_understood_and_an_input_needs_no_rule() {
        let spelt = &names::portable(graph().names())[0];
        let network = read_network(&format!("{spelt}, in\nout, {spelt} & in"), &graph()).unwrap();
        assert_eq!(network.graph().edge_count(), 4);
        assert_eq!(read_network(&network.to_short_bnet(), &graph()).unwrap(), network);
        let fault = read_network(&format!("out, {spelt}"), &graph()).unwrap_err();
        assert!(fault.ends_with("no rule for `NF kB`"), "{fault}");
    }

    #[test]
    fn no_answer_panics() {
        let answer = r#"{"network": "NF_kB, in\nout, !in | NF_kB", "seconds": 1.5,
            "edges": [{"source": "in", "target": "NF kB", "score": 0.5}], "predictions": []}"#;
        let read = cases(fuzz_cases(2000))
            .map(|mut rng| read_answer(&mutated(answer, &mut rng), &graph(), None).is_ok());
        assert!(read.filter(|&is_ok| is_ok).count() > 0);
    }
}
