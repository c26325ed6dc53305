//! The `runner` command. Its flags are the interface; this module's Rust items are not.

mod compare;
mod control;
mod convert;
mod distance;
mod fetch;
mod fit_prior;
mod infer;
mod init;
mod inspect;
mod interrupt;
mod merge;
mod plot;
mod predict;
mod problems;
mod run;
mod simulate;
mod solve;
mod suggest;
mod terminal;

use std::ffi::OsString;
use std::io::Write;
use std::num::NonZeroU16;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use terminal::{Terminal, monitor, say, tell};

use crate::command::failure::Failure;
use crate::experiment::outside::protocol::{AnswerObject, ProblemLine};
use crate::experiment::settings::{Experiment, schema};
use crate::formats::reading::Reading;
use crate::formats::{self, InputError};
use crate::network::Network;
use crate::output::listener::Listener;
use crate::output::{WriteError, stream_file};

const AFTER_HELP: &str = "\
Example:
  runner experiments/sweep.yaml

Exit status:
  0  done, and everything asked for holds
  1  an expectation or a trial failed, no network fits, or writing failed
  2  bad usage or input; nothing was computed or overwritten";

fn example(arguments: &str) -> String {
    format!("Example:\n  runner {arguments}")
}

/// Infers Boolean networks from a signed graph and partial data, and measures how well that works.
#[derive(Parser)]
#[command(name = "runner", version, after_help = AFTER_HELP)]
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
    /// Threads to work on; the result is the same on any number [default: one for each core]
    #[arg(long, value_name = "N", global = true)]
    threads: Option<NonZeroU16>,
}

#[derive(Subcommand)]
enum Command {
    /// Run an experiment; `runner EXPERIMENT.yaml` does the same
    #[command(after_help = example("run experiments/sweep.yaml --set seeds=3"))]
    Run(run::Arguments),
    /// Write the bundled experiments, models and example into a folder
    #[command(after_help = example("init work"))]
    Init(init::Arguments),
    /// Download the files that an experiment gives by address
    #[command(after_help = example("fetch experiments/benchmark.yaml"))]
    Fetch(fetch::Arguments),
    /// Infer a network from your own graph and data
    #[command(after_help = example("infer --graph graph.csv --states knockouts.csv --out results/first"))]
    Infer(Box<infer::Arguments>),
    /// Predict knock-outs, drugs and other conditions, from a model or from the folder of `infer`
    #[command(after_help = example("predict results/first --screen --out screen.csv"))]
    Predict(predict::Arguments),
    /// Suggest the most informative experiments to do next
    #[command(after_help = example("suggest results/first --count 4 --out next.csv"))]
    Suggest(suggest::Arguments),
    /// Find the fewest knock-outs and over-expressions that drive nodes to given values
    #[command(after_help = example("control results/first --target p53=1 --out sets.csv"))]
    Control(control::Arguments),
    /// Run a model forward in time
    #[command(after_help = example("simulate model.bnet --clamp EGF=1 --steps 20 --out course.csv"))]
    Simulate(simulate::Arguments),
    /// Draw the figures and the report again, of one run or of several
    #[command(after_help = example("plot results/sweep --set figures.width_mm=85"))]
    Plot(plot::Arguments),
    /// Join shards into one result, and check the bounds in `expect`
    #[command(after_help = example("merge shards/1 shards/2 --out results/sweep"))]
    Merge(merge::Arguments),
    /// Compare the accuracy of two runs; exit 1 if the new one is worse
    #[command(after_help = example("compare baseline results/sweep --strict"))]
    Compare(compare::Arguments),
    /// Show a model's size, degrees, stable states and minimal trap spaces
    #[command(after_help = example("inspect reference-models/tff.bnet"))]
    Inspect(inspect::Arguments),
    /// Show the truth-value distance between two models
    #[command(after_help = example("distance inferred.bnet reference.bnet"))]
    Distance(distance::Arguments),
    /// Convert a model between .bnet, .aeon and .sbml
    #[command(after_help = example("convert model.bnet model.sbml"))]
    Convert(convert::Arguments),
    /// Fit the weights of the prior to a folder of models
    #[command(after_help = example("fit-prior models --out prior.csv"))]
    FitPrior(fit_prior::Arguments),
    /// Print what each trial of an experiment is given, as JSON lines, for other tools to solve
    #[command(after_help = example("problems experiments/sweep.yaml --set seeds=1"))]
    Problems(ExperimentFile),
    /// Read one problem on standard input, and print a built-in method's answer
    #[command(after_help = example("solve --method taboon < problem.json"))]
    Solve(solve::Arguments),
    /// Print the JSON Schema of experiment files, or of what an outside method reads or prints
    #[command(after_help = example("schema answer"))]
    Schema {
        #[arg(value_enum, default_value = "experiment")]
        of: Document,
    },
    /// Print a script that completes this command's arguments in a shell
    #[command(after_help = example("completions bash > ~/.local/share/bash-completion/completions/runner"))]
    Completions { shell: clap_complete::Shell },
}

#[derive(clap::Args)]
struct ExperimentFile {
    /// The experiment file
    #[arg(value_name = "EXPERIMENT.yaml")]
    experiment: PathBuf,
    /// Override a key of the file, such as seeds=3
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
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
    let mut words: Vec<OsString> = words.into_iter().collect();
    // Before a command's name, clap would take the flag for one of `run`.
    match words.get(1).and_then(|word| word.to_str()) {
        Some("--threads") if words.len() > 3 => words[1..].rotate_left(2),
        Some(word) if word.starts_with("--threads=") => words[1..].rotate_left(1),
        _ => {}
    }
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
    match crate::command::threads::run(arguments.threads, || dispatch(arguments)) {
        Ok(holds) => u8::from(!holds),
        Err(failure) => {
            tell(format_args!("error: {failure}"));
            if matches!(failure, Failure::Write(_)) { 1 } else { 2 }
        }
    }
}

fn dispatch(arguments: CommandLine) -> Done {
    match arguments.command.unwrap_or(Command::Run(arguments.run)) {
        Command::Run(arguments) => run::run(&arguments),
        Command::Init(arguments) => init::run(&arguments),
        Command::Fetch(arguments) => fetch::run(&arguments),
        Command::Infer(arguments) => infer::run(&arguments),
        Command::Predict(arguments) => predict::run(&arguments),
        Command::Suggest(arguments) => suggest::run(&arguments),
        Command::Control(arguments) => control::run(&arguments),
        Command::Simulate(arguments) => simulate::run(&arguments),
        Command::Plot(arguments) => plot::run(&arguments),
        Command::Merge(arguments) => merge::run(&arguments),
        Command::Compare(arguments) => compare::run(&arguments),
        Command::Inspect(arguments) => inspect::run(&arguments),
        Command::Distance(arguments) => distance::run(&arguments),
        Command::Convert(arguments) => convert::run(&arguments),
        Command::FitPrior(arguments) => fit_prior::run(&arguments),
        Command::Problems(arguments) => problems::run(&arguments),
        Command::Solve(arguments) => solve::run(&arguments),
        Command::Schema { of } => {
            let text = match of {
                Document::Experiment => schema::<Experiment>(),
                Document::Problem => schema::<ProblemLine>(),
                Document::Answer => schema::<AnswerObject>(),
            };
            say(text.trim_end()).map(|()| true)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut CommandLine::command(), "runner", &mut script);
            say(String::from_utf8_lossy(&script).trim_end()).map(|()| true)
        }
    }
}

/// A first word that is close to a command, and that command. Any other names an experiment.
fn mistyped(word: &str) -> Option<(&str, String)> {
    let command = CommandLine::command();
    let names = command.get_subcommands().map(|command| command.get_name().to_owned());
    let distance = |name: &String| strsim::damerau_levenshtein(name, &word.to_lowercase());
    let nearest = names.min_by_key(distance).filter(|name| name != word && distance(name) <= 2)?;
    (!word.starts_with('-') && word != "help" && !Path::new(word).exists())
        .then_some((word, nearest))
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
    stream_file(path, |file| file.write_all(bytes.as_ref()), &Terminal)
}

/// Writes the picture of the table `out` beside it. Returns where that is.
fn write_picture(
    out: &Path,
    svg: Result<String, impl Into<Box<dyn std::error::Error + Send + Sync>>>,
) -> Result<PathBuf, Failure> {
    let picture = Some(out.with_extension("svg"))
        .filter(|svg| svg != out)
        .unwrap_or_else(|| out.with_added_extension("svg"));
    let svg = svg.map_err(|error| WriteError::new(&picture, error))?;
    write_file(&picture, svg)?;
    Ok(picture)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_has_an_example_that_it_accepts() {
        for command in CommandLine::command().get_subcommands() {
            let help = command.get_after_help().unwrap().to_string();
            let words =
                help.split_whitespace().skip(1).take_while(|&word| word != ">" && word != "<");
            assert!(help.contains(&format!("runner {}", command.get_name())));
            assert!(CommandLine::try_parse_from(words).is_ok(), "{help}");
        }
    }
}
