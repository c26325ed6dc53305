//! What `runner infer` found, as the terminal, the summary and the page tell it.

use std::collections::BTreeSet;

use num_bigint::BigUint;
use serde_json::{Value, json};

use super::explanations::{self, Change};
use super::inputs::Inputs;
use crate::formats::names::renaming;
use crate::inference::assembly::Rules;
use crate::inference::local::ModelSpace;
use crate::inference::{Settings, Solution, Status};
use crate::network::NodeId;
use crate::network::truth_table::TruthTable;
use crate::report::ensemble::Agreement;
use crate::report::inference_page::Page;
use crate::report::terminal::{TextTable, shortened};

/// Everything found, with its wording.
pub(super) struct Answer<'a> {
    pub(super) inputs: &'a Inputs<'a>,
    settings: &'a Settings,
    pub(super) space: &'a ModelSpace,
    pub(super) solution: &'a Solution,
    pub(super) members: Option<&'a [Rules]>,
    pub(super) stable_states: Option<BigUint>,
    pub(super) verdict: String,
    pub(super) facts: Vec<(&'static str, String)>,
    pub(super) notes: Vec<String>,
    dropped: Vec<String>,
    changes: Option<Vec<Change>>,
}

impl<'a> Answer<'a> {
    /// `ensemble` is the size asked for, with the networks found.
    pub(super) fn new(
        inputs: &'a Inputs,
        settings: &'a Settings,
        space: &'a ModelSpace,
        solution: &'a Solution,
        ensemble: Option<(usize, &'a [Rules])>,
    ) -> Self {
        let stable_states = solution.network.count_stable_states();
        let size = space.size().to_string();
        let size = if size.len() > 15 {
            format!("{}.{}e{}", &size[..1], &size[1..3], size.len() - 1)
        } else {
            size
        };
        let mut facts = vec![
            ("method", settings.method.name().to_owned()),
            ("score", solution.score().to_string()),
            (
                "stable states",
                stable_states
                    .as_ref()
                    .map_or_else(|| "too many to count".to_owned(), BigUint::to_string),
            ),
            (
                "models that fit the rows",
                format!("{}{size}", if space.is_exact() { "" } else { "at least " }),
            ),
        ];
        facts.extend(
            solution
                .expected_distance_percent()
                .map(|percent| ("expected distance to the truth", format!("{percent:.1}%"))),
        );
        facts.extend(ensemble.map(|(wanted, members)| {
            (
                "ensemble",
                format!("{} distinct null-score networks, of {wanted} asked for", members.len()),
            )
        }));

        let dropped = explanations::dropped(inputs, space);
        let changes = explanations::changes(inputs, solution);
        let mut notes = dropped.clone();
        if let Some(changes) = &changes {
            facts.push(("rules changed", changes.len().to_string()));
            notes.extend(changes.iter().map(|Change { node, from, to }| {
                format!("{node}: changed from {} to {to}", from.as_deref().unwrap_or("no rule"))
            }));
        }
        notes.extend(renaming(solution.network.names()));
        let (verdict, members) =
            (explanations::verdict(inputs, space, solution), ensemble.map(|(_, members)| members));
        Self {
            inputs,
            settings,
            space,
            solution,
            members,
            stable_states,
            verdict,
            facts,
            notes,
            dropped,
            changes,
        }
    }

    pub(super) fn fits(&self) -> bool {
        matches!(self.solution.status, Status::Optimal | Status::Unsearched)
    }

    pub(super) fn details(&self) -> Value {
        let unmet =
            explanations::unmet(self.solution).into_iter().map(|at| &self.inputs.signatures[at].1);
        json!({
            "status": self.solution.status,
            "score": self.solution.score(),
            "models": self.space.size().to_string(),
            "models_exact": self.space.is_exact(),
            "method": self.settings.method,
            "seed": self.settings.seed,
            "solved_by": self.solution.solved_by.map(|stage| stage.name()),
            "expected_distance_percent": self.solution.expected_distance_percent(),
            "verdict": self.verdict,
            "unmet_signatures": unmet.collect::<Vec<_>>(),
            "dropped": self.dropped,
            "changed_rules": self.changes,
            "ensemble": self.members.map(<[Rules]>::len),
        })
    }

    /// The observations of a node that were not dropped.
    pub(super) fn rows_used(&self, node: NodeId) -> usize {
        let dropped = self
            .space
            .dropped
            .iter()
            .find(|dropped| dropped.node == node)
            .map_or(&[][..], |dropped| &dropped.observations);
        let all = self.inputs.problem.rows[node].iter().enumerate();
        all.filter(|(at, _)| dropped.binary_search(at).is_err())
            .map(|(_, seen)| seen)
            .collect::<BTreeSet<_>>()
            .len()
    }

    /// The pool, in which the chosen formula takes the last place if it came from beyond the cap.
    pub(super) fn candidates(&self, node: NodeId) -> impl Iterator<Item = &TruthTable> {
        let (formulas, chosen) = (&self.space.pools[node].formulas, &self.solution.rules[node]);
        let beyond = (!formulas.contains(chosen)).then_some(chosen);
        formulas[..formulas.len() - usize::from(beyond.is_some())].iter().chain(beyond)
    }

    pub(super) fn page(&self) -> Result<String, minijinja::Error> {
        let (problem, network) = (&self.inputs.problem, &self.solution.network);
        let line = |(node, name): (NodeId, &String)| {
            let pool = &self.space.pools[node];
            let candidates =
                format!("{}{}", if pool.exact { "" } else { "over " }, pool.formulas.len());
            let rule = shortened(&network.rules()[node].text(network.names()), 1000);
            vec![
                name.clone(),
                rule,
                self.rows_used(node).to_string(),
                candidates,
                format!("{:.2}", self.solution.confidence[node]),
            ]
        };
        let page = Page {
            problem,
            solution: self.solution,
            verdict: &self.verdict,
            fits: self.fits(),
            facts: &self.facts,
            notes: &[&self.notes[..], &self.inputs.warnings].concat(),
            rules: TextTable::new(
                &["node", "rule", "rows observed", "candidates", "confidence"],
                2,
                network.names().iter().enumerate().map(line),
            ),
            signature_labels: &self
                .inputs
                .signatures
                .iter()
                .map(|(_, label)| label.clone())
                .collect::<Vec<_>>(),
            ensemble: self
                .members
                .filter(|members| !members.is_empty())
                .map(|members| Agreement::new(&problem.graph, members)),
        };
        page.render()
    }
}
