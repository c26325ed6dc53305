//! Records each finished trial at once, so that an interrupted run goes on from where it was.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::contender::Label;
use super::manifest::Manifest;
use super::metrics::{LOG, NETWORK, SECONDS, TIMEOUT};
use super::outcome::Outcome;
use super::plan::{Plan, Trial};
use super::plugins::{metric_name, simulator_name};
use super::row::Row;
use crate::output::{Folder, WriteError, sha256, stays_inside};

pub(crate) const FILE: &str = "journal.jsonl";

/// One line. `check` covers the key, the outcome and the network's file, so damage to any shows.
#[derive(Serialize, Deserialize)]
struct Line<'a> {
    key: &'a str,
    check: &'a str,
    #[serde(borrow)]
    outcome: &'a RawValue,
}

/// A line that voids the earlier entries of its key.
#[derive(Serialize, Deserialize)]
struct Withdrawal<'a> {
    key: &'a str,
    withdrawn: bool,
}

/// Names a trial by everything that its result depends on, and nothing else. All keys of one build
/// and one set of the experiment's own settings start alike.
pub(crate) struct Keys<'a> {
    manifest: &'a Manifest,
    pub(crate) plan: Plan<'a>,
    prefix: String,
}

impl<'a> Keys<'a> {
    pub(crate) fn new(manifest: &'a Manifest) -> Self {
        let shared = serde_json::json!([
            manifest.build,
            manifest.prior_hash,
            manifest.settings.search,
            manifest.settings.effort,
            manifest.settings.conflicts,
            manifest.settings.error_rate,
            manifest.settings.measures,
            manifest
                .settings
                .metrics
                .iter()
                .map(|it| (&it.name, manifest.plugin_hashes.get(&metric_name(&it.name.0))))
                .collect::<Vec<_>>()
        ]);
        let prefix = sha256(&[shared.to_string().as_bytes()])[..16].to_owned();
        Self { manifest, plan: manifest.plan(), prefix }
    }

    /// Equal for two runs only if this method's trials are made in the same way in both.
    pub(crate) fn of_method(&self, label: &Label) -> String {
        format!(
            "{:?}",
            (&self.prefix, &label.settings, self.manifest.method_hashes.get(&label.name))
        )
    }

    pub(crate) fn of(&self, Trial { subject, method, cell, seed, fold }: Trial) -> String {
        let (subject, contender) = (&self.plan.subjects[subject], &self.plan.contenders[method]);
        let label = &contender.label;
        let method = (&label.name, contender.built_in, self.of_method(label));
        let simulator =
            cell.simulated.map(|it| self.manifest.plugin_hashes.get(&simulator_name(it)));
        let parts = (&subject.name, &subject.hash, method, simulator, cell.code(), seed, fold);
        self.prefix.clone() + &sha256(&[format!("{parts:?}").as_bytes()])[..32]
    }
}

fn check(key: &str, outcome: &RawValue, network: &[u8]) -> String {
    sha256(&[key.as_bytes(), outcome.get().as_bytes(), network])[..16].to_owned()
}

/// The entries of a journal that are intact. Anything else is computed again.
#[derive(Default)]
pub(crate) struct Entries {
    by_key: FxHashMap<String, Vec<Arc<Outcome>>>,
    /// The networks and logs that are ours.
    files: BTreeSet<String>,
    /// Whether some line is no entry, whole or torn.
    is_foreign: bool,
}

impl Entries {
    pub(crate) fn read(folder: &Path) -> Self {
        let mut entries = Self::default();
        let Ok(file) = File::open(folder.join(FILE)) else { return entries };
        let intact = |text: &[u8]| {
            let line: Line = serde_json::from_slice(text).ok()?;
            let outcome: Outcome = serde_json::from_str(line.outcome.get()).ok()?;
            let network = match outcome.text(&NETWORK) {
                Some(name) if name.starts_with("networks/") && stays_inside(name) => {
                    fs::read(folder.join(name)).ok()?
                }
                Some(_) => return None,
                None => Vec::new(),
            };
            (check(line.key, line.outcome, &network) == line.check)
                .then(|| (line.key.to_owned(), outcome))
        };
        // The length bounds the read even where the file is a device.
        let length = file.metadata().map_or(0, |metadata| metadata.len());
        for text in BufReader::new(io::Read::take(file, length)).split(b'\n').map_while(Result::ok)
        {
            entries.is_foreign |= text.iter().zip(b"{\"key\":").any(|(found, ours)| found != ours);
            if let Some((key, outcome)) = intact(&text) {
                let names = [&NETWORK, &LOG].map(|file| outcome.text(file));
                entries.files.extend(names.into_iter().flatten().map(str::to_owned));
                entries.by_key.entry(key).or_default().push(Arc::new(outcome));
            } else if let Ok(Withdrawal { key, withdrawn: true }) = serde_json::from_slice(&text) {
                entries.by_key.remove(key);
            }
        }
        entries
    }

    /// The latest outcome of this trial that its present time-out would give again. A failure counts,
    /// so that it hides an earlier success.
    pub(crate) fn find(&self, keys: &Keys, trial: Trial) -> Option<Arc<Outcome>> {
        let limit = keys.plan.contenders[trial.method].timeout.unwrap_or(f64::INFINITY);
        let still_holds = |outcome: &&Arc<Outcome>| {
            outcome.number(&TIMEOUT).is_none_or(|reached| limit <= reached)
                && outcome.number(&SECONDS).is_none_or(|seconds| seconds <= limit)
        };
        self.by_key.get(&keys.of(trial))?.iter().rfind(still_holds).cloned()
    }

    pub(crate) fn has(&self, key: &str) -> bool {
        self.by_key.contains_key(key)
    }

    /// How many finished trials of this build and these settings the experiment no longer has.
    pub(crate) fn count_left_out(&self, keys: &Keys) -> usize {
        let mut others: BTreeSet<&String> =
            self.by_key.keys().filter(|key| key.starts_with(&keys.prefix)).collect();
        others.retain(|key| self.by_key[*key].last().is_some_and(|outcome| !outcome.has_failed()));
        if others.is_empty() {
            return 0;
        }
        // What a changed model or command is about to replace is not left out.
        let mut files = BTreeSet::new();
        for (sweep, trial) in keys.plan.rows(None) {
            others.remove(&keys.of(trial));
            files.insert(network_file(&keys.plan.identity(sweep, trial).file_stem()));
        }
        let is_replaced = |key: &String| {
            let mut networks = self.by_key[key].iter().filter_map(|outcome| outcome.text(&NETWORK));
            networks.any(|name| files.contains(name))
        };
        others.into_iter().filter(|key| !is_replaced(key)).count()
    }
}

pub(crate) fn network_file(stem: &str) -> String {
    format!("networks/{stem}.bnet")
}

pub(crate) struct Journal<'a> {
    folder: &'a Folder,
    file: Mutex<File>,
    /// The files that were as the earlier entries say, so that nobody has edited them.
    vouched: BTreeSet<String>,
}

impl<'a> Journal<'a> {
    /// Also returns the earlier entries. With `is_cleared`, they are dropped from the file.
    pub(crate) fn open(
        folder: &'a Folder,
        is_cleared: bool,
    ) -> Result<(Self, Entries), WriteError> {
        let (earlier, path) = (Entries::read(&folder.path), folder.path.join(FILE));
        if is_cleared {
            folder.make_way(FILE, b"", !earlier.is_foreign)?;
        }
        let open = || {
            fs::create_dir_all(folder.path.join("networks"))?;
            let mut file = File::options().create(true).read(true).append(true).open(&path)?;
            if is_cleared {
                file.set_len(0)?;
            }
            // End a torn last line, so that it does not spoil the next.
            let mut last = [b'\n'];
            if io::Seek::seek(&mut file, io::SeekFrom::End(-1)).is_ok() {
                io::Read::read_exact(&mut file, &mut last)?;
            }
            if last != [b'\n'] {
                file.write_all(b"\n")?;
            }
            Ok(file)
        };
        let file = open().map_err(|cause| WriteError { path: path.clone(), cause })?;
        Ok((Self { folder, file: Mutex::new(file), vouched: earlier.files.clone() }, earlier))
    }

    /// Removes the networks and logs of trials that the experiment no longer has, unless they were
    /// edited.
    pub(crate) fn remove_other_files(&self, rows: &[Row]) -> Result<(), WriteError> {
        let names = rows.iter().flat_map(|row| [&NETWORK, &LOG].map(|file| row.outcome.text(file)));
        let current: BTreeSet<&str> = names.flatten().collect();
        let mut others = self.vouched.iter().filter(|name| !current.contains(name.as_str()));
        others.try_for_each(|name| self.folder.remove(name, true))
    }

    /// Saves the log and the network, then the line that vouches for them.
    pub(crate) fn record(
        &self,
        key: &str,
        outcome: &Outcome,
        network: &[u8],
        log: &[u8],
    ) -> Result<(), WriteError> {
        if let Some(name) = outcome.text(&LOG) {
            let path = self.folder.path.join(name);
            let write =
                || fs::create_dir_all(self.folder.path.join("logs")).and(fs::write(&path, log));
            write().map_err(|cause| WriteError { path: path.clone(), cause })?;
        }
        if let Some(name) = outcome.text(&NETWORK) {
            self.folder.make_way(name, network, self.vouched.contains(name))?;
            let path = self.folder.path.join(name);
            fs::write(&path, network).map_err(|cause| WriteError { path, cause })?;
        }
        let line = || {
            let outcome = serde_json::value::to_raw_value(outcome)?;
            serde_json::to_string(&Line {
                key,
                check: &check(key, &outcome, network),
                outcome: &outcome,
            })
        };
        self.append(line())
    }

    /// Keeps a run that is killed while it redoes a trial from falling back on the old outcome.
    pub(crate) fn withdraw(&self, key: &str) -> Result<(), WriteError> {
        self.append(serde_json::to_string(&Withdrawal { key, withdrawn: true }))
    }

    fn append(&self, line: serde_json::Result<String>) -> Result<(), WriteError> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let written =
            line.map_err(io::Error::from).and_then(|line| file.write_all((line + "\n").as_bytes()));
        written.map_err(|cause| WriteError { path: self.folder.path.join(FILE), cause })
    }
}
