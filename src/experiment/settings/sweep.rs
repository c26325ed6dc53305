//! One sweep, as the file states it.

use std::borrow::Cow;
use std::fmt;
use std::sync::LazyLock;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::grid::Grid;
use super::plugins::SimulatorEntry;
use crate::config::values::{Many, Text};
use crate::experiment::axes::{Axis, Cell};
use crate::experiment::contender::{Label, MOST_VARIANTS, variant_count, variants};
use crate::experiment::simulated::Simulated;

#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Sweep {
    #[serde(flatten)]
    pub(crate) axes: Grid,
    pub(crate) models: Option<Many<Text>>,
    pub(crate) methods: Option<Many<Text>>,
    pub(crate) tuned_on: Option<Text>,
    pub(crate) simulator: Option<SimulatorEntry>,
}

impl Sweep {
    /// The product of its axes and its simulator's values. `name` is its own.
    pub(crate) fn cells(&self, name: &str) -> Vec<Cell> {
        let Some(simulator) = &self.simulator else { return self.axes.cells() };
        // A manifest that was edited by hand has not been validated.
        if variant_count(&simulator.set) > MOST_VARIANTS {
            return Vec::new();
        }
        let all: Vec<_> = variants("", &simulator.set)
            .into_iter()
            .map(|(_, set)| Simulated::new(name, set))
            .collect();
        let along = |cell: Cell| all.iter().map(move |&it| cell.with_simulated(Some(it)));
        self.axes.cells().into_iter().flat_map(along).collect()
    }

    /// The number of cells, which may be too many to list.
    pub(crate) fn size(&self) -> f64 {
        self.axes.size() * self.simulator.as_ref().map_or(1.0, |it| variant_count(&it.set))
    }

    /// A name may be a pattern.
    pub(crate) fn has_model(&self, name: &str) -> bool {
        self.models.as_ref().is_none_or(|listed| listed.0.iter().any(|it| matches(it, name)))
    }

    pub(crate) fn has_method(&self, label: &Label) -> bool {
        self.methods.as_ref().is_none_or(|listed| listed.0.iter().any(|it| label.goes_by(&it.0)))
    }
}

pub(crate) fn matches(Text(pattern): &Text, name: &str) -> bool {
    pattern == name || glob::Pattern::new(pattern).is_ok_and(|pattern| pattern.matches(name))
}

static KEYS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    Axis::all().map(Axis::key).chain(["models", "methods", "tuned_on", "simulator"]).collect()
});

struct SweepVisitor;

impl<'de> Visitor<'de> for SweepVisitor {
    type Value = Sweep;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a map of keys to values")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Sweep, A::Error> {
        let mut sweep = Sweep::default();
        while let Some(key) = map.next_key::<String>()? {
            match (Axis::named(&key), key.as_str()) {
                (Some(axis), _) => sweep.axes.read_values(axis, &mut map)?,
                (None, "models") => sweep.models = map.next_value()?,
                (None, "methods") => sweep.methods = map.next_value()?,
                (None, "tuned_on") => sweep.tuned_on = map.next_value()?,
                (None, "simulator") => sweep.simulator = map.next_value()?,
                (None, _) => return Err(de::Error::unknown_field(&key, &KEYS)),
            }
        }
        Ok(sweep)
    }
}

impl<'de> Deserialize<'de> for Sweep {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_map(SweepVisitor)
    }
}

impl JsonSchema for Sweep {
    fn schema_name() -> Cow<'static, str> {
        "Sweep".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let (names, mut properties) = (generator.subschema_for::<Many<Text>>(), Grid::properties());
        for (key, schema, help) in [
            (
                "models",
                names.clone(),
                "The models and data sets that take part, by name or pattern. Left out, all do.",
            ),
            ("methods", names, "The methods that take part. Left out, all do."),
            (
                "tuned_on",
                generator.subschema_for::<Text>(),
                "Of each method's variants, only the one with the best mean `headline` in that sweep is run.",
            ),
            (
                "simulator",
                generator.subschema_for::<SimulatorEntry>(),
                "It changes each problem, for all methods alike.",
            ),
        ] {
            properties.insert(
                key.to_owned(),
                serde_json::json!({"description": help, "allOf": [schema]}),
            );
        }
        json_schema!({"type": "object", "properties": properties, "additionalProperties": false})
    }
}
