//! Methods, metrics and simulators from elsewhere: commands, and functions in Python or Rust.

mod files;
mod process;
pub(crate) mod protocol;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use files::Watched;
#[cfg(unix)]
pub(crate) use process::is_ignored;
pub(crate) use process::kill_all_on_signals;
use serde_json::{Map, Value};

use super::answer::{Cost, NoAnswer};
use super::clock::Stopwatch;
use super::contender::plain_text;
use super::method::{Arguments, Program};
use super::watch::Ticket;
use crate::config::layers::Layers;
use crate::config::values::Text;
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
    pub(crate) turn: Arc<Mutex<()>>,
}

/// The seconds that a `check` or a `version` may take.
const CHECK_SECONDS: f64 = 300.0;

pub(crate) struct Outside {
    /// A fingerprint of all that it is made of.
    pub(crate) hash: String,
    kind: Kind,
}

type Words = Vec<OsString>;

enum Kind {
    Command { arguments: Words, check: Option<Words>, version: Option<Words>, files: Watched },
    Function(Arc<Function>, Arc<Mutex<()>>),
}

/// What came of one call.
pub(crate) struct Reply {
    pub(crate) output: Result<Vec<u8>, NoAnswer>,
    /// Its end, if it is long.
    pub(crate) log: Vec<u8>,
    /// Of a command, it includes the children that it waited for.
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
    for Text(word) in &words.0 {
        let file = bases.iter().map(|base| base.join(word)).find(|path| path.is_file());
        // Links are not followed: a virtual environment's `python` is one.
        let file = file.and_then(|file| std::path::absolute(file).ok());
        arguments.push(file.as_ref().map_or_else(|| word.into(), OsString::from));
        files.extend(file);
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

/// With `{key}` replaced by the value of each parameter.
fn filled_in(command: &Arguments, parameters: &Map<String, Value>) -> Arguments {
    let fill = |Text(word): &Text| {
        let mut parts = word.split('{');
        let mut filled = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            filled += &match part
                .split_once('}')
                .and_then(|(key, rest)| Some((parameters.get(key)?, rest)))
            {
                Some((value, rest)) => plain_text(value) + rest,
                None => format!("{{{part}"),
            };
        }
        Text(filled)
    };
    Arguments(command.0.iter().map(fill).collect())
}

/// What a command prints that takes no input, or why it failed.
fn probe(arguments: &Words, key: &str, ticket: &Ticket) -> Result<String, String> {
    let (reply, _) = ticket.within(Some(CHECK_SECONDS), |monitor| call(arguments, "", monitor));
    match reply.output {
        // Some programs print their version on standard error.
        Ok(bytes) => {
            Ok(String::from_utf8_lossy(if bytes.is_empty() { &reply.log } else { &bytes })
                .trim()
                .to_owned())
        }
        Err(NoAnswer::Failed(cause)) => Err(last_line(&reply.log).unwrap_or(cause)),
        Err(_) => Err(format!("its `{key}` did not end")),
    }
}

impl Outside {
    /// `None` if it has neither a command nor a function. `key` is where it stands in the file.
    pub(crate) fn new(
        program: &Program,
        parameters: &Map<String, Value>,
        key: &[&str],
        layers: &Layers,
        functions: &Functions,
    ) -> Result<Option<Self>, InputError> {
        let at = |field| [key, &[field]].concat();
        if let Some(fingerprint) = program.function {
            let function = functions.by_fingerprint.get(fingerprint).ok_or_else(|| {
                let remedy = "give it to `taboon.run` in Python, or use `command`";
                layers.error(&at("function"), "a function cannot be named in a file", remedy)
            })?;
            let kind = Kind::Function(function.clone(), functions.turn.clone());
            return Ok(Some(Self { hash: fingerprint.clone(), kind }));
        }
        let Some(command) = program.command.map(|it| filled_in(it, parameters)) else {
            return Ok(None);
        };
        let (bases, mut files) = (layers.bases(&at("command")), Vec::new());
        let arguments = resolved(&command, &bases, &mut files);
        let [check, version] = [program.check, program.version]
            .map(|words| Some(resolved(words?, &bases, &mut Vec::new())));
        for pattern in program.watch {
            files.extend(layers.matching(&at("watch"), pattern)?);
        }
        let words = serde_json::json!(command).to_string();
        files::add_imports(&mut files, &words);
        let files = Watched::new(files)?;
        Ok(Some(Self {
            hash: files.hash(&words),
            kind: Kind::Command { arguments, check, version, files },
        }))
    }

    /// Each command that it starts, as a shell would take it, after what it is for.
    pub(crate) fn command_lines(&self) -> Vec<(&'static str, String)> {
        let Kind::Command { arguments, check, version, .. } = &self.kind else { return Vec::new() };
        let line = |(what, arguments): (_, Option<&Words>)| {
            let words: Vec<_> = arguments?.iter().map(|word| word.to_string_lossy()).collect();
            Some((what, shlex::try_join(words.iter().map(AsRef::as_ref)).unwrap_or_default()))
        };
        let all = [
            ("is checked by", check.as_ref()),
            ("has the version of", version.as_ref()),
            ("runs", Some(arguments)),
        ];
        all.into_iter().filter_map(line).collect()
    }

    /// Fails with why it could not run any trial, if that shows beforehand.
    pub(super) fn check(&self, ticket: &Ticket) -> Result<(), String> {
        let Kind::Command { arguments, check, .. } = &self.kind else { return Ok(()) };
        if !is_installed(&arguments[0]) {
            return Err(format!("there is no program {}", quoted(&arguments[0].to_string_lossy())));
        }
        // The command starts in an empty folder, so it could not find a script that was not found here.
        if let Some(script) =
            arguments.get(1).filter(|&word| is_script(word) && Path::new(word).is_relative())
        {
            return Err(format!(
                "there is no file {} beside the experiment file",
                quoted(&script.to_string_lossy())
            ));
        }
        check.iter().try_for_each(|check| probe(check, "check", ticket).map(drop))
    }

    pub(super) fn version(&self, ticket: &Ticket) -> Result<Option<String>, String> {
        let Kind::Command { version: Some(version), .. } = &self.kind else { return Ok(None) };
        probe(version, "version", ticket)
            .map(Some)
            .map_err(|cause| format!("its `version` failed: {cause}"))
    }

    /// Gives it `input`, and so many seconds.
    pub(super) fn ask(&self, input: &str, limit: Option<f64>, ticket: &Ticket) -> Reply {
        let turn = match &self.kind {
            Kind::Function(_, turn) => Some(turn.lock().unwrap_or_else(PoisonError::into_inner)),
            Kind::Command { .. } => None,
        };
        let stopwatch = Stopwatch::start();
        let (mut reply, is_stopped) = ticket.within(limit, |monitor| self.reply(input, monitor));
        reply.cost.seconds = stopwatch.seconds();
        // A function has no start-up.
        reply.cost.reported_seconds = turn.is_some().then_some(reply.cost.seconds);
        // A command that failed for a reason of its own keeps that reason.
        if is_stopped && (reply.output.is_ok() || turn.is_some()) {
            reply.output = Err(NoAnswer::Stopped);
        }
        reply
    }

    fn reply(&self, input: &str, monitor: &Monitor) -> Reply {
        let function = match &self.kind {
            Kind::Command { arguments, files, .. } => {
                let reply = files.while_unchanged(|| call(arguments, input, monitor));
                return reply.unwrap_or_else(|file| {
                    Reply::failed(format!(
                        "{} changed during the run; run it again",
                        file.display()
                    ))
                });
            }
            Kind::Function(function, _) => function,
        };
        let (output, log) = match function(input, monitor) {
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
    process::run(arguments, input.as_bytes(), monitor)
        .unwrap_or_else(|error| Reply::failed(format!("the command could not be run: {error}")))
}
