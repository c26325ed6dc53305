//! A population: many cells that each run the network. It gives the fraction of them in which each node
//! is on, under every condition of a protocol at once.

mod cell_batch;
mod cells;
mod components;
mod mean_field;
mod protocol;
#[cfg(test)]
mod tests;

pub use cell_batch::CellBatch;
pub(crate) use protocol::{Clock, LANES, Place, Protocol};
use serde::{Deserialize, Serialize};

use super::Dynamics;
use crate::network::circuit::Circuit;
use crate::network::wiring::Wiring;
use crate::network::{ByNode, NodeId};

/// How a node falls short of its Boolean rule. Each parameter runs from 0, the ideal, to 1.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Kinetics {
    /// By source, sorted: the fraction of cells in which that edge is as if it were not there.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) failures: Vec<(NodeId, f32)>,
    /// The fraction that is on whatever the rule says, and the fraction of the others that is off.
    pub(crate) leaks: [f32; 2],
    /// In each step of a series, the square of one less this is the fraction that follows the rule.
    pub(crate) lag: f32,
    /// The fraction that is on when a series begins that no treatment drives.
    pub(crate) start: f32,
}

impl Kinetics {
    pub(crate) fn failure(&self, source: NodeId) -> f32 {
        let found = self.failures.binary_search_by_key(&source, |failure| failure.0);
        found.map_or(0.0, |at| self.failures[at].1)
    }
}

impl Dynamics {
    /// `rules` are over nodes.
    pub(crate) fn simulator<'a>(
        self,
        protocol: &'a Protocol,
        rules: &[Circuit],
        kinetics: &[Kinetics],
    ) -> Box<dyn Simulator + 'a> {
        let mut simulator: Box<dyn Simulator> = match self {
            Self::Cells => Box::new(cells::Cells::new(protocol)),
            Self::MeanField | Self::Graded => Box::new(mean_field::MeanField::new(protocol)),
        };
        for (node, (rule, kinetics)) in rules.iter().zip(kinetics).by_node() {
            simulator.set(node, rule, kinetics);
        }
        simulator.run(&NodeId::all(rules.len()).collect::<Vec<_>>());
        simulator.keep();
        simulator
    }
}

/// Each `run` or `hold` is a trial, which must end with `keep` or `undo`.
pub(crate) trait Simulator: Send {
    fn wiring(&self) -> &Wiring;

    /// It shows in the fractions after the next `run`.
    fn set(&mut self, node: NodeId, rule: &Circuit, kinetics: &Kinetics);

    /// Works out the fractions anew, after these nodes were `set`. They then depend on the rules and
    /// the kinetics alone, and not on what was run before.
    fn run(&mut self, nodes: &[NodeId]);

    /// Works them out roughly with `node` held at `value`, and notes what its `regulators` do then.
    fn hold(&mut self, node: NodeId, value: bool, regulators: &[NodeId]);

    /// The fraction of cells in which `rule` says on, while its node was held at `value`.
    fn respond(&mut self, rule: &Circuit, kinetics: &Kinetics, value: bool, fractions: &mut [f32]);

    /// The nodes whose fractions the trial may have changed.
    fn changed(&self) -> &[NodeId];

    /// One for each lane of the protocol.
    fn fractions(&self, node: NodeId) -> &[f32];

    fn keep(&mut self);

    fn undo(&mut self);

    /// In rules evaluated for [`LANES`] conditions.
    fn work(&self) -> u64;
}

/// What a node measures as: `off + (on - off) × fraction`, give or take `noise`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Levels {
    pub(crate) off: f64,
    pub(crate) on: f64,
    pub(crate) noise: f64,
}

impl Levels {
    pub(crate) fn at(self, fraction: f64) -> f64 {
        self.off + (self.on - self.off) * fraction
    }
}

/// What goes with one network of a posterior sample.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Parameters {
    /// Of the nodes that are not ideal, sorted.
    pub(crate) kinetics: Vec<(NodeId, Kinetics)>,
    /// Of the nodes that were measured, sorted.
    pub(crate) levels: Vec<(NodeId, Levels)>,
}
