//! What an experiment says of one whole state of the network.

use std::sync::Arc;

use crate::network::NodeId;
use crate::network::cell_group::CellGroup;
use crate::network::dosing::Dosing;
use crate::network::ids::index_type;
pub use crate::network::{How, Stability};

/// One row of a table of states. Records with the same name speak of the same hidden state.
///
/// ```
/// # use taboon_inference::inference as taboon;
/// use taboon::{How, Record, Stability};
///
/// let knock_out = Record::new("ko").clamp("PI3K", false).value("Akt", false).level("Erk", 0.8);
/// let later = Record::new("t1").after("t0", How::Steps(1)).stability(Stability::Any);
/// ```
#[derive(Clone, Debug)]
pub struct Record {
    pub(crate) state: String,
    pub(crate) clamps: Vec<(String, bool)>,
    pub(crate) levels: Vec<(String, f64)>,
    pub(crate) stability: Stability,
    pub(crate) after: Option<(String, How)>,
    pub(crate) amounts: Vec<(String, f64)>,
    pub(crate) time: Option<f64>,
    pub(crate) doses: Vec<Dose>,
}

/// A treatment's name, its targets, and how much of it was given.
type Dose = (String, Vec<(String, bool)>, f64);

impl Record {
    /// A stable state of which nothing is known yet.
    pub fn new(state: impl Into<String>) -> Self {
        let (clamps, levels, amounts, doses, after, time) = Default::default();
        let stability = Stability::Stable;
        Self { state: state.into(), clamps, levels, stability, after, amounts, time, doses }
    }

    /// Holds `node` at `value`, so that its rule does not apply: a knock-out, a drug, a stimulus.
    #[must_use]
    pub fn clamp(mut self, node: impl Into<String>, value: bool) -> Self {
        self.clamps.push((node.into(), value));
        self
    }

    /// Gives a population a drug or a stimulus, which activates (`true`) or inhibits each of its
    /// `targets`. The graded model learns how well it works at each dose.
    #[must_use]
    pub fn dose(
        mut self,
        treatment: impl Into<String>,
        targets: &[(&str, bool)],
        dose: f64,
    ) -> Self {
        let targets = targets.iter().map(|&(node, value)| (node.to_owned(), value));
        self.doses.push((treatment.into(), targets.collect(), dose));
        self
    }

    /// A measured value.
    #[must_use]
    pub fn value(self, node: impl Into<String>, value: bool) -> Self {
        self.level(node, f64::from(u8::from(value)))
    }

    /// A measured level from 0 to 1. Between those it is soft: overruling y costs |2y − 1|.
    #[must_use]
    pub fn level(mut self, node: impl Into<String>, level: f64) -> Self {
        self.levels.push((node.into(), level));
        self
    }

    /// A measurement of a population, in any units.
    #[must_use]
    pub fn amount(mut self, node: impl Into<String>, amount: f64) -> Self {
        self.amounts.push((node.into(), amount));
        self
    }

    /// When a population was measured, counted from the start of its treatment. It is then not taken
    /// to have settled.
    #[must_use]
    pub fn time(self, time: f64) -> Self {
        Self { time: Some(time), stability: Stability::Any, ..self }
    }

    /// What the state must do under its clamps.
    #[must_use]
    pub fn stability(self, stability: Stability) -> Self {
        Self { stability, ..self }
    }

    /// The state follows the one of that name, once this record's clamps are set.
    #[must_use]
    pub fn after(self, state: impl Into<String>, how: How) -> Self {
        Self { after: Some((state.into(), how)), ..self }
    }
}

index_type! {
    /// A position among a problem's named states.
    StateId
}

/// Nodes and the values at which they are held, sorted.
pub type Clamps = Vec<(NodeId, bool)>;

/// A record, with its names looked up.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub state: StateId,
    pub clamps: Clamps,
    pub dosing: Dosing,
    pub levels: Vec<(NodeId, f64)>,
    pub stability: Stability,
    pub after: Option<(StateId, How)>,
    pub time: Option<f64>,
    /// For a population, what each of the levels counts for. Empty if each counts for 1.
    pub weights: Vec<f64>,
    /// The single cells whose means the levels are, where those count too.
    pub cells: Option<Arc<CellGroup>>,
    /// Which start it has, where populations under the same clamps come to rest in different states.
    pub fate: Option<u32>,
}

impl Entry {
    pub fn stable(state: StateId, clamps: Clamps) -> Self {
        let (levels, weights) = Default::default();
        Self {
            state,
            clamps,
            dosing: Dosing::default(),
            levels,
            stability: Stability::Stable,
            after: None,
            time: None,
            weights,
            cells: None,
            fate: None,
        }
    }

    /// Forgets all that was measured.
    pub(crate) fn hide_values(&mut self) {
        (self.levels, self.weights, self.cells) = Default::default();
    }

    pub(crate) fn weight(&self, level: usize) -> f64 {
        self.weights.get(level).copied().unwrap_or(1.0)
    }

    pub fn clamp_on(&self, node: NodeId) -> Option<bool> {
        let at = self.clamps.binary_search_by_key(&node, |&(node, _)| node).ok()?;
        Some(self.clamps[at].1)
    }

    /// Each clamped node, with the fraction of the cells in which it is held on.
    pub fn clamp_levels(&self) -> impl Iterator<Item = (NodeId, f64)> {
        let level = |&(node, value): &(NodeId, bool)| {
            (node, self.dosing.fraction(node).unwrap_or(f64::from(value)))
        };
        self.clamps.iter().map(level)
    }

    /// All that was done to it.
    pub fn condition(&self) -> (&Clamps, &Dosing) {
        (&self.clamps, &self.dosing)
    }

    pub fn is_never(&self) -> bool {
        matches!(self.after, Some((_, How::Never)))
    }
}
