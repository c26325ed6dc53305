//! The values of an experiment file that can be written in more than one way.

use std::borrow::Cow;
use std::collections::BTreeMap;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, Unexpected};
use serde::{Deserialize, Deserializer, Serialize};

use crate::config::values::{Either, Text, either};

/// A count N, for the seeds 0 to N - 1, or the seeds themselves.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Seeds {
    Count(#[schemars(range(min = 1))] u64),
    List(#[schemars(length(min = 1))] Vec<u64>),
}

impl Seeds {
    pub(crate) fn count(&self) -> u64 {
        match self {
            Self::Count(count) => *count,
            Self::List(seeds) => seeds.len() as u64,
        }
    }

    pub(crate) fn values(&self) -> Vec<u64> {
        match self {
            Self::Count(count) => (0..*count).collect(),
            Self::List(seeds) => seeds.clone(),
        }
    }
}

impl<'de> Deserialize<'de> for Seeds {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Ok(match either::<D, _, _, false>(from)? {
            Either::Short(count) => Self::Count(count),
            Either::Long(seeds) => Self::List(seeds),
        })
    }
}

/// `on` or `off`; also `true` or `false`, and 1 or 0.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, JsonSchema)]
#[schemars(extend("type" = ["boolean", "string", "integer"]))]
#[schemars(extend("enum" = ["on", "off", true, false, 1, 0]))]
pub(crate) struct Level(pub(crate) bool);

impl<'de> Deserialize<'de> for Level {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        match Text::deserialize(from)?.0.to_lowercase().as_str() {
            "on" | "true" | "1" => Ok(Self(true)),
            "off" | "false" | "0" => Ok(Self(false)),
            other => Err(de::Error::invalid_value(Unexpected::Other(other), &"`on` or `off`")),
        }
    }
}

/// One level for all of a model's inputs, or levels for some by name.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Inputs {
    All(Level),
    Named(BTreeMap<String, Level>),
}

impl<'de> Deserialize<'de> for Inputs {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Ok(match either::<D, _, _, true>(from)? {
            Either::Short(level) => Self::All(level),
            Either::Long(levels) => Self::Named(levels),
        })
    }
}

/// Reference models, with how to read them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ModelOptions {
    /// A file or a pattern, relative to the experiment file.
    pub(crate) path: String,
    /// The model's name in the tables, in place of its file stem.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) name: Option<Text>,
    /// Inputs to fix. Each free input can double the number of stable states.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) inputs: Option<Inputs>,
}

/// A file or pattern, alone or with options.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct ModelEntry(pub(crate) ModelOptions);

impl<'de> Deserialize<'de> for ModelEntry {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Ok(Self(match either::<D, _, _, true>(from)? {
            Either::Short(path) => ModelOptions { path, name: None, inputs: None },
            Either::Long(options) => options,
        }))
    }
}

impl JsonSchema for ModelEntry {
    fn schema_name() -> Cow<'static, str> {
        "Model".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({"anyOf": [{"type": "string"}, generator.subschema_for::<ModelOptions>()]})
    }
}
