//! Single cells. Each group becomes one population, which keeps a sample of its cells. Only the values
//! of the graph's genes are held in memory.

mod counts;
mod groups;
mod h5ad;
mod hdf5;
mod matrix;
mod sample;
mod table;
mod ten_x;

use std::collections::BTreeSet;
use std::path::Path;

pub use counts::Switch;
use counts::Tally;
pub use groups::{USUAL_BINS, binned};
use matrix::Matrix;
pub use matrix::{CellOptions, Pooling};

use super::error::{InputError, quoted, some_of};
use super::names::{Match, NameIndex};
use super::reading::Reading;
use super::source::{Source, extension};
use super::states::{Duplicates, Kind, StateTable};
use crate::network::NodeId;
use crate::network::cell_group::normalised;
use crate::support::wording::counted;

/// Fewer genes are a panel, in which a cell's total tells of its state and not of its depth.
const FEWEST_GENES_FOR_DEPTH: usize = 100;
/// Fewer cells are an excerpt, and no experiment on a panel.
const FEWEST_CELLS_IN_PANEL: usize = 20;

/// `None` for a file that holds cells only if the user says so.
fn open(
    path: &Path,
    layer: Option<&str>,
    reading: &mut Reading,
) -> Result<Option<Matrix>, InputError> {
    if extension(path) == "h5ad" {
        reading.files.push(path.to_owned());
        return h5ad::open(path, layer).map(Some);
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
    ten_x::open(path, reading).map(Some)
}

/// The genes of a file of cells; `None` for a table.
pub fn genes(
    path: &Path,
    options: &CellOptions,
    reading: &mut Reading,
) -> Result<Option<Vec<String>>, InputError> {
    let Some(matrix) = open(path, options.layer.as_deref(), reading)? else { return Ok(None) };
    let names = matrix.genes[0].1.iter().zip(matrix.are_genes);
    Ok(Some(names.filter(|&(_, is_gene)| is_gene).map(|(name, _)| name.clone()).collect()))
}

/// The pooled rows, and the number of cells in each. `None` for a table that is not of cells.
pub fn read(
    path: &Path,
    pooling: &Pooling,
    reading: &mut Reading,
) -> Result<Option<(StateTable, Vec<usize>)>, InputError> {
    let matrix = match open(path, pooling.cells.layer.as_deref(), reading)? {
        Some(matrix) => matrix,
        None if !pooling.cells.are_asked_for() => return Ok(None),
        None => reading.parse(path, |source| table::read(source, pooling))?,
    };
    let source = Source::from_text(path, "");
    let read_sheet = |source: &Source| table::read_sheet(source, pooling.table, &matrix.cells);
    let sheet = pooling.sheet.map(|file| reading.parse(file, read_sheet)).transpose()?;
    let pooled = pool(&source, &matrix, &sheet.unwrap_or_default(), pooling);
    reading.take_remarks(&source);
    pooled.map(Some)
}

/// For each gene of the matrix that is a node, its position and that node, sorted by node.
fn matched_genes(
    source: &Source,
    matrix: &Matrix,
    pooling: &Pooling,
) -> Result<Vec<(usize, NodeId)>, InputError> {
    let (index, mut best) = (NameIndex::new(pooling.names), (Vec::new(), "", &[][..]));
    for (title, names) in &matrix.genes {
        let is_exact = |node: NodeId| names.contains(&pooling.names[node]);
        let mut found = Vec::new();
        for (gene, name) in names.iter().enumerate().filter(|&(gene, _)| matrix.are_genes[gene]) {
            match index.find(name) {
                Match::Exact(node) => found.push((gene, node)),
                Match::Loose(node) if !is_exact(node) => found.push((gene, node)),
                _ => {}
            }
        }
        found.sort_by_key(|gene| gene.1);
        let distinct = |genes: &[(usize, NodeId)]| genes.chunk_by(|a, b| a.1 == b.1).count();
        let is_allowed = pooling.table.names.as_ref().is_none_or(|name| name == title);
        if is_allowed && distinct(&found) > distinct(&best.0) {
            best = (found, title, names);
        }
    }
    let (found, title, names) = best;
    let taken: BTreeSet<NodeId> = found.iter().map(|&(_, node)| node).collect();
    let mut in_raw = matrix.store.raw_gene_names();
    in_raw.retain(|name| index.node(name).is_some_and(|node| !taken.contains(&node)));
    if !in_raw.is_empty() {
        source.warn(format!(
            "{} lacks nodes that `raw` has: {}; `--set cells.layer=raw` reads those",
            matrix.origin,
            some_of(&in_raw)
        ));
    }
    let others: Vec<&String> =
        names.iter().zip(&matrix.are_genes).filter(|pair| !pair.1).map(|pair| pair.0).collect();
    if !others.is_empty() {
        source.note(format!(
            "left out {} of another kind than its genes: {}",
            counted(others.len(), "feature"),
            some_of(&others)
        ));
    }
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
    matrix: &Matrix,
    sheet: &table::Annotations,
    pooling: &Pooling,
) -> Result<(StateTable, Vec<usize>), InputError> {
    let Matrix { are_genes, origin, .. } = matrix;
    let genes = matched_genes(source, matrix, pooling)?;
    let mut groups = groups::find(source, matrix, sheet, pooling)?;
    let mut columns = vec![None; matrix.genes[0].1.len()];
    for (column, &(gene, _)) in genes.iter().enumerate() {
        columns[gene] = Some(column as u32);
    }
    let (mut totals, mut kept) = (vec![0.0; matrix.cells.len()], Vec::new());
    let (mut tally, mut detected) = (Tally::default(), vec![0.0; totals.len()]);
    // While each gene's cells come in order, no entry has come twice.
    let (mut next_cells, mut is_in_order) = (vec![0; genes.len()], true);
    matrix.store.scan(&mut |cell, gene, value| {
        if value.is_finite() && are_genes[gene] {
            totals[cell] += value;
            detected[cell] += 1.0;
            tally.add(value);
        }
        if let (Some(column), false) = (columns[gene], groups.of_cell[cell].is_empty()) {
            is_in_order &= cell >= std::mem::replace(&mut next_cells[column as usize], cell + 1);
            kept.push((cell as u32, column, value));
        }
    })?;
    let all_genes = are_genes.iter().filter(|&&is_gene| is_gene).count();
    let size = totals.len().saturating_mul(all_genes);
    let are_counts = match pooling.cells.normalise {
        Switch::Auto if groups.totals.is_some() && !tally.has_negative() => true,
        Switch::Auto => tally.are_counts(source, size, matrix.holds_counts),
        Switch::Asked(true) if tally.has_negative() => {
            let cause = "it has negative values, which cannot be scaled as counts";
            return Err(InputError::new(&source.path, cause, "leave `cells.normalise` out"));
        }
        Switch::Asked(is_asked) => is_asked,
    };

    let is_panel = all_genes < FEWEST_GENES_FOR_DEPTH
        && totals.len() >= FEWEST_CELLS_IN_PANEL
        && groups.totals.is_none()
        && pooling.cells.normalise == Switch::Auto;
    let totals = groups.totals.take().unwrap_or(totals);
    if are_counts && !is_in_order {
        // Matrix Market, and a sparse matrix of SciPy, may list an entry in parts.
        kept.sort_by_key(|entry| (entry.0, entry.1));
        kept.dedup_by(|part, whole| {
            let is_same = (part.0, part.1) == (whole.0, whole.1);
            whole.2 += if is_same { part.2 } else { 0.0 };
            is_same
        });
    }
    if are_counts {
        for (cell, _, value) in kept.iter_mut().filter(|entry| entry.2.is_finite()) {
            *value =
                if is_panel { value.ln_1p() } else { normalised(*value, totals[*cell as usize]) };
        }
    }

    // For each group and gene: the sum, and the cells that have no value.
    let mut sums = vec![vec![(0.0, 0); genes.len()]; groups.samples.len()];
    for &(cell, column, value) in &kept {
        for &group in &groups.of_cell[cell as usize] {
            let (sum, missing) = &mut sums[group as usize][column as usize];
            if value.is_finite() { *sum += value } else { *missing += 1 }
        }
    }
    if pooling.cells.pool != Some(true) {
        let depths = match are_counts && !is_panel {
            true => Some(&totals[..]),
            false => (all_genes >= FEWEST_GENES_FOR_DEPTH).then_some(&detected[..]),
        };
        sample::attach(source, &mut groups, (&genes, pooling.table.duplicates), &kept, depths);
    }
    let sizes = groups.sizes();
    let mut table = StateTable {
        file: source.path.clone(),
        kind: Kind::Pooled,
        has_design: true,
        ..StateTable::default()
    };
    table.nodes = genes.iter().map(|gene| gene.1).collect();
    table.nodes.dedup();
    let usual = sizes.iter().sum::<usize>() as f64 / sizes.len() as f64;
    for ((sample, &size), sums) in groups.samples.iter_mut().zip(&sizes).zip(sums) {
        let mut means = sums
            .into_iter()
            .map(|(sum, missing)| (missing < size).then(|| sum / (size - missing) as f64));
        for alike in genes.chunk_by(|a, b| a.1 == b.1) {
            let known = means.by_ref().take(alike.len()).flatten().collect();
            sample.levels.push(pooling.table.duplicates.merge(known));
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
    let treatment = match are_counts {
        true if is_panel => {
            "is read as raw counts of a panel of genes, which were taken as log(1 + x) and not scaled; \
             `--set cells.totals=COLUMN` scales them by each cell's total"
        }
        true => "is read as raw counts, which were scaled to 10,000 a cell and taken as log(1 + x)",
        false => "is not read as raw counts, so its values were not normalised",
    };
    source.note(format!("{origin} {treatment}"));
    groups.describe(source, pooling);
    (table.samples, table.has_clamp_labels) = (groups.samples, pooling.table.clamp_from.is_some());
    Ok((table, sizes))
}
