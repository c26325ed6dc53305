//! Reads the levels in the cells of a grid of samples and nodes.

use super::context::Context;
use super::numbers::{self, Decimal, Marks, Verdict};
use super::options::Duplicates;
use super::samples::{Sample, StateTable};
use crate::error::{InputError, quoted};
use crate::network::NodeId;
use crate::support::limits;
use crate::table::{Record, words};

/// A sample is far from the others if its median is this many times their usual largest level.
const FAR: f64 = 10.0;

/// Why a cell holds no level, and the remedy.
pub(crate) fn not_a_value(cell: &str) -> (&'static str, &'static str) {
    if words::is_formula_error(cell) {
        ("is the error of a spreadsheet's formula", "correct the formula, or leave the cell empty")
    } else {
        ("is not a value", "write a number, or leave a missing value empty")
    }
}

/// The decimal mark of some cells, each given by its row and its column.
pub(crate) fn decimal<'a>(
    context: &Context,
    cells: impl Iterator<Item = (&'a Record, usize)>,
) -> Result<Decimal, InputError> {
    if let Some(decimal) = context.options.decimal {
        return Ok(decimal);
    }
    let (mut marks, mut separator) = (Marks::default(), b',');
    for (row, column) in cells {
        marks.see(row.line, row.cell(column));
        separator = row.separator;
    }
    let fault =
        |line, cell, what: &str| context.source.blame(line, cell, what, numbers::NAME_THE_MARK);
    match marks.verdict(separator) {
        Verdict::Sure(decimal) => Ok(decimal),
        Verdict::Likely(decimal, cell) => {
            context.source.warn(format!(
                "read the comma of {} as a decimal mark; if it separates thousands, add `--set \
                table.decimal=point`",
                quoted(cell)
            ));
            Ok(decimal)
        }
        Verdict::Ambiguous(line, cell) => {
            let [point, comma] = [Decimal::Point, Decimal::Comma]
                .map(|mark| numbers::level(cell, mark).flatten().unwrap_or_default());
            Err(fault(line, cell, &format!("could be {point} or {comma}")))
        }
        Verdict::Mixed(line, cell) => {
            Err(fault(line, cell, "mixes decimal points and commas in one table"))
        }
    }
}

impl Duplicates {
    pub(crate) fn merge(self, mut levels: Vec<f64>) -> Option<f64> {
        let first = *levels.first()?;
        levels.sort_by(f64::total_cmp);
        let merged = match self {
            Self::Error | Self::First => first,
            Self::Mean => levels.iter().sum::<f64>() / levels.len() as f64,
            Self::Median => f64::midpoint(levels[(levels.len() - 1) / 2], levels[levels.len() / 2]),
            Self::Max => levels[levels.len() - 1],
        };
        Some(merged).filter(|level| !level.is_nan())
    }
}

/// Gives `samples` their levels. A node stands in `nodes` as often as it is listed, each time with its
/// line. By the positions of a sample and a node, `place` gives their cell's row and column, and `counts`
/// says whether that holds a value.
pub(super) fn read<'a>(
    context: &Context,
    nodes: &[(NodeId, usize)],
    samples: impl ExactSizeIterator<Item = Sample>,
    place: impl Fn(usize, usize) -> (&'a Record, usize),
    counts: impl Fn(usize, usize) -> bool,
) -> Result<StateTable, InputError> {
    let (source, names, duplicates) =
        (context.source, context.index.names, context.options.duplicates);
    if let Some([_, (node, line)]) =
        nodes.windows(2).find(|pair| pair[0].0 == pair[1].0 && duplicates == Duplicates::Error)
    {
        let remedy = "keep one, or merge them with `--set table.duplicates=mean`, `median`, `max` or \
            `first`";
        return Err(source.blame(*line, &names[*node], "is listed twice", remedy));
    }
    if samples.len() > limits::TABLE_STATES {
        let cause = format!("it is past the limit of {} states", limits::TABLE_STATES);
        let remedy = "keep a sample of them, or pool single cells with `--set cells.by=COLUMN`";
        return Err(InputError::new(&source.path, cause, remedy).past_limit());
    }
    let pairs = (0..samples.len()).flat_map(|at| (0..nodes.len()).map(move |node| (at, node)));
    let decimal = decimal(context, pairs.map(|(at, node)| place(at, node)))?;
    let mut table = StateTable { file: source.path.clone(), ..StateTable::default() };
    table.nodes = nodes.iter().map(|&(node, _)| node).collect();
    table.nodes.dedup();
    table.samples.reserve_exact(samples.len());
    for (at, sample) in samples.enumerate() {
        let (mut levels, mut listed) = (Vec::with_capacity(table.nodes.len()), Vec::new());
        for (position, &(node, _)) in nodes.iter().enumerate() {
            let (row, column) = place(at, position);
            let cell = if counts(at, position) { row.cell(column) } else { "" };
            let fault = |what: &str, remedy: &str| {
                let what =
                    format!("for {}, in column {}, {what}", quoted(&names[node]), column + 1);
                source.blame(row.line, cell, &what, remedy)
            };
            let level = numbers::level(cell, decimal).ok_or_else(|| {
                let (what, remedy) = not_a_value(cell);
                fault(what, remedy)
            })?;
            listed.extend(level);
            table.has_amounts |= level.is_some_and(|level| level != 0.0 && level != 1.0)
                && numbers::fraction_in_words(cell).is_none();
            if level.is_some_and(f64::is_infinite) {
                let remedy = "leave it empty, or take logarithms of the counts plus 1";
                table.infinite.get_or_insert_with(|| fault("is no finite amount", remedy));
            }
            if nodes.get(position + 1).is_some_and(|next| next.0 == node) {
                continue;
            }
            let level = if listed.len() > 1 {
                duplicates.merge(std::mem::take(&mut listed))
            } else {
                listed.pop()
            };
            if level.is_some_and(|level| level != 0.0 && level != 1.0) {
                let remedy = "ask for binarization, with `--binarize` or `--thresholds FILE`; states \
                    from 0 to 1 may take `--levels`, and `bayes` reads any amounts with `--set readout=population`";
                table
                    .expression_data
                    .get_or_insert_with(|| fault("is expression data, not 0 or 1", remedy));
            }
            if level.is_some_and(|level| !(0.0..=1.0).contains(&level)) {
                let remedy = "scale the levels, or ask for binarization with `--binarize` or \
                    `--thresholds FILE`";
                table.unscaled.get_or_insert_with(|| fault("is not a level from 0 to 1", remedy));
            }
            levels.push(level);
        }
        table.samples.push(Sample { levels, ..sample });
    }
    Ok(table)
}

/// The samples whose levels are on another scale than the others', as lengths or ids would be.
pub(super) fn outliers(table: &StateTable) -> Vec<&Sample> {
    let sorted = |sample: &Sample| {
        let mut sizes: Vec<f64> = sample
            .levels
            .iter()
            .flatten()
            .map(|level| level.abs())
            .filter(|size| size.is_finite())
            .collect();
        sizes.sort_by(f64::total_cmp);
        sizes
    };
    let sizes: Vec<Vec<f64>> = table.samples.iter().map(sorted).collect();
    let mut largest: Vec<f64> = sizes.iter().filter_map(|sizes| sizes.last().copied()).collect();
    largest.sort_by(f64::total_cmp);
    let usual = largest.get(largest.len().saturating_sub(1) / 2).copied().unwrap_or(0.0).max(1.0);
    let is_far =
        |sizes: &Vec<f64>| sizes.get(sizes.len() / 2).is_some_and(|&median| median > FAR * usual);
    table
        .samples
        .iter()
        .zip(&sizes)
        .filter(|(_, sizes)| is_far(sizes))
        .map(|(sample, _)| sample)
        .collect()
}
