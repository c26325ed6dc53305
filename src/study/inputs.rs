//! Reads the user's files into a problem, and remembers where each datum came from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::measurements::{Origin, Tables};
use super::options::{InputNodes, Options};
use super::{Request, input_error};
use crate::formats::error::some_of;
use crate::formats::names::{respelled, spellings};
use crate::formats::reading::Reading;
use crate::formats::source::Source;
use crate::formats::states::{Place, StateTable};
use crate::formats::{self, InputError, Partial, graphs, node_tables};
use crate::inference::{ErrorRate, Problem, Settings};
use crate::network::state::PartialState;
use crate::network::{Graph, Network};
use crate::support::wording::{counted, in_words};

pub(super) struct Inputs {
    pub(super) problem: Problem,
    pub(super) settings: Settings,
    pub(super) graph_file: PathBuf,
    /// For each node, where each of its rows stands.
    pub(super) rows: Vec<Vec<Origin>>,
    /// Where each signature stands, and its label.
    pub(super) signatures: Vec<(Origin, String)>,
    /// Where each entry of the states stands.
    pub(super) entries: Vec<Origin>,
    pub(super) tables: Tables,
}

impl Inputs {
    pub(super) fn read(request: &Request, reading: &mut Reading) -> Result<Self, InputError> {
        let (mut options, prior) = Options::load(&request.tables.set)?;
        let mut graph = reading
            .parse(&request.graph, |source| graphs::read(source, &options.graph_columns()))?;
        let files =
            (&request.states[..], [request.profiles.as_deref(), request.signatures.as_deref()]);
        let mut tables = Tables::read(reading, files, &request.tables, &options, graph.names())?;
        drop_undone(&mut tables.states, reading);
        let is_midas = tables.states.iter().any(|table| table.is_midas);
        if is_midas {
            reading.notes.push(midas_defaults(&mut options, request));
        }
        if request.optional_edges || is_midas && options.midas.optional_edges != Some(false) {
            graph = graph.with_optional_edges();
        }
        let settings = Settings {
            method: request.method.unwrap_or_default(),
            search: options.search.clone(),
            conflicts: options.conflicts.unwrap_or_default(),
            error_rate: options.error_rate.unwrap_or_default(),
            seed: request.seed,
            prior,
            ..Settings::default()
        };
        let mut problem =
            Problem::new(graph).map_err(|error| input_error(&request.graph, &error))?;
        let entries = tables.join(&mut problem.states, problem.graph.names(), reading)?;
        tables.check_links(&problem.states)?;
        problem.goal.count = request.stable_states.map(|count| count as usize);
        let rows = vec![Vec::new(); problem.rows.len()];
        let mut inputs = Self {
            problem,
            settings,
            graph_file: request.graph.clone(),
            rows,
            signatures: Vec::new(),
            entries,
            tables,
        };
        inputs.add_profiles_and_signatures();
        if let Some(file) = &request.rows {
            inputs.add_rows(file, reading)?;
        }
        if options.inputs == Some(InputNodes::Constant) {
            inputs.problem.set_constant_inputs();
        }
        if let Some(file) = &request.initial {
            let (model, open) =
                reading.parse(file, |source| initial_model(source, &inputs.problem.graph))?;
            inputs.problem.set_initial(model);
            inputs.problem.open_rules = open;
        }
        Ok(inputs)
    }

    fn add_profiles_and_signatures(&mut self) {
        let nodes = self.rows.len();
        for (table, are_profiles) in self.tables.plain.iter().zip([true, false]) {
            let Some(table) = table else { continue };
            let file: Arc<Path> = table.file.as_path().into();
            for (number, sample) in (1..).zip(&table.samples) {
                let (state, origin) = (
                    PartialState::new(nodes, table.values(sample)),
                    Origin { file: file.clone(), place: sample.place },
                );
                if are_profiles {
                    self.problem.observe_state(&state);
                    state.iter().for_each(|(node, _)| self.rows[node].push(origin.clone()));
                } else {
                    self.problem.goal.signatures.push(state);
                    self.signatures.push((
                        origin,
                        if sample.label.is_empty() {
                            format!("{number}")
                        } else {
                            sample.label.clone()
                        },
                    ));
                }
            }
        }
    }

    fn add_rows(&mut self, file: &Path, reading: &mut Reading) -> Result<(), InputError> {
        let shared: Arc<Path> = file.into();
        for row in
            reading.parse(file, |source| node_tables::read_rows(source, &self.problem.graph))?
        {
            self.problem.observe(
                row.node,
                &PartialState::new(self.rows.len(), row.when),
                row.value,
            );
            self.rows[row.node].push(Origin { file: shared.clone(), place: Place::Line(row.line) });
        }
        Ok(())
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
            reading.notes.push(format!(
                "{}: left out {} with no measurement",
                table.file.display(),
                counted(undone, "suggestion")
            ));
        }
    }
}

/// Fills in what MIDAS implies, and says what that was.
fn midas_defaults(options: &mut Options, request: &Request) -> String {
    let mut implied = Vec::new();
    if options.midas.optional_edges != Some(false) {
        implied.push("`--optional-edges`");
    }
    if !options.binarize.is_asked(&request.tables) {
        implied.push("`--levels`");
    }
    if options.inputs.is_none() {
        options.inputs = Some(InputNodes::Constant);
        implied.push("`inputs=constant`");
    }
    if options.error_rate.is_none() && options.conflicts.is_none() {
        options.error_rate = Some(ErrorRate::Auto);
        implied.push("`error_rate=auto`");
    }
    format!(
        "MIDAS implies {}",
        if implied.is_empty() { "nothing that was not set".to_owned() } else { in_words(&implied) }
    )
}

/// The model in the graph's spelling, and the nodes for which it has no rule, sorted.
fn initial_model(source: &Source, graph: &Graph) -> Result<(Network, Vec<String>), InputError> {
    let Partial { network, open } = formats::read_partial(source)?;
    let spelled = spellings(&network, graph.names());
    let mut open: Vec<String> =
        open.iter().filter_map(|(_, name)| Some(spelled[network.node(name)?].clone())).collect();
    open.sort_unstable();
    let model = respelled(&network, graph.names());
    let foreign: Vec<&String> =
        model.names().iter().filter(|name| graph.node(name).is_none()).collect();
    if foreign.len() == model.names().len() {
        return Err(InputError::new(
            &source.path,
            "it has no node in common with the graph",
            "spell its names as the graph does",
        ));
    }
    if !foreign.is_empty() {
        source.warn(format!(
            "ignored {} not in the graph: {}",
            counted(foreign.len(), "node"),
            some_of(&foreign)
        ));
    }
    if !open.is_empty() {
        source.note(format!("it has no rule for {}, so none is kept there", some_of(&open)));
    }
    Ok((model, open))
}
