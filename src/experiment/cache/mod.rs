//! Files by address. Each is kept under its checksum, which is checked whenever it is used.

mod git;

use std::cell::{Cell, OnceCell};
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use sha2::{Digest, Sha256};

use super::settings::address::Address;
use crate::config::layers::Layers;
use crate::formats::InputError;
use crate::formats::error::quoted;
use crate::formats::source::Source;
use crate::output::listener::{Listener, Progress};
use crate::output::{draft, hex};
use crate::support::wording::printable;

/// Of one file, or of one commit.
const MOST_BYTES: u64 = 4 << 30;
const MOST_TIME: Duration = Duration::from_secs(1800);
/// For a server to begin its answer.
const PATIENCE: Duration = Duration::from_secs(30);
const LINE_WAIT: Duration = Duration::from_secs(10);

/// A cause, and its remedy.
type Fault = (String, &'static str);

const FROM_THE_TOP: &str = "give a path from the top of the repository";

pub(crate) struct Cache<'a> {
    folder: PathBuf,
    is_offline: bool,
    /// Whether being offline has kept it from a file.
    pub(crate) has_refused: Cell<bool>,
    listener: &'a dyn Listener,
    /// Every file in the folder, by its checksum. It is read only when a file is not in its place.
    contents: OnceCell<BTreeMap<String, PathBuf>>,
}

/// Tells how a download is going, and ends one that is too large or too slow.
struct Meter<'a> {
    listener: &'a dyn Listener,
    started: Instant,
    lines: u32,
}

impl Meter<'_> {
    fn note(&mut self, bytes: u64, total: Option<u64>) -> io::Result<()> {
        if bytes.max(total.unwrap_or(0)) > MOST_BYTES || self.started.elapsed() > MOST_TIME {
            let (size, minutes) = (MOST_BYTES >> 30, MOST_TIME.as_secs() / 60);
            return Err(io::Error::other(format!(
                "it is past the limit of {size} GB or {minutes} minutes"
            )));
        }
        let is_line_due = self.started.elapsed() > LINE_WAIT * (self.lines + 1);
        self.lines += u32::from(is_line_due);
        let (done, total) = (bytes >> 20, total.unwrap_or(bytes) >> 20);
        self.listener.progress(&Progress {
            done,
            total,
            noun: "MB",
            detail: "downloading".to_owned(),
            is_line_due,
        });
        Ok(())
    }
}

fn checksum(
    mut from: impl Read,
    mut each: impl FnMut(&[u8]) -> io::Result<()>,
) -> io::Result<String> {
    let (mut hasher, mut buffer) = (Sha256::new(), vec![0; 1 << 16]);
    while let length @ 1.. = from.read(&mut buffer)? {
        hasher.update(&buffer[..length]);
        each(&buffer[..length])?;
    }
    Ok(hex(&hasher.finalize()))
}

fn checksum_of(file: &Path) -> Option<String> {
    checksum(File::open(Some(file).filter(|it| it.is_file())?).ok()?, |_| Ok(())).ok()
}

fn files_below(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let pattern = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join("**/*");
    glob::glob(&pattern.to_string_lossy()).into_iter().flatten().flatten()
}

/// In lower case, if it is so many hexadecimal digits.
fn digits(text: &str, length: usize) -> Option<String> {
    let is_hash = text.len() == length && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    is_hash.then(|| text.to_lowercase())
}

fn matches(pattern: &str, path: &str) -> bool {
    let options =
        glob::MatchOptions { require_literal_separator: true, ..glob::MatchOptions::new() };
    pattern == path || glob::Pattern::new(pattern).is_ok_and(|it| it.matches_with(path, options))
}

impl<'a> Cache<'a> {
    pub(crate) fn new(is_offline: bool, listener: &'a dyn Listener) -> Self {
        let given = std::env::var_os("RUNNER_CACHE").filter(|it| !it.is_empty()).map(PathBuf::from);
        let folder =
            given.unwrap_or_else(|| dirs::cache_dir().unwrap_or(".cache".into()).join("taboon"));
        Self {
            folder,
            is_offline,
            has_refused: Cell::new(false),
            listener,
            contents: OnceCell::new(),
        }
    }

    /// Each file of the address at `key`: its path there, and where it is here. There is at least one.
    pub(crate) fn files(
        &self,
        address: &Address,
        key: &[&str],
        layers: &Layers,
    ) -> Result<Vec<(String, PathBuf)>, InputError> {
        let bases = layers.bases(key);
        let local =
            |name: &str| bases.iter().map(|base| base.join(name)).find(|path| path.exists());
        let mut listed = None;
        if let Some(name) = &address.checksums {
            let source = Source::read_at_most(&local(name).unwrap_or(name.into()), 1 << 24)?;
            let pair = |(line, text): (usize, &str)| {
                let (hash, path) = text.split_once(' ').unwrap_or_default();
                let hash = digits(hash, 64).ok_or_else(|| {
                    source.error(line, "it is no checksum and path", "write it with `sha256sum`")
                })?;
                Ok((path.trim_start_matches([' ', '*']).to_owned(), hash))
            };
            listed = Some(source.statements().map(pair).collect::<Result<_, InputError>>()?);
        }
        let repository = address.git.as_deref().and_then(local);
        self.resolve(address, listed, repository)
            .map_err(|(cause, remedy)| layers.error(key, printable(&cause), remedy))
    }

    fn resolve(
        &self,
        address: &Address,
        listed: Option<BTreeMap<String, String>>,
        repository: Option<PathBuf>,
    ) -> Result<Vec<(String, PathBuf)>, Fault> {
        let sha256 = address.sha256.as_ref().and_then(|it| digits(&it.0, 64));
        if sha256.is_none() && (address.sha256.is_some() || address.url.is_some()) {
            return Err((
                "it needs a `sha256` of 64 hexadecimal digits".to_owned(),
                "give what `sha256sum` prints for the file, in quotes",
            ));
        }
        let is_web =
            matches!(address, Address { git: None, commit: None, path: None, checksums: None, .. });
        if let (Some(url), Some(sha256), true) = (&address.url, &sha256, is_web) {
            let path = url.split(['?', '#']).next().unwrap_or(url);
            let file =
                self.find(sha256, path).map_or_else(|| self.download(url, sha256, path), Ok)?;
            return Ok(vec![(path.to_owned(), file)]);
        }
        let Address { url: None, git: Some(git), path: Some(pattern), .. } = address else {
            return Err((
                "this is no address".to_owned(),
                "give `url` and `sha256`, or `git`, `commit` and `path`",
            ));
        };
        let Some(commit) = address.commit.as_ref().and_then(|it| digits(&it.0, 40)) else {
            return Err((
                "it needs a `commit` of 40 hexadecimal digits".to_owned(),
                "give what `git rev-parse HEAD` prints, since a branch or a tag can move",
            ));
        };
        let mut wanted = listed.or(sha256.map(|hash| BTreeMap::from([(pattern.clone(), hash)])));
        wanted.iter_mut().for_each(|files| files.retain(|path, _| matches(pattern, path)));
        let kept = |(path, hash): (&String, &String)| Some((path.clone(), self.find(hash, path)?));
        let files = match wanted.as_ref().and_then(|files| files.iter().map(kept).collect()) {
            Some(files) => files,
            None => {
                let clone = self.folder.join("git").join(&commit);
                if !clone.is_dir() {
                    let source = repository
                        .and_then(|it| std::path::absolute(it).ok())
                        .map_or(git.into(), PathBuf::into_os_string);
                    git::fetch(&source, &commit, &clone, &mut self.begin(git)?)
                        .map_err(|error| failed(git, &error))?;
                }
                self.extract(&clone, &commit, pattern, wanted)?
            }
        };
        if files.is_empty() {
            return Err((
                format!("no file of that commit matches {}", quoted(pattern)),
                FROM_THE_TOP,
            ));
        }
        Ok(files)
    }

    fn extract(
        &self,
        clone: &Path,
        commit: &str,
        pattern: &str,
        wanted: Option<BTreeMap<String, String>>,
    ) -> Result<Vec<(String, PathBuf)>, Fault> {
        let damaged = |error: io::Error| {
            (
                format!("cannot read {}: {error}", clone.display()),
                "remove that folder, and run it again",
            )
        };
        let mut blobs = git::blobs(clone, commit).map_err(damaged)?;
        blobs.retain(|path, _| {
            matches(pattern, path) && wanted.as_ref().is_none_or(|it| it.contains_key(path))
        });
        if let Some(path) =
            wanted.iter().flat_map(BTreeMap::keys).find(|path| !blobs.contains_key(*path))
        {
            return Err((format!("that commit has no file {}", quoted(path)), FROM_THE_TOP));
        }
        let mut files = Vec::new();
        for (path, blob) in blobs {
            let bytes = git::content(clone, &blob).map_err(damaged)?;
            let hash = wanted
                .as_ref()
                .map_or_else(|| crate::output::sha256(&[&bytes]), |it| it[&path].clone());
            let file = self
                .store(&bytes[..], &hash, &path, |_| Ok(()))
                .map_err(|error| failed(&path, &error))?;
            files.push((path, file));
        }
        Ok(files)
    }

    /// Nothing but the last part of `path` is used, so no address can lead outside the folder.
    fn place(&self, sha256: &str, path: &str) -> PathBuf {
        let name = path.rsplit('/').next().unwrap_or_default();
        let name = name.replace(|c: char| !c.is_alphanumeric() && !"-_.".contains(c), "_");
        let name = Some(name.trim_start_matches('.')).filter(|it| !it.is_empty()).unwrap_or("file");
        self.folder.join("files").join(sha256).join(name)
    }

    fn find(&self, sha256: &str, path: &str) -> Option<PathBuf> {
        let file = self.place(sha256, path);
        if checksum_of(&file).is_some_and(|found| found == sha256) {
            return Some(file);
        }
        let ours = ["files", "git"].map(|name| self.folder.join(name));
        let others =
            || files_below(&self.folder).filter(|it| !ours.iter().any(|ours| it.starts_with(ours)));
        let contents = self
            .contents
            .get_or_init(|| others().filter_map(|it| Some((checksum_of(&it)?, it))).collect());
        contents.get(sha256).cloned()
    }

    fn begin(&self, source: &str) -> Result<Meter<'_>, Fault> {
        if self.is_offline {
            self.has_refused.set(true);
            let cause = format!(
                "{source} is not in the cache {}, and nothing may be downloaded",
                self.folder.display()
            );
            return Err((
                cause,
                "run `runner fetch` on the experiment, or set RUNNER_CACHE to a folder that has the files",
            ));
        }
        self.listener.note(&printable(&format!("downloading {source}")));
        Ok(Meter { listener: self.listener, started: Instant::now(), lines: 0 })
    }

    /// The file gets its name only once it is whole and has the checksum. `each` is told the bytes so far.
    fn store(
        &self,
        from: impl Read,
        sha256: &str,
        path: &str,
        mut each: impl FnMut(u64) -> io::Result<()>,
    ) -> io::Result<PathBuf> {
        let (file, mut done) = (self.place(sha256, path), 0);
        draft::write(&file, false, |draft| {
            let found = checksum(from, |bytes| {
                done += bytes.len() as u64;
                each(done).and_then(|()| draft.write_all(bytes))
            })?;
            if found == sha256 {
                Ok(())
            } else {
                Err(io::Error::other(format!("its sha256 is {found}, not {sha256}")))
            }
        })
        .inspect_err(|_| drop(file.parent().map(fs::remove_dir)))?;
        Ok(file)
    }

    fn download(&self, url: &str, sha256: &str, path: &str) -> Result<PathBuf, Fault> {
        if !url.starts_with("https://") && !url.starts_with("http://") {
            return Err((
                format!("{} is no web address", quoted(url)),
                "begin it with https:// or http://",
            ));
        }
        let mut meter = self.begin(url)?;
        #[allow(deprecated, reason = "the checksum vouches for a file, and ring builds quickly")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let limits = ureq::Agent::config_builder()
            .timeout_global(Some(MOST_TIME))
            .timeout_connect(Some(PATIENCE))
            .timeout_recv_response(Some(PATIENCE));
        let body = limits
            .build()
            .new_agent()
            .get(url)
            .call()
            .map_err(|error| failed(url, &error))?
            .into_body();
        let total = body.content_length();
        let stored = meter.note(0, total).and_then(|()| {
            self.store(body.into_reader(), sha256, path, |done| meter.note(done, total))
        });
        stored.map_err(|error| failed(url, &error))
    }
}

fn failed(source: &str, error: &dyn std::error::Error) -> Fault {
    (
        format!("cannot fetch {source}: {error}"),
        "check the address, the connection, and that RUNNER_CACHE can be written",
    )
}
