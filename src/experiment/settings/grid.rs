//! Values along the axes, as a sweep lists them and as a rule of the gate selects them.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::LazyLock;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Map, Value, json};

use crate::config::values::{Many, Text};
use crate::experiment::axes::{Axis, Cell, Scale};
use crate::support::wording::printable;

/// The values of the axes that are given.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Grid(pub(crate) BTreeMap<Axis, Vec<f64>>);

impl Grid {
    /// The product of the axes, the others being at their defaults.
    pub(crate) fn cells(&self) -> Vec<Cell> {
        let mut cells = vec![Cell::default()];
        for (&axis, values) in &self.0 {
            let along = |cell: Cell| values.iter().map(move |&value| cell.with(axis, value));
            cells = cells.into_iter().flat_map(along).collect();
        }
        cells
    }

    /// The number of cells, which may be too many to list.
    pub(crate) fn size(&self) -> f64 {
        self.0.values().map(|values| values.len() as f64).product()
    }

    pub(crate) fn holds(&self, cell: Cell) -> bool {
        self.0.iter().all(|(&axis, values)| values.contains(&cell.get(axis)))
    }

    pub(super) fn read_values<'de, A: MapAccess<'de>>(
        &mut self,
        axis: Axis,
        map: &mut A,
    ) -> Result<(), A::Error> {
        let values = map.next_value_seed(Values { axis, is_item: false })?;
        self.0.extend((!values.is_empty()).then_some((axis, values)));
        Ok(())
    }

    pub(super) fn properties() -> Map<String, Value> {
        let property = |axis: Axis| {
            let one = value_schema(axis);
            let list = json!({"type": "array", "items": one, "minItems": 1});
            (axis.key().to_owned(), json!({"description": axis.facts().help, "anyOf": [one, list]}))
        };
        Axis::all().map(property).collect()
    }
}

pub(crate) fn value_schema(axis: Axis) -> Value {
    match axis.facts().scale {
        Scale::Percent { max } => json!({"type": "number", "minimum": 0, "maximum": max}),
        Scale::Count { min, max } => {
            json!({"type": "integer", "minimum": min, "maximum": max})
        }
        Scale::Words(words) => json!({"enum": words}),
    }
}

/// One value of an axis, as JSON and YAML hold it.
pub(crate) fn json_value(axis: Axis, value: f64) -> Value {
    match axis.facts().scale {
        Scale::Percent { .. } => json!(value),
        Scale::Count { .. } => json!(value as u64),
        Scale::Words(_) => json!(axis.text(value)),
    }
}

/// Selects trials. A key left out selects every value.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Filter {
    pub(crate) sweep: Option<Many<Text>>,
    pub(crate) model: Option<Many<Text>>,
    pub(crate) method: Option<Many<Text>>,
    #[serde(flatten)]
    pub(crate) axes: Grid,
    pub(crate) seed: Option<Many<u64>>,
    pub(crate) fold: Option<Many<u64>>,
    /// Of a method or a simulator.
    #[serde(flatten)]
    pub(crate) settings: BTreeMap<String, Many<Text>>,
}

/// The keys of a filter that are not axes.
const NON_AXIS_KEYS: [&str; 5] = ["sweep", "model", "method", "seed", "fold"];
pub(crate) static KEYS: LazyLock<Vec<&str>> =
    LazyLock::new(|| NON_AXIS_KEYS.into_iter().chain(Axis::all().map(Axis::key)).collect());

/// Reads a filter, or only axes.
struct Keyed {
    only_axes: bool,
}

impl<'de> Visitor<'de> for Keyed {
    type Value = Filter;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a map of keys to values")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Filter, A::Error> {
        let mut filter = Filter::default();
        while let Some(key) = map.next_key::<String>()? {
            match (Axis::named(&key), key.as_str()) {
                (Some(axis), _) => filter.axes.read_values(axis, &mut map)?,
                (None, _) if self.only_axes => {
                    return Err(de::Error::unknown_field(&key, &KEYS[NON_AXIS_KEYS.len()..]));
                }
                (None, "sweep") => filter.sweep = map.next_value()?,
                (None, "model") => filter.model = map.next_value()?,
                (None, "method") => filter.method = map.next_value()?,
                (None, "fold") => filter.fold = map.next_value()?,
                (None, "seed") => filter.seed = map.next_value()?,
                (None, _) => drop(filter.settings.insert(key, map.next_value()?)),
            }
        }
        Ok(filter)
    }
}

/// Reads one value of an axis, or a list of them. `null` gives none.
#[derive(Clone, Copy)]
struct Values {
    axis: Axis,
    is_item: bool,
}

impl<'de> DeserializeSeed<'de> for Values {
    type Value = Vec<f64>;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<Vec<f64>, D::Error> {
        from.deserialize_any(self)
    }
}

macro_rules! single_values {
    ($($method:ident: $type:ty),*) => {$(
        fn $method<E: de::Error>(self, value: $type) -> Result<Vec<f64>, E> {
            let text = value.to_string();
            match self.axis.parse(&text) {
                Some(value) => Ok(vec![value]),
                None => Err(E::invalid_value(Unexpected::Other(&text), &self)),
            }
        }
    )*};
}

impl<'de> Visitor<'de> for Values {
    type Value = Vec<f64>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.axis.expected())
    }

    single_values!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64, visit_str: &str);

    fn visit_none<E: de::Error>(self) -> Result<Vec<f64>, E> {
        if self.is_item { Err(E::invalid_type(Unexpected::Option, &self)) } else { Ok(Vec::new()) }
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Vec<f64>, A::Error> {
        if self.is_item {
            return Err(de::Error::invalid_type(Unexpected::Seq, &self));
        }
        let mut values = Vec::new();
        while let Some(item) = list.next_element_seed(Self { is_item: true, ..self })? {
            values.extend(item);
        }
        if values.is_empty() {
            return Err(de::Error::invalid_value(Unexpected::Other("[]"), &"at least one value"));
        }
        Ok(values)
    }
}

impl<'de> Deserialize<'de> for Grid {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Ok(from.deserialize_map(Keyed { only_axes: true })?.axes)
    }
}

impl<'de> Deserialize<'de> for Filter {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_map(Keyed { only_axes: false })
    }
}

impl Serialize for Grid {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_map(self.0.iter().map(|(&axis, values)| {
            (axis.key(), values.iter().map(|&value| json_value(axis, value)).collect::<Vec<_>>())
        }))
    }
}

impl JsonSchema for Grid {
    fn schema_name() -> Cow<'static, str> {
        "Grid".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "description": "Each axis is a value or a list of them.",
            "type": "object",
            "properties": Self::properties(),
            "additionalProperties": false,
        })
    }
}

impl JsonSchema for Filter {
    fn schema_name() -> Cow<'static, str> {
        "Filter".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let names = generator.subschema_for::<Option<Many<Text>>>();
        let numbers = generator.subschema_for::<Option<Many<u64>>>();
        let mut properties = Grid::properties();
        for (key, schema) in
            NON_AXIS_KEYS.into_iter().zip([&names, &names, &names, &numbers, &numbers])
        {
            properties.insert(key.to_owned(), schema.clone().into());
        }
        // Any other key is a setting of a method or a simulator.
        json_schema!({"type": "object", "properties": properties})
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plain = |value: &Value| match value {
            Value::String(text) => text.clone(),
            other => other.to_string().trim_end_matches(".0").to_owned(),
        };
        let mut parts = Vec::new();
        for (key, values) in json!(self).as_object().into_iter().flatten() {
            let values: Vec<String> = values.as_array().into_iter().flatten().map(plain).collect();
            parts.push(format!("{key} = {}", values.join(" or ")));
        }
        let text = if parts.is_empty() { "all trials".to_owned() } else { parts.join(", ") };
        f.write_str(&printable(&text))
    }
}
