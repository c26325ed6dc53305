//! A column of `trials` or a swept setting, as a rule of the gate or a chart names it.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::axes::{Axis, Scale};
use super::contender::{last_part, plain_text};
use super::metrics::{METRICS, Metric};
use super::outcome::Value;
use super::row::{Identity, Row};
use crate::network::dosing::Amount;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Column {
    Sweep,
    Model,
    Method,
    Settings,
    Status,
    Seed,
    Fold,
    Axis(Axis),
    Metric(&'static Metric),
    /// Of a method or a simulator, by its whole key, such as `search.candidates`.
    Setting(String),
}

/// One cell. Numbers sort before text.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Datum {
    Number(Amount),
    /// Texts sort by this number first, which keeps methods in the order of the file.
    Text(usize, String),
}

impl Datum {
    pub(crate) fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(number.0) } else { None }
    }
}

impl std::fmt::Display for Datum {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(Amount(number)) => {
                write!(f, "{}", format!("{number:.5e}").parse().unwrap_or(*number))
            }
            Self::Text(_, text) => f.write_str(text),
        }
    }
}

impl Column {
    /// Those of `trials`.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        [
            Self::Sweep,
            Self::Model,
            Self::Method,
            Self::Settings,
            Self::Status,
            Self::Seed,
            Self::Fold,
        ]
        .into_iter()
        .chain(Axis::all().map(Self::Axis))
        .chain(METRICS.iter().map(|&metric| Self::Metric(metric)))
    }

    /// Those of `trials` with these metrics of the user's, and every setting of a method or a simulator.
    pub(crate) fn all_of<'a>(
        plugins: &[&'static Metric],
        trials: impl Iterator<Item = &'a Identity>,
    ) -> Vec<Self> {
        let kinds: BTreeSet<_> = trials.map(|id| (&id.method, id.cell.simulated)).collect();
        let mut keys = BTreeSet::new();
        for (method, simulated) in kinds {
            keys.extend(method.settings().into_iter().map(|(key, _)| key));
            keys.extend(simulated.into_iter().flat_map(|it| it.settings()).map(|(key, _)| key));
        }
        let plugins = plugins.iter().map(|&metric| Self::Metric(metric));
        Self::all().chain(plugins).chain(keys.into_iter().map(Self::Setting)).collect()
    }

    /// A setting may go by the last part of its key.
    pub(crate) fn find(known: &[Self], name: &str) -> Option<Self> {
        let exact = known.iter().find(|column| column.key() == name);
        exact.or_else(|| known.iter().find(|column| last_part(column.key()) == name)).cloned()
    }

    pub(crate) fn key(&self) -> &str {
        match self {
            Self::Sweep => "sweep",
            Self::Model => "model",
            Self::Method => "method",
            Self::Settings => "settings",
            Self::Status => "status",
            Self::Seed => "seed",
            Self::Fold => "fold",
            Self::Axis(axis) => axis.key(),
            Self::Metric(metric) => metric.key,
            Self::Setting(key) => key,
        }
    }

    /// As an axis of a figure is titled.
    pub(crate) fn label(&self) -> String {
        match self {
            Self::Axis(axis) => axis.label(),
            Self::Metric(metric) => metric.label.to_owned(),
            Self::Setting(key) => key.clone(),
            _ => self.key()[..1].to_uppercase() + &self.key()[1..],
        }
    }

    /// Whether it is known to hold numbers. A setting may hold anything.
    pub(crate) fn is_number(&self) -> bool {
        match self {
            Self::Seed | Self::Fold => true,
            Self::Axis(axis) => !matches!(axis.facts().scale, Scale::Words(_)),
            Self::Metric(metric) => metric.is_number(),
            _ => false,
        }
    }

    /// The least and the greatest value that it can hold.
    pub(crate) fn span(&self) -> [f64; 2] {
        match self {
            Self::Metric(metric) => [metric.min(), metric.max],
            Self::Setting(_) => [f64::MIN, f64::MAX],
            _ => [0.0, f64::MAX],
        }
    }

    /// A flag counts as 0 or 1.
    pub(crate) fn number(&self, row: &Row) -> Option<f64> {
        match self {
            Self::Metric(metric) => row.outcome.number(metric),
            _ => self.of(row)?.number(),
        }
    }

    /// Variants that differ only in settings that are `shown` anyway count as one method.
    pub(crate) fn beside<'a>(
        &self,
        shown: impl Iterator<Item = &'a Self>,
        row: &Row,
    ) -> Option<Datum> {
        let mut value = self.of(row)?;
        if let (Self::Method, Datum::Text(position, name)) = (self, &mut value) {
            for other in shown {
                let Self::Setting(key) = other else { continue };
                let Some(setting) = row.id.method.settings().get(key).map(plain_text) else {
                    continue;
                };
                for key in [key, last_part(key)] {
                    *name = name.replacen(&format!(" {key}={setting}"), "", 1);
                }
            }
            if *name != row.id.method.name {
                *position = usize::MAX;
            }
        }
        Some(value)
    }

    /// As `signatures 25%`, or just a name.
    pub(crate) fn described(&self, value: &Option<Datum>) -> String {
        match (self, value) {
            (_, None) => format!("no {}", last_part(self.key())),
            (Self::Method | Self::Model | Self::Sweep | Self::Status, Some(name)) => {
                name.to_string()
            }
            (Self::Axis(axis), Some(Datum::Number(number))) => {
                format!("{} {}", axis.facts().title, axis.amount(number.0))
            }
            (Self::Axis(_), Some(word)) => word.to_string(),
            (_, Some(value)) => format!("{} = {value}", last_part(self.key())),
        }
    }

    pub(crate) fn of(&self, Row { id, outcome }: &Row) -> Option<Datum> {
        let text = |text: &str| Datum::Text(0, text.to_owned());
        let number = |number: f64| Datum::Number(Amount(number));
        Some(match self {
            Self::Sweep => text(&id.sweep),
            Self::Model => text(&id.model),
            Self::Method => Datum::Text(id.method.position, id.method.name.clone()),
            Self::Settings => text(&id.method.settings),
            Self::Status => Datum::Text(outcome.status as usize, outcome.status.name().to_owned()),
            Self::Seed => number(id.seed as f64),
            Self::Fold => number(id.fold? as f64),
            Self::Axis(axis) if self.is_number() => number(id.cell.get(*axis)),
            Self::Axis(axis) => Datum::Text(id.cell.count(*axis), axis.text(id.cell.get(*axis))),
            Self::Metric(metric) => match outcome.get(metric)? {
                Value::Text(value) => text(value),
                Value::Flag(flag) => text(&flag.to_string()),
                _ => number(outcome.number(metric)?),
            },
            Self::Setting(key) => {
                let settings = id.settings();
                let value = settings.get(key)?;
                value.as_f64().map_or_else(|| text(&plain_text(value)), number)
            }
        })
    }
}

/// These values of these columns, as the title of a panel or of a table's column.
pub(crate) fn described(columns: &[Column], values: &[Option<Datum>]) -> String {
    columns.iter().zip(values).map(|(column, value)| column.described(value)).join(", ")
}
