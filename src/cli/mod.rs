//! The `runner` command. Its flags are the interface; this module's Rust items are not.

mod compare;
mod convert;
mod distance;
mod fit_prior;
mod infer;
mod init;
mod inspect;
mod merge;
mod plot;
mod problems;
mod run;

use std::fmt::Display;
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::experiment::settings;
use crate::failure::{Failure, Listener};
use crate::formats::source::Source;
use crate::formats::{self, InputError};
use crate::network::Network;
use crate::output::WriteError;

const EXIT_STATUSES: &str = "\
Exit status:
  0  done, and everything asked for holds
  1  an expectation or a trial failed, no network fits, or writing failed
  2  bad usage or input; nothing was computed or overwritten";

/// Infers Boolean networks from a signed graph and partial data, and measures how well that works.
#[derive(Parser)]
#[command(name = "runner", version, after_help = EXIT_STATUSES)]
#[command(
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    arg_required_else_help = true
)]
struct CommandLine {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    run: run::Arguments,
}

#[derive(Subcommand)]
enum Command {
    /// Write the bundled experiments, models and example into a folder
    Init(init::Arguments),
    /// Infer a network from your own graph and data
    Infer(infer::Arguments),
    /// Draw the figures and the report again, from the tables alone
    Plot(plot::Arguments),
    /// Join shards into one result, and apply the gate
    Merge(merge::Arguments),
    /// Compare the accuracy of two runs; exit 1 if the new one is worse
    Compare(compare::Arguments),
    /// Show a model's size, degrees and stable states
    Inspect(inspect::Arguments),
    /// Show the truth-value distance between two models
    Distance(distance::Arguments),
    /// Convert a model between .bnet, .aeon and .sbml
    Convert(convert::Arguments),
    /// Fit the weights of the prior to a folder of models
    FitPrior(fit_prior::Arguments),
    /// Print what each trial of an experiment is given, as JSON lines, for other tools to solve
    Problems(problems::Arguments),
    /// Print the JSON Schema of experiment files
    Schema,
}

/// Whether everything asked for holds.
type Done = Result<bool, Failure>;

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let arguments = CommandLine::parse();
    let done = match arguments.command {
        None => run::run(&arguments.run),
        Some(Command::Init(arguments)) => init::run(&arguments),
        Some(Command::Infer(arguments)) => infer::run(&arguments),
        Some(Command::Plot(arguments)) => plot::run(&arguments),
        Some(Command::Merge(arguments)) => merge::run(&arguments),
        Some(Command::Compare(arguments)) => compare::run(&arguments),
        Some(Command::Inspect(arguments)) => inspect::run(&arguments),
        Some(Command::Distance(arguments)) => distance::run(&arguments),
        Some(Command::Convert(arguments)) => convert::run(&arguments),
        Some(Command::FitPrior(arguments)) => fit_prior::run(&arguments),
        Some(Command::Problems(arguments)) => problems::run(&arguments),
        Some(Command::Schema) => say(settings::schema().trim_end()).map(|()| true),
    };
    match done {
        Ok(holds) => ExitCode::from(u8::from(!holds)),
        Err(failure) => {
            tell(format_args!("error: {failure}"));
            ExitCode::from(if matches!(failure, Failure::Write(_)) { 1 } else { 2 })
        }
    }
}

/// A result, on standard output. A reader that has seen enough, such as `head`, is no fault.
fn say(line: impl Display) -> Result<(), Failure> {
    match writeln!(std::io::stdout(), "{line}") {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(WriteError { path: "standard output".into(), cause }.into())
        }
        _ => Ok(()),
    }
}

/// Anything else, on standard error. If that fails, there is nowhere left to report it.
fn tell(line: impl Display) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

struct Terminal;

impl Listener for Terminal {
    fn note(&self, line: &str) {
        tell(line);
    }

    fn warn(&self, line: &str) {
        tell(format_args!("warning: {line}"));
    }
}

fn warn(warnings: &[String]) {
    Terminal.warn_all(warnings);
}

fn read_model(path: &Path) -> Result<Network, InputError> {
    let mut warnings = Vec::new();
    let network = Source::parse(path, &mut warnings, formats::read_network)?;
    warn(&warnings);
    Ok(network)
}

/// For a single output file, which is all that the command would have changed.
fn write_file(path: &Path, text: &str) -> Result<(), InputError> {
    crate::output::write_atomically(path, text.as_bytes()).map_err(|error| {
        InputError::new(
            path,
            format!("cannot write it: {}", error.cause),
            "choose a place that you can write to",
        )
    })
}

/// `None` is one for each core.
fn use_threads(threads: Option<usize>) -> Result<(), Failure> {
    Ok(rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build_global()?)
}
