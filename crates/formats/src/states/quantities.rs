//! Doses and times as people write them: `100 nM`, `1,440`, or a number whose unit has its own column.
//! Every part of such a cell is either understood or an error.

use super::columns::Columns;
use super::context::Context;
use super::numbers::{self, Decimal, Marks, Verdict};
use super::role::Role;
use crate::error::{InputError, quoted};
use crate::table::{Record, words};

/// The number with which a cell starts, and what follows it.
pub(super) fn split(cell: &str) -> (&str, &str) {
    let is_number = |text: &str| numbers::any_level(text).flatten().is_some();
    let mut ends = cell.rmatch_indices(|c: char| c.is_ascii_digit()).map(|(at, _)| at + 1).take(8);
    let end =
        if is_number(cell) { Some(cell.len()) } else { ends.find(|&end| is_number(&cell[..end])) };
    let (number, rest) = cell.split_at(end.unwrap_or(0));
    (number, rest.trim())
}

/// A cell with its number in the plain form. The error has no line yet.
pub(crate) fn normalised(context: &Context, cell: &str) -> Result<String, InputError> {
    plain_number(context, cell, context.options.decimal, false)
}

fn plain_number(
    context: &Context,
    cell: &str,
    decimal: Option<Decimal>,
    doubts_point: bool,
) -> Result<String, InputError> {
    let (number, unit) = split(cell);
    let under = |mark| numbers::level(number, mark).flatten().filter(|value| value.is_finite());
    match (under(decimal.unwrap_or(Decimal::Point)), under(Decimal::Comma)) {
        (Some(a), Some(b))
            if decimal.is_none() && a != b && (doubts_point || number.contains(',')) =>
        {
            let cause = format!("{} could be {a} or {b}", quoted(number));
            Err(InputError::new(&context.source.path, cause, numbers::NAME_THE_MARK))
        }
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
    /// Whether it shows both marks, so that even `1.000` is in doubt.
    is_mixed: bool,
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
        let verdict = marks.verdict(columns.header.separator);
        let is_mixed = matches!(verdict, Verdict::Mixed(..)) && context.options.decimal.is_none();
        let shown = match verdict {
            Verdict::Sure(decimal) | Verdict::Likely(decimal, _) => Some(decimal),
            _ => None,
        };
        let is_of_time =
            |at: usize| rows.iter().any(|row| words::seconds_in(row.cell(at)).is_some());
        let units = columns.all(Role::Unit).map(|at| (at, is_of_time(at))).collect();
        Self { context, decimal: context.options.decimal.or(shown), is_mixed, units }
    }

    /// A cell with its number in the plain form, and with the unit from the next column of units.
    pub(super) fn text(
        &self,
        row: &Record,
        column: usize,
        is_time: bool,
    ) -> Result<String, InputError> {
        let text = plain_number(self.context, row.text(column), self.decimal, self.is_mixed)
            .map_err(|error| error.at_line(row.line))?;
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
