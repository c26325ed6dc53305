//! `runner distance A B`

use std::path::PathBuf;

use super::{Done, read_model, say, warn};
use crate::formats::InputError;
use crate::formats::error::quoted;
use crate::formats::names::respelled;
use crate::network::NodeId;
use crate::support::wording::in_words;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A .bnet, .aeon or .sbml file
    a: PathBuf,
    /// Another, with the same nodes
    b: PathBuf,
    /// Print the distance as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(Arguments { a, b, json }: &Arguments) -> Done {
    let first = read_model(a)?;
    let second = respelled(&read_model(b)?, first.names());
    let percent = first.distance_percent(&second).map_err(|error| {
        let (has, lacks) = if first.node(&error.node).is_some() { (a, b) } else { (b, a) };
        let cause =
            format!("it lacks the node {}, which {} has", quoted(&error.node), has.display());
        InputError::new(lacks, cause, "compare models with the same nodes")
    })?;
    let is_estimate = |node: &NodeId| !first.rules()[*node].distance(&second.rules()[*node]).1;
    let estimated: Vec<&String> = NodeId::all(first.names().len())
        .filter(is_estimate)
        .map(|node| &first.names()[node])
        .collect();
    if !estimated.is_empty() {
        warn(&[format!(
            "the rules of {} are too intricate to compare exactly, so they are compared \
                on a million random rows",
            in_words(&estimated)
        )]);
    }
    say(if *json {
        serde_json::json!({"distance_percent": percent}).to_string()
    } else {
        format!("{percent}%")
    })?;
    Ok(true)
}
