//! Reads one commit with the user's `git`. Nothing is checked out, so no hook, filter or link takes effect.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::io::{self, Seek};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use super::{MOST_BYTES, Meter, files_below};
use crate::output::draft;

const PAUSE: Duration = Duration::from_millis(50);

fn git(clone: &Path) -> Command {
    let mut command = Command::new("git");
    // Git's other protocols run the address as a command.
    command.env("GIT_ALLOW_PROTOCOL", "https:http:ssh:git:file").env("GIT_TERMINAL_PROMPT", "0");
    // Within a hook, these would speak of the user's own repository.
    for name in ["GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY", "GIT_COMMON_DIR"] {
        command.env_remove(name);
    }
    command.env("GIT_DIR", clone).stdin(Stdio::null());
    command
}

fn complaint(log: &str) -> io::Error {
    io::Error::other(format!("git says: {}", log.lines().next().unwrap_or_default()))
}

fn output(command: &mut Command) -> io::Result<Vec<u8>> {
    let output =
        command.output().map_err(|error| io::Error::other(format!("cannot run git: {error}")))?;
    if output.status.success() {
        Ok(output.stdout)
    } else {
        Err(complaint(&String::from_utf8_lossy(&output.stderr)))
    }
}

/// The clone gets its name only once it is whole.
pub(super) fn fetch(
    source: &OsStr,
    commit: &str,
    clone: &Path,
    meter: &mut Meter,
) -> io::Result<()> {
    let folder = clone.parent().unwrap_or(clone);
    std::fs::create_dir_all(folder)?;
    let scratch = tempfile::Builder::new().prefix(draft::PREFIX).tempdir_in(folder)?;
    let (draft, mut log) = (scratch.path().join("clone"), tempfile::tempfile()?);
    output(git(&draft).args(["init", "--quiet", "--bare", "--template="]))?;
    let mut command = git(&draft);
    command
        .args(["fetch", "--quiet", "--depth=1", "--no-tags", "--"])
        .arg(source)
        .arg(format!("{commit}:refs/heads/kept"));
    let mut child = command.stdout(Stdio::null()).stderr(log.try_clone()?).spawn()?;
    while child.try_wait()?.is_none() {
        let bytes = files_below(&draft).filter_map(|file| file.metadata().ok()).map(|it| it.len());
        meter.note(bytes.sum(), None).inspect_err(|_| drop(child.kill().and(child.wait())))?;
        std::thread::sleep(PAUSE);
    }
    if !child.wait()?.success() {
        log.rewind()?;
        return Err(complaint(&io::read_to_string(log)?));
    }
    // Another run may have been quicker.
    std::fs::rename(&draft, clone).or_else(|error| if clone.is_dir() { Ok(()) } else { Err(error) })
}

/// Each plain file's path, with the hash of its content.
pub(super) fn blobs(clone: &Path, commit: &str) -> io::Result<BTreeMap<String, String>> {
    let listing = output(git(clone).args(["ls-tree", "-r", "-z", "--long", commit]))?;
    let mut blobs = BTreeMap::new();
    for (facts, path) in
        String::from_utf8_lossy(&listing).split('\0').filter_map(|it| it.split_once('\t'))
    {
        if let ["100644" | "100755", _, blob, size] =
            facts.split_whitespace().collect::<Vec<_>>()[..]
            && size.parse().is_ok_and(|size: u64| size <= MOST_BYTES)
        {
            blobs.insert(path.to_owned(), blob.to_owned());
        }
    }
    Ok(blobs)
}

pub(super) fn content(clone: &Path, blob: &str) -> io::Result<Vec<u8>> {
    output(git(clone).args(["cat-file", "blob", blob]))
}
