//! The charts that an experiment file declares.

use super::chart::Chart;
use super::plot::Plot;
use super::style::MethodStyles;
use crate::config::values::listed;
use crate::experiment::column::Column;
use crate::experiment::row::{Row, distinct};
use crate::experiment::settings::figures::{ChartEntry, ChartKind, Direction};
use crate::output::slug;

/// `None` if no trial that it selects has its columns.
pub(super) fn chart(
    entry: &ChartEntry,
    columns: &[Column],
    rows: &[Row],
    styles: MethodStyles,
) -> Option<Chart> {
    let find = |name: &String| Column::find(columns, name);
    let (x, y) = (find(&entry.x)?, find(&entry.y)?);
    let colour = entry.colour.as_ref().map_or(Some(Column::Method), find)?;
    let title = match (&entry.title, entry.kind) {
        (Some(title), _) => title.0.clone(),
        (None, ChartKind::Heat) => colour.label(),
        (None, _) => y.label(),
    };
    let plot = Plot {
        colour,
        facets: listed(&entry.facet).iter().map(find).collect::<Option<_>>()?,
        has_bars: entry.kind == ChartKind::Bar,
        is_log: [Direction::X, Direction::Y].map(|direction| entry.is_log(direction)),
        ..Plot::new(slug(&entry.name.0), title, [x, y], styles)
    };
    let selected = rows.iter().filter(|row| entry.filter.selects(&row.id));
    // A trial that stands in two sweeps counts once, unless the chart tells the sweeps apart.
    let shows_sweep = plot.shown().any(|column| *column == Column::Sweep);
    let rows = if shows_sweep { selected.collect() } else { distinct(selected) };
    let mut chart = match entry.kind {
        ChartKind::Line | ChartKind::Bar => plot.line(&rows, |_, _| Vec::new()),
        ChartKind::Box => plot.boxes(&rows, None),
        ChartKind::Scatter => plot.scatter(&rows),
        ChartKind::Heat => plot.heat(&rows),
    }?;
    for (axis, label) in [(&mut chart.x, &entry.x_label), (&mut chart.y, &entry.y_label)] {
        if let Some(label) = label {
            axis.title.clone_from(&label.0);
        }
    }
    Some(chart)
}
