//! The regression gate: an experiment's `expect` rules.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::manifest::Manifest;
use super::row::{Identity, Row};
use super::settings::layers::Layers;
use super::settings::values::{Many, Percent, Text};
use super::statistics::Summary;
use crate::formats::InputError;
use crate::inference::Method;

/// Bounds on figures taken over all the trials that `where` selects.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Expectation {
    /// A key left out selects every value.
    #[serde(rename = "where")]
    filter: Filter,
    #[serde(skip_serializing_if = "Option::is_none")]
    mean_distance_percent: Option<Range>,
    /// The worst trial's distance.
    #[serde(skip_serializing_if = "Option::is_none")]
    max_distance_percent: Option<Range>,
    /// From 0 to 1, among the trials that had a search.
    #[serde(skip_serializing_if = "Option::is_none")]
    optimal_share: Option<Range>,
    /// It depends on the machine, so it suits only a dedicated one.
    #[serde(skip_serializing_if = "Option::is_none")]
    mean_seconds: Option<Range>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Filter {
    #[serde(skip_serializing_if = "Option::is_none")]
    sweep: Option<Many<Text>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    model: Option<Many<Text>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    method: Option<Many<Method>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    profile_percent: Option<Many<Percent>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    signature_percent: Option<Many<Percent>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    missing_percent: Option<Many<Percent>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unknown_sign_percent: Option<Many<Percent>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    noise_percent: Option<Many<Percent>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    seed: Option<Many<u64>>,
}

/// Both ends are allowed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Range {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    min: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    max: Option<f64>,
}

impl Filter {
    fn selects(&self, id: &Identity) -> bool {
        fn allows<T>(values: &Option<Many<T>>, test: impl Fn(&T) -> bool) -> bool {
            values.as_ref().is_none_or(|values| values.0.iter().any(test))
        }
        let axes = [
            &self.profile_percent,
            &self.signature_percent,
            &self.missing_percent,
            &self.unknown_sign_percent,
            &self.noise_percent,
        ];
        allows(&self.sweep, |name| name.0 == id.sweep)
            && allows(&self.model, |name| name.0 == id.model)
            && allows(&self.method, |&method| method == id.method)
            && allows(&self.seed, |&seed| seed == id.seed)
            && axes
                .into_iter()
                .zip(id.cell.percents())
                .all(|(values, own)| allows(values, |value| value.0 == own))
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use serde_json::Value;
        let plain = |value: &Value| match value {
            Value::String(text) => text.clone(),
            other => other.to_string().trim_end_matches(".0").to_owned(),
        };
        let json = serde_json::json!(self);
        let keys = json.as_object().into_iter().flatten().map(|(key, values)| {
            format!(
                "{key} = {}",
                values.as_array().into_iter().flatten().map(plain).collect::<Vec<_>>().join(" or ")
            )
        });
        f.write_str(
            &keys
                .reduce(|all, key| format!("{all}, {key}"))
                .unwrap_or_else(|| "all trials".to_owned()),
        )
    }
}

type Measure = fn(&Summary) -> Option<f64>;

impl Expectation {
    /// Each bounded figure: its key, its bounds, its greatest possible value, and how to measure
    /// it.
    fn bounds(&self) -> impl Iterator<Item = (&'static str, Range, f64, Measure)> {
        let all: [(_, _, _, Measure); 4] = [
            ("mean_distance_percent", self.mean_distance_percent, 100.0, |summary| {
                Some(summary.distance?.mean)
            }),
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
