//! Small things that every module may use, and that know nothing of networks.

pub(crate) mod average;
#[cfg(feature = "runner")]
pub(crate) mod clock;
pub(crate) mod grouping;
pub(crate) mod limits;
#[cfg(feature = "runner")]
pub(crate) mod listener;
pub(crate) mod minimise;
pub(crate) mod monitor;
pub(crate) mod random;
#[cfg(test)]
pub(crate) mod testing;
pub(crate) mod wording;
