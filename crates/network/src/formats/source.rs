//! The one decoder that every text input goes through.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::Encoding;

use super::error::{InputError, quoted};

/// Of one file. More would hide each other.
const MOST_WARNINGS: usize = 40;

/// The detector is slow, so it sees so many bytes from the first that is not ASCII.
const SAMPLED_BYTES: usize = 1 << 16;

/// What one column of a table was read as.
#[derive(Clone, Debug)]
pub struct ColumnUse {
    pub file: PathBuf,
    /// From 1.
    pub number: usize,
    pub title: String,
    pub role: &'static str,
}

/// A file's text with `\n` line ends, and the remarks that reading it has raised.
#[derive(Default)]
pub struct Source {
    pub path: PathBuf,
    pub text: String,
    /// The sheet of a workbook that it is.
    pub sheet: Option<String>,
    /// In lower case, and without `.gz`.
    pub(super) extension: String,
    pub(super) notes: RefCell<Vec<String>>,
    pub warnings: RefCell<Vec<String>>,
    pub columns: RefCell<Vec<ColumnUse>>,
}

impl Source {
    pub(super) fn of_sheet(path: &Path, sheet: String, text: &str) -> Self {
        let mut named = path.as_os_str().to_owned();
        named.push(format!("#{sheet}"));
        Self { path: named.into(), sheet: Some(sheet), ..Self::from_text(path, text) }
    }

    /// The same file with other text, whose remarks nobody hears.
    pub(super) fn with_text(&self, text: &str) -> Self {
        let (sheet, extension) = (self.sheet.clone(), self.extension.clone());
        Self { sheet, extension, ..Self::from_text(&self.path, text) }
    }

    pub fn decode(path: &Path, bytes: &[u8]) -> Result<Self, InputError> {
        let sample = &bytes[..bytes.len().min(Encoding::ascii_valid_up_to(bytes) + SAMPLED_BYTES)];
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(sample, sample.len() == bytes.len());
        // A Western domain makes Windows-1252 the likeliest code page.
        let (text, encoding, malformed) =
            detector.guess(Some(b"fr"), Utf8Detection::Allow).decode(bytes);
        let source = Self::from_text(path, &text);
        // Western text has few such pairs, and other code pages and damaged UTF-8 have many.
        let is_pair = |pair: &[u8]| pair.iter().all(|byte| !byte.is_ascii());
        if encoding.output_encoding() != encoding_rs::UTF_8 && bytes.windows(2).any(is_pair) {
            source.warn(format!(
                "it is not UTF-8, and is read as {}; if names look wrong, save it as UTF-8",
                encoding.name()
            ));
        }
        match source.text.find(|c| c == '\0' || malformed && c == '\u{fffd}') {
            Some(offset) => Err(source.error(
                source.line_at(offset),
                "this is binary data, damaged text, or UTF-16 with no byte-order mark",
                "save it as UTF-8 text (from a spreadsheet: as CSV)",
            )),
            None => Ok(source),
        }
    }

    pub fn from_text(path: &Path, text: &str) -> Self {
        // Files joined with `cat` carry byte-order marks in the middle too.
        let text = text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{feff}', "");
        Self { path: path.to_owned(), text, extension: extension(path), ..Self::default() }
    }

    /// The lines that say something, numbered from 1 and cut at `#`.
    pub fn statements(&self) -> impl Iterator<Item = (usize, &str)> {
        let code = self.text.lines().map(|line| line.split('#').next().unwrap_or(line));
        (1..).zip(code).filter(|(_, line)| !line.trim().is_empty())
    }

    pub(crate) fn line_at(&self, offset: usize) -> usize {
        1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }

    /// The offset at which each line starts.
    pub(super) fn line_starts(&self) -> Vec<usize> {
        std::iter::once(0)
            .chain(self.text.match_indices('\n').map(|(offset, _)| offset + 1))
            .collect()
    }

    pub fn error(
        &self,
        line: usize,
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> InputError {
        InputError::new(&self.path, cause, remedy).at_line(line)
    }

    /// An error that quotes the user's `text`, and says `what` of it.
    pub fn blame(&self, line: usize, text: &str, what: &str, remedy: &str) -> InputError {
        self.error(line, format!("{} {what}", quoted(text)), remedy)
    }

    pub fn warn(&self, message: impl std::fmt::Display) {
        let (warning, mut warnings) =
            (format!("{}: {message}", self.path.display()), self.warnings.borrow_mut());
        if warnings.len() < MOST_WARNINGS && !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    /// Fails where a name is wanted and a workbook has a date, as Excel makes of SEPT2 or MARCH1.
    pub fn refuse_date(&self, line: usize, name: &str) -> Result<(), InputError> {
        let Some(cell) = name.strip_prefix(super::packed::DATE) else { return Ok(()) };
        let cause = format!(
            "cell {cell} holds a date where a name should be; Excel may have converted a gene name"
        );
        Err(self.error(line, cause, "format the cells as text, and type the name again"))
    }

    /// Says what was understood.
    pub fn note(&self, message: impl std::fmt::Display) {
        self.notes.borrow_mut().push(format!("{}: {message}", self.path.display()));
    }
}

pub fn extension(path: &Path) -> String {
    let of = |path: &Path| path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if of(path) == "gz" { of(&path.with_extension("")) } else { of(path) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decode(bytes: &[u8]) -> Result<String, InputError> {
        Source::decode(Path::new("x"), bytes).map(|source| source.text)
    }

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        let clean = "é, a\n\nb, é";
        for ending in ["\n", "\r\n", "\r"] {
            for mark in ["", "\u{feff}"] {
                let text = format!("{mark}{}", clean.replace('\n', ending));
                let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
                let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
                assert_eq!(decode(text.as_bytes()).unwrap(), clean);
                for bytes in [&little, &big] {
                    assert_eq!(decode(bytes).ok().as_deref(), (!mark.is_empty()).then_some(clean));
                }
            }
        }
        assert_eq!(decode(&encoding_rs::WINDOWS_1252.encode(clean).0).unwrap(), clean);
    }

    #[test]
    fn a_doubtful_code_page_is_announced() {
        let warnings = |bytes| Source::decode(Path::new("x"), bytes).unwrap().warnings.take().len();
        assert_eq!([warnings(b"caf\xe9, a"), warnings(b"\xe3\xe5\xed, a")], [0, 1]);
    }

    #[test]
    fn binary_and_damaged_files_are_refused() {
        assert_eq!(decode(b"a, b\nPK\x03\x04\0 and so on").unwrap_err().line(), Some(2));
        assert!(decode(b"\xff\xfea\0b").is_err());
    }
}
