//! Writes results: atomically, in a folder that one run holds at a time.

pub(crate) mod stamp;

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::formats::InputError;

const LOCK: &str = ".lock";

#[derive(Debug, thiserror::Error)]
#[error(
    "{}: cannot write it: {cause}\n  help: free some space or \
     fix the permissions, then run the same command again",
    path.display()
)]
pub(crate) struct WriteError {
    pub(crate) path: PathBuf,
    pub(crate) cause: io::Error,
}

impl WriteError {
    pub(crate) fn new(
        path: impl Into<PathBuf>,
        cause: impl Into<Box<dyn std::error::Error + Send + Sync>>,
    ) -> Self {
        Self { path: path.into(), cause: io::Error::other(cause) }
    }
}

/// Readers see the old file or the new one, never a part.
pub(crate) fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), WriteError> {
    let write = || {
        let folder =
            path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        // Created as any new file is, since a temporary file's mode hides it from colleagues.
        let mut file = tempfile::Builder::new()
            .prefix(".partial-")
            .make_in(folder, |path| File::create_new(path))?;
        file.write_all(bytes)?;
        file.as_file().sync_data()?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|cause| WriteError { path: path.to_owned(), cause })
}

/// A result folder, locked for as long as this lives. The system frees the lock if we are killed.
pub(crate) struct Folder {
    pub(crate) path: PathBuf,
    _lock: File,
}

impl Folder {
    /// `outputs` are names that we will write. If one is there already, one of `marks` must be too,
    /// to show that it is an earlier run's.
    pub(crate) fn claim(path: &Path, outputs: &[&str], marks: &[&str]) -> Result<Self, InputError> {
        let is_there = |name: &&&str| path.join(name).is_file();
        if let Some(name) =
            outputs.iter().find(is_there).filter(|_| !marks.iter().any(|mark| is_there(&mark)))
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
        Ok(Self { path: path.to_owned(), _lock: lock })
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<(), WriteError> {
        write_atomically(&self.path.join(name), bytes.as_ref())
    }

    /// Removes the files that an earlier run listed as its own and that this one did not write.
    pub(crate) fn remove_stale(&self, earlier: &BTreeSet<String>, current: &BTreeSet<String>) {
        for name in earlier.difference(current).filter(|name| stays_inside(name)) {
            // It may be gone already, and nothing depends on its removal.
            let _ = fs::remove_file(self.path.join(name));
        }
    }
}

/// Whether a path from a stored file is relative and never climbs.
pub(crate) fn stays_inside(name: &str) -> bool {
    !name.is_empty()
        && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}

pub(crate) fn sha256(parts: &[&[u8]]) -> String {
    let digest =
        parts.iter().fold(Sha256::new(), |hasher, part| hasher.chain_update(part)).finalize();
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A user's name as part of a file name. One that had to change gets a hash, to stay distinct.
pub(crate) fn slug(name: &str) -> String {
    let is_safe = |c: char| c.is_alphanumeric() || "-_.".contains(c);
    let short = &name[..name.floor_char_boundary(80)];
    let safe = short.replace(|c| !is_safe(c), "_").replace("..", "_");
    let safe = safe.trim_start_matches(['.', '-']);
    if safe == name && !name.is_empty() {
        name.to_owned()
    } else {
        format!("{safe}_{}", &sha256(&[name.as_bytes()])[..8])
    }
}

const FORMULA_STARTS: [char; 7] = ['=', '+', '-', '@', '\t', '\r', '\''];

/// Text for a CSV cell, with an apostrophe first where a spreadsheet would take it for a formula.
pub(crate) fn inert(text: &str) -> String {
    if text.trim_start_matches(' ').starts_with(FORMULA_STARTS) {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

/// The inverse of [`inert`].
pub(crate) fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').unwrap_or(cell)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_never_becomes_a_path() {
        let slugs = ["../x", "..", "/x", "", "a/b", "a_b", "-rf", &"é".repeat(300)].map(slug);
        assert!(
            slugs.iter().all(|slug| stays_inside(slug) && !slug.contains('/') && slug.len() < 100)
        );
        assert_eq!(slugs.iter().collect::<BTreeSet<_>>().len(), slugs.len());
    }

    #[test]
    fn guarding_a_cell_can_be_undone() {
        for text in ["=1+1", "'quoted", " @x", "plain", ""] {
            assert!(!inert(text).trim_start().starts_with(['=', '@']));
            assert_eq!(unguarded(&inert(text)), text);
        }
    }
}
