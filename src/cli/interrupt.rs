//! Ctrl-C while the chains sample: they finish with what they have. At any other time, or a second
//! time, it ends the process as usual.

use std::sync::atomic::Ordering;

use crate::support::monitor::Interrupt;

/// If a handler cannot be set, Ctrl-C just ends the process.
pub(super) fn listen() -> Interrupt {
    let interrupt = Interrupt::default();
    // A shell's background job starts with Ctrl-C ignored, and must keep it so.
    #[cfg(unix)]
    if !crate::experiment::outside::is_ignored(signal_hook::consts::SIGINT) {
        use signal_hook::consts::SIGINT;
        use signal_hook::flag::{register, register_conditional_default};
        // Handlers run in this order.
        let _ = register_conditional_default(SIGINT, interrupt.is_unheeded.clone())
            .and_then(|_| register(SIGINT, interrupt.is_unheeded.clone()))
            .and_then(|_| register(SIGINT, interrupt.is_raised.clone()));
    }
    interrupt
}

/// Once the result is written, ends the process by the signal, so that a calling script stops too.
pub(super) fn pass_on(interrupt: &Interrupt) {
    if interrupt.is_raised.load(Ordering::SeqCst) {
        super::tell("warning: interrupted; the result is that of the draws so far");
        #[cfg(unix)]
        let _ = signal_hook::low_level::emulate_default_handler(signal_hook::consts::SIGINT);
    }
}
