//! How chains on populations are run: each chain is warmed up,
//! and then sampled with all tuning frozen.

use std::sync::Arc;

use super::chain::{Chain, RuleSpace};
use super::consensus;
use super::likelihood::{PopulationData, Populations, Purpose};
use super::rounds::{self, Batch, Budget, Draws, Round, Sampled};
use super::rules::structure::canonical;
use super::tuning;
use crate::inference::Dynamics;
use crate::inference::simulator::Parameters;
use crate::inference::{Problem, Settings};
use crate::network::circuit::Circuit;
use crate::support::random::Seed;

const PILOT_DRAWS: usize = 6;

pub(crate) struct SampledPopulations {
    /// Over each node's rule inputs.
    pub(crate) rules: Vec<Circuit>,
    pub(crate) sampled: Sampled,
    /// One for each network of the sample.
    pub(crate) parameters: Vec<Parameters>,
}

struct Run<'a> {
    shared: &'a PopulationData<'a>,
    chain: Chain<'a, Populations<'a>>,
    seed: Seed,
    dynamics: Dynamics,
    warm_sweeps: usize,
    /// Of the chains that it has replaced.
    earlier_work: u64,
    /// Of the warm-up, from 0 to 1.
    progress: f64,
    draws: Draws,
    parameters: Vec<Parameters>,
}

fn stage_work(settings: &Settings) -> u64 {
    settings.search.max_work.min(1 << 30) * tuning::POPULATION_WORK
}

/// The rules and the parameters at the last few sweeps of one short chain.
pub(crate) fn pilot(
    problem: &Problem,
    shared: &PopulationData,
    dynamics: Dynamics,
    settings: &Settings,
    seed: Seed,
) -> Vec<(Vec<Circuit>, Parameters)> {
    let space = RuleSpace::new(problem, shared.compiled, settings);
    let mut run = Run::new(shared, &space, dynamics, seed);
    run.warm_up(tuning::PILOT_FRACTION);
    run.chain.likelihood.inverse_temperature = 1.0;
    let mut draws = Vec::new();
    while draws.is_empty() || draws.len() < PILOT_DRAWS && !settings.monitor.is_stopped() {
        run.sweep(Purpose::Sample);
        draws.push((run.chain.circuits(), run.chain.likelihood.parameters()));
    }
    draws
}

pub(crate) fn sample(
    problem: &Problem,
    shared: &PopulationData,
    dynamics: Dynamics,
    settings: &Settings,
    seed: Seed,
) -> SampledPopulations {
    let space = RuleSpace::new(problem, shared.compiled, settings);
    let start = |chain: usize| Run::new(shared, &space, dynamics, seed.child_number(chain));
    let mut runs: Vec<Run> = (0..tuning::CHAINS).map(start).collect();
    rounds::each(&mut runs, settings, |run| run.warm_up(1.0));
    let first = Round {
        sweeps: settings.search.gibbs_sweeps.clamp(1, 1 << 24),
        draws: rounds::affordable_draws(tuning::DRAWS, space.options.len()),
        work: stage_work(settings),
    };
    let budget = Budget {
        rounds: tuning::MOST_POPULATION_ROUNDS,
        work: tuning::FURTHER_POPULATION_WORK,
        least_work: 0,
        least_rounds: 1,
        least_edge_count_draws: 0.0,
        later_draws: tuning::LATER_POPULATION_DRAWS,
    };
    let sampled = rounds::until_converged(&mut runs, shared.compiled, settings, (first, budget));
    let parameters = runs.iter_mut().flat_map(|run| std::mem::take(&mut run.parameters)).collect();
    runs.sort_by(|a, b| b.draws.mean_fit().total_cmp(&a.draws.mean_fit()));
    let best = &mut runs[0].chain;
    for _ in 0..tuning::CONSENSUS_PASSES {
        consensus::improve(best, &sampled, false);
    }
    SampledPopulations { rules: best.circuits(), sampled, parameters }
}

impl<'a> Run<'a> {
    fn new(
        shared: &'a PopulationData<'a>,
        space: &'a RuleSpace<'a>,
        dynamics: Dynamics,
        seed: Seed,
    ) -> Self {
        let mut rng = seed.stream();
        // Graded edges can be added one at a time. Cells need rules that already pass a signal.
        let drawn = if dynamics == Dynamics::Cells { tuning::FIRST_INPUTS } else { 0.0 };
        let rules = canonical(&space.first_rules(drawn, tuning::FIRST_INPUT_FRACTION, &mut rng));
        let likelihood = Populations::new(shared, dynamics, &rules, &mut rng);
        let mut chain = Chain::new(space, &rules, likelihood, rng);
        if dynamics == Dynamics::MeanField {
            let offered: usize = space.options.iter().map(|options| options.len()).sum();
            chain.hyperparameters.set_edge_share((rules.len() as f64 / offered as f64).min(0.5));
        }
        Self {
            shared,
            chain,
            dynamics,
            seed,
            warm_sweeps: 0,
            earlier_work: 0,
            progress: 0.0,
            draws: Draws::default(),
            parameters: Vec::new(),
        }
    }

    fn sweep(&mut self, purpose: Purpose) {
        let chain = &mut self.chain;
        chain.sweep(purpose);
        chain.likelihood.draw_scales(&mut chain.rng);
        if self.progress >= tuning::FIXED_PRIOR_FRACTION {
            chain.likelihood.learn_kinetics(&mut chain.rng);
            chain.learn_hyperparameters();
        }
    }

    fn warm_up(&mut self, until: f64) {
        let settings = self.chain.space.settings;
        let sweeps = settings.search.gibbs_sweeps.clamp(1, 1 << 24) * tuning::WARM_SWEEPS;
        let first = tuning::FIRST_INVERSE_TEMPERATURE[usize::from(self.shared.data.is_absolute)];
        while self.progress < until && !settings.monitor.is_stopped() {
            let heat = (1.0 - self.progress / tuning::COOLING_FRACTION).max(0.0);
            self.chain.likelihood.inverse_temperature = first.powf(heat);
            self.sweep(Purpose::Explore);
            self.warm_sweeps += 1;
            let by_work = self.chain.likelihood.work() as f64 / stage_work(settings) as f64;
            self.progress = by_work.max(self.warm_sweeps as f64 / sweeps as f64);
            settings.monitor.report("warming up", (100.0 * self.progress.min(1.0)) as u64, 100);
        }
    }
}

impl rounds::Run for Run<'_> {
    /// Only the last round is kept. The earlier ones serve as more warm-up.
    fn sample(&mut self, Batch { round, .. }: Batch) {
        let (monitor, before) = (&self.chain.space.settings.monitor, self.work());
        (self.draws, self.parameters) = (Draws::default(), Vec::new());
        self.chain.likelihood.inverse_temperature = 1.0;
        let stride = round.sweeps.div_ceil(round.draws);
        for sweep in 1..=round.sweeps {
            self.sweep(Purpose::Sample);
            monitor.report("sampling", sweep as u64, round.sweeps as u64);
            let is_last = sweep == round.sweeps
                || monitor.should_finish()
                || self.work() - before > round.work;
            if sweep % stride == 0 || is_last {
                self.draws.networks.push(self.chain.rules.iter().map(Arc::clone).collect());
                self.draws.fits.push(self.chain.likelihood.log_likelihood());
                self.draws.edge_shares.push(self.chain.hyperparameters.edge_share());
                self.parameters.push(self.chain.likelihood.parameters());
            }
            if is_last {
                break;
            }
        }
        self.draws.moves = self.chain.moves;
    }

    /// Chains that each fit differently all add to a prediction, and so keep their say. But where two
    /// agree, one that fits far worse is in a local optimum.
    fn are_astray(runs: &[Self]) -> Vec<bool> {
        let fits: Vec<f64> = runs.iter().map(|run| run.draws.mean_fit()).collect();
        let best = fits.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let is_worse = |fit: &f64| best - fit > tuning::STRAY_LIKELIHOOD;
        let two_agree = fits.iter().filter(|fit| !is_worse(fit)).count() > 1;
        fits.iter().map(|fit| two_agree && is_worse(fit)).collect()
    }

    fn restart(&mut self) {
        let fresh =
            Self::new(self.shared, self.chain.space, self.dynamics, self.seed.child("again"));
        *self = Self { earlier_work: self.work(), ..fresh };
        self.warm_up(1.0);
    }

    fn draws(&self) -> &Draws {
        &self.draws
    }

    fn work(&self) -> u64 {
        self.earlier_work + self.chain.likelihood.work()
    }
}
