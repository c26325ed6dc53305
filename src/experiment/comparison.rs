//! Pairs the trials of two runs, and tells a real loss of accuracy from noise.

use std::collections::BTreeSet;

use itertools::Itertools;
use serde::Serialize;

use super::axes::Cell;
use super::groups::{By, group_items, join};
use super::manifest::Manifest;
use super::metrics::{HEADLINES, METRICS, Metric, NETWORK, NULL_SCORE, TIMEOUT};
use super::row::{Identity, Row};
use super::settings::Experiment;
use super::statistics::{Spread, t_quantile};
use crate::support::average::average;

/// The chance that any interval misses the true change, on either side.
const FAMILY_ERROR: f64 = 0.05;
/// Two runs are the same if the interval lies within this fraction of the old mean, on both sides.
pub(crate) const SAME_WITHIN: f64 = 0.05;
/// A few seeds often agree by chance, so a line's variance is raised towards that of the method's other
/// trials, which count as this many degrees of freedom (as in Smyth 2004). With 0, two seeds raised
/// false alarms in a third of the comparisons, and with 8 in a tenth.
const BORROWED_FREEDOM: f64 = 2.0;
/// Smaller relative differences are rounding, as in a table that was saved with six figures.
const ROUNDING: f64 = 1e-5;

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

/// Which of a method's trials a line is about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Part<'a> {
    All,
    Cell(Cell),
    Model(&'a str),
}

/// The change from the old run to the new in one metric.
pub(crate) struct Change<'a> {
    pub(crate) metric: &'static Metric,
    pub(crate) method: &'a str,
    pub(crate) part: Part<'a>,
    pub(crate) pairs: usize,
    pub(crate) lost: usize,
    /// The old and the new mean.
    pub(crate) means: Option<[f64; 2]>,
    /// For the difference of the means.
    pub(crate) interval: Option<[f64; 2]>,
    /// The standard error of that difference, and its degrees of freedom.
    error: Option<[f64; 2]>,
    /// Lines of one kind share a part of the family's error. One in which nothing changed has none.
    kind: Option<usize>,
}

impl Change<'_> {
    /// By how much the new mean is worse.
    fn loss(&self, change: f64) -> f64 {
        change * self.metric.better.map_or(1.0, |better| better.loss_sign())
    }

    /// What the interval says.
    pub(crate) fn verdict(&self) -> Verdict {
        let Some([old, _]) = self.means else { return Verdict::TooFew };
        match self.interval.map(|ends| ends.map(|end| self.loss(end))) {
            _ if self.kind.is_none() => Verdict::Same,
            None => Verdict::TooFew,
            Some([a, b]) if a.min(b) > 0.0 => Verdict::Worse,
            Some([a, b]) if a.max(b) < 0.0 => Verdict::Better,
            Some([a, b]) if a.abs().max(b.abs()) <= SAME_WITHIN * old.abs() => Verdict::Same,
            Some(_) => Verdict::Undecided,
        }
    }

    /// Whether it looks worse, with no second seed to tell that from noise.
    pub(crate) fn is_unchecked(&self) -> bool {
        self.verdict() == Verdict::TooFew
            && self.means.is_some_and(|[old, new]| self.loss(new - old) > SAME_WITHIN * old.abs())
    }
}

/// The same trial in the old run and in the new.
#[derive(Clone, Copy)]
pub(crate) struct Pair<'a> {
    pub(crate) rows: [&'a Row; 2],
    /// It is worse whatever the statistics say.
    pub(crate) is_lost: bool,
}

/// The trials of two runs side by side. A trial pairs with the same trial whatever its sweep is
/// called, and counts once.
pub(crate) struct Pairing<'a> {
    pub(crate) pairs: Vec<Pair<'a>>,
    /// The trials that only the old run has, and those that only the new one has.
    pub(crate) unpaired: [Vec<&'a Row>; 2],
    /// The old trials whose model or held-out data are others in the new run.
    pub(crate) unlike: Vec<&'a Row>,
}

/// `plugins` are the metrics of the user's that the new run has.
fn has_lost_answer([old, new]: [&Row; 2], plugins: &[&'static Metric]) -> bool {
    let is_gone =
        |metric: &Metric| old.outcome.get(metric).is_some() && new.outcome.get(metric).is_none();
    let is_cut_short = new.outcome.get(&TIMEOUT).is_some();
    old.outcome.has_answer() && !new.outcome.has_answer()
        || HEADLINES.into_iter().chain([&NETWORK]).chain(plugins.iter().copied()).any(is_gone)
        || is_cut_short && METRICS.iter().any(|metric| metric.is_accuracy() && is_gone(metric))
}

/// A null score that a method reaches only now and then is lost by chance too. That is left to the
/// statistics, unless the whole cell had null scores and the method has gained none.
fn mark_lost(pairs: &mut [Pair], plugins: &[&'static Metric]) {
    let null_scores = |pair: &Pair| pair.rows.map(|row| row.outcome.has_null_score());
    let (mut gaining, mut unsure) = (BTreeSet::new(), BTreeSet::new());
    for pair in pairs.iter().filter(|pair| null_scores(pair)[0] == Some(false)) {
        let id = &pair.rows[0].id;
        unsure.insert((&id.method.name, id.cell));
        gaining.extend((null_scores(pair)[1] == Some(true)).then_some(&id.method.name));
    }
    for pair in pairs {
        let id = &pair.rows[0].id;
        let was_sure =
            !gaining.contains(&id.method.name) && !unsure.contains(&(&id.method.name, id.cell));
        pair.is_lost = has_lost_answer(pair.rows, plugins)
            || was_sure && null_scores(pair) == [Some(true), Some(false)];
    }
}

fn value(row: &Row, metric: &Metric) -> Option<f64> {
    if *metric == NULL_SCORE {
        row.outcome.has_null_score().map(f64::from)
    } else {
        row.outcome.number(metric)
    }
}

/// One model's old mean, and the spread of its changes over the seeds and folds.
struct Stratum {
    old: f64,
    changes: Spread,
}

/// The cells of one seed share their data, so they are one observation. The pairs must be sorted by
/// model, seed and fold.
fn strata(pairs: &[Pair], metric: &Metric) -> Vec<Stratum> {
    let measured = pairs.iter().filter_map(|&Pair { rows: [old, new], .. }| {
        let (before, after) = (value(old, metric)?, value(new, metric)?);
        let change =
            if (after - before).abs() <= ROUNDING * before.abs() { 0.0 } else { after - before };
        Some((&old.id, [before, change]))
    });
    let (measured, mut strata) = (measured.collect_vec(), Vec::new());
    for model in measured.chunk_by(|(a, _), (b, _)| a.model == b.model) {
        let means = |side: usize| {
            let repeats = model.chunk_by(|(a, _), (b, _)| (a.seed, a.fold) == (b.seed, b.fold));
            repeats.filter_map(move |cells| average(cells.iter().map(|cell| cell.1[side])))
        };
        let both = average(means(0)).zip(Spread::of(means(1)));
        strata.extend(both.map(|(old, changes)| Stratum { old, changes }));
    }
    strata
}

/// The standard error of the mean change over these models, and its degrees of freedom by Satterthwaite's
/// formula. `all` are the strata of this line and of its siblings.
fn standard_error(strata: &[Stratum], all: &[&Stratum]) -> Option<[f64; 2]> {
    let models = strata.len() as f64;
    if strata.iter().any(|stratum| stratum.changes.count < 2) {
        // With one seed, the differences between the models stand in for those between seeds.
        let between = Spread::of(strata.iter().map(|stratum| stratum.changes.mean))?;
        return Some([between.sd? / models.sqrt(), models - 1.0]);
    }
    let variance = |stratum: &Stratum| stratum.changes.sd.map(|sd| sd * sd);
    let pooled = average(all.iter().filter_map(|stratum| variance(stratum)))?;
    let (mut own, mut typical, mut squares, mut own_freedom) = (0.0, 0.0, 0.0, 0.0);
    for stratum in strata {
        let count = stratum.changes.count as f64;
        own += variance(stratum)? / count;
        typical += pooled / count;
        squares += (variance(stratum)? / count).powi(2) / (count - 1.0);
        own_freedom += count - 1.0;
    }
    let freedom = if squares > 0.0 { own * own / squares } else { own_freedom / models };
    let all_freedom: usize = all.iter().map(|stratum| stratum.changes.count - 1).sum();
    let borrowed = BORROWED_FREEDOM.min(all_freedom as f64 - own_freedom);
    let shrunk = (freedom * own + borrowed * typical) / (freedom + borrowed);
    Some([own.max(shrunk).sqrt() / models, freedom + borrowed])
}

/// The lines of one method and metric that are of one kind.
fn lines<'a>(
    metric: &'static Metric,
    kind: usize,
    parts: &[Vec<Pair<'a>>],
    part: fn(&'a Identity) -> Part<'a>,
) -> Vec<Change<'a>> {
    let by_part: Vec<Vec<Stratum>> = parts.iter().map(|pairs| strata(pairs, metric)).collect();
    let all: Vec<&Stratum> = by_part.iter().flatten().collect();
    let mut changes = Vec::new();
    for (pairs, strata) in parts.iter().zip(&by_part) {
        let old = average(strata.iter().map(|stratum| stratum.old));
        let change = average(strata.iter().map(|stratum| stratum.changes.mean));
        let has_changed = strata.iter().any(|it| it.changes.min != 0.0 || it.changes.max != 0.0);
        changes.push(Change {
            metric,
            method: &pairs[0].rows[0].id.method.name,
            part: part(&pairs[0].rows[0].id),
            pairs: pairs.len(),
            lost: pairs.iter().filter(|pair| pair.is_lost).count(),
            means: old.zip(change).map(|(old, change)| [old, old + change]),
            interval: (old.is_some() && !has_changed).then_some([0.0; 2]),
            error: standard_error(strata, &all),
            kind: has_changed.then_some(kind),
        });
    }
    changes
}

impl<'a> Pairing<'a> {
    /// The old run, and the new.
    pub(crate) fn new(runs: [(&Manifest, &'a [Row]); 2]) -> Self {
        let (mut pairs, mut unlike, mut unpaired) =
            (Vec::new(), Vec::new(), [Vec::new(), Vec::new()]);
        for trial in join(runs.map(|(_, rows)| rows)) {
            match trial {
                [Some(old), Some(new)]
                    if Manifest::have_same_truth([(runs[0].0, old), (runs[1].0, new)]) =>
                {
                    pairs.push(Pair { rows: [old, new], is_lost: false });
                }
                [Some(old), Some(_)] => unlike.push(old),
                [Some(old), None] => unpaired[0].push(old),
                [None, new] => unpaired[1].extend(new),
            }
        }
        mark_lost(&mut pairs, &runs[1].0.settings.plugin_metrics());
        Self { pairs, unpaired, unlike }
    }

    pub(crate) fn lost(&self) -> usize {
        self.pairs.iter().filter(|pair| pair.is_lost).count()
    }

    /// Whether some trial has the metric in both runs.
    pub(crate) fn has(&self, metric: &Metric) -> bool {
        let is_measured = |row: &&Row| row.outcome.has_answer() && value(row, metric).is_some();
        self.pairs.iter().any(|pair| pair.rows.iter().all(is_measured))
    }

    /// For each metric and method: each cell, all cells together, and each model.
    pub(crate) fn changes(&self, metrics: &[&'static Metric]) -> Vec<Change<'a>> {
        let group = |pairs: &[Pair<'a>], keys: &[By]| group_items(pairs, |it| &it.rows[0].id, keys);
        let mut methods = Vec::new();
        for pairs in group(&self.pairs, &[By::Method]) {
            let pairs = group(&pairs, &[By::Model, By::Repeat]).concat();
            methods.push([group(&pairs, &[By::Cell]), group(&pairs, &[By::Model]), vec![pairs]]);
        }
        let mut changes = Vec::new();
        for &metric in metrics {
            let is_measured =
                |pair: &Pair| pair.rows.iter().any(|row| value(row, metric).is_some());
            for mut kinds in methods.iter().cloned() {
                for parts in &mut kinds {
                    parts.iter_mut().for_each(|pairs| pairs.retain(is_measured));
                    parts.retain(|pairs| !pairs.is_empty());
                }
                let [cells, models, all] = &kinds;
                let has_cells = cells.len() > 1;
                changes
                    .extend(lines(metric, usize::from(has_cells), cells, |id| Part::Cell(id.cell)));
                if has_cells {
                    changes.extend(lines(metric, 0, all, |_| Part::All));
                }
                if models.len() > 1 {
                    changes.extend(lines(metric, 2, models, |id| Part::Model(&id.model)));
                }
            }
        }
        // Bonferroni's correction, weighted so that many cells or models cost the totals no power.
        let counts = changes.iter().filter_map(|change| change.kind).counts();
        for change in &mut changes {
            if let (Some(kind), Some([old, new]), Some([error, freedom])) =
                (change.kind, change.means, change.error)
            {
                let tail = FAMILY_ERROR / 2.0 / (counts.len() * counts[&kind]) as f64;
                let half = t_quantile(freedom, 1.0 - tail).map(|quantile| quantile * error);
                change.interval = half.map(|half| [new - old - half, new - old + half]);
            }
        }
        changes
    }
}

/// What is judged unless the user names other metrics.
pub(crate) fn accuracy_metrics(
    experiment: &Experiment,
) -> impl Iterator<Item = &'static Metric> + use<> {
    experiment.all_metrics().into_iter().filter(|metric| metric.is_accuracy()).chain([&NULL_SCORE])
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::experiment::metrics::{DISTANCE, SCORE};
    use crate::experiment::outcome::{Outcome, TrialStatus, Value};
    use crate::experiment::row::tests::row;

    fn run(distances: &[f64]) -> Vec<Row> {
        (0..).zip(distances).map(|(seed, &distance)| row("m", 0, seed, distance)).collect()
    }

    fn paired<'a>(old: &'a [Row], new: &'a [Row]) -> Pairing<'a> {
        let pairs = old.iter().zip(new).map(|(old, new)| Pair { rows: [old, new], is_lost: false });
        let mut pairs: Vec<Pair> = pairs.collect();
        mark_lost(&mut pairs, &[]);
        Pairing { pairs, unpaired: Default::default(), unlike: Vec::new() }
    }

    #[test]
    fn the_interval_of_one_line_is_the_paired_t_interval() {
        // The differences 1, 2, 3, 2 have mean 2 and standard error 0.408; t(3) at 97.5% is 3.182.
        let (old, new) = (run(&[5.0, 1.0, 9.0, 3.0]), run(&[6.0, 3.0, 12.0, 5.0]));
        let change = &paired(&old, &new).changes(&[&DISTANCE])[0];
        let [low, high] = change.interval.unwrap();
        assert!((low - 0.7008).abs() < 1e-3 && (high - 3.2992).abs() < 1e-3);
        assert_eq!(change.verdict(), Verdict::Worse);
    }

    #[test]
    fn an_answer_that_no_longer_allows_its_metric_is_lost() {
        let [old, mut new] = [run(&[5.0]), run(&[5.0])];
        new[0].outcome = Arc::new(Outcome::new(TrialStatus::Optimal));
        assert_eq!((paired(&old, &new).lost(), paired(&new, &old).lost()), (1, 0));
    }

    #[test]
    fn a_null_score_is_lost_only_where_it_was_sure() {
        let scored = |scores: [u64; 3]| {
            let mut rows = run(&[1.0; 3]);
            rows.iter_mut()
                .zip(scores)
                .for_each(|(row, it)| row.set(&SCORE, Some(Value::Whole(it))));
            rows
        };
        let lost = |old, new| paired(&scored(old), &scored(new)).lost();
        assert_eq!([lost([0, 0, 0], [0, 0, 1]), lost([0, 1, 0], [0, 0, 1])], [1, 0]);
    }

    #[test]
    fn only_a_narrow_interval_says_that_two_runs_are_the_same() {
        let old = run(&[5.0, 1.0, 9.0, 3.0]);
        let verdict = |new: &[f64]| paired(&old, &run(new)).changes(&[&DISTANCE])[0].verdict();
        assert_eq!(verdict(&[6.0, 0.5, 12.0, 2.0]), Verdict::Undecided);
        assert_eq!(verdict(&[5.01, 0.99, 9.0, 3.0]), Verdict::Same);
        assert_eq!(verdict(&[6.0]), Verdict::TooFew);
    }
}
