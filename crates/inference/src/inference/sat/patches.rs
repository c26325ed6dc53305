//! Improves a fit from above: frees a patch of its hidden values, and solves that part exactly.

use super::Solver;
use super::cores::{Descent, End};
use super::encoding::{Encoding, Scope};
use crate::inference::problem::compiled::{CompiledProblem, Fit, HiddenState};
use crate::network::NodeId;
use crate::support::random::{Seed, Stream};

const FIRST_SIZE: f64 = 100.0;
/// The work that one patch may take.
const PATCH_WORK: u64 = 1_000_000;
/// Patches in a row, for each overruled value, after which one that gains nothing ends the search.
const PATIENCE: usize = 4;

struct Patcher<'a> {
    compiled: &'a CompiledProblem<'a>,
    /// For each node, its regulators and its targets.
    neighbours: Vec<[Vec<NodeId>; 2]>,
    /// For each hidden state, those tied to it.
    tied: Vec<Vec<HiddenState>>,
    rng: Stream,
}

/// Lowers the cost of `fit`, which must meet every demand, until `floor` or the end of `work`.
pub(super) fn improve(solver: Solver, fit: &mut Fit, floor: u64, work: u64) {
    let Solver { compiled, settings, seed } = solver;
    let mut patcher = Patcher::new(compiled, seed);
    let (mut misfit, mut size, mut spent, mut idle) = (compiled.overruling(fit), FIRST_SIZE, 0, 0);
    let silent = settings.quiet();
    while misfit.cost > floor
        && spent < work
        && idle < PATIENCE * misfit.overruled + 20
        && !settings.monitor.is_stopped()
    {
        settings.monitor.report("improving", spent, work);
        let (hidden_states, nodes) = patcher.patch(fit, size as usize);
        let active = patcher.touched(&nodes);
        let is_free =
            |hidden_state: HiddenState, node: NodeId| hidden_states[hidden_state] && nodes[node];
        let scope = Scope {
            hints: Some(&fit.values),
            is_free: Some(&is_free),
            active: Some(&active),
            ..Scope::default()
        };
        let solver =
            Solver { settings: &silent, seed: seed.child_number(spent as usize), compiled };
        let mut encoding = Encoding::new(solver, scope, PATCH_WORK);
        let mut found = None;
        let end = Descent::of(&mut encoding).run(&mut encoding, |encoding| {
            let rules: Vec<_> = NodeId::all(active.len())
                .filter(|&node| active[node])
                .map(|node| (node, encoding.rule(node).0))
                .collect();
            found = Some((rules, encoding.states()));
        });
        spent += encoding.work();
        size = (size * if end == End::Least { 1.05 } else { 0.8 })
            .clamp(8.0, (compiled.hidden_states() * compiled.nodes()).max(8) as f64);
        idle += 1;
        let Some((mut rules, mut values)) = found else { continue };
        let mut exchange = |fit: &mut Fit| {
            std::mem::swap(&mut fit.values, &mut values);
            for (node, rule) in &mut rules {
                std::mem::swap(&mut fit.rules[*node], rule);
            }
        };
        exchange(fit);
        let after = compiled.overruling(fit);
        if after.cost > misfit.cost {
            exchange(fit);
        } else {
            idle = if after.cost < misfit.cost { 0 } else { idle };
            misfit = after;
        }
    }
}

impl<'a> Patcher<'a> {
    fn new(compiled: &'a CompiledProblem<'a>, seed: Seed) -> Self {
        let mut neighbours = vec![[Vec::new(), Vec::new()]; compiled.nodes()];
        for (edge, target) in compiled.graph.edges() {
            neighbours[target][0].push(edge.source);
            neighbours[edge.source][1].push(target);
        }
        let mut tied = vec![Vec::new(); compiled.hidden_states()];
        for transition in
            compiled.transitions.iter().filter(|transition| transition.from != transition.to)
        {
            tied[transition.from].push(transition.to);
            tied[transition.to].push(transition.from);
        }
        Self { compiled, neighbours, tied, rng: seed.stream() }
    }

    /// About `size` values around one that is overruled, as sets of hidden states and of nodes.
    fn patch(&mut self, fit: &Fit, size: usize) -> (Vec<bool>, Vec<bool>) {
        let compiled = self.compiled;
        let mut overruled = Vec::new();
        for (hidden_state, readings) in HiddenState::each(&compiled.readings) {
            let differing = readings
                .iter()
                .filter(|reading| fit.values[hidden_state].get(reading.node) != reading.value);
            overruled.extend(differing.map(|reading| (hidden_state, reading.node)));
        }
        let anywhere = (
            HiddenState::new(self.rng.below(compiled.hidden_states())),
            NodeId::new(self.rng.below(compiled.nodes())),
        );
        let (hidden_state, node) =
            overruled.get(self.rng.below(overruled.len())).copied().unwrap_or(anywhere);
        // From a few nodes in all hidden states, to many nodes in a few.
        let fewest = (size / compiled.hidden_states().max(1)).clamp(2, compiled.nodes().max(2));
        let most = (size / compiled.hidden_states().clamp(1, 8))
            .clamp(fewest, compiled.nodes().max(fewest));
        let wanted = fewest + self.rng.below(most - fewest + 1);
        let nodes = grown(node, wanted, compiled.nodes(), &mut self.rng, |node, rng| {
            let side = &self.neighbours[node][usize::from(rng.coin())];
            side.get(rng.below(side.len())).copied()
        });
        let related: Vec<HiddenState> = overruled
            .iter()
            .filter(|(_, node)| nodes[*node])
            .map(|(hidden_state, _)| *hidden_state)
            .collect();
        let hidden_states = grown(
            hidden_state,
            (size / wanted).max(2),
            compiled.hidden_states(),
            &mut self.rng,
            |hidden_state, rng| {
                let side = if rng.below(4) == 0 || self.tied[hidden_state].is_empty() {
                    &related
                } else {
                    &self.tied[hidden_state]
                };
                let anywhere = HiddenState::new(rng.below(compiled.hidden_states()));
                Some(
                    side.get(rng.below(side.len() + side.len() / 4 + 1))
                        .copied()
                        .unwrap_or(anywhere),
                )
            },
        );
        (hidden_states, nodes)
    }

    /// The nodes whose rules can feel a change to `nodes`.
    fn touched(&self, nodes: &[bool]) -> Vec<bool> {
        if self.compiled.is_global() {
            return vec![true; nodes.len()];
        }
        let mut active = nodes.to_vec();
        for node in NodeId::all(nodes.len()).filter(|&node| nodes[node]) {
            for &target in &self.neighbours[node][1] {
                active[target] = true;
            }
        }
        active
    }
}

/// Up to `wanted` of `count` items, grown from `first` by random steps.
fn grown<Id: Copy + Into<usize>>(
    first: Id,
    wanted: usize,
    count: usize,
    rng: &mut Stream,
    step: impl Fn(Id, &mut Stream) -> Option<Id>,
) -> Vec<bool> {
    if wanted >= count {
        return vec![true; count];
    }
    let (mut members, mut is_member) = (vec![first], vec![false; count]);
    is_member[first.into()] = true;
    for _ in 0..20 * wanted {
        if members.len() >= wanted {
            break;
        }
        let from = members[rng.below(members.len())];
        if let Some(next) = step(from, rng).filter(|&next| !is_member[next.into()]) {
            is_member[next.into()] = true;
            members.push(next);
        }
    }
    is_member
}
