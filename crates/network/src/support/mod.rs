//! Small things that every module may use, and that know nothing of networks.

pub mod average;
pub mod grouping;
pub mod limits;
pub mod minimise;
pub mod monitor;
pub mod random;
pub mod testing;
pub mod wording;
