//! What was done to a state, and how it follows others: the columns `clamp`, `after` and the rest.

use std::collections::BTreeMap;

use super::columns::Columns;
use super::context::Context;
use super::quantities::Quantities;
use super::role::Role;
use super::samples::{Design, Sample};
use super::series::{self, Timed};
use super::{conditions, labels, treatments};
use crate::error::{InputError, quoted};
use crate::names::NameIndex;
use crate::network::dosing::Amount;
use crate::network::{How, NodeId, Stability};
use crate::source::Source;
use crate::table::{Record, words};

/// Gives each sample the design that its row states. Returns their places in series, for [`series::link`].
pub(super) fn read(
    context: &Context,
    columns: &Columns,
    rows: &[&Record],
    samples: &mut [Sample],
) -> Result<Vec<Timed>, InputError> {
    for (sample, row) in samples.iter_mut().zip(rows) {
        fill(context, columns, row, &mut sample.design)?;
        let further = columns.all(Role::Perturbation).filter(|&at| Some(at) != columns.labels);
        let further = further.map(|at| row.text(at)).filter(|label| !label.is_empty());
        for label in columns.labels.map(|at| row.cell(at)).into_iter().chain(further) {
            for genes in labels::genes_in(context.options, label) {
                labels::add_clamps(context, genes, &mut sample.design)?;
            }
        }
    }
    add_treated(context, columns, rows, samples);
    let quantities = Quantities::new(context, columns, rows);
    treatments::add(context, (columns, &quantities), rows, samples)?;
    if columns.labels.is_some() || columns.has(Role::Stimulus) || columns.has(Role::Inhibitor) {
        labels::describe(context.source, context.index.names, samples);
    }
    let mut timed = timed(context.source, (columns, &quantities), rows)?;
    series::part_by_clamps(samples, &mut timed, context.index.names);
    conditions::keep_apart(context, columns, rows, samples, &mut timed);
    if !columns.has(Role::Series) && series::part_by_gaps(rows, &mut timed) {
        context.source.note("each block of rows between blank lines is a series");
    }
    Ok(timed)
}

fn fill(
    context: &Context,
    columns: &Columns,
    row: &Record,
    design: &mut Design,
) -> Result<(), InputError> {
    let source = context.source;
    let fault = |cell, what, remedy| source.blame(row.line, cell, what, remedy);
    let stable = columns.cell(row, Role::Stable);
    design.stability = match words::yes_or_no(stable) {
        Some(true) => Stability::Stable,
        Some(false) => Stability::Any,
        None if stable.eq_ignore_ascii_case("trap") => Stability::Trap,
        None if !stable.is_empty() => {
            let remedy = "write `yes`, `no` or `trap`";
            return Err(fault(stable, "does not say whether the state is stable", remedy));
        }
        None if columns.has(Role::After) || columns.has(Role::Time) => Stability::Any,
        None => Stability::Stable,
    };
    let (from, way) = (columns.cell(row, Role::After), columns.cell(row, Role::How));
    let how = match (way.to_lowercase().as_str(), words::number(way)) {
        ("" | "reach", _) => How::Reach,
        ("never", _) => How::Never,
        (_, Some(steps)) => How::Steps(series::whole_steps(source, row.line, steps)?),
        _ => {
            let remedy = "write a number of steps, `reach` or `never`";
            return Err(fault(way, "does not say how the state follows", remedy));
        }
    };
    if from.is_empty() && !way.is_empty() {
        let remedy = "name the earlier state under `after`, or leave `how` empty";
        return Err(fault(way, "says how the state follows, but not what", remedy));
    }
    let levels = clamps(context, columns, row)?;
    let partial = levels.iter().filter(|(_, level)| level.fract() != 0.0);
    design.clamps = levels.iter().map(|&(node, level)| (node, level > 0.5)).collect();
    design.dosing.fractions = partial.map(|&(node, level)| (node, Amount(level))).collect();
    design.fold = columns.has(Role::Fold).then(|| columns.cell(row, Role::Fold).to_owned());
    design.after = (!from.is_empty()).then(|| (from.to_owned(), how));
    Ok(())
}

/// Of several columns of clamps, a later one overrides an earlier, as a mutation does the medium.
pub(super) fn clamps(
    context: &Context,
    columns: &Columns,
    row: &Record,
) -> Result<Vec<(NodeId, f64)>, InputError> {
    let mut clamps = BTreeMap::new();
    for column in columns.all(Role::Clamp) {
        let cell = row.text(column);
        clamps.extend(parse_levels(context.source, context.index, row.line, cell)?);
    }
    Ok(clamps.into_iter().collect())
}

/// As in MIDAS, a stimulus is off wherever it is not given, and an inhibitor wins over it.
fn add_treated(context: &Context, columns: &Columns, rows: &[&Record], samples: &mut [Sample]) {
    let named = |row: &Record, role: Role| -> Vec<NodeId> {
        let nodes = |at| labels::treated(context.index, row.cell(at), role == Role::Inhibitor);
        columns.all(role).filter_map(nodes).flatten().collect()
    };
    let stimuli = rows.iter().flat_map(|row| named(row, Role::Stimulus));
    let unstimulated: BTreeMap<NodeId, bool> = stimuli.map(|node| (node, false)).collect();
    for (sample, row) in samples.iter_mut().zip(rows) {
        let mut clamps = unstimulated.clone();
        clamps.extend(named(row, Role::Stimulus).into_iter().map(|node| (node, true)));
        clamps.extend(named(row, Role::Inhibitor).into_iter().map(|node| (node, false)));
        clamps.extend(sample.design.clamps.iter().copied());
        sample.design.clamps = clamps.into_iter().collect();
    }
}

fn timed(
    source: &Source,
    (columns, quantities): (&Columns, &Quantities),
    rows: &[&Record],
) -> Result<Vec<Timed>, InputError> {
    let cell = |at: usize, role: Role| columns.cell(rows[at], role);
    let is_timed =
        |&at: &usize| !cell(at, Role::Time).is_empty() || !cell(at, Role::Series).is_empty();
    let places: Vec<usize> = (0..rows.len()).filter(is_timed).collect();
    let text = |&at: &usize| match columns.first(Role::Time) {
        Some(column) => quantities.text(rows[at], column, true),
        None => Ok(String::new()),
    };
    let texts: Vec<String> = places.iter().map(text).collect::<Result<_, _>>()?;
    let cells: Vec<&str> = texts.iter().map(String::as_str).collect();
    let (times, unit) = series::times(&cells).map_err(|at| {
        let cause = match cells[at] {
            "" => "this row of a series has no time".to_owned(),
            time if words::number(time).is_some() => {
                format!("the time {} has no unit, and others have one", quoted(time))
            }
            time => format!("the time {} is not a number", quoted(time)),
        };
        let remedy =
            "write a number under `time`, with a unit such as `min` or `h` in all rows or in none";
        source.error(rows[places[at]].line, cause, remedy)
    })?;
    let title = columns.first(Role::Time).map_or("", |at| columns.header.cell(at));
    let unit =
        unit.or_else(|| title.split(|c: char| !c.is_alphabetic()).find_map(words::seconds_in));
    let timed = |(sample, time)| Timed {
        sample,
        series: cell(sample, Role::Series).to_owned(),
        time,
        unit,
    };
    Ok(places.into_iter().zip(times).map(timed).collect())
}

/// A cell such as `A=1 B=0` or `C KO; D CA`. The clamps are sorted.
pub fn parse_clamps(
    source: &Source,
    index: &NameIndex,
    line: usize,
    cell: &str,
) -> Result<Vec<(NodeId, bool)>, InputError> {
    let boolean = |(node, level): (NodeId, f64)| {
        if level.fract() == 0.0 {
            return Ok((node, level == 1.0));
        }
        let what = format!("is clamped to {level}, and here a clamp is 0 or 1");
        let remedy = "fractions belong in a table of `--states`, with a row for each population";
        Err(source.blame(line, &index.names[node], &what, remedy))
    };
    parse_levels(source, index, line, cell)?.into_iter().map(boolean).collect()
}

/// The same, where a clamp such as `A=0.3` holds a node on in that fraction of the cells.
fn parse_levels(
    source: &Source,
    index: &NameIndex,
    line: usize,
    cell: &str,
) -> Result<Vec<(NodeId, f64)>, InputError> {
    let (mut clamps, mut rest) = (BTreeMap::new(), cell);
    let remedy = "write `X=0`, `X=1` or a fraction between, or `X=KO` or `X=OE`, with spaces or `;` between; leave \
              the wild type empty";
    let is_separator = |c: char| c.is_whitespace() || c == ';' || c == ',';
    loop {
        rest = rest.trim_start_matches(is_separator);
        if rest.is_empty() {
            return Ok(clamps.into_iter().collect());
        }
        let (part, after_part) = rest.split_at(rest.find([';', ',']).unwrap_or(rest.len()));
        // A name may hold anything, so the first `=` before a value ends it.
        let assigned = rest.match_indices('=').find_map(|(at, _)| {
            let after = rest[at + 1..].trim_start();
            let (word, others) = after.split_at(after.find(is_separator).unwrap_or(after.len()));
            let value = match word.to_lowercase().as_str() {
                "off" | "ko" | "false" => 0.0,
                "on" | "oe" | "ca" | "true" => 1.0,
                word => word.parse::<f64>().ok().filter(|level| (0.0..=1.0).contains(level))?.abs(),
            };
            Some((rest[..at].trim(), value, others))
        });
        let (node, value, others) = match (labels::explicit(index, part.trim()), assigned) {
            (Some((node, value)), _) if !part.contains('=') => (node, f64::from(value), after_part),
            (_, Some((name, value, others))) => (index.require(source, line, name)?, value, others),
            _ => {
                return Err(source.blame(line, rest, "is not a clamp", remedy));
            }
        };
        if let Some(other) = clamps.insert(node, value).filter(|&other| other != value) {
            let (name, low, high) =
                (quoted(&index.names[node]), other.min(value), other.max(value));
            let cause = format!("{name} is clamped to both {low} and {high}");
            return Err(source.error(line, cause, "keep one of the two"));
        }
        rest = others;
    }
}
