//! What the user may say about tables of states.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::Deserialize;

use super::numbers::Decimal;
use super::role::Role;
use crate::network::dosing::Treatment;
use crate::table::Separator;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Nodes {
    Rows,
    Columns,
}

/// What to do with a gene that is listed more than once, as with several probes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Duplicates {
    #[default]
    Error,
    Mean,
    Median,
    Max,
    First,
}

/// How a state of a series follows the one before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Time {
    #[default]
    Reach,
    /// By a synchronous update for each unit of time.
    Steps,
    /// By one synchronous update.
    Samples,
}

/// The user's word on each guess.
#[derive(Clone, Debug, Default)]
pub struct TableOptions {
    pub nodes: Option<Nodes>,
    /// Where genes are rows, the column of their names.
    pub names: Option<String>,
    /// The samples to take, if not all, and those to leave out.
    pub samples: Vec<String>,
    pub ignore: Vec<String>,
    pub duplicates: Duplicates,
    pub decimal: Option<Decimal>,
    pub separator: Option<Separator>,
    pub time: Time,
    /// The seconds in the unit of an earlier table's times, to which later ones are brought.
    pub time_unit: Option<f64>,
    /// The time of a MIDAS file whose rows are stable states.
    pub midas_time: Option<f64>,
    pub cell_line: Option<String>,
    /// The column whose labels name perturbed genes, and the value that a bare name means.
    pub clamp_from: Option<String>,
    pub clamp_value: bool,
    /// Further such columns.
    pub more_clamps_from: Vec<String>,
    /// Those that a column's title or a label may name.
    pub treatments: Vec<Arc<Treatment>>,
    /// The roles that the user gives to columns, by title, pattern or number.
    pub roles: Vec<(Role, String)>,
    /// The names in the sample sheet, if there is one.
    pub sheet_names: Option<BTreeSet<String>>,
    pub labels: LabelOptions,
}

/// How the labels of `clamp.from` are read.
#[derive(Clone, Debug, Default)]
pub struct LabelOptions {
    /// Whether what has a label that names no node is left out, and no error.
    pub skips_unknown: bool,
    /// Its groups are the genes in a label.
    pub pattern: Option<regex::Regex>,
    /// Further labels of controls.
    pub controls: Vec<String>,
}

impl TableOptions {
    /// Whether the user calls this a sample, in the sample sheet or in `table.samples`.
    pub(super) fn lists_sample(&self, label: &str) -> bool {
        self.samples.iter().any(|name| name == label)
            || self.sheet_names.as_ref().is_some_and(|names| names.contains(label))
    }
}

/// Whether `pattern`, in which `*` stands for any text, spells `text`.
pub fn spells(pattern: &str, text: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else { return pattern == text };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = text.strip_prefix(first).and_then(|text| text.strip_suffix(last));
    let after = |text: &'_ str, part: &str| text.find(part).map(|at| at + part.len());
    let find_all = |inner: &str| {
        middle.split('*').try_fold(0, |start, part| Some(start + after(&inner[start..], part)?))
    };
    inner.and_then(find_all).is_some()
}
