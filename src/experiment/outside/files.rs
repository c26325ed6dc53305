//! The files that a command is made of, and whether they have changed.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::formats::InputError;
use crate::output::{sha256, sha256_of_file};

const SOURCE_EXTENSIONS: [&str; 12] =
    ["py", "pyx", "R", "r", "sh", "jl", "js", "mjs", "pl", "pm", "rb", "lp"];
/// A folder that holds one of these is an environment or a result, and no package of the user's.
const FOREIGN_MARKS: [&str; 3] = ["pyvenv.cfg", "conda-meta", "journal.jsonl"];
/// It also ends the search where links form a circle.
const DEEPEST_PACKAGE: usize = 8;

pub(super) fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|found| SOURCE_EXTENSIONS.iter().any(|known| found == *known))
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    paths.collect::<BTreeSet<_>>().into_iter()
}

fn add_sources(path: PathBuf, depth: usize, found: &mut Vec<PathBuf>) {
    if is_source(&path) && path.is_file() {
        found.push(path);
    } else if depth > 0 && !FOREIGN_MARKS.iter().any(|mark| path.join(mark).exists()) {
        entries(&path).for_each(|inner| add_sources(inner, depth - 1, found));
    }
}

/// Adds the source files and packages beside a script that it or `arguments` name, and so on for those.
/// Any mention counts, since each language imports in its own way.
pub(super) fn add_imports(files: &mut Vec<PathBuf>, arguments: &str) {
    let mut scripts: Vec<PathBuf> = files.iter().filter(|file| is_source(file)).cloned().collect();
    let mut folders: BTreeSet<PathBuf> = BTreeSet::new();
    while let Some(script) = scripts.pop() {
        let text = String::from_utf8_lossy(&fs::read(&script).unwrap_or_default()).into_owned();
        let is_named = |name: &str| {
            let word = regex::Regex::new(&format!(r"(^|\W){}($|\W)", regex::escape(name)));
            [&text, arguments].iter().any(|text| {
                text.contains(name) && word.as_ref().is_ok_and(|word| word.is_match(text))
            })
        };
        folders.extend(script.parent().map(Path::to_owned));
        let mut found = Vec::new();
        for path in folders.iter().flat_map(|folder| entries(folder)) {
            let name = path.file_stem().and_then(OsStr::to_str).unwrap_or_default();
            if !name.starts_with('.') && is_named(name) {
                add_sources(path, DEEPEST_PACKAGE, &mut found);
            }
        }
        for file in found {
            if !files.contains(&file) {
                files.push(file.clone());
                scripts.push(file);
            }
        }
    }
}

/// A file's size, its time of modification, and on Unix the time of its last change of any kind.
type Stamp = Option<(u64, Option<SystemTime>, [i64; 2])>;

fn stamp(file: &PathBuf) -> Stamp {
    let data = fs::metadata(file).ok()?;
    #[cfg(unix)]
    let changed = {
        use std::os::unix::fs::MetadataExt;
        [data.ctime(), data.ctime_nsec()]
    };
    #[cfg(not(unix))]
    let changed = [0; 2];
    Some((data.len(), data.modified().ok(), changed))
}

fn hash_of(file: &PathBuf) -> Result<String, InputError> {
    File::open(file).and_then(sha256_of_file).map_err(|error| {
        InputError::new(file, format!("cannot read it: {error}"), "check its permissions")
    })
}

/// Files as they were when the run began.
pub(crate) struct Watched(Vec<(PathBuf, Stamp, String)>);

impl Watched {
    pub(super) fn new(files: Vec<PathBuf>) -> Result<Self, InputError> {
        let watched = files.iter().map(|file| Ok((file.clone(), stamp(file), hash_of(file)?)));
        watched.collect::<Result<_, _>>().map(Self)
    }

    pub(super) fn hash(&self, command: &str) -> String {
        let hashes = self.0.iter().map(|(_, _, hash)| hash.as_bytes());
        sha256(&[command.as_bytes()].into_iter().chain(hashes).collect::<Vec<_>>())
    }

    /// Does `work` only if the files are as they were, and keeps its result only if none was touched
    /// meanwhile. The error is a file that has changed.
    pub(super) fn while_unchanged<T>(&self, work: impl FnOnce() -> T) -> Result<T, &Path> {
        let mut before = Vec::new();
        for (file, first, hash) in &self.0 {
            let now = stamp(file);
            if now != *first && hash_of(file).ok().as_ref() != Some(hash) {
                return Err(file);
            }
            before.push((file, now));
        }
        let result = work();
        match before.into_iter().find(|(file, before)| stamp(file) != *before) {
            Some((file, _)) => Err(file),
            None => Ok(result),
        }
    }
}
