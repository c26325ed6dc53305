//! Watches the running trials: stops those whose time is up, and reports progress.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::output::listener::{Listener, Progress};
use crate::support::monitor::Monitor;
use crate::support::wording::{duration, printable};

const TICK: Duration = Duration::from_millis(20);
const TICKS_PER_REPORT: u64 = 10;
/// The first and the longest wait between two lines of progress. It doubles from one to the other.
const LINE_WAITS: [Duration; 2] = [Duration::from_secs(4), Duration::from_secs(60)];
const TRIALS_NAMED: usize = 3;

struct Running {
    name: String,
    started: Instant,
    /// Of the work in hand, if that can be stopped.
    work: Option<(Monitor, Option<Instant>)>,
}

#[derive(Default)]
struct State {
    /// In the order in which they began.
    running: BTreeMap<u64, Running>,
    begun: u64,
    done: u64,
    is_over: bool,
}

pub(super) struct Watch {
    /// Of the whole run.
    monitor: Monitor,
    state: Mutex<State>,
    ended: Condvar,
}

/// What is counted, and what is done to each.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    noun: &'static str,
    verb: &'static str,
}

pub(super) const TRIALS: Stage = Stage { noun: "trials", verb: "running" };
pub(super) const MODELS: Stage = Stage { noun: "models", verb: "reading" };
pub(super) const CHECKS: Stage = Stage { noun: "commands", verb: "checking" };

/// Ends the watching thread, also if the work panics.
struct EndOnDrop<'a>(&'a Watch);

impl Drop for EndOnDrop<'_> {
    fn drop(&mut self) {
        self.0.state().is_over = true;
        self.0.ended.notify_all();
    }
}

impl Watch {
    /// Does `work`, which has `total` parts, beside a thread that watches them.
    pub(super) fn over<T>(
        (total, stage): (usize, Stage),
        monitor: &Monitor,
        listener: &dyn Listener,
        work: impl FnOnce(&Self) -> T,
    ) -> T {
        let watch =
            Self { monitor: monitor.clone(), state: Mutex::default(), ended: Condvar::new() };
        std::thread::scope(|scope| {
            scope.spawn(|| watch.keep(total as u64, stage, listener));
            let _end = EndOnDrop(&watch);
            work(&watch)
        })
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.monitor.is_stopped()
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn keep(&self, total: u64, stage: Stage, listener: &dyn Listener) {
        let (started, mut wait) = (Instant::now(), LINE_WAITS[0]);
        let mut next_line = started + wait;
        for tick in 1u64.. {
            let waited = self.ended.wait_timeout_while(self.state(), TICK, |state| !state.is_over);
            let (state, now) = (waited.unwrap_or_else(PoisonError::into_inner).0, Instant::now());
            if state.is_over {
                return;
            }
            for (monitor, deadline) in
                state.running.values().filter_map(|trial| trial.work.as_ref())
            {
                if self.monitor.is_stopped() || deadline.is_some_and(|deadline| now >= deadline) {
                    monitor.stop();
                }
            }
            if tick % TICKS_PER_REPORT == 0 {
                let is_line_due = now >= next_line;
                if is_line_due {
                    wait = LINE_WAITS[1].min(2 * wait);
                    next_line = now + wait;
                }
                let (done, detail) = (state.done, state.detail(total, stage.verb, now - started));
                drop(state);
                listener.progress(&Progress { done, total, noun: stage.noun, detail, is_line_due });
            }
        }
    }

    /// The trial counts as done when the ticket is dropped.
    pub(super) fn begin(&self, name: String) -> Ticket<'_> {
        let (mut state, name) = (self.state(), printable(&name));
        state.begun += 1;
        let number = state.begun;
        state.running.insert(number, Running { name, started: Instant::now(), work: None });
        Ticket { watch: self, number }
    }
}

impl State {
    fn detail(&self, total: u64, verb: &str, elapsed: Duration) -> String {
        let mut text = format!("{} so far", duration(elapsed.as_secs_f64()));
        if self.done > 0 {
            let left =
                elapsed.as_secs_f64() * total.saturating_sub(self.done) as f64 / self.done as f64;
            text += &format!(", about {} left", duration(left));
        }
        for (position, trial) in self.running.values().take(TRIALS_NAMED).enumerate() {
            let time = duration(trial.started.elapsed().as_secs_f64());
            text += &format!(
                "{} {} for {time}",
                if position == 0 { format!("; {verb}") } else { ",".to_owned() },
                trial.name
            );
        }
        if self.running.len() > TRIALS_NAMED {
            text += &format!(" and {} more", self.running.len() - TRIALS_NAMED);
        }
        text
    }
}

pub(super) struct Ticket<'a> {
    watch: &'a Watch,
    number: u64,
}

impl Ticket<'_> {
    fn set_work(&self, work: Option<(Monitor, Option<Instant>)>) {
        if let Some(trial) = self.watch.state().running.get_mut(&self.number) {
            trial.work = work;
        }
    }

    /// Gives `work` a monitor that stops after so many seconds, or with the whole run. Also returns
    /// whether it has.
    pub(super) fn within<T>(
        &self,
        seconds: Option<f64>,
        work: impl FnOnce(&Monitor) -> T,
    ) -> (T, bool) {
        let monitor = Monitor::default();
        let deadline =
            seconds.map(|seconds| Instant::now() + Duration::from_secs_f64(seconds.max(0.0)));
        self.set_work(Some((monitor.clone(), deadline)));
        let result = monitor.govern(|| work(&monitor));
        self.set_work(None);
        (result, monitor.is_stopped())
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        let mut state = self.watch.state();
        state.running.remove(&self.number);
        state.done += 1;
    }
}
