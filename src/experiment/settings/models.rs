//! One item of `models`, as the file states it. Its doc comments are the JSON Schema's descriptions.

use std::borrow::Cow;
use std::collections::BTreeMap;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, Unexpected};
use serde::{Deserialize, Deserializer, Serialize};

use super::address::{Address, Location};
use crate::config::values::{Either, Many, Text};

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
        from.deserialize_any(Either::value_or_map(Self::All, Self::Named))
    }
}

/// Reference models, with how to read them.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ModelOptions {
    /// A file or a pattern, relative to the experiment file.
    pub(crate) path: Option<String>,
    /// In place of `path`, with `sha256`.
    url: Option<String>,
    /// The file's SHA-256, which is checked before it is used.
    sha256: Option<Text>,
    /// A repository that holds `path`, with `commit`.
    git: Option<String>,
    /// The full hash of the commit.
    commit: Option<Text>,
    /// A list as `sha256sum` prints it, of the only files in the repository that `path` may match.
    checksums: Option<String>,
    /// Random models, in place of `path`.
    pub(crate) generate: Option<Generator>,
    /// The model's name in the tables, in place of its file stem.
    pub(crate) name: Option<Text>,
    /// Inputs to fix. Each free input can double the number of stable states.
    pub(crate) inputs: Option<Inputs>,
    /// Only the models that meet all of these take part.
    #[serde(rename = "where")]
    pub(crate) filter: Option<ModelFilter>,
}

impl ModelOptions {
    pub(crate) fn location(&self) -> Option<Location> {
        let Self { path, url, sha256, git, commit, checksums, .. } = self.clone();
        Location::of(Address { url, sha256, git, commit, path, checksums })
    }
}

/// Both ends are allowed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct CountRange {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) min: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) max: Option<u64>,
}

impl CountRange {
    pub(crate) fn contains(self, count: u64) -> bool {
        self.min.is_none_or(|min| count >= min) && self.max.is_none_or(|max| count <= max)
    }
}

/// Properties of a model once its `inputs` are fixed.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ModelFilter {
    pub(crate) nodes: Option<CountRange>,
    pub(crate) edges: Option<CountRange>,
    pub(crate) max_in_degree: Option<CountRange>,
    /// Nodes that keep their own value.
    pub(crate) inputs: Option<CountRange>,
    /// A model whose stable states are too hard to count is left out.
    pub(crate) stable_states: Option<CountRange>,
    /// Whether no edge acts both ways.
    pub(crate) monotone: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Topology {
    /// Every other node is as likely to be a regulator.
    Random,
    /// A few hubs regulate many nodes: the out-degrees follow a power law.
    ScaleFree,
    /// There is no feedback. The first nodes are inputs, and each other is regulated by earlier ones.
    Cascade,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum RuleFamily {
    /// Nested canalizing: each regulator in turn can settle the output.
    Canalizing,
    /// A random tree of AND and OR, with each regulator once.
    ReadOnce,
    /// On when the weights in its favour reach a threshold.
    Threshold,
    /// Any monotone rule.
    Random,
}

/// There are `count` models for each combination of the values that are listed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Generator {
    pub(crate) nodes: Many<usize>,
    /// The regulators of every node but an input.
    pub(crate) in_degree: Many<usize>,
    pub(crate) wiring: Many<Topology>,
    pub(crate) rules: Many<RuleFamily>,
    /// In a threshold rule, each weight is a whole number from 1 to this.
    pub(crate) max_weight: usize,
    /// The models to generate for each combination of the other keys.
    pub(crate) count: usize,
    /// Another seed gives other models.
    pub(crate) seed: u64,
}

impl Default for Generator {
    fn default() -> Self {
        Self {
            nodes: Many(vec![20]),
            in_degree: Many(vec![3]),
            wiring: Many(vec![Topology::Random]),
            rules: Many(vec![RuleFamily::Canalizing]),
            max_weight: 3,
            count: 1,
            seed: 0,
        }
    }
}

/// A file or pattern, alone or with options.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct ModelEntry(pub(crate) ModelOptions);

impl<'de> Deserialize<'de> for ModelEntry {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let plain = |path| Self(ModelOptions { path: Some(path), ..ModelOptions::default() });
        from.deserialize_any(Either::value_or_map(plain, Self))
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
