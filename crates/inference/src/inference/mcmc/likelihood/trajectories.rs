//! The states that are tied to others by steps and paths. A chain holds one value for each.

use std::collections::VecDeque;
use std::f64::consts::LN_2;

use super::evidence::{Evidence, rule_input_word};
use super::node::{Costs, NodeLikelihood};
use super::series::Series;
use crate::inference::mcmc::tuning;
use crate::inference::problem::compiled::{
    CompiledProblem, HiddenState, Kind, Transition, TransitionLanes,
};
use crate::network::cube::bits;
use crate::network::reach::Reacher;
use crate::network::state::State;
use crate::network::wiring::Wiring;
use crate::network::{ByNode, InputId, NodeId};
use crate::support::random::Stream;

type LaneCosts = [f64; 64];

/// Up to 64 transitions of one kind.
struct Word<'a> {
    transitions: &'a [&'a Transition],
    lanes: TransitionLanes,
    /// For steps and each node: where its rule is broken, and where its value follows its rule.
    broken: Vec<u64>,
    follows: Vec<u64>,
    /// The steps that lead from a state to itself, where no other step decides that state.
    stable: u64,
    /// For paths, what each lane costs, and where it does not hold.
    costs: LaneCosts,
    failing: u64,
}

pub(crate) struct Trajectories<'a> {
    compiled: &'a CompiledProblem<'a>,
    evidence: &'a Evidence,
    hidden_states: &'a [HiddenState],
    /// Those of them that have a measurement.
    measured_states: Vec<HiddenState>,
    values: Vec<State>,
    words: Vec<Word<'a>>,
    /// For each hidden state, the words and lanes of the transitions from it, and to it.
    ends: Vec<[Vec<(usize, usize)>; 2]>,
    /// For each hidden state, the word and lane of the step that it follows, if any.
    origins: Vec<Option<(usize, usize)>>,
    reacher: Reacher,
    scratch: Vec<u64>,
    /// The values flipped by the change under way.
    flipped: Vec<(HiddenState, NodeId)>,
    steps_work: u64,
}

impl<'a> Trajectories<'a> {
    /// `transitions` must be sorted by kind.
    pub(crate) fn new(
        compiled: &'a CompiledProblem<'a>,
        evidence: &'a Evidence,
        hidden_states: &'a [HiddenState],
        transitions: &'a [&'a Transition],
    ) -> Self {
        let values = vec![State::zeros(compiled.nodes()); compiled.hidden_states()];
        let (mut words, mut ends) =
            (Vec::<Word>::new(), vec![[Vec::new(), Vec::new()]; compiled.hidden_states()]);
        let (mut origins, mut parents) =
            (vec![None; compiled.hidden_states()], vec![None; compiled.hidden_states()]);
        // Only a state that others follow can close a cycle, which spares a long series the search.
        let mut is_parent = vec![false; compiled.hidden_states()];
        for transitions in
            transitions.chunk_by(|a, b| a.kind == b.kind).flat_map(|alike| alike.chunks(64))
        {
            let mut follows = vec![0; compiled.nodes()];
            for (lane, transition) in transitions.iter().enumerate() {
                ends[transition.from][0].push((words.len(), lane));
                ends[transition.to][1].push((words.len(), lane));
                let mut ancestors = std::iter::successors(Some(transition.from), |&hidden_state| {
                    parents[hidden_state]
                });
                if transition.kind == Kind::Step
                    && origins[transition.to].is_none()
                    && transition.from != transition.to
                    && (!is_parent[transition.to]
                        || ancestors.all(|hidden_state| hidden_state != transition.to))
                {
                    is_parent[transition.from] = true;
                    (origins[transition.to], parents[transition.to]) =
                        (Some((words.len(), lane)), Some(transition.from));
                    for node in NodeId::all(compiled.nodes())
                        .filter(|&node| compiled.pin(transition.to, node).is_none())
                    {
                        follows[node] |= 1 << lane;
                    }
                }
            }
            let (lanes, broken) =
                (TransitionLanes::new(compiled, transitions, &values), vec![0; compiled.nodes()]);
            words.push(Word {
                transitions,
                lanes,
                broken,
                follows,
                stable: 0,
                costs: [0.0; 64],
                failing: 0,
            });
        }
        for word in &mut words {
            for (lane, transition) in word.transitions.iter().enumerate() {
                let is_stable = transition.kind == Kind::Step && transition.from == transition.to;
                // Under two sets of clamps, one state would be flipped twice.
                let is_loop = |&&(word, lane): &&(usize, usize)| {
                    ends[transition.to][0].contains(&(word, lane))
                };
                let is_only = || ends[transition.to][1].iter().filter(is_loop).count() == 1;
                word.stable |=
                    u64::from(is_stable && origins[transition.to].is_none() && is_only()) << lane;
            }
        }
        let mut measured_states = hidden_states.to_vec();
        measured_states.retain(|&state| !compiled.readings[state].is_empty());
        let (reacher, scratch, flipped) = Default::default();
        Self {
            compiled,
            evidence,
            hidden_states,
            measured_states,
            values,
            words,
            ends,
            origins,
            reacher,
            scratch,
            flipped,
            steps_work: 0,
        }
    }

    pub(crate) fn load(&mut self, wiring: &Wiring, values: &[State], costs: Costs) {
        self.values.clone_from_slice(values);
        for word in &mut self.words {
            word.lanes = TransitionLanes::new(self.compiled, word.transitions, values);
        }
        for node in NodeId::all(wiring.len()) {
            self.refresh(wiring, node);
        }
        self.reprice(wiring, costs);
    }

    pub(crate) fn store(&self, values: &mut [State]) {
        for &hidden_state in self.hidden_states {
            values[hidden_state].clone_from(&self.values[hidden_state]);
        }
    }

    /// The step that a state follows from, if any.
    pub(super) fn origin(&self, state: HiddenState) -> Option<&'a Transition> {
        self.origins[state].map(|(word, lane)| self.words[word].transitions[lane])
    }

    pub(super) fn values(&self) -> &[State] {
        &self.values
    }

    /// Takes the values at which a visit's simulation has arrived.
    pub(super) fn adopt(&mut self, wiring: &Wiring, series: &Series) {
        for &node in series.downstream() {
            for (state, value) in series.values(node) {
                if self.values[state].get(node) != value {
                    self.toggle(state, node);
                }
            }
        }
        for &node in series.downstream() {
            self.refresh(wiring, node);
        }
    }

    /// Whether some series starts from a stable state.
    pub(super) fn has_stable_start(&self) -> bool {
        self.words.iter().any(|word| word.stable != 0)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.hidden_states.is_empty()
    }

    pub(crate) fn has_steps(&self) -> bool {
        self.steps() > 0
    }

    pub(crate) fn has_paths(&self) -> bool {
        self.words.last().is_some_and(|word| word.transitions[0].kind != Kind::Step)
    }

    pub(crate) fn is_broken(&self) -> bool {
        self.words
            .iter()
            .any(|word| word.failing != 0 || word.broken.iter().any(|&lanes| lanes != 0))
    }

    pub(crate) fn work(&self) -> u64 {
        self.reacher.work + self.steps_work
    }

    /// What flipping a value would add to the weight that is overruled.
    fn loss(&self, hidden_state: HiddenState, node: NodeId) -> f64 {
        f64::from(self.evidence.gain(hidden_state, node))
            * if self.values[hidden_state].get(node) { 1.0 } else { -1.0 }
    }

    /// For each value of a measured state, the weight that it overrules.
    fn overruled_weights(&self) -> impl Iterator<Item = f64> {
        self.measured_states.iter().flat_map(move |&state| {
            NodeId::all(self.compiled.nodes()).map(move |node| (-self.loss(state, node)).max(0.0))
        })
    }

    pub(crate) fn overruled(&self) -> f64 {
        self.overruled_weights().sum()
    }

    /// Whether no change to the values could make them likelier.
    pub(super) fn is_perfect(&self) -> bool {
        !self.has_paths()
            && !self.is_broken()
            && self.overruled_weights().all(|weight| weight == 0.0)
    }

    fn steps(&self) -> usize {
        self.words.partition_point(|word| word.transitions[0].kind == Kind::Step)
    }

    /// The lanes of a word of steps in which `node`'s rule does not hold.
    fn breaks(&mut self, wiring: &Wiring, word: usize, node: NodeId) -> u64 {
        let lanes = &self.words[word].lanes;
        self.steps_work += 1;
        (wiring.output(node, &lanes.from, &mut self.scratch) ^ lanes.to[node])
            & !lanes.clamped[node]
            & lanes.lanes
    }

    pub(crate) fn refresh(&mut self, wiring: &Wiring, node: NodeId) {
        for word in 0..self.steps() {
            self.words[word].broken[node] = self.breaks(wiring, word, node);
        }
    }

    /// What each lane of a word of paths costs, and where it does not hold.
    fn price(&mut self, wiring: &Wiring, word: usize, costs: Costs) -> (LaneCosts, u64) {
        let (Word { transitions, lanes, .. }, reacher) = (&self.words[word], &mut self.reacher);
        let (mut prices, mut failing, kind) = ([0.0; 64], 0, transitions[0].kind);
        let mut add = |faulty: u64, cost: f64| {
            bits(faulty & lanes.lanes).for_each(|lane| prices[lane] += cost)
        };
        reacher.close(wiring, &lanes.from, &lanes.clamped);
        if kind == Kind::Reach {
            // The end is one of all the states that might be reached, so each free node halves it.
            reacher.freed.iter().for_each(|&freed| add(freed, LN_2));
        }
        if kind != Kind::Trap {
            let reached = reacher.narrow(wiring, &lanes.from, &lanes.to, lanes.lanes);
            if kind == Kind::Never {
                add(reached, costs.broken);
                return (prices, reached);
            }
        }
        for (node, &freed) in reacher.freed.iter().by_node() {
            let faults = if kind == Kind::Trap {
                freed & lanes.kept(node)
            } else {
                (lanes.from[node] ^ lanes.to[node]) & !freed
            };
            add(faults, costs.broken);
            failing |= faults & lanes.lanes;
        }
        (prices, failing)
    }

    pub(crate) fn reprice(&mut self, wiring: &Wiring, costs: Costs) {
        for word in self.steps()..self.words.len() {
            (self.words[word].costs, self.words[word].failing) = self.price(wiring, word, costs);
        }
    }

    pub(crate) fn prepare(&self, node: NodeId, local: &mut NodeLikelihood) {
        for Word { lanes, .. } in &self.words[..self.steps()] {
            let holds = |rule_input: InputId| {
                let on = rule_input_word(&self.compiled.rule_inputs[node][rule_input], |source| {
                    lanes.from[source]
                });
                [on, !on]
            };
            local.add_plain(holds, lanes.to[node], lanes.lanes & !lanes.clamped[node], true);
        }
    }

    /// As [`Self::prepare`], but the node's value at the end of each step is summed over. That takes
    /// its values to be independent, which they are not where it regulates itself.
    pub(crate) fn prepare_loosely(
        &mut self,
        wiring: &Wiring,
        node: NodeId,
        costs: Costs,
        local: &mut NodeLikelihood,
    ) {
        let tables: Vec<_> =
            (0..self.words.len()).map(|word| self.flip_costs(wiring, word, node, costs)).collect();
        for Word { transitions, lanes, follows, .. } in &self.words[..self.steps()] {
            let mut weights = [[0.0; 64]; 2];
            bits(lanes.lanes).for_each(|lane| weights[0][lane] = 1.0);
            for lane in bits(follows[node]) {
                let hidden_state = transitions[lane].to;
                let later =
                    self.ends[hidden_state][0].iter().map(|&(word, lane)| tables[word][1][lane]);
                let cost = (costs.wrong * self.loss(hidden_state, node) + later.sum::<f64>())
                    .clamp(-100.0, 100.0);
                (weights[0][lane], weights[1][lane]) =
                    (cost.min(0.0).exp(), (-cost.max(0.0)).exp());
            }
            let is_on = |rule_input: InputId| {
                rule_input_word(&self.compiled.rule_inputs[node][rule_input], |source| {
                    lanes.from[source]
                })
            };
            local.add_group(!lanes.clamped[node], None, [1; 64]);
            local.add_sheet(is_on, lanes.lanes, lanes.to[node], &weights[0]);
            local.add_sheet(is_on, lanes.lanes, !lanes.to[node], &weights[1]);
        }
    }

    fn toggle(&mut self, hidden_state: HiddenState, node: NodeId) {
        let value = self.values[hidden_state].get(node);
        self.values[hidden_state].set(node, !value);
        for &(word, lane) in &self.ends[hidden_state][0] {
            let lanes = &mut self.words[word].lanes;
            lanes.from[node] ^= 1 << lane & !lanes.clamped[node];
        }
        for &(word, lane) in &self.ends[hidden_state][1] {
            self.words[word].lanes.to[node] ^= 1 << lane;
        }
    }

    /// What each lane would cost more with `node` flipped at its start, its end, and both.
    fn flip_costs(
        &mut self,
        wiring: &Wiring,
        word: usize,
        node: NodeId,
        costs: Costs,
    ) -> [LaneCosts; 4] {
        let mut table = [[0.0; 64]; 4];
        for (flips, extra_costs) in table.iter_mut().enumerate().skip(1) {
            let flip = |lanes: &mut TransitionLanes| {
                lanes.from[node] ^= if flips & 1 == 1 { !lanes.clamped[node] } else { 0 };
                lanes.to[node] ^= if flips & 2 == 2 { u64::MAX } else { 0 };
            };
            flip(&mut self.words[word].lanes);
            if word < self.steps() {
                let targets =
                    wiring.targets(node).iter().filter(|&&target| flips & 1 == 1 && target != node);
                for &target in targets.chain([&node]) {
                    let (before, after) =
                        (self.words[word].broken[target], self.breaks(wiring, word, target));
                    for lane in bits(before ^ after) {
                        extra_costs[lane] +=
                            if after >> lane & 1 == 1 { costs.broken } else { -costs.broken };
                    }
                }
            } else {
                let (prices, _) = self.price(wiring, word, costs);
                *extra_costs =
                    std::array::from_fn(|lane| prices[lane] - self.words[word].costs[lane]);
            }
            flip(&mut self.words[word].lanes);
        }
        table
    }

    /// Draws `node`'s value in each hidden state, given all else.
    pub(crate) fn draw_values(
        &mut self,
        wiring: &Wiring,
        node: NodeId,
        costs: Costs,
        rng: &mut Stream,
    ) {
        let tables: Vec<_> =
            (0..self.words.len()).map(|word| self.flip_costs(wiring, word, node, costs)).collect();
        let mut flips = vec![[0; 64]; self.words.len()];
        let mut has_changed = false;
        for &hidden_state in self
            .hidden_states
            .iter()
            .filter(|&&hidden_state| self.compiled.pin(hidden_state, node).is_none())
        {
            let mut cost = costs.wrong * self.loss(hidden_state, node);
            let lanes = || {
                (1..)
                    .zip(&self.ends[hidden_state])
                    .flat_map(|(side, ends)| ends.iter().map(move |end| (side, *end)))
            };
            for (side, (word, lane)) in lanes() {
                cost -= tables[word][flips[word][lane]][lane];
                flips[word][lane] ^= side;
                cost += tables[word][flips[word][lane]][lane];
            }
            if cost < 40.0 && rng.unit() * (1.0 + cost.exp()) < 1.0 {
                self.toggle(hidden_state, node);
                has_changed = true;
            } else {
                lanes().for_each(|(side, (word, lane))| flips[word][lane] ^= side);
            }
        }
        if has_changed {
            for &target in wiring.targets(node).iter().chain([&node]) {
                self.refresh(wiring, target);
            }
            self.reprice(wiring, costs);
        }
    }

    /// Flips `node` in each first state of a series and lets the rest follow. With `mends`, does
    /// the same wherever its rule is broken. `is_perfect` says that [`Self::is_perfect`] is known to hold.
    pub(crate) fn shift_values(
        &mut self,
        wiring: &Wiring,
        node: NodeId,
        costs: Costs,
        (mends, mut is_perfect): (bool, bool),
        rng: &mut Stream,
    ) {
        let deadline = self.work() + tuning::MOST_MENDING_WORK;
        for &hidden_state in self
            .hidden_states
            .iter()
            .filter(|&&hidden_state| self.compiled.pin(hidden_state, node).is_none())
        {
            let origin = self.origins[hidden_state];
            let is_due = match origin {
                None => self.ends[hidden_state][0].iter().any(|&(word, lane)| {
                    word < self.steps() && self.words[word].transitions[lane].to != hidden_state
                }),
                Some((word, lane)) => {
                    mends
                        && self.work() < deadline
                        && self.words[word].broken[node] >> lane & 1 == 1
                }
            };
            if !is_due {
                continue;
            }
            let allowance = rng.allowance() + origin.map_or(0.0, |_| costs.broken);
            if is_perfect && costs.wrong * self.loss(hidden_state, node) >= allowance {
                continue;
            }
            let mend = |words: &mut [Word]| {
                origin.iter().for_each(|&(word, lane)| words[word].broken[node] ^= 1 << lane)
            };
            mend(&mut self.words);
            if self.attempt(wiring, node, Some(vec![hidden_state]), costs, allowance) {
                is_perfect = is_perfect && self.is_perfect();
            } else {
                mend(&mut self.words);
            }
        }
    }

    /// After a change to `node`'s rule: the stable states in which its value should change with it.
    /// Neither rule may read the node, or the reverse change would flip other values.
    pub(crate) fn unsettled(&mut self, wiring: &Wiring, node: NodeId) -> Vec<HiddenState> {
        let mut states = Vec::new();
        for at in 0..self.steps() {
            if self.words[at].stable != 0 {
                let changed = (self.breaks(wiring, at, node) ^ self.words[at].broken[node])
                    & self.words[at].stable;
                states.extend(bits(changed).map(|lane| self.words[at].transitions[lane].to));
            }
        }
        states.retain(|&state| self.compiled.pin(state, node).is_none());
        states
    }

    /// Keeps a change if it costs less than `allowance`. With `flips`, the node's value is flipped in
    /// those states, and later states follow that and its rule. Without, the caller has paid for the steps.
    pub(crate) fn attempt(
        &mut self,
        wiring: &Wiring,
        node: NodeId,
        flips: Option<Vec<HiddenState>>,
        costs: Costs,
        allowance: f64,
    ) -> bool {
        self.flipped.clear();
        let (mut cost, mut touched) = (0.0, vec![node]);
        if let Some(flips) = flips {
            cost = self.follow(wiring, node, flips, &mut touched) * costs.wrong;
            touched.sort_unstable();
            touched.dedup();
            for (word, &target) in
                (0..self.steps()).flat_map(|word| touched.iter().map(move |target| (word, target)))
            {
                let more = self.breaks(wiring, word, target).count_ones() as f64
                    - self.words[word].broken[target].count_ones() as f64;
                cost += more * costs.broken;
            }
        }
        let paths = self.steps()..self.words.len();
        let prices: Vec<_> = paths.clone().map(|word| self.price(wiring, word, costs)).collect();
        for (word, (lane_costs, _)) in paths.clone().zip(&prices) {
            cost += lane_costs.iter().sum::<f64>() - self.words[word].costs.iter().sum::<f64>();
        }
        if cost < allowance {
            for target in touched {
                self.refresh(wiring, target);
            }
            for (word, price) in paths.zip(prices) {
                (self.words[word].costs, self.words[word].failing) = price;
            }
            return true;
        }
        while let Some((hidden_state, node)) = self.flipped.pop() {
            self.toggle(hidden_state, node);
        }
        false
    }

    /// Lets each later value follow its rule, or break it, as it did. Returns how much more weight
    /// is overruled.
    fn follow(
        &mut self,
        wiring: &Wiring,
        node: NodeId,
        mut due: Vec<HiddenState>,
        touched: &mut Vec<NodeId>,
    ) -> f64 {
        let (mut loss, mut pending) = (0.0, VecDeque::from([node]));
        let mut is_pending = vec![false; wiring.len()];
        if !due.is_empty() {
            // Its first turn makes the given flips, and its second follows its rule.
            pending.push_back(node);
        }
        while let Some(current) = pending.pop_front() {
            is_pending[current] = false;
            if due.is_empty() {
                for at in 0..self.steps() {
                    let behind = (self.breaks(wiring, at, current)
                        ^ self.words[at].broken[current])
                        & self.words[at].follows[current];
                    due.extend(bits(behind).map(|lane| self.words[at].transitions[lane].to));
                }
            }
            if due.is_empty() {
                continue;
            }
            for &target in wiring.targets(current) {
                if !std::mem::replace(&mut is_pending[target], true) {
                    pending.push_back(target);
                    touched.push(target);
                }
            }
            for hidden_state in due.drain(..) {
                loss += self.loss(hidden_state, current);
                self.toggle(hidden_state, current);
                self.flipped.push((hidden_state, current));
            }
            if self.flipped.len() > tuning::MOST_FOLLOWED {
                return f64::INFINITY;
            }
        }
        loss
    }
}
