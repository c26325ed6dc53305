//! What the whiskers around a mean cover.

use std::collections::BTreeSet;

use crate::experiment::column::Column;
use crate::experiment::row::Row;
use crate::experiment::statistics::{Spread, column_mean, unit_means};
use crate::support::grouping::grouped;

/// `models`, `data sets`, or both.
pub(crate) fn unit_noun<'a>(rows: impl Iterator<Item = &'a Row> + Clone) -> &'static str {
    match [false, true].map(|is_data| rows.clone().any(|row| row.id.fold.is_some() == is_data)) {
        [true, true] => "models and data sets",
        [false, true] => "data sets",
        _ => "models",
    }
}

/// One kind serves a whole chart.
pub(crate) struct Interval {
    /// The fewest and the most units behind a point.
    units: [usize; 2],
    noun: &'static str,
    /// A t interval would reach below a logarithmic axis, and the folds of one data set overlap.
    is_range: bool,
}

impl Interval {
    /// Each point comes with its trials.
    pub(crate) fn for_points<'a>(
        points: impl Iterator<Item = &'a Vec<&'a Row>> + Clone,
        is_log: bool,
    ) -> Self {
        let counts = points
            .clone()
            .map(|rows| rows.iter().map(|row| &row.id.model).collect::<BTreeSet<_>>().len());
        let units = [counts.clone().min().unwrap_or(0), counts.max().unwrap_or(0)];
        let noun = unit_noun(points.flatten().copied());
        Self { units, noun, is_range: is_log || units[1] == 1 && noun != "models" }
    }

    pub(crate) fn ends(&self, rows: &[&Row], column: &Column) -> Option<[f64; 2]> {
        let spread = if self.units[1] > 1 {
            Spread::of(unit_means(rows, column))?
        } else {
            let repeats = grouped(rows.iter().copied(), |row| (row.id.seed, row.id.fold));
            Spread::of(repeats.values().filter_map(|rows| column_mean(rows, column)))?
        };
        if self.is_range {
            return (spread.count > 1).then_some([spread.min, spread.max]);
        }
        let [least, greatest] = column.span();
        Some(spread.interval(0.975)?.map(|end| end.clamp(least, greatest)))
    }

    pub(crate) fn label(&self) -> String {
        let over = match (self.units, self.noun) {
            ([_, 0..=1], "models") => "the seeds of one model".to_owned(),
            ([_, 0..=1], _) => "the folds and seeds".to_owned(),
            ([fewest, most], noun) if fewest == most => format!("{most} {noun}"),
            ([fewest, most], noun) => format!("{fewest} to {most} {noun}"),
        };
        format!("{} over {over}", if self.is_range { "range" } else { "95% interval" })
    }

    pub(crate) fn caption(&self) -> String {
        let meaning = match (self.is_range, self.units[1] > 1) {
            (true, true) => ", each with its trials averaged".to_owned(),
            (true, false) => String::new(),
            (false, true) => format!(
                ". The trials of each are averaged first, so this t interval is for the mean over similar {}",
                self.noun
            ),
            (false, false) => {
                ". This t interval covers the mean of more seeds, and says nothing of other models"
                    .to_owned()
            }
        };
        format!("Points are means, and error bars their {}{meaning}.", self.label())
    }
}
