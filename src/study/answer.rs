//! What inference found for a study, with all that is worked out from it.

use std::collections::BTreeSet;

use num_bigint::BigUint;

use super::posterior::StoredPosterior;
use super::validation::{self, Validation};
use super::{Study, cautions};
use crate::formats::ModelFormat;
use crate::inference::graded::Outlier;
use crate::inference::{
    Ensemble, FitKind, ModelSpace, Problem, Solution, Status, hidden_states, sat,
};
use crate::network::NodeId;
use crate::output::table::Table;
use crate::prediction::Predictor;
use crate::support::average::mean;
use crate::support::wording::in_words;

/// One measured value, and the value that it was given.
pub(super) struct Pair {
    pub(super) entry: usize,
    pub(super) node: NodeId,
    pub(super) measured: f64,
    pub(super) fitted: f64,
    /// A value of a clamped node constrains nothing, and so is never overruled.
    pub(super) is_overruled: bool,
    pub(super) is_outlier: bool,
}

pub(crate) struct Answer {
    pub(super) solution: Solution,
    /// Each node's formulas, where the search lists them.
    pub(super) space: Option<ModelSpace>,
    pub(super) ensemble: Ensemble,
    pub(super) stable_states: Option<BigUint>,
    /// For each node and regulator, whether every fitting network needs it, as far as is proven.
    pub(super) required: Option<Vec<Vec<Option<bool>>>>,
    pub(super) pairs: Vec<Pair>,
    pub(crate) posterior: StoredPosterior,
    pub(super) warnings: Vec<String>,
    pub(super) validation: Option<Validation>,
}

impl Answer {
    pub(super) fn new(
        study: &Study,
        mut solution: Solution,
        space: Option<ModelSpace>,
        validation: Option<Validation>,
    ) -> Self {
        let (problem, settings) = (&study.inputs.problem, &study.inputs.settings);
        let space = match &mut solution.kind {
            FitKind::Rows { space: narrowed, .. } => narrowed.take().or(space),
            _ => None,
        };
        let predictor = Predictor::new(problem, &solution).following(settings);
        let mut warnings = doubts(&solution);
        warnings.extend(cautions::warnings(study, &solution));
        if validation.is_none() && solution.status() == Status::Optimal {
            warnings.extend(validation::training_fit_warning(study, &solution, &predictor));
        }
        if !solution.is_supported() {
            solution.withhold();
        }
        settings.monitor.report("counting stable states", 0, 1);
        let mut answer = Self {
            stable_states: solution.network.count_stable_states_quickly(),
            ensemble: Ensemble::new(
                (problem, settings),
                &solution,
                space.as_ref(),
                study.ensemble.unwrap_or(0),
            ),
            required: None,
            pairs: pairs(problem, &solution),
            posterior: StoredPosterior::new(predictor, &solution, study.time_unit),
            warnings,
            validation,
            space,
            solution,
        };

        if let (true, Ok(compiled)) =
            (study.proves_edges && answer.fits(), hidden_states::compiled(problem, settings))
        {
            answer.required = Some(sat::required_edges(&compiled, settings));
        }
        answer
    }

    pub(crate) fn held_out_table(&self) -> Option<Table> {
        Some(self.validation.as_ref()?.table(self.solution.network.names()))
    }

    /// As `network.bnet`.
    pub(crate) fn network_text(&self) -> String {
        ModelFormat::BoolNet.write(&self.solution.network)
    }

    pub(crate) fn fits(&self) -> bool {
        self.solution.fits()
    }

    pub(super) fn mean_squared_error(&self) -> Option<f64> {
        mean(self.pairs.iter().map(|pair| (pair.measured - pair.fitted).powi(2)))
    }

    /// For each node, its distinct rows that were not dropped, and the states that measure it.
    pub(super) fn observed(&self, problem: &Problem) -> Vec<usize> {
        let mut dropped = vec![&[][..]; problem.rows.len()];
        for conflict in self.solution.dropped() {
            dropped[conflict.node] = &conflict.observations;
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
        for conflict in self.solution.dropped() {
            counts[conflict.node] += conflict.observations.len();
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

/// What a reader must know before trusting the solution's numbers.
fn doubts(solution: &Solution) -> Vec<String> {
    let mut warnings: Vec<String> =
        super::posterior::unconverged(solution.convergence()).into_iter().collect();
    let disputed = solution.disputed();
    if !disputed.is_empty() {
        warnings.push(format!(
            "the chains disagree on the rules of {}, so trust their confidence less",
            in_words(&disputed)
        ));
    }
    warnings
}

fn pairs(problem: &Problem, solution: &Solution) -> Vec<Pair> {
    let Some(fitted) = solution.fitted() else { return Vec::new() };
    let count = problem.states.entries.iter().map(|entry| entry.levels.len()).sum();
    let mut pairs = Vec::with_capacity(count);
    for (at, entry) in problem.states.entries.iter().enumerate() {
        for &(node, measured) in &entry.levels {
            let is_on = fitted.states[entry.state].get(node);
            let (fitted, is_overruled, is_outlier) = match solution.populations() {
                Some(_) if entry.is_never() => continue,
                Some(fit) => {
                    (fit.fitted.levels[at][node], false, Outlier::is_among(&fit.outliers, at, node))
                }
                None => {
                    let differs = measured != 0.5 && is_on != (measured > 0.5);
                    (f64::from(is_on), differs && !problem.states.is_held(entry, node), false)
                }
            };
            pairs.push(Pair { entry: at, node, measured, fitted, is_overruled, is_outlier });
        }
    }
    pairs
}
