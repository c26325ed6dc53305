//! Tables of states or expression levels, with nodes as columns or as rows.

mod contrasts;
mod design;
pub(crate) mod labels;
mod layout;
mod levels;
mod long;
pub(crate) mod measured;
mod midas;
mod numbers;
pub(crate) mod sheet;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub(crate) use design::{Timed, link, parse_clamps};
use layout::Finder;
pub(crate) use numbers::{Decimal, any_level};
use serde::Deserialize;

use super::error::{InputError, quoted, some_of};
use super::names::NameIndex;
use super::source::Source;
use super::table::titles::Role;
use super::table::{self, Record, Separator, words};
use crate::network::{How, NodeId, Stability};
use crate::support::wording::counted;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Nodes {
    Rows,
    Columns,
}

/// What to do with a gene that is listed more than once, as with several probes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Duplicates {
    #[default]
    Error,
    Mean,
    Median,
    Max,
    First,
}

/// The user's word on each guess.
#[derive(Clone, Debug, Default)]
pub(crate) struct TableOptions {
    pub(crate) nodes: Option<Nodes>,
    /// Where genes are rows, the column of their names.
    pub(crate) names: Option<String>,
    /// The samples to take, if not all, and those to leave out.
    pub(crate) samples: Vec<String>,
    pub(crate) ignore: Vec<String>,
    pub(crate) duplicates: Duplicates,
    pub(crate) decimal: Option<Decimal>,
    pub(crate) separator: Option<Separator>,
    /// Whether the difference of two times is a number of synchronous steps.
    pub(crate) time_is_steps: bool,
    /// The time of a MIDAS file whose rows are stable states.
    pub(crate) midas_time: Option<f64>,

    pub(crate) cell_line: Option<String>,
    /// The column whose labels name perturbed genes, and the value that a bare name means.
    pub(crate) clamp_from: Option<String>,
    pub(crate) clamp_value: bool,
}

/// Where in its file a state stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Line(usize),
    Column(usize),
}

/// What was done to a state, and where that is said.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Design {
    pub(crate) file: PathBuf,
    pub(crate) line: usize,
    pub(crate) clamps: Vec<(NodeId, bool)>,
    pub(crate) stability: Stability,
    pub(crate) after: Option<(String, How)>,
    pub(crate) time: Option<f64>,
    /// The cell of the column `fold`, if there is one.
    pub(crate) fold: Option<String>,
    /// For a row from before its treatment, the clamps that it went on to get.
    pub(crate) treatment: Option<Vec<(NodeId, bool)>>,
    /// For a row of a MIDAS course, the name of its condition's start, should that not be shared.
    pub(crate) own_start: Option<String>,
}

impl Design {
    pub(crate) fn stable(file: &Path, line: usize) -> Self {
        Self {
            file: file.to_owned(),
            line,
            clamps: Vec::new(),
            stability: Stability::Stable,
            after: None,
            time: None,
            fold: None,
            treatment: None,
            own_start: None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sample {
    pub(crate) label: String,
    /// Whether another sample with this label is the same state.
    pub(crate) is_named: bool,
    pub(crate) place: Place,
    /// One level for each of the table's nodes.
    pub(crate) levels: Vec<Option<f64>>,
    /// What each level counts for in a population. Empty if each counts for 1.
    pub(crate) weights: Vec<f64>,
    pub(crate) design: Design,
    /// Nothing may be learnt from it.
    pub(crate) is_held_out: bool,
}

impl Sample {
    pub(crate) fn new(label: &str, place: Place, design: Design) -> Self {
        let (levels, weights) = Default::default();
        Self {
            label: label.to_owned(),
            is_named: true,
            place,
            levels,
            weights,
            design,
            is_held_out: false,
        }
    }
}

/// What a table's rows are, where its format tells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    #[default]
    States,
    /// Log fold changes against a control.
    Contrast,
    /// Groups of single cells.
    Pooled,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct StateTable {
    pub(crate) file: PathBuf,
    pub(crate) nodes: Vec<NodeId>,
    pub(crate) samples: Vec<Sample>,
    /// Set if some level is neither 0 nor 1: the error to give unless that is provided for.
    pub(crate) expression_data: Option<InputError>,
    /// The same for a level that does not lie between them either.
    pub(crate) unscaled: Option<InputError>,
    /// And for a level that is infinite.
    pub(crate) infinite: Option<InputError>,
    /// Whether some value is a number other than 0 and 1, as against a word.
    pub(crate) has_amounts: bool,
    pub(crate) kind: Kind,
    /// Whether it says more of its states than their names.
    pub(crate) has_design: bool,
    /// Whether `clamp.from` found its column here.
    pub(crate) has_clamp_labels: bool,
    pub(crate) is_midas: bool,
    /// Whether `suggest` wrote it.
    pub(crate) is_suggested: bool,
}

impl StateTable {
    pub(crate) fn levels<'a>(
        &'a self,
        sample: &'a Sample,
    ) -> impl Iterator<Item = (NodeId, f64)> + 'a {
        self.nodes.iter().zip(&sample.levels).filter_map(|(&node, level)| Some((node, (*level)?)))
    }

    /// The weight of each of [`Self::levels`], or none.
    pub(crate) fn weights(sample: &Sample) -> Vec<f64> {
        sample
            .levels
            .iter()
            .zip(&sample.weights)
            .filter(|own| own.0.is_some())
            .map(|own| *own.1)
            .collect()
    }

    /// The known values of a sample whose levels are all 0 or 1.
    pub(crate) fn values<'a>(
        &'a self,
        sample: &'a Sample,
    ) -> impl Iterator<Item = (NodeId, bool)> + 'a {
        self.levels(sample).map(|(node, level)| (node, level == 1.0))
    }
}

/// Profiles or signatures: states with no clamps and no order.
pub(crate) fn read_plain(
    source: &Source,
    names: &[String],
    options: &TableOptions,
) -> Result<StateTable, InputError> {
    read_table(source, names, options, false)
}

/// States with their design, in our table or in MIDAS.
pub(crate) fn read(
    source: &Source,
    names: &[String],
    options: &TableOptions,
) -> Result<StateTable, InputError> {
    read_table(source, names, options, true)
}

fn read_table(
    source: &Source,
    names: &[String],
    options: &TableOptions,
    has_design: bool,
) -> Result<StateTable, InputError> {
    let index = NameIndex::new(names);
    let finder = Finder { source, index: &index, options, has_design };
    let fit = |records: &[Record]| {
        let titles = |record: &Record| {
            record
                .cells()
                .filter(|title| design::role(title).is_some() || midas::is_title(title))
                .count()
        };
        let titled = records.iter().take(8).map(titles).max().unwrap_or(0);
        titled
            + layout::name_axes(records, &index).map(|(_, count)| count).into_iter().sum::<usize>()
    };
    let records = table::split(source, options.separator, fit)?;
    let table = match records.iter().position(midas::heads) {
        Some(at) if has_design => midas::read(&finder, &records[at..])?,
        Some(at) => {
            return Err(source.error(
                records[at].line,
                "it is MIDAS, whose rows have clamps",
                "give it to `--states`",
            ));
        }
        None if !has_design => with_design(&finder, &records)?,
        None => match (contrasts::read(&finder, &records)?, long::widened(&finder, &records)?) {
            (Some(table), _) => table,
            (None, Some(wide)) => with_design(&finder, &wide)?,
            (None, None) => with_design(&finder, &records)?,
        },
    };
    if table.samples.is_empty() {
        let line = records.last().map_or(1, |record| record.line);
        return Err(source
            .error(line, "it names nodes but holds no state", "add a state, or leave the file out")
            .foreign());
    }
    // A name that is repeated is one state.
    let (mut named, mut count, mut labels) = (BTreeSet::new(), 0, Vec::new());
    for sample in &table.samples {
        if !sample.is_named || named.insert(&sample.label) {
            count += 1;
            labels.extend(Some(&sample.label).filter(|label| !label.is_empty()));
        }
    }
    let labels = if labels.is_empty() { String::new() } else { format!(": {}", some_of(&labels)) };
    source.note(format!(
        "{} of {}{labels}",
        counted(count, "state"),
        counted(table.nodes.len(), "node")
    ));
    for sample in levels::outliers(&table)
        .into_iter()
        .filter(|sample| matches!(sample.place, Place::Column(_)))
        .take(if table.kind == Kind::States { 5 } else { 0 })
    {
        source.warn(format!(
            "the scale of {} is far from that of the other columns; if it is no sample, \
                leave it out with `--set table.ignore=NAME`",
            quoted(&sample.label)
        ));
    }
    Ok(table)
}

fn with_design(finder: &Finder, records: &[Record]) -> Result<StateTable, InputError> {
    let (source, layout) = (finder.source, finder.find(records)?);
    let mut table = levels::read(finder, &layout, |_, _| true)?;
    let Some((header, others)) = &layout.header else {
        if finder.has_design {
            design_from_titles(finder, &layout.corner, &mut table)?;
        }
        return Ok(table);
    };
    if !finder.has_design {
        let is_lost = |title: &&str| Role::Clamp.heads(title) || Role::After.heads(title);
        if let Some(title) = others.iter().map(|&at| header.cell(at)).find(is_lost) {
            source.warn(format!(
                "its column {} has no meaning here; give the table to `--states`",
                quoted(title)
            ));
        }
        return Ok(table);
    }
    let (columns, mut timed) =
        (design::Columns::new(source, finder.index, header, others)?, Vec::new());
    let labels = labels::column(finder.options, header);
    for (at, (sample, cells)) in table.samples.iter_mut().zip(&layout.samples).enumerate() {
        let Some(row) = cells.row else { continue };
        sample.design = columns.design(row)?;
        if let Some(column) = labels {
            labels::add_clamps(finder, row.cell(column), row.line, &mut sample.design)?;
        }
        if let Some(own) = columns.timed(row, at)? {
            // Only the column `state` names a state of a series, as other labels may repeat.
            sample.label.retain(|_| sample.is_named);
            sample.is_named = true;
            timed.push(own);
        }
    }
    design::part_by_clamps(&table.samples, &mut timed, finder.index.names);
    design::link(source, &mut table.samples, timed, finder.options.time_is_steps)?;
    let titles: Vec<&str> =
        columns.titles().into_iter().filter(|&title| title != Role::State.title()).collect();
    (table.has_design, table.is_suggested) = (!titles.is_empty(), columns.has(Role::Gain));
    if table.has_design {
        source.note(format!("took the design from {}", some_of(&titles)));
    }
    if labels.is_some() {
        (table.has_design, table.has_clamp_labels) = (true, true);
        labels::describe(source, finder.index.names, &table.samples);
    } else if !columns.has(Role::Clamp) && finder.options.clamp_from.is_none() {
        for &column in others
            .iter()
            .filter(|&&at| design::role(header.cell(at)).is_none_or(|role| role == Role::State))
        {
            let cells = layout.samples.iter().filter_map(|cells| Some(cells.row?.cell(column)));
            let name = if header.cell(column).is_empty() {
                (column + 1).to_string()
            } else {
                header.cell(column).to_owned()
            };
            labels::warn_of(finder, cells, &name);
        }
    }
    Ok(table)
}

/// Where genes are rows, the titles of the columns may be times, or name what was perturbed.
fn design_from_titles(
    finder: &Finder,
    corner: &str,
    table: &mut StateTable,
) -> Result<(), InputError> {
    let times: Option<Vec<f64>> =
        table.samples.iter().map(|sample| words::number(&sample.label)).collect();
    if let (Some(times), true) = (times, Role::Time.heads(corner)) {
        let mut timed = Vec::new();
        for (at, (sample, time)) in table.samples.iter_mut().zip(times).enumerate() {
            (sample.label, sample.design.stability) = (String::new(), Stability::Any);
            timed.push(design::Timed { sample: at, series: String::new(), time });
        }
        table.has_design = true;
        finder.source.note("its columns are the times of a series");
        return design::link(
            finder.source,
            &mut table.samples,
            timed,
            finder.options.time_is_steps,
        );
    }
    match finder.options.clamp_from.as_deref() {
        Some(name) if labels::is_of_names(name) || name == corner => {
            for sample in &mut table.samples {
                labels::add_clamps(finder, &sample.label, sample.design.line, &mut sample.design)?;
            }
            table.has_clamp_labels = true;
            labels::describe(finder.source, finder.index.names, &table.samples);
        }
        Some(_) => {}
        None => labels::warn_of(
            finder,
            table.samples.iter().map(|sample| sample.label.as_str()),
            "sample",
        ),
    }
    Ok(())
}
