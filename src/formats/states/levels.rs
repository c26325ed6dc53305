//! Reads the levels in the cells that a layout has found.

use super::layout::{Finder, Layout};
use super::numbers::{self, Decimal, Marks, Verdict};
use super::{Design, Duplicates, Place, Sample, StateTable};
use crate::formats::error::{InputError, quoted};

/// A sample is far from the others if its median is this many times their usual largest level.
const FAR: f64 = 10.0;

fn decimal(finder: &Finder, layout: &Layout) -> Result<Decimal, InputError> {
    if let Some(decimal) = finder.options.decimal {
        return Ok(decimal);
    }
    let (mut marks, mut separator) = (Marks::default(), b',');
    for &(row, column) in layout.samples.iter().flat_map(|sample| &sample.cells) {
        marks.see(row.line, row.cell(column));
        separator = row.separator;
    }
    let remedy = "say which mark is the decimal one, with `--set table.decimal=point` or `comma`";
    match marks.verdict(separator) {
        Verdict::Sure(decimal) => Ok(decimal),
        Verdict::Likely(decimal, cell) => {
            finder.source.warn(format!(
                "read the comma of {} as a decimal mark; if it parts thousands, add `--set \
                table.decimal=point`",
                quoted(cell)
            ));
            Ok(decimal)
        }
        Verdict::Ambiguous(line, cell) => {
            let readings = [Decimal::Point, Decimal::Comma]
                .map(|own| numbers::level(cell, own).flatten().unwrap_or_default());
            Err(finder.source.error(
                line,
                format!("{} could be {} or {}", quoted(cell), readings[0], readings[1]),
                remedy,
            ))
        }
        Verdict::Mixed(line, cell) => Err(finder.source.error(
            line,
            format!("{} mixes decimal points and commas in one table", quoted(cell)),
            remedy,
        )),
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

/// `counts` says whether a sample has a value for a node, both by their positions in the layout.
pub(super) fn read(
    finder: &Finder,
    layout: &Layout,
    counts: impl Fn(usize, usize) -> bool,
) -> Result<StateTable, InputError> {
    let (source, names, duplicates) =
        (finder.source, finder.index.names, finder.options.duplicates);
    if let Some([_, (node, line)]) = layout
        .nodes
        .windows(2)
        .find(|pair| pair[0].0 == pair[1].0 && duplicates == Duplicates::Error)
    {
        let remedy = "keep one, or merge them with `--set table.duplicates=mean`, `median`, `max` or \
            `first`";
        return Err(source.error(
            *line,
            format!("{} is listed twice", quoted(&names[*node])),
            remedy,
        ));
    }
    let decimal = decimal(finder, layout)?;
    let mut table = StateTable { file: source.path.clone(), ..StateTable::default() };
    table.nodes = layout.nodes.iter().map(|&(node, _)| node).collect();
    table.nodes.dedup();
    for (at, sample) in layout.samples.iter().enumerate() {
        let (mut levels, mut own) = (Vec::with_capacity(table.nodes.len()), Vec::new());
        for (position, (&(row, column), &(node, _))) in
            sample.cells.iter().zip(&layout.nodes).enumerate()
        {
            let cell = if counts(at, position) { row.cell(column) } else { "" };
            let fault = |what: &str, remedy: &str| {
                source.error(
                    row.line,
                    format!(
                        "{} for {}, in column {}, {what}",
                        quoted(cell),
                        quoted(&names[node]),
                        column + 1
                    ),
                    remedy,
                )
            };
            let level = numbers::level(cell, decimal).ok_or_else(|| {
                fault("is not a value", "write 0 or 1, or leave a missing value empty")
            })?;
            own.extend(level);
            table.has_amounts |= level.is_some_and(|level| level != 0.0 && level != 1.0)
                && numbers::share_in_words(cell).is_none();
            if level.is_some_and(f64::is_infinite) {
                let remedy = "leave it empty, or take logarithms of the counts plus 1";
                table.infinite.get_or_insert_with(|| fault("is no finite amount", remedy));
            }
            if layout.nodes.get(position + 1).is_some_and(|next| next.0 == node) {
                continue;
            }
            let level =
                if own.len() > 1 { duplicates.merge(std::mem::take(&mut own)) } else { own.pop() };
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
        let line = match sample.place {
            Place::Line(line) => line,
            Place::Column(_) => layout.header_line,
        };
        let design = Design::stable(&source.path, line);
        table.samples.push(Sample {
            is_named: sample.is_named,
            levels,
            ..Sample::new(&sample.label, sample.place, design)
        });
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
    let mut largest: Vec<f64> = sizes.iter().filter_map(|own| own.last().copied()).collect();
    largest.sort_by(f64::total_cmp);
    let usual = largest.get(largest.len().saturating_sub(1) / 2).copied().unwrap_or(0.0).max(1.0);
    let is_far =
        |own: &Vec<f64>| own.get(own.len() / 2).is_some_and(|&median| median > FAR * usual);
    table
        .samples
        .iter()
        .zip(&sizes)
        .filter(|(_, own)| is_far(own))
        .map(|(sample, _)| sample)
        .collect()
}
