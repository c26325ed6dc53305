use std::sync::Arc;

use super::*;
use crate::experiment::axes::{Axis, Cell};
use crate::experiment::contender::Label;
use crate::experiment::metrics::{self, METRICS, Measure};
use crate::experiment::outcome::{Outcome, TrialStatus, Value};
use crate::experiment::row::Identity;
use crate::inference::Readout;
use crate::support::random::Stream;
use crate::support::testing::cases;

struct Deaf;

impl Listener for Deaf {
    fn note(&self, _: &str) {}

    fn warn(&self, _: &str) {}
}

/// Every number is given, over some orders of magnitude.
fn outcome(rng: &mut Stream, scale: f64) -> Outcome {
    let mut outcome = Outcome::new(TrialStatus::Optimal);
    for &metric in METRICS.iter().filter(|metric| matches!(metric.measure, Measure::Real(_))) {
        outcome = outcome.with(metric, Value::Real((scale * rng.unit()).min(metric.max)));
    }
    let bins = serde_json::json!([[4.0, rng.unit(), 2.0]; 10].to_vec()).to_string();
    let points = serde_json::json!([[0.1, rng.unit()], [scale.min(1.0), 0.5]]).to_string();
    outcome
        .with(&metrics::EDGE_CALIBRATION, Value::text(bins))
        .with(&metrics::HELD_OUT_POINTS, Value::text(points.clone()))
        .with(&metrics::EDGE_CURVE, Value::text(points))
}

fn random_rows(rng: &mut Stream) -> Vec<Row> {
    let name = |rng: &mut Stream, number: usize| {
        format!("{} {number}", "long_name".repeat(rng.below(3) * rng.below(5)))
    };
    let mut cells = vec![Cell::default().with(Axis::Profile, 50.0)];
    for axis in [Axis::Signature, Axis::Noise, Axis::Design] {
        let count =
            if axis == Axis::Design { 1 + rng.below(2) } else { [1, 1, 3, 14][rng.below(4)] };
        let along = |cell: Cell| (0..count).map(move |step| cell.with(axis, (step * step) as f64));
        if cells.len() * count < 200 {
            cells = cells.into_iter().flat_map(along).collect();
        }
    }
    let is_data = rng.below(3) == 0;
    if is_data {
        cells = [50.0, 100.0]
            .map(|percent| Cell::default().with(Axis::Training, percent).of_dataset(Readout::State))
            .to_vec();
    }
    let models = if cells.len() > 10 { 2 } else { [1, 5, 60][rng.below(3)] };
    let models: Vec<String> = (0..models).map(|number| name(rng, number)).collect();
    let (scale, mut rows) = (10f64.powi(rng.below(12) as i32 - 6), Vec::new());
    for position in 0..[1, 2, 8][rng.below(3)] {
        let name = name(rng, position);
        let method = Arc::new(Label {
            colour: None,
            position,
            family: name.clone(),
            name,
            settings: "{}".into(),
        });
        for model in &models {
            for (&cell, seed) in cells.iter().flat_map(|cell| [(cell, 0), (cell, 1)]) {
                let (sweep, model, fold) = ("main".to_owned(), model.clone(), is_data.then_some(0));
                let id = Identity { sweep, model, method: method.clone(), cell, seed, fold };
                rows.push(Row { id, outcome: Arc::new(outcome(rng, scale)) });
            }
        }
    }
    rows
}

#[test]
fn no_text_overlaps_another_or_leaves_the_page() {
    let experiment: Experiment = serde_json::from_str(
        r#"{"name": "x", "charts": [
            {"name": "a", "kind": "line", "x": "seconds", "y": "r_hat", "log": ["x", "y"], "where": {"seed": 0, "signature_percent": 0, "noise_percent": 0}},
            {"name": "b", "kind": "box", "x": "model", "y": "distance_percent"},
            {"name": "c", "kind": "scatter", "x": "r_hat", "y": "seconds", "facet": "method"},
            {"name": "d", "kind": "heat", "x": "model", "y": "method", "colour": "seconds"}]}"#,
    )
    .unwrap();
    for mut rng in cases(24) {
        let rows = random_rows(&mut rng);
        let (width_mm, font_pt) =
            [(85.0, 8.0), (85.0, 6.0), (180.0, 9.0), (60.0, 7.0)][rng.below(4)];
        let options =
            FigureOptions { width_mm, font_pt, titles: rng.coin(), ..FigureOptions::default() };
        let charts = charts(&experiment, &rows, &[], &Deaf);
        assert!(charts.len() > 8);
        for chart in charts {
            let clashes = render::layout::scene(&chart, &options).clashes();
            assert!(clashes.is_empty(), "{} at {options:?}: {clashes:?}", chart.name);
        }
    }
}
