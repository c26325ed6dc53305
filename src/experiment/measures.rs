//! How near an inferred network is to the reference, beside the distance.

use serde::{Deserialize, Serialize};

use super::axes::{Axis, Cell};
use super::models::Reference;
use super::sampling::mutants;
use crate::inference::{Clamps, Entry, Solution, States};
use crate::network::{Graph, Network};
use crate::prediction::Predictor;
use crate::prediction::outcomes::{Effort, Observer};
use crate::support::random::Seed;

const FRESH_PERTURBATIONS: usize = 64;
pub(crate) const BINS: usize = 10;

/// For each tenth of the range of a probability: how many were given, their sum, and how many came
/// true.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Calibration(pub(crate) [[f64; 3]; BINS]);

impl Calibration {
    fn add(&mut self, probability: f64, truth: f64) {
        let bin = &mut self.0[((probability * BINS as f64) as usize).min(BINS - 1)];
        *bin = [bin[0] + 1.0, bin[1] + probability, bin[2] + truth];
    }

    fn text(&self) -> Option<String> {
        let bin = |bin: &[f64; 3]| {
            format!("[{}]", bin.map(|sum| ((sum * 100.0).round() / 100.0).to_string()).join(","))
        };
        self.0
            .iter()
            .any(|bin| bin[0] > 0.0)
            .then(|| format!("[{}]", self.0.each_ref().map(bin).join(",")))
    }
}

/// Perturbations that inference has not been shown, with the reference's `on` under each.
pub(super) struct Exam {
    clamps: Vec<Clamps>,
    answers: Vec<Vec<f32>>,
}

impl Exam {
    pub(super) fn new(reference: &Reference, cell: Cell, seed: Seed) -> Self {
        let drawn = reference.wiring().map(|wiring| {
            mutants(wiring, cell.count(Axis::Clamps), FRESH_PERTURBATIONS, seed.child("exam"))
        });
        let (clamps, answers) =
            drawn.into_iter().flatten().map(|(clamps, outcome)| (clamps, outcome.on)).unzip();
        Self { clamps, answers }
    }

    /// For each unclamped node of each perturbation: its position, the node, and the answer.
    fn questions(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.answers.iter().enumerate().flat_map(move |(at, answers)| {
            let free = (0..answers.len())
                .filter(move |&node| self.clamps[at].iter().all(|own| own.0 != node));
            free.map(move |node| (at, node, f64::from(answers[node])))
        })
    }

    pub(super) fn error_percent(&self, network: &Network) -> Option<f64> {
        let outcomes = Observer::new(&network.wiring()?, Effort::Full)
            .under(&self.clamps, &mut Seed::new(0).stream());
        let errors: Vec<f64> = self
            .questions()
            .map(|(at, node, answer)| (f64::from(outcomes[at].on[node]) - answer).abs())
            .collect();
        (!errors.is_empty()).then(|| 100.0 * errors.iter().sum::<f64>() / errors.len() as f64)
    }

    /// Of the posterior's `on`.
    pub(super) fn calibration(&self, predictor: &Predictor) -> Option<String> {
        let mut states = States::default();
        for (at, clamps) in self.clamps.iter().enumerate() {
            let entry = Entry::stable(states.id(&at.to_string()), clamps.clone());
            states.add(entry, &predictor.names).ok()?;
        }
        let (prediction, mut calibration) =
            (predictor.forecast(&states).ok()?, Calibration::default());
        for (at, node, answer) in self.questions() {
            calibration.add(prediction.on[at][node], answer);
        }
        calibration.text()
    }
}

fn has_edge(network: &Network, source: usize, target: usize) -> bool {
    network.rules()[target].regulators.binary_search(&source).is_ok()
}

/// The share of the used edges that are true, and of the true ones that are used. Inputs' loops do
/// not count.
pub(super) fn precision_and_recall(
    graph: &Graph,
    inferred: &Network,
    reference: &Network,
) -> [Option<f64>; 2] {
    let (mut both, mut totals) = (0.0, [0.0; 2]);
    for (edge, target) in graph.edges().filter(|&(_, target)| !graph.is_input(target)) {
        let [is_used, is_true] =
            [inferred, reference].map(|network| has_edge(network, edge.source, target));
        both += f64::from(is_used && is_true);
        totals = [totals[0] + f64::from(is_used), totals[1] + f64::from(is_true)];
    }
    totals.map(|total| (total > 0.0).then(|| both / total))
}

/// Of the optional edges' probabilities.
pub(super) fn edge_calibration(solution: &Solution, reference: &Network) -> Option<String> {
    let mut calibration = Calibration::default();
    for (target, chances) in solution.edge_probabilities.iter().enumerate() {
        for (edge, &chance) in
            solution.graph.regulations(target).iter().zip(chances).filter(|(edge, _)| edge.optional)
        {
            calibration.add(chance, f64::from(has_edge(reference, edge.source, target)));
        }
    }
    calibration.text()
}
