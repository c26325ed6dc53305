//! The columns that give treatments and their doses to a row.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::columns::{Columns, Shape};
use super::context::Context;
use super::quantities::Quantities;
use super::role::Role;
use super::samples::Sample;
use super::targets::{find, split};
use super::units::{DoseUnit, check_title, is_unit, split_title};
use super::{conditions, labels};
use crate::error::{InputError, nearest_name, quoted, some_of};
use crate::network::dosing::Treatment;
use crate::source::Source;
use crate::table::titles::{Title, plain};
use crate::table::{Record, words};

/// An amount, with its unit if one was written.
type Dose = (f64, Option<DoseUnit>);
/// The treatments of one row, each with its dose.
type Given<D = Dose> = Vec<(Arc<Treatment>, D)>;
/// A table's columns, with what reads their numbers.
type Table<'a> = (&'a Columns, &'a Quantities<'a>);

fn dose(
    source: &Source,
    (columns, quantities): Table,
    row: &Record,
    column: usize,
) -> Result<Dose, InputError> {
    let (amount, unit) = parse(source, &quantities.text(row, column, false)?, row, column)?;
    Ok((amount, unit.or(split_title(columns.header.cell(column)).1)))
}

/// `text` is the cell, with its number in the plain form. A blank is no dose.
pub(super) fn parse(
    source: &Source,
    text: &str,
    row: &Record,
    column: usize,
) -> Result<Dose, InputError> {
    let (number, unit) = text.split_once(' ').unwrap_or((text, ""));
    let amount = words::number(number).or_else(|| words::yes_or_no(number).map(f64::from));
    let named = DoseUnit::named(unit);
    // The unit may be from another column.
    let written = Some(row.text(column)).filter(|cell| cell.ends_with(unit)).unwrap_or(text);
    match amount.filter(|_| unit.is_empty() || named.is_some()) {
        _ if text.is_empty() || labels::is_no_treatment(text) => Ok((0.0, None)),
        Some(amount) if amount == 0.0 || amount.is_normal() && amount > 0.0 => {
            Ok((amount, named))
        }
        _ => Err(source.error(
            row.line,
            format!("{}, in column {}, is not a dose", quoted(written), column + 1),
            "write one number, alone or with a unit such as `nM` or `ng/mL`, and 0 where it was not given",
        )),
    }
}

/// Words such as `low` and `high` are labels instead.
pub(crate) fn is_dose_column(header: &Record, rows: &[&Record], column: usize) -> bool {
    let cells = || rows.iter().map(|row| row.text(column));
    Title::DoseWord.is_word_of(header.cell(column))
        && (cells().any(|cell| cell.contains(|c: char| c.is_ascii_digit()))
            || cells().all(|cell| ["", "-"].contains(&cell)))
}

/// Brings each treatment's doses to the unit that it has, or else to the smallest that they are in.
fn in_one_unit(
    context: &Context,
    rows: &[&Record],
    given: Vec<Given>,
) -> Result<Vec<Given<f64>>, InputError> {
    let mut units: BTreeMap<String, DoseUnit> = BTreeMap::new();
    for (treatment, (_, unit)) in given.iter().flatten().filter(|given| given.1.0 > 0.0) {
        if let Some(unit) = *unit {
            let least = units.entry(treatment.name.clone()).or_insert(unit);
            *least = if unit.exponent < least.exponent { unit } else { *least };
        }
    }
    let convert = |row: &Record, (treatment, (amount, unit)): (Arc<Treatment>, Dose)| {
        let known = find(context.options, &treatment.name)
            .and_then(|it| DoseUnit::named(it.unit.as_ref()?));
        let written = units.get(&treatment.name).copied();
        let Some(to) = known.or(written).filter(|_| amount > 0.0) else {
            return Ok((treatment, amount));
        };
        let from = unit.or(known.filter(|_| written.is_none()));
        let amount = from
            .and_then(|from| from.convert(amount, to))
            .filter(|it| it.is_normal())
            .ok_or_else(|| {
                let cause = format!(
                    "this dose of {} cannot be converted to {}, as its others are",
                    quoted(&treatment.name),
                    to.name
                );
                context.source.error(row.line, cause, "give all its doses units of one kind")
            })?;
        Ok((
            Arc::new(Treatment { unit: Some(to.name.to_owned()), ..Treatment::clone(&treatment) }),
            amount,
        ))
    };
    let of_row =
        |(row, given): (&&Record, Given)| given.into_iter().map(|it| convert(row, it)).collect();
    rows.iter().zip(given).map(of_row).collect()
}

/// As [`add`], for groups of cells, each of which has a row of the values that define it. Returns the
/// columns that it has read.
pub(crate) fn add_to_groups(
    context: &Context,
    header: Record,
    rows: &[&Record],
    samples: &mut [Sample],
) -> Result<Vec<usize>, InputError> {
    let role = |at: usize| {
        let cells = || rows.iter().map(|row| row.text(at));
        let names_treatments = cells().any(|label| !split(context.options, label).0.is_empty());
        if Title::UnitWord.is_word_of(header.cell(at)) && cells().any(is_unit) {
            Role::Unit
        } else if find(context.options, header.cell(at)).is_some()
            || is_dose_column(&header, rows, at)
            || names_treatments
        {
            Role::Treatment
        } else {
            Role::Ignored
        }
    };
    let roles = (0..header.width()).map(role).collect();
    let columns = Columns::new(header, Shape::Wide, roles);
    add(context, (&columns, &Quantities::new(context, &columns, rows)), rows, samples)?;
    Ok(columns.such_that(|role| role != Role::Ignored))
}

/// Gives each sample the treatments of its row. Its clamps must be in.
pub(super) fn add(
    context: &Context,
    table @ (columns, _): Table,
    rows: &[&Record],
    samples: &mut [Sample],
) -> Result<(), InputError> {
    let Context { source, options, .. } = *context;
    let (mut given, mut doses, mut labelled) =
        (vec![Given::new(); rows.len()], Vec::new(), Vec::new());
    for column in columns.such_that(|role| matches!(role, Role::Treatment | Role::Perturbation)) {
        let title = columns.header.cell(column);
        if let Some(treatment) = find(options, title) {
            if treatment.name != title {
                check_title(source, columns.header.line, title)?;
            }
            for (given, row) in given.iter_mut().zip(rows) {
                given.push((treatment.clone(), dose(source, table, row, column)?));
            }
        } else if is_dose_column(&columns.header, rows, column) {
            check_title(source, columns.header.line, title)?;
            doses.push(column);
        } else {
            labelled.push(column);
        }
    }
    labelled.extend(columns.labels.filter(|column| !labelled.contains(column)));
    let mut labelled: Vec<Vec<Vec<Arc<Treatment>>>> = labelled
        .into_iter()
        .map(|column| named_by(context, columns, (rows, samples), column))
        .collect::<Result<_, _>>()?;
    labelled.retain(|column| column.iter().any(|treatments| !treatments.is_empty()));
    match (&doses[..], labelled.len()) {
        (&[column], 0) => add_dosed_clamps(context, (table, rows, column), samples, &mut given)?,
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
                given.extend(treatments.into_iter().map(|treatment| (treatment, (1.0, None))));
                continue;
            };
            if row.text(doses).is_empty() {
                let remedy = "write its dose, or 0 if it was not given";
                return Err(source.blame(row.line, &treatments[0].name, "has no dose", remedy));
            }
            let dose = dose(source, table, row, doses)?;
            given.extend(treatments.into_iter().map(|treatment| (treatment, dose)));
        }
    }
    for (sample, given) in samples.iter_mut().zip(in_one_unit(context, rows, given)?) {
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
) -> Result<Vec<Vec<Arc<Treatment>>>, InputError> {
    let by_clamps = samples.iter().map(|sample| (&sample.design.clamps, &sample.design.dosing));
    let takes_unknown = columns.role(column) == Role::Treatment
        && (conditions::clash(by_clamps.zip(rows.iter().copied()), column).is_some());
    let mut unknown = BTreeSet::new();
    let of_row = |row: &&Record| {
        let (mut found, others) = split(context.options, row.text(column));
        let is_pair = !found.is_empty();
        for label in others.into_iter().filter(|_| columns.role(column) == Role::Treatment) {
            let name = match label.parse() {
                Ok(0.0) => continue,
                Ok(number) => format!("{}={number}", columns.name(column)),
                _ if labels::is_no_treatment(label) || plain(label) == "no" => continue,
                _ => label.to_owned(),
            };
            if is_pair {
                let known = context.options.treatments.iter().map(|it| it.name.as_str());
                let remedy = format!(
                    "list it in `--treatments`, with an empty node if its target is not known{}",
                    nearest_name(label, known)
                );
                return Err(context.source.blame(
                    row.line,
                    label,
                    "is not a known treatment",
                    &remedy,
                ));
            }
            if takes_unknown {
                found.push(Arc::new(Treatment::new(name, Vec::new())));
            } else if !context.options.treatments.is_empty() {
                unknown.insert(name);
            }
        }
        Ok(found)
    };
    let found = rows.iter().map(of_row).collect();
    if !unknown.is_empty() {
        let unknown = some_of(unknown);
        context.source.warn(format!(
            "left out {unknown}, which no known treatment is called; `--treatments` lists them"
        ));
    }
    found
}

/// With no column of treatments, a dose is that of the row's one clamp.
fn add_dosed_clamps(
    context: &Context,
    (table, rows, column): (Table, &[&Record], usize),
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
            let dose = dose(context.source, table, row, column)?;
            let treatment =
                |clamp| (Arc::new(Treatment::of_clamp(clamp, context.index.names)), dose);
            given.extend(sample.design.clamps.drain(..).map(treatment));
        }
    }
    Ok(())
}
