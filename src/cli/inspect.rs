//! `runner inspect MODEL`

use std::path::PathBuf;

use itertools::Itertools;
use serde_json::{Map, Value};

use super::{Done, read_model, say};
use crate::experiment::subject::GraphSize;
use crate::formats::InputError;
use crate::network::state::PartialState;
use crate::network::{Network, NodeId, Regulation};
use crate::report::terminal::TextTable;
use crate::support::limits;

/// With more stable states than this, only their number is shown.
const STATES_SHOWN: usize = 16;
/// Minimal trap spaces that the JSON lists.
const LISTED: usize = 256;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A .bnet, .aeon or .sbml file
    model: PathBuf,
    /// Print the statistics as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(Arguments { model, json }: &Arguments) -> Done {
    let network = read_model(model)?;
    let graph = network.graph();
    let stable_states = network.count_stable_states().ok_or_else(|| {
        let cause = format!(
            "its stable states are past the limit on counting, {} diagram nodes",
            limits::DIAGRAM_NODES
        );
        InputError::new(
            model,
            cause,
            "fix some of its inputs, by giving each a rule such as `x, 0`",
        )
        .past_limit()
    })?;
    let size = GraphSize::of(&graph);
    let statistics = [
        ("nodes", size.nodes.to_string()),
        ("edges", size.edges.to_string()),
        ("inputs", network.inputs().count().to_string()),
        ("max_in_degree", size.max_in_degree.to_string()),
        ("max_out_degree", size.max_out_degree.to_string()),
        (
            "non_monotone_edges",
            graph.edges().filter(|(edge, _)| edge.sign == crate::Sign::Unknown).count().to_string(),
        ),
        ("stable_states", stable_states.to_string()),
    ];
    let (spaces, is_complete) = network.minimal_trap_spaces();
    // Every stable state is one, so their number is a lower bound where the list is cut short.
    let count = if is_complete {
        spaces.len().into()
    } else {
        stable_states.clone().max(spaces.len().into())
    };
    if *json {
        let values = |space: &PartialState| -> Map<String, Value> {
            space
                .iter()
                .map(|(node, value)| (network.names()[node].clone(), u8::from(value).into()))
                .collect()
        };
        let shown: Vec<Value> =
            spaces.iter().take(LISTED).map(|space| values(space).into()).collect();
        let more = [
            ("minimal_trap_spaces", count.to_string()),
            ("minimal_trap_spaces_exact", is_complete.to_string()),
            ("trap_spaces", Value::from(shown).to_string()),
        ];
        // By hand, since a count is an integer of any size.
        let mut pairs =
            statistics.iter().chain(&more).map(|(key, value)| format!("\"{key}\": {value}"));
        say(format_args!("{{{}}}", pairs.join(", ")))?;
    } else {
        statistics.iter().try_for_each(|(key, value)| say(format_args!("{key:<20}{value}")))?;
        say(format_args!(
            "minimal_trap_spaces {}{count}",
            if is_complete { "" } else { "at least " }
        ))?;
        say(format_args!("\n{}", nodes(&network, &spaces).to_string().trim_end()))?;
    }
    Ok(true)
}

/// Each node, most central first, with its signed regulators and its value in each stable state
/// and in the first of the other minimal trap spaces.
fn nodes(network: &Network, spaces: &[PartialState]) -> TextTable {
    let (graph, states) =
        (network.graph(), network.list_stable_states(STATES_SHOWN).unwrap_or_default());
    let centrality = graph.centrality();
    let oscillating: Vec<&PartialState> = spaces
        .iter()
        .filter(|space| space.iter().count() < centrality.len())
        .take(STATES_SHOWN)
        .collect();
    let digit = |on: bool| if on { "1" } else { "0" };
    let regulator =
        |edge: &Regulation| format!("{}{}", edge.sign.symbol(), graph.names()[edge.source]);
    let line = |node: NodeId| {
        vec![
            graph.names()[node].clone(),
            format!("{:.3}", centrality[node]),
            states.iter().map(|state| digit(state.get(node))).join(" "),
            oscillating.iter().map(|space| space.get(node).map_or("*", digit)).join(" "),
            graph.regulations(node).iter().map(regulator).join(" "),
        ]
    };
    let header = [
        "node",
        "centrality",
        if states.is_empty() { "" } else { "stable states" },
        if oscillating.is_empty() { "" } else { "other trap spaces" },
        "regulators",
    ];
    TextTable::new(&header, header.len(), graph.by_centrality().into_iter().map(line))
}
