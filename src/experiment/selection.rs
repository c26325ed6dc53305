//! Which trials a `where` or an `--only` selects.

use std::path::Path;

use super::axes::Axis;
use super::contender::{last_part, plain_text};
use super::row::Identity;
use super::settings::grid::Filter;
use crate::config::values::{Many, Text, listed};
use crate::formats::InputError;
use crate::formats::error::quoted;

fn push<T>(values: &mut Option<Many<T>>, value: T) {
    values.get_or_insert_with(|| Many(Vec::new())).0.push(value);
}

/// A setting may go by the last part of its key.
fn has_setting(id: &Identity, name: &str, Text(wanted): &Text) -> bool {
    id.settings().iter().any(|(key, value)| {
        (key == name || last_part(key) == name)
            && (plain_text(value) == *wanted
                || value.as_f64().is_some_and(|it| wanted.parse() == Ok(it)))
    })
}

impl Filter {
    /// From `--only KEY=VALUE`. A key that is repeated selects any of its values.
    pub(crate) fn of_flags(flags: &[String]) -> Result<Self, InputError> {
        let mut filter = Self::default();
        for flag in flags {
            let fault = |cause: &str, remedy: &str| {
                InputError::new(Path::new(&format!("--only {flag}")), cause, remedy)
            };
            let Some((key, value)) = flag.split_once('=') else {
                return Err(fault("it is not KEY=VALUE", "write, for example, `--only seed=3`"));
            };
            let (text, cause) =
                (Text(value.to_owned()), format!("{} is not allowed here", quoted(value)));
            let refused = |expected: &str| fault(&cause, &format!("write {expected}"));
            let whole = || value.parse::<u64>().map_err(|_| refused("a whole number"));
            match (key, Axis::named(key)) {
                (_, Some(axis)) => {
                    let number = axis.parse(value).ok_or_else(|| refused(&axis.expected()))?;
                    filter.axes.0.entry(axis).or_default().push(number);
                }
                ("sweep", _) => push(&mut filter.sweep, text),
                ("model", _) => push(&mut filter.model, text),
                ("method", _) => push(&mut filter.method, text),
                ("seed", _) => push(&mut filter.seed, whole()?),
                ("fold", _) => push(&mut filter.fold, whole()?),
                _ => filter.settings.entry(key.to_owned()).or_insert(Many(Vec::new())).0.push(text),
            }
        }
        Ok(filter)
    }

    pub(crate) fn selects(&self, id: &Identity) -> bool {
        fn allows<T>(values: &Option<Many<T>>, test: impl Fn(&T) -> bool) -> bool {
            values.is_none() || listed(values).iter().any(test)
        }
        allows(&self.sweep, |name| name.0 == id.sweep)
            && allows(&self.model, |name| name.0 == id.model)
            && allows(&self.method, |name| id.method.goes_by(&name.0))
            && allows(&self.seed, |&seed| seed == id.seed)
            && allows(&self.fold, |&fold| Some(fold) == id.fold)
            && self.axes.holds(id.cell)
            && self
                .settings
                .iter()
                .all(|(key, values)| values.0.iter().any(|it| has_setting(id, key, it)))
    }

    /// A value in one of its lists that none of the selected trials has.
    pub(crate) fn idle_value<'a>(
        &self,
        selected: impl Iterator<Item = &'a Identity> + Clone,
    ) -> Option<String> {
        let mut idle = None;
        let mut test = |key: &str, value: String, has: &dyn Fn(&Identity) -> bool| {
            if idle.is_none() && !selected.clone().any(has) {
                idle = Some(format!("{key} = {value}"));
            }
        };
        for name in listed(&self.sweep) {
            test("sweep", name.0.clone(), &|id| id.sweep == name.0);
        }
        for name in listed(&self.model) {
            test("model", name.0.clone(), &|id| id.model == name.0);
        }
        for name in listed(&self.method) {
            test("method", name.0.clone(), &|id| id.method.goes_by(&name.0));
        }
        for &seed in listed(&self.seed) {
            test("seed", seed.to_string(), &|id| id.seed == seed);
        }
        for &fold in listed(&self.fold) {
            test("fold", fold.to_string(), &|id| id.fold == Some(fold));
        }
        for (key, values) in &self.settings {
            for value in &values.0 {
                test(key, value.0.clone(), &|id| has_setting(id, key, value));
            }
        }
        for (&axis, values) in &self.axes.0 {
            for &value in values {
                test(axis.key(), axis.text(value), &|id| id.cell.get(axis) == value);
            }
        }
        idle
    }
}

/// The shell command that runs just this trial again. `command` runs the whole experiment.
pub(crate) fn rerun_command(command: &str, id: &Identity, others: &[&Identity]) -> String {
    let mut pairs = vec![
        ("sweep", id.sweep.clone()),
        ("model", id.model.clone()),
        ("method", id.method.name.clone()),
    ];
    for axis in Axis::all() {
        let differs = |other: &&Identity| {
            other.sweep == id.sweep
                && other.model == id.model
                && other.cell.get(axis) != id.cell.get(axis)
        };
        if others.iter().any(differs) {
            pairs.push((axis.key(), axis.text(id.cell.get(axis))));
        }
    }
    let simulated = id.cell.settings();
    pairs.extend(simulated.iter().map(|(key, value)| (key.as_str(), plain_text(value))));
    pairs.push(("seed", id.seed.to_string()));
    pairs.extend(id.fold.map(|fold| ("fold", fold.to_string())));
    let mut line = format!("{command} --fresh");
    for (key, value) in pairs {
        line +=
            &format!(" --only {}", shlex::try_quote(&format!("{key}={value}")).unwrap_or_default());
    }
    line
}
