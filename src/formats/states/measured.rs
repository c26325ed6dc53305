//! The names in a table of states, for inference with no graph to give them.

use std::collections::BTreeSet;

use super::{Nodes, TableOptions, any_level, contrasts, design, long, midas};
use crate::formats::error::InputError;
use crate::formats::source::Source;
use crate::formats::table::titles::Role;
use crate::formats::table::words::unguarded;
use crate::formats::table::{self, Record};

#[derive(Default)]
pub(crate) struct Names {
    pub(crate) measured: BTreeSet<String>,
    pub(crate) clamped: BTreeSet<String>,
}

impl Names {
    /// From a cell such as `A=1 B=0` or `C KO, D CA`.
    fn add_clamps(&mut self, cell: &str) {
        for part in cell.split([',', ';']) {
            let words: Vec<&str> = part.split_whitespace().collect();
            let names = match words[..] {
                [name, suffix] if !part.contains('=') && !suffix.is_empty() => vec![name],
                _ => words.iter().filter_map(|word| Some(word.rsplit_once('=')?.0)).collect(),
            };
            self.clamped
                .extend(names.into_iter().filter(|name| !name.is_empty()).map(String::from));
        }
    }

    fn of_midas(header: &Record) -> Self {
        let mut names = Self::default();
        names
            .measured
            .extend(header.cells().filter_map(|title| midas::part(title, "DV:")).map(String::from));
        for title in header.cells().filter_map(|title| midas::part(title, "TR:")) {
            names.clamped.extend(midas::treated_name(title).map(String::from));
        }
        names
    }
}

/// Nodes are taken to be columns, unless the options, a sample sheet or the table's titles say not.
pub(crate) fn read(
    source: &Source,
    options: &TableOptions,
    has_sheet: bool,
) -> Result<Names, InputError> {
    let mut records = table::split(source, options.separator, |records| {
        records.last().map_or(0, |last| last.width().saturating_sub(1))
    })?;
    records.retain(|record| !record.is_comment());
    let Some((header, rows)) = records.split_first() else { return Ok(Names::default()) };
    if midas::heads(header) {
        return Ok(Names::of_midas(header));
    }
    let (header, mut names) = (table::aligned(header.clone(), rows), Names::default());
    let long = long::Columns::of(&header);
    let treatments =
        long.as_ref().map_or_else(|| header.columns(Role::Clamp), |own| own.treatments.clone());
    for row in rows {
        treatments.iter().for_each(|&column| names.add_clamps(row.cell(column)));
    }
    let has_rows = match options.nodes {
        Some(nodes) => nodes == Nodes::Rows,
        None => {
            options.names.is_some()
                || !design::heads(&header)
                    && (has_sheet
                        || Role::Gene.heads(header.cell(0))
                        || contrasts::is_header(&header))
        }
    };
    if long.is_some() || has_rows {
        let named = options.names.as_ref().and_then(|name| header.named(name));
        let column = long.map(|own| own.node).or(named).unwrap_or(0);
        names.measured.extend(rows.iter().map(|row| unguarded(row.cell(column)).to_owned()));
    } else {
        for (column, title) in header.cells().enumerate() {
            let has_values = rows.iter().any(|row| any_level(row.cell(column)).flatten().is_some());
            if has_values && design::role(title).is_none() && !Role::Sample.heads(title) {
                names.measured.insert(unguarded(title).to_owned());
            }
        }
    }
    names.measured.retain(|name| !name.is_empty() && !name.contains(char::is_control));
    Ok(names)
}
