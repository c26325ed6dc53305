//! The `report.html` of `runner infer`.

use serde_json::{Value, json};

use super::ensemble::Agreement;
use super::html;
use super::layout::Layout;
use super::terminal::{TextTable, shortened};
use crate::inference::{Problem, Solution};
use crate::network::state::{PartialState, State};
use crate::network::{NodeId, Sign};

const MOST_NODES_DRAWN: usize = 300;
const MOST_COLUMNS: usize = 64;
const STATES_SEARCHED: usize = 4096;
const LONGEST_LABEL: usize = 24;
/// Light to dark along one hue, which reads the same with any colour vision.
const SCALE: [&str; 5] = ["#f3f7fb", "#c6dbef", "#7fb4dc", "#2a78b4", "#0a3d75"];

pub(crate) struct Page<'a> {
    pub(crate) problem: &'a Problem,
    pub(crate) solution: &'a Solution,
    pub(crate) verdict: &'a str,
    pub(crate) fits: bool,
    pub(crate) facts: &'a [(&'a str, String)],
    pub(crate) notes: &'a [String],
    pub(crate) rules: TextTable,
    pub(crate) signature_labels: &'a [String],
    pub(crate) ensemble: Option<Agreement>,
}

/// The fill and the ink for a step of the scale.
fn colours(step: usize) -> (&'static str, &'static str) {
    (SCALE[step], if step < 3 { "#111" } else { "#fff" })
}

impl Page<'_> {
    pub(crate) fn render(&self) -> Result<String, minijinja::Error> {
        let context = json!({
            "title": "Inferred network",
            "version": env!("CARGO_PKG_VERSION"),
            "verdict": self.verdict,
            "fits": self.fits,
            "facts": self.facts,
            "notes": self.notes,
            "drawing": (self.problem.graph.names().len() <= MOST_NODES_DRAWN).then(|| self.drawing()),
            "rules": self.rules,
            "states": self.states(),
            "ensemble": self.ensemble,
        });
        html::render(include_str!("templates/inference.html"), &context)
    }

    fn drawing(&self) -> Value {
        let (graph, network) = (&self.problem.graph, &self.solution.network);
        let labels: Vec<String> =
            graph.names().iter().map(|name| shortened(name, LONGEST_LABEL)).collect();
        let layout = Layout::new(
            graph,
            labels.iter().map(|label| 10.0 + 4.0 * label.chars().count() as f64).collect(),
        );
        let node = |node: NodeId| {
            let confidence = self.solution.confidence[node];
            let (fill, ink) =
                colours(((confidence * SCALE.len() as f64) as usize).min(SCALE.len() - 1));
            let tip = format!(
                "{} = {} (confidence {confidence:.2})",
                graph.names()[node],
                shortened(&network.rules()[node].text(network.names()), 300)
            );
            let [x, y] = layout.centres[node];
            json!({
                "x": x,
                "y": y,
                "half_width": layout.half_widths[node],
                "label": labels[node],
                "tip": tip,
                "fill": fill,
                "ink": ink,
            })
        };
        let edges = graph.edges().map(|(edge, target)| {
            let sign = match edge.sign {
                Sign::Activation => "activation",
                Sign::Inhibition => "inhibition",
                Sign::Unknown => "unknown",
            };
            json!({
                "path": layout.path(edge.source, target),
                "sign": sign,
                "used": network.rules()[target].regulators.contains(&edge.source),
            })
        });
        let scale = (0..SCALE.len()).map(|step| {
            let (fill, ink) = colours(step);
            json!({"fill": fill, "ink": ink, "label": format!("≥{:.1}", step as f64 / 5.0)})
        });
        json!({
            "width": layout.size[0].max(320.0),
            "height": layout.size[1],
            "nodes": graph.nodes().map(node).collect::<Vec<_>>(),
            "edges": edges.collect::<Vec<_>>(),
            "scale": scale.collect::<Vec<_>>(),
        })
    }

    /// Each stable state, followed by the signatures to which it is the nearest.
    fn states(&self) -> Value {
        let (graph, signatures) = (&self.problem.graph, &self.problem.goal.signatures);
        let network = &self.solution.network;
        let listing = network.find_stable_states(None, STATES_SEARCHED);
        let mut states = listing.states;
        if !listing.complete {
            states.extend(
                signatures
                    .iter()
                    .flat_map(|signature| network.find_stable_states(Some(signature), 0).states),
            );
        }
        states.sort_unstable();
        states.dedup();
        let nearest: Vec<Option<&State>> = signatures
            .iter()
            .map(|signature| states.iter().min_by_key(|state| signature.distance(state)))
            .collect();
        let mut shown: Vec<Option<&State>> =
            std::iter::once(None).chain(states.iter().map(Some)).collect();
        shown.sort_by_cached_key(|state| !nearest.contains(state));

        let digit = |value: Option<bool>| value.map_or("", |value| if value { "1" } else { "0" });
        let signature_column = |label: &String, signature: &PartialState, state: Option<&State>| {
            let cell = |node| {
                (
                    digit(signature.get(node)),
                    signature
                        .get(node)
                        .is_some_and(|value| state.map(|s| s.get(node)) != Some(value)),
                )
            };
            json!({
                "title": format!("signature {label}"),
                "cells": graph.nodes().map(cell).collect::<Vec<_>>(),
            })
        };
        let (mut columns, mut number) = (Vec::new(), 0);
        for state in shown.into_iter().take(MOST_COLUMNS) {
            columns.extend(state.map(|state| {
                number += 1;
                let cells: Vec<_> =
                    graph.nodes().map(|node| (digit(Some(state.get(node))), false)).collect();
                json!({"title": format!("stable state {number}"), "cells": cells})
            }));
            let own = (0..signatures.len()).filter(|&at| nearest[at] == state).take(MOST_COLUMNS);
            columns.extend(
                own.map(|at| signature_column(&self.signature_labels[at], &signatures[at], state)),
            );
        }
        let note = match (states.len(), columns.len() >= MOST_COLUMNS - 1) {
            (0, _) if listing.complete => "The network has no stable state.",
            (_, false) => {
                "Each signature stands after the stable state nearest to it. An \
                 orange frame marks a value that the state does not show."
            }
            (_, true) => {
                "There are too many to show all. Each signature stands \
                 after the stable state nearest to it."
            }
        };
        columns.truncate(MOST_COLUMNS);
        json!({"names": graph.names(), "columns": columns, "note": note})
    }
}
