//! `runner predict SOURCE`

use std::path::PathBuf;

use super::{Done, Terminal, Threads, monitor, say, write_file};
use crate::formats::reading::Reading;
use crate::output::WriteError;
use crate::study::{Question, StoredPosterior};
use crate::support::wording::counted;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A model file, or a folder that `infer` wrote
    source: PathBuf,
    #[command(flatten)]
    question: Question,
    /// Where the table goes, as CSV; its heat map goes beside it, as .svg
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    threads: Threads,
}

pub(super) fn run(Arguments { source, question, out, threads }: &Arguments) -> Done {
    let posterior = StoredPosterior::load(source, &Terminal, monitor())?;
    let predicted =
        threads.run(|| Ok(posterior.predict(question, Reading::default(), &Terminal)?))?;
    let picture = Some(out.with_extension("svg"))
        .filter(|own| own != out)
        .unwrap_or_else(|| out.with_added_extension("svg"));
    let heat_map = predicted.heat_map().map_err(|error| WriteError::new(&picture, error))?;
    write_file(out, predicted.table())?;
    write_file(&picture, heat_map)?;
    if let Some(([level, on], count)) = predicted.mean_squared_errors() {
        say(format_args!(
            "mean squared error: {level:.5} for level, {on:.5} for on, over {}",
            counted(count, "measured value")
        ))?;
    }
    say(format_args!(
        "Predicted {}. The table is {}, and its heat map {}.",
        predicted.extent(),
        out.display(),
        picture.display()
    ))?;
    Ok(true)
}
