//! Every method's mean along a sweep on one panel, with confidence intervals.

use super::axis::Axis;
use super::chart::{Chart, Key, Mark, PALETTE, Panel, Shape, top};
use super::sweep::{CHARACTERS_ACROSS, Positions};
use crate::experiment::axes::{self, Cell};
use crate::experiment::row::{Outcome, Row};
use crate::experiment::statistics::Spread;
use crate::inference::Method;
use crate::output::slug;
use crate::support::grouping::grouped;

pub(super) struct Measure {
    stem: &'static str,
    title: &'static str,
    axis: &'static str,
    value: fn(&Outcome) -> Option<f64>,
}

pub(super) const MEASURES: [Measure; 2] = [
    Measure {
        stem: "means",
        title: "Distance to the reference",
        axis: "Truth-value distance (%)",
        value: |outcome| outcome.distance_percent,
    },
    Measure {
        stem: "prediction",
        title: "Prediction error",
        axis: "Error on fresh perturbations (%)",
        value: |outcome| outcome.prediction_error_percent,
    },
];

/// Where both designs are there, each has lines of its own.
pub(super) fn chart(sweep: &str, rows: &[&Row], measure: &Measure) -> Option<Chart> {
    let has_both = rows.iter().any(|row| row.id.cell.is_chosen())
        && rows.iter().any(|row| !row.id.cell.is_chosen());
    let place =
        |row: &Row| if has_both { row.id.cell.with(axes::Axis::Design, 0.0) } else { row.id.cell };
    let positions = Positions::new(rows.iter().map(|row| place(row)), CHARACTERS_ACROSS);
    let (mut marks, mut legend) = (Vec::new(), Vec::new());
    for ((method, is_chosen), rows) in
        grouped(rows, |row| (row.id.method, has_both && row.id.cell.is_chosen()))
    {
        let colour =
            PALETTE[[[0, 2], [5, 3]][usize::from(method != Method::Bayes)][usize::from(is_chosen)]];
        let shape = if method == Method::Bayes { Shape::Circle } else { Shape::Square };
        let by_cell = grouped(rows, |row| place(row));
        let point = |&(cell, x): &(Cell, f64)| {
            Some((
                x,
                Spread::of(
                    by_cell.get(&cell)?.iter().filter_map(|row| (measure.value)(&row.outcome)),
                )?,
            ))
        };
        let points: Vec<(f64, Spread)> = positions.cells.iter().filter_map(point).collect();
        if positions.is_ordered {
            marks.push((
                Mark::Line(points.iter().map(|(x, spread)| (*x, spread.mean)).collect()),
                colour,
            ));
        }
        for &(x, spread) in &points {
            marks.extend(
                spread
                    .interval(0.975)
                    .map(|[low, high]| (Mark::Whisker(x, [low.max(0.0), high]), colour)),
            );
            marks.push((Mark::Dot((x, spread.mean), shape), colour));
        }
        let design = match (has_both, is_chosen) {
            (false, _) => "",
            (true, false) => ", random",
            (true, true) => ", chosen",
        };
        legend.extend(
            (!points.is_empty())
                .then(|| (Key::Marker(shape), colour, format!("{}{design}", method.name()))),
        );
    }
    let panels = vec![Panel { title: String::new(), marks }];
    (!legend.is_empty()).then(|| Chart {
        name: format!("{}-{}", measure.stem, slug(sweep)),
        title: format!("{}{}", measure.title, positions.conditions),
        caption: format!(
            "Sweep {sweep}: the mean over all trials, and its 95% confidence interval."
        ),
        x: positions.x,
        y: Axis::from_zero(measure.axis, top(&panels)),
        panels,
        legend,
    })
}
