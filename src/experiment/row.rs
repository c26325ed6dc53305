//! One row of `trials`.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use super::axes::Cell;
use super::contender::Label;
use super::metrics::{
    EDGE_AVERAGE_PRECISION, EDGE_DENSITY, HELD_OUT_ERROR, HELD_OUT_VALUES, LACKS, Metric, NETWORK,
    STALE,
};
use super::outcome::{Outcome, Value};
use crate::output::slug;
use crate::support::wording::printable;

/// Which trial a row is.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Identity {
    pub(crate) sweep: String,
    pub(crate) model: String,
    pub(crate) method: Arc<Label>,
    pub(crate) cell: Cell,
    pub(crate) seed: u64,
    pub(crate) fold: Option<u64>,
}

/// What all methods are given alike: the model or data set, the cell, the seed and the fold.
pub(crate) type ProblemKey<'a> = (&'a str, Cell, u64, Option<u64>);

impl Identity {
    pub(crate) fn problem(&self) -> ProblemKey<'_> {
        (&self.model, self.cell, self.seed, self.fold)
    }

    /// Those of its method and of its simulator.
    pub(crate) fn settings(&self) -> serde_json::Map<String, serde_json::Value> {
        self.method.settings().into_iter().chain(self.cell.settings()).collect()
    }

    /// What makes it the same trial in another sweep, or in another run.
    pub(crate) fn trial(&self) -> (&str, ProblemKey<'_>) {
        (&self.method.name, self.problem())
    }

    /// The stem of its network's file, and of its log's.
    pub(crate) fn file_stem(&self) -> String {
        let fold = self.fold.map_or_else(String::new, |fold| format!("-fold{fold}"));
        let names = stem_of_names(&self.model, &self.method.name);
        format!("{names}-{}-seed{}{fold}", self.cell.code(), self.seed)
    }
}

pub(crate) fn stem_of_names(model: &str, method: &str) -> String {
    format!("{}-{}", slug(model), slug(method))
}

impl fmt::Display for Identity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = format!("{} on {}", self.method.name, self.model);
        write!(f, "{} ({}, seed {}", printable(&names), self.cell, self.seed)?;
        if let Some(fold) = self.fold {
            write!(f, ", fold {fold}")?;
        }
        f.write_str(")")
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(crate) id: Identity,
    /// A trial that stands in several sweeps is run once.
    pub(crate) outcome: Arc<Outcome>,
}

impl Row {
    pub(crate) fn set(&mut self, metric: &'static Metric, value: Option<Value>) {
        self.outcome = Arc::new(Outcome::clone(&self.outcome).with(metric, value));
    }

    pub(crate) fn is_stale(&self) -> bool {
        self.outcome.flag(&STALE) == Some(true)
    }
}

/// Each trial once, whatever sweeps it stands in.
pub(crate) fn distinct<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Vec<&'a Row> {
    let mut seen = rustc_hash::FxHashSet::default();
    rows.into_iter().filter(|row| seen.insert(row.id.trial())).collect()
}

/// Fills in the column `lacks`, where an answer is without a part that the same method gives elsewhere.
/// Otherwise a method could skip hard problems with an empty answer.
pub(crate) fn mark_incomplete(rows: &mut [Row]) {
    // For each part, whether the trial asks for it and whether its answer has it.
    let parts = |outcome: &Outcome| {
        let (has, density) =
            (|metric| outcome.get(metric).is_some(), outcome.number(&EDGE_DENSITY));
        [
            ("network", true, has(&NETWORK)),
            ("prediction", has(&HELD_OUT_VALUES), has(&HELD_OUT_ERROR)),
            ("edge", density.is_some_and(|density| density < 1.0), has(&EDGE_AVERAGE_PRECISION)),
        ]
    };
    let kind = |row: &Row| (row.id.method.position, row.id.fold.is_some());
    let mut given = BTreeSet::new();
    for row in rows.iter() {
        let present = parts(&row.outcome).into_iter().filter(|part| part.2);
        given.extend(present.map(|(name, ..)| (kind(row), name)));
    }
    for row in rows {
        let lacking = parts(&row.outcome)
            .into_iter()
            .find(|&(name, is_asked, has)| is_asked && !has && given.contains(&(kind(row), name)));
        let lacking = lacking.map(|part| part.0).filter(|_| row.outcome.status.is_answer());
        if row.outcome.text(&LACKS) != lacking {
            row.set(&LACKS, lacking.map(Value::text));
        }
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use crate::experiment::metrics::DISTANCE;
    use crate::experiment::outcome::TrialStatus;

    /// A trial with this distance. One that is no number has timed out.
    pub(crate) fn row(model: &str, method: usize, seed: u64, distance: f64) -> Row {
        let name = format!("method {method}");
        let label = Label {
            position: method,
            family: name.clone(),
            name,
            settings: "{}".into(),
            colour: None,
        };
        let outcome = if distance.is_nan() {
            Outcome::new(TrialStatus::Timeout)
        } else {
            Outcome::new(TrialStatus::Optimal).with(&DISTANCE, Value::Real(distance))
        };
        let (sweep, model, cell) = ("main".to_owned(), model.to_owned(), Cell::default());
        let id = Identity { sweep, model, method: Arc::new(label), cell, seed, fold: None };
        Row { id, outcome: Arc::new(outcome) }
    }
}
