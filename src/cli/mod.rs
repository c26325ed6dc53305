//! The `runner` command. Its flags are the interface; this module's Rust items are not.

mod compare;
mod control;
mod convert;
mod distance;
mod fit_prior;
mod infer;
mod init;
mod inspect;
mod merge;
mod plot;
mod predict;
mod problems;
mod run;
mod simulate;
mod suggest;
mod terminal;

use std::ffi::OsString;
use std::num::NonZeroU16;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use terminal::{Terminal, monitor, say, tell};

use crate::experiment::outside::protocol::{AnswerObject, ProblemLine};
use crate::experiment::settings::{Experiment, schema};
use crate::formats::reading::Reading;
use crate::formats::{self, InputError};
use crate::network::Network;
use crate::output::WriteError;
use crate::output::table::Table;
use crate::support::failure::Failure;
use crate::support::listener::Listener;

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
    /// Run an experiment; `runner EXPERIMENT.yaml` does the same
    Run(run::Arguments),
    /// Write the bundled experiments, models and example into a folder
    Init(init::Arguments),
    /// Infer a network from your own graph and data
    Infer(Box<infer::Arguments>),
    /// Predict knock-outs, drugs and other conditions, from a model or from the folder of `infer`
    Predict(predict::Arguments),
    /// Choose the perturbations that should teach the most
    Suggest(suggest::Arguments),
    /// List the smallest sets of clamps that force a target
    Control(control::Arguments),
    /// Run a model forward in time
    Simulate(simulate::Arguments),
    /// Draw the figures and the report again, from the tables alone
    Plot(plot::Arguments),
    /// Join shards into one result, and apply the gate
    Merge(merge::Arguments),
    /// Compare the accuracy of two runs; exit 1 if the new one is worse
    Compare(compare::Arguments),
    /// Show a model's size, degrees, stable states and minimal trap spaces
    Inspect(inspect::Arguments),
    /// Show the truth-value distance between two models
    Distance(distance::Arguments),
    /// Convert a model between .bnet, .aeon and .sbml
    Convert(convert::Arguments),
    /// Fit the weights of the prior to a folder of models
    FitPrior(fit_prior::Arguments),
    /// Print what each trial of an experiment is given, as JSON lines, for other tools to solve
    Problems(problems::Arguments),
    /// Print the JSON Schema of experiment files, or of what an outside method reads or prints
    Schema {
        #[arg(value_enum, default_value = "experiment")]
        of: Document,
    },
    /// Print a script that completes this command's arguments in a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Document {
    Experiment,
    Problem,
    Answer,
}

/// Whether everything asked for holds.
type Done = Result<bool, Failure>;

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    ExitCode::from(run_with(std::env::args_os()))
}

/// Returns the exit status. The first word is the program's name.
pub(crate) fn run_with(words: impl IntoIterator<Item = OsString>) -> u8 {
    let words: Vec<OsString> = words.into_iter().collect();
    if let Some((word, meant)) = words.get(1).and_then(|word| mistyped(word.to_str()?)) {
        tell(format_args!(
            "error: `{word}` is neither a command nor a file\n  help: did you mean `runner {meant}`?"
        ));
        return 2;
    }
    let arguments = match CommandLine::try_parse_from(words) {
        Ok(arguments) => arguments,
        Err(error) => {
            let _ = error.print();
            return if error.use_stderr() { 2 } else { 0 };
        }
    };
    let done = match arguments.command {
        None => run::run(&arguments.run),
        Some(Command::Run(arguments)) => run::run(&arguments),
        Some(Command::Init(arguments)) => init::run(&arguments),
        Some(Command::Infer(arguments)) => infer::run(&arguments),
        Some(Command::Predict(arguments)) => predict::run(&arguments),
        Some(Command::Suggest(arguments)) => suggest::run(&arguments),
        Some(Command::Control(arguments)) => control::run(&arguments),
        Some(Command::Simulate(arguments)) => simulate::run(&arguments),
        Some(Command::Plot(arguments)) => plot::run(&arguments),
        Some(Command::Merge(arguments)) => merge::run(&arguments),
        Some(Command::Compare(arguments)) => compare::run(&arguments),
        Some(Command::Inspect(arguments)) => inspect::run(&arguments),
        Some(Command::Distance(arguments)) => distance::run(&arguments),
        Some(Command::Convert(arguments)) => convert::run(&arguments),
        Some(Command::FitPrior(arguments)) => fit_prior::run(&arguments),
        Some(Command::Problems(arguments)) => problems::run(&arguments),
        Some(Command::Schema { of }) => {
            let text = match of {
                Document::Experiment => schema::<Experiment>(),
                Document::Problem => schema::<ProblemLine>(),
                Document::Answer => schema::<AnswerObject>(),
            };
            say(text.trim_end()).map(|()| true)
        }
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut CommandLine::command(), "runner", &mut script);
            say(String::from_utf8_lossy(&script).trim_end()).map(|()| true)
        }
    };
    match done {
        Ok(holds) => u8::from(!holds),
        Err(failure) => {
            tell(format_args!("error: {failure}"));
            if matches!(failure, Failure::Write(_)) { 1 } else { 2 }
        }
    }
}

/// A first word that is close to a command, and that command. Any other names an experiment.
fn mistyped(word: &str) -> Option<(&str, String)> {
    let names = CommandLine::command()
        .get_subcommands()
        .map(|own| own.get_name().to_owned())
        .collect::<Vec<_>>();
    let distance = |name: &String| strsim::damerau_levenshtein(name, &word.to_lowercase());
    let nearest = names
        .into_iter()
        .min_by_key(distance)
        .filter(|name| name != word && distance(name) <= 2)?;
    (!word.starts_with('-') && word != "help" && !Path::new(word).exists())
        .then_some((word, nearest))
}

#[derive(clap::Args)]
struct Threads {
    /// Threads to work on; the result is the same on any number [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroU16>,
}

impl Threads {
    fn run<T: Send>(&self, work: impl FnOnce() -> Result<T, Failure> + Send) -> Result<T, Failure> {
        crate::support::threads::run(self.threads, work)
    }
}

fn warn(warnings: &[String]) {
    Terminal.warn_all(warnings);
}

fn read_model(path: &Path) -> Result<Network, InputError> {
    let mut reading = Reading::default();
    let network = reading.parse(path, formats::read_network)?;
    warn(&reading.warnings);
    Ok(network)
}

fn write_file(path: &Path, bytes: impl AsRef<[u8]>) -> Result<(), InputError> {
    crate::output::write_file(path, bytes.as_ref(), &Terminal)
}

/// Writes a table, and its picture beside it. Returns where that is.
fn write_with_picture(
    out: &Path,
    table: &Table,
    svg: Result<String, impl Into<Box<dyn std::error::Error + Send + Sync>>>,
) -> Result<PathBuf, Failure> {
    let picture = Some(out.with_extension("svg"))
        .filter(|own| own != out)
        .unwrap_or_else(|| out.with_added_extension("svg"));
    let svg = svg.map_err(|error| WriteError::new(&picture, error))?;
    write_file(out, table.csv())?;
    write_file(&picture, svg)?;
    Ok(picture)
}
