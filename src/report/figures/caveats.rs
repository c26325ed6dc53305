//! What a chart must show for its means to be read rightly: the chance level, and who answered less.

use std::collections::BTreeSet;

use super::chart::{Chart, Key, Mark, Point, note};
use super::style::{INK, Style};
use crate::experiment::column::Column;
use crate::experiment::row::{Row, distinct};
use crate::support::grouping::grouped;
use crate::support::wording::in_words;

/// Names each method that has no value on some problem where another method has one. `rows` must
/// include the trials that could not be drawn.
pub(super) fn note_gaps(chart: &mut Chart, rows: &[&Row], value: &Column) {
    let (rows, mut parts) = (distinct(rows.iter().copied()), Vec::new());
    let is_valued = |row: &Row| value.number(row).is_some();
    let measured: BTreeSet<_> =
        rows.iter().filter(|row| is_valued(row)).map(|row| row.id.problem()).collect();
    let cells: BTreeSet<_> = measured.iter().map(|problem| problem.1).collect();
    for (method, mut rows) in grouped(rows, |row| &row.id.method) {
        rows.retain(|row| {
            measured.contains(&row.id.problem())
                || !row.outcome.has_answer() && cells.contains(&row.id.cell)
        });
        let valued = rows.iter().filter(|row| is_valued(row)).count();
        if (1..rows.len()).contains(&valued) {
            parts.push(format!("{} has only {valued} of {} problems", method.name, rows.len()));
        }
    }
    if !parts.is_empty() {
        let text = format!("Not comparable: {}", in_words(&parts));
        chart.caption += &format!(" {text}.");
        chart.legend.insert(0, note(text));
    }
}

fn chance_style() -> Style {
    Style::plain(INK).dashed(2)
}

pub(super) fn chance_line(points: Vec<Point>) -> (Mark, Style) {
    (Mark::Line(points), chance_style())
}

/// Adds the line of chance to the legend, if it is drawn.
pub(super) fn explain_chance(chart: &mut Chart) {
    let mut marks = chart.panels.iter().flat_map(|panel| &panel.marks);
    if marks.any(|(_, style)| *style == chance_style()) {
        chart.legend.push((Key::Line, chance_style(), "chance".to_owned()));
    }
}
