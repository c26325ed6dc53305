//! What holds of all the networks that fit best: how many they are, and which edges they need.

use rustc_hash::FxHashSet;

use super::encoding::Scope;
use super::{PERSISTENCE, of_best};
use crate::inference::Settings;
use crate::inference::scene::Scene;
use crate::network::sat::{Lit, equals};
use crate::network::{Network, NodeId};
use crate::random::Seed;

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
    scene: &Scene,
    is_exact: bool,
    listed: usize,
    settings: &Settings,
    work: u64,
) -> Census {
    let scope = Scope { is_strict: is_exact, has_tables: true, ..Scope::default() };
    let mut census = Census::default();
    let Some(mut encoding) = of_best(scene, scope, settings, Seed::new(settings.seed), work) else {
        return census;
    };
    let is_tabulated = encoding.rules.iter().all(|rule| !rule.table.is_empty());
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
        let network = scene.network(&encoding.fit().rules);
        if census.networks.len() < listed && !seen.contains(&network) {
            census.networks.push(network.clone());
        }
        seen.insert(network);
        let own = encoding.rules.iter().flat_map(|rule| rule.table.iter().chain(&rule.activates));
        let different: Vec<Lit> =
            own.map(|&literal| equals(literal, !encoding.sat.value(literal))).collect();
        encoding.sat.add(different);
    }
    Census { count: seen.len(), ..census }
}

/// For each node and regulator, whether every network that fits best uses the edge; `None` where
/// the budget did not tell.
pub(crate) fn required_edges(
    scene: &Scene,
    is_exact: bool,
    settings: &Settings,
) -> Vec<Vec<Option<bool>>> {
    let graph = scene.graph;
    let given = |node: NodeId| {
        graph.regulations(node).iter().map(|edge| (!edge.optional).then_some(true)).collect()
    };
    let mut required: Vec<Vec<Option<bool>>> = graph.nodes().map(given).collect();
    let work = PERSISTENCE * settings.search.work();
    let quiet = settings.quiet();
    let scope = Scope { is_strict: is_exact, may_lose_edges: true, ..Scope::default() };
    let Some(mut encoding) = of_best(scene, scope, &quiet, Seed::new(settings.seed), work) else {
        return required;
    };
    let total = required.iter().flatten().filter(|own| own.is_none()).count() as u64;
    // Short attempts come first, since each network found settles many edges.
    for share in [64, 8, 1] {
        for (edge, node) in graph.edges() {
            let input = graph.input(node, edge.source).unwrap_or(0);
            if required[node][input].is_some()
                || encoding.work() >= 4 * work
                || settings.monitor.is_stopped()
            {
                continue;
            }
            let open = required.iter().flatten().filter(|own| own.is_none()).count() as u64;
            settings.monitor.report("proving edges", total - open, total);
            let through = scene.channels[node].iter().zip(&encoding.rules[node].present);
            let through = through.filter(|(channel, _)| {
                channel.members.iter().any(|own| own.input() == edge.source)
            });
            let absent: Vec<Lit> = through.map(|(_, &present)| !present).collect();
            encoding.deadline = encoding.work() + work / share;
            match encoding.solve(&absent) {
                None => {}
                Some(false) => {
                    required[node][input] = Some(true);
                    encoding.sat.add(absent.into_iter().map(|literal| !literal));
                }
                Some(true) => {
                    let wiring = scene.wiring(&encoding.fit().rules);
                    for (edge, target) in graph.edges().filter(|(edge, _)| edge.optional) {
                        if wiring.targets(edge.source).binary_search(&target).is_err() {
                            required[target][graph.input(target, edge.source).unwrap_or(0)] =
                                Some(false);
                        }
                    }
                }
            }
        }
    }
    required
}
