//! Counts and lists the networks that fit best.

use rustc_hash::FxHashSet;

use super::Solver;
use super::encoding::Scope;
use crate::inference::Settings;
use crate::inference::problem::compiled::CompiledProblem;
use crate::network::Network;
use crate::network::sat::{Lit, equals};
use crate::support::random::Seed;

#[derive(Default)]
pub(crate) struct Census {
    /// The first few.
    pub(crate) networks: Vec<Network>,
    pub(crate) count: usize,
    pub(crate) complete: bool,
}

/// Counts the networks that fit best until `work` is spent, and lists `listed` of them. `is_exact`
/// says that they overrule nothing.
pub(crate) fn census(
    compiled: &CompiledProblem,
    is_exact: bool,
    listed: usize,
    settings: &Settings,
    work: u64,
) -> Census {
    let scope = Scope { is_strict: is_exact, has_tables: true, ..Scope::default() };
    let mut census = Census::default();
    let solver = Solver { compiled, settings, seed: Seed::new(settings.seed) };
    let Some(mut encoding) = solver.of_best(scope, work) else { return census };
    let is_tabulated = encoding.is_tabulated();
    let mut seen = FxHashSet::default();
    while !encoding.is_spent() {
        settings.monitor.report("counting networks", encoding.work(), work);
        match encoding.solve(&[]) {
            None => break,
            Some(false) => {
                census.complete = is_tabulated;
                break;
            }
            Some(true) => {}
        }
        let network = compiled.network(&encoding.fit().rules);
        if census.networks.len() < listed && !seen.contains(&network) {
            census.networks.push(network.clone());
        }
        seen.insert(network);
        let flipped = |literal| equals(literal, !encoding.sat.value(literal));
        let different: Vec<Lit> = encoding.rule_variables().map(flipped).collect();
        encoding.sat.add(different);
    }
    Census { count: seen.len(), ..census }
}
