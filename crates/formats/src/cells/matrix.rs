//! What every format of cells gives, and what the user says about reading it.

use std::collections::BTreeSet;
use std::path::Path;

use super::counts::Switch;
use crate::error::InputError;
use crate::states::TableOptions;

#[derive(Clone, Debug, Default)]
pub struct CellOptions {
    pub by: Vec<String>,
    /// Titles, or patterns of titles: one column for each lineage.
    pub time: Vec<String>,
    /// Whether only the groups' means count. Left out, the cells count too.
    pub pool: Option<bool>,
    pub bins: usize,
    pub layer: Option<String>,
    pub normalise: Switch,
    /// The column of each cell's total count.
    pub totals: Option<String>,
}

impl CellOptions {
    /// Whether a table of text is to be read as cells.
    pub fn are_asked_for(&self) -> bool {
        !self.by.is_empty() || !self.time.is_empty() || self.pool == Some(false)
    }
}

/// How cells are to be read.
pub struct Pooling<'a> {
    pub names: &'a [String],
    pub table: &'a TableOptions,
    pub cells: &'a CellOptions,
    pub sheet: Option<&'a Path>,
}

/// A matrix of cells and genes, in any format.
pub(super) struct Matrix {
    pub(super) cells: Vec<String>,
    /// Each way in which it names its genes, with where that stands.
    pub(super) genes: Vec<(String, Vec<String>)>,
    /// Whether each of those features is read as a gene.
    pub(super) are_genes: Vec<bool>,
    /// The titles of what is known of the cells.
    pub(super) annotations: Vec<String>,
    /// Where the values come from, in words.
    pub(super) origin: String,
    /// Whether the format holds counts even where none is above 1.
    pub(super) holds_counts: bool,
    pub(super) store: Box<dyn Store>,
}

/// What is read of a matrix only on demand.
pub(super) trait Store {
    /// Gives `visit` each cell, gene and value that is not 0.
    fn scan(&self, visit: &mut dyn FnMut(usize, usize, f64)) -> Result<(), InputError>;

    /// One of the annotations, with an empty text where it is missing.
    fn annotation(&self, _title: &str) -> Result<Vec<String>, InputError> {
        Ok(Vec::new())
    }

    /// The names of the genes in another matrix of the file, which `cells.layer=raw` would read.
    fn raw_gene_names(&self) -> BTreeSet<String> {
        BTreeSet::new()
    }
}
