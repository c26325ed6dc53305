//! Puts findings into words, with the lines of the user's files that they come from.

use std::collections::BTreeSet;

use serde::Serialize;

use super::Answer;
use crate::dataset::inputs::Inputs;
use crate::dataset::measurements::Origin;
use crate::formats::states::Place;
use crate::inference::formulas::Dropped;
use crate::inference::{Clash, Conflicts, Demand, Solution, Status};
use crate::network::{ByNode, NodeId, Rule};
use crate::support::wording::{agreeing, counted, in_words, listed};

/// As `lines 4 and 9 of profiles.csv`.
fn places(origins: &[Origin]) -> String {
    let of_file = |origins: &[Origin]| {
        let number = |origin: &Origin| match origin.place {
            Place::Line(number) | Place::Column(number) => number.to_string(),
        };
        let unit = if matches!(origins[0].place, Place::Line(_)) { "line" } else { "column" };
        let numbers: Vec<String> = origins.iter().map(number).collect();
        format!("{} of {}", listed(unit, &numbers), origins[0].file.display())
    };
    in_words(origins.chunk_by(|a, b| a.file == b.file).map(of_file))
}

fn observations(inputs: &Inputs, node: NodeId, positions: &[usize]) -> String {
    places(&positions.iter().map(|&at| inputs.rows[node][at].clone()).collect::<Vec<_>>())
}

pub(super) fn row_clash(inputs: &Inputs, clash: &Clash) -> String {
    format!(
        "{}: {} {}",
        clash.node(),
        observations(inputs, clash.node, &clash.observations),
        clash.reason
    )
}

pub(super) fn dropped(inputs: &Inputs, solution: &Solution) -> Vec<String> {
    let lines = solution.dropped().iter().map(|dropped: &Dropped| {
        let doubt = if dropped.proven_fewest { "" } else { " (fewer might do)" };
        let name = &inputs.problem.graph.names()[dropped.node];
        format!(
            "{name}: dropped {}{doubt}",
            observations(inputs, dropped.node, &dropped.observations)
        )
    });
    lines.collect()
}

fn signatures(inputs: &Inputs, positions: &[usize]) -> String {
    let (origins, labels): (Vec<Origin>, Vec<String>) =
        positions.iter().map(|&at| inputs.signatures[at].clone()).unzip();
    format!("{} ({})", listed("signature", &labels), places(&origins))
}

/// The positions of the signatures that the network does not show.
pub(super) fn unmet(solution: &Solution) -> Vec<usize> {
    let distances = solution.search().map_or(&[][..], |search| &search.score.signatures);
    (0..distances.len()).filter(|&at| distances[at] > 0).collect()
}

/// The edges into a node, as `a → b (line 3 of graph.sif)`.
fn edges_into(inputs: &Inputs, names: &[&String]) -> String {
    let (graph, mut edges, mut lines) = (&inputs.problem.graph, Vec::new(), BTreeSet::new());
    let mut inputs_held = Vec::new();
    for &name in names {
        let Some(target) = graph.node(name) else { continue };
        if graph.regulations(target).is_empty() {
            edges.push(format!("none into {name}"));
        }
        if graph.sources().contains(&target) && graph.is_input(target) {
            inputs_held.push(name);
            continue;
        }
        for edge in graph.regulations(target) {
            edges.push(format!("{} {} {name}", graph.names()[edge.source], edge.sign.verb()));
            lines.extend(graph.line(edge.source, target));
        }
    }
    let origin =
        |line| Origin { file: inputs.graph_file.as_path().into(), place: Place::Line(line) };
    let origins: Vec<Origin> = lines.into_iter().map(origin).collect();
    let places =
        if origins.is_empty() { String::new() } else { format!(" ({})", places(&origins)) };
    let mut parts = Vec::new();
    if !edges.is_empty() {
        parts.push(format!("the {}{places}", listed("edge", &edges)));
    }
    if !inputs_held.is_empty() {
        parts.push(format!(
            "that {} {} (`--set inputs=constant` makes an input one unknown constant)",
            in_words(&inputs_held),
            agreeing(
                inputs_held.len(),
                "is an input, which holds its value",
                "are inputs, which hold their values"
            )
        ));
    }
    parts.join(", and ")
}

/// Demands that cannot hold together, each with its lines.
pub(super) fn clash(inputs: &Inputs, demands: &[Demand]) -> String {
    let problem = &inputs.problem;
    let (mut data, mut states, mut origins) = (Vec::new(), Vec::new(), Vec::new());
    let (mut shown, mut targets, mut effects) = (Vec::new(), Vec::new(), Vec::new());
    for demand in demands {
        match demand {
            Demand::Record(at) => {
                let name = problem.states.name_of(*at);
                states.extend((!states.contains(&name)).then_some(name));
                origins.push(inputs.entries[*at].clone());
            }
            Demand::Row(name, at) => data.extend(problem.graph.node(name).map(|node| {
                format!("the row of {name} on {}", observations(inputs, node, &[*at]))
            })),
            Demand::Signature(at) => shown.push(*at),
            Demand::StableStates => {
                let exactly = |count| format!("exactly {}", counted(count, "stable state"));
                data.extend(problem.goal.count.map(exactly));
            }
            Demand::EdgesInto(name) => targets.push(name),
            Demand::Effects(name) => effects.push(name),
            _ => {}
        }
    }
    if !states.is_empty() {
        data.insert(0, format!("the {} ({})", listed("state", &states), places(&origins)));
    }
    data.extend((!shown.is_empty()).then(|| signatures(inputs, &shown)));
    let mut sentence = in_words(&data);
    if !targets.is_empty() {
        sentence += &format!(", given {}", edges_into(inputs, &targets));
    }
    if demands.contains(&Demand::Monotony) {
        sentence += ", with monotone rules";
    }
    if !effects.is_empty() {
        sentence +=
            &format!(", where each required edge into {} must have an effect", in_words(&effects));
    }
    sentence
}

/// For a search on hidden states.
fn fitted_verdict(inputs: &Inputs, solution: &Solution) -> String {
    match solution.status() {
        Status::Optimal | Status::Unsearched if solution.overruled() == 0 => {
            "The network fits the graph and the data.".to_owned()
        }
        Status::Optimal | Status::Unsearched => {
            format!(
                "The network fits the graph and the data, with {} overruled.",
                counted(solution.overruled(), "value")
            )
        }
        Status::GaveUp => "The search ran out of budget, so a network that fits may still \
            exist; raise `search.max_work`. The nearest network found is written."
            .to_owned(),
        _ => {
            let is_lenient = inputs.settings.conflicts == Conflicts::Drop
                || !inputs.settings.error_rate.is_zero();
            let remedy = if is_lenient {
                ""
            } else {
                ", or allow errors with `--set conflicts=drop` or `--set error_rate=auto`"
            };
            let mut links = inputs.problem.states.entries.iter().filter_map(|entry| entry.after);
            let pace = match links.any(|link| matches!(link.1, crate::inference::How::Steps(2..))) {
                true => " If each sample is one update after the last, use `--set time=samples`.",
                false => "",
            };
            format!(
                "It is proven that no network with monotone rules fits {}. The nearest \
                    network found is written. Correct these lines{remedy}.{pace}",
                clash(inputs, solution.clash())
            )
        }
    }
}

pub(super) fn verdict(inputs: &Inputs, answer: &Answer) -> String {
    let (problem, solution, mut sentences) = (&inputs.problem, &answer.solution, Vec::new());
    let Some(space) = &answer.space else { return fitted_verdict(inputs, solution) };
    let is_two_way = |&node: &NodeId| space.pools[node].monotone == 0;
    let two_way: Vec<&String> =
        problem.graph.nodes().filter(is_two_way).map(|node| &problem.graph.names()[node]).collect();
    let is_partial = !solution.clash().is_empty() || !two_way.is_empty();
    match solution.status() {
        Status::Optimal => {
            return "The network fits the graph and the data, with a null score.".to_owned();
        }
        Status::GaveUp if is_partial => sentences.push(
            "The following holds for the rows that were dropped. It is not proven for other ways to \
                 drop the same number; raise `search.max_work` to try those."
                .to_owned(),
        ),
        Status::Unsearched => {
            return "The network fits the graph and the data. No constraints on its stable states were given."
                .to_owned();
        }
        Status::GaveUp => sentences.push(
            "The search ran out of budget, so a network that fits may still exist; raise \
             `search.max_conflicts` and `search.max_work`, with `search.complete` on."
                .to_owned(),
        ),
        _ => {}
    }
    if !solution.clash().is_empty() {
        sentences.push(format!(
            "It is proven that no network that fits the graph and the rows has {}.",
            clash(inputs, solution.clash())
        ));
    }
    if !two_way.is_empty() {
        sentences.push(format!(
            "It is proven that no monotone rule fits the rows of {}, so no network has a null score.",
            in_words(&two_way)
        ));
    }
    let missed = unmet(solution);
    sentences.push(match missed.len() {
        0 if inputs.signatures.is_empty() => "The nearest network found is written.".to_owned(),
        0 => "The nearest network found is written, and shows every signature.".to_owned(),
        _ => format!(
            "The nearest network found is written. It misses {}.",
            signatures(inputs, &missed)
        ),
    });
    sentences.join(" ")
}

/// A rule that differs from the initial model's, which may lack the node.
#[derive(Serialize)]
pub(super) struct Change {
    pub(super) node: String,
    pub(super) from: Option<String>,
    pub(super) to: String,
}

/// `None` without an initial model.
pub(super) fn changes(inputs: &Inputs, solution: &Solution) -> Option<Vec<Change>> {
    let initial = inputs.problem.initial.as_ref()?;
    let (problem, network) = (&inputs.problem, &solution.network);
    let change = |(node, name): (NodeId, &String)| {
        let rule = &network.rules()[node];
        let is_open = problem.open_rules.binary_search(name).is_ok();
        let is_same = |old: Rule| old.regulators == rule.regulators && old.distance(rule).0 == 0.0;
        if is_open || problem.initial_rule(node).is_some_and(is_same) {
            return None;
        }
        Some(Change {
            node: name.clone(),
            from: initial.short_formula(name),
            to: rule.text(network.names()),
        })
    };
    Some(network.names().iter().by_node().filter_map(change).collect())
}
