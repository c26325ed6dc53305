//! What differs between the settings of two runs.

use std::collections::BTreeSet;

use serde::Serialize;
use serde_json::{Map, Value};

use super::contender::add_flat;
use super::manifest::Manifest;

#[derive(Serialize)]
pub(crate) struct ChangedSetting {
    pub(crate) key: String,
    pub(crate) old: Value,
    pub(crate) new: Value,
}

/// All that a result depends on, by dotted keys.
fn flat_settings(manifest: &Manifest) -> Map<String, Value> {
    const PRESENTATION: [&str; 7] =
        ["name", "tables", "description", "expect", "figures", "charts", "published"];
    let (mut flat, mut settings) = (Map::new(), manifest.settings.clone());
    // An axis at its default changes nothing, and older runs do not list the newer ones.
    for sweep in settings.sweeps.values_mut() {
        sweep.axes.0.retain(|axis, values| values[..] != [axis.facts().default]);
    }
    let Value::Object(settings) = serde_json::json!(settings) else { return flat };
    for (key, value) in
        settings.into_iter().filter(|(key, _)| !PRESENTATION.contains(&key.as_str()))
    {
        add_flat(&mut flat, key, &value);
    }
    let short = |hash: &str| Value::from(hash.chars().take(12).collect::<String>());
    flat.insert("build of the program".to_owned(), short(&manifest.build));
    for (method, hash) in manifest.method_hashes.iter().chain(&manifest.plugin_hashes) {
        flat.insert(format!("files of {method}"), short(hash));
    }
    if manifest.settings.prior.is_some() {
        flat.insert("weights of the prior".to_owned(), short(&manifest.prior_hash));
    }
    flat
}

pub(crate) fn changed_settings(old: &Manifest, new: &Manifest) -> Vec<ChangedSetting> {
    let [old, new] = [old, new].map(flat_settings);
    let mut changed = Vec::new();
    for key in old.keys().chain(new.keys()).collect::<BTreeSet<_>>() {
        let [old, new] = [&old, &new].map(|run| run.get(key).cloned().unwrap_or_default());
        if old != new {
            changed.push(ChangedSetting { key: key.clone(), old, new });
        }
    }
    changed
}
