//! The regression gate: an experiment's `expect` rules.

use std::cell::LazyCell;
use std::collections::BTreeSet;

use itertools::Itertools;
use serde::Serialize;

use super::column::Column;
use super::groups::{By, group_by};
use super::manifest::Manifest;
use super::metrics::{CONVERGED, FAILED_METRICS, SCORE, TIMEOUT};
use super::row::{Identity, Row, distinct};
use super::selection::rerun_command;
use super::settings::expectation::{Aggregate, Bound, Expectation, Range};
use super::statistics::{Fraction, column_mean};
use crate::config::layers::Layers;
use crate::formats::InputError;
use crate::support::wording;

const WORST_SHOWN: usize = 3;

impl Aggregate {
    /// The least and the greatest value that it can have.
    fn span(&self) -> [f64; 2] {
        match self {
            Self::Mean(column) | Self::Min(column) | Self::Max(column) => column.span(),
            Self::Count(_) => [0.0, f64::MAX],
            Self::Fraction(_) => [0.0, 1.0],
        }
    }

    /// What one trial adds to it.
    fn of_trial(&self, row: &Row) -> Option<f64> {
        match self {
            Self::Mean(column) | Self::Min(column) | Self::Max(column) => column.number(row),
            Self::Count(column) => Some(f64::from(column.number(row).is_some())),
            Self::Fraction(fraction) => fraction.holds(&row.outcome).map(f64::from),
        }
    }

    fn over(&self, rows: &[&Row]) -> Option<f64> {
        let values = rows.iter().filter_map(|row| self.of_trial(row));
        match self {
            Self::Mean(column) => column_mean(rows, column),
            Self::Min(_) => values.reduce(f64::min),
            Self::Max(_) => values.reduce(f64::max),
            Self::Count(_) => Some(values.sum()),
            Self::Fraction(fraction) => fraction.of(rows),
        }
    }
}

/// Why a bound that holds says less than it seems to.
fn flaw(bound: &Bound, idle: Option<&String>) -> Option<String> {
    let (Range { min, max }, [bottom, top]) = (bound.range, bound.aggregate.span());
    if min.is_none_or(|min| min <= bottom) && max.is_none_or(|max| max >= top) {
        let span = if top < f64::MAX {
            format!("runs from 0 to {top}")
        } else {
            "is never negative".to_owned()
        };
        return Some(format!("it cannot fail, since the statistic {span}"));
    }
    idle.map(|value| format!("`{value}` names nothing among its trials"))
}

/// Refuses a rule that could never pass, and returns warnings of those that say less than they seem
/// to. `trials` are those of the whole experiment.
pub(crate) fn check_rules(
    rules: &[Expectation],
    trials: &[Identity],
    layers: &Layers,
) -> Result<Vec<String>, InputError> {
    let mut warnings = Vec::new();
    for (position, rule) in rules.iter().enumerate() {
        let error = |key: &str, cause: &str, remedy: &str| {
            layers.error(&["expect", &position.to_string(), key], cause, remedy)
        };
        let selected: Vec<&Identity> = trials.iter().filter(|id| rule.filter.selects(id)).collect();
        if selected.is_empty() {
            let remedy =
                "use values that the sweeps hold, and put quotes around a name such as `007`";
            return Err(error("where", &format!("no trial has {}", rule.filter), remedy));
        }
        if rule.bounds.is_empty() {
            let remedy = "add, for example, `mean_distance_percent: {max: 5}`";
            return Err(error("where", "this rule bounds nothing", remedy));
        }
        let idle = rule.filter.idle_value(selected.iter().copied());
        for bound in &rule.bounds {
            if let Some(flaw) = flaw(bound, idle.as_ref()) {
                warnings
                    .push(error(&bound.key, &flaw, "mend it, or it is not counted").on_one_line());
            }
            let ends: Vec<f64> = bound.range.min.into_iter().chain(bound.range.max).collect();
            if ends.is_empty()
                || !ends.is_sorted()
                || ends.iter().any(|end| !end.is_finite())
                || bound.range.min > Some(bound.aggregate.span()[1])
            {
                let remedy = "give `min`, `max` or both, in order; a fraction runs from 0 to 1";
                return Err(error(&bound.key, "these are not usable bounds", remedy));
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
    pub(crate) statistic: String,
    pub(crate) wanted: String,
    pub(crate) measured: String,
    /// The trials that pull the statistic furthest the wrong way, each with its value.
    pub(crate) worst: Vec<String>,
    /// The shell command that runs the first of them again.
    pub(crate) rerun: Option<String>,
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { statistic, trials, wanted, measured, .. } = self;
        write!(f, "{statistic} for {trials}: wanted {wanted}, measured {measured}")
    }
}

fn status(row: &Row) -> String {
    match row.outcome.ending() {
        (name, Some(cause)) => format!("{name}: {cause}"),
        (name, None) => name.to_owned(),
    }
}

/// The trials that should count towards a statistic and have no value, unless some rule bounds how
/// many there may be. A bound on the others would reward a method for skipping the hard ones.
/// `groups` are the same trials as `rows`, each once, by method and cell.
fn gaps<'a>(
    rows: &[&'a Row],
    groups: &[Vec<&'a Row>],
    aggregate: &Aggregate,
    rules: &[Expectation],
) -> Vec<&'a Row> {
    if let Aggregate::Mean(Column::Metric(metric))
    | Aggregate::Min(Column::Metric(metric))
    | Aggregate::Max(Column::Metric(metric))
    | Aggregate::Count(Column::Metric(metric)) = aggregate
        && let failed @ [_, ..] =
            &distinct(rows.iter().copied().filter(|row| row.outcome.has_failed_on(metric)))[..]
    {
        // No rule can allow for a metric that has crashed.
        return failed.to_vec();
    }
    let column = match aggregate {
        Aggregate::Mean(column) | Aggregate::Min(column) | Aggregate::Max(column) => column,
        Aggregate::Fraction(Fraction::Optimal) => &Column::Metric(&SCORE),
        Aggregate::Fraction(Fraction::Converged) => &Column::Metric(&CONVERGED),
        Aggregate::Fraction(Fraction::Answered) | Aggregate::Count(_) => return Vec::new(),
    };
    let is_allowed = |row: &Row| {
        let bounds = rules.iter().filter(|rule| rule.filter.selects(&row.id));
        bounds.flat_map(|rule| &rule.bounds).any(|bound| match &bound.aggregate {
            Aggregate::Count(counted) => bound.range.min.is_some() && counted == column,
            Aggregate::Fraction(Fraction::Answered) => {
                bound.range.min.is_some() && !row.outcome.has_answer()
            }
            _ => false,
        })
    };
    // A diagnostic may well apply to some answers and not to others.
    let is_result = matches!(column, Column::Metric(it) if it.better.is_some() || **it == SCORE);
    let mut gaps = Vec::new();
    for alike in groups {
        let valued = alike.iter().filter(|row| aggregate.of_trial(row).is_some());
        let models: BTreeSet<&String> = valued.map(|row| &row.id.model).collect();
        gaps.extend(alike.iter().filter(|row| {
            let is_owed = !row.outcome.has_answer()
                || row.outcome.get(&TIMEOUT).is_some()
                || is_result && models.contains(&row.id.model);
            is_owed && aggregate.of_trial(row).is_none() && !is_allowed(row)
        }));
    }
    gaps
}

/// With `is_high`, those of the greatest value. Where no trial has one, those with no answer.
fn worst<'a>(rows: &[&'a Row], aggregate: &Aggregate, is_high: bool) -> Vec<(&'a Row, String)> {
    let rows = distinct(rows.iter().copied());
    let mut valued: Vec<(&Row, f64)> =
        rows.iter().filter_map(|&row| Some((row, aggregate.of_trial(row)?))).collect();
    if valued.is_empty() {
        let unanswered = rows.into_iter().filter(|row| !row.outcome.has_answer());
        return unanswered.take(WORST_SHOWN).map(|row| (row, status(row))).collect();
    }
    valued.sort_by(|a, b| if is_high { b.1.total_cmp(&a.1) } else { a.1.total_cmp(&b.1) });
    let mut shown = Vec::new();
    for (row, value) in valued.into_iter().take(WORST_SHOWN) {
        match aggregate {
            Aggregate::Fraction(_) | Aggregate::Count(_) if value == f64::from(is_high) => {
                shown.push((row, status(row)))
            }
            Aggregate::Fraction(_) | Aggregate::Count(_) => {}
            _ => shown.push((row, format!("{value:.4}"))),
        }
    }
    shown
}

pub(crate) fn judge(manifest: &Manifest, rows: &[Row]) -> Vec<Verdict> {
    let (mut verdicts, all) = (Vec::new(), rows.iter().map(|row| &row.id).collect_vec());
    let groups = LazyCell::new(|| group_by(rows, &[By::Method, By::Cell]));
    for rule in &manifest.settings.expect {
        let is_selected = |row: &&Row| rule.filter.selects(&row.id);
        let selected: Vec<&Row> = rows.iter().filter(is_selected).collect();
        let groups =
            groups.iter().map(|it| distinct(it.iter().copied().filter(is_selected))).collect_vec();
        let idle = rule.filter.idle_value(selected.iter().map(|row| &row.id));
        for bound in &rule.bounds {
            let (Range { min, max }, value) = (bound.range, bound.aggregate.over(&selected));
            let is_too_low = value.zip(min).is_some_and(|(value, min)| value < min);
            let is_too_high = value.zip(max).is_some_and(|(value, max)| value > max);
            let ends = [("at least", min), ("at most", max)];
            let mut ends =
                ends.iter().filter_map(|(side, end)| Some(format!("{side} {}", (*end)?)));
            let counted =
                selected.iter().filter(|row| bound.aggregate.of_trial(row).is_some()).count();
            let mut measured = match value {
                None => "nothing, as no such trial has this statistic".to_owned(),
                Some(value) if counted == selected.len() => format!("{value:.4}"),
                Some(value) => format!(
                    "{value:.4}, over the {counted} of {} trials that have it",
                    selected.len()
                ),
            };
            let mut worst = worst(&selected, &bound.aggregate, max.is_some() && !is_too_low);
            let is_within = value.is_some() && !is_too_low && !is_too_high;
            let gaps = gaps(&selected, &groups, &bound.aggregate, &manifest.settings.expect);
            if is_within && !gaps.is_empty() {
                let key = bound.key.split_once('_').filter(|parts| parts.1 != "share");
                let count = key.map(|(_, column)| format!(" or `count_{column}`"));
                measured +=
                    &format!(". It cannot be checked on {}", wording::counted(gaps.len(), "trial"));
                if gaps[0].outcome.get(&FAILED_METRICS).is_none() {
                    measured += &format!(
                        "; to allow that, also give `answered_share`{} a `min`",
                        count.unwrap_or_default()
                    );
                }
                worst = gaps.iter().take(WORST_SHOWN).map(|&row| (row, status(row))).collect();
            }
            verdicts.push(Verdict {
                holds: is_within && gaps.is_empty(),
                flaw: flaw(bound, idle.as_ref()),
                trials: rule.filter.to_string(),
                statistic: bound.key.clone(),
                wanted: ends.join(" and "),
                measured,
                rerun: worst
                    .first()
                    .map(|(row, _)| rerun_command(&manifest.command, &row.id, &all)),
                worst: worst.iter().map(|(row, value)| format!("{}: {value}", row.id)).collect(),
            });
        }
    }
    verdicts
}
