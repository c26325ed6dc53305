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
use crate::experiment::metrics::{Better, Metric};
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

impl Aggregate {
    /// From a key such as `mean_distance_percent`. An unknown column is taken for a user's metric.
    fn named(key: &str) -> Option<Self> {
        if let Some(fraction) = Fraction::ALL.into_iter().find(|it| it.key() == key) {
            return Some(Self::Fraction(fraction));
        }
        let (statistic, name) = key.split_once('_')?;
        let column = Column::all().find(|column| column.is_number() && column.key() == name);
        let column =
            column.unwrap_or_else(|| Column::Metric(Metric::of_plugin(name, Better::Higher)));
        match statistic {
            "mean" => Some(Self::Mean(column)),
            "min" => Some(Self::Min(column)),
            "max" => Some(Self::Max(column)),
            "count" => Some(Self::Count(column)),
            _ => None,
        }
    }
}

/// The keys that bound this column.
pub(crate) fn bound_keys(column: &str) -> [String; 4] {
    ["mean", "min", "max", "count"].map(|statistic| format!("{statistic}_{column}"))
}

/// Of a rule, but for those that bound a user's metric.
pub(crate) static KEYS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let bounds = Column::all().filter(Column::is_number).flat_map(|it| bound_keys(it.key()));
    let fractions = Fraction::ALL.map(Fraction::key);
    ["where"].into_iter().chain(fractions).chain(bounds.map(|key| &*key.leak())).collect()
});

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bound {
    pub(crate) key: String,
    pub(crate) aggregate: Aggregate,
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
            let Some(aggregate) = Aggregate::named(&found) else {
                return Err(de::Error::unknown_field(&found, &KEYS));
            };
            if let Some(range) = map.next_value()? {
                rule.bounds.push(Bound { key: found, aggregate, range });
            }
        }
        rule.bounds.sort_by(|a, b| a.key.cmp(&b.key));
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
            map.serialize_entry(&bound.key, &bound.range)?;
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
        for fraction in Fraction::ALL {
            properties.insert(fraction.key().to_owned(), range.clone().into());
        }
        json_schema!({
            "description": "Bounds on figures taken over all the trials that `where` selects.",
            "type": "object",
            "properties": properties,
            "patternProperties": {"^(mean|min|max|count)_": range},
            "additionalProperties": false,
        })
    }
}
