//! Which of the measured fates the cells end in.

use super::Predictor;
use crate::inference::graded::GradedModel;
use crate::inference::{InferError, Record, States};

impl Predictor {
    /// The fates of the data, each named after its last state. Only the graded model has any.
    pub fn fate_names(&self) -> Vec<&str> {
        self.graded().map_or_else(Vec::new, GradedModel::fate_names)
    }

    /// For each condition and each of [`Self::fate_names`], the fraction of the cells that end
    /// nearest to that fate. Each member of the ensemble stands for an equal share of the cells.
    pub fn predict_fates(&self, conditions: &[Record]) -> Result<Vec<Vec<f64>>, InferError> {
        self.fate_fractions(&self.states_of(conditions)?)
    }

    #[doc(hidden)]
    pub fn fate_fractions(&self, states: &States) -> Result<Vec<Vec<f64>>, InferError> {
        let model = self.with_fates()?;
        let mut counts = vec![vec![0.0; model.fate_names().len()]; states.entries.len()];
        let mut members = 0.0;
        self.forecast_each(states, |on| {
            members += 1.0;
            for ((counts, on), entry) in counts.iter_mut().zip(on).zip(&states.entries) {
                if let Some(fate) = model.nearest_fate(on, &entry.clamps) {
                    counts[fate] += 1.0;
                }
            }
        })?;
        counts.iter_mut().flatten().for_each(|count| *count /= members);
        Ok(counts)
    }

    fn with_fates(&self) -> Result<&GradedModel, InferError> {
        self.graded().filter(|model| !model.fate_names().is_empty()).ok_or(InferError::NoFates)
    }

    /// A fate also goes by the name of its series, without the time.
    pub(super) fn fate(&self, name: &str) -> Result<usize, InferError> {
        let names = self.with_fates()?.fate_names();
        let of_series = |known: &&str| known.rsplit_once(" t").is_some_and(|parts| parts.0 == name);
        let found = names.iter().position(|&known| known == name);
        found.or_else(|| names.iter().position(of_series)).ok_or_else(|| InferError::UnknownFate {
            fate: name.to_owned(),
            known: names.iter().map(|&known| known.to_owned()).collect(),
        })
    }
}
