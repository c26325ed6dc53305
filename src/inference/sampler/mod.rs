//! The posterior of `bayes` on hidden states and wide rules, by Markov chains.

mod blocks;
mod chain;
mod consensus;
mod evidence;
mod form;
mod linked;
mod local;
mod schedule;
mod shape;
mod style;
mod tree;

use std::sync::atomic::AtomicUsize;

use evidence::Evidence;
use rayon::prelude::*;
use shape::{Formula, Options, Shape};

use super::sample::{Risks, Sample};
use super::scene::{Fit, Kind, Misfit, Scene, Slot, Tie};
use super::{ErrorRate, Problem, Settings};
use crate::network::circuit::Circuit;
use crate::random::{Seed, Stream};

const CHAINS: usize = 4;
/// A chain is taken to be stuck if its log likelihood stays this far below another's.
const STRAY_LIKELIHOOD: f64 = 20.0;
/// Networks kept from each chain, and fewer where all of them would have more rules than this.
const DRAWS: usize = 64;
const MOST_RULES_KEPT: usize = 500_000;
/// A problem with fewer channels than this gets more sweeps, as they cost next to nothing. A user's
/// one problem can afford more than each of a sweep's thousands.
const FEW_CHANNELS: usize = 64;
const FEW_CHANNELS_IN_BULK: usize = 24;
const MOST_EXTRA_SWEEPS: usize = 16;
/// Rules that a usual sweep evaluates, for each channel and 64 ties, in a graph of at least so many.
const WORK_PER_CHANNEL: u64 = 70;
const USUAL_CHANNELS: usize = 160;
/// The optional channels that a rule starts with, on average.
const FIRST_CHANNELS: f64 = 3.0;

/// What the chains of one problem have in common.
struct Shared<'a> {
    scene: &'a Scene<'a>,
    settings: &'a Settings,
    evidence: Evidence,
    options: Vec<Options<'a>>,
    initial: Vec<Option<Shape>>,
    /// The ties of the states that need only be stable, and all the others with their slots.
    stable_ties: Vec<&'a Tie>,
    linked_ties: Vec<&'a Tie>,
    linked_slots: Vec<Slot>,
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
    leisure: usize,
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
    scene: &Scene,
    settings: &Settings,
    best: Option<(&Fit, u64)>,
    seed: Seed,
) -> Sampled {
    let shared = Shared::new(problem, scene, settings, best);
    let run = |chain: usize| schedule::run(&shared, seed.child_number(chain));
    let mut chains: Vec<schedule::Draws> = if settings.is_serial {
        (0..CHAINS).map(run).collect()
    } else {
        (0..CHAINS).into_par_iter().map(run).collect()
    };
    // Chains that fit less well than others have no say.
    let rank = |draws: &schedule::Draws| {
        let misfit = draws.last.as_ref().map_or_else(Misfit::default, |fit| scene.judge(fit));
        (misfit.unmet, misfit.contradicted, if best.is_some() { misfit.cost } else { 0 })
    };
    let ranks: Vec<_> = chains.iter().map(rank).collect();
    let mut is_best = ranks.iter().map(|own| Some(own) == ranks.iter().min());
    let moves = chains.iter().map(|draws| draws.moves).sum();
    chains.retain(|_| is_best.next() == Some(true));

    let least = chains.iter().map(|draws| draws.overruled).fold(f64::INFINITY, f64::min);
    let wrong = chains.iter().flat_map(|draws| &draws.learnt).map(|own| own.0).fold(0.0, f64::max);
    chains.retain(|draws| best.is_some() || wrong * (draws.overruled - least) <= STRAY_LIKELIHOOD);

    let sample = Sample::of_chains(scene.nodes(), chains.iter().map(|draws| &draws.networks[..]));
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
    scene: &Scene,
    settings: &Settings,
    seed: Seed,
) -> Option<Fit> {
    let settings = Settings { error_rate: ErrorRate::Auto, ..settings.clone() };
    let shared = Shared { sampling: 0, chains: 1, ..Shared::new(problem, scene, &settings, None) };
    schedule::run(&shared, seed).last.filter(|fit| scene.judge(fit).fits())
}

/// `fit`, or one that overrules less, from a chain that starts there. No fit costs less than `floor`.
pub(super) fn cheapened(
    problem: &Problem,
    scene: &Scene,
    settings: &Settings,
    (fit, floor): (Fit, u64),
    seed: Seed,
) -> Fit {
    if scene.overruling(&fit).cost <= floor {
        return fit;
    }
    let settings = Settings { error_rate: ErrorRate::default(), ..settings.clone() };
    let shared =
        Shared { chains: 1, ..Shared::new(problem, scene, &settings, Some((&fit, floor))) };
    let found = schedule::run(&shared, seed).last.filter(|own| scene.judge(own).fits());
    found.filter(|own| scene.overruling(own).cost < scene.overruling(&fit).cost).unwrap_or(fit)
}

/// Each rule as a sample holds it, so that equal ones are equal circuits.
pub(super) fn canonical(rules: &[Circuit]) -> Vec<Circuit> {
    rules
        .iter()
        .map(|rule| Shape::of_circuit(rule).map_or_else(|| rule.clone(), |shape| shape.circuit()))
        .collect()
}

impl<'a> Shared<'a> {
    fn new(
        problem: &Problem,
        scene: &'a Scene<'a>,
        settings: &'a Settings,
        best: Option<(&'a Fit, u64)>,
    ) -> Self {
        let mut ties_of = vec![0; scene.slots()];
        for tie in &scene.ties {
            let is_stable = tie.kind == Kind::Step && tie.from == tie.to;
            ties_of[tie.from] += if is_stable { 1 } else { 2 };
            ties_of[tie.to] += if is_stable { 0 } else { 2 };
        }
        let (stable_ties, linked_ties) = scene.ties.iter().partition(|tie| ties_of[tie.to] == 1);
        let initial =
            scene.adopted(problem).iter().map(|rule| Shape::of_circuit(rule.as_ref()?)).collect();
        let channels = scene.channels.iter().map(Vec::len).sum::<usize>().max(1);
        let few = if settings.is_serial { FEW_CHANNELS_IN_BULK } else { FEW_CHANNELS };
        let extra = (few.pow(2) / channels.pow(2)).clamp(1, MOST_EXTRA_SWEEPS);
        let sweeps = settings.search.gibbs_sweeps.min(1 << 24);
        let target = best.map(|(fit, _)| (fit, scene.overruling(fit).cost));
        // The work that a sweep may take grows as the problem does, and no faster.
        let size = (channels.max(USUAL_CHANNELS) * scene.ties.len().div_ceil(64).max(1)) as u64;
        Self {
            scene,
            settings,
            evidence: Evidence::new(scene),
            options: scene.channels.iter().map(|own| Options::new(own)).collect(),
            initial,
            stable_ties,
            linked_ties,
            linked_slots: (0..scene.slots()).filter(|&slot| ties_of[slot] != 1).collect(),
            target,
            is_out_of_reach: target.zip(best).is_some_and(|((_, cost), (_, floor))| floor < cost),
            annealing: sweeps,
            sampling: sweeps * extra,
            usual_work: (size * WORK_PER_CHANNEL).saturating_mul(sweeps.max(1) as u64),
            most_work: settings.search.work().saturating_mul(size / USUAL_CHANNELS as u64),
            draws: (DRAWS * extra * sweeps.div_ceil(60).clamp(1, 64))
                .min(MOST_RULES_KEPT / CHAINS / scene.nodes().max(1))
                .max(4),
            leisure: extra,
            chains: CHAINS,
            sweeps_done: AtomicUsize::new(0),
        }
    }

    /// The measured values, under the initial model's rules or the rule of thumb.
    fn start(&self, rng: &mut Stream) -> Fit {
        let mut rules = Vec::new();
        for (options, initial) in self.options.iter().zip(&self.initial) {
            let chance = (FIRST_CHANNELS / options.len() as f64).min(0.7);
            let used: Vec<usize> = (0..options.len())
                .filter(|&at| !options.is_optional(at) || rng.unit() < chance)
                .collect();
            let literals = used.into_iter().map(|channel| options.signed(channel, rng));
            rules.push(
                initial.as_ref().map_or_else(|| Circuit::rule_of_thumb(literals), Shape::circuit),
            );
        }
        Fit { rules, values: self.scene.measured_values() }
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
