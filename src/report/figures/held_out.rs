//! The figures of data sets: errors beside the baselines', learning curves, predicted against measured,
//! and edges' precision against recall.

use itertools::Itertools;

use super::caveats::chance_line;
use super::chart::{Axis, Chart, Key, Mark, Panel, Point, Scale};
use super::plot::{MOST_POINTS, Plot};
use super::style::{MethodStyles, Style};
use super::tradeoff;
use crate::experiment::axes;
use crate::experiment::column::Column;
use crate::experiment::metrics::{
    EDGE_AVERAGE_PRECISION, EDGE_CURVE, EDGE_DENSITY, HELD_OUT_ERROR, HELD_OUT_POINTS, Metric,
    RELATIVE_ERROR,
};
use crate::experiment::row::Row;
use crate::experiment::statistics::mean;
use crate::output::slug;
use crate::support::grouping::grouped;

/// With more, a box plot stands in for their errors, and only the first have their curves drawn.
const MOST_DATASETS: usize = 12;

static SCORES: [(&str, &Metric); 3] = [
    ("held-out-relative", &RELATIVE_ERROR),
    ("held-out", &HELD_OUT_ERROR),
    ("edge-ranking", &EDGE_AVERAGE_PRECISION),
];

struct Figures {
    styles: MethodStyles,
    /// Whether some data set was read both as states and as populations.
    has_both_readouts: bool,
}

/// No trial may stand in `rows` twice.
pub(super) fn charts(rows: &[&Row], styles: MethodStyles) -> Vec<Chart> {
    let datasets = grouped(rows.iter().copied(), |row| &row.id.model);
    let has_both = |rows: &Vec<&Row>| !rows.iter().map(|row| row.id.cell.readout()).all_equal();
    let figures = Figures { styles, has_both_readouts: datasets.values().any(has_both) };
    let training = |row: &Row| row.id.cell.get(axes::Axis::Training);
    let (mut fullest, mut single) = (Vec::new(), Vec::new());
    for (name, rows) in &datasets {
        let most = rows.iter().map(|row| training(row)).fold(0.0, f64::max);
        let full: Vec<&Row> = rows.iter().copied().filter(|row| training(row) == most).collect();
        if full.len() < rows.len() {
            let columns = [Column::Axis(axes::Axis::Training), Column::Metric(&HELD_OUT_ERROR)];
            let plot = figures.plot(
                format!("learning-{}", slug(name)),
                format!("Learning curve on {name}"),
                columns,
            );
            single.extend(plot.line(rows, |_, _| Vec::new()));
        }
        single.extend(figures.predictions(name, &full));
        fullest.extend(full);
    }
    let mut charts = Vec::new();
    for &(name, metric) in &SCORES {
        let mut plot = figures.plot(
            name.to_owned(),
            metric.label.to_owned(),
            [Column::Model, Column::Metric(metric)],
        );
        if datasets.len() > MOST_DATASETS {
            plot.x = Column::Method;
            plot.facets.extend(plot.dashes.take());
            charts.extend(plot.boxes(&fullest, Some("data sets")));
        } else if let Some(mut chart) = plot.line(&fullest, |_, _| Vec::new()) {
            chart.x.title = "Data set".to_owned();
            charts.push(chart);
        }
    }
    charts.extend(tradeoff::chart(
        "held-out-tradeoff".to_owned(),
        "Accuracy against time".to_owned(),
        &fullest,
        styles,
    ));
    charts.extend(figures.edges(&fullest));
    if fullest.len() < rows.len() {
        for chart in &mut charts {
            chart.title += ", with the most training data";
            chart.caption += " Only the trials of the greatest training percentage count.";
        }
    }
    charts.append(&mut single);
    charts
}

fn points(row: &Row, metric: &Metric) -> Vec<Point> {
    row.outcome.text(metric).and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default()
}

impl Figures {
    fn plot(&self, name: String, title: String, columns: [Column; 2]) -> Plot {
        let dashes = self.has_both_readouts.then_some(Column::Axis(axes::Axis::Readout));
        Plot { dashes, ..Plot::new(name, title, columns, self.styles) }
    }

    /// The style, the label and the trials of each method, apart by readout where both were used.
    fn series<'a>(
        &self,
        rows: impl Iterator<Item = &'a Row>,
    ) -> Vec<(Style, String, Vec<&'a Row>)> {
        let readout =
            |row: &Row| self.has_both_readouts.then(|| row.id.cell.count(axes::Axis::Readout));
        let mut series = Vec::new();
        for ((method, readout), rows) in grouped(rows, |row| (&row.id.method, readout(row))) {
            let suffix =
                readout.map(|value| format!(", {}", axes::Axis::Readout.text(value as f64)));
            let style = self.styles.of(method).dashed(readout.unwrap_or(0));
            series.push((style, method.name.clone() + &suffix.unwrap_or_default(), rows));
        }
        series
    }

    fn predictions(&self, dataset: &str, rows: &[&Row]) -> Option<Chart> {
        let (mut panels, mut low, mut high) = (Vec::new(), f64::MAX, f64::MIN);
        for (style, title, rows) in self.series(rows.iter().copied()) {
            let all: Vec<Point> =
                rows.iter().flat_map(|row| points(row, &HELD_OUT_POINTS)).collect();
            let mut marks = Vec::new();
            for &(measured, predicted) in all.iter().step_by(all.len().div_ceil(MOST_POINTS).max(1))
            {
                (low, high) = (low.min(measured).min(predicted), high.max(measured).max(predicted));
                marks.push((Mark::Speck((measured, predicted)), style));
            }
            panels.extend((!marks.is_empty()).then_some(Panel { title, marks }));
        }
        for panel in &mut panels {
            panel.marks.push((Mark::Line(vec![(low, low), (high, high)]), Style::reference(0)));
        }
        (!panels.is_empty()).then(|| Chart {
            name: format!("predicted-{}", slug(dataset)),
            title: format!("Predicted against measured on {dataset}"),
            caption: format!(
                "Held-out values of {dataset} at the greatest training percentage, evenly \
                 thinned where they are many."
            ),
            x: Axis::new("Measured", Scale::Linear),
            y: Axis::new("Predicted", Scale::Linear),
            slots: 1,
            panels,
            legend: vec![(Key::Line, Style::reference(0), "as measured".to_owned())],
        })
    }

    fn edges(&self, rows: &[&Row]) -> Option<Chart> {
        let with_curves =
            || rows.iter().copied().filter(|row| row.outcome.get(&EDGE_CURVE).is_some());
        let (datasets, mut panels) = (grouped(with_curves(), |row| &row.id.model), Vec::new());
        for (name, rows) in datasets.iter().take(MOST_DATASETS) {
            let chance = mean(rows, &EDGE_DENSITY);
            let mut marks =
                Vec::from_iter(chance.map(|level| chance_line(vec![(0.0, level), (1.0, level)])));
            for (style, _, rows) in self.series(rows.iter().copied()) {
                // Each precision holds from the recall before it.
                let (mut line, mut before) = (Vec::new(), 0.0);
                for (recall, precision) in points(rows[0], &EDGE_CURVE) {
                    line.extend([(before, precision), (recall, precision)]);
                    before = recall;
                }
                let middle = line.get(line.len() / 2).copied();
                marks.push((Mark::Line(line), style));
                marks.extend(middle.map(|point| (Mark::Dot(point), style)));
            }
            panels.push(Panel { title: (*name).clone(), marks });
        }
        let which = if datasets.len() > MOST_DATASETS {
            format!("the first {MOST_DATASETS} data sets")
        } else {
            "each data set".to_owned()
        };
        (!panels.is_empty()).then(|| Chart {
            name: "precision-recall".to_owned(),
            title: "Edges by their score".to_owned(),
            caption: format!(
                "Precision against recall of the true edges, in the first fold and seed of {which}."
            ),
            x: Axis::unit("Recall"),
            y: Axis::unit("Precision"),
            slots: 1,
            panels,
            legend: self
                .series(with_curves())
                .into_iter()
                .map(|(style, label, _)| (Key::LineAndDot, style, label))
                .collect(),
        })
    }
}
