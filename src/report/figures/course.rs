//! A simulation: the share of cells in which each node is on, against the step.

use super::axis::Axis;
use super::chart::{Chart, GRID, Key, Mark, PALETTE, Panel};
use super::draw;
use crate::network::NodeId;
use crate::prediction::Course;
use crate::report::heat_map::most_interesting_nodes;
use crate::report::terminal::shortened;

/// More would only fill the panel.
const MOST_LINES: usize = 100;
const MOST_POINTS: usize = 1000;

pub(crate) fn svg(course: &Course) -> Result<String, Box<dyn std::error::Error + Send + Sync>> {
    let change = |node: NodeId| {
        let shares = || course.on.iter().map(|on| on[node]);
        shares().fold(0.0, f64::max) - shares().fold(1.0, f64::min)
    };
    let line = |node: NodeId| {
        let steps = course.on.iter().enumerate().step_by(course.on.len().div_ceil(MOST_POINTS));
        Mark::Line(steps.map(|(step, on)| (step as f64, on[node])).collect())
    };
    let [named, shown] = [PALETTE.len(), MOST_LINES]
        .map(|most| most_interesting_nodes(course.names.len(), most, change));
    let mut marks: Vec<_> =
        shown.iter().filter(|node| !named.contains(node)).map(|&node| (line(node), GRID)).collect();
    let others =
        (!marks.is_empty()).then(|| (Key::Swatch, GRID, "nodes that change less".to_owned()));
    marks.extend(named.iter().zip(PALETTE).map(|(&node, colour)| (line(node), colour)));
    let legend = named
        .iter()
        .zip(PALETTE)
        .map(|(&node, colour)| (Key::Swatch, colour, shortened(&course.names[node], 30)));
    draw::svg(&Chart {
        name: String::new(),
        title: "Simulation".to_owned(),
        caption: String::new(),
        x: Axis::from_zero("Step", course.steps() as f64),
        y: Axis::from_zero("Share of cells in which it is on", 1.0),
        panels: vec![Panel { title: String::new(), marks }],
        legend: legend.chain(others).collect(),
    })
}
