//! Opens the files of one command, and keeps what reading them has to say.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::error::{InputError, quoted, some_of};
use super::packed::{self, WORKBOOKS};
use super::source::{ColumnUse, Source, extension};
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
    (&["xlsb", "ods", "numbers"], "a spreadsheet in another format", "save it as .xlsx or CSV"),
    (
        &["zip", "bz2", "xz", "zst", "7z", "tar"],
        "an archive",
        "unpack it; the only compressed format that is read is .gz",
    ),
];

#[derive(Default)]
pub struct Reading {
    /// What was understood.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    pub columns: Vec<ColumnUse>,
    /// The files that were opened.
    pub files: Vec<PathBuf>,
    /// Texts that stand in for files, such as a notebook's tables.
    pub given: BTreeMap<PathBuf, String>,
}

impl Reading {
    /// What `reader` makes of the file. Of a workbook it takes the one sheet that serves, or the one
    /// that the path names, as in `book.xlsx#Sheet`.
    pub fn parse<T>(
        &mut self,
        path: &Path,
        reader: impl Fn(&Source) -> Result<T, InputError>,
    ) -> Result<T, InputError> {
        let (mut served, mut faults) = (Vec::new(), Vec::new());
        for (source, flaw) in self.open(path)? {
            match (reader(&source), flaw) {
                (Ok(parsed), None) => served.push((parsed, source)),
                (Ok(_), Some(flaw)) => faults.push(flaw),
                (Err(error), _) => faults.push(error),
            }
        }
        // A sheet that fails below its header was meant, whatever else would serve. Of several, the one
        // whose fault lies deepest is the likeliest.
        let fault = faults.into_iter().rev().max_by_key(|error| (!error.is_foreign, error.line()));
        if let Some(error) = fault.as_ref().filter(|error| !error.is_foreign) {
            return Err(error.clone());
        }
        if served.len() > 1 {
            let sheets = some_of(served.iter().filter_map(|(_, source)| source.sheet.as_ref()));
            let cause = format!("any of the sheets {sheets} could be meant");
            let remedy = format!("name one, as in `{}`", served[0].1.path.display());
            return Err(InputError::new(path, cause, remedy));
        }
        let empty =
            || InputError::new(path, "every sheet is empty", "check that it is the right file");
        let (parsed, source) = served.pop().ok_or_else(|| fault.unwrap_or_else(empty))?;
        self.take_remarks(&source);
        Ok(parsed)
    }

    pub fn take_remarks(&mut self, source: &Source) {
        self.notes.append(&mut source.notes.borrow_mut());
        self.warnings.append(&mut source.warnings.borrow_mut());
        self.columns.append(&mut source.columns.borrow_mut());
    }

    /// For a first look at files that are read again later, whose remarks nobody hears.
    pub fn silent(&self) -> Self {
        Self { given: self.given.clone(), ..Self::default() }
    }

    /// Each text that the path may mean, with what is wrong with it whatever its reader finds.
    fn open(&mut self, path: &Path) -> Result<Vec<(Source, Option<InputError>)>, InputError> {
        if let Some(text) = self.given.get(path) {
            return Ok(vec![(Source::from_text(path, text), None)]);
        }
        let whole = path.to_string_lossy();
        let lower = whole.to_ascii_lowercase();
        let end = |kind: &&str| Some(lower.rfind(&format!(".{kind}#"))? + 1 + kind.len());
        let mark = WORKBOOKS.iter().find_map(end).filter(|_| !path.exists());
        let (path, sheet) = match mark.map(|at| whole.split_at(at)) {
            Some((file, sheet)) => (Path::new(file), Some(&sheet[1..])),
            None => (path, None),
        };
        if let Some((_, what, remedy)) =
            FOREIGN.iter().find(|(known, ..)| known.contains(&extension(path).as_str()))
        {
            return Err(InputError::new(path, format!("it is {what}, which is not read"), *remedy));
        }
        self.files.push(path.to_owned());
        let bytes = read_bytes(path, limits::FILE_BYTES)?;
        if !packed::is_workbook(&bytes) || !WORKBOOKS.contains(&extension(path).as_str()) {
            return Ok(vec![(Source::decode(path, &bytes)?, None)]);
        }
        let mut sheets = packed::sheets(path, &bytes, limits::FILE_BYTES)?;
        let names: Vec<String> = sheets.iter().map(|page| page.name.clone()).collect();
        sheets.retain(|page| {
            sheet
                .map_or(!page.is_hidden, |wanted| page.name.to_lowercase() == wanted.to_lowercase())
        });
        if sheets.is_empty() && (sheet.is_some() || !names.is_empty()) {
            let cause = format!(
                "it has no sheet {} with anything in it",
                sheet.map_or("in view".to_owned(), quoted)
            );
            return Err(InputError::new(
                path,
                cause,
                format!("name one of {}, as in `book.xlsx#Sheet`", some_of(&names)),
            ));
        }
        let source = |page: packed::Sheet| {
            let source = Source::of_sheet(path, page.name, &page.text);
            let flaw = page.unevaluated.map(|(line, cell)| {
                let cause = format!("cell {cell} holds a formula whose value is not stored");
                source.error(
                    line,
                    cause,
                    "open the workbook in a spreadsheet and save it, or paste the values",
                )
            });
            (source, flaw)
        };
        Ok(sheets.into_iter().map(source).collect())
    }
}

impl Source {
    pub fn read(path: &Path) -> Result<Self, InputError> {
        Self::read_at_most(path, limits::FILE_BYTES)
    }

    pub fn read_at_most(path: &Path, limit: u64) -> Result<Self, InputError> {
        Self::decode(path, &read_bytes(path, limit)?)
    }
}

/// A file's bytes, unpacked if it is gzip.
fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, InputError> {
    let file = std::fs::File::open(path).map_err(|error| packed::unreadable(path, &error))?;
    packed::unzipped(path, packed::read_all(path, file, limit)?, limit)
}
