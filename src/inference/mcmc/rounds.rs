//! Samples in rounds, each twice as long as the last, until the chains agree or the budget ends.
//! Only the last round is kept; to it, the earlier ones are more warm-up.

use std::sync::Arc;

use rayon::prelude::*;

use super::tuning::TUNING;
use crate::inference::Settings;
use crate::inference::posterior::{Diagnostics, Risks, Sample};
use crate::inference::problem::compiled::CompiledProblem;
use crate::network::Graph;
use crate::network::circuit::Circuit;

/// What the chains have drawn, under any likelihood.
pub(crate) struct Sampled {
    /// Its circuits are over rule inputs.
    pub(crate) sample: Sample,
    pub(crate) risks: Vec<Risks>,
    pub(crate) diagnostics: Diagnostics,
    edge_share: f64,
    pub(crate) moves: u64,
}

impl Sampled {
    /// The share of the optional edges that are true, if there are any.
    pub(crate) fn edge_share(&self, graph: &Graph) -> Option<f64> {
        graph.edges().any(|(edge, _)| edge.optional).then_some(self.edge_share)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Round {
    pub(super) sweeps: usize,
    /// The networks to keep, at most.
    pub(super) draws: usize,
    /// After so much, a chain ends the round early.
    pub(super) work: u64,
}

/// What one chain has drawn in one round.
#[derive(Default)]
pub(super) struct Draws {
    pub(super) networks: Vec<Vec<Arc<Circuit>>>,
    /// At each: how well it fits, where more is better, and the share of true edges.
    pub(super) fits: Vec<f64>,
    pub(super) edge_shares: Vec<f64>,
    pub(super) moves: u64,
}

impl Draws {
    pub(super) fn mean_fit(&self) -> f64 {
        self.fits.iter().sum::<f64>() / self.fits.len() as f64
    }
}

/// A chain that is warm.
pub(super) trait Run: Send + Sized {
    fn sample(&mut self, round: Round);

    fn draws(&self) -> &Draws;

    fn work(&self) -> u64;

    /// For each chain, whether it fits as well as the others and so has a say in the sample.
    fn have_say(runs: &[Self]) -> Vec<bool> {
        vec![true; runs.len()]
    }

    /// For each chain, whether it should start again before the next round.
    fn are_astray(runs: &[Self]) -> Vec<bool> {
        Self::have_say(runs).into_iter().map(|has_say| !has_say).collect()
    }

    fn restart(&mut self);
}

pub(super) fn each<R: Send>(
    runs: &mut [R],
    settings: &Settings,
    work: impl Fn(&mut R) + Sync + Send,
) {
    if settings.is_serial {
        runs.iter_mut().for_each(work);
    } else {
        runs.par_iter_mut().for_each(work);
    }
}

/// How far sampling goes on where the chains do not agree, unless `search.max_rounds` says.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    pub(super) rounds: u32,
    /// Of one chain, for each of `search.max_work`.
    pub(super) work: u64,
}

impl Budget {
    /// For the Gibbs chains on rows, which count their own work.
    pub(crate) const ON_ROWS: Self = Self { rounds: TUNING.most_rounds_on_rows, work: u64::MAX };

    pub(crate) fn most_rounds(self, settings: &Settings) -> u32 {
        let usual = if settings.has_fixed_length { 1 } else { self.rounds };
        settings.search.max_rounds.unwrap_or(usual).clamp(1, 24)
    }
}

pub(super) fn affordable_draws(wanted: usize, nodes: usize) -> usize {
    wanted.min(TUNING.most_rules_kept / TUNING.chains / nodes.max(1)).max(4)
}

pub(super) fn until_converged<R: Run>(
    runs: &mut [R],
    compiled: &CompiledProblem,
    settings: &Settings,
    (first, budget): (Round, Budget),
) -> Sampled {
    let nodes = compiled.nodes();
    let sample_of =
        |draws: &[&Draws]| Sample::of_chains(nodes, draws.iter().map(|own| &own.networks[..]));

    let (mut round, mut spent) = (first, 0);
    let mut number = 0;
    loop {
        number += 1;
        let work = |runs: &[R]| runs.iter().map(R::work).sum::<u64>() / runs.len() as u64;
        let before = work(runs);
        each(runs, settings, |run| run.sample(round));
        let (taken, have_say) = (work(runs).saturating_sub(before), R::have_say(runs));
        spent += taken;
        // The check is over all chains, whether they have a say or not.
        let all: Vec<&Draws> = runs.iter().map(R::draws).collect();
        let fits: Vec<f64> = all.iter().flat_map(|draws| &draws.fits).copied().collect();
        let sources = |node, rule: &Circuit| compiled.wired(node, rule).nodes();
        let mut diagnostics = Diagnostics::new(&sample_of(&all), compiled.graph, sources, &fits);
        let is_affordable = settings.search.max_rounds.is_some()
            || spent + 2 * taken <= settings.search.max_work.saturating_mul(budget.work);
        if diagnostics.convergence.converged
            || number == budget.most_rounds(settings)
            || !is_affordable
            || settings.monitor.is_stopped()
        {
            let kept: Vec<&Draws> =
                all.iter().zip(have_say).filter(|own| own.1).map(|own| *own.0).collect();
            let shares: Vec<f64> =
                kept.iter().flat_map(|draws| &draws.edge_shares).copied().collect();
            let sample = sample_of(&kept);
            // A chain that never fitted has no draws to compare. The others still have their errors.
            if diagnostics.convergence.r_hat.is_none() && kept.len() > 1 {
                diagnostics = Diagnostics::new(&sample, compiled.graph, sources, &[]);
                diagnostics.convergence.converged = false;
            }
            return Sampled {
                risks: sample.risks(),
                sample,
                diagnostics,
                edge_share: shares.iter().sum::<f64>() / shares.len() as f64,
                moves: all.iter().map(|draws| draws.moves).sum(),
            };
        }
        let are_astray = R::are_astray(runs);
        let mut strays: Vec<&mut R> =
            runs.iter_mut().zip(are_astray).filter(|own| own.1).map(|own| own.0).collect();
        each(&mut strays, settings, |run| run.restart());
        spent += work(runs).saturating_sub(before + taken);
        round = Round {
            sweeps: 2 * round.sweeps,
            draws: affordable_draws(TUNING.later_draws.max(first.draws), nodes),
            work: round.work.saturating_mul(2),
        };
    }
}
