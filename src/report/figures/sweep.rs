//! The figures of one sweep over reference models.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use itertools::Itertools;

use super::chart::{Chart, Key, Mark};
use super::plot::{Plot, Positions};
use super::style::{MethodStyles, Style};
use super::{per_model, tradeoff};
use crate::experiment::axes::{Axis, Cell};
use crate::experiment::column::{Column, Datum};
use crate::experiment::metrics::{
    ATTRACTOR_RECOVERY, CONTROL_SUCCESS, DISTANCE, EDGE_AVERAGE_PRECISION, Metric,
    PREDICTION_ERROR, SECONDS,
};
use crate::experiment::row::Row;
use crate::experiment::settings::{Experiment, Published};
use crate::output::slug;

/// Past this many panels, two axes make a heat map.
const MOST_PANELS: usize = 12;
/// The paper's figures show each model. With more models or panels, box plots stand in for them.
const MOST_MODELS: usize = 8;
const MOST_MODEL_PANELS: usize = 16;

/// The stem, the title and the metric of each figure of means.
static MEANS: [(&str, &str, &Metric); 6] = [
    ("means", "Distance to the reference", &DISTANCE),
    ("prediction", "Prediction error on fresh perturbations", &PREDICTION_ERROR),
    ("edges", "Ranking of the candidate edges", &EDGE_AVERAGE_PRECISION),
    ("control", "Interventions that work on the reference", &CONTROL_SUCCESS),
    ("attractors", "Attractors that are recovered", &ATTRACTOR_RECOVERY),
    ("time", "Time for one inference", &SECONDS),
];

struct Sweep<'a> {
    name: &'a str,
    rows: &'a [&'a Row],
    /// Each axis that varies, with its number of values. The first goes along x.
    varying: Vec<(Column, usize)>,
    /// The axes that do not vary, in words.
    conditions: String,
    styles: MethodStyles,
}

/// There must be a row.
pub(super) fn charts(
    name: &str,
    rows: &[&Row],
    experiment: &Experiment,
    styles: MethodStyles,
) -> Vec<Chart> {
    let sweep = Sweep::new(name, rows, styles);
    let mut charts = Vec::new();
    let own =
        experiment.plugin_metrics().into_iter().map(|metric| (metric.key, metric.label, metric));
    for (stem, title, metric) in MEANS.into_iter().chain(own) {
        charts.extend(sweep.means(
            stem,
            title,
            metric,
            if *metric == DISTANCE { &experiment.published } else { &[] },
        ));
    }
    let title = format!("Accuracy against time{}", sweep.conditions);
    charts.extend(tradeoff::chart(format!("tradeoff-{}", slug(name)), title, rows, styles));

    let count =
        |column: Column| rows.iter().map(|row| column.of(row)).collect::<BTreeSet<_>>().len();
    let is_small = count(Column::Model) <= MOST_MODELS
        && count(Column::Method) * sweep.panel_count() <= MOST_MODEL_PANELS;
    let mut distance = sweep.plot("distance", "Distance to the reference", &DISTANCE);
    let mut timing = sweep.plot("timing", "Time for one inference", &SECONDS);
    if is_small {
        let mut spread = sweep.plot("spread", "Standard deviation of the distance", &DISTANCE);
        for plot in [&mut distance, &mut timing, &mut spread]
            .into_iter()
            .filter(|plot| plot.x != Column::Method)
        {
            plot.facets.insert(0, Column::Method);
        }
        charts.extend(per_model::ranges(&distance, rows));
        charts.extend(per_model::bubbles(&spread, rows));
        charts.extend(per_model::ranges(&timing, rows));
    } else {
        charts
            .extend([distance, timing].iter().filter_map(|plot| plot.boxes(rows, Some("models"))));
    }
    for chart in &mut charts {
        chart.caption = format!("Sweep {name}. {}", chart.caption);
    }
    charts
}

impl<'a> Sweep<'a> {
    fn new(name: &'a str, rows: &'a [&'a Row], styles: MethodStyles) -> Self {
        let cells: BTreeSet<Cell> = rows.iter().map(|row| row.id.cell).collect();
        let values =
            |axis: Axis| cells.iter().map(|cell| cell.get(axis).to_bits()).unique().count();
        let mut varying: Vec<(Column, usize)> =
            Axis::all().map(|axis| (Column::Axis(axis), values(axis))).collect();
        for (key, _) in rows[0].id.cell.settings() {
            let values = cells.iter().map(|it| it.settings().get(&key).map(ToString::to_string));
            varying.push((Column::Setting(key.clone()), values.unique().count()));
        }
        varying.retain(|&(_, count)| count > 1);
        // Samples and words have no order, so a line along them would say nothing.
        varying.sort_by_key(|(column, count)| {
            (
                column.number(rows[0]).is_none(),
                *column == Column::Axis(Axis::Sample),
                Reverse(*count),
            )
        });
        let fixed = rows[0].id.cell.shown().filter(|(axis, _)| values(*axis) == 1);
        let conditions = fixed
            .map(|(axis, value)| format!(", {} {}", axis.facts().title, axis.amount(value)))
            .collect();
        Self { name, rows, varying, conditions, styles }
    }

    fn panel_count(&self) -> usize {
        self.varying.iter().skip(1).map(|&(_, count)| count).product()
    }

    /// With a panel for each combination of the other axes.
    fn plot(&self, stem: &str, title: &str, metric: &'static Metric) -> Plot {
        let mut axes = self.varying.iter().map(|(column, _)| column.clone());
        let columns = [axes.next().unwrap_or(Column::Method), Column::Metric(metric)];
        let (name, title) =
            (format!("{stem}-{}", slug(self.name)), format!("{title}{}", self.conditions));
        Plot {
            facets: axes.collect(),
            is_log: [false, *metric == SECONDS],
            ..Plot::new(name, title, columns, self.styles)
        }
    }

    fn means(
        &self,
        stem: &str,
        title: &str,
        metric: &'static Metric,
        published: &[Published],
    ) -> Option<Chart> {
        let mut plot = self.plot(stem, title, metric);
        if self.panel_count() > MOST_PANELS {
            plot.colour = std::mem::replace(&mut plot.y, plot.facets[0].clone());
            plot.facets[0] = Column::Method;
            return plot.heat(self.rows);
        }
        // Two designs or readouts are best compared in one panel.
        plot.dashes = plot.facets.pop_if(|column| column.number(self.rows[0]).is_none());
        let mut shown = BTreeSet::new();
        let mut chart = plot.line(self.rows, |rows, x| {
            let mut marks = Vec::new();
            for (position, published) in published.iter().enumerate() {
                let found = published_marks(published, rows, (&plot.x, x));
                shown.extend((!found.is_empty()).then_some(position));
                marks.extend(found.into_iter().map(|mark| (mark, Style::reference(position))));
            }
            marks
        })?;
        let key = if plot.x == Column::Method { Key::Line } else { Key::LineAndDot };
        let entries =
            shown.into_iter().map(|at| (key, Style::reference(at), published[at].name.0.clone()));
        let last = chart
            .legend
            .iter()
            .position(|entry| entry.0 == Key::Whisker)
            .unwrap_or(chart.legend.len());
        chart.legend.splice(last..last, entries);
        Some(chart)
    }
}

/// Its values at the cells that these trials have.
fn published_marks(
    published: &Published,
    rows: &[&Row],
    (column, x): (&Column, &Positions),
) -> Vec<Mark> {
    let mut points = Vec::new();
    for (cell, &value) in published.cells.cells().into_iter().zip(&published.mean_distance_percent)
    {
        let place: Option<Datum> =
            rows.iter().find(|row| row.id.cell == cell).and_then(|row| column.of(row));
        points.extend(place.map(|place| (x.of(&place), value)));
    }
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    match (&points[..], x.axis.categories()) {
        ([], _) => Vec::new(),
        (&[(_, value)], Some(methods)) if *column == Column::Method => {
            vec![Mark::Line(vec![(-0.5, value), (methods.len() as f64 - 0.5, value)])]
        }
        _ => [Mark::Line(points.clone())]
            .into_iter()
            .chain(points.into_iter().map(Mark::Dot))
            .collect(),
    }
}
