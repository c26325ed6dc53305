//! Every method's mean along a sweep on one panel, with confidence intervals.

use super::axis::Axis;
use super::chart::{Chart, INK, Key, Mark, PALETTE, Panel, Shape, top};
use super::sweep::{CHARACTERS_ACROSS, Positions};
use crate::experiment::axes::{self, Cell};
use crate::experiment::method::Method;
use crate::experiment::row::{Outcome, Row};
use crate::experiment::settings::Experiment;
use crate::experiment::statistics::Spread;
use crate::output::slug;
use crate::report::terminal::shortened;
use crate::support::grouping::grouped;

pub(super) struct Measure {
    stem: &'static str,
    title: &'static str,
    axis: &'static str,
    value: fn(&Outcome) -> Option<f64>,
}

pub(super) const MEASURES: [Measure; 3] = [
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
    Measure {
        stem: "control",
        title: "Interventions that work on the reference",
        axis: "Of those proposed (%)",
        value: |outcome| outcome.control_success_percent,
    },
];

/// Where both designs or both readouts are there, each has lines of its own.
pub(super) fn chart(
    experiment: &Experiment,
    sweep: &str,
    rows: &[&Row],
    measure: &Measure,
) -> Option<Chart> {
    let varies = |axis: axes::Axis| {
        rows.iter().any(|row| row.id.cell.get(axis) != rows[0].id.cell.get(axis))
    };
    let split = [axes::Axis::Design, axes::Axis::Readout].into_iter().find(|&axis| varies(axis));
    let placed = |cell: Cell| split.map_or(cell, |axis| cell.with(axis, 0.0));
    let place = |row: &Row| placed(row.id.cell);
    let positions = Positions::new(rows.iter().map(|row| place(row)), CHARACTERS_ACROSS);
    let (mut marks, mut legend) = (Vec::new(), Vec::new());
    for ((method, side), rows) in
        grouped(rows, |row| (row.id.method, split.map_or(0, |axis| row.id.cell.count(axis))))
    {
        let colour = PALETTE[[[0, 2], [5, 3]][usize::from(method != Method::Bayes)][side]];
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
        let design = split.map_or_else(String::new, |axis| format!(", {}", axis.text(side as f64)));
        legend.extend(
            (!points.is_empty())
                .then(|| (Key::Marker(shape), colour, format!("{}{design}", method.name()))),
        );
    }
    for published in &experiment.published {
        let cells = published.cells.cells();
        let point = |(cell, value): (Cell, &f64)| {
            Some((positions.cells.iter().find(|own| own.0 == placed(cell))?.1, *value))
        };
        let mut points: Vec<(f64, f64)> =
            cells.into_iter().zip(&published.mean_distance_percent).filter_map(point).collect();
        if points.is_empty() || measure.stem != MEASURES[0].stem {
            continue;
        }
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        marks.extend(points.iter().map(|&point| (Mark::Dot(point, Shape::Square), INK)));
        marks.push((Mark::Dashes(points), INK));
        legend.push((Key::Dashes, INK, shortened(&published.name.0, 60)));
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
