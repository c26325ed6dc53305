//! What a chain asks of the data: "what if this node had that rule?". Each kind of data answers in
//! a file of its own.

mod cavity;
mod evidence;
mod kinetics;
mod node;
mod populations;
mod readout;
mod series;
mod state_data;
mod states;
mod steady_states;
mod trajectories;
mod window;

pub(super) use node::{Costs, RowEvidence};
pub(crate) use populations::PopulationData;
pub(super) use populations::Populations;
pub(crate) use readout::Measurements;
pub(super) use state_data::StateData;
pub(super) use states::HiddenStates;
pub(super) use steady_states::SteadyStates;

use super::rules::formula::Formula;
use super::rules::structure::RuleStructure;
use crate::network::NodeId;
use crate::network::circuit::{Circuit, Literal};
use crate::support::random::Stream;

/// Why a node is visited.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// To find good rules, by any move.
    Explore,
    /// To set the pace of the moves that have a reverse.
    Tune,
    /// To draw from the posterior, by those moves and at that pace.
    Sample,
    /// To be given a rule, with everything else at its likeliest.
    Impose,
}

/// A visit opens a node, walks among its rules by `gain` and `accepts`, and closes it.
pub(super) trait Likelihood {
    fn begin_sweep(&mut self) {}

    /// Whether a node is worth a visit in this sweep. It `is_open` if it has more than one rule.
    fn needs_visit(&mut self, node: NodeId, is_open: bool, rng: &mut Stream) -> bool;

    fn open(&mut self, node: NodeId, rule: &RuleStructure, purpose: Purpose, rng: &mut Stream);

    /// How many changes to propose to a rule with so many inputs: as a tree, and as a normal form.
    fn proposals(&self, inputs: usize) -> [usize; 2];

    /// How many Gibbs draws to make among small rules. Each scores up to twenty.
    fn small_draws(&self) -> usize {
        0
    }

    /// Whether [`Self::gain`] leaves nothing out.
    fn is_gain_exact(&self) -> bool {
        false
    }

    /// What the data say of the truth table over a few `literals`, whatever the current rule.
    fn row_evidence(&self, _literals: &[Literal]) -> Option<RowEvidence> {
        None
    }

    /// Counts a move's own work towards the budget.
    fn add_work(&mut self, _work: u64) {}

    /// How many more changes this visit can put to [`Self::accepts`].
    fn tests_left(&self) -> usize {
        usize::MAX
    }

    /// How much `rule` would raise the log likelihood, as far as can be told cheaply. If that is
    /// less than `needed`, so is the answer, and it need not be exact.
    fn gain(&mut self, rule: &impl Formula, needed: f64) -> f64;

    /// Makes the rule that was scored last the current one, unless what `gain` leaves out costs
    /// more than `allowance`. With none, a Metropolis step draws it.
    fn accepts(&mut self, rule: &impl Formula, allowance: Option<f64>, rng: &mut Stream) -> bool;

    /// Where `gain` is an approximation, corrects a whole walk that has ended at the current rule
    /// (delayed acceptance). If it says no, the rule is again the one that it last confirmed.
    fn confirms(&mut self, _allowance: Option<f64>, _rng: &mut Stream) -> bool {
        true
    }

    /// `rule` is given if the visit has changed it.
    fn close(&mut self, rule: Option<&Circuit>, rng: &mut Stream);

    /// Follows each node's turn in a sweep, visited or not.
    fn end_turn(&mut self, _node: NodeId, _purpose: Purpose, _rng: &mut Stream) {}
}
