//! One `expect` rule, as the file states it.

use std::borrow::Cow;
use std::fmt;
use std::sync::LazyLock;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, MapAccess, Visitor};
use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::grid::Filter;
use crate::experiment::column::Column;
use crate::experiment::statistics::Fraction;

/// A figure that is taken over many trials.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Aggregate {
    Mean(Column),
    Min(Column),
    Max(Column),
    /// The number of trials that have a value.
    Count(Column),
    Fraction(Fraction),
}

/// Each with its key, such as `mean_distance_percent`.
static AGGREGATES: LazyLock<Vec<(String, Aggregate)>> = LazyLock::new(|| {
    let mut all = Vec::new();
    for fraction in Fraction::ALL {
        all.push((fraction.key().to_owned(), Aggregate::Fraction(fraction)));
    }
    for column in Column::all().filter(Column::is_number) {
        let key = column.key();
        all.push((format!("mean_{key}"), Aggregate::Mean(column.clone())));
        all.push((format!("min_{key}"), Aggregate::Min(column.clone())));
        all.push((format!("max_{key}"), Aggregate::Max(column.clone())));
        all.push((format!("count_{key}"), Aggregate::Count(column.clone())));
    }
    all
});

static KEYS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    std::iter::once("where").chain(AGGREGATES.iter().map(|(key, _)| key.as_str())).collect()
});

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bound {
    pub(crate) key: &'static str,
    pub(crate) aggregate: &'static Aggregate,
    pub(crate) range: Range,
}

/// Bounds on figures taken over all the trials that `where` selects.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Expectation {
    pub(crate) filter: Filter,
    pub(crate) bounds: Vec<Bound>,
}

/// Both ends are allowed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Range {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) min: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) max: Option<f64>,
}

struct ExpectationVisitor;

impl<'de> Visitor<'de> for ExpectationVisitor {
    type Value = Expectation;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a map of keys to values")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Expectation, A::Error> {
        let mut rule = Expectation::default();
        while let Some(found) = map.next_key::<String>()? {
            if found == "where" {
                rule.filter = map.next_value()?;
                continue;
            }
            let Some((key, aggregate)) = AGGREGATES.iter().find(|(key, _)| *key == found) else {
                return Err(de::Error::unknown_field(&found, &KEYS));
            };
            if let Some(range) = map.next_value()? {
                rule.bounds.push(Bound { key, aggregate, range });
            }
        }
        rule.bounds.sort_by_key(|bound| bound.key);
        Ok(rule)
    }
}

impl<'de> Deserialize<'de> for Expectation {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_map(ExpectationVisitor)
    }
}

impl Serialize for Expectation {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let mut map = to.serialize_map(Some(1 + self.bounds.len()))?;
        map.serialize_entry("where", &self.filter)?;
        for bound in &self.bounds {
            map.serialize_entry(bound.key, &bound.range)?;
        }
        map.end()
    }
}

impl JsonSchema for Expectation {
    fn schema_name() -> Cow<'static, str> {
        "Expectation".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let mut properties = serde_json::Map::new();
        properties.insert("where".to_owned(), generator.subschema_for::<Filter>().into());
        let range = generator.subschema_for::<Range>();
        for (key, _) in AGGREGATES.iter() {
            properties.insert(key.clone(), range.clone().into());
        }
        json_schema!({
            "description": "Bounds on figures taken over all the trials that `where` selects.",
            "type": "object",
            "properties": properties,
            "additionalProperties": false,
        })
    }
}
