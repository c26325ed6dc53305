//! Anneals the values of a few stable states, with no rules at all, where the solver cannot prove a
//! least cost.
//!
//! A node has a monotone rule unless it is on in one state and off in another, and no regulator is
//! more in its favour in the first. Such a pair is a clash. Clashes are penalised, and more so the longer
//! they last, until none is left.

use super::Solver;
use crate::inference::Settings;
use crate::inference::problem::compiled::{CompiledProblem, HiddenState, Kind, UNIT};
use crate::network::cube::bits;
use crate::network::state::State;
use crate::network::{ByNode, NodeId, Sign};
use crate::support::random::Stream;

/// Hubs settle early, and differently from one start to the next.
const STARTS: usize = 2;
/// Of one start: one for so many elementary steps of `search.max_work`, and within these bounds.
const WORK_PER_SWEEP: u64 = 16_000;
const SWEEPS: (u64, u64) = (50, 5000);
/// So many `search.max_work`s are the most that all starts may take.
const MOST_BUDGETS: u64 = 32;
/// With the mean weight of a measurement as 1.
const TEMPERATURES: (f32, f32) = (0.1, 0.04);
const FIRST_PENALTY: f32 = 0.25;
/// A node's penalty grows with its clashes to this power. At first it is nearly flat, as one overruled
/// value would end them all, and a hub should go where it ends some node's last. Later it is steep,
/// so that each step towards none pays.
const POWERS: (f32, f32) = (0.15, 1.0);
/// The fraction of the sweeps after which penalties move and steepen.
const LENIENT_FRACTION: f32 = 0.35;
/// Over all the sweeps, how much a clashing node's penalty can rise for itself and for each target, since
/// mending a hub costs more. Then the log of the factor by which any other can fall.
const PENALTY_RISE: f32 = 3.0;
const PENALTY_FALL: f32 = 5.0;
/// Cold sweeps at the end, in each of which a clashing node's penalty grows by this factor.
const LAST_SWEEPS: usize = 200;
const LAST_RISE: f32 = 1.3;

#[derive(Clone, Copy)]
struct Edge {
    target: NodeId,
    /// No lanes for an activation, and all for an inhibition.
    inverted: u64,
    is_unsigned: bool,
}

/// Each state is a lane. The vectors have an entry for each node, or for each node and state.
#[derive(Clone)]
struct Annealer {
    states: usize,
    on: Vec<u64>,
    /// Where a value may change, and where it needs a rule.
    free: Vec<u64>,
    ruled: Vec<u64>,
    /// What a value costs more when it is off.
    gains: Vec<f32>,
    edges: Vec<Vec<Edge>>,
    /// For each node and two states, the regulators that favour it in the first and not in the second.
    support: Vec<u16>,
    clashes: Vec<i32>,
    penalties: Vec<f32>,
    /// By number of clashes, the factor of a penalty.
    factors: Vec<f32>,
}

/// Whether values with no clash are a fit, so that no chain over rules could add to them.
pub(crate) fn suffices(compiled: &CompiledProblem) -> bool {
    let graph = compiled.graph;
    applies(compiled) && graph.edges().all(|(edge, target)| edge.optional || graph.is_input(target))
}

fn applies(compiled: &CompiledProblem) -> bool {
    let transitions = &compiled.transitions;
    (1..=64).contains(&compiled.hidden_states())
        && compiled.count.is_none()
        && transitions
            .iter()
            .all(|transition| transition.kind == Kind::Step && transition.from == transition.to)
        && transitions.windows(2).all(|pair| pair[0].to != pair[1].to)
        && compiled.rows.iter().all(|rows| rows.count == 0)
        && compiled.graph.nodes().all(|node| !compiled.graph.has_gates_into(node))
}

/// The cheapest values found that have no clash. Required edges may still lack an effect in them.
pub(super) fn values(Solver { compiled, settings, seed }: Solver) -> Option<Vec<State>> {
    if !applies(compiled) {
        return None;
    }
    let (start, work) = (Annealer::new(compiled), settings.search.work());
    let size = (compiled.nodes() + compiled.graph.edges().count()) * start.states * STARTS;
    let affordable = work.saturating_mul(MOST_BUDGETS) / size.max(1) as u64;
    let sweeps = (work / WORK_PER_SWEEP).min(affordable).clamp(SWEEPS.0, SWEEPS.1) as usize;
    let mut found = Vec::new();
    for number in 0..STARTS {
        settings.monitor.report("annealing", number as u64, STARTS as u64);
        let mut annealer = start.clone();
        if annealer.run(sweeps, settings, &mut seed.child_number(number).stream()) {
            found.push(annealer);
        }
    }
    let best = found.iter().min_by(|a, b| a.cost().total_cmp(&b.cost()))?;
    let state = |lane| State::from_fn(best.on.len(), |node| best.on[node] >> lane & 1 == 1);
    Some((0..best.states).map(state).collect())
}

/// Every lane if `value`, and otherwise none.
fn spread(value: bool) -> u64 {
    if value { u64::MAX } else { 0 }
}

impl Annealer {
    fn new(compiled: &CompiledProblem) -> Self {
        let (nodes, states) = (compiled.nodes(), compiled.hidden_states());
        let mut annealer = Self {
            states,
            on: State::in_lanes(nodes, compiled.measured_values().iter()),
            free: vec![u64::MAX >> (64 - states); nodes],
            ruled: vec![
                compiled
                    .transitions
                    .iter()
                    .map(|transition| 1 << transition.to.index())
                    .sum();
                nodes
            ],
            gains: vec![0.0; nodes * states],
            edges: vec![Vec::new(); nodes],
            support: vec![0; nodes * states * states],
            clashes: vec![0; nodes],
            penalties: vec![FIRST_PENALTY; nodes],
            factors: Vec::new(),
        };
        for transition in &compiled.transitions {
            for &(node, _) in &transition.clamps {
                annealer.ruled[node] &= !(1 << transition.to.index());
            }
        }
        annealer.add_readings(compiled);
        for (edge, target) in compiled.graph.edges() {
            // A node that activates itself can hold any value.
            if edge.source == target && edge.sign != Sign::Inhibition {
                annealer.ruled[target] = 0;
            }
        }
        for (edge, target) in compiled.graph.edges() {
            if edge.source != target && annealer.ruled[target] != 0 {
                let inverted = spread(edge.sign == Sign::Inhibition);
                let is_unsigned = edge.sign == Sign::Unknown;
                annealer.edges[edge.source].push(Edge { target, inverted, is_unsigned });
                annealer.add_support(target, annealer.on[edge.source] ^ inverted, 1);
            }
        }
        for node in NodeId::all(nodes) {
            annealer.clashes[node] = annealer.count_clashes(node);
        }
        annealer
    }

    fn add_readings(&mut self, compiled: &CompiledProblem) {
        let (mut total, mut count) = (0.0, 0.0);
        for (state, readings) in compiled.readings.iter().enumerate() {
            for &(node, _) in &compiled.pinned[state] {
                self.free[node] &= !(1 << state);
            }
            for &reading in readings {
                let cost = compiled.cost(HiddenState::new(state), reading) as f32 / UNIT as f32;
                self.gains[reading.node.index() * self.states + state] +=
                    if reading.value { cost } else { -cost };
                (total, count) = (total + cost, count + 1.0);
                if compiled.is_hard(reading) {
                    self.free[reading.node] &= !(1 << state);
                }
            }
        }
        if total > 0.0 {
            self.gains.iter_mut().for_each(|gain| *gain *= count / total);
        }
    }

    /// Whether it ends with no clash.
    fn run(&mut self, sweeps: usize, settings: &Settings, rng: &mut Stream) -> bool {
        for sweep in 0..sweeps + LAST_SWEEPS {
            let is_last = sweep >= sweeps;
            if settings.monitor.is_stopped()
                || is_last && self.clashes.iter().all(|&count| count == 0)
            {
                break;
            }
            let progress = (sweep as f32 / sweeps as f32).min(1.0);
            let strictness = ((progress - LENIENT_FRACTION) / (1.0 - LENIENT_FRACTION)).max(0.0);
            let power = POWERS.0 + (POWERS.1 - POWERS.0) * strictness;
            let most = self.states * self.states / 4;
            self.factors = (0..=most).map(|clashes| (clashes as f32).powf(power)).collect();
            self.sweep(TEMPERATURES.0 * (TEMPERATURES.1 / TEMPERATURES.0).powf(progress), rng);
            if strictness > 0.0 {
                self.adjust_penalties(1.0 / sweeps as f32, is_last);
            }
        }
        self.clashes.iter().all(|&count| count == 0)
    }

    /// After this `fraction` of the sweeps.
    fn adjust_penalties(&mut self, fraction: f32, is_last: bool) {
        for (node, penalty) in self.penalties.iter_mut().by_node() {
            match (self.clashes[node] > 0, is_last) {
                (true, true) => *penalty *= LAST_RISE,
                (true, false) => {
                    *penalty += PENALTY_RISE * fraction * (1 + self.edges[node].len()) as f32
                }
                (false, true) => {}
                (false, false) => {
                    *penalty = (*penalty * (1.0 - PENALTY_FALL * fraction)).max(FIRST_PENALTY)
                }
            }
        }
    }

    fn sweep(&mut self, temperature: f32, rng: &mut Stream) {
        // By heat bath, so that a value that costs nothing either way is drawn anew.
        let mut accepts = |cost: f32| {
            let cost = f64::from(cost / temperature);
            cost < 12.0 && rng.unit() * (1.0 + cost.exp()) < 1.0
        };
        for node in NodeId::all(self.on.len()) {
            for state in bits(self.free[node]) {
                if accepts(self.flip_cost(node, state)) {
                    self.flip(node, state);
                }
            }
            for at in 0..self.edges[node].len() {
                let Edge { target, inverted, is_unsigned } = self.edges[node][at];
                let favours = self.on[node] ^ inverted;
                if is_unsigned && accepts(self.sign_cost(target, favours)) {
                    self.add_support(target, favours, -1);
                    self.add_support(target, !favours, 1);
                    self.clashes[target] = self.count_clashes(target);
                    self.edges[node][at].inverted = !inverted;
                }
            }
        }
    }

    fn cost(&self) -> f32 {
        let mut cost = 0.0;
        for (gains, on) in self.gains.chunks(self.states).zip(&self.on) {
            for (state, &gain) in gains.iter().enumerate() {
                cost += if on >> state & 1 == 1 { -gain } else { gain }.max(0.0);
            }
        }
        cost
    }

    /// The place of a pair's support. `state` is its first if it `is_first`.
    #[inline]
    fn pair(&self, node: NodeId, state: usize, other: usize, is_first: bool) -> usize {
        let (first, second) = if is_first { (state, other) } else { (other, state) };
        (node.index() * self.states + first) * self.states + second
    }

    /// How many pairs of `state` with `others` have just this much support.
    #[inline]
    fn count(
        &self,
        node: NodeId,
        (state, is_first): (usize, bool),
        others: u64,
        support: u16,
    ) -> i32 {
        let has = |&other: &usize| self.support[self.pair(node, state, other, is_first)] == support;
        bits(others).filter(has).count() as i32
    }

    /// Of the pairs in which the node is on and then off, with the first among `firsts` and the second
    /// among `seconds`: how many have just this much support.
    fn count_needed(&self, node: NodeId, firsts: u64, seconds: u64, support: u16) -> i32 {
        let (on, off) = (self.on[node] & self.ruled[node], !self.on[node] & self.ruled[node]);
        bits(on & firsts).map(|first| self.count(node, (first, true), off & seconds, support)).sum()
    }

    fn count_clashes(&self, node: NodeId) -> i32 {
        self.count_needed(node, u64::MAX, u64::MAX, 0)
    }

    #[inline]
    fn penalty_for(&self, node: NodeId, more_clashes: i32) -> f32 {
        let factor = |clashes: i32| self.factors[clashes as usize];
        self.penalties[node]
            * (factor(self.clashes[node] + more_clashes) - factor(self.clashes[node]))
    }

    fn sign_cost(&self, target: NodeId, favours: u64) -> f32 {
        let lost = self.count_needed(target, favours, !favours, 1);
        self.penalty_for(target, lost - self.count_needed(target, !favours, favours, 0))
    }

    fn flip_cost(&self, node: NodeId, state: usize) -> f32 {
        let has = |lanes: u64| lanes >> state & 1 == 1;
        let (is_on, gain) = (has(self.on[node]), self.gains[node.index() * self.states + state]);
        let mut cost = if is_on { gain } else { -gain };
        if has(self.ruled[node]) {
            let unlike = (self.on[node] ^ spread(is_on)) & self.ruled[node];
            let alike = self.ruled[node] & !unlike & !(1 << state);
            let more = self.count(node, (state, !is_on), alike, 0)
                - self.count(node, (state, is_on), unlike, 0);
            cost += self.penalty_for(node, more);
        }
        for &Edge { target, inverted, .. } in &self.edges[node] {
            let (is_on, favours) = (has(self.on[target]), self.on[node] ^ inverted);
            let others =
                self.ruled[target] & (self.on[target] ^ spread(is_on)) & (favours ^ spread(is_on));
            if others != 0 && has(self.ruled[target]) {
                let more = if has(favours) == is_on {
                    self.count(target, (state, is_on), others, 1)
                } else {
                    -self.count(target, (state, is_on), others, 0)
                };
                cost += self.penalty_for(target, more);
            }
        }
        cost
    }

    fn flip(&mut self, node: NodeId, state: usize) {
        for at in 0..self.edges[node].len() {
            let Edge { target, inverted, .. } = self.edges[node][at];
            let favours = |state: usize| (self.on[node] ^ inverted) >> state & 1 == 1;
            for other in (0..self.states).filter(|&other| other != state) {
                // The pair loses its support where the two differed, and gains it where they now do.
                let differed = favours(other) != favours(state);
                let pair = self.pair(target, state, other, favours(state) == differed);
                self.support[pair] =
                    if differed { self.support[pair] - 1 } else { self.support[pair] + 1 };
            }
            self.clashes[target] = self.count_clashes(target);
        }
        self.on[node] ^= 1 << state;
        self.clashes[node] = self.count_clashes(node);
    }

    fn add_support(&mut self, target: NodeId, favours: u64, more: i16) {
        let all = u64::MAX >> (64 - self.states);
        for first in bits(favours & all) {
            for second in bits(!favours & all) {
                let pair = self.pair(target, first, second, true);
                self.support[pair] = self.support[pair].wrapping_add_signed(more);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::inference::{Problem, Record};
    use crate::network::{Edge, Graph};
    use crate::support::random::Seed;
    use crate::support::testing::{cases, random_network};

    #[test]
    fn a_hub_is_overruled_where_that_saves_its_targets() {
        let edge = |gene| Edge::new("hub", Sign::Activation, format!("g{gene}")).optional();
        let mut problem = Problem::new(Graph::from_edges((0..9).map(edge))).unwrap();
        for (state, is_on) in [true, false, false].into_iter().enumerate() {
            let mut record =
                Record::new(state.to_string()).value("hub", false).value("g0", state == 1);
            for gene in 1..9 {
                record = record.value(format!("g{gene}"), is_on);
            }
            problem.add_state(&record).unwrap();
        }
        let (compiled, settings) =
            (CompiledProblem::new(&problem, true).unwrap(), Settings::default());
        let solver = Solver { compiled: &compiled, settings: &settings, seed: Seed::new(0) };
        let fit = solver.covered(&values(solver).unwrap()).unwrap();
        assert_eq!(compiled.judge(&fit).overruled, 2);
    }

    #[test]
    fn a_flip_costs_what_counting_every_clash_again_gives() {
        let total = |annealer: &Annealer| {
            let mut total = annealer.cost();
            for node in NodeId::all(annealer.on.len()) {
                let is_on = |state: &usize| annealer.on[node] >> state & 1 == 1;
                let (on, off): (Vec<_>, Vec<_>) = bits(annealer.ruled[node]).partition(is_on);
                let mut clashes = 0;
                for (first, second) in on.iter().flat_map(|a| off.iter().map(move |b| (a, b))) {
                    let mut sources = annealer.edges.iter().zip(&annealer.on);
                    clashes += usize::from(!sources.any(|(edges, on)| {
                        edges.iter().filter(|edge| edge.target == node).any(|edge| {
                            (on ^ edge.inverted) >> first & 1 > (on ^ edge.inverted) >> second & 1
                        })
                    }));
                }
                total += annealer.penalties[node] * annealer.factors[clashes];
            }
            total
        };
        for mut rng in cases(40) {
            let graph = random_network(6, 3, &mut rng).graph().with_optional_edges();
            let names = graph.names().to_vec();
            let mut problem = Problem::new(graph).unwrap();
            for state in 0..5 {
                let mut record = Record::new(state.to_string()).clamp(&names[state], rng.coin());
                for name in &names {
                    record = record.value(name, rng.coin());
                }
                problem.add_state(&record).unwrap();
            }
            let mut annealer = Annealer::new(&CompiledProblem::new(&problem, true).unwrap());
            annealer.factors = (0..7).map(|clashes| (clashes as f32).sqrt()).collect();
            for _ in 0..20 {
                annealer.sweep(1.0, &mut rng);
                let (node, state, before) =
                    (NodeId::new(rng.below(6)), rng.below(5), total(&annealer));
                let cost = annealer.flip_cost(node, state);
                annealer.flip(node, state);
                assert!((total(&annealer) - before - cost).abs() < 1e-4);
            }
        }
    }
}
