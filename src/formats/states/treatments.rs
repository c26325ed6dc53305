//! Treatments and their doses: the table of their targets, and the columns that give them to a row.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::columns::Columns;
use super::context::Context;
use super::options::TableOptions;
use super::role::Role;
use super::samples::Sample;
use super::{conditions, labels};
use crate::formats::error::{InputError, quoted};
use crate::formats::names::NameIndex;
use crate::formats::source::Source;
use crate::formats::table::titles::{Title, plain};
use crate::formats::table::{self, Record, Titled, words};
use crate::network::dosing::Treatment;

/// The treatments of one row, each with its dose.
type Given = Vec<(Arc<Treatment>, f64)>;

/// A row of the table of targets, as it is written.
pub(crate) struct Target {
    line: usize,
    pub(crate) treatment: String,
    /// With whether it is activated.
    pub(crate) node: Option<(String, bool)>,
}

/// From a table of `treatment, node, value`.
pub(crate) fn read_targets(source: &Source) -> Result<Vec<Target>, InputError> {
    let Titled { columns: [treatment, node, value], rows } =
        table::titled(source, [Title::Treatment, Title::Acted, Title::Action])?;
    let mut targets = Vec::new();
    for row in &rows {
        let [treatment, node, value] = [treatment, node, value].map(|at| Columns::text(row, at));
        if treatment.is_empty() {
            return Err(source.error(
                row.line,
                "this row names no treatment",
                "name it, or remove the row",
            ));
        }
        let node = match words::yes_or_no(value) {
            _ if node.is_empty() => None,
            Some(activates) => Some((node.to_owned(), activates)),
            None => {
                let cause =
                    format!("{} does not say what is done to {}", quoted(value), quoted(node));
                let remedy =
                    "write 0 for an inhibitor and 1 for a stimulus; its strength is learnt";
                return Err(source.error(row.line, cause, remedy));
            }
        };
        targets.push(Target { line: row.line, treatment: treatment.to_owned(), node });
    }
    Ok(targets)
}

/// The same, with the nodes looked up.
pub(crate) fn read(source: &Source, names: &[String]) -> Result<Vec<Arc<Treatment>>, InputError> {
    let (index, mut treatments) = (NameIndex::new(names), BTreeMap::new());
    for Target { line, treatment, node } in read_targets(source)? {
        let targets: &mut BTreeMap<_, _> = treatments.entry(treatment).or_default();
        let Some((name, activates)) = node else { continue };
        if targets.insert(index.require(source, line, &name)?, activates) == Some(!activates) {
            let cause = format!("the treatment both activates and inhibits {}", quoted(&name));
            return Err(source.error(line, cause, "keep one of the two"));
        }
    }
    let treatment = |(name, targets): (String, BTreeMap<_, _>)| {
        Arc::new(Treatment { name, targets: targets.into_iter().collect() })
    };
    Ok(treatments.into_iter().map(treatment).collect())
}

/// The treatment of this name, up to case.
pub(super) fn find<'a>(options: &'a TableOptions, name: &str) -> Option<&'a Arc<Treatment>> {
    let known = || options.treatments.iter();
    known()
        .find(|at| at.name == name)
        .or_else(|| known().find(|at| at.name.eq_ignore_ascii_case(name)))
}

/// A blank is no dose.
pub(super) fn dose(source: &Source, row: &Record, column: usize) -> Result<f64, InputError> {
    let cell = Columns::text(row, column);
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
        let cell = Columns::text(row, column);
        cell.is_empty() || words::number(cell).is_some()
    };
    Title::DoseWord.is_word_of(columns.header.cell(column)) && rows.iter().all(is_number)
}

/// The treatments that a label such as `drugA+drugB` names, and its other parts.
fn split<'a>(options: &TableOptions, label: &'a str) -> (Vec<Arc<Treatment>>, Vec<&'a str>) {
    if let Some(whole) = find(options, label) {
        return (vec![whole.clone()], Vec::new());
    }
    let (mut found, mut others) = (Vec::new(), Vec::new());
    for part in label.split(['+', ',', ';', '|']).map(str::trim) {
        match find(options, part) {
            Some(treatment) => found.push(treatment.clone()),
            None => others.push(part),
        }
    }
    if found.is_empty() { (found, vec![label]) } else { (found, others) }
}

/// What is left of a label of `clamp.from` to name genes, once its treatments are taken out.
pub(super) fn genes_in<'a>(options: &TableOptions, label: &'a str) -> Vec<&'a str> {
    let mut others = split(options, label).1;
    others.retain(|part| options.treatments.is_empty() || !labels::is_no_treatment(part));
    others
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
            if Columns::text(row, doses).is_empty() {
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
        let (mut found, others) = split(context.options, Columns::text(row, column));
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
    let has_dose = |row: &Record| !Columns::text(row, column).is_empty();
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
