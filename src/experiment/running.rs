//! From a loaded experiment to its rows, through the journal.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::axes::Axis;
use super::column::Column;
use super::contender::Contender;
use super::formula_counts::{self, Count, Subject};
use super::gate;
use super::journal::{Journal, Keys};
use super::loading::Loaded;
use super::manifest::Manifest;
use super::method::BuiltIn;
use super::outcome::Outcome;
use super::outside::Functions;
use super::plan::{self, Shard, Trial};
use super::row::{Identity, Row};
use super::settings::figures::validate_charts;
use super::settings::grid::Filter;
use super::solver::{self, Solver};
use super::trial::{Bench, Finished};
use super::watch::{CHECKS, TRIALS, Watch};
use crate::command::failure::Failure;
use crate::formats::InputError;
use crate::formats::error::quoted;
use crate::output::listener::Listener;
use crate::output::stamp::Stamp;
use crate::output::{Folder, slug};
use crate::support::grouping::grouped;
use crate::support::monitor::Monitor;
use crate::support::wording::{agreeing, counted, in_words};

/// The seconds that a command's `check` may take.
const CHECK_SECONDS: f64 = 300.0;

/// Which of an experiment's trials to run, and with what beside the file.
#[derive(Default)]
pub(crate) struct Scope {
    pub(crate) shard: Option<Shard>,
    pub(crate) only: Option<Filter>,
    /// Trials in the journal are run again.
    pub(crate) is_fresh: bool,
    pub(crate) functions: Functions,
    /// It stops the run.
    pub(crate) monitor: Monitor,
}

/// An experiment, or a part of it, that has passed every check that starts no command.
pub(crate) struct Run {
    pub(crate) manifest: Manifest,
    pub(crate) loaded: Loaded,
    pub(crate) scope: Scope,
    /// One for each contender.
    pub(crate) solvers: Vec<Solver>,
    formulas: Vec<Subject>,
}

impl Run {
    pub(crate) fn new(
        loaded: Loaded,
        scope: Scope,
        listener: &dyn Listener,
    ) -> Result<Self, InputError> {
        let (Loaded { experiment, layers, .. }, plan) = (&loaded, loaded.plan());
        let formulas = formula_counts::subjects(experiment, layers)?;
        let (mut solvers, mut method_hashes) = (Vec::new(), BTreeMap::new());
        for contender in &plan.contenders {
            let shared = (&loaded.settings, &loaded.prior);
            let solver = Solver::new(contender, experiment, shared, layers, &scope.functions)?;
            method_hashes
                .extend(solver.hash.clone().map(|hash| (contender.label.name.clone(), hash)));
            solvers.push(solver);
        }
        // The gate and the charts speak of the whole experiment, whatever the shard.
        let trials: Vec<Identity> = plan.identities(None).collect();
        if trials.is_empty() {
            let remedy = "add a method that infers, such as `bayes`";
            return Err(layers.error(&["methods"], "none of them applies to these data", remedy));
        }
        listener.warn_all(&gate::check_rules(&experiment.expect, &trials, layers)?);
        validate_charts(
            &experiment.charts,
            &Column::all_of(plan.contenders.iter().map(|each| &*each.label)),
            &trials,
            layers,
        )?;
        if let Some(only) = &scope.only {
            let selected = trials.iter().filter(|id| only.selects(id));
            let missing = selected.clone().next().is_none().then(|| only.to_string());
            if let Some(missing) = missing.or_else(|| only.idle_value(selected)) {
                let remedy = "use values that the experiment has; `--dry-run` shows them";
                return Err(InputError::new(
                    Path::new("--only"),
                    format!("no trial has {missing}"),
                    remedy,
                ));
            }
        }
        let manifest = Manifest {
            stamp: Stamp::current(),
            build: env!("BUILD_FINGERPRINT").to_owned(),
            command: loaded.command(),
            settings: experiment.clone(),
            models: loaded.records.clone(),
            prior_hash: loaded.prior.hash(),
            method_hashes,
            shard: scope.shard,
            finished: true,
            sources: Vec::new(),
            files: BTreeSet::new(),
        };
        let run = Self { manifest, loaded, scope, solvers, formulas };
        run.check_same_truth()?;
        listener.warn_all(run.prior_warning().as_slice());
        Ok(run)
    }

    /// Refuses variants whose settings change what a data set's answers are judged on.
    fn check_same_truth(&self) -> Result<(), InputError> {
        let plan = self.manifest.plan();
        let trials = plan.rows(None).into_iter().map(|(_, trial)| trial);
        let problem = |trial: &Trial| Trial { method: 0, ..*trial };
        for trials in grouped(trials.filter(|trial| trial.fold.is_some()), problem).values() {
            let readings = grouped(trials, |trial| {
                let mut settings = solver::assignments(&plan.contenders[trial.method].label);
                settings.retain(|key, _| !key.starts_with("search."));
                serde_json::Value::from(settings).to_string()
            });
            let mut first = None;
            for &trial in readings.values().map(|alike| alike[0]).filter(|_| readings.len() > 1) {
                let Contender { label, entry, .. } = &plan.contenders[trial.method];
                let readout = self.solvers[trial.method].readout.unwrap_or(trial.cell.readout());
                let mut sample = None;
                let posed = self.loaded.pose(trial, &mut sample, (&label.settings, readout));
                let Some(hash) = posed.ok().and_then(|it| it.truth_hash().map(str::to_owned))
                else {
                    continue;
                };
                let (other, wanted) = first.get_or_insert((&label.name, hash.clone()));
                if hash != *wanted {
                    let cause = format!(
                        "{} and {} would be judged on different held-out values or candidate edges of {}",
                        quoted(other),
                        quoted(&label.name),
                        quoted(&plan.subjects[trial.subject].name)
                    );
                    let remedy = "move the settings that change how files are read to the data set's \
                        `set`, and list the data set once for each value";
                    let key = ["methods", &entry.to_string(), "set"];
                    return Err(self.loaded.layers.error(&key, cause, remedy));
                }
            }
        }
        Ok(())
    }

    fn prior_warning(&self) -> Option<String> {
        let contenders = self.manifest.settings.contenders();
        let users = contenders
            .iter()
            .zip(&self.solvers)
            .filter(|(each, _)| each.built_in == Some(BuiltIn::Bayes));
        let fitted: BTreeSet<&String> =
            users.flat_map(|(_, solver)| &solver.prior.models).flatten().collect();
        let models = self.loaded.models.iter();
        let known = models
            .filter(|model| model.fingerprint.as_ref().is_some_and(|print| fitted.contains(print)));
        let names: Vec<&String> = known.map(|model| &model.record.name).collect();
        (!names.is_empty()).then(|| {
            format!(
                "the prior of `bayes` was fitted on {}, so its accuracy there is not that on unseen \
                 models; the column `in_prior` marks these trials",
                in_words(&names)
            )
        })
    }

    pub(crate) fn default_folder(&self) -> PathBuf {
        Path::new("results").join(slug(&self.manifest.settings.name.0))
    }

    /// The sweep and the trial of each row that is to be run.
    pub(crate) fn rows(&self) -> Vec<(&str, Trial)> {
        let plan = self.manifest.plan();
        let mut rows = plan.rows(self.manifest.shard);
        if let Some(only) = &self.scope.only {
            rows.retain(|&(sweep, trial)| only.selects(&plan.identity(sweep, trial)));
        }
        rows
    }

    /// For each sweep and built-in method, the engine that its first trial would use.
    pub(crate) fn engines(&self) -> Vec<String> {
        let (plan, mut lines) = (self.manifest.plan(), Vec::new());
        // Each data set has a design of its own, where models all get the same.
        let kind = |row: &(&str, Trial)| {
            (row.0.to_owned(), row.1.method, row.1.fold.map(|_| row.1.subject))
        };
        for (sweep, trial) in grouped(self.rows(), kind).into_values().map(|rows| rows[0]) {
            let (contender, solver) = (&plan.contenders[trial.method], &self.solvers[trial.method]);
            if contender.built_in.is_none_or(BuiltIn::is_baseline) {
                continue;
            }
            // Choosing a design would take inference, and changes no engine.
            let trial = Trial { cell: trial.cell.with(Axis::Design, 0.0), ..trial };
            let (id, readout) =
                (plan.identity(sweep, trial), solver.readout.unwrap_or(trial.cell.readout()));
            let Ok(mut sample) = self.loaded.draw(trial, &self.loaded.settings) else { continue };
            if let Ok(posed) = self.loaded.pose(trial, &mut sample, (&id.method.settings, readout))
            {
                let settings =
                    posed.settings(solver.settings.with(|it| it.readout = readout), id.problem());
                let engine = crate::plan(posed.problem(), &settings);
                lines.push(format!(
                    "{} on {} in {sweep}: the engine is {engine}",
                    id.method.name, id.model
                ));
            }
        }
        lines
    }

    pub(crate) fn formula_counts(&self) -> Vec<Count> {
        formula_counts::count(&self.formulas, &self.manifest.settings.seeds.values())
    }

    /// Makes sure that every command with a trial to run can start. All that cannot go in one error.
    pub(crate) fn check_commands(&self, listener: &dyn Listener) -> Result<(), InputError> {
        let mut used: BTreeSet<usize> = self.rows().iter().map(|(_, trial)| trial.method).collect();
        used.retain(|&method| self.solvers[method].outside.is_some());
        let (contenders, mut first, mut causes) =
            (self.manifest.settings.contenders(), None, Vec::new());
        Watch::over((used.len(), CHECKS), &self.scope.monitor, listener, |watch| {
            for method in used {
                let Some(outside) = &self.solvers[method].outside else { continue };
                let ticket = watch.begin(contenders[method].label.name.clone());
                if let (Some(obstacle), _) =
                    ticket.within(Some(CHECK_SECONDS), |stop| outside.obstacle(stop))
                {
                    first.get_or_insert(contenders[method].entry);
                    causes.push(format!(
                        "`{}` cannot run: {obstacle}",
                        contenders[method].label.name
                    ));
                }
            }
        });
        let Some(entry) = first else { return Ok(()) };
        let remedy = "check the paths in `command`, install what is missing, or leave the method out of `methods`";
        Err(self.loaded.layers.error(&["methods", &entry.to_string()], causes.join("\n  "), remedy))
    }

    /// Takes from the journal the trials that it has, and runs and journals the others.
    pub(crate) fn compute(
        &self,
        out: &Folder,
        listener: &dyn Listener,
    ) -> Result<Vec<Row>, Failure> {
        let (planned, keys) = (self.rows(), Keys::new(&self.manifest));
        let trials: BTreeSet<Trial> = planned.iter().map(|(_, trial)| *trial).collect();
        // Only a fresh run of the file as it stands says that no other trial is wanted any more.
        let is_cleared = self.scope.is_fresh
            && self.scope.only.is_none()
            && self.scope.shard.is_none()
            && self.loaded.layers.overrides.is_empty();
        let (journal, earlier) = Journal::open(out, is_cleared)?;
        let mut outcomes = BTreeMap::new();
        for &trial in &trials {
            if !self.scope.is_fresh {
                let found = earlier.find(&keys, trial).filter(|outcome| !outcome.has_failed());
                outcomes.extend(found.map(|outcome| (trial, outcome)));
            } else if !is_cleared && earlier.has(&keys.of(trial)) {
                journal.withdraw(&keys.of(trial))?;
            }
        }
        if !outcomes.is_empty() {
            let (reused, all) = (outcomes.len(), trials.len());
            listener.note(&format!(
                "reusing {reused} of {all} trials from the journal; --fresh redoes them"
            ));
        }
        let left_out = if is_cleared { 0 } else { earlier.count_left_out(&keys) };
        if left_out > 0 {
            listener.note(&format!(
                "the tables leave out {} that this run does not include; {} saved in the journal",
                counted(left_out, "finished trial"),
                agreeing(left_out, "it stays", "they stay"),
            ));
        }
        drop(earlier);
        let batches =
            plan::batches(trials.into_iter().filter(|trial| !outcomes.contains_key(trial)));
        outcomes.append(&mut self.run_all(batches, &journal, &keys, listener)?);
        let row = |(sweep, trial): (&str, Trial)| Row {
            id: keys.plan.identity(sweep, trial),
            outcome: outcomes[&trial].clone(),
        };
        let rows: Vec<Row> = planned.into_iter().map(row).collect();
        if is_cleared {
            journal.remove_other_files(&rows)?;
        }
        Ok(rows)
    }

    fn run_all(
        &self,
        batches: Vec<Vec<Trial>>,
        journal: &Journal,
        keys: &Keys,
        listener: &dyn Listener,
    ) -> Result<BTreeMap<Trial, Arc<Outcome>>, Failure> {
        let (Scope { monitor, functions, .. }, outcomes) =
            (&self.scope, Mutex::new(BTreeMap::new()));
        Watch::over((batches.iter().map(Vec::len).sum(), TRIALS), monitor, listener, |watch| {
            let (loaded, solvers) = (&self.loaded, &self.solvers[..]);
            let bench = Bench { loaded, plan: &keys.plan, solvers, functions, watch };
            // Batches are taken in order, one seed after another, which keeps the estimate of time honest.
            batches.iter().par_bridge().try_for_each(|batch| {
                for (trial, Finished { outcome, network, log }) in bench.run(batch) {
                    if monitor.is_stopped() {
                        return Err(Failure::Stopped);
                    }
                    journal.record(&keys.of(trial), &outcome, network.as_bytes(), &log)?;
                    outcomes
                        .lock()
                        .unwrap_or_else(PoisonError::into_inner)
                        .insert(trial, Arc::new(outcome));
                }
                Ok(())
            })
        })?;
        Ok(outcomes.into_inner().unwrap_or_else(PoisonError::into_inner))
    }
}
