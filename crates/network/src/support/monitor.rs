//! Lets long work report how far it is, and be stopped.

use std::cell::RefCell;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Is told the stage of the work, and how many of its steps are done out of how many.
type Report = dyn Fn(&'static str, u64, u64) + Send + Sync;

/// Is told how far a sampler is from converging.
type Status = dyn Fn(&str) + Send + Sync;

/// Lets a signal handler ask a sampler to finish with what it has.
#[derive(Clone)]
pub struct Interrupt {
    pub is_raised: Arc<AtomicBool>,
    /// Whether no sampler would answer, so that the signal should end the process.
    pub is_unheeded: Arc<AtomicBool>,
}

impl Default for Interrupt {
    fn default() -> Self {
        Self { is_raised: Arc::default(), is_unheeded: Arc::new(AtomicBool::new(true)) }
    }
}

thread_local! {
    static GOVERNING: RefCell<Option<Monitor>> = const { RefCell::new(None) };
}

/// Puts back the monitor that governed before, also if the work panics.
struct Restore(Option<Monitor>);

impl Drop for Restore {
    fn drop(&mut self) {
        GOVERNING.set(self.0.take());
    }
}

/// Its clones share one flag.
#[derive(Clone, Default)]
pub struct Monitor {
    stopped: Arc<AtomicBool>,
    report: Option<Arc<Report>>,
    status: Option<Arc<Status>>,
    interrupt: Option<Interrupt>,
}

impl Monitor {
    pub fn reporting(report: impl Fn(&'static str, u64, u64) + Send + Sync + 'static) -> Self {
        Self { report: Some(Arc::new(report)), ..Self::default() }
    }

    pub fn with_status(self, status: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { status: Some(Arc::new(status)), ..self }
    }

    pub fn with_interrupt(self, interrupt: Interrupt) -> Self {
        Self { interrupt: Some(interrupt), ..self }
    }

    /// `work` looks at [`Self::should_finish`], and has a result whenever it ends.
    pub fn heeding_interrupt<T>(&self, work: impl FnOnce() -> T) -> T {
        let Some(interrupt) = &self.interrupt else { return work() };
        interrupt.is_unheeded.store(false, Ordering::SeqCst);
        let result = work();
        interrupt.is_unheeded.store(true, Ordering::SeqCst);
        result
    }

    /// Whether the work is stopped or interrupted. Only after a stop is its result thrown away.
    pub fn should_finish(&self) -> bool {
        let is_raised = |interrupt: &Interrupt| interrupt.is_raised.load(Ordering::Relaxed);
        self.is_stopped() || self.interrupt.as_ref().is_some_and(is_raised)
    }

    pub fn report_status(&self, text: &str) {
        if let Some(status) = &self.status {
            status(text);
        }
    }

    /// While `work` runs, the solvers that this thread starts give up once this one stops. They lie
    /// too deep to be handed a monitor, and whatever they return after that must be thrown away.
    pub fn govern<T>(&self, work: impl FnOnce() -> T) -> T {
        let _restore = Restore(GOVERNING.replace(Some(self.clone())));
        work()
    }

    /// The one that [`Self::govern`] has set for this thread.
    pub(crate) fn governing() -> Option<Self> {
        GOVERNING.with_borrow(Clone::clone)
    }

    pub fn is_thread_stopped() -> bool {
        GOVERNING.with_borrow(|monitor| monitor.as_ref().is_some_and(Self::is_stopped))
    }

    /// One that stops with this one, reports nothing, and is never interrupted.
    pub fn silent(&self) -> Self {
        Self { stopped: self.stopped.clone(), ..Self::default() }
    }

    pub fn report(&self, stage: &'static str, done: u64, total: u64) {
        if let Some(report) = &self.report {
            report(stage, done, total);
        }
    }

    /// Searches then act as if their budgets had run out.
    pub fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    /// For work that starts after a stop.
    pub fn resume(&self) {
        self.stopped.store(false, Ordering::Relaxed);
    }

    #[inline]
    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Relaxed)
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Monitor")
    }
}
