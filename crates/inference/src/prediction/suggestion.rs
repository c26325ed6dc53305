//! Chooses the perturbations that together should teach the most.
//!
//! A batch grows greedily, and a question that an earlier experiment of it answers counts for little.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::Predictor;
use super::actions::{Action, Condition, choices};
use super::covariance::PredictionCovariance;
use super::outcomes::{Observer, Outcome, Precision};
use super::questions::{Question, Vector, dot, left_of, standardised};
use crate::inference::{Clamps, InferError};
use crate::network::state::State;
use crate::network::{ByNode, NodeId};
use crate::support::random::{Seed, Stream};

/// The networks that are asked, and fewer where their outcomes would have more values than this.
const NETWORKS: usize = 256;
const FEWEST_NETWORKS: usize = 96;
const MOST_OUTCOME_VALUES: usize = 6_000_000;
/// Candidates times nodes that are weighed. Beyond that, candidates are drawn at random.
const MOST_VALUES: usize = 400_000;
const MOST_CANDIDATES: usize = 2048;
/// An experiment that gains less is not suggested.
const LEAST_GAIN: f64 = 0.02;
const MOST_STAKES: usize = 4;
/// The fraction of an outcome's variance that a rule or an edge must explain to be at stake.
const LEAST_STAKE: f32 = 0.2;

/// Which experiments to choose among. Start from the default.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wanted {
    /// How many experiments.
    pub count: usize,
    /// How many nodes each clamps.
    pub clamps: usize,
    /// The nodes that can be clamped and the treatments that can be given, if not all nodes.
    pub among: Option<Vec<String>>,
}

impl Default for Wanted {
    fn default() -> Self {
        Self { count: 8, clamps: 1, among: None }
    }
}

/// One experiment.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Suggestion {
    /// The nodes to hold, and at what.
    pub clamps: Vec<(String, bool)>,
    /// The treatments to give, each with its dose.
    pub treatments: Vec<(String, f64)>,
    /// What it should teach beyond the suggestions before it: about so many bits, plus 0.6 for
    /// each percent of the predictions' variance that it should settle.
    pub gain: f64,
    /// The nodes whose rule it should best tell.
    pub rules: Vec<String>,
    /// The edges, by source and target, of which it should best tell whether they are there.
    pub edges: Vec<(String, String)>,
}

struct Candidate {
    condition: Condition,
    questions: Vec<Question>,
    /// The fraction of networks that have a stable state under it.
    stable: f64,
    /// An old one is taken as an upper bound, since it hardly ever rises as the batch grows.
    gain: f64,
}

impl Candidate {
    /// What it teaches beyond `known`, and what is left of its questions.
    fn teaches(&self, known: &[Vector], covariance: &PredictionCovariance) -> (f64, Vec<Question>) {
        let left = left_of(&self.questions, known);
        let worth = |question: &Question| {
            f64::from(question.worth + covariance.settled_by(&question.answers))
        };
        (left.iter().map(worth).sum::<f64>() * self.stable, left)
    }
}

impl Predictor {
    /// Up to `wanted.count` new experiments, best first. Fewer if no more would teach anything.
    pub fn suggest(&self, wanted: &Wanted) -> Result<Vec<Suggestion>, InferError> {
        self.suggest_among(wanted, MOST_CANDIDATES)
    }

    /// The same from at most so many candidates.
    #[doc(hidden)]
    pub fn suggest_among(
        &self,
        wanted: &Wanted,
        candidates: usize,
    ) -> Result<Vec<Suggestion>, InferError> {
        let (nodes, treatments) = match &wanted.among {
            Some(names) => self.among(names)?,
            None => (NodeId::all(self.names.len()).collect(), Vec::new()),
        };
        let chosen = self.best((&nodes, treatments), wanted, candidates, Seed::new(0))?;
        Ok(chosen.iter().map(|candidate| self.explained(candidate)).collect())
    }

    /// The clamps alone, of the best among these nodes.
    #[doc(hidden)]
    pub fn choose(
        &self,
        among: &[NodeId],
        wanted: &Wanted,
        most: usize,
        seed: Seed,
    ) -> Result<Vec<Clamps>, InferError> {
        let chosen = self.best((among, Vec::new()), wanted, most, seed)?;
        Ok(chosen.into_iter().map(|candidate| candidate.condition.clamps).collect())
    }

    fn best(
        &self,
        (nodes, mut actions): (&[NodeId], Vec<Action>),
        wanted: &Wanted,
        most: usize,
        seed: Seed,
    ) -> Result<Vec<Candidate>, InferError> {
        if !self.is_posterior {
            return Err(InferError::NoPosterior);
        }
        let affordable = most.min((MOST_VALUES / self.names.len().max(1)).max(64));
        // With room for those that turn out to be done.
        let most = affordable.max(2 * wanted.count.min(MOST_CANDIDATES)) + self.done.len();
        let mut conditions = if actions.is_empty() {
            clamp_sets(nodes, wanted.clamps, most, &mut seed.stream())
        } else {
            actions.extend(nodes.iter().copied().flat_map(Action::both_ways));
            action_sets(&actions, wanted.clamps, most, &mut seed.stream())
        };
        conditions.retain(|condition| self.done.binary_search(&condition.clamps).is_err());
        let (mut candidates, covariance) = self.weighed(conditions, seed)?;
        let (mut chosen, mut known) = (Vec::new(), Vec::new());
        while chosen.len() < wanted.count && !self.monitor.is_stopped() {
            candidates.sort_by(|a, b| a.gain.total_cmp(&b.gain));
            let Some(mut best) = candidates.pop().filter(|best| best.gain >= LEAST_GAIN) else {
                break;
            };
            let (gain, left) = best.teaches(&known, &covariance);
            best.gain = gain.min(best.gain);
            if gain >= candidates.last().map_or(0.0, |next| next.gain).max(LEAST_GAIN) {
                known.extend(left.iter().map(|question| question.answers.clone()));
                chosen.push(Candidate { questions: left, ..best });
            } else {
                candidates.push(best);
            }
        }
        Ok(chosen)
    }

    fn weighed(
        &self,
        conditions: Vec<Condition>,
        seed: Seed,
    ) -> Result<(Vec<Candidate>, PredictionCovariance), InferError> {
        let clamps: Vec<Clamps> =
            conditions.iter().map(|condition| condition.clamps.clone()).collect();
        let affordable = MOST_OUTCOME_VALUES / (clamps.len() * self.names.len()).max(1);
        let networks: Vec<usize> =
            self.sample.thinned(affordable.clamp(FEWEST_NETWORKS, NETWORKS)).collect();
        let mut outcomes = vec![Vec::new(); clamps.len()];
        let protocol = self.protocol(&Condition::states(&conditions))?;
        // Common random numbers for each network, so that equal networks predict alike.
        let of_population = |on: Vec<f32>| Outcome {
            state: State::from_fn(on.len(), |node| on[node] > 0.5),
            on,
            is_stable: true,
            is_exact: true,
        };
        let observe = |network| match &protocol {
            Some(protocol) => {
                self.populations(network, protocol).on.into_iter().map(of_population).collect()
            }
            None => Observer::new(&self.sample.wiring(network), Precision::Rough)
                .in_turn(network)
                .under(&clamps, &mut seed.stream()),
        };
        self.over_networks("weighing experiments", &networks, observe, |found| {
            outcomes.iter_mut().zip(found).for_each(|(all, outcome)| all.push(outcome));
        })?;
        let covariance = PredictionCovariance::new(&outcomes, &mut seed.child("doubts").stream());
        let mut candidates = Vec::new();
        for (condition, outcomes) in conditions.into_iter().zip(outcomes) {
            let stable = outcomes.iter().filter(|outcome| outcome.is_stable).count();
            let stable = stable as f64 / networks.len() as f64;
            if stable < 0.5 || self.monitor.is_stopped() {
                continue;
            }
            let questions = self.questions(&condition.clamps, &networks, &outcomes);
            let mut candidate = Candidate { condition, questions, stable, gain: 0.0 };
            candidate.gain = candidate.teaches(&[], &covariance).0;
            candidates.push(candidate);
        }
        Ok((candidates, covariance))
    }

    /// With the rules and the edges by which the networks that predict differently differ.
    fn explained(&self, candidate: &Candidate) -> Suggestion {
        let questions = &candidate.questions;
        let most = questions.iter().map(|question| question.worth).fold(0.0, f32::max);
        let networks: Vec<usize> = self.sample.thinned(questions[0].answers.len()).collect();
        // The most that having something explains of the answers to any one question.
        let explains = |has: &dyn Fn(usize) -> bool| {
            let marks = standardised(
                networks.iter().map(|&network| f32::from(has(network))).collect(),
                0.0,
            );
            let explained = |answers: &Vector| {
                dot(answers, &marks).powi(2)
                    / (dot(answers, answers) * dot(&marks, &marks)).max(1e-9)
            };
            let weighed =
                |question: &Question| explained(&question.answers) * (question.worth / most).sqrt();
            questions.iter().map(weighed).fold(0.0, f32::max)
        };
        let (mut rules, mut edges) = (Vec::new(), Vec::new());
        for (node, options) in self.sample.rules.iter().by_node() {
            if options.len() < 2 || candidate.condition.clamps.iter().any(|clamp| clamp.0 == node) {
                continue;
            }
            let pick = |network: usize| self.sample.networks[network][node] as usize;
            let probabilities = self.sample.frequencies(node);
            let common = (0..options.len()).filter(|&at| probabilities[at] >= 0.05);
            let mut stake =
                common.map(|at| explains(&|network| pick(network) == at)).fold(0.0, f32::max);
            let inputs: Vec<Vec<NodeId>> = options.iter().map(|rule| rule.nodes()).collect();
            for &source in inputs.iter().flatten().collect::<BTreeSet<_>>() {
                let explained_by_edge =
                    explains(&|network| inputs[pick(network)].binary_search(&source).is_ok());
                edges.push((
                    explained_by_edge,
                    (self.names[source].clone(), self.names[node].clone()),
                ));
                stake = stake.max(explained_by_edge);
            }
            rules.push((stake, self.names[node].clone()));
        }
        let (clamps, treatments) = self.named(&candidate.condition);
        Suggestion {
            clamps,
            treatments,
            gain: candidate.gain,
            rules: highest(rules, 1),
            edges: highest(edges, 0),
        }
    }
}

/// Those with the highest stakes; at least `fewest`, however low.
fn highest<T>(mut stakes: Vec<(f32, T)>, fewest: usize) -> Vec<T> {
    stakes.sort_by(|a, b| b.0.total_cmp(&a.0));
    let high = stakes.iter().take(MOST_STAKES).filter(|(stake, _)| *stake >= LEAST_STAKE).count();
    stakes.into_iter().take(high.max(fewest)).map(|(_, item)| item).collect()
}

/// Every way to take `size` of the actions, or about `most` random ones if they are more.
fn action_sets(actions: &[Action], size: usize, most: usize, rng: &mut Stream) -> Vec<Condition> {
    let (mut all, mut found): (Vec<usize>, _) = ((0..actions.len()).collect(), BTreeSet::new());
    while found.len() < most.min(choices(actions.len(), size).round() as usize) {
        found.insert(BTreeSet::from_iter(rng.some_of(&mut all, size).iter().copied()));
    }
    let condition = |picks: BTreeSet<usize>| {
        Condition::of(&Clamps::new(), picks.iter().map(|&at| &actions[at]))
    };
    found.into_iter().filter_map(condition).collect()
}

/// Every way to clamp `size` of the nodes, or about `most` random ones if they are more.
fn clamp_sets(among: &[NodeId], size: usize, most: usize, rng: &mut Stream) -> Vec<Condition> {
    if size > among.len() {
        return Vec::new();
    }
    let ways = (0..size)
        .fold(1.0, |ways, taken| ways * 2.0 * (among.len() - taken) as f64 / (taken + 1) as f64);
    let (mut nodes, mut found) = (among.to_vec(), BTreeSet::new());
    while found.len() < most.min(ways.round() as usize) {
        let picks = rng.some_of(&mut nodes, size).to_vec();
        let clamps = picks.into_iter().map(|node| (node, rng.coin())).sorted().collect();
        found.insert(Condition { clamps, ..Condition::default() });
    }
    found.into_iter().collect()
}
