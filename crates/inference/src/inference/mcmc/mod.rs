//! The posterior of `bayes` on hidden states and wide rules, by Markov chains.

mod adaptation;
mod block_moves;
mod chain;
mod consensus;
mod hyperparameters;
mod likelihood;
mod metropolis;
mod moves;
pub(super) mod populations;
mod rounds;
mod rules;
mod schedule;
mod shared;
mod trace;
mod tuning;

pub(super) use likelihood::{Measurements, PopulationData};
use rounds::Run;
pub(super) use rounds::Sampled;
pub(super) use rules::structure::canonical;
use shared::Shared;

use super::problem::compiled::Fit;
use super::sat::Solver;
use super::{ErrorRate, Problem, Settings};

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
    solver: Solver,
    best: Option<(&Fit, u64)>,
) -> SampledStates {
    let Solver { compiled, settings, seed } = solver;
    let shared = Shared::new(problem, compiled, settings, best);
    let start = |chain: usize| schedule::Run::new(&shared, seed, chain);
    let mut runs: Vec<schedule::Run> = (0..tuning::CHAINS).map(start).collect();
    rounds::each(&mut runs, settings, schedule::Run::warm_up);
    let plan = (shared.first_round(), shared.budget());
    let sampled = rounds::until_converged(&mut runs, compiled, settings, plan);
    let mut has_say = Run::have_say(&runs).into_iter();
    runs.retain(|_| has_say.next() == Some(true));

    let wrongs: Vec<f64> = runs.iter().flat_map(|run| run.trace.wrong_costs()).collect();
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
pub(super) fn annealed(problem: &Problem, solver: Solver) -> Option<Fit> {
    let Solver { compiled, settings, seed } = solver;
    let settings = Settings { error_rate: ErrorRate::Auto, ..settings.clone() };
    let shared =
        Shared { sampling: 0, chains: 1, ..Shared::new(problem, compiled, &settings, None) };
    schedule::last_fit(&shared, seed)
}

/// `fit`, or one that overrules less, from a chain that starts there. No fit costs less than `floor`.
pub(super) fn cheapened(problem: &Problem, solver: Solver, fit: Fit, floor: u64) -> Fit {
    let Solver { compiled, settings, seed } = solver;
    if compiled.overruling(&fit).cost <= floor {
        return fit;
    }
    let settings = Settings { error_rate: ErrorRate::default(), ..settings.clone() };
    let shared =
        Shared { chains: 1, ..Shared::new(problem, compiled, &settings, Some((&fit, floor))) };
    schedule::last_fit(&shared, seed)
        .filter(|found| compiled.overruling(found).cost < compiled.overruling(&fit).cost)
        .unwrap_or(fit)
}
