//! What the words in cells mean: signs, answers, and numbers.

use crate::network::Sign;

const ACTIVATING: &str = "+ -> --> activates activation activator activate activating stimulates stimulation positive up upregulates \
                          upregulation induces induction promotes increases enhances";
const INHIBITING: &str = "- -| --| inhibits inhibition inhibitor inhibit inhibiting inhibitory represses repression repressor repress \
                          negative down downregulates downregulation suppresses suppression decreases inactivates inactivation";
const BOTH: &str = "+- -+ +/- ± dual both bimodal";
const UNKNOWN: &str = "? -? unknown unspecified";
/// They name an interaction, and say nothing of its sign.
const UNSIGNED: &str = "pp pd pr rc cr gl pm mp ppi interacts interaction binds binding form regulates regulation undefined na n/a nan none null";
const MISSING: [&str; 18] = [
    "",
    "na",
    "nan",
    "n/a",
    "#n/a",
    "_",
    "?",
    "*",
    "null",
    "none",
    "<na>",
    "n.a.",
    "#nv",
    "missing",
    "not available",
    "not measured",
    "not determined",
    "not applicable",
];
/// What a spreadsheet shows where a formula failed.
const FORMULA_ERRORS: [&str; 9] =
    ["#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "#spill!", "#calc!", "#error!"];
/// Units of time, in seconds.
const TIME_UNITS: [(&str, f64); 7] = [
    ("s sec secs second seconds", 1.0),
    ("min mins minute minutes", 60.0),
    ("h hr hrs hour hours hpi", 3600.0),
    ("d day days dpi", 86_400.0),
    ("wk wks week weeks", 604_800.0),
    ("month months", 2_629_800.0),
    ("yr yrs year years", 31_557_600.0),
];
const FORMULA_STARTS: [char; 7] = ['=', '+', '-', '@', '\t', '\r', '\''];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Signed(Sign),
    /// It both activates and inhibits.
    Dual,
    /// The word is of another kind than a sign.
    Unsigned,
}

/// The effect, and whether a further `?` makes the edge optional.
pub fn effect(cell: &str) -> Option<(Effect, bool)> {
    let cell = cell.to_lowercase().replace(['\u{2212}', '\u{2013}'], "-");
    let optional = ["->?", "-|?", "-??"].contains(&cell.as_str());
    // As in `up-regulates activity`, `positive regulation` and `interacts with`.
    let phrase = cell.replace("up-r", "upr").replace("down-r", "downr").replace('_', " ");
    let word = match phrase.split_once(' ') {
        _ if optional => &cell[..2],
        Some((first, rest))
            if first.ends_with("regulates")
                || ["regulation", "with", "complex"].contains(&rest) =>
        {
            first
        }
        _ => &phrase,
    };
    let is_among = |words: &str| words.split(' ').any(|known| known == word);
    let effect = match number(word) {
        Some(1.0) => Effect::Signed(Sign::Activation),
        Some(-1.0) => Effect::Signed(Sign::Inhibition),
        Some(0.0) => Effect::Signed(Sign::Unknown),
        _ if is_among(ACTIVATING) => Effect::Signed(Sign::Activation),
        _ if is_among(INHIBITING) => Effect::Signed(Sign::Inhibition),
        _ if is_among(UNKNOWN) => Effect::Signed(Sign::Unknown),
        _ if is_among(BOTH) => Effect::Dual,
        _ if is_among(UNSIGNED) || word.is_empty() => Effect::Unsigned,
        _ => return None,
    };
    Some((effect, optional))
}

pub fn is_sign(cell: &str) -> bool {
    matches!(effect(cell), Some((Effect::Signed(_), _)))
}

pub fn yes_or_no(cell: &str) -> Option<bool> {
    match (cell.to_lowercase().as_str(), number(cell)) {
        ("yes" | "true" | "y", _) | (_, Some(1.0)) => Some(true),
        ("no" | "false" | "n", _) | (_, Some(0.0)) => Some(false),
        _ => None,
    }
}

pub fn is_missing(cell: &str) -> bool {
    let is_listed = |cell: &str| MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell));
    is_listed(cell) || cell.contains('\u{a0}') && is_listed(&cell.replace('\u{a0}', " "))
}

/// A finite number, with a decimal point or comma.
pub fn number(cell: &str) -> Option<f64> {
    let parsed = cell.parse().or_else(|_| cell.replace(',', ".").replace('\u{2212}', "-").parse());
    parsed.ok().filter(|value: &f64| value.is_finite())
}

pub fn is_formula_error(cell: &str) -> bool {
    FORMULA_ERRORS.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// In a unit of time, such as `min`.
pub fn seconds_in(unit: &str) -> Option<f64> {
    let is_named =
        |names: &str| names.split(' ').any(|name| name.eq_ignore_ascii_case(unit.trim()));
    TIME_UNITS.iter().find(|(names, _)| is_named(names)).map(|&(_, seconds)| seconds)
}

/// A time such as `30 min`, `2h` or `day3`: its number, and the seconds in its unit.
pub fn time_with_unit(text: &str) -> Option<(f64, f64)> {
    let text = text.to_lowercase();
    let start = text.find(|c: char| c.is_ascii_digit() || c == '-')?;
    let end = text.rfind(|c: char| c.is_ascii_digit())? + 1;
    let amount = number(text.get(start..end)?)?;
    match (text[..start].trim(), &text[end..]) {
        // R puts an `X` before a title that starts with a digit.
        ("" | "t" | "x", unit) => Some((amount, seconds_in(unit)?)),
        // A letter before a number may as well count samples or donors.
        (unit @ ("day" | "hour" | "week"), "") => Some((amount, seconds_in(unit)?)),
        _ => None,
    }
}

/// Text for a CSV cell, with an apostrophe first where a spreadsheet would take it for a formula.
pub fn inert(text: &str) -> String {
    if text.trim_start_matches(' ').starts_with(FORMULA_STARTS) {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

/// The inverse of [`inert`].
pub fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'')
        .filter(|rest| rest.trim_start_matches(' ').starts_with(FORMULA_STARTS))
        .unwrap_or(cell)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn guarding_a_cell_can_be_undone() {
        for text in ["=1+1", "'quoted", " @x", "plain", ""] {
            assert!(!inert(text).trim_start().starts_with(['=', '@']));
            assert_eq!(unguarded(&inert(text)), text);
        }
    }
}
