//! Local inference: for each node, the formulas that fit its edges and its observed rows.

mod clash;
mod constraints;
mod dropping;
mod encoding;
mod enumeration;
mod paper_cnf;
mod pool;
mod sampling;
mod space;
#[cfg(test)]
mod tests;

pub use clash::Clash;
pub use constraints::{Constraints, Observation};
pub use dropping::{Dropped, fewest, has_rival};
pub use pool::{LocalSolver, Pool};
pub(crate) use space::Space;
