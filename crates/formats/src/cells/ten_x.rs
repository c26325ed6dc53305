//! A folder from Cell Ranger: `matrix.mtx`, `features.tsv` or `genes.tsv`, and `barcodes.tsv`, each
//! packed or not, and with any common start to their names.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use super::counts::are_genes;
use super::matrix::{Matrix, Store};
use crate::error::{InputError, quoted};
use crate::packed::{GZIP_MARK, unreadable};
use crate::reading::Reading;

/// A line of the matrix has three numbers.
const LONGEST_LINE: u64 = 1 << 16;

/// A file in the Matrix Market format.
struct Market {
    path: PathBuf,
    genes: usize,
    cells: usize,
}

/// `path` is the folder, or its matrix.
pub(super) fn open(path: &Path, reading: &mut Reading) -> Result<Matrix, InputError> {
    let name = |path: &Path| {
        path.file_name().unwrap_or_default().to_string_lossy().trim_end_matches(".gz").to_owned()
    };
    let mut matrix = path.to_owned();
    if path.is_dir() {
        let entries = fs::read_dir(path).map_err(|error| unreadable(path, &error))?;
        let mut found: Vec<PathBuf> = entries
            .flatten()
            .map(|entry| entry.path())
            .filter(|file| name(file).ends_with(".mtx") && !name(file).starts_with('.'))
            .collect();
        if found.iter().any(|file| name(file).ends_with("matrix.mtx")) {
            found.retain(|file| name(file).ends_with("matrix.mtx"));
        }
        found.sort();
        found.dedup_by_key(|file| name(file));
        let [only] = &found[..] else {
            let cause = format!(
                "it is a folder, and holds {} `matrix.mtx` as a 10x folder does",
                if found.is_empty() { "no" } else { "more than one" }
            );
            return Err(InputError::new(
                path,
                cause,
                "give one matrix, with its features.tsv and barcodes.tsv beside it",
            ));
        };
        matrix.clone_from(only);
    }
    // As in `GSE1_matrix.mtx`, `GSE1_counts.mtx` and `sample.mtx`, with `sample.genes.tsv`.
    let stem = name(&matrix).trim_end_matches(".mtx").to_owned();
    let start = match stem.strip_suffix("matrix") {
        Some(start) => start,
        None => &stem[..stem.rfind(['_', '.', '-']).map_or(0, |at| at + 1)],
    };
    let starts = [format!("{stem}."), format!("{stem}_"), start.to_owned(), String::new()];
    let mut lines = |stems: &[&str]| {
        let mut options = Vec::new();
        for (start, stem) in
            starts.iter().flat_map(|start| stems.iter().map(move |stem| (start, stem)))
        {
            let ends = ["tsv", "tsv.gz", "txt", "txt.gz"];
            options.extend(ends.map(|end| matrix.with_file_name(format!("{start}{stem}.{end}"))));
        }
        let missing = || {
            InputError::new(
                &matrix,
                format!(
                    "it has no `{start}{}.tsv` beside it, which names its rows or columns",
                    stems[0]
                ),
                "give the whole 10x folder: matrix.mtx, features.tsv and barcodes.tsv",
            )
        };
        // R's `write.table` puts quotes around names.
        let cells = |line: &str| {
            line.split('\t')
                .map(|cell| cell.trim().trim_matches('"').to_owned())
                .collect::<Vec<_>>()
        };
        let file = options.into_iter().find(|file| file.is_file()).ok_or_else(missing)?;
        reading.parse(&file, |source| {
            Ok(source
                .text
                .lines()
                .filter(|line| !line.trim().is_empty())
                .map(cells)
                .collect::<Vec<_>>())
        })
    };
    let (features, barcodes) = (lines(&["features", "genes"])?, lines(&["barcodes"])?);
    let names =
        |column: usize| features.iter().map(|row| row[column.min(row.len() - 1)].clone()).collect();
    let mut banner = String::new();
    // A fault here is named when the matrix is read.
    let _ = opened(&matrix).and_then(|lines| lines.take(LONGEST_LINE).read_line(&mut banner));
    reading.files.push(matrix.clone());
    let kinds: Vec<String> =
        features.iter().map(|row| row.get(2).cloned().unwrap_or_default()).collect();
    Ok(Matrix {
        store: Box::new(Market { path: matrix, genes: features.len(), cells: barcodes.len() }),
        cells: barcodes.into_iter().map(|mut row| row.swap_remove(0)).collect(),
        genes: vec![("symbol".to_owned(), names(1)), ("id".to_owned(), names(0))],
        are_genes: are_genes(&kinds),
        annotations: Vec::new(),
        origin: "the matrix".to_owned(),
        holds_counts: field(&banner).is_some_and(|field| field == "integer"),
    })
}

fn opened(path: &Path) -> std::io::Result<Box<dyn BufRead>> {
    let mut file = BufReader::new(File::open(path)?);
    Ok(match file.fill_buf()?.starts_with(GZIP_MARK) {
        true => Box::new(BufReader::new(flate2::bufread::MultiGzDecoder::new(file))),
        false => Box::new(file),
    })
}

/// The kind of the values, if the first line is that of a general, sparse matrix of real numbers.
fn field(banner: &str) -> Option<String> {
    let banner = banner.trim_start_matches('\u{feff}').to_lowercase();
    match banner.split_whitespace().collect::<Vec<_>>()[..] {
        ["%%matrixmarket", "matrix", "coordinate", field, "general"] if field != "complex" => {
            Some(field.to_owned())
        }
        _ => None,
    }
}

/// A pattern lists only where its entries are, and each is 1.
fn numbers(line: &str, is_pattern: bool) -> Option<(usize, usize, f64)> {
    let mut words = line.split_ascii_whitespace();
    let (row, column) = (words.next()?.parse().ok()?, words.next()?.parse().ok()?);
    let value = if is_pattern { 1.0 } else { words.next()?.parse().ok()? };
    words.next().is_none().then_some((row, column, value))
}

impl Store for Market {
    fn scan(&self, visit: &mut dyn FnMut(usize, usize, f64)) -> Result<(), InputError> {
        let (path, genes, cells) = (&self.path, self.genes, self.cells);
        let failed = |error: std::io::Error| unreadable(path, &error);
        let mut lines = opened(path).map_err(failed)?;
        let (mut text, mut line, mut left) = (String::new(), 0, None);
        let (mut is_pattern, mut are_cells_rows) = (false, false);
        let fault = |line: usize, cause: String| {
            Err(InputError::new(path, cause, "copy or export the 10x folder again").at_line(line))
        };
        while lines.by_ref().take(LONGEST_LINE).read_line(&mut text).map_err(failed)? > 0 {
            line += 1;
            let entry = text.trim();
            if line == 1 {
                let Some(field) = field(entry) else {
                    return fault(1, "it is not a general, sparse Matrix Market file".to_owned());
                };
                is_pattern = field == "pattern";
            } else if !entry.is_empty() && !entry.starts_with('%') {
                let numbers = numbers(entry, is_pattern && left.is_some());
                let turned = |(row, column, value)| {
                    if are_cells_rows { (column, row, value) } else { (row, column, value) }
                };
                match (numbers.map(turned), &mut left) {
                    (Some((rows, columns, count)), None) => {
                        are_cells_rows = (rows, columns) != (genes, cells);
                        if are_cells_rows && (rows, columns) != (cells, genes) {
                            let cause = format!(
                                "it has {rows} rows and {columns} columns, but {genes} genes and {cells} cells are named"
                            );
                            return fault(line, cause);
                        }
                        left = Some(count as usize);
                    }
                    (Some((gene, cell, value)), Some(left @ 1..))
                        if (1..=genes).contains(&gene) && (1..=cells).contains(&cell) =>
                    {
                        *left -= 1;
                        if value != 0.0 {
                            visit(cell - 1, gene - 1, value);
                        }
                    }
                    _ => {
                        return fault(
                            line,
                            format!("{} is not an entry of this matrix", quoted(entry)),
                        );
                    }
                }
            }
            text.clear();
        }
        if left == Some(0) {
            Ok(())
        } else {
            fault(line.max(1), "it ends before all its entries".to_owned())
        }
    }
}
