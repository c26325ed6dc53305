//! Both methods on hidden states, wide rules and noisy data.

use super::formulas::Dropped;
use super::mcmc::{self, SampledStates};
use super::posterior::Sample;
use super::problem::compiled::{CompiledProblem, Fit};
use super::sat::{self, Outcome, Solver};
use super::score::Score;
use super::solution::{Cost, FitKind, Fitted, SearchResult, Solution, summarise};
use super::{Conflicts, ErrorRate, InferError, Method, Problem, Settings, Stage, Status};

use crate::network::ByNode;
use crate::network::circuit::Circuit;
use crate::support::random::Seed;

/// With more nodes, a chain lowers the cost of a fit sooner than the solver's patches do.
const FEW_TO_PATCH: usize = 300;
const CHEAPENING_ROUNDS: usize = 4;

pub fn compiled<'a>(
    problem: &'a Problem,
    settings: &Settings,
) -> Result<CompiledProblem<'a>, InferError> {
    CompiledProblem::new(
        problem,
        settings.conflicts == Conflicts::Drop || !settings.error_rate.is_zero(),
    )
}

struct Search<'a> {
    problem: &'a Problem,
    compiled: &'a CompiledProblem<'a>,
    settings: &'a Settings,
    solver: Solver<'a>,
    /// What the solver has proven: that nothing fits, or the least cost of a fit.
    is_impossible: bool,
    floor: u64,
}

pub(super) fn fit(problem: &Problem, settings: &Settings) -> Result<Solution, InferError> {
    let seed = Seed::new(settings.seed).child(settings.method.name());
    let compiled = &compiled(problem, settings)?;
    let solver = Solver { compiled, settings, seed };
    let mut search = Search { problem, compiled, settings, solver, is_impossible: false, floor: 0 };

    let (fit, sampled) = match settings.method {
        Method::Taboon => (search.any_best(), None),
        Method::Bayes if settings.error_rate.is_zero() => search.likeliest_of_best(),
        Method::Bayes => search.likeliest(),
    };
    Ok(search.conclude(&fit, sampled))
}

impl Search<'_> {
    /// `taboon`: any network that overrules the least.
    fn any_best(&mut self) -> Fit {
        let Some(mut fit) = self.solve() else { return self.nearest_miss() };
        let needs_chains =
            self.compiled.nodes() > FEW_TO_PATCH && !sat::annealing::suffices(self.compiled);
        let rounds = if needs_chains { CHEAPENING_ROUNDS } else { 0 };
        for round in 0..rounds {
            let solver = Solver { seed: self.solver.seed.child_number(round), ..self.solver };
            fit = mcmc::cheapened(self.problem, solver, fit, self.floor);
        }
        self.with_initial_rules(fit, None)
    }

    /// `bayes` with no error rate: the posterior among the networks that overrule the least.
    fn likeliest_of_best(&mut self) -> (Fit, Option<SampledStates>) {
        let Some(best) = self.solve() else { return (self.nearest_miss(), None) };
        let sampled = mcmc::sample(self.problem, self.solver, Some((&best, self.floor)));
        let (drawn, solver) = (self.compiled.judge(&sampled.fit), self.compiled.judge(&best));
        let fit =
            if drawn.fits() && drawn.cost <= solver.cost { sampled.fit.clone() } else { best };
        (self.with_initial_rules(fit, Some(&sampled)), Some(sampled))
    }

    /// `bayes` with an error rate. The solver is asked only if the chains find no fit.
    fn likeliest(&mut self) -> (Fit, Option<SampledStates>) {
        let sampled = mcmc::sample(self.problem, self.solver, None);
        if !self.settings.search.complete {
            return (sampled.fit.clone(), Some(sampled));
        }
        let fits = self.compiled.judge(&sampled.fit).fits();
        let fit = if fits { Some(sampled.fit.clone()) } else { self.solve() };
        let kept = fit.map(|fit| self.with_initial_rules(fit, Some(&sampled)));
        (kept.unwrap_or_else(|| sampled.fit.clone()), Some(sampled))
    }

    fn best_fit(&self, compiled: &CompiledProblem) -> Outcome {
        let solver = Solver { compiled, ..self.solver };
        solver.best_fit(|| mcmc::annealed(self.problem, solver))
    }

    fn solve(&mut self) -> Option<Fit> {
        match self.best_fit(self.compiled) {
            Outcome::Found(fit, floor) => {
                self.floor = floor;
                return Some(fit);
            }
            Outcome::Impossible => self.is_impossible = true,
            Outcome::OutOfBudget => {}
        }
        None
    }

    /// Where nothing fits: the network that overrules the least although it may not.
    fn nearest_miss(&self) -> Fit {
        if let Ok(lenient) = CompiledProblem::new(self.problem, true)
            && !self.compiled.is_lenient
            && let Outcome::Found(fit, _) = self.best_fit(&lenient)
        {
            return fit;
        }
        Fit { rules: self.rules_of_graph(), values: self.compiled.measured_values() }
    }

    /// Rules that the graph allows, whatever the data. The rule of thumb is one, unless a gate stands
    /// beside one of its own members and so has no effect.
    fn rules_of_graph(&self) -> Vec<Circuit> {
        let (compiled, graph) = (self.compiled, &self.problem.graph);
        let plain: Vec<Circuit> = graph.nodes().map(|node| compiled.plain_rule(node)).collect();
        if graph.nodes().any(|node| compiled.idle_sources(node, &plain[node]) > 0)
            && let Ok(bare) = CompiledProblem::new(&self.problem.without_data(), false)
            && let Outcome::Found(fit, _) =
                (Solver { compiled: &bare, ..self.solver }).best_fit(|| None)
        {
            return fit.rules;
        }
        plain
    }

    /// A fit as good as `fit`, in which as few rules of the initial model change as can be.
    fn with_initial_rules(&self, fit: Fit, sampled: Option<&SampledStates>) -> Fit {
        if self.problem.initial.is_none() {
            return fit;
        }
        let initial = self.compiled.adopted(self.problem);
        let network = |fit: &Fit| self.compiled.network(&fit.rules);
        let wanted: Vec<Circuit> = initial
            .iter()
            .zip(&fit.rules)
            .map(|(initial_rule, other)| initial_rule.as_ref().unwrap_or(other).clone())
            .collect();
        let wanted = self.compiled.network(&wanted);
        let changes = |fit: &Fit| {
            let (found, nodes) = (network(fit), 0..initial.len());
            nodes
                .filter(|&node| {
                    initial[node].is_some() && found.rules()[node] != wanted.rules()[node]
                })
                .count()
        };
        match self.solver.keeping(&fit, &initial, None) {
            Some(fewest) if sampled.is_none() || changes(&fewest) < changes(&fit) => fewest,
            _ => fit,
        }
    }

    fn conclude(&self, fit: &Fit, sampled: Option<SampledStates>) -> Solution {
        let (problem, compiled) = (self.problem, self.compiled);
        let misfit = compiled.judge(fit);
        let status = match misfit.fits() {
            true if problem.states.entries.is_empty() && problem.goal.is_empty() => {
                Status::Unsearched
            }
            true => Status::Optimal,
            false if self.is_impossible => Status::Infeasible,
            false => Status::GaveUp,
        };
        let clash = match status {
            Status::Infeasible => sat::smallest_clash(problem, compiled.is_lenient, self.settings),
            _ => Vec::new(),
        };
        let broken = if misfit.unmet == 0 { Vec::new() } else { compiled.broken_transitions(fit) };
        let signatures: Vec<u32> = compiled
            .signatures
            .iter()
            .map(|&hidden_state| {
                u32::from(broken.iter().any(|transition| transition.to == hidden_state))
            })
            .collect();
        let others = (misfit.unmet + misfit.contradicted) as u32 - signatures.iter().sum::<u32>();
        let score = Score { signatures, non_monotone: 0, count_gap: others };
        let is_unaided = sampled.as_ref().is_some_and(|sampled| sampled.is_unaided);
        let proven_fewest = misfit.fits() && misfit.cost == self.floor;
        let search = SearchResult {
            status,
            score,
            overruled: misfit.overruled,
            clash,
            dropped: compiled
                .overruled_rows(fit)
                .into_iter()
                .by_node()
                .filter(|(_, rows)| !rows.is_empty())
                .map(|(node, observations)| Dropped { node, observations, proven_fewest })
                .collect(),
            fewest_proven: proven_fewest,
            solved_by: (status == Status::Optimal).then_some(if is_unaided {
                Stage::Tabu
            } else {
                Stage::Sat
            }),
        };
        let fitted = Fitted {
            names: problem.states.names.clone(),
            states: compiled.hidden_state_of.iter().map(|&at| fit.values[at].clone()).collect(),
            error_rate: sampled.as_ref().and_then(|found| match self.settings.error_rate {
                ErrorRate::Auto => Some(found.error_rate),
                ErrorRate::Fixed(rate) => (rate > 0.0).then_some(rate),
            }),
            edge_share: sampled.as_ref().and_then(|found| found.sampled.edge_share(&problem.graph)),
        };
        let kind = FitKind::States {
            search,
            fitted,
            cost: Cost { found: misfit.cost, floor: self.floor },
        };
        let solution = Solution::new(&problem.graph, compiled.network(&fit.rules), kind);
        match sampled {
            Some(mut found) => {
                let summary = summarise(compiled, &fit.rules, &mut found.sampled);
                solution.with_sample(found.sampled, summary)
            }
            None => Solution { sample: Sample::single(compiled.all_wired(&fit.rules)), ..solution },
        }
    }
}
