//! How a chain is run: annealed, brought to a fit, then sampled.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::Shared;
use super::chain::Chain;
use super::likelihood::{Costs, HiddenStates, Purpose};
use super::tuning;
use crate::inference::problem::compiled::{Fit, UNIT};
use crate::inference::{ErrorRate, sat};
use crate::network::circuit::Circuit;
use crate::support::random::Seed;

/// What one chain has found.
#[derive(Default)]
pub(super) struct Draws {
    pub(super) networks: Vec<Vec<Arc<Circuit>>>,
    /// The last of them, with its states.
    pub(super) last: Option<Fit>,
    /// The cost of a wrong value, and the share of true edges, at each.
    pub(super) learnt: Vec<(f64, f64)>,
    /// The mean weight that they overrule.
    pub(super) overruled: f64,
    pub(super) moves: u64,
    pub(super) was_mended: bool,
}

struct Run<'a> {
    shared: &'a Shared<'a>,
    chain: Chain<'a, HiddenStates<'a>>,
    /// What a broken rule costs once annealing is over, unless the chain needs more to fit.
    usual_broken: f64,
    /// The cost of a wrong value that the error rate gives.
    wrong: f64,
}

pub(super) fn run(shared: &Shared, seed: Seed) -> Draws {
    let mut rng = seed.stream();
    let start = shared.start(&mut rng);
    let values = (shared.compiled.slots().max(1) * shared.compiled.nodes()) as f64;
    let costs =
        Costs { wrong: tuning::WRONG_SHARE * tuning::FIRST_BROKEN, broken: tuning::FIRST_BROKEN };
    let wrong = match shared.settings.error_rate {
        ErrorRate::Auto => costs.wrong,
        ErrorRate::Fixed(rate) => ((1.0 - rate) / rate).ln().min(tuning::DEAREST.wrong),
    };
    let mut run = Run {
        shared,
        chain: shared.chain(&start, costs, rng),
        usual_broken: values.ln().max(4.0) + 3.0,
        wrong,
    };
    if let Some((fit, _)) = shared.target.filter(|_| shared.is_out_of_reach) {
        shared.sweeps_done.fetch_add(shared.annealing, Ordering::Relaxed);
        // No number of values may be worth a broken rule, as nothing could mend it.
        run.chain.likelihood.costs =
            Costs { wrong: tuning::WRONG_SHARE * run.usual_broken, ..tuning::DEAREST };
        run.chain.load(fit);
        return Draws { was_mended: true, ..run.sample(true) };
    }
    run.anneal();
    let was_mended = !run.settle() && run.mend(seed);
    Draws { was_mended, ..run.sample(was_mended) }
}

impl Run<'_> {
    fn sweep(&mut self, explores: bool) {
        self.chain.sweep(if explores { Purpose::Explore } else { Purpose::Sample });
        self.chain.learn_hyperparameters();
        if self.shared.settings.error_rate == ErrorRate::Auto {
            let overruled = self.chain.overruled();
            self.wrong = self
                .shared
                .evidence
                .learn(self.wrong, overruled, &mut self.chain.rng)
                .min(tuning::DEAREST.wrong);
        }
        let done = self.shared.sweeps_done.fetch_add(1, Ordering::Relaxed) + 1;
        let total = self.shared.chains * (self.shared.annealing + self.shared.sampling);
        self.shared.settings.monitor.report("sampling", done.min(total) as u64, total as u64);
    }

    /// How far a stage of so many sweeps is. Where sweeps are dear it gets fewer.
    fn progress(&self, sweep: usize, sweeps: usize, work_before: u64) -> f64 {
        let (work, share) = (
            (self.chain.likelihood.work() - work_before) as f64,
            sweep as f64 / sweeps.max(1) as f64,
        );
        let usual = (work / self.shared.usual_work as f64).min(share / tuning::FEWEST_SWEEPS);
        if self.shared.settings.monitor.is_stopped() {
            1.0
        } else {
            share.max(usual).max(work / self.shared.most_work as f64)
        }
    }

    fn anneal(&mut self) {
        self.chain.likelihood.is_annealing = true;
        for sweep in 1..=self.shared.annealing {
            let progress = self.progress(sweep, self.shared.annealing, 0).min(1.0);
            let broken = tuning::FIRST_BROKEN
                * (self.usual_broken / tuning::FIRST_BROKEN).powf(progress * progress);
            self.chain.likelihood.costs =
                Costs { wrong: self.wrong.min(tuning::WRONG_SHARE * broken), broken };
            self.sweep(true);
            if progress == 1.0 {
                break;
            }
        }
        self.chain.likelihood.is_annealing = false;
    }

    /// Whether the chain is at a network that counts. Moves the costs so that it mostly is.
    fn adapt(&mut self) -> bool {
        let is_broken = self.chain.likelihood.is_broken();
        let is_dear = self
            .shared
            .target
            .is_some_and(|(_, cost)| self.chain.overruled() > cost as f64 / UNIT as f64 + 1e-3);
        let moved = |cost: f64, rises: bool, least: f64, most: f64| {
            (cost * if rises { tuning::COST_RISE } else { tuning::COST_FALL }).max(least).min(most)
        };
        let costs = &mut self.chain.likelihood.costs;
        costs.wrong = match self.shared.target {
            Some(_) => moved(
                costs.wrong,
                is_dear,
                tuning::WRONG_SHARE * self.usual_broken,
                tuning::DEAREST.wrong,
            ),
            None => self.wrong,
        };
        costs.broken = moved(
            costs.broken,
            is_broken,
            self.usual_broken.max(costs.wrong / tuning::WRONG_SHARE),
            tuning::DEAREST.broken,
        );
        !is_broken && !is_dear
    }

    fn settle(&mut self) -> bool {
        for _ in 0..tuning::PATIENCE {
            if self.adapt() {
                return true;
            }
            self.sweep(true);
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
            wrong: if target.is_some() { tuning::DEAREST.wrong } else { self.wrong },
            ..tuning::DEAREST
        };
        self.chain.load(&fit);
        true
    }

    /// A chain that was mended goes back to its last fit when it strays, as it may not find another.
    fn sample(mut self, was_mended: bool) -> Draws {
        let (mut draws, sweeps, work_before) =
            (Draws::default(), self.shared.sampling, self.chain.likelihood.work());
        let mut home = self.adapt().then(|| self.chain.fit());
        let (stride, mut away) = (sweeps.div_ceil(self.shared.draws).max(1), 0);
        // The solver's rules are as short as it could make them, and not yet as the prior has them.
        let skipped = if was_mended { sweeps / 3 } else { 0 };
        for sweep in 1..=sweeps {
            self.sweep(away > 1 || sweep <= skipped);
            let (fits, is_last) = (self.adapt(), self.progress(sweep, sweeps, work_before) >= 1.0);
            away = if fits { 0 } else { away + 1 };
            if fits {
                home = Some(self.chain.fit());
                if sweep > skipped && sweep % stride == 0 || is_last {
                    self.record(&mut draws);
                }
            }
            if let Some(home) = home.as_ref().filter(|_| away >= tuning::PATIENCE / 2) {
                self.chain.load(home);
                away = 0;
            }
            if is_last {
                break;
            }
        }
        if draws.networks.is_empty() {
            if let Some(home) = &home {
                self.chain.load(home);
            }
            self.record(&mut draws);
        }
        let last = home.unwrap_or_else(|| self.chain.fit());
        Draws { last: Some(last), moves: self.chain.moves, ..draws }
    }

    fn record(&self, draws: &mut Draws) {
        draws.networks.push(self.chain.rules.clone());
        draws.learnt.push((self.wrong, self.chain.hyperparameters.edge_share()));
        draws.overruled += (self.chain.overruled() - draws.overruled) / draws.networks.len() as f64;
    }
}
