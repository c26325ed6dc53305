//! Why a command could not finish, and who hears what it has to say on the way.

use crate::formats::InputError;
use crate::output::WriteError;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Write(#[from] WriteError),
    #[error("cannot start the threads: {0}\n  help: ask for fewer with `--threads`")]
    Threads(#[from] rayon::ThreadPoolBuildError),
}

/// The terminal, or a notebook.
pub(crate) trait Listener: Sync {
    /// What was understood or done.
    fn note(&self, line: &str);

    /// What may not be as the user meant it.
    fn warn(&self, line: &str);

    fn warn_all(&self, lines: &[String]) {
        for line in lines {
            self.warn(line);
        }
    }
}
