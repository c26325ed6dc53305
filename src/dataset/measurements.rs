//! Reads a study's tables of states, and joins them into one set of named states.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::{repeat, repeat_n};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::binarization::{self, ByGene};
use super::options::Options;
use super::replicates;
use super::request::TableRequest;
use crate::formats::InputError;
use crate::formats::cells::{self, Pooling};
use crate::formats::error::{nearest_name, quoted, some_of};
use crate::formats::reading::Reading;
use crate::formats::states::{
    self, Design, Kind, Place, Sample, StateTable, contrasts, sheet, targets,
};
use crate::inference::{Entry, Readout, States};
use crate::network::dosing::Treatment;
use crate::support::wording::counted;

/// Where in the user's files something stands.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Origin {
    pub(crate) file: Arc<Path>,
    pub(crate) place: Place,
}

/// The same fault, on line 1 unless it has a line.
pub(super) fn with_remedy(error: &InputError, remedy: impl Into<String>) -> InputError {
    InputError::new(error.file(), error.cause(), remedy).at_line(error.line().unwrap_or(1))
}

/// A fault in what a row says was done.
fn fault_in(design: &Design, cause: String, remedy: &str) -> InputError {
    InputError::new(&design.file, cause, remedy).at_line(design.line)
}

#[derive(Clone, Default)]
pub(crate) struct Tables {
    pub(crate) states: Vec<StateTable>,
    /// The rows of the sample sheet that are no sample's first.
    unmeasured: Vec<Sample>,
    /// The profiles, and the signatures.
    pub(crate) plain: [Option<StateTable>; 2],
    /// The tables that were binarized, each with the word for it in a file's name.
    pub(crate) binarized: Vec<(String, StateTable)>,
    pub(crate) thresholds: ByGene,
    /// Each table of pooled cells as it was read, with the number of cells in each row.
    pub(crate) pooled: Vec<(StateTable, Vec<usize>)>,
}

impl Tables {
    /// `known` are treatments that need no table of targets, since a model was fitted with them, and
    /// `time_unit` is that model's.
    pub(crate) fn read(
        reading: &mut Reading,
        (states, plain): (&[PathBuf], [Option<&Path>; 2]),
        request: &TableRequest,
        options: &Options,
        (names, known, time_unit): (&[String], &[Arc<Treatment>], Option<f64>),
    ) -> Result<Self, InputError> {
        let mut wanted = sheet::with_names(options.table(), request.samples.as_deref(), reading);
        (wanted.treatments, wanted.time_unit) = (known.to_vec(), time_unit);
        if let Some(file) = &request.treatments {
            wanted.treatments.extend(reading.parse(file, |source| targets::read(source, names))?);
        }
        let mut tables = Self::default();
        let listed = wanted.treatments[known.len()..].to_vec();
        for file in states {
            let (cells, sheet) = (&options.cells(), request.samples.as_deref());
            let pooling = Pooling { names, table: &wanted, cells, sheet };
            let table = match cells::read(file, &pooling, reading)? {
                Some((table, sizes)) => {
                    tables.pooled.push((table.clone(), sizes));
                    table
                }
                None => reading.parse(file, |source| states::read(source, names, &wanted))?,
            };
            reading.warnings.extend(replicates::warning(&table));
            tables.states.push(table);
            wanted.time_unit = wanted.time_unit.or(tables.time_unit());
            tables.share_units(&mut wanted.treatments, known, reading);
        }
        contrasts::tell_apart(&mut tables.states, reading);
        let mut has_labels = tables.states.iter().any(|table| table.has_clamp_labels);
        for (table, file) in tables.plain.iter_mut().zip(plain) {
            let Some(file) = file else { continue };
            *table =
                Some(reading.parse(file, |source| states::read_plain(source, names, &wanted))?);
        }
        if let (Some(file), true) = (&request.samples, tables.pooled.is_empty()) {
            if tables.states.iter().all(|table| table.has_design) {
                let remedy =
                    "give `--states` a table whose genes are rows, or leave `--samples` out";
                return Err(InputError::new(
                    file,
                    "no table of states needs a sample sheet",
                    remedy,
                ));
            }
            let (rows, is_labelled) =
                reading.parse(file, |source| sheet::read(source, names, &wanted))?;
            has_labels |= is_labelled;
            tables.unmeasured = sheet::apply(rows, &mut tables.states)?;
            tables.drop_unmeasured(reading);
            tables.share_units(&mut wanted.treatments, known, reading);
        }
        states::warn_of_unused_roles(&wanted, reading);
        tables.warn_of_unused(&listed, reading);
        let is_missing = |name: &&String| {
            !reading
                .columns
                .iter()
                .any(|column| states::is_called(name, &column.title, column.number))
        };
        let first = wanted.clamp_from.as_ref().filter(|_| !has_labels);
        if let Some(name) = first.or_else(|| wanted.more_clamps_from.iter().find(is_missing)) {
            let remedy =
                "give the title or the number of a column, or `sample` for the samples' own names";
            return Err(InputError::new(
                Path::new("--set clamp.from"),
                format!("no table has a column {}", quoted(name)),
                remedy,
            ));
        }
        Ok(tables)
    }

    /// Once a table has given a treatment its unit, all its doses are in that unit.
    fn share_units(
        &mut self,
        all: &mut Vec<Arc<Treatment>>,
        fitted: &[Arc<Treatment>],
        reading: &mut Reading,
    ) {
        let given = self.samples().flat_map(|sample| &sample.design.dosing.treatments);
        let with_units: BTreeSet<Arc<Treatment>> = given
            .map(|given| given.0.clone())
            .filter(|it| it.unit.is_some() && !all.contains(it))
            .collect();
        for treatment in with_units {
            let mut had_none = fitted.iter().any(|it| it.name == treatment.name);
            for (given, _) in self.samples_mut().flat_map(|it| &mut it.design.dosing.treatments) {
                if given.name == treatment.name && given.unit.is_none() {
                    (*given, had_none) = (treatment.clone(), true);
                }
            }
            let (name, unit) =
                (quoted(&treatment.name), treatment.unit.as_deref().unwrap_or_default());
            match had_none {
                true => reading.warnings.push(format!(
                    "earlier doses of {name} had no unit, and are taken to be in {unit}"
                )),
                false => reading.notes.push(format!("the doses of {name} are in {unit}")),
            }
            all.retain(|it| it.name != treatment.name);
            all.push(treatment);
        }
    }

    fn warn_of_unused(&self, listed: &[Arc<Treatment>], reading: &mut Reading) {
        let given = self.samples().flat_map(|sample| &sample.design.dosing.treatments);
        let given: BTreeSet<&String> = given.map(|(treatment, _)| &treatment.name).collect();
        if !listed.is_empty() && listed.iter().all(|treatment| !given.contains(&treatment.name)) {
            reading.warnings.push(
                "no row is given any treatment of `--treatments`; make each the title of a column of doses, or \
                 name the column of their labels with `--set clamp.from=COLUMN`"
                    .to_owned(),
            );
        }
    }

    /// In the order of the entries that [`Self::join`] makes.
    pub(crate) fn samples(&self) -> impl Iterator<Item = &Sample> {
        self.states.iter().flat_map(|table| &table.samples).chain(&self.unmeasured)
    }

    /// The seconds in the unit of the times, if one was written.
    pub(crate) fn time_unit(&self) -> Option<f64> {
        self.samples().find_map(|sample| sample.design.time_unit)
    }

    pub(crate) fn samples_mut(&mut self) -> impl Iterator<Item = &mut Sample> {
        self.states.iter_mut().flat_map(|table| &mut table.samples).chain(&mut self.unmeasured)
    }

    /// Makes the last table a test table. Its states are its own, even where names are alike.
    pub(crate) fn hold_out_last(&mut self) {
        let Some((test, training)) = self.states.split_last_mut() else { return };
        let labels = training.iter().flat_map(|table| &table.samples).map(|sample| &sample.label);
        let taken: BTreeSet<&String> = labels.filter(|label| !label.is_empty()).collect();
        let shared: BTreeSet<&String> =
            test.samples.iter().filter_map(|sample| taken.get(&sample.label).copied()).collect();
        for sample in &mut test.samples {
            sample.is_held_out = true;
            let earlier = sample.design.after.iter_mut().map(|earlier| &mut earlier.0);
            for name in earlier.chain([&mut sample.label]) {
                if shared.contains(&*name) {
                    *name += " (test)";
                }
            }
        }
    }

    /// A sheet may list more samples than were sequenced. Only those on a path must exist.
    fn drop_unmeasured(&mut self, reading: &mut Reading) {
        let measured = self.states.iter().flat_map(|table| &table.samples);
        let mut needed: BTreeSet<String> = measured.map(|sample| sample.label.clone()).collect();
        for sample in self.samples() {
            if let Some((from, _)) = &sample.design.after {
                needed.extend([from.clone(), sample.label.clone()]);
            }
        }
        let idle: Vec<String> = self
            .unmeasured
            .extract_if(.., |row| !needed.contains(&row.label))
            .map(|row| row.label)
            .collect();
        if !idle.is_empty() {
            reading.warnings.push(format!(
                "left out {} of the sample sheet that no table measures: {}",
                counted(idle.len(), "row"),
                some_of(&idle)
            ));
        }
    }

    /// Makes the levels what the readout takes, or fails. Populations take amounts in any units, but
    /// are not advised if some flag `needs_states`.
    pub(crate) fn binarize(
        &mut self,
        (readout, needs_states): (Readout, Option<&str>),
        reading: &mut Reading,
        request: &TableRequest,
        options: &Options,
        names: &[String],
    ) -> Result<(), InputError> {
        let takes_amounts = readout == Readout::Population;
        let as_states = |error: &InputError| match needs_states {
            Some(flag) => with_remedy(
                error,
                format!(
                    "`{flag}` needs single states, so add `--binarize` or `--thresholds FILE`; or leave `{flag}` out, \
                     and each row is read as a population"
                ),
            ),
            None => error.clone(),
        };
        let is_asked = options.binarize.is_asked(request);
        let is_midas = self.states.iter().any(|table| table.is_midas);
        let (count, mut numeric) = (self.states.len(), Vec::new());
        for (at, table) in self.states.iter_mut().enumerate() {
            let takes_levels = if is_asked {
                request.levels && table.unscaled.is_none()
            } else {
                request.levels || is_midas || takes_amounts
            };
            if !takes_levels {
                let role =
                    if count == 1 { "states".to_owned() } else { format!("states-{}", at + 1) };
                numeric.push((role, table));
            } else if let Some(error) =
                if takes_amounts { &table.infinite } else { &table.unscaled }
            {
                // The levels of any other table can be scaled, which is what its remedy says.
                return Err(if table.kind == Kind::Pooled {
                    as_states(error)
                } else {
                    error.clone()
                });
            }
        }
        let plain = ["profiles", "signatures"].into_iter().zip(&mut self.plain);
        numeric.extend(plain.filter_map(|(role, table)| Some((role.to_owned(), table.as_mut()?))));
        numeric.retain(|(_, table)| table.expression_data.is_some());
        if !is_asked {
            let fault = numeric.iter().find_map(|(_, table)| table.expression_data.as_ref());
            return fault.map(as_states).map_or(Ok(()), Err);
        }
        let (roles, mut tables): (Vec<String>, Vec<&mut StateTable>) = numeric.into_iter().unzip();
        self.thresholds =
            binarization::apply(reading, (request, &options.binarize), &mut tables, names)?;
        self.binarized =
            roles.into_iter().zip(tables.into_iter().map(|table| table.clone())).collect();
        Ok(())
    }

    /// Adds an entry for each row, and returns where each stands.
    pub(crate) fn join(
        &self,
        states: &mut States,
        names: &[String],
        reading: &mut Reading,
    ) -> Result<Vec<Origin>, InputError> {
        let tables =
            self.states.iter().flat_map(|table| repeat_n(Some(table), table.samples.len()));
        let rows = tables.chain(repeat(None)).zip(self.samples());
        let has_name = |sample: &Sample| sample.is_named && !sample.label.is_empty();
        let mut taken: BTreeSet<String> = self
            .samples()
            .filter(|sample| has_name(sample))
            .map(|sample| sample.label.clone())
            .collect();
        let (mut origins, mut seen, mut shared) =
            (Vec::<Origin>::new(), BTreeMap::new(), BTreeSet::new());
        let mut dosings = BTreeMap::new();
        for (number, (table, sample)) in (1..).zip(rows) {
            let mut name = if sample.label.is_empty() {
                format!("state{number}")
            } else {
                sample.label.clone()
            };
            let stem = name.clone();
            for copy in 2.. {
                if has_name(sample) || taken.insert(name.clone()) {
                    break;
                }
                name = format!("{stem} ({copy})");
            }
            let file = table.map_or(&sample.design.file, |table| &table.file);
            if table.is_some_and(|table| table.kind != Kind::Contrast)
                && *seen.entry(name.clone()).or_insert(file) != file
            {
                shared.insert(name.clone());
            }
            let entry = Entry {
                state: states.id(&name),
                clamps: sample.design.clamps.clone(),
                dosing: sample.design.dosing.clone(),
                levels: table.map_or_else(Vec::new, |table| table.levels(sample).collect()),
                stability: sample.design.stability,
                time: sample.design.time,
                weights: StateTable::weights(sample),
                cells: sample.cells.clone(),
                fate: None,
                after: sample.design.after.as_ref().map(|(from, how)| (states.id(from), *how)),
            };
            if !entry.is_never()
                && *dosings.entry(entry.state).or_insert(&sample.design.dosing) != &entry.dosing
            {
                let cause =
                    format!("the state {} has other doses than in an earlier row", quoted(&name));
                let remedy = "give the rows different names, or the same doses";
                return Err(fault_in(&sample.design, cause, remedy));
            }
            states.add(entry, names).map_err(|error| {
                let cause = format!(
                    "in the state {}, which an earlier row names too, {}",
                    quoted(&name),
                    error.cause()
                );
                fault_in(&sample.design, cause, "give the rows different names, or the same clamps")
            })?;
            let known = origins.last().map(|last| &last.file).filter(|known| ***known == **file);
            origins.push(Origin {
                file: known.cloned().unwrap_or_else(|| file.as_path().into()),
                place: sample.place,
            });
        }
        if !shared.is_empty() {
            let names = some_of(shared);
            reading.warnings.push(format!(
                "rows of different files are one state where they have one name: {names}"
            ));
        }
        Ok(origins)
    }

    /// Fails on an `after` that names no state. `states` must start with the entries of these tables.
    pub(crate) fn check_links(&self, states: &States) -> Result<(), InputError> {
        let Some((at, name)) = states.dangling() else { return Ok(()) };
        let Some(sample) = self.samples().nth(at) else {
            return Ok(());
        };
        let known = states.entries.iter().map(|entry| states.names[entry.state].as_str());
        let remedy =
            format!("give that state a row, or correct the name{}", nearest_name(name, known));
        let cause = format!("`after` names {}, which is not a state", quoted(name));
        Err(fault_in(&sample.design, cause, &remedy))
    }
}
