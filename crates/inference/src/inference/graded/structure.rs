//! The units of the graded model, what each reads, and where its parameters stand.
//!
//! The graph's nodes come first. Further units hold each treatment's occupancy, the activity that is
//! left to an inhibited node, and the graph's AND gates.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::Range;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use serde::{Deserialize, Serialize};

use super::tuning;
use crate::inference::{Fate, States};
use crate::network::dosing::{Amount, Dosing, Treatment};
use crate::network::{Graph, NodeId};
use crate::support::limits;

/// A unit that another reads, and whether it is read as it is (`true`) or as its complement.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Term(pub(super) u32, pub(super) bool);

impl Term {
    #[inline(always)]
    pub(super) fn source(self) -> usize {
        self.0 as usize
    }

    /// The fraction of cells in which it favours its target.
    #[inline]
    pub(super) fn favour(self, source: f32) -> f32 {
        if self.1 { source } else { 1.0 - source }
    }
}

/// Why a term is there.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    /// With its position among the node's rule inputs.
    Edge(usize),
    Stimulus,
    Inhibitor,
    /// An operand of a plain AND.
    Operand,
}

/// The parameters of a unit, beside those of its terms.
#[derive(Clone, Copy)]
pub(super) enum Slot {
    /// The fraction that needs no sufficient regulator.
    Leak,
    /// The fraction that can be on at all.
    Ceiling,
    /// How far it follows its rule in a step of usual length. For a treatment, the occupancy at the usual dose.
    Rate,
    /// Where it begins a series that no treatment drives.
    Start,
}

const SLOTS: usize = 4;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DosedTreatment {
    pub treatment: Treatment,
    /// Those of the data, sorted.
    pub doses: Vec<f64>,
}

impl DosedTreatment {
    /// The geometric mean.
    pub(crate) fn usual_dose(&self) -> f64 {
        libm::exp(
            self.doses.iter().map(|&dose| libm::log(dose)).sum::<f64>() / self.doses.len() as f64,
        )
    }

    pub fn highest_dose(&self) -> f64 {
        self.doses[self.doses.len() - 1]
    }

    /// The treatments of the data, by name. A stimulus of one node at one dose is left to its clamp.
    pub fn all(states: &States) -> Vec<Self> {
        let mut doses: BTreeMap<&Treatment, BTreeSet<Amount>> = BTreeMap::new();
        for (treatment, dose) in states.entries.iter().flat_map(|entry| &entry.dosing.treatments) {
            doses.entry(treatment).or_default().insert(*dose);
        }
        doses.retain(|given, doses| doses.len() > 1 || !matches!(given.targets[..], [(_, true)]));
        let dosed = |(treatment, doses): (&Treatment, BTreeSet<Amount>)| Self {
            treatment: treatment.clone(),
            doses: doses.into_iter().map(|dose| dose.0).collect(),
        };
        doses.into_iter().map(dosed).collect()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Structure {
    pub(super) nodes: usize,
    /// Their units follow the nodes.
    pub(super) treatments: Vec<DosedTreatment>,
    pub(super) terms: Vec<Term>,
    /// Where each unit's terms begin, and where the last end.
    bounds: Vec<u32>,
    /// The strongly connected components, regulators first.
    pub(super) components: Vec<Vec<u32>>,
    /// The sweeps in which a feedback loop settles, how far each moves a unit, and where it begins.
    pub(super) sweeps: usize,
    pub(super) damping: f32,
    pub(super) guess: f32,
    #[serde(default, skip_serializing_if = "Fates::is_empty")]
    pub(super) fates: Fates,
}

/// Where populations under the same clamps rest in different states, each fate has a start of its own
/// in place of the guess.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Fates {
    pub(super) count: usize,
    /// The fate that each member gives to a condition that has none. The ensemble thus predicts a mixture
    /// of the fates with the fewest clamps, in proportion to their sizes.
    of_members: Vec<usize>,
    /// For each node, whether it is an input, which keeps the level that it starts at.
    is_input: Vec<bool>,
}

impl Fates {
    fn new(graph: &Graph, fates: &[Fate], is_regulated: impl Fn(NodeId) -> bool) -> Self {
        let Some(first) = fates.first() else { return Self::default() };
        let is_input = |node| graph.input(node, node).is_some() && !is_regulated(node);
        let usual = fates.iter().take_while(|fate| fate.clamps.len() == first.clamps.len());
        let (mut ends, mut total) = (Vec::new(), 0);
        for fate in usual {
            total += fate.size;
            ends.push(total);
        }
        // With its bits reversed, each member's number falls in the widest gap that the others have left.
        let of_member = |member: u8| {
            let position = (f64::from(member.reverse_bits()) + 0.5) / 256.0 * total as f64;
            ends.partition_point(|&end| end as f64 <= position)
        };
        Self {
            count: fates.len(),
            of_members: (0..tuning::MOST_MEMBERS as u8).map(of_member).collect(),
            is_input: graph.nodes().map(is_input).collect(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub(super) fn of_member(&self, member: usize) -> usize {
        self.of_members.get(member).copied().unwrap_or(0)
    }

    #[inline(always)]
    pub(super) fn is_input(&self, unit: usize) -> bool {
        self.is_input.get(unit) == Some(&true)
    }
}

impl Structure {
    /// Also returns the origin of each term.
    pub(super) fn new(graph: &Graph, states: &States, fates: &[Fate]) -> (Self, Vec<Origin>) {
        let (nodes, treatments) = (graph.names().len(), DosedTreatment::all(states));
        let mut units: Vec<Vec<(Term, Origin)>> = vec![Vec::new(); nodes + treatments.len()];
        // An inhibitor blocks what its target does, so other nodes read a unit behind the target.
        let mut activity: Vec<usize> = (0..nodes).collect();
        for (unit, dosed) in (nodes as u32..).zip(&treatments) {
            for &(node, activates) in &dosed.treatment.targets {
                if activates {
                    units[node].push((Term(unit, true), Origin::Stimulus));
                    continue;
                }
                if activity[node] == node.index() {
                    activity[node] = units.len();
                    units.push(vec![(Term(node.index() as u32, true), Origin::Operand)]);
                }
                units[activity[node]].push((Term(unit, false), Origin::Inhibitor));
            }
        }
        for node in graph.nodes().filter(|&node| !is_source(graph, node)) {
            for (at, input) in graph.rule_inputs(node).iter().enumerate() {
                let mut members = input
                    .members
                    .iter()
                    .map(|member| Term(activity[member.input()] as u32, member.value()));
                let Term(source, is_plain) = match (members.len(), members.clone().next()) {
                    (1, Some(only)) => only,
                    _ => {
                        units.push(members.by_ref().map(|term| (term, Origin::Operand)).collect());
                        Term(units.len() as u32 - 1, true)
                    }
                };
                for value in [true, false].into_iter().filter(|&value| input.allows(value)) {
                    units[node].push((Term(source, is_plain == value), Origin::Edge(at)));
                }
            }
        }
        let fates = Fates::new(graph, fates, |node| !units[node].is_empty());
        let mut bounds = vec![0];
        for terms in &units {
            bounds.push(bounds[bounds.len() - 1] + terms.len() as u32);
        }
        let (terms, origins) = units.into_iter().flatten().unzip();
        let mut structure = Self {
            nodes,
            treatments,
            terms,
            bounds,
            components: Vec::new(),
            sweeps: tuning::SWEEPS,
            guess: tuning::GUESS,
            damping: tuning::DAMPING,
            fates,
        };
        structure.components = structure.ordered_components(states);
        (structure, origins)
    }

    /// Within a component, units stand in the order in which the perturbations reach them.
    fn ordered_components(&self, states: &States) -> Vec<Vec<u32>> {
        let mut links = DiGraph::<(), ()>::new();
        let ids: Vec<_> = (0..self.units()).map(|_| links.add_node(())).collect();
        for unit in 0..self.units() {
            for term in &self.terms[self.terms_of(unit)] {
                links.add_edge(ids[term.source()], ids[unit], ());
            }
        }
        let clamped = states.entries.iter().flat_map(|entry| &entry.clamps);
        let perturbed: BTreeSet<usize> = clamped.map(|clamp| clamp.0.index()).collect();
        let is_root = |&unit: &usize| self.terms_of(unit).is_empty();
        let (mut ranks, mut next, mut queue) = (vec![usize::MAX; self.units()], 0, VecDeque::new());
        let starts: [Vec<usize>; 3] = [
            perturbed.iter().copied().chain(self.treatment_units()).filter(is_root).collect(),
            perturbed.iter().copied().collect(),
            (0..self.units()).collect(),
        ];
        for start in starts {
            queue.extend(start);
            while let Some(unit) = queue.pop_front() {
                if ranks[unit] == usize::MAX {
                    (ranks[unit], next) = (next, next + 1);
                    queue.extend(links.neighbors(ids[unit]).map(|target| target.index()));
                }
            }
        }
        let mut components = Vec::new();
        for members in kosaraju_scc(&links).into_iter().rev() {
            let mut units: Vec<u32> = members.iter().map(|id| id.index() as u32).collect();
            units.sort_by_key(|&unit| ranks[unit as usize]);
            components.push(units);
        }
        components
    }

    #[inline(always)]
    pub(super) fn units(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline(always)]
    pub(super) fn treatment_units(&self) -> Range<usize> {
        self.nodes..self.nodes + self.treatments.len()
    }

    #[inline(always)]
    pub(super) fn terms_of(&self, unit: usize) -> Range<usize> {
        self.bounds[unit] as usize..self.bounds[unit + 1] as usize
    }

    pub(super) fn is_loop(&self, component: &[u32]) -> bool {
        let reads_itself =
            |unit: u32| self.terms[self.terms_of(unit as usize)].iter().any(|term| term.0 == unit);
        component.len() > 1 || component.iter().any(|&unit| reads_itself(unit))
    }

    /// The position of the chance that a term is sufficient.
    #[inline(always)]
    pub(super) fn sufficient(&self, term: usize) -> usize {
        2 * term
    }

    /// The position of the chance that a term is necessary.
    #[inline(always)]
    pub(super) fn necessary(&self, term: usize) -> usize {
        2 * term + 1
    }

    #[inline(always)]
    pub(super) fn slot(&self, unit: usize, slot: Slot) -> usize {
        2 * self.terms.len() + SLOTS * unit + slot as usize
    }

    /// The position of a node's fraction at the start of a fate.
    #[inline(always)]
    pub(super) fn start(&self, fate: usize, node: usize) -> usize {
        2 * self.terms.len() + SLOTS * self.units() + fate * self.nodes + node
    }

    pub(super) fn parameters(&self) -> usize {
        self.start(self.fates.count, 0)
    }

    /// The fraction in which no term of `unit` is sufficient, and that in which none vetoes.
    pub(super) fn products(
        &self,
        chances: &[f32],
        unit: usize,
        on: impl Fn(usize) -> f32,
    ) -> [f32; 2] {
        let mut idle = 1.0 - chances[self.slot(unit, Slot::Leak)];
        let mut allowed = chances[self.slot(unit, Slot::Ceiling)];
        for at in self.terms_of(unit) {
            let favour = self.terms[at].favour(on(self.terms[at].source()));
            idle *= 1.0 - chances[self.sufficient(at)] * favour;
            allowed *= 1.0 - chances[self.necessary(at)] * (1.0 - favour);
        }
        [idle, allowed]
    }

    pub(super) fn treatment(&self, name: &str) -> Option<usize> {
        self.treatments.binary_search_by(|dosed| dosed.treatment.name.as_str().cmp(name)).ok()
    }

    /// The nodes that a condition holds, each at its fraction, and its doses by treatment. A clamp
    /// that only stands for one of the model's treatments is left out.
    pub(super) fn applied(&self, clamps: &[(NodeId, bool)], dosing: &Dosing) -> Applied {
        let (mut doses, mut treated, mut stimulated) = (Vec::new(), Vec::new(), Vec::new());
        for (given, dose) in &dosing.treatments {
            if let Some(at) = self.treatment(&given.name) {
                doses.push((at, dose.0));
                treated.extend(given.targets.iter().map(|target| target.0));
            } else {
                stimulated
                    .extend(given.targets.iter().filter(|target| target.1).map(|target| target.0));
            }
        }
        let held = clamps.iter().filter_map(|&(node, value)| match dosing.fraction(node) {
            Some(fraction) => Some((node, fraction as f32)),
            None if treated.contains(&node) => stimulated.contains(&node).then_some((node, 1.0)),
            None => Some((node, f32::from(value))),
        });
        Applied { held: held.collect(), doses }
    }

    /// Whether a stored one can be run.
    pub(super) fn is_whole(&self, nodes: usize) -> bool {
        let is_dosed = |dosed: &DosedTreatment| {
            !dosed.doses.is_empty()
                && dosed.doses.iter().all(|&dose| dose > 0.0)
                && dosed.treatment.targets.iter().all(|target| target.0.index() < nodes)
        };
        self.nodes == nodes
            && self.bounds.len() > self.treatment_units().end
            && self.bounds.is_sorted()
            && self.bounds[self.units()] as usize == self.terms.len()
            && self.terms.iter().all(|term| term.source() < self.units())
            && self.components.iter().flatten().all(|&unit| (unit as usize) < self.units())
            && self.treatments.iter().all(is_dosed)
            && self.fates.of_members.iter().all(|&fate| fate < self.fates.count)
            && self.fates.count.saturating_mul(nodes) <= limits::HIDDEN_VALUES
            && self.sweeps <= 1000
            && (0.0..=1.0).contains(&self.damping)
            && (0.0..=1.0).contains(&self.guess)
    }
}

/// What was done to a population, in the model's terms.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Applied {
    pub(super) held: Vec<(NodeId, f32)>,
    pub(super) doses: Vec<(usize, f64)>,
}

impl Applied {
    pub(super) fn holds(&self, node: NodeId) -> bool {
        self.held.binary_search_by_key(&node, |held| held.0).is_ok()
    }
}

/// Whether nothing but itself regulates `node`, so that it has one level wherever it is not clamped.
pub(super) fn is_source(graph: &Graph, node: NodeId) -> bool {
    graph.is_input(node) || graph.sources().binary_search(&node).is_ok()
}
