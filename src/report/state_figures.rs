//! Measured against fitted values: of all states at once, and along each series.

use serde_json::json;

use super::drawing::{self, Figure};
use super::heat_map::{HeatMap, Tile, most_interesting};
use super::html;
use super::terminal::shortened;
use crate::inference::{Entry, Problem, Solution, States};
use crate::network::NodeId;
use crate::network::state::State;

const MOST_SERIES: usize = 24;
const MOST_POINTS: usize = 100;
const NODES_PER_SERIES: usize = 24;
/// The plot of one node in one series.
const PLOT_SIZE: [f64; 2] = [136.0, 30.0];

fn measured(entry: &Entry, node: NodeId) -> Option<f64> {
    entry.levels.iter().find(|own| own.0 == node).map(|own| own.1)
}

fn is_overruled(level: f64, fitted: bool) -> bool {
    level != 0.5 && fitted != (level > 0.5)
}

pub(super) fn figures(
    problem: &Problem,
    solution: &Solution,
) -> Result<Vec<Figure>, minijinja::Error> {
    let (states, names) = (&problem.states, problem.graph.names());
    let Some(fitted) = solution.fitted.as_ref().filter(|_| !states.entries.is_empty()) else {
        return Ok(Vec::new());
    };
    // Nodes that are measured come first, and of those the ones that fit worst.
    let mut interest = vec![0.0; names.len()];
    for entry in &states.entries {
        for &(node, level) in &entry.levels {
            interest[node] +=
                if is_overruled(level, fitted.states[entry.state].get(node)) { 1.0 } else { 1e-6 };
        }
    }
    let entries: Vec<&Entry> = states
        .entries
        .iter()
        .filter(|entry| !entry.is_never() || !entry.levels.is_empty())
        .collect();
    let tile = |row: usize, node: NodeId| {
        let (entry, on) = (entries[row], fitted.states[entries[row].state].get(node));
        let (left, is_clamped) = (measured(entry, node), states.is_held(entry, node));
        Tile {
            left,
            right: Some(f64::from(on)),
            is_clamped,
            is_marked: !is_clamped && left.is_some_and(|level| is_overruled(level, on)),
        }
    };
    let heat_map = HeatMap {
        rows: &entries.iter().map(|entry| states.names[entry.state].as_str()).collect::<Vec<_>>(),
        columns: &names.iter().map(String::as_str).collect::<Vec<_>>(),
        tile: &tile,
        interest: &|node| interest[node],
        key: "Left: measured, or white. Right: fitted. Dot: clamped. Frame: overruled.",
    };
    let mut figures = vec![Figure {
        svg: heat_map.svg()?,
        caption: "Each state, as measured and as fitted. The values are in fit.csv and states.csv."
            .to_owned(),
    }];
    figures.extend(drawing::paths(problem)?);
    let (all, nodes) =
        (series(states), most_interesting(names.len(), NODES_PER_SERIES, |node| interest[node]));
    for (number, points) in (1..).zip(all.iter().take(MOST_SERIES)) {
        let ends = [points[0], points[points.len() - 1]].map(|entry| &states.names[entry.state]);
        let mut caption = format!(
            "Series {number} of {}, from {} to {}, in order. The line is fitted, and \
                dots are measured; orange ones are overruled.",
            all.len(),
            ends[0],
            ends[1]
        );
        if nodes.len() < names.len() || points.len() > MOST_POINTS {
            caption += &format!(" Cut to {} nodes and {MOST_POINTS} points at most.", nodes.len());
        }
        figures.push(Figure {
            svg: plots(&points[..points.len().min(MOST_POINTS)], &fitted.states, &nodes, names)?,
            caption,
        });
    }
    Ok(figures)
}

/// Runs of three entries or more, in which each follows the one before. A branch starts a new run.
fn series(states: &States) -> Vec<Vec<&Entry>> {
    let mut first_entry = vec![None; states.names.len()];
    for entry in states.entries.iter().rev() {
        first_entry[entry.state] = Some(entry);
    }
    let (mut runs, mut ending_at): (Vec<Vec<&Entry>>, _) =
        (Vec::new(), vec![None; states.names.len()]);
    for entry in states.entries.iter().filter(|entry| !entry.is_never()) {
        let Some((from, _)) = entry.after else { continue };
        let run = ending_at[from].take().unwrap_or_else(|| {
            runs.push(first_entry[from].into_iter().collect());
            runs.len() - 1
        });
        runs[run].push(entry);
        ending_at[entry.state] = Some(run);
    }
    runs.retain(|run| run.len() > 2);
    runs
}

fn plots(
    points: &[&Entry],
    fitted: &[State],
    nodes: &[NodeId],
    names: &[String],
) -> Result<String, minijinja::Error> {
    let place = |at: usize, level: f64| {
        [PLOT_SIZE[0] * at as f64 / (points.len() - 1) as f64, PLOT_SIZE[1] * (1.0 - level)]
            .map(f64::round)
    };
    let plot = |&node: &NodeId| {
        let (mut line, mut dots) = (Vec::new(), Vec::new());
        for (at, entry) in points.iter().enumerate() {
            let on = fitted[entry.state].get(node);
            line.extend(place(at, f64::from(on)));
            dots.extend(
                measured(entry, node).map(|level| (place(at, level), is_overruled(level, on))),
            );
        }
        json!({"name": shortened(&names[node], 20), "line": line, "dots": dots})
    };
    html::render(
        include_str!("templates/series.svg"),
        &json!({"plots": nodes.iter().map(plot).collect::<Vec<_>>(), "size": PLOT_SIZE}),
    )
}
