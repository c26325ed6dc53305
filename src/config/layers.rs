//! Stacks the file, `TABOON_*` and `--set` with figment, and remembers where each key came from.

use std::path::{Path, PathBuf};

use figment::Figment;
use figment::error::Kind;
use figment::providers::{Env, Serialized};
use figment::value::{Dict, Value};
use serde::de::DeserializeOwned;

use super::yaml::{self, Lines};
use crate::formats::InputError;
use crate::formats::error::{nearest, quoted};
use crate::formats::source::Source;

const PREFIX: &str = "TABOON_";
const MOST_CHOICES: usize = 30;
/// Each costs one more reading of the settings. A whole list counts once.
const MOST_QUOTED_NUMBERS: usize = 100;
/// Sections whose keys may follow a single underscore in a variable's name.
const SECTIONS: [&str; 9] = [
    "cells",
    "clamp",
    "search",
    "figures",
    "formula_counts",
    "binarize",
    "midas",
    "graph",
    "table",
];

/// One key set from outside the file.
#[derive(Clone, Debug)]
pub(crate) struct Override {
    /// The variable or the flag, for messages.
    origin: String,
    pub(crate) path: Vec<String>,
    value: String,
}

impl Override {
    /// The environment's, but for those of the `ignored` keys, and then the flags'.
    pub(crate) fn all(flags: &[String], ignored: &[&str]) -> Result<Vec<Self>, InputError> {
        // `Env::prefixed` would take the prefix in lower case, and `split` would skip `SEEDS__` in silence.
        let environment = Env::raw()
            .filter_map(|name| name.as_str().strip_prefix(PREFIX).map(Into::into))
            .lowercase(false);
        let mut all = Vec::new();
        for (key, value) in environment.iter() {
            let origin = format!("{PREFIX}{key}");
            let key = key.as_str().to_lowercase().replace("__", ".");
            let nested = SECTIONS
                .iter()
                .find_map(|s| Some(format!("{s}.{}", key.strip_prefix(&format!("{s}_"))?)));
            all.push(Self::new(origin, &nested.unwrap_or(key), &value));
        }
        all.retain(|change| !ignored.contains(&change.path[0].as_str()));
        all.sort_by(|a, b| a.origin.cmp(&b.origin));
        all.extend(Self::of_flags(flags)?);
        Ok(all)
    }

    pub(crate) fn of_flags(flags: &[String]) -> Result<Vec<Self>, InputError> {
        let flag = |flag: &String| match flag.split_once('=') {
            Some((key, value)) if key.split('.').count() <= 8 => {
                Ok(Self::new(format!("--set {flag}"), key, value))
            }
            _ => Err(InputError::new(
                Path::new("--set"),
                format!("{} is not KEY=VALUE", quoted(flag)),
                "write, for example, `--set search.candidates=8`",
            )),
        };
        flags.iter().map(flag).collect()
    }

    pub(crate) fn new(origin: String, key: &str, value: &str) -> Self {
        Self {
            origin,
            path: key.trim().split('.').map(String::from).collect(),
            value: value.to_owned(),
        }
    }

    /// As `--set` takes it.
    pub(crate) fn assignment(&self) -> String {
        format!("{}={}", self.path.join("."), self.value)
    }
}

pub(crate) struct Layers {
    file: PathBuf,
    lines: Lines,
    pub(crate) overrides: Vec<Override>,
    tree: Value,
}

impl Layers {
    pub(crate) fn new(file: Option<&Source>, overrides: Vec<Override>) -> Result<Self, InputError> {
        let (tree, lines) = file.map_or_else(
            || Ok((Dict::new().into(), Lines::new())),
            |source| yaml::parse(source, &[]),
        )?;
        let file = file.map_or_else(|| "settings".into(), |source| source.path.clone());
        let Value::Dict(_, mut keys) = tree else {
            let remedy = "write `name`, `models` and `sweeps`; `runner init DIR` gives examples";
            return Err(InputError::new(&file, "it holds no settings", remedy).at_line(1));
        };
        // A section whose lines are all commented out is empty, not wrong.
        keys.retain(|key, value| {
            !matches!(value, Value::Empty(..)) || !["search", "expect"].contains(&key.as_str())
        });
        let mut tree = keys.into();
        for change in &overrides {
            let origin = Path::new(&change.origin);
            if change.value.trim().is_empty() {
                return Err(InputError::new(
                    origin,
                    "the value is empty",
                    "give one, or `null` for the default",
                ));
            }
            let (value, _) = yaml::parse(&Source::from_text(origin, &change.value), &change.path)?;
            apply(&mut tree, &change.path, value).ok_or_else(|| {
                InputError::new(
                    origin,
                    "that list has no such item",
                    "number its items from 0, or set the whole list",
                )
            })?;
        }
        Ok(Self { file, lines, overrides, tree })
    }

    /// Keys that no layer sets take the type's defaults.
    pub(crate) fn extract<T: DeserializeOwned>(&self) -> Result<T, InputError> {
        let mut tree = self.tree.clone();
        let mut retries = 0..MOST_QUOTED_NUMBERS;
        loop {
            match Figment::from(Serialized::defaults(&tree)).extract() {
                // Only the type knows whether `"2"` is a name or a number, so a refusal is what tells.
                Err(error) if retries.next().is_some() && unquote(&mut tree, &error.path) => {}
                extracted => return extracted.map_err(|error| self.explain(&error)),
            }
        }
    }

    fn explain(&self, error: &figment::Error) -> InputError {
        let mut path: Vec<&str> = error.path.iter().map(String::as_str).collect();
        let (cause, remedy) = match &error.kind {
            Kind::UnknownField(key, known) => {
                path.extend((path.last() != Some(&key.as_str())).then_some(key.as_str()));
                ("unknown key".to_owned(), suggest(key, known))
            }
            Kind::UnknownVariant(word, known) => {
                (format!("unknown value {}", quoted(word)), suggest(word, known))
            }
            Kind::MissingField(key) => {
                (format!("the key `{key}` is missing"), format!("add `{key}: ...`"))
            }
            Kind::InvalidType(found, wanted) | Kind::InvalidValue(found, wanted) => {
                let wanted = match wanted.as_str() {
                    it if it.starts_with("usize") || it == "u64" => "a whole number, 0 or more",
                    it if it.starts_with("struct") => "a map of keys to values",
                    other => other,
                };
                let found = quoted(&found.to_string().replace('`', ""));
                (format!("{found} is not allowed here"), format!("write {wanted}"))
            }
            other => {
                (other.to_string(), "see docs/reference.md for what each key takes".to_owned())
            }
        };
        self.error(&path, cause, remedy)
    }

    fn overriding(&self, path: &[&str]) -> Option<&Override> {
        let is_set_in_file = self.lines.keys().any(|known| known == path);
        self.overrides.iter().rfind(|change| {
            change.path.iter().zip(path).all(|(key, part)| key == part)
                && (change.path.len() <= path.len() || !is_set_in_file)
        })
    }

    /// An error at the line, variable or flag that set `path`.
    pub(crate) fn error(
        &self,
        path: &[&str],
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> InputError {
        let cause = if path.is_empty() {
            cause.into()
        } else {
            format!("{}: {}", quoted(&path.join(".")), cause.into())
        };
        if !path.is_empty()
            && let Some(change) = self.overriding(path)
        {
            return InputError::new(Path::new(&change.origin), cause, remedy);
        }
        let line = |length: usize| {
            self.lines.get(&path[..length].iter().map(|&part| part.to_owned()).collect::<Vec<_>>())
        };
        InputError::new(&self.file, cause, remedy)
            .at_line((1..=path.len()).rev().find_map(line).copied().unwrap_or(1))
    }

    /// The folders in which to look for a file that `path` names: the settings file's, and for an
    /// override the current one too.
    pub(crate) fn bases(&self, path: &[&str]) -> Vec<&Path> {
        let here = self.overriding(path).map(|_| Path::new(""));
        self.file.parent().into_iter().chain(here).collect()
    }

    /// The files that a name or a pattern at `path` stands for. There is at least one.
    pub(crate) fn matching(
        &self,
        path: &[&str],
        pattern: &str,
    ) -> Result<Vec<PathBuf>, InputError> {
        let mut found = self.bases(path).into_iter().map(|base| matching(base, pattern));
        found.find(|files| !files.is_empty()).ok_or_else(|| {
            let cause = format!("no file matches {}", quoted(pattern));
            self.error(path, cause, "give a path relative to the experiment file")
        })
    }
}

/// What to write in place of an unknown word.
pub(crate) fn suggest(word: &str, known: &[&str]) -> String {
    let mut choices = known[..known.len().min(MOST_CHOICES)].join(", ");
    if known.len() > MOST_CHOICES {
        choices += " and more, which `runner schema` lists";
    }
    match nearest(word, known.iter().copied()) {
        Some(nearest) => format!("did you mean `{nearest}`? The choices are {choices}"),
        None => format!("the choices are {choices}"),
    }
}

/// The file of that very name if there is one, else those that match it as a pattern, sorted.
fn matching(base: &Path, pattern: &str) -> Vec<PathBuf> {
    if base.join(pattern).is_file() {
        return vec![base.join(pattern)];
    }
    let pattern = Path::new(&glob::Pattern::escape(&base.to_string_lossy())).join(pattern);
    let paths = glob::glob(&pattern.to_string_lossy()).into_iter().flatten().flatten();
    // As in a shell, a pattern skips hidden files, such as the `._x.bnet` that macOS leaves.
    paths
        .filter(|path| {
            path.is_file()
                && !path.file_name().is_some_and(|name| name.to_string_lossy().starts_with('.'))
        })
        .collect()
}

/// Reads the text at `path` as the number or truth value that it spells, and likewise the rest of
/// its list. Returns whether that changed anything.
fn unquote(tree: &mut Value, path: &[String]) -> bool {
    match (tree, path) {
        (Value::Dict(_, keys), [key, rest @ ..]) => {
            keys.get_mut(key).is_some_and(|value| unquote(value, rest))
        }
        (Value::Array(_, items), [] | [_]) => {
            items.iter_mut().fold(false, |is_changed, item| unquote(item, &[]) | is_changed)
        }
        (Value::Array(_, items), [index, rest @ ..]) => {
            let item = index.parse::<usize>().ok().and_then(|index| items.get_mut(index));
            item.is_some_and(|item| unquote(item, rest))
        }
        (value, []) => {
            value.as_str().and_then(yaml::number_or_flag).map(|plain| *value = plain).is_some()
        }
        _ => false,
    }
}

/// A map merges with the one below it, `null` removes a key, and a number picks an item of a list.
fn apply(tree: &mut Value, path: &[String], value: Value) -> Option<()> {
    let Some((key, rest)) = path.split_first() else {
        let layer = |value: &Value| Serialized::default("key", value.clone());
        *tree = Figment::from(layer(tree)).merge(layer(&value)).find_value("key").ok()?;
        return Some(());
    };
    match tree {
        Value::Array(_, items) => apply(items.get_mut(key.parse::<usize>().ok()?)?, rest, value),
        Value::Dict(_, keys) => {
            // Variables' names have no case.
            let alike =
                keys.keys().find(|known| !keys.contains_key(key) && known.to_lowercase() == *key);
            let key = alike.unwrap_or(key).clone();
            if matches!(value, Value::Empty(..)) && (rest.is_empty() || !keys.contains_key(&key)) {
                keys.remove(&key);
                return Some(());
            }
            apply(keys.entry(key).or_insert_with(|| Dict::new().into()), rest, value)
        }
        _ => {
            *tree = Dict::new().into();
            apply(tree, path, value)
        }
    }
}
