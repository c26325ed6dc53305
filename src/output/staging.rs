//! Changes a folder as a whole. New files wait in a folder of their own; a list of them, written last,
//! decides. Without it they are thrown away, and with it whoever opens the folder next finishes the move.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{WriteError, draft, stays_inside, write_atomically};

const STAGE: &str = ".staged";
const LIST: &str = ".commit";

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Change {
    written: Vec<String>,
    pub(super) removed: Vec<String>,
}

fn waiting(folder: &Path, name: &str) -> PathBuf {
    folder.join(STAGE).join(name)
}

impl Change {
    pub(super) fn write(
        &mut self,
        folder: &Path,
        name: &str,
        bytes: &[u8],
        waits_for_disk: bool,
    ) -> Result<(), WriteError> {
        let failed = |cause| WriteError { path: folder.join(name), cause };
        // What would stop the move must show before anything has moved.
        let target = folder.join(name);
        fs::create_dir_all(target.parent().unwrap_or(folder)).map_err(failed)?;
        if target.is_dir() {
            return Err(failed(ErrorKind::IsADirectory.into()));
        }
        write_atomically(&waiting(folder, name), bytes, waits_for_disk)
            .map_err(|error| failed(error.cause))?;
        self.written.push(name.to_owned());
        Ok(())
    }

    pub(super) fn commit(&self, folder: &Path) -> Result<(), WriteError> {
        write_atomically(
            &waiting(folder, LIST),
            &serde_json::to_vec(self).unwrap_or_default(),
            true,
        )?;
        self.apply(folder)
    }

    /// It can be repeated.
    fn apply(&self, folder: &Path) -> Result<(), WriteError> {
        for name in self.written.iter().filter(|name| stays_inside(name)) {
            match fs::rename(waiting(folder, name), folder.join(name)) {
                Err(cause) if cause.kind() != ErrorKind::NotFound => {
                    return Err(WriteError { path: folder.join(name), cause });
                }
                _ => {}
            }
        }
        // Nothing depends on these removals.
        for name in self.removed.iter().filter(|name| stays_inside(name)) {
            let _ = fs::remove_file(folder.join(name));
        }
        let _ = fs::remove_dir_all(folder.join(STAGE));
        Ok(())
    }
}

/// Finishes a change that was decided, if a run was killed while it moved the files.
pub(crate) fn complete(folder: &Path) {
    let list = waiting(folder, LIST);
    let bytes = if list.is_file() { fs::read(list).unwrap_or_default() } else { Vec::new() };
    if let Ok(change) = serde_json::from_slice::<Change>(&bytes) {
        // If it fails, the next run that writes here reports why.
        let _ = change.apply(folder);
    }
}

/// Throws away what a killed run had begun. The caller must hold the folder.
pub(super) fn discard(folder: &Path) {
    complete(folder);
    let _ = fs::remove_dir_all(folder.join(STAGE));
    for place in [folder.to_owned(), folder.join("figures"), folder.join("ensemble")] {
        for entry in fs::read_dir(place).into_iter().flatten().flatten() {
            if entry.file_name().to_string_lossy().starts_with(draft::PREFIX) {
                let _ = fs::remove_file(entry.path());
            }
        }
    }
}
