//! The posterior of `bayes` on hidden states and wide rules, by Markov chains.

mod chain;
mod consensus;
mod hyperparameters;
mod likelihood;
mod moves;
mod schedule;
mod tuning;

use std::sync::atomic::AtomicUsize;

use chain::{Chain, RuleSpace};
use likelihood::{Costs, Evidence, HiddenStates};
use moves::structure::{Formula, RuleStructure};
use rayon::prelude::*;

use super::posterior::{Risks, Sample};
use super::problem::compiled::{CompiledProblem, Fit, HiddenState, Kind, Misfit, Transition};
use super::{ErrorRate, Problem, Settings};
use crate::network::circuit::Circuit;
use crate::support::random::{Seed, Stream};

/// What the chains of one problem have in common.
struct Shared<'a> {
    compiled: &'a CompiledProblem<'a>,
    settings: &'a Settings,
    evidence: Evidence,
    space: RuleSpace<'a>,
    /// The transitions of the states that need only be stable, and all the others with their slots.
    stable_transitions: Vec<&'a Transition>,
    linked_transitions: Vec<&'a Transition>,
    linked_slots: Vec<HiddenState>,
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

pub(super) struct Sampled {
    pub(super) fit: Fit,
    /// Its circuits are over channels.
    pub(super) sample: Sample,
    pub(super) risks: Vec<Risks>,
    pub(super) error_rate: f64,
    pub(super) edge_share: f64,
    pub(super) moves: u64,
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
) -> Sampled {
    let shared = Shared::new(problem, compiled, settings, best);
    let run = |chain: usize| schedule::run(&shared, seed.child_number(chain));
    let mut chains: Vec<schedule::Draws> = if settings.is_serial {
        (0..tuning::CHAINS).map(run).collect()
    } else {
        (0..tuning::CHAINS).into_par_iter().map(run).collect()
    };
    // Chains that fit less well than others have no say.
    let rank = |draws: &schedule::Draws| {
        let misfit = draws.last.as_ref().map_or_else(Misfit::default, |fit| compiled.judge(fit));
        (misfit.unmet, misfit.contradicted, if best.is_some() { misfit.cost } else { 0 })
    };
    let ranks: Vec<_> = chains.iter().map(rank).collect();
    let mut is_best = ranks.iter().map(|own| Some(own) == ranks.iter().min());
    let moves = chains.iter().map(|draws| draws.moves).sum();
    chains.retain(|_| is_best.next() == Some(true));

    let least = chains.iter().map(|draws| draws.overruled).fold(f64::INFINITY, f64::min);
    let wrong = chains.iter().flat_map(|draws| &draws.learnt).map(|own| own.0).fold(0.0, f64::max);
    chains.retain(|draws| {
        best.is_some() || wrong * (draws.overruled - least) <= tuning::STRAY_LIKELIHOOD
    });

    let sample =
        Sample::of_chains(compiled.nodes(), chains.iter().map(|draws| &draws.networks[..]));
    let risks = sample.risks();
    let learnt: Vec<(f64, f64)> = chains.iter().flat_map(|draws| &draws.learnt).copied().collect();
    let mean =
        |of: fn(&(f64, f64)) -> f64| learnt.iter().map(of).sum::<f64>() / learnt.len() as f64;
    let fits: Vec<&Fit> = chains.iter().filter_map(|draws| draws.last.as_ref()).collect();
    let fit = consensus::nearest(&shared, &sample, &risks, &fits, mean(|own| own.0));
    Sampled {
        fit: fit.unwrap_or_else(|| shared.start(&mut seed.stream())),
        error_rate: mean(|own| 1.0 / (1.0 + own.0.exp())),
        edge_share: mean(|own| own.1),
        is_unaided: chains.iter().any(|draws| !draws.was_mended),
        sample,
        risks,
        moves,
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
    schedule::run(&shared, seed).last.filter(|fit| compiled.judge(fit).fits())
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
    let found = schedule::run(&shared, seed).last.filter(|own| compiled.judge(own).fits());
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
        let mut transitions_of = vec![0; compiled.slots()];
        for transition in &compiled.transitions {
            let is_stable = transition.kind == Kind::Step && transition.from == transition.to;
            transitions_of[transition.from] += if is_stable { 1 } else { 2 };
            transitions_of[transition.to] += if is_stable { 0 } else { 2 };
        }
        let (stable_transitions, linked_transitions) =
            compiled.transitions.iter().partition(|transition| transitions_of[transition.to] == 1);

        let channels = compiled.channels.iter().map(Vec::len).sum::<usize>().max(1);
        let few = if settings.has_fixed_length {
            tuning::FEW_INPUTS_IN_TRIAL
        } else {
            tuning::FEW_INPUTS
        };
        let extra = (few.pow(2) / channels.pow(2)).clamp(1, tuning::MOST_EXTRA_SWEEPS);
        let sweeps = settings.search.gibbs_sweeps.min(1 << 24);
        let target = best.map(|(fit, _)| (fit, compiled.overruling(fit).cost));
        // The work that a sweep may take grows as the problem does, and no faster.
        let size = (channels.max(tuning::USUAL_INPUTS)
            * compiled.transitions.len().div_ceil(64).max(1)) as u64;
        Self {
            compiled,
            settings,
            evidence: Evidence::new(compiled),
            space: RuleSpace::new(problem, compiled, settings),
            stable_transitions,
            linked_transitions,
            linked_slots: (0..compiled.slots()).filter(|&slot| transitions_of[slot] != 1).collect(),
            target,
            is_out_of_reach: target.zip(best).is_some_and(|((_, cost), (_, floor))| floor < cost),
            annealing: sweeps,
            sampling: sweeps * extra,
            usual_work: (size * tuning::WORK_PER_INPUT).saturating_mul(sweeps.max(1) as u64),
            most_work: settings.search.work().saturating_mul(size / tuning::USUAL_INPUTS as u64),
            draws: (tuning::DRAWS * extra * sweeps.div_ceil(60).clamp(1, 64))
                .min(tuning::MOST_RULES_KEPT / tuning::CHAINS / compiled.nodes().max(1))
                .max(4),
            extra_sweeps: extra,
            chains: tuning::CHAINS,
            sweeps_done: AtomicUsize::new(0),
        }
    }

    /// The measured values, under the initial model's rules or the rule of thumb.
    fn start(&self, rng: &mut Stream) -> Fit {
        let rules = self.space.first_rules(tuning::FIRST_INPUTS, rng);
        Fit { rules, values: self.compiled.measured_values() }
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
