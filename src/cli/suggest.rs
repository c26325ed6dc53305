//! `runner suggest DIR`

use std::path::PathBuf;

use super::{Done, Terminal, monitor, say, write_file};
use crate::formats::reading::Reading;
use crate::study::{StoredPosterior, SuggestRequest};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A folder that `infer` wrote
    dir: PathBuf,
    #[command(flatten)]
    request: SuggestRequest,
    /// Where the table goes; filled in, it is a further `--states`
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

pub(super) fn run(Arguments { dir, request, out }: &Arguments) -> Done {
    let posterior = StoredPosterior::load(dir, &Terminal, monitor())?;
    let suggested = posterior.suggest(request, Reading::default(), &Terminal)?;
    write_file(out, suggested.table().csv())?;
    suggested.remarks().iter().try_for_each(say)?;
    if !suggested.suggestions.is_empty() {
        say(format_args!(
            "Fill in {}, and give it to `runner infer` as a further `--states`.",
            out.display()
        ))?;
    }
    Ok(true)
}
