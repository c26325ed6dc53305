//! `runner suggest DIR`

use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;

use super::{Done, Terminal, Threads, monitor, say, write_file};
use crate::limits;
use crate::prediction::Wanted;
use crate::study::Knowledge;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A folder that `infer` wrote
    dir: PathBuf,
    /// How many experiments
    #[arg(long, value_name = "N", default_value_t = Wanted::default().count, value_parser = from_one())]
    count: usize,
    /// How many nodes each of them clamps
    #[arg(long, value_name = "K", default_value_t = Wanted::default().clamps, value_parser = from_one())]
    clamps: usize,
    /// The nodes that you can clamp [default: all]
    #[arg(long, value_name = "NODE,...", value_delimiter = ',')]
    among: Option<Vec<String>>,
    /// Where the table goes; filled in, it is a further `--states`
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    threads: Threads,
}

fn from_one() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=limits::SUGGESTIONS as u64)
}

pub(super) fn run(Arguments { dir, count, clamps, among, out, threads }: &Arguments) -> Done {
    let knowledge = Knowledge::load(dir, &Terminal, monitor())?;
    let wanted = Wanted { count: *count, clamps: *clamps, among: among.clone() };
    let suggested = threads.run(|| Ok(knowledge.suggest(wanted)?))?;
    write_file(out, suggested.table())?;
    if let Some(shortfall) = suggested.shortfall(*count) {
        say(shortfall)?;
    }
    if !suggested.suggestions.is_empty() {
        say(suggested.explained())?;
        say(format_args!(
            "Fill in {}, and give it to `runner infer` as a further `--states`.",
            out.display()
        ))?;
    }
    Ok(true)
}
