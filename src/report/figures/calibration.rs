//! Predicted against actual distance, which shows how far to trust the prediction.

use std::collections::BTreeMap;

use super::axis::Axis;
use super::chart::{Chart, INK, Key, Mark, PALETTE, Panel, Shape};
use crate::experiment::row::Row;
use crate::experiment::statistics::Spread;

/// More points than this hide each other and swell the file, so they are thinned evenly.
const MOST_POINTS: usize = 1500;
const BINS: usize = 8;

pub(super) fn chart(rows: &[Row]) -> Option<Chart> {
    let point =
        |row: &Row| Some((row.outcome.expected_distance_percent?, row.outcome.distance_percent?));
    let trials: BTreeMap<_, _> = rows
        .iter()
        .filter_map(|row| {
            Some(((&row.id.model, row.id.method, row.id.cell, row.id.seed), point(row)?))
        })
        .collect();
    let mut points: Vec<(f64, f64)> = trials.into_values().collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let top = points.iter().map(|(expected, actual)| expected.max(*actual)).reduce(f64::max)?;

    let shown = points.iter().step_by(points.len().div_ceil(MOST_POINTS));
    let mut marks: Vec<_> =
        shown.map(|&point| (Mark::Dot(point, Shape::Speck), PALETTE[0])).collect();
    marks.push((Mark::Dashes(vec![(0.0, 0.0), (top.max(0.1), top.max(0.1))]), INK));
    for bin in points.chunks(points.len().div_ceil(BINS)) {
        let (expected, actual) = (
            Spread::of(bin.iter().map(|point| point.0))?.mean,
            Spread::of(bin.iter().map(|point| point.1))?,
        );
        let sd = actual.sd.unwrap_or(0.0);
        let ends = [(actual.mean - sd).max(0.0), actual.mean + sd];
        marks.extend(
            [Mark::Whisker(expected, ends), Mark::Dot((expected, actual.mean), Shape::Circle)]
                .map(|mark| (mark, PALETTE[5])),
        );
    }
    let panels = vec![Panel { title: String::new(), marks }];
    Some(Chart {
        name: "calibration".to_owned(),
        title: "Expected and actual distance of bayes".to_owned(),
        caption: "The distance that bayes expects without seeing the reference, and \
            the one measured. Above the diagonal it is too confident."
            .to_owned(),
        x: Axis::from_zero("Expected distance (%)", top),
        y: Axis::from_zero("Actual distance (%)", super::chart::top(&panels)),
        panels,
        legend: vec![
            (Key::Marker(Shape::Speck), PALETTE[0], "one trial".to_owned()),
            (
                Key::Marker(Shape::Circle),
                PALETTE[5],
                "mean ± sd of an eighth of the trials".to_owned(),
            ),
            (Key::Dashes, INK, "as expected".to_owned()),
        ],
    })
}
