//! Chooses one of each method's variants for a sweep, by their results in another.

use serde::{Deserialize, Serialize};

use super::column::Column;
use super::metrics::HEADLINES;
use super::row::Row;
use super::settings::Experiment;
use super::statistics::unit_means;
use crate::support::average::average;
use crate::support::grouping::grouped;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Choice {
    pub(crate) sweep: String,
    pub(crate) method: String,
    pub(crate) variant: String,
    /// How many it was chosen from, in which sweep, and on which models.
    pub(crate) variants: usize,
    pub(crate) tuned_on: String,
    pub(crate) models: Vec<String>,
    pub(crate) metric: String,
    /// `None` if no variant had a value, so that the first was taken.
    pub(crate) mean: Option<f64>,
}

/// `rows` must hold every trial of the sweeps that are tuned on. Only the variants with a value on the
/// most trials compete, or one could win by skipping the hard problems. The first wins a tie.
pub(crate) fn choose(experiment: &Experiment, rows: &[Row]) -> Vec<Choice> {
    let mut choices = Vec::new();
    for (name, sweep) in &experiment.sweeps {
        let Some(tuned_on) = &sweep.tuned_on else { continue };
        let entrants = rows
            .iter()
            .filter(|row| row.id.sweep == tuned_on.0 && sweep.has_method(&row.id.method));
        for (method, rows) in grouped(entrants, |row| &row.id.method.family) {
            let usual = HEADLINES
                .into_iter()
                .find(|it| rows.iter().any(|row| row.outcome.get(it).is_some()));
            let metric = experiment.headline_metric().or(usual).unwrap_or(HEADLINES[0]);
            let sign = metric.better.map_or(1.0, |better| better.loss_sign());
            let mut results = Vec::new();
            for (variant, rows) in grouped(rows.iter().copied(), |row| &row.id.method) {
                let missing = rows.iter().filter(|row| row.outcome.get(metric).is_none()).count();
                results.push((
                    missing,
                    average(unit_means(&rows, &Column::Metric(metric))),
                    variant,
                ));
            }
            let loss = |mean: Option<f64>| mean.map_or(f64::INFINITY, |mean| sign * mean);
            results.sort_by(|a, b| a.0.cmp(&b.0).then(loss(a.1).total_cmp(&loss(b.1))));
            let (_, mean, variant) = results[0];
            choices.push(Choice {
                sweep: name.clone(),
                method: method.clone(),
                variant: variant.name.clone(),
                variants: results.len(),
                tuned_on: tuned_on.0.clone(),
                models: grouped(&rows, |row| row.id.model.clone()).into_keys().collect(),
                metric: metric.key.to_owned(),
                mean,
            });
        }
    }
    choices
}

pub(crate) fn are_same(first: &[Choice], second: &[Choice]) -> bool {
    first
        .iter()
        .map(|it| (&it.sweep, &it.variant))
        .eq(second.iter().map(|it| (&it.sweep, &it.variant)))
}
