//! Tests a network on perturbations that inference has not seen.

use std::cell::OnceCell;

use super::calibration::Calibration;
use crate::experiment::axes::{Axis, Cell};
use crate::experiment::reference::Reference;
use crate::experiment::sampling::mutants;
use crate::inference::{Clamps, Entry, States};
use crate::network::{Network, NodeId};
use crate::prediction::Predictor;
use crate::prediction::outcomes::{Observer, Precision};
use crate::support::monitor::Monitor;
use crate::support::random::Seed;

const FRESH_PERTURBATIONS: usize = 64;

/// An exam that is drawn when it is first needed, which can take longer than inference.
pub(crate) struct LazyExam {
    cell: Cell,
    seed: Seed,
    drawn: OnceCell<Exam>,
}

impl LazyExam {
    pub(crate) fn new(cell: Cell, seed: Seed) -> Self {
        Self { cell, seed, drawn: OnceCell::new() }
    }

    /// `None` if drawing it was stopped.
    pub(crate) fn get(&self, reference: &Reference) -> Option<&Exam> {
        self.drawn.get().or_else(|| {
            let exam = Exam::new(reference, self.cell, self.seed);
            (!Monitor::is_thread_stopped()).then(|| self.drawn.get_or_init(|| exam))
        })
    }
}

/// Perturbations that inference has not been shown, with the reference's `on` under each.
pub(crate) struct Exam {
    clamps: Vec<Clamps>,
    answers: Vec<Vec<f32>>,
}

impl Exam {
    fn new(reference: &Reference, cell: Cell, seed: Seed) -> Self {
        let drawn = reference.wiring().map(|wiring| {
            mutants(wiring, cell.count(Axis::Clamps), FRESH_PERTURBATIONS, seed.child("exam"))
        });
        let (clamps, answers) =
            drawn.into_iter().flatten().map(|(clamps, outcome)| (clamps, outcome.on)).unzip();
        Self { clamps, answers }
    }

    /// For each unclamped node of each perturbation: its position, the node, and the answer.
    fn questions(&self) -> impl Iterator<Item = (usize, NodeId, f64)> {
        self.answers.iter().enumerate().flat_map(move |(at, answers)| {
            let free = NodeId::all(answers.len())
                .filter(move |&node| self.clamps[at].iter().all(|clamp| clamp.0 != node));
            free.map(move |node| (at, node, f64::from(answers[node])))
        })
    }

    pub(crate) fn error_percent(&self, network: &Network) -> Option<f64> {
        let outcomes = Observer::new(&network.wiring()?, Precision::Full)
            .under(&self.clamps, &mut Seed::new(0).stream());
        let errors: Vec<f64> = self
            .questions()
            .map(|(at, node, answer)| (f64::from(outcomes[at].on[node]) - answer).abs())
            .collect();
        (!errors.is_empty()).then(|| 100.0 * errors.iter().sum::<f64>() / errors.len() as f64)
    }

    /// Of the posterior's `on`.
    pub(crate) fn calibration(&self, predictor: &Predictor) -> Option<String> {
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
