//! A result folder as a whole.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::digest::Digest;
use super::findings::main_contests;
use super::tables::{self, Group, Labels};
use super::{PAGE, ci_pages, declared_tables, figures, paper_tables, sweep_page};
use crate::command::failure::Failure;
use crate::experiment::contender::Label;
use crate::experiment::contest;
use crate::experiment::formula_counts::Count;
use crate::experiment::journal::{self, Entries, Keys};
use crate::experiment::manifest::{self, Manifest};
use crate::experiment::metrics::STALE;
use crate::experiment::outcome::Value;
use crate::experiment::plan::Trial;
use crate::experiment::row::{Identity, Row, mark_incomplete};
use crate::experiment::running::Run;
use crate::formats::InputError;
use crate::formats::error::quoted;
use crate::output::listener::Listener;
use crate::output::{Folder, WriteError};

/// Where `--only` puts trials that do not belong with those of the result folder.
const APART: &str = "only";
const SUMMARY: &str = "summary.md";
const JUNIT: &str = "junit.xml";

pub(crate) struct Results {
    pub(crate) manifest: Manifest,
    pub(crate) rows: Vec<Row>,
    pub(crate) counts: Vec<Count>,
}

/// What a run has to tell, once its folder is written.
pub(crate) struct Produced {
    pub(crate) folder: PathBuf,
    /// With `--only`, of the selected trials alone.
    pub(crate) digest: Digest,
    pub(crate) rows: Vec<Row>,
}

/// A folder that is ours to write in, and the files that an earlier run left there.
pub(crate) struct Destination {
    pub(crate) folder: Folder,
    earlier: BTreeSet<String>,
}

impl Destination {
    /// `inputs` are the files that the command has read.
    pub(crate) fn claim(path: &Path, inputs: &[PathBuf]) -> Result<Self, InputError> {
        let mut earlier = Manifest::read(path)?.map(|manifest| manifest.files).unwrap_or_default();
        let outputs = [
            tables::TRIALS,
            "trials.parquet",
            "summary.csv",
            "summary.parquet",
            tables::COUNTS,
            PAGE,
        ];
        let folder = Folder::claim(path, &outputs, &[manifest::FILE, journal::FILE], inputs)?;
        // `runner plot` may have drawn figures that the manifest does not list.
        for entry in std::fs::read_dir(path.join("figures")).into_iter().flatten().flatten() {
            let name = format!("figures/{}", entry.file_name().to_string_lossy());
            earlier.extend(folder.has_written(&name).then_some(name));
        }
        Ok(Self { folder, earlier })
    }

    /// Withdraws the folder's verdict until `manifest`'s run has written a new one. The earlier tables
    /// stay, for `--only` and `runner plot`.
    pub(crate) fn begin(&self, manifest: &Manifest) -> Result<(), Failure> {
        let (folder, begun) = (&self.folder, Manifest { finished: false, ..manifest.clone() });
        folder.write(manifest::UNFINISHED_FILE, begun.to_json())?;
        if let Some(earlier) = Manifest::read(&folder.path)? {
            for name in
                [SUMMARY, JUNIT, PAGE].into_iter().filter(|&name| earlier.files.contains(name))
            {
                folder.remove(name, false)?;
            }
            folder.write(manifest::FILE, Manifest { finished: false, ..earlier }.to_json())?;
        }
        Ok(folder.commit()?)
    }
}

fn trials_by_row(keys: &Keys) -> BTreeMap<(String, String), Trial> {
    let rows = keys.plan.rows(None).into_iter();
    rows.map(|(sweep, trial)| (row_name(&keys.plan.identity(sweep, trial)), trial)).collect()
}

/// It is the same whatever the order of the methods.
fn row_name(id: &Identity) -> (String, String) {
    (id.sweep.clone(), id.file_stem())
}

/// The rows in `out` that `--only` does not select. `None` if one of them is from other settings, so
/// that the two cannot share a table. Any that a whole run would redo are marked as stale.
fn unselected_rows(run: &Run, out: &Path) -> Result<Option<Vec<Row>>, InputError> {
    let (Some(only), Some(earlier)) = (&run.scope.only, Manifest::read(out)?) else {
        return Ok(Some(Vec::new()));
    };
    let (old_keys, keys, entries) =
        (Keys::new(&earlier), Keys::new(&run.manifest), Entries::read(out));
    let (old_trials, trials) = (trials_by_row(&old_keys), trials_by_row(&keys));
    let mut rows = tables::read_trials(out, &run.manifest)?;
    rows.retain(|row| !only.selects(&row.id));
    for row in &mut rows {
        let name = row_name(&row.id);
        let Some((&old, &trial)) = old_trials.get(&name).zip(trials.get(&name)) else {
            return Ok(None);
        };
        if old_keys.of(old) != keys.of(trial) {
            return Ok(None);
        }
        match entries.find(&keys, trial) {
            Some(outcome) => row.outcome = outcome,
            None => row.set(&STALE, Some(Value::Flag(true))),
        }
    }
    Ok(Some(rows))
}

/// Refuses folders in which one name stands for different models, or for different held-out data.
fn check_same_truths(folders: &[(&Path, Results)]) -> Result<(), InputError> {
    let mut firsts = BTreeMap::new();
    for (path, Results { manifest, rows, .. }) in folders {
        for row in rows {
            // A model is the same in all of its trials, but each fold and each simulation has its own values.
            let is_apart = row.id.fold.is_some() || row.id.cell.simulated.is_some();
            let key = (&row.id.model, is_apart.then(|| row.id.problem()));
            let (other, first) = *firsts.entry(key).or_insert((path, (manifest, row)));
            if other != path && !Manifest::have_same_truth([first, (manifest, row)]) {
                let name = quoted(&row.id.model);
                let cause =
                    format!("its {name} is not the same as the {name} of {}", other.display());
                let remedy = "draw the folders separately, or give the two different names and run them again";
                return Err(InputError::new(path, cause, remedy));
            }
        }
    }
    Ok(())
}

impl Results {
    /// Runs the trials that `out` does not hold yet, and writes everything there.
    pub(crate) fn produce(
        run: &mut Run,
        out: &Path,
        listener: &dyn Listener,
    ) -> Result<Produced, Failure> {
        run.check_commands(listener)?;
        let destination = Destination::claim(out, &run.loaded.files)?;
        // Other rows are kept beside those of the run.
        let (to, others) = match unselected_rows(run, out)? {
            Some(others) => (&destination, others),
            None => {
                let apart = out.join(APART);
                listener.note(&format!(
                    "the other trials in {} are from other settings, files or another build, so these go to {}",
                    out.display(),
                    apart.display()
                ));
                (&Destination::claim(&apart, &run.loaded.files)?, Vec::new())
            }
        };
        to.begin(&run.manifest)?;
        let rows = run.compute(&to.folder, listener, |tuned| to.begin(tuned))?;
        let mut results =
            Self { manifest: run.manifest.clone(), rows, counts: run.formula_counts() };
        let selected = run.scope.only.as_ref().map(|_| results.rows.clone());
        if !others.is_empty() {
            // A trial that stands in several sweeps has one outcome.
            let fresh: BTreeMap<_, _> =
                selected.iter().flatten().map(|row| (row.id.trial(), &row.outcome)).collect();
            let mut outcomes: BTreeMap<Identity, _> = BTreeMap::new();
            for Row { id, outcome } in others.into_iter().chain(results.rows.drain(..)) {
                let outcome = fresh.get(&id.trial()).map_or(outcome, |&outcome| outcome.clone());
                outcomes.insert(id, outcome);
            }
            let plan = run.manifest.plan();
            let planned = plan.identities(run.manifest.shard);
            results.rows =
                planned.filter_map(|id| Some(Row { outcome: outcomes.remove(&id)?, id })).collect();
        }
        for model in &run.loaded.models {
            if let (Some(file), Ok(reference)) = (&model.record.file, &model.reference) {
                to.folder.write_unsynced(file, reference.network.to_short_bnet())?;
            }
        }
        let (digest, folder) = (results.write(to, listener)?, to.folder.path.clone());
        Ok(match selected {
            None => Produced { folder, digest, rows: results.rows },
            Some(mut rows) => {
                mark_incomplete(&mut rows);
                let digest = Digest::new(&run.manifest, &rows, &tables::groups(&rows), &[]);
                Produced { folder, digest, rows }
            }
        })
    }

    /// From the tables alone.
    pub(crate) fn read(folder: &Path, manifest: Manifest) -> Result<Self, InputError> {
        Ok(Self {
            rows: tables::read_trials(folder, &manifest)?,
            counts: tables::read_counts(folder)?,
            manifest,
        })
    }

    /// From the journal if a run has begun in the folder and not ended, and otherwise from the tables.
    pub(crate) fn read_latest(folder: &Path) -> Result<Self, InputError> {
        let Some(begun) = Manifest::read_unfinished(folder)? else {
            return Self::read(folder, Manifest::require(folder)?);
        };
        let manifest = Manifest { finished: false, ..begun };
        let (keys, entries, mut rows) = (Keys::new(&manifest), Entries::read(folder), Vec::new());
        for (sweep, trial) in keys.plan.rows(manifest.shard) {
            if let Some(outcome) = entries.find(&keys, trial) {
                rows.push(Row { id: keys.plan.identity(sweep, trial), outcome });
            }
        }
        mark_incomplete(&mut rows);
        match Manifest::read(folder)? {
            _ if !rows.is_empty() => Ok(Self { manifest, rows, counts: Vec::new() }),
            Some(earlier) => Self::read(folder, Manifest { finished: false, ..earlier }),
            None => Err(InputError::new(
                folder,
                "its run has finished no trial yet",
                "try again once it has",
            )),
        }
    }

    /// The trials of several folders as one result. A method is named after its folder if two have
    /// the same trial of it, or ran it with other settings, files or builds. There must be a folder.
    pub(crate) fn combine(folders: Vec<(&Path, Self)>) -> Result<Self, InputError> {
        check_same_truths(&folders)?;
        let (mut holders, mut makings, mut shared) =
            (BTreeMap::new(), BTreeMap::new(), BTreeSet::new());
        let mut sources = Vec::new();
        for (position, (path, Self { manifest, rows, .. })) in folders.iter().enumerate() {
            let keys = Keys::new(manifest);
            for Row { id, .. } in rows {
                let making = keys.of_method(&id.method);
                if *holders.entry(id.trial()).or_insert(position) != position
                    || *makings.entry(&id.method.name).or_insert_with(|| making.clone()) != making
                {
                    shared.insert(id.method.name.clone());
                }
            }
            let planned = keys.plan.rows(None).len();
            let part =
                (rows.len() < planned).then(|| format!(" (only {} of its {planned})", rows.len()));
            sources.push(format!("{}{}", path.display(), part.unwrap_or_default()));
        }
        let last =
            |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let mut names = folders.iter().map(|(path, _)| last(path)).collect_vec();
        if !names.iter().all_unique() {
            names = folders.iter().map(|(path, _)| path.display().to_string()).collect();
        }

        let finished = folders.iter().all(|(_, results)| results.manifest.finished);
        let mut manifest =
            Manifest { shard: None, finished, sources, ..folders[0].1.manifest.clone() };
        manifest.command = folders.iter().map(|(_, it)| &it.manifest.command).join("\n");
        let (mut labels, mut rows, mut counts) = (Labels::default(), Vec::new(), Vec::new());
        for ((_, results), folder) in folders.into_iter().zip(names) {
            for metric in results.manifest.settings.metrics {
                if manifest.settings.metrics.iter().all(|known| known.name != metric.name) {
                    manifest.settings.metrics.push(metric);
                }
            }
            manifest.machines.extend(results.manifest.machines);
            for subject in results.manifest.models {
                if manifest.models.iter().all(|known| known.name != subject.name) {
                    manifest.models.push(subject);
                }
            }
            for mut row in results.rows {
                let Label { name, settings, colour, .. } = &*row.id.method;
                row.id.method = if shared.contains(name) {
                    labels.get(&format!("{name} ({folder})"), settings, None)
                } else {
                    labels.get(name, settings, *colour)
                };
                rows.push(row);
            }
            if counts.is_empty() {
                counts = results.counts;
            }
        }
        Ok(Self { manifest, rows, counts })
    }

    /// Writes everything, the manifest last. A shard gets only its tables, since figures would mislead.
    pub(crate) fn write(
        &mut self,
        to: &Destination,
        listener: &dyn Listener,
    ) -> Result<Digest, WriteError> {
        mark_incomplete(&mut self.rows);
        let groups = tables::groups(&self.rows);
        let plugins = self.manifest.settings.plugin_metrics();
        tables::write_trials(&to.folder, &self.rows, &plugins)?;
        tables::write_summary(&to.folder, &groups, &plugins)?;
        tables::write_counts(&to.folder, &self.counts)?;
        let (digest, mut files) = match self.manifest.shard {
            None => self.report(&groups, &to.folder, listener)?,
            Some(_) => (Digest::new(&self.manifest, &self.rows, &groups, &[]), BTreeSet::new()),
        };
        if self.manifest.sources.is_empty() {
            files.extend(self.manifest.models.iter().filter_map(|model| model.file.clone()));
        }
        self.manifest.files = files;
        to.folder.remove_stale(&to.earlier, &self.manifest.files)?;
        to.folder.remove(manifest::UNFINISHED_FILE, true)?;
        to.folder.write(manifest::FILE, self.manifest.to_json())?;
        to.folder.finish(listener)?;
        Ok(digest)
    }

    /// Writes all that follows from the trials, and leaves those and the manifest as they are.
    pub(crate) fn redraw(
        &self,
        to: &Destination,
        listener: &dyn Listener,
    ) -> Result<(), WriteError> {
        self.report(&tables::groups(&self.rows), &to.folder, listener)?;
        to.folder.finish(listener)
    }

    /// Writes the statistics, the figures and the pages. Also returns their names.
    fn report(
        &self,
        groups: &[Group],
        folder: &Folder,
        listener: &dyn Listener,
    ) -> Result<(Digest, BTreeSet<String>), WriteError> {
        let Self { manifest, rows, counts } = self;
        let contests = contest::contests(rows, &manifest.settings.all_metrics());
        let digest = Digest::new(manifest, rows, groups, &contests);
        tables::write_contests(folder, &contests)?;
        let pictures = figures::draw_all(&manifest.settings, rows, counts, folder, listener)?;
        let declared = declared_tables::all(&manifest.settings, rows, listener);
        let main = main_contests(&manifest.settings, &contests);
        let mut texts = paper_tables::files(manifest, &digest, &main, &declared);
        for (name, text) in [
            (PAGE, sweep_page::render(manifest, rows, (&digest, &main), (&pictures, &declared))),
            (SUMMARY, Ok(ci_pages::summary(manifest, &digest))),
            (JUNIT, ci_pages::junit(manifest, &digest)),
        ] {
            texts.push((
                name.to_owned(),
                text.map_err(|error| WriteError::new(folder.path.join(name), error))?,
            ));
        }
        let mut files = BTreeSet::from([tables::COMPARISONS, tables::RANKING].map(str::to_owned));
        files.extend(pictures.into_iter().flat_map(|picture| picture.files));
        for (name, text) in texts {
            folder.write(&name, text)?;
            files.insert(name);
        }
        Ok((digest, files))
    }
}
