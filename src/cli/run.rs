//! `runner EXPERIMENT.yaml`

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::num::NonZeroU16;
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;

use super::{Done, Failure, say, tell, warn};
use crate::experiment::journal::{self, Journal, Keys};
use crate::experiment::manifest::{Manifest, ModelRecord, Stamp};
use crate::experiment::models::{self, Model};
use crate::experiment::plan::{self, Shard, Trial};
use crate::experiment::row::{Identity, Outcome, Row};
use crate::experiment::settings::layers::{Layers, Override};
use crate::experiment::settings::{self, Experiment, yaml};
use crate::experiment::{formula_counts, gate, trial};
use crate::formats::InputError;
use crate::formats::source::Source;
use crate::inference::Settings;
use crate::limits;
use crate::output::{WriteError, sha256, slug};
use crate::report::results::{Destination, PAGE, Results};
use crate::report::{sweep_page, terminal};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The experiment to run, such as experiments/sweep.yaml
    #[arg(value_name = "EXPERIMENT.yaml", required = true)]
    experiment: Option<PathBuf>,
    /// Where the results go [default: results/<name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Override a key of the file, such as seeds=50 or search.candidates=8
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Trials run at once [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroU16>,
    /// Print the resolved settings and the number of trials, and run none
    #[arg(long)]
    dry_run: bool,
    /// Redo the trials that an earlier run in this folder finished
    #[arg(long)]
    fresh: bool,
    /// Run part I of N, counted from 1; `runner merge` joins the parts
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
}

/// The settings with their overrides, and the models that they name.
pub(super) fn load(
    path: &Path,
    set: &[String],
) -> Result<(Layers, Experiment, Vec<Model>), InputError> {
    let source = Source::read_at_most(path, limits::SETTINGS_BYTES as u64)?;
    let mut overrides = Override::all(set)?;
    overrides.retain(|change| !change.is_variable() || change.path[0] != super::infer::OWN_SECTION);
    let layers = Layers::new(Some(&source), overrides)?;
    let experiment = Experiment::load(&layers)?;
    let mut warnings = Vec::new();
    let models = models::load(&experiment, &layers, &mut warnings)?;
    warn(&warnings);
    plan::check_size(&experiment, models.len(), &layers)?;
    Ok((layers, experiment, models))
}

pub(super) fn run(arguments: &Arguments) -> Done {
    let path = arguments.experiment.as_deref().unwrap_or(Path::new(""));
    let (layers, experiment, models) = load(path, &arguments.set)?;
    let subjects = formula_counts::subjects(&experiment, &layers)?;
    let prior = settings::load_prior(experiment.prior.as_deref(), &layers)?;
    let settings = Settings {
        search: experiment.search.clone(),
        conflicts: experiment.conflicts,
        prior,
        ..Settings::default()
    };
    let manifest = manifest(arguments, &layers, &experiment, &models, &settings)?;

    let planned = plan::rows(&experiment, models.len(), arguments.shard);
    let out = arguments
        .out
        .clone()
        .unwrap_or_else(|| Path::new("results").join(slug(&experiment.name.0)));
    if arguments.dry_run {
        say(yaml::to_text(&experiment).trim_end())?;
        say(format_args!(
            "# {} trials on {} models, into {}",
            planned.len(),
            models.len(),
            out.display()
        ))?;
        return Ok(true);
    }

    let threads =
        arguments.threads.map_or(0, |threads| usize::from(threads.get()).min(planned.len().max(1)));
    rayon::ThreadPoolBuilder::new().num_threads(threads).build_global()?;
    let destination = Destination::claim(&out)?;
    let outcomes = compute(
        &manifest,
        &models,
        &settings,
        planned.iter().map(|(_, trial)| *trial).collect(),
        &out,
        arguments.fresh,
    )?;
    let row = |(sweep, trial): (&str, Trial)| Row {
        id: Identity::new(sweep, &models[trial.model].name, trial),
        outcome: outcomes[&trial].clone(),
    };
    let rows = planned.into_iter().map(row).collect();
    drop(outcomes);
    let counts = formula_counts::count(&subjects, &experiment.seeds.values());
    conclude(Results { manifest, rows, counts }, &destination)
}

/// Also checks the gate's rules, which speak of the whole experiment whatever the shard.
fn manifest(
    arguments: &Arguments,
    layers: &Layers,
    experiment: &Experiment,
    models: &[Model],
    settings: &Settings,
) -> Result<Manifest, InputError> {
    let mut words = vec![
        "runner".to_owned(),
        arguments.experiment.clone().unwrap_or_default().to_string_lossy().into_owned(),
    ];
    words.extend(
        layers.overrides.iter().flat_map(|change| ["--set".to_owned(), change.assignment()]),
    );
    let whole = Manifest {
        stamp: Stamp::current(),
        build: env!("BUILD_FINGERPRINT").to_owned(),
        command: shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default(),
        settings: experiment.clone(),
        models: models
            .iter()
            .map(|model| ModelRecord { name: model.name.clone(), hash: model.hash.clone() })
            .collect(),
        prior_hash: sha256(&[format!("{:?}", settings.prior.weights()).as_bytes()]),
        shard: None,
        files: BTreeSet::new(),
    };
    gate::check_rules(&whole, layers)?;
    Ok(Manifest { shard: arguments.shard, ..whole })
}

/// Takes from the journal the trials that it has, and runs and journals the others.
fn compute(
    manifest: &Manifest,
    models: &[Model],
    settings: &Settings,
    trials: BTreeSet<Trial>,
    out: &Path,
    fresh: bool,
) -> Result<BTreeMap<Trial, Outcome>, Failure> {
    let (keys, mut outcomes) = (Keys::new(manifest), BTreeMap::new());
    if !fresh && out.join(journal::FILE).exists() {
        let wanted: HashMap<String, Trial> =
            trials.iter().map(|&trial| (keys.of(trial), trial)).collect();
        journal::replay(
            out,
            |key| wanted.get(key).copied(),
            |trial, outcome| drop(outcomes.insert(trial, outcome)),
        );
    }
    if !outcomes.is_empty() {
        tell(format_args!(
            "reusing {} of {} trials from the journal; --fresh redoes them",
            outcomes.len(),
            trials.len()
        ));
    }
    let journal = Journal::open(out, fresh)?;
    let batches =
        plan::batches(trials.iter().copied().filter(|trial| !outcomes.contains_key(trial)));
    // indicatif draws nothing when standard error is no terminal.
    let style = ProgressStyle::with_template("{bar:40} {pos}/{len} trials, {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new((trials.len() - outcomes.len()) as u64).with_style(style);
    let outcomes = std::sync::Mutex::new(outcomes);
    // Batches are taken in order, one seed after another, which keeps the estimate of time honest.
    let finished = batches.iter().par_bridge().try_for_each(|batch| {
        for (trial, (outcome, network)) in trial::run(&models[batch[0].model], batch, settings) {
            if let Some(network) = network {
                journal.record(&keys.of(trial), &outcome, network.as_bytes())?;
            }
            outcomes
                .lock()
                .unwrap_or_else(std::sync::PoisonError::into_inner)
                .insert(trial, outcome);
            bar.inc(1);
        }
        Ok::<(), WriteError>(())
    });
    bar.finish_and_clear();
    finished?;
    Ok(outcomes.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner))
}

/// Writes the results, prints their summary, and applies the gate.
pub(super) fn conclude(mut results: Results, destination: &Destination) -> Done {
    results.write(destination)?;
    let (Results { manifest, rows, .. }, out) = (&results, &destination.folder.path);
    say(terminal::overview(rows))?;
    let failures = sweep_page::failures(rows).rows;
    for line in &failures {
        tell(format_args!("error: {} trial(s) of {} failed: {}", line[2], line[0], line[1]));
    }
    if let Some(Shard { index, count }) = manifest.shard {
        say(format_args!(
            "Shard {index} of {count} is in {}. `runner merge` joins \
             the shards and applies the gate.",
            out.display()
        ))?;
        return Ok(failures.is_empty());
    }
    let verdicts = gate::judge(&manifest.settings.expect, rows);
    let broken: Vec<_> = verdicts.iter().filter(|verdict| !verdict.holds).collect();
    for verdict in &broken {
        say(format_args!(
            "BROKEN: {} for {}: wanted {}, measured {}",
            verdict.figure, verdict.trials, verdict.wanted, verdict.measured
        ))?;
    }
    if !verdicts.is_empty() {
        say(format_args!(
            "Gate: {} of {} expectations hold.",
            verdicts.len() - broken.len(),
            verdicts.len()
        ))?;
    }
    say(format_args!(
        "Tables, figures and networks are in {}. Start with {}.",
        out.display(),
        out.join(PAGE).display()
    ))?;
    Ok(failures.is_empty() && broken.is_empty())
}
