//! A simulation: the fraction of cells in which each node is on, against the step.

use super::chart::{Axis, Chart, Key, Mark, Panel, Scale};
use super::render::{export, layout};
use super::style::{GRID, PALETTE, Style};
use crate::experiment::settings::figures::FigureOptions;
use crate::network::NodeId;
use crate::prediction::Course;
use crate::report::heat_map::most_interesting;

/// More would only fill the panel.
const MOST_LINES: usize = 100;
const MOST_POINTS: usize = 1000;

pub(crate) fn svg(course: &Course) -> Result<String, export::Failure> {
    let change = |node: NodeId| {
        let fractions = || course.on.iter().map(|on| on[node]);
        fractions().fold(0.0, f64::max) - fractions().fold(1.0, f64::min)
    };
    let line = |node: NodeId| {
        let steps = course.on.iter().enumerate().step_by(course.on.len().div_ceil(MOST_POINTS));
        Mark::Line(steps.map(|(step, on)| (step as f64, on[node])).collect())
    };
    let [named, shown] = [PALETTE.len(), MOST_LINES]
        .map(|most| most_interesting(NodeId::all(course.names.len()), most, change));
    let others = shown.iter().filter(|node| !named.contains(node));
    let mut marks: Vec<_> = others.map(|&node| (line(node), Style::plain(GRID))).collect();
    let others = (!marks.is_empty())
        .then(|| (Key::Line, Style::plain(GRID), "nodes that change less".to_owned()));
    let named = || named.iter().zip(PALETTE.map(Style::plain));
    marks.extend(named().map(|(&node, style)| (line(node), style)));
    let legend = named().map(|(&node, style)| (Key::Line, style, course.names[node].clone()));
    let chart = Chart {
        name: String::new(),
        title: "Simulation".to_owned(),
        caption: String::new(),
        x: Axis::new("Step", Scale::FromZero),
        y: Axis::unit("Fraction of cells in which it is on"),
        slots: 1,
        panels: Panel::untitled(marks),
        legend: legend.chain(others).collect(),
    };
    export::svg(&layout::scene(&chart, &FigureOptions::default()))
}
