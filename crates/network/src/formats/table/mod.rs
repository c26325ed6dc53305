//! Splits a table into cells, whichever of tab, semicolon, comma and space it uses.

pub mod titles;
pub mod words;

use serde::Deserialize;
use titles::{Title, plain};

use super::error::{InputError, quoted};
use super::source::Source;
use crate::support::limits::TABLE_CELLS;
use crate::support::wording::counted;

/// What the keys in a GEO file describe, as in `!Sample_title`.
const GEO_ENTITIES: [&str; 7] =
    ["series", "sample", "platform", "dataset", "subset", "database", "annotation"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
#[repr(u8)]
pub enum Separator {
    Tab = b'\t',
    Semicolon = b';',
    Comma = b',',
    Space = b' ',
}

/// A row that is not empty, with its cells trimmed.
#[derive(Clone)]
pub struct Record {
    pub line: usize,
    pub separator: u8,
    /// Whether an empty row stands before it.
    pub follows_gap: bool,
    cells: csv::StringRecord,
}

impl Record {
    pub fn new(line: usize, cells: Vec<String>) -> Self {
        Self { line, separator: b',', follows_gap: false, cells: cells.into() }
    }

    /// A cell past the end is empty.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default().trim()
    }

    /// A cell that holds a name or a label. Empty where it is missing.
    pub fn text(&self, column: usize) -> &str {
        let cell = words::unguarded(self.cell(column));
        if words::is_missing(cell) { "" } else { cell }
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(str::trim)
    }

    /// The same row with some cells left empty.
    pub fn blanked(&self, is_blank: impl Fn(usize) -> bool) -> Self {
        let cells = self.cells.iter().enumerate();
        let cells = cells.map(|(column, cell)| if is_blank(column) { "" } else { cell }).collect();
        Self { cells, ..*self }
    }

    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// The width without the empty cells at the end.
    pub fn filled_width(&self) -> usize {
        (0..self.width()).rfind(|&column| !self.cell(column).is_empty()).map_or(0, |last| last + 1)
    }

    /// GEO starts its comments with `!`, and a table that is copied from a chat has a fence around it.
    pub fn is_comment(&self) -> bool {
        let first = self.cell(0);
        first.starts_with("```")
            || first.starts_with('#')
                && !words::is_missing(first)
                && !words::is_formula_error(first)
            || first.strip_prefix('!').and_then(|key| key.split_once('_')).is_some_and(
                |(entity, _)| GEO_ENTITIES.iter().any(|known| known.eq_ignore_ascii_case(entity)),
            )
    }
}

/// The rows under the separator for which `fit` is greatest. Spaces are tried only if no other
/// fits at all.
pub fn split(
    source: &Source,
    given: Option<Separator>,
    fit: impl Fn(&[Record]) -> usize,
) -> Result<Vec<Record>, InputError> {
    let mut best: Option<(usize, Result<Vec<Record>, InputError>)> = None;
    let given = given.or(source.sheet.as_ref().map(|_| Separator::Tab));
    let lines = source.text.lines().count();
    for separator in [Separator::Tab, Separator::Semicolon, Separator::Comma, Separator::Space] {
        let cells = source.text.bytes().filter(|&byte| byte == separator as u8).count();
        let is_worth_trying = best
            .as_ref()
            .is_none_or(|(fit, _)| cells > 0 && (*fit == 0 || separator != Separator::Space));
        if given.map_or(!is_worth_trying, |given| given != separator) {
            continue;
        }
        check_size(source, (cells + lines).max(10 * lines))?;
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

pub fn check_size(source: &Source, cells: usize) -> Result<(), InputError> {
    if cells > TABLE_CELLS {
        let cause =
            format!("it is past the limit of {TABLE_CELLS} cells or {} lines", TABLE_CELLS / 10);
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
    let (mut records, mut open_quote, mut was_empty) = (Vec::new(), None, false);
    let (mut cells, mut start, mut line) = (csv::StringRecord::new(), 0, 1);
    while reader.read_record(&mut cells).unwrap_or(false) {
        let raw = &text[start..reader.position().byte() as usize];
        let count = |wanted: u8| raw.iter().filter(|&&byte| byte == wanted).count();
        let record = Record {
            line: line + raw.iter().take_while(|&&b| b == b'\n').count(),
            separator: delimiter,
            follows_gap: was_empty || raw.starts_with(b"\n"),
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
        was_empty = record.filled_width() == 0;
        if !was_empty {
            records.push(record);
        }
        (start, line) = (start + raw.len(), line + count(b'\n'));
    }
    (records, open_quote)
}

/// R's `write.table` gives the column of row names no title, not even an empty one.
pub fn aligned<'a>(header: Record, rows: impl IntoIterator<Item = &'a Record>) -> Record {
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

/// The header and the rows of a table in which no name is known beforehand. Comments and captions
/// are left out. `None` if it is empty.
pub fn headed(
    source: &Source,
    separator: Option<Separator>,
) -> Result<Option<(Record, Vec<Record>)>, InputError> {
    // Notes may follow the table, so its width is that of most rows.
    let usual = |records: &[Record], width: fn(&Record) -> usize| {
        let mut widths: Vec<usize> =
            records.iter().filter(|record| !record.is_comment()).map(width).collect();
        widths.sort_unstable();
        widths.get(widths.len() / 2).copied().unwrap_or(0)
    };
    let mut records =
        split(source, separator, |records| usual(records, Record::width).saturating_sub(1))?;
    records.retain(|record| !record.is_comment());
    let width = usual(&records, Record::filled_width);
    let is_caption = |pair: &[Record]| {
        let (record, next) = (&pair[0], &pair[1]);
        let is_alone = record.filled_width() == 1 && width > 1;
        let has_title_below = next.cell(0).is_empty()
            || next.cells().all(|cell| words::number(cell).is_none())
                && (record.width() > 1 || record.cell(0).contains(' '));
        // A row of titles for groups of columns has gaps, and the true header below it has none.
        let gaps = record.cells().take(width).filter(|cell| cell.is_empty()).count();
        let is_text = |cell: &str| !cell.is_empty() && words::number(cell).is_none();
        record.filled_width() + 1 < width
            || gaps > 1 && next.cells().take(width).skip(1).all(is_text)
            || is_alone && (record.width() > 1 || has_title_below)
            || record.width() < width && has_title_below && record.cell(0).contains(' ')
    };
    let captions = records.windows(2).take_while(|pair| is_caption(pair)).count();
    let mut records = records.into_iter().skip(captions);
    let Some(header) = records.next() else { return Ok(None) };
    let rows: Vec<Record> = records.collect();
    Ok(Some((aligned(header, &rows), rows)))
}

/// Fails on a row with more cells than the header, or with fewer than it has titles.
pub fn check_full(source: &Source, header: &Record, rows: &[&Record]) -> Result<(), InputError> {
    let is_uneven =
        |row: &&&Record| row.filled_width() > header.width() || row.width() < header.filled_width();
    rows.iter().find(is_uneven).map_or(Ok(()), |row| Err(ragged(source, row, header.width())))
}

pub fn check_widths(source: &Source, header: &Record, rows: &[Record]) -> Result<(), InputError> {
    let wider = rows.iter().find(|row| row.filled_width() > header.width());
    wider.map_or(Ok(()), |row| Err(ragged(source, row, header.width())))
}

/// Where a fault of the whole table is reported.
pub fn first_line(records: &[Record]) -> usize {
    records.first().map_or(1, |record| record.line)
}

/// Finds the header that has a column for each of `roles`, below any caption. Gives those columns,
/// and the rows.
pub fn titled<const N: usize>(
    source: &Source,
    roles: [Title; N],
) -> Result<([usize; N], Vec<Record>), InputError> {
    let columns = |record: &Record| {
        let found: Option<Vec<usize>> = roles.iter().map(|&role| record.column(role)).collect();
        <[usize; N]>::try_from(found?).ok()
    };
    let mut records = split(source, None, |records| {
        usize::from(records.iter().any(|record| columns(record).is_some()))
    })?;
    let Some(at) = records.iter().position(|record| columns(record).is_some()) else {
        let remedy = format!("start with the line `{}`", roles.map(Title::title).join(","));
        return Err(source
            .error(first_line(&records), "no header names the columns", remedy)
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
    Ok((columns, rows))
}

pub fn ragged(source: &Source, row: &Record, expected: usize) -> InputError {
    source.error(
        row.line,
        format!("this row has {}, where the table has {expected}", counted(row.width(), "cell")),
        "give every row all its cells, and put quotes around a cell that holds the separator",
    )
}
