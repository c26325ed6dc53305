//! The names in a table of states, for inference with no graph to give them.

use std::collections::BTreeSet;

use super::columns::{Columns, Shape};
use super::context::Context;
use super::numbers::any_level;
use super::options::{Nodes, TableOptions};
use super::role::Role;
use super::{contrasts, layout, long, midas, summaries, wide};
use crate::error::InputError;
use crate::names::NameIndex;
use crate::source::Source;
use crate::table::titles::Title;
use crate::table::words::unguarded;
use crate::table::{self, Record};

#[derive(Default)]
pub struct Names {
    pub measured: BTreeSet<String>,
    pub clamped: BTreeSet<String>,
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

    fn of_midas(header: &Record, options: &TableOptions) -> Self {
        let mut names = Self::default();
        names
            .measured
            .extend(header.cells().filter_map(|title| midas::part(title, "DV:")).map(String::from));
        for title in header.cells().filter_map(|title| midas::part(title, "TR:")) {
            let name = title.rsplit_once(':').map_or(title, |parts| parts.0);
            if super::targets::find(options, name).is_none() {
                names.clamped.extend(midas::treated_name(title).map(String::from));
            }
        }
        names
    }
}

/// Nodes are taken to be columns, unless the options, a sample sheet or the table's titles say not.
fn has_gene_rows(options: &TableOptions, header: &Record, rows: &[&Record]) -> bool {
    if let Some(nodes) = options.nodes {
        return nodes == Nodes::Rows;
    }
    let is_in_sheet =
        |name: &str| options.sheet_names.as_ref().is_some_and(|names| names.contains(name));
    let has_listed_rows = rows.iter().any(|row| is_in_sheet(row.cell(0)));
    let corner = header.cell(0);
    options.names.is_some()
        || options.roles.iter().any(|(role, _)| matches!(role, Role::Names | Role::Sample))
        || !layout::has_design_titles(header)
            && !has_listed_rows
            && (options.sheet_names.is_some()
                || Title::Gene.heads(corner)
                || gene_column(options, header, rows).is_some())
}

/// The first column that is titled as genes are, and holds a name of its own in each row.
fn gene_column(options: &TableOptions, header: &Record, rows: &[&Record]) -> Option<usize> {
    (0..header.width()).find(|&at| {
        let (title, mut seen) = (header.cell(at), BTreeSet::new());
        Title::Gene.heads(title)
            && !Title::Sample.heads(title)
            && options.clamp_from.as_deref() != Some(title)
            && rows.iter().all(|row| any_level(row.cell(at)).is_none() && seen.insert(row.cell(at)))
    })
}

/// With `are_cells`, each sample is a single cell.
pub fn read(source: &Source, options: &TableOptions, are_cells: bool) -> Result<Names, InputError> {
    let Some((header, records)) = table::headed(source, options.separator)? else {
        return Ok(Names::default());
    };
    let context = &Context { source, index: &NameIndex::new(&[]), options, has_design: true };
    let rows = summaries::data_rows(context, &records);
    if midas::heads(&header) {
        return Ok(Names::of_midas(
            &Columns::assign(context, Shape::Midas, header, &rows)?.used_header(),
            options,
        ));
    }
    let is_grouped = |(role, name): &(Role, String)| {
        *role == Role::Group && !super::columns::called(&header, name).is_empty()
    };
    let columns = if let Some(columns) = contrasts::columns(context, &header, &rows)? {
        columns
    } else if let Some(columns) = long::columns(context, &header, &rows)? {
        columns
    } else {
        let has_statistics = contrasts::could_head(context, &header);
        let shape = if (has_gene_rows(options, &header, &rows) || has_statistics)
            && !options.roles.iter().any(is_grouped)
        {
            let names = wide::given_names(context, std::slice::from_ref(&header))?;
            let titled = || {
                gene_column(options, &header, &rows).filter(|_| !Title::Gene.heads(header.cell(0)))
            };
            Shape::GeneRows { names: names.or_else(titled).unwrap_or(0) }
        } else if are_cells {
            Shape::Cells
        } else {
            Shape::Wide
        };
        Columns::assign(context, shape, header, &rows)?
    };
    let mut names = Names::default();
    names
        .measured
        .extend(columns.all(Role::Node).map(|at| unguarded(columns.header.cell(at)).to_owned()));
    for row in &rows {
        columns.all(Role::Clamp).for_each(|at| names.add_clamps(row.cell(at)));
        // A row with nothing beside its first cell is a note.
        let named = columns.first(Role::Names).filter(|_| row.width() > 1);
        names.measured.extend(named.map(|at| unguarded(row.cell(at)).to_owned()));
    }
    names.measured.retain(|name| !name.is_empty() && !name.contains(char::is_control));
    Ok(names)
}
