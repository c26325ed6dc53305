//! Records each finished trial at once, so that an interrupted run goes on from where it was.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::manifest::Manifest;
use super::plan::Trial;
use super::row::{Outcome, Row};
use crate::output::{Folder, WriteError, sha256, stays_inside};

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
            manifest.settings.error_rate,
            manifest.settings.measures
        ]);
        Self { manifest, shared: shared.to_string() }
    }

    pub(crate) fn of(&self, Trial { model, method, cell, seed, fold }: Trial) -> String {
        let model = &self.manifest.models[model];
        let own = format!(
            "{:?} {} {} {} {seed} {fold:?}",
            model.name,
            model.hash,
            method.name(),
            cell.code()
        );
        sha256(&[self.shared.as_bytes(), own.as_bytes()])[..32].to_owned()
    }
}

fn check(key: &str, outcome: &RawValue, network: &[u8]) -> String {
    sha256(&[key.as_bytes(), outcome.get().as_bytes(), network])[..16].to_owned()
}

pub(crate) struct Journal<'a> {
    folder: &'a Folder,
    file: Mutex<File>,
    /// The key and the outcome of each entry that was intact. Anything else is computed again.
    pub(crate) earlier: Vec<(String, Outcome)>,
    /// The networks that were as those entries say, so that nobody has edited them.
    vouched: BTreeSet<String>,
}

/// The intact entries, and whether some line is no entry, whole or torn.
fn read(folder: &Folder) -> (Vec<(String, Outcome)>, bool) {
    let Ok(file) = File::open(folder.path.join(FILE)) else { return (Vec::new(), false) };
    let intact = |line: &[u8]| {
        let entry: Entry = serde_json::from_slice(line).ok()?;
        let outcome: Outcome = serde_json::from_str(entry.outcome.get()).ok()?;
        // A baseline has no network.
        let network = match &outcome.network {
            Some(name) if name.starts_with("networks/") && stays_inside(name) => {
                fs::read(folder.path.join(name)).ok()?
            }
            Some(_) => return None,
            None => Vec::new(),
        };
        (check(entry.key, entry.outcome, &network) == entry.check)
            .then(|| (entry.key.to_owned(), outcome))
    };
    // The length bounds the read even where the file is a device.
    let length = file.metadata().map_or(0, |metadata| metadata.len());
    let (mut entries, mut is_foreign) = (Vec::new(), false);
    for line in BufReader::new(io::Read::take(file, length)).split(b'\n').map_while(Result::ok) {
        is_foreign |= line.iter().zip(b"{\"key\":").any(|(own, ours)| own != ours);
        entries.extend(intact(&line));
    }
    (entries, is_foreign)
}

impl<'a> Journal<'a> {
    /// With `fresh`, earlier entries are dropped.
    pub(crate) fn open(folder: &'a Folder, fresh: bool) -> Result<Self, WriteError> {
        let ((mut earlier, is_foreign), path) = (read(folder), folder.path.join(FILE));
        let vouched = earlier.iter().filter_map(|(_, outcome)| outcome.network.clone()).collect();
        if fresh {
            earlier.clear();
            folder.make_way(FILE, b"", !is_foreign)?;
        }
        let open = || {
            fs::create_dir_all(folder.path.join("networks"))?;
            let mut file = File::options().create(true).read(true).append(true).open(&path)?;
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
        let file = open().map_err(|cause| WriteError { path: path.clone(), cause })?;
        Ok(Self { folder, file: Mutex::new(file), earlier, vouched })
    }

    /// Removes the networks of trials that the experiment no longer has, unless they were edited.
    pub(crate) fn remove_other_networks(&self, rows: &[Row]) -> Result<(), WriteError> {
        let current: BTreeSet<&String> =
            rows.iter().filter_map(|row| row.outcome.network.as_ref()).collect();
        self.vouched
            .iter()
            .filter(|name| !current.contains(name))
            .try_for_each(|name| self.folder.remove(name, true))
    }

    /// Saves the network, then the line that vouches for it.
    pub(crate) fn record(
        &self,
        key: &str,
        outcome: &Outcome,
        network: &[u8],
    ) -> Result<(), WriteError> {
        if let Some(name) = &outcome.network {
            self.folder.make_way(name, network, self.vouched.contains(name))?;
            let path = self.folder.path.join(name);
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
        append().map_err(|cause| WriteError { path: self.folder.path.join(FILE), cause })
    }
}
