//! Names a small part of a problem that no network fits.

use super::Solver;
use super::encoding::{Encoding, Scope};
use crate::inference::problem::compiled::CompiledProblem;
use crate::inference::{Problem, Settings};
use crate::network::NodeId;
use crate::support::minimise::minimal_failing;
use crate::support::random::Seed;

/// One attempt may take this fraction of the budget. If it runs out, the demand stays in the clash.
const ATTEMPTS: u64 = 16;

/// One thing that a problem asks. Positions count from 0, in the order of adding.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Demand {
    /// A record of a state.
    Record(usize),
    /// A row of a node's truth table, or what a profile shows of it.
    Row(String, usize),
    /// A signature.
    Signature(usize),
    /// The number of stable states.
    StableStates,
    /// That a node's rule is monotone in its regulators in the graph, with their signs.
    EdgesInto(String),
    /// That the required edges into a node have an effect.
    Effects(String),
    /// That every rule is monotone, in a regulator of unknown sign too.
    Monotony,
}

/// `problem` with only these demands, and the nodes whose rules count.
fn part(problem: &Problem, demands: &[Demand]) -> (Problem, Vec<bool>) {
    let (graph, mut part) = (&problem.graph, problem.clone());
    let mut active = vec![false; graph.names().len()];
    let mut has_effects = active.clone();
    part.rows.iter_mut().for_each(Vec::clear);
    part.states.entries.clear();
    part.goal = Default::default();
    let node = |name: &str| graph.node(name).unwrap_or_default();
    for demand in demands {
        match demand {
            Demand::Record(at) => part.states.entries.push(problem.states.entries[*at].clone()),
            Demand::Row(name, at) => {
                part.rows[node(name)].push(problem.rows[node(name)][*at].clone())
            }
            Demand::Signature(at) => {
                part.goal.signatures.push(problem.goal.signatures[*at].clone())
            }
            Demand::StableStates => part.goal.count = problem.goal.count,
            Demand::Monotony => {}
            Demand::EdgesInto(name) => active[node(name)] = true,
            Demand::Effects(name) => has_effects[node(name)] = true,
        }
    }
    for node in graph.nodes().filter(|&node| !has_effects[node] && !graph.is_input(node)) {
        part.graph.make_optional(node);
    }
    (part, active)
}

/// Demands that are proven not to hold together. The problem as a whole must be impossible.
pub(crate) fn smallest_clash(
    problem: &Problem,
    is_lenient: bool,
    settings: &Settings,
) -> Vec<Demand> {
    let graph = &problem.graph;
    let name = |node: NodeId| graph.names()[node].clone();
    let mut data: Vec<Demand> = (0..problem.states.entries.len()).map(Demand::Record).collect();
    for node in graph.nodes() {
        data.extend((0..problem.rows[node].len()).map(|at| Demand::Row(name(node), at)));
    }
    data.extend((0..problem.goal.signatures.len()).map(Demand::Signature));
    data.extend(problem.goal.count.map(|_| Demand::StableStates));
    let has_required = |&node: &NodeId| {
        !graph.is_input(node) && graph.regulations(node).iter().any(|edge| !edge.optional)
    };
    let effects: Vec<Demand> =
        graph.nodes().filter(has_required).map(|node| Demand::Effects(name(node))).collect();
    let edges: Vec<Demand> = graph.nodes().map(|node| Demand::EdgesInto(name(node))).collect();

    let mut spent = 0;
    let mut is_impossible = |groups: [&[Demand]; 3]| {
        let (part, active) = part(problem, &groups.concat());
        let Ok(compiled) = CompiledProblem::new(&part, is_lenient) else { return false };
        let solver = Solver { compiled: &compiled, settings, seed: Seed::new(0) };
        let work = solver.budget().max(ATTEMPTS * settings.search.work());
        // Stable states cannot be counted while some rules are left open.
        if spent > 4 * work || compiled.count.is_some() && active.contains(&false) {
            return false;
        }
        settings.monitor.report("naming the clash", spent, 4 * work);
        let scope = Scope { active: Some(&active), ..Scope::default() };
        let mut encoding = Encoding::new(solver, scope, work / ATTEMPTS);
        let answer = encoding.solve(&[]);
        spent += encoding.work();
        answer == Some(false)
    };
    // Signs are the plainest thing to show, so the effects are waived first.
    let effects = minimal_failing(effects, |some| is_impossible([&data, some, &edges]));
    let data = minimal_failing(data, |some| is_impossible([some, &effects, &edges]));
    let edges = minimal_failing(edges, |some| is_impossible([&data, &effects, some]));
    [data, edges, effects].concat()
}
