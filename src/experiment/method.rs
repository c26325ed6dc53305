//! One item of `methods`, as the file states it. Its doc comments are the JSON Schema's descriptions.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::convert::identity;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, Unexpected};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::config::layers::Layers;
use crate::config::values::{Either, Many, Text, listed};
use crate::formats::InputError;
use crate::inference::Method;

/// A method of inference, or for data sets a baseline.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema, clap::ValueEnum,
)]
#[serde(rename_all = "snake_case")]
pub(crate) enum BuiltIn {
    /// The paper's method: any network that fits all the data, found by tabu search.
    Taboon,
    /// The network of least expected distance, under a prior that prefers simple rules.
    #[default]
    Bayes,
    /// For data sets: each node's training mean.
    Mean,
    /// For data sets: ridge regression on the clamps, at each time.
    Linear,
}

impl BuiltIn {
    pub(crate) const ALL: [Self; 4] = [Self::Taboon, Self::Bayes, Self::Mean, Self::Linear];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Taboon => "taboon",
            Self::Bayes => "bayes",
            Self::Mean => "mean",
            Self::Linear => "linear",
        }
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|method| method.name() == name)
    }

    /// The method of inference that it runs, unless it is a baseline.
    pub(crate) fn method(self) -> Method {
        if self == Self::Taboon { Method::Taboon } else { Method::Bayes }
    }

    pub(crate) fn is_baseline(self) -> bool {
        matches!(self, Self::Mean | Self::Linear)
    }
}

/// The seconds that one trial may take.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, JsonSchema)]
#[schemars(extend("exclusiveMinimum" = 0))]
pub(crate) struct Timeout(pub(crate) f64);

impl<'de> Deserialize<'de> for Timeout {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let Text(text) = Text::deserialize(from)?;
        match text.parse::<f64>() {
            Ok(seconds) if seconds > 0.0 && seconds < 1e9 => Ok(Self(seconds)),
            _ => Err(de::Error::invalid_value(
                Unexpected::Other(&text),
                &"a number of seconds above 0, with no unit",
            )),
        }
    }
}

/// A program and its arguments, one in each item. No shell reads them.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
pub(crate) struct Arguments(#[schemars(length(min = 1))] pub(crate) Vec<Text>);

impl<'de> Deserialize<'de> for Arguments {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let expected = &"a list with one item for each argument, such as `[python3, mine.py]`";
        match from.deserialize_any(Either::<Text, Vec<Text>, _>::value_or_list(Err, Ok))? {
            Ok(words) if !words.is_empty() => Ok(Self(words)),
            Ok(_) => Err(de::Error::invalid_value(Unexpected::Other("[]"), expected)),
            Err(line) => Err(de::Error::invalid_value(Unexpected::Other(&line.0), expected)),
        }
    }
}

/// Red, green and blue.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(try_from = "String", into = "String")]
#[schemars(with = "String")]
pub(crate) struct Colour(pub(crate) [u8; 3]);

impl TryFrom<String> for Colour {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let digits = text.strip_prefix('#').filter(|it| it.len() == 6 && !it.starts_with('+'));
        let number = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok());
        let [_, parts @ ..] = number.ok_or("it is no colour such as \"#0072b2\"")?.to_be_bytes();
        Ok(Self(parts))
    }
}

impl From<Colour> for String {
    fn from(Colour([red, green, blue]): Colour) -> Self {
        format!("#{red:02x}{green:02x}{blue:02x}")
    }
}

/// What a method, a metric or a simulator from elsewhere is made of.
pub(crate) struct Program<'a> {
    pub(crate) command: Option<&'a Arguments>,
    pub(crate) function: Option<&'a String>,
    pub(crate) watch: &'a [String],
    pub(crate) check: Option<&'a Arguments>,
    pub(crate) version: Option<&'a Arguments>,
}

impl<'a> Program<'a> {
    pub(crate) fn plain(
        command: &'a Option<Arguments>,
        function: &'a Option<String>,
        watch: &'a Option<Many<String>>,
    ) -> Self {
        let (command, function, watch) = (command.as_ref(), function.as_ref(), listed(watch));
        Self { command, function, watch, check: None, version: None }
    }
}

/// A built-in method with settings of its own, or an outside method.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct MethodOptions {
    /// It stands in the column `method`. Left out, it is that of `method`.
    pub(crate) name: Option<Text>,
    /// The built-in method to run.
    pub(crate) method: Option<BuiltIn>,
    /// Settings of inference, such as `search.candidates`, or a command's parameters. A list gives one variant for each value.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) set: BTreeMap<String, serde_json::Value>,
    /// It is run once for each trial, reads the problem, and prints an answer.
    pub(crate) command: Option<Arguments>,
    /// Further files or patterns that the command uses. Editing one reruns its trials.
    pub(crate) watch: Option<Many<String>>,
    /// It is run once before any trial. If it fails, what it printed is shown and nothing is run.
    pub(crate) check: Option<Arguments>,
    /// It is run once, and what it prints is recorded. A change in that reruns the method's trials.
    pub(crate) version: Option<Arguments>,
    /// Its colour in figures, such as "#0072b2".
    #[serde(alias = "color")]
    pub(crate) colour: Option<Colour>,
    /// The fingerprint of a function that was given to `taboon.run` in Python.
    #[schemars(skip)]
    pub(crate) function: Option<String>,
    /// In place of the experiment's.
    pub(crate) timeout: Option<Timeout>,
}

impl MethodOptions {
    fn plain(method: BuiltIn) -> Self {
        Self { method: Some(method), ..Self::default() }
    }

    pub(crate) fn name(&self) -> &str {
        match &self.name {
            Some(name) => &name.0,
            None => self.method.unwrap_or_default().name(),
        }
    }

    pub(crate) fn program(&self) -> Program<'_> {
        let plain = Program::plain(&self.command, &self.function, &self.watch);
        Program { check: self.check.as_ref(), version: self.version.as_ref(), ..plain }
    }

    /// `None` for an outside method.
    pub(crate) fn built_in(&self) -> Option<BuiltIn> {
        if self.command.is_some() || self.function.is_some() {
            return None;
        }
        self.method.or_else(|| BuiltIn::named(self.name()))
    }

    /// `key` is where it stands in the file.
    pub(crate) fn validate(&self, key: [&str; 2], layers: &Layers) -> Result<(), InputError> {
        let fault = |field: &str, cause: &str, remedy: &str| {
            Err(layers.error(&[key[0], key[1], field], cause, remedy))
        };
        let is_outside = self.command.is_some() || self.function.is_some();
        if self.name().trim().is_empty() || is_outside && self.name.is_none() {
            return fault("name", "this method has no name", "add `name: ...`");
        }
        if is_outside && self.method.is_some() || self.command.is_some() && self.function.is_some()
        {
            return fault("command", "a method is either built in or outside", "keep one of them");
        }
        if !is_outside
            && (self.built_in().is_none() || self.name.is_none() && self.method.is_none())
        {
            let remedy = "add `method: bayes`, `method: taboon` or `command: [...]`";
            return fault("method", "nothing says what to run", remedy);
        }
        if BuiltIn::named(self.name()).is_some_and(|named| Some(named) != self.built_in()) {
            return fault("name", "it is the name of another, built-in method", "choose another");
        }
        for (field, is_given) in [
            ("watch", self.watch.is_some()),
            ("check", self.check.is_some()),
            ("version", self.version.is_some()),
        ] {
            if is_given && self.command.is_none() {
                return fault(field, "it applies only to a `command`", "remove it");
            }
        }
        Ok(())
    }
}

/// The name of a built-in method, or a map.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct MethodEntry(pub(crate) MethodOptions);

impl Default for MethodEntry {
    fn default() -> Self {
        Self(MethodOptions::plain(BuiltIn::default()))
    }
}

impl<'de> Deserialize<'de> for MethodEntry {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_any(Either::value_or_map(MethodOptions::plain, identity)).map(Self)
    }
}

impl Serialize for MethodEntry {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match self.0.method {
            Some(method) if self.0 == MethodOptions::plain(method) => method.serialize(to),
            _ => self.0.serialize(to),
        }
    }
}

impl JsonSchema for MethodEntry {
    fn schema_name() -> Cow<'static, str> {
        "Method".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let forms =
            [generator.subschema_for::<BuiltIn>(), generator.subschema_for::<MethodOptions>()];
        json_schema!({"anyOf": forms})
    }
}
