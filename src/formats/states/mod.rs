//! Tables of states or expression levels, with nodes as columns or as rows.

use std::collections::{BTreeMap, BTreeSet};

use super::delimited::{self, Record, ragged};
use super::error::{InputError, quoted, some_of};
use super::names::{Match, NameIndex};
use super::source::Source;
use crate::network::NodeId;

/// Where in its file a state stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Line(usize),
    Column(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sample {
    pub(crate) label: String,
    pub(crate) place: Place,
    /// One level for each of the table's nodes.
    pub(crate) levels: Vec<Option<f64>>,
}

#[derive(Clone, Debug)]
pub(crate) struct StateTable {
    pub(crate) nodes: Vec<NodeId>,
    pub(crate) samples: Vec<Sample>,
    /// Set if some level is neither 0 nor 1: the error to give unless binarization is asked for.
    pub(crate) expression_data: Option<InputError>,
}

impl StateTable {
    /// The known values of a sample whose levels are all 0 or 1.
    pub(crate) fn values<'a>(
        &'a self,
        sample: &'a Sample,
    ) -> impl Iterator<Item = (NodeId, bool)> + 'a {
        self.nodes
            .iter()
            .zip(&sample.levels)
            .filter_map(|(&node, level)| Some((node, (*level)? == 1.0)))
    }
}

/// `None` for text that is no level, and `Some(None)` for a missing one.
pub(super) fn level(cell: &str) -> Option<Option<f64>> {
    match cell.to_lowercase().as_str() {
        "" | "na" | "nan" | "n/a" | "#n/a" | "_" | "?" | "*" => Some(None),
        "true" | "on" => Some(Some(1.0)),
        "false" | "off" => Some(Some(0.0)),
        number => delimited::number(number).map(Some),
    }
}

fn is_binary(cell: &str) -> bool {
    level(cell).is_some_and(|level| level.is_none_or(|level| level == 0.0 || level == 1.0))
}

/// Whether a column of this title, left of the names, numbers the genes.
fn is_identifier(title: &str) -> bool {
    let title = title.to_lowercase();
    ["", "#", "no", "row", "index", "entrez"].contains(&title.as_str()) || title.ends_with("id")
}

/// The row and the column that name the most nodes, each with how many.
fn name_axes(records: &[Record], index: &NameIndex) -> [(usize, usize); 2] {
    let mut axes: [BTreeMap<usize, BTreeSet<&str>>; 2] = Default::default();
    for (row, record) in records.iter().enumerate() {
        for (column, cell) in
            record.cells().enumerate().filter(|(_, cell)| index.find(cell) != Match::Unknown)
        {
            axes[0].entry(row).or_default().insert(cell);
            axes[1].entry(column).or_default().insert(cell);
        }
    }
    axes.map(|axis| {
        axis.iter()
            .rev()
            .map(|(&at, names)| (at, names.len()))
            .max_by_key(|(_, n)| *n)
            .unwrap_or_default()
    })
}

pub(crate) fn read(source: &Source, names: &[String]) -> Result<StateTable, InputError> {
    let index = NameIndex::new(names);
    let records = delimited::split(source, |records| {
        name_axes(records, &index).map(|(_, n)| n).into_iter().sum()
    })?;
    let [(row, in_row), (column, in_column)] = name_axes(&records, &index);
    if in_row == 0 {
        let remedy = format!(
            "head the columns or the rows with the graph's names, such as {}",
            some_of(names)
        );
        return Err(source.error(
            records.first().map_or(1, |r| r.line),
            "it has no name in common with the graph",
            remedy,
        ));
    }
    let holds_levels = |cells: Vec<&str>| {
        cells.iter().any(|c| !c.is_empty()) && cells.iter().all(|c| level(c).is_some())
    };
    let below = holds_levels(records[row + 1..].iter().map(|record| record.cell(column)).collect());
    let beside = holds_levels(records[row].cells().skip(column + 1).collect());
    let as_columns = if in_row == 1 && in_column == 1 && !(below && beside) {
        !beside
    } else {
        in_row > in_column
    };
    if in_row == in_column && (in_row > 1 || below && beside) {
        let cause = "both a row and a column are headed by the graph's names, \
            so either could hold the nodes";
        return Err(source.error(
            records[row].line,
            cause,
            "give the states labels that are not names of nodes",
        ));
    }
    if in_row.min(in_column) > 1 {
        source.warn(format!(
            "rows and columns both name nodes; read the {} as nodes",
            if as_columns { "columns" } else { "rows" }
        ));
    }
    let mut reader = Reader { source, index, expression_data: None, decimal_marks: [false; 2] };
    let (nodes, samples) = if as_columns {
        reader.by_columns(&records[row..])?
    } else {
        reader.by_rows(&records, column)?
    };
    if samples.is_empty() {
        return Err(source.error(
            records[row].line,
            "it names nodes but holds no state",
            "add a state, or leave the file out",
        ));
    }
    Ok(StateTable { nodes, samples, expression_data: reader.expression_data })
}

struct Reader<'a> {
    source: &'a Source,
    index: NameIndex<'a>,
    expression_data: Option<InputError>,
    /// Whether expression data has used a point, and a comma.
    decimal_marks: [bool; 2],
}

type Parts = (Vec<NodeId>, Vec<Sample>);

impl Reader<'_> {
    fn by_columns(&mut self, records: &[Record]) -> Result<Parts, InputError> {
        let header = &records[0];
        let rows: Vec<&Record> = records[1..].iter().filter(|row| !row.is_comment()).collect();
        // R's `write.table` gives the column of row names no title, not even an empty one.
        let shift = usize::from(
            rows.iter().all(|row| row.filled_width() == header.width() + 1)
                && rows.iter().any(|row| !is_binary(row.cell(0))),
        );
        let is_label = |column: usize| {
            shift == 0 && column == 0
                || rows.iter().any(|row| level(row.cell(column + shift)).is_none())
        };
        let titles = header
            .cells()
            .enumerate()
            .map(|(column, title)| (header.line, title, is_label(column)));
        let matched = self.match_names(titles.collect())?;
        let label_column =
            (0..header.width() + shift).find(|&c| matched.iter().all(|&(at, _)| at + shift != c));
        let mut samples = Vec::new();
        for row in rows {
            if row.filled_width() > header.width() + shift
                || row.width() < header.filled_width() + shift
            {
                return Err(ragged(self.source, row, header.width()));
            }
            let levels =
                matched.iter().map(|&(column, node)| self.level(row, column + shift, node));
            let levels = levels.collect::<Result<_, _>>()?;
            let label = label_column.map_or("", |column| row.cell(column)).to_owned();
            samples.push(Sample { label, place: Place::Line(row.line), levels });
        }
        Ok((matched.into_iter().map(|(_, node)| node).collect(), samples))
    }

    fn by_rows(&mut self, records: &[Record], name_column: usize) -> Result<Parts, InputError> {
        let first = records
            .iter()
            .position(|r| self.index.find(r.cell(name_column)) != Match::Unknown)
            .unwrap_or(0);
        let is_header = |r: &Record| {
            r.filled_width() > 1
                && (r.cell(name_column).is_empty()
                    || !r.cells().enumerate().all(|(at, c)| at == name_column || is_binary(c))
                        && (r.filled_width() > name_column))
        };
        let header = records[..first].iter().position(is_header);
        let rows = records[header.map_or(0, |at| at + 1)..].iter();
        let rows: Vec<&Record> = rows.filter(|row| !row.is_comment()).collect();
        let titles =
            rows.iter().map(|row| (row.line, row.cell(name_column), row.filled_width() < 2));
        let matched = self.match_names(titles.collect())?;
        let Some(width) = matched.iter().map(|&(at, _)| rows[at].filled_width()).max() else {
            return Ok(Parts::default());
        };
        let uneven = |row: &&Record| {
            row.width() < width
                || header.is_some_and(|at| row.filled_width() > records[at].width() + 1)
        };
        if let Some(row) = matched.iter().map(|&(at, _)| rows[at]).find(uneven) {
            return Err(ragged(self.source, row, width));
        }
        let (mut samples, mut ignored) = (Vec::new(), Vec::new());
        for column in (0..width).filter(|&column| column != name_column) {
            let title = |header: &Record| {
                let column = column.checked_sub(usize::from(header.width() < width))?;
                Some(header.cell(column).to_owned())
            };
            let label = header.and_then(|at| title(&records[at])).unwrap_or_default();
            let cells = || matched.iter().map(|&(at, _)| level(rows[at].cell(column)));
            let has_values = cells().any(|level| level.flatten().is_some());
            let is_text = !has_values && cells().any(|level| level.is_none());
            if is_text || column < name_column && is_identifier(&label) {
                ignored.push(if label.is_empty() { (column + 1).to_string() } else { label });
            } else if has_values || !label.is_empty() {
                let levels = matched.iter().map(|&(at, node)| self.level(rows[at], column, node));
                let levels = levels.collect::<Result<_, _>>()?;
                if column < name_column {
                    self.source
                        .warn(format!("read {}, left of the names, as a state", quoted(&label)));
                }
                samples.push(Sample { label, place: Place::Column(column + 1), levels });
            }
        }
        if !ignored.is_empty() {
            self.source
                .warn(format!("ignored column(s) that hold no state: {}", some_of(&ignored)));
        }
        Ok((matched.into_iter().map(|(_, node)| node).collect(), samples))
    }

    /// Takes each title's line, its text and whether it may be a label; gives the positions of
    /// nodes.
    fn match_names(
        &self,
        titles: Vec<(usize, &str, bool)>,
    ) -> Result<Vec<(usize, NodeId)>, InputError> {
        let (mut matched, mut loose, mut unknown) = (BTreeMap::new(), Vec::new(), Vec::new());
        let exact: BTreeSet<&str> = titles.iter().map(|&(_, title, _)| title).collect();
        for (position, &(line, title, may_be_label)) in titles.iter().enumerate() {
            let node = match self.index.find(title) {
                Match::Exact(node) => node,
                Match::Loose(node) if !exact.contains(self.index.names[node].as_str()) => {
                    loose.push(format!("{title} = {}", self.index.names[node]));
                    node
                }
                Match::Ambiguous(nodes) => {
                    let names: Vec<&String> =
                        nodes.iter().map(|&node| &self.index.names[node]).collect();
                    let cause = format!("{} could be any of {}", quoted(title), some_of(&names));
                    return Err(self.source.error(line, cause, "spell it as the graph does"));
                }
                Match::Loose(_) | Match::Unknown => {
                    unknown.extend((!may_be_label && !title.is_empty()).then_some(title));
                    continue;
                }
            };
            if matched.insert(node, position).is_some() {
                return Err(self.source.error(
                    line,
                    format!("{} is listed twice", quoted(title)),
                    "keep one, or merge them",
                ));
            }
        }
        if !loose.is_empty() {
            self.source.warn(format!(
                "matched {} name(s) up to case or spaces: {}",
                loose.len(),
                some_of(&loose)
            ));
        }
        if !unknown.is_empty() {
            self.source.warn(format!(
                "ignored {} name(s) not in the graph: {}",
                unknown.len(),
                some_of(&unknown)
            ));
        }
        Ok(matched.into_iter().map(|(node, position)| (position, node)).collect())
    }

    fn level(
        &mut self,
        row: &Record,
        column: usize,
        node: NodeId,
    ) -> Result<Option<f64>, InputError> {
        let cell = row.cell(column);
        let (source, name) = (self.source, &self.index.names[node]);
        let fault = |what: &str, remedy: &str| {
            source.error(
                row.line,
                format!("{} for {}, in column {}, {what}", quoted(cell), quoted(name), column + 1),
                remedy,
            )
        };
        let level = level(cell).ok_or_else(|| {
            fault("is not a value", "write 0 or 1, or leave a missing value empty")
        })?;
        if level.is_some_and(|level| level != 0.0 && level != 1.0) {
            let remedy = "ask for binarization, with `--binarize` or `--thresholds FILE`";
            self.expression_data
                .get_or_insert_with(|| fault("is expression data, not 0 or 1", remedy));
            self.decimal_marks[0] |= cell.contains('.');
            self.decimal_marks[1] |= cell.contains(',');
            if self.decimal_marks == [true, true] {
                return Err(fault(
                    "mixes decimal points and commas in one table",
                    "use one decimal mark, and no thousands separators",
                ));
            }
        }
        Ok(level)
    }
}

#[cfg(test)]
mod tests;
