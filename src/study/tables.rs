//! The tables of an answer, as CSV.

use std::collections::BTreeSet;

use itertools::{Itertools, chain};

use super::{Answer, Study};
use crate::formats::names::portable;
use crate::formats::states::{Design, Sample, StateTable};
use crate::inference::rows::assembly::table_of;
use crate::network::{
    ByNode, How, NodeId, Rule, Sign, Stability, formula_text, quick_formula_text,
};
use crate::output::table::{Field, Table, clamp_text, short};
use crate::report::edges::FoundEdge;

/// What `formulas.csv` may take, in bytes written and in truth-table rows read.
const FORMULA_BUDGET: usize = 8 << 20;

fn yes_or_no(value: bool) -> Field<'static> {
    Field::Text(if value { "yes" } else { "no" })
}

fn sign_number(sign: Sign) -> Field<'static> {
    Field::Whole(i64::from(sign == Sign::Activation) - i64::from(sign == Sign::Inhibition))
}

pub(super) fn stability_word(stability: Stability) -> &'static str {
    match stability {
        Stability::Stable => "yes",
        Stability::Trap => "trap",
        _ => "no",
    }
}

fn clamps_of(design: &Design, names: &[String]) -> String {
    clamp_text(design.clamps.iter().map(|&(node, value)| (names[node].as_str(), value)))
}

impl Answer {
    /// Formulas use the names that the network's file does.
    pub(crate) fn nodes_table(&self, study: &Study) -> Table {
        let (problem, solution) = (&study.inputs.problem, &self.solution);
        let (names, observed, overruled) =
            (problem.graph.names(), self.observed(problem), self.overruled());
        let written = portable(names);
        let regulators =
            |node| problem.graph.regulators(node).iter().map(|&at| &names[at]).join(";");
        let regulators = problem.graph.nodes().map(regulators).collect_vec();
        let formulas =
            solution.network.rules().iter().map(|rule| rule.text(&written)).collect_vec();
        let (confidence, is_bound) = (&solution.summary.confidence, &solution.summary.is_bound);
        let level = |node: NodeId, at: usize| solution.levels(&names[node]).map(|all| all[at]);
        let errors = self.validation.as_ref().map(|it| it.node_errors(names.len()));
        let error = |node: NodeId, at: usize| errors.as_ref().and_then(|errors| errors[node][at]);
        Table::of_columns(
            problem.graph.nodes(),
            &[
                ("node", &|node| Field::Text(&names[node])),
                ("regulators", &|node| Field::Text(&regulators[node])),
                ("rows_observed", &|node| observed[node].into()),
                ("candidates", &|node| self.candidates(node).0.into()),
                ("formula", &|node| Field::Text(&formulas[node])),
                ("confidence", &|node| confidence.get(node.index()).copied().into()),
                ("candidates_exact", &|node| Field::Flag(self.candidates(node).1)),
                ("written_as", &|node| Field::Text(&written[node])),
                ("confidence_is_bound", &|node| {
                    Field::Flag(is_bound.get(node.index()) == Some(&true))
                }),
                ("overruled", &|node| overruled[node].into()),
                ("level_off", &|node| level(node, 0).into()),
                ("level_on", &|node| level(node, 1).into()),
                ("noise", &|node| level(node, 2).into()),
                ("held_out_error", &|node| error(node, 0).into()),
                ("mean_error", &|node| error(node, 1).into()),
                ("linear_error", &|node| error(node, 2).into()),
                ("explained", &|node| {
                    short(solution.populations().and_then(|it| it.explained[node]))
                }),
            ],
        )
    }

    /// Each node's candidates, and the nodes whose list its share of the budget cut short. The
    /// chosen formula is always there.
    pub(super) fn formulas_table<'a>(&self, study: &'a Study) -> (Vec<u8>, Vec<&'a String>) {
        let graph = &study.inputs.problem.graph;
        let (written, mut table, mut cut) =
            (portable(graph.names()), Table::new(["node", "formula"]), Vec::new());
        let mut left = FORMULA_BUDGET;
        for (node, name) in graph.names().iter().by_node() {
            let chosen = self.solution.network.rules()[node].text(&written);
            let allowance = (4 * left / (written.len() - node.index())).min(left / 2);
            let (mut spent, mut has_chosen) = (0, false);
            for (formula, work) in self.formulas(study, node, &written) {
                has_chosen |= formula == chosen;
                spent += formula.len() + work;
                table.row([Field::Text(name), Field::Text(&formula)]);
                if spent > allowance {
                    cut.push(name);
                    break;
                }
            }
            if !has_chosen {
                table.row([Field::Text(name), Field::Text(&chosen)]);
            }
            left = left.saturating_sub(spent);
        }
        (table.csv(), cut)
    }

    /// Each with the work that it took. The pool leaves its last place to a formula from beyond it.
    fn formulas<'a>(
        &'a self,
        study: &'a Study,
        node: NodeId,
        names: &'a [String],
    ) -> Box<dyn Iterator<Item = (String, usize)> + 'a> {
        let Some(space) = &self.space else {
            let chosen = self.solution.network.rules()[node].circuit();
            let (rules, probabilities) =
                (&self.solution.sample.rules[node], self.solution.sample.frequencies(node));
            let mut order: Vec<usize> =
                (0..rules.len()).filter(|&at| rules[at] != chosen).collect();
            order.sort_by(|&a, &b| probabilities[b].total_cmp(&probabilities[a]));
            let text = move |at: usize| {
                (
                    Rule::of_irredundant(&rules[at]).text(names),
                    1 << rules[at].inputs().len().min(16),
                )
            };
            return Box::new(
                order.into_iter().take(study.inputs.settings.search.max_formulas - 1).map(text),
            );
        };
        let (graph, formulas) = (&study.inputs.problem.graph, &space.pools[node].formulas);
        let chosen = table_of(graph, &self.solution.network, node);
        let name = move |input: usize| names[graph.regulations(node)[input].source].as_str();
        let listed = formulas[..formulas.len() - usize::from(!formulas.contains(&chosen))].iter();
        Box::new(listed.map(move |table| {
            let text = if *table == chosen { formula_text } else { quick_formula_text };
            (text(table, name), table.row_count() as usize)
        }))
    }

    /// The graph's edges. The loops that only stand for inputs are left out.
    pub(crate) fn edges_table(&self, study: &Study) -> Table {
        let (graph, solution) = (&study.inputs.problem.graph, &self.solution);
        let mut edges = FoundEdge::all(graph, solution);
        edges.retain(|it| graph.sources().binary_search(&it.target).is_err());
        let required = |it: &FoundEdge| match &self.required {
            Some(required) => it.among(required)?,
            None => (!it.edge.optional && it.is_used()).then_some(true),
        };
        let errors = solution.diagnostics.as_ref().map_or(&[][..], |found| &found.edge_errors);
        let strengths = solution.populations().map_or(&[][..], |fit| &fit.strengths);
        let signs = solution.findings().map_or(&[][..], |found| &found.signs);
        let estimated = |it: &FoundEdge| it.among(signs).or(it.used_sign).unwrap_or(it.edge.sign);
        Table::of_columns(
            &edges,
            &[
                ("source", &|it| Field::Text(&graph.names()[it.edge.source])),
                ("target", &|it| Field::Text(&graph.names()[it.target])),
                ("sign", &|it| sign_number(it.edge.sign)),
                ("used", &|it| yes_or_no(it.is_used())),
                ("probability", &|it| short(it.among(&solution.summary.edge_probabilities))),
                ("required", &|it| required(it).map_or(Field::Empty, yes_or_no)),
                ("optional", &|it| yes_or_no(it.edge.optional)),
                ("used_sign", &|it| it.used_sign.map_or(Field::Empty, sign_number)),
                ("probability_error", &|it| short(it.among(errors).flatten())),
                ("strength", &|it| short(it.among(strengths).flatten())),
                ("score", &|it| short(it.score)),
                ("estimated_sign", &|it| sign_number(estimated(it))),
            ],
        )
    }

    pub(crate) fn states_table(&self) -> Table {
        let names = self.solution.network.names();
        let mut table = Table::new(chain!(["state"], names.iter().map(String::as_str)));
        let Some(fitted) = self.solution.fitted() else { return table };
        for (name, state) in fitted.names.iter().zip(&fitted.states) {
            let values = NodeId::all(names.len()).map(|node| usize::from(state.get(node)).into());
            table.row(chain!([Field::Text(name)], values));
        }
        table
    }

    pub(crate) fn fit_table(&self, study: &Study) -> Table {
        let (states, names) = (&study.inputs.problem.states, self.solution.network.names());
        Table::of_columns(
            &self.pairs,
            &[
                ("state", &|pair| Field::Text(states.name_of(pair.entry))),
                ("node", &|pair| Field::Text(&names[pair.node])),
                ("measured", &|pair| Field::Level(pair.measured)),
                ("fitted", &|pair| Field::Level(pair.fitted)),
                ("outlier", &|pair| Field::Flag(pair.is_outlier)),
            ],
        )
    }
}

impl Study {
    /// The rows that cells were pooled into, as a table of states. `None` if there were no cells.
    pub(crate) fn pooled_table(&self) -> Option<Table> {
        let (tables, names) = (&self.inputs.tables, self.inputs.problem.graph.names());
        let designs = || tables.pooled.iter().flat_map(|it| &it.0.samples).map(|it| &it.design);
        let nodes: BTreeSet<NodeId> =
            tables.pooled.iter().flat_map(|pooled| pooled.0.nodes.iter().copied()).collect();
        let has_clamps = designs().any(|design| !design.clamps.is_empty());
        let has_times = designs().any(|design| design.time.is_some());
        let mut pooled = Table::new(chain!(
            ["state", "cells"],
            has_clamps.then_some("clamp"),
            has_times.then_some("time"),
            nodes.iter().map(|&node| names[node].as_str()),
        ));
        for (table, sizes) in &tables.pooled {
            for (sample, &size) in table.samples.iter().zip(sizes) {
                let clamps = clamps_of(&sample.design, names);
                let level = |node| sample.levels[table.nodes.binary_search(node).ok()?];
                pooled.row(chain!(
                    [Field::Text(&sample.label), size.into()],
                    has_clamps.then_some(Field::Text(&clamps)),
                    has_times.then_some(sample.design.time.into()),
                    nodes.iter().map(|node| level(node).into()),
                ));
            }
        }
        (!tables.pooled.is_empty()).then_some(pooled)
    }

    /// The tables as they were binarized, and the thresholds, each with its file's name.
    pub(super) fn binarized_tables(&self) -> Vec<(String, Vec<u8>)> {
        let (tables, names) = (&self.inputs.tables, self.inputs.problem.graph.names());
        let file = |(role, table): &(String, StateTable)| {
            (format!("binarized-{role}.csv"), binarized(table, role.starts_with("states"), names))
        };
        let mut files: Vec<_> = tables.binarized.iter().map(file).collect();
        let mut thresholds = Table::new(["node", "low", "high"]);
        for (&node, cutoffs) in &tables.thresholds {
            thresholds.row([
                Field::Text(&names[node]),
                cutoffs.map(|cutoffs| cutoffs.low).into(),
                cutoffs.map(|cutoffs| cutoffs.high).into(),
            ]);
        }
        files.extend(
            (!files.is_empty()).then(|| ("binarized-thresholds.csv".to_owned(), thresholds.csv())),
        );
        files
    }
}

fn binarized(table: &StateTable, has_design: bool, names: &[String]) -> Vec<u8> {
    let mut titles = (0..).map(|length| format!("state{}", "_".repeat(length)));
    let mut title = titles
        .find(|title| !names.iter().any(|name| name.eq_ignore_ascii_case(title)))
        .unwrap_or_default();
    // Labels that may repeat must not come back as the names of states.
    if has_design && table.samples.iter().any(|sample| !sample.is_named) {
        title.clear();
    }
    let width = if has_design { 4 } else { 0 };
    let design = ["clamp", "stable", "after", "how"].into_iter().take(width);
    let nodes = table.nodes.iter().map(|&node| names[node].as_str());
    let mut csv = Table::new(chain!([title.as_str()], design, nodes));
    for Sample { label, levels, design, .. } in &table.samples {
        let (after, how) = match &design.after {
            None => ("", String::new()),
            Some((from, How::Steps(steps))) => (from.as_str(), steps.to_string()),
            Some((from, How::Reach)) => (from.as_str(), "reach".to_owned()),
            Some((from, _)) => (from.as_str(), "never".to_owned()),
        };
        let (clamp, stable) = (clamps_of(design, names), stability_word(design.stability));
        let design = [&clamp, stable, after, &how].into_iter().take(width);
        let levels = levels.iter().map(|level| level.map_or(Field::Text("NA"), Field::Level));
        csv.row([label.as_str()].into_iter().chain(design).map(Field::Text).chain(levels));
    }
    csv.csv()
}
