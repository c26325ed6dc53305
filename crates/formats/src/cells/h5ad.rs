//! AnnData's file: a dense or sparse matrix, read a stretch at a time, with the tables `obs` and `var`.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use hdf5_reader::{Dataset, Hdf5File};

use super::counts::are_genes;
use super::hdf5::{self, Read, length, numbers, texts};
use super::matrix::{Matrix, Store};
use crate::error::{InputError, quoted, some_of};
use crate::packed::unreadable;

/// Values that are read at once.
const STRETCH: usize = 1 << 20;

struct Annotated {
    path: PathBuf,
    file: Hdf5File,
    /// Its place in the file.
    matrix: String,
    cells: usize,
    genes: usize,
}

/// A damaged file must not end the program, whatever the library makes of it.
fn guarded<T>(path: &Path, work: impl FnOnce() -> Read<T>) -> Result<T, InputError> {
    let done = catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err("its structure is broken".into()));
    done.map_err(|error| {
        if error.to_string().contains("unsupported filter") {
            let remedy = "write it again with `compression=\"gzip\"`";
            return InputError::new(path, format!("its compression is not read: {error}"), remedy);
        }
        unreadable(path, &format_args!("it is damaged, or no AnnData file: {error}"))
    })
}

/// The label of each code. A negative one stands for none.
fn categorical(codes: &[f64], categories: &[String]) -> Read<Vec<String>> {
    let label = |&code: &f64| {
        if code < 0.0 { Some(String::new()) } else { categories.get(code as usize).cloned() }
    };
    Ok(codes.iter().map(label).collect::<Option<_>>().ok_or("a code names no category")?)
}

fn codes(dataset: &Dataset) -> Read<Vec<f64>> {
    let count = length(dataset)?;
    hdf5::check_axis(dataset, count)?;
    numbers(dataset, 0..count)
}

/// One column of `obs` or `var`. Before version 0.7, such a table was a list of records, and before
/// 0.8 its categories stood apart.
fn column(file: &Hdf5File, table: &str, title: &str) -> Read<Vec<String>> {
    if let Ok(records) = file.dataset(table) {
        let cells = hdf5::field(&records, title)?;
        let Ok(categories) = file.dataset(&format!("uns/{title}_categories")) else {
            return Ok(cells);
        };
        let codes: Vec<f64> = cells.iter().map(|cell| cell.parse()).collect::<Result<_, _>>()?;
        return categorical(&codes, &texts(&categories)?);
    }
    let place = format!("{table}/{title}");
    match (file.dataset(&place), file.dataset(&format!("{table}/__categories/{title}"))) {
        (Ok(plain), Ok(categories)) => categorical(&codes(&plain)?, &texts(&categories)?),
        _ => array(file, &place),
    }
}

/// A plain, categorical or nullable array.
fn array(file: &Hdf5File, place: &str) -> Read<Vec<String>> {
    if let Ok(plain) = file.dataset(place) {
        return texts(&plain);
    }
    if let Ok(coded) = file.dataset(&format!("{place}/codes")) {
        return categorical(&codes(&coded)?, &array(file, &format!("{place}/categories"))?);
    }
    let [values, mask] =
        ["values", "mask"].map(|part| texts(&file.dataset(&format!("{place}/{part}"))?));
    Ok(values?
        .into_iter()
        .zip(mask?)
        .map(|(value, is_missing)| if is_missing == "True" { String::new() } else { value })
        .collect())
}

/// The index of `obs` or `var`, and the titles of its other columns.
fn frame(file: &Hdf5File, name: &str) -> Read<(Vec<String>, Vec<String>)> {
    if let Ok(records) = file.dataset(name) {
        let mut titles = hdf5::fields(&records);
        let index = hdf5::field(&records, titles.first().ok_or("a table has no columns")?)?;
        return Ok((index, titles.split_off(1)));
    }
    let group = file.group(name)?;
    let index = group.attribute("_index")?.read_string()?;
    let (mut titles, others) = group.member_names()?;
    titles.extend(others);
    titles.retain(|title| title != "__categories" && (*title != index || title != "_index"));
    titles.sort();
    Ok((column(file, name, &index)?, titles))
}

/// Each way in which a table such as `var` names the genes, with its title.
fn gene_names(file: &Hdf5File, table: &str) -> Read<Vec<(String, Vec<String>)>> {
    let (index, titles) = frame(file, table)?;
    let mut genes = vec![("var_names".to_owned(), index)];
    for title in titles {
        // A column that cannot be read names no genes, and is not needed.
        let names = column(file, table, &title).unwrap_or_default();
        if names.len() == genes[0].1.len() {
            genes.push((title, names));
        }
    }
    Ok(genes)
}

fn has(file: &Hdf5File, place: &str) -> bool {
    file.group(place).is_ok() || file.dataset(place).is_ok()
}

/// Where the matrix from before the genes were filtered stands, and the table of its genes.
fn raw(file: &Hdf5File) -> Option<[&'static str; 2]> {
    [["raw/X", "raw/var"], ["raw.X", "raw.var"]].into_iter().find(|[matrix, _]| has(file, matrix))
}

pub(super) fn open(path: &Path, layer: Option<&str>) -> Result<Matrix, InputError> {
    guarded(path, || {
        let file = hdf5::open(path)?;
        let (matrix, table) = match (layer, raw(&file)) {
            (None, _) => ("X".to_owned(), "var"),
            (Some("raw"), Some([matrix, table])) if !has(&file, "layers/raw") => {
                (matrix.to_owned(), table)
            }
            (Some(layer), _) => (format!("layers/{layer}"), "var"),
        };
        let ((cells, annotations), genes) = (frame(&file, "obs")?, gene_names(&file, table)?);
        if !has(&file, &matrix) {
            return Ok(Err(no_such_matrix(path, &file, &matrix)));
        }
        let count = genes[0].1.len();
        let kinds =
            genes.iter().find(|(title, _)| title == "feature_types" || title == "feature_type");
        let are_genes = kinds.map_or_else(|| vec![true; count], |(_, kinds)| are_genes(kinds));
        let origin = match matrix.strip_prefix("layers/") {
            Some(layer) => format!("the layer {}", quoted(layer)),
            None => quoted(&matrix),
        };
        let store = Box::new(Annotated {
            path: path.to_owned(),
            file,
            matrix,
            cells: cells.len(),
            genes: count,
        });
        Ok(Ok(Matrix { cells, genes, are_genes, annotations, origin, holds_counts: false, store }))
    })?
}

fn no_such_matrix(path: &Path, file: &Hdf5File, matrix: &str) -> InputError {
    let (groups, datasets) =
        file.group("layers").and_then(|group| group.member_names()).unwrap_or_default();
    let mut layers = [groups, datasets].concat();
    layers.extend(raw(file).map(|_| "raw".to_owned()));
    let remedy = if layers.is_empty() {
        "it has no layers; write the values as `X`".to_owned()
    } else {
        format!("give `cells.layer` one of {}", some_of(&layers))
    };
    InputError::new(path, format!("it has no matrix {}", quoted(matrix)), remedy)
}

impl Annotated {
    fn scan_dense(&self, dataset: &Dataset, visit: &mut dyn FnMut(usize, usize, f64)) -> Read<()> {
        let (cells, genes) = (self.cells, self.genes);
        if dataset.shape() != [cells as u64, genes as u64] {
            return Err("the matrix has another shape than `obs` and `var`".into());
        }
        // Whole chunks, so that none is unpacked twice.
        let chunk = dataset
            .chunks()
            .and_then(|shape| shape.first().copied())
            .map_or(1, |rows| rows.max(1) as usize);
        let rows = (STRETCH / genes.max(1))
            .max(1)
            .next_multiple_of(chunk)
            .min(32 * STRETCH / genes.max(1))
            .max(1);
        for first in (0..cells).step_by(rows) {
            for (cell, values) in
                numbers(dataset, first..cells.min(first + rows))?.chunks(genes.max(1)).enumerate()
            {
                for (gene, &value) in values.iter().enumerate().filter(|&(_, &value)| value != 0.0)
                {
                    visit(first + cell, gene, value);
                }
            }
        }
        Ok(())
    }

    fn scan_sparse(&self, visit: &mut dyn FnMut(usize, usize, f64)) -> Read<()> {
        let group = self.file.group(&self.matrix)?;
        let encoding = group
            .attribute("encoding-type")
            .or_else(|_| group.attribute("h5sparse_format"))?
            .read_string()?;
        let (by_cell, cells, genes) = (encoding.starts_with("csr"), self.cells, self.genes);
        let (outer, inner) = if by_cell { (cells, genes) } else { (genes, cells) };
        let (data, indices, pointers) =
            (group.dataset("data")?, group.dataset("indices")?, group.dataset("indptr")?);
        if !by_cell && !encoding.starts_with("csc") || length(&pointers)? != outer + 1 {
            return Err("the matrix is no CSR or CSC of the shape of `obs` and `var`".into());
        }
        let (ends, count) = (numbers(&pointers, 0..outer + 1)?, length(&data)?);
        if ends[0] != 0.0
            || !ends.is_sorted()
            || ends[outer] != count as f64
            || length(&indices)? != count
            || count > outer.saturating_mul(inner)
        {
            return Err("the parts of the sparse matrix do not fit together".into());
        }
        let mut line = 0;
        for first in (0..count).step_by(STRETCH) {
            let stretch = first..count.min(first + STRETCH);
            for ((at, value), index) in stretch
                .clone()
                .zip(numbers(&data, stretch.clone())?)
                .zip(numbers(&indices, stretch)?)
            {
                while ends[line + 1] <= at as f64 {
                    line += 1;
                }
                if !(0.0..inner as f64).contains(&index) {
                    return Err("an index lies outside the matrix".into());
                }
                match (value == 0.0, by_cell) {
                    (true, _) => {}
                    (false, true) => visit(line, index as usize, value),
                    (false, false) => visit(index as usize, line, value),
                }
            }
        }
        Ok(())
    }
}

impl Store for Annotated {
    fn raw_gene_names(&self) -> BTreeSet<String> {
        let read = || match raw(&self.file) {
            Some([matrix, table]) if matrix != self.matrix => gene_names(&self.file, table),
            _ => Ok(Vec::new()),
        };
        let columns = guarded(&self.path, read).unwrap_or_default();
        columns.into_iter().flat_map(|(_, names)| names).collect()
    }

    fn annotation(&self, title: &str) -> Result<Vec<String>, InputError> {
        guarded(&self.path, || match column(&self.file, "obs", title)? {
            labels if labels.len() == self.cells => Ok(labels),
            _ => Err(format!("{} has not one value for each cell", quoted(title)).into()),
        })
    }

    fn scan(&self, visit: &mut dyn FnMut(usize, usize, f64)) -> Result<(), InputError> {
        guarded(&self.path, || match self.file.dataset(&self.matrix) {
            Ok(dense) => self.scan_dense(&dense, visit),
            Err(_) => self.scan_sparse(visit),
        })
    }
}
