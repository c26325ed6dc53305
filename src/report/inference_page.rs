//! The `report.html` of `runner infer`.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::ensemble::Agreement;
use super::terminal::TextTable;
use super::{drawing, html, state_figures};
use crate::inference::{Problem, Solution};
use crate::network::NodeId;
use crate::network::state::{PartialState, State};

const MOST_COLUMNS: usize = 64;
/// With more nodes, only those that a signature names are shown in the stable states.
const MOST_NODES: usize = 300;
const STATES_SEARCHED: usize = 4096;
/// A table with more rows can be searched and sorted.
const LONG_TABLE: usize = 25;
const SCRIPT: &str = include_str!("templates/tables.js");

/// A table that may be a part of what a file holds.
#[derive(Serialize)]
pub(crate) struct Listing {
    title: &'static str,
    table: TextTable,
    total: usize,
    file: &'static str,
    is_long: bool,
}

impl Listing {
    pub(crate) fn new(
        title: &'static str,
        table: TextTable,
        total: usize,
        file: &'static str,
    ) -> Self {
        Self { title, is_long: table.rows.len() > LONG_TABLE, table, total, file }
    }
}

pub(crate) struct Page<'a> {
    pub(crate) problem: &'a Problem,
    pub(crate) solution: &'a Solution,
    pub(crate) verdict: &'a str,
    pub(crate) fits: bool,
    pub(crate) facts: &'a [(&'a str, String)],
    pub(crate) notes: &'a [String],
    pub(crate) listings: Vec<Listing>,
    pub(crate) suggestions: Option<TextTable>,
    pub(crate) signature_labels: &'a [String],
    pub(crate) ensemble: Option<Agreement>,
}

impl Page<'_> {
    pub(crate) fn render(&self) -> Result<String, minijinja::Error> {
        // The page's policy lets this one script run, and nothing else.
        let script =
            json!({"code": SCRIPT, "hash": BASE64_STANDARD.encode(Sha256::digest(SCRIPT))});
        let context = json!({
            "title": "Inferred network",
            "version": env!("CARGO_PKG_VERSION"),
            "verdict": self.verdict,
            "fits": self.fits,
            "facts": self.facts,
            "notes": self.notes,
            "graph": drawing::network(self.problem, self.solution)?,
            "figures": state_figures::figures(self.problem, self.solution)?,
            "listings": self.listings.iter().filter(|listing| listing.total > 0).collect::<Vec<_>>(),
            "suggestions": self.suggestions,
            "states": self.states(),
            "ensemble": self.ensemble,
            "script": self.listings.iter().any(|listing| listing.is_long).then_some(script),
        });
        html::render(include_str!("templates/inference.html"), &context)
    }

    /// What the stable states are held against, each with its title: the signatures, and the fates that have no clamp.
    fn patterns(&self) -> (Vec<String>, Vec<PartialState>) {
        let mut titles: Vec<String> =
            self.signature_labels.iter().map(|label| format!("signature {label}")).collect();
        let mut patterns = self.problem.goal.signatures.clone();
        let fates = self.solution.populations().into_iter().flat_map(|fitted| &fitted.fates);
        for fate in fates.filter(|fate| fate.clamps.is_empty()) {
            titles.push(format!("fate {}", self.problem.states.names[fate.state]));
            patterns.push(fate.signature());
        }
        (titles, patterns)
    }

    /// Each stable state, followed by the signatures or the fates to which it is the nearest.
    fn states(&self) -> Value {
        let (graph, (titles, signatures)) = (&self.problem.graph, self.patterns());
        let kind =
            if signatures.len() > self.signature_labels.len() { "fate" } else { "signature" };
        let network = &self.solution.network;
        let is_named = |node| signatures.iter().any(|signature| signature.get(node).is_some());
        let is_shown = |&node: &NodeId| graph.names().len() <= MOST_NODES || is_named(node);
        let nodes: Vec<NodeId> = graph.nodes().filter(is_shown).take(MOST_NODES).collect();
        if nodes.is_empty() {
            let note = format!(
                "They are shown for up to {MOST_NODES} nodes. `runner predict` gives \
                    them for any number."
            );
            return json!({"columns": [], "note": note, "kind": kind});
        }
        let listing = network.find_stable_states_quickly(STATES_SEARCHED);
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
            let cell = |&node: &NodeId| {
                let wanted = signature.get(node);
                (digit(wanted), wanted.is_some() && wanted != state.map(|state| state.get(node)))
            };
            json!({"title": label, "cells": nodes.iter().map(cell).collect::<Vec<_>>()})
        };
        let (mut columns, mut number) = (Vec::new(), 0);
        for state in shown.into_iter().take(MOST_COLUMNS) {
            columns.extend(state.map(|state| {
                number += 1;
                let cells: Vec<_> =
                    nodes.iter().map(|&node| (digit(Some(state.get(node))), false)).collect();
                json!({"title": format!("stable state {number}"), "cells": cells})
            }));
            let nearest_signatures =
                (0..signatures.len()).filter(|&at| nearest[at] == state).take(MOST_COLUMNS);
            columns.extend(
                nearest_signatures.map(|at| signature_column(&titles[at], &signatures[at], state)),
            );
        }
        let note = match (states.len(), columns.len() >= MOST_COLUMNS - 1) {
            (0, _) if listing.complete => "The network has no stable state.",
            (0, _) => "The search for stable states was cut short by its budget.",
            (_, false) if signatures.is_empty() && listing.complete => "With no clamp.",
            (_, _) if signatures.is_empty() => {
                "Some of the stable states of the unperturbed network."
            }
            (_, false) => {
                "Each {kind} is shown after the stable state nearest to it. An \
                 orange frame marks a value that the state does not show."
            }
            (_, true) => {
                "There are too many to show all. Each {kind} is shown after the stable state nearest to it."
            }
        };
        let note = note.replace("{kind}", kind);
        columns.truncate(MOST_COLUMNS);
        let names: Vec<&String> = nodes.iter().map(|&node| &graph.names()[node]).collect();
        json!({"names": names, "columns": columns, "note": note, "kind": kind})
    }
}
