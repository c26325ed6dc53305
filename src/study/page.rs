//! Gathers what the page of a study shows.

use super::{Answer, Study};
use crate::network::NodeId;
use crate::report::edges::FoundEdge;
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
        let all: Vec<NodeId> = problem.graph.nodes().collect();
        let (mut overruled, mut unsure) = (all.clone(), all.clone());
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
            let shown = self.rules(study, &order[..order.len().min(most)]);
            Listing::new(title, shown, order.len(), "nodes.csv")
        };
        let labels: Vec<String> = study.inputs.signatures.iter().map(|it| it.1.clone()).collect();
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
                self.optional_edges(study),
                rules("Rules", &all, MOST_ROWS),
            ],
            suggestions: suggested.map(|suggested| suggested.explained()),
            signature_labels: &labels,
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
            let mut confidence = self.solution.summary.confidence.get(node.index()).copied();
            let mut bound = "";
            if self.solution.summary.is_bound.get(node.index()) == Some(&true) {
                (bound, confidence) = ("≤ ", confidence.map(|it| (it * 100.0).ceil() / 100.0));
            }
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
    fn optional_edges(&self, study: &Study) -> Listing {
        let graph = &study.inputs.problem.graph;
        let (names, mut edges) = (graph.names(), FoundEdge::all(graph, &self.solution));
        edges.retain(|it| it.edge.optional);
        let total = edges.len();
        let by_score = |a: &FoundEdge, b: &FoundEdge| {
            b.score.unwrap_or(0.0).total_cmp(&a.score.unwrap_or(0.0))
        };
        edges.sort_by(|a, b| b.is_used().cmp(&a.is_used()).then(by_score(a, b)));
        edges.truncate(MOST_ROWS);
        edges.sort_by(by_score);
        let word =
            |answer: Option<bool>| answer.map_or("", |is| if is { "yes" } else { "no" }).to_owned();
        let line = |it: &FoundEdge| {
            vec![
                names[it.edge.source].clone(),
                it.edge.sign.verb().to_owned(),
                names[it.target].clone(),
                word(Some(it.is_used())),
                word(self.required.as_ref().and_then(|required| it.among(required)?)),
                fixed(it.score, 2),
            ]
        };
        let last = if self.solution.findings().is_some() { "score" } else { "probability" };
        let header = ["source", "sign", "target", "used", "required", last];
        let table = TextTable::new(&header, 5, edges.iter().map(line));
        Listing::new("Optional edges", table, total, "edges.csv")
    }
}
