//! A result folder as a whole.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::{PAGE, figures, sweep_page, tables};
use crate::experiment::formula_counts::Count;
use crate::experiment::journal;
use crate::experiment::manifest::{self, Manifest};
use crate::experiment::row::Row;
use crate::experiment::running::Run;
use crate::formats::InputError;
use crate::output::{Folder, WriteError};
use crate::support::failure::Failure;
use crate::support::listener::Listener;

pub(crate) struct Results {
    pub(crate) manifest: Manifest,
    pub(crate) rows: Vec<Row>,
    pub(crate) counts: Vec<Count>,
}

/// A folder that is ours to write in, and the files that an earlier run left there.
pub(crate) struct Destination {
    pub(crate) folder: Folder,
    earlier: BTreeSet<String>,
}

impl Destination {
    /// `inputs` are the files that the command has read.
    pub(crate) fn claim(path: &Path, inputs: &[PathBuf]) -> Result<Self, InputError> {
        let earlier = Manifest::read(path)?.map(|manifest| manifest.files).unwrap_or_default();
        let outputs = [
            tables::TRIALS,
            "trials.parquet",
            "summary.csv",
            "summary.parquet",
            tables::COUNTS,
            PAGE,
        ];
        Ok(Self {
            folder: Folder::claim(path, &outputs, &[manifest::FILE, journal::FILE], inputs)?,
            earlier,
        })
    }
}

impl Results {
    /// Runs the trials that `out` does not hold yet, and writes everything there.
    pub(crate) fn produce(
        run: &Run,
        out: &Path,
        fresh: bool,
        listener: &dyn Listener,
    ) -> Result<Self, Failure> {
        let destination = Destination::claim(out, &run.files)?;
        let rows = run.compute(&destination.folder, fresh, listener)?;
        let mut results =
            Self { manifest: run.manifest.clone(), rows, counts: run.formula_counts() };
        results.write(&destination, listener)?;
        Ok(results)
    }

    /// From the manifest and the tables alone.
    pub(crate) fn read(folder: &Path) -> Result<Self, InputError> {
        Ok(Self {
            manifest: Manifest::require(folder)?,
            rows: tables::read_trials(folder)?,
            counts: tables::read_counts(folder)?,
        })
    }

    /// Writes everything, the manifest last. A shard gets no figures, which would mislead.
    pub(crate) fn write(
        &mut self,
        to: &Destination,
        listener: &dyn Listener,
    ) -> Result<(), WriteError> {
        tables::write(&to.folder, &self.rows, &self.counts)?;
        self.manifest.files =
            if self.manifest.shard.is_none() { self.draw(&to.folder)? } else { BTreeSet::new() };
        to.folder.remove_stale(&to.earlier, &self.manifest.files)?;
        to.folder.write(manifest::FILE, format!("{:#}\n", serde_json::json!(self.manifest)))?;
        to.folder.finish(listener)
    }

    /// Writes the figures and the page, and returns their names.
    pub(crate) fn draw(&self, folder: &Folder) -> Result<BTreeSet<String>, WriteError> {
        let failed = |error| WriteError::new(folder.path.join(PAGE), error);
        let pictures =
            figures::draw_all(&self.manifest.settings, &self.rows, &self.counts, folder)?;
        folder.write(
            PAGE,
            sweep_page::render(
                &self.manifest,
                (&self.rows, &tables::groups(&self.rows)?),
                &pictures,
            )
            .map_err(failed)?,
        )?;
        Ok(pictures.iter().flat_map(figures::Picture::files).chain([PAGE.to_owned()]).collect())
    }
}
