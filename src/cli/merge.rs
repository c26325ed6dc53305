//! `runner merge DIR... --out DIR`

use std::fs;
use std::path::{Path, PathBuf};

use super::{Done, Terminal, run};
use crate::experiment::journal::{Journal, Keys};
use crate::experiment::manifest::Manifest;
use crate::experiment::metrics::{LOG, NETWORK};
use crate::experiment::plan::Shard;
use crate::experiment::row::Row;
use crate::experiment::{stored_answers, tuning};
use crate::formats::InputError;
use crate::output::stays_inside;
use crate::report::results::{Destination, Results};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The result folders of all the shards, in any order
    #[arg(value_name = "DIR", required = true)]
    shards: Vec<PathBuf>,
    /// Where the whole result goes
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

struct Part<'a> {
    folder: &'a Path,
    shard: Shard,
    results: Results,
}

const RUN_AGAIN: &str =
    "run that shard again, with the same experiment and the same build as the others";

pub(super) fn run(Arguments { shards, out }: &Arguments) -> Done {
    let mut parts =
        shards.iter().map(|folder| Part::read(folder, out)).collect::<Result<Vec<_>, _>>()?;
    parts.sort_by_key(|part| part.shard.index);
    check_complete(&parts)?;
    for part in &parts {
        part.results.rows.iter().try_for_each(|row| part.network(row).map(drop))?;
    }
    let mut manifest = Manifest { shard: None, ..parts[0].results.manifest.clone() };
    manifest.machines =
        parts.iter().flat_map(|part| part.results.manifest.machines.clone()).collect();
    let all: Vec<Row> = parts.iter().flat_map(|part| part.results.rows.clone()).collect();
    manifest.tuned = tuning::choose(&manifest.settings, &all);
    if let Some(part) =
        parts.iter().find(|it| !tuning::are_same(&it.results.manifest.tuned, &manifest.tuned))
    {
        let remedy = "tuning needs methods that give the same answer each time; or run the experiment without shards";
        return Err(InputError::new(
            part.folder,
            "it chose other variants than the merged trials do",
            remedy,
        )
        .into());
    }
    let mut generated = Vec::new();
    for name in manifest.models.iter().filter_map(|model| model.file.as_ref()) {
        generated.push((name, parts[0].file(name, "models/")?));
    }

    let destination = Destination::claim(out, &[])?;
    let ((journal, _), keys) = (Journal::open(&destination.folder, false)?, Keys::new(&manifest));
    destination.begin(&manifest)?;
    let mut rows = Vec::new();
    for (position, (_, trial)) in keys.plan.rows(None).into_iter().enumerate() {
        let part = &parts[position % parts.len()];
        let mut row = part.results.rows[position / parts.len()].clone();
        let log = row.outcome.text(&LOG).map(|name| part.file(name, "logs/").ok());
        // A log that was not copied with its shard is no reason to run it again.
        if log == Some(None) {
            row.set(&LOG, None);
        }
        journal.record(
            &keys.of(trial),
            &row.outcome,
            &part.network(&row)?,
            &log.flatten().unwrap_or_default(),
        )?;
        if let Ok(answer) = fs::read(stored_answers::file(part.folder, &row.id)) {
            stored_answers::write(&stored_answers::file(out, &row.id), &answer);
        }
        rows.push(row);
    }
    for (name, text) in generated {
        destination.folder.write_unsynced(name, text)?;
    }
    let counts = parts.swap_remove(0).results.counts;
    let digest = Results { manifest, rows, counts }.write(&destination, &Terminal)?;
    run::conclude(&digest, None, out)
}

impl<'a> Part<'a> {
    fn read(folder: &'a Path, out: &Path) -> Result<Self, InputError> {
        let results = Results::read(folder, Manifest::require_finished(folder)?)?;
        let shard = results.manifest.shard.filter(|shard| shard.is_valid());
        let shard = shard.ok_or_else(|| {
            InputError::new(
                folder,
                "it holds a whole run, not a shard",
                "give only folders made with `--shard I/N`",
            )
        })?;
        if fs::canonicalize(folder).ok() == fs::canonicalize(out).ok() {
            return Err(InputError::new(
                out,
                "it is one of the shards",
                "give `--out` a folder of its own",
            ));
        }
        if !results
            .rows
            .iter()
            .map(|row| row.id.clone())
            .eq(results.manifest.plan().identities(Some(shard)))
        {
            return Err(InputError::new(
                folder,
                "its table does not hold the trials that its manifest plans",
                RUN_AGAIN,
            ));
        }
        Ok(Self { folder, shard, results })
    }

    /// Empty for a trial that has none.
    fn network(&self, row: &Row) -> Result<Vec<u8>, InputError> {
        row.outcome.text(&NETWORK).map_or(Ok(Vec::new()), |name| self.file(name, "networks/"))
    }

    /// A file that the shard names, which must lie in `folder`.
    fn file(&self, name: &str, folder: &str) -> Result<Vec<u8>, InputError> {
        let path = self.folder.join(name);
        let bytes = (name.starts_with(folder) && stays_inside(name)).then(|| fs::read(&path).ok());
        bytes
            .flatten()
            .ok_or_else(|| InputError::new(&path, "this file of the shard is missing", RUN_AGAIN))
    }
}

/// The parts must be sorted.
fn check_complete(parts: &[Part]) -> Result<(), InputError> {
    let first = &parts[0];
    for part in parts {
        let (found, wanted) = (&part.results.manifest, &first.results.manifest);
        // Machines may keep the same files in different places.
        let mut settings = found.settings.clone();
        (settings.models, settings.prior) =
            (wanted.settings.models.clone(), wanted.settings.prior.clone());
        settings.datasets.clone_from(&wanted.settings.datasets);
        let differences = [
            ("number of shards", part.shard.count != first.shard.count),
            ("settings", settings != wanted.settings),
            ("models", found.models != wanted.models),
            ("build of the program", found.build != wanted.build),
            ("methods' files", found.method_hashes != wanted.method_hashes),
            ("metrics' or simulators' files", found.plugin_hashes != wanted.plugin_hashes),
            ("prior", found.prior_hash != wanted.prior_hash),
        ];
        if let Some((what, _)) = differences.iter().find(|(_, differs)| *differs) {
            return Err(InputError::new(
                part.folder,
                format!("it does not match {} in its {what}", first.folder.display()),
                RUN_AGAIN,
            ));
        }
    }
    let count = first.shard.count;
    if let Some([earlier, again]) = parts.windows(2).find(|pair| pair[0].shard == pair[1].shard) {
        let cause = format!(
            "shard {}/{count} is given twice, here and as {}",
            again.shard.index,
            earlier.folder.display()
        );
        return Err(InputError::new(again.folder, cause, "give each shard once"));
    }
    let missing =
        (1..=count).filter(|&index| parts.iter().all(|part| part.shard.index != index)).take(10);
    let missing: Vec<String> = missing.map(|index| format!("{index}/{count}")).collect();
    if missing.is_empty() {
        return Ok(());
    }
    Err(InputError::new(
        first.folder,
        format!("its experiment is missing shard {}", missing.join(", ")),
        "run the missing shards, and give all of them",
    ))
}
