//! Wall time, and the processor time of the calling thread.

use std::time::Instant;

pub(crate) struct Stopwatch {
    started: Instant,
    cpu_started: Option<f64>,
}

#[cfg(unix)]
fn thread_seconds() -> Option<f64> {
    let time = rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime);
    Some(time.tv_sec as f64 + time.tv_nsec as f64 / 1e9)
}

#[cfg(not(unix))]
fn thread_seconds() -> Option<f64> {
    None
}

impl Stopwatch {
    pub(crate) fn start() -> Self {
        Self { started: Instant::now(), cpu_started: thread_seconds() }
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// It must be read on the thread that started it.
    pub(crate) fn cpu_seconds(&self) -> Option<f64> {
        Some((thread_seconds()? - self.cpu_started?).max(0.0))
    }
}
