//! What a study leaves for `predict` and `suggest`, and how its folder stores that.

pub(crate) mod control;
mod predict;
pub(crate) mod simulate;
mod suggest;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::files::{NETWORK, POSTERIOR, SUMMARY};
use super::{input_error, reported};
use crate::formats::bnet::formula;
use crate::formats::names::{NameIndex, portable};
use crate::formats::reading::Reading;
use crate::formats::source::Source;
use crate::formats::states::{parse_clamps, targets};
use crate::formats::{self, InputError};
use crate::inference::{Clamps, Convergence, PopulationModel, Readout, Sample, Solution};
use crate::network::NodeId;
use crate::network::circuit::{Circuit, Literal, Wire};
use crate::network::state::State;
use crate::output::listener::Listener;
use crate::output::stamp::{Stamp, read_stamped};
use crate::output::table::Field;
use crate::prediction::Predictor;
use crate::support::monitor::Monitor;

/// What to tell a user whose chains have not converged.
pub(super) fn unconverged(convergence: Option<Convergence>) -> Option<String> {
    let convergence = convergence.filter(|convergence| !convergence.converged)?;
    let what = match convergence.r_hat.zip(convergence.effective_draws) {
        Some((r_hat, draws)) => format!(
            " (worst R-hat {r_hat:.2}, {draws:.0} effective draws), so read each probability with its error"
        ),
        None => ", and have too few draws to support any probability or error, so none is given"
            .to_owned(),
    };
    Some(format!(
        "the chains have not converged{what}; raise `search.max_rounds` or `search.gibbs_sweeps` in `infer`"
    ))
}

pub(crate) struct StoredPosterior {
    /// The file or the folder, for messages.
    origin: PathBuf,
    pub(super) predictor: Predictor,
    /// Each named state, and its fitted values as 0s and 1s.
    states: Vec<(String, String)>,
    /// The seconds in the unit of the data's times, if they had one.
    time_unit: Option<f64>,
}

/// Nodes go by their positions among `nodes`.
#[serde_with::skip_serializing_none]
#[derive(Serialize, Deserialize)]
struct Stored {
    #[serde(flatten)]
    stamp: Stamp,
    nodes: Vec<String>,
    is_posterior: bool,
    error_rate: f64,
    measured: Vec<NodeId>,
    levels: Vec<Option<[f64; 2]>>,
    done: Vec<Clamps>,
    states: Vec<(String, String)>,
    /// For each node its formulas, and for each network and node a position among those.
    rules: Vec<Vec<String>>,
    networks: Vec<Vec<u32>>,
    convergence: Option<Convergence>,
    populations: Option<PopulationModel>,
    time_unit: Option<f64>,
}

/// What is done in one experiment, as `A=0 drug@10`.
fn action_text(clamps: &[(String, bool)], treatments: &[(String, f64)]) -> String {
    let clamps = clamps.iter().map(|(name, value)| format!("{name}={}", u8::from(*value)));
    let treatments = treatments.iter().map(|(name, dose)| format!("{name}@{dose}"));
    clamps.chain(treatments).collect::<Vec<_>>().join(" ")
}

/// The treatments that any of these experiments gives, each of which gets a column of doses.
fn dose_columns<'a>(given: impl Iterator<Item = &'a Vec<(String, f64)>>) -> BTreeSet<&'a str> {
    given.flatten().map(|(name, _)| name.as_str()).collect()
}

fn dose_field(given: &[(String, f64)], column: &str) -> Field<'static> {
    Field::Level(given.iter().find(|(name, _)| name == column).map_or(0.0, |given| given.1))
}

fn without_line(error: InputError) -> InputError {
    InputError::new(error.file(), error.cause(), error.remedy())
}

impl StoredPosterior {
    pub(super) fn new(predictor: Predictor, solution: &Solution, time_unit: Option<f64>) -> Self {
        let nodes = predictor.names.len();
        let digit = |is_on| if is_on { '1' } else { '0' };
        let digits =
            |state: &State| NodeId::all(nodes).map(|node| digit(state.get(node))).collect();
        let states = solution.fitted().map_or_else(Vec::new, |fitted| {
            fitted.names.iter().cloned().zip(fitted.states.iter().map(digits)).collect()
        });
        Self { origin: "the result".into(), predictor, states, time_unit }
    }

    pub(super) fn to_json(&self) -> String {
        let (predictor, written) = (&self.predictor, portable(&self.predictor.names));
        let texts = |rules: &Vec<Circuit>| {
            rules.iter().map(|rule| rule.text(|node| &written[node])).collect()
        };
        let stored = Stored {
            stamp: Stamp::current(),
            nodes: predictor.names.clone(),
            is_posterior: predictor.is_posterior,
            error_rate: predictor.error_rate,
            measured: predictor.measured.clone(),
            levels: predictor.levels.clone(),
            done: predictor.done.clone(),
            states: self.states.clone(),
            rules: predictor.sample.rules.iter().map(texts).collect(),
            networks: predictor.sample.networks.clone(),
            convergence: predictor.convergence,
            populations: predictor.populations.clone(),
            time_unit: self.time_unit,
        };
        serde_json::to_string(&stored).unwrap_or_default() + "\n"
    }

    /// From a model file, or a folder that `infer` wrote.
    pub(crate) fn load(
        source: &Path,
        listener: &dyn Listener,
        monitor: Monitor,
    ) -> Result<Self, InputError> {
        let mut posterior = if source.is_dir() {
            Self::of_folder(source, listener)?
        } else {
            Self::of_model(source, listener)?
        };
        posterior.predictor.monitor = monitor;
        Ok(posterior)
    }

    /// What bears on every answer.
    fn warn(&self, listener: &dyn Listener, is_about_fates: bool) {
        listener.warn_all(unconverged(self.predictor.convergence).as_slice());
        if let Some(fates @ 1..) = self.predictor.graded().map(|model| model.fates())
            && !is_about_fates
        {
            listener.warn_all(&[format!(
                "the model has {fates} fates, so each answer is for their mixture, and a percentage of \
                 networks also counts the fates that they start from; `predict --fates` tells them apart"
            )]);
        }
    }

    fn warn_of_unseen(
        &self,
        clamps: impl Iterator<Item = (NodeId, bool)>,
        listener: &dyn Listener,
    ) {
        let Some(model) = self.predictor.graded() else { return };
        let text = |(node, value): (NodeId, bool)| {
            format!("{}={}", self.predictor.names[node], u8::from(value))
        };
        let unseen: BTreeSet<String> =
            clamps.filter(|&clamp| model.is_unseen(clamp)).map(text).collect();
        if !unseen.is_empty() {
            listener.warn(&format!(
                "these clamps lie outside their genes' observed range in all but a few cells, so their effects are guesses: {}",
                crate::support::wording::in_words(unseen)
            ));
        }
    }

    /// The predictor with the treatments of `file` on offer, and the names of all that can be chosen.
    /// The spelling of a node may differ from the graph's as a table's may.
    fn choices(
        &self,
        among: Option<&[String]>,
        file: Option<&Path>,
        reading: Reading,
        listener: &dyn Listener,
    ) -> Result<(Predictor, Option<Vec<String>>), InputError> {
        let mut predictor = self.predictor.clone();
        if let Some(file) = file {
            let read = |reading: &mut Reading| {
                reading.parse(file, |source| targets::read(source, &predictor.names))
            };
            predictor.offered = reported(reading, listener, read)?.0;
        }
        let Some(among) = among else {
            let offered =
                predictor.offered.iter().map(|treatment| treatment.name.clone()).collect();
            return Ok((predictor, file.map(|_| offered)));
        };
        let (index, source) =
            (NameIndex::new(&self.predictor.names), Source::from_text(Path::new("--among"), ""));
        let treatments = predictor.treatments();
        let choice = |name: &String| {
            if treatments.iter().any(|(known, _)| known.name == name.trim()) {
                return Ok(name.trim().to_owned());
            }
            let node = index.require(&source, 1, name.trim()).map_err(without_line)?;
            Ok(index.names[node].clone())
        };
        Ok((predictor, Some(among.iter().map(choice).collect::<Result<_, InputError>>()?)))
    }

    /// From a flag's text, such as `A=1 B=0`.
    fn values_of(&self, flag: &str, text: &str) -> Result<Vec<(String, bool)>, InputError> {
        let (index, source) =
            (NameIndex::new(&self.predictor.names), Source::from_text(Path::new(flag), ""));
        let values = parse_clamps(&source, &index, 1, text).map_err(without_line)?;
        Ok(values.into_iter().map(|(node, value)| (index.names[node].clone(), value)).collect())
    }

    fn of_model(file: &Path, listener: &dyn Listener) -> Result<Self, InputError> {
        let (network, _) = reported(Reading::default(), listener, |reading| {
            reading.parse(file, formats::read_network)
        })?;
        let predictor =
            Predictor::of_network(&network).map_err(|error| input_error(file, &error))?;
        Ok(Self { origin: file.to_owned(), predictor, states: Vec::new(), time_unit: None })
    }

    fn of_folder(folder: &Path, listener: &dyn Listener) -> Result<Self, InputError> {
        #[derive(Deserialize)]
        struct Summary {
            status: String,
            files: Vec<String>,
        }
        let again = "give the `--out` folder of a run of `runner infer` that found a network, or a \
            model file";
        crate::output::complete(folder);
        let summary = read_stamped::<Summary>(&folder.join(SUMMARY))?;
        let summary = summary.filter(|summary| {
            summary.status != "unfinished" && summary.files.iter().any(|name| name == NETWORK)
        });
        let summary = summary
            .ok_or_else(|| InputError::new(folder, "it holds no inferred network", again))?;
        if !["optimal", "unsearched"].contains(&summary.status.as_str()) {
            listener.warn(&format!("the network in {} does not fit its data", folder.display()));
        }
        let file = folder.join(POSTERIOR);
        let Some(stored) = read_stamped::<Stored>(&file)? else {
            listener.warn(&format!(
                "{} holds no posterior sample, so its one network is used",
                folder.display()
            ));
            return Self::of_model(&folder.join(NETWORK), listener);
        };
        if crate::output::is_edited(folder, NETWORK) {
            listener.warn(&format!(
                "{} was edited, but is ignored because the folder's posterior is used; to use the edited network, give that file instead of the folder",
                folder.join(NETWORK).display()
            ));
        }
        let cause = "it is damaged: its parts do not fit together";
        Self::of_stored(folder, stored)
            .ok_or_else(|| InputError::new(&file, cause, "run `runner infer` again"))
    }

    fn of_stored(folder: &Path, mut stored: Stored) -> Option<Self> {
        let (count, written) = (stored.nodes.len(), portable(&stored.nodes));
        let nodes: BTreeMap<&str, NodeId> =
            written.iter().map(String::as_str).zip(NodeId::all(written.len())).collect();
        let circuit = |text: &String| {
            let (expression, _) = formula::parse(text, &|_| false).ok()?;
            let sources: Vec<NodeId> =
                expression.names().map(|name| nodes.get(name).copied()).collect::<Option<_>>()?;
            Some(expression.circuit()?.substituted(|name| {
                Wire::Literal(Literal::new(sources[name.input()], name.value()))
            }))
        };
        let rules: Vec<Vec<Circuit>> = stored
            .rules
            .iter()
            .map(|texts| texts.iter().map(circuit).collect())
            .collect::<Option<_>>()?;
        let is_network = |picks: &Vec<u32>| {
            picks.len() == count
                && picks.iter().zip(&rules).all(|(&pick, options)| (pick as usize) < options.len())
        };
        let is_whole = count > 0
            && [rules.len(), stored.levels.len()] == [count; 2]
            && stored.nodes.is_sorted()
            && !stored.networks.is_empty()
            && stored.networks.iter().all(is_network)
            && stored.measured.iter().all(|&node| node.index() < count)
            && stored.states.iter().all(|(_, values)| values.len() == count)
            && stored
                .populations
                .as_ref()
                .is_none_or(|model| model.is_whole(stored.networks.len(), count))
            && (0.0..=0.5).contains(&stored.error_rate);
        stored.done.sort_unstable();
        let predictor = Predictor {
            is_posterior: stored.is_posterior,
            levels: stored.levels,
            measured: stored.measured,
            error_rate: stored.error_rate,
            done: stored.done,
            readout: if stored.populations.is_some() {
                Readout::Population
            } else {
                Readout::State
            },
            populations: stored.populations,
            convergence: stored.convergence,
            ..Predictor::of_sample(stored.nodes, Sample::new(rules, stored.networks))
        };
        is_whole.then(|| Self {
            origin: folder.to_owned(),
            predictor,
            states: stored.states,
            time_unit: stored.time_unit,
        })
    }
}
