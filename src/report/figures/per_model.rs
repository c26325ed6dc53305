//! The figures that show each model, as the paper's do.

use super::caveats::note_gaps;
use super::chart::{Chart, Key, Mark, meaning, slot};
use super::plot::{Plot, two_figures};
use super::style::{DARK_GREY, GREY, Marker, Style};
use crate::experiment::column::{Column, Datum};
use crate::experiment::row::Row;
use crate::experiment::statistics::spread;
use crate::support::grouping::grouped;

fn model_of(rows: &[&Row]) -> Datum {
    Datum::Text(0, rows[0].id.model.clone())
}

/// The mean and standard deviation at each tick, between bars for each model's range. On a logarithmic
/// axis, also the median and its absolute deviation. No place on the chart may hold two methods.
pub(super) fn ranges(plot: &Plot, rows: &[&Row]) -> Option<Chart> {
    let (every_trial, rows) = (rows, plot.drawable(rows, &plot.y));
    let [x, models] = [&plot.x, &Column::Model].map(|column| plot.positions(column, &rows, None));
    let (names, has_medians) = (models.axis.categories()?, plot.is_log[1]);
    // A mean less its deviation can be negative, so whiskers stop at the least value.
    let floor = if has_medians { spread(&rows, &plot.y)?.min } else { 0.0 };
    let around = |centre: f64, half: f64| [(centre - half).max(floor), centre + half];
    // The bars leave the middle free for the mean.
    let (on_left, free) = (names.len().div_ceil(2), 2);
    let slots = 2 * on_left + free;
    let caption = format!(
        "The mean and standard deviation of all trials{}, and the range of each model's.",
        if has_medians { ", their median and its absolute deviation" } else { "" }
    );
    let mut chart = plot.chart(&rows, &x, caption, |rows| {
        let mut marks = Vec::new();
        for (x, rows) in plot.by_x(rows, &x) {
            for rows in grouped(rows.iter().copied(), |row| &row.id.model).values() {
                let model = models.of(&model_of(rows)) as usize;
                let [left, right] =
                    slot(x, if model < on_left { model } else { model + free }, slots);
                let range =
                    spread(rows, &plot.y).map(|all| Mark::Bar([(left, all.min), (right, all.max)]));
                marks.extend(range.map(|bar| (bar, Style::other(model))));
            }
            let Some(all) = spread(&rows, &plot.y) else { continue };
            if has_medians {
                let ([low, high], half) = (around(all.median, all.mad), 0.6 / slots as f64);
                marks.push((Mark::Bar([(x - half, low), (x + half, high)]), Style::plain(GREY)));
                marks.push((Mark::Dot((x, all.median)), median_style()));
            }
            let style = plot.styles.of(&rows[0].id.method);
            marks.push((Mark::Whisker(x, around(all.mean, all.sd.unwrap_or(0.0))), style));
            marks.push((Mark::Dot((x, all.mean)), style));
        }
        marks
    })?;
    chart.slots = slots;
    chart.legend = names
        .iter()
        .enumerate()
        .map(|(at, name)| (Key::Swatch, Style::other(at), name.clone()))
        .collect();
    chart.legend.push(meaning(Key::Whisker, "mean ± sd of all trials"));
    chart.legend.extend(
        has_medians
            .then(|| (Key::Dot, median_style(), "median, in a grey box of ± MAD".to_owned())),
    );
    note_gaps(&mut chart, every_trial, &plot.y);
    Some(chart)
}

fn median_style() -> Style {
    Style { colour: DARK_GREY, marker: Marker::Diamond, dashes: 1 }
}

/// For each model and tick, a bubble whose diameter is the standard deviation over the seeds.
pub(super) fn bubbles(plot: &Plot, rows: &[&Row]) -> Option<Chart> {
    let rows = plot.drawable(rows, &plot.y);
    let [x, models] = [&plot.x, &Column::Model].map(|column| plot.positions(column, &rows, None));
    let caption =
        "A bubble's diameter is the standard deviation of the distance over one model's seeds.";
    let mut greatest = 0.0f64;
    let mut chart = plot.chart(&rows, &x, caption.to_owned(), |rows| {
        let mut marks = Vec::new();
        for (x, rows) in plot.by_x(rows, &x) {
            for rows in grouped(rows, |row| &row.id.model).values() {
                let Some(sd) = spread(rows, &plot.y).and_then(|all| all.sd) else { continue };
                greatest = greatest.max(sd);
                let style = plot.styles.of(&rows[0].id.method);
                marks.push((Mark::Bubble((x, models.of(&model_of(rows))), sd), style));
            }
        }
        marks
    })?;
    for (mark, _) in chart.panels.iter_mut().flat_map(|panel| &mut panel.marks) {
        if let Mark::Bubble(_, size) = mark {
            *size /= greatest;
        }
    }
    chart.y = models.axis;
    let entry =
        |part: f64| meaning(Key::Bubble(part), format!("sd {}%", two_figures(part * greatest)));
    chart.legend = [0.25, 0.5, 1.0].map(entry).to_vec();
    (greatest > 0.0).then_some(chart)
}
