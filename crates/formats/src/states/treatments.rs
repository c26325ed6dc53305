//! The columns that give treatments and their doses to a row.

use std::sync::Arc;

use super::columns::Columns;
use super::context::Context;
use super::role::Role;
use super::samples::Sample;
use super::targets::{find, split};
use super::{conditions, labels};
use crate::error::{InputError, quoted};
use crate::network::dosing::Treatment;
use crate::source::Source;
use crate::table::titles::{Title, plain};
use crate::table::{Record, words};

/// The treatments of one row, each with its dose.
type Given = Vec<(Arc<Treatment>, f64)>;

/// A blank is no dose.
pub(super) fn dose(source: &Source, row: &Record, column: usize) -> Result<f64, InputError> {
    let cell = row.text(column);
    let number = words::number(cell).or_else(|| words::yes_or_no(cell).map(f64::from));
    match number {
        _ if cell.is_empty() => Ok(0.0),
        Some(dose) if dose == 0.0 || dose.is_normal() && dose > 0.0 => Ok(dose),
        _ => Err(source.error(
            row.line,
            format!("{}, in column {}, is not a dose", quoted(cell), column + 1),
            "write a plain number, in one unit for the column, and 0 where it was not given",
        )),
    }
}

fn is_dose_column(columns: &Columns, rows: &[&Record], column: usize) -> bool {
    let is_number = |row: &&Record| {
        let cell = row.text(column);
        cell.is_empty() || words::number(cell).is_some()
    };
    Title::DoseWord.is_word_of(columns.header.cell(column)) && rows.iter().all(is_number)
}

/// Gives each sample the treatments of its row. Its clamps must be in.
pub(super) fn add(
    context: &Context,
    columns: &Columns,
    rows: &[&Record],
    samples: &mut [Sample],
) -> Result<(), InputError> {
    let Context { source, options, .. } = *context;
    let (mut given, mut doses, mut labelled) =
        (vec![Given::new(); rows.len()], Vec::new(), Vec::new());
    for column in columns.such_that(|role| matches!(role, Role::Treatment | Role::Perturbation)) {
        if let Some(treatment) = find(options, columns.header.cell(column)) {
            for (given, row) in given.iter_mut().zip(rows) {
                given.push((treatment.clone(), dose(source, row, column)?));
            }
        } else if is_dose_column(columns, rows, column) {
            doses.push(column);
        } else {
            labelled.push(column);
        }
    }
    labelled.extend(columns.labels.filter(|column| !labelled.contains(column)));
    let mut labelled: Vec<Vec<Vec<Arc<Treatment>>>> = labelled
        .into_iter()
        .map(|column| named_by(context, columns, (rows, samples), column))
        .collect();
    labelled.retain(|column| column.iter().any(|treatments| !treatments.is_empty()));
    match (&doses[..], labelled.len()) {
        (&[column], 0) => add_dosed_clamps(context, (rows, column), samples, &mut given)?,
        ([], _) => {}
        (_, count) if count == doses.len() => {}
        (_, count) => {
            let cause =
                format!("it has {} columns of doses for {count} of treatments", doses.len());
            let remedy =
                "give each treatment a column of its doses, and list its targets in `--treatments`";
            return Err(source.error(columns.header.line, cause, remedy));
        }
    }
    for (at, column) in labelled.into_iter().enumerate() {
        for ((given, row), treatments) in given.iter_mut().zip(rows).zip(column) {
            let Some(&doses) = doses.get(at).filter(|_| !treatments.is_empty()) else {
                given.extend(treatments.into_iter().map(|treatment| (treatment, 1.0)));
                continue;
            };
            if row.text(doses).is_empty() {
                let cause = format!("{} has no dose", quoted(&treatments[0].name));
                return Err(source.error(
                    row.line,
                    cause,
                    "write its dose, or 0 if it was not given",
                ));
            }
            let dose = dose(source, row, doses)?;
            given.extend(treatments.into_iter().map(|treatment| (treatment, dose)));
        }
    }
    for (sample, given) in samples.iter_mut().zip(given) {
        sample.design.dosing.add_treatments(&mut sample.design.clamps, given);
    }
    Ok(())
}

/// For each row, the treatments that its label in `column` names. Where the clamps do not tell the
/// labels of a column of drugs apart, one that is not known acts off the graph.
fn named_by(
    context: &Context,
    columns: &Columns,
    (rows, samples): (&[&Record], &[Sample]),
    column: usize,
) -> Vec<Vec<Arc<Treatment>>> {
    let by_clamps = samples.iter().map(|sample| (&sample.design.clamps, &sample.design.dosing));
    let takes_unknown = columns.role(column) == Role::Treatment
        && (conditions::clash(by_clamps.zip(rows.iter().copied()), column).is_some());
    let of_row = |row: &&Record| {
        let (mut found, others) = split(context.options, row.text(column));
        for label in others.into_iter().filter(|_| takes_unknown) {
            let name = match words::number(label) {
                Some(0.0) => continue,
                Some(number) => format!("{}={number}", columns.name(column)),
                None if labels::is_no_treatment(label) || plain(label) == "no" => continue,
                None => label.to_owned(),
            };
            found.push(Arc::new(Treatment { name, targets: Vec::new() }));
        }
        found
    };
    rows.iter().map(of_row).collect()
}

/// With no column of treatments, a dose is that of the row's one clamp.
fn add_dosed_clamps(
    context: &Context,
    (rows, column): (&[&Record], usize),
    samples: &mut [Sample],
    given: &mut [Given],
) -> Result<(), InputError> {
    let is_single = |sample: &Sample| {
        sample.design.clamps.len() <= 1 && sample.design.dosing.fractions.is_empty()
    };
    let has_dose = |row: &Record| !row.text(column).is_empty();
    let dosed = || samples.iter().zip(rows.iter().copied()).filter(|(_, row)| has_dose(row));
    if let Some((_, row)) = dosed().find(|(sample, _)| !is_single(sample)) {
        let cause = "it has a dose and several clamps, and does not say whose dose that is";
        let remedy =
            "give each treatment a column of its doses, and list its targets in `--treatments`";
        if conditions::clash(dosed().map(|(sample, row)| (&sample.design.clamps, row)), column)
            .is_some()
        {
            return Err(context.source.error(row.line, cause, remedy));
        }
        context
            .source
            .warn(format!("line {}: {cause}, so the doses are left out; {remedy}", row.line));
        return Ok(());
    }
    for ((sample, row), given) in samples.iter_mut().zip(rows).zip(given) {
        if has_dose(row) {
            let dose = dose(context.source, row, column)?;
            let treatment =
                |clamp| (Arc::new(Treatment::of_clamp(clamp, context.index.names)), dose);
            given.extend(sample.design.clamps.drain(..).map(treatment));
        }
    }
    Ok(())
}
