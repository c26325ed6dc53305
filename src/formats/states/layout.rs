//! Finds what is where in a table of states: the nodes, the header, and the samples.

use std::collections::{BTreeMap, BTreeSet};

use super::numbers::any_level;
use super::{Nodes, Place, TableOptions, contrasts, design, labels};
use crate::formats::error::{InputError, quoted, some_of};
use crate::formats::names::{Match, NameIndex};
use crate::formats::source::Source;
use crate::formats::table::titles::Role;
use crate::formats::table::{self, Record, ragged};
use crate::network::NodeId;
use crate::support::wording::counted;

/// One state's cells.
pub(super) struct Cells<'a> {
    pub(super) label: String,
    /// Whether the label is the name by which other rows know the state.
    pub(super) is_named: bool,
    pub(super) place: Place,
    /// The row that holds all of it, where nodes are columns.
    pub(super) row: Option<&'a Record>,
    /// For each of the layout's nodes, its row and column.
    pub(super) cells: Vec<(&'a Record, usize)>,
}

pub(super) struct Layout<'a> {
    /// A node stands as often as it is listed, each time with its line.
    pub(super) nodes: Vec<(NodeId, usize)>,
    pub(super) samples: Vec<Cells<'a>>,
    /// Where nodes are columns: the header, and the columns that are no node's.
    pub(super) header: Option<(Record, Vec<usize>)>,
    pub(super) header_line: usize,
    /// Where genes are rows, the title above their names.
    pub(super) corner: String,
}

pub(super) fn is_binary(cell: &str) -> bool {
    any_level(cell).is_some_and(|level| level.is_none_or(|level| level == 0.0 || level == 1.0))
}

/// The row and the column that name the most nodes, each with how many.
pub(super) fn name_axes(records: &[Record], index: &NameIndex) -> [(usize, usize); 2] {
    let mut axes: [BTreeMap<usize, BTreeSet<&str>>; 2] = Default::default();
    for (row, record) in
        records.iter().enumerate().filter(|(_, record)| !record.cell(0).starts_with('!'))
    {
        for (column, cell) in
            record.cells().enumerate().filter(|(_, cell)| index.find(cell) != Match::Unknown)
        {
            axes[0].entry(row).or_default().insert(cell);
            axes[1].entry(column).or_default().insert(cell);
        }
    }
    // Of rows that name as many, a comment is the last choice.
    let merits: [&dyn Fn(usize) -> bool; 2] = [&|at| !records[at].is_comment(), &|_| true];
    [0, 1].map(|side| {
        let counts = axes[side].iter().rev().map(|(&at, names)| (at, names.len()));
        counts.max_by_key(|&(at, count)| (count, merits[side](at))).unwrap_or_default()
    })
}

#[derive(Clone, Copy)]
pub(super) struct Finder<'a> {
    pub(super) source: &'a Source,
    pub(super) index: &'a NameIndex<'a>,
    pub(super) options: &'a TableOptions,
    /// Whether columns such as `clamp` have their meaning.
    pub(super) has_design: bool,
}

impl Finder<'_> {
    pub(super) fn find<'r>(&self, records: &'r [Record]) -> Result<Layout<'r>, InputError> {
        let source = self.source;
        let [(row, in_row), (column, in_column)] = name_axes(records, self.index);
        let designed = records.iter().position(|record| self.has_design && design::heads(record));
        if self.options.nodes != Some(Nodes::Rows)
            && let Some(at) =
                designed.filter(|&at| at == row || in_row == 0 || in_row == 1 && at < row)
        {
            return self.by_columns(&records[at..]);
        }
        if in_row == 0 {
            let remedy = format!(
                "head the columns or the rows with the graph's names, such as {}",
                some_of(self.index.names)
            );
            return Err(source
                .error(
                    records.first().map_or(1, |r| r.line),
                    "it has no name in common with the graph",
                    remedy,
                )
                .foreign());
        }
        let holds_levels = |cells: Vec<&str>| {
            cells.iter().any(|c| !c.is_empty()) && cells.iter().all(|c| any_level(c).is_some())
        };
        let below =
            holds_levels(records[row + 1..].iter().map(|record| record.cell(column)).collect());
        let beside = holds_levels(records[row].cells().skip(column + 1).collect());
        let is_alone = in_row == 1 && in_column == 1 && !(below && beside);
        let under_title = records[..row].iter().any(|record| Role::Gene.heads(record.cell(column)));
        let as_columns = match self.options.nodes {
            Some(nodes) => nodes == Nodes::Columns,
            None if self.options.names.is_some() => false,
            None if is_alone => !beside && !under_title,
            None if in_row == in_column => {
                let cause = "both a row and a column are headed by the graph's names, so either \
                    could hold the nodes";
                return Err(source.error(
                    records[row].line,
                    cause,
                    "say which, with `--set table.nodes=rows` or `columns`",
                ));
            }
            None => in_row > in_column,
        };
        if in_row.min(in_column) > 1 && self.options.nodes.is_none() {
            let side = if as_columns { "columns" } else { "rows" };
            source.warn(format!(
                "rows and columns both name nodes; read the {side} as nodes, which \
                `table.nodes` changes"
            ));
        }
        let layout = if as_columns {
            self.by_columns(&records[row..])
        } else {
            self.by_rows(records, column)
        };
        // Notes and lists of edges name nodes too, but hold no value beside them.
        let is_value = |cell: &str| any_level(cell).flatten().is_some();
        let has_values = records.iter().any(|record| record.cells().any(is_value));
        let is_graph = records
            .iter()
            .any(|own| own.column(Role::Source).is_some() && own.column(Role::Target).is_some());
        match (layout, source.sheet.is_some() && (!has_values || is_graph)) {
            (Ok(_), true) => Err(source
                .error(
                    records[row].line,
                    "it holds no values of nodes",
                    "name the sheet of the states",
                )
                .foreign()),
            (Err(error), true) => Err(error.foreign()),
            (layout, false) => layout,
        }
    }

    fn by_columns<'r>(&self, records: &'r [Record]) -> Result<Layout<'r>, InputError> {
        let rows: Vec<&Record> = records[1..].iter().filter(|row| !row.is_comment()).collect();
        let mut header = records[0].clone();
        if rows.iter().any(|row| !is_binary(row.cell(0))) {
            header = table::aligned(header, rows.iter().copied());
        }
        let is_text = |column: usize| rows.iter().any(|row| any_level(row.cell(column)).is_none());
        // A node may be called as a column of the design is. Then its cells tell which is meant.
        let is_design = |column: usize| {
            let title = header.cell(column);
            let is_node = matches!(self.index.find(title), Match::Exact(_));
            let stands_again = header.cells().skip(column + 1).any(|other| other == title);
            self.has_design
                && design::role(title).is_some()
                && (!is_node || is_text(column) || stands_again)
        };
        let titles = (0..header.width()).map(|at| {
            (
                header.line,
                if is_design(at) { "" } else { header.cell(at) },
                !self.has_design && is_text(at)
                    || at == 0
                    || Some(at) == labels::column(self.options, &header),
            )
        });
        let matched = self.match_names(&titles.collect::<Vec<_>>())?;
        let others: Vec<usize> = (0..header.width())
            .filter(|&column| matched.iter().all(|&(at, _)| at != column))
            .collect();
        let named = others.iter().copied().find(|&at| Role::State.heads(header.cell(at)));
        let label_column = named.or(others.iter().copied().find(|&at| {
            !is_design(at) && (at == 0 || !self.has_design || Role::Sample.heads(header.cell(at)))
        }));
        let mut samples = Vec::new();
        for &row in &rows {
            if row.filled_width() > header.width() || row.width() < header.filled_width() {
                return Err(ragged(self.source, row, header.width()));
            }
            let label = label_column
                .map_or("", |column| table::words::unguarded(row.cell(column)))
                .to_owned();
            let cells = matched.iter().map(|&(column, _)| (row, column)).collect();
            samples.push(Cells {
                label,
                is_named: named.is_some(),
                place: Place::Line(row.line),
                row: Some(row),
                cells,
            });
        }
        self.select(&mut samples, header.line)?;
        let nodes = matched.into_iter().map(|(_, node)| (node, header.line)).collect();
        Ok(Layout {
            nodes,
            samples,
            header_line: header.line,
            header: Some((header, others)),
            corner: String::new(),
        })
    }

    /// The row above the first node's that titles the columns, if any.
    fn header_above(above: &[Record], name_column: usize, width: usize) -> Option<usize> {
        let could_head = |record: &Record| {
            let is_data =
                record.cells().enumerate().all(|(at, cell)| at == name_column || is_binary(cell));
            let has_name =
                !record.cell(name_column).is_empty() && !Role::Gene.heads(record.cell(name_column));
            record.filled_width() + 1 >= width
                && record.filled_width() > 0
                && !(is_data && has_name && record.width() >= width)
        };
        let options = || {
            (0..above.len())
                .filter(|&at| could_head(&above[at]) && !above[at].cell(0).starts_with('!'))
        };
        let titled = options().find(|&at| {
            Role::Gene.heads(above[at].cell(name_column)) && above[at].filled_width() > 1
        });
        // A caption has one cell, or fewer than the row below it where that is no data either.
        let is_caption = |&at: &usize| {
            let is_text = |record: &Record| {
                record.cells().filter(|cell| any_level(cell).is_none()).count() + 1 >= width.max(3)
            };
            above[at].filled_width() < width && above.get(at + 1).is_some_and(is_text)
                || above[at].filled_width() == 1 && above[at].width() >= width
        };
        let uncommented = options().find(|at| !above[*at].is_comment() && !is_caption(at));
        titled.or(uncommented).or_else(|| {
            options().rfind(|&at| above[at].is_comment() && above[at].filled_width() >= width)
        })
    }

    fn by_rows<'r>(
        &self,
        records: &'r [Record],
        mut name_column: usize,
    ) -> Result<Layout<'r>, InputError> {
        if let Some(name) = &self.options.names {
            let found = records.iter().find_map(|record| record.named(name));
            let remedy = "give `table.names` a title of the header, or a number from 1";
            name_column = found.ok_or_else(|| {
                self.source.error(1, format!("it has no column {}", quoted(name)), remedy)
            })?;
        }
        let is_node = |record: &&Record| {
            !record.is_comment() && self.index.find(record.cell(name_column)) != Match::Unknown
        };
        let first = records.iter().position(|record| is_node(&record)).unwrap_or(0);
        let width = records.iter().filter(is_node).map(Record::filled_width).max().unwrap_or(0);
        let at = Self::header_above(&records[..first], name_column, width);
        let rows: Vec<&Record> =
            records[at.map_or(0, |at| at + 1)..].iter().filter(|row| !row.is_comment()).collect();
        let titles: Vec<_> = rows
            .iter()
            .map(|row| (row.line, row.cell(name_column), row.filled_width() < 2))
            .collect();
        let matched = self.match_names(&titles)?;
        let rows: Vec<&Record> = matched.iter().map(|&(at, _)| rows[at]).collect();
        let header = at.map(|at| table::aligned(records[at].clone(), rows.iter().copied()));
        let least = header.as_ref().map_or(width, |header| width.min(header.width()));
        let is_uneven = |row: &&&Record| {
            row.width() < least
                || header.as_ref().is_some_and(|header| row.filled_width() > header.width())
        };
        if let Some(row) = rows.iter().find(is_uneven) {
            return Err(ragged(self.source, row, header.as_ref().map_or(width, Record::width)));
        }
        let has_locus = header.as_ref().is_some_and(|header| header.column(Role::Locus).is_some());
        let has_contrast = header.as_ref().is_some_and(contrasts::is_header);
        let (mut samples, mut ignored) = (Vec::new(), Vec::new());
        for column in (0..width.max(header.as_ref().map_or(0, Record::filled_width)))
            .filter(|&column| column != name_column)
        {
            let label = header
                .as_ref()
                .map_or("", |header| table::words::unguarded(header.cell(column)))
                .to_owned();
            let levels = || rows.iter().map(|row| any_level(row.cell(column)));
            let has_values = levels().any(|level| level.flatten().is_some());
            let is_text = !has_values && levels().any(|level| level.is_none());
            let is_chosen = self
                .options
                .samples
                .iter()
                .any(|name| *name == label || name.parse() == Ok(column + 1));
            if !is_chosen
                && (is_text || is_annotation(&label, column < name_column, has_locus, has_contrast))
            {
                ignored.push(if label.is_empty() {
                    format!("column {}", column + 1)
                } else {
                    label
                });
            } else if has_values || !label.is_empty() {
                if column < name_column && !is_chosen {
                    self.source
                        .warn(format!("read {}, left of the names, as a state", quoted(&label)));
                }
                let cells = rows.iter().map(|&row| (row, column)).collect();
                samples.push(Cells {
                    label,
                    is_named: true,
                    place: Place::Column(column + 1),
                    row: None,
                    cells,
                });
            }
        }
        if !ignored.is_empty() {
            self.source.note(format!(
                "left out {} with no state in it: {}",
                counted(ignored.len(), "column"),
                some_of(&ignored)
            ));
        }
        let corner = header.as_ref().map_or("", |header| header.cell(name_column)).to_owned();
        let header_line = header.map_or(1, |header| header.line);
        self.select(&mut samples, header_line)?;
        let nodes = matched.iter().zip(rows).map(|(&(_, node), row)| (node, row.line)).collect();
        Ok(Layout { nodes, samples, header_line, header: None, corner })
    }

    /// Keeps the samples that the user asks for.
    fn select(&self, samples: &mut Vec<Cells>, line: usize) -> Result<(), InputError> {
        let is = |sample: &Cells, name: &String| {
            sample.label == *name || name.parse().is_ok_and(|at| sample.place == Place::Column(at))
        };
        let TableOptions { samples: wanted, ignore, .. } = self.options;
        let labels: Vec<String> = samples.iter().map(|sample| sample.label.clone()).collect();
        for name in wanted
            .iter()
            .chain(ignore)
            .filter(|name| !samples.iter().any(|sample| is(sample, name)))
        {
            self.source.warn(format!("it has no state {} to pick or to leave out", quoted(name)));
        }
        samples.retain(|sample| {
            (wanted.is_empty() || wanted.iter().any(|name| is(sample, name)))
                && !ignore.iter().any(|name| is(sample, name))
        });
        if samples.is_empty() && !labels.is_empty() {
            let remedy = format!("give `table.samples` some of {}", some_of(&labels));
            return Err(self.source.error(line, "none of its states is picked", remedy));
        }
        Ok(())
    }

    /// Takes each title's line, its text and whether it may be a label; gives the positions of
    /// nodes, in the order of the nodes.
    pub(super) fn match_names(
        &self,
        titles: &[(usize, &str, bool)],
    ) -> Result<Vec<(usize, NodeId)>, InputError> {
        let (mut matched, mut loose, mut unknown) = (Vec::new(), Vec::new(), Vec::new());
        let exact: BTreeSet<&str> = titles.iter().map(|&(_, title, _)| title).collect();
        for (position, &(line, title, may_be_label)) in titles.iter().enumerate() {
            // A date heads a column of labels, but is itself no label's title.
            if !may_be_label || titles.iter().all(|own| own.0 == line) {
                self.source.refuse_date(line, title)?;
            }
            match self.index.find(title) {
                Match::Exact(node) => matched.push((position, node)),
                Match::Loose(node) if !exact.contains(self.index.names[node].as_str()) => {
                    loose.push(format!("{title} = {}", self.index.names[node]));
                    matched.push((position, node));
                }
                Match::Ambiguous(nodes) => {
                    let names: Vec<&String> =
                        nodes.iter().map(|&node| &self.index.names[node]).collect();
                    let cause = format!("{} could be any of {}", quoted(title), some_of(&names));
                    return Err(self.source.error(line, cause, "spell it as the graph does"));
                }
                Match::Loose(_) | Match::Unknown => {
                    unknown.extend((!may_be_label && !title.is_empty()).then_some(title))
                }
            }
        }
        if !loose.is_empty() {
            self.source.warn(format!(
                "matched {} up to case or spaces: {}",
                counted(loose.len(), "name"),
                some_of(&loose)
            ));
        }
        if !unknown.is_empty() {
            self.source.warn(format!(
                "ignored {} not in the graph: {}",
                counted(unknown.len(), "name"),
                some_of(&unknown)
            ));
        }
        matched.sort_by_key(|&(position, node)| (node, position));
        Ok(matched)
    }
}

/// Whether a column of this title holds facts about the genes, and no sample.
pub(super) fn is_annotation(
    title: &str,
    is_left_of_names: bool,
    has_locus: bool,
    has_contrast: bool,
) -> bool {
    let lower = title.to_lowercase();
    let numbers_rows =
        ["", "#", "no", "row", "index"].contains(&lower.as_str()) || lower.ends_with("id");
    // Not `myeloid` or `lipid`.
    let is_identifier = ["_id", " id", ".id", "-id"].iter().any(|end| lower.ends_with(end));
    is_left_of_names && numbers_rows
        || is_identifier
        || [Role::Annotation, Role::Locus].iter().any(|role| role.heads(title))
        || has_locus && Role::Position.heads(title)
        || has_contrast
            && [Role::Statistic, Role::Significance, Role::StandardError]
                .iter()
                .any(|role| role.heads(title))
}
