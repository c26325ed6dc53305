//! CSV that is written a row at a time, for tables too long or too wide to gather first.

use std::fmt::Write;

use crate::formats::table::words::inert;

pub(crate) enum Field<'a> {
    Empty,
    /// It stays text in a spreadsheet.
    Text(&'a str),
    Whole(i64),
    /// With a decimal point, so that its column is read as real.
    Real(f64),
    /// As it was measured: `1`, or `0.25`.
    Level(f64),
}

impl From<usize> for Field<'_> {
    fn from(count: usize) -> Self {
        Self::Whole(count as i64)
    }
}

impl From<Option<f64>> for Field<'_> {
    fn from(value: Option<f64>) -> Self {
        value.map_or(Self::Empty, Self::Real)
    }
}

pub(crate) struct Csv {
    writer: csv::Writer<Vec<u8>>,
    cell: String,
}

impl Csv {
    pub(crate) fn new<'a>(header: impl IntoIterator<Item = &'a str>) -> Self {
        let mut table = Self {
            writer: csv::WriterBuilder::new().flexible(true).from_writer(Vec::new()),
            cell: String::new(),
        };
        table.row(header.into_iter().map(Field::Text));
        table
    }

    /// Writing to memory cannot fail.
    pub(crate) fn row<'a>(&mut self, fields: impl IntoIterator<Item = Field<'a>>) {
        for field in fields {
            self.cell.clear();
            let _ = match field {
                Field::Empty => Ok(()),
                Field::Text(text) => self.cell.write_str(&inert(text)),
                Field::Whole(number) => write!(self.cell, "{number}"),
                Field::Real(number) => write!(self.cell, "{number:?}"),
                Field::Level(number) if number == 0.0 || number == 1.0 => {
                    write!(self.cell, "{}", number as u8)
                }
                Field::Level(number) => write!(self.cell, "{number}"),
            };
            let _ = self.writer.write_field(&self.cell);
        }
        let _ = self.writer.write_record(None::<&[u8]>);
    }

    pub(crate) fn finish(self) -> Vec<u8> {
        self.writer.into_inner().unwrap_or_default()
    }
}

/// As `EGF=1 PI3K=0`.
pub(crate) fn clamp_text<'a>(clamps: impl Iterator<Item = (&'a str, bool)>) -> String {
    clamps.map(|(name, value)| format!("{name}={}", u8::from(value))).collect::<Vec<_>>().join(" ")
}
