//! How chains on populations are run: each chain is warmed up,
//! and then sampled with all tuning frozen.

use super::chain::{Chain, RuleSpace};
use super::consensus;
use super::likelihood::{PopulationData, Populations, Purpose};
use super::rounds::{self, Batch, Budget, Draw, Round, Run as _, Sampled};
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
    /// Of the chains that it has replaced.
    earlier_work: u64,
    /// Of the warm-up, from 0 to 1.
    progress: f64,
    draws: Vec<Draw<Parameters>>,
}

fn stage_work(settings: &Settings) -> u64 {
    settings.search.max_work.min(1 << 30) * tuning::POPULATION_WORK
}

/// The rules and the parameters at the last few sweeps of one short chain.
pub(crate) fn pilot(
    problem: &Problem,
    shared: &PopulationData,
    settings: &Settings,
    seed: Seed,
) -> Vec<(Vec<Circuit>, Parameters)> {
    let space = RuleSpace::new(problem, shared.compiled, settings);
    let mut run = Run::new(shared, &space, seed);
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
    settings: &Settings,
    seed: Seed,
) -> SampledPopulations {
    let space = RuleSpace::new(problem, shared.compiled, settings);
    let start = |chain: usize| Run::new(shared, &space, seed.child_number(chain));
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
    let draws = runs.iter_mut().flat_map(|run| &mut run.draws);
    let parameters = draws.map(|draw| std::mem::take(&mut draw.detail)).collect();
    runs.sort_by(|a, b| b.mean_fit().total_cmp(&a.mean_fit()));
    let best = &mut runs[0].chain;
    for _ in 0..tuning::CONSENSUS_PASSES {
        consensus::improve(best, &sampled, false);
    }
    SampledPopulations { rules: best.circuits(), sampled, parameters }
}

impl<'a> Run<'a> {
    fn new(shared: &'a PopulationData<'a>, space: &'a RuleSpace<'a>, seed: Seed) -> Self {
        let mut rng = seed.stream();
        // Graded edges can be added one at a time. Cells need rules that already pass a signal.
        let drawn = if shared.dynamics == Dynamics::Cells { tuning::FIRST_INPUTS } else { 0.0 };
        let rules = canonical(&space.first_rules(drawn, tuning::FIRST_INPUT_FRACTION, &mut rng));
        let likelihood = Populations::new(shared, &rules, &mut rng);
        let mut chain = Chain::new(space, &rules, likelihood, rng);
        if shared.dynamics == Dynamics::MeanField {
            let offered: usize = space.options.iter().map(|options| options.len()).sum();
            chain.hyperparameters.set_edge_share((rules.len() as f64 / offered as f64).min(0.5));
        }
        Self { shared, chain, seed, earlier_work: 0, progress: 0.0, draws: Vec::new() }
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
        let mut done: usize = 0;
        while self.progress < until && !settings.monitor.is_stopped() {
            let heat = (1.0 - self.progress / tuning::COOLING_FRACTION).max(0.0);
            self.chain.likelihood.inverse_temperature = first.powf(heat);
            self.sweep(Purpose::Explore);
            done += 1;
            let by_work = self.chain.likelihood.work() as f64 / stage_work(settings) as f64;
            self.progress = by_work.max(done as f64 / sweeps as f64);
            settings.monitor.report("warming up", (100.0 * self.progress.min(1.0)) as u64, 100);
        }
    }
}

impl rounds::Run for Run<'_> {
    type Detail = Parameters;

    /// Only the last round is kept. The earlier ones serve as more warm-up.
    fn sample(&mut self, Batch { round, .. }: Batch) {
        let (monitor, before) = (&self.chain.space.settings.monitor, self.work());
        self.draws.clear();
        self.chain.likelihood.inverse_temperature = 1.0;
        let stride = round.sweeps.div_ceil(round.draws);
        for sweep in 1..=round.sweeps {
            self.sweep(Purpose::Sample);
            monitor.report("sampling", sweep as u64, round.sweeps as u64);
            let is_last = sweep == round.sweeps
                || monitor.should_finish()
                || self.work() - before > round.work;
            if sweep % stride == 0 || is_last {
                self.draws.push(Draw {
                    rules: self.chain.rules.clone(),
                    fit: self.chain.likelihood.log_likelihood(),
                    edge_share: self.chain.hyperparameters.edge_share(),
                    detail: self.chain.likelihood.parameters(),
                });
            }
            if is_last {
                break;
            }
        }
    }

    /// Chains that each fit differently all add to a prediction, and so keep their say. But where two
    /// agree, one that fits far worse is in a local optimum.
    fn are_astray(runs: &[Self]) -> Vec<bool> {
        let fits: Vec<f64> = runs.iter().map(Self::mean_fit).collect();
        let best = fits.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let is_worse = |fit: &f64| best - fit > tuning::STRAY_LIKELIHOOD;
        let two_agree = fits.iter().filter(|fit| !is_worse(fit)).count() > 1;
        fits.iter().map(|fit| two_agree && is_worse(fit)).collect()
    }

    fn restart(&mut self) {
        let fresh = Self::new(self.shared, self.chain.space, self.seed.child("again"));
        *self = Self { earlier_work: self.work(), ..fresh };
        self.warm_up(1.0);
    }

    fn draws(&self) -> &[Draw<Parameters>] {
        &self.draws
    }

    fn moves(&self) -> u64 {
        self.chain.moves
    }

    fn work(&self) -> u64 {
        self.earlier_work + self.chain.likelihood.work()
    }
}
