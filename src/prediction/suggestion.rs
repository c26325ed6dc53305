//! Chooses the perturbations that together should teach the most.
//!
//! Each measurement is a vector of what the sampled networks predict for it. Treating those as
//! Gaussian gives the information in a set of them as a log determinant, which is maximised
//! greedily. So a question that an earlier experiment of the batch answers counts for nothing.

use std::collections::BTreeSet;

use super::Predictor;
use super::outcomes::{Effort, Observer};
use crate::inference::{Clamps, InferError};
use crate::network::{NodeId, find_name};
use crate::random::{Seed, Stream};

const NETWORKS: usize = 96;
/// Candidates times nodes that are weighed. Beyond that, candidates are drawn at random.
const MOST_VALUES: usize = 400_000;
const MOST_CANDIDATES: usize = 2048;
/// The measurements of one experiment that count: those on which the networks differ the most.
const MOST_MEASUREMENTS: usize = 24;
/// Noise that is added so that a clean, evenly split measurement is worth one bit.
const LEAST_NOISE: f32 = 1.0 / 12.0;
/// An experiment that is worth fewer bits is not suggested.
const LEAST_GAIN: f64 = 0.02;
const MOST_STAKES: usize = 4;
/// The share of an outcome's variance that a rule or an edge must explain to be at stake.
const LEAST_STAKE: f32 = 0.2;

/// Which experiments to choose among. Start from the default.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wanted {
    /// How many experiments.
    pub count: usize,
    /// How many nodes each clamps.
    pub clamps: usize,
    /// The nodes that can be clamped, if not all.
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
    /// About how many bits it should teach, beyond the suggestions before it.
    pub gain: f64,
    /// The nodes whose rule it should best tell.
    pub rules: Vec<String>,
    /// The edges, by source and target, of which it should best tell whether they are there.
    pub edges: Vec<(String, String)>,
}

/// One number for each network.
type Vector = Vec<f32>;

fn dot(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub(crate) struct Candidate {
    pub(crate) clamps: Clamps,
    /// Centred, and in units of their noise.
    measurements: Vec<Vector>,
    /// The share of networks that have a stable state under it.
    stable: f64,
    /// It only falls as the batch grows, so an old one is an upper bound.
    gain: f64,
}

impl Candidate {
    /// What it teaches beyond `known`, and the directions that it would add to those.
    fn teaches(&self, known: &[Vector]) -> (f64, Vec<Vector>) {
        let (mut bits, mut added) = (0.0, Vec::<Vector>::new());
        for measurement in &self.measurements {
            let mut left = measurement.clone();
            for direction in known.iter().chain(&added) {
                let overlap = dot(direction, measurement);
                left.iter_mut().zip(direction).for_each(|(own, part)| *own -= overlap * part);
            }
            let variance = 1.0 + dot(&left, measurement).max(0.0);
            bits += f64::from(variance).log2() / 2.0;
            added.push(left.into_iter().map(|own| own / variance.sqrt()).collect());
        }
        (bits * self.stable, added)
    }
}

impl Predictor {
    /// Up to `wanted.count` new experiments, best first. Fewer if no more would teach anything.
    pub fn suggest(&self, wanted: &Wanted) -> Result<Vec<Suggestion>, InferError> {
        self.suggest_among(wanted, MOST_CANDIDATES)
    }

    /// The same from at most so many candidates.
    pub(crate) fn suggest_among(
        &self,
        wanted: &Wanted,
        candidates: usize,
    ) -> Result<Vec<Suggestion>, InferError> {
        let mut among: Vec<NodeId> = (0..self.names.len()).collect();
        if let Some(names) = &wanted.among {
            let node = |name: &String| {
                find_name(&self.names, name)
                    .ok_or_else(|| InferError::UnknownNode { node: name.clone() })
            };
            among =
                names.iter().map(node).collect::<Result<BTreeSet<_>, _>>()?.into_iter().collect();
        }
        let chosen = self.choose(&among, wanted, candidates, Seed::new(0))?;
        Ok(chosen.iter().map(|candidate| self.explained(candidate)).collect())
    }

    pub(crate) fn choose(
        &self,
        among: &[NodeId],
        wanted: &Wanted,
        most: usize,
        seed: Seed,
    ) -> Result<Vec<Candidate>, InferError> {
        if !self.is_posterior {
            return Err(InferError::NoPosterior);
        }
        let most = most
            .min((MOST_VALUES / self.names.len().max(1)).max(64))
            .max(2 * wanted.count.min(MOST_CANDIDATES));
        let mut clamps =
            combinations(among, wanted.clamps, most + self.done.len(), &mut seed.stream());
        clamps.retain(|own| self.done.binary_search(own).is_err());
        let mut candidates = self.weighed(clamps, seed)?;
        let (mut chosen, mut known) = (Vec::new(), Vec::new());
        while chosen.len() < wanted.count && !self.monitor.is_stopped() {
            candidates.sort_by(|a, b| a.gain.total_cmp(&b.gain));
            let Some(mut best) = candidates.pop().filter(|best| best.gain >= LEAST_GAIN) else {
                break;
            };
            let (gain, added) = best.teaches(&known);
            best.gain = gain;
            if gain >= candidates.last().map_or(0.0, |next| next.gain).max(LEAST_GAIN) {
                known.extend(added);
                chosen.push(best);
            } else {
                candidates.push(best);
            }
        }
        Ok(chosen)
    }

    fn weighed(&self, clamps: Vec<Clamps>, seed: Seed) -> Result<Vec<Candidate>, InferError> {
        let networks: Vec<usize> = self.sample.thinned(NETWORKS).collect();
        let mut outcomes = vec![vec![Vector::new(); self.measured.len()]; clamps.len()];
        let mut stable = vec![0.0; clamps.len()];
        // The same coins for each network, so that equal networks predict alike.
        let observe = |network| {
            Observer::new(&self.sample.wiring(network), Effort::Rough)
                .under(&clamps, &mut seed.stream())
        };
        self.over_networks("weighing experiments", &networks, observe, |found| {
            for (at, outcome) in found.iter().enumerate() {
                stable[at] += f64::from(outcome.is_stable) / networks.len() as f64;
                for (vector, &node) in outcomes[at].iter_mut().zip(&self.measured) {
                    vector.push(if outcome.is_stable { outcome.on[node] } else { f32::NAN });
                }
            }
        })?;
        let mut candidates = Vec::new();
        for ((clamps, outcomes), stable) in clamps.into_iter().zip(outcomes).zip(stable) {
            if stable < 0.5 {
                continue;
            }
            let mut measurements: Vec<Vector> =
                outcomes.into_iter().map(|own| standardised(own, self.error_rate as f32)).collect();
            measurements.retain(|own| dot(own, own) > 1e-4);
            measurements.sort_by(|a, b| dot(b, b).total_cmp(&dot(a, a)));
            measurements.truncate(MOST_MEASUREMENTS);
            let mut candidate = Candidate { clamps, measurements, stable, gain: 0.0 };
            candidate.gain = candidate.teaches(&[]).0;
            candidates.push(candidate);
        }
        Ok(candidates)
    }

    /// With the rules and the edges by which the networks that predict differently differ.
    fn explained(&self, candidate: &Candidate) -> Suggestion {
        let networks: Vec<usize> = self.sample.thinned(NETWORKS).collect();
        // The most that having something explains of any one measurement.
        let explains = |has: &dyn Fn(usize) -> bool| {
            let marks = standardised(
                networks.iter().map(|&network| f32::from(has(network))).collect(),
                0.0,
            );
            let explained = |own: &Vector| {
                dot(own, &marks).powi(2) / (dot(own, own) * dot(&marks, &marks)).max(1e-9)
            };
            let weight = |own: &Vector| {
                (dot(own, own) / dot(&candidate.measurements[0], &candidate.measurements[0])).sqrt()
            };
            candidate
                .measurements
                .iter()
                .map(|own| explained(own) * weight(own))
                .fold(0.0, f32::max)
        };
        let (mut rules, mut edges) = (Vec::new(), Vec::new());
        let is_clamped = |node: NodeId| candidate.clamps.iter().any(|&(own, _)| own == node);
        for (node, options) in self
            .sample
            .rules
            .iter()
            .enumerate()
            .filter(|&(node, own)| own.len() > 1 && !is_clamped(node))
        {
            let pick = |network: usize| self.sample.networks[network][node] as usize;
            let shares = self.sample.shares(node);
            let common = (0..options.len()).filter(|&at| shares[at] >= 0.05);
            let mut stake =
                common.map(|at| explains(&|network| pick(network) == at)).fold(0.0, f32::max);
            let inputs: Vec<Vec<NodeId>> = options.iter().map(|rule| rule.inputs()).collect();
            for &source in inputs.iter().flatten().collect::<BTreeSet<_>>() {
                let own = explains(&|network| inputs[pick(network)].binary_search(&source).is_ok());
                edges.push((own, (self.names[source].clone(), self.names[node].clone())));
                stake = stake.max(own);
            }
            rules.push((stake, self.names[node].clone()));
        }
        Suggestion {
            clamps: candidate
                .clamps
                .iter()
                .map(|&(node, value)| (self.names[node].clone(), value))
                .collect(),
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

/// The chances of measuring a 1, less their mean, in units of the noise. NaN says nothing.
fn standardised(mut chances: Vector, error_rate: f32) -> Vector {
    chances.iter_mut().for_each(|own| *own = error_rate + (1.0 - 2.0 * error_rate) * *own);
    let known = || chances.iter().filter(|own| !own.is_nan());
    let count = known().count() as f32;
    let (mean, noise) =
        (known().sum::<f32>() / count, known().map(|own| own * (1.0 - own)).sum::<f32>() / count);
    let scale = (chances.len() as f32 * (noise + LEAST_NOISE)).sqrt();
    chances.into_iter().map(|own| if own.is_nan() { 0.0 } else { (own - mean) / scale }).collect()
}

/// Every way to clamp `size` of the nodes, or about `most` random ones if they are more.
fn combinations(among: &[NodeId], size: usize, most: usize, rng: &mut Stream) -> Vec<Clamps> {
    if size > among.len() {
        return Vec::new();
    }
    let ways = (0..size)
        .fold(1.0, |ways, taken| ways * 2.0 * (among.len() - taken) as f64 / (taken + 1) as f64);
    let (mut nodes, mut found) = (among.to_vec(), BTreeSet::new());
    while found.len() < most.min(ways.round() as usize) {
        let mut clamps: Clamps = rng
            .some_of(&mut nodes, size)
            .to_vec()
            .into_iter()
            .map(|node| (node, rng.coin()))
            .collect();
        clamps.sort_unstable();
        found.insert(clamps);
    }
    found.into_iter().collect()
}
