//! How a chain is run: annealed, brought to a fit, tuned, and then sampled with all tuning frozen.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::adaptation::Adaptation;
use super::chain::Chain;
use super::likelihood::{Costs, HiddenStates, Purpose};
use super::rounds::{self, Batch, Draw, Round};
use super::shared::Shared;
use super::trace::{Detail, Trace};
use super::tuning;
use crate::inference::ErrorRate;
use crate::inference::posterior::{NodeMixing, Sample};
use crate::inference::problem::compiled::{Fit, Misfit, UNIT};
use crate::inference::sat::Solver;
use crate::network::circuit::Circuit;
use crate::support::random::Seed;

pub(super) struct Run<'a> {
    shared: &'a Shared<'a>,
    seed: Seed,
    chain: Chain<'a, HiddenStates<'a>>,
    /// What a broken rule costs once annealing is over, unless the chain needs more to fit.
    usual_broken: f64,
    /// The cost of a wrong value that the error rate gives.
    wrong: f64,
    /// Whether it starts with every path of a sparse graph in place.
    is_wired: bool,
    /// How many times the usual sweeps it is annealed for.
    patience: usize,
    /// Of the chains that it has replaced.
    earlier_work: u64,
    pub(super) was_mended: bool,
    pub(super) trace: Trace,
    /// The last draw with its states.
    pub(super) last: Option<Fit>,
    /// Whether that is a fit.
    has_fitted: bool,
    /// Of the round under way: its costs, its sweeps so far, and the evaluations before it.
    frozen: Costs,
    round_sweeps: usize,
    round_start: u64,
}

/// Where one chain ends up, if that is a fit.
pub(super) fn last_fit(shared: &Shared, seed: Seed) -> Option<Fit> {
    let mut run = Run::new(shared, seed, 0);
    run.warm_up();
    let batch =
        Batch { round: shared.first_round(), is_first_round: true, starts_round: true, end: 1.0 };
    rounds::Run::sample(&mut run, batch);
    run.last.filter(|fit| shared.compiled.judge(fit).fits())
}

impl<'a> Run<'a> {
    /// No part of a path through hidden nodes explains a series, so a chain prunes paths more easily
    /// than it builds them. Every other chain on series therefore starts with them.
    pub(super) fn new(shared: &'a Shared<'a>, seed: Seed, number: usize) -> Self {
        Self::starting(shared, seed.child_number(number), number % 2 == 1 && shared.has_series())
    }

    fn starting(shared: &'a Shared<'a>, seed: Seed, is_wired: bool) -> Self {
        let mut rng = seed.stream();
        let start = shared.start(is_wired, &mut rng);
        let values = (shared.compiled.hidden_states().max(1) * shared.compiled.nodes()) as f64;
        let broken = tuning::FIRST_BROKEN;
        let costs = Costs { wrong: tuning::WRONG_COST_RATIO * broken, broken };
        Self {
            shared,
            seed,
            chain: shared.chain(&start, costs, rng),
            usual_broken: values.ln().max(4.0) + 3.0,
            wrong: match shared.settings.error_rate {
                ErrorRate::Auto => costs.wrong,
                ErrorRate::Fixed(rate) => ((1.0 - rate) / rate).ln().min(Costs::HIGHEST.wrong),
            },
            is_wired,
            patience: 1,
            earlier_work: 0,
            was_mended: false,
            trace: Trace::default(),
            last: None,
            has_fitted: false,
            frozen: costs,
            round_sweeps: 0,
            round_start: 0,
        }
    }

    pub(super) fn warm_up(&mut self) {
        let shared = self.shared;
        if let (Some((fit, _)), true) = (shared.target, shared.is_out_of_reach) {
            shared.sweeps_done.fetch_add(shared.annealing, Ordering::Relaxed);
            // No number of values may be worth a broken rule, as nothing could mend it.
            self.chain.likelihood.costs =
                Costs { wrong: tuning::WRONG_COST_RATIO * self.usual_broken, ..Costs::HIGHEST };
            self.chain.load(fit);
            self.was_mended = true;
        } else {
            self.anneal();
            self.was_mended = !self.settle() && self.mend();
        }
    }

    fn sweep(&mut self, purpose: Purpose) {
        self.chain.move_blocks();
        self.chain.sweep(purpose);
        self.chain.learn_hyperparameters();
        if self.shared.settings.error_rate == ErrorRate::Auto {
            let overruled = self.chain.overruled();
            self.wrong = self
                .shared
                .data
                .evidence
                .learn(self.wrong, overruled, &mut self.chain.rng)
                .min(Costs::HIGHEST.wrong);
        }
        let done = self.shared.sweeps_done.fetch_add(1, Ordering::Relaxed) + 1;
        let total = self.shared.chains * (self.shared.annealing + self.shared.sampling);
        self.shared.settings.monitor.report(
            "sampling",
            done as u64,
            (total * done.div_ceil(total.max(1)).next_power_of_two()) as u64,
        );
    }

    /// How far a stage of so many sweeps is. Where sweeps are expensive it gets fewer.
    fn progress(&self, sweep: usize, sweeps: usize, work_before: u64) -> f64 {
        let (work, fraction) = (
            (self.chain.likelihood.evaluations() - work_before) as f64,
            sweep as f64 / sweeps.max(1) as f64,
        );
        let length = (sweeps as f64
            / self.shared.sampling.max(self.shared.annealing).max(1) as f64)
            .max(1.0);
        let usual =
            (work / length / self.shared.usual_work as f64).min(fraction / tuning::FEWEST_SWEEPS);
        if self.shared.settings.monitor.should_finish() {
            1.0
        } else {
            fraction.max(usual).max(work / length / self.shared.most_work as f64)
        }
    }

    fn anneal(&mut self) {
        self.chain.likelihood.is_annealing = true;
        let sweeps = self.shared.annealing * self.patience;
        let first = if self.is_wired { tuning::WIRED_PROGRESS } else { 0.0 };
        for sweep in 1..=sweeps {
            let progress = self.progress(sweep, sweeps, 0).min(1.0);
            let broken = tuning::FIRST_BROKEN
                * (self.usual_broken / tuning::FIRST_BROKEN)
                    .powf(first + (1.0 - first) * progress * progress);
            self.chain.likelihood.costs =
                Costs { wrong: self.wrong.min(tuning::WRONG_COST_RATIO * broken), broken };
            self.sweep(Purpose::Explore);
            if progress == 1.0 {
                break;
            }
        }
        self.chain.likelihood.is_annealing = false;
    }

    /// Whether some rule or demand is broken, and whether more is overruled than need be.
    fn faults(&mut self) -> (bool, bool) {
        let is_broken = self.chain.likelihood.is_broken() || self.chain.has_idle_source();
        let overrules_too_much = self
            .shared
            .target
            .is_some_and(|(_, cost)| self.chain.overruled() > cost as f64 / UNIT as f64 + 1e-3);
        (is_broken, overrules_too_much)
    }

    /// Whether the chain is at a network that counts. Moves the costs so that it mostly is.
    fn adapt(&mut self) -> bool {
        let (is_broken, overrules_too_much) = self.faults();
        let moved = |cost: f64, rises: bool, least: f64, most: f64| {
            (cost * if rises { tuning::COST_RISE } else { tuning::COST_FALL }).max(least).min(most)
        };
        let costs = &mut self.chain.likelihood.costs;
        costs.wrong = match self.shared.target {
            Some(_) => moved(
                costs.wrong,
                overrules_too_much,
                tuning::WRONG_COST_RATIO * self.usual_broken,
                Costs::HIGHEST.wrong,
            ),
            None => self.wrong,
        };
        costs.broken = moved(
            costs.broken,
            is_broken,
            self.usual_broken.max(costs.wrong / tuning::WRONG_COST_RATIO),
            Costs::HIGHEST.broken,
        );
        !is_broken && !overrules_too_much
    }

    fn settle(&mut self) -> bool {
        for _ in 0..tuning::PATIENCE {
            if self.adapt() {
                return true;
            }
            self.sweep(Purpose::Explore);
        }
        self.adapt()
    }

    /// Moves the chain to a fit that has as many of its rules as can be.
    fn mend(&mut self) -> bool {
        let (Shared { compiled, settings, target, .. }, near) = (self.shared, self.chain.fit());
        let wanted: Vec<Option<Circuit>> = near.rules.iter().cloned().map(Some).collect();
        let solver = Solver { compiled, settings: &settings.quiet(), seed: self.seed };
        let mended = match target {
            _ if !settings.search.complete => None,
            Some((fit, _)) => {
                solver.keeping(fit, &wanted, Some(&near)).or_else(|| Some(Fit::clone(fit)))
            }
            None => solver.mended(&wanted, &near),
        };
        let Some(fit) = mended else { return false };
        self.chain.likelihood.costs = Costs {
            wrong: if target.is_some() { Costs::HIGHEST.wrong } else { self.wrong },
            ..Costs::HIGHEST
        };
        self.chain.load(&fit);
        true
    }

    /// Sets the costs and the paces for a round. Returns the chain's last fit, at which it leaves it.
    fn tune(&mut self, round: Round) -> Option<Fit> {
        let is_after_solver = self.was_mended && self.last.is_none();
        let tuned =
            round.sweeps.min(self.shared.sampling.max(round.sweeps / tuning::SWEEPS_PER_TUNING));
        let sweeps = tuned / tuning::SWEEPS_PER_TUNING * if is_after_solver { 2 } else { 1 };
        let mut home = if self.adapt() {
            Some(self.chain.fit())
        } else {
            self.last.take().filter(|_| self.has_fitted)
        };
        let (work_before, mut away, mut needed) =
            (self.chain.likelihood.evaluations(), 0, Costs::default());
        for sweep in 1..=sweeps {
            self.sweep(if away > 1 || is_after_solver { Purpose::Explore } else { Purpose::Tune });
            if self.adapt() {
                (home, away) = (Some(self.chain.fit()), 0);
            } else {
                let costs = self.chain.likelihood.costs;
                (needed, away) = (needed.at_least(costs), away + 1);
            }
            if let Some(home) = &home
                && away >= tuning::LONGEST_EXCURSION
            {
                self.chain.load(home);
                away = 0;
            }
            if self.progress(sweep, round.sweeps, work_before) * round.sweeps as f64
                >= sweeps as f64
            {
                break;
            }
        }
        self.chain.likelihood.costs = self.chain.likelihood.costs.at_least(needed);
        if let (Some(home), 1..) = (&home, away) {
            self.chain.load(home);
        }
        home
    }

    fn record(&mut self, step: usize) {
        let log_counts = self.chain.likelihood.log_counts();
        self.trace.draws.push(Draw {
            rules: self.chain.rules.clone(),
            fit: -(self.chain.overruled() * 1e3).round() / 1e3,
            edge_share: self.chain.hyperparameters.edge_share(),
            detail: Detail { step, wrong_cost: self.wrong, log_counts },
        });
    }

    /// How far the round is. Only the first is shortened where sweeps are expensive, since that
    /// favours the networks that are cheap to simulate.
    fn round_progress(&self, batch: Batch) -> f64 {
        let Batch { round, is_first_round, .. } = batch;
        if is_first_round || self.shared.settings.monitor.should_finish() {
            return self.progress(self.round_sweeps, round.sweeps, self.round_start);
        }
        let work = self.chain.likelihood.evaluations() - self.round_start;
        (self.round_sweeps as f64 / round.sweeps as f64).max(work as f64 / round.work as f64)
    }
}

impl rounds::Run for Run<'_> {
    type Detail = Detail;

    fn batches(round: Round) -> usize {
        (round.sweeps / tuning::LEAST_BATCH_SWEEPS).clamp(1, tuning::MOST_BATCHES)
    }

    /// A step leads from one fit to the next. One that takes too long is refused, and counts as staying.
    fn sample(&mut self, batch: Batch) {
        let round = batch.round;
        let mut home = if batch.starts_round {
            let home = self.tune(round);
            (self.frozen, self.round_sweeps) = (self.chain.likelihood.costs, 0);
            self.round_start = self.chain.likelihood.evaluations();
            home
        } else {
            self.last.take().filter(|_| self.has_fitted)
        };
        let mut away = 0;
        loop {
            if self.shared.target.is_none() {
                let broken = self.frozen.broken.max(self.wrong / tuning::WRONG_COST_RATIO);
                self.chain.likelihood.costs = Costs { wrong: self.wrong, broken };
            }
            self.sweep(Purpose::Sample);
            self.round_sweeps += 1;
            away += 1;
            if self.faults() == (false, false) {
                (home, away) = (Some(self.chain.fit()), 0);
            } else if let Some(home) = &home
                && away >= tuning::LONGEST_EXCURSION
            {
                self.chain.load(home);
                away = 0;
            }
            if away == 0
                && let Some(step) = self.trace.step()
            {
                self.record(step);
            }
            // A batch does not end in an excursion, so that the next starts from a fit.
            let is_over = self.round_progress(batch) >= batch.end && (away == 0 || home.is_none());
            if is_over || self.trace.draws.len() > 2 * round.draws {
                self.trace.thin(
                    if batch.is_first_round { 0.0 } else { tuning::DISCARDED_FRACTION },
                    round.draws,
                );
            }
            if is_over || self.shared.settings.monitor.is_stopped() {
                break;
            }
        }
        if self.trace.draws.is_empty() {
            if let Some(home) = &home {
                self.chain.load(home);
            }
            // This draw may not fit. Step 0 is dropped when the trace is next thinned.
            self.record(0);
        }
        self.has_fitted = home.is_some();
        self.last = Some(home.unwrap_or_else(|| self.chain.fit()));
    }

    fn adapt(runs: &mut [Self], sample: &Sample, mixing: &[NodeMixing]) {
        let space = &runs[0].shared.space;
        let earlier: Arc<Adaptation> =
            runs.iter().find_map(|run| run.chain.adaptation.clone()).unwrap_or_default();

        let mut adaptation = earlier.renewed(sample, mixing, &space.options, &space.settings.prior);
        if runs[0].chain.likelihood.may_list_all() {
            let has_stable_states = !runs[0].shared.data.stable_transitions.is_empty();
            let rate =
                if has_stable_states { tuning::BLOCK_RATE } else { tuning::SERIES_BLOCK_RATE };
            adaptation.add_blocks(sample, mixing, rate);
        }
        let adaptation = Arc::new(adaptation);
        for run in runs {
            run.chain.likelihood.plan_visits(adaptation.rates.clone());
            run.chain.adaptation = Some(adaptation.clone());
        }
    }

    fn draws(&self) -> &[Draw<Detail>] {
        &self.trace.draws
    }

    fn moves(&self) -> u64 {
        self.chain.moves
    }

    fn work(&self) -> u64 {
        self.earlier_work + self.chain.likelihood.work()
    }

    fn have_say(runs: &[Self]) -> Vec<bool> {
        let is_exact = runs[0].shared.target.is_some();
        let rank = |run: &Self| {
            let misfit = run
                .last
                .as_ref()
                .map_or_else(Misfit::default, |fit| run.shared.compiled.judge(fit));
            (misfit.unmet, misfit.contradicted, if is_exact { misfit.cost } else { 0 })
        };
        let ranks: Vec<_> = runs.iter().map(rank).collect();
        let mut have_say: Vec<bool> =
            ranks.iter().map(|rank| Some(rank) == ranks.iter().min()).collect();
        let fitting =
            || runs.iter().zip(&have_say).filter(|(_, has_say)| **has_say).map(|(run, _)| run);
        let wrong = fitting().flat_map(|run| run.trace.wrong_costs()).fold(0.0, f64::max);
        let are_counted = fitting().all(|run| run.trace.mean_log_counts().is_some());
        let log_likelihood = |run: &Self| {
            let counts = run.trace.mean_log_counts().unwrap_or(0.0);
            let values = if is_exact { 0.0 } else { wrong * run.mean_fit() };
            if are_counted { values - counts } else { values }
        };
        let best = fitting().map(log_likelihood).fold(f64::NEG_INFINITY, f64::max);
        for (run, has_say) in runs.iter().zip(&mut have_say) {
            *has_say &= best - log_likelihood(run) <= tuning::STRAY_LIKELIHOOD;
        }
        have_say
    }

    fn restart(&mut self) {
        *self = Self {
            patience: 2 * self.patience,
            earlier_work: self.work(),
            ..Self::starting(
                self.shared,
                self.seed.child("again"),
                self.shared.has_series() && !self.is_wired,
            )
        };
        self.warm_up();
    }
}
