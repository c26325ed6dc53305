//! A phenotype as a weighted sum of nodes, and how much more two drugs lower it than each alone.

use super::{Prediction, Predictor, rounded};
use crate::inference::{Clamps, InferError, Record, States};
use crate::network::NodeId;
use crate::support::limits;

/// Each node with its weight, of which one at least is not 0.
pub struct Phenotype(pub Vec<(NodeId, f64)>);

impl Phenotype {
    /// From 0 at its least possible value to 1 at its greatest.
    pub fn of<T: Copy + Into<f64>>(&self, on: &[T]) -> f64 {
        let above_least =
            |&(node, weight): &(NodeId, f64)| weight * on[node].into() - weight.min(0.0);
        self.0.iter().map(above_least).sum::<f64>()
            / self.0.iter().map(|weight| weight.1.abs()).sum::<f64>()
    }
}

/// What two drugs do together.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Synergy {
    /// The name of one.
    pub first: String,
    /// The name of the other.
    pub second: String,
    /// Under both, from 0 to 1.
    pub phenotype: f64,
    /// What the pair would give if the drugs acted independently, less what it gives.
    /// `None` if the wild type is 0.
    pub bliss: Option<f64>,
    /// The lower single, less the pair.
    pub hsa: f64,
    /// The fraction of the networks in which the pair lowers the phenotype more than either single.
    pub probability: f64,
}

/// Bliss's expectation for two drugs. Each switches off a fraction of what is on in the wild type, or
/// switches on a fraction of what is off.
fn independent(wild_type: f64, singles: [f64; 2]) -> f64 {
    let left = |room: f64, rests: [f64; 2]| {
        let spared = |rest: f64| if rest < room { rest / room } else { 1.0 };
        room * spared(rests[0]) * spared(rests[1])
    };
    let (still_on, still_off) =
        (left(wild_type, singles), left(1.0 - wild_type, singles.map(|single| 1.0 - single)));
    still_on + (1.0 - wild_type - still_off)
}

/// The wild type, each drug, and if asked each pair that does not clamp a node both ways.
pub struct Screen {
    pub states: States,
    /// The entries of each pair's two singles, and its own.
    pairs: Vec<[usize; 3]>,
}

impl Screen {
    pub fn new(
        drugs: Vec<(String, Clamps)>,
        has_pairs: bool,
        nodes: usize,
    ) -> Result<Self, InferError> {
        let count = drugs.len();
        let conditions =
            1 + count + if has_pairs { count * count.saturating_sub(1) / 2 } else { 0 };
        if conditions.saturating_mul(nodes) > limits::HIDDEN_VALUES {
            return Err(InferError::TooLargeScreen { conditions, nodes });
        }
        let mut screen = Self { states: States::default(), pairs: Vec::new() };
        screen.add("wild type", Clamps::new());
        for (name, clamps) in &drugs {
            screen.add(name, clamps.clone());
        }
        for first in 0..if has_pairs { count } else { 0 } {
            for second in first + 1..count {
                let mut clamps = [&drugs[first].1[..], &drugs[second].1].concat();
                clamps.sort_unstable();
                clamps.dedup();
                if clamps.windows(2).all(|pair| pair[0].0 != pair[1].0) {
                    screen.pairs.push([1 + first, 1 + second, screen.states.entries.len()]);
                    screen.add(&format!("{} + {}", drugs[first].0, drugs[second].0), clamps);
                }
            }
        }
        Ok(screen)
    }

    /// Under a name that no other entry has.
    fn add(&mut self, name: &str, clamps: Clamps) {
        let mut name = name.to_owned();
        while self.states.find(&name).is_some() {
            name.push('\'');
        }
        self.states.add_stable(&name, clamps);
    }
}

impl Predictor {
    /// Every pair of `drugs`, of which only the names and the clamps count. `phenotype` gives nodes
    /// their weights.
    pub fn synergies(
        &self,
        drugs: &[Record],
        phenotype: &[(&str, f64)],
    ) -> Result<Vec<Synergy>, InferError> {
        let drugs = drugs.iter().map(|drug| Ok((drug.state.clone(), self.values(&drug.clamps)?)));
        let screen =
            Screen::new(drugs.collect::<Result<_, InferError>>()?, true, self.names.len())?;
        let weights = phenotype.iter().map(|&(name, weight)| Ok((self.node(name)?, weight)));
        let weights: Vec<(NodeId, f64)> = weights.collect::<Result<_, InferError>>()?;
        if !weights.iter().map(|weight| weight.1.abs()).sum::<f64>().is_normal() {
            return Err(InferError::NoPhenotype);
        }
        Ok(self.screen(&screen, &Phenotype(weights))?.1)
    }

    #[doc(hidden)]
    pub fn screen(
        &self,
        screen: &Screen,
        phenotype: &Phenotype,
    ) -> Result<(Prediction, Vec<Synergy>), InferError> {
        let (mut counts, mut networks) = (vec![0; screen.pairs.len()], 0);
        let prediction = self.forecast_each(&screen.states, |on| {
            networks += 1;
            for (count, pair) in counts.iter_mut().zip(&screen.pairs) {
                let [first, second, both] = pair.map(|at| phenotype.of(&on[at]));
                *count += usize::from(first.min(second) - both > 0.01);
            }
        })?;
        let wild_type = phenotype.of(&prediction.on[0]);
        let mut synergies = Vec::new();
        for (pair, count) in screen.pairs.iter().zip(counts) {
            let [first, second, both] = pair.map(|at| phenotype.of(&prediction.on[at]));
            synergies.push(Synergy {
                first: screen.states.names[pair[0]].clone(),
                second: screen.states.names[pair[1]].clone(),
                phenotype: rounded(both),
                bliss: (wild_type > 0.0)
                    .then(|| rounded(independent(wild_type, [first, second]) - both)),
                hsa: rounded(first.min(second) - both),
                probability: rounded(count as f64 / f64::from(networks)),
            });
        }
        Ok((prediction, synergies))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn independent_effects_are_scaled_to_their_room_in_either_direction() {
        for (wild_type, singles, expected) in [
            (0.8, [0.4, 0.2], 0.1),
            (0.25, [1.0, 1.0], 1.0),
            (0.2, [0.6, 0.6], 0.8),
            (0.5, [0.25, 0.75], 0.5),
            (1.0, [1.0, 0.3], 0.3),
        ] {
            assert!((independent(wild_type, singles) - expected).abs() < 1e-12, "{singles:?}");
        }
    }
}
