//! Runs a command in a folder and a process group of its own, and leaves nothing of it behind.

#[cfg(unix)]
mod unix;

use std::process::ExitStatus;

/// Past this, standard output cannot be an answer.
pub(super) const MAX_OUTPUT_BYTES: usize = 64 << 20;

pub(super) enum End {
    Exited(ExitStatus),
    Stopped,
    TooMuchOutput,
}

pub(super) struct Finished {
    pub(super) end: End,
    pub(super) stdout: Vec<u8>,
    /// Its end, if it is long.
    pub(super) stderr: Vec<u8>,
    /// Of the command, and of the children that it waited for.
    pub(super) cpu_seconds: f64,
    pub(super) peak_mb: Option<f64>,
}

#[cfg(not(unix))]
pub(super) fn run(
    _: &[std::ffi::OsString],
    _: &[u8],
    _: &crate::support::monitor::Monitor,
) -> std::io::Result<Finished> {
    Err(std::io::Error::other("commands need Linux, macOS or another Unix"))
}

#[cfg(not(unix))]
pub(crate) fn kill_all_on_signals() {}

#[cfg(unix)]
pub(super) use unix::run;
#[cfg(unix)]
pub(crate) use unix::{is_ignored, kill_all_on_signals};
