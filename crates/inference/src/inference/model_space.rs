//! The formulas that fit the rows of a whole problem, node by node.

use num_bigint::BigUint;

use super::formulas::{self, Clash, Constraints, Dropped, LocalSolver, Observation, Pool};
use super::prior::{self, Choices};
use super::problem::seen_by;
use super::{Conflicts, InferError, Problem, Settings};
use crate::network::NodeId;
use crate::network::truth_table::TruthTable;
use crate::support::limits;
use crate::support::random::Seed;

/// Every node's candidate formulas. Their product is the space in which networks are sought.
#[derive(Clone, Debug)]
pub struct ModelSpace {
    pub pools: Vec<Pool>,
    pub(crate) dropped: Vec<Dropped>,
}

impl ModelSpace {
    /// Each node's candidate formulas under the prior, with some that suit the signatures among them.
    pub(crate) fn choices(
        &self,
        problem: &Problem,
        settings: &Settings,
        seed: Seed,
    ) -> Vec<Choices> {
        let graph = &problem.graph;
        let of_node = |node: NodeId| {
            let (pool, regulators) = (&self.pools[node], graph.regulators(node));
            let signatures = if pool.is_open() { &problem.goal.signatures[..] } else { &[] };
            let implied = signatures.iter().filter_map(|state| {
                Some(Observation { value: state.get(node)?, when: seen_by(&regulators, state) })
            });
            (pool, implied.collect(), seed.child(&graph.names()[node]).stream())
        };
        prior::choices(&settings.prior, graph.nodes().map(of_node))
    }

    /// It depends on the graph, the observations and the initial model, but not on the goal or the method.
    pub fn new(problem: &Problem, settings: &Settings) -> Result<Self, InferError> {
        Self::without(problem, settings, &[])
    }

    /// With these rows dropped, node by node.
    pub(crate) fn without(
        problem: &Problem,
        settings: &Settings,
        rows: &[Vec<usize>],
    ) -> Result<Self, InferError> {
        let (mut pools, mut dropped, mut clashes) = (Vec::new(), Vec::new(), Vec::new());
        let (nodes, mut bytes_left) = (problem.rows.len(), limits::POOL_BYTES);
        for node in problem.graph.nodes() {
            if settings.monitor.is_stopped() {
                return Err(InferError::Stopped);
            }
            settings.monitor.report("listing formulas", node.index() as u64, nodes as u64);
            let mut constraints = problem.constraints(node);
            let observations = rows.get(node.index()).cloned().unwrap_or_default();
            if !observations.is_empty() {
                constraints = constraints.without(&observations);
                dropped.push(Dropped { node, observations, proven_fewest: true });
            }
            let constraints = &constraints;
            let name = &problem.graph.names()[node];
            let mut rng = Seed::new(settings.seed).child("pool").child(name).stream();
            let formula_bytes = size_of::<TruthTable>() + (1 << constraints.arity) / 8;
            let affordable = bytes_left / formula_bytes;
            let cap = settings.search.max_formulas.min(affordable).max(1);
            if cap < settings.search.max_formulas && is_far_past(constraints, cap) {
                return Err(InferError::TooManyFormulas { node: name.clone() });
            }
            let mut pool = Pool::new(constraints, settings.search.local, cap, &mut rng);
            if pool.is_none() && settings.conflicts == Conflicts::Drop {
                let fewest = formulas::fewest(node, constraints);
                let kept = constraints.without(&fewest.observations);
                pool = Pool::new(&kept, settings.search.local, cap, &mut rng);
                dropped.push(fewest);
            }
            let Some(pool) = pool else {
                clashes.push(Clash::new(&problem.graph, node, constraints));
                continue;
            };
            if !pool.exact && cap < settings.search.max_formulas {
                return Err(InferError::TooManyFormulas { node: name.clone() });
            }
            bytes_left = bytes_left.saturating_sub(pool.formulas.len() * formula_bytes);
            pools.push(Pool { initial: initial_table(problem, node), ..pool });
        }
        if clashes.is_empty() {
            Ok(Self { pools, dropped })
        } else {
            Err(InferError::Contradiction(clashes))
        }
    }

    pub(crate) fn size(&self) -> BigUint {
        self.pools.iter().map(|pool| pool.formulas.len()).product()
    }

    /// False if some node has more formulas than were kept.
    pub(crate) fn is_exact(&self) -> bool {
        self.pools.iter().all(|pool| pool.exact)
    }
}

/// The initial model's rule over the graph's regulators; `None` if it uses an edge that the graph lacks.
fn initial_table(problem: &Problem, node: NodeId) -> Option<TruthTable> {
    let (graph, rule) = (&problem.graph, problem.initial_rule(node)?);
    let mut inputs = rule.regulators.iter().map(|&source| graph.input(node, source));
    let used = inputs.try_fold(0, |used, input| Some(used | 1 << input?))?;
    Some(rule.table()?.embedded(graph.regulations(node).len(), used))
}

/// Whether a few draws show that the formulas are far more than `cap`.
fn is_far_past(constraints: &Constraints, cap: usize) -> bool {
    let probe = Pool::new(constraints, LocalSolver::Direct, 8, &mut Seed::new(0).stream());
    probe.is_some_and(|pool| pool.log_count > 2.0 * (cap as f64).ln() + 10.0)
}
