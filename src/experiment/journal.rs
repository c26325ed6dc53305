//! Records each finished trial at once, so that an interrupted run goes on from where it was.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::manifest::Manifest;
use super::plan::Trial;
use super::row::Outcome;
use crate::output::{WriteError, sha256, stays_inside};

pub(crate) const FILE: &str = "journal.jsonl";

/// One line. `check` covers the key, the outcome and the network's file, so damage to any shows.
#[derive(Serialize, Deserialize)]
struct Entry<'a> {
    key: &'a str,
    check: &'a str,
    #[serde(borrow)]
    outcome: &'a RawValue,
}

/// Names a trial by everything that its result depends on, and nothing else.
pub(crate) struct Keys<'a> {
    manifest: &'a Manifest,
    shared: String,
}

impl<'a> Keys<'a> {
    pub(crate) fn new(manifest: &'a Manifest) -> Self {
        let shared = serde_json::json!([
            manifest.build,
            manifest.prior_hash,
            manifest.settings.search,
            manifest.settings.conflicts,
            manifest.settings.error_rate
        ]);
        Self { manifest, shared: shared.to_string() }
    }

    pub(crate) fn of(&self, Trial { model, method, cell, seed }: Trial) -> String {
        let model = &self.manifest.models[model];
        let own =
            format!("{:?} {} {} {} {seed}", model.name, model.hash, method.name(), cell.code());
        sha256(&[self.shared.as_bytes(), own.as_bytes()])[..32].to_owned()
    }
}

fn check(key: &str, outcome: &RawValue, network: &[u8]) -> String {
    sha256(&[key.as_bytes(), outcome.get().as_bytes(), network])[..16].to_owned()
}

pub(crate) struct Journal {
    folder: PathBuf,
    file: Mutex<File>,
}

/// Calls `found` for each intact entry whose key is wanted. Anything else is simply computed again.
pub(crate) fn replay<T>(
    folder: &Path,
    wanted: impl Fn(&str) -> Option<T>,
    mut found: impl FnMut(T, Outcome),
) {
    let Ok(file) = File::open(folder.join(FILE)) else { return };
    let intact = |line: &[u8]| {
        let entry: Entry = serde_json::from_slice(line).ok()?;
        let trial = wanted(entry.key)?;
        let outcome: Outcome = serde_json::from_str(entry.outcome.get()).ok()?;
        let network =
            fs::read(folder.join(outcome.network.as_ref().filter(|path| stays_inside(path))?))
                .ok()?;
        (check(entry.key, entry.outcome, &network) == entry.check).then_some((trial, outcome))
    };
    // The length bounds the read even where the file is a device.
    let length = file.metadata().map_or(0, |metadata| metadata.len());
    let lines = BufReader::new(io::Read::take(file, length)).split(b'\n').map_while(Result::ok);
    lines.filter_map(|line| intact(&line)).for_each(|(trial, outcome)| found(trial, outcome));
}

impl Journal {
    /// With `fresh`, earlier entries are dropped.
    pub(crate) fn open(folder: &Path, fresh: bool) -> Result<Self, WriteError> {
        let open = || {
            fs::create_dir_all(folder.join("networks"))?;
            let mut file =
                File::options().create(true).read(true).append(true).open(folder.join(FILE))?;
            if fresh {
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
        let file = open().map_err(|cause| WriteError { path: folder.join(FILE), cause })?;
        Ok(Self { folder: folder.to_owned(), file: Mutex::new(file) })
    }

    /// Saves the network, then the line that vouches for it.
    pub(crate) fn record(
        &self,
        key: &str,
        outcome: &Outcome,
        network: &[u8],
    ) -> Result<(), WriteError> {
        if let Some(path) = outcome.network.as_ref().map(|path| self.folder.join(path)) {
            fs::write(&path, network).map_err(|cause| WriteError { path, cause })?;
        }
        let append = || {
            let outcome = serde_json::value::to_raw_value(outcome)?;
            let line = serde_json::to_string(&Entry {
                key,
                check: &check(key, &outcome, network),
                outcome: &outcome,
            })? + "\n";
            self.file.lock().unwrap_or_else(PoisonError::into_inner).write_all(line.as_bytes())
        };
        append().map_err(|cause| WriteError { path: self.folder.join(FILE), cause })
    }
}
