//! A problem as one line of JSON. Its doc comments are the JSON Schema's descriptions.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Serialize, Serializer};
use serde_json::{Number, Value, json};

use crate::dataset::held_out::Fold;
use crate::experiment::axes::{Axis, Cell};
use crate::experiment::row::ProblemKey;
use crate::experiment::settings::grid::{json_value, value_schema};
use crate::formats::names::portable;
use crate::inference::{Entry, How, Problem, Stability, States};
use crate::network::NodeId;
use crate::network::cell_group::CellGroup;

type ByName<'a, T> = BTreeMap<&'a str, T>;

/// All that a method is given in one trial. It never holds the reference or a held-out value.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Problem")]
pub(crate) struct ProblemLine<'a> {
    /// The name of the model or data set.
    model: &'a str,
    /// Use it for any random choice, so that the trial can be repeated.
    seed: u64,
    #[serde(flatten)]
    cell: AxisValues,
    /// Only a data set has folds.
    #[serde(skip_serializing_if = "Option::is_none")]
    fold: Option<u64>,
    nodes: &'a [String],
    /// How to write in BoolNet text each name that cannot stand there as it is. Left out if all can.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    spellings: ByName<'a, String>,
    /// The interactions that a rule may use. An input has just an activating edge from itself.
    edges: Vec<Edge<'a>>,
    /// Observed rows of the nodes' truth tables.
    rows: Vec<TruthTableRow<'a>>,
    /// Values that some stable state must have.
    signatures: Vec<ByName<'a, u8>>,
    /// How many stable states the network must have, if that is known.
    stable_states: Option<usize>,
    /// Measurements of whole states, or of populations.
    states: Vec<State<'a>>,
    /// For a data set: the conditions to predict, with no values.
    #[serde(skip_serializing_if = "Option::is_none")]
    held_out: Option<Vec<State<'a>>>,
}

struct AxisValues(Cell);

impl Serialize for AxisValues {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_map(Axis::all().map(|axis| (axis.key(), json_value(axis, self.0.get(axis)))))
    }
}

impl JsonSchema for AxisValues {
    fn schema_name() -> Cow<'static, str> {
        "Axes".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        let mut properties = serde_json::Map::new();
        for axis in Axis::all() {
            let mut schema = value_schema(axis);
            schema["description"] = json!(axis.facts().help);
            properties.insert(axis.key().to_owned(), schema);
        }
        json_schema!({"type": "object", "properties": properties})
    }
}

#[derive(Serialize, JsonSchema)]
struct Edge<'a> {
    source: &'a str,
    /// `+` activates, `-` inhibits, and `?` does one or the other.
    #[schemars(extend("enum" = ["+", "-", "?"]))]
    sign: char,
    target: &'a str,
    /// An optional edge may be false. Any other must have an effect.
    optional: bool,
}

#[derive(Serialize, JsonSchema)]
struct TruthTableRow<'a> {
    node: &'a str,
    /// The values of its regulators. One that is left out was not seen.
    when: ByName<'a, u8>,
    value: u8,
}

#[derive(Serialize, JsonSchema)]
struct State<'a> {
    /// Its name. Replicates may share one.
    state: &'a str,
    /// The nodes that are held: each at 0 or 1, or on in that fraction of the cells. A treatment's targets
    /// stand here as if it worked in full.
    clamp: ByName<'a, Number>,
    /// The treatments that were given, each with its dose.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    treatments: BTreeMap<String, f64>,
    /// Whether it is a stable state under its clamps, or a population that has settled.
    stable: bool,
    /// What was measured: 0 or 1, or levels in any unit.
    values: ByName<'a, Number>,
    /// The state that it follows.
    #[serde(skip_serializing_if = "Option::is_none")]
    after: Option<&'a str>,
    /// After so many synchronous steps, or `reach` for any path, or `never`.
    #[serde(skip_serializing_if = "Option::is_none")]
    how: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    time: Option<f64>,
    /// The single cells whose means the values are. Of a large data set they are a random sample, and the
    /// same one that the built-in methods use.
    #[serde(skip_serializing_if = "Option::is_none")]
    cells: Option<Cells<'a>>,
}

#[derive(Serialize, JsonSchema)]
struct Cells<'a> {
    /// For each measured node, its normalised expression in each cell, or null where that is missing.
    values: ByName<'a, Vec<Option<f32>>>,
    /// Each cell's time or pseudotime, if the cells have one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    times: Vec<f64>,
    /// Each cell's total count, or its number of detected genes, if that is known.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    depths: Vec<f32>,
    /// Below 1 for a cell that lies on several lineages, and so stands in several states.
    weights: Vec<f32>,
}

impl<'a> Cells<'a> {
    fn new(group: &CellGroup, names: &'a [String]) -> Self {
        let of_gene = |(gene, &node): (usize, &NodeId)| {
            let values = group
                .cells
                .iter()
                .map(|cell| Some(cell.values[gene]).filter(|value| value.is_finite()));
            (names[node].as_str(), values.collect())
        };
        Self {
            values: group.nodes.iter().enumerate().map(of_gene).collect(),
            times: group.cells.iter().filter_map(|cell| cell.time).collect(),
            depths: group.cells.iter().filter_map(|cell| cell.depth).collect(),
            weights: group.cells.iter().map(|cell| cell.weight).collect(),
        }
    }
}

/// 0 and 1 are written as whole numbers.
fn levels(names: &[String], levels: impl Iterator<Item = (NodeId, f64)>) -> ByName<'_, Number> {
    let number = |level: f64| {
        if level == 0.0 || level == 1.0 {
            Some((level as u8).into())
        } else {
            Number::from_f64(level)
        }
    };
    levels.filter_map(|(node, level)| Some((names[node].as_str(), number(level)?))).collect()
}

fn bits(names: &[String], values: impl Iterator<Item = (NodeId, bool)>) -> ByName<'_, u8> {
    values.map(|(node, value)| (names[node].as_str(), u8::from(value))).collect()
}

impl<'a> State<'a> {
    fn new(states: &'a States, entry: &Entry, names: &'a [String]) -> Self {
        Self {
            state: &states.names[entry.state],
            clamp: levels(names, entry.clamp_levels()),
            treatments: entry
                .dosing
                .treatments
                .iter()
                .map(|(given, dose)| (given.name.clone(), dose.0))
                .collect(),
            stable: entry.stability == Stability::Stable,
            values: levels(names, entry.levels.iter().copied()),
            after: entry.after.map(|(from, _)| states.names[from].as_str()),
            how: entry.after.map(|(_, how)| match how {
                How::Steps(steps) => json!(steps),
                How::Never => json!("never"),
                _ => json!("reach"),
            }),
            time: entry.time,
            cells: entry.cells.as_ref().map(|group| Cells::new(group, names)),
        }
    }
}

impl<'a> ProblemLine<'a> {
    pub(crate) fn new(key: ProblemKey<'a>, problem: &'a Problem, fold: Option<&'a Fold>) -> Self {
        let Problem { graph, states, goal, .. } = problem;
        let names = graph.names();
        let edges = graph.edges().map(|(edge, target)| Edge {
            source: &names[edge.source],
            sign: edge.sign.symbol(),
            target: &names[target],
            optional: edge.optional,
        });
        let mut rows = Vec::new();
        for node in graph.nodes() {
            for row in &problem.rows[node] {
                let seen =
                    row.seen().map(|(input, value)| (graph.regulations(node)[input].source, value));
                rows.push(TruthTableRow {
                    node: &names[node],
                    when: bits(names, seen),
                    value: row.value.into(),
                });
            }
        }
        let spellings = names.iter().map(String::as_str).zip(portable(names));
        let held_out = fold.map(|Fold { conditions, values, .. }| {
            let asked: BTreeSet<usize> = values.iter().map(|value| value.entry).collect();
            asked
                .into_iter()
                .map(|at| State::new(conditions, &conditions.entries[at], names))
                .collect()
        });
        Self {
            model: key.0,
            seed: key.2,
            cell: AxisValues(key.1),
            fold: key.3,
            nodes: names,
            spellings: spellings.filter(|(name, spelling)| name != spelling).collect(),
            edges: edges.collect(),
            rows,
            signatures: goal.signatures.iter().map(|state| bits(names, state.iter())).collect(),
            stable_states: goal.count,
            states: states.entries.iter().map(|entry| State::new(states, entry, names)).collect(),
            held_out,
        }
    }

    pub(crate) fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }
}
