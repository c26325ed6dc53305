//! A folder from Cell Ranger: `matrix.mtx`, `features.tsv` or `genes.tsv`, and `barcodes.tsv`, each
//! packed or not, and with any common start to their names.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use super::Matrix;
use crate::formats::error::{InputError, quoted};
use crate::formats::packed::{GZIP_MARK, unreadable};
use crate::formats::reading::Reading;

/// A line of the matrix has three numbers.
const LONGEST_LINE: u64 = 1 << 16;

pub(super) struct Folder {
    matrix: PathBuf,
    barcodes: Vec<String>,
    genes: Vec<(String, Vec<String>)>,
    /// Guides and antibodies are counted in the same matrix, and are no part of a cell's total.
    is_gene: Vec<bool>,
}

impl Folder {
    /// `path` is the folder, or its matrix.
    pub(super) fn open(path: &Path, reading: &mut Reading) -> Result<Self, InputError> {
        let name = |path: &Path| {
            path.file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .trim_end_matches(".gz")
                .to_owned()
        };
        let mut matrix = path.to_owned();
        if path.is_dir() {
            let entries = fs::read_dir(path).map_err(|error| unreadable(path, &error))?;
            let mut found: Vec<PathBuf> = entries
                .flatten()
                .map(|own| own.path())
                .filter(|own| name(own).ends_with("matrix.mtx") && !name(own).starts_with('.'))
                .collect();
            found.sort();
            found.dedup_by_key(|own| name(own));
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
        let start = name(&matrix).strip_suffix("matrix.mtx").unwrap_or_default().to_owned();
        let mut lines = |stems: &[&str]| {
            let mut options = stems.iter().flat_map(|stem| {
                ["", ".gz"].map(|end| matrix.with_file_name(format!("{start}{stem}.tsv{end}")))
            });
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
            let cells = |line: &str| {
                line.split('\t').map(|cell| cell.trim().to_owned()).collect::<Vec<_>>()
            };
            let file = options.find(|own| own.is_file()).ok_or_else(missing)?;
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
        let is_gene: Vec<bool> = features
            .iter()
            .map(|own| own.get(2).is_none_or(|kind| kind == "Gene Expression"))
            .collect();
        let names = |column: usize| {
            let name = |(own, &is_gene): (&Vec<String>, &bool)| {
                if is_gene { own[column.min(own.len() - 1)].clone() } else { String::new() }
            };
            features.iter().zip(&is_gene).map(name).collect()
        };
        reading.files.push(matrix.clone());
        Ok(Self {
            genes: vec![("symbol".to_owned(), names(1)), ("id".to_owned(), names(0))],
            barcodes: barcodes.into_iter().map(|mut own| own.swap_remove(0)).collect(),
            matrix,
            is_gene,
        })
    }
}

fn numbers(line: &str) -> Option<(usize, usize, f64)> {
    let mut words = line.split_ascii_whitespace();
    let own =
        (words.next()?.parse().ok()?, words.next()?.parse().ok()?, words.next()?.parse().ok()?);
    words.next().is_none().then_some(own)
}

impl Matrix for Folder {
    fn cells(&self) -> &[String] {
        &self.barcodes
    }

    fn gene_names(&self) -> &[(String, Vec<String>)] {
        &self.genes
    }

    fn scan(&self, visit: &mut dyn FnMut(usize, usize, f64)) -> Result<(), InputError> {
        let (path, shape) = (&self.matrix, (self.is_gene.len(), self.barcodes.len()));
        let failed = |error: std::io::Error| unreadable(path, &error);
        let mut file = BufReader::new(File::open(path).map_err(failed)?);
        let mut lines: Box<dyn BufRead> =
            match file.fill_buf().map_err(failed)?.starts_with(GZIP_MARK) {
                true => Box::new(BufReader::new(flate2::bufread::MultiGzDecoder::new(file))),
                false => Box::new(file),
            };
        let (mut text, mut line, mut left) = (String::new(), 0, None);
        let fault = |line: usize, cause: String| {
            Err(InputError::new(path, cause, "copy or export the 10x folder again").at_line(line))
        };
        while lines.by_ref().take(LONGEST_LINE).read_line(&mut text).map_err(failed)? > 0 {
            line += 1;
            let own = text.trim_start_matches('\u{feff}').trim();
            if line == 1
                && !(own.starts_with("%%MatrixMarket matrix coordinate")
                    && own.ends_with("general"))
            {
                return fault(1, "it is not a general, sparse Matrix Market file".to_owned());
            }
            if !own.is_empty() && !own.starts_with('%') {
                match (numbers(own), &mut left) {
                    (Some((genes, cells, count)), None) if (genes, cells) == shape => {
                        left = Some(count as usize)
                    }
                    (Some((genes, cells, _)), None) => {
                        return fault(
                            line,
                            format!(
                                "it has {genes} genes and {cells} cells, but {} and {} are named",
                                shape.0, shape.1
                            ),
                        );
                    }
                    (Some((gene, cell, value)), Some(left @ 1..))
                        if (1..=shape.0).contains(&gene) && (1..=shape.1).contains(&cell) =>
                    {
                        *left -= 1;
                        if self.is_gene[gene - 1] && value != 0.0 {
                            visit(cell - 1, gene - 1, value);
                        }
                    }
                    _ => return fault(line, format!("{} is no entry of this matrix", quoted(own))),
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

    fn origin(&self) -> String {
        "the matrix".to_owned()
    }

    fn holds_counts(&self) -> bool {
        true
    }
}
