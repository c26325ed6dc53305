//! The score of a network: how much of a problem it leaves unmet.

use std::cell::LazyCell;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::inference::{Entry, How, Problem, Stability, StateId};
use crate::network::circuit::Circuit;
use crate::network::reach::Reacher;
use crate::network::sat::{Lit, Sat, equals};
use crate::network::stable::Listing;
use crate::network::wiring::Wiring;
use crate::network::{Network, NodeId, Sign};
use crate::support::grouping::grouped;
use crate::support::limits;

const CONFLICTS: u64 = 100_000;

/// The rules that break the graph, the rows and the experiments that are not met, each signature's
/// distance to the nearest stable state, and the gap to the number of stable states. Measurements are
/// demands only if they `are_states`. `None` where it cannot be told whether the score is null.
pub(super) fn of(network: &Network, problem: &Problem, are_states: bool) -> Option<u64> {
    let breaking =
        problem.graph.nodes().filter(|&node| breaks_graph(network, problem, node, are_states));
    let mut parts =
        vec![Some(breaking.count()), missed_rows(network, problem), missed_goal(network, problem)];
    if are_states && !problem.states.entries.is_empty() {
        parts.extend(missed_experiments(network, problem));
    }
    let unmet: usize = parts.iter().flatten().sum();
    (unmet > 0 || !parts.contains(&None)).then_some(unmet as u64)
}

/// Whether the rule is not monotone, has an edge or a sign that the graph lacks, or leaves out a
/// required edge. In a population, an edge may be too weak to show in a Boolean rule.
fn breaks_graph(network: &Network, problem: &Problem, node: NodeId, are_states: bool) -> bool {
    let (used, allowed) = (network.rules()[node].regulations(), problem.graph.regulations(node));
    let is_allowed = used.iter().all(|edge| {
        let listed = problem.graph.input(node, edge.source).map(|input| allowed[input].sign);
        edge.sign != Sign::Unknown && (listed == Some(edge.sign) || listed == Some(Sign::Unknown))
    });
    let is_used = |source: NodeId| used.iter().any(|edge| edge.source == source);
    !is_allowed || are_states && allowed.iter().any(|edge| !edge.optional && !is_used(edge.source))
}

fn missed_rows(network: &Network, problem: &Problem) -> Option<usize> {
    let mut missed = 0;
    for node in problem.graph.nodes() {
        let rule = &network.rules()[node];
        let places: Vec<Option<usize>> =
            rule.regulators.iter().map(|&source| problem.graph.input(node, source)).collect();
        let circuit = LazyCell::new(|| rule.circuit().without_votes());
        for row in &problem.rows[node] {
            let seen: SmallVec<[_; 16]> = places.iter().map(|&place| row.when[place?]).collect();
            if seen.iter().all(Option::is_some) {
                missed += usize::from(rule.output(|input| seen[input] == Some(true)) != row.value);
                continue;
            }
            // A row with blanks is met if some way of filling them in gives its output.
            let mut sat = Sat::new(CONFLICTS);
            let mut state = vec![sat.constant(false); network.names().len()];
            for (&source, value) in rule.regulators.iter().zip(seen) {
                state[source] = match value {
                    Some(value) => sat.constant(value),
                    None => sat.variable(None),
                };
            }
            let holds = gives(&mut sat, &circuit, &state, row.value);
            missed += usize::from(!sat.solve(&[holds])?);
        }
    }
    Some(missed)
}

/// A literal that implies that the rule has this value in the state.
fn gives(sat: &mut Sat, rule: &Circuit, state: &[Lit], value: bool) -> Lit {
    rule.implying(sat, value, |literal| equals(state[literal.input()], literal.value()))
}

/// For each experiment, 1 if it is not met. An experiment is a state, or all the states that follow
/// from one another.
fn missed_experiments(network: &Network, problem: &Problem) -> Vec<Option<usize>> {
    let rules: Vec<Circuit> =
        network.rules().iter().map(|rule| rule.circuit().without_votes()).collect();
    let wiring = LazyCell::new(|| network.wiring());
    let mut linked = UnionFind::new(problem.states.names.len());
    for entry in &problem.states.entries {
        if let Some((from, _)) = entry.after {
            linked.union(from.index(), entry.state.index());
        }
    }
    let mut missed = Vec::new();
    for entries in
        grouped(&problem.states.entries, |entry| linked.find(entry.state.index())).values()
    {
        let mut verdicts = vec![can_hold(&rules, entries)];
        for entry in entries {
            if let Some((from, how @ (How::Reach | How::Never))) = entry.after {
                let reaches =
                    wiring.as_ref().and_then(|wiring| reaches(wiring, entries, from, entry));
                verdicts.push(reaches.map(|reaches| reaches == (how == How::Reach)));
            }
            verdicts.extend((entry.stability == Stability::Trap).then_some(None));
        }
        let is_missed = verdicts.contains(&Some(false));
        missed.push((is_missed || !verdicts.contains(&None)).then_some(usize::from(is_missed)));
    }
    missed
}

/// In the most permissive semantics, under the clamps of `to`. `None` unless both states are known in
/// full.
fn reaches(wiring: &Wiring, entries: &[&Entry], from: StateId, to: &Entry) -> Option<bool> {
    let known = |state: StateId| {
        let mut values = vec![None; wiring.len()];
        for entry in entries.iter().filter(|entry| entry.state == state) {
            let measured = entry.levels.iter().filter(|level| level.1 != 0.5);
            measured.for_each(|&(node, level)| values[node] = Some(u64::from(level > 0.5)));
            entry.clamps.iter().for_each(|&(node, value)| values[node] = Some(value.into()));
        }
        to.clamps.iter().for_each(|&(node, value)| values[node] = Some(value.into()));
        values.into_iter().collect::<Option<Vec<u64>>>()
    };
    let (start, end, mut reacher) = (known(from)?, known(to.state)?, Reacher::default());
    let clamped = NodeId::all(wiring.len()).map(|node| u64::from(to.clamp_on(node).is_some()));
    reacher.close(wiring, &start, &clamped.collect::<Vec<_>>());
    Some(reacher.narrow(wiring, &start, &end, 1) == 1)
}

/// Whether the unmeasured values can be filled in so that these stable states and steps all hold.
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
        if entry.stability == Stability::Stable {
            add_step(&mut sat, rules, entry, [state, state]);
        }
        let Some((from, How::Steps(steps))) = entry.after else { continue };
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
    let Listing { states, complete } = network.find_stable_states(None, limits::STABLE_STATES);
    // No goal asks for more states than a listing holds, so one that overflows has too many.
    if !complete && states.len() <= limits::STABLE_STATES {
        return None;
    }
    let mut missed = problem.goal.count.map_or(0, |count| count.abs_diff(states.len()));
    for signature in &problem.goal.signatures {
        let nearest = states.iter().map(|state| signature.distance(state) as usize).min();
        let nearest = nearest.unwrap_or_else(|| signature.iter().count());
        if complete
            || nearest > 0 && network.find_stable_states(Some(signature), 0).states.is_empty()
        {
            missed += nearest;
        }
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
        assert_eq!(of(&truth, &problem, true), Some(0));
        // One row, both experiments, and the signature by one value.
        assert_eq!(of(&network("a, a\nb, b\nc, a | !b\nd, c"), &problem, true), Some(4));
        // It fits the data, but through an edge that the graph lacks.
        assert_eq!(of(&network("a, a\nb, b\nc, a & !b\nd, c & a"), &problem, true), Some(1));
    }

    #[test]
    fn a_path_counts_where_both_of_its_states_are_known() {
        let truth = network("a, a\nb, a");
        let path = |ends: &[&[(&str, bool)]]| {
            let mut problem = Problem::new(truth.graph()).unwrap();
            let records = [Record::new("t0"), Record::new("t1").after("t0", How::Reach)];
            for (record, values) in records.into_iter().zip(ends) {
                let record =
                    values.iter().fold(record, |record, &(node, on)| record.value(node, on));
                problem.add_state(&record.stability(Stability::Any)).unwrap();
            }
            of(&truth, &problem, true)
        };
        let (early, late) = ([("a", true), ("b", false)], [("a", true), ("b", true)]);
        let scores = [path(&[&early, &late]), path(&[&late, &early]), path(&[&early, &late[1..]])];
        assert_eq!(scores, [Some(0), Some(1), None]);
    }

    #[test]
    fn too_many_stable_states_to_list_are_no_null_score() {
        let free = network(&(0..13).map(|at| format!("x{at}, x{at}\n")).collect::<String>());
        let mut problem = Problem::new(free.graph()).unwrap();
        problem.set_stable_states(2);
        assert!(of(&free, &problem, true) > Some(0));
    }
}
