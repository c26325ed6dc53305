//! Splits a table into cells, whichever of tab, semicolon, comma and space it uses.

pub(crate) mod titles;
pub(crate) mod words;

use serde::Deserialize;
use titles::{Role, plain};

use super::error::{InputError, quoted};
use super::source::Source;
use crate::support::wording::counted;

const MAX_CELLS: usize = 20_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
#[repr(u8)]
pub(crate) enum Separator {
    Tab = b'\t',
    Semicolon = b';',
    Comma = b',',
    Space = b' ',
}

/// A row that is not empty, with its cells trimmed.
#[derive(Clone)]
pub(crate) struct Record {
    pub(super) line: usize,
    pub(super) separator: u8,
    cells: csv::StringRecord,
}

impl Record {
    pub(super) fn new(line: usize, cells: Vec<String>) -> Self {
        Self { line, separator: b',', cells: cells.into() }
    }

    /// A cell past the end is empty.
    pub(crate) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default().trim()
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(str::trim)
    }

    pub(super) fn width(&self) -> usize {
        self.cells.len()
    }

    /// The width without the empty cells at the end.
    pub(super) fn filled_width(&self) -> usize {
        (0..self.width()).rfind(|&column| !self.cell(column).is_empty()).map_or(0, |last| last + 1)
    }

    /// GEO starts its comments with `!`.
    pub(super) fn is_comment(&self) -> bool {
        let first = self.cell(0);
        first.starts_with('#') && !first.eq_ignore_ascii_case("#n/a")
            || first.starts_with('!') && first.contains('_')
    }
}

/// The rows under the separator for which `fit` is greatest. Spaces are tried only if no other
/// fits at all.
pub(super) fn split(
    source: &Source,
    given: Option<Separator>,
    fit: impl Fn(&[Record]) -> usize,
) -> Result<Vec<Record>, InputError> {
    let mut best: Option<(usize, Result<Vec<Record>, InputError>)> = None;
    let given = given.or(source.sheet.as_ref().map(|_| Separator::Tab));
    for separator in [Separator::Tab, Separator::Semicolon, Separator::Comma, Separator::Space] {
        let cells = source.text.bytes().filter(|&byte| byte == separator as u8).count();
        let is_worth_trying = best
            .as_ref()
            .is_none_or(|(fit, _)| cells > 0 && (*fit == 0 || separator != Separator::Space));
        if given.map_or(!is_worth_trying, |given| given != separator) {
            continue;
        }
        check_size(source, cells.max(10 * source.text.lines().count()))?;
        let (records, open_quote) = records(source, separator as u8);
        let fit = fit(&records);
        if best.as_ref().is_none_or(|(best, _)| fit > *best) {
            let unclosed =
                |line| source.error(line, "a quote is never closed", "close it, or remove it");
            best = Some((fit, open_quote.map_or(Ok(records), |line| Err(unclosed(line)))));
        }
    }
    best.map_or(Ok(Vec::new()), |(_, records)| records)
}

pub(super) fn check_size(source: &Source, cells: usize) -> Result<(), InputError> {
    if cells > MAX_CELLS {
        let cause =
            format!("it is past the limit of {MAX_CELLS} cells or {} lines", MAX_CELLS / 10);
        return Err(
            InputError::new(&source.path, cause, "keep only the genes of the graph").past_limit()
        );
    }
    Ok(())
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
            separator: delimiter,
            // Spaces may be repeated to line the columns up.
            cells: if delimiter == b' ' {
                cells.iter().filter(|cell| !cell.is_empty()).collect()
            } else {
                cells.clone()
            },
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

/// R's `write.table` gives the column of row names no title, not even an empty one.
pub(super) fn aligned<'a>(header: Record, rows: impl IntoIterator<Item = &'a Record>) -> Record {
    let (mut fills_one_more, width) = (false, header.width());
    for row in rows {
        if row.width() <= width || row.filled_width() > width + 1 {
            return header;
        }
        fills_one_more |= row.filled_width() > width;
    }
    if fills_one_more {
        Record { cells: std::iter::once("").chain(&header.cells).collect(), ..header }
    } else {
        header
    }
}

pub(super) fn check_widths(
    source: &Source,
    header: &Record,
    rows: &[Record],
) -> Result<(), InputError> {
    match rows.iter().find(|row| row.filled_width() > header.width()) {
        Some(row) => Err(ragged(source, row, header.width())),
        None => Ok(()),
    }
}

/// A table whose header names its columns.
pub(crate) struct Titled<const N: usize> {
    pub(super) columns: [usize; N],
    pub(super) rows: Vec<Record>,
}

/// Finds the header that has a column for each of `roles`, below any caption.
pub(super) fn titled<const N: usize>(
    source: &Source,
    roles: [Role; N],
) -> Result<Titled<N>, InputError> {
    let columns = |record: &Record| {
        let found: Option<Vec<usize>> = roles.iter().map(|&role| record.column(role)).collect();
        <[usize; N]>::try_from(found?).ok()
    };
    let mut records = split(source, None, |records| {
        usize::from(records.iter().any(|own| columns(own).is_some()))
    })?;
    let Some(at) = records.iter().position(|record| columns(record).is_some()) else {
        let remedy = format!("start with the line `{}`", roles.map(Role::title).join(","));
        return Err(source
            .error(records.first().map_or(1, |own| own.line), "no header names the columns", remedy)
            .foreign());
    };
    let mut rows = records.split_off(at + 1);
    rows.retain(|row| !row.is_comment());
    let header = aligned(records.swap_remove(at), &rows);
    let columns = columns(&header).unwrap_or([0; N]);
    for title in columns.map(|column| header.cell(column)) {
        if header.cells().filter(|cell| plain(cell) == plain(title)).count() > 1 {
            return Err(source.error(
                header.line,
                format!("two columns are called {}", quoted(title)),
                "keep one",
            ));
        }
    }
    check_widths(source, &header, &rows)?;
    Ok(Titled { columns, rows })
}

pub(super) fn ragged(source: &Source, row: &Record, expected: usize) -> InputError {
    source.error(
        row.line,
        format!("this row has {}, where the table has {expected}", counted(row.width(), "cell")),
        "give every row all its cells, and put quotes around a cell that holds the separator",
    )
}
