//! A user's data set, from files to an explained answer.

mod answer;
mod binarization;
mod explanations;
mod inputs;
mod outputs;
mod request;

use std::path::Path;

use serde::Deserialize;

use crate::config::layers::{Layers, Override};
use crate::config::{check_search, load_prior};
use crate::failure::{Failure, Listener};
use crate::formats::InputError;
use crate::inference::assembly::{assemble, ensemble};
use crate::inference::local::ModelSpace;
use crate::inference::{Conflicts, InferError, Search, Settings};
use answer::Answer;
use inputs::Inputs;
use outputs::Outputs;
pub(crate) use request::Request;

const OWN_SECTION: &str = "binarize";

pub(crate) enum Finding {
    /// One line for each node whose rows clash.
    Contradiction(Vec<String>),
    Network {
        fits: bool,
        verdict: String,
        facts: Vec<(&'static str, String)>,
        notes: Vec<String>,
    },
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

fn settings(arguments: &Request) -> Result<(Settings, binarization::Options), InputError> {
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
            ..Settings::default()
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

/// Reads, infers and writes.
pub(crate) fn infer(arguments: &Request, listener: &dyn Listener) -> Result<Finding, Failure> {
    let (settings, binarize) = settings(arguments)?;
    let inputs = Inputs::read(arguments, &binarize)?;
    listener.warn_all(&inputs.warnings);
    let mut outputs = Outputs::claim(&arguments.out)?;
    let problem = &inputs.problem;

    let space = match ModelSpace::new(problem, &settings) {
        Ok(space) => space,
        Err(InferError::Contradiction(clashes)) => {
            let lines: Vec<String> =
                clashes.iter().map(|clash| explanations::clash(&inputs, clash)).collect();
            outputs.write_contradiction(&inputs, &lines)?;
            return Ok(Finding::Contradiction(lines));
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

    Ok(Finding::Network {
        fits: answer.fits(),
        verdict: answer.verdict,
        facts: answer.facts,
        notes: answer.notes,
    })
}
