//! The number of potential models, for each reference and profile percentage.

use std::collections::BTreeSet;

use super::chart::{Axis, Chart, Key, Mark, Scale, slot};
use super::plot::Plot;
use super::style::{MethodStyles, Style, shade};
use crate::experiment::axes::{self, Cell};
use crate::experiment::column::Column;
use crate::experiment::metrics::LOG10_MODELS;
use crate::experiment::row::Row;
use crate::experiment::statistics::mean;
use crate::support::grouping::grouped;

/// With more, a box plot stands in for the bars.
const MOST_MODELS: usize = 12;

pub(super) fn chart(rows: &[&Row], styles: MethodStyles) -> Option<Chart> {
    let (size, percent) = (Column::Metric(&LOG10_MODELS), Column::Axis(axes::Axis::Profile));
    let title = "Potential models after local inference".to_owned();
    let mut plot = Plot::new("models".to_owned(), title, [Column::Model, size.clone()], styles);
    let mut rows = plot.drawable(rows, &size);
    // Degraded data count only at a percentage that has no clean ones.
    let profile =
        |row: &Row| Cell::default().with(axes::Axis::Profile, row.id.cell.get(axes::Axis::Profile));
    let is_clean = |row: &Row| row.id.cell.without_signatures() == profile(row);
    let with_clean: BTreeSet<Cell> =
        rows.iter().filter(|row| is_clean(row)).map(|row| profile(row)).collect();
    rows.retain(|row| is_clean(row) || !with_clean.contains(&profile(row)));

    let [models, profiles] =
        [&Column::Model, &percent].map(|column| plot.positions(column, &rows, None));
    let labels = profiles.axis.categories()?;
    let style =
        |index: usize| Style::plain(shade(0.2 + 0.8 * (index + 1) as f64 / labels.len() as f64));
    let meaning = "The product of the nodes' numbers of candidate formulas, each at most max_formulas. Values \
                 are geometric means over a model's trials.";
    let mut chart = if models.axis.categories()?.len() > MOST_MODELS {
        (plot.x, plot.colour) = (percent.clone(), percent);
        let mut chart = plot.boxes(&rows, Some("models"))?;
        chart.caption = format!("{meaning} {}", chart.caption);
        chart
    } else {
        let mut chart = plot.chart(&rows, &models, meaning.to_owned(), |rows| {
            let mut marks = Vec::new();
            for (x, rows) in plot.by_x(rows, &models) {
                for (value, rows) in grouped(rows, |row| percent.of(row)) {
                    let Some(value) = value else { continue };
                    let index = profiles.of(&value) as usize;
                    let [left, right] = slot(x, index, labels.len());
                    marks.extend(
                        mean(&rows, &LOG10_MODELS)
                            .map(|top| (Mark::Bar([(left, 0.0), (right, top)]), style(index))),
                    );
                }
            }
            marks
        })?;
        chart.slots = labels.len();
        let entry = |(index, label)| (Key::Swatch, style(index), format!("profiles {label}%"));
        chart.legend = labels.iter().enumerate().map(entry).collect();
        chart
    };
    chart.y = Axis::new("Potential models", Scale::Powers);
    Some(chart)
}
