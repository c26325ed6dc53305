//! Scores a rule on synchronous time series by simulating them all from their first states, one
//! series in each lane. A value that breaks its rule goes on breaking it, so the change is reversible.

use std::collections::BTreeMap;

use super::evidence::Evidence;
use super::node::Costs;
use crate::inference::mcmc::rules::formula::{Chunk, Formula};
use crate::inference::mcmc::tuning;
use crate::inference::problem::compiled::{CompiledProblem, HiddenState, Kind, Transition};
use crate::network::circuit::{Conjunctions, Lanes, Literal, vectorized};
use crate::network::state::State;
use crate::network::wiring::Wiring;
use crate::network::{ByNode, InputId, NodeId, RuleInput};

const LANES: usize = 64 * Chunk::NONE.0.len();
/// So many values are loaded in the time that it takes to evaluate a rule.
const VALUES_PER_RULE: usize = 12;

/// Some lanes of one node, and a value in each.
#[derive(Clone, Copy)]
struct Values {
    node: NodeId,
    lanes: Chunk,
    on: Chunk,
}

/// One step of every series. Series that branch from one state each repeat the steps before it, but
/// only the first of them pays for those.
#[derive(Default)]
struct Step {
    /// The lanes that have this step, with the state at which each ends.
    ends: Vec<(usize, HiddenState)>,
    clamps: Vec<Values>,
    /// For each node, the lanes in which it is not clamped, and those of them in which its value
    /// follows from its rule.
    ruled: Vec<Chunk>,
    follows: Vec<Chunk>,
    /// Measurements at the end, each with its weight.
    measured: Vec<(Values, f64)>,
    /// The lanes in which a node's rule must give the value that is pinned at the end, and those in
    /// which it must give the value at the start, because that state is stable.
    checks: Vec<(NodeId, [Chunk; 2])>,
}

/// The series under one rule of the visited node.
#[derive(Clone, Default)]
struct Course {
    /// For each time point and node.
    values: Vec<Chunk>,
    /// For each step and node, what its rule says.
    outputs: Vec<Chunk>,
    /// For each step.
    costs: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Series<'a> {
    rule_inputs: &'a [Vec<RuleInput>],
    starts: Vec<(usize, HiddenState)>,
    steps: Vec<Step>,
    /// The visited node, all that it can affect, and every node's rule as the visit began.
    node: NodeId,
    downstream: Vec<NodeId>,
    rules: Conjunctions,
    costs: Costs,
    /// For each step and node: where a value that follows its rule breaks it, and elsewhere the value.
    offsets: Vec<Chunk>,
    current: Course,
    proposed: Course,
    /// The steps in which `proposed` differs. The others are not filled in.
    changed_steps: Vec<usize>,
    wires: Vec<Chunk>,
    literals: Vec<Chunk>,
    scratch: Vec<Chunk>,
    /// Rules evaluated so far.
    pub(super) work: u64,
}

fn set(lanes: &mut Chunk, lane: usize, value: bool) {
    lanes.0[lane / 64] |= u64::from(value) << (lane % 64);
}

#[inline(always)]
fn count(lanes: Chunk) -> f64 {
    f64::from(lanes.0.iter().map(|word| word.count_ones()).sum::<u32>())
}

impl Step {
    /// Each of `transitions` has its lane, and whether it is paid for there.
    fn new(
        compiled: &CompiledProblem,
        evidence: &Evidence,
        transitions: &[(usize, &Transition, bool)],
    ) -> Self {
        let no_lanes = vec![Chunk::NONE; compiled.nodes()];
        let mut step = Self { ruled: no_lanes.clone(), follows: no_lanes, ..Self::default() };
        let (mut clamps, mut measured, mut checks) =
            (BTreeMap::new(), BTreeMap::new(), BTreeMap::new());
        let add = |values: &mut Values, lane: usize, on: bool| {
            set(&mut values.lanes, lane, true);
            set(&mut values.on, lane, on);
        };
        for &(lane, transition, is_paid) in transitions {
            let is_loop = transition.from == transition.to;
            if !is_loop {
                step.ends.push((lane, transition.to));
            }
            for node in NodeId::all(compiled.nodes()) {
                let none = Values { node, lanes: Chunk::NONE, on: Chunk::NONE };
                let clamp = transition.clamps.iter().find(|clamp| clamp.0 == node);
                set(&mut step.ruled[node], lane, clamp.is_none());
                if let Some(&(_, on)) = clamp {
                    add(clamps.entry(node).or_insert(none), lane, on);
                } else if !is_loop && compiled.pin(transition.to, node).is_none() {
                    set(&mut step.follows[node], lane, true);
                } else if is_paid {
                    let lanes = checks.entry(node).or_insert([Chunk::NONE; 2]);
                    set(&mut lanes[usize::from(is_loop)], lane, true);
                }
                let gain = evidence.gain(transition.to, node);
                if is_paid && !is_loop && gain != 0.0 {
                    let alike = measured.entry((node, gain.abs().to_bits())).or_insert(none);
                    add(alike, lane, gain > 0.0);
                }
            }
        }
        step.clamps = clamps.into_values().collect();
        step.checks = checks.into_iter().collect();
        for ((_, weight), values) in measured {
            step.measured.push((values, f64::from(f32::from_bits(weight))));
        }
        step
    }

    /// From each node's values before and after the step, and its rule's outputs.
    #[inline(always)]
    fn cost(&self, [before, after, outputs]: [&[Chunk]; 3], costs: Costs) -> f64 {
        let (mut wrong, mut broken) = (0.0, 0.0);
        for (Values { node, lanes, on }, weight) in &self.measured {
            wrong += weight * count((after[*node] ^ *on) & *lanes);
        }
        for &(node, [pinned, stable]) in &self.checks {
            let output = outputs[node];
            broken += count((output ^ after[node]) & pinned | (output ^ before[node]) & stable);
        }
        wrong * costs.wrong + broken * costs.broken
    }
}

impl<'a> Series<'a> {
    /// `origin` gives the step that a state follows from. `None` unless every transition is such a
    /// step or says that a state is stable, and the series are few and short enough.
    pub(super) fn new(
        compiled: &'a CompiledProblem<'a>,
        evidence: &Evidence,
        transitions: &[&'a Transition],
        origin: impl Fn(HiddenState) -> Option<&'a Transition>,
    ) -> Option<Self> {
        let mut is_left = vec![false; compiled.hidden_states()];
        for &transition in transitions {
            let is_origin = origin(transition.to).is_some_and(|it| std::ptr::eq(it, transition));
            if transition.kind != Kind::Step || !is_origin && transition.from != transition.to {
                return None;
            }
            is_left[transition.from] = true;
        }
        let is_last = |step: &&&Transition| step.from == step.to || !is_left[step.to];
        let most_steps = tuning::MOST_SIMULATED_VALUES / compiled.nodes().max(1);
        let (mut starts, mut by_step) = (Vec::new(), Vec::new());
        let mut is_paid = vec![false; compiled.hidden_states()];
        for (lane, &last) in transitions.iter().filter(is_last).enumerate() {
            let backwards = std::iter::successors(Some(last), |step| origin(step.from));
            let series: Vec<&Transition> = backwards.take(most_steps + 1).collect();
            if lane == LANES || series.len() > most_steps {
                return None;
            }
            starts.push((lane, series.last()?.from));
            by_step.resize(by_step.len().max(series.len()), Vec::new());
            for (steps, &step) in by_step.iter_mut().zip(series.iter().rev()) {
                let pays = step.from == step.to || !std::mem::replace(&mut is_paid[step.to], true);
                steps.push((lane, step, pays));
            }
        }
        let steps: Vec<Step> =
            by_step.iter().map(|steps| Step::new(compiled, evidence, steps)).collect();
        let weights: usize = steps.iter().map(|step| step.measured.len()).sum();
        let is_small = !steps.is_empty() && weights <= tuning::MOST_SIMULATED_VALUES;
        is_small.then(|| Self {
            rule_inputs: &compiled.rule_inputs,
            starts,
            steps,
            ..Self::default()
        })
    }

    /// Takes the chain's `states`, and notes where they break the rules of `wiring`.
    pub(super) fn load(&mut self, wiring: &Wiring, states: &[State], costs: Costs) {
        let nodes = wiring.len();
        self.costs = costs;
        self.downstream = NodeId::all(nodes).collect();
        let values = &mut self.current.values;
        values.clear();
        values.resize((self.steps.len() + 1) * nodes, Chunk::NONE);
        let points = std::iter::once(&self.starts).chain(self.steps.iter().map(|step| &step.ends));
        for (point, ends) in values.chunks_mut(nodes).zip(points) {
            for &(lane, state) in ends {
                for (node, lanes) in point.iter_mut().by_node() {
                    set(lanes, lane, states[state].get(node));
                }
            }
            self.work += (ends.len() * nodes / VALUES_PER_RULE) as u64;
        }
        self.offsets.clear();
        self.go_through(wiring, true);
    }

    /// Simulates the series under other rules, once the states are loaded.
    pub(super) fn run(&mut self, wiring: &Wiring) {
        self.go_through(wiring, false);
    }

    /// Evaluates every rule in every step. That gives the offsets if it `is_loading`, and otherwise
    /// the values.
    fn go_through(&mut self, wiring: &Wiring, is_loading: bool) {
        let nodes = wiring.len();
        self.rules.reset(nodes);
        NodeId::all(nodes).for_each(|node| self.rules.add(wiring.circuit(node)));
        self.wires.resize(self.rules.wires(), Chunk::NONE);
        let Course { values, outputs, costs } = &mut self.current;
        outputs.clear();
        costs.clear();
        for (at, step) in self.steps.iter().enumerate() {
            let (before, after) = values[at * nodes..].split_at_mut(nodes);
            set_wires(&mut self.wires, before, step);
            for (node, (value, &follows)) in after.iter_mut().zip(&step.follows).enumerate() {
                let [output, _] = self.rules.evaluate(node, &mut self.wires);
                outputs.push(output);
                if is_loading {
                    self.offsets.push(*value ^ output & follows);
                } else {
                    *value = output & follows ^ self.offsets[at * nodes + node];
                }
            }
            costs.push(step.cost([before, after, &outputs[at * nodes..]], self.costs));
        }
        self.work += 2 * self.offsets.len() as u64;
    }

    /// Prepares to score rules of `node`, once the states are loaded.
    pub(super) fn open(&mut self, wiring: &Wiring, node: NodeId) {
        (self.node, self.downstream) = (node, wiring.downstream(node));
        self.literals.resize(2 * self.rule_inputs[node].len(), Chunk::NONE);
        self.proposed.clone_from(&self.current);
    }

    /// Minus the log likelihood, which is the most that any rule could gain.
    pub(super) fn cost(&self) -> f64 {
        self.current.costs.iter().sum()
    }

    /// How much `rule` would raise the log likelihood, or minus infinity if that is less than `needed`.
    pub(super) fn gain(&mut self, rule: &impl Formula, needed: f64) -> f64 {
        vectorized(
            #[inline(always)]
            || self.simulate(rule, needed),
        )
    }

    #[inline(always)]
    fn simulate(&mut self, rule: &impl Formula, needed: f64) -> f64 {
        let (nodes, node, current) = (self.rule_inputs.len(), self.node, &self.current);
        let (mut gain, mut costs_ahead) = (0.0, self.cost());
        // Whether the step starts from other values than it does now.
        let mut is_apart = false;
        self.changed_steps.clear();
        for (at, step) in self.steps.iter().enumerate() {
            let here = at * nodes..(at + 1) * nodes;
            let course = if is_apart { &self.proposed } else { current };
            set_wires(&mut self.wires, &course.values[here.clone()], step);
            for (input, rule_input) in InputId::each(&self.rule_inputs[node]) {
                let holds = |all, member: &Literal| all & self.wires[member.index()];
                let on = rule_input.members.iter().fold(Chunk::ALL, holds);
                self.literals.as_chunks_mut().0[input] = [on, !on];
            }
            let output = rule.evaluate(&self.literals, &mut self.scratch);
            self.work += self.literals.len() as u64 / 4 + 1;
            costs_ahead -= current.costs[at];
            if !is_apart
                && !((output ^ current.outputs[here.clone()][node]) & step.ruled[node]).any()
            {
                continue;
            }

            let (before, after) = self.proposed.values[here.start..].split_at_mut(nodes);
            if !is_apart {
                before.copy_from_slice(&current.values[here.clone()]);
            }
            let outputs = &mut self.proposed.outputs[here.clone()];
            let (offsets, old) = (&self.offsets[here.clone()], &current.values[here.end..]);
            let mut differences = Chunk::NONE;
            for &member in &self.downstream {
                outputs[member] = if member == node {
                    output
                } else {
                    self.rules.evaluate(member.index(), &mut self.wires)[0]
                };
                after[member] = outputs[member] & step.follows[member] ^ offsets[member];
                differences = differences | after[member] ^ old[member];
            }
            is_apart = differences.any();
            self.work += self.downstream.len() as u64;
            self.changed_steps.push(at);
            self.proposed.costs[at] = step.cost([before, after, outputs], self.costs);
            gain += current.costs[at] - self.proposed.costs[at];
            if gain + costs_ahead < needed {
                return f64::NEG_INFINITY;
            }
        }
        gain
    }

    /// Makes the rule that was scored last the current one.
    pub(super) fn accept(&mut self) {
        let (current, proposed, nodes) =
            (&mut self.current, &self.proposed, self.rule_inputs.len());
        for &at in &self.changed_steps {
            let (here, after) = (at * nodes..(at + 1) * nodes, (at + 1) * nodes..(at + 2) * nodes);
            current.values[after.clone()].copy_from_slice(&proposed.values[after]);
            current.outputs[here.clone()].copy_from_slice(&proposed.outputs[here]);
            current.costs[at] = proposed.costs[at];
        }
    }

    /// The nodes whose values the visit may have changed.
    pub(super) fn downstream(&self) -> &[NodeId] {
        &self.downstream
    }

    /// The value of `node` in each state that follows from another, under the current rule.
    pub(super) fn values(&self, node: NodeId) -> impl Iterator<Item = (HiddenState, bool)> {
        let points = self.current.values.chunks(self.rule_inputs.len()).skip(1);
        self.steps.iter().zip(points).flat_map(move |(step, point)| {
            let is_on = move |lane: usize| point[node].0[lane / 64] >> (lane % 64) & 1 == 1;
            step.ends.iter().map(move |&(lane, state)| (state, is_on(lane)))
        })
    }
}

/// Gives each node's two wires its `values`, or those that the step clamps.
#[inline(always)]
fn set_wires(wires: &mut [Chunk], values: &[Chunk], step: &Step) {
    let wires = wires.as_chunks_mut().0;
    for (pair, &on) in wires.iter_mut().zip(values) {
        *pair = [on, !on];
    }
    for &Values { node, lanes, on } in &step.clamps {
        let on = values[node] & !lanes | on;
        wires[node] = [on, !on];
    }
}

#[cfg(test)]
mod tests {
    use super::super::StateData;
    use super::super::trajectories::Trajectories;
    use super::*;
    use crate::inference::mcmc::rules::read_once::ReadOnceTree;
    use crate::inference::{How, Problem, Record, Stability};
    use crate::network::circuit::Circuit;
    use crate::support::random::Stream;
    use crate::support::testing::{cases, network_of, threshold_table};

    const COSTS: Costs = Costs { wrong: 1.0, broken: 2.5 };

    /// Series that branch, with clamps, graded levels and stable states.
    fn random_problem(records: usize, rng: &mut Stream) -> Problem {
        let graph = network_of(6, 3, threshold_table, rng).graph();
        let mut problem = Problem::new(graph.clone()).unwrap();
        for at in 0..records {
            let stability = if rng.below(4) == 0 { Stability::Stable } else { Stability::Any };
            let mut record = Record::new(format!("s{at}")).stability(stability);
            if at == 1 || at > 1 && rng.below(4) > 0 {
                record = record
                    .after(format!("s{}", rng.below(at.min(5))), How::Steps(1 + rng.below(3)));
            }
            for name in graph.names() {
                record = match rng.below(8) {
                    0 => record.clamp(name, rng.coin()),
                    1..5 => record.level(name, [0.0, 0.25, 1.0][rng.below(3)]),
                    _ => record,
                };
            }
            problem.add_state(&record).unwrap();
        }
        problem
    }

    fn random_rule(compiled: &CompiledProblem, node: NodeId, rng: &mut Stream) -> Circuit {
        let inputs = InputId::all(compiled.rule_inputs[node].len());
        Circuit::rule_of_thumb(inputs.map(|input| Literal::new(input, rng.coin())))
    }

    /// Transition by transition.
    fn naive_cost(data: &StateData, wiring: &Wiring, trajectories: &Trajectories) -> f64 {
        let (values, mut broken) = (trajectories.values(), 0.0);
        for transition in &data.linked_transitions {
            let clamp = |node| transition.clamps.iter().find(|clamp| clamp.0 == node);
            let before = |node| clamp(node).map_or(values[transition.from].get(node), |it| it.1);
            let on: Vec<u64> = NodeId::all(wiring.len()).map(before).map(u64::from).collect();
            for node in NodeId::all(wiring.len()).filter(|&node| clamp(node).is_none()) {
                let output = wiring.output(node, &on, &mut Vec::new()) & 1 == 1;
                broken += f64::from(output != values[transition.to].get(node));
            }
        }
        broken * COSTS.broken + trajectories.overruled() * COSTS.wrong
    }

    #[test]
    fn simulating_in_lanes_matches_following_a_change_value_by_value() {
        for (case, mut rng) in cases(60).enumerate() {
            // Every tenth has more series than one word has lanes.
            let problem = random_problem(if case % 10 == 0 { 200 } else { 7 }, &mut rng);
            let compiled = CompiledProblem::new(&problem, true).unwrap();
            let (data, nodes) = (StateData::new(&compiled), compiled.nodes());
            let rules: Vec<Circuit> =
                NodeId::all(nodes).map(|node| random_rule(&compiled, node, &mut rng)).collect();
            let mut wiring = compiled.wiring(&rules);
            let (states, steps) = (&data.linked_hidden_states, &data.linked_transitions);
            let [mut followed, mut simulated] =
                [(); 2].map(|()| Trajectories::new(&compiled, &data.evidence, states, steps));
            followed.load(&wiring, &compiled.measured_values(), COSTS);
            simulated.load(&wiring, &compiled.measured_values(), COSTS);
            let mut series =
                Series::new(&compiled, &data.evidence, steps, |state| followed.origin(state))
                    .unwrap();

            let node = NodeId::new(rng.below(nodes));
            series.load(&wiring, simulated.values(), COSTS);
            series.open(&wiring, node);
            for _ in 0..4 {
                let rule = random_rule(&compiled, node, &mut rng);
                let before = naive_cost(&data, &wiring, &followed);
                wiring.set(node, compiled.wired(node, &rule));
                assert!(followed.attempt(&wiring, node, Some(Vec::new()), COSTS, f64::INFINITY));
                let gain = before - naive_cost(&data, &wiring, &followed);

                let tree = ReadOnceTree::of(&rule).unwrap();
                assert!(series.gain(&tree, gain + 0.01) < gain + 0.01);
                assert!((series.gain(&tree, gain - 0.01) - gain).abs() < 1e-6);
                series.accept();
                simulated.adopt(&wiring, &series);
                assert_eq!(simulated.values(), followed.values());
                let cost = series.cost();
                series.run(&wiring);
                assert!((series.cost() - cost).abs() < 1e-6);
            }
        }
    }
}
