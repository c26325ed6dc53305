//! `runner infer`

mod answer;
mod binarization;
mod explanations;
mod inputs;
mod outputs;

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::{Done, say, tell, warn};
use crate::experiment::settings::layers::{Layers, Override};
use crate::experiment::settings::{check_search, load_prior};
use crate::formats::InputError;
use crate::inference::assembly::{assemble, ensemble};
use crate::inference::local::ModelSpace;
use crate::inference::{Conflicts, InferError, Method, Search, Settings};
use crate::limits;
use crate::report::results::PAGE;
use answer::Answer;
use inputs::Inputs;
use outputs::Outputs;

/// The one section of the settings that an experiment does not have.
pub(super) const OWN_SECTION: &str = "binarize";

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The signed graph: .sif, .csv, .tsv, .aeon, or any model file
    #[arg(long, value_name = "FILE")]
    graph: PathBuf,
    /// A table of steady states, which may have missing values
    #[arg(long, value_name = "FILE")]
    profiles: Option<PathBuf>,
    /// A table of single truth-table rows: node,when,value
    #[arg(long, value_name = "FILE")]
    rows: Option<PathBuf>,
    /// A table of partial states, each of which some stable state must show
    #[arg(long, value_name = "FILE")]
    signatures: Option<PathBuf>,
    /// The exact number of stable states [default: any]
    #[arg(long, value_name = "N", value_parser = at_most(limits::STABLE_STATES))]
    stable_states: Option<u64>,
    /// How to choose among the networks that fit [default: bayes]
    #[arg(long, value_name = "M")]
    method: Option<Method>,
    /// The same inputs and seed give the same network
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// A model to improve, with as few changed rules as possible
    #[arg(long, value_name = "MODEL")]
    initial: Option<PathBuf>,
    /// Also write up to N distinct networks that fit equally well
    #[arg(long, value_name = "N", value_parser = at_most(limits::ENSEMBLE))]
    ensemble: Option<u64>,
    /// Turn expression levels into 0, 1 or undetermined, gene by gene, by two-means
    #[arg(long)]
    binarize: bool,
    /// Binarize by this table of node,low,high or node,threshold
    #[arg(long, value_name = "FILE")]
    thresholds: Option<PathBuf>,
    /// Set conflicts, prior, search.* or binarize.*, such as conflicts=drop
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Where the results go
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

fn at_most(limit: usize) -> clap::builder::RangedU64ValueParser {
    clap::value_parser!(u64).range(..=limit as u64)
}

/// The keys that `--set` and `TABOON_*` can give.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Options {
    search: Search,
    conflicts: Conflicts,
    prior: Option<String>,
    binarize: binarization::Options,
}

fn settings(arguments: &Arguments) -> Result<(Settings, binarization::Options), InputError> {
    let mut overrides = Override::all(&arguments.set)?;
    // Variables exported for experiments must not stop this command.
    let for_experiments =
        ["name", "models", "methods", "seeds", "sweeps", "formula_counts", "expect"];
    overrides.retain(|change| {
        !change.is_variable() || !for_experiments.contains(&change.path[0].as_str())
    });
    let layers = Layers::new(None, overrides)?;
    let Options { search, conflicts, prior, binarize } = layers.extract()?;
    check_search(&search, &layers)?;
    binarize.check(&layers)?;
    let prior = load_prior(prior.as_deref(), &layers)?;
    Ok((
        Settings {
            method: arguments.method.unwrap_or_default(),
            search,
            conflicts,
            seed: arguments.seed,
            prior,
        },
        binarize,
    ))
}

/// A limit that the problem is past, as a fault of the file that sets its size.
fn past_limit(file: &Path, error: &InferError) -> InputError {
    let message = error.to_string();
    let (cause, remedy) = message.split_once("; ").unwrap_or((&message, "see docs/limits.md"));
    InputError::new(file, cause, remedy).past_limit()
}

pub(super) fn run(arguments: &Arguments) -> Done {
    let (settings, binarize) = settings(arguments)?;
    let inputs = Inputs::read(arguments, &binarize)?;
    warn(&inputs.warnings);
    let mut outputs = Outputs::claim(&arguments.out)?;
    let problem = &inputs.problem;

    let space = match ModelSpace::new(problem, &settings) {
        Ok(space) => space,
        Err(InferError::Contradiction(clashes)) => {
            let lines: Vec<String> =
                clashes.iter().map(|clash| explanations::clash(&inputs, clash)).collect();
            tell(format_args!(
                "error: the data contradict the graph at {} node(s):\n  {}",
                lines.len(),
                lines.join("\n  ")
            ));
            tell(
                "  help: correct these lines or the edges, or add `--set \
                 conflicts=drop` to drop as few as possible",
            );
            outputs.write_contradiction(&inputs, &lines)?;
            return Ok(false);
        }
        Err(error) => return Err(past_limit(&arguments.graph, &error).into()),
    };
    let sized_by = arguments.signatures.as_ref().unwrap_or(&arguments.graph);
    let solution =
        assemble(problem, &space, &settings).map_err(|error| past_limit(sized_by, &error))?;
    let wanted = arguments.ensemble.map(|size| size as usize);
    let members = wanted.map(|size| ensemble(problem, &space, &solution, &settings, size));

    let answer = Answer::new(&inputs, &settings, &space, &solution, wanted.zip(members.as_deref()));
    outputs.write_answer(&answer)?;
    if answer.fits() {
        say(&answer.verdict)?;
    } else {
        tell(format_args!("error: {}", answer.verdict));
    }
    answer.facts.iter().try_for_each(|(title, value)| say(format_args!("  {title}: {value}")))?;
    answer.notes.iter().try_for_each(say)?;
    say(format_args!(
        "The network is in {}. Start with {}.",
        arguments.out.join("network.bnet").display(),
        arguments.out.join(PAGE).display()
    ))?;
    Ok(answer.fits())
}
