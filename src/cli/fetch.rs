//! `runner fetch EXPERIMENT.yaml`

use super::{Done, ExperimentFile, Terminal, say};
use crate::experiment::cache::Cache;
use crate::experiment::loading::Described;
use crate::support::wording::counted;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    file: ExperimentFile,
    /// Only check that the cache has every file
    #[arg(long)]
    offline: bool,
}

pub(super) fn run(Arguments { file, offline }: &Arguments) -> Done {
    let described = Described::new(&file.experiment, &file.set)?;
    let count =
        described.fetch(&Cache::new(*offline || described.experiment.offline, &Terminal))?;
    say(format_args!(
        "The cache has the {} that the experiment gives by address.",
        counted(count, "file")
    ))?;
    Ok(true)
}
