//! Files that hold their text packed: gzip, and Excel workbooks.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Read};
use std::path::Path;

use calamine::{Data, DataRef, Reader, Xls, Xlsx};

use super::error::{InputError, InputErrorKind};

pub const GZIP_MARK: &[u8] = b"\x1f\x8b";
const ZIP_MARK: &[u8] = b"PK\x03\x04";
const XLS_MARK: &[u8] = b"\xd0\xcf\x11\xe0";
pub const WORKBOOKS: [&str; 3] = ["xlsx", "xlsm", "xls"];

/// Many tools write text under a workbook's extension, so the content decides.
pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP_MARK) || bytes.starts_with(XLS_MARK)
}

/// All that `from` gives, unless that is more than `limit` bytes.
pub(super) fn read_all(path: &Path, from: impl Read, limit: u64) -> Result<Vec<u8>, InputError> {
    let mut bytes = Vec::new();
    from.take(limit + 1).read_to_end(&mut bytes).map_err(|error| unreadable(path, &error))?;
    if bytes.len() as u64 > limit { Err(too_large(path, limit)) } else { Ok(bytes) }
}

/// The same bytes, unless they are gzip.
pub(super) fn unzipped(path: &Path, bytes: Vec<u8>, limit: u64) -> Result<Vec<u8>, InputError> {
    if !bytes.starts_with(GZIP_MARK) {
        return Ok(bytes);
    }
    read_all(path, flate2::read::MultiGzDecoder::new(&bytes[..]), limit)
}

pub fn unreadable(path: &Path, cause: &dyn std::fmt::Display) -> InputError {
    let remedy = "check the path, its permissions, and that the file is whole";
    InputError::new(path, format!("cannot read it: {cause}"), remedy)
        .of_kind(InputErrorKind::Unreadable)
}

fn too_large(path: &Path, limit: u64) -> InputError {
    let cause = format!("it is past the limit on file size, {} MiB once unpacked", limit >> 20);
    let remedy = "check that it is the right file, or keep only the part that you need";
    InputError::new(path, cause, remedy).past_limit()
}

/// A sheet that is not empty.
#[derive(Debug)]
pub(super) struct Sheet {
    pub(super) name: String,
    /// Its cells as tab-separated text, a line for a row.
    pub(super) text: String,
    pub(super) is_hidden: bool,
    /// The first cell that holds a formula with no stored value, by its line and its name.
    pub(super) unevaluated: Option<(usize, String)>,
}

/// What stands in the text for a date, before the name of its cell.
pub(super) const DATE: &str = "the date in cell ";

/// As `B7`.
fn cell_name((row, column): (u32, u32)) -> String {
    let (mut letters, mut left) = (String::new(), u64::from(column) + 1);
    while left > 0 {
        letters.insert(0, char::from(b'A' + ((left - 1) % 26) as u8));
        left = (left - 1) / 26;
    }
    format!("{letters}{}", u64::from(row) + 1)
}

pub(super) fn sheets(path: &Path, bytes: &[u8], limit: u64) -> Result<Vec<Sheet>, InputError> {
    if bytes.starts_with(XLS_MARK) {
        return guarded(path, limit, || xls_sheets(bytes, limit as usize));
    }
    // The sizes that an archive declares cannot be trusted.
    let mut archive =
        zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| unreadable(path, &error))?;
    let mut left = limit;
    for at in 0..archive.len() {
        let part = archive.by_index(at).map_err(|error| unreadable(path, &error))?;
        let size = io::copy(&mut part.take(left + 1), &mut io::sink())
            .map_err(|error| unreadable(path, &error))?;
        left = left.checked_sub(size).ok_or_else(|| too_large(path, limit))?;
    }
    guarded(path, limit, || xlsx_sheets(bytes, limit as usize))
}

fn guarded<E: std::fmt::Display>(
    path: &Path,
    limit: u64,
    read: impl FnOnce() -> Result<Option<Vec<Sheet>>, E> + std::panic::UnwindSafe,
) -> Result<Vec<Sheet>, InputError> {
    match std::panic::catch_unwind(read)
        .map_err(|_| unreadable(path, &"the workbook is damaged"))?
    {
        Ok(sheets) => sheets.ok_or_else(|| too_large(path, limit)),
        Err(error) => Err(unreadable(path, &error)),
    }
}

/// The text of each cell that has any, by row and column.
type Cells = BTreeMap<(u32, u32), String>;

fn worksheets(all: &[calamine::Sheet]) -> Vec<calamine::Sheet> {
    all.iter().filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet).cloned().collect()
}

/// `None` if the text would have more than `limit` bytes.
fn xlsx_sheets(bytes: &[u8], mut limit: usize) -> Result<Option<Vec<Sheet>>, calamine::XlsxError> {
    let (mut workbook, mut sheets) = (Xlsx::new(Cursor::new(bytes))?, Vec::new());
    for listed in worksheets(workbook.sheets_metadata()) {
        let merged = workbook.merge_cells_by_sheet_name(&listed.name)?;
        let (mut reader, mut cells) =
            (workbook.worksheet_cells_reader(&listed.name)?, Cells::new());
        let mut unevaluated = None;
        while let Some(cell) = reader.next_cell_with_formula()? {
            if cell.formula.is_some() && cell.value == DataRef::Empty {
                unevaluated.get_or_insert((cell.pos.0 as usize + 1, cell_name(cell.pos)));
            }
            let text = cell_text(&cell.value.into(), cell.pos);
            let Some(left) = limit.checked_sub(text.len()) else { return Ok(None) };
            limit = left;
            cells.extend((!text.is_empty()).then_some((cell.pos, text)));
        }
        let Some(sheet) = tabulate(listed, cells, &merged, &mut limit) else { return Ok(None) };
        sheets.extend((!sheet.text.is_empty()).then_some(Sheet { unevaluated, ..sheet }));
    }
    Ok(Some(sheets))
}

/// The same for the binary format of Excel 97 to 2003.
fn xls_sheets(bytes: &[u8], mut limit: usize) -> Result<Option<Vec<Sheet>>, calamine::XlsError> {
    let (mut workbook, mut sheets) = (Xls::new(Cursor::new(bytes))?, Vec::new());
    for listed in worksheets(workbook.sheets_metadata()) {
        let merged = workbook.merge_cells_by_sheet_name(&listed.name)?;
        let (range, mut cells) = (workbook.worksheet_range(&listed.name)?, Cells::new());
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            let place = (top + row as u32, left + column as u32);
            let text = cell_text(value, place);
            let Some(left) = limit.checked_sub(text.len()) else { return Ok(None) };
            limit = left;
            cells.extend((!text.is_empty()).then_some((place, text)));
        }
        let formulas = workbook.worksheet_formula(&listed.name)?;
        let (top, left) = formulas.start().unwrap_or_default();
        let mut places =
            formulas.used_cells().map(|(row, column, _)| (top + row as u32, left + column as u32));
        // Programs that write formulas store an empty text for each. Excel stores their values.
        let is_unevaluated = places.clone().all(|place| !cells.contains_key(&place));
        let unevaluated = places
            .next()
            .filter(|_| is_unevaluated)
            .map(|place| (place.0 as usize + 1, cell_name(place)));
        let Some(sheet) = tabulate(listed, cells, &merged, &mut limit) else { return Ok(None) };
        sheets.extend((!sheet.text.is_empty()).then_some(Sheet { unevaluated, ..sheet }));
    }
    Ok(Some(sheets))
}

/// Takes the bytes of the sheet's text off `limit`. `None` if they are too many.
fn tabulate(
    listed: calamine::Sheet,
    mut cells: Cells,
    merged: &[calamine::Dimensions],
    limit: &mut usize,
) -> Option<Sheet> {
    // A merged cell counts for its whole range, unless it is a caption across a row of its own.
    for range in merged {
        let Some(text) = cells.get(&range.start).cloned() else { continue };
        let row = range.start.0;
        if row == range.end.0 && cells.range((row, 0)..=(row, u32::MAX)).count() == 1 {
            continue;
        }
        for row in row..=range.end.0 {
            for column in range.start.1..=range.end.1 {
                *limit = limit.checked_sub(text.len() + 64)?;
                cells.insert((row, column), text.clone());
            }
        }
    }
    let height = cells.keys().next_back().map_or(0, |&(row, _)| row as usize + 1);
    let width = cells.keys().map(|&(_, column)| column).max().unwrap_or(0);
    *limit = limit.checked_sub(height.saturating_mul(width as usize + 1))?;
    let mut text = String::new();
    for row in 0..height {
        for column in 0..=width {
            text += cells.get(&(row as u32, column)).map_or("", String::as_str);
            text.push(if column == width { '\n' } else { '\t' });
        }
    }
    let is_hidden = listed.visible != calamine::SheetVisible::Visible;
    Some(Sheet { name: listed.name, text, is_hidden, unevaluated: None })
}

fn cell_text(value: &Data, place: (u32, u32)) -> String {
    let quoted = |text: &str| match text.replace(char::is_control, " ") {
        text if text.contains('"') => format!("\"{}\"", text.replace('"', "\"\"")),
        text => text,
    };
    match value {
        Data::Int(number) => number.to_string(),
        Data::Float(number) => number.to_string(),
        Data::Bool(value) => value.to_string(),
        Data::String(text) | Data::DurationIso(text) => quoted(text),
        // Excel turns names such as SEPT2 into dates, which must not pass for levels.
        Data::DateTime(_) | Data::DateTimeIso(_) => format!("{DATE}{}", cell_name(place)),
        Data::Error(error) => error.to_string(),
        Data::Empty => String::new(),
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::support::testing::{cases, fuzz_cases, mutated};

    const SHEET: &str = r#"<worksheet><sheetData><row r="1"><c r="A1" t="inlineStr"><is><t>gene</t></is></c><c r="C1"><v>2.5</v></c></row><row r="3"><c r="B3" t="b"><v>1</v></c></row></sheetData></worksheet>"#;
    const PARTS: [(&str, &str); 3] = [
        (
            "_rels/.rels",
            r#"<Relationships><Relationship Id="r" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument" Target="xl/workbook.xml"/></Relationships>"#,
        ),
        (
            "xl/workbook.xml",
            r#"<workbook xmlns:r="r"><sheets><sheet name="Data" r:id="r1"/></sheets></workbook>"#,
        ),
        (
            "xl/_rels/workbook.xml.rels",
            r#"<Relationships><Relationship Id="r1" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet" Target="worksheets/sheet1.xml"/></Relationships>"#,
        ),
    ];

    fn workbook(sheet: &[u8]) -> Vec<u8> {
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        let parts = PARTS.map(|(name, text)| (name, text.as_bytes()));
        for (name, bytes) in parts.into_iter().chain([("xl/worksheets/sheet1.xml", sheet)]) {
            archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
            archive.write_all(bytes).unwrap();
        }
        archive.finish().unwrap().into_inner()
    }

    fn gzip(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }

    #[test]
    fn the_limit_is_on_the_unpacked_size() {
        let (path, book) = (Path::new("x"), workbook(SHEET.as_bytes()));
        let read = sheets(path, &book, 10_000).unwrap();
        assert_eq!([&read[0].name, &read[0].text], ["Data", "gene\t\t2.5\n\t\t\n\ttrue\t\n"]);
        for sheet in [SHEET.replace("B3", "XFD1048576"), SHEET.to_owned() + &" ".repeat(20_000)] {
            let error = sheets(path, &workbook(sheet.as_bytes()), 10_000).unwrap_err();
            assert_eq!(error.kind(), InputErrorKind::Limit);
        }
        assert_eq!(unzipped(path, gzip(&[0; 500]), 500).unwrap(), [0; 500]);
        assert_eq!(unzipped(path, gzip(&[0; 501]), 500).unwrap_err().kind(), InputErrorKind::Limit);
    }

    #[test]
    fn no_damaged_xls_panics() {
        let whole = include_bytes!("../../../../tests/data/cases/workbooks/old.xls");
        let (count, mut accepted) = (fuzz_cases(20_000) / 40, 0);
        for mut rng in cases(count) {
            let mut damaged = whole.to_vec();
            for _ in 0..=rng.below(4) {
                let at = XLS_MARK.len() + rng.below(whole.len() / 2);
                damaged[at] = rng.below(256) as u8;
            }
            accepted += u64::from(sheets(Path::new("x"), &damaged, 1 << 20).is_ok());
        }
        assert!(accepted > count / 10, "the mutations are too coarse to reach the reader");
    }

    #[test]
    fn no_packed_input_panics_or_is_read_as_something_else() {
        let (path, count, mut accepted) = (Path::new("x"), fuzz_cases(20_000) / 40, 0);
        for mut rng in cases(count) {
            let book = workbook(&mutated(SHEET, &mut rng));
            accepted += u64::from(sheets(path, &book, 1 << 20).is_ok());
            let [mut zipped, mut damaged] = [gzip(SHEET.as_bytes()), book];
            for bytes in [&mut zipped, &mut damaged] {
                let at = GZIP_MARK.len() + rng.below(bytes.len() - GZIP_MARK.len());
                if rng.coin() { bytes.truncate(at) } else { bytes[at] ^= 1 << rng.below(8) }
            }
            accepted += u64::from(sheets(path, &damaged, 1 << 20).is_ok());
            assert!(
                unzipped(path, zipped, 1 << 20).ok().is_none_or(|bytes| bytes == SHEET.as_bytes())
            );
        }
        assert!(accepted > count / 10, "the mutations are too coarse to reach the reader");
    }
}
