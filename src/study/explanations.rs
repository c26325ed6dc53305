//! Puts findings into words, with the lines of the user's files that they come from.

use serde::Serialize;

use super::inputs::{Inputs, Origin};
use crate::formats::states::Place;
use crate::inference::local::ModelSpace;
use crate::inference::{Clash, Solution, Status};

fn in_words(items: &[String]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => items.concat(),
    }
}

/// As `lines 4 and 9 of profiles.csv`.
fn places(origins: &[Origin]) -> String {
    let of_file = |origins: &[Origin]| {
        let number = |origin: &Origin| match origin.place {
            Place::Line(number) | Place::Column(number) => number.to_string(),
        };
        let unit = if matches!(origins[0].place, Place::Line(_)) { "line" } else { "column" };
        let plural = if origins.len() > 1 { "s" } else { "" };
        format!(
            "{unit}{plural} {} of {}",
            in_words(&origins.iter().map(number).collect::<Vec<_>>()),
            origins[0].file.display()
        )
    };
    in_words(&origins.chunk_by(|a, b| a.file == b.file).map(of_file).collect::<Vec<_>>())
}

fn observations(inputs: &Inputs, node: usize, positions: &[usize]) -> String {
    places(&positions.iter().map(|&at| inputs.observations[node][at]).collect::<Vec<_>>())
}

pub(super) fn clash(inputs: &Inputs, clash: &Clash) -> String {
    format!(
        "{}: {} {}",
        clash.node(),
        observations(inputs, clash.node, &clash.observations),
        clash.reason
    )
}

pub(super) fn dropped(inputs: &Inputs, space: &ModelSpace) -> Vec<String> {
    let lines = space.dropped.iter().map(|dropped| {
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
    format!(
        "signature{} {} ({})",
        if labels.len() > 1 { "s" } else { "" },
        in_words(&labels),
        places(&origins)
    )
}

/// The positions of the signatures that the network does not show.
pub(super) fn unmet(solution: &Solution) -> Vec<usize> {
    (0..solution.score.signatures.len()).filter(|&at| solution.score.signatures[at] > 0).collect()
}

pub(super) fn verdict(inputs: &Inputs, space: &ModelSpace, solution: &Solution) -> String {
    let (problem, mut sentences) = (&inputs.problem, Vec::new());
    match solution.status {
        Status::Optimal => {
            return "The network fits the graph and the data, with a null score.".to_owned();
        }
        Status::Unsearched => {
            return "The network fits the graph and the data. Nothing was asked \
            of its stable states."
                .to_owned();
        }
        Status::GaveUp => sentences.push(
            "The search ran out of budget, so a network that fits may still exist; raise \
             `search.max_conflicts` and `search.max_work`, with `search.complete` on."
                .to_owned(),
        ),
        Status::Infeasible => {}
    }
    if let Some(obstacle) = &solution.obstacle {
        let shown = (!obstacle.signatures.is_empty())
            .then(|| format!("shows {}", signatures(inputs, &obstacle.signatures)));
        let count = problem
            .goal
            .count
            .filter(|_| obstacle.count)
            .map(|count| format!("has exactly {count} stable state(s)"));
        let demands = in_words(&shown.into_iter().chain(count).collect::<Vec<_>>());
        let monotone = if obstacle.monotony { " with monotone rules" } else { "" };
        sentences.push(format!(
            "It is proven that no network{monotone} that fits the graph and the rows {demands}."
        ));
    }
    let two_way: Vec<String> = problem
        .graph
        .nodes()
        .filter(|&node| space.pools[node].monotone == 0)
        .map(|node| problem.graph.names()[node].clone())
        .collect();
    if !two_way.is_empty() {
        sentences.push(format!(
            "It is proven that no monotone rule fits the rows of {}, so no score is null.",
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
    let change = |name: &String| {
        let (from, to) = (initial.formula(name), solution.network.formula(name)?);
        (from.as_ref() != Some(&to)).then(|| Change { node: name.clone(), from, to })
    };
    Some(solution.network.names().iter().filter_map(change).collect())
}
