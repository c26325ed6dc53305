//! Splits a table into cells, whichever of tab, semicolon and comma it uses.

use super::error::{InputError, quoted};
use super::source::Source;

const MAX_CELLS: usize = 20_000_000;

/// A row that is not empty, with its cells trimmed.
pub(super) struct Record {
    pub(super) line: usize,
    cells: csv::StringRecord,
}

impl Record {
    /// A cell past the end is empty.
    pub(super) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default().trim()
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(str::trim)
    }

    pub(super) fn width(&self) -> usize {
        self.cells.len()
    }

    /// The width without the empty cells at the end.
    pub(super) fn filled_width(&self) -> usize {
        (0..self.width()).rfind(|&column| !self.cell(column).is_empty()).map_or(0, |last| last + 1)
    }

    pub(super) fn is_comment(&self) -> bool {
        self.cell(0).starts_with('#') && !self.cell(0).eq_ignore_ascii_case("#n/a")
    }

    /// The column headed by the first of `titles` that is there, in any case.
    pub(super) fn column(&self, titles: &[&str]) -> Option<usize> {
        let heads = |title: &str| {
            self.cells()
                .position(|cell| cell.trim_start_matches(['#', ' ']).eq_ignore_ascii_case(title))
        };
        titles.iter().find_map(|title| heads(title))
    }
}

/// The rows under the delimiter for which `fit` is greatest.
pub(super) fn split(
    source: &Source,
    fit: impl Fn(&[Record]) -> usize,
) -> Result<Vec<Record>, InputError> {
    let separators = source.text.bytes().filter(|byte| b"\t;,\n".contains(byte)).count();
    if separators > MAX_CELLS || source.text.lines().count() > MAX_CELLS / 10 {
        let cause =
            format!("it is past the limit of {MAX_CELLS} cells or {} lines", MAX_CELLS / 10);
        return Err(
            InputError::new(&source.path, cause, "keep only the genes of the graph").past_limit()
        );
    }
    let mut best: Option<(usize, Result<Vec<Record>, InputError>)> = None;
    for delimiter in [b'\t', b';', b','] {
        let (records, open_quote) = records(source, delimiter);
        let fit = fit(&records);
        if best.as_ref().is_none_or(|(best, _)| fit > *best) {
            let unclosed =
                |line| source.error(line, "a quote is never closed", "close it, or remove it");
            best = Some((fit, open_quote.map_or(Ok(records), |line| Err(unclosed(line)))));
        }
    }
    best.map_or(Ok(Vec::new()), |(_, records)| records)
}

/// The rows, and the line of a quote that swallows the lines after it.
fn records(source: &Source, delimiter: u8) -> (Vec<Record>, Option<usize>) {
    let text = source.text.as_bytes();
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text);
    let (mut records, mut open_quote) = (Vec::new(), None);
    let (mut cells, mut start, mut line) = (csv::StringRecord::new(), 0, 1);
    while reader.read_record(&mut cells).unwrap_or(false) {
        let raw = &text[start..reader.position().byte() as usize];
        let count = |wanted: u8| raw.iter().filter(|&&byte| byte == wanted).count();
        let record = Record {
            line: line + raw.iter().take_while(|&&b| b == b'\n').count(),
            cells: cells.clone(),
        };
        let swallows = |cell: &str| {
            cell.contains('\n') && (count(b'"') % 2 == 1 || cell.as_bytes().contains(&delimiter))
        };
        if cells.iter().any(swallows) {
            open_quote = open_quote.or(Some(record.line));
        }
        if record.filled_width() > 0 {
            records.push(record);
        }
        (start, line) = (start + raw.len(), line + count(b'\n'));
    }
    (records, open_quote)
}

/// A table whose header names its columns.
pub(super) struct Titled<const N: usize> {
    pub(super) header: Record,
    pub(super) columns: [usize; N],
    pub(super) rows: Vec<Record>,
}

/// Finds the header that has one title from each of `titles`, below any caption.
pub(super) fn titled<const N: usize>(
    source: &Source,
    titles: [&[&str]; N],
) -> Result<Titled<N>, InputError> {
    let columns = |record: &Record| {
        let found: Option<Vec<usize>> = titles.iter().map(|titles| record.column(titles)).collect();
        <[usize; N]>::try_from(found?).ok()
    };
    let records =
        split(source, |records| usize::from(records.iter().any(|r| columns(r).is_some())))?;
    let first_line = records.first().map_or(1, |record| record.line);
    let mut records = records.into_iter();
    let Some((columns, header)) = records.find_map(|record| Some((columns(&record)?, record)))
    else {
        let wanted = titles.map(|titles| titles[0]).join(",");
        return Err(source.error(
            first_line,
            "no header names the columns",
            format!("start with the line `{wanted}`"),
        ));
    };
    for column in columns {
        let title = header.cell(column);
        if header.cells().filter(|cell| cell.eq_ignore_ascii_case(title)).count() > 1 {
            return Err(source.error(
                header.line,
                format!("two columns are called {}", quoted(title)),
                "keep one",
            ));
        }
    }
    let rows: Vec<Record> = records.filter(|record| !record.is_comment()).collect();
    match rows.iter().find(|row| row.filled_width() > header.width()) {
        Some(row) => Err(ragged(source, row, header.width())),
        None => Ok(Titled { header, columns, rows }),
    }
}

pub(super) fn ragged(source: &Source, row: &Record, expected: usize) -> InputError {
    source.error(
        row.line,
        format!("this row has {} cells, where the table has {expected}", row.width()),
        "give every row all its cells, and put quotes around a cell that holds the separator",
    )
}

/// A finite number, with a decimal point or comma.
pub(super) fn number(cell: &str) -> Option<f64> {
    cell.replace(',', ".")
        .replace('\u{2212}', "-")
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
}
