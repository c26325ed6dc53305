//! Levels as a table spells them, with its own decimal mark.

use serde::Deserialize;

use crate::table::words;

pub(super) const NAME_THE_MARK: &str =
    "say which mark is the decimal one, with `--set table.decimal=point` or `comma`";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    /// Its own mark, and the other, which then parts the thousands.
    fn marks(self) -> (char, char) {
        if self == Self::Point { ('.', ',') } else { (',', '.') }
    }
}

/// Whether `text` is a whole number with `mark` between its thousands.
fn is_grouped(text: &str, mark: char) -> bool {
    let mut groups = text.trim_start_matches(['-', '+']).split(mark);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    text.contains(mark)
        && groups.next().is_some_and(|first| {
            (1..=3).contains(&first.len()) && is_digits(first) && !first.starts_with('0')
        })
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

/// `None` for text that is no level, and `Some(None)` for a missing one.
pub(crate) fn level(cell: &str, decimal: Decimal) -> Option<Option<f64>> {
    match cell {
        "0" => return Some(Some(0.0)),
        "1" => return Some(Some(1.0)),
        _ if decimal == Decimal::Point
            && let Ok(level) = cell.parse::<f64>()
            && level.is_finite() =>
        {
            return Some(Some(level));
        }
        _ if words::is_missing(cell) => return Some(None),
        _ => {}
    }
    let (mark, other) = decimal.marks();
    let cell = cell.to_lowercase().replace('\u{2212}', "-");
    let (whole, rest) = cell.split_at(cell.find(mark).unwrap_or(cell.len()));
    let separator = [other, ' ', '\'', '\u{2019}', '\u{a0}', '\u{202f}']
        .into_iter()
        .find(|&mark| is_grouped(whole, mark));
    match cell.as_str() {
        "true" | "on" => Some(Some(1.0)),
        "false" | "off" => Some(Some(0.0)),
        word if let Some(fraction) = fraction_in_words(word) => Some(Some(fraction)),
        "-inf" | "-infinity" => Some(Some(f64::NEG_INFINITY)),
        "inf" | "+inf" | "infinity" => Some(Some(f64::INFINITY)),
        _ if let Some(separator) = separator => {
            words::number(&(whole.replace(separator, "") + rest)).map(Some)
        }
        _ => words::number(&cell).map(Some),
    }
}

/// The words between OFF and ON in which findings from the literature are graded.
pub(super) fn fraction_in_words(cell: &str) -> Option<f64> {
    let words = [("off/some", 0.25), ("some", 0.5), ("some/on", 0.75)];
    words.iter().find(|(word, _)| word.eq_ignore_ascii_case(cell)).map(|entry| entry.1)
}

/// A level under either decimal mark.
pub(crate) fn any_level(cell: &str) -> Option<Option<f64>> {
    level(cell, Decimal::Point).or_else(|| level(cell, Decimal::Comma))
}

/// Whether it is 0, 1 or missing.
pub(super) fn is_binary(cell: &str) -> bool {
    matches!(any_level(cell), Some(None | Some(0.0 | 1.0)))
}

/// What a table's cells show of its decimal mark.
#[derive(Default)]
pub(super) struct Marks<'a> {
    /// For a point and for a comma: the first cell in which it must be the decimal mark, and the
    /// first in which it could part thousands too. Each with its line.
    sure: [Option<(usize, &'a str)>; 2],
    unsure: [Option<(usize, &'a str)>; 2],
    /// Whether some cell is a whole number above 1, as counts are.
    has_counts: bool,
}

pub(super) enum Verdict<'a> {
    Sure(Decimal),
    /// It could be thousands, though that is unlikely.
    Likely(Decimal, &'a str),
    Ambiguous(usize, &'a str),
    Mixed(usize, &'a str),
}

impl<'a> Marks<'a> {
    pub(super) fn see(&mut self, line: usize, cell: &'a str) {
        let Some(at) = cell.rfind(['.', ',']) else {
            self.has_counts |= cell.len() > 1 && cell.parse::<u64>().is_ok()
                || matches!(cell.as_bytes(), [b'2'..=b'9']);
            return;
        };
        let mark = if cell[at..].starts_with('.') { '.' } else { ',' };
        let side = usize::from(mark == ',');
        let slot = match (is_grouped(cell, mark), cell.matches(mark).count()) {
            (true, 1) => &mut self.unsure[side],
            (true, _) => &mut self.sure[1 - side],
            // A 0 or a 1 is the same under either mark.
            _ if any_level(cell).flatten().is_none_or(|level| level == 0.0 || level == 1.0) => {
                return;
            }
            _ => &mut self.sure[side],
        };
        slot.get_or_insert((line, cell));
    }

    /// `separator` parts the table's cells.
    pub(super) fn verdict(&self, separator: u8) -> Verdict<'a> {
        match (self.sure, self.unsure) {
            ([Some(point), Some(comma)], _) => {
                let (line, cell) = point.max(comma);
                Verdict::Mixed(line, cell)
            }
            ([Some(_), None], [_, None]) | ([None, None], [None, None]) => {
                Verdict::Sure(Decimal::Point)
            }
            ([None, Some(_)], [None, _]) => Verdict::Sure(Decimal::Comma),
            ([Some((_, sure)), None], _) if sure.contains(',') || separator == b',' => {
                Verdict::Sure(Decimal::Point)
            }
            ([None, Some((_, sure))], _) if sure.contains('.') => Verdict::Sure(Decimal::Comma),
            ([Some(_), None], [_, Some((line, cell))])
            | ([None, _], [Some((line, cell)), Some(_)])
            | ([None, Some(_)], [Some((line, cell)), _]) => Verdict::Mixed(line, cell),
            (_, [None, Some((line, cell))]) if self.has_counts || separator == b',' => {
                Verdict::Ambiguous(line, cell)
            }
            (_, [None, Some((_, cell))]) => Verdict::Likely(Decimal::Comma, cell),
            (_, [Some((line, cell)), None]) if self.has_counts && separator == b';' => {
                Verdict::Ambiguous(line, cell)
            }
            _ => Verdict::Sure(Decimal::Point),
        }
    }
}
