//! Gathers what the page of a study shows.

use super::{Answer, Study};
use crate::network::NodeId;
use crate::report::ensemble::Agreement;
use crate::report::inference_page::{Listing, Page};

use crate::report::terminal::{TextTable, fixed, shortened};

/// The rows of a long table, and of one that only shows the worst cases.
const MOST_ROWS: usize = 12_000;
const WORST_ROWS: usize = 20;
/// With no more nodes than this, the worst cases are plain from the whole table.
const FEW_NODES: usize = 40;
const SUGGESTIONS: usize = 4;
/// Candidates times nodes that the page's suggestions may weigh.
const SUGGESTION_VALUES: usize = 20_000;

impl Answer {
    pub(crate) fn page(&self, study: &Study) -> Result<String, minijinja::Error> {
        let (problem, nodes) = (&study.inputs.problem, self.solution.network.names().len());
        let (mut overruled, mut unsure): (Vec<NodeId>, Vec<NodeId>) =
            (problem.graph.nodes().collect(), problem.graph.nodes().collect());
        let (counts, confidence) = (self.overruled(), &self.solution.summary.confidence);
        overruled.retain(|&node| counts[node] > 0);
        overruled.sort_by_key(|&node| std::cmp::Reverse(counts[node]));
        unsure.retain(|&node| {
            nodes > FEW_NODES
                && confidence.get(node.index()).is_some_and(|&sureness| sureness < 0.995)
        });
        let targets = self.solution.network.graph().out_degrees();
        unsure.sort_by(|&a, &b| {
            confidence[a].total_cmp(&confidence[b]).then(targets[b].cmp(&targets[a]))
        });
        let rules = |title, order: &[NodeId], most: usize| {
            Listing::new(
                title,
                self.rules(study, &order[..order.len().min(most)]),
                order.len(),
                "nodes.csv",
            )
        };
        let candidates = SUGGESTION_VALUES / nodes.max(1);
        let suggested = (candidates >= 2 * SUGGESTIONS)
            .then(|| self.posterior.suggest_briefly(SUGGESTIONS, candidates))
            .flatten();
        let page = Page {
            problem,
            solution: &self.solution,
            verdict: &self.verdict(study),
            fits: self.fits() && self.has_learnt(),
            facts: &self.facts(study),
            notes: &[&self.notes(study)[..], &self.warnings, &study.warnings].concat(),

            listings: vec![
                rules(
                    "The genes with the most suspected measurement errors",
                    &overruled,
                    WORST_ROWS,
                ),
                rules("The least sure rules", &unsure, WORST_ROWS),
                self.off_graph_listing(),
                self.edges(study),
                rules("Rules", &problem.graph.nodes().collect::<Vec<_>>(), MOST_ROWS),
            ],
            suggestions: suggested.map(|suggested| suggested.explained()),
            signature_labels: &study
                .inputs
                .signatures
                .iter()
                .map(|(_, label)| label.clone())
                .collect::<Vec<_>>(),
            ensemble: (!self.ensemble.members.is_empty())
                .then(|| Agreement::new(&problem.graph, &self.ensemble.members)),
        };
        page.render()
    }

    fn rules(&self, study: &Study, nodes: &[NodeId]) -> TextTable {
        let (network, observed, overruled) =
            (&self.solution.network, self.observed(&study.inputs.problem), self.overruled());
        let line = |&node: &NodeId| {
            let (candidates, is_all) = self.candidates(node);
            let bound = if self.solution.summary.is_bound.get(node.index()) == Some(&true) {
                "≤ "
            } else {
                ""
            };
            let confidence =
                self.solution.summary.confidence.get(node.index()).map(|&confidence| {
                    if bound.is_empty() { confidence } else { (confidence * 100.0).ceil() / 100.0 }
                });
            vec![
                network.names()[node].clone(),
                shortened(&network.rules()[node].text(network.names()), 1000),
                observed[node].to_string(),
                overruled[node].to_string(),
                format!("{}{candidates}", if is_all { "" } else { "≥ " }),
                format!("{bound}{}", fixed(confidence, 2)),
            ]
        };
        TextTable::new(
            &["node", "rule", "observed", "overruled", "candidates", "confidence"],
            2,
            nodes.iter().map(line),
        )
    }

    /// The optional edges, the likeliest first. Where they are too many, the used ones come first.
    fn edges(&self, study: &Study) -> Listing {
        let (graph, used) = (&study.inputs.problem.graph, self.solution.network.graph());
        let mut edges = Vec::new();
        for target in graph.nodes() {
            for (input, edge) in
                graph.regulations(target).iter().enumerate().filter(|(_, edge)| edge.optional)
            {
                let probability = self.solution.edge_scores().map(|scores| scores[target][input]);
                let required = self.required.as_ref().and_then(|required| required[target][input]);
                edges.push((
                    used.input(target, edge.source).is_some(),
                    probability,
                    required,
                    edge,
                    target,
                ));
            }
        }
        let total = edges.len();
        edges.sort_by(|a, b| b.0.cmp(&a.0).then(b.1.unwrap_or(0.0).total_cmp(&a.1.unwrap_or(0.0))));
        edges.truncate(MOST_ROWS);
        edges.sort_by(|a, b| b.1.unwrap_or(0.0).total_cmp(&a.1.unwrap_or(0.0)));
        let word =
            |answer: Option<bool>| answer.map_or("", |is| if is { "yes" } else { "no" }).to_owned();
        let lines = edges.into_iter().map(|(is_used, probability, required, edge, target)| {
            let [source, target] = [edge.source, target].map(|node| graph.names()[node].clone());
            vec![
                source,
                edge.sign.verb().to_owned(),
                target,
                word(Some(is_used)),
                word(required),
                fixed(probability, 2),
            ]
        });
        let table = TextTable::new(
            &[
                "source",
                "sign",
                "target",
                "used",
                "required",
                if self.solution.findings().is_some() { "score" } else { "probability" },
            ],
            5,
            lines,
        );
        Listing::new("Optional edges", table, total, "edges.csv")
    }
}
