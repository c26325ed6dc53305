//! `runner distance A B`

use std::path::PathBuf;

use super::{Done, read_model, say};
use crate::formats::InputError;
use crate::formats::error::quoted;
use crate::formats::names::respelled;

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
    let percent =
        first.distance_percent(&respelled(&read_model(b)?, first.names())).map_err(|error| {
            let (has, lacks) = if first.node(&error.node).is_some() { (a, b) } else { (b, a) };
            let cause =
                format!("it lacks the node {}, which {} has", quoted(&error.node), has.display());
            InputError::new(lacks, cause, "compare models with the same nodes")
        })?;
    say(if *json {
        serde_json::json!({"distance_percent": percent}).to_string()
    } else {
        format!("{percent}%")
    })?;
    Ok(true)
}
