//! What a lab can do to its cells: hold a node, or give a treatment.

use std::sync::Arc;

use super::Predictor;
use crate::inference::{Clamps, InferError, States};
use crate::network::NodeId;
use crate::network::dosing::{Dosing, Treatment};

#[derive(Clone, Debug)]
pub(super) enum Action {
    Clamp(NodeId, bool),
    /// With its dose.
    Treat(Arc<Treatment>, f64),
}

impl Action {
    pub(super) fn both_ways(node: NodeId) -> [Self; 2] {
        [Self::Clamp(node, false), Self::Clamp(node, true)]
    }
}

/// All that is done to one population.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Condition {
    pub(crate) clamps: Clamps,
    pub(crate) dosing: Dosing,
}

impl Condition {
    /// `None` if a node would be clamped twice.
    pub(super) fn of<'a>(
        given: &Clamps,
        actions: impl Iterator<Item = &'a Action>,
    ) -> Option<Self> {
        let (mut clamps, mut treatments, mut dosing) =
            (given.clone(), Vec::new(), Dosing::default());
        for action in actions {
            match action {
                Action::Clamp(node, value) => clamps.push((*node, *value)),
                Action::Treat(treatment, dose) => treatments.push((treatment.clone(), *dose)),
            }
        }
        clamps.sort_unstable();
        if clamps.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return None;
        }
        dosing.add_treatments(&mut clamps, treatments);
        Some(Self { clamps, dosing })
    }

    /// A steady state under each.
    pub(super) fn states(conditions: &[Self]) -> States {
        let mut states = States::default();
        for (at, Self { clamps, dosing }) in conditions.iter().cloned().enumerate() {
            states.add_stable(&at.to_string(), clamps).dosing = dosing;
        }
        states
    }
}

/// Clamps and treatments, by name.
pub(super) type Named = (Vec<(String, bool)>, Vec<(String, f64)>);

impl Predictor {
    /// Those of the data, each at its highest dose, and then any that were offered since.
    #[doc(hidden)]
    pub fn treatments(&self) -> Vec<(Arc<Treatment>, f64)> {
        let fitted = self.graded().map_or(&[][..], |model| model.treatments());
        let mut all: Vec<_> = fitted
            .iter()
            .map(|dosed| (Arc::new(dosed.treatment.clone()), dosed.highest_dose()))
            .collect();
        for offered in &self.offered {
            if all.iter().all(|(known, _)| known.name != offered.name) {
                all.push((offered.clone(), 1.0));
            }
        }
        all
    }

    /// The nodes and the treatments that these names stand for, each once.
    pub(super) fn among(&self, names: &[String]) -> Result<(Vec<NodeId>, Vec<Action>), InferError> {
        let (mut nodes, mut treatments) = (Vec::new(), self.treatments());
        treatments.retain(|(treatment, _)| names.contains(&treatment.name));
        for name in names {
            if treatments.iter().all(|(treatment, _)| treatment.name != *name) {
                nodes.push(self.node(name)?);
            }
        }
        nodes.sort_unstable();
        nodes.dedup();
        let treat = |(treatment, dose)| Action::Treat(treatment, dose);
        Ok((nodes, treatments.into_iter().map(treat).collect()))
    }

    /// Without the clamps that only stand for treatments.
    pub(super) fn named(&self, Condition { clamps, dosing }: &Condition) -> Named {
        let held = clamps
            .iter()
            .filter(|clamp| !dosing.treats(clamp.0) || dosing.fraction(clamp.0).is_some());
        (
            held.map(|&(node, value)| (self.names[node].clone(), value)).collect(),
            dosing.treatments.iter().map(|(given, dose)| (given.name.clone(), dose.0)).collect(),
        )
    }
}

/// The ways to choose `size` of `count`.
pub(super) fn choices(count: usize, size: usize) -> f64 {
    (0..size).map(|taken| count.saturating_sub(taken) as f64 / (taken + 1) as f64).product()
}
