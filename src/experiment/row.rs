//! One row of `trials`.

use std::fmt;
use std::sync::Arc;

use super::axes::Cell;
use super::contender::Label;
use super::outcome::Outcome;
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

/// Each trial once, whatever sweeps it stands in.
pub(crate) fn distinct<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Vec<&'a Row> {
    let mut seen = rustc_hash::FxHashSet::default();
    rows.into_iter().filter(|row| seen.insert(row.id.trial())).collect()
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use crate::experiment::metrics::DISTANCE;
    use crate::experiment::outcome::{TrialStatus, Value};

    /// A trial with this distance. One that is no number has timed out.
    pub(crate) fn row(model: &str, method: usize, seed: u64, distance: f64) -> Row {
        let name = format!("method {method}");
        let label = Label { position: method, family: name.clone(), name, settings: "{}".into() };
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
