//! What is wrong with a file, where, and what to do about it.

use std::fmt;
use std::path::{Path, PathBuf};

/// The kind of an [`InputError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InputErrorKind {
    /// The file could not be read.
    Unreadable,
    /// Its content is wrong or ambiguous.
    Invalid,
    /// Its content may be right, but is past a limit.
    Limit,
}

/// A fault in a file. It prints as `file:line:column: cause`, with the remedy on a second line.
#[derive(Clone, Debug, thiserror::Error)]
pub struct InputError {
    kind: InputErrorKind,
    file: PathBuf,
    line: Option<usize>,
    column: Option<usize>,
    cause: String,
    remedy: String,
    /// The text is no table of the wanted kind at all, as against one with a fault.
    pub(super) is_foreign: bool,
}

impl InputError {
    pub(crate) fn new(file: &Path, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        let (kind, cause, remedy) = (InputErrorKind::Invalid, cause.into(), remedy.into());
        Self {
            kind,
            file: file.to_owned(),
            line: None,
            column: None,
            cause,
            remedy,
            is_foreign: false,
        }
    }

    pub(super) fn foreign(self) -> Self {
        Self { is_foreign: true, ..self }
    }

    pub(crate) fn at_line(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    pub(crate) fn at_column(self, column: usize) -> Self {
        Self { column: Some(column), ..self }
    }

    pub(crate) fn of_kind(self, kind: InputErrorKind) -> Self {
        Self { kind, ..self }
    }

    pub(crate) fn past_limit(self) -> Self {
        self.of_kind(InputErrorKind::Limit)
    }

    /// What kind of fault this is.
    pub fn kind(&self) -> InputErrorKind {
        self.kind
    }

    /// The file at fault, or the flag.
    pub fn file(&self) -> &Path {
        &self.file
    }

    /// What is wrong.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// What to do about it.
    pub fn remedy(&self) -> &str {
        &self.remedy
    }

    fn place(&self) -> String {
        let numbers = [self.line, self.column].into_iter().flatten();
        numbers.fold(self.file.display().to_string(), |place, number| format!("{place}:{number}"))
    }

    pub(crate) fn on_one_line(&self) -> String {
        format!("{}: {}; {}", self.place(), self.cause, self.remedy)
    }

    /// The line at fault, counted from 1, where there is one.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}\n  help: {}", self.place(), self.cause, self.remedy)
    }
}

/// Users' text, shortened and made safe for a message.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 60;
    let printable = |c: char| if c.is_control() { '\u{fffd}' } else { c };
    let shown: String = text.chars().take(SHOWN).map(printable).collect();
    format!("`{shown}{}`", if text.chars().nth(SHOWN).is_some() { "..." } else { "" })
}

/// The first few of some names, for a message.
pub(crate) fn some_of<S: AsRef<str>>(names: &[S]) -> String {
    const SHOWN: usize = 5;
    let shown: Vec<String> = names.iter().take(SHOWN).map(|name| quoted(name.as_ref())).collect();
    match names.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// The known word that looks most like `word`.
pub(crate) fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word: String = word.chars().take(100).collect::<String>().to_lowercase();
    let likeness = |known: &str| strsim::jaro_winkler(&word, &known.to_lowercase());
    known.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}
