//! `runner fetch EXPERIMENT.yaml`

use std::path::PathBuf;

use super::{Done, Terminal, say};
use crate::experiment::cache::Cache;
use crate::experiment::loading::Described;
use crate::support::wording::counted;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The experiment whose files to fetch
    #[arg(value_name = "EXPERIMENT.yaml")]
    experiment: PathBuf,
    /// Override a key of the file
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Only check that the cache has every file
    #[arg(long)]
    offline: bool,
}

pub(super) fn run(Arguments { experiment, set, offline }: &Arguments) -> Done {
    let described = Described::new(experiment, set)?;
    let count =
        described.fetch(&Cache::new(*offline || described.experiment.offline, &Terminal))?;
    say(format_args!(
        "The cache has the {} that the experiment gives by address.",
        counted(count, "file")
    ))?;
    Ok(true)
}
