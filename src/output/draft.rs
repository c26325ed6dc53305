//! A file that gets its name only once it is whole.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use tempfile::{Builder, NamedTempFile};

/// Of a draft that has a name.
pub(super) const PREFIX: &str = ".partial-";

enum Storage {
    /// It vanishes with the process, however that ends.
    #[cfg(target_os = "linux")]
    Nameless(File),
    Named(NamedTempFile),
}

pub(super) struct Draft<'a> {
    path: &'a Path,
    storage: Storage,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."))
}

impl<'a> Draft<'a> {
    /// It is created as any new file is, since a temporary file's mode hides it from colleagues.
    pub(super) fn beside(path: &'a Path) -> io::Result<Self> {
        let folder = folder_of(path);
        fs::create_dir_all(folder)?;
        #[cfg(target_os = "linux")]
        if let Some(file) = nameless::create(folder) {
            return Ok(Self { path, storage: Storage::Nameless(file) });
        }
        let file = Builder::new().prefix(PREFIX).make_in(folder, |path| File::create_new(path))?;
        Ok(Self { path, storage: Storage::Named(file) })
    }

    pub(super) fn file(&mut self) -> &mut File {
        match &mut self.storage {
            #[cfg(target_os = "linux")]
            Storage::Nameless(file) => file,
            Storage::Named(file) => file.as_file_mut(),
        }
    }

    /// Readers see the old file or the new one, never a part.
    pub(super) fn publish(mut self, waits_for_disk: bool) -> io::Result<()> {
        if waits_for_disk {
            self.file().sync_data()?;
        }
        let named = match self.storage {
            Storage::Named(file) => file.into_temp_path(),
            #[cfg(target_os = "linux")]
            Storage::Nameless(file) if nameless::link(&file, self.path).is_ok() => return Ok(()),
            // A link replaces nothing, so the file is linked beside its place and then moved.
            #[cfg(target_os = "linux")]
            Storage::Nameless(file) => Builder::new()
                .prefix(PREFIX)
                .make_in(folder_of(self.path), |path| nameless::link_or_copy(&file, path))?
                .into_temp_path(),
        };
        named.persist(self.path).map_err(|failure| failure.error)
    }
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::io::Seek;
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, io};

    /// `None` where the file system has no such files.
    pub(super) fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok().map(File::from)
    }

    pub(super) fn link(file: &File, path: &Path) -> io::Result<()> {
        let open = format!("/proc/self/fd/{}", file.as_raw_fd());
        Ok(rustix::fs::linkat(CWD, open, CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }

    /// Linking needs `/proc`, which a container may lack.
    pub(super) fn link_or_copy(mut file: &File, path: &Path) -> io::Result<()> {
        link(file, path).or_else(|_| {
            let mut copy = File::create_new(path)?;
            file.rewind()?;
            io::copy(&mut file, &mut copy)?;
            copy.sync_data()
        })
    }
}
