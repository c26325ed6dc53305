//! Single cells, which are pooled into one population for each group. Only the values of the
//! graph's genes are kept in memory.

mod groups;
#[cfg(feature = "runner")]
mod h5ad;
mod table;
mod ten_x;

use std::path::Path;

use super::error::{InputError, quoted, some_of};
use super::names::{Match, NameIndex};
use super::reading::Reading;
use super::source::{Source, extension};
use super::states::{Duplicates, Kind, StateTable, TableOptions};
use crate::network::NodeId;
use crate::support::wording::counted;

/// Raw counts are scaled to so many in each cell.
const USUAL_TOTAL: f64 = 10_000.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct CellOptions {
    pub(crate) by: Vec<String>,
    pub(crate) time: Option<String>,
    pub(crate) bins: usize,
    pub(crate) layer: Option<String>,
}

impl CellOptions {
    /// Whether a table of text is to be read as cells.
    pub(crate) fn are_asked_for(&self) -> bool {
        !self.by.is_empty() || self.time.is_some()
    }
}

/// How cells are to be read.
pub(crate) struct Pooling<'a> {
    pub(crate) names: &'a [String],
    pub(crate) table: &'a TableOptions,
    pub(crate) cells: &'a CellOptions,
    pub(crate) sheet: Option<&'a Path>,
}

/// A matrix of cells and genes, in any format.
trait Matrix {
    fn cells(&self) -> &[String];

    /// Each way in which it names its genes, with where that stands.
    fn gene_names(&self) -> &[(String, Vec<String>)];

    /// The titles of what is known of the cells.
    fn annotations(&self) -> Vec<String> {
        Vec::new()
    }

    /// One of those, with an empty text where it is missing.
    fn annotation(&self, _title: &str) -> Result<Vec<String>, InputError> {
        Ok(Vec::new())
    }

    /// Gives `visit` each cell, gene and value that is not 0.
    fn scan(&self, visit: &mut dyn FnMut(usize, usize, f64)) -> Result<(), InputError>;

    /// Where the values come from, in words.
    fn origin(&self) -> String;

    /// Whether the format holds counts even where none is above 1.
    fn holds_counts(&self) -> bool {
        false
    }
}

/// `None` for a file that holds cells only if the user says so.
fn open(
    path: &Path,
    layer: Option<&str>,
    reading: &mut Reading,
) -> Result<Option<Box<dyn Matrix>>, InputError> {
    #[cfg(feature = "runner")]
    if extension(path) == "h5ad" {
        reading.files.push(path.to_owned());
        return Ok(Some(Box::new(h5ad::Annotated::open(path, layer)?)));
    }
    if ["h5", "loom", "rds", "h5seurat"].contains(&extension(path).as_str()) {
        return Err(InputError::new(
            path,
            "it holds cells in a format that is not read",
            "save them as .h5ad, or give the 10x folder",
        ));
    }
    if !path.is_dir() && extension(path) != "mtx" {
        return Ok(None);
    }
    if layer.is_some() {
        return Err(InputError::new(path, "a 10x folder has no layers", "leave `cells.layer` out"));
    }
    Ok(Some(Box::new(ten_x::Folder::open(path, reading)?)))
}

/// The genes of a file of cells; `None` for a table.
pub(crate) fn genes(path: &Path, reading: &mut Reading) -> Result<Option<Vec<String>>, InputError> {
    Ok(open(path, None, reading)?.and_then(|matrix| Some(matrix.gene_names().first()?.1.clone())))
}

/// The pooled rows, and the number of cells in each. `None` for a table that is not of cells.
pub(crate) fn read(
    path: &Path,
    pooling: &Pooling,
    reading: &mut Reading,
) -> Result<Option<(StateTable, Vec<usize>)>, InputError> {
    let matrix = match open(path, pooling.cells.layer.as_deref(), reading)? {
        Some(matrix) => matrix,
        None if !pooling.cells.are_asked_for() => return Ok(None),
        None => Box::new(reading.parse(path, |source| table::Cells::read(source, pooling))?),
    };
    let source = Source::from_text(path, "");
    let sheet = pooling
        .sheet
        .map(|file| {
            reading.parse(file, |own| table::Sheet::read(own, pooling.table, matrix.cells()))
        })
        .transpose()?;
    let pooled = pool(&source, &*matrix, sheet.as_ref(), pooling);
    reading.take_remarks(&source);
    pooled.map(Some)
}

/// For each gene of the matrix that is a node, its position and that node, sorted by node.
fn matched_genes(
    source: &Source,
    matrix: &dyn Matrix,
    pooling: &Pooling,
) -> Result<Vec<(usize, NodeId)>, InputError> {
    let (index, mut best) = (NameIndex::new(pooling.names), (Vec::new(), "", &[][..]));
    for (title, names) in matrix.gene_names() {
        let is_exact = |node: NodeId| names.contains(&pooling.names[node]);
        let mut found = Vec::new();
        for (gene, name) in names.iter().enumerate() {
            match index.find(name) {
                Match::Exact(node) => found.push((gene, node)),
                Match::Loose(node) if !is_exact(node) => found.push((gene, node)),
                _ => {}
            }
        }
        found.sort_by_key(|own| own.1);
        let distinct = |own: &[(usize, NodeId)]| own.chunk_by(|a, b| a.1 == b.1).count();
        let is_allowed = pooling.table.names.as_ref().is_none_or(|name| name == title);
        if is_allowed && distinct(&found) > distinct(&best.0) {
            best = (found, title, names);
        }
    }
    let (found, title, names) = best;
    if found.is_empty() {
        let remedy =
            format!("name the genes as the graph does, such as {}", some_of(pooling.names));
        return Err(InputError::new(
            &source.path,
            "it has no gene in common with the graph",
            remedy,
        ));
    }
    if let (Some(pair), Duplicates::Error) =
        (found.windows(2).find(|pair| pair[0].1 == pair[1].1), pooling.table.duplicates)
    {
        let remedy = "merge them with `--set table.duplicates=mean`, `median`, `max` or `first`";
        return Err(InputError::new(
            &source.path,
            format!("{} is listed twice", quoted(&names[pair[0].0])),
            remedy,
        ));
    }
    source.note(format!(
        "took {} of {}, by their names in {}",
        found.len(),
        counted(names.len(), "gene"),
        quoted(title)
    ));
    Ok(found)
}

fn pool(
    source: &Source,
    matrix: &dyn Matrix,
    sheet: Option<&table::Sheet>,
    pooling: &Pooling,
) -> Result<(StateTable, Vec<usize>), InputError> {
    let genes = matched_genes(source, matrix, pooling)?;
    let mut groups = groups::find(source, matrix, sheet, pooling)?;
    let mut columns = vec![None; matrix.gene_names()[0].1.len()];
    for (column, &(gene, _)) in genes.iter().enumerate() {
        columns[gene] = Some(column as u32);
    }
    let (mut totals, mut kept) = (vec![0.0; matrix.cells().len()], Vec::new());
    let (mut are_whole, mut is_above_one) = (true, matrix.holds_counts());
    matrix.scan(&mut |cell, gene, value| {
        if value.is_finite() {
            totals[cell] += value;
            are_whole &= value > 0.0 && value == value as u64 as f64;
            is_above_one |= value > 1.0;
        }
        if let (Some(column), Some(_)) = (columns[gene], groups.of_cell[cell]) {
            kept.push((cell as u32, column, value));
        }
    })?;
    let are_counts = are_whole && is_above_one;

    // For each group and gene: the sum, and the cells that have no value.
    let mut sums = vec![vec![(0.0, 0); genes.len()]; groups.samples.len()];
    for (cell, column, value) in kept {
        let Some(group) = groups.of_cell[cell as usize] else { continue };
        let (sum, missing) = &mut sums[group][column as usize];
        match (value.is_finite(), are_counts) {
            (false, _) => *missing += 1,
            (true, true) => *sum += (value * USUAL_TOTAL / totals[cell as usize]).ln_1p(),
            (true, false) => *sum += value,
        }
    }
    let mut table = StateTable {
        file: source.path.clone(),
        kind: Kind::Pooled,
        has_design: true,
        ..StateTable::default()
    };
    table.nodes = genes.iter().map(|own| own.1).collect();
    table.nodes.dedup();
    let usual = groups.sizes.iter().sum::<usize>() as f64 / groups.sizes.len() as f64;
    for ((sample, &size), sums) in groups.samples.iter_mut().zip(&groups.sizes).zip(sums) {
        let mut means = sums
            .into_iter()
            .map(|(sum, missing)| (missing < size).then(|| sum / (size - missing) as f64));
        for alike in genes.chunk_by(|a, b| a.1 == b.1) {
            sample.levels.push(
                pooling
                    .table
                    .duplicates
                    .merge(means.by_ref().take(alike.len()).flatten().collect()),
            );
        }
        sample.weights = vec![size as f64 / usual; table.nodes.len()];
    }
    let fault = |what: &str| {
        let remedy =
            "read the cells as populations with `--set readout=population`, or add `--binarize`";
        InputError::new(&source.path, format!("a pooled value is {what}"), remedy)
    };
    let levels = || groups.samples.iter().flat_map(|sample| sample.levels.iter().flatten());
    table.has_amounts = levels().any(|&level| level != 0.0 && level != 1.0);
    table.expression_data = table.has_amounts.then(|| fault("neither 0 nor 1"));
    table.unscaled =
        levels().any(|level| !(0.0..=1.0).contains(level)).then(|| fault("not from 0 to 1"));
    source.note(match are_counts {
        true => format!(
            "{} holds raw counts, which were scaled to 10,000 a cell and taken as log(1 + x)",
            matrix.origin()
        ),
        false => {
            format!("{} holds no raw counts, so its values were not normalised", matrix.origin())
        }
    });
    groups.describe(source, pooling);
    (table.samples, table.has_clamp_labels) = (groups.samples, pooling.table.clamp_from.is_some());
    Ok((table, groups.sizes))
}
