//! Measured against fitted values: of all states at once, and along each series.

use serde_json::json;

use super::drawing::{self, Figure};
use super::heat_map::{HeatMap, Tile, most_interesting};
use super::html;
use super::terminal::shortened;
use crate::inference::{Problem, Solution, States};
use crate::network::NodeId;
use crate::output::table::clamp_text;

const MOST_SERIES: usize = 24;
const MOST_POINTS: usize = 100;
const NODES_PER_SERIES: usize = 24;
/// With no more clamped nodes than this, each has a column beside the rows.
const FEW_TREATMENTS: usize = 16;
/// The plot of one node in one series.
const PLOT_SIZE: [f64; 2] = [136.0, 30.0];

/// The values of the states, by entry and node, from 0 to 1.
struct Values<'a> {
    states: &'a States,
    names: &'a [String],
    solution: &'a Solution,
    /// For each node, the levels that are shown as 0 and as 1.
    ranges: Vec<[f64; 2]>,
}

impl<'a> Values<'a> {
    fn new(problem: &'a Problem, solution: &'a Solution) -> Self {
        let mut ranges = vec![[0.0, 1.0]; problem.graph.names().len()];
        if solution.populations().is_some_and(|fit| fit.scale == crate::inference::Scale::Learnt) {
            let mut seen = vec![[f64::MAX, f64::MIN]; ranges.len()];
            for &(node, level) in problem.states.entries.iter().flat_map(|entry| &entry.levels) {
                seen[node] = [seen[node][0].min(level), seen[node][1].max(level)];
            }
            for (range, [low, high]) in
                ranges.iter_mut().zip(seen).filter(|(_, [low, high])| low <= high)
            {
                *range = if low < high { [low, high] } else { [low - 1.0, high + 1.0] };
            }
        }
        Self { states: &problem.states, names: problem.graph.names(), solution, ranges }
    }

    fn scaled(&self, node: NodeId, level: f64) -> f64 {
        let [low, high] = self.ranges[node];
        ((level - low) / (high - low)).clamp(0.0, 1.0)
    }

    fn measured(&self, entry: usize, node: NodeId) -> Option<f64> {
        self.states.entries[entry]
            .levels
            .iter()
            .find(|level| level.0 == node)
            .map(|level| self.scaled(node, level.1))
    }

    fn fitted(&self, entry: usize, node: NodeId) -> f64 {
        match (self.solution.populations(), self.solution.fitted()) {
            (Some(populations), _) => populations.fitted.levels[entry]
                .get(node.index())
                .map_or(0.0, |&level| self.scaled(node, level)),
            (None, Some(fitted)) => {
                f64::from(fitted.states[self.states.entries[entry].state].get(node))
            }
            (None, None) => 0.0,
        }
    }

    fn is_overruled(&self, entry: usize, node: NodeId, level: f64) -> bool {
        self.solution.populations().is_none()
            && (level - self.fitted(entry, node)).abs() > 0.5
            && !self.states.is_held(&self.states.entries[entry], node)
    }

    /// Of the nodes that were measured, or of all if none was: the `most` that fit worst.
    fn worst(&self, most: usize) -> Vec<NodeId> {
        let (mut misfits, mut nodes) =
            (vec![0.0; self.names.len()], self.states.measured_nodes(self.names.len()));
        for (at, entry) in self.states.entries.iter().enumerate() {
            for &(node, level) in &entry.levels {
                misfits[node] += (self.scaled(node, level) - self.fitted(at, node)).powi(2);
            }
        }
        if nodes.is_empty() {
            nodes = NodeId::all(self.names.len()).collect();
        }
        most_interesting(nodes, most, |node| misfits[node])
    }

    fn heat_map(&self) -> Result<Figure, minijinja::Error> {
        let all = &self.states.entries;
        let entries: Vec<usize> = (0..all.len())
            .filter(|&at| !all[at].is_never() || !all[at].levels.is_empty())
            .collect();
        let clamped = drawing::clamped_nodes(self.states);
        let measured = self.worst(self.names.len());
        let has_columns =
            clamped.len() <= FEW_TREATMENTS && clamped.iter().any(|node| !measured.contains(node));
        let treatments: Vec<NodeId> =
            if has_columns { clamped.into_iter().collect() } else { Vec::new() };
        let label = |&at: &usize| {
            // Of many clamps, those that are off in most rows say little.
            let is_told = |clamp: &&(NodeId, bool)| clamp.1 || all[at].clamps.len() <= 3;
            let clamps = clamp_text(
                all[at]
                    .clamps
                    .iter()
                    .filter(is_told)
                    .map(|&(node, value)| (self.names[node].as_str(), value)),
            );
            let name = &self.states.names[all[at].state];
            if has_columns || clamps.is_empty() {
                name.clone()
            } else {
                format!("{name}: {clamps}")
            }
        };
        let labels: Vec<String> = entries.iter().map(label).collect();
        let mut columns: Vec<&str> =
            treatments.iter().map(|&node| self.names[node].as_str()).collect();
        columns.extend(has_columns.then_some(""));
        let first = columns.len();
        columns.extend(measured.iter().map(|&node| self.names[node].as_str()));
        let tile = |row: usize, column: usize| {
            let (at, entry) = (entries[row], &all[entries[row]]);
            let Some(&node) = column.checked_sub(first).map(|at| &measured[at]) else {
                let value =
                    treatments.get(column).and_then(|&node| entry.clamp_on(node)).map(f64::from);
                return Tile {
                    left: value,
                    right: value,
                    is_clamped: value.is_some(),
                    is_marked: false,
                };
            };
            let left = self.measured(at, node);
            Tile {
                left,
                right: Some(self.fitted(at, node)),
                is_clamped: self.states.is_held(entry, node),
                is_marked: left.is_some_and(|level| self.is_overruled(at, node, level)),
            }
        };
        let worst = self.worst(super::heat_map::MOST_COLUMNS - first);
        let interest =
            |column: usize| f64::from(column < first || worst.contains(&measured[column - first]));
        let key = match self.solution.populations() {
            Some(_) => {
                "Left: measured (white if missing). Right: fitted. Dot: clamped. Each node is on its own scale."
            }
            None => {
                "Left: measured (white if missing). Right: fitted. Dot: clamped. Frame: overruled."
            }
        };
        let rows: Vec<&str> = labels.iter().map(String::as_str).collect();
        Ok(Figure {
            svg: HeatMap { rows: &rows, columns: &columns, tile: &tile, interest: &interest, key }.svg()?,
            caption: "Each state's treatments, with its measured and fitted values. All values are in fit.csv and states.csv.".to_owned(),
        })
    }

    /// One small plot for each node, of the entries that `points` gives it.
    fn plots(
        &self,
        nodes: &[NodeId],
        points: impl Fn(NodeId) -> Vec<usize>,
    ) -> Result<String, minijinja::Error> {
        let plot = |&node: &NodeId| {
            let (points, mut line, mut dots) = (points(node), Vec::new(), Vec::new());
            for (at, &entry) in points.iter().enumerate() {
                let place = |level: f64| {
                    [
                        PLOT_SIZE[0] * at as f64 / (points.len().max(2) - 1) as f64,
                        PLOT_SIZE[1] * (1.0 - level),
                    ]
                    .map(f64::round)
                };
                line.extend(place(self.fitted(entry, node)));
                dots.extend(
                    self.measured(entry, node)
                        .map(|level| (place(level), self.is_overruled(entry, node, level))),
                );
            }
            json!({"name": shortened(&self.names[node], 20), "line": line, "dots": dots})
        };
        html::render(
            include_str!("templates/series.svg"),
            &json!({"plots": nodes.iter().map(plot).collect::<Vec<_>>(), "size": PLOT_SIZE}),
        )
    }

    /// Where there is no series: each node's conditions, from its lowest fitted level to its highest.
    fn ranked(&self, nodes: &[NodeId]) -> Result<Figure, minijinja::Error> {
        let points = |node: NodeId| {
            let mut entries: Vec<usize> = (0..self.states.entries.len())
                .filter(|&at| self.measured(at, node).is_some())
                .collect();
            entries.sort_by(|&a, &b| self.fitted(a, node).total_cmp(&self.fitted(b, node)));
            entries.iter().copied().step_by(entries.len().div_ceil(MOST_POINTS).max(1)).collect()
        };
        let caption = format!(
            "Each panel shows one node, with the conditions sorted by fitted level. The line is the fit, and the dots are measurements. At most {NODES_PER_SERIES} nodes are shown, those that fit worst."
        );
        Ok(Figure { svg: self.plots(nodes, points)?, caption })
    }
}

pub(super) fn figures(
    problem: &Problem,
    solution: &Solution,
) -> Result<Vec<Figure>, minijinja::Error> {
    let states = &problem.states;
    if solution.fitted().is_none() || states.entries.is_empty() {
        return Ok(Vec::new());
    }
    let values = Values::new(problem, solution);
    let (all, nodes, mut figures) =
        (series(states), values.worst(NODES_PER_SERIES), vec![values.heat_map()?]);
    if solution.populations().is_none() {
        figures.extend(drawing::paths(problem)?);
    } else if all.is_empty() {
        figures.push(values.ranked(&nodes)?);
    }
    for (number, points) in (1..).zip(all.iter().take(MOST_SERIES)) {
        let [first, last] =
            [points[0], points[points.len() - 1]].map(|at| &states.names[states.entries[at].state]);
        let orange =
            if solution.populations().is_none() { "; orange ones are overruled" } else { "" };
        let mut caption = format!(
            "Series {number} of {}, from {first} to {last}, in order. The line is the fit, and the dots are measurements{orange}.",
            all.len()
        );
        if nodes.len() == NODES_PER_SERIES || points.len() > MOST_POINTS {
            caption +=
                &format!(" At most {} nodes and {MOST_POINTS} points are shown.", nodes.len());
        }
        figures.push(Figure {
            svg: values.plots(&nodes, |_| points[..points.len().min(MOST_POINTS)].to_vec())?,
            caption,
        });
    }
    Ok(figures)
}

/// Runs of three entries or more, in which each follows the one before. A branch starts a new run.
fn series(states: &States) -> Vec<Vec<usize>> {
    let mut first_entry = vec![None; states.names.len()];
    for (at, entry) in states.entries.iter().enumerate().rev() {
        first_entry[entry.state] = Some(at);
    }
    let (mut runs, mut ending_at): (Vec<Vec<usize>>, _) =
        (Vec::new(), vec![None; states.names.len()]);
    let mut order: Vec<usize> =
        (0..states.entries.len()).filter(|&at| !states.entries[at].is_never()).collect();
    order.sort_by(|&a, &b| {
        states.entries[a].time.unwrap_or(0.0).total_cmp(&states.entries[b].time.unwrap_or(0.0))
    });
    for at in order {
        let entry = &states.entries[at];
        let Some((from, _)) = entry.after else { continue };
        // A replicate joins the run that its state is in.
        let run = ending_at[entry.state].or_else(|| ending_at[from].take()).unwrap_or_else(|| {
            runs.push(first_entry[from].into_iter().collect());
            runs.len() - 1
        });
        runs[run].push(at);
        ending_at[entry.state] = Some(run);
    }
    runs.retain(|run| run.len() > 2);
    runs
}
