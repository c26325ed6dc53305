//! Values that can be written in more than one way.

use std::borrow::Cow;
use std::convert::identity;
use std::fmt;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, IntoDeserializer, MapAccess, SeqAccess, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

/// Reads a value that has a short form and a long one, and makes a `T` of either. Unlike an untagged
/// enum, it keeps the path and the message of an error inside them.
pub(crate) struct Either<Short, Long, T> {
    short: fn(Short) -> T,
    long: fn(Long) -> T,
    is_map_long: bool,
}

impl<Short, Long, T> Either<Short, Long, T> {
    pub(crate) fn value_or_map(short: fn(Short) -> T, long: fn(Long) -> T) -> Self {
        Self { short, long, is_map_long: true }
    }

    pub(crate) fn value_or_list(short: fn(Short) -> T, long: fn(Long) -> T) -> Self {
        Self { short, long, is_map_long: false }
    }
}

macro_rules! short_forms {
    ($($method:ident: $type:ty),*) => {$(
        fn $method<E: de::Error>(self, value: $type) -> Result<Self::Value, E> {
            S::deserialize(value.into_deserializer()).map(self.short)
        }
    )*};
}

impl<'de, S: Deserialize<'de>, L: Deserialize<'de>, T> Visitor<'de> for Either<S, L, T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(if self.is_map_long { "one value, or a map" } else { "one value, or a list" })
    }

    short_forms!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64, visit_str: &str);

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Self::Value, A::Error> {
        L::deserialize(SeqAccessDeserializer::new(list)).map(self.long)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
        let map = MapAccessDeserializer::new(map);
        if self.is_map_long {
            L::deserialize(map).map(self.long)
        } else {
            S::deserialize(map).map(self.short)
        }
    }
}

/// One value, or a list of at least one.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(transparent)]
pub(crate) struct Many<T>(pub(crate) Vec<T>);

/// The values of a key that may be left out.
pub(crate) fn listed<T>(values: &Option<Many<T>>) -> &[T] {
    values.as_ref().map_or(&[], |many| &many.0)
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Many<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let list: Vec<T> =
            from.deserialize_any(Either::value_or_list(|one| vec![one], identity))?;
        if list.is_empty() {
            return Err(de::Error::invalid_value(Unexpected::Other("[]"), &"at least one value"));
        }
        Ok(Self(list))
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
