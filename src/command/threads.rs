//! Runs a command's work on as many threads as it was given.

use std::num::NonZeroU16;

use super::failure::Failure;

/// More threads than this for each core only cost memory.
const MOST_PER_CORE: usize = 16;

/// `None` is one for each core.
pub(crate) fn run<T: Send>(
    threads: Option<NonZeroU16>,
    work: impl FnOnce() -> Result<T, Failure> + Send,
) -> Result<T, Failure> {
    let most = MOST_PER_CORE * std::thread::available_parallelism().map_or(1, usize::from);
    let count = threads.map_or(0, |threads| usize::from(threads.get()).min(most));
    rayon::ThreadPoolBuilder::new().num_threads(count).stack_size(8 << 20).build()?.install(work)
}
