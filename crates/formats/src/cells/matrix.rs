//! What every format of cells gives, and what the user says about reading it.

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
pub(super) trait Matrix {
    fn cells(&self) -> &[String];

    /// Each way in which it names its genes, with where that stands.
    fn gene_names(&self) -> &[(String, Vec<String>)];

    /// What kind of feature each gene is, where the format says so.
    fn feature_kinds(&self) -> Option<&[String]> {
        None
    }

    /// The names of the genes in another matrix of the file, which `cells.layer=raw` would read.
    fn raw_gene_names(&self) -> Vec<String> {
        Vec::new()
    }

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
