//! A result table of DESeq2, limma or edgeR, as two populations: the control, and the change from it.

use std::path::Path;

use super::layout::Finder;
use super::{
    Design, Kind, Nodes, Place, Sample, StateTable, TableOptions, any_level, labels, layout, levels,
};
use crate::formats::error::{InputError, quoted};
use crate::formats::table::Record;
use crate::formats::table::titles::Role;

pub(super) const CONTROL: &str = "control";
/// What a change that is surely no more than noise counts for, beside a certain one.
const LEAST_WEIGHT: f64 = 0.03;

/// A change counts half at an adjusted p of 0.05, and at an error of one doubling.
fn weight(significance: Option<f64>, error: Option<f64>) -> f64 {
    let trust = significance.map_or(0.0, |chance| 1.0 / (1.0 + (chance / 0.05).powi(2)));
    (trust / (1.0 + error.unwrap_or(0.0).powi(2))).max(LEAST_WEIGHT)
}

/// Without `.gz` and one more extension, or the sheet's name.
fn name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    if let Some((_, sheet)) = name.split_once(".xlsx#") {
        return sheet.to_owned();
    }
    let name = name.strip_suffix(".gz").unwrap_or(&name);
    name.rsplit_once('.').map_or(name, |(stem, _)| stem).to_owned()
}

pub(super) fn is_header(record: &Record) -> bool {
    record.column(Role::FoldChange).is_some() && record.column(Role::Significance).is_some()
}

/// `None` if it is no such table, or if it also holds the samples themselves.
pub(super) fn read(finder: &Finder, records: &[Record]) -> Result<Option<StateTable>, InputError> {
    let Some(at) = records.iter().take(8).position(is_header) else { return Ok(None) };
    let (source, header) =
        (finder.source, crate::formats::table::aligned(records[at].clone(), &records[at + 1..]));
    let is_sample = |column: usize| {
        let has_numbers =
            records[at + 1..].iter().any(|row| any_level(row.cell(column)).flatten().is_some());
        has_numbers && !layout::is_annotation(header.cell(column), column == 0, true, true)
    };
    if (0..header.width()).any(is_sample) || !finder.options.samples.is_empty() {
        return Ok(None);
    }
    let title = |role: Role| header.column(role).map(|column| header.cell(column).to_owned());
    let titles = [Role::FoldChange, Role::Significance, Role::StandardError].map(title);
    let statistic = header.named("t").map(|column| header.cell(column).to_owned());
    let samples = titles.iter().chain([&statistic]).flatten().cloned().collect();
    let options = TableOptions {
        samples,
        nodes: Some(Nodes::Rows),
        ignore: Vec::new(),
        ..finder.options.clone()
    };
    let columns = Finder { options: &options, ..*finder };
    let mut table = levels::read(&columns, &columns.find(&records[at..])?, |_, _| true)?;
    let column = |title: &Option<String>| {
        let own = table.samples.iter().find(|sample| Some(&sample.label) == title.as_ref());
        own.map_or_else(|| vec![None; table.nodes.len()], |sample| sample.levels.clone())
    };
    let ([changes, significances, errors], statistics) =
        (titles.each_ref().map(column), column(&statistic));
    let label = name(&source.path);
    if label == CONTROL {
        let cause = format!(
            "a contrast is named after its file, and {} is its baseline's name",
            quoted(CONTROL)
        );
        return Err(source.error(header.line, cause, "name the file after the treatment"));
    }
    let sample = |label: &str| {
        Sample::new(label, Place::Line(header.line), Design::stable(&source.path, header.line))
    };
    let (mut control, mut treated) = (sample(CONTROL), sample(&label));
    for (at, &change) in changes.iter().enumerate() {
        let from_statistic =
            change.zip(statistics[at]).filter(|own| own.1 != 0.0).map(|(change, t)| change / t);
        treated.weights.push(weight(significances[at], errors[at].or(from_statistic)));
        control.levels.push(change.map(|_| 0.0));
    }
    treated.levels = changes;
    if finder.options.clamp_from.as_deref().is_some_and(labels::is_of_names) {
        labels::add_clamps(finder, &label, header.line, &mut treated.design)?;
        table.has_clamp_labels = true;
    }
    let [change, significance, _] = titles.map(|title| quoted(&title.unwrap_or_default()));
    source.note(format!(
        "it is a contrast: {change} against a control at 0, weighed by {significance}"
    ));
    Ok(Some(StateTable {
        samples: vec![control, treated],
        kind: Kind::Contrast,
        has_amounts: true,
        ..table
    }))
}
