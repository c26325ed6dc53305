//! Why a command could not finish.

use crate::formats::InputError;
use crate::output::WriteError;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Write(#[from] WriteError),
    #[error("the work was stopped\n  help: run the same command again to go on from there")]
    Stopped,
    #[error("cannot start the threads: {0}\n  help: ask for fewer with `--threads`")]
    Threads(#[from] rayon::ThreadPoolBuildError),
}
