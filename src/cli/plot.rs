//! `runner plot DIR`

use std::path::PathBuf;

use super::{Done, Terminal, say};
use crate::experiment::manifest::Manifest;
use crate::report::PAGE;
use crate::report::results::{Destination, Results};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// An experiment's result folder
    dir: PathBuf,
}

pub(super) fn run(Arguments { dir }: &Arguments) -> Done {
    Manifest::require(dir)?;
    let destination = Destination::claim(dir, &[])?;
    Results::read(dir)?.draw(&destination.folder)?;
    destination.folder.finish(&Terminal)?;
    say(format_args!("Drew {} and {}.", dir.join("figures").display(), dir.join(PAGE).display()))?;
    Ok(true)
}
