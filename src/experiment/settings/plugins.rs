//! A user's metrics and simulators, as the file states them. Doc comments are the JSON Schema's descriptions.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::config::values::{Many, Text};
use crate::experiment::method::{Arguments, Program, Timeout};
use crate::experiment::metrics::{Better, Metric};

/// A metric of your own.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct MetricEntry {
    /// It becomes a column of `trials`.
    pub(crate) name: Text,
    pub(crate) better: Better,
    /// It reads an object with `problem`, `answer` and `reference`, and prints a number or `null`.
    command: Option<Arguments>,
    /// Further files or patterns that the command uses.
    watch: Option<Many<String>>,
    #[schemars(skip)]
    function: Option<String>,
    /// Left out, it is the experiment's, or else ten minutes.
    pub(crate) timeout: Option<Timeout>,
}

/// It changes each problem of a sweep, for all methods alike.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SimulatorEntry {
    /// It reads an object with `problem`, `reference` and `parameters`, and prints a problem.
    command: Option<Arguments>,
    /// Its parameters. Each becomes an axis.
    #[serde(default, skip_serializing_if = "serde_json::Map::is_empty")]
    pub(crate) set: serde_json::Map<String, serde_json::Value>,
    /// Further files or patterns that the command uses.
    watch: Option<Many<String>>,
    #[schemars(skip)]
    function: Option<String>,
    /// Left out, it is the experiment's, or else ten minutes.
    pub(crate) timeout: Option<Timeout>,
}

impl MetricEntry {
    pub(crate) fn metric(&self) -> &'static Metric {
        Metric::of_plugin(&self.name.0, self.better)
    }

    pub(crate) fn program(&self) -> Program<'_> {
        Program::plain(&self.command, &self.function, &self.watch)
    }
}

impl SimulatorEntry {
    pub(crate) fn program(&self) -> Program<'_> {
        Program::plain(&self.command, &self.function, &self.watch)
    }
}
