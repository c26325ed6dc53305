//! Doses and times as people write them: `100 nM`, `1,440`, or a number whose unit has its own column.
//! Every part of such a cell is either understood or an error.

use super::columns::Columns;
use super::context::Context;
use super::numbers::{self, Decimal, Marks, Verdict};
use super::role::Role;
use crate::error::quoted;
use crate::table::{Record, words};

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
        let text = text
            .replace(['µ', 'μ'], "u")
            .replace(' ', "")
            .replace("mol/L", "M")
            .replace("mol/l", "M");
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

/// A title such as `dose (nM)` or `tram_uM`, without its unit, and that unit.
pub(super) fn split_title(title: &str) -> (&str, Option<DoseUnit>) {
    let parts = title.trim_end_matches([')', ']']).rsplit_once(['(', '[', '_', ' ']);
    match parts.and_then(|(stem, unit)| Some((stem, DoseUnit::named(unit)?))) {
        Some((stem, unit)) => (stem.trim(), Some(unit)),
        None => (title, None),
    }
}

/// The number with which a cell starts, and what follows it.
pub(super) fn split(cell: &str) -> (&str, &str) {
    let is_number = |text: &str| numbers::any_level(text).flatten().is_some();
    let mut ends = cell.rmatch_indices(|c: char| c.is_ascii_digit()).map(|(at, _)| at + 1).take(8);
    let end =
        if is_number(cell) { Some(cell.len()) } else { ends.find(|&end| is_number(&cell[..end])) };
    let (number, rest) = cell.split_at(end.unwrap_or(0));
    (number, rest.trim())
}

/// A cell with its number in the plain form. The error is the cause and the remedy.
pub(crate) fn normalised(
    cell: &str,
    decimal: Option<Decimal>,
) -> Result<String, (String, &'static str)> {
    let (number, unit) = split(cell);
    let under = |mark| numbers::level(number, mark).flatten().filter(|value| value.is_finite());
    match (under(decimal.unwrap_or(Decimal::Point)), under(Decimal::Comma)) {
        (Some(a), Some(b)) if decimal.is_none() && a != b && number.contains(',') => Err((
            format!("{} could be {a} or {b}", quoted(number)),
            "say which mark is the decimal one, with `--set table.decimal=point` or `comma`",
        )),
        (Some(value), _) | (None, Some(value)) if number.contains(|c: char| c.is_ascii_digit()) => {
            Ok(format!("{value} {unit}").trim().to_owned())
        }
        _ => Ok(cell.to_owned()),
    }
}

/// Reads the doses and the times of one table.
pub(super) struct Quantities<'a> {
    context: &'a Context<'a>,
    /// `None` if the table does not show it.
    decimal: Option<Decimal>,
    /// The columns of units, each with whether they are of time.
    units: Vec<(usize, bool)>,
}

impl<'a> Quantities<'a> {
    pub(super) fn new(context: &'a Context<'a>, columns: &Columns, rows: &[&Record]) -> Self {
        let numeric =
            columns.such_that(|role| matches!(role, Role::Node | Role::Time | Role::Treatment));
        let mut marks = Marks::default();
        for row in rows.iter().take(1000) {
            numeric.iter().take(64).for_each(|&at| marks.see(row.line, split(row.cell(at)).0));
        }
        let shown = match marks.verdict(columns.header.separator) {
            Verdict::Sure(decimal) | Verdict::Likely(decimal, _) => Some(decimal),
            _ => None,
        };
        let is_of_time =
            |at: usize| rows.iter().any(|row| words::seconds_in(row.cell(at)).is_some());
        let units = columns.all(Role::Unit).map(|at| (at, is_of_time(at))).collect();
        Self { context, decimal: context.options.decimal.or(shown), units }
    }

    /// A cell with its number in the plain form, and with the unit from the next column of units.
    pub(super) fn text(
        &self,
        row: &Record,
        column: usize,
        is_time: bool,
    ) -> Result<String, crate::error::InputError> {
        let text = normalised(row.text(column), self.decimal)
            .map_err(|(cause, remedy)| self.context.source.error(row.line, cause, remedy))?;
        let mut units = self.units.iter().filter(|unit| unit.1 == is_time).map(|unit| unit.0);
        let unit = units.clone().find(|&at| at > column).or(units.next_back());
        Ok(match unit.map(|at| row.text(at)) {
            Some(unit) if text.parse().is_ok_and(|value: f64| value != 0.0) => {
                format!("{text} {unit}").trim().to_owned()
            }
            _ => text,
        })
    }
}
