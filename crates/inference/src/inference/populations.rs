//! `bayes` on populations: each row is many cells, and each value tells a fraction of them. It fits
//! the graded model or runs the chains on Boolean rules, whichever the data call for.

use std::ops::AddAssign;

use super::Dynamics;
use super::fates::{self, Fate};
use super::graded::{self, Given, HeldOut, Outlier};
use super::mcmc::{self, Measurements, PopulationData};
use super::narrowing;
use super::population_model::{Expected, PopulationModel};
use super::posterior::Summary;
use super::problem::compiled::CompiledProblem;
use super::regression::{self, Edges};
use super::simulator::{Clock, Levels, Parameters, Protocol};
use super::single_cells::{self, Covariation, spread};
use super::solution::{FitKind, Fitted, FittedPopulations, summarise};
use super::{Engine, InferError, Plan, Problem, Sample, Scale, Settings, Solution, States};
use crate::network::circuit::Circuit;
use crate::network::state::State;
use crate::network::{ByNode, Graph, NodeId, Sign};
use crate::support::average::mean;
use crate::support::grouping::grouped;
use crate::support::random::Seed;

/// The networks over which the fitted values are averaged.
const FITTED_NETWORKS: usize = 64;
/// The chains keep the data unless their held-out error is this many times the graded model's. Their pilots
/// are short, and where Boolean rules predict about as well, the chains find those rules far better.
const CLEARLY_WORSE: f64 = 1.15;
/// The folds of the graded fit on which they are tried.
const PILOT_FOLDS: usize = 4;

/// A problem, ready for either fit.
struct Fitter<'a> {
    /// Its levels are those that are fitted, where noise among groups of cells is flattened.
    problem: &'a Problem,
    compiled: &'a CompiledProblem<'a>,
    settings: &'a Settings,
    scale: Scale,
    clock: Option<Clock>,
    protocol: Protocol,
    covariation: Option<&'a Covariation>,
    fates: &'a [Fate],
}

pub(super) fn scale(problem: &Problem, settings: &Settings) -> Scale {
    let usual = if problem.states.is_binary() { Scale::Absolute } else { Scale::Learnt };
    settings.scale.unwrap_or(usual)
}

/// The problem with the levels that are fitted, and its fates.
pub(super) fn prepared(problem: &Problem) -> (Problem, Vec<Fate>) {
    let (mut prepared, nodes) = (problem.clone(), problem.graph.names().len());
    spread::weigh_groups(&mut prepared.states);
    spread::flatten_noise(&mut prepared.states, nodes);
    let fates = fates::assign(&mut prepared.states, nodes);
    (prepared, fates)
}

pub(super) fn fit(
    problem: &Problem,
    settings: &Settings,
    plan: Plan,
) -> Result<Solution, InferError> {
    let (graph, states) = (&problem.graph, &problem.states);
    let is_graded = plan.engine == Engine::Graded;
    let covariation = if single_cells::has_cells(states) {
        Covariation::of_cells(problem, states, settings)
    } else if is_graded && regression::suits_bulk(graph, states) {
        Covariation::of_bulk(problem, settings)
    } else {
        None
    };
    match &covariation {
        Some(found) if is_graded => {
            let (problem, rules) = narrowing::narrow(problem, found, settings)?;
            let solution = fit_model((&problem, &rules), Some(found), settings, plan)?;
            Ok(widened(solution, graph, &found.edges))
        }
        _ => fit_model((problem, &[]), covariation.as_ref(), settings, plan),
    }
}

/// A solution on some of the edges of `graph`, with what the regression says of them all.
fn widened(mut solution: Solution, graph: &Graph, edges: &Edges) -> Solution {
    let narrow = std::mem::replace(&mut solution.graph, graph.clone());
    let FitKind::Populations { populations, .. } = &mut solution.kind else { return solution };
    let FittedPopulations { strengths, findings: Some(findings), .. } = &mut **populations else {
        return solution;
    };
    let probabilities = &mut solution.summary.edge_probabilities;
    for node in graph.nodes() {
        let (mut all, mut signs) = (Vec::new(), Vec::new());
        for (edge, found) in graph.regulations(node).iter().zip(&edges[node]) {
            let kept = narrow.input(node, edge.source);
            let fitted = kept.map_or(0.0, |at| probabilities[node][at]);
            let (score, probability) =
                found.map_or((fitted, fitted), |it| (it.score, it.probability));
            all.push((score, (probability, kept.map_or(Some(0.0), |at| strengths[node][at]))));
            signs.push(match (found, kept) {
                (Some(found), _) if edge.sign == Sign::Unknown => found.sign,
                (None, Some(at)) => findings.signs[node][at],
                _ => edge.sign,
            });
        }
        (findings.scores[node], (probabilities[node], strengths[node])) = all.into_iter().unzip();
        findings.signs[node] = signs;
    }
    solution
}

/// `rules` are those that are already chosen.
fn fit_model(
    (problem, rules): (&Problem, &[Option<Circuit>]),
    covariation: Option<&Covariation>,
    settings: &Settings,
    plan: Plan,
) -> Result<Solution, InferError> {
    let (graph, states) = (&problem.graph, &problem.states);
    let bare = problem.without_data();
    let compiled = CompiledProblem::new(&bare, true)?;
    let scale = scale(problem, settings);
    if scale == Scale::Absolute {
        states.check_levels(graph.names())?;
    }
    let clock = Clock::of(states, |node| graph.sources().contains(&node) || graph.is_input(node));
    let (prepared, fates) = prepared(problem);
    let protocol = Protocol::new(states, compiled.nodes(), clock.as_ref())?;
    let boolean = Fitter {
        problem: &prepared,
        compiled: &compiled,
        settings,
        scale,
        clock: clock.clone(),
        protocol,
        covariation,
        fates: &fates,
    };
    if plan.engine != Engine::Graded {
        states.check_boolean()?;
        return Ok(boolean.chains(&[]));
    }
    let clock = clock.map(Clock::finer);
    let protocol = Protocol::new(&prepared.states, compiled.nodes(), clock.as_ref())?;
    let given = Given {
        problem: &prepared,
        protocol: &protocol,
        clock: clock.as_ref(),
        is_absolute: scale == Scale::Absolute,
        fates: &fates,
        covariation,
    };
    let mut fit = graded::fit(given, settings);
    for (rule, chosen) in fit.rules.iter_mut().zip(rules) {
        if let Some(chosen) = chosen {
            rule.clone_from(chosen);
        }
    }
    if plan.fallback.is_some() && boolean.chains_will_do(&fit.held_out, &fit.outliers) {
        return Ok(boolean.chains(&fit.outliers));
    }
    Ok(Fitter { clock, protocol, ..boolean }.graded(fit, &boolean))
}

impl Fitter<'_> {
    /// How Boolean rules are run.
    fn boolean_dynamics(&self) -> Dynamics {
        let has_series = self.clock.is_some();
        match super::engine::boolean_engine(has_series, self.compiled.nodes(), self.settings) {
            Engine::Cells => Dynamics::Cells,
            _ => Dynamics::MeanField,
        }
    }

    fn model(&self, dynamics: Dynamics, parameters: Vec<Parameters>) -> PopulationModel {
        PopulationModel { dynamics, clock: self.clock.clone(), parameters, graded: None }
    }

    /// Its states are the fitted fractions, rounded.
    fn solution(
        &self,
        rules: &[Circuit],
        populations: FittedPopulations,
        edge_share: Option<f64>,
    ) -> Solution {
        let states = &self.problem.states;
        let mut rounded = vec![State::zeros(self.compiled.nodes()); states.names.len()];
        for (entry, on) in
            states.entries.iter().zip(&populations.fitted.on).filter(|(_, on)| !on.is_empty())
        {
            rounded[entry.state] = State::from_fn(on.len(), |node| on[node] > 0.5);
        }
        let fitted =
            Fitted { names: states.names.clone(), states: rounded, error_rate: None, edge_share };
        let kind = FitKind::Populations { fitted, populations: Box::new(populations) };
        Solution::new(&self.problem.graph, self.compiled.network(rules), kind)
    }

    /// Without the values of these entries and nodes.
    fn measurements(&self, left_out: impl Iterator<Item = (usize, NodeId)>) -> Measurements {
        let mut states = self.problem.states.clone();
        for (entry, node) in left_out {
            let entry = &mut states.entries[entry];
            entry.weights.resize(entry.levels.len(), 1.0);
            if let Some(at) = entry.levels.iter().position(|level| level.0 == node) {
                entry.weights[at] = 0.0;
            }
        }
        let is_absolute = self.scale == Scale::Absolute;
        Measurements::new(&states, &self.protocol, self.compiled.nodes(), is_absolute)
    }

    fn chains(&self, outliers: &[Outlier]) -> Solution {
        let Self { problem, compiled, settings, ref protocol, covariation, .. } = *self;
        let data = self.measurements(outliers.iter().map(|outlier| (outlier.entry, outlier.node)));
        let dynamics = self.boolean_dynamics();
        let shared = PopulationData { compiled, protocol, data: &data, covariation, dynamics };
        let seed = Seed::new(settings.seed).child("populations");
        let mut found = mcmc::populations::sample(problem, &shared, settings, seed);
        let edge_share = found.sampled.edge_share(&problem.graph);
        let summary = summarise(compiled, &found.rules, &mut found.sampled);
        let model = self.model(dynamics, found.parameters);
        let populations = FittedPopulations {
            strengths: mean_strengths(&problem.graph, &summary, &model),
            flat: data.flat.iter().map(|flat| flat.0).collect(),
            ..self.fitted(&found.sampled.sample, model, outliers.to_vec())
        };
        self.solution(&found.rules, populations, edge_share).with_sample(found.sampled, summary)
    }

    fn graded(&self, fit: graded::Fit, boolean: &Self) -> Solution {
        let sample = Sample::of_networks(
            fit.member_rules.iter().map(|rules| self.compiled.all_wired(rules)),
        );
        let model = PopulationModel {
            graded: Some(fit.model),
            ..self.model(Dynamics::Graded, fit.parameters)
        };
        let outliers = fit.outliers;
        // Run as one population, the summary could not tell the fates apart.
        let boolean_explained = if self.fates.is_empty() {
            let summary = boolean.model(boolean.boolean_dynamics(), vec![Parameters::default()]);
            let on =
                summary.expected(0, &self.compiled.all_wired(&fit.rules), &boolean.protocol).levels;
            mean(self.explained(&on, &outliers, true).into_iter().flatten())
        } else {
            None
        };
        let fitted = self.fitted(&sample, model, outliers);
        let strengths =
            fit.strengths.into_iter().map(|edges| edges.into_iter().map(Some).collect());
        let populations = FittedPopulations {
            strengths: strengths.collect(),
            flat: fit.flat,
            findings: Some(fit.findings),
            boolean_explained,
            ..fitted
        };
        let mut solution = Solution { sample, ..self.solution(&fit.rules, populations, None) };
        solution.summary.edge_probabilities = fit.probabilities;
        solution
    }

    /// Whether short chains that leave out the same conditions predict them about as well as the graded
    /// model. With too few conditions to tell, series get the chains, which have kinetics too.
    fn chains_will_do(&self, held_out: &[HeldOut], outliers: &[Outlier]) -> bool {
        if held_out.is_empty() {
            return self.protocol.has_series();
        }
        // If the graded model predicts no better than each node's median, no error can speak for it.
        let gain = |value: &HeldOut| {
            ((value.centre - value.measured).abs() - (value.predicted - value.measured).abs())
                / value.range
        };
        if held_out.iter().map(gain).sum::<f64>() <= 0.0 {
            return true;
        }
        let Self { problem, compiled, settings, ref protocol, .. } = *self;
        let errors = |&fold: &usize| {
            let values = || held_out.iter().filter(move |value| value.fold == fold);
            let hidden = values().map(|value| (value.entry, value.node));
            let data =
                self.measurements(hidden.chain(outliers.iter().map(|at| (at.entry, at.node))));
            let (dynamics, seed) = (self.boolean_dynamics(), Seed::new(0).child_number(fold));
            // The cells of the conditions that are left out must have no say.
            let shared =
                PopulationData { compiled, protocol, data: &data, covariation: None, dynamics };
            let draws = mcmc::populations::pilot(problem, &shared, settings, seed);
            let predict = |(rules, parameters): (Vec<Circuit>, Parameters)| {
                let model = self.model(dynamics, vec![parameters]);
                model.expected(0, &compiled.all_wired(&rules), protocol).levels
            };
            let draws: Vec<Vec<Vec<f64>>> = draws.into_iter().map(predict).collect();
            let mut sums = [0.0; 2];
            for value in values() {
                let total: f64 = draws.iter().map(|levels| levels[value.entry][value.node]).sum();
                for (sum, level) in
                    sums.iter_mut().zip([total / draws.len() as f64, value.predicted])
                {
                    *sum += ((level - value.measured) / value.range).abs().min(1.0);
                }
            }
            sums
        };
        let folds: Vec<usize> = (0..PILOT_FOLDS)
            .filter(|&fold| held_out.iter().any(|value| value.fold == fold))
            .collect();
        let errors = settings.map(&folds, errors);
        let [chains, graded] = [0, 1].map(|at| errors.iter().map(|sums| sums[at]).sum::<f64>());
        chains < CLEARLY_WORSE * graded
    }

    /// What both fits say alike.
    fn fitted(
        &self,
        sample: &Sample,
        model: PopulationModel,
        outliers: Vec<Outlier>,
    ) -> FittedPopulations {
        let nodes = self.compiled.nodes();
        let mut fitted = mean_expected(sample, &model, &self.protocol, self.settings);
        let explained = self.explained(&fitted.levels, &outliers, false);
        fitted.levels = model.with_effects(&self.protocol, fitted.levels);
        FittedPopulations {
            levels: mean_levels(&model, nodes),
            explained,
            fitted,
            scale: self.scale,
            strengths: Vec::new(),
            flat: Vec::new(),
            boolean_explained: None,
            findings: None,
            fates: self.fates.iter().filter(|fate| fate.is_distinct).cloned().collect(),
            uses_covariation: self.covariation.is_some(),
            outliers,
            model,
        }
    }

    /// For each node, the fraction of its variance between conditions that `levels` explain. If
    /// `rescales`, they first get the offset and the positive span that fit best.
    fn explained(
        &self,
        levels: &[Vec<f64>],
        outliers: &[Outlier],
        rescales: bool,
    ) -> Vec<Option<f64>> {
        let means =
            condition_means(&self.problem.states, &self.protocol, outliers, self.compiled.nodes());
        let explained = |(node, means): (NodeId, Vec<(usize, f64)>)| {
            let pairs = || means.iter().map(|&(entry, measured)| [measured, levels[entry][node]]);
            let centres =
                [0, 1].map(|at| pairs().map(|pair| pair[at]).sum::<f64>() / means.len() as f64);
            let product = |a: usize, b: usize| {
                pairs().map(|pair| (pair[a] - centres[a]) * (pair[b] - centres[b])).sum::<f64>()
            };
            let fraction = if rescales {
                product(0, 1).max(0.0).powi(2) / product(0, 0) / product(1, 1).max(1e-9)
            } else {
                1.0 - pairs().map(|[measured, level]| (measured - level).powi(2)).sum::<f64>()
                    / product(0, 0)
            };
            let varies = pairs().any(|pair| pair[0] != means[0].1);
            (varies && fraction.is_finite()).then(|| fraction.clamp(0.0, 1.0))
        };
        means.into_iter().by_node().map(explained).collect()
    }
}

/// For each node and each condition that does not clamp it: an entry, and the mean of the replicates.
fn condition_means(
    states: &States,
    protocol: &Protocol,
    outliers: &[Outlier],
    nodes: usize,
) -> Vec<Vec<(usize, f64)>> {
    let lanes = &protocol.entry_lanes;
    let conditions = grouped((0..lanes.len()).filter(|&at| lanes[at].is_some()), |&at| lanes[at]);
    let mut means = vec![Vec::new(); nodes];
    for entries in conditions.into_values() {
        let mut values = Vec::new();
        for &at in &entries {
            let entry = &states.entries[at];
            let counts = |&&(node, _): &&(NodeId, f64)| {
                entry.clamp_on(node).is_none() && !Outlier::is_among(outliers, at, node)
            };
            values.extend(entry.levels.iter().filter(counts));
        }
        values.sort_by_key(|value: &(NodeId, f64)| value.0);
        for replicates in values.chunk_by(|a, b| a.0 == b.0) {
            let sum: f64 = replicates.iter().map(|value| value.1).sum();
            means[replicates[0].0].push((entries[0], sum / replicates.len() as f64));
        }
    }
    means
}

fn add<T: Copy + AddAssign>(sums: &mut [Vec<T>], values: &[Vec<T>]) {
    for (sum, &value) in sums.iter_mut().flatten().zip(values.iter().flatten()) {
        *sum += value;
    }
}

fn mean_expected(
    sample: &Sample,
    model: &PopulationModel,
    protocol: &Protocol,
    settings: &Settings,
) -> Expected {
    let networks: Vec<usize> = sample.thinned(FITTED_NETWORKS).collect();
    let of = |&network: &usize| model.expected(network, &sample.rules_of(network), protocol);
    let mut total = of(&networks[0]);
    for batch in networks[1..].chunks(4) {
        for means in settings.map(batch, of) {
            add(&mut total.on, &means.on);
            add(&mut total.levels, &means.levels);
        }
    }
    total.on.iter_mut().flatten().for_each(|sum| *sum /= networks.len() as f32);
    total.levels.iter_mut().flatten().for_each(|sum| *sum /= networks.len() as f64);
    total
}

fn mean_levels(model: &PopulationModel, nodes: usize) -> Vec<Option<Levels>> {
    let (mut means, count) = (vec![None; nodes], model.parameters.len() as f64);
    for (node, levels) in model.parameters.iter().flat_map(|parameters| &parameters.levels) {
        let mean = means[*node].get_or_insert(Levels { off: 0.0, on: 0.0, noise: 0.0 });
        mean.off += levels.off / count;
        mean.on += levels.on / count;
        mean.noise += levels.noise / count;
    }
    for (node, mean) in means.iter_mut().by_node() {
        if let (Some(mean), Some([off, on])) =
            (mean, model.graded.as_ref().and_then(|graded| graded.extent(node)))
        {
            (mean.off, mean.on) = (off, on);
        }
    }
    means
}

/// For each node and regulator, the fraction of cells in which the edge works, where it is used.
fn mean_strengths(
    graph: &Graph,
    summary: &Summary,
    model: &PopulationModel,
) -> Vec<Vec<Option<f64>>> {
    let mut failures: Vec<Vec<f64>> =
        graph.nodes().map(|node| vec![0.0; graph.regulations(node).len()]).collect();
    for (node, kinetics) in model.parameters.iter().flat_map(|parameters| &parameters.kinetics) {
        for &(source, failure) in &kinetics.failures {
            if let Some(input) = graph.input(*node, source) {
                failures[*node][input] += f64::from(failure) / model.parameters.len() as f64;
            }
        }
    }
    let strength = |(failure, &chance): (f64, &f64)| (chance > 0.0).then(|| 1.0 - failure / chance);
    let nodes = failures.into_iter().zip(&summary.edge_probabilities);
    nodes
        .map(|(failures, chances)| failures.into_iter().zip(chances).map(strength).collect())
        .collect()
}
