//! Units of dose, in cells and in the titles of columns.

use crate::error::{InputError, quoted};
use crate::source::Source;
use crate::table::words;

/// Units of dose, by what they measure, each with its power of ten. Others do not convert.
const DOSE_UNITS: [&[(&str, i32)]; 7] = [
    &[("M", 0), ("mM", -3), ("uM", -6), ("nM", -9), ("pM", -12), ("fM", -15)],
    &[
        ("g/L", 0),
        ("mg/mL", 0),
        ("mg/L", -3),
        ("ug/mL", -3),
        ("ng/uL", -3),
        ("ug/L", -6),
        ("ng/mL", -6),
        ("ng/L", -9),
        ("pg/mL", -9),
    ],
    &[("U/mL", 0), ("IU/mL", 0), ("mU/mL", -3), ("U/L", -3)],
    &[("mg/kg", 0), ("ug/kg", -3)],
    &[("mg", 0), ("ug", -3), ("ng", -6)],
    &[("Gy", 0), ("cGy", -2)],
    &[("%", 0)],
];

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct DoseUnit {
    pub(crate) name: &'static str,
    dimension: usize,
    pub(crate) exponent: i32,
}

impl DoseUnit {
    pub(crate) fn named(text: &str) -> Option<Self> {
        let spellings = [
            ("µ", "u"),
            ("μ", "u"),
            (" ", ""),
            ("mol/L", "M"),
            ("mol/l", "M"),
            ("molar", "M"),
            ("milli", "m"),
            ("micro", "u"),
            ("nano", "n"),
            ("pico", "p"),
            ("_per_", "/"),
            ("_", "/"),
            (".", "/"),
        ];
        let text =
            spellings.iter().fold(text.to_owned(), |text, (from, to)| text.replace(from, to));
        // A lone `m` is a minute.
        let is_it = |name: &str| name == text || name.len() > 1 && name.eq_ignore_ascii_case(&text);
        DOSE_UNITS.iter().enumerate().find_map(|(dimension, units)| {
            let &(name, exponent) = units.iter().find(|unit| is_it(unit.0))?;
            Some(Self { name, dimension, exponent })
        })
    }

    /// By moving the decimal point, so that 0.1 uM is exactly 100 nM.
    pub(crate) fn convert(self, amount: f64, to: Self) -> Option<f64> {
        let moved = format!("{amount}e{}", self.exponent - to.exponent).parse().ok();
        moved.filter(|_| self.dimension == to.dimension)
    }
}

pub(super) fn is_unit(text: &str) -> bool {
    DoseUnit::named(text).is_some() || words::seconds_in(text).is_some()
}

/// A title such as `dose (nM)` or `tram_uM`, without its unit, and that unit. R writes `dose..nM.`.
pub(crate) fn split_title(title: &str) -> (&str, Option<DoseUnit>) {
    const BEFORE_UNIT: [char; 8] = ['(', '[', '_', ' ', '.', '-', '/', ','];
    let bare = title.trim_end_matches([')', ']', '.']);
    for (at, _) in bare.match_indices(BEFORE_UNIT).take(8) {
        if let Some(unit) = DoseUnit::named(&bare[at + 1..]) {
            return (bare[..at].trim_end_matches(BEFORE_UNIT), Some(unit));
        }
    }
    (title, None)
}

/// Reports what the title of a column of doses says beside a name and a unit.
pub(super) fn check_title(source: &Source, line: usize, title: &str) -> Result<(), InputError> {
    let stem = split_title(title).0;
    let is_logarithm = |word: &str| {
        word.trim_end_matches(|c: char| c.is_ascii_digit()).eq_ignore_ascii_case("log")
    };
    if stem.contains('^') || stem.split(|c: char| !c.is_alphanumeric()).any(is_logarithm) {
        let cause = format!("the doses under {} are logarithms or multiples", quoted(title));
        return Err(source.error(
            line,
            cause,
            "write the doses themselves, under a title such as `dose (nM)`",
        ));
    }
    if stem.contains(['(', '[']) {
        source.warn(format!(
            "{} has a unit that is not known, so its doses are not converted",
            quoted(title)
        ));
    }
    Ok(())
}
