//! A user's files as a problem, with any of its rows held out. `infer` and the data sets of an
//! experiment both come through here.

mod baselines;
pub(crate) mod binarization;
mod calls;
pub(crate) mod folds;
pub(crate) mod held_out;
pub(crate) mod inputs;
pub(crate) mod measurements;
mod no_graph;
pub(crate) mod options;
mod replicates;
pub(crate) mod request;
mod scoring;
mod starts;
mod two_means;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use inputs::Inputs;
use measurements::Tables;
use options::{InputNodes, Options};
use request::Request;

use crate::formats::cells::Switch;
use crate::formats::reading::Reading;
use crate::formats::states::{Kind, StateTable, Time};
use crate::formats::{InputError, graphs};
use crate::inference::prior::Prior;
use crate::inference::{ErrorRate, InferError, Method, Readout, Scale, Settings};
use crate::network::Graph;
use crate::network::dosing::Dosing;
use crate::support::wording::{counted, in_words};

pub(crate) struct Dataset {
    request: Request,
    options: Options,
    pub(crate) graph: Graph,
    /// As they were read. The last table is the test table, if there is one.
    tables: Tables,
    pub(crate) has_test: bool,
    /// With the readout that the data have unless another is asked for.
    pub(crate) settings: Settings,
    given: BTreeMap<PathBuf, String>,
}

/// A fault in a problem, as one of the file that is likeliest to have it.
pub(crate) fn input_error(file: &Path, error: &InferError) -> InputError {
    let plain = InputError::new(file, error.cause(), error.remedy());
    if error.is_limit() { plain.past_limit() } else { plain }
}

impl Dataset {
    /// `test` is a further table of states, from which nothing is ever learnt.
    pub(crate) fn read(
        request: &Request,
        (mut options, prior): (Options, Prior),
        test: Option<&Path>,
        reading: &mut Reading,
    ) -> Result<Self, InputError> {
        let mut graph = match &request.graph {
            Some(file) => {
                reading.parse(file, |source| graphs::read(source, &options.graph_columns()))?
            }
            None => no_graph::complete(request, &options, reading)?,
        };
        let states: Vec<PathBuf> =
            request.states.iter().cloned().chain(test.map(Path::to_owned)).collect();
        let files = (&states[..], [request.profiles.as_deref(), request.signatures.as_deref()]);
        let mut tables =
            Tables::read(reading, files, &request.tables, &options, (graph.names(), &[], None))?;
        drop_undone(&mut tables.states, reading);
        if test.is_some() {
            tables.hold_out_last();
        }
        let training = &tables.states[..request.states.len()];
        let reason =
            why_populations(request, &options, training).filter(|_| options.readout.is_none());
        let usual = if reason.is_some() { Readout::Population } else { Readout::State };
        let readout = options.readout.unwrap_or(usual);
        if let Some(reason) = reason {
            reading.notes.push(format!("each row is read as a population of cells, since {reason}; `--set readout=state` reads it as one state"));
        }
        let samples = || training.iter().flat_map(|table| &table.samples);
        let has_series = samples().any(|sample| sample.design.after.is_some());
        if options.time != Time::Reach && !has_series {
            reading.warnings.push(
                "`time` is set, but no table has a series; give the times a column `time`"
                    .to_owned(),
            );
        }
        match (options.self_loops, &request.graph) {
            (Switch::Asked(true), Some(_)) => reading
                .warnings
                .push("`self_loops` applies only without a graph; list the loops in it".to_owned()),
            (Switch::Asked(true), None) => no_graph::add_self_loops(&mut graph),
            (Switch::Auto, None) if has_series && readout == Readout::State => {
                no_graph::add_self_loops(&mut graph);
                reading.notes.push("in a Boolean series a node may also regulate itself; `--set self_loops=false` forbids that".to_owned());
            }
            _ => {}
        }
        let is_midas = training.iter().any(|table| table.is_midas);
        if is_midas {
            reading.notes.push(midas_defaults(&mut options, request, readout));
        }
        if request.optional_edges || is_midas && options.midas.optional_edges != Some(false) {
            graph = graph.with_optional_edges();
        }
        let has_amounts = training.iter().any(|table| table.has_amounts)
            && !options.binarize.is_asked(&request.tables);
        let settings = Settings::default().with(|it| {
            it.method = request.method.unwrap_or_default();
            it.readout = readout;
            // Where there are numbers, the training rows decide.
            it.scale = (!has_amounts).then_some(Scale::Absolute);
            options.apply(it);
            it.seed = request.seed;
            it.prior = prior;
        });
        Ok(Self {
            request: request.clone(),
            options,
            graph,
            tables,
            has_test: test.is_some(),
            settings,
            given: reading.given.clone(),
        })
    }

    /// The problem that the rows pose which are not `hidden`, and not in the test table.
    pub(crate) fn pose(
        &self,
        readout: Readout,
        hidden: &[bool],
        reading: &mut Reading,
    ) -> Result<Inputs, InputError> {
        reading.given.clone_from(&self.given);
        let mut tables = self.tables.clone();
        for (sample, &is_hidden) in tables.samples_mut().zip(hidden) {
            sample.is_held_out |= is_hidden;
        }
        Inputs::new(self, tables, self.settings.with(|it| it.readout = readout), reading)
    }

    /// The file to blame for what is wrong with the data as a whole.
    pub(crate) fn main_file(&self) -> &Path {
        self.request
            .states
            .first()
            .or(self.request.graph.as_ref())
            .map_or(Path::new("--states"), PathBuf::as_path)
    }
}

/// Why each row is best read as a population, if it is.
fn why_populations(
    request: &Request,
    options: &Options,
    tables: &[StateTable],
) -> Option<&'static str> {
    let is_binarized = options.binarize.is_asked(&request.tables);
    if !is_binarized && tables.iter().any(|table| table.kind != Kind::States) {
        return Some("it holds many cells");
    }
    if is_binarized || request.needs_states().is_some() {
        return None;
    }
    let is_midas = tables.iter().any(|table| table.is_midas);
    let is_refused = |table: &StateTable| match (request.tables.levels, is_midas) {
        (true, _) => false,
        (false, true) => table.unscaled.is_some(),
        (false, false) => table.expression_data.is_some(),
    };
    let is_course = |table: &StateTable| {
        table.is_midas && table.samples.iter().any(|sample| sample.design.time.is_some())
    };
    // A setting that speaks of overruled values asks for single states.
    let overrules = options.conflicts.is_some() || options.error_rate.is_some();
    let is_graded = |table: &StateTable| table.is_midas && table.expression_data.is_some();
    let dosings =
        tables.iter().flat_map(|table| &table.samples).map(|sample| &sample.design.dosing);
    if Dosing::are_graded(dosings) {
        Some("it has doses, or clamps between 0 and 1")
    } else if tables.iter().any(is_refused)
        || tables.iter().any(is_graded) && !overrules && !request.tables.levels
    {
        Some("some values are neither 0 nor 1")
    } else if tables.iter().any(is_course)
        && options.conflicts.is_none()
        && request.method != Some(Method::Taboon)
    {
        Some("it is a MIDAS time course")
    } else {
        None
    }
}

/// A suggested experiment that is still blank was not done, and so says nothing.
fn drop_undone(tables: &mut [StateTable], reading: &mut Reading) {
    for table in tables.iter_mut().filter(|table| table.is_suggested) {
        let undone = table
            .samples
            .extract_if(.., |sample| sample.levels.iter().all(Option::is_none))
            .count();
        if undone > 0 {
            let (file, undone) = (table.file.display(), counted(undone, "suggestion"));
            reading.notes.push(format!("{file}: left out {undone} with no measurement"));
        }
    }
}

/// Fills in what MIDAS implies, and says what that was.
fn midas_defaults(options: &mut Options, request: &Request, readout: Readout) -> String {
    let mut implied = Vec::new();
    if options.midas.optional_edges != Some(false) {
        implied.push("`--optional-edges`");
    }
    if readout == Readout::State && !options.binarize.is_asked(&request.tables) {
        implied.push("`--levels`");
    }
    if options.inputs.is_none() {
        options.inputs = Some(InputNodes::Constant);
        implied.push("`inputs=constant`");
    }
    if options.error_rate.is_none() && options.conflicts.is_none() {
        options.error_rate = Some(ErrorRate::Auto);
        implied.extend((readout == Readout::State).then_some("`error_rate=auto`"));
    }
    format!(
        "MIDAS implies {}",
        if implied.is_empty() { "nothing that was not set".to_owned() } else { in_words(&implied) }
    )
}
