//! Runs a command in a folder and a process group of its own, and leaves nothing of it behind.

#[cfg(unix)]
mod unix;

#[cfg(not(unix))]
pub(super) fn run(
    _: &[std::ffi::OsString],
    _: &[u8],
    _: &crate::support::monitor::Monitor,
) -> std::io::Result<super::Reply> {
    Err(std::io::Error::other("commands need Linux, macOS or another Unix"))
}

#[cfg(not(unix))]
pub(crate) fn kill_all_on_signals() {}

#[cfg(unix)]
pub(super) use unix::run;
#[cfg(unix)]
pub(crate) use unix::{is_ignored, kill_all_on_signals};
