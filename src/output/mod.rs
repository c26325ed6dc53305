//! Writes results: atomically, in a folder that one run holds at a time.

pub(crate) mod draft;
mod folder;
pub(crate) mod listener;
mod staging;
pub(crate) mod stamp;
pub(crate) mod table;

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Component, Path, PathBuf};

pub(crate) use folder::{Folder, is_edited};
use sha2::{Digest, Sha256};
pub(crate) use staging::complete;

use crate::formats::InputError;
use crate::output::listener::Listener;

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
fn write_atomically(path: &Path, bytes: &[u8], waits_for_disk: bool) -> Result<(), WriteError> {
    draft::write(path, waits_for_disk, |file| file.write_all(bytes))
        .map_err(|cause| WriteError { path: path.to_owned(), cause })
}

/// Copies a file to the first of the paths that `candidate` gives for 1, 2 and so on that is free or
/// holds it already.
fn copy_aside(path: &Path, candidate: impl Fn(usize) -> PathBuf) -> Result<PathBuf, WriteError> {
    let hash = |path: &Path| File::open(path).and_then(sha256_of_file).ok();
    let own = hash(path);
    let is_usable = |copy: &PathBuf| !copy.exists() || own.is_some() && hash(copy) == own;
    let copy = (1..).map(candidate).find(is_usable).unwrap_or_default();
    match draft::write(&copy, true, |draft| io::copy(&mut File::open(path)?, draft).map(drop)) {
        Ok(()) => Ok(copy),
        Err(cause) => Err(WriteError { path: copy, cause }),
    }
}

/// Lets `fill` write a command's single file. Whatever else stood there is kept beside it.
pub(crate) fn stream_file(
    path: &Path,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
    listener: &dyn Listener,
) -> Result<(), InputError> {
    let write = |draft: &mut File| {
        fill(draft)?;
        draft.rewind()?;
        if path.is_file()
            && path.metadata()?.len() > 0
            && sha256_of_file(File::open(path)?)? != sha256_of_file(draft.try_clone()?)?
        {
            let beside = |number| path.with_added_extension(format!("kept-{number}"));
            let copy = copy_aside(path, beside).map_err(|error| error.cause)?;
            listener.note(&format!("what was in {} is kept as {}", path.display(), copy.display()));
        }
        Ok(())
    };
    draft::write(path, true, write).map_err(|cause: io::Error| {
        InputError::new(
            path,
            format!("cannot write it: {cause}"),
            "choose a place that you can write to",
        )
    })
}

/// Whether a path from a stored file is relative and never climbs.
pub(crate) fn stays_inside(name: &str) -> bool {
    !name.is_empty()
        && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}

pub(crate) fn sha256(parts: &[&[u8]]) -> String {
    let digest =
        parts.iter().fold(Sha256::new(), |hasher, part| hasher.chain_update(part)).finalize();
    hex(&digest)
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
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

/// Of a file that may be larger than memory.
pub(crate) fn sha256_of_file(mut file: File) -> io::Result<String> {
    let (mut hasher, mut buffer) = (Sha256::new(), vec![0; 1 << 16]);
    loop {
        match io::Read::read(&mut file, &mut buffer)? {
            0 => return Ok(sha256(&[&hasher.finalize()])),
            length => hasher.update(&buffer[..length]),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn a_name_never_becomes_a_path() {
        let slugs = ["../x", "..", "/x", "", "a/b", "a_b", "-rf", &"é".repeat(300)].map(slug);
        assert!(
            slugs.iter().all(|slug| stays_inside(slug) && !slug.contains('/') && slug.len() < 100)
        );
        assert_eq!(slugs.iter().collect::<BTreeSet<_>>().len(), slugs.len());
    }
}
