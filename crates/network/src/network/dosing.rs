//! What Boolean clamps cannot say of a population: fractions of its cells, and doses of treatments.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::NodeId;

/// A drug or a stimulus, whose efficacy and potency are learnt.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Treatment {
    pub name: String,
    /// The nodes that it activates (`true`) or inhibits, sorted. With none, it acts only off the graph.
    pub targets: Vec<(NodeId, bool)>,
    /// Of its doses, where a table has named one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
}

impl Treatment {
    pub fn new(name: String, targets: Vec<(NodeId, bool)>) -> Self {
        Self { name, targets, unit: None }
    }

    /// One that has no name but its target's: `X=1` for a stimulus, and `Xi` for an inhibitor.
    pub fn of_clamp((node, activates): (NodeId, bool), names: &[String]) -> Self {
        let name = format!("{}{}", names[node], if activates { "=1" } else { "i" });
        Self::new(name, vec![(node, activates)])
    }
}

/// A finite number that can be part of a key.
#[derive(Clone, Copy, Debug)]
pub struct Amount(pub f64);

impl Ord for Amount {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Amount {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Amount {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Amount {}

impl Hash for Amount {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}

/// It refines a row's clamps, which hold the nearest Boolean reading of each node named here.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Dosing {
    /// The fraction of the cells in which a node is held on, sorted. It overrides any treatment.
    pub fractions: Vec<(NodeId, Amount)>,
    /// Each with its dose, which is above 0. Sorted.
    pub treatments: Vec<(Arc<Treatment>, Amount)>,
}

impl Dosing {
    pub fn fraction(&self, node: NodeId) -> Option<f64> {
        let at = self.fractions.binary_search_by_key(&node, |&(held, _)| held).ok()?;
        Some(self.fractions[at].1.0)
    }

    pub fn treats(&self, node: NodeId) -> bool {
        self.treatments.iter().any(|(given, _)| given.targets.iter().any(|target| target.0 == node))
    }

    /// Adds those whose dose is above 0, and their Boolean reading to `clamps`. There an inhibitor wins
    /// over a stimulus, and a clamp that is there already over both. A treatment that is given twice
    /// has the sum of its doses.
    pub fn add_treatments(
        &mut self,
        clamps: &mut Vec<(NodeId, bool)>,
        given: Vec<(Arc<Treatment>, f64)>,
    ) {
        let (mut doses, mut targets) = (BTreeMap::new(), BTreeMap::new());
        for (treatment, dose) in given.into_iter().filter(|given| given.1 > 0.0) {
            for &(node, activates) in &treatment.targets {
                *targets.entry(node).or_insert(true) &= activates;
            }
            *doses.entry(treatment).or_insert(0.0) += dose;
        }
        for &(node, value) in &*clamps {
            if targets.remove(&node).is_some() && self.fraction(node).is_none() {
                self.fractions.push((node, Amount(f64::from(value))));
                self.fractions.sort_unstable();
            }
        }
        clamps.extend(targets);
        clamps.sort_unstable();
        self.treatments
            .extend(doses.into_iter().map(|(treatment, dose)| (treatment, Amount(dose))));
    }

    /// Whether only the graded model can tell these conditions apart: some fraction lies between 0
    /// and 1, or a treatment of some node has several doses.
    pub fn are_graded<'a>(all: impl Iterator<Item = &'a Self>) -> bool {
        let (mut doses, mut are_graded) = (BTreeMap::new(), false);
        for dosing in all {
            are_graded |= dosing.fractions.iter().any(|(_, fraction)| fraction.0.fract() != 0.0);
            for (given, dose) in
                dosing.treatments.iter().filter(|(given, _)| !given.targets.is_empty())
            {
                are_graded |= *doses.entry(given).or_insert(dose) != dose;
            }
        }
        are_graded
    }

    /// As `A=1 B=0.3`, for these clamps of the same row.
    pub fn clamp_text(&self, clamps: &[(NodeId, bool)], names: &[String]) -> String {
        let word = |&(node, value): &(NodeId, bool)| {
            format!("{}={}", names[node], self.fraction(node).unwrap_or(f64::from(value)))
        };
        clamps.iter().map(word).collect::<Vec<_>>().join(" ")
    }

    /// As `drug@10 other@0.5`.
    pub fn treatment_text(&self) -> String {
        let word = |(given, dose): &(Arc<Treatment>, Amount)| format!("{}@{}", given.name, dose.0);
        self.treatments.iter().map(word).collect::<Vec<_>>().join(" ")
    }
}
