//! The likelihood of populations. It has no hidden states: the network is run, and its fractions are
//! compared with the values.

use super::cavity::Cavity;
use super::kinetics::KineticsPrior;
use super::readout::{Calibration, Measurements, Sums};
use super::{Likelihood, Purpose};
use crate::inference::Dynamics;
use crate::inference::mcmc::rules::formula::Formula;
use crate::inference::mcmc::rules::structure::RuleStructure;
use crate::inference::mcmc::tuning;
use crate::inference::problem::compiled::CompiledProblem;
use crate::inference::simulator::{Kinetics, Parameters, Protocol, Simulator};
use crate::inference::single_cells::Covariation;
use crate::network::circuit::Circuit;
use crate::network::{ByNode, NodeId};
use crate::support::random::Stream;

/// What the chains of one problem have in common.
pub(crate) struct PopulationData<'a> {
    pub(crate) compiled: &'a CompiledProblem<'a>,
    pub(crate) protocol: &'a Protocol,
    pub(crate) data: &'a Measurements,
    pub(crate) covariation: Option<&'a Covariation>,
    pub(crate) dynamics: Dynamics,
}

/// A rule over nodes, and its log likelihood as far as `gain` tells it.
#[derive(Clone, Default)]
struct Scored {
    rule: Circuit,
    score: f64,
}

pub(in crate::inference::mcmc) struct Populations<'a> {
    shared: &'a PopulationData<'a>,
    simulator: Box<dyn Simulator + 'a>,
    /// Over nodes, as they were last confirmed.
    rules: Vec<Circuit>,
    kinetics: Vec<Kinetics>,
    /// `None` where the dynamics know no kinetics.
    prior: Option<KineticsPrior>,
    calibrations: Vec<Calibration>,
    sums: Vec<Sums>,
    /// The power to which the likelihood is raised. It is 1 once the chain is warm.
    pub(crate) inverse_temperature: f64,
    /// A series remembers, so no cavity can stand in for it, and each proposal is run.
    is_direct: bool,
    cavity: Cavity,
    /// The visit under way.
    node: NodeId,
    confirmed_score: f64,
    current: Scored,
    proposed: Scored,
    /// Of the measured nodes that the trial under way has changed.
    trial_sums: Vec<(NodeId, Sums)>,
    scoring: u64,
}

impl<'a> Populations<'a> {
    /// `rules` are over each node's rule inputs.
    pub(crate) fn new(shared: &'a PopulationData<'a>, rules: &[Circuit], rng: &mut Stream) -> Self {
        let PopulationData { compiled, protocol, dynamics, .. } = *shared;
        let rules = compiled.all_wired(rules);
        let ideal = |node: NodeId| Kinetics {
            failures: compiled
                .graph
                .regulators(node)
                .into_iter()
                .map(|source| (source, 0.0))
                .collect(),
            ..Kinetics::default()
        };
        let kinetics: Vec<Kinetics> = NodeId::all(rules.len()).map(ideal).collect();
        let mut populations = Self {
            shared,
            simulator: dynamics.simulator(protocol, &rules, &kinetics),
            prior: (dynamics == Dynamics::MeanField)
                .then(|| KineticsPrior::new(protocol.has_series(), protocol.has_free_starts())),
            calibrations: vec![Calibration::FIRST; rules.len()],
            sums: vec![Sums::default(); rules.len()],
            rules,
            kinetics,
            inverse_temperature: 1.0,
            is_direct: protocol.has_series(),
            cavity: Cavity::default(),
            node: NodeId::default(),
            confirmed_score: 0.0,
            current: Scored::default(),
            proposed: Scored::default(),
            trial_sums: Vec::new(),
            scoring: 0,
        };
        for (node, column) in shared.data.columns.iter().by_node() {
            if let Some(column) = column {
                populations.sums[node] = column.sums(populations.simulator.fractions(node));
            }
        }
        populations.draw_scales(rng);
        populations
    }

    pub(crate) fn work(&self) -> u64 {
        self.simulator.work() + self.scoring
    }

    pub(crate) fn log_likelihood(&self) -> f64 {
        let mut total = 0.0;
        for (node, column) in self.shared.data.columns.iter().by_node() {
            if let Some(column) = column {
                total += column.log_likelihood(self.sums[node], self.calibrations[node]);
            }
        }
        total
            + self
                .rules
                .iter()
                .by_node()
                .map(|(node, rule)| self.cell_evidence(node, rule))
                .sum::<f64>()
    }

    /// What single cells say of a rule. It is exact in `gain`, so `confirms` has none of it to correct.
    fn cell_evidence(&self, node: NodeId, rule: &Circuit) -> f64 {
        self.shared.covariation.map_or(0.0, |covariation| covariation.log_likelihood(node, rule))
    }

    pub(crate) fn parameters(&self) -> Parameters {
        let (data, mut parameters) = (self.shared.data, Parameters::default());
        for (node, (rule, kinetics)) in self.rules.iter().zip(&self.kinetics).by_node() {
            let failures =
                rule.nodes().into_iter().map(|source| (source, kinetics.failure(source)));
            let in_use = Kinetics {
                failures: failures.filter(|failure| failure.1 > 0.0).collect(),
                ..*kinetics
            };
            if self.prior.is_some() && in_use != Kinetics::default() {
                parameters.kinetics.push((node, in_use));
            }
            if let Some(column) = &data.columns[node] {
                parameters.levels.push((
                    node,
                    column.levels(self.sums[node], self.calibrations[node], data.is_absolute),
                ));
            }
        }
        parameters.levels.extend(&data.flat);
        parameters.levels.sort_by_key(|levels| levels.0);
        parameters
    }

    fn calibrate(&mut self, node: NodeId, rng: &mut Stream) {
        if let (Some(column), false) =
            (&self.shared.data.columns[node], self.shared.data.is_absolute)
        {
            column.calibrate(self.sums[node], &mut self.calibrations[node], rng);
        }
    }

    /// Draws each node's levels and noise.
    pub(crate) fn draw_scales(&mut self, rng: &mut Stream) {
        for node in NodeId::all(self.rules.len()) {
            self.calibrate(node, rng);
        }
        self.shared.data.draw_noise(&self.sums, &mut self.calibrations, rng);
    }

    pub(crate) fn learn_kinetics(&mut self, rng: &mut Stream) {
        if let Some(prior) = &mut self.prior {
            prior.learn(prior.count(&self.rules, &mut self.kinetics), rng);
        }
    }

    /// Runs the rule that was set for the visited node, and returns the gain in log likelihood. The scales
    /// of all nodes follow, or only those that follow in the cavity.
    fn trial(&mut self) -> f64 {
        self.simulator.run(&[self.node]);
        self.trial_sums.clear();
        let (data, mut gain) = (self.shared.data, 0.0);
        for &node in self.simulator.changed() {
            let Some(column) = &data.columns[node] else { continue };
            let (old, new, calibration) = (
                self.sums[node],
                column.sums(self.simulator.fractions(node)),
                self.calibrations[node],
            );
            gain += if !data.is_absolute
                && (self.is_direct || self.cavity.rescaled().any(|rescaled| rescaled == node))
            {
                column.log_marginal(new, calibration.noise)
                    - column.log_marginal(old, calibration.noise)
            } else {
                column.log_likelihood(new, calibration) - column.log_likelihood(old, calibration)
            };
            self.trial_sums.push((node, new));
        }
        self.scoring += (self.trial_sums.len() * (8 + self.shared.protocol.lanes() / 8)) as u64;
        self.inverse_temperature * gain
    }

    /// Of the visited node with this rule and its kinetics as they stand.
    fn score(&mut self, rule: &Circuit) -> f64 {
        let (node, data) = (self.node, self.shared.data);
        self.scoring += 30;
        if self.is_direct {
            self.simulator.set(node, rule, &self.kinetics[node]);
            let gain = self.trial();
            self.simulator.undo();
            return gain;
        }
        if self.cavity.is_empty() {
            return 0.0;
        }
        let proposal = (rule, &self.kinetics[node]);
        self.inverse_temperature
            * self.cavity.log_likelihood(&mut *self.simulator, proposal, data, &self.calibrations)
    }

    fn reaches_measurement(&self, node: NodeId) -> bool {
        let (wiring, columns) = (self.simulator.wiring(), &self.shared.data.columns);
        let (mut pending, mut seen) = (vec![node], rustc_hash::FxHashSet::default());
        while let Some(node) = pending.pop() {
            if columns[node].is_some() {
                return true;
            }
            pending.extend(wiring.targets(node).iter().filter(|&&target| seen.insert(target)));
        }
        false
    }

    fn walk_kinetics(&mut self, rng: &mut Stream) {
        let (Some(prior), node) = (self.prior.take(), self.node) else { return };
        let (rule, before) = (self.rules[node].clone(), self.kinetics[node].clone());
        let kinetic_parameters = prior.kinetic_parameters(&rule, &before);
        let each = if self.is_direct { tuning::KINETICS_RUNS } else { tuning::KINETICS_PROPOSALS };
        for _ in 0..each * kinetic_parameters.len() {
            let parameter = kinetic_parameters[rng.below(kinetic_parameters.len())];
            let old = *parameter.of(&mut self.kinetics[node]);
            let new = prior.propose(parameter, old, rng);
            if new == old {
                continue;
            }
            *parameter.of(&mut self.kinetics[node]) = new;
            let score = self.score(&rule);
            if self.current.score - score < rng.allowance() {
                self.current.score = score;
            } else {
                *parameter.of(&mut self.kinetics[node]) = old;
            }
        }
        if self.kinetics[node] != before && !self.confirms(None, rng) {
            self.kinetics[node] = before;
        }
        prior.draw_unused(&rule, &mut self.kinetics[node], rng);
        self.prior = Some(prior);
    }
}

impl Likelihood for Populations<'_> {
    fn needs_visit(&mut self, _: NodeId, is_open: bool, _: &mut Stream) -> bool {
        is_open || self.prior.is_some()
    }

    fn open(&mut self, node: NodeId, _: &RuleStructure, purpose: Purpose, rng: &mut Stream) {
        let rule = self.rules[node].clone();
        (self.node, self.confirmed_score) = (node, 0.0);
        self.cavity.clear();
        let is_seen = self.reaches_measurement(node);
        self.is_direct = is_seen && self.shared.protocol.has_series();
        if is_seen && !self.is_direct {
            let regulators = self.shared.compiled.graph.regulators(node);
            self.cavity.open(
                &mut *self.simulator,
                (node, &regulators),
                self.shared.data,
                &self.calibrations,
            );
            self.confirmed_score = self.score(&rule);
        }
        self.current = Scored { rule, score: self.confirmed_score };
        if purpose != Purpose::Impose {
            self.walk_kinetics(rng);
        }
    }

    fn proposals(&self, inputs: usize) -> [usize; 2] {
        let each =
            if self.is_direct { tuning::RUNS_PER_INPUT } else { tuning::PROPOSALS_PER_INPUT };
        let trees = (each * inputs).clamp(tuning::PROPOSALS.0, tuning::MOST_POPULATION_PROPOSALS);
        [trees, (trees / 4).min(tuning::MOST_POPULATION_FORMS)]
    }

    fn gain(&mut self, rule: &impl Formula, _: f64) -> f64 {
        let rule = self.shared.compiled.wired(self.node, &rule.canonical_circuit());
        let score = if rule == self.current.rule { self.current.score } else { self.score(&rule) };
        let in_cells = self.cell_evidence(self.node, &rule)
            - self.cell_evidence(self.node, &self.current.rule);
        self.proposed = Scored { rule, score };
        score - self.current.score + self.inverse_temperature * in_cells
    }

    fn accepts(&mut self, rule: &impl Formula, _: Option<f64>, _: &mut Stream) -> bool {
        // A swap may accept a vote that it scored before another rule.
        if self.shared.compiled.wired(self.node, &rule.canonical_circuit()) != self.proposed.rule {
            self.gain(rule, f64::NEG_INFINITY);
        }
        self.current = self.proposed.clone();
        true
    }

    fn confirms(&mut self, allowance: Option<f64>, rng: &mut Stream) -> bool {
        let node = self.node;
        self.simulator.set(node, &self.current.rule, &self.kinetics[node]);
        let surprise = self.trial() - (self.current.score - self.confirmed_score);
        let is_confirmed =
            self.is_direct || -surprise < allowance.unwrap_or_else(|| rng.allowance());
        if is_confirmed {
            self.simulator.keep();
            for &(node, sums) in &self.trial_sums {
                self.sums[node] = sums;
            }
            self.rules[node] = self.current.rule.clone();
            if self.is_direct {
                self.current.score = 0.0;
            }
            self.confirmed_score = self.current.score;
        } else {
            self.simulator.undo();
            self.current = Scored { rule: self.rules[node].clone(), score: self.confirmed_score };
        }
        is_confirmed
    }

    fn close(&mut self, _: Option<&Circuit>, rng: &mut Stream) {
        self.simulator.set(self.node, &self.rules[self.node], &self.kinetics[self.node]);
        for node in self.cavity.rescaled().collect::<Vec<_>>() {
            self.calibrate(node, rng);
        }
    }
}
