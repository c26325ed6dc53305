//! Cells in a table of text, and the sheet that says what is known of each.

use std::collections::BTreeMap;

use super::{Matrix, Pooling};
use crate::formats::error::{InputError, quoted};
use crate::formats::names::{Match, NameIndex};
use crate::formats::source::Source;
use crate::formats::states::{Nodes, TableOptions, any_level};
use crate::formats::table::titles::Role;
use crate::formats::table::{self, Record, words};
use crate::support::wording::counted;

/// The header, and the rows below it.
fn split(source: &Source, options: &TableOptions) -> Result<(Record, Vec<Record>), InputError> {
    let mut rows = table::split(source, options.separator, |rows| {
        rows.last().map_or(0, |last| last.width().saturating_sub(1))
    })?;
    rows.retain(|row| !row.is_comment());
    if rows.len() < 2 {
        return Err(source.error(
            1,
            "it holds no cell",
            "give it a header, and a row or a column for each cell",
        ));
    }
    let header = table::aligned(rows.remove(0), &rows);
    match rows
        .iter()
        .find(|row| row.filled_width() > header.width() || row.width() < header.filled_width())
    {
        Some(row) => Err(table::ragged(source, row, header.width())),
        None => Ok((header, rows)),
    }
}

fn known(cell: &str) -> String {
    if words::is_missing(cell) && !cell.eq_ignore_ascii_case("none") {
        String::new()
    } else {
        cell.to_owned()
    }
}

pub(super) struct Cells {
    cells: Vec<String>,
    genes: [(String, Vec<String>); 1],
    values: Vec<(usize, usize, f64)>,
    annotations: BTreeMap<String, Vec<String>>,
}

impl Cells {
    pub(super) fn read(source: &Source, pooling: &Pooling) -> Result<Self, InputError> {
        let ((header, rows), index) =
            (split(source, pooling.table)?, NameIndex::new(pooling.names));
        let is_node = |name: &str| index.find(name) != Match::Unknown;
        let genes_are_rows = pooling.table.nodes.map_or_else(
            || {
                rows.iter().filter(|row| is_node(row.cell(0))).count()
                    > header.cells().filter(|title| is_node(title)).count()
                    && !is_node(header.cell(header.width() - 1))
            },
            |nodes| nodes == Nodes::Rows,
        );
        let is_asked = |title: &str| {
            pooling
                .cells
                .by
                .iter()
                .chain(&pooling.cells.time)
                .chain(&pooling.table.clamp_from)
                .any(|own| own == title)
        };
        let (mut columns, mut annotations) = (Vec::new(), BTreeMap::new());
        for (column, title) in header.cells().enumerate() {
            let has_numbers =
                rows.iter().any(|row| any_level(row.cell(column)).flatten().is_some());
            let is_annotation = column == 0
                || !has_numbers
                || [Role::Annotation, Role::Time, Role::Fold].iter().any(|role| role.heads(title));
            if !is_asked(title) && (!is_annotation || !genes_are_rows && is_node(title)) {
                columns.push(column);
            } else if !genes_are_rows {
                annotations.insert(
                    title.to_owned(),
                    rows.iter().map(|row| known(row.cell(column))).collect(),
                );
            }
        }
        let mut values = Vec::new();
        for (down, row) in rows.iter().enumerate() {
            for (across, &column) in columns.iter().enumerate() {
                let fault = || {
                    source.error(
                        row.line,
                        format!(
                            "{}, in column {}, is not a value",
                            quoted(row.cell(column)),
                            column + 1
                        ),
                        "write a number, or leave it empty",
                    )
                };
                let value = any_level(row.cell(column)).ok_or_else(fault)?.unwrap_or(f64::NAN);
                if value != 0.0 {
                    values.push(if genes_are_rows {
                        (across, down, value)
                    } else {
                        (down, across, value)
                    });
                }
            }
        }
        let across: Vec<String> =
            columns.iter().map(|&column| header.cell(column).to_owned()).collect();
        let down: Vec<String> = rows.iter().map(|row| row.cell(0).to_owned()).collect();
        let (cells, genes, place) = if genes_are_rows {
            (across, down, "the first column")
        } else {
            (down, across, "the header")
        };
        Ok(Self { cells, genes: [(place.to_owned(), genes)], values, annotations })
    }
}

impl Matrix for Cells {
    fn cells(&self) -> &[String] {
        &self.cells
    }

    fn gene_names(&self) -> &[(String, Vec<String>)] {
        &self.genes
    }

    fn annotations(&self) -> Vec<String> {
        self.annotations.keys().cloned().collect()
    }

    fn annotation(&self, title: &str) -> Result<Vec<String>, InputError> {
        Ok(self.annotations.get(title).cloned().unwrap_or_default())
    }

    fn scan(&self, visit: &mut dyn FnMut(usize, usize, f64)) -> Result<(), InputError> {
        self.values.iter().for_each(|&(cell, gene, value)| visit(cell, gene, value));
        Ok(())
    }

    fn origin(&self) -> String {
        "the table".to_owned()
    }
}

pub(super) struct Sheet {
    /// By title, for each cell of the matrix. Empty where the sheet lacks the cell.
    pub(super) columns: BTreeMap<String, Vec<String>>,
}

impl Sheet {
    /// Its column of names is the one that names the most of `cells`.
    pub(super) fn read(
        source: &Source,
        options: &TableOptions,
        cells: &[String],
    ) -> Result<Self, InputError> {
        let (header, rows) = split(source, options)?;
        let positions: BTreeMap<&str, usize> = cells.iter().map(String::as_str).zip(0..).collect();
        let found = |column: &usize| {
            rows.iter().filter(|row| positions.contains_key(row.cell(*column))).count()
        };
        let names = (0..header.width()).rev().max_by_key(found).filter(|column| found(column) > 0);
        let (Some(names), true) = (names, positions.len() == cells.len()) else {
            let remedy = format!(
                "give each cell a name of its own, and start its row here with that name, such as {}",
                quoted(cells.first().map_or("", String::as_str))
            );
            return Err(source.error(
                header.line,
                "its rows cannot be matched with the cells",
                remedy,
            ));
        };
        let mut rows_of: Vec<Option<&Record>> = vec![None; cells.len()];
        for row in &rows {
            if let Some(&cell) = positions.get(row.cell(names))
                && rows_of[cell].replace(row).is_some()
            {
                return Err(source.error(
                    row.line,
                    format!("the cell {} is listed twice", quoted(row.cell(names))),
                    "keep one row",
                ));
            }
        }
        source.note(format!("it describes {} of {}", found(&names), counted(cells.len(), "cell")));
        let column = |at: usize| {
            rows_of.iter().map(|row| known(row.map_or("", |row| row.cell(at)))).collect()
        };
        Ok(Self {
            columns: header
                .cells()
                .enumerate()
                .map(|(at, title)| (title.to_owned(), column(at)))
                .collect(),
        })
    }
}
