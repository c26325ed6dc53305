//! From a loaded experiment to its rows, through the journal.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::axes::Axis;
use super::contender::Contender;
use super::formula_counts::{self, Count, Subject};
use super::gate;
use super::journal::{Entries, Journal, Keys};
use super::loading::Loaded;
use super::manifest::Manifest;
use super::method::BuiltIn;
use super::metrics::FAILED_METRICS;
use super::outcome::Outcome;
use super::outside::{Functions, Outside};
use super::plan::{self, Plan, Shard, Trial};
use super::plugins::Plugins;
use super::provenance::Machine;
use super::row::{Identity, Row};
use super::settings::grid::Filter;
use super::solver::{self, Solver};
use super::trial::{Bench, Finished};
use super::watch::{CHECKS, TRIALS, Watch};
use super::{stored_answers, tuning};
use crate::command::failure::Failure;
use crate::formats::InputError;
use crate::formats::error::quoted;
use crate::output::listener::Listener;
use crate::output::stamp::Stamp;
use crate::output::{Folder, WriteError, sha256, slug};
use crate::support::grouping::grouped;
use crate::support::monitor::Monitor;
use crate::support::wording::{agreeing, counted, in_words};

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
    plugins: Plugins,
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
        experiment.check_displays(&trials, layers)?;
        if let Some(only) = &scope.only {
            let fault = |cause, remedy| Err(InputError::new(Path::new("--only"), cause, remedy));
            let known = experiment.filter_keys();
            if let Some(key) = only.settings.keys().find(|key| !known.contains(key)) {
                let remedy = "use `sweep`, `model`, `method`, `seed`, `fold`, a setting, or an axis such as `profile_percent`";
                return fault(format!("{} does not select trials", quoted(key)), remedy);
            }
            let selected = trials.iter().filter(|id| only.selects(id));
            let missing = selected.clone().next().is_none().then(|| only.to_string());
            if let Some(missing) = missing.or_else(|| only.idle_value(selected)) {
                let remedy = "use values that the experiment has; `--dry-run` shows them";
                return fault(format!("no trial has {missing}"), remedy);
            }
        }
        let plugins = Plugins::new(&loaded, &scope.functions)?;
        let built_in = plan.contenders.iter().filter(|each| each.built_in.is_some());
        let version = concat!("taboon ", env!("CARGO_PKG_VERSION"));
        let manifest = Manifest {
            stamp: Stamp::current(),
            build: env!("BUILD_FINGERPRINT").to_owned(),
            command: loaded.command(),
            settings: experiment.clone(),
            models: loaded.records.clone(),
            prior_hash: loaded.prior.hash(),
            method_hashes,
            plugin_hashes: plugins
                .all()
                .map(|it| (it.name.clone(), it.outside.hash.clone()))
                .collect(),
            method_versions: built_in
                .map(|each| (each.label.family.clone(), version.to_owned()))
                .collect(),
            machines: BTreeSet::from([Machine::current()]),
            tuned: Vec::new(),
            shard: scope.shard,
            finished: true,
            sources: Vec::new(),
            files: BTreeSet::new(),
        };
        let run = Self { manifest, loaded, scope, solvers, plugins, formulas };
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
                let mut settings = solver::assignments(&plan.contenders[trial.method]);
                settings.retain(|key, _| !key.starts_with("search."));
                serde_json::Value::from(settings).to_string()
            });
            let mut first = None;
            for &trial in readings.values().map(|alike| alike[0]).filter(|_| readings.len() > 1) {
                let contender @ Contender { label, entry, .. } = &plan.contenders[trial.method];
                let readout = self.solvers[trial.method].readout.unwrap_or(trial.cell.readout());
                let mut sample = None;
                let posed =
                    self.loaded.pose(trial, &mut sample, (contender.own_settings(), readout));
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
        rows.retain(|&row| self.is_selected(&plan, row));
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

    /// Each outside method, metric and simulator, with its name and where it stands in the file.
    pub(crate) fn outsiders(&self) -> Vec<(String, Vec<String>, &Outside)> {
        let mut all = Vec::new();
        for (contender, solver) in self.manifest.settings.contenders().iter().zip(&self.solvers) {
            let key = vec!["methods".to_owned(), contender.entry.to_string()];
            all.extend(solver.outside.as_ref().map(|it| (contender.label.name.clone(), key, it)));
        }
        all.extend(self.plugins.all().map(|it| (it.name.clone(), it.key.clone(), &it.outside)));
        all
    }

    /// Makes sure that every command with a trial to run can start, and records the methods' versions.
    /// All that cannot go in one error.
    pub(crate) fn check_commands(&mut self, listener: &dyn Listener) -> Result<(), InputError> {
        let contenders = self.manifest.settings.contenders();
        let used: BTreeSet<usize> =
            self.rows().iter().map(|(_, trial)| contenders[trial.method].entry).collect();
        let (mut outsiders, mut versions, mut faults) =
            (self.outsiders(), BTreeMap::new(), Vec::new());
        // Variants share their check and their version.
        outsiders.dedup_by(|a, b| a.1 == b.1);
        Watch::over((outsiders.len(), CHECKS), &self.scope.monitor, listener, |watch| {
            for (name, key, outside) in outsiders {
                let entry = key[1].parse::<usize>().ok().filter(|_| key[0] == "methods");
                let (ticket, is_used) =
                    (watch.begin(name.clone()), entry.is_none_or(|it| used.contains(&it)));
                // A method that is left out still needs its version, for its earlier trials to count.
                let checked = if is_used { outside.check(&ticket) } else { Ok(()) };
                match checked.and_then(|()| outside.version(&ticket)) {
                    Ok(version) => versions.extend(entry.zip(version)),
                    Err(cause) if is_used => {
                        let name = if entry.is_some() { format!("`{name}`") } else { name };
                        faults.push((key, format!("{name} cannot run: {cause}")));
                    }
                    Err(_) => {}
                }
            }
        });
        if let Some((key, _)) = faults.first() {
            let remedy = "check the paths in `command`, install what is missing, or leave it out of the experiment";
            let causes: Vec<&str> = faults.iter().map(|fault| fault.1.as_str()).collect();
            let key: Vec<&str> = key.iter().map(String::as_str).collect();
            return Err(self.loaded.layers.error(&key, causes.join("\n  "), remedy));
        }
        for (Contender { label, entry, .. }, solver) in contenders.iter().zip(&mut self.solvers) {
            if let (Some(version), Some(hash)) = (versions.get(entry), &mut solver.hash) {
                *hash = sha256(&[hash.as_bytes(), version.as_bytes()]);
                self.manifest.method_hashes.insert(label.name.clone(), hash.clone());
                self.manifest.method_versions.insert(label.family.clone(), version.clone());
            }
        }
        Ok(())
    }

    /// Takes from the journal the trials that it has, and runs and journals the others. The sweeps that
    /// others are tuned on come first, and `on_tuned` is then given the manifest with the choices.
    pub(crate) fn compute(
        &mut self,
        out: &Folder,
        listener: &dyn Listener,
        on_tuned: impl FnOnce(&Manifest) -> Result<(), Failure>,
    ) -> Result<Vec<Row>, Failure> {
        // Only a fresh run of the file as it stands says that no other trial is wanted any more.
        let is_cleared = self.scope.is_fresh
            && self.scope.only.is_none()
            && self.scope.shard.is_none()
            && self.loaded.layers.overrides.is_empty();
        let (journal, earlier) = Journal::open(out, is_cleared)?;
        let mut work =
            Work { out, journal, earlier, is_cleared, listener, outcomes: BTreeMap::new() };
        let tuning = self.tuning_rows(&work.earlier);
        if !tuning.is_empty() {
            let rows = self.complete(&tuning, &mut work)?;
            self.manifest.tuned = tuning::choose(&self.manifest.settings, &rows);
            on_tuned(&self.manifest)?;
        }
        let left_out =
            if is_cleared { 0 } else { work.earlier.count_left_out(&Keys::new(&self.manifest)) };
        if left_out > 0 {
            listener.note(&format!(
                "the tables leave out {} that this run does not include; {} saved in the journal",
                counted(left_out, "finished trial"),
                agreeing(left_out, "it stays", "they stay"),
            ));
        }
        let rows = self.complete(&self.rows(), &mut work)?;
        if is_cleared {
            work.journal.remove_other_files(&rows)?;
        }
        Ok(rows)
    }

    fn is_selected(&self, plan: &Plan, (sweep, trial): (&str, Trial)) -> bool {
        self.scope.only.as_ref().is_none_or(|only| only.selects(&plan.identity(sweep, trial)))
    }

    /// All rows of the sweeps that others are tuned on, whatever the shard. There are none if `--only`
    /// needs no choice, and making one would take further trials.
    fn tuning_rows(&self, earlier: &Entries) -> Vec<(&str, Trial)> {
        let (keys, sweeps) = (Keys::new(&self.manifest), &self.manifest.settings.sweeps);
        let tuned_on: Vec<&str> =
            sweeps.values().filter_map(|it| Some(it.tuned_on.as_ref()?.0.as_str())).collect();
        if tuned_on.is_empty() {
            return Vec::new();
        }
        let mut rows = keys.plan.rows(None);
        let is_needed = rows
            .iter()
            .any(|&row| sweeps[row.0].tuned_on.is_some() && self.is_selected(&keys.plan, row));
        rows.retain(|row| tuned_on.contains(&row.0));
        let is_at_hand = |&row: &(&str, Trial)| {
            self.is_selected(&keys.plan, row) || earlier.find(&keys, row.1).is_some()
        };
        if is_needed || rows.iter().all(is_at_hand) { rows } else { Vec::new() }
    }

    fn complete(&self, planned: &[(&str, Trial)], work: &mut Work) -> Result<Vec<Row>, Failure> {
        let keys = Keys::new(&self.manifest);
        let new = planned.iter().filter(|row| !work.outcomes.contains_key(&row.1));
        let (trials, mut due) = (grouped(new.copied(), |row| row.1), Vec::new());
        for (&trial, rows) in &trials {
            if self.scope.is_fresh && rows.iter().any(|&row| self.is_selected(&keys.plan, row)) {
                if !work.is_cleared && work.earlier.has(&keys.of(trial)) {
                    work.journal.withdraw(&keys.of(trial))?;
                }
                let answer = stored_answers::file(&work.out.path, &keys.plan.identity("", trial));
                match std::fs::remove_file(&answer) {
                    Err(error) if answer.is_file() => {
                        return Err(WriteError::new(answer, error).into());
                    }
                    _ => due.push(trial),
                }
                continue;
            }
            match work.earlier.find(&keys, trial) {
                Some(outcome)
                    if !outcome.has_failed() && outcome.get(&FAILED_METRICS).is_none() =>
                {
                    work.outcomes.insert(trial, outcome);
                }
                _ => due.push(trial),
            }
        }
        if let (reused @ 1.., all) = (trials.len() - due.len(), trials.len()) {
            work.listener.note(&format!(
                "reusing {reused} of {all} trials from the journal; --fresh redoes them"
            ));
        }
        let mut outcomes = self.run_all(plan::batches(due.into_iter()), work, &keys)?;
        work.outcomes.append(&mut outcomes);
        let row = |&(sweep, trial): &(&str, Trial)| Row {
            id: keys.plan.identity(sweep, trial),
            outcome: work.outcomes[&trial].clone(),
        };
        Ok(planned.iter().map(row).collect())
    }

    fn run_all(
        &self,
        batches: Vec<Vec<Trial>>,
        Work { out, journal, listener, .. }: &Work,
        keys: &Keys,
    ) -> Result<BTreeMap<Trial, Arc<Outcome>>, Failure> {
        let (monitor, outcomes) = (&self.scope.monitor, Mutex::new(BTreeMap::new()));
        Watch::over((batches.iter().map(Vec::len).sum(), TRIALS), monitor, *listener, |watch| {
            let Self { loaded, solvers, plugins, .. } = self;
            let bench =
                Bench { loaded, plan: &keys.plan, solvers, plugins, folder: &out.path, watch };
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

/// A run under way.
struct Work<'a> {
    out: &'a Folder,
    journal: Journal<'a>,
    earlier: Entries,
    /// Whether those entries were dropped from the journal.
    is_cleared: bool,
    listener: &'a dyn Listener,
    outcomes: BTreeMap<Trial, Arc<Outcome>>,
}
