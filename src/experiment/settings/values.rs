//! Values that can be written in more than one way.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, IntoDeserializer, MapAccess, SeqAccess, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

/// A value written in a short form or in a long one. Unlike an untagged enum, it keeps the path and
/// the message of an error inside either.
enum Either<Short, Long> {
    Short(Short),
    Long(Long),
}

/// The long form is a map if `MAP`, and a list otherwise.
struct EitherVisitor<Short, Long, const MAP: bool>(PhantomData<(Short, Long)>);

macro_rules! short_forms {
    ($($method:ident: $type:ty),*) => {$(
        fn $method<E: de::Error>(self, value: $type) -> Result<Self::Value, E> {
            S::deserialize(value.into_deserializer()).map(Either::Short)
        }
    )*};
}

impl<'de, S: Deserialize<'de>, L: Deserialize<'de>, const MAP: bool> Visitor<'de>
    for EitherVisitor<S, L, MAP>
{
    type Value = Either<S, L>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(if MAP { "one value, or a map" } else { "one value, or a list" })
    }

    short_forms!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64, visit_str: &str);

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Self::Value, A::Error> {
        L::deserialize(SeqAccessDeserializer::new(list)).map(Either::Long)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
        let map = MapAccessDeserializer::new(map);
        if MAP {
            L::deserialize(map).map(Either::Long)
        } else {
            S::deserialize(map).map(Either::Short)
        }
    }
}

fn either<'de, D: Deserializer<'de>, S: Deserialize<'de>, L: Deserialize<'de>, const MAP: bool>(
    from: D,
) -> Result<Either<S, L>, D::Error> {
    from.deserialize_any(EitherVisitor::<S, L, MAP>(PhantomData))
}

/// One value, or a list of at least one.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(transparent)]
pub(crate) struct Many<T>(pub(crate) Vec<T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Many<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        match either::<D, T, Vec<T>, false>(from)? {
            Either::Short(one) => Ok(Self(vec![one])),
            Either::Long(list) if list.is_empty() => {
                Err(de::Error::invalid_value(Unexpected::Other("[]"), &"at least one value"))
            }
            Either::Long(list) => Ok(Self(list)),
        }
    }
}

impl<T: JsonSchema> JsonSchema for Many<T> {
    fn schema_name() -> Cow<'static, str> {
        format!("OneOrMore{}", T::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let one = generator.subschema_for::<T>();
        json_schema!({"anyOf": [one, {"type": "array", "items": one, "minItems": 1}]})
    }
}

/// A name, which YAML may have taken for a number.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[schemars(extend("type" = ["string", "number"]))]
pub(crate) struct Text(pub(crate) String);

struct TextVisitor;

macro_rules! as_text {
    ($($method:ident: $type:ty),*) => {$(
        fn $method<E: de::Error>(self, value: $type) -> Result<Text, E> {
            Ok(Text(value.to_string()))
        }
    )*};
}

impl Visitor<'_> for TextVisitor {
    type Value = Text;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a single value")
    }

    as_text!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64, visit_str: &str);
}

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_any(TextVisitor)
    }
}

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
