//! What is wrong with a file, where, and what to do about it.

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
#[error("{}: {cause}\n  help: {remedy}", self.place())]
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
    #[doc(hidden)]
    pub fn new(file: &Path, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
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

    #[doc(hidden)]
    pub fn foreign(self) -> Self {
        Self { is_foreign: true, ..self }
    }

    #[doc(hidden)]
    pub fn at_line(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    pub(crate) fn at_column(self, column: usize) -> Self {
        Self { column: Some(column), ..self }
    }

    pub(crate) fn of_kind(self, kind: InputErrorKind) -> Self {
        Self { kind, ..self }
    }

    #[doc(hidden)]
    pub fn past_limit(self) -> Self {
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

    #[doc(hidden)]
    pub fn on_one_line(&self) -> String {
        format!("{}: {}; {}", self.place(), self.cause, self.remedy)
    }

    /// The line at fault, counted from 1, where there is one.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

/// Users' text, shortened and made safe for a message.
pub fn quoted(text: &str) -> String {
    const SHOWN: usize = 60;
    let printable = |c: char| if c.is_control() { '\u{fffd}' } else { c };
    let shown: String = text.chars().take(SHOWN).map(printable).collect();
    format!("`{shown}{}`", if text.chars().nth(SHOWN).is_some() { "..." } else { "" })
}

/// The first few of some names, for a message.
pub fn some_of(names: impl IntoIterator<Item: AsRef<str>>) -> String {
    const SHOWN: usize = 5;
    let mut names = names.into_iter().fuse();
    let shown: Vec<String> = names.by_ref().take(SHOWN).map(|name| quoted(name.as_ref())).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// The known word that `word` may be a slip for: a few letters away, or a part of it.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word: String = word.chars().take(100).collect::<String>().to_lowercase();
    let distance = |known: &'a str| {
        let lower = known.to_lowercase();
        let lengths = [&word, &lower].map(|text| text.chars().count());
        let (shorter, longer) = (lengths[0].min(lengths[1]), lengths[0].max(lengths[1]));
        let edits = strsim::osa_distance(&word, &lower);
        let is_part = shorter >= 3 && (lower.contains(&word) || word.contains(&lower));
        (edits <= (longer / 3).max(1) && edits < longer || is_part).then_some((edits, known))
    };
    known.into_iter().filter_map(distance).min_by_key(|&(edits, _)| edits).map(|(_, known)| known)
}

/// The end of a remedy that names [`nearest`]. Empty if nothing is near.
pub fn nearest_name<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest(word, known)
        .map_or_else(String::new, |name| format!("; the nearest name is {}", quoted(name)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_likely_slip_gets_advice() {
        let known = ["bayes", "taboon", "seeds", "max_formulas", "Raf"];
        for (word, advice) in [
            ("baeys", Some("bayes")),
            ("seed", Some("seeds")),
            ("formulas", Some("max_formulas")),
            ("RAF1", Some("Raf")),
            ("bonesis", None),
            ("x", None),
        ] {
            assert_eq!(nearest(word, known), advice, "{word}");
        }
    }
}
