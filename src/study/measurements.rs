//! Reads a study's tables of states, and joins them into one set of named states.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::binarization::{self, ByGene};
use super::options::Options;
use super::request::TableRequest;
use crate::formats::InputError;
use crate::formats::error::{nearest, quoted, some_of};
use crate::formats::reading::Reading;
use crate::formats::states::{self, Place, Sample, StateTable, sheet};
use crate::inference::{Entry, States};
use crate::support::wording::counted;

/// Where in the user's files something stands.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Origin {
    pub(super) file: Arc<Path>,
    pub(super) place: Place,
}

pub(super) struct Tables {
    pub(super) states: Vec<StateTable>,
    /// The rows of the sample sheet that are no sample's first.
    unmeasured: Vec<Sample>,
    /// The profiles, and the signatures.
    pub(super) plain: [Option<StateTable>; 2],
    /// The tables that were binarized, each with the word for it in a file's name.
    pub(super) binarized: Vec<(String, StateTable)>,
    pub(super) thresholds: ByGene,
}

impl Tables {
    pub(super) fn read(
        reading: &mut Reading,
        (states, plain): (&[PathBuf], [Option<&Path>; 2]),
        request: &TableRequest,
        options: &Options,
        names: &[String],
    ) -> Result<Self, InputError> {
        let wanted = options.table();
        let mut tables = Self {
            states: Vec::new(),
            unmeasured: Vec::new(),
            plain: [None, None],
            binarized: Vec::new(),
            thresholds: ByGene::new(),
        };
        for file in states {
            tables.states.push(reading.parse(file, |source| states::read(source, names, &wanted))?);
        }
        for (table, file) in tables.plain.iter_mut().zip(plain) {
            *table = file
                .map(|file| {
                    reading.parse(file, |source| states::read_plain(source, names, &wanted))
                })
                .transpose()?;
        }
        if let Some(file) = &request.samples {
            if tables.states.iter().all(|table| table.has_design) {
                let remedy =
                    "give `--states` a table whose genes are rows, or leave `--samples` out";
                return Err(InputError::new(
                    file,
                    "no table of states needs a sample sheet",
                    remedy,
                ));
            }
            let rows = reading.parse(file, |source| sheet::read(source, names, &wanted))?;
            tables.unmeasured = sheet::apply(rows, &mut tables.states)?;
            tables.drop_unmeasured(reading);
        }
        tables.binarize(reading, request, options, names)?;
        Ok(tables)
    }

    /// A sheet may list more samples than were sequenced. Only those on a path must exist.
    fn drop_unmeasured(&mut self, reading: &mut Reading) {
        let measured = self.states.iter().flat_map(|table| &table.samples);
        let mut needed: BTreeSet<String> =
            measured.clone().map(|sample| sample.label.clone()).collect();
        for sample in measured.chain(&self.unmeasured) {
            needed.extend(
                sample
                    .design
                    .after
                    .iter()
                    .flat_map(|(from, _)| [from.clone(), sample.label.clone()]),
            );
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

    fn binarize(
        &mut self,
        reading: &mut Reading,
        request: &TableRequest,
        options: &Options,
        names: &[String],
    ) -> Result<(), InputError> {
        let is_asked = options.binarize.is_asked(request);
        let (count, mut numeric) = (self.states.len(), Vec::new());
        for (at, table) in self.states.iter_mut().enumerate() {
            let takes_levels = if is_asked {
                request.levels && table.unscaled.is_none()
            } else {
                request.levels || table.is_midas
            };
            if takes_levels {
                table.unscaled.clone().map_or(Ok(()), Err)?;
            } else {
                numeric.push((
                    if count == 1 { "states".to_owned() } else { format!("states-{}", at + 1) },
                    table,
                ));
            }
        }
        let plain = ["profiles", "signatures"].into_iter().zip(&mut self.plain);
        numeric.extend(plain.filter_map(|(role, table)| Some((role.to_owned(), table.as_mut()?))));
        numeric.retain(|(_, table)| table.expression_data.is_some());
        if !is_asked {
            return numeric
                .iter()
                .find_map(|(_, table)| table.expression_data.clone())
                .map_or(Ok(()), Err);
        }
        let (roles, mut tables): (Vec<String>, Vec<&mut StateTable>) = numeric.into_iter().unzip();
        self.thresholds =
            binarization::apply(reading, (request, &options.binarize), &mut tables, names)?;
        self.binarized =
            roles.into_iter().zip(tables.into_iter().map(|table| table.clone())).collect();
        Ok(())
    }

    /// Adds an entry for each row, and returns where each stands.
    pub(super) fn join(
        &self,
        states: &mut States,
        names: &[String],
        reading: &mut Reading,
    ) -> Result<Vec<Origin>, InputError> {
        let measured = self
            .states
            .iter()
            .flat_map(|table| table.samples.iter().map(move |sample| (Some(table), sample)));
        let rows: Vec<_> =
            measured.chain(self.unmeasured.iter().map(|sample| (None, sample))).collect();
        let has_name = |sample: &Sample| sample.is_named && !sample.label.is_empty();
        let mut taken: BTreeSet<String> = rows
            .iter()
            .filter(|(_, sample)| has_name(sample))
            .map(|(_, sample)| sample.label.clone())
            .collect();
        let (mut origins, mut seen, mut shared) =
            (Vec::<Origin>::new(), BTreeMap::new(), BTreeSet::new());
        for (number, &(table, sample)) in (1..).zip(&rows) {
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
            if table.is_some() && *seen.entry(name.clone()).or_insert(file) != file {
                shared.insert(name.clone());
            }
            let entry = Entry {
                state: states.id(&name),
                clamps: sample.design.clamps.clone(),
                levels: table.map_or_else(Vec::new, |table| table.levels(sample).collect()),
                stability: sample.design.stability,
                after: sample.design.after.as_ref().map(|(from, how)| (states.id(from), *how)),
            };
            states.add(entry, names).map_err(|error| {
                let cause = format!(
                    "in the state {}, which an earlier row names too, {}",
                    quoted(&name),
                    error.cause()
                );
                InputError::new(
                    &sample.design.file,
                    cause,
                    "give the rows different names, or the same clamps",
                )
                .at_line(sample.design.line)
            })?;
            let known = origins.last().map(|last| &last.file).filter(|known| ***known == **file);
            origins.push(Origin {
                file: known.cloned().unwrap_or_else(|| file.as_path().into()),
                place: sample.place,
            });
        }
        if !shared.is_empty() {
            let names = some_of(&shared.iter().collect::<Vec<_>>());
            reading.warnings.push(format!(
                "rows of different files are one state where they have one name: {names}"
            ));
        }
        Ok(origins)
    }

    /// Fails on an `after` that names no state. `states` must start with the entries of these tables.
    pub(super) fn check_links(&self, states: &States) -> Result<(), InputError> {
        let Some((at, name)) = states.dangling() else { return Ok(()) };
        let Some(sample) =
            self.states.iter().flat_map(|table| &table.samples).chain(&self.unmeasured).nth(at)
        else {
            return Ok(());
        };
        let known = states.entries.iter().map(|entry| states.names[entry.state].as_str());
        let remedy = format!(
            "give that state a row, or correct the name; the nearest is {}",
            quoted(nearest(name, known).unwrap_or_default())
        );
        Err(InputError::new(
            &sample.design.file,
            format!("`after` names {}, which is no state", quoted(name)),
            remedy,
        )
        .at_line(sample.design.line))
    }
}
