//! Rows as a Polars table: typed columns in, and CSV and Parquet out.

use polars::prelude::{Column, CsvWriter, DataFrame, ParquetWriter, PolarsResult, SerWriter};

use crate::formats::table::words::inert;
use crate::output::{Folder, WriteError};

/// A table under construction, with one row for each of `rows`.
pub(crate) struct Frame<'a, R> {
    pub(super) rows: &'a [R],
    /// Each column as Parquet holds it, and as CSV does.
    columns: Vec<[Column; 2]>,
}

impl<'a, R> Frame<'a, R> {
    pub(crate) fn new(rows: &'a [R]) -> Self {
        Self { rows, columns: Vec::new() }
    }

    fn values<T>(&self, value: impl Fn(&'a R) -> T) -> Vec<T> {
        self.rows.iter().map(value).collect()
    }

    fn with(mut self, exact: Column, for_csv: Option<Column>) -> Self {
        self.columns.push([exact.clone(), for_csv.unwrap_or(exact)]);
        self
    }

    pub(crate) fn text<S: AsRef<str>>(
        self,
        name: &str,
        value: impl Fn(&'a R) -> Option<S>,
    ) -> Self {
        let values = self.values(value);
        let exact: Vec<Option<&str>> =
            values.iter().map(|text| text.as_ref().map(S::as_ref)).collect();
        let guarded = exact.iter().flatten().any(|text| inert(text) != *text);
        let guarded = guarded.then(|| {
            Column::new(name.into(), exact.iter().map(|text| text.map(inert)).collect::<Vec<_>>())
        });
        self.with(Column::new(name.into(), exact), guarded)
    }

    pub(crate) fn real(self, name: &str, value: impl Fn(&'a R) -> Option<f64>) -> Self {
        let values = self.values(value);
        self.reals(name, values)
    }

    /// There must be a value for each row.
    pub(crate) fn reals(self, name: &str, values: Vec<Option<f64>>) -> Self {
        self.with(Column::new(name.into(), values), None)
    }

    /// A real number that CSV shows as the user wrote it: `50`, not `50.0`.
    pub(crate) fn setting(self, name: &str, value: impl Fn(&'a R) -> f64) -> Self {
        let values = self.values(value);
        let plain = Column::new(name.into(), values.iter().map(f64::to_string).collect::<Vec<_>>());
        self.with(Column::new(name.into(), values), Some(plain))
    }

    pub(crate) fn flag(self, name: &str, value: impl Fn(&'a R) -> Option<bool>) -> Self {
        let column = Column::new(name.into(), self.values(value));
        self.with(column, None)
    }

    pub(crate) fn whole<N: TryInto<i64>>(
        self,
        name: &str,
        value: impl Fn(&'a R) -> Option<N>,
    ) -> Self {
        let column = Column::new(name.into(), self.values(|row| value(row)?.try_into().ok()));
        self.with(column, None)
    }

    /// Puts the columns of these names, which spaces separate, first and in that order.
    pub(crate) fn starting_with(mut self, names: &str) -> Self {
        self.columns.sort_by_key(|[column, _]| {
            names.split(' ').position(|name| name == column.name().as_str()).unwrap_or(usize::MAX)
        });
        self
    }

    fn write(
        &self,
        folder: &Folder,
        name: &str,
        side: usize,
        encode: fn(&mut Vec<u8>, &mut DataFrame) -> PolarsResult<()>,
    ) -> Result<(), WriteError> {
        let mut bytes = Vec::new();
        DataFrame::new(
            self.rows.len(),
            self.columns.iter().map(|both| both[side].clone()).collect(),
        )
        .and_then(|mut frame| encode(&mut bytes, &mut frame))
        .map_err(|error| WriteError::new(folder.path.join(name), error))?;
        folder.write(name, bytes)
    }

    pub(crate) fn write_csv(&self, folder: &Folder, name: &str) -> Result<(), WriteError> {
        self.write(folder, name, 1, |bytes, frame| CsvWriter::new(bytes).finish(frame))
    }

    /// As `<stem>.csv` and `<stem>.parquet`.
    pub(crate) fn write_both(&self, folder: &Folder, stem: &str) -> Result<(), WriteError> {
        self.write_csv(folder, &format!("{stem}.csv"))?;
        self.write(folder, &format!("{stem}.parquet"), 0, |bytes, frame| {
            ParquetWriter::new(bytes).finish(frame).map(drop)
        })
    }
}
