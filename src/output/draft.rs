//! A file that gets its name only once it is whole.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use tempfile::Builder;

pub(crate) const PREFIX: &str = ".partial-";

/// Readers see the old file or the one that `fill` has written, never a part.
pub(crate) fn write(
    path: &Path,
    waits_for_disk: bool,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    let folder = path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let fill = |file: &mut File| {
        fill(file)?;
        if waits_for_disk { file.sync_data() } else { Ok(()) }
    };
    let mut drafts = Builder::new();
    drafts.prefix(PREFIX);
    #[cfg(target_os = "linux")]
    if let Some(mut file) = nameless::create(folder) {
        fill(&mut file)?;
        // A link replaces nothing, so the file is linked beside its place and then moved.
        let draft = drafts.make_in(folder, |draft| nameless::link(&file, draft))?;
        return Ok(draft.into_temp_path().persist(path)?);
    }
    // It is created as any new file is, since a temporary file's mode hides it from colleagues.
    let mut draft = drafts.make_in(folder, |draft| File::create_new(draft))?;
    fill(draft.as_file_mut())?;
    Ok(draft.into_temp_path().persist(path)?)
}

/// Files that vanish with the process, however that ends.
#[cfg(target_os = "linux")]
mod nameless {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, io};

    /// Linking goes through this folder, which a container may lack.
    const OPEN_FILES: &str = "/proc/self/fd";

    pub(super) fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let file = rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?;
        Path::new(OPEN_FILES).is_dir().then(|| File::from(file))
    }

    pub(super) fn link(file: &File, path: &Path) -> io::Result<()> {
        let open = format!("{OPEN_FILES}/{}", file.as_raw_fd());
        Ok(rustix::fs::linkat(CWD, open, CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }
}
