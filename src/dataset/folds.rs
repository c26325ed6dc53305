//! Splits a data set's rows into folds, each of whole conditions with their replicates and series.

use std::collections::BTreeMap;

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::Dataset;
use super::scoring::scored_levels;
use crate::formats::InputError;
use crate::formats::reading::Reading;
use crate::formats::states::Sample;
use crate::inference::{Entry, States};
use crate::support::grouping::grouped;
use crate::support::random::Seed;
use crate::support::wording::counted;

/// What a row is in one fold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Training,
    HeldOut,
    /// Left out, to see how much fewer data would teach.
    Unused,
}

pub(crate) struct Folds {
    pub(crate) numbers: Vec<u64>,
    /// For each row, its condition, and the position of its fold where the tables settle that.
    conditions: Vec<usize>,
    given: Option<Vec<Option<usize>>>,
    /// The conditions that have something to predict.
    scored: Vec<usize>,
}

/// For each row, the first row of its condition.
fn conditions(states: &States, samples: &[&Sample]) -> Vec<usize> {
    let entries = &states.entries;
    let mut followers: Vec<Vec<usize>> = vec![Vec::new(); states.names.len()];
    for (at, entry) in entries.iter().enumerate() {
        if let Some((from, _)) = entry.after {
            followers[from].push(at);
        }
    }
    // A start from before the treatments must not tie all the series together.
    let is_start = |at: usize| {
        let entry: &Entry = &entries[at];
        let differs = followers[entry.state]
            .iter()
            .any(|&follower| entries[follower].condition() != entry.condition());
        entry.after.is_none() && differs && samples[at].design.treatment.is_none()
    };
    let (mut sets, mut by_clamps) = (UnionFind::new(entries.len()), BTreeMap::new());
    for at in (0..entries.len()).filter(|&at| !is_start(at)) {
        let treatment =
            samples[at].design.treatment.as_ref().map(|(clamps, dosing)| (clamps, dosing));
        let condition = treatment.unwrap_or(entries[at].condition());
        sets.union(at, *by_clamps.entry(condition).or_insert(at));
        for &follower in if treatment.is_none() { &followers[entries[at].state][..] } else { &[] } {
            sets.union(at, follower);
        }
    }
    for at in (0..entries.len()).filter(|&at| is_start(at)) {
        let next_entries = &followers[entries[at].state];
        let has_one_series =
            next_entries.iter().all(|&follower| sets.equiv(follower, next_entries[0]));
        if has_one_series {
            sets.union(at, next_entries[0]);
        } else {
            sets.union(at, *by_clamps.entry(entries[at].condition()).or_insert(at));
        }
    }
    let mut firsts = BTreeMap::new();
    (0..entries.len()).map(|at| *firsts.entry(sets.find(at)).or_insert(at)).collect()
}

impl Folds {
    /// A test table is the one fold, and else a column `fold` overrides `count`.
    pub(crate) fn new(dataset: &Dataset, count: usize) -> Result<Self, InputError> {
        let (mut states, tables) = (States::default(), &dataset.tables);
        tables.join(&mut states, dataset.graph.names(), &mut Reading::default())?;
        let samples: Vec<&Sample> = tables.samples().collect();
        let conditions = conditions(&states, &samples);
        let has_values = |&at: &usize| scored_levels(&states, &states.entries[at]).next().is_some();
        let scored = (0..samples.len())
            .filter(has_values)
            .map(|at| conditions[at])
            .sorted()
            .dedup()
            .collect();
        let mut folds =
            Self { numbers: (0..count as u64).collect(), conditions, given: None, scored };
        let labels: Vec<&str> = samples
            .iter()
            .map(|sample| sample.design.fold.as_deref().unwrap_or_default())
            .collect();
        if dataset.has_test {
            folds.numbers = vec![0];
            folds.given =
                Some(samples.iter().map(|sample| sample.is_held_out.then_some(0)).collect());
        } else if labels.iter().any(|label| !label.is_empty()) {
            folds.take_labels(&labels);
        } else if folds.scored.len() < count {
            let cause = format!(
                "{count} folds are more than its {} with something to predict",
                counted(folds.scored.len(), "condition")
            );
            let remedy = "ask for fewer folds, or give a column `fold`; rows with the same clamps are one condition";
            return Err(InputError::new(dataset.main_file(), cause, remedy));
        }
        let Some(given) = &folds.given else { return Ok(folds) };
        for fold in 0..folds.numbers.len() {
            let (inside, outside): (Vec<usize>, Vec<usize>) =
                (0..samples.len()).partition(|&at| given[at] == Some(fold));
            let design = inside.first().map(|&at| &samples[at].design);
            let (file, line) =
                design.map_or((dataset.main_file(), 1), |origin| (&origin.file, origin.line));
            let fault =
                |cause: &str, remedy: &str| Err(InputError::new(file, cause, remedy).at_line(line));
            if !inside.iter().any(has_values) {
                return fault(
                    "the rows that are held out have no measured value to predict",
                    "give values for nodes that are not clamped, after time 0",
                );
            }
            if !outside.iter().any(has_values) {
                return fault(
                    "with this row's fold held out, no measured value is left to learn from",
                    "give the rows two folds or more, or leave some blank",
                );
            }
        }
        Ok(folds)
    }

    /// Folds that are whole numbers keep them, and others are numbered from 0.
    fn take_labels(&mut self, labels: &[&str]) {
        let number = |label: &str| {
            let number: f64 = label.parse().ok()?;
            (number.fract() == 0.0 && (0.0..1e15).contains(&number)).then_some(number as u64)
        };
        let distinct: Vec<&str> =
            labels.iter().copied().filter(|label| !label.is_empty()).sorted().dedup().collect();
        let are_numbers = distinct.iter().all(|label| number(label).is_some());
        let of = |label: &str| {
            if are_numbers {
                number(label)
            } else {
                distinct.binary_search(&label).ok().map(|at| at as u64)
            }
        };
        self.numbers = distinct.iter().filter_map(|label| of(label)).sorted().dedup().collect();
        self.given =
            Some(labels.iter().map(|label| self.numbers.binary_search(&of(label)?).ok()).collect());
    }

    /// Each row's part in the fold of this number. A smaller `training_percent` keeps a part of the
    /// conditions that a larger one does.
    pub(crate) fn parts(&self, number: u64, seed: Seed, training_percent: f64) -> Vec<Part> {
        let fold = self.numbers.binary_search(&number).ok();
        let mut order = self.scored.clone();
        seed.child("folds").stream().shuffle(&mut order);
        let drawn: BTreeMap<usize, usize> =
            order.iter().enumerate().map(|(at, &unit)| (unit, at % self.numbers.len())).collect();
        let fold_of = |row: usize| match &self.given {
            Some(given) => given[row],
            None => drawn.get(&self.conditions[row]).copied(),
        };
        let mut parts: Vec<Part> = (0..self.conditions.len())
            .map(|row| if fold_of(row) == fold { Part::HeldOut } else { Part::Training })
            .collect();

        let is_always_used = |row: usize| self.numbers.len() > 1 && fold_of(row).is_none();
        let rows =
            (0..parts.len()).filter(|&row| parts[row] == Part::Training && !is_always_used(row));
        let mut training: Vec<Vec<usize>> =
            grouped(rows, |&row| self.conditions[row]).into_values().collect();
        seed.child("training").stream().shuffle(&mut training);
        let kept = ((training_percent * training.len() as f64 / 100.0).round() as usize).max(1);
        for &row in training.iter().skip(kept).flatten() {
            parts[row] = Part::Unused;
        }
        parts
    }
}
