//! Reads the user's files into a problem, and remembers where each datum came from.

use std::collections::BTreeMap;
use std::path::Path;

use super::binarization::{self, Recipe};
use super::{Request, past_limit};
use crate::formats::error::some_of;
use crate::formats::names::respelled;
use crate::formats::source::Source;
use crate::formats::states::{self, Place, Sample, StateTable};
use crate::formats::{self, InputError, node_tables};
use crate::inference::Problem;
use crate::inference::binarize::Thresholds;
use crate::inference::local::Observation;
use crate::network::state::PartialState;
use crate::network::{Graph, Network, NodeId};

#[derive(Clone, Copy, Debug)]
pub(super) struct Origin<'a> {
    pub(super) file: &'a Path,
    pub(super) place: Place,
}

pub(super) struct Inputs<'a> {
    pub(super) problem: Problem,
    /// For each node, where each of its observations stands.
    pub(super) observations: Vec<Vec<Origin<'a>>>,
    /// Where each signature stands, and its label.
    pub(super) signatures: Vec<(Origin<'a>, String)>,
    /// The tables that were binarized, by their role.
    pub(super) binarized: Vec<(&'static str, StateTable)>,
    pub(super) thresholds: BTreeMap<NodeId, Option<Thresholds>>,
    pub(super) warnings: Vec<String>,
}

impl<'a> Inputs<'a> {
    pub(super) fn read(
        arguments: &'a Request,
        options: &binarization::Options,
    ) -> Result<Self, InputError> {
        let mut warnings = Vec::new();
        let graph = Source::parse(&arguments.graph, &mut warnings, formats::read_graph)?;
        let mut inputs = Self {
            problem: Problem::new(graph.clone())
                .map_err(|error| past_limit(&arguments.graph, &error))?,
            observations: vec![Vec::new(); graph.names().len()],
            signatures: Vec::new(),
            binarized: Vec::new(),
            thresholds: BTreeMap::new(),
            warnings,
        };
        let mut table = |file: &'a Option<std::path::PathBuf>| {
            let read = |file: &'a Path| {
                Ok((
                    file,
                    Source::parse(file, &mut inputs.warnings, |source| {
                        states::read(source, graph.names())
                    })?,
                ))
            };
            file.as_deref().map(read).transpose()
        };
        let mut tables = [table(&arguments.profiles)?, table(&arguments.signatures)?];
        inputs.binarize(arguments, options, &mut tables)?;
        let [profiles, signatures] = tables;
        if let Some((file, table)) = profiles {
            inputs.add_profiles(file, &table);
        }
        if let Some((file, table)) = signatures {
            inputs.add_signatures(file, &table);
        }
        if let Some(file) = arguments.rows.as_deref() {
            for row in Source::parse(file, &mut inputs.warnings, |source| {
                node_tables::read_rows(source, &graph)
            })? {
                inputs.problem.rows[row.node].push(crate::inference::Row {
                    when: PartialState::of_cube(row.when),
                    value: row.value,
                });
                inputs.observations[row.node].push(Origin { file, place: Place::Line(row.line) });
            }
        }
        if let Some(file) = &arguments.initial {
            let model =
                Source::parse(file, &mut inputs.warnings, |source| initial_model(source, &graph))?;
            inputs.problem.set_initial(model);
        }
        inputs.problem.goal.count = arguments.stable_states.map(|count| count as usize);
        Ok(inputs)
    }

    fn binarize(
        &mut self,
        arguments: &Request,
        options: &binarization::Options,
        tables: &mut [Option<(&Path, StateTable)>; 2],
    ) -> Result<(), InputError> {
        let names = self.problem.graph.names();
        let roles = ["profiles", "signatures"].into_iter().zip(tables);
        let numeric = roles.filter_map(|(role, table)| {
            Some((role, &mut table.as_mut().filter(|(_, t)| t.expression_data.is_some())?.1))
        });
        let (roles, mut numeric): (Vec<_>, Vec<&mut StateTable>) = numeric.unzip();
        let given_file = arguments.thresholds.as_deref();
        if !arguments.binarize && given_file.is_none() {
            return numeric
                .iter()
                .find_map(|table| table.expression_data.clone())
                .map_or(Ok(()), Err);
        }
        let given = given_file.map(|file| {
            Source::parse(file, &mut self.warnings, |source| {
                node_tables::read_thresholds(source, names)
            })
        });
        let recipe = Recipe {
            given: given.transpose()?.unwrap_or_default(),
            given_file,
            two_means: arguments.binarize.then_some(options),
        };
        self.thresholds = binarization::apply(&recipe, &mut numeric, names)?;
        let flat: Vec<&String> = self
            .thresholds
            .iter()
            .filter(|(_, found)| found.is_none())
            .map(|(&node, _)| &names[node])
            .collect();
        if !flat.is_empty() {
            self.warnings.push(format!(
                "{} gene(s) are flat, and so undetermined: {}",
                flat.len(),
                some_of(&flat)
            ));
        }
        if numeric.is_empty() {
            self.warnings.push(
                "no table holds a level other than 0 or 1, so nothing was binarized".to_owned(),
            );
        }
        self.binarized =
            roles.into_iter().zip(numeric.into_iter().map(|table| table.clone())).collect();
        Ok(())
    }

    fn state(&self, table: &StateTable, sample: &Sample) -> PartialState {
        PartialState::new(self.observations.len(), table.values(sample))
    }

    fn add_profiles(&mut self, file: &'a Path, table: &StateTable) {
        for sample in &table.samples {
            let state = self.state(table, sample);
            self.problem.observe_state(&state);
            state.iter().for_each(|(node, _)| {
                self.observations[node].push(Origin { file, place: sample.place })
            });
        }
    }

    fn add_signatures(&mut self, file: &'a Path, table: &StateTable) {
        for (number, sample) in (1..).zip(&table.samples) {
            self.problem.goal.signatures.push(self.state(table, sample));
            let label =
                if sample.label.is_empty() { format!("{number}") } else { sample.label.clone() };
            self.signatures.push((Origin { file, place: sample.place }, label));
        }
    }
}

fn initial_model(source: &Source, graph: &Graph) -> Result<Network, InputError> {
    let model = respelled(&formats::read_network(source)?, graph.names());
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
            "ignored {} node(s) not in the graph: {}",
            foreign.len(),
            some_of(&foreign)
        ));
    }
    Ok(model)
}
