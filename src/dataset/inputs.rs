//! Reads the user's files into a problem, and remembers where each datum came from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::measurements::{Origin, Tables, with_remedy};
use super::options::InputNodes;
use super::{Dataset, calls, input_error, no_graph, starts};
use crate::formats::error::some_of;
use crate::formats::names::{respelled, spellings};
use crate::formats::reading::Reading;
use crate::formats::source::Source;
use crate::formats::states::{Design, Place};
use crate::formats::{self, InputError, Partial, node_tables};
use crate::inference::{
    Dynamics, How, InferError, Method, Problem, Readout, Scale, Settings, States,
    selects_regulators,
};
use crate::network::dosing::Dosing;
use crate::network::state::PartialState;
use crate::network::{Graph, Network};
use crate::support::limits;
use crate::support::wording::{counted, in_words};

pub(crate) struct Inputs {
    pub(crate) problem: Problem,
    pub(crate) settings: Settings,
    pub(crate) graph_file: PathBuf,
    /// For each node, where each of its rows stands.
    pub(crate) rows: Vec<Vec<Origin>>,
    /// Where each signature stands, and its label.
    pub(crate) signatures: Vec<(Origin, String)>,
    /// Where each entry of the states stands.
    pub(crate) entries: Vec<Origin>,
    pub(crate) tables: Tables,
    /// If some rows are held out: all the rows, of which the problem has only the others.
    pub(crate) all_rows: Option<States>,
}

impl Inputs {
    pub(super) fn new(
        dataset: &Dataset,
        mut tables: Tables,
        settings: Settings,
        reading: &mut Reading,
    ) -> Result<Self, InputError> {
        let Dataset { request, options, graph, .. } = dataset;
        let is_population = settings.readout == Readout::Population;
        if let (Some(flag), true) = (request.needs_states(), is_population) {
            let remedy = format!(
                "leave `{flag}` out, or read each row as one state: leave `readout=population` out, and add \
                 `--binarize` for values other than 0 and 1"
            );
            return Err(InputError::new(
                Path::new(flag),
                "it applies only to single states, but each row is read as a population",
                remedy,
            ));
        }
        for table in &mut tables.states {
            if options.conflicts.is_some() {
                starts::part_differing(table);
            }
            if !is_population && settings.method == Method::Bayes && !settings.error_rate.is_zero()
            {
                starts::put_to_rest(table);
            }
        }
        let readout = (settings.readout, request.needs_states());
        tables.binarize(readout, reading, &request.tables, options, graph.names())?;
        if is_population {
            calls::rescale(&mut tables.states, graph.names(), reading);
        }
        check_design(&tables, &settings, reading)?;
        let unscaled = tables.states.iter().find_map(|table| table.unscaled.as_ref());
        if let (Some(error), Some(Scale::Absolute)) = (unscaled, options.scale) {
            let remedy =
                "the absolute scale takes fractions of cells; `--set scale=learnt` takes any units";
            return Err(with_remedy(error, remedy));
        }

        let graph_file = request.graph.as_deref().unwrap_or(dataset.main_file());
        let mut problem =
            Problem::new(graph.clone()).map_err(|error| input_error(graph_file, &error))?;
        let mut entries = tables.join(&mut problem.states, problem.graph.names(), reading)?;
        tables.check_links(&problem.states)?;
        let is_hidden: Vec<bool> = tables.samples().map(|sample| sample.is_held_out).collect();
        let mut all_rows = None;
        if is_hidden.contains(&true) {
            let (training, kept) = problem.states.without(&is_hidden);
            entries = kept.into_iter().map(|at| entries[at].clone()).collect();
            all_rows = Some(std::mem::replace(&mut problem.states, training));
        }
        problem.goal.count = request.stable_states;
        let rows = vec![Vec::new(); problem.rows.len()];
        let mut inputs = Self {
            problem,
            settings,
            graph_file: graph_file.to_owned(),
            all_rows,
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
        } else if is_population && options.inputs.is_none() {
            inputs.problem.allow_constant_inputs();
        }
        if let Some(file) = &request.initial {
            let (model, open) =
                reading.parse(file, |source| initial_model(source, &inputs.problem.graph))?;
            inputs.problem.set_initial(model);
            inputs.problem.open_rules = open;
        }
        let edges = graph.edge_count();
        if request.graph.is_none()
            && edges > limits::CANDIDATE_EDGES
            && !selects_regulators(&inputs.problem, &inputs.settings)
        {
            return Err(no_graph::too_many_edges(graph_file, edges, limits::CANDIDATE_EDGES));
        }
        Ok(inputs)
    }

    fn add_profiles_and_signatures(&mut self) {
        let nodes = self.rows.len();
        for (table, are_profiles) in self.tables.plain.iter().zip([true, false]) {
            let Some(table) = table else { continue };
            let file: Arc<Path> = table.file.as_path().into();
            for (number, sample) in (1..).zip(&table.samples) {
                let state = PartialState::new(nodes, table.values(sample));
                let origin = Origin { file: file.clone(), place: sample.place };
                if are_profiles {
                    self.problem.observe_state(&state);
                    state.iter().for_each(|(node, _)| self.rows[node].push(origin.clone()));
                } else {
                    self.problem.goal.signatures.push(state);
                    let label = if sample.label.is_empty() {
                        format!("{number}")
                    } else {
                        sample.label.clone()
                    };
                    self.signatures.push((origin, label));
                }
            }
        }
    }

    fn add_rows(&mut self, file: &Path, reading: &mut Reading) -> Result<(), InputError> {
        let shared: Arc<Path> = file.into();
        let rows =
            reading.parse(file, |source| node_tables::read_rows(source, &self.problem.graph))?;
        for row in rows {
            let when = PartialState::new(self.rows.len(), row.when);
            self.problem.observe(row.node, &when, row.value);
            self.rows[row.node].push(Origin { file: shared.clone(), place: Place::Line(row.line) });
        }
        Ok(())
    }
}

/// Says what the readout cannot take: doses for Boolean models, and `never` rows for populations.
fn check_design(
    tables: &Tables,
    settings: &Settings,
    reading: &mut Reading,
) -> Result<(), InputError> {
    let designs = || tables.samples().map(|sample| &sample.design);
    let is_boolean = settings.readout == Readout::State
        || settings.dynamics.is_some_and(|it| it != Dynamics::Graded);
    if is_boolean && Dosing::are_graded(designs().map(|design| &design.dosing)) {
        let is_partial = |design: &&Design| {
            !design.dosing.fractions.is_empty()
                || design.dosing.treatments.iter().any(|given| given.1.0 != 1.0)
        };
        if let Some(design) = designs().find(is_partial) {
            return Err(input_error(&design.file, &InferError::needs_graded()).at_line(design.line));
        }
    }
    let never = designs().filter(|design| matches!(design.after, Some((_, How::Never))));
    let lines: Vec<String> =
        never.map(|design| format!("{}, line {}", design.file.display(), design.line)).collect();
    if settings.readout == Readout::Population && !lines.is_empty() {
        reading.warnings.push(format!(
            "left out {} with `never`, which says nothing of a population: {}; `--binarize` reads single states",
            counted(lines.len(), "row"),
            in_words(&lines)
        ));
    }
    Ok(())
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
