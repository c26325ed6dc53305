//! Runs work without the GIL, passes on what it says, and stops it on Ctrl-C.

use std::num::NonZeroU16;
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use pyo3::prelude::*;

use super::errors::exception;
use crate::command::failure::Failure;
use crate::output::listener::Listener;
use crate::support::monitor::Monitor;

/// How often Python gets to handle its signals.
const PAUSE: Duration = Duration::from_millis(50);

/// Lines that wait for the calling thread, each with whether it is a warning.
#[derive(Default)]
struct Inbox(Mutex<Vec<(String, bool)>>);

impl Inbox {
    fn add(&self, line: &str, is_warning: bool) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push((line.to_owned(), is_warning));
    }

    fn deliver(&self, hear: &Bound<'_, PyAny>) -> PyResult<()> {
        let lines = std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner));
        for line in lines {
            hear.call1(line)?;
        }
        Ok(())
    }
}

impl Listener for Inbox {
    fn note(&self, line: &str) {
        self.add(line, false);
    }

    fn warn(&self, line: &str) {
        self.add(line, true);
    }
}

/// `work` must watch `monitor`. Whatever it makes after a stop is thrown away.
pub(super) fn run<T: Send>(
    hear: &Bound<'_, PyAny>,
    monitor: &Monitor,
    threads: Option<NonZeroU16>,
    work: impl FnOnce(&dyn Listener) -> Result<T, Failure> + Send,
) -> PyResult<T> {
    let (py, inbox, caller) = (hear.py(), Inbox::default(), thread::current());
    let (result, mut interruption) = (Mutex::new(None), None);
    let take_result = || result.lock().unwrap_or_else(PoisonError::into_inner).take();
    let done = thread::scope(|scope| {
        let worker = scope.spawn(|| {
            let outcome = crate::command::threads::run(threads, || work(&inbox));
            *result.lock().unwrap_or_else(PoisonError::into_inner) = Some(outcome);
            caller.unpark();
        });
        loop {
            py.detach(|| thread::park_timeout(PAUSE));
            let (has_ended, done) = (worker.is_finished(), take_result());
            if interruption.is_none() {
                interruption = py.check_signals().and_then(|()| inbox.deliver(hear)).err();
            }
            if interruption.is_some() {
                monitor.stop();
            }
            if has_ended || done.is_some() {
                return done;
            }
        }
    });
    monitor.resume();
    match interruption {
        Some(error) => Err(error),
        None => done.unwrap_or(Err(Failure::Stopped)).map_err(|failure| exception(py, &failure)),
    }
}
