//! Accuracy against time.

use super::caveats::{chance_line, note_gaps};
use super::chart::{Axis, Chart, Key, Mark, Panel, Scale, meaning};
use super::interval::unit_noun;
use super::style::MethodStyles;
use crate::experiment::column::Column;
use crate::experiment::metrics::{HEADLINES, SECONDS};
use crate::experiment::row::Row;
use crate::experiment::statistics::{chance_level, mean};
use crate::support::average::average;
use crate::support::grouping::grouped;

/// More would hide the means.
const MOST_SPECKS: usize = 150;

/// On the first headline metric that two methods have.
pub(super) fn chart(
    name: String,
    title: String,
    rows: &[&Row],
    styles: MethodStyles,
) -> Option<Chart> {
    let (metric, methods) = HEADLINES.iter().find_map(|&metric| {
        let measured = rows.iter().copied().filter(|row| row.outcome.get(metric).is_some());
        Some((metric, grouped(measured, |row| &row.id.method)))
            .filter(|(_, methods)| methods.len() > 1)
    })?;
    let (mut marks, mut means, mut legend) = (Vec::new(), Vec::new(), Vec::new());
    for (method, rows) in methods {
        let style = styles.of(method);
        let units = grouped(rows, |row| &row.id.model);
        let points: Vec<(f64, f64)> = units
            .values()
            .filter_map(|rows| mean(rows, &SECONDS).zip(mean(rows, metric)))
            .collect();
        let centre = average(points.iter().map(|point| point.0))
            .zip(average(points.iter().map(|point| point.1)));
        marks.extend(points.into_iter().map(|point| (Mark::Speck(point), style)));
        means.extend(centre.map(|centre| (Mark::Dot(centre), style)));
        legend.push((Key::Dot, style, method.name.clone()));
    }
    let noun = unit_noun(rows.iter().copied());
    let mut caption =
        format!("Large points are means over the {noun}, of the trials that have an answer.");
    if marks.len() > MOST_SPECKS {
        marks.clear();
    } else {
        legend.push(meaning(Key::Speck, format!("one of the {noun}")));
        caption += &format!(" Small ones are single {noun}.");
    }
    marks.append(&mut means);
    let times = marks.iter().flat_map(|(mark, _)| mark.extent()).map(|point| point.0);
    let ends = [times.clone().reduce(f64::min)?, times.reduce(f64::max)?];
    let chance = chance_level(rows, &Column::Metric(metric));
    marks.extend(chance.map(|level| chance_line(ends.map(|time| (time, level)).to_vec())));
    let mut chart = Chart {
        name,
        title,
        caption,
        x: Axis::new(SECONDS.label, Scale::Log),
        y: Axis::new(metric.label, Scale::FromZero),
        slots: 1,
        panels: Panel::untitled(marks),
        legend,
    };
    note_gaps(&mut chart, rows, &Column::Metric(metric));
    Some(chart)
}
