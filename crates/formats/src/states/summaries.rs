//! Rows and columns such as `Total` and `Mean`, which people add to a table in a spreadsheet.

use super::context::Context;
use crate::error::{quoted, some_of};
use crate::table::Record;
use crate::table::titles::plain;

const SUMMARIES: [&str; 10] = [
    "total",
    "totals",
    "grandtotal",
    "subtotal",
    "sum",
    "mean",
    "average",
    "avg",
    "median",
    "overall",
];
/// These count only after one of the others, since `MAX` is a gene.
const FOLLOWERS: [&str; 9] = ["sd", "std", "stdev", "stddev", "sem", "se", "min", "max", "count"];

/// How many of the labels come before the summaries at their end. A summary needs two to sum up.
pub(super) fn start(context: &Context, labels: &[&str]) -> usize {
    let is_among = |words: &[&str], label: &str| {
        label.len() < 16
            && words.contains(&plain(label).as_str())
            && !context.is_node(label)
            && !context.options.lists_sample(label)
    };
    let is_either = |label: &&&str| is_among(&SUMMARIES, label) || is_among(&FOLLOWERS, label);
    let last = labels.len() - labels.iter().rev().take_while(is_either).count();
    let start = (last..labels.len())
        .find(|&at| is_among(&SUMMARIES, labels[at]))
        .filter(|&at| at >= 2)
        .unwrap_or(labels.len());
    if start < labels.len() {
        context.source.warn(format!(
            "left out {} as a summary of the others; if it is a sample, give it another name",
            some_of(&labels[start..])
        ));
    }
    if let Some(label) = labels[..start].iter().find(|label| is_among(&SUMMARIES, label))
        && start > 2
    {
        context.source.warn(format!(
            "{} is read as data; if it is a summary of the others, remove it",
            quoted(label)
        ));
    }
    start
}

/// The rows that are neither comments nor summaries.
pub(crate) fn data_rows<'r>(context: &Context, records: &'r [Record]) -> Vec<&'r Record> {
    let mut rows: Vec<&Record> = records.iter().filter(|row| !row.is_comment()).collect();
    let label = |row: &&'r Record| row.cells().find(|cell| !cell.is_empty()).unwrap_or_default();
    rows.truncate(start(context, &rows.iter().map(label).collect::<Vec<_>>()));
    rows
}
