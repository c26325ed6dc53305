//! Values that can be written in more than one way.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, IntoDeserializer, MapAccess, SeqAccess, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

/// A value written in a short form or in a long one. Unlike an untagged enum, it keeps the path and
/// the message of an error inside either.
pub(crate) enum Either<Short, Long> {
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

pub(crate) fn either<
    'de,
    D: Deserializer<'de>,
    S: Deserialize<'de>,
    L: Deserialize<'de>,
    const MAP: bool,
>(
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
