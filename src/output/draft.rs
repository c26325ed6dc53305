//! A file that gets its name only once it is whole.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use tempfile::Builder;

pub(super) const PREFIX: &str = ".partial-";

/// Readers see the old file or the one that `fill` has written, never a part.
pub(super) fn write(
    path: &Path,
    waits_for_disk: bool,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    let folder = path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    // It is created as any new file is, since a temporary file's mode hides it from colleagues.
    let mut draft = Builder::new().prefix(PREFIX).make_in(folder, |path| File::create_new(path))?;
    fill(draft.as_file_mut())?;
    if waits_for_disk {
        draft.as_file().sync_data()?;
    }
    Ok(draft.into_temp_path().persist(path)?)
}
