//! A result folder. It loses no file that was read, edited, or written by anyone else.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::staging::{self, Change};
use super::{WriteError, copy_aside, sha256, stays_inside};
use crate::formats::InputError;
use crate::output::listener::Listener;
use crate::support::wording::{agreeing, in_words};

const LOCK: &str = ".lock";
/// A line for each file that was written here: its fingerprint, and its name.
const LEDGER: &str = ".written";
const KEPT: &str = "kept";

/// It is locked for as long as this lives. The system frees the lock if we are killed.
pub(crate) struct Folder {
    pub(crate) path: PathBuf,
    _lock: File,
    /// The files that the command has read.
    inputs: BTreeSet<PathBuf>,
    /// The fingerprints that each file has had from us.
    ledger: Mutex<BTreeMap<String, BTreeSet<String>>>,
    /// The files of which a copy was kept, and the outdated ones that stay because they were read.
    kept: Mutex<BTreeMap<String, PathBuf>>,
    spared: Mutex<BTreeSet<String>>,
    /// What is written and removed shows only once the run has finished.
    change: Mutex<Change>,
}

fn fingerprint(bytes: &[u8]) -> String {
    sha256(&[bytes])[..16].to_owned()
}

fn read_ledger(folder: &Path) -> BTreeMap<String, BTreeSet<String>> {
    let (path, mut ledger) = (folder.join(LEDGER), BTreeMap::<_, BTreeSet<_>>::new());
    let text =
        if path.is_file() { fs::read_to_string(path).unwrap_or_default() } else { String::new() };
    for (fingerprint, name) in text.lines().filter_map(|line| line.split_once(' ')) {
        ledger.entry(name.to_owned()).or_default().insert(fingerprint.to_owned());
    }
    ledger
}

/// Whether a file that we wrote in this folder has been changed since.
pub(crate) fn is_edited(folder: &Path, name: &str) -> bool {
    let (known, path) = (read_ledger(folder).remove(name), folder.join(name));
    known.is_some_and(|known| {
        path.is_file() && fs::read(path).is_ok_and(|bytes| !known.contains(&fingerprint(&bytes)))
    })
}

fn locked<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Folder {
    /// `outputs` are names that we will write. If one is there already, one of `marks` must be too,
    /// to show that this is an earlier run's folder.
    pub(crate) fn claim(
        path: &Path,
        outputs: &[&str],
        marks: &[&str],
        inputs: &[PathBuf],
    ) -> Result<Self, InputError> {
        let is_there = |name: &&str| path.join(name).is_file();
        if let Some(name) = outputs.iter().copied().find(is_there)
            && !marks.iter().any(is_there)
        {
            let cause = "it would be overwritten, and no earlier run of this command wrote it";
            return Err(InputError::new(
                &path.join(name),
                cause,
                "move it, or choose another folder with `--out`",
            ));
        }
        let unwritable = |error: io::Error| {
            InputError::new(
                path,
                format!("cannot write in this folder: {error}"),
                "choose another with `--out`",
            )
        };
        fs::create_dir_all(path).map_err(unwritable)?;
        tempfile::tempfile_in(path).map_err(unwritable)?;
        let lock =
            File::options().create(true).append(true).open(path.join(LOCK)).map_err(unwritable)?;
        // Some cluster file systems have no locks, and must still be usable.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            let remedy = "wait for it to end, or choose another folder with `--out`";
            return Err(InputError::new(path, "another run is using this folder", remedy));
        }
        staging::discard(path);
        let ledger = read_ledger(path);
        let inputs = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
        Ok(Self {
            path: path.to_owned(),
            _lock: lock,
            inputs,
            ledger: Mutex::new(ledger),
            kept: Mutex::default(),
            spared: Mutex::default(),
            change: Mutex::default(),
        })
    }

    /// The content of the file of this name, if there is one.
    fn content(&self, name: &str) -> Result<Option<Vec<u8>>, WriteError> {
        let path = self.path.join(name);
        path.is_file()
            .then(|| fs::read(&path))
            .transpose()
            .map_err(|cause| WriteError { path, cause })
    }

    pub(crate) fn was_read(&self, name: &str) -> bool {
        self.path.join(name).canonicalize().is_ok_and(|path| self.inputs.contains(&path))
    }

    /// Whether some run has written a file of this name here.
    pub(crate) fn has_written(&self, name: &str) -> bool {
        locked(&self.ledger).contains_key(name)
    }

    fn is_as_written(&self, name: &str, bytes: &[u8]) -> bool {
        locked(&self.ledger).get(name).is_some_and(|known| known.contains(&fingerprint(bytes)))
    }

    fn keep_copy(&self, name: &str) -> Result<(), WriteError> {
        let copy = copy_aside(&self.path.join(name), |number| match number {
            1 => self.path.join(KEPT).join(name),
            _ => self.path.join(KEPT).join(number.to_string()).join(name),
        })?;
        locked(&self.kept).insert(name.to_owned(), copy);
        Ok(())
    }

    /// Before `name` gets these bytes, keeps a copy of what it holds unless that can go.
    /// `is_vouched_for` says that it is as we wrote it, although the ledger does not know it.
    pub(crate) fn make_way(
        &self,
        name: &str,
        bytes: &[u8],
        is_vouched_for: bool,
    ) -> Result<(), WriteError> {
        match self.content(name)? {
            Some(old)
                if old != bytes
                    && (self.was_read(name)
                        || !is_vouched_for && !self.is_as_written(name, &old)) =>
            {
                self.keep_copy(name)
            }
            _ => Ok(()),
        }
    }

    fn stage(&self, name: &str, bytes: &[u8], waits_for_disk: bool) -> Result<(), WriteError> {
        self.make_way(name, bytes, false)?;
        locked(&self.ledger).insert(name.to_owned(), BTreeSet::from([fingerprint(bytes)]));
        locked(&self.change).write(&self.path, name, bytes, waits_for_disk)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<(), WriteError> {
        self.stage(name, bytes.as_ref(), true)
    }

    /// For one of very many small files, where waiting for the disk each time would take minutes.
    pub(crate) fn write_unsynced(
        &self,
        name: &str,
        bytes: impl AsRef<[u8]>,
    ) -> Result<(), WriteError> {
        self.stage(name, bytes.as_ref(), false)
    }

    /// Removes a file that an earlier run wrote and this one has not.
    pub(crate) fn remove(&self, name: &str, is_vouched_for: bool) -> Result<(), WriteError> {
        let Some(old) = stays_inside(name).then(|| self.content(name)).transpose()?.flatten()
        else {
            return Ok(());
        };
        if self.was_read(name) {
            locked(&self.spared).insert(name.to_owned());
            return Ok(());
        }
        if !is_vouched_for && !self.is_as_written(name, &old) {
            self.keep_copy(name)?;
        }
        locked(&self.ledger).remove(name);
        locked(&self.change).removed.push(name.to_owned());
        Ok(())
    }

    pub(crate) fn remove_stale(
        &self,
        earlier: &BTreeSet<String>,
        current: &BTreeSet<String>,
    ) -> Result<(), WriteError> {
        earlier.difference(current).try_for_each(|name| self.remove(name, false))
    }

    /// Puts all that was written so far in its place.
    pub(crate) fn commit(&self) -> Result<(), WriteError> {
        let mut text = String::new();
        for (name, fingerprints) in locked(&self.ledger).iter() {
            text.extend(fingerprints.iter().map(|fingerprint| format!("{fingerprint} {name}\n")));
        }
        let mut change = std::mem::take(&mut *locked(&self.change));
        change.write(&self.path, LEDGER, text.as_bytes(), true)?;
        change.commit(&self.path)
    }

    /// Commits, and says which files were kept.
    pub(crate) fn finish(&self, listener: &dyn Listener) -> Result<(), WriteError> {
        self.commit()?;
        let (kept, spared) = (locked(&self.kept), locked(&self.spared));
        if let Some(first) = kept.values().next() {
            let place = if kept.len() == 1 { first.clone() } else { self.path.join(KEPT) };
            listener.warn(&format!(
                "{} {} read, edited, or not written by this command, so a copy is kept in {}",
                in_words(kept.keys()),
                agreeing(kept.len(), "was", "were"),
                place.display()
            ));
        }
        for name in spared.iter() {
            listener.warn(&format!(
                "{} is kept because it was read, but is not a result of this run",
                self.path.join(name).display()
            ));
        }
        Ok(())
    }
}
