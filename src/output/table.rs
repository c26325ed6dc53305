//! A table of typed cells, for results too long or too wide for a frame. It becomes CSV in a file,
//! and columns in Python.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use crate::formats::table::words::inert;

#[derive(Clone, Copy)]
pub(crate) enum Cell<T> {
    Empty,
    /// It stays text in a spreadsheet.
    Text(T),
    Whole(i64),
    /// With a decimal point, so that its column is read as real.
    Real(f64),
    /// As it was measured: `1`, or `0.25`.
    Level(f64),
    /// Written as `true` or `false`.
    Flag(bool),
}

pub(crate) type Field<'a> = Cell<&'a str>;

impl<T> Cell<T> {
    fn with_text<U>(self, change: impl FnOnce(T) -> U) -> Cell<U> {
        match self {
            Self::Empty => Cell::Empty,
            Self::Text(text) => Cell::Text(change(text)),
            Self::Whole(number) => Cell::Whole(number),
            Self::Real(number) => Cell::Real(number),
            Self::Level(number) => Cell::Level(number),
            Self::Flag(flag) => Cell::Flag(flag),
        }
    }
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

/// To six decimals, past which a figure from a sample is noise.
pub(crate) fn short(value: Option<f64>) -> Field<'static> {
    value
        .map(|value| if value.abs() < 1e9 { (value * 1e6).round() / 1e6 + 0.0 } else { value })
        .into()
}

pub(crate) struct Table {
    pub(crate) header: Vec<String>,
    /// Row by row. Each distinct text is held once.
    cells: Vec<Cell<usize>>,
    texts: Vec<String>,
    known: FxHashMap<String, usize>,
}

impl Table {
    pub(crate) fn new<'a>(header: impl IntoIterator<Item = &'a str>) -> Self {
        let (cells, texts, known) = Default::default();
        Self { header: header.into_iter().map(String::from).collect(), cells, texts, known }
    }

    /// It must have a field for each column.
    pub(crate) fn row<'a>(&mut self, fields: impl IntoIterator<Item = Field<'a>>) {
        for field in fields {
            let cell = field.with_text(|text| {
                self.known.get(text).copied().unwrap_or_else(|| {
                    self.known.insert(text.to_owned(), self.texts.len());
                    self.texts.push(text.to_owned());
                    self.texts.len() - 1
                })
            });
            self.cells.push(cell);
        }
        debug_assert!(self.cells.len().is_multiple_of(self.header.len()));
    }

    #[cfg(feature = "python")]
    pub(crate) fn column(&self, at: usize) -> impl Iterator<Item = Field<'_>> {
        self.cells
            .iter()
            .skip(at)
            .step_by(self.header.len())
            .map(|cell| cell.with_text(|text| self.texts[text].as_str()))
    }

    /// Writing to memory cannot fail.
    pub(crate) fn csv(&self) -> Vec<u8> {
        let (mut writer, mut text) = (csv::Writer::from_writer(Vec::new()), String::new());
        let _ = writer.write_record(self.header.iter().map(|title| inert(title)));
        for row in self.cells.chunks(self.header.len()) {
            for cell in row {
                text.clear();
                let _ = match *cell {
                    Cell::Empty => Ok(()),
                    Cell::Text(at) => text.write_str(&inert(&self.texts[at])),
                    Cell::Whole(number) => write!(text, "{number}"),
                    Cell::Real(number) => write!(text, "{number:?}"),
                    Cell::Level(number) => write!(text, "{}", number + 0.0),
                    Cell::Flag(flag) => write!(text, "{flag}"),
                };
                let _ = writer.write_field(&text);
            }
            let _ = writer.write_record(None::<&[u8]>);
        }
        writer.into_inner().unwrap_or_default()
    }
}

/// As `EGF=1 PI3K=0`.
pub(crate) fn clamp_text<'a>(clamps: impl Iterator<Item = (&'a str, bool)>) -> String {
    clamps.map(|(name, value)| format!("{name}={}", u8::from(value))).collect::<Vec<_>>().join(" ")
}
