//! AnnData's file: a dense or sparse matrix, read a stretch at a time, with the tables `obs` and `var`.

use std::error::Error;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use hdf5_reader::{Dataset, Datatype, Hdf5File, SliceInfo, SliceInfoElem};

use super::Matrix;
use crate::formats::error::{InputError, quoted, some_of};
use crate::formats::packed::unreadable;

/// Values that are read at once.
const STRETCH: usize = 1 << 20;
/// Past so many cells or genes, a shape is taken to be damage.
const LONGEST_AXIS: u64 = 200_000_000;

type Read<T> = Result<T, Box<dyn Error>>;

pub(super) struct Annotated {
    path: PathBuf,
    file: Hdf5File,
    /// Its place in the file.
    matrix: String,
    cells: Vec<String>,
    genes: Vec<(String, Vec<String>)>,
    annotations: Vec<String>,
}

/// A damaged file must not end the program, whatever the library makes of it.
fn guarded<T>(path: &Path, work: impl FnOnce() -> Read<T>) -> Result<T, InputError> {
    let done = catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err("its structure is broken".into()));
    done.map_err(|error| {
        unreadable(path, &format_args!("it is damaged, or no AnnData file: {error}"))
    })
}

/// Those along the first axis of a dataset.
fn numbers(dataset: &Dataset, rows: Range<usize>) -> Read<Vec<f64>> {
    let mut slice = SliceInfo::all(dataset.ndim());
    *slice.selections.first_mut().ok_or("an array has no axis")? =
        SliceInfoElem::Slice { start: rows.start as u64, end: rows.end as u64, step: 1 };
    macro_rules! read {
        ($type:ty) => {
            dataset.read_slice::<$type>(&slice)?.iter().map(|&value| value as f64).collect()
        };
    }
    Ok(match *dataset.dtype() {
        _ if rows.is_empty() => Vec::new(),
        Datatype::FloatingPoint { size: 4, .. } => read!(f32),
        Datatype::FloatingPoint { size: 8, .. } => {
            dataset.read_slice::<f64>(&slice)?.iter().copied().collect()
        }
        Datatype::FixedPoint { size: 1, signed: true, .. } => read!(i8),
        Datatype::FixedPoint { size: 2, signed: true, .. } => read!(i16),
        Datatype::FixedPoint { size: 4, signed: true, .. } => read!(i32),
        Datatype::FixedPoint { size: 8, signed: true, .. } => read!(i64),
        Datatype::FixedPoint { size: 1, .. } => read!(u8),
        Datatype::FixedPoint { size: 2, .. } => read!(u16),
        Datatype::FixedPoint { size: 4, .. } => read!(u32),
        Datatype::FixedPoint { size: 8, .. } => read!(u64),
        _ => {
            return Err(
                format!("{} holds no numbers of a usual type", quoted(dataset.name())).into()
            );
        }
    })
}

fn length(dataset: &Dataset) -> Read<usize> {
    match *dataset.shape() {
        [length] => Ok(usize::try_from(length)?),
        _ => Err(format!("{} is not a list", quoted(dataset.name())).into()),
    }
}

/// As pandas prints them, with an empty text for NaN.
fn texts(dataset: &Dataset) -> Read<Vec<String>> {
    let count = length(dataset)?;
    if count as u64 > LONGEST_AXIS {
        return Err(format!("{} is too long", quoted(dataset.name())).into());
    }
    Ok(match dataset.dtype() {
        _ if count == 0 => Vec::new(),
        Datatype::String { .. } | Datatype::VarLen { .. } => dataset.read_strings()?,
        Datatype::Enum { .. } => dataset
            .read_raw_bytes()?
            .iter()
            .map(|&byte| if byte == 0 { "False" } else { "True" }.to_owned())
            .collect(),
        Datatype::FloatingPoint { size, .. } => {
            let text = |value: f64| {
                if *size == 4 { (value as f32).to_string() } else { value.to_string() }
            };
            numbers(dataset, 0..count)?
                .into_iter()
                .map(|value| if value.is_nan() { String::new() } else { text(value) })
                .collect()
        }
        _ => numbers(dataset, 0..count)?.iter().map(f64::to_string).collect(),
    })
}

/// One column of `obs` or `var`: plain, categorical, or nullable.
fn column(file: &Hdf5File, place: &str) -> Read<Vec<String>> {
    let categorical = |codes: Dataset, categories: Vec<String>| {
        let label = |code: f64| {
            if code < 0.0 { Some(String::new()) } else { categories.get(code as usize).cloned() }
        };
        let labels: Option<Vec<String>> =
            numbers(&codes, 0..length(&codes)?.min(LONGEST_AXIS as usize))?
                .into_iter()
                .map(label)
                .collect();
        Ok(labels.ok_or("a code names no category")?)
    };
    if let Ok(plain) = file.dataset(place) {
        // Before version 0.8, the categories stood apart.
        return match file.dataset(&place.replacen('/', "/__categories/", 1)) {
            Ok(categories) => categorical(plain, texts(&categories)?),
            Err(_) => texts(&plain),
        };
    }
    if let Ok(codes) = file.dataset(&format!("{place}/codes")) {
        return categorical(codes, column(file, &format!("{place}/categories"))?);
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
    let group = file.group(name)?;
    let index = group.attribute("_index")?.read_string()?;
    let (mut titles, others) = group.member_names()?;
    titles.extend(others);
    titles.retain(|title| title != "__categories" && (*title != index || title != "_index"));
    titles.sort();
    Ok((column(file, &format!("{name}/{index}"))?, titles))
}

impl Annotated {
    pub(super) fn open(path: &Path, layer: Option<&str>) -> Result<Self, InputError> {
        let own = guarded(path, || {
            let file = Hdf5File::open(path)?;
            let ((cells, annotations), (index, titles)) =
                (frame(&file, "obs")?, frame(&file, "var")?);
            let mut genes = vec![("var_names".to_owned(), index)];
            for title in titles {
                // A column that cannot be read names no genes, and is not needed.
                let names = column(&file, &format!("var/{title}")).unwrap_or_default();
                if names.len() == genes[0].1.len() {
                    genes.push((title, names));
                }
            }
            let matrix = layer.map_or_else(|| "X".to_owned(), |layer| format!("layers/{layer}"));
            Ok(Self { path: path.to_owned(), file, matrix, cells, genes, annotations })
        })?;
        let (is_there, layers) = guarded(path, || {
            let (groups, datasets) =
                own.file.group("layers").and_then(|group| group.member_names()).unwrap_or_default();
            Ok((
                own.file.group(&own.matrix).is_ok() || own.file.dataset(&own.matrix).is_ok(),
                [groups, datasets].concat(),
            ))
        })?;
        if !is_there {
            let remedy = if layers.is_empty() {
                "it has no layers; write the values as `X`".to_owned()
            } else {
                format!("give `cells.layer` one of {}", some_of(&layers))
            };
            return Err(InputError::new(
                path,
                format!("it has no matrix {}", quoted(&own.matrix)),
                remedy,
            ));
        }
        Ok(own)
    }

    fn scan_dense(&self, dataset: &Dataset, visit: &mut dyn FnMut(usize, usize, f64)) -> Read<()> {
        let (cells, genes) = (self.cells.len(), self.genes[0].1.len());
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
                for (gene, &value) in values.iter().enumerate().filter(|own| *own.1 != 0.0) {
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
        let (by_cell, cells, genes) =
            (encoding.starts_with("csr"), self.cells.len(), self.genes[0].1.len());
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

impl Matrix for Annotated {
    fn cells(&self) -> &[String] {
        &self.cells
    }

    fn gene_names(&self) -> &[(String, Vec<String>)] {
        &self.genes
    }

    fn annotations(&self) -> Vec<String> {
        self.annotations.clone()
    }

    fn annotation(&self, title: &str) -> Result<Vec<String>, InputError> {
        guarded(&self.path, || match column(&self.file, &format!("obs/{title}"))? {
            labels if labels.len() == self.cells.len() => Ok(labels),
            _ => Err(format!("{} has not one value for each cell", quoted(title)).into()),
        })
    }

    fn scan(&self, visit: &mut dyn FnMut(usize, usize, f64)) -> Result<(), InputError> {
        guarded(&self.path, || match self.file.dataset(&self.matrix) {
            Ok(dense) => self.scan_dense(&dense, visit),
            Err(_) => self.scan_sparse(visit),
        })
    }

    fn origin(&self) -> String {
        self.matrix
            .strip_prefix("layers/")
            .map_or_else(|| "`X`".to_owned(), |layer| format!("the layer {}", quoted(layer)))
    }
}
