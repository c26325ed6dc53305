//! `runner control SOURCE`

use std::path::PathBuf;

use super::{Done, Terminal, monitor, say, write_file, write_picture};
use crate::formats::reading::Reading;
use crate::study::StoredPosterior;
use crate::study::posterior::control::ControlRequest;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A model file, or a folder that `infer` wrote
    source: PathBuf,
    #[command(flatten)]
    request: ControlRequest,
    /// Where the table goes, as CSV that `--states` takes; its figure goes beside it, as .svg
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

pub(super) fn run(Arguments { source, request, out }: &Arguments) -> Done {
    let posterior = StoredPosterior::load(source, &Terminal, monitor())?;
    let controlled = posterior.control(request, Reading::default(), &Terminal)?;
    write_file(out, controlled.table().csv())?;
    let picture = write_picture(out, controlled.heat_map())?;
    controlled.remarks().iter().try_for_each(say)?;
    say(format_args!("The table is {}, and its figure {}.", out.display(), picture.display()))?;
    Ok(true)
}
