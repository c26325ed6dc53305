//! A problem as one line of JSON. Its doc comments are the JSON Schema's descriptions.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use serde_json::{Number, Value, json};

use crate::dataset::held_out::Fold;
use crate::experiment::axes::{Axis, Cell};
use crate::experiment::contender::plain_text;
use crate::experiment::row::ProblemKey;
use crate::experiment::settings::grid::{json_value, value_schema};
use crate::formats::names::portable;
use crate::inference::{Entry, How, Problem, Stability, States};
use crate::network::NodeId;
use crate::network::RuleInput;
use crate::network::cell_group::CellGroup;
use crate::output::sha256;

pub(super) type ByName<'a, T> = BTreeMap<Name<'a>, T>;
pub(super) type Name<'a> = Cow<'a, str>;

/// All that a method is given in one trial. It never holds the reference or a held-out value.
#[derive(Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Problem")]
pub(crate) struct ProblemLine<'a> {
    /// The name of the model or data set.
    pub(super) model: Name<'a>,
    /// Use it for any random choice, so that the trial can be repeated.
    pub(super) seed: u64,
    #[serde(flatten)]
    pub(super) cell: AxisValues,
    /// Only a data set has folds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) fold: Option<u64>,
    pub(super) nodes: Cow<'a, [String]>,
    /// How to write in BoolNet text each name that cannot stand there as it is. Left out if all can.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) spellings: ByName<'a, String>,
    /// The interactions that a rule may use. An input has just an activating edge from itself.
    pub(super) edges: Vec<Edge<'a>>,
    /// The nodes that the user's graph gave no regulator. Left out if there are none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) inputs: Vec<Name<'a>>,
    /// For each node that an AND gate regulates, all the ways in which it is regulated.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) gates: ByName<'a, Vec<Gate<'a>>>,
    /// For each treatment, the nodes that it activates (1) or inhibits (0).
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) targets: ByName<'a, ByName<'a, u8>>,
    /// Observed rows of the nodes' truth tables.
    pub(super) rows: Vec<TruthTableRow<'a>>,
    /// Values that some stable state must have.
    pub(super) signatures: Vec<ByName<'a, u8>>,
    /// How many stable states the network must have, if that is known.
    pub(super) stable_states: Option<usize>,
    /// Measurements of whole states, or of populations.
    pub(super) states: Vec<State<'a>>,
    /// For a data set: the conditions to predict, with no values.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) held_out: Option<Vec<State<'a>>>,
    /// The values of the method's `set`, for this variant.
    #[serde(default)]
    pub(crate) parameters: serde_json::Map<String, Value>,
}

pub(super) struct AxisValues(pub(super) Cell);

impl Serialize for AxisValues {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_map(Axis::all().map(|axis| (axis.key(), json_value(axis, self.0.get(axis)))))
    }
}

impl<'de> Deserialize<'de> for AxisValues {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let mut cell = Cell::default();
        for (key, value) in serde_json::Map::deserialize(from)? {
            let Some(axis) = Axis::named(&key) else { continue };
            let refused = || de::Error::custom(format!("`{key}` must be {}", axis.expected()));
            cell = cell.with(axis, axis.parse(&plain_text(&value)).ok_or_else(refused)?);
        }
        Ok(Self(cell))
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

#[derive(Serialize, Deserialize, JsonSchema)]
pub(super) struct Edge<'a> {
    pub(super) source: Name<'a>,
    /// `+` activates, `-` inhibits, and `?` does one or the other.
    #[schemars(extend("enum" = ["+", "-", "?"]))]
    pub(super) sign: char,
    pub(super) target: Name<'a>,
    /// An optional edge may be false. Any other must have an effect.
    #[serde(default)]
    pub(super) optional: bool,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub(super) struct Gate<'a> {
    /// It is on when all of these nodes have these values.
    pub(super) members: ByName<'a, u8>,
    pub(super) sign: char,
    pub(super) optional: bool,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub(super) struct TruthTableRow<'a> {
    pub(super) node: Name<'a>,
    /// The values of its regulators. One that is left out was not seen.
    pub(super) when: ByName<'a, u8>,
    pub(super) value: u8,
}

#[serde_with::skip_serializing_none]
#[derive(Serialize, Deserialize, JsonSchema)]
pub(super) struct State<'a> {
    /// Its name. Replicates may share one.
    pub(super) state: Name<'a>,
    /// The nodes that are held: each at 0 or 1, or on in that fraction of the cells. A treatment's targets
    /// stand here as if it worked in full.
    pub(super) clamp: ByName<'a, Number>,
    /// The treatments that were given, each with its dose.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) treatments: BTreeMap<String, f64>,
    /// Whether it is a stable state under its clamps, or a population that has settled.
    pub(super) stable: bool,
    /// Whether it lies in a trap space under its clamps. Left out if not.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) trap: bool,
    /// What each value counts for, where not all count for 1.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) weights: ByName<'a, f64>,
    /// What was measured: 0 or 1, or levels in any unit.
    pub(super) values: ByName<'a, Number>,
    /// The state that it follows.
    pub(super) after: Option<Name<'a>>,
    /// After so many synchronous steps, or `reach` for any path, or `never`.
    pub(super) how: Option<Value>,
    pub(super) time: Option<f64>,
    /// The single cells whose means the values are. Of a large data set they are a random sample, and the
    /// same one that the built-in methods use.
    pub(super) cells: Option<Cells<'a>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub(super) struct Cells<'a> {
    /// For each measured node, its normalised expression in each cell, or null where that is missing.
    pub(super) values: ByName<'a, Vec<Option<f32>>>,
    /// Each cell's time or pseudotime, if the cells have one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) times: Vec<f64>,
    /// Each cell's total count, or its number of detected genes, if that is known.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) depths: Vec<f32>,
    /// Below 1 for a cell that lies on several lineages, and so stands in several states.
    pub(super) weights: Vec<f32>,
    /// The number of cells in the whole group.
    pub(super) size: usize,
    /// Whether the group is a cell type or a lineage, and not only a perturbation.
    pub(super) cluster: bool,
}

impl<'a> Cells<'a> {
    fn new(group: &CellGroup, names: &'a [String]) -> Self {
        let of_gene = |(gene, &node): (usize, &NodeId)| {
            let values = group
                .cells
                .iter()
                .map(|cell| Some(cell.values[gene]).filter(|value| value.is_finite()));
            (Name::from(&names[node]), values.collect())
        };
        Self {
            values: group.nodes.iter().enumerate().map(of_gene).collect(),
            times: group.cells.iter().filter_map(|cell| cell.time).collect(),
            depths: group.cells.iter().filter_map(|cell| cell.depth).collect(),
            weights: group.cells.iter().map(|cell| cell.weight).collect(),
            size: group.size,
            cluster: group.is_cluster,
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
    levels.filter_map(|(node, level)| Some((Name::from(&names[node]), number(level)?))).collect()
}

fn bits(names: &[String], values: impl Iterator<Item = (NodeId, bool)>) -> ByName<'_, u8> {
    values.map(|(node, value)| (Name::from(&names[node]), u8::from(value))).collect()
}

impl<'a> State<'a> {
    fn new(states: &'a States, entry: &Entry, names: &'a [String]) -> Self {
        Self {
            state: Name::from(&states.names[entry.state]),
            clamp: levels(names, entry.clamp_levels()),
            treatments: entry
                .dosing
                .treatments
                .iter()
                .map(|(given, dose)| (given.name.clone(), dose.0))
                .collect(),
            stable: entry.stability == Stability::Stable,
            trap: entry.stability == Stability::Trap,
            weights: (entry.levels.iter().zip(&entry.weights))
                .map(|(level, &weight)| (Name::from(&names[level.0]), weight))
                .collect(),
            values: levels(names, entry.levels.iter().copied()),
            after: entry.after.map(|(from, _)| Name::from(&states.names[from])),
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
            source: Name::from(&names[edge.source]),
            sign: edge.sign.symbol(),
            target: Name::from(&names[target]),
            optional: edge.optional,
        });
        let mut rows = Vec::new();
        for node in graph.nodes() {
            for row in &problem.rows[node] {
                let seen =
                    row.seen().map(|(input, value)| (graph.regulations(node)[input].source, value));
                rows.push(TruthTableRow {
                    node: Name::from(&names[node]),
                    when: bits(names, seen),
                    value: row.value.into(),
                });
            }
        }
        let gate = |input: &RuleInput| Gate {
            members: bits(names, input.members.iter().map(|it| (it.node(), it.value()))),
            sign: input.sign.symbol(),
            optional: input.optional,
        };
        let gates = graph.nodes().filter(|&node| graph.has_gates_into(node)).map(|node| {
            (Name::from(&names[node]), graph.rule_inputs(node).iter().map(gate).collect())
        });
        let entries =
            states.entries.iter().chain(fold.iter().flat_map(|it| &it.conditions.entries));
        let targets = entries.flat_map(|entry| &entry.dosing.treatments).map(|(given, _)| {
            (Name::from(&given.name), bits(names, given.targets.iter().copied()))
        });
        let spellings = names.iter().map(Name::from).zip(portable(names));
        let held_out = fold.map(|Fold { conditions, values, .. }| {
            let asked: BTreeSet<usize> = values.iter().map(|value| value.entry).collect();
            asked
                .into_iter()
                .map(|at| State::new(conditions, &conditions.entries[at], names))
                .collect()
        });
        Self {
            model: key.0.into(),
            seed: key.2,
            cell: AxisValues(key.1),
            fold: key.3,
            nodes: names.into(),
            inputs: graph.sources().iter().map(|&node| Name::from(&names[node])).collect(),
            gates: gates.collect(),
            targets: targets.collect(),
            parameters: serde_json::Map::new(),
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

/// Of a line from its nodes on. What comes before names the trial, and grows with each new axis.
pub(crate) fn fingerprint(line: &str) -> String {
    sha256(&[line.split_once(",\"nodes\":").map_or(line, |(_, data)| data).as_bytes()])
}
