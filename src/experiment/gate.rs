//! The regression gate: an experiment's `expect` rules.

use serde::Serialize;

use super::manifest::Manifest;
use super::row::{Identity, Row};
use super::settings::expectation::{Expectation, Range};
use super::settings::grid::Filter;
use super::statistics::Summary;
use crate::config::layers::Layers;
use crate::config::values::Many;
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

    /// A value in one of its lists that none of the selected trials has.
    fn idle_value<'a>(
        &self,
        selected: impl Iterator<Item = &'a Identity> + Clone,
    ) -> Option<String> {
        let lacks = |has: &dyn Fn(&Identity) -> bool| !selected.clone().any(has);
        fn listed<T>(values: &Option<Many<T>>) -> impl Iterator<Item = &T> {
            values.iter().flat_map(|many| &many.0)
        }
        let mut idle = Vec::new();
        idle.extend(
            listed(&self.sweep)
                .filter(|own| lacks(&|id| id.sweep == own.0))
                .map(|own| format!("sweep = {}", own.0)),
        );
        idle.extend(
            listed(&self.model)
                .filter(|own| lacks(&|id| id.model == own.0))
                .map(|own| format!("model = {}", own.0)),
        );
        idle.extend(
            listed(&self.method)
                .filter(|&&own| lacks(&|id| id.method == own))
                .map(|own| format!("method = {}", own.name())),
        );
        idle.extend(
            listed(&self.seed)
                .filter(|&&own| lacks(&|id| id.seed == own))
                .map(|own| format!("seed = {own}")),
        );
        for (&axis, values) in &self.axes.0 {
            let unused = values.iter().filter(|&&own| lacks(&|id| id.cell.get(axis) == own));
            idle.extend(unused.map(|&own| format!("{} = {}", axis.key(), axis.text(own))));
        }
        idle.into_iter().next()
    }
}

type Measure = fn(&Summary) -> Option<f64>;

impl Expectation {
    /// Each bounded figure: its key, its bounds, its greatest possible value, and how to measure
    /// it.
    fn bounds(&self) -> impl Iterator<Item = (&'static str, Range, f64, Measure)> {
        let all: [(_, _, _, Measure); 9] = [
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
            ("mean_held_out_error", self.mean_held_out_error, f64::MAX, |summary| {
                Some(summary.held_out_error?.mean)
            }),
            ("mean_relative_error", self.mean_relative_error, f64::MAX, |summary| {
                Some(summary.relative_error?.mean)
            }),
            ("mean_edge_average_precision", self.mean_edge_average_precision, 1.0, |summary| {
                Some(summary.edge_average_precision?.mean)
            }),
            ("mean_control_success_percent", self.mean_control_success_percent, 100.0, |summary| {
                Some(summary.control_success?.mean)
            }),
            ("optimal_share", self.optimal_share, 1.0, |summary| summary.optimal_share),
            ("mean_seconds", self.mean_seconds, f64::MAX, |summary| Some(summary.seconds?.mean)),
        ];
        all.into_iter().filter_map(|(key, range, top, measure)| Some((key, range?, top, measure)))
    }
}

/// Why a bound that holds says less than it seems to.
fn flaw(Range { min, max }: Range, top: f64, idle: Option<&String>) -> Option<String> {
    if min.is_none_or(|min| min <= 0.0) && max.is_none_or(|max| max >= top) {
        let span = if top < f64::MAX {
            format!("runs from 0 to {top}")
        } else {
            "is never negative".to_owned()
        };
        return Some(format!("it cannot fail, since the figure {span}"));
    }
    idle.map(|value| format!("`{value}` names nothing among its trials"))
}

/// Refuses a rule that could never pass, and returns warnings of those that say less than they seem
/// to. `manifest` must be of the whole experiment.
pub(crate) fn check_rules(manifest: &Manifest, layers: &Layers) -> Result<Vec<String>, InputError> {
    let mut warnings = Vec::new();
    for (position, rule) in manifest.settings.expect.iter().enumerate() {
        let position = position.to_string();
        let error = |key: &str, cause: String, remedy: &str| {
            Err(layers.error(&["expect", &position, key], cause, remedy))
        };
        let selected: Vec<Identity> =
            manifest.identities().filter(|id| rule.filter.selects(id)).collect();
        if selected.is_empty() {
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
        let idle = rule.filter.idle_value(selected.iter());
        for (key, range @ Range { min, max }, top, _) in rule.bounds() {
            if let Some(flaw) = flaw(range, top, idle.as_ref()) {
                warnings.push(
                    layers
                        .error(&["expect", &position, key], flaw, "mend it, or it is not counted")
                        .on_one_line(),
                );
            }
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
    Ok(warnings)
}

#[derive(Debug, Serialize)]
pub(crate) struct Verdict {
    pub(crate) holds: bool,
    /// If it has one, it can be broken, but does not count among those that hold.
    pub(crate) flaw: Option<String>,
    pub(crate) trials: String,
    pub(crate) figure: &'static str,
    pub(crate) wanted: String,
    pub(crate) measured: String,
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { figure, trials, wanted, measured, .. } = self;
        write!(f, "{figure} for {trials}: wanted {wanted}, measured {measured}")
    }
}

pub(crate) fn judge(rules: &[Expectation], rows: &[Row]) -> Vec<Verdict> {
    let mut verdicts = Vec::new();
    for rule in rules {
        let selected: Vec<&Row> = rows.iter().filter(|row| rule.filter.selects(&row.id)).collect();
        let (summary, idle) =
            (Summary::of(&selected), rule.filter.idle_value(selected.iter().map(|row| &row.id)));
        for (figure, range @ Range { min, max }, top, measure) in rule.bounds() {
            let measured = measure(&summary);
            let ends = [("at least", min), ("at most", max)]
                .into_iter()
                .filter_map(|(side, end)| Some(format!("{side} {}", end?)));
            verdicts.push(Verdict {
                holds: measured.is_some_and(|value| {
                    min.is_none_or(|min| value >= min) && max.is_none_or(|max| value <= max)
                }),
                flaw: flaw(range, top, idle.as_ref()),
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
