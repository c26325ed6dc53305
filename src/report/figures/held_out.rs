//! The figures of data sets: errors beside the baselines', learning curves, predicted against measured,
//! and edges' precision against recall.

use std::collections::BTreeSet;

use plotters::style::RGBColor;

use super::axis::Axis;
use super::chart::{Chart, GREY, INK, Key, Mark, PALETTE, Panel, Point, Shape, colour, top};
use super::sweep::CHARACTERS_ACROSS;
use crate::experiment::axes;
use crate::experiment::method::Method;
use crate::experiment::row::{Outcome, Row};
use crate::experiment::statistics::Spread;
use crate::output::slug;
use crate::report::terminal::shortened;
use crate::support::grouping::grouped;

const MOST_POINTS: usize = 1500;

/// A method, and for a network whether it read populations, where a data set was read both ways.
type Contender = (Method, Option<bool>);

fn appearance((method, is_population): Contender) -> (RGBColor, String) {
    let colour = match (method, is_population) {
        (Method::Mean, _) => GREY,
        (Method::Linear, _) => PALETTE[1],
        (Method::Taboon, _) => PALETTE[5],
        (Method::Bayes, Some(false)) => PALETTE[4],
        (Method::Bayes, _) => PALETTE[0],
    };
    let readout = is_population.map_or("", |own| if own { ", population" } else { ", state" });
    (colour, format!("{}{readout}", method.name()))
}

struct Trials<'a> {
    /// Each once, whatever sweeps it stands in.
    rows: Vec<&'a Row>,
    has_both_readouts: bool,
}

pub(super) fn charts(rows: &[Row]) -> Vec<Chart> {
    let distinct =
        grouped(rows, |row| (&row.id.model, row.id.method, row.id.cell, row.id.seed, row.id.fold));
    let rows: Vec<&Row> = distinct
        .into_values()
        .map(|alike| alike[0])
        .filter(|row| !row.outcome.has_failed())
        .collect();
    let training = |row: &Row| row.id.cell.get(axes::Axis::Training);
    let has_both_readouts = rows.windows(2).any(|pair| {
        pair[0].id.model == pair[1].id.model
            && pair[0].id.cell.readout() != pair[1].id.cell.readout()
    });
    let most = rows.iter().map(|row| training(row)).fold(0.0, f64::max);
    let fullest = Trials {
        rows: rows.iter().copied().filter(|row| training(row) == most).collect(),
        has_both_readouts,
    };
    let mut charts = Vec::new();
    charts.extend(fullest.errors(
        "held-out-relative",
        "Held-out error, over the mean's",
        |outcome| outcome.relative_error,
    ));
    charts.extend(
        fullest.errors("held-out", "Held-out mean squared error", |outcome| outcome.held_out_error),
    );
    for (name, rows) in grouped(rows, |row| &row.id.model) {
        charts.extend(Trials { rows, has_both_readouts }.learning(name));
    }
    for (name, rows) in grouped(fullest.rows.iter().copied(), |row| &row.id.model) {
        charts.extend(Trials { rows, has_both_readouts }.predictions(name));
    }
    charts.extend(fullest.edges());
    charts
}

fn points(text: &Option<String>) -> Vec<Point> {
    text.as_ref().and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default()
}

fn one_panel(marks: Vec<(Mark, RGBColor)>) -> Vec<Panel> {
    vec![Panel { title: String::new(), marks }]
}

impl Trials<'_> {
    fn contender(&self, row: &Row) -> Contender {
        let is_split = self.has_both_readouts && row.id.method.inference().is_some();
        (row.id.method, is_split.then(|| row.id.cell.count(axes::Axis::Readout) > 0))
    }

    fn errors(&self, name: &str, title: &str, value: fn(&Outcome) -> Option<f64>) -> Option<Chart> {
        let contenders: Vec<Contender> = self
            .rows
            .iter()
            .map(|row| self.contender(row))
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect();
        let (by_dataset, mut marks) = (grouped(&self.rows, |row| &row.id.model), Vec::new());
        let width = 0.8 / contenders.len().max(2) as f64;
        for (position, rows) in by_dataset.values().enumerate() {
            for (at, &contender) in contenders.iter().enumerate() {
                let own = rows.iter().filter(|row| self.contender(row) == contender);
                let Some(spread) = Spread::of(own.filter_map(|row| value(&row.outcome))) else {
                    continue;
                };
                let left = position as f64 + width * (at as f64 - contenders.len() as f64 / 2.0);
                marks.push((
                    Mark::Bar([(left, 0.0), (left + 0.9 * width, spread.mean)]),
                    appearance(contender).0,
                ));
                marks.extend((spread.min < spread.max).then_some((
                    Mark::Whisker(left + 0.45 * width, [spread.min, spread.max]),
                    INK,
                )));
            }
        }
        marks.first()?;
        let longest = (CHARACTERS_ACROSS / by_dataset.len()).saturating_sub(1).clamp(8, 40);
        let ticks = by_dataset
            .keys()
            .enumerate()
            .map(|(at, name)| (at as f64, shortened(name, longest)))
            .collect();
        let panels = one_panel(marks);
        Some(Chart {
            name: name.to_owned(),
            title: title.to_owned(),
            caption: "Each method's mean over the folds and seeds, with their least and greatest. Less is better.".to_owned(),
            x: Axis::labelled("Data set".to_owned(), ticks, 1.0, CHARACTERS_ACROSS + 12),
            y: Axis::from_zero(title, top(&panels)),
            panels,
            legend: contenders.into_iter().map(appearance).map(|(colour, label)| (Key::Swatch, colour, label)).collect(),
        })
    }

    fn learning(&self, dataset: &str) -> Option<Chart> {
        let (mut marks, mut legend) = (Vec::new(), Vec::new());
        for (contender, rows) in grouped(&self.rows, |row| self.contender(row)) {
            let ((colour, label), mut line) = (appearance(contender), Vec::new());
            for (percent, rows) in
                grouped(rows, |row| row.id.cell.get(axes::Axis::Training).to_bits())
            {
                let spread = Spread::of(rows.iter().filter_map(|row| row.outcome.held_out_error));
                line.extend(spread.map(|spread| (f64::from_bits(percent), spread.mean)));
            }
            if line.len() > 1 {
                marks.extend(line.iter().map(|&point| (Mark::Dot(point, Shape::Circle), colour)));
                marks.push((Mark::Line(line), colour));
                legend.push((Key::Marker(Shape::Circle), colour, label));
            }
        }
        let panels = one_panel(marks);
        (!legend.is_empty()).then(|| Chart {
            name: format!("learning-{}", slug(dataset)),
            title: format!("Learning curve on {dataset}"),
            caption:
                "The mean over the folds and seeds, as more of the training conditions are used."
                    .to_owned(),
            x: Axis::from_zero("Training conditions (%)", 100.0),
            y: Axis::from_zero("Held-out mean squared error", top(&panels)),
            panels,
            legend,
        })
    }

    fn predictions(&self, dataset: &str) -> Option<Chart> {
        let (mut panels, mut low, mut high) = (Vec::new(), f64::MAX, f64::MIN);
        for (contender, rows) in grouped(&self.rows, |row| self.contender(row)) {
            let all: Vec<Point> =
                rows.iter().flat_map(|row| points(&row.outcome.held_out_points)).collect();
            let ((colour, title), mut marks) = (appearance(contender), Vec::new());
            for &(measured, predicted) in all.iter().step_by(all.len().div_ceil(MOST_POINTS).max(1))
            {
                (low, high) = (low.min(measured).min(predicted), high.max(measured).max(predicted));
                marks.push((Mark::Dot((measured, predicted), Shape::Speck), colour));
            }
            panels.extend((!marks.is_empty()).then_some(Panel { title, marks }));
        }
        panels.iter_mut().for_each(|panel| {
            panel.marks.push((Mark::Dashes(vec![(low, low), (high, high)]), INK))
        });
        (!panels.is_empty()).then(|| Chart {
            name: format!("predicted-{}", slug(dataset)),
            title: format!("Predicted against measured on {dataset}"),
            caption: "Held-out values, evenly thinned where they are many.".to_owned(),
            x: Axis::spanning("Measured", low, high),
            y: Axis::spanning("Predicted", low, high),
            panels,
            legend: vec![(Key::Dashes, INK, "as measured".to_owned())],
        })
    }

    fn edges(&self) -> Option<Chart> {
        let with_curves = self.rows.iter().filter(|row| row.outcome.edge_curve.is_some());
        let groups = grouped(with_curves, |row| (&row.id.model, self.contender(row)));
        let (mut marks, mut legend) = (Vec::new(), Vec::new());
        for (at, ((dataset, contender), rows)) in groups.iter().enumerate() {
            let (colour, curve) = (colour(at, groups.len()), points(&rows[0].outcome.edge_curve));
            // Each precision holds from the recall before it.
            let before = std::iter::once(0.0).chain(curve.iter().map(|point| point.0));
            marks.push((
                Mark::Line(
                    curve
                        .iter()
                        .zip(before)
                        .flat_map(|(&point, from)| [(from, point.1), point])
                        .collect(),
                ),
                colour,
            ));
            legend.push((
                Key::Swatch,
                colour,
                format!("{}, {}", shortened(dataset, 40), appearance(*contender).1),
            ));
        }
        (!legend.is_empty()).then(|| Chart {
            name: "precision-recall".to_owned(),
            title: "Edges by their probability".to_owned(),
            caption: "Precision against recall of the true edges, in each data set's first fold and seed.".to_owned(),
            x: Axis::from_zero("Recall", 1.0),
            y: Axis::from_zero("Precision", 1.0),
            panels: one_panel(marks),
            legend,
        })
    }
}
