//! Pairs the trials of two runs, and tells a real loss of accuracy from noise.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use serde_json::Value;

use super::axes::Cell;
use super::manifest::Manifest;
use super::metrics::{Better, EDGE_AVERAGE_PRECISION, HEADLINES, Metric};
use super::outcome::TrialStatus;
use super::row::Row;
use super::statistics::Spread;
use crate::support::average::average;
use crate::support::grouping::grouped;

/// The chance that any interval of one metric wrongly lies on the worse side is at most half of this.
const FAMILY_ERROR: f64 = 0.05;
/// Two runs are the same if the interval lies within this fraction of the old mean, on both sides.
pub(crate) const SAME_WITHIN: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Verdict {
    Worse,
    Better,
    Same,
    Undecided,
    #[serde(rename = "too few")]
    TooFew,
}

/// The change from the old run to the new in one cell, or in all of a method's.
pub(crate) struct Change<'a> {
    pub(crate) method: &'a str,
    pub(crate) cell: Option<Cell>,
    pub(crate) pairs: usize,
    /// The old and the new mean.
    pub(crate) means: Option<[f64; 2]>,
    /// Paired Student's t, for the difference of the means.
    pub(crate) interval: Option<[f64; 2]>,
    /// What the interval says.
    pub(crate) verdict: Verdict,
    pub(crate) lost: usize,
}

/// The trials of two runs side by side. A trial pairs with the same trial whatever its sweep is
/// called, and counts once.
pub(crate) struct Pairing<'a> {
    pub(crate) pairs: Vec<[&'a Row; 2]>,
    /// The trials that only the old run has, and those that only the new one has.
    pub(crate) unpaired: [Vec<&'a Row>; 2],
}

/// Whether it was optimal and no longer is, or no longer has the answer that it was judged on.
fn is_lost([old, new]: &&[&Row; 2]) -> bool {
    let judged_on = HEADLINES.iter().find(|metric| old.outcome.get(metric).is_some());
    old.outcome.status == TrialStatus::Optimal && new.outcome.status != TrialStatus::Optimal
        || old.outcome.has_answer() && !new.outcome.has_answer()
        || judged_on.is_some_and(|metric| new.outcome.get(metric).is_none())
}

/// Edges are judged only in trials that have nothing else to be judged on.
fn value(row: &Row, metric: &Metric) -> Option<f64> {
    let has_other =
        || HEADLINES.iter().any(|&other| other != metric && row.outcome.get(other).is_some());
    row.outcome.number(metric).filter(|_| *metric != EDGE_AVERAGE_PRECISION || !has_other())
}

impl<'a> Pairing<'a> {
    pub(crate) fn new(old: &'a [Row], new: &'a [Row]) -> Self {
        let [old, new]: [BTreeMap<_, &Row>; 2] =
            [old, new].map(|rows| rows.iter().map(|row| (row.id.trial(), row)).collect());
        let alone = |run: &BTreeMap<_, &'a Row>, other: &BTreeMap<_, _>| {
            run.iter()
                .filter(|(trial, _)| !other.contains_key(*trial))
                .map(|(_, row)| *row)
                .collect()
        };
        Self {
            pairs: old
                .iter()
                .filter_map(|(trial, &before)| Some([before, *new.get(trial)?]))
                .collect(),
            unpaired: [alone(&old, &new), alone(&new, &old)],
        }
    }

    pub(crate) fn lost(&self) -> usize {
        self.pairs.iter().filter(is_lost).count()
    }

    /// For each method and cell in which either run has the metric.
    pub(crate) fn changes(&self, metric: &Metric) -> Vec<Change<'a>> {
        let mut groups = Vec::new();
        for (method, pairs) in grouped(self.pairs.iter().copied(), |[row, _]| &row.id.method) {
            let mut cells = grouped(pairs, |[row, _]| row.id.cell);
            cells.retain(|_, pairs| pairs.iter().flatten().any(|row| value(row, metric).is_some()));
            let all = (cells.len() > 1).then(|| cells.values().flatten().copied().collect());
            groups.extend(cells.into_iter().map(|(cell, pairs)| (method, Some(cell), pairs)));
            groups.extend(all.map(|pairs| (method, None, pairs)));
        }
        // Bonferroni's correction, or a sweep with many cells would fail by chance.
        let quantile = 1.0 - FAMILY_ERROR / 2.0 / groups.len().max(1) as f64;
        groups
            .iter()
            .map(|(method, cell, pairs)| change(&method.name, *cell, pairs, metric, quantile))
            .collect()
    }
}

fn change<'a>(
    method: &'a str,
    cell: Option<Cell>,
    pairs: &[[&Row; 2]],
    metric: &Metric,
    quantile: f64,
) -> Change<'a> {
    let measured = pairs
        .iter()
        .filter_map(|[old, new]| Some((&old.id, [value(old, metric)?, value(new, metric)?])));
    // Cells of one model and seed share their rows, so they are one observation, not several.
    let mut units: Vec<[f64; 2]> = Vec::new();
    for unit in grouped(measured, |(id, _)| (&id.model, id.seed, id.fold)).values() {
        units.push(
            [0, 1].map(|side| average(unit.iter().map(|(_, both)| both[side])).unwrap_or(0.0)),
        );
    }
    let mean = |side: usize| average(units.iter().map(|unit| unit[side]));
    let means = mean(0).zip(mean(1)).map(<[f64; 2]>::from);
    let interval = Spread::of(units.iter().map(|[old, new]| new - old))
        .and_then(|spread| spread.interval(quantile));
    let (rise, fall) = match metric.better {
        Some(Better::Higher) => (Verdict::Better, Verdict::Worse),
        _ => (Verdict::Worse, Verdict::Better),
    };
    let verdict = match interval.zip(means) {
        None => Verdict::TooFew,
        Some(([low, _], _)) if low > 0.0 => rise,
        Some(([_, high], _)) if high < 0.0 => fall,
        Some(([low, high], [old, _])) if high.max(-low) <= SAME_WITHIN * old => Verdict::Same,
        Some(_) => Verdict::Undecided,
    };
    Change {
        method,
        cell,
        pairs: pairs.len(),
        means,
        interval,
        verdict,
        lost: pairs.iter().filter(is_lost).count(),
    }
}

#[derive(Serialize)]
pub(crate) struct ChangedSetting {
    pub(crate) key: String,
    pub(crate) old: Value,
    pub(crate) new: Value,
}

/// All that a result depends on, by dotted keys.
fn flat_settings(manifest: &Manifest) -> BTreeMap<String, Value> {
    fn add(flat: &mut BTreeMap<String, Value>, key: String, value: Value) {
        match value {
            Value::Object(inner) => inner
                .into_iter()
                .for_each(|(part, value)| add(flat, format!("{key}.{part}"), value)),
            _ => drop(flat.insert(key, value)),
        }
    }
    const PRESENTATION: [&str; 6] =
        ["name", "description", "expect", "figures", "charts", "published"];
    let (mut flat, mut settings) = (BTreeMap::new(), manifest.settings.clone());
    // An axis at its default changes nothing, and older runs do not list the newer ones.
    for sweep in settings.sweeps.values_mut() {
        sweep.0.retain(|axis, values| values[..] != [axis.facts().default]);
    }
    let Value::Object(settings) = serde_json::json!(settings) else { return flat };
    for (key, value) in
        settings.into_iter().filter(|(key, _)| !PRESENTATION.contains(&key.as_str()))
    {
        add(&mut flat, key, value);
    }
    let short = |hash: &str| Value::from(hash.chars().take(12).collect::<String>());
    flat.insert("build of the program".to_owned(), short(&manifest.build));
    for (method, hash) in &manifest.method_hashes {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::metrics::DISTANCE;
    use crate::experiment::row::tests::row;

    fn run(distances: &[f64]) -> Vec<Row> {
        (0..).zip(distances).map(|(seed, &distance)| row("m", 0, seed, distance)).collect()
    }

    #[test]
    fn the_interval_is_the_paired_t_interval() {
        // The differences 1, 2, 3, 2 have mean 2 and standard error 0.408; t(3) at 97.5% is 3.182.
        let (old, new) = (run(&[5.0, 1.0, 9.0, 3.0, 4.0]), run(&[6.0, 3.0, 12.0, 5.0]));
        let pairing = Pairing::new(&old, &new);
        let change = &pairing.changes(&DISTANCE)[0];
        let [low, high] = change.interval.unwrap();
        assert!((low - 0.7008).abs() < 1e-3 && (high - 3.2992).abs() < 1e-3);
        assert_eq!(
            (change.verdict, pairing.unpaired.map(|rows| rows.len())),
            (Verdict::Worse, [1, 0])
        );
    }

    #[test]
    fn an_answer_that_no_longer_allows_its_metric_is_lost() {
        let [old, mut new] = [run(&[5.0]), run(&[5.0])];
        new[0].outcome =
            std::sync::Arc::new(crate::experiment::outcome::Outcome::new(TrialStatus::Optimal));
        assert_eq!((Pairing::new(&old, &new).lost(), Pairing::new(&new, &old).lost()), (1, 0));
    }

    #[test]
    fn only_a_narrow_interval_says_that_two_runs_are_the_same() {
        let old = run(&[5.0, 1.0, 9.0, 3.0]);
        let verdict = |new: &[f64]| Pairing::new(&old, &run(new)).changes(&DISTANCE)[0].verdict;
        assert_eq!(verdict(&[6.0, 0.5, 12.0, 2.0]), Verdict::Undecided);
        assert_eq!(verdict(&[5.01, 0.99, 9.0, 3.0]), Verdict::Same);
        assert_eq!(verdict(&[5.0]), Verdict::TooFew);
    }
}
