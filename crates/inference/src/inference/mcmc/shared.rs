//! What the chains on the hidden states of one problem share: the data, the rule space and the budgets.

use std::sync::atomic::AtomicUsize;

use super::chain::{Chain, RuleSpace};
use super::likelihood::{Costs, HiddenStates, StateData, SteadyStates};
use super::rounds::{self, Budget};
use super::tuning;
use crate::inference::problem::compiled::{CompiledProblem, Fit};
use crate::inference::{Problem, Settings};
use crate::support::random::Stream;

/// What the chains of one problem have in common.
pub(super) struct Shared<'a> {
    pub(super) compiled: &'a CompiledProblem<'a>,
    pub(super) settings: &'a Settings,
    pub(super) data: StateData<'a>,
    pub(super) space: RuleSpace<'a>,
    /// With no error rate: the solver's fit, and the cost that no network of the sample may pass.
    pub(super) target: Option<(&'a Fit, u64)>,
    /// Whether the solver could not prove that cost the least, and so cannot bring a chain to it.
    pub(super) is_out_of_reach: bool,
    /// The sweeps of each stage, the work after which it hurries, and that at which it ends.
    pub(super) annealing: usize,
    pub(super) sampling: usize,
    pub(super) usual_work: u64,
    pub(super) most_work: u64,
    pub(super) draws: usize,
    /// How many times the usual work a small problem gets.
    pub(super) extra_sweeps: usize,
    pub(super) chains: usize,
    pub(super) sweeps_done: AtomicUsize,
}

impl<'a> Shared<'a> {
    pub(super) fn new(
        problem: &Problem,
        compiled: &'a CompiledProblem<'a>,
        settings: &'a Settings,
        best: Option<(&'a Fit, u64)>,
    ) -> Self {
        let data = StateData::new(compiled);
        let rule_inputs = compiled.rule_inputs.iter().map(Vec::len).sum::<usize>().max(1);
        let linked_words = data.linked_transitions.len().div_ceil(64).max(1);
        let extra = (tuning::FEW_INPUTS.pow(2) / rule_inputs.pow(2) / linked_words)
            .clamp(1, tuning::MOST_EXTRA_SWEEPS);
        let settles_soon = best.is_some()
            && data.linked_transitions.is_empty()
            && SteadyStates::may_be_whole(compiled)
            && compiled.known_share() >= tuning::NEARLY_ALL_KNOWN;
        let sweeps = settings.search.gibbs_sweeps.min(1 << 24);
        let [annealing, sampling] = if settles_soon { tuning::SETTLED_FRACTIONS } else { [1.0; 2] }
            .map(|fraction| (fraction * sweeps as f64).ceil() as usize);
        let target = best.map(|(fit, _)| (fit, compiled.overruling(fit).cost));
        // The work that a sweep may take grows as the problem does, and no faster.
        let size = (rule_inputs.max(tuning::USUAL_INPUTS)
            * compiled.transitions.len().div_ceil(64).max(1)) as u64;

        Self {
            compiled,
            settings,
            data,
            space: RuleSpace::new(problem, compiled, settings),
            target,
            is_out_of_reach: target.zip(best).is_some_and(|((_, cost), (_, floor))| floor < cost),
            annealing,
            sampling: if extra == 1 { sampling } else { sweeps * extra },
            usual_work: (size * tuning::WORK_PER_INPUT).saturating_mul(sweeps.max(1) as u64),
            most_work: settings.search.work().saturating_mul(size / tuning::USUAL_INPUTS as u64),
            draws: rounds::affordable_draws(
                tuning::DRAWS * extra * sweeps.div_ceil(60).clamp(1, 64),
                compiled.nodes(),
            ),
            extra_sweeps: extra,
            chains: tuning::CHAINS,
            sweeps_done: AtomicUsize::new(0),
        }
    }

    pub(super) fn has_series(&self) -> bool {
        self.data.linked_transitions.iter().any(|transition| transition.from != transition.to)
    }

    pub(super) fn budget(&self) -> Budget {
        let inputs: usize = self.compiled.rule_inputs.iter().map(Vec::len).sum();
        let size = inputs * self.compiled.transitions.len().div_ceil(64).max(1);
        let fraction = (size as f64 / tuning::FULL_BUDGET_SIZE).powi(2);
        let work = tuning::FURTHER_WORK as f64 * fraction.clamp(tuning::LEAST_BUDGET_FRACTION, 1.0);
        // The learnt moves begin in the second round, and need more time after a short
        // first one. In a large network, a round more is too expensive to make as a precaution.
        let least_rounds = match SteadyStates::may_be_whole(self.compiled) {
            true if self.sampling < self.settings.search.gibbs_sweeps => 3,
            true => 2,
            false => 1,
        };
        Budget {
            rounds: tuning::MOST_ROUNDS,
            work: work as u64,
            least_work: tuning::LEAST_WORK,
            least_rounds,
            least_edge_count_draws: if least_rounds > 1 {
                tuning::LEAST_EDGE_COUNT_DRAWS
            } else {
                0.0
            },
            later_draws: tuning::LATER_DRAWS,
        }
    }

    pub(super) fn first_round(&self) -> rounds::Round {
        rounds::Round { sweeps: self.sampling, draws: self.draws, work: self.most_work }
    }

    /// The measured values, under the initial model's rules or the rule of thumb. If it `is_wired`,
    /// a node with few optional inputs has them all, and the hidden values follow the rules.
    pub(super) fn start(&self, is_wired: bool, rng: &mut Stream) -> Fit {
        let fraction = if is_wired { 1.0 } else { tuning::FIRST_INPUT_FRACTION };
        let rules = self.space.first_rules(tuning::FIRST_INPUTS, fraction, rng);
        let values = if is_wired {
            self.compiled.simulated_values(&rules)
        } else {
            self.compiled.measured_values()
        };
        Fit { rules, values }
    }

    pub(super) fn chain(
        &'a self,
        start: &Fit,
        costs: Costs,
        rng: Stream,
    ) -> Chain<'a, HiddenStates<'a>> {
        let mut chain = Chain::new(
            &self.space,
            &start.rules,
            HiddenStates::new(&self.data, costs, self.extra_sweeps),
            rng,
        );
        chain.likelihood.load(&chain.circuits(), &start.values);
        chain
    }
}

impl Chain<'_, HiddenStates<'_>> {
    pub(super) fn load(&mut self, fit: &Fit) {
        self.set_rules(&fit.rules);
        self.likelihood.load(&self.circuits(), &fit.values);
    }

    pub(super) fn fit(&self) -> Fit {
        Fit { rules: self.circuits(), values: self.likelihood.values() }
    }

    pub(super) fn overruled(&self) -> f64 {
        self.likelihood.overruled(&self.rules)
    }
}
