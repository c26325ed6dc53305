//! A contender that is ready to run: its settings are checked, and its files are found.

use super::contender::Contender;
use super::outside::{Functions, Outside};
use super::settings::Experiment;
use crate::config::layers::{Layers, Override};
use crate::config::prior::{self, FittedPrior};
use crate::dataset::options::Options;
use crate::formats::InputError;
use crate::formats::error::quoted;
use crate::inference::{Readout, Settings};

const PRIOR: &str = "prior";
/// The settings that say how files are read, and so mean nothing for a reference model.
const READING_KEYS: [&str; 9] =
    ["cells", "clamp", "binarize", "inputs", "time", "midas", "graph", "table", "self_loops"];

pub(crate) struct Solver {
    /// For a reference model, but for the seed. A data set takes only the method, the prior and
    /// how to run from them.
    pub(crate) settings: Settings,
    /// In place of the cell's.
    pub(crate) readout: Option<Readout>,
    pub(crate) prior: FittedPrior,
    pub(crate) outside: Option<Outside>,
    /// Of the files that only this contender depends on.
    pub(crate) hash: Option<String>,
    /// Stands in for the method, to show that the gate would notice.
    #[cfg(test)]
    pub(super) damaged: Option<Damaged>,
}

#[cfg(test)]
pub(super) type Damaged =
    Box<dyn Fn(crate::Problem, Settings) -> super::answer::Answer + Send + Sync>;

/// The options of `infer` that the experiment's own settings and then these assignments give.
pub(crate) fn options<'a>(
    experiment: &Experiment,
    assignments: impl Iterator<Item = (&'a String, &'a serde_json::Value)>,
) -> Result<Options, InputError> {
    let assign = |key: &str, value: &serde_json::Value| {
        Override::new("set".to_owned(), key, &value.to_string())
    };
    let mut overrides = vec![assign("search", &serde_json::json!(experiment.search))];
    if !experiment.error_rate.is_zero() {
        overrides.push(assign("error_rate", &serde_json::json!(experiment.error_rate)));
    }
    overrides.extend(assignments.map(|(key, value)| assign(key, value)));
    Ok(Options::of(overrides)?.0)
}

/// What a variant sets, but for its prior.
pub(crate) fn assignments(contender: &Contender) -> serde_json::Map<String, serde_json::Value> {
    let mut settings: serde_json::Map<_, _> =
        serde_json::from_str(contender.own_settings()).unwrap_or_default();
    settings.shift_remove(PRIOR);
    settings
}

impl Solver {
    /// `shared` and `shared_prior` are the experiment's own.
    pub(crate) fn new(
        contender: &Contender,
        experiment: &Experiment,
        (shared, shared_prior): (&Settings, &FittedPrior),
        layers: &Layers,
        functions: &Functions,
    ) -> Result<Self, InputError> {
        let position = contender.entry.to_string();
        let key = ["methods", position.as_str(), "set"];
        let (program, parameters) =
            (experiment.methods.0[contender.entry].0.program(), contender.label.settings());
        let outside = Outside::new(&program, &parameters, &key[..2], layers, functions)?;
        let mut hash = outside.as_ref().map(|outside| outside.hash.clone());
        let assignments = assignments(contender);
        let options = options(experiment, assignments.iter())
            .map_err(|error| layers.error(&key, error.cause(), error.remedy()))?;
        let is_for_reading =
            |name: &&String| READING_KEYS.contains(&name.split('.').next().unwrap_or_default());
        if let (Some(name), true) =
            (assignments.keys().find(is_for_reading), experiment.datasets.is_empty())
        {
            let cause = format!("{} applies only to `datasets`", quoted(name));
            return Err(layers.error(&key, cause, "remove it, or add a data set"));
        }
        let prior = match parameters.get(PRIOR).filter(|_| outside.is_none()) {
            None => shared_prior.clone(),
            Some(name) => {
                let name = (!name.is_null()).then(|| super::contender::plain_text(name));
                let prior = prior::load(name.as_deref(), &[key[0], key[1], key[2], PRIOR], layers)?;
                hash = Some(prior.hash());
                prior
            }
        };
        let settings = shared.with(|it| {
            it.method = contender.built_in.unwrap_or_default().method();
            options.apply(it);
            it.prior = prior.prior.clone();
        });
        Ok(Self {
            settings,
            readout: options.readout,
            prior,
            outside,
            hash,
            #[cfg(test)]
            damaged: None,
        })
    }
}
