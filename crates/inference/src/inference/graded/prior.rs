//! The prior of the graded model: normal on the logit of each chance, and centred near "any activator
//! and no inhibitor".

use std::collections::{BTreeSet, VecDeque};

use super::structure::{Origin, Slot, Structure, is_source};
use super::tuning;
use crate::inference::lanes::MOST_LOGIT;
use crate::inference::{Fate, Problem};
use crate::network::circuit::Literal;
use crate::network::{NodeId, Rule};

const LIKELY: f32 = 0.9;

fn logit(chance: f32) -> f32 {
    libm::logf(chance / (1.0 - chance)).clamp(-MOST_LOGIT, MOST_LOGIT)
}

/// Each vector has an entry for each parameter.
pub(super) struct Prior {
    pub(super) centres: Vec<f32>,
    /// 0 if it stays at its centre. Otherwise it is learnt, and this scales the noise that it is given.
    pub(super) is_learnt: Vec<f32>,
    /// What it costs beyond the normal prior to use it, which keeps optional edges few.
    pub(super) penalties: Vec<f32>,
    /// The prior scale of the spans at the first step, in ranges.
    pub(super) first_span: f32,
}

impl Prior {
    pub(super) fn new(problem: &Problem, structure: &Structure, origins: &[Origin]) -> Self {
        let zeros = vec![0.0; structure.parameters()];
        let first_span =
            libm::powf(tuning::WEAKENING, usual_depth(problem) - 1.0).min(tuning::MOST_FIRST_SPAN);
        let mut prior =
            Self { centres: zeros.clone(), is_learnt: zeros.clone(), penalties: zeros, first_span };
        for unit in structure.nodes..structure.units() {
            for slot in [Slot::Leak, Slot::Ceiling, Slot::Rate] {
                prior.centres[structure.slot(unit, slot)] = MOST_LOGIT;
            }
            for term in structure.terms_of(unit) {
                prior.centres[structure.sufficient(term)] = -MOST_LOGIT;
                prior.centres[structure.necessary(term)] = MOST_LOGIT;
                if origins[term] == Origin::Inhibitor {
                    prior.learn(structure.necessary(term), tuning::EFFICACY);
                }
            }
        }
        for (unit, dosed) in structure.treatment_units().zip(&structure.treatments) {
            // One dose cannot tell potency from efficacy, and is taken to saturate.
            if dosed.doses.len() > 1 {
                prior.learn(structure.slot(unit, Slot::Rate), 0.5);
            }
        }
        let levels = source_levels(problem);
        for node in problem.graph.nodes() {
            prior.add_node(problem, (structure, origins), node, levels[node]);
        }
        prior
    }

    /// Each fate starts near its first measurements. Fates that begin alike must still part, so the centre
    /// lies a little of the way to their ends.
    pub(super) fn add_fates(&mut self, structure: &Structure, fates: &[Fate]) {
        for (number, fate) in fates.iter().enumerate() {
            for (node, (start, end)) in fate.start.iter().zip(&fate.end).enumerate() {
                let (start, parameter) =
                    (start.or(*end).unwrap_or(0.5), structure.start(number, node));
                let centre = start + tuning::COMMITMENT * (end.unwrap_or(start) - start);
                self.learn(parameter, centre.clamp(1.0 - LIKELY, LIKELY));
                if end.is_some() {
                    self.is_learnt[parameter] = tuning::KNOWN_NOISE;
                }
            }
        }
    }

    fn learn(&mut self, parameter: usize, centre: f32) {
        (self.centres[parameter], self.is_learnt[parameter]) = (logit(centre), 1.0);
    }

    /// The strengths of the activators sum to about 1, as do those of the inhibitors. So a signal
    /// neither dies out nor saturates on its way through a deep graph.
    fn add_node(
        &mut self,
        problem: &Problem,
        (structure, origins): (&Structure, &[Origin]),
        node: NodeId,
        source_level: Option<f32>,
    ) {
        let (unit, inputs) = (node.index(), problem.graph.rule_inputs(node));
        let terms = structure.terms_of(unit);
        let edges = || terms.clone().filter(|&term| origins[term] != Origin::Stimulus);
        let activators = edges().filter(|&term| structure.terms[term].1).count();
        let counts = [edges().count() - activators, activators].map(|count| count.max(1) as f32);
        let all = edges().count() as f32;
        let initial = problem.initial_rule(node);
        let mut has_sufficient = false;
        for term in terms.clone() {
            let (sufficient, necessary) = (structure.sufficient(term), structure.necessary(term));
            let Origin::Edge(input) = origins[term] else {
                self.learn(sufficient, tuning::EFFICACY);
                self.centres[necessary] = -MOST_LOGIT;
                has_sufficient = true;
                continue;
            };
            let activates = structure.terms[term].1;
            let count = counts[usize::from(activates)];
            let strong = ((tuning::WIDE / count).min(1.0) / count).min(LIKELY);
            let weak = tuning::WEAK / all;
            let mut centres = if activates { [strong, weak] } else { [weak, strong] };
            if let (Some(rule), [member]) = (&initial, &inputs[input].members[..]) {
                centres = match role_in(rule, member.node(), activates) {
                    Some(true) => [LIKELY, LIKELY],
                    Some(false) => [LIKELY, weak],
                    None => [weak, weak],
                };
            }
            has_sufficient |= centres[0] > weak;
            self.learn(sufficient, centres[0]);
            self.learn(necessary, centres[1]);
            if inputs[input].optional {
                self.penalties[sufficient..=necessary].fill(tuning::SPARSITY * all);
            }
        }
        let leak = if has_sufficient { tuning::LEAK } else { tuning::CEILING };
        self.learn(structure.slot(unit, Slot::Leak), leak);
        self.learn(structure.slot(unit, Slot::Ceiling), tuning::CEILING);
        if is_source(&problem.graph, node) || terms.is_empty() {
            self.centres[structure.slot(unit, Slot::Ceiling)] = MOST_LOGIT;
            self.is_learnt[structure.slot(unit, Slot::Ceiling)] = 0.0;
            if !has_sufficient {
                self.learn(structure.slot(unit, Slot::Leak), source_level.unwrap_or(0.5));
            }
        }
        self.learn(structure.slot(unit, Slot::Rate), tuning::RATE);
        self.learn(structure.slot(unit, Slot::Start), 0.5);
    }
}

/// The median number of edges from a perturbed node to a measured one.
fn usual_depth(problem: &Problem) -> f32 {
    let (graph, entries) = (&problem.graph, &problem.states.entries);
    let mut targets = vec![Vec::new(); graph.names().len()];
    graph.edges().for_each(|(edge, target)| targets[edge.source].push(target));
    let perturbed: BTreeSet<NodeId> =
        entries.iter().flat_map(|entry| &entry.clamps).map(|clamp| clamp.0).collect();
    let mut queue: VecDeque<(NodeId, usize)> =
        perturbed.into_iter().map(|node| (node, 0)).collect();
    let mut depths = vec![None; targets.len()];
    while let Some((node, depth)) = queue.pop_front() {
        for &target in &targets[node] {
            if depths[target].is_none() {
                depths[target] = Some(depth + 1);
                queue.push_back((target, depth + 1));
            }
        }
    }
    let measured = problem.states.measured_nodes(targets.len());
    let mut depths: Vec<usize> = measured.into_iter().filter_map(|node| depths[node]).collect();
    depths.sort_unstable();
    depths.get(depths.len() / 2).map_or(1.0, |&depth| depth as f32)
}

/// Whether `source` at `value` is necessary for `rule`; `None` if it never favours it.
fn role_in(rule: &Rule, source: NodeId, value: bool) -> Option<bool> {
    let circuit = rule.circuit();
    let is_it = |literal: Literal| literal.node() == source && literal.value() == value;
    circuit.literals().iter().any(|&literal| is_it(literal)).then(|| {
        circuit.evaluate(|literal| if is_it(literal) { 0 } else { u64::MAX }, &mut Vec::new()) == 0
    })
}

/// What each node is likely to be, if it has no regulator, where it is not clamped: the opposite of
/// what some rows clamp it to, or if all rows do, their mean.
fn source_levels(problem: &Problem) -> Vec<Option<f32>> {
    let mut sums = vec![(0.0, 0); problem.graph.names().len()];
    for (node, level) in problem.states.entries.iter().flat_map(|entry| entry.clamp_levels()) {
        sums[node] = (sums[node].0 + level, sums[node].1 + 1);
    }
    let level = |(sum, count): (f64, usize)| {
        let mean = (count > 0).then(|| (sum / count as f64) as f32)?;
        let is_always = count == problem.states.entries.len();
        Some(if is_always { mean } else { (1.0 - mean).clamp(1.0 - LIKELY, LIKELY) })
    };
    sums.into_iter().map(level).collect()
}
