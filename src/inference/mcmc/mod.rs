//! The posterior of `bayes` on hidden states and wide rules, by Markov chains.

mod chain;
mod consensus;
pub(super) mod cultures;
mod hyperparameters;
mod likelihood;
mod moves;
mod rounds;
mod schedule;
mod tuning;

use std::sync::atomic::AtomicUsize;

use chain::{Chain, RuleSpace};
use likelihood::{Costs, Evidence, HiddenStates, SteadyStates};
pub(super) use likelihood::{Cultures, Measurements};
use moves::formula::Formula;
use moves::structure::RuleStructure;
pub(super) use rounds::Budget;
use rounds::Run;

use super::posterior::{Diagnostics, Risks, Sample};
use super::problem::compiled::{CompiledProblem, Fit, HiddenState, Kind, Transition};
use super::{ErrorRate, Problem, Settings};
use crate::network::Graph;
use crate::network::circuit::Circuit;
use crate::support::random::{Seed, Stream};

/// What the chains of one problem have in common.
struct Shared<'a> {
    compiled: &'a CompiledProblem<'a>,
    settings: &'a Settings,
    evidence: Evidence,
    space: RuleSpace<'a>,
    /// The transitions of the states that need only be stable, and all the others with their hidden states.
    stable_transitions: Vec<&'a Transition>,
    linked_transitions: Vec<&'a Transition>,
    linked_hidden_states: Vec<HiddenState>,
    /// With no error rate: the solver's fit, and the cost that no network of the sample may pass.
    target: Option<(&'a Fit, u64)>,
    /// Whether the solver could not prove that cost the least, and so cannot bring a chain to it.
    is_out_of_reach: bool,
    /// The sweeps of each stage, the work after which it hurries, and that at which it ends.
    annealing: usize,
    sampling: usize,
    usual_work: u64,
    most_work: u64,
    draws: usize,
    /// How many times the usual work a small problem gets.
    extra_sweeps: usize,
    chains: usize,
    sweeps_done: AtomicUsize,
}

/// What the chains have drawn, under any likelihood.
pub(crate) struct Sampled {
    /// Its circuits are over rule inputs.
    pub(super) sample: Sample,
    pub(super) risks: Vec<Risks>,
    pub(super) diagnostics: Diagnostics,
    edge_share: f64,
    pub(super) moves: u64,
}

impl Sampled {
    /// The share of the optional edges that are true, if there are any.
    pub(super) fn edge_share(&self, graph: &Graph) -> Option<f64> {
        graph.edges().any(|(edge, _)| edge.optional).then_some(self.edge_share)
    }
}

pub(super) struct SampledStates {
    pub(super) fit: Fit,
    pub(super) sampled: Sampled,
    pub(super) error_rate: f64,
    /// Whether some chain found a fit with no help from the solver.
    pub(super) is_unaided: bool,
}

/// `best` is the solver's fit and the least cost that it has proven, where measurements are taken to
/// have no error rate.
pub(super) fn sample(
    problem: &Problem,
    compiled: &CompiledProblem,
    settings: &Settings,
    best: Option<(&Fit, u64)>,
    seed: Seed,
) -> SampledStates {
    let shared = Shared::new(problem, compiled, settings, best);
    let start = |chain: usize| schedule::Run::new(&shared, seed, chain);
    let mut runs: Vec<schedule::Run> = (0..tuning::CHAINS).map(start).collect();
    rounds::each(&mut runs, settings, schedule::Run::warm_up);
    let plan = (shared.first_round(), shared.budget());
    let sampled = rounds::until_converged(&mut runs, compiled, settings, plan);
    let mut has_say = Run::have_say(&runs).into_iter();
    runs.retain(|_| has_say.next() == Some(true));

    let wrongs: Vec<f64> = runs.iter().flat_map(|run| &run.wrongs).copied().collect();
    let mean =
        |of: fn(f64) -> f64| wrongs.iter().copied().map(of).sum::<f64>() / wrongs.len() as f64;
    let fits: Vec<&Fit> = runs.iter().filter_map(|run| run.last.as_ref()).collect();
    let fit = consensus::nearest(&shared, &sampled, &fits, mean(|wrong| wrong));
    SampledStates {
        fit: fit.unwrap_or_else(|| shared.start(false, &mut seed.stream())),
        sampled,
        error_rate: mean(|wrong| 1.0 / (1.0 + wrong.exp())),
        is_unaided: runs.iter().any(|run| !run.was_mended),
    }
}

/// A fit from one annealed chain, for the solver to improve on.
pub(super) fn annealed(
    problem: &Problem,
    compiled: &CompiledProblem,
    settings: &Settings,
    seed: Seed,
) -> Option<Fit> {
    let settings = Settings { error_rate: ErrorRate::Auto, ..settings.clone() };
    let shared =
        Shared { sampling: 0, chains: 1, ..Shared::new(problem, compiled, &settings, None) };
    schedule::last_fit(&shared, seed).filter(|fit| compiled.judge(fit).fits())
}

/// `fit`, or one that overrules less, from a chain that starts there. No fit costs less than `floor`.
pub(super) fn cheapened(
    problem: &Problem,
    compiled: &CompiledProblem,
    settings: &Settings,
    (fit, floor): (Fit, u64),
    seed: Seed,
) -> Fit {
    if compiled.overruling(&fit).cost <= floor {
        return fit;
    }
    let settings = Settings { error_rate: ErrorRate::default(), ..settings.clone() };
    let shared =
        Shared { chains: 1, ..Shared::new(problem, compiled, &settings, Some((&fit, floor))) };
    let found = schedule::last_fit(&shared, seed).filter(|own| compiled.judge(own).fits());
    found
        .filter(|own| compiled.overruling(own).cost < compiled.overruling(&fit).cost)
        .unwrap_or(fit)
}

/// Each rule as a sample holds it, so that equal ones are equal circuits.
pub(super) fn canonical(rules: &[Circuit]) -> Vec<Circuit> {
    rules
        .iter()
        .map(|rule| {
            RuleStructure::of_circuit(rule)
                .map_or_else(|| rule.clone(), |structure| structure.circuit())
        })
        .collect()
}

impl<'a> Shared<'a> {
    fn new(
        problem: &Problem,
        compiled: &'a CompiledProblem<'a>,
        settings: &'a Settings,
        best: Option<(&'a Fit, u64)>,
    ) -> Self {
        let mut transitions_of = vec![0; compiled.hidden_states()];
        for transition in &compiled.transitions {
            let is_stable = transition.kind == Kind::Step && transition.from == transition.to;
            transitions_of[transition.from] += if is_stable { 1 } else { 2 };
            transitions_of[transition.to] += if is_stable { 0 } else { 2 };
        }
        let (stable_transitions, linked_transitions): (Vec<_>, Vec<_>) =
            compiled.transitions.iter().partition(|transition| transitions_of[transition.to] == 1);

        let rule_inputs = compiled.rule_inputs.iter().map(Vec::len).sum::<usize>().max(1);
        let few = if settings.has_fixed_length {
            tuning::FEW_INPUTS_IN_TRIAL
        } else {
            tuning::FEW_INPUTS
        };
        let linked_words = linked_transitions.len().div_ceil(64).max(1);
        let extra =
            (few.pow(2) / rule_inputs.pow(2) / linked_words).clamp(1, tuning::MOST_EXTRA_SWEEPS);
        let settles_soon = best.is_some()
            && linked_transitions.is_empty()
            && SteadyStates::may_be_whole(compiled)
            && compiled.known_share() >= tuning::NEARLY_ALL_KNOWN;
        let mut sweeps = settings.search.gibbs_sweeps.min(1 << 24);
        if settles_soon && settings.has_fixed_length && extra == 1 {
            sweeps = (sweeps as f64 * tuning::STEADY_TRIAL_SHARE).ceil() as usize;
        }
        let target = best.map(|(fit, _)| (fit, compiled.overruling(fit).cost));
        // The work that a sweep may take grows as the problem does, and no faster.
        let size = (rule_inputs.max(tuning::USUAL_INPUTS)
            * compiled.transitions.len().div_ceil(64).max(1)) as u64;

        Self {
            compiled,
            settings,
            evidence: Evidence::new(compiled),
            space: RuleSpace::new(problem, compiled, settings),
            stable_transitions,
            linked_transitions,
            linked_hidden_states: HiddenState::all(compiled.hidden_states())
                .filter(|&hidden_state| transitions_of[hidden_state] != 1)
                .collect(),
            target,
            is_out_of_reach: target.zip(best).is_some_and(|((_, cost), (_, floor))| floor < cost),
            annealing: if settles_soon {
                sweeps.div_ceil(tuning::STEADY_ANNEALING)
            } else {
                sweeps
            },
            sampling: sweeps * extra,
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

    fn has_series(&self) -> bool {
        self.linked_transitions.iter().any(|own| own.from != own.to)
    }

    fn budget(&self) -> Budget {
        let inputs: usize = self.compiled.rule_inputs.iter().map(Vec::len).sum();
        let size = inputs * self.compiled.transitions.len().div_ceil(64).max(1);
        let fraction = (size as f64 / tuning::FULL_BUDGET_SIZE).powi(2);
        let work = tuning::FURTHER_WORK as f64 * fraction.clamp(tuning::LEAST_BUDGET_FRACTION, 1.0);
        Budget { rounds: tuning::MOST_ROUNDS, work: work as u64 }
    }

    fn first_round(&self) -> rounds::Round {
        rounds::Round { sweeps: self.sampling, draws: self.draws, work: self.most_work }
    }

    /// The measured values, under the initial model's rules or the rule of thumb. If it `is_wired`,
    /// a node with few optional inputs has them all, and the hidden values follow the rules.
    fn start(&self, is_wired: bool, rng: &mut Stream) -> Fit {
        let share = if is_wired { 1.0 } else { tuning::FIRST_SHARE };
        let rules = self.space.first_rules(tuning::FIRST_INPUTS, share, rng);
        let values = if is_wired {
            self.compiled.simulated_values(&rules)
        } else {
            self.compiled.measured_values()
        };
        Fit { rules, values }
    }

    fn chain(&'a self, start: &Fit, costs: Costs, rng: Stream) -> Chain<'a, HiddenStates<'a>> {
        let mut chain = Chain::new(&self.space, &start.rules, HiddenStates::new(self, costs), rng);
        chain.likelihood.load(&chain.circuits(), &start.values);
        chain
    }
}

impl Chain<'_, HiddenStates<'_>> {
    fn load(&mut self, fit: &Fit) {
        self.set_rules(&fit.rules);
        self.likelihood.load(&self.circuits(), &fit.values);
    }

    fn fit(&self) -> Fit {
        Fit { rules: self.circuits(), values: self.likelihood.values() }
    }

    fn overruled(&self) -> f64 {
        self.likelihood.overruled(&self.rules)
    }
}

/// A few Metropolis steps on one number, long and short.
fn walk(start: f64, log_density: impl Fn(f64) -> f64, rng: &mut Stream) -> f64 {
    let (mut at, mut density) = (start, log_density(start));
    for reach in [4.0, 1.0, 0.25, 2.0, 0.5, 0.1, 0.02] {
        let next = at + reach * (2.0 * rng.unit() - 1.0);
        let next_density = log_density(next);
        if density - next_density < rng.allowance() {
            (at, density) = (next, next_density);
        }
    }
    at
}
