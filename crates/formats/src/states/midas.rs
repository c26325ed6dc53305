//! MIDAS, the format of CellNOpt and caspo: treatments, times and values in `TR:`, `DA:` and `DV:`.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::columns::{Columns, Shape};
use super::context::Context;
use super::quantities::normalised;
use super::role::Role;
use super::samples::{Design, Sample, StateTable};
use super::series::{self, Timed};
use super::targets::find;
use super::{levels, summaries};
use crate::error::{InputError, quoted, some_of};
use crate::names::Match;
use crate::network::dosing::{self, Dosing};
use crate::network::{NodeId, Stability};
use crate::table::{self, Record, words};

const UNTREATED: &str = "untreated";
/// Treatments that stand for none.
const BLANK_TREATMENTS: [&str; 3] = ["nocyto", "noinhib", "nolig"];

pub(super) fn part<'a>(title: &'a str, prefix: &str) -> Option<&'a str> {
    title
        .get(..prefix.len())
        .filter(|start| start.eq_ignore_ascii_case(prefix))
        .map(|_| title[prefix.len()..].trim())
}

pub(super) fn is_title(title: &str) -> bool {
    ["TR:", "DA:", "DV:"].iter().any(|prefix| part(title, prefix).is_some())
}

pub(super) fn heads(record: &Record) -> bool {
    ["DV:", "DA:"].iter().all(|prefix| record.cells().any(|title| part(title, prefix).is_some()))
}

enum Treatment<'a> {
    /// Of one node: a stimulus (`true`) or an inhibitor.
    Clamp(NodeId, bool),
    CellLine(&'a str),
    /// One whose targets the user gave.
    Listed(&'a Arc<dosing::Treatment>),
}

#[derive(PartialEq)]
enum Declared {
    CellLine,
    Stimulus,
    Inhibitor,
    Nothing,
}

/// A treatment's name, and what its title says that it is. `None` if it stands for no treatment.
fn declared(title: &str) -> Option<(&str, Declared)> {
    let (name, kind) = title.rsplit_once(':').unwrap_or((title, ""));
    let treatment = match kind.to_lowercase().as_str() {
        "cellline" | "celltype" => (name, Declared::CellLine),
        "stimuli" | "stimulus" | "cytokine" | "cytokines" => (name, Declared::Stimulus),
        "inhibitor" | "inhibitors" => (name, Declared::Inhibitor),
        _ => (title, Declared::Nothing),
    };
    (!BLANK_TREATMENTS.contains(&treatment.0.to_lowercase().replace('-', "").as_str()))
        .then_some(treatment)
}

/// The node that a treatment acts on, where no graph can tell.
pub(super) fn treated_name(title: &str) -> Option<&str> {
    match declared(title)? {
        (_, Declared::CellLine) => None,
        (name, Declared::Stimulus) => Some(name),
        (name, _) => Some(name.strip_suffix('i').unwrap_or(name)),
    }
}

fn treatments<'a>(
    context: &Context<'a>,
    header: &'a Record,
) -> Result<Vec<(usize, Treatment<'a>)>, InputError> {
    let is_node = |name: &str| context.is_node(name);
    let node = |name: &str| context.index.require(context.source, header.line, name);
    let mut treatments = Vec::new();
    for (column, title) in header.cells().enumerate() {
        let Some(title) = part(title, "TR:") else { continue };
        let listed = |name: &str| find(context.options, name);
        if let Some(listed) = listed(title).or_else(|| listed(declared(title)?.0)) {
            treatments.push((column, Treatment::Listed(listed)));
            continue;
        }
        let Some((name, kind)) =
            declared(title).or(is_node(title).then_some((title, Declared::Stimulus)))
        else {
            continue;
        };
        // In a file that is all in capitals, so is the `i` of an inhibitor.
        let stem = name
            .strip_suffix(if is_node(name) { &['i'][..] } else { &['i', 'I'] })
            .filter(|stem| is_node(stem));
        let treatment = match (kind, stem) {
            (Declared::CellLine, _) => Treatment::CellLine(name),
            (Declared::Inhibitor, Some(stem)) if !is_node(name) => {
                Treatment::Clamp(node(stem)?, false)
            }
            (Declared::Inhibitor, _) => Treatment::Clamp(node(name)?, false),
            (Declared::Nothing, Some(stem))
                if matches!(context.index.find(name), Match::Exact(_)) =>
            {
                let cause = format!(
                    "`TR:{name}` could be the stimulus {}, or an inhibitor of {}",
                    quoted(name),
                    quoted(stem)
                );
                let remedy = format!("write `TR:{name}:Stimuli` or `TR:{stem}:Inhibitor`");
                return Err(context.source.error(header.line, cause, remedy));
            }
            (Declared::Nothing, Some(stem)) => Treatment::Clamp(node(stem)?, false),
            _ => Treatment::Clamp(node(name)?, true),
        };
        treatments.push((column, treatment));
    }
    Ok(treatments)
}

fn plain_number(context: &Context, row: &Record, column: usize) -> Result<String, InputError> {
    normalised(context, row.text(column)).map_err(|error| error.at_line(row.line))
}

fn dose(context: &Context, row: &Record, column: usize) -> Result<f64, InputError> {
    let text = plain_number(context, row, column)?;
    match super::treatments::parse(context.source, &text, row, column)? {
        (dose, None) => Ok(dose),
        _ => Err(context.source.error(
            row.line,
            "MIDAS has no units",
            "write plain numbers, in one unit for each column",
        )),
    }
}

type Condition = (Vec<(NodeId, bool)>, Dosing);

/// A row's name and what was done to it, with its stimuli or from before them.
fn condition(
    context: &Context,
    treatments: &[(usize, Treatment)],
    row: &Record,
    is_stimulated: bool,
) -> Result<(String, Condition), InputError> {
    let (mut words, mut given, mut stimuli) = (Vec::new(), Vec::new(), BTreeSet::new());
    let has_lines =
        treatments.iter().filter(|(_, kind)| matches!(kind, Treatment::CellLine(_))).count() > 1;
    let names = context.index.names;
    for (column, treatment) in treatments {
        let dose = dose(context, row, *column)?;
        let (word, treatment) = match treatment {
            Treatment::CellLine(line) => {
                words.extend((dose > 0.0 && has_lines).then(|| (*line).to_owned()));
                continue;
            }
            &Treatment::Clamp(node, activates) => {
                stimuli.extend(activates.then_some(node));
                let word = format!("{}{}", names[node], if activates { "" } else { "i" });
                (word, Arc::new(dosing::Treatment::of_clamp((node, activates), names)))
            }
            &Treatment::Listed(listed) => (listed.name.clone(), listed.clone()),
        };
        if dose > 0.0 && (is_stimulated || treatment.targets.iter().any(|target| !target.1)) {
            words.push(if dose == 1.0 { word } else { format!("{word}@{dose}") });
            given.push((treatment, dose));
        }
    }
    let (mut clamps, mut dosing) = (Vec::new(), Dosing::default());
    dosing.add_treatments(&mut clamps, given);
    // A stimulus is off wherever it is not given.
    clamps
        .extend(stimuli.into_iter().filter(|&node| !dosing.treats(node)).map(|node| (node, false)));
    clamps.sort_unstable();
    Ok((if words.is_empty() { UNTREATED.to_owned() } else { words.join("+") }, (clamps, dosing)))
}

/// Keeps the rows of the cell line that is asked for, and warns where several are pooled.
fn pick_cell_line(
    context: &Context,
    header: &Record,
    treatments: &mut Vec<(usize, Treatment)>,
    rows: &mut Vec<&Record>,
) -> Result<(), InputError> {
    // A cell that is no dose is reported later.
    let is_given =
        |row: &Record, column| dose(context, row, column).map_or(true, |dose| dose > 0.0);
    let mut lines = Vec::new();
    for (column, treatment) in treatments.iter() {
        if let Treatment::CellLine(name) = treatment
            && rows.iter().any(|row| is_given(row, *column))
        {
            lines.push((*column, *name));
        }
    }
    let names = some_of(lines.iter().map(|line| line.1));
    let Some(wanted) = &context.options.cell_line else {
        if lines.len() > 1 {
            context.source.warn(format!("one network is fitted to all of the cell lines {names}; `--set midas.cell_line=NAME` takes one"));
        }
        return Ok(());
    };
    let Some(&(column, _)) = lines.iter().find(|line| line.1.eq_ignore_ascii_case(wanted)) else {
        let remedy = if lines.is_empty() {
            "leave `midas.cell_line` out".to_owned()
        } else {
            format!("give `midas.cell_line` one of {names}")
        };
        return Err(context.source.error(
            header.line,
            format!("it has no cell line {}", quoted(wanted)),
            remedy,
        ));
    };
    rows.retain(|row| is_given(row, column));
    treatments
        .retain(|(at, treatment)| *at == column || !matches!(treatment, Treatment::CellLine(_)));
    Ok(())
}

/// Each readout may have had its own best time. If none has two after the start, that is one time.
fn merge_single_times(context: &Context, points: &mut Vec<Point>) {
    let readouts = points.first().map_or(0, |point| point.readouts.len());
    let later = |readout: Option<usize>| {
        let later_points = points
            .iter()
            .filter(|point| point.time > 0.0 && readout.is_none_or(|at| point.readouts[at]));
        later_points.map(|point| point.time.to_bits()).collect::<BTreeSet<_>>()
    };
    let all = later(None);
    if all.len() < 2
        || context.options.midas_time.is_some()
        || (0..readouts).any(|at| later(Some(at)).len() > 1)
    {
        return;
    }
    context
        .source
        .warn("its readouts were each measured once, at different times, which are taken as one");
    let last = all.last().map_or(0.0, |&bits| f64::from_bits(bits));
    points.iter_mut().filter(|point| point.time > 0.0).for_each(|point| point.time = last);
    points.dedup_by(|next, kept| {
        let is_same = next.row.line == kept.row.line && next.time == kept.time;
        kept.readouts
            .iter_mut()
            .zip(&next.readouts)
            .for_each(|(is_read, other)| *is_read |= is_same && *other);
        is_same
    });
}

/// One row's values at one time.
struct Point<'a> {
    row: &'a Record,
    time: f64,
    /// For each readout, whether it was measured then.
    readouts: Vec<bool>,
}

fn points<'a>(
    context: &Context,
    header: &Record,
    readouts: &[usize],
    rows: &[&'a Record],
) -> Result<Vec<Point<'a>>, InputError> {
    let timing = |name: &str| {
        header.cells().position(|title| {
            part(title, "DA:").is_some_and(|readout| readout.eq_ignore_ascii_case(name))
        })
    };
    let mut timings = Vec::new();
    for &column in readouts {
        let name = part(header.cell(column), "DV:").unwrap_or_default();
        let missing = || {
            let remedy = format!("add a column `DA:{name}`, or `DA:ALL`");
            context.source.blame(header.line, header.cell(column), "has no time", &remedy)
        };
        timings.push(timing(name).or_else(|| timing("ALL")).ok_or_else(missing)?);
    }
    let mut points: Vec<Point> = Vec::new();
    for &row in rows {
        let first = points.len();
        for (at, &column) in timings.iter().enumerate() {
            let cell = row.cell(column);
            let time = match words::number(&plain_number(context, row, column)?) {
                Some(time) => time,
                None if words::is_missing(row.cell(readouts[at])) => continue,
                None => {
                    return Err(context.source.error(
                        row.line,
                        format!("the time {} is not a number", quoted(cell)),
                        "write a plain number under each `DA:`",
                    ));
                }
            };
            if points[first..].iter().all(|point| point.time != time) {
                points.push(Point { row, time, readouts: vec![false; readouts.len()] });
            }
            points[first..].iter_mut().for_each(|point| point.readouts[at] |= point.time == time);
        }
    }
    Ok(points)
}

pub(super) fn read(context: &Context, records: &[Record]) -> Result<StateTable, InputError> {
    let (source, rows) = (context.source, summaries::data_rows(context, &records[1..]));
    table::check_full(source, &records[0], &rows)?;
    let mut columns = Columns::assign(context, Shape::Midas, records[0].clone(), &rows)?;
    let (header, mut rows) = (&columns.used_header(), rows);
    // `p-Erk` is the phosphorylated, and so the active, Erk.
    let readout = |title| {
        let name = part(title, "DV:").unwrap_or_default();
        if context.is_node(name) { name } else { part(name, "p-").unwrap_or(name) }
    };
    let titles: Vec<_> = header.cells().map(|title| (header.line, readout(title), false)).collect();
    let (matched, mut treatments) = (context.match_names(&titles)?, treatments(context, header)?);
    pick_cell_line(context, header, &mut treatments, &mut rows)?;
    if matched.is_empty() {
        return Err(source.error(
            header.line,
            "no `DV:` column names a node of the graph",
            "spell the readouts as the graph does",
        ));
    }
    let readouts: Vec<usize> = matched.iter().map(|&(column, _)| column).collect();
    columns.keep_only(Role::Node, &readouts, Role::NotInGraph);
    columns.report(source);
    let mut points = points(context, header, &readouts, &rows)?;
    merge_single_times(context, &mut points);
    let mut times: Vec<f64> = points.iter().map(|point| point.time).collect();
    times.sort_by(f64::total_cmp);
    times.dedup();
    let later: Vec<f64> = times.iter().copied().filter(|&time| time > 0.0).collect();
    let stable_time =
        context.options.midas_time.or(if later.len() > 1 { None } else { times.last().copied() });
    if let Some(time) = stable_time {
        points.retain(|point| point.time == time);
        if points.is_empty() {
            let remedy =
                format!("give `midas.time` one of {}", some_of(times.iter().map(f64::to_string)));
            return Err(source.error(
                header.line,
                format!("nothing was measured at time {time}"),
                remedy,
            ));
        }
    }
    let is_named = stable_time.is_none();
    let samples = points
        .iter()
        .map(|point| Sample { is_named, ..Sample::new("", &source.path, point.row.line) });
    let nodes: Vec<_> = matched.iter().map(|&(_, node)| (node, header.line)).collect();
    let place = |sample: usize, readout: usize| (points[sample].row, readouts[readout]);
    let counts = |sample: usize, readout: usize| points[sample].readouts[readout];
    let mut table = levels::read(context, &nodes, samples, place, counts)?;

    let (mut timed, mut starts) = (Vec::new(), Vec::new());
    for (at, (sample, point)) in table.samples.iter_mut().zip(&points).enumerate() {
        let (name, (clamps, dosing)) = condition(context, &treatments, point.row, true)?;
        let (unstimulated, before) = condition(context, &treatments, point.row, false)?;
        // An inhibitor stops a kinase from acting, and not from being phosphorylated.
        sample.weights = table
            .nodes
            .iter()
            .map(|node| f64::from(clamps.iter().all(|clamp| clamp.0 != *node)))
            .collect();
        (sample.design.clamps, sample.design.dosing) = (clamps, dosing);
        if stable_time.is_some() {
            sample.label = name;
            continue;
        }
        sample.design.stability = Stability::Any;
        starts.push(format!("{unstimulated} t{}", times[0]));
        sample.design.own_start = Some(format!("{name} t{}", times[0]));
        if point.time == 0.0 {
            // Time 0 is before the stimuli, so conditions with the same inhibitors share that state.
            sample.label = starts[at].clone();
            let Design { clamps, dosing, treatment, .. } = &mut sample.design;
            *treatment =
                Some((std::mem::replace(clamps, before.0), std::mem::replace(dosing, before.1)));
        }
        timed.push(Timed { sample: at, series: name, time: point.time, unit: None });
    }
    series::link(source, &mut table.samples, timed, context.options)?;
    // Time 0 is often measured only without the stimuli, or only before any treatment.
    let labels: BTreeSet<String> =
        table.samples.iter().map(|sample| sample.label.clone()).collect();
    for (sample, start) in table.samples.iter_mut().zip(starts) {
        let start = [start, format!("{UNTREATED} t{}", times[0])]
            .into_iter()
            .find(|label| labels.contains(label));
        if let (Some(start), None, true) =
            (start, &sample.design.after, sample.design.time > Some(times[0]))
        {
            let elapsed = sample.design.time.unwrap_or_default() - times[0];
            let how = series::how(source, sample.design.line, context.options.time, elapsed)?;
            sample.design.after = Some((start, how));
        }
    }
    source.note(match stable_time {
        Some(time) if times.len() > 1 => format!(
            "it is MIDAS; the rows at time {time} are stable states, and the others are left out"
        ),
        Some(_) => "it is MIDAS; its rows are stable states".to_owned(),
        None => format!("it is MIDAS; each condition is a series of up to {} times", times.len()),
    });
    Ok(StateTable { is_midas: true, has_design: true, ..table })
}
