//! A table of typed cells, for results too long or too wide for a frame. It becomes CSV in a file,
//! and columns in Python.

use std::fmt::Write;
use std::io;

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

/// To six decimals, past which an estimate from a sample is noise.
pub(crate) fn short(value: Option<f64>) -> Field<'static> {
    value
        .map(|value| if value.abs() < 1e9 { (value * 1e6).round() / 1e6 + 0.0 } else { value })
        .into()
}

/// One column's cells. Most are texts or small whole numbers, which take four bytes each.
#[derive(Default)]
struct Column {
    /// Each cell's position in the table's `common`, or [`RARE`].
    codes: Vec<u32>,
    /// The other cells, in order.
    rare: Vec<Cell<usize>>,
}

const RARE: u32 = u32::MAX;
/// Numbers get a code until so many cells have one, since a measured one seldom comes again.
const MOST_COMMON_NUMBERS: usize = 1 << 16;

pub(crate) struct Table {
    pub(crate) header: Vec<String>,
    columns: Vec<Column>,
    /// Each distinct text is held once.
    texts: Vec<String>,
    common: Vec<Cell<usize>>,
    text_codes: FxHashMap<String, u32>,
    number_codes: FxHashMap<(u8, u64), u32>,
}

impl Table {
    pub(crate) fn new<'a>(header: impl IntoIterator<Item = &'a str>) -> Self {
        let header: Vec<String> = header.into_iter().map(String::from).collect();
        let columns = header.iter().map(|_| Column::default()).collect();
        let (texts, common, text_codes, number_codes) = Default::default();
        Self { header, columns, texts, common, text_codes, number_codes }
    }

    fn code(&mut self, field: Field) -> u32 {
        let next = self.common.len() as u32;
        let key = match field {
            Cell::Text(text) => {
                if let Some(&code) = self.text_codes.get(text) {
                    return code;
                }
                self.text_codes.insert(text.to_owned(), next);
                self.common.push(Cell::Text(self.texts.len()));
                self.texts.push(text.to_owned());
                return next;
            }
            Cell::Empty => (0, 0),
            Cell::Whole(number) => (1, number as u64),
            Cell::Real(number) => (2, number.to_bits()),
            Cell::Level(number) => (3, number.to_bits()),
            Cell::Flag(flag) => (4, u64::from(flag)),
        };
        match self.number_codes.get(&key) {
            Some(&code) => code,
            None if self.number_codes.len() >= MOST_COMMON_NUMBERS => RARE,
            None => {
                self.number_codes.insert(key, next);
                self.common.push(field.with_text(|_| 0));
                next
            }
        }
    }

    /// It must have a field for each column.
    pub(crate) fn row<'a>(&mut self, fields: impl IntoIterator<Item = Field<'a>>) {
        for (at, field) in fields.into_iter().enumerate() {
            let code = self.code(field);
            self.columns[at].codes.push(code);
            self.columns[at].rare.extend((code == RARE).then(|| field.with_text(|_| 0)));
        }
        debug_assert!(
            self.columns.windows(2).all(|pair| pair[0].codes.len() == pair[1].codes.len())
        );
    }

    pub(crate) fn column(&self, at: usize) -> impl Iterator<Item = Field<'_>> {
        let mut rare = self.columns[at].rare.iter();
        self.columns[at].codes.iter().map(move |&code| {
            let cell = self.common.get(code as usize).or_else(|| rare.next());
            cell.map_or(Cell::Empty, |cell| cell.with_text(|text| self.texts[text].as_str()))
        })
    }

    /// Writing to memory cannot fail.
    pub(crate) fn csv(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut csv = Csv::new(&mut bytes, self.header.iter().map(String::as_str));
        let mut columns: Vec<_> = (0..self.columns.len()).map(|at| self.column(at)).collect();
        for _ in 0..self.columns.first().map_or(0, |first| first.codes.len()) {
            csv.row(columns.iter_mut().filter_map(Iterator::next));
        }
        let _ = csv.finish();
        bytes.shrink_to_fit();
        bytes
    }
}

/// Takes the rows of a table, which may be too long to hold.
pub(crate) trait Rows {
    /// It must have a field for each column.
    fn row<'a>(&mut self, fields: impl IntoIterator<Item = Field<'a>>);
}

impl Rows for Table {
    fn row<'a>(&mut self, fields: impl IntoIterator<Item = Field<'a>>) {
        Table::row(self, fields);
    }
}

/// Writes each row as it comes.
pub(crate) struct Csv<W: io::Write> {
    writer: csv::Writer<W>,
    text: String,
    /// The first failure, after which nothing more is written.
    written: csv::Result<()>,
}

impl<W: io::Write> Csv<W> {
    pub(crate) fn new<'a>(to: W, header: impl IntoIterator<Item = &'a str>) -> Self {
        let mut writer = csv::WriterBuilder::new().buffer_capacity(1 << 16).from_writer(to);
        let written = writer.write_record(header.into_iter().map(inert));
        Self { writer, text: String::new(), written }
    }

    fn write<'a>(&mut self, fields: impl IntoIterator<Item = Field<'a>>) -> csv::Result<()> {
        for field in fields {
            let text = &mut self.text;
            text.clear();
            let _ = match field {
                Cell::Empty => Ok(()),
                Cell::Text(plain) => text.write_str(&inert(plain)),
                Cell::Whole(number) => write!(text, "{number}"),
                Cell::Real(number) => write!(text, "{number:?}"),
                Cell::Level(number) => write!(text, "{}", number + 0.0),
                Cell::Flag(flag) => write!(text, "{flag}"),
            };
            self.writer.write_field(text)?;
        }
        self.writer.write_record(None::<&[u8]>)
    }

    pub(crate) fn finish(mut self) -> io::Result<()> {
        self.written?;
        self.writer.flush()
    }
}

impl<W: io::Write> Rows for Csv<W> {
    fn row<'a>(&mut self, fields: impl IntoIterator<Item = Field<'a>>) {
        if self.written.is_ok() {
            self.written = self.write(fields);
        }
    }
}

/// As `EGF=1 PI3K=0`.
pub(crate) fn clamp_text<'a>(clamps: impl Iterator<Item = (&'a str, bool)>) -> String {
    clamps.map(|(name, value)| format!("{name}={}", u8::from(value))).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_held_table_is_written_as_a_streamed_one_is() {
        fn fill(rows: &mut impl Rows) {
            for at in 0..MOST_COMMON_NUMBERS {
                let (text, real) = (format!("={}", at % 7), Field::Real(at as f64 / 3.0));
                let last = if at % 2 == 0 { Field::Empty } else { Field::Level(at as f64) };
                rows.row([Field::Text(&text), at.into(), real, Field::Flag(at % 3 == 0), last]);
            }
        }
        let (header, mut streamed) = (["a", "b", "c", "d", "e"], Vec::new());
        let (mut table, mut csv) = (Table::new(header), Csv::new(&mut streamed, header));
        fill(&mut table);
        fill(&mut csv);
        csv.finish().unwrap();
        assert!(streamed.starts_with(b"a,b,c,d,e\n'=0,0,0.0,true,\n"));
        assert!(table.csv() == streamed);
    }
}
