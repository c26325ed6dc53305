//! MIDAS, the format of CellNOpt and caspo: treatments, times and values in `TR:`, `DA:` and `DV:`.

use std::collections::{BTreeMap, BTreeSet};

use super::design::{self, Timed};
use super::layout::{Cells, Finder, Layout};
use super::numbers::any_level;
use super::{Design, Place, StateTable};
use crate::formats::error::{InputError, quoted, some_of};
use crate::formats::names::Match;
use crate::formats::table::words;
use crate::formats::table::{self, Record};
use crate::network::{How, NodeId, Stability};

/// Treatments that stand for none.
const BLANK_TREATMENTS: [&str; 3] = ["nocyto", "noinhib", "nolig"];

fn part<'a>(title: &'a str, prefix: &str) -> Option<&'a str> {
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
    Stimulus(NodeId),
    Inhibitor(NodeId),
    CellLine(&'a str),
}

fn treatments<'a>(
    finder: &Finder,
    header: &'a Record,
) -> Result<Vec<(usize, Treatment<'a>)>, InputError> {
    let mut treatments = Vec::new();
    for (column, title) in
        header.cells().enumerate().filter_map(|(at, title)| Some((at, part(title, "TR:")?)))
    {
        let (name, kind) = title
            .rsplit_once(':')
            .map_or((title, String::new()), |(name, kind)| (name, kind.to_lowercase()));
        let is_node = |name: &str| finder.index.find(name) != Match::Unknown;
        let node = |name: &str| finder.index.require(finder.source, header.line, name);
        let stem = |name: &'a str| name.strip_suffix('i').filter(|stem| is_node(stem));
        let treatment = match (kind.as_str(), stem(title)) {
            ("cellline", _) => Treatment::CellLine(name),
            ("stimuli" | "stimulus" | "cytokine", _) => Treatment::Stimulus(node(name)?),
            ("inhibitor" | "inhibitors", _) => {
                Treatment::Inhibitor(node(stem(name).filter(|_| !is_node(name)).unwrap_or(name))?)
            }
            (_, Some(stem)) if matches!(finder.index.find(title), Match::Exact(_)) => {
                let cause = format!(
                    "`TR:{title}` could be the stimulus {}, or an inhibitor of {}",
                    quoted(title),
                    quoted(stem)
                );
                return Err(finder.source.error(
                    header.line,
                    cause,
                    format!("write `TR:{title}:Stimuli` or `TR:{stem}:Inhibitor`"),
                ));
            }
            (_, Some(stem)) => Treatment::Inhibitor(node(stem)?),
            _ if !is_node(title)
                && BLANK_TREATMENTS.contains(&title.to_lowercase().replace('-', "").as_str()) =>
            {
                continue;
            }
            _ => Treatment::Stimulus(node(title)?),
        };
        treatments.push((column, treatment));
    }
    Ok(treatments)
}

/// A row's name and its clamps.
fn condition(
    finder: &Finder,
    treatments: &[(usize, Treatment)],
    row: &Record,
) -> Result<(String, Vec<(NodeId, bool)>), InputError> {
    let (mut words, mut clamps) = (Vec::new(), BTreeMap::new());
    let has_lines =
        treatments.iter().filter(|(_, own)| matches!(own, Treatment::CellLine(_))).count() > 1;
    for (column, treatment) in treatments {
        let is_given = match any_level(row.cell(*column)) {
            Some(None) => continue,
            Some(Some(dose)) if dose == 0.0 || dose == 1.0 => dose == 1.0,
            _ => {
                let cause = format!(
                    "{}, in column {}, is not a treatment",
                    quoted(row.cell(*column)),
                    column + 1
                );
                return Err(finder.source.error(
                    row.line,
                    cause,
                    "write 1 where it was given, and 0 where it was not",
                ));
            }
        };
        let name = |node: NodeId| &finder.index.names[node];
        match *treatment {
            Treatment::CellLine(line) => {
                words.extend((is_given && has_lines).then(|| line.to_owned()))
            }
            Treatment::Stimulus(node) => {
                words.extend(is_given.then(|| name(node).clone()));
                clamps.entry(node).or_insert(is_given);
            }
            // An inhibitor wins over a stimulus of the same node.
            Treatment::Inhibitor(node) if is_given => {
                words.push(format!("{}i", name(node)));
                clamps.insert(node, false);
            }
            Treatment::Inhibitor(_) => {}
        }
    }
    Ok((
        if words.is_empty() { "untreated".to_owned() } else { words.join("+") },
        clamps.into_iter().collect(),
    ))
}

/// One row's values at one time.
struct Point<'a> {
    row: &'a Record,
    time: f64,
    /// For each readout, whether it was measured then.
    readouts: Vec<bool>,
}

fn points<'a>(
    finder: &Finder,
    header: &Record,
    readouts: &[usize],
    rows: &[&'a Record],
) -> Result<Vec<Point<'a>>, InputError> {
    let timing = |name: &str| {
        header
            .cells()
            .position(|title| part(title, "DA:").is_some_and(|own| own.eq_ignore_ascii_case(name)))
    };
    let mut timings = Vec::new();
    for &column in readouts {
        let name = part(header.cell(column), "DV:").unwrap_or_default();
        let missing = || {
            finder.source.error(
                header.line,
                format!("{} has no time", quoted(header.cell(column))),
                format!("add a column `DA:{name}`, or `DA:ALL`"),
            )
        };
        timings.push(timing(name).or_else(|| timing("ALL")).ok_or_else(missing)?);
    }
    let mut points: Vec<Point> = Vec::new();
    for &row in rows {
        let first = points.len();
        for (at, &column) in timings.iter().enumerate() {
            let cell = row.cell(column);
            let time = match words::number(cell) {
                Some(time) => time,
                None if words::is_missing(row.cell(readouts[at])) => continue,
                None => {
                    return Err(finder.source.error(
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

pub(super) fn read(finder: &Finder, records: &[Record]) -> Result<StateTable, InputError> {
    let (source, header) = (finder.source, &records[0]);
    let rows: Vec<&Record> = records[1..].iter().filter(|row| !row.is_comment()).collect();
    if let Some(row) = rows
        .iter()
        .find(|row| row.filled_width() > header.width() || row.width() < header.filled_width())
    {
        return Err(table::ragged(source, row, header.width()));
    }
    let titles: Vec<_> = header
        .cells()
        .map(|title| (header.line, part(title, "DV:").unwrap_or_default(), false))
        .collect();
    let (matched, treatments) = (finder.match_names(&titles)?, treatments(finder, header)?);
    if matched.is_empty() {
        return Err(source.error(
            header.line,
            "no `DV:` column names a node of the graph",
            "spell the readouts as the graph does",
        ));
    }
    let readouts: Vec<usize> = matched.iter().map(|&(column, _)| column).collect();
    let mut points = points(finder, header, &readouts, &rows)?;
    let mut times: Vec<f64> = points.iter().map(|point| point.time).collect();
    times.sort_by(f64::total_cmp);
    times.dedup();
    let later: Vec<f64> = times.iter().copied().filter(|&time| time > 0.0).collect();
    let stable_time =
        finder.options.midas_time.or(if later.len() > 1 { None } else { times.last().copied() });
    if let Some(time) = stable_time {
        points.retain(|point| point.time == time);
        if points.is_empty() {
            let remedy = format!(
                "give `midas.time` one of {}",
                some_of(&times.iter().map(f64::to_string).collect::<Vec<_>>())
            );
            return Err(source.error(
                header.line,
                format!("nothing was measured at time {time}"),
                remedy,
            ));
        }
    }
    let samples = points.iter().map(|point| Cells {
        label: String::new(),
        is_named: stable_time.is_none(),
        place: Place::Line(point.row.line),
        row: None,
        cells: readouts.iter().map(|&column| (point.row, column)).collect(),
    });
    let layout = Layout {
        nodes: matched.iter().map(|&(_, node)| (node, header.line)).collect(),
        samples: samples.collect(),
        header: None,
        header_line: header.line,
    };
    let mut table =
        super::levels::read(finder, &layout, |sample, readout| points[sample].readouts[readout])?;

    let mut timed = Vec::new();
    for (at, (sample, point)) in table.samples.iter_mut().zip(&points).enumerate() {
        let (name, clamps) = condition(finder, &treatments, point.row)?;
        let stability = if stable_time.is_some() { Stability::Stable } else { Stability::Any };
        sample.design = Design { clamps, stability, ..sample.design.clone() };
        match stable_time {
            Some(_) => sample.label = name,
            None => timed.push(Timed { sample: at, series: name, time: point.time }),
        }
    }
    let started: BTreeSet<&String> =
        timed.iter().filter(|own| own.time == times[0]).map(|own| &own.series).collect();
    let unstarted: Vec<usize> =
        timed.iter().filter(|own| !started.contains(&own.series)).map(|own| own.sample).collect();
    let control = timed
        .iter()
        .find(|own| own.series == "untreated" && own.time == times[0])
        .map(|own| own.sample);
    design::link(source, &mut table.samples, timed, finder.options.time_is_steps)?;
    // Time 0 is often measured once, before any treatment.
    for (at, control) in unstarted.into_iter().filter_map(|at| Some((at, control?))) {
        let start = (table.samples[control].label.clone(), How::Reach);
        table.samples[at].design.after.get_or_insert(start);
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
