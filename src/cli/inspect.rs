//! `runner inspect MODEL`

use std::path::PathBuf;

use super::{Done, read_model, say};
use crate::formats::InputError;
use crate::limits;
use crate::network::Network;
use crate::report::terminal::TextTable;

/// With more stable states than this, only their number is shown.
const STATES_SHOWN: usize = 16;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A .bnet, .aeon or .sbml file
    model: PathBuf,
    /// Print the figures as JSON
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
    let figures = [
        ("nodes", graph.names().len().to_string()),
        ("edges", graph.edge_count().to_string()),
        ("inputs", network.inputs().count().to_string()),
        (
            "max_in_degree",
            graph.nodes().map(|node| graph.regulations(node).len()).max().unwrap_or(0).to_string(),
        ),
        ("max_out_degree", graph.out_degrees().into_iter().max().unwrap_or(0).to_string()),
        (
            "non_monotone_edges",
            graph.edges().filter(|(edge, _)| edge.sign == crate::Sign::Unknown).count().to_string(),
        ),
        ("stable_states", stable_states.to_string()),
    ];
    if *json {
        // By hand, since the count is an integer of any size.
        say(format_args!(
            "{{{}}}",
            figures.map(|(key, value)| format!("\"{key}\": {value}")).join(", ")
        ))?;
    } else {
        figures.iter().try_for_each(|(key, value)| say(format_args!("{key:<20}{value}")))?;
        say(format_args!("\n{}", nodes(&network).to_string().trim_end()))?;
    }
    Ok(true)
}

/// Each node, most central first, with its signed regulators and its value in each stable state.
fn nodes(network: &Network) -> TextTable {
    let (graph, states) =
        (network.graph(), network.list_stable_states(STATES_SHOWN).unwrap_or_default());
    let centrality = graph.centrality();
    let line = |node: usize| {
        let regulators = graph
            .regulations(node)
            .iter()
            .map(|edge| format!("{}{}", edge.sign.symbol(), graph.names()[edge.source]));
        let values = states
            .iter()
            .map(|state| if state.get(node) { "1" } else { "0" })
            .collect::<Vec<_>>()
            .join(" ");
        vec![
            graph.names()[node].clone(),
            format!("{:.3}", centrality[node]),
            values,
            regulators.collect::<Vec<_>>().join(" "),
        ]
    };
    let header =
        ["node", "centrality", if states.is_empty() { "" } else { "stable states" }, "regulators"];
    TextTable::new(&header, header.len(), graph.by_centrality().into_iter().map(line))
}
