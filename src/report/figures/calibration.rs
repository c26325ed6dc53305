//! What a method expects against what comes true, which shows how far to trust it.

use super::chart::{Axis, Chart, Key, Mark, Panel, Point, Scale, meaning};
use super::plot::MOST_POINTS;
use super::style::{INK, MethodStyles, Style};
use crate::experiment::judging::calibration::{BINS, Calibration};
use crate::experiment::metrics::{
    DISTANCE, EDGE_CALIBRATION, EXPECTED_DISTANCE, Metric, ON_CALIBRATION,
};
use crate::experiment::row::Row;
use crate::experiment::statistics::Spread;
use crate::support::grouping::grouped;

const DISTANCE_BINS: usize = 8;

struct Claim {
    name: &'static str,
    title: &'static str,
    axes: [&'static str; 2],
    metric: &'static Metric,
}

static CLAIMS: [Claim; 2] = [
    Claim {
        name: "calibration-edges",
        title: "Calibration of edge probabilities",
        axes: ["Probability given to an optional edge", "Fraction that are true"],
        metric: &EDGE_CALIBRATION,
    },
    Claim {
        name: "calibration-on",
        title: "Calibration of predictions under fresh perturbations",
        axes: ["Predicted probability of being on", "Fraction that are on"],
        metric: &ON_CALIBRATION,
    },
];

/// No trial may stand in `rows` twice.
pub(super) fn charts(rows: &[&Row], styles: MethodStyles) -> Vec<Chart> {
    CLAIMS
        .iter()
        .filter_map(|claim| reliability(rows, claim, styles))
        .chain(distances(rows, styles))
        .collect()
}

fn distances(rows: &[&Row], styles: MethodStyles) -> Option<Chart> {
    let point =
        |row: &&Row| row.outcome.number(&EXPECTED_DISTANCE).zip(row.outcome.number(&DISTANCE));
    let top = rows
        .iter()
        .filter_map(point)
        .map(|(expected, actual)| expected.max(actual))
        .reduce(f64::max)?
        .max(0.1);
    let methods =
        grouped(rows.iter().copied().filter(|row| point(row).is_some()), |row| &row.id.method);
    let mut panels = Vec::new();
    for (method, rows) in &methods {
        let mut points: Vec<Point> = rows.iter().filter_map(point).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let shown = points.iter().step_by((points.len() * methods.len()).div_ceil(MOST_POINTS));
        let mut marks: Vec<_> =
            shown.map(|&point| (Mark::Speck(point), styles.of(method))).collect();
        marks.push((Mark::Line(vec![(0.0, 0.0), (top, top)]), Style::reference(0)));
        for bin in points.chunks(points.len().div_ceil(DISTANCE_BINS)) {
            let expected = Spread::of(bin.iter().map(|point| point.0))?.mean;
            let Spread { mean, sd, .. } = Spread::of(bin.iter().map(|point| point.1))?;
            let ends = [-1.0, 1.0].map(|side| (mean + side * sd.unwrap_or(0.0)).max(0.0));
            marks.extend(
                [Mark::Whisker(expected, ends), Mark::Dot((expected, mean))]
                    .map(|mark| (mark, Style::plain(INK).dashed(1))),
            );
        }
        panels.push(Panel { title: method.name.clone(), marks });
    }
    Some(Chart {
        name: "calibration".to_owned(),
        title: "Expected and actual distance".to_owned(),
        caption:
            "The distance that a method expects without seeing the reference, against the measured \
                 distance. Points above the diagonal mean that it is overconfident."
                .to_owned(),
        x: Axis::new("Expected distance (%)", Scale::FromZero),
        y: Axis::new("Actual distance (%)", Scale::FromZero),
        slots: 1,
        panels,
        legend: vec![
            meaning(Key::Speck, "one trial"),
            (Key::Line, Style::reference(0), "as expected".to_owned()),
            (
                Key::Dot,
                Style::plain(INK).dashed(1),
                "mean ± sd of an eighth of the trials".to_owned(),
            ),
        ],
    })
}

/// The sums of each model's trials.
fn by_model(rows: &[&Row], metric: &Metric) -> Vec<Calibration> {
    let mut models = Vec::new();
    for rows in grouped(rows, |row| &row.id.model).values() {
        let trials = rows
            .iter()
            .filter_map(|row| serde_json::from_str::<Calibration>(row.outcome.text(metric)?).ok());
        models.extend(trials.reduce(|mut sum, trial| {
            sum.0
                .as_flattened_mut()
                .iter_mut()
                .zip(trial.0.as_flattened())
                .for_each(|(sum, part)| *sum += part);
            sum
        }));
    }
    models
}

fn reliability(rows: &[&Row], claim: &Claim, styles: MethodStyles) -> Option<Chart> {
    let (mut marks, mut legend) =
        (vec![(Mark::Line(vec![(0.0, 0.0), (1.0, 1.0)]), Style::reference(0))], Vec::new());
    let mut has_whiskers = false;
    for (method, rows) in grouped(rows.iter().copied(), |row| &row.id.method) {
        let (models, style, mut line) =
            (by_model(&rows, claim.metric), styles.of(method), Vec::new());
        for bin in 0..BINS {
            let [count, stated, came_true] =
                [0, 1, 2].map(|part| models.iter().map(|model| model.0[bin][part]).sum::<f64>());
            if count <= 0.0 {
                continue;
            }
            // Claims on one model go together, so the error is that of a ratio over the models.
            let (x, fraction, scale) =
                (stated / count, came_true / count, models.len() as f64 / count);
            let residuals = models
                .iter()
                .map(|model| fraction + scale * (model.0[bin][2] - fraction * model.0[bin][0]));
            if let Some(ends) = Spread::of(residuals).and_then(|spread| spread.interval(0.975)) {
                has_whiskers = true;
                marks.push((Mark::Whisker(x, ends.map(|end| end.clamp(0.0, 1.0))), style));
            }
            line.push((x, fraction));
        }
        legend.extend((!line.is_empty()).then(|| (Key::LineAndDot, style, method.name.clone())));
        marks.push((Mark::Line(line.clone()), style));
        marks.extend(line.into_iter().map(|point| (Mark::Dot(point), style)));
    }
    legend.first()?;
    legend.push((Key::Line, Style::reference(0), "calibrated".to_owned()));
    legend.extend(has_whiskers.then(|| meaning(Key::Whisker, "95% interval over the models")));
    Some(Chart {
        name: claim.name.to_owned(),
        title: claim.title.to_owned(),
        caption: "Probabilities from all trials, in ten bins. Well-calibrated probabilities lie on the diagonal. \
            In the 95% t intervals, each model counts once."
            .to_owned(),
        x: Axis::unit(claim.axes[0]),
        y: Axis::unit(claim.axes[1]),
        slots: 1,
        panels: Panel::untitled(marks),
        legend,
    })
}
