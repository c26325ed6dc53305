//! The rules of one node that any chain has drawn so far, as an independence proposal.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::monotone::MOST_ARITY;
use crate::inference::mcmc::hyperparameters::family_logs;
use crate::inference::mcmc::rules::formula::{Formula, NARROW};
use crate::inference::mcmc::rules::options::Options;
use crate::inference::mcmc::rules::structure::RuleStructure;
use crate::inference::mcmc::tuning;
use crate::inference::prior::{FAMILIES, Prior, STYLES, UNIFORM};
use crate::network::RuleInput;
use crate::network::circuit::{Circuit, Literal};
use crate::support::random::Stream;

/// Rules of fewer inputs are few enough to list.
pub(super) const LEAST_IRREGULAR_ARITY: usize = 5;

/// Whether a rule is likeliest under the uniform family. Such rules are too many to list, and are
/// proposed by drawing a truth table instead.
pub(super) fn is_irregular(logs: &[f64; FAMILIES], arity: usize) -> bool {
    (LEAST_IRREGULAR_ARITY..=MOST_ARITY).contains(&arity)
        && logs[..STYLES].iter().all(|log| log.is_infinite())
        && logs[STYLES..UNIFORM].iter().all(|&log| log < logs[UNIFORM])
}

/// A rule with all that a proposal needs worked out.
pub struct Entry {
    pub(crate) circuit: Arc<Circuit>,
    pub(crate) structure: RuleStructure,
    pub(crate) literals: SmallVec<[Literal; 16]>,
    pub(crate) logs: [f64; FAMILIES],
}

impl Entry {
    /// `None` for a wide normal form, whose circuit does not tell how a chain holds it.
    fn new(circuit: &Circuit, prior: &Prior) -> Option<Self> {
        let structure = RuleStructure::of_circuit(circuit).filter(is_known_by_circuit)?;
        let (literals, logs) = (structure.literals(), family_logs(prior, &structure));
        (structure.circuit() == *circuit).then(|| Self {
            circuit: Arc::new(circuit.clone()),
            structure,
            literals,
            logs,
        })
    }
}

fn is_known_by_circuit(structure: &RuleStructure) -> bool {
    matches!(structure, RuleStructure::Tree(_)) || structure.literals().len() <= NARROW
}

/// A distribution over positions.
#[derive(Default)]
pub(crate) struct Weighted {
    cumulative: Vec<f64>,
    pub(crate) log_probabilities: Vec<f64>,
}

impl Weighted {
    pub(crate) fn new(weights: &[f64]) -> Self {
        let (total, mut sum, mut weighted) = (weights.iter().sum::<f64>(), 0.0, Self::default());
        for weight in weights {
            sum += weight / total;
            weighted.cumulative.push(sum);
            weighted.log_probabilities.push((weight / total).ln());
        }
        weighted
    }

    /// It must not be empty.
    pub(crate) fn draw(&self, rng: &mut Stream) -> usize {
        let point = rng.unit() * self.cumulative[self.cumulative.len() - 1];
        self.cumulative.partition_point(|&sum| sum <= point).min(self.cumulative.len() - 1)
    }
}

#[derive(Default)]
pub(crate) struct Catalogue {
    pub(crate) entries: Vec<Arc<Entry>>,
    positions: FxHashMap<Arc<Circuit>, usize>,
    pub(super) weights: Weighted,
    /// The probability that a proposal is a random truth table, and not an entry.
    pub(super) table_chance: f64,
    /// For each rule input, the probability that such a table has it.
    pub(super) input_chances: Vec<f64>,
}

impl Catalogue {
    /// The catalogue of the `drawn` rules, which come with their numbers of draws. It reuses this one's entries.
    pub(crate) fn renewed<'a>(
        &self,
        drawn: impl Iterator<Item = (&'a Circuit, f64)>,
        options: &Options,
        prior: &Prior,
    ) -> Self {
        let entry = |circuit: &Circuit| match self.positions.get(circuit) {
            Some(&at) => Some(self.entries[at].clone()),
            None => Entry::new(circuit, prior).map(Arc::new),
        };
        let is_listable = |entry: &Arc<Entry>| !is_irregular(&entry.logs, entry.literals.len());
        let (mut next, mut weights) = (Self::default(), Vec::new());
        let (mut draws, mut irregular_draws) = (0.0, 0.0);
        let (mut uses, mut irregular_uses) = (vec![0.0; options.len()], vec![0.0; options.len()]);
        for (circuit, count) in drawn {
            let inputs = circuit.inputs();
            // Working out an entry is slow for a long rule, and one that came once is hardly missed.
            let is_passed_over = count < 2.0 && circuit.literals().len() > 2 * inputs.len() + 2;
            let listed = if is_passed_over { None } else { entry(circuit).filter(is_listable) };
            draws += count;
            inputs.iter().for_each(|&input| uses[input] += count);
            if let Some(entry) = listed {
                next.positions.insert(entry.circuit.clone(), next.entries.len());
                next.entries.push(entry);
                weights.push(count.powf(tuning::COUNT_POWER));
            } else if inputs.len() <= MOST_ARITY {
                irregular_draws += count;
                inputs.iter().for_each(|&input| irregular_uses[input] += count);
            }
        }
        next.weights = Weighted::new(&weights);

        if options.len() >= LEAST_IRREGULAR_ARITY {
            next.table_chance = (tuning::LEAST_TABLE_CHANCE
                + (irregular_draws / draws).sqrt() * tuning::FURTHER_TABLE_CHANCE)
                .min(0.6);
        }
        // Until there are irregular draws, the other draws say which inputs matter.
        let even = (6.0 / options.len() as f64).min(0.5);
        let chance = |(input, rule_input): (usize, &RuleInput)| {
            let frequency =
                (irregular_uses[input] + 10.0 * uses[input] / draws) / (irregular_draws + 10.0);
            if rule_input.optional { 0.7 * frequency + 0.3 * even } else { 1.0 }
        };
        next.input_chances = options.rule_inputs.iter().enumerate().map(chance).collect();
        next
    }

    /// A distribution for each of two modes, from the draws of each rule in each. A fraction
    /// `smoothing` of it is the catalogue's. `None` if some mode has no listed rule.
    pub(crate) fn by_mode<'a>(
        &self,
        counts: impl Iterator<Item = (&'a Circuit, &'a [f64; 2])>,
        smoothing: f64,
    ) -> Option<[Weighted; 2]> {
        let mut weights = [vec![0.0; self.entries.len()], vec![0.0; self.entries.len()]];
        for (rule, counts) in counts {
            if let Some(at) = self.position(rule) {
                (weights[0][at], weights[1][at]) = (counts[0], counts[1]);
            }
        }
        let [first, second] = weights.map(|mut weights| {
            let total: f64 = weights.iter().sum();
            for (weight, log_probability) in weights.iter_mut().zip(&self.weights.log_probabilities)
            {
                *weight += smoothing * total * log_probability.exp();
            }
            (total > 0.0).then(|| Weighted::new(&weights))
        });
        Some([first?, second?])
    }

    fn position(&self, circuit: &Circuit) -> Option<usize> {
        self.positions.get(circuit).copied()
    }

    /// The position of a chain's rule, given both ways.
    pub(crate) fn position_held(
        &self,
        structure: &RuleStructure,
        circuit: &Circuit,
    ) -> Option<usize> {
        self.position(circuit).filter(|_| is_known_by_circuit(structure))
    }
}
