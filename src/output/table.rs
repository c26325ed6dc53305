//! Writes CSV row by row, for results that may be too long to hold as a frame.

use std::fmt::Write;
use std::io;

use itertools::Itertools;

use crate::formats::table::words::inert;

#[derive(Clone, Copy)]
pub(crate) enum Field<'a> {
    Empty,
    /// It stays text in a spreadsheet.
    Text(&'a str),
    Whole(i64),
    /// With a decimal point, so that its column is read as real.
    Real(f64),
    /// As it was measured: `1`, or `0.25`.
    Level(f64),
    /// Written as `true` or `false`.
    Flag(bool),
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

/// To six decimals, past which an estimate from a sample is noise.
pub(crate) fn short(value: Option<f64>) -> Field<'static> {
    value
        .map(|value| if value.abs() < 1e9 { (value * 1e6).round() / 1e6 + 0.0 } else { value })
        .into()
}

pub(crate) struct Table<W: io::Write = Vec<u8>> {
    writer: csv::Writer<W>,
    /// For each column, a value of the type that it holds.
    pub(crate) kinds: Vec<Field<'static>>,
    text: String,
    /// The first failure, after which nothing more is written.
    written: csv::Result<()>,
}

impl Table {
    pub(crate) fn new<'a>(header: impl IntoIterator<Item = &'a str>) -> Self {
        Self::streaming(Vec::new(), header)
    }

    /// A row for each item. Each column has its title, and what it shows of an item.
    pub(crate) fn of_columns<'a, T: Copy>(
        items: impl IntoIterator<Item = T>,
        columns: &[(&str, &dyn Fn(T) -> Field<'a>)],
    ) -> Self {
        let mut table = Self::new(columns.iter().map(|column| column.0));
        for item in items {
            table.row(columns.iter().map(|column| column.1(item)));
        }
        table
    }

    /// Writing to memory cannot fail.
    pub(crate) fn csv(self) -> Vec<u8> {
        self.finish().unwrap_or_default()
    }
}

impl<W: io::Write> Table<W> {
    pub(crate) fn streaming<'a>(to: W, header: impl IntoIterator<Item = &'a str>) -> Self {
        let mut writer = csv::WriterBuilder::new().buffer_capacity(1 << 16).from_writer(to);
        let header: Vec<String> = header.into_iter().map(inert).collect();
        let written = writer.write_record(&header);
        Self { writer, kinds: vec![Field::Empty; header.len()], text: String::new(), written }
    }

    /// It must have a field for each column.
    pub(crate) fn row<'a>(&mut self, fields: impl IntoIterator<Item = Field<'a>>) {
        if self.written.is_ok() {
            self.written = self.write(fields);
        }
    }

    fn write<'a>(&mut self, fields: impl IntoIterator<Item = Field<'a>>) -> csv::Result<()> {
        for (field, kind) in fields.into_iter().zip(&mut self.kinds) {
            let text = &mut self.text;
            text.clear();
            (_, *kind) = match field {
                Field::Empty => (Ok(()), *kind),
                Field::Text(plain) => (text.write_str(&inert(plain)), Field::Text("")),
                Field::Whole(number) => (write!(text, "{number}"), Field::Whole(0)),
                Field::Real(number) => (write!(text, "{number:?}"), Field::Real(0.0)),
                Field::Level(number) => (write!(text, "{}", number + 0.0), Field::Level(0.0)),
                Field::Flag(flag) => (write!(text, "{flag}"), Field::Flag(false)),
            };
            self.writer.write_field(text)?;
        }
        self.writer.write_record(None::<&[u8]>)
    }

    pub(crate) fn finish(self) -> io::Result<W> {
        self.written?;
        self.writer.into_inner().map_err(csv::IntoInnerError::into_error)
    }
}

/// As `EGF=1 PI3K=0`.
pub(crate) fn clamp_text<'a>(clamps: impl Iterator<Item = (&'a str, bool)>) -> String {
    clamps.map(|(name, value)| format!("{name}={}", u8::from(value))).join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_type_keeps_its_form_and_text_stays_text() {
        let mut table = Table::new(["a", "b", "c", "d", "e"]);
        table.row([Field::Text("=0"), 0.into(), Field::Real(0.0), Field::Flag(true), Field::Empty]);
        assert_eq!(table.csv(), b"a,b,c,d,e\n'=0,0,0.0,true,\n");
    }
}
