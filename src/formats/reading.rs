//! Opens the files of one command, and keeps what reading them has to say.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::error::{InputError, quoted, some_of};
use super::packed::{self, ZIP_MARK};
use super::source::{Source, extension};
use crate::support::limits;

/// Formats that we know and do not read: their extensions, what they are, and the way out.
const FOREIGN: [(&[&str], &str, &str); 4] = [
    (
        &["zginml", "ginml"],
        "a GINsim model",
        "export it as SBML-qual: in GINsim, File > Export > SBML-qual",
    ),
    (
        &["bnd", "cfg"],
        "a MaBoSS model",
        "export it as SBML-qual, for example with `MaBoSS --export-sbml`",
    ),
    (
        &["xls", "xlsb", "ods", "numbers"],
        "a spreadsheet in another format",
        "save it as .xlsx or CSV",
    ),
    (
        &["zip", "bz2", "xz", "zst", "7z", "tar"],
        "an archive",
        "unpack it; of packed files only .gz is read",
    ),
];

#[derive(Default)]
pub(crate) struct Reading {
    /// What was understood.
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<String>,
    /// The files that were opened.
    pub(crate) files: Vec<PathBuf>,
    /// Texts that stand in for files, such as a notebook's tables.
    pub(crate) given: BTreeMap<PathBuf, String>,
}

impl Reading {
    /// What `reader` makes of the file. Of a workbook it takes the one sheet that serves, or the one
    /// that the path names, as in `book.xlsx#Sheet`.
    pub(crate) fn parse<T>(
        &mut self,
        path: &Path,
        reader: impl Fn(&Source) -> Result<T, InputError>,
    ) -> Result<T, InputError> {
        let (mut served, mut fault) = (Vec::new(), None);
        for source in self.open(path, limits::FILE_BYTES)? {
            match reader(&source) {
                Ok(parsed) => served.push((parsed, source)),
                // The sheet whose fault lies deepest is likeliest to be the one that was meant.
                Err(error) => {
                    fault = fault.into_iter().chain([error]).rev().max_by_key(InputError::line)
                }
            }
        }
        if served.len() > 1 {
            let names: Vec<&str> =
                served.iter().filter_map(|(_, source)| source.sheet.as_deref()).collect();
            let remedy = format!("name one, as in `{}`", served[0].1.path.display());
            return Err(InputError::new(
                path,
                format!("the sheets {} could each serve", some_of(&names)),
                remedy,
            ));
        }
        let empty =
            || InputError::new(path, "every sheet is empty", "check that it is the right file");
        let (parsed, source) = served.pop().ok_or_else(|| fault.unwrap_or_else(empty))?;
        self.take_remarks(&source);
        Ok(parsed)
    }

    pub(crate) fn take_remarks(&mut self, source: &Source) {
        self.notes.append(&mut source.notes.borrow_mut());
        self.warnings.append(&mut source.warnings.borrow_mut());
    }

    fn open(&mut self, path: &Path, limit: u64) -> Result<Vec<Source>, InputError> {
        if let Some(text) = self.given.get(path) {
            return Ok(vec![Source::from_text(path, text)]);
        }
        let whole = path.to_string_lossy();
        let mark = whole.to_ascii_lowercase().rfind(".xlsx#").filter(|_| !path.exists());
        let (path, sheet) = match mark.map(|at| whole.split_at(at + ".xlsx".len())) {
            Some((file, sheet)) => (Path::new(file), Some(&sheet[1..])),
            None => (path, None),
        };
        if let Some((_, what, remedy)) =
            FOREIGN.iter().find(|(known, ..)| known.contains(&extension(path).as_str()))
        {
            return Err(InputError::new(path, format!("it is {what}, which is not read"), *remedy));
        }
        self.files.push(path.to_owned());
        let bytes = read_bytes(path, limit)?;
        if !bytes.starts_with(ZIP_MARK) || !["xlsx", "xlsm"].contains(&extension(path).as_str()) {
            return Ok(vec![Source::decode(path, &bytes)?]);
        }
        let mut sheets = packed::sheets(path, &bytes, limit)?;
        if let Some(wanted) = sheet {
            let names: Vec<String> = sheets.iter().map(|(name, _)| name.clone()).collect();
            sheets.retain(|(name, _)| name.to_lowercase() == wanted.to_lowercase());
            if sheets.is_empty() {
                let cause = format!("it has no sheet {} with anything in it", quoted(wanted));
                return Err(InputError::new(
                    path,
                    cause,
                    format!("name one of {}", some_of(&names)),
                ));
            }
        }
        Ok(sheets.into_iter().map(|(name, text)| Source::of_sheet(path, name, &text)).collect())
    }
}

/// A file's bytes, unpacked if it is gzip.
pub(super) fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, InputError> {
    let file = std::fs::File::open(path).map_err(|error| packed::unreadable(path, &error))?;
    packed::unzipped(path, packed::read_all(path, file, limit)?, limit)
}
