//! Checks the names that one part of an experiment file gives and another uses.

use std::collections::BTreeSet;

use super::Experiment;
use super::expectation::{self, bound_keys};
use super::grid;
use crate::config::layers::{Layers, suggest};
use crate::config::values::{Text, listed};
use crate::experiment::column::Column;
use crate::experiment::contender::{MOST_VARIANTS, last_part, variant_count};
use crate::experiment::method::{BuiltIn, Program};
use crate::experiment::statistics::Fraction;
use crate::formats::InputError;
use crate::formats::error::quoted;

/// Columns of the result tables that are no key, metric or fraction.
const OTHER_COLUMNS: [&str; 5] = ["simulator", "trials", "failed", "timeouts", "declined"];
/// They begin the columns of `summary`.
const STATISTICS: [&str; 6] = ["mean_", "sd_", "min_", "max_", "median_", "mad_"];

fn check_program(program: &Program, key: &[&str], layers: &Layers) -> Result<(), InputError> {
    if program.command.is_some() == program.function.is_some() {
        return Err(layers.error(
            key,
            "it needs a `command`, or in Python a `function`",
            "give just one of them",
        ));
    }
    Ok(())
}

fn check_known(
    word: &str,
    known: &[&str],
    key: &[&str],
    layers: &Layers,
) -> Result<(), InputError> {
    if known.contains(&word) {
        return Ok(());
    }
    let cause = if key.last() == Some(&word) {
        "unknown key".to_owned()
    } else {
        format!("unknown value {}", quoted(word))
    };
    Err(layers.error(key, cause, suggest(word, known)))
}

impl Experiment {
    /// Of the methods, also by their last parts.
    fn method_settings(&self) -> BTreeSet<String> {
        let keys = self.contenders().into_iter().flat_map(|each| each.label.settings());
        keys.flat_map(|(key, _)| [last_part(&key).to_owned(), key]).collect()
    }

    fn simulator_settings(&self) -> impl Iterator<Item = &String> {
        self.sweeps.values().flat_map(|sweep| &sweep.simulator).flat_map(|it| it.set.keys())
    }

    /// The keys that select trials.
    pub(crate) fn filter_keys(&self) -> Vec<String> {
        let fixed = grid::KEYS.iter().map(|&key| key.to_owned());
        fixed.chain(self.method_settings()).chain(self.simulator_settings().cloned()).collect()
    }

    pub(super) fn check_names(&self, layers: &Layers) -> Result<(), InputError> {
        self.check_new_columns(layers)?;
        self.check_filters(layers)?;
        let contenders = self.contenders();
        let mut methods: Vec<&str> = BuiltIn::ALL.map(BuiltIn::name).to_vec();
        methods.extend(contenders.iter().flat_map(|each| [&*each.label.family, &*each.label.name]));
        methods.dedup();
        let bounds: Vec<String> =
            self.metrics.iter().flat_map(|it| bound_keys(&it.name.0)).collect();
        let bounds: Vec<&str> =
            bounds.iter().map(String::as_str).chain(expectation::KEYS.iter().copied()).collect();
        for (position, rule) in self.expect.iter().enumerate() {
            let position = position.to_string();
            // A rule may name a built-in method that this run leaves out, but not one that cannot be.
            for Text(name) in listed(&rule.filter.method) {
                check_known(name, &methods, &["expect", &position, "where", "method"], layers)?;
            }
            for bound in &rule.bounds {
                check_known(&bound.key, &bounds, &["expect", &position, &bound.key], layers)?;
            }
        }
        for (name, sweep) in &self.sweeps {
            for Text(method) in listed(&sweep.methods) {
                check_known(method, &methods, &["sweeps", name, "methods"], layers)?;
            }
            if let Some(Text(other)) = &sweep.tuned_on
                && self.sweeps.get(other).is_none_or(|other| other.tuned_on.is_some())
            {
                let cause = format!("{} is no sweep to tune on", quoted(other));
                let remedy = "name another sweep, which has no `tuned_on` itself";
                return Err(layers.error(&["sweeps", name, "tuned_on"], cause, remedy));
            }
        }
        let ranked: Vec<&str> = self.ranked_metrics().map(|metric| metric.key).collect();
        self.headline.iter().try_for_each(|key| check_known(key, &ranked, &["headline"], layers))
    }

    fn check_filters(&self, layers: &Layers) -> Result<(), InputError> {
        let known = self.filter_keys();
        let known: Vec<&str> = known.iter().map(String::as_str).collect();
        let lists: [(&str, Vec<_>); 3] = [
            ("expect", self.expect.iter().map(|it| &it.filter).collect()),
            ("charts", self.charts.iter().map(|it| &it.filter).collect()),
            ("tables", self.tables.iter().map(|it| &it.filter).collect()),
        ];
        for (list, filters) in lists {
            for (position, filter) in filters.into_iter().enumerate() {
                for key in filter.settings.keys() {
                    check_known(key, &known, &[list, &position.to_string(), "where", key], layers)?;
                }
            }
        }
        Ok(())
    }

    /// A metric and a simulator's setting each become a column, which must be new.
    fn check_new_columns(&self, layers: &Layers) -> Result<(), InputError> {
        let mut taken = self.method_settings();
        taken.extend(Column::all().map(|it| it.key().to_owned()));
        taken.extend(
            OTHER_COLUMNS.into_iter().chain(Fraction::ALL.map(Fraction::key)).map(String::from),
        );
        let check = |name: &str, is_free: bool, key: &[&str]| {
            let is_word = name.starts_with(|c: char| c.is_ascii_alphabetic())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
            let (cause, remedy) = match (is_word, is_free) {
                (false, _) => (
                    format!("{} cannot name a column", quoted(name)),
                    "begin with a letter, and use only letters, digits, `_` and `-`",
                ),
                (true, false) => (format!("the name {} is taken", quoted(name)), "choose another"),
                (true, true) => return Ok(()),
            };
            Err(layers.error(key, cause, remedy))
        };
        for (position, metric) in self.metrics.iter().enumerate() {
            let key = ["metrics", &position.to_string(), "name"];
            check_program(&metric.program(), &key[..2], layers)?;
            check(&metric.name.0, taken.insert(metric.name.0.clone()), &key)?;
        }
        for (name, sweep) in &self.sweeps {
            let (Some(simulator), key) = (&sweep.simulator, ["sweeps", name, "simulator", "set"])
            else {
                continue;
            };
            check_program(&simulator.program(), &key[..3], layers)?;
            let has_repeat = |values: &Vec<serde_json::Value>| {
                (1..values.len()).any(|at| values[..at].contains(&values[at]))
            };
            if !(1.0..=MOST_VARIANTS).contains(&variant_count(&simulator.set))
                || simulator.set.values().filter_map(|it| it.as_array()).any(has_repeat)
            {
                let remedy = format!("list each value once, for 1 to {MOST_VARIANTS} combinations");
                return Err(layers.error(&key, "these are not usable values", remedy));
            }
            for setting in simulator.set.keys() {
                let is_statistic = STATISTICS
                    .iter()
                    .any(|it| setting.strip_prefix(it).is_some_and(|rest| taken.contains(rest)));
                check(setting, !taken.contains(setting) && !is_statistic, &key)?;
            }
        }
        Ok(())
    }
}
