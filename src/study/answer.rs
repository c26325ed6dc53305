//! What inference found for a study, with all that is worked out from it.

use std::collections::BTreeSet;

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use super::Study;
use super::posterior::StoredPosterior;
use crate::formats::ModelFormat;
use crate::inference::rows::assembly::{Rules, ensemble, network_of};
use crate::inference::rows::formulas::ModelSpace;
use crate::inference::{Problem, Solution, Status, hidden_states, sat};
use crate::network::{Network, NodeId, Rule};
use crate::prediction::Predictor;
use crate::support::wording::{counted, in_words};

/// Networks are counted if the graph allows no more than 2 to this power, before any data.
const COUNTABLE_BITS: f64 = 64.0;
/// About the logarithm to base 2 of the number of monotone rules, by in-degree.
const RULE_BITS: [f64; 7] = [1.0, 1.6, 2.6, 4.4, 7.4, 13.0, 23.0];

/// A share among fewer networks than this is off by a tenth or more.
const FEW_DRAWS: usize = 25;

/// One measured value, and the value that it was given.
pub(super) struct Pair {
    pub(super) entry: usize,
    pub(super) node: NodeId,
    pub(super) measured: f64,
    pub(super) fitted: bool,
    /// A value of a clamped node constrains nothing, and so is never overruled.
    pub(super) is_overruled: bool,
}

pub(crate) struct Answer {
    pub(super) solution: Solution,
    /// Each node's formulas, where the search lists them.
    pub(super) space: Option<ModelSpace>,
    /// How many networks fit, and whether that is all of them and no lower bound.
    pub(super) models: (BigUint, bool),
    pub(super) members: Option<Vec<Network>>,
    /// The same as tables over the graph's regulators, where the search has those.
    pub(super) member_tables: Vec<Rules>,
    pub(super) stable_states: Option<BigUint>,
    /// For each node and regulator, whether every fitting network needs it, as far as is proven.
    pub(super) required: Option<Vec<Vec<Option<bool>>>>,
    pub(super) pairs: Vec<Pair>,
    pub(crate) posterior: StoredPosterior,
    pub(super) warnings: Vec<String>,
}

impl Answer {
    pub(super) fn new(study: &Study, mut solution: Solution, space: Option<ModelSpace>) -> Self {
        let (problem, settings) = (&study.inputs.problem, &study.inputs.settings);
        let space = solution.space.take().or(space).filter(|_| solution.fitted.is_none());
        settings.monitor.report("counting stable states", 0, 1);
        let mut answer = Self {
            stable_states: solution.network.count_stable_states_quickly(),
            models: space
                .as_ref()
                .map_or((BigUint::ZERO, solution.status == Status::Infeasible), |space| {
                    (space.size(), space.is_exact())
                }),
            members: None,
            member_tables: Vec::new(),
            required: None,
            pairs: pairs(problem, &solution),
            posterior: StoredPosterior::new(
                Predictor::new(problem, &solution).following(settings),
                &solution,
            ),
            warnings: Vec::new(),
            space,
            solution,
        };
        match (&answer.space, study.ensemble) {
            (Some(space), Some(size)) => {
                answer.member_tables = ensemble(problem, space, &answer.solution, settings, size);
                answer.members = Some(
                    answer
                        .member_tables
                        .iter()
                        .map(|rules| network_of(&problem.graph, rules))
                        .collect(),
                );
            }
            (Some(_), None) => {}
            (None, _) => answer.take_census(study),
        }
        if let (true, Ok(compiled)) =
            (study.proves_edges && answer.fits(), hidden_states::compiled(problem, settings))
        {
            answer.required = Some(sat::required_edges(&compiled, settings));
        }
        let disputed = answer.solution.disputed();
        if !disputed.is_empty() {
            answer.warnings.push(format!(
                "the chains disagree on the rules of {}, so trust their confidence \
                    less; a larger `search.gibbs_sweeps` may settle it",
                in_words(&disputed)
            ));
        }
        let draws = answer.solution.sample.networks.len();
        if answer.solution.fitted.is_some()
            && !answer.solution.confidence.is_empty()
            && draws < FEW_DRAWS
        {
            answer.warnings.push(format!(
                "the posterior sample has only {}, so confidences and probabilities are rough; \
                 a larger `search.gibbs_sweeps` gives more",
                counted(draws, "network")
            ));
        }
        answer
    }

    /// As `network.bnet`.
    pub(crate) fn network_text(&self) -> String {
        ModelFormat::BoolNet.write(&self.solution.network)
    }

    pub(crate) fn fits(&self) -> bool {
        matches!(self.solution.status, Status::Optimal | Status::Unsearched)
    }

    /// Counts the networks that fit as well, and lists an ensemble of them.
    fn take_census(&mut self, study: &Study) {
        let (problem, settings, wanted) =
            (&study.inputs.problem, &study.inputs.settings, study.ensemble.unwrap_or(0));
        self.members = study.ensemble.map(|_| Vec::new());
        let Some(compiled) =
            hidden_states::compiled(problem, settings).ok().filter(|_| self.fits())
        else {
            return;
        };
        let sample = &self.solution.sample;
        let network = |picks: &Vec<u32>| {
            let rules = picks
                .iter()
                .zip(&sample.rules)
                .map(|(&pick, rules)| Rule::of_irredundant(&rules[pick as usize]));
            Network::new(problem.graph.names().to_vec(), rules.collect())
        };
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let mut add = |network: Network| {
            if found.len() < wanted && seen.insert(network.clone()) {
                found.push(network);
            }
            found.len() < wanted
        };
        let mut is_short = add(self.solution.network.clone());
        for picks in sample.networks.iter().rev() {
            is_short = is_short && add(network(picks));
        }
        let bits = |node: NodeId| {
            RULE_BITS.get(problem.graph.regulations(node).len()).copied().unwrap_or(f64::INFINITY)
        };
        let is_countable = problem
            .graph
            .nodes()
            .filter(|&node| !problem.graph.is_input(node))
            .map(bits)
            .sum::<f64>()
            <= COUNTABLE_BITS;
        let mut count = 1;
        // Under an error rate, `bayes` need not overrule the least, and so has no equals to count.
        if self.solution.fewest_proven && (is_countable || is_short) {
            let work = settings.search.work().saturating_mul(2 + wanted as u64 / 200);
            let census =
                sat::census(&compiled, self.solution.overruled == 0, wanted, settings, work);
            (count, self.models.1) = (census.count.max(1), census.complete);
            census.networks.into_iter().for_each(|network| _ = add(network));
        }
        self.models.0 = count.max(found.len()).into();
        self.members = study.ensemble.map(|_| found);
    }

    pub(super) fn mean_squared_error(&self) -> Option<f64> {
        let squares =
            self.pairs.iter().map(|pair| (pair.measured - f64::from(pair.fitted)).powi(2));
        (!self.pairs.is_empty()).then(|| squares.sum::<f64>() / self.pairs.len() as f64)
    }

    /// For each node, its distinct rows that were not dropped, and the states that measure it.
    pub(super) fn observed(&self, problem: &Problem) -> Vec<usize> {
        let mut dropped = vec![&[][..]; problem.rows.len()];
        for own in &self.solution.dropped {
            dropped[own.node] = &own.observations;
        }
        let standing = |(rows, dropped): (&Vec<_>, &[usize])| {
            let kept = rows.iter().enumerate().filter(|(at, _)| dropped.binary_search(at).is_err());
            kept.map(|(_, row)| row).collect::<BTreeSet<_>>().len()
        };
        let mut counts: Vec<usize> = problem.rows.iter().zip(dropped).map(standing).collect();
        for pair in self.pairs.iter().filter(|pair| !pair.is_overruled) {
            counts[pair.node] += 1;
        }
        counts
    }

    /// For each node, how many of its values and rows are overruled.
    pub(super) fn overruled(&self) -> Vec<usize> {
        let mut counts = vec![0; self.solution.network.names().len()];
        for pair in self.pairs.iter().filter(|pair| pair.is_overruled) {
            counts[pair.node] += 1;
        }
        for own in &self.solution.dropped {
            counts[own.node] += own.observations.len();
        }
        counts
    }

    /// How many formulas `node` is known to have, and whether that is all of them.
    pub(super) fn candidates(&self, node: NodeId) -> (usize, bool) {
        match &self.space {
            Some(space) => (space.pools[node].formulas.len(), space.pools[node].exact),
            None => (self.solution.sample.rules[node].len(), false),
        }
    }
}

fn pairs(problem: &Problem, solution: &Solution) -> Vec<Pair> {
    let (mut pairs, Some(fitted)) = (Vec::new(), &solution.fitted) else { return Vec::new() };
    for (at, entry) in problem.states.entries.iter().enumerate() {
        for &(node, measured) in &entry.levels {
            let fitted = fitted.states[entry.state].get(node);
            let is_overruled = measured != 0.5
                && fitted != (measured > 0.5)
                && !problem.states.is_held(entry, node);
            pairs.push(Pair { entry: at, node, measured, fitted, is_overruled });
        }
    }
    pairs
}
