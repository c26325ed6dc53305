//! `runner predict SOURCE`

use std::path::PathBuf;

use super::{Done, Terminal, monitor, say, write_file, write_picture};
use crate::formats::reading::Reading;
use crate::output::stream_file;
use crate::study::{Question, StoredPosterior};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A model file, or a folder that `infer` wrote
    source: PathBuf,
    #[command(flatten)]
    question: Question,
    /// Where the table goes, as CSV; its heat map goes beside it, as .svg
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

pub(super) fn run(Arguments { source, question, out }: &Arguments) -> Done {
    let posterior = StoredPosterior::load(source, &Terminal, monitor())?;
    let predicted = posterior.predict(question, Reading::default(), &Terminal)?;
    let picture = write_picture(out, predicted.heat_map())?;
    stream_file(out, |file| predicted.table(file).finish().map(drop), &Terminal)?;
    if let Some(table) = predicted.synergy_table() {
        let mut name = out.file_stem().unwrap_or_default().to_owned();
        name.push("-synergy.csv");
        write_file(&out.with_file_name(&name), table.csv())?;
        say(format_args!(
            "The pairs, by their synergy, are in {}.",
            out.with_file_name(name).display()
        ))?;
    }
    if let Some(errors) = predicted.errors_in_words() {
        say(errors)?;
    }
    say(format_args!(
        "Predicted {}. The table is {}, and its heat map {}.",
        predicted.extent(),
        out.display(),
        picture.display()
    ))?;
    Ok(true)
}
