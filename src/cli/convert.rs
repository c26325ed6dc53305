//! `runner convert IN OUT`

use std::path::PathBuf;

use super::{Done, read_model, warn, write_file};
use crate::formats::ModelFormat;
use crate::formats::names::renaming;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The model to read
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write; its extension names the format
    #[arg(value_name = "OUT")]
    output: PathBuf,
}

pub(super) fn run(Arguments { input, output }: &Arguments) -> Done {
    let format = ModelFormat::of(output)?;
    let network = read_model(input)?;
    write_file(output, format.write(&network))?;
    warn(renaming(network.names()).as_slice());
    Ok(true)
}
