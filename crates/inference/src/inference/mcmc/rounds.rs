//! Samples in rounds, each twice as long as the last, until the chains agree or the budget ends.

use std::sync::Arc;

use rayon::prelude::*;

use super::tuning;
use crate::inference::Settings;
use crate::inference::posterior::{Diagnostics, NodeMixing, Risks, Sample};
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
    /// The fraction of the optional edges that are true, if there are any.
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

/// The part of a round between two checks of convergence.
#[derive(Clone, Copy)]
pub(super) struct Batch {
    pub(super) round: Round,
    pub(super) is_first_round: bool,
    pub(super) starts_round: bool,
    /// The fraction of the round that is done at its end.
    pub(super) end: f64,
}

/// A network that a chain keeps, and what else its kind of chain notes of it.
pub(super) struct Draw<Detail> {
    pub(super) rules: Vec<Arc<Circuit>>,
    /// How well it fits, where more is better.
    pub(super) fit: f64,
    pub(super) edge_share: f64,
    pub(super) detail: Detail,
}

/// A chain that is warm.
pub(super) trait Run: Send + Sized {
    type Detail;

    /// How many batches a round after the first has.
    fn batches(_round: Round) -> usize {
        1
    }

    fn sample(&mut self, batch: Batch);

    /// Lets the chains learn from the draws of them all, before the next batch.
    fn adapt(_runs: &mut [Self], _sample: &Sample, _mixing: &[NodeMixing]) {}

    fn draws(&self) -> &[Draw<Self::Detail>];

    fn mean_fit(&self) -> f64 {
        self.draws().iter().map(|draw| draw.fit).sum::<f64>() / self.draws().len() as f64
    }

    fn moves(&self) -> u64;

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
pub(super) struct Budget {
    pub(super) rounds: u32,
    /// Of one chain, for each of `search.max_work`.
    pub(super) work: u64,
    /// Chains that agree go on until each has done this much work, finished so many rounds, and
    /// made so many effective draws of the number of edges.
    pub(super) least_work: u64,
    pub(super) least_rounds: u32,
    pub(super) least_edge_count_draws: f64,
    /// The networks that a chain keeps after the first round, at most.
    pub(super) later_draws: usize,
}

pub(super) fn affordable_draws(wanted: usize, nodes: usize) -> usize {
    wanted.min(tuning::MOST_RULES_KEPT / tuning::CHAINS / nodes.max(1)).max(4)
}

pub(super) fn until_converged<R: Run>(
    runs: &mut [R],
    compiled: &CompiledProblem,
    settings: &Settings,
    plan: (Round, Budget),
) -> Sampled {
    let (sample, mut diagnostics) =
        settings.monitor.heeding_interrupt(|| sample_rounds(runs, compiled, settings, plan));
    let counting = runs.iter().zip(R::have_say(runs)).filter(|(_, has_say)| *has_say);
    let kept: Vec<_> = counting.map(|(run, _)| run.draws()).collect();
    let sample = if kept.len() == runs.len() { sample } else { sample_of(&kept, compiled) };
    // A chain that never fitted has no draws to compare. The others still have their errors.
    if diagnostics.convergence.r_hat.is_none() && kept.len() > 1 {
        diagnostics = diagnose(&sample, &[], compiled).0;
        diagnostics.convergence.converged = false;
    }
    diagnostics.convergence.converged &= !settings.monitor.should_finish();
    let edge_shares: Vec<f64> = kept.into_iter().flatten().map(|draw| draw.edge_share).collect();
    Sampled {
        risks: sample.risks(),
        sample,
        diagnostics,
        edge_share: edge_shares.iter().sum::<f64>() / edge_shares.len() as f64,
        moves: runs.iter().map(R::moves).sum(),
    }
}

fn sample_of<Detail>(chains: &[&[Draw<Detail>]], compiled: &CompiledProblem) -> Sample {
    Sample::of_chains(
        compiled.nodes(),
        chains.iter().map(|draws| draws.iter().map(|draw| &draw.rules)),
    )
}

fn diagnose(
    sample: &Sample,
    fits: &[f64],
    compiled: &CompiledProblem,
) -> (Diagnostics, Vec<NodeMixing>) {
    let sources = |node, rule: &Circuit| compiled.wired(node, rule).nodes();
    Diagnostics::new(sample, compiled.graph, sources, fits)
}

/// Returns the draws of all chains, whether they have a say or not, and their diagnostics.
fn sample_rounds<R: Run>(
    runs: &mut [R],
    compiled: &CompiledProblem,
    settings: &Settings,
    (first, budget): (Round, Budget),
) -> (Sample, Diagnostics) {
    let work = |runs: &[R]| runs.iter().map(R::work).sum::<u64>() / runs.len() as u64;
    let most_work = settings.search.max_work.saturating_mul(budget.work);
    let (mut round, mut number, mut done, mut spent) = (first, 1, 0, 0);
    loop {
        let (batches, before) = (if number == 1 { 1 } else { R::batches(round) }, work(runs));
        done += 1;
        let end = done as f64 / batches as f64;
        let batch = Batch { round, is_first_round: number == 1, starts_round: done == 1, end };
        each(runs, settings, |run| run.sample(batch));
        let taken = work(runs).saturating_sub(before);
        spent += taken;

        let all: Vec<_> = runs.iter().map(R::draws).collect();
        let fits: Vec<f64> = runs.iter().flat_map(R::draws).map(|draw| draw.fit).collect();
        let sample = sample_of(&all, compiled);
        let (diagnostics, mixing) = diagnose(&sample, &fits, compiled);
        if let Some(status) = diagnostics.status() {
            settings.monitor.report_status(&format!("round {number}, {status}"));
        }
        let ends_round = done == batches;
        let rounds_done = number - u32::from(!ends_round);
        let is_enough = diagnostics.convergence.converged
            && rounds_done >= budget.least_rounds
            && diagnostics.edge_count_draws >= budget.least_edge_count_draws
            && spent >= budget.least_work;
        let is_affordable = settings.search.max_rounds.is_some()
            || spent + (taken << u32::from(ends_round)) <= most_work;
        if is_enough
            || rounds_done == settings.most_rounds(budget.rounds)
            || !is_affordable
            || settings.monitor.should_finish()
        {
            return (sample, diagnostics);
        }

        if ends_round {
            let are_astray = R::are_astray(runs);
            let strays = runs.iter_mut().zip(are_astray).filter(|(_, is_astray)| *is_astray);
            let mut strays: Vec<&mut R> = strays.map(|(run, _)| run).collect();
            each(&mut strays, settings, |run| run.restart());
            spent += work(runs).saturating_sub(before + taken);
            round = Round {
                sweeps: 2 * round.sweeps,
                draws: affordable_draws(budget.later_draws.max(first.draws), compiled.nodes()),
                work: round.work.saturating_mul(2),
            };
            (number, done) = (number + 1, 0);
        }
        R::adapt(runs, &sample, &mixing);
    }
}
