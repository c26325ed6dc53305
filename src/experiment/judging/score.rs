//! The score of a network from elsewhere: how much of a problem it leaves unmet.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::inference::{Entry, How, Problem, Stability, StateId};
use crate::network::circuit::Circuit;
use crate::network::sat::{Lit, Sat, equals};
use crate::network::{Network, NodeId, Sign};
use crate::support::grouping::grouped;
use crate::support::limits;

const CONFLICTS: u64 = 100_000;

/// The rules that break the graph, the rows and the experiments that are not met, each signature's
/// distance to the nearest stable state, and the gap to the number of stable states. `None` where
/// that is too hard to tell, and for paths and trap spaces.
pub(super) fn of(network: &Network, problem: &Problem) -> Option<u64> {
    let rules: Vec<Circuit> =
        network.rules().iter().map(|rule| rule.circuit().without_votes()).collect();
    let breaking = problem.graph.nodes().filter(|&node| breaks_graph(network, problem, node));
    let unmet = breaking.count()
        + missed_rows(network, &rules, problem)?
        + missed_experiments(&rules, problem)?
        + missed_goal(network, problem)?;
    Some(unmet as u64)
}

/// Whether the rule is not monotone, has an edge or a sign that the graph lacks, or leaves out a
/// required edge.
fn breaks_graph(network: &Network, problem: &Problem, node: NodeId) -> bool {
    let (used, allowed) = (network.rules()[node].regulations(), problem.graph.regulations(node));
    let is_allowed = used.iter().all(|edge| {
        let listed = problem.graph.input(node, edge.source).map(|input| allowed[input].sign);
        edge.sign != Sign::Unknown && (listed == Some(edge.sign) || listed == Some(Sign::Unknown))
    });
    let is_used = |source: NodeId| used.iter().any(|edge| edge.source == source);
    !is_allowed || allowed.iter().any(|edge| !edge.optional && !is_used(edge.source))
}

fn missed_rows(network: &Network, rules: &[Circuit], problem: &Problem) -> Option<usize> {
    let mut missed = 0;
    for node in problem.graph.nodes() {
        let rule = &network.rules()[node];
        let places: Vec<Option<usize>> =
            rule.regulators.iter().map(|&source| problem.graph.input(node, source)).collect();
        for row in &problem.rows[node] {
            let seen: Vec<Option<bool>> = places.iter().map(|&place| row.when[place?]).collect();
            if seen.iter().all(Option::is_some) {
                missed += usize::from(rule.output(|input| seen[input] == Some(true)) != row.value);
                continue;
            }
            // A row with blanks is met if some way of filling them in gives its output.
            let mut sat = Sat::new(CONFLICTS);
            let mut state = vec![sat.constant(false); rules.len()];
            for (&source, value) in rule.regulators.iter().zip(seen) {
                state[source] = match value {
                    Some(value) => sat.constant(value),
                    None => sat.variable(None),
                };
            }
            let holds = gives(&mut sat, &rules[node], &state, row.value);
            missed += usize::from(!sat.solve(&[holds])?);
        }
    }
    Some(missed)
}

/// A literal that implies that the rule has this value in the state.
fn gives(sat: &mut Sat, rule: &Circuit, state: &[Lit], value: bool) -> Lit {
    rule.implying(sat, value, |literal| equals(state[literal.input()], literal.value()))
}

/// An experiment is a state, or all the states that follow from one another.
fn missed_experiments(rules: &[Circuit], problem: &Problem) -> Option<usize> {
    let mut linked = UnionFind::new(problem.states.names.len());
    for entry in &problem.states.entries {
        if let Some((from, _)) = entry.after {
            linked.union(from.index(), entry.state.index());
        }
    }
    let mut missed = 0;
    for entries in
        grouped(&problem.states.entries, |entry| linked.find(entry.state.index())).values()
    {
        missed += usize::from(!can_hold(rules, entries)?);
    }
    Some(missed)
}

/// Whether the unmeasured values can be filled in so that all these entries hold.
fn can_hold(rules: &[Circuit], entries: &[&Entry]) -> Option<bool> {
    let mut sat = Sat::new(CONFLICTS);
    let unknown = |sat: &mut Sat| rules.iter().map(|_| sat.variable(None)).collect::<Vec<Lit>>();
    let mut states: FxHashMap<StateId, Vec<Lit>> = FxHashMap::default();
    for entry in entries {
        states.entry(entry.state).or_insert_with(|| unknown(&mut sat));
    }
    for entry in entries {
        let state = &states[&entry.state];
        for &(node, level) in &entry.levels {
            if level != 0.5 && entry.clamp_on(node).is_none() {
                sat.add([equals(state[node], level > 0.5)]);
            }
        }
        entry.clamps.iter().for_each(|&(node, value)| sat.add([equals(state[node], value)]));
        match entry.stability {
            Stability::Stable => add_step(&mut sat, rules, entry, [state, state]),
            Stability::Any => {}
            Stability::Trap => return None,
        }
        let Some((from, how)) = entry.after else { continue };
        let How::Steps(steps) = how else { return None };
        let mut before = states.get(&from)?.clone();
        for step in 1..=steps {
            entry.clamps.iter().for_each(|&(node, value)| before[node] = sat.constant(value));
            let after = if step == steps { state.clone() } else { unknown(&mut sat) };
            add_step(&mut sat, rules, entry, [&before, &after]);
            before = after;
        }
    }
    sat.solve(&[])
}

/// Demands that one synchronous step under the entry's clamps leads from the first state to the second.
fn add_step(sat: &mut Sat, rules: &[Circuit], entry: &Entry, [from, to]: [&[Lit]; 2]) {
    for node in NodeId::all(rules.len()).filter(|&node| entry.clamp_on(node).is_none()) {
        for value in [false, true] {
            let holds = gives(sat, &rules[node], from, value);
            sat.add([equals(to[node], !value), holds]);
        }
    }
}

fn missed_goal(network: &Network, problem: &Problem) -> Option<usize> {
    if problem.goal.is_empty() {
        return Some(0);
    }
    let states = network.list_stable_states(limits::STABLE_STATES)?;
    let mut missed = problem.goal.count.map_or(0, |count| count.abs_diff(states.len()));
    for signature in &problem.goal.signatures {
        let nearest = states.iter().map(|state| signature.distance(state) as usize).min();
        missed += nearest.unwrap_or_else(|| signature.iter().count());
    }
    Some(missed)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::inference::Record;
    use crate::support::testing::network;

    #[test]
    fn each_kind_of_demand_counts() {
        let truth = network("a, a\nb, b\nc, a & !b\nd, c");
        let mut problem = Problem::new(truth.graph()).unwrap();
        problem.add_row("c", &[("b", true)], false).unwrap();
        problem.add_row("c", &[("a", false), ("b", false)], false).unwrap();
        problem
            .add_state(&Record::new("ko").clamp("a", false).value("b", false).value("d", false))
            .unwrap();
        let start = Record::new("t0").stability(Stability::Any).value("a", true).value("b", true);
        let later = Record::new("t2").stability(Stability::Any).after("t0", How::Steps(2));
        problem.add_state(&start).unwrap();
        problem.add_state(&later.value("d", false)).unwrap();
        problem.add_signature(&[("a", true), ("b", true), ("d", false)]).unwrap();
        problem.set_stable_states(4);
        assert_eq!(of(&truth, &problem), Some(0));
        // One row, both experiments, and the signature by one value.
        assert_eq!(of(&network("a, a\nb, b\nc, a | !b\nd, c"), &problem), Some(4));
        // It fits the data, but through an edge that the graph lacks.
        assert_eq!(of(&network("a, a\nb, b\nc, a & !b\nd, c & a"), &problem), Some(1));
    }
}
