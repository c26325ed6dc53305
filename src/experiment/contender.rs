//! The methods that an experiment compares, with each list of settings expanded into variants.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde_json::{Map, Value};

use super::method::{BuiltIn, Colour, MethodEntry, Timeout};
use crate::config::layers::Layers;
use crate::formats::InputError;
use crate::formats::error::quoted;

pub(crate) const MOST_VARIANTS: f64 = 1000.0;

/// How tables and figures refer to a contender. Labels sort in the order of the experiment file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Label {
    pub(crate) position: usize,
    /// As `tabu candidates=4`.
    pub(crate) name: String,
    /// The name that all variants of one item share, as `tabu`.
    pub(crate) family: String,
    /// What was set, as a JSON object with keys such as `search.candidates`.
    pub(crate) settings: String,
    pub(crate) colour: Option<Colour>,
}

/// The settings of a contender that sets nothing.
pub(crate) const PLAIN: &str = "{}";

impl Label {
    /// A variant goes by its own name, and by the one that it shares with the others.
    pub(crate) fn goes_by(&self, name: &str) -> bool {
        name == self.name || name == self.family
    }

    pub(crate) fn settings(&self) -> Map<String, Value> {
        serde_json::from_str(&self.settings).unwrap_or_default()
    }
}

pub(crate) struct Contender {
    pub(crate) label: Arc<Label>,
    /// Its position in `methods`.
    pub(crate) entry: usize,
    /// `None` for an outside method.
    pub(crate) built_in: Option<BuiltIn>,
    pub(crate) timeout: Option<f64>,
}

impl Contender {
    /// Its settings of inference and of reading files. An outside method's mean nothing to us.
    pub(crate) fn own_settings(&self) -> &str {
        if self.built_in.is_some() { &self.label.settings } else { PLAIN }
    }

    pub(crate) fn is_baseline(&self) -> bool {
        self.built_in.is_some_and(BuiltIn::is_baseline)
    }
}

/// Adds each value within `value` under its dotted key.
pub(super) fn add_flat(flat: &mut Map<String, Value>, key: String, value: &Value) {
    match value {
        Value::Object(inner) => {
            inner.iter().for_each(|(part, value)| add_flat(flat, format!("{key}.{part}"), value));
        }
        _ => drop(flat.insert(key, value.clone())),
    }
}

/// Each setting under its dotted key, however the file nests it. Parameters stay as they are.
fn flattened(entry: &MethodEntry) -> Map<String, Value> {
    if entry.0.built_in().is_none() {
        return entry.0.set.clone().into_iter().collect();
    }
    let mut flat = Map::new();
    for (key, value) in &entry.0.set {
        add_flat(&mut flat, key.clone(), value);
    }
    flat
}

/// `candidates` for `search.candidates`.
pub(crate) fn last_part(key: &str) -> &str {
    key.rsplit('.').next().unwrap_or(key)
}

/// A setting's value as a name shows it.
pub(crate) fn plain_text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// Each variant's name and settings. The last list varies fastest.
pub(crate) fn variants(
    name: &str,
    settings: &Map<String, Value>,
) -> Vec<(String, Map<String, Value>)> {
    let mut variants = vec![(name.to_owned(), settings.clone())];
    for (key, value) in settings {
        let Value::Array(values) = value else { continue };
        let is_ambiguous =
            settings.keys().any(|other| other != key && last_part(other) == last_part(key));
        let shown = if is_ambiguous { key } else { last_part(key) };
        let mut longer = Vec::new();
        for (name, set) in &variants {
            for value in values {
                let mut set = set.clone();
                set.insert(key.clone(), value.clone());
                longer.push((format!("{name} {shown}={}", plain_text(value)), set));
            }
        }
        variants = longer;
    }
    variants
}

pub(crate) fn variant_count(settings: &Map<String, Value>) -> f64 {
    settings.values().filter_map(Value::as_array).map(|list| list.len() as f64).product()
}

/// `timeout` is the experiment's.
pub(crate) fn expand(entries: &[MethodEntry], timeout: Option<Timeout>) -> Vec<Contender> {
    let mut contenders = Vec::new();
    for (position, entry) in entries.iter().enumerate() {
        let settings = flattened(entry);
        // A manifest that was edited by hand has not been validated.
        if variant_count(&settings) > MOST_VARIANTS {
            continue;
        }
        for (name, set) in variants(entry.0.name(), &settings) {
            let label = Label {
                position: contenders.len(),
                name,
                family: entry.0.name().to_owned(),
                settings: Value::Object(set).to_string(),
                colour: entry.0.colour,
            };
            contenders.push(Contender {
                label: Arc::new(label),
                entry: position,
                built_in: entry.0.built_in(),
                timeout: entry.0.timeout.or(timeout).map(|limit| limit.0),
            });
        }
    }
    contenders
}

pub(crate) fn validate(entries: &[MethodEntry], layers: &Layers) -> Result<(), InputError> {
    let (mut names, mut count) = (BTreeSet::new(), 0.0);
    for (position, entry) in entries.iter().enumerate() {
        let position = position.to_string();
        let key = ["methods", position.as_str()];
        entry.0.validate(key, layers)?;
        let settings = flattened(entry);
        count += variant_count(&settings);
        if variant_count(&settings) == 0.0 {
            let key = [key[0], key[1], "set"];
            return Err(layers.error(&key, "a list is empty", "give it at least one value"));
        }
        if count > MOST_VARIANTS {
            let cause = format!("{count} variants are past the limit of {MOST_VARIANTS}");
            return Err(layers.error(&key, cause, "list fewer values").past_limit());
        }
        for (name, _) in variants(entry.0.name(), &settings) {
            if !names.insert(name.to_lowercase()) {
                let remedy = "keep one, or give each a `name` of its own";
                return Err(layers.error(
                    &key,
                    format!("{} is listed twice", quoted(&name)),
                    remedy,
                ));
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_combination_of_listed_values_is_a_variant() {
        let entries: Vec<MethodEntry> = serde_json::from_str(
            r#"["bayes", {"name": "tabu", "method": "taboon", "timeout": 2, "set": {
                "search": {"candidates": [1, 4], "complete": false}, "prior": ["uniform"]}}]"#,
        )
        .unwrap();
        let contenders = expand(&entries, Some(Timeout(9.0)));
        let shown: Vec<_> =
            contenders.iter().map(|each| (each.label.name.as_str(), each.timeout)).collect();
        assert_eq!(
            shown,
            [
                ("bayes", Some(9.0)),
                ("tabu prior=uniform candidates=1", Some(2.0)),
                ("tabu prior=uniform candidates=4", Some(2.0))
            ]
        );
        assert_eq!(
            contenders[2].label.settings,
            r#"{"prior":"uniform","search.candidates":4,"search.complete":false}"#
        );
    }
}
