//! What was inferred from populations, beside the sample of networks.

use serde::{Deserialize, Serialize};

use super::Dynamics;
use super::graded::GradedModel;
use super::simulator::{Clock, Kinetics, Parameters, Protocol};
use crate::network::NodeId;
use crate::network::circuit::Circuit;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PopulationModel {
    pub dynamics: Dynamics,
    /// `None` if the data had no series.
    pub(crate) clock: Option<Clock>,
    /// One for each network of the sample.
    pub(crate) parameters: Vec<Parameters>,
    /// Where there is one, the networks of the sample only summarise its members.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) graded: Option<GradedModel>,
}

/// For each entry of a protocol's states and each node. A `never` row has none.
#[derive(Clone, Debug)]
pub struct Expected {
    pub(crate) on: Vec<Vec<f32>>,
    /// The network's part alone.
    pub levels: Vec<Vec<f64>>,
}

impl PopulationModel {
    /// What one network of the sample, whose `rules` these are, says of the protocol.
    pub(crate) fn expected(
        &self,
        network: usize,
        rules: &[Circuit],
        protocol: &Protocol,
    ) -> Expected {
        if let Some(graded) = &self.graded {
            let member = (network, &self.parameters[network].levels[..]);
            let (on, levels) = graded.expected(member, protocol, self.clock.as_ref());
            return Expected { on, levels };
        }
        let on = self.on_by_rules(network, rules, protocol);
        let mut all = Vec::new();
        for on in &on {
            let mut levels: Vec<f64> = on.iter().map(|&fraction| f64::from(fraction)).collect();
            for (node, scale) in &self.parameters[network].levels {
                if let Some(level) = levels.get_mut(node.index()) {
                    *level = scale.at(*level);
                }
            }
            all.push(levels);
        }
        Expected { on, levels: all }
    }

    fn on_by_rules(&self, network: usize, rules: &[Circuit], protocol: &Protocol) -> Vec<Vec<f32>> {
        let mut kinetics = vec![Kinetics::default(); rules.len()];
        for (node, fitted) in &self.parameters[network].kinetics {
            kinetics[*node] = fitted.clone();
        }
        let dynamics = if protocol.has_series() { Dynamics::MeanField } else { self.dynamics };
        let simulator = dynamics.simulator(protocol, rules, &kinetics);
        let at = |lane: usize| {
            NodeId::all(rules.len()).map(|node| simulator.fractions(node)[lane]).collect()
        };
        protocol.entry_lanes.iter().map(|lane| lane.map(at).unwrap_or_default()).collect()
    }

    /// The network's levels for each entry of the protocol, with the effects off the graph.
    pub(crate) fn with_effects(
        &self,
        protocol: &Protocol,
        mut levels: Vec<Vec<f64>>,
    ) -> Vec<Vec<f64>> {
        if let Some(graded) = &self.graded {
            graded.add_effects(protocol, self.clock.as_ref(), &mut levels);
        }
        levels
    }

    /// The fraction of their distance from each node's mean that predictions keep, if not all.
    pub fn shrinkage(&self) -> Option<f64> {
        Some(self.graded.as_ref()?.shrinkage.as_ref()?.factor)
    }

    /// Whether it fits a sample of so many networks and nodes.
    pub fn is_whole(&self, networks: usize, nodes: usize) -> bool {
        let fits = |parameters: &Parameters| {
            parameters.kinetics.iter().all(|(node, _)| node.index() < nodes)
                && parameters.levels.iter().all(|(node, _)| node.index() < nodes)
        };
        self.parameters.len() == networks
            && self.parameters.iter().all(fits)
            && self.clock.as_ref().is_none_or(|clock| clock.is_whole(nodes))
            && self.graded.is_some() == (self.dynamics == Dynamics::Graded)
            && self.graded.as_ref().is_none_or(|graded| graded.is_whole(networks, nodes))
    }
}
