//! Files that hold their text packed: gzip, and Excel workbooks.

use std::io::{self, Cursor, Read};
use std::path::Path;

use calamine::{DataRef, Reader, Xlsx};

use super::error::{InputError, InputErrorKind};

pub(super) const GZIP_MARK: &[u8] = b"\x1f\x8b";
pub(super) const ZIP_MARK: &[u8] = b"PK\x03\x04";

/// All that `from` gives, unless that is more than `limit` bytes.
pub(super) fn read_all(path: &Path, from: impl Read, limit: u64) -> Result<Vec<u8>, InputError> {
    let mut bytes = Vec::new();
    from.take(limit + 1).read_to_end(&mut bytes).map_err(|error| unreadable(path, &error))?;
    if bytes.len() as u64 > limit { Err(too_large(path, limit)) } else { Ok(bytes) }
}

pub(super) fn unreadable(path: &Path, cause: &dyn std::fmt::Display) -> InputError {
    let remedy = "check the path, its permissions, and that the file is whole";
    InputError::new(path, format!("cannot read it: {cause}"), remedy)
        .of_kind(InputErrorKind::Unreadable)
}

fn too_large(path: &Path, limit: u64) -> InputError {
    let cause = format!("it is past the limit on file size, {} MiB once unpacked", limit >> 20);
    let remedy = "check that it is the right file, or keep only the part that you need";
    InputError::new(path, cause, remedy).past_limit()
}

/// The name of each sheet that is not empty, and its cells as tab-separated text, a line for a row.
pub(super) fn sheets(
    path: &Path,
    bytes: &[u8],
    limit: u64,
) -> Result<Vec<(String, String)>, InputError> {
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
    let read = std::panic::catch_unwind(|| tabulate(bytes, limit as usize));
    match read.map_err(|_| unreadable(path, &"the workbook is damaged"))? {
        Ok(sheets) => sheets.ok_or_else(|| too_large(path, limit)),
        Err(error) => Err(unreadable(path, &error)),
    }
}

/// `None` if the text would have more than `limit` bytes.
fn tabulate(
    bytes: &[u8],
    mut limit: usize,
) -> Result<Option<Vec<(String, String)>>, calamine::XlsxError> {
    let mut workbook = Xlsx::new(Cursor::new(bytes))?;
    let is_worksheet = |sheet: &&calamine::Sheet| sheet.typ == calamine::SheetType::WorkSheet;
    let names: Vec<String> = workbook
        .sheets_metadata()
        .iter()
        .filter(is_worksheet)
        .map(|own| own.name.clone())
        .collect();
    let mut sheets = Vec::new();
    for name in names {
        let (mut reader, mut cells) =
            (workbook.worksheet_cells_reader(&name)?, std::collections::BTreeMap::new());
        while let Some(cell) = reader.next_cell()? {
            let text = cell_text(cell.get_value());
            let Some(left) = limit.checked_sub(text.len()) else { return Ok(None) };
            limit = left;
            cells.extend((!text.is_empty()).then_some((cell.get_position(), text)));
        }
        let Some(&(last_row, _)) = cells.keys().next_back() else { continue };
        let width = cells.keys().map(|&(_, column)| column).max().unwrap_or(0);
        let Some(left) =
            limit.checked_sub((last_row as usize + 1).saturating_mul(width as usize + 1))
        else {
            return Ok(None);
        };
        limit = left;
        let mut text = String::new();
        for row in 0..=last_row {
            for column in 0..=width {
                text += cells.get(&(row, column)).map_or("", String::as_str);
                text.push(if column == width { '\n' } else { '\t' });
            }
        }
        sheets.push((name, text));
    }
    Ok(Some(sheets))
}

fn cell_text(value: &DataRef) -> String {
    let quoted = |text: &str| match text.replace(char::is_control, " ") {
        text if text.contains('"') => format!("\"{}\"", text.replace('"', "\"\"")),
        text => text,
    };
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(value) => value.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            quoted(text)
        }
        DataRef::SharedString(text) => quoted(text),
        // Excel turns names such as SEPT2 into dates, which must not pass for levels.
        DataRef::DateTime(date) => format!("the date {}", date.as_f64()),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}
