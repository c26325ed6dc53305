//! A fitted graded model, as it is stored and as it answers questions.

use serde::{Deserialize, Serialize};

use super::layout::Layout;
use super::off_graph::{Agent, OffGraph, agents, features};
use super::passes::Passes;
use super::structure::{DosedTreatment, Structure};
use crate::inference::simulator::{Clock, Levels, Protocol};
use crate::inference::{Clamps, Fate};
use crate::network::{ByNode, NodeId};

/// One measured node, in the user's units.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Measured {
    pub(super) node: NodeId,
    /// Its median and its range.
    pub(super) centre: f64,
    pub(super) range: f64,
    /// The levels that count as off and as on: the lowest and the highest of the data that the model can
    /// reach. Its own fractions may move far less, where a long path weakens the signal.
    pub(super) extent: [f64; 2],
    /// No prediction lies outside these.
    pub(super) limits: [f64; 2],
    /// The half-width of the interval at the median, and what it gains for each unit away from it.
    pub(super) width: [f64; 2],
}

impl Measured {
    pub(super) fn bounded(&self, level: f64) -> f64 {
        level.max(self.limits[0]).min(self.limits[1])
    }

    pub(super) fn half_width(&self, level: f64) -> f64 {
        (self.width[0].powi(2) + (self.width[1] * (level - self.centre)).powi(2)).sqrt()
    }
}

/// A fate, by the name of its last state.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Ending {
    name: String,
    /// For each node, from 0 to 1.
    levels: Vec<Option<f32>>,
}

impl Ending {
    /// Those with the fewest clamps, unless that leaves only one.
    pub(super) fn all(fates: &[Fate], states: &[String]) -> Vec<Self> {
        let mut fates: Vec<&Fate> = fates.iter().filter(|fate| fate.is_distinct).collect();
        let usual =
            fates.iter().take_while(|fate| fate.clamps.len() == fates[0].clamps.len()).count();
        fates.truncate(if usual > 1 { usual } else { fates.len() });
        let ending =
            |fate: &Fate| Self { name: states[fate.state].clone(), levels: fate.end.clone() };
        fates.into_iter().map(ending).collect()
    }
}

/// Predictions keep only this `factor` of their distance from each measured node's mean.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Shrinkage {
    pub(crate) factor: f64,
    pub(super) means: Vec<f64>,
    /// Set if the held-out conditions had new agents. They then say nothing of combinations of these, sorted.
    pub(super) known: Option<Vec<Agent>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GradedModel {
    pub(super) structure: Structure,
    /// For each member of the ensemble, each parameter as a chance.
    pub(super) members: Vec<Vec<f32>>,
    /// Sorted.
    pub(super) measured: Vec<Measured>,
    pub(super) off_graph: OffGraph,
    /// `None` in folders of format 3 and before.
    #[serde(default)]
    pub(super) endings: Option<Vec<Ending>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) unseen: Vec<(NodeId, bool)>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) shrinkage: Option<Shrinkage>,
}

impl GradedModel {
    pub fn treatments(&self) -> &[DosedTreatment] {
        &self.structure.treatments
    }

    pub fn fates(&self) -> usize {
        self.endings.as_ref().map_or(self.structure.fates.count, Vec::len)
    }

    pub fn fate_names(&self) -> Vec<&str> {
        self.endings.iter().flatten().map(|ending| ending.name.as_str()).collect()
    }

    /// The position of the fate that these fractions are nearest to.
    pub(crate) fn nearest_fate(&self, on: &[f32], clamps: &Clamps) -> Option<usize> {
        let distance = |ending: &Ending| -> f32 {
            let pairs = ending.levels.iter().zip(on).by_node();
            let weight = |node| match clamps.iter().any(|clamp| clamp.0 == node) {
                true => super::tuning::CLAMPED_IN_FATE,
                false => 1.0,
            };
            pairs
                .filter_map(|(node, (level, on))| Some(weight(node) * ((*level)? - on).powi(2)))
                .sum()
        };
        let distances = self.endings.iter().flatten().map(distance).enumerate();
        distances.min_by(|a, b| a.1.total_cmp(&b.1)).map(|nearest| nearest.0)
    }

    /// Whether a clamp would hold its gene where the data have hardly shown it.
    pub fn is_unseen(&self, clamp: (NodeId, bool)) -> bool {
        self.unseen.contains(&clamp)
    }

    /// The fractions and the network's levels by one member, whose `scales` these are, for each entry
    /// and node. A `never` row has none.
    pub(crate) fn expected(
        &self,
        (member, scales): (usize, &[(NodeId, Levels)]),
        protocol: &Protocol,
        clock: Option<&Clock>,
    ) -> (Vec<Vec<f32>>, Vec<Vec<f64>>) {
        let layout = Layout::new(&self.structure, protocol, clock);
        let nodes: Vec<usize> = (0..self.structure.nodes).collect();
        let mut passes = Passes::new((&self.structure, member), &layout, &nodes, false);
        passes.forward(&self.members[member]);
        let at = |point: usize| {
            let point = &layout.points[point];
            let mut on: Vec<f32> =
                nodes.iter().map(|&node| passes.on.get(node, point.lane)).collect();
            let mut levels: Vec<f64> = on.iter().copied().map(f64::from).collect();
            for &(node, scale) in scales {
                levels[node] = scale.at(levels[node]);
            }
            for measured in &self.measured {
                let (node, [low, high]) = (measured.node, measured.extent);
                levels[node] = measured.bounded(levels[node]);
                if low < high && !point.applied.holds(node) {
                    on[node] = ((levels[node] - low) / (high - low)).clamp(0.0, 1.0) as f32;
                }
            }
            (on, levels)
        };
        layout.entry_points.iter().map(|point| point.map(at).unwrap_or_default()).unzip()
    }

    /// Whether nothing but treatments acts on `node`.
    pub(crate) fn is_source(&self, node: NodeId) -> bool {
        let terms = &self.structure.terms[self.structure.terms_of(node.index())];
        terms.iter().all(|term| self.structure.treatment_units().contains(&term.source()))
    }

    pub(crate) fn has_targets(&self, node: NodeId) -> bool {
        let (terms, own) = (&self.structure.terms, self.structure.terms_of(node.index()));
        terms
            .iter()
            .enumerate()
            .any(|(at, term)| term.source() == node.index() && !own.contains(&at))
    }

    fn measured(&self, node: NodeId) -> Option<&Measured> {
        self.measured.get(self.measured.binary_search_by_key(&node, |measured| measured.node).ok()?)
    }

    /// The levels at which a node counts as off and as on.
    pub(crate) fn extent(&self, node: NodeId) -> Option<[f64; 2]> {
        self.measured(node).map(|measured| measured.extent).filter(|[low, high]| low < high)
    }

    /// To the network's levels for each entry of the protocol.
    pub(crate) fn add_effects(
        &self,
        protocol: &Protocol,
        clock: Option<&Clock>,
        levels: &mut [Vec<f64>],
    ) {
        for (place, levels) in protocol.entry_places.iter().zip(levels) {
            let Some(place) = place else { continue };
            let moment = &protocol.moments[protocol.tracks[place.track][place.step]];
            let applied = self.structure.applied(&moment.clamps, &moment.dosing);
            let rank = clock.map(|clock| clock.rank(place.step));
            let agents = agents(&self.structure, &applied);
            let are_known = |known: &Vec<Agent>| {
                agents.iter().all(|agent| known.binary_search(&agent.0).is_ok())
            };
            let shrinkage =
                self.shrinkage.as_ref().filter(|it| !it.known.as_ref().is_some_and(are_known));
            let features = features(&agents, rank);
            let effects = self.off_graph.total(&features, self.measured.len());
            for (at, (measured, effect)) in self.measured.iter().zip(effects).enumerate() {
                if !applied.holds(measured.node) {
                    let level = &mut levels[measured.node];
                    *level = measured.bounded(*level + measured.range * f64::from(effect));
                    if let Some(Shrinkage { factor, means, .. }) = shrinkage {
                        *level = means[at] + factor * (*level - means[at]);
                    }
                }
            }
        }
    }

    /// What bounds 90% of the new measurements of a node that is predicted at `level`. With fates there is
    /// none, since a measurement may be of any one of them.
    pub fn interval(&self, node: NodeId, level: f64) -> Option<[f64; 2]> {
        if self.fates() > 0 {
            return None;
        }
        let half_width = self.measured(node)?.half_width(level);
        Some([level - half_width, level + half_width])
    }

    /// Whether a stored one fits a sample of so many networks and nodes.
    pub(crate) fn is_whole(&self, networks: usize, nodes: usize) -> bool {
        let is_member = |chances: &Vec<f32>| {
            chances.len() == self.structure.parameters()
                && chances.iter().all(|&chance| chance > 0.0 && chance < 1.0)
        };
        self.structure.is_whole(nodes)
            && self.shrinkage.as_ref().is_none_or(|it| it.means.len() == self.measured.len())
            && self.members.len() == networks
            && self.members.iter().all(is_member)
            && self.measured.is_sorted_by_key(|measured| measured.node)
            && self.measured.iter().all(|measured| measured.node.index() < nodes)
    }
}
