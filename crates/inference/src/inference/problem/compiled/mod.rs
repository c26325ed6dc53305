//! A problem as the solver and the sampler see it: hidden states, and the transitions between them.

mod equal_rows;
mod judge;
mod rows;

pub(crate) use judge::{Misfit, TransitionLanes};
pub(crate) use rows::RowLanes;

use super::record::{Clamps, How, Stability};
use crate::inference::{InferError, Problem};
use crate::network::circuit::{Builder, Circuit, Literal, Wire};
use crate::network::ids::index_type;
use crate::network::state::State;
use crate::network::wiring::Wiring;
use crate::network::{ByNode, Graph, Network, NodeId, Rule, RuleInput, Sign};
use crate::support::limits;

/// The cost of overruling a 0 or a 1. Costs are whole numbers, so that the least is exact.
pub const UNIT: u64 = 1_000_000;

/// An initial rule over gates is matched row by row if it has no more sources.
const MOST_ADOPTED_SOURCES: usize = 12;

index_type! {
    /// A hidden state: the named ones, with equal rows as one, then one for each signature, then
    /// those between steps.
    HiddenState
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    pub(crate) node: NodeId,
    pub(crate) value: bool,
    /// What overruling it costs.
    pub(crate) weight: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    /// One synchronous step. From a hidden state to itself, that is a stable state.
    Step,
    Reach,
    Never,
    Trap,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Transition {
    pub(crate) kind: Kind,
    pub(crate) from: HiddenState,
    pub(crate) to: HiddenState,
    pub(crate) clamps: Clamps,
}

/// A network with its hidden states.
#[derive(Clone, Debug)]
pub(crate) struct Fit {
    /// For each node, a circuit whose inputs are its rule inputs.
    pub(crate) rules: Vec<Circuit>,
    /// One for each hidden state.
    pub(crate) values: Vec<State>,
}

pub struct CompiledProblem<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) rule_inputs: Vec<Vec<RuleInput>>,
    /// For a node whose gates share sources, an input's effect says nothing of its sources'. Its
    /// inputs are then all optional, and these are the sources that must have an effect.
    pub(crate) required_sources: Vec<Vec<NodeId>>,
    /// For each hidden state, the values that clamps or a signature settle, sorted.
    pub(crate) pinned: Vec<Clamps>,
    /// For each hidden state, what was measured of its other nodes.
    pub(crate) readings: Vec<Vec<Reading>>,
    /// For each hidden state, how many named states it stands for.
    pub(crate) copies: Vec<u32>,
    /// For each named state, its hidden state.
    pub(crate) hidden_state_of: Vec<HiddenState>,
    pub(crate) transitions: Vec<Transition>,
    pub(crate) rows: Vec<RowLanes>,
    pub(crate) signatures: Vec<HiddenState>,
    pub(crate) count: Option<usize>,
    /// Whether any measurement may be overruled. Levels between 0 and 1 always may.
    pub(crate) is_lenient: bool,
}

impl<'a> CompiledProblem<'a> {
    pub(crate) fn new(problem: &'a Problem, is_lenient: bool) -> Result<Self, InferError> {
        let Problem { graph, states, goal, .. } = problem;
        let steps = states.entries.iter().map(|entry| match entry.after {
            Some((_, How::Steps(steps))) => steps - 1,
            _ => 0,
        });
        let (hidden_state_of, mut copies) = equal_rows::merge(states);
        let named = copies.len();
        let hidden_states = named + goal.signatures.len() + steps.sum::<usize>();
        InferError::check_values(hidden_states + goal.count.unwrap_or(0), graph.names().len())?;
        let mut rule_inputs: Vec<Vec<RuleInput>> =
            graph.nodes().map(|node| graph.rule_inputs(node)).collect();
        let mut required_sources = vec![Vec::new(); rule_inputs.len()];
        for (node, inputs) in rule_inputs.iter_mut().by_node() {
            let edges = graph.regulations(node);
            if inputs.iter().map(|input| input.members.len()).sum::<usize>() > edges.len() {
                inputs.iter_mut().for_each(|input| input.optional = true);
                required_sources[node]
                    .extend(edges.iter().filter(|edge| !edge.optional).map(|edge| edge.source));
            }
        }
        copies.resize(hidden_states, 1);
        let mut compiled = Self {
            graph,
            rows: graph
                .nodes()
                .map(|node| RowLanes::new(problem, node, &rule_inputs[node]))
                .collect(),
            rule_inputs,
            required_sources,
            pinned: vec![Vec::new(); named],
            readings: vec![Vec::new(); hidden_states],
            copies,
            hidden_state_of,
            transitions: Vec::new(),
            signatures: Vec::new(),
            count: goal.count,
            is_lenient,
        };
        for signature in &goal.signatures {
            let state = compiled.add_hidden_state(signature.iter().collect());
            compiled.signatures.push(state);
            let stable =
                Transition { kind: Kind::Step, from: state, to: state, clamps: Vec::new() };
            compiled.transitions.push(stable);
        }
        compiled.add_transitions(problem);
        compiled.add_readings(problem);
        Ok(compiled)
    }

    fn add_hidden_state(&mut self, pinned: Clamps) -> HiddenState {
        self.pinned.push(pinned);
        HiddenState::new(self.pinned.len() - 1)
    }

    fn add_transitions(&mut self, problem: &Problem) {
        let mut is_described = vec![false; self.pinned.len()];
        // The clamps of a `never` row speak of its state only if no other row does.
        let (nevers, others): (Vec<_>, Vec<_>) =
            problem.states.entries.iter().partition(|entry| entry.is_never());
        for entry in others.into_iter().chain(nevers) {
            let state = self.hidden_state_of[entry.state];
            if !entry.is_never() || !is_described[state] {
                self.pinned[state].extend(&entry.clamps);
            }
            is_described[state] = true;
            let transition =
                |kind, from, to| Transition { kind, from, to, clamps: entry.clamps.clone() };
            match entry.stability {
                Stability::Stable => self.transitions.push(transition(Kind::Step, state, state)),
                Stability::Trap => self.transitions.push(transition(Kind::Trap, state, state)),
                _ => {}
            }
            match entry.after.map(|(from, how)| (self.hidden_state_of[from], how)) {
                Some((from, How::Reach)) => {
                    self.transitions.push(transition(Kind::Reach, from, state))
                }
                Some((from, How::Never)) => {
                    self.transitions.push(transition(Kind::Never, from, state))
                }
                Some((mut from, How::Steps(steps))) => {
                    for _ in 1..steps {
                        let between = self.add_hidden_state(entry.clamps.clone());
                        self.transitions.push(transition(Kind::Step, from, between));
                        from = between;
                    }
                    self.transitions.push(transition(Kind::Step, from, state));
                }
                _ => {}
            }
        }
        for pinned in &mut self.pinned {
            pinned.sort_unstable();
            pinned.dedup();
        }
        self.transitions.sort_unstable();
        self.transitions.dedup();
    }

    fn add_readings(&mut self, problem: &Problem) {
        for entry in &problem.states.entries {
            let state = self.hidden_state_of[entry.state];
            if self.copies[state] > 1 && !self.readings[state].is_empty() {
                continue;
            }
            for &(node, level) in &entry.levels {
                let weight = ((2.0 * level - 1.0).abs() * UNIT as f64).round() as u32;
                if weight > 0 && self.pin(state, node).is_none() {
                    self.readings[state].push(Reading { node, value: level > 0.5, weight });
                }
            }
        }
    }

    pub(crate) fn nodes(&self) -> usize {
        self.rule_inputs.len()
    }

    pub(crate) fn hidden_states(&self) -> usize {
        self.pinned.len()
    }

    pub(crate) fn pin(&self, hidden_state: HiddenState, node: NodeId) -> Option<bool> {
        let at = self.pinned[hidden_state].binary_search_by_key(&node, |&(node, _)| node).ok()?;
        Some(self.pinned[hidden_state][at].1)
    }

    /// What overruling a reading of this hidden state costs, in all its copies.
    pub(crate) fn cost(&self, hidden_state: HiddenState, reading: Reading) -> u64 {
        u64::from(reading.weight) * u64::from(self.copies[hidden_state])
    }

    pub(crate) fn is_hard(&self, reading: Reading) -> bool {
        !self.is_lenient && u64::from(reading.weight) == UNIT
    }

    /// The fraction of the hidden states' values that were measured or are pinned.
    pub(crate) fn known_share(&self) -> f64 {
        let known = self.readings.iter().flatten().count() + self.pinned.iter().flatten().count();
        known as f64 / (self.hidden_states() * self.nodes()).max(1) as f64
    }

    /// Whether some demand depends on the whole network, and not on each rule alone.
    pub(crate) fn is_global(&self) -> bool {
        self.count.is_some()
            || self.transitions.iter().any(|transition| transition.kind != Kind::Step)
    }

    /// Each hidden state as it was measured, with 0 where it was not.
    pub(crate) fn measured_values(&self) -> Vec<State> {
        let mut values = vec![State::zeros(self.nodes()); self.hidden_states()];
        for (hidden_state, state) in values.iter_mut().enumerate() {
            let measured =
                self.readings[hidden_state].iter().map(|reading| (reading.node, reading.value));
            for (node, value) in measured.chain(self.pinned[hidden_state].iter().copied()) {
                state.set(node, value);
            }
        }
        values
    }

    /// The same, but where it was not, as `rules` make it of the state before and of itself.
    pub(crate) fn simulated_values(&self, rules: &[Circuit]) -> Vec<State> {
        let (wiring, mut values) = (self.wiring(rules), self.measured_values());
        let (order, mut scratch) = (wiring.order(), Vec::new());
        let mut transitions: Vec<&Transition> = self.transitions.iter().collect();
        transitions.sort_by_key(|transition| (transition.to, transition.from));
        for Transition { kind, from, to, .. } in transitions {
            let mut is_hidden: Vec<bool> =
                self.graph.nodes().map(|node| self.pin(*to, node).is_none()).collect();
            for reading in &self.readings[*to] {
                is_hidden[reading.node] = false;
            }
            let [before, mut after] =
                [from, to].map(|&at| State::in_lanes(self.nodes(), [&values[at]].into_iter()));
            let is_one_step = *kind == Kind::Step && from != to;
            for &node in order.iter().filter(|&&node| is_hidden[node]) {
                after[node] = before[node];
            }
            for &node in order.iter().filter(|&&node| is_hidden[node]) {
                after[node] =
                    wiring.output(node, if is_one_step { &before } else { &after }, &mut scratch);
            }
            values[*to] = State::from_fn(self.nodes(), |node| after[node] & 1 == 1);
        }
        values
    }

    /// A rule over `node`'s rule inputs, as a circuit over nodes.
    pub(crate) fn wired(&self, node: NodeId, rule: &Circuit) -> Circuit {
        let rule_inputs = &self.rule_inputs[node];
        if !self.graph.has_gates_into(node) {
            return rule.clone().over(|rule_input| rule_inputs[rule_input].members[0].input());
        }
        let mut builder = Builder::default();
        let through = |builder: &mut Builder, literal: Literal| {
            let members = rule_inputs[literal.input()].members.iter();
            let members = members
                .map(|&member| Wire::Literal(if literal.value() { member } else { !member }));
            builder.join(literal.value(), &members.collect::<Vec<_>>())
        };
        let output = builder.copy(rule, through, Builder::at_least);
        let wired = builder.finish(output);
        // A gate beside one of its own members may have no effect, and its sources none with it.
        if wired.inputs().len() <= limits::TABLE_IN_DEGREE && !wired.is_read_once() {
            let rule = Rule::of_irredundant(&wired);
            if wired.is_unate() || rule.regulators.len() < wired.inputs().len() {
                return rule.circuit();
            }
        }
        wired
    }

    /// How many of the [`Self::required_sources`] have no effect under `rule`.
    pub(crate) fn idle_sources(&self, node: NodeId, rule: &Circuit) -> usize {
        if self.required_sources[node].is_empty() {
            return 0;
        }
        let wired = self.wired(node, rule);
        let used = if wired.is_read_once() {
            wired.nodes()
        } else {
            Rule::of_circuit(wired.clone()).map_or_else(|| wired.nodes(), |rule| rule.regulators)
        };
        self.required_sources[node]
            .iter()
            .filter(|source| used.binary_search(source).is_err())
            .count()
    }

    pub(crate) fn all_wired(&self, rules: &[Circuit]) -> Vec<Circuit> {
        rules.iter().by_node().map(|(node, rule)| self.wired(node, rule)).collect()
    }

    pub(crate) fn wiring(&self, rules: &[Circuit]) -> Wiring {
        Wiring::new(self.all_wired(rules))
    }

    pub(crate) fn network(&self, rules: &[Circuit]) -> Network {
        let rule = |(node, rule)| Rule::of_irredundant(&self.wired(node, rule));
        Network::new(self.graph.names().to_vec(), rules.iter().by_node().map(rule).collect())
    }

    /// For each node, the initial model's rule over its rule inputs, if its edges allow that rule.
    pub(crate) fn adopted(&self, problem: &Problem) -> Vec<Option<Circuit>> {
        self.graph
            .nodes()
            .map(|node| self.adopted_rule(node, problem.initial_rule(node)?))
            .collect()
    }

    fn adopted_rule(&self, node: NodeId, rule: Rule) -> Option<Circuit> {
        let rule_inputs = &self.rule_inputs[node];
        let is_allowed = |adopted: &Circuit| {
            let conforms = adopted
                .literals()
                .iter()
                .all(|literal| rule_inputs[literal.input()].allows(literal.value()));
            let used = adopted.inputs();
            let has_required = (0..rule_inputs.len())
                .all(|at| rule_inputs[at].optional || used.binary_search(&at).is_ok());
            let is_same = !self.graph.has_gates_into(node)
                || Rule::of_irredundant(&self.wired(node, adopted)) == rule;
            conforms
                && adopted.is_unate()
                && has_required
                && is_same
                && self.idle_sources(node, adopted) == 0
        };
        self.by_first_members(node, &rule)
            .filter(is_allowed)
            .or_else(|| self.by_rows(node, &rule).filter(is_allowed))
    }

    /// The least monotone rule over `node`'s inputs that is on wherever `rule` is.
    fn by_rows(&self, node: NodeId, rule: &Rule) -> Option<Circuit> {
        let sources = self.graph.regulators(node);
        if !self.graph.has_gates_into(node) || sources.len() > MOST_ADOPTED_SOURCES {
            return None;
        }
        let mut terms: Vec<Vec<Literal>> = Vec::new();
        for row in 0..1usize << sources.len() {
            let value =
                |source: NodeId| sources.binary_search(&source).is_ok_and(|at| row >> at & 1 == 1);
            if rule.output(|input| value(rule.regulators[input])) {
                let inputs = self.rule_inputs[node]
                    .iter()
                    .enumerate()
                    .map(|(at, input)| (Literal::new(at, input.sign != Sign::Inhibition), input));
                let favouring = inputs.filter(|(literal, input)| {
                    input.holds(literal.value(), |member| value(member.node()) == member.value())
                });
                terms.push(favouring.map(|favoured| favoured.0).collect());
            }
        }
        terms.sort_by_key(Vec::len);
        let mut least: Vec<Vec<Literal>> = Vec::new();
        for term in terms {
            if !least.iter().any(|part| part.iter().all(|literal| term.contains(literal))) {
                least.push(term);
            }
        }
        least.sort_unstable();
        Some(Circuit::of_terms(&least, false))
    }

    fn by_first_members(&self, node: NodeId, rule: &Rule) -> Option<Circuit> {
        let rule_inputs = &self.rule_inputs[node];
        // A gate's first member stands for all of it. Whether that was right is checked last.
        let mut rule_input_of = rustc_hash::FxHashMap::default();
        for (at, rule_input) in rule_inputs.iter().enumerate() {
            for (position, &member) in rule_input.members.iter().enumerate() {
                rule_input_of.entry(member.node()).or_insert((at, member, position == 0));
            }
        }
        if rule.regulators.iter().any(|source| !rule_input_of.contains_key(source)) {
            return None;
        }
        Some(rule.circuit().substituted(|literal| {
            let (at, member, is_first) = rule_input_of[&literal.node()];
            if is_first {
                Wire::Literal(Literal::new(at, literal == member))
            } else {
                Wire::Constant(literal == member)
            }
        }))
    }

    /// The rule of thumb over `node`'s required rule inputs.
    pub(crate) fn plain_rule(&self, node: NodeId) -> Circuit {
        let inputs = self.graph.rule_inputs(node);
        let required = inputs.iter().enumerate().filter(|(_, input)| !input.optional);
        Circuit::rule_of_thumb(
            required.map(|(at, input)| Literal::new(at, input.sign != Sign::Inhibition)),
        )
    }
}
