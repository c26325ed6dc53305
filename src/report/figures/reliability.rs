//! Stated probabilities against how often they come true.

use std::collections::BTreeMap;

use super::axis::Axis;
use super::chart::{Chart, INK, Key, Mark, PALETTE, Panel, Shape};
use crate::experiment::measures::{BINS, Calibration};
use crate::experiment::row::{Outcome, Row};

pub(super) struct Claim {
    name: &'static str,
    title: &'static str,
    axes: [&'static str; 2],
    column: fn(&Outcome) -> Option<&String>,
}

pub(super) const CLAIMS: [Claim; 2] = [
    Claim {
        name: "calibration-edges",
        title: "Edge probabilities of bayes",
        axes: ["Probability given to an optional edge", "Share that are true"],
        column: |outcome| outcome.edge_calibration.as_ref(),
    },
    Claim {
        name: "calibration-on",
        title: "Predictions of bayes under fresh perturbations",
        axes: ["Predicted chance of being on", "Share that are on in the reference"],
        column: |outcome| outcome.on_calibration.as_ref(),
    },
];

pub(super) fn chart(rows: &[Row], claim: &Claim) -> Option<Chart> {
    let trial = |row: &Row| serde_json::from_str::<Calibration>((claim.column)(&row.outcome)?).ok();
    let trials: BTreeMap<_, _> = rows
        .iter()
        .filter_map(|row| Some(((&row.id.model, row.id.cell, row.id.seed), trial(row)?)))
        .collect();
    let (mut points, mut whiskers) = (Vec::new(), Vec::new());
    for bin in 0..BINS {
        let [count, stated, came_true] =
            [0, 1, 2].map(|part| trials.values().map(|own| own.0[bin][part]).sum::<f64>());
        if count > 0.0 {
            // Claims within a trial go together, so the error is that of a ratio over trials.
            let share = came_true / count;
            let half = 1.96
                * trials
                    .values()
                    .map(|own| (own.0[bin][2] - share * own.0[bin][0]).powi(2))
                    .sum::<f64>()
                    .sqrt()
                / count;
            points.push((stated / count, share));
            whiskers.push(Mark::Whisker(stated / count, [share - half, share + half]));
        }
    }
    let dots: Vec<Mark> = points.iter().map(|&point| Mark::Dot(point, Shape::Circle)).collect();
    let mut marks =
        vec![(Mark::Dashes(vec![(0.0, 0.0), (1.0, 1.0)]), INK), (Mark::Line(points), PALETTE[0])];
    marks.extend(whiskers.into_iter().chain(dots).map(|mark| (mark, PALETTE[0])));
    (!trials.is_empty()).then(|| Chart {
        name: claim.name.to_owned(),
        title: claim.title.to_owned(),
        caption:
            "Probabilities from all trials, in ten ranges. On the diagonal they mean what they say."
                .to_owned(),
        x: Axis::from_zero(claim.axes[0], 1.0),
        y: Axis::from_zero(claim.axes[1], 1.0),
        panels: vec![Panel { title: String::new(), marks }],
        legend: vec![
            (Key::Marker(Shape::Circle), PALETTE[0], "mean and 95% interval".to_owned()),
            (Key::Dashes, INK, "calibrated".to_owned()),
        ],
    })
}
