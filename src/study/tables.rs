//! The tables of an answer, as CSV.

use std::collections::BTreeSet;

use super::{Answer, Study};
use crate::formats::names::portable;
use crate::formats::states::{Sample, StateTable};
use crate::inference::rows::assembly::table_of;
use crate::network::{
    ByNode, How, NodeId, Rule, Sign, Stability, formula_text, quick_formula_text,
};
use crate::output::table::{Field, Table, clamp_text, short};

/// What `formulas.csv` may take, in bytes written and in truth-table rows read.
const FORMULA_BUDGET: usize = 8 << 20;

fn yes_or_no(value: bool) -> Field<'static> {
    Field::Text(if value { "yes" } else { "no" })
}

fn sign_number(sign: Sign) -> Field<'static> {
    Field::Whole(i64::from(sign == Sign::Activation) - i64::from(sign == Sign::Inhibition))
}

impl Answer {
    /// Formulas use the names that the network's file does.
    pub(crate) fn nodes_table(&self, study: &Study) -> Table {
        let (problem, solution) = (&study.inputs.problem, &self.solution);
        let (names, observed, overruled) =
            (problem.graph.names(), self.observed(problem), self.overruled());
        let written = portable(names);
        let mut table = Table::new([
            "node",
            "regulators",
            "rows_observed",
            "candidates",
            "formula",
            "confidence",
            "candidates_exact",
            "written_as",
            "confidence_is_bound",
            "overruled",
            "level_off",
            "level_on",
            "noise",
            "held_out_error",
            "mean_error",
            "linear_error",
            "explained",
        ]);
        let held_out =
            self.validation.as_ref().map(|validation| validation.node_errors(names.len()));
        for (node, name) in names.iter().by_node() {
            let regulators: Vec<&str> = problem
                .graph
                .regulators(node)
                .into_iter()
                .map(|source| names[source].as_str())
                .collect();
            let (candidates, is_all) = self.candidates(node);
            let levels = solution.levels(name).map_or([None; 3], |levels| levels.map(Some));
            let errors = held_out.as_ref().map_or([None; 3], |errors| errors[node]);
            table.row(
                [
                    Field::Text(name),
                    Field::Text(&regulators.join(";")),
                    observed[node].into(),
                    candidates.into(),
                    Field::Text(&solution.network.rules()[node].text(&written)),
                    solution.summary.confidence.get(node.index()).copied().into(),
                    Field::Flag(is_all),
                    Field::Text(&written[node]),
                    Field::Flag(solution.summary.is_bound.get(node.index()) == Some(&true)),
                    overruled[node].into(),
                ]
                .into_iter()
                .chain(levels.into_iter().chain(errors).map(Field::from))
                .chain([short(solution.populations().and_then(|fitted| fitted.explained[node]))]),
            );
        }
        table
    }

    /// Each node's candidates, and the nodes whose list its share of the budget cut short. The
    /// chosen formula is always there.
    pub(super) fn formulas_table(&self, study: &Study) -> (Vec<u8>, Vec<NodeId>) {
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
                    cut.push(node);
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
        let formulas = &space.pools[node].formulas;
        let chosen = table_of(&study.inputs.problem.graph, &self.solution.network, node);
        let name = move |input: usize| {
            names[study.inputs.problem.graph.regulations(node)[input].source].as_str()
        };
        let listed = formulas[..formulas.len() - usize::from(!formulas.contains(&chosen))].iter();
        Box::new(listed.map(move |table| {
            (
                if *table == chosen {
                    formula_text(table, name)
                } else {
                    quick_formula_text(table, name)
                },
                table.row_count() as usize,
            )
        }))
    }

    /// The graph's edges. The loops that only stand for inputs are left out.
    pub(crate) fn edges_table(&self, study: &Study) -> Table {
        let (graph, used) = (&study.inputs.problem.graph, self.solution.network.graph());
        let mut table = Table::new([
            "source",
            "target",
            "sign",
            "used",
            "probability",
            "required",
            "optional",
            "used_sign",
            "probability_error",
            "strength",
            "score",
            "estimated_sign",
        ]);
        let errors = self
            .solution
            .diagnostics
            .as_ref()
            .map_or(&[][..], |diagnostics| &diagnostics.edge_errors);
        for target in graph.nodes().filter(|target| graph.sources().binary_search(target).is_err())
        {
            for (input, edge) in graph.regulations(target).iter().enumerate() {
                let used_sign =
                    used.input(target, edge.source).map(|at| used.regulations(target)[at].sign);
                let required = match &self.required {
                    Some(required) => required[target][input],
                    None => (!edge.optional && used_sign.is_some()).then_some(true),
                };
                table.row([
                    Field::Text(&graph.names()[edge.source]),
                    Field::Text(&graph.names()[target]),
                    sign_number(edge.sign),
                    yes_or_no(used_sign.is_some()),
                    short(
                        self.solution
                            .summary
                            .edge_probabilities
                            .get(target.index())
                            .map(|probabilities| probabilities[input]),
                    ),
                    required.map_or(Field::Empty, yes_or_no),
                    yes_or_no(edge.optional),
                    used_sign.map_or(Field::Empty, sign_number),
                    short(errors.get(target.index()).and_then(|errors| errors[input])),
                    short(self.solution.populations().and_then(|fit| fit.strengths[target][input])),
                    short(self.solution.edge_scores().map(|scores| scores[target][input])),
                    sign_number(
                        self.solution.findings().map_or(used_sign.unwrap_or(edge.sign), |found| {
                            found.signs[target][input]
                        }),
                    ),
                ]);
            }
        }
        table
    }

    pub(crate) fn states_table(&self) -> Table {
        let names = self.solution.network.names();
        let mut table = Table::new(["state"].into_iter().chain(names.iter().map(String::as_str)));
        for (name, state) in self
            .solution
            .fitted()
            .into_iter()
            .flat_map(|fitted| fitted.names.iter().zip(&fitted.states))
        {
            table.row(
                [Field::Text(name)].into_iter().chain(
                    NodeId::all(names.len()).map(|node| usize::from(state.get(node)).into()),
                ),
            );
        }
        table
    }

    pub(crate) fn fit_table(&self, study: &Study) -> Table {
        let (states, names) = (&study.inputs.problem.states, self.solution.network.names());
        let mut table = Table::new(["state", "node", "measured", "fitted", "outlier"]);
        for pair in &self.pairs {
            let state = &states.names[states.entries[pair.entry].state];
            table.row([
                Field::Text(state),
                Field::Text(&names[pair.node]),
                Field::Level(pair.measured),
                Field::Level(pair.fitted),
                Field::Flag(pair.is_outlier),
            ]);
        }
        table
    }
}

impl Study {
    /// The rows that cells were pooled into, as a table of states. `None` if there were no cells.
    pub(crate) fn pooled_table(&self) -> Option<Table> {
        let (tables, names) = (&self.inputs.tables, self.inputs.problem.graph.names());
        let all = || {
            tables.pooled.iter().flat_map(|(table, sizes)| {
                table.samples.iter().zip(sizes).map(move |(sample, &size)| (table, sample, size))
            })
        };
        let nodes: BTreeSet<NodeId> =
            tables.pooled.iter().flat_map(|pooled| pooled.0.nodes.iter().copied()).collect();
        let has_clamps = all().any(|row| !row.1.design.clamps.is_empty());
        let has_times = all().any(|row| row.1.design.time.is_some());
        let design =
            [has_clamps.then_some("clamp"), has_times.then_some("time")].into_iter().flatten();
        let mut pooled = Table::new(
            ["state", "cells"]
                .into_iter()
                .chain(design)
                .chain(nodes.iter().map(|&node| names[node].as_str())),
        );
        for (table, sample, size) in all() {
            let clamp = clamp_text(
                sample.design.clamps.iter().map(|&(node, value)| (names[node].as_str(), value)),
            );
            let design = [
                has_clamps.then_some(Field::Text(&clamp)),
                has_times.then_some(sample.design.time.into()),
            ];
            let level = |node| {
                Field::from(table.nodes.binary_search(node).ok().and_then(|at| sample.levels[at]))
            };
            pooled.row(
                [Field::Text(&sample.label), size.into()]
                    .into_iter()
                    .chain(design.into_iter().flatten())
                    .chain(nodes.iter().map(level)),
            );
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
    let mut csv = Table::new(
        [title.as_str()]
            .into_iter()
            .chain(design)
            .chain(table.nodes.iter().map(|&node| names[node].as_str())),
    );
    for Sample { label, levels, design, .. } in &table.samples {
        let stable = match design.stability {
            Stability::Stable => "yes",
            Stability::Trap => "trap",
            _ => "no",
        };
        let (after, how) = match &design.after {
            None => ("", String::new()),
            Some((from, How::Steps(steps))) => (from.as_str(), steps.to_string()),
            Some((from, how)) => {
                (from.as_str(), if *how == How::Reach { "reach" } else { "never" }.to_owned())
            }
        };
        let clamp =
            clamp_text(design.clamps.iter().map(|&(node, value)| (names[node].as_str(), value)));
        let design = [&clamp, stable, after, &how].into_iter().take(width);
        let levels = levels.iter().map(|level| level.map_or(Field::Text("NA"), Field::Level));
        csv.row([label.as_str()].into_iter().chain(design).map(Field::Text).chain(levels));
    }
    csv.csv()
}
