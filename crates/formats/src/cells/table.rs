//! Cells in a table of text, and the sheet that says what is known of each.

use std::collections::{BTreeMap, BTreeSet};

use super::matrix::{Matrix, Pooling, Store};
use crate::error::{InputError, quoted};
use crate::names::NameIndex;
use crate::source::Source;
use crate::states::{
    Columns, Context, Nodes, Role, Shape, TableOptions, levels, numbers, spells, summaries,
};
use crate::support::wording::counted;
use crate::table::{self, Record, words};

/// The header, and the rows below it.
fn split(source: &Source, options: &TableOptions) -> Result<(Record, Vec<Record>), InputError> {
    let remedy = "give it a header, and a row or a column for each cell";
    let table = table::headed(source, options.separator)?.filter(|(_, rows)| !rows.is_empty());
    table.ok_or_else(|| source.error(1, "it holds no cell", remedy))
}

fn known(cell: &str) -> String {
    if words::is_missing(cell) && !cell.eq_ignore_ascii_case("none") {
        String::new()
    } else {
        cell.to_owned()
    }
}

/// By title, what is known of each cell of the matrix. A text is empty where it is missing.
pub(super) type Annotations = BTreeMap<String, Vec<String>>;

struct Cells {
    values: Vec<(usize, usize, f64)>,
    annotations: Annotations,
}

/// If genes are rows, the column that names them.
fn name_column(context: &Context, header: &Record, rows: &[&Record]) -> Option<usize> {
    let options = context.options;
    let nodes_in = |at: usize| {
        let names: BTreeSet<&str> = rows.iter().map(|row| row.cell(at)).collect();
        names.into_iter().filter(|name| context.is_node(name)).count()
    };
    let given = options.names.as_ref().and_then(|name| header.named(name));
    let best = || (0..header.width().min(4)).rev().max_by_key(|&at| nodes_in(at)).unwrap_or(0);
    let names = given.unwrap_or_else(best);
    let in_header = header.cells().filter(|title| context.is_node(title)).count();
    // A column of guides names genes too.
    let mut asked = options
        .roles
        .iter()
        .filter(|(role, _)| *role == Role::Group)
        .map(|(_, name)| name)
        .chain(&options.clamp_from);
    let describes_cells = asked.any(|name| header.cells().any(|title| spells(name, title)));
    let are_rows = match options.nodes {
        Some(nodes) => nodes == Nodes::Rows,
        None => nodes_in(names) > in_header && !describes_cells,
    };
    are_rows.then_some(names)
}

pub(super) fn read(source: &Source, pooling: &Pooling) -> Result<Matrix, InputError> {
    let ((header, records), index) = (split(source, pooling.table)?, NameIndex::new(pooling.names));
    let context = &Context { source, index: &index, options: pooling.table, has_design: true };
    let rows = summaries::data_rows(context, &records);
    table::check_full(source, &header, &rows)?;
    let names = name_column(context, &header, &rows);
    let shape = names.map_or(Shape::Cells, |names| Shape::GeneRows { names });
    let columns = Columns::assign(context, shape, header, &rows)?;
    columns.report(source);
    let holds_values = |role| matches!(role, Role::Node | Role::NotInGraph | Role::Sample);
    let taken = columns.such_that(holds_values);
    let all_cells = rows.iter().flat_map(|&row| taken.iter().map(move |&at| (row, at)));
    let decimal = levels::decimal(context, all_cells)?;
    let mut values = Vec::new();
    for (down, row) in rows.iter().enumerate() {
        for (across, &column) in taken.iter().enumerate() {
            let cell = row.cell(column);
            let fault = || {
                let (what, remedy) = levels::not_a_value(cell);
                let cause = format!("{}, in column {}, {what}", quoted(cell), column + 1);
                source.error(row.line, cause, remedy)
            };
            let value = numbers::level(cell, decimal).ok_or_else(fault)?.unwrap_or(f64::NAN);
            if value != 0.0 {
                values.push(if names.is_some() {
                    (across, down, value)
                } else {
                    (down, across, value)
                });
            }
        }
    }
    let title = |at: usize| columns.header.cell(at).to_owned();
    let across: Vec<String> = taken.iter().map(|&at| title(at)).collect();
    let label = names.or(columns.first(Role::Label)).unwrap_or(0);
    let down: Vec<String> = rows.iter().map(|row| row.cell(label).to_owned()).collect();
    let (cells, genes, annotations) = if let Some(names) = names {
        let place = pooling.table.names.clone().unwrap_or_else(|| format!("column {}", names + 1));
        (across, (place, down), Annotations::new())
    } else {
        let annotation = |at| (title(at), rows.iter().map(|row| known(row.cell(at))).collect());
        let described = columns.such_that(|role| !holds_values(role) && role != Role::Ignored);
        (down, ("the header".to_owned(), across), described.into_iter().map(annotation).collect())
    };
    Ok(Matrix {
        cells,
        are_genes: vec![true; genes.1.len()],
        genes: vec![genes],
        annotations: annotations.keys().cloned().collect(),
        origin: "the table".to_owned(),
        holds_counts: false,
        store: Box::new(Cells { values, annotations }),
    })
}

impl Store for Cells {
    fn annotation(&self, title: &str) -> Result<Vec<String>, InputError> {
        Ok(self.annotations.get(title).cloned().unwrap_or_default())
    }

    fn scan(&self, visit: &mut dyn FnMut(usize, usize, f64)) -> Result<(), InputError> {
        self.values.iter().for_each(|&(cell, gene, value)| visit(cell, gene, value));
        Ok(())
    }
}

/// The sheet's column of names is the one that names the most of `cells`.
pub(super) fn read_sheet(
    source: &Source,
    options: &TableOptions,
    cells: &[String],
) -> Result<Annotations, InputError> {
    let (header, rows) = split(source, options)?;
    table::check_full(source, &header, &rows.iter().collect::<Vec<_>>())?;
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
        return Err(source.error(header.line, "its rows cannot be matched with the cells", remedy));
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
    let column =
        |at: usize| rows_of.iter().map(|row| known(row.map_or("", |row| row.cell(at)))).collect();
    Ok(header.cells().enumerate().map(|(at, title)| (title.to_owned(), column(at))).collect())
}
