//! Results go to standard output; remarks and progress go to standard error.

use std::fmt::Display;
use std::io::Write;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::command::failure::Failure;
use crate::output::WriteError;
use crate::output::listener::{Listener, Progress};
use crate::support::monitor::Monitor;
use crate::support::wording::duration;

/// Work that ends sooner shows no progress.
const QUIET: Duration = Duration::from_millis(300);

/// Without a bar, the time between two lines on how far a sampler is.
const STATUS_INTERVAL: Duration = Duration::from_secs(15);

/// It draws nothing when standard error is no terminal.
static BAR: LazyLock<ProgressBar> = LazyLock::new(|| {
    let style = ProgressStyle::with_template("{bar:20} {pos}/{len} {wide_msg}");
    ProgressBar::new(1).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
});

fn draw_bar(done: u64, total: u64, message: String) {
    if BAR.is_finished() {
        BAR.reset();
    }
    BAR.update(|state| {
        state.set_len(total);
        state.set_pos(done);
    });
    BAR.set_message(message);
}

/// One that draws a progress bar.
pub(super) fn monitor() -> Monitor {
    let started = Instant::now();
    // The sampler's last status, and when one was last printed.
    let shown = Arc::new(Mutex::new((String::new(), started)));
    let written = shown.clone();
    let so_far = move || duration(started.elapsed().as_secs_f64());
    Monitor::reporting(move |stage, done, total| {
        if !BAR.is_hidden() && started.elapsed() >= QUIET {
            let (status, _) = &*shown.lock().unwrap_or_else(PoisonError::into_inner);
            let status = if stage == "sampling" { status } else { "" };
            draw_bar(done, total, format!("{stage}{status}, {} so far", so_far()));
        }
    })
    .with_status(move |text| {
        let (status, printed) = &mut *written.lock().unwrap_or_else(PoisonError::into_inner);
        *status = format!(", {text}");
        if BAR.is_hidden() && printed.elapsed() >= STATUS_INTERVAL {
            *printed = Instant::now();
            tell(format_args!("progress: sampling{status}, {} so far", so_far()));
        }
    })
}

fn clear_bar() {
    if !BAR.message().is_empty() && !BAR.is_finished() {
        BAR.finish_and_clear();
    }
}

/// A result. A reader that has seen enough, such as `head`, is no fault.
pub(super) fn say(line: impl Display) -> Result<(), Failure> {
    clear_bar();
    match writeln!(std::io::stdout(), "{line}") {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(WriteError { path: "standard output".into(), cause }.into())
        }
        _ => Ok(()),
    }
}

/// Anything else. If that fails, there is nowhere left to report it.
pub(super) fn tell(line: impl Display) {
    clear_bar();
    let _ = writeln!(std::io::stderr(), "{line}");
}

pub(super) struct Terminal;

impl Listener for Terminal {
    fn note(&self, line: &str) {
        tell(line);
    }

    fn progress(&self, progress: &Progress) {
        if !BAR.is_hidden() {
            draw_bar(
                progress.done,
                progress.total,
                format!("{}, {}", progress.noun, progress.detail),
            );
        } else if let Some(line) = progress.line() {
            tell(line);
        }
    }

    fn warn(&self, line: &str) {
        tell(format_args!("warning: {line}"));
    }
}
