//! The names in a table of states, for inference with no graph to give them.

use std::collections::BTreeSet;

use super::columns::{Columns, Shape};
use super::context::Context;
use super::numbers::any_level;
use super::options::{Nodes, TableOptions};
use super::role::Role;
use super::{contrasts, layout, long, midas, summaries, wide};
use crate::error::InputError;
use crate::names::{NameIndex, can_name_node};
use crate::source::Source;
use crate::table::titles::Title;
use crate::table::words::unguarded;
use crate::table::{self, Record};

#[derive(Default)]
pub struct Names {
    pub measured: BTreeSet<String>,
    pub clamped: BTreeSet<String>,
    /// Set where the rows might as well be the genes.
    pub doubt: Option<String>,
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

/// Whether labels are numbered samples, such as `S1` and `ctrl_2`, or the barcodes of cells.
fn are_samples<'a>(mut labels: impl Iterator<Item = &'a str>) -> bool {
    labels.all(|label| {
        let stem = label.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
        let is_barcode = stem.len() >= 8 && stem.chars().all(|base| "ACGT".contains(base));
        is_barcode
            || label.contains(|c: char| c.is_ascii_digit())
                && (stem.is_empty() || Title::SampleStem.heads(stem))
    })
}

/// Whether the genes are rows, as the options, a sample sheet, the `regulators` or the table's own
/// labels show. `None` if nothing does, and they could be.
fn has_gene_rows(
    options: &TableOptions,
    regulators: &BTreeSet<String>,
    header: &Record,
    rows: &[&Record],
) -> Option<bool> {
    if let Some(nodes) = options.nodes {
        return Some(nodes == Nodes::Rows);
    }
    if options.names.is_some()
        || options.roles.iter().any(|it| matches!(it.0, Role::Names | Role::Sample))
    {
        return Some(true);
    }
    let (titles, labels) = (
        || header.cells().skip(1).filter(|title| !title.is_empty()),
        || rows.iter().map(|row| row.cell(0)),
    );
    let is_in_sheet = |name| options.sheet_names.as_ref().is_some_and(|names| names.contains(name));
    if layout::has_design_titles(header) || labels().any(is_in_sheet) {
        return Some(false);
    }
    let corner = header.cell(0);
    if options.sheet_names.is_some()
        || Title::Gene.heads(corner)
        || gene_column(options, header, rows).is_some()
    {
        return Some(true);
    }
    let is_matrix =
        rows.iter().take(8).all(|row| row.cells().skip(1).all(|cell| any_level(cell).is_some()));
    let are_text = labels().all(|label| any_level(label).is_none());
    let is_regulator = |name: &str| regulators.contains(name);
    let of_samples = [Title::Sample, Title::SampleStem, Title::ConditionWord, Title::TreatmentWord];
    let is_of_samples = of_samples.iter().any(|title| title.is_word_of(corner));
    if !is_matrix
        || titles().any(is_regulator)
        || Title::Sample.heads(corner)
        || options.clamp_from.is_some()
    {
        Some(false)
    } else if !are_text {
        // Genes may go by their Entrez numbers.
        (!corner.is_empty() || !are_samples(titles())).then_some(false)
    } else if labels().any(is_regulator)
        || are_samples(titles()) && !are_samples(labels()) && !is_of_samples
    {
        Some(true)
    } else {
        let has_repeats = BTreeSet::from_iter(labels()).len() < rows.len();
        (has_repeats || are_samples(labels()) || is_of_samples).then_some(false)
    }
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
pub fn read(
    source: &Source,
    options: &TableOptions,
    regulators: &BTreeSet<String>,
    are_cells: bool,
) -> Result<Names, InputError> {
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
    let mut names = Names::default();
    let columns = if let Some(columns) = contrasts::columns(context, &header, &rows)? {
        columns
    } else if let Some(columns) = long::columns(context, &header, &rows)? {
        columns
    } else {
        let has_statistics = contrasts::could_head(context, &header);
        let by_rows = match options.roles.iter().any(is_grouped) {
            true => Some(false),
            false => has_statistics
                .then_some(true)
                .or(has_gene_rows(options, regulators, &header, &rows)),
        };
        names.doubt = by_rows.is_none().then(|| format!(
            "{}: its columns are read as the genes; if those are its rows, add `--set table.nodes=rows`",
            source.path.display()
        ));
        let shape = if by_rows == Some(true) {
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
    names
        .measured
        .extend(columns.all(Role::Node).map(|at| unguarded(columns.header.cell(at)).to_owned()));
    for row in &rows {
        columns.all(Role::Clamp).for_each(|at| names.add_clamps(row.cell(at)));
        // A row with nothing beside its first cell is a note.
        let named = columns.first(Role::Names).filter(|_| row.width() > 1);
        names.measured.extend(named.map(|at| unguarded(row.cell(at)).to_owned()));
    }
    names.measured.retain(|name| can_name_node(name));
    Ok(names)
}
