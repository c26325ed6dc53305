//! Methods from elsewhere: commands, and functions in Python.

mod files;
mod process;
pub(crate) mod protocol;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use files::Watched;
#[cfg(unix)]
pub(crate) use process::is_ignored;
pub(crate) use process::kill_all_on_signals;
use process::{End, MAX_OUTPUT_BYTES};

use super::answer::{Cost, NoAnswer};
use super::method::{Arguments, MethodOptions};
use crate::config::layers::Layers;
use crate::formats::InputError;
use crate::formats::error::quoted;
use crate::support::monitor::Monitor;

/// The characters of a method's own words that a table keeps.
const LONGEST_MESSAGE: usize = 300;

/// From a problem's line to the text of an answer, or to why there is none. It must return soon after
/// the monitor stops.
pub(crate) type Function = dyn Fn(&str, &Monitor) -> Result<String, String> + Send + Sync;

/// By their fingerprints, which stand in the settings.
#[derive(Default)]
pub(crate) struct Functions {
    pub(crate) by_fingerprint: BTreeMap<String, Arc<Function>>,
    /// Functions share an interpreter and its random state, so they run one at a time.
    pub(crate) turn: Mutex<()>,
}

pub(crate) enum Outside {
    Command { arguments: Vec<OsString>, check: Option<Vec<OsString>>, files: Watched },
    Function(Arc<Function>),
}

/// What came of one call.
pub(crate) struct Reply {
    pub(crate) output: Result<Vec<u8>, NoAnswer>,
    pub(crate) log: Vec<u8>,
    pub(crate) cost: Cost,
}

impl Reply {
    fn failed(cause: String) -> Self {
        Self { output: Err(cause.into()), log: Vec::new(), cost: Cost::default() }
    }
}

/// A method's own words, on one line and of a length that suits a table.
pub(crate) fn one_line(text: &str) -> String {
    let mut line: String = text.trim().chars().take(LONGEST_MESSAGE).collect();
    line.extend(text.trim().chars().nth(LONGEST_MESSAGE).map(|_| '…'));
    line.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

fn last_line(log: &[u8]) -> Option<String> {
    String::from_utf8_lossy(log).lines().rfind(|line| !line.trim().is_empty()).map(one_line)
}

/// The arguments with each file as its absolute path, since the command runs in another folder. Adds
/// those files to `files`.
fn resolved(words: &Arguments, bases: &[&Path], files: &mut Vec<PathBuf>) -> Vec<OsString> {
    let mut arguments = Vec::new();
    for word in &words.0 {
        let file = bases.iter().map(|base| base.join(&word.0)).find(|path| path.is_file());
        // Links are not followed: a virtual environment's `python` is one.
        match file.and_then(|file| std::path::absolute(file).ok()) {
            Some(file) => {
                arguments.push(file.clone().into());
                files.push(file);
            }
            None => arguments.push(word.0.clone().into()),
        }
    }
    arguments
}

fn is_script(word: &OsString) -> bool {
    files::is_source(Path::new(word)) && !word.to_string_lossy().starts_with('-')
}

fn is_installed(program: &OsString) -> bool {
    let (program, path) = (Path::new(program), std::env::var_os("PATH").unwrap_or_default());
    if program.components().count() > 1 {
        return program.is_absolute() && program.is_file();
    }
    std::env::split_paths(&path).any(|folder| folder.join(program).is_file())
}

impl Outside {
    /// With a fingerprint of all that it is made of. `None` for a built-in method.
    pub(crate) fn new(
        options: &MethodOptions,
        key: [&str; 2],
        layers: &Layers,
        functions: &Functions,
    ) -> Result<Option<(Self, String)>, InputError> {
        let at = |field| [key[0], key[1], field];
        if let Some(fingerprint) = &options.function {
            let function = functions.by_fingerprint.get(fingerprint).ok_or_else(|| {
                let remedy = "give it to `taboon.run` in Python, or use `command`";
                layers.error(&at("function"), "a function cannot be named in a file", remedy)
            })?;
            return Ok(Some((Self::Function(function.clone()), fingerprint.clone())));
        }
        let Some(command) = &options.command else { return Ok(None) };
        let (bases, mut files) = (layers.bases(&at("command")), Vec::new());
        let arguments = resolved(command, &bases, &mut files);
        let check = options.check.as_ref().map(|check| resolved(check, &bases, &mut Vec::new()));
        for pattern in options.watch.iter().flat_map(|patterns| &patterns.0) {
            files.extend(layers.matching(&at("watch"), pattern)?);
        }
        let words = serde_json::json!(command).to_string();
        files::add_imports(&mut files, &words);
        let files = Watched::new(files)?;
        let hash = files.hash(&words);
        Ok(Some((Self::Command { arguments, check, files }, hash)))
    }

    /// Each command that it starts, as a shell would take it, after what it is for.
    pub(crate) fn command_lines(&self) -> Vec<(&'static str, String)> {
        let Self::Command { arguments, check, .. } = self else { return Vec::new() };
        let line = |arguments: &Vec<OsString>| {
            let words: Vec<_> = arguments.iter().map(|word| word.to_string_lossy()).collect();
            shlex::try_join(words.iter().map(AsRef::as_ref)).unwrap_or_default()
        };
        check
            .iter()
            .map(|check| ("is checked by", line(check)))
            .chain([("runs", line(arguments))])
            .collect()
    }

    /// Why it could not run any trial, if that shows beforehand.
    pub(crate) fn obstacle(&self, monitor: &Monitor) -> Option<String> {
        let Self::Command { arguments, check, .. } = self else { return None };
        if !is_installed(&arguments[0]) {
            return Some(format!(
                "there is no program {}",
                quoted(&arguments[0].to_string_lossy())
            ));
        }
        // The command starts in an empty folder, so it could not find a script that was not found here.
        if let Some(script) =
            arguments.get(1).filter(|&word| is_script(word) && Path::new(word).is_relative())
        {
            return Some(format!(
                "there is no file {} beside the experiment file",
                quoted(&script.to_string_lossy())
            ));
        }
        let reply = call(check.as_ref()?, "", monitor);
        match reply.output.err()? {
            NoAnswer::Failed(cause) => Some(last_line(&reply.log).unwrap_or(cause)),
            _ => Some("its `check` did not end".to_owned()),
        }
    }

    pub(crate) fn ask(&self, problem: &str, monitor: &Monitor) -> Reply {
        let function = match self {
            Self::Command { arguments, files, .. } => {
                let reply = files.while_unchanged(|| call(arguments, problem, monitor));
                return reply.unwrap_or_else(|file| {
                    Reply::failed(format!(
                        "{} changed during the run; run it again",
                        file.display()
                    ))
                });
            }
            Self::Function(function) => function,
        };
        let (output, log) = match function(problem, monitor) {
            Ok(text) => (Ok(text.into_bytes()), Vec::new()),
            Err(trace) => {
                let cause = last_line(trace.as_bytes()).unwrap_or_default();
                (Err(format!("the function raised {cause}").into()), trace.into_bytes())
            }
        };
        Reply { output, log, cost: Cost::default() }
    }
}

fn call(arguments: &[OsString], input: &str, monitor: &Monitor) -> Reply {
    let finished = match process::run(arguments, input.as_bytes(), monitor) {
        Ok(finished) => finished,
        Err(error) => return Reply::failed(format!("the command could not be run: {error}")),
    };
    let output = match finished.end {
        End::Exited(status) if status.success() => Ok(finished.stdout),
        End::Exited(status) => {
            let words = last_line(&finished.stderr).map(|line| format!(": {line}"));
            let how =
                status.code().map_or_else(|| status.to_string(), |code| format!("status {code}"));
            Err(format!("the command ended with {how}{}", words.unwrap_or_default()).into())
        }
        End::TooMuchOutput => {
            Err(format!("the command printed more than {} MB", MAX_OUTPUT_BYTES >> 20).into())
        }
        End::Stopped => Err(NoAnswer::Stopped),
    };
    let (cpu_seconds, peak_mb) = (Some(finished.cpu_seconds), finished.peak_mb);
    Reply { output, log: finished.stderr, cost: Cost { cpu_seconds, peak_mb, ..Cost::default() } }
}
