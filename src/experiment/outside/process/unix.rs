//! Process groups, pipes and signals on Unix.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::os::fd::OwnedFd;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{
    Pid, Signal, WaitId, WaitIdOptions, kill_process, kill_process_group, waitid,
};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use wait4::Wait4;

use crate::experiment::answer::{Cost, NoAnswer};
use crate::experiment::outside::{Reply, last_line};
use crate::support::monitor::Monitor;

/// Past this, standard output cannot be an answer.
const MAX_OUTPUT_BYTES: usize = 64 << 20;
const MAX_LOG_BYTES: usize = 1 << 20;
/// How often a silent command is looked at.
const PAUSE: Duration = Duration::from_millis(10);
/// It holds the command's folder, and marks every process that descends from the command.
const MARK: &str = "RUNNER_TRIAL_DIR";
/// The runner has as many trials at once as it has threads, so each should use one.
/// With a random hash seed, the order of a Python set would differ from run to run.
const SET_TO_ONE: [&str; 4] =
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PYTHONHASHSEED"];

/// The folder of each running command, by the leader of its group.
static RUNNING: Mutex<BTreeMap<u32, PathBuf>> = Mutex::new(BTreeMap::new());

fn running() -> MutexGuard<'static, BTreeMap<u32, PathBuf>> {
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}

fn pid(number: u32) -> Option<Pid> {
    Pid::from_raw(number.try_into().ok()?)
}

/// Whether this process ignores a signal. A child inherits that, and a shell cannot trap such a signal,
/// which tells it on any Unix without unsafe code.
pub(crate) fn is_ignored(signal: i32) -> bool {
    let script = format!("trap 'exit 1' {signal}; kill -{signal} $$; exit 0");
    Command::new("/bin/sh").args(["-c", &script]).output().is_ok_and(|ran| ran.status.success())
}

/// Where the system has `/proc`.
fn peak_bytes(process: &str) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let value = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(1024 * value.split_whitespace().next()?.parse::<u64>().ok()?)
}

/// Kills the group, and on Linux also the descendants that have left it.
fn kill_all(leader: u32, folder: &std::path::Path) {
    let _ = pid(leader).map(|leader| kill_process_group(leader, Signal::KILL));
    let mark = [MARK.as_bytes(), b"=", folder.as_os_str().as_encoded_bytes()].concat();
    // Descendants have higher numbers, unless the numbers have started over.
    let newest = fs::read_to_string("/proc/loadavg").unwrap_or_default();
    let newest = newest.split_whitespace().last().and_then(|last| last.parse::<u32>().ok());
    let first = if newest >= Some(leader) { leader + 1 } else { 0 };
    // One may fork while the others are killed.
    for _ in 0..100 {
        let mut has_found = false;
        for entry in fs::read_dir("/proc").into_iter().flatten().flatten() {
            let number = entry.file_name().to_str().and_then(|name| name.parse::<u32>().ok());
            let Some(process) = number.filter(|&number| number >= first).and_then(pid) else {
                continue;
            };
            let variables = fs::read(entry.path().join("environ")).unwrap_or_default();
            if variables.split(|&byte| byte == 0).any(|variable| variable == mark) {
                has_found |= kill_process(process, Signal::KILL).is_ok();
            }
        }
        if !has_found {
            return;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// A command's group does not get the terminal's signals. From now on, one that ends this process
/// ends the commands first.
pub(crate) fn kill_all_on_signals() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        // A background job ignores some of these, and `nohup` another. That must stay so.
        let wanted =
            [SIGINT, SIGTERM, SIGQUIT, SIGHUP].into_iter().filter(|&each| !is_ignored(each));
        let Ok(mut signals) = signal_hook::iterator::Signals::new(wanted) else { return };
        std::thread::spawn(move || {
            for signal in signals.forever() {
                // While this is held, no command starts and no killed one is taken for a failure.
                let running = running();
                for (&leader, folder) in running.iter() {
                    kill_all(leader, folder);
                    let _ = fs::remove_dir_all(folder);
                }
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        });
    });
}

/// Standard output and standard error.
struct Pipes {
    open: [Option<File>; 2],
    bytes: [Vec<u8>; 2],
    is_log_cut: bool,
}

impl Pipes {
    /// Takes what is there, or comes within `wait`. Returns whether anything happened.
    fn read(&mut self, wait: Duration) -> bool {
        let mut is_ready = [false; 2];
        let (sides, mut polled): (Vec<usize>, Vec<PollFd>) = (0..2)
            .filter_map(|side| Some((side, PollFd::new(self.open[side].as_ref()?, PollFlags::IN))))
            .unzip();
        if poll(&mut polled, Timespec::try_from(wait).ok().as_ref()).is_ok() {
            for (side, pipe) in sides.into_iter().zip(&polled) {
                is_ready[side] = !pipe.revents().is_empty();
            }
        }
        let mut buffer = [0; 1 << 16];
        for side in (0..2).filter(|&side| is_ready[side]) {
            match self.open[side].as_mut().map(|pipe| pipe.read(&mut buffer)) {
                Some(Ok(length @ 1..)) => self.bytes[side].extend(&buffer[..length]),
                Some(Err(error)) if error.kind() == io::ErrorKind::Interrupted => {}
                _ => self.open[side] = None,
            }
        }
        self.cut_log_past(2 * MAX_LOG_BYTES);
        is_ready.contains(&true)
    }

    fn cut_log_past(&mut self, length: usize) {
        let log = &mut self.bytes[1];
        if log.len() > length {
            log.drain(..log.len() - MAX_LOG_BYTES);
            self.is_log_cut = true;
        }
    }
}

/// It stays a zombie, so that its number cannot go to another group before this one is killed.
fn has_exited(leader: u32) -> bool {
    let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
    pid(leader).is_none_or(|leader| !matches!(waitid(WaitId::Pid(leader), options), Ok(None)))
}

pub(in super::super) fn run(
    arguments: &[OsString],
    input: &[u8],
    monitor: &Monitor,
) -> io::Result<Reply> {
    // A file cannot fill up as a pipe does, whether or not the command reads it.
    let mut stdin = tempfile::tempfile()?;
    stdin.write_all(input)?;
    stdin.rewind()?;
    let folder = tempfile::Builder::new().prefix("runner-trial-").tempdir()?;
    let mut command = Command::new(&arguments[0]);
    command.args(&arguments[1..]).current_dir(&folder).env("PWD", folder.path());
    command.stdin(stdin).stdout(Stdio::piped()).stderr(Stdio::piped());
    command.env(MARK, folder.path()).process_group(0);
    for name in SET_TO_ONE.into_iter().filter(|name| std::env::var_os(name).is_none()) {
        command.env(name, "1");
    }
    let mut child = {
        let mut running = running();
        let child = command.spawn()?;
        running.insert(child.id(), folder.path().to_owned());
        child
    };
    let open = [child.stdout.take().map(OwnedFd::from), child.stderr.take().map(OwnedFd::from)];
    let open = open.map(|pipe| pipe.map(File::from));
    let mut pipes = Pipes { open, bytes: Default::default(), is_log_cut: false };

    let (leader, mut seen_peak) = (child.id(), None);
    let mut pause = Duration::from_micros(50);
    let too_much = format!("the command printed more than {} MB", MAX_OUTPUT_BYTES >> 20);
    let cut_short = loop {
        seen_peak = peak_bytes(&leader.to_string()).or(seen_peak);
        if has_exited(leader) {
            break None;
        } else if monitor.is_stopped() {
            break Some(NoAnswer::Stopped);
        } else if pipes.bytes[0].len() > MAX_OUTPUT_BYTES {
            break Some(too_much.clone().into());
        } else if pipes.open.iter().any(Option::is_some) {
            pipes.read(PAUSE);
        } else {
            // With both pipes closed, it is most likely about to exit.
            std::thread::sleep(pause);
            pause = PAUSE.min(2 * pause);
        }
    };
    kill_all(leader, folder.path());
    // It may have moved to another group itself.
    let _ = child.kill();
    running().remove(&leader);
    let usage = child.wait4()?;

    // The bound is for a process that could not be killed, and goes on writing.
    for _ in 0..1024 {
        if cut_short.is_some() || !pipes.read(Duration::ZERO) {
            break;
        }
    }
    pipes.cut_log_past(MAX_LOG_BYTES);
    let [stdout, mut stderr] = pipes.bytes;
    if pipes.is_log_cut {
        stderr.splice(..0, *b"[the start of this log is left out]\n");
    }
    // Linux counts the memory of this process towards a child's peak, which hides a smaller one.
    let counted = usage.rusage.maxrss;
    let peak = if peak_bytes("self") < Some(counted) { Some(counted) } else { seen_peak };
    let output = match cut_short {
        Some(reason) => Err(reason),
        None if stdout.len() > MAX_OUTPUT_BYTES => Err(too_much.into()),
        None if usage.status.success() => Ok(stdout),
        None => {
            let words = last_line(&stderr).map(|line| format!(": {line}")).unwrap_or_default();
            let how =
                usage.status.code().map_or(usage.status.to_string(), |it| format!("status {it}"));
            Err(format!("the command ended with {how}{words}").into())
        }
    };
    let cpu_seconds = Some((usage.rusage.utime + usage.rusage.stime).as_secs_f64());
    let peak_mb = peak.map(|bytes| bytes as f64 / 1e6);
    Ok(Reply { output, log: stderr, cost: Cost { cpu_seconds, peak_mb, ..Cost::default() } })
}
