//! The regression gate: an experiment's `expect` rules.

use serde::Serialize;

use super::manifest::Manifest;
use super::row::{Identity, Row};
use super::settings::expectation::{Expectation, Range};
use super::settings::grid::Filter;
use super::settings::values::Many;
use super::statistics::Summary;
use crate::config::layers::Layers;
use crate::formats::InputError;

impl Filter {
    fn selects(&self, id: &Identity) -> bool {
        fn allows<T>(values: &Option<Many<T>>, test: impl Fn(&T) -> bool) -> bool {
            values.as_ref().is_none_or(|values| values.0.iter().any(test))
        }
        allows(&self.sweep, |name| name.0 == id.sweep)
            && allows(&self.model, |name| name.0 == id.model)
            && allows(&self.method, |&method| method == id.method)
            && allows(&self.seed, |&seed| seed == id.seed)
            && self.axes.holds(id.cell)
    }
}

type Measure = fn(&Summary) -> Option<f64>;

impl Expectation {
    /// Each bounded figure: its key, its bounds, its greatest possible value, and how to measure
    /// it.
    fn bounds(&self) -> impl Iterator<Item = (&'static str, Range, f64, Measure)> {
        let all: [(_, _, _, Measure); 5] = [
            ("mean_distance_percent", self.mean_distance_percent, 100.0, |summary| {
                Some(summary.distance?.mean)
            }),
            (
                "mean_prediction_error_percent",
                self.mean_prediction_error_percent,
                100.0,
                |summary| Some(summary.prediction_error?.mean),
            ),
            ("max_distance_percent", self.max_distance_percent, 100.0, |summary| {
                Some(summary.distance?.max)
            }),
            ("optimal_share", self.optimal_share, 1.0, |summary| summary.optimal_share),
            ("mean_seconds", self.mean_seconds, f64::MAX, |summary| Some(summary.seconds?.mean)),
        ];
        all.into_iter().filter_map(|(key, range, top, measure)| Some((key, range?, top, measure)))
    }
}

/// Refuses a rule that could never fail or never pass. `manifest` must be of the whole experiment.
pub(crate) fn check_rules(manifest: &Manifest, layers: &Layers) -> Result<(), InputError> {
    for (position, rule) in manifest.settings.expect.iter().enumerate() {
        let position = position.to_string();
        let error = |key: &str, cause: String, remedy: &str| {
            Err(layers.error(&["expect", &position, key], cause, remedy))
        };
        if !manifest.identities().any(|id| rule.filter.selects(&id)) {
            let remedy =
                "use values that the sweeps hold, and put quotes around a name such as `007`";
            return error("where", format!("no trial has {}", rule.filter), remedy);
        }
        if rule.bounds().next().is_none() {
            return error(
                "where",
                "this rule bounds nothing".to_owned(),
                "add, for example, `mean_distance_percent: {max: 5}`",
            );
        }
        for (key, Range { min, max }, top, _) in rule.bounds() {
            let ends: Vec<f64> = min.into_iter().chain(max).collect();
            if ends.is_empty()
                || !ends.is_sorted()
                || ends.iter().any(|end| !end.is_finite())
                || min > Some(top)
            {
                return error(
                    key,
                    "these are not usable bounds".to_owned(),
                    "give `min`, `max` or both, in order; a share runs from 0 to 1",
                );
            }
        }
    }
    Ok(())
}

#[derive(Debug, Serialize)]
pub(crate) struct Verdict {
    pub(crate) holds: bool,
    pub(crate) trials: String,
    pub(crate) figure: &'static str,
    pub(crate) wanted: String,
    pub(crate) measured: String,
}

pub(crate) fn judge(rules: &[Expectation], rows: &[Row]) -> Vec<Verdict> {
    let mut verdicts = Vec::new();
    for rule in rules {
        let summary = Summary::of(
            &rows.iter().filter(|row| rule.filter.selects(&row.id)).collect::<Vec<_>>(),
        );
        for (figure, Range { min, max }, _, measure) in rule.bounds() {
            let measured = measure(&summary);
            let ends = [("at least", min), ("at most", max)]
                .into_iter()
                .filter_map(|(side, end)| Some(format!("{side} {}", end?)));
            verdicts.push(Verdict {
                holds: measured.is_some_and(|value| {
                    min.is_none_or(|min| value >= min) && max.is_none_or(|max| value <= max)
                }),
                trials: rule.filter.to_string(),
                figure,
                wanted: ends.collect::<Vec<_>>().join(" and "),
                measured: measured.map_or_else(
                    || "nothing, as no such trial has this figure".to_owned(),
                    |value| format!("{value:.4}"),
                ),
            });
        }
    }
    verdicts
}
