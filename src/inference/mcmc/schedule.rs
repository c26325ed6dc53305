//! How a chain is run: annealed, brought to a fit, tuned, and then sampled with all tuning frozen.

use std::sync::atomic::Ordering;

use super::chain::Chain;
use super::likelihood::{Costs, HiddenStates, Purpose};
use super::rounds::{self, Draws, Round};
use super::shared::Shared;
use super::tuning::TUNING;
use crate::inference::problem::compiled::{Fit, Misfit, UNIT};
use crate::inference::{ErrorRate, sat};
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
    draws: Draws,
    /// The cost of a wrong value at each draw, and the last draw with its states.
    pub(super) wrongs: Vec<f64>,
    pub(super) last: Option<Fit>,
    /// At each fit where they were counted, what its stable states take from the log likelihood.
    log_counts: Vec<f64>,
}

/// Where one chain ends up.
pub(super) fn last_fit(shared: &Shared, seed: Seed) -> Option<Fit> {
    let mut run = Run::new(shared, seed, 0);
    run.warm_up();
    rounds::Run::sample(&mut run, shared.first_round());
    run.last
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
        let broken = TUNING.first_broken;
        let costs = Costs { wrong: TUNING.wrong_cost_ratio * broken, broken };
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
            draws: Draws::default(),
            wrongs: Vec::new(),
            last: None,
            log_counts: Vec::new(),
        }
    }

    pub(super) fn warm_up(&mut self) {
        let shared = self.shared;
        if let (Some((fit, _)), true) = (shared.target, shared.is_out_of_reach) {
            shared.sweeps_done.fetch_add(shared.annealing, Ordering::Relaxed);
            // No number of values may be worth a broken rule, as nothing could mend it.
            self.chain.likelihood.costs =
                Costs { wrong: TUNING.wrong_cost_ratio * self.usual_broken, ..Costs::HIGHEST };
            self.chain.load(fit);
            self.was_mended = true;
        } else {
            self.anneal();
            self.was_mended = !self.settle() && self.mend(self.seed);
        }
    }

    fn sweep(&mut self, purpose: Purpose) {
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

    /// How far a stage of so many sweeps is. Where sweeps are dear it gets fewer.
    fn progress(&self, sweep: usize, sweeps: usize, work_before: u64) -> f64 {
        let (work, share) = (
            (self.chain.likelihood.evaluations() - work_before) as f64,
            sweep as f64 / sweeps.max(1) as f64,
        );
        let length = (sweeps as f64
            / self.shared.sampling.max(self.shared.annealing).max(1) as f64)
            .max(1.0);
        let usual =
            (work / length / self.shared.usual_work as f64).min(share / TUNING.fewest_sweeps);
        if self.shared.settings.monitor.is_stopped() {
            1.0
        } else {
            share.max(usual).max(work / length / self.shared.most_work as f64)
        }
    }

    fn anneal(&mut self) {
        self.chain.likelihood.is_annealing = true;
        let sweeps = self.shared.annealing * self.patience;
        let first = if self.is_wired { TUNING.wired_progress } else { 0.0 };
        for sweep in 1..=sweeps {
            let progress = self.progress(sweep, sweeps, 0).min(1.0);
            let broken = TUNING.first_broken
                * (self.usual_broken / TUNING.first_broken)
                    .powf(first + (1.0 - first) * progress * progress);
            self.chain.likelihood.costs =
                Costs { wrong: self.wrong.min(TUNING.wrong_cost_ratio * broken), broken };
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
        let is_dear = self
            .shared
            .target
            .is_some_and(|(_, cost)| self.chain.overruled() > cost as f64 / UNIT as f64 + 1e-3);
        (is_broken, is_dear)
    }

    /// Whether the chain is at a network that counts. Moves the costs so that it mostly is.
    fn adapt(&mut self) -> bool {
        let (is_broken, is_dear) = self.faults();
        let moved = |cost: f64, rises: bool, least: f64, most: f64| {
            (cost * if rises { TUNING.cost_rise } else { TUNING.cost_fall }).max(least).min(most)
        };
        let costs = &mut self.chain.likelihood.costs;
        costs.wrong = match self.shared.target {
            Some(_) => moved(
                costs.wrong,
                is_dear,
                TUNING.wrong_cost_ratio * self.usual_broken,
                Costs::HIGHEST.wrong,
            ),
            None => self.wrong,
        };
        costs.broken = moved(
            costs.broken,
            is_broken,
            self.usual_broken.max(costs.wrong / TUNING.wrong_cost_ratio),
            Costs::HIGHEST.broken,
        );
        !is_broken && !is_dear
    }

    fn settle(&mut self) -> bool {
        for _ in 0..TUNING.patience {
            if self.adapt() {
                return true;
            }
            self.sweep(Purpose::Explore);
        }
        self.adapt()
    }

    /// Moves the chain to a fit that has as many of its rules as can be.
    fn mend(&mut self, seed: Seed) -> bool {
        let (Shared { compiled, settings, target, .. }, near) = (self.shared, self.chain.fit());
        let wanted: Vec<Option<Circuit>> = near.rules.iter().cloned().map(Some).collect();
        let quiet = settings.quiet();
        let mended = match target {
            _ if !settings.search.complete => None,
            Some((fit, _)) => sat::keeping(compiled, fit, &wanted, &near, &quiet, seed)
                .or_else(|| Some(Fit::clone(fit))),
            None => sat::mended(compiled, &wanted, &near, &quiet, seed),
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
        let sweeps = round.sweeps / TUNING.sweeps_per_tuning * if is_after_solver { 2 } else { 1 };
        let mut home = if self.adapt() { Some(self.chain.fit()) } else { self.last.take() };
        let (work_before, mut away, mut needed) =
            (self.chain.likelihood.evaluations(), 0, Costs::default());
        self.chain.likelihood.plan_for(round.sweeps);
        for sweep in 1..=sweeps {
            self.sweep(if away > 1 || is_after_solver { Purpose::Explore } else { Purpose::Tune });
            if self.adapt() {
                (home, away) = (Some(self.chain.fit()), 0);
            } else {
                let costs = self.chain.likelihood.costs;
                (needed, away) = (needed.at_least(costs), away + 1);
            }
            if let Some(home) = &home
                && away >= TUNING.longest_excursion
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

    fn record(&mut self) {
        self.draws.networks.push(self.chain.rules.clone());
        self.draws.fits.push(-(self.chain.overruled() * 1e3).round() / 1e3);
        self.draws.edge_shares.push(self.chain.hyperparameters.edge_share());
        self.wrongs.push(self.wrong);
    }
}

impl rounds::Run for Run<'_> {
    /// A step leads from one fit to the next. One that takes too long is refused, and counts as staying.
    fn sample(&mut self, round: Round) {
        (self.draws, self.wrongs, self.log_counts) = Default::default();
        let mut home = self.tune(round);
        let (work_before, stride) =
            (self.chain.likelihood.evaluations(), round.sweeps.div_ceil(round.draws).max(1));
        let (frozen, mut steps, mut away) = (self.chain.likelihood.costs, 0usize, 0);
        for sweep in 1..=round.sweeps {
            if self.shared.target.is_none() {
                let broken = frozen.broken.max(self.wrong / TUNING.wrong_cost_ratio);
                self.chain.likelihood.costs = Costs { wrong: self.wrong, broken };
            }
            self.sweep(Purpose::Sample);
            away += 1;
            if self.faults() == (false, false) {
                self.log_counts.extend(self.chain.likelihood.log_counts());
                (home, away) = (Some(self.chain.fit()), 0);
            } else if let Some(home) = &home
                && away >= TUNING.longest_excursion
            {
                self.chain.load(home);
                away = 0;
            }
            if away == 0 {
                steps += 1;
                if steps.is_multiple_of(stride) {
                    self.record();
                }
            }
            if self.progress(sweep, round.sweeps, work_before) >= 1.0 {
                break;
            }
        }
        if self.draws.networks.is_empty() {
            if let Some(home) = &home {
                self.chain.load(home);
            }
            self.record();
        }
        self.last = Some(home.unwrap_or_else(|| self.chain.fit()));
        self.draws.moves = self.chain.moves;
    }

    fn draws(&self) -> &Draws {
        &self.draws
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
            ranks.iter().map(|own| Some(own) == ranks.iter().min()).collect();
        let fitting = || runs.iter().zip(&have_say).filter(|own| *own.1).map(|own| own.0);
        let wrong = fitting().flat_map(|run| &run.wrongs).copied().fold(0.0, f64::max);
        let are_counted = fitting().all(|run| !run.log_counts.is_empty());
        let log_likelihood = |run: &Self| {
            let counts = run.log_counts.iter().sum::<f64>() / run.log_counts.len() as f64;
            let values = if is_exact { 0.0 } else { wrong * run.draws.mean_fit() };
            if are_counted { values - counts } else { values }
        };
        let best = fitting().map(log_likelihood).fold(f64::NEG_INFINITY, f64::max);
        for (run, has_say) in runs.iter().zip(&mut have_say) {
            *has_say &= best - log_likelihood(run) <= TUNING.stray_likelihood;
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
