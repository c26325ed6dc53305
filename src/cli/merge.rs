//! `runner merge DIR... --out DIR`

use std::fs;
use std::path::{Path, PathBuf};

use super::{Done, Terminal, run};
use crate::experiment::journal::{Journal, Keys};
use crate::experiment::manifest::Manifest;
use crate::experiment::plan::{self, Shard};
use crate::experiment::row::Row;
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

    let destination = Destination::claim(out, &[])?;
    let manifest = Manifest { shard: None, ..parts[0].results.manifest.clone() };
    let (journal, keys) = (Journal::open(&destination.folder, false)?, Keys::new(&manifest));
    let mut rows = Vec::new();
    for (position, (_, trial)) in
        plan::rows(&manifest.settings, &manifest.models, None).into_iter().enumerate()
    {
        let part = &parts[position % parts.len()];
        let row = &part.results.rows[position / parts.len()];
        if !row.outcome.has_failed() {
            journal.record(
                &keys.of(trial),
                &row.outcome,
                &part.network(row)?.unwrap_or_default(),
            )?;
        }
        rows.push(row.clone());
    }
    journal.remove_other_networks(&rows)?;
    let mut results = Results { manifest, rows, counts: parts.swap_remove(0).results.counts };
    results.write(&destination, &Terminal)?;
    run::conclude(&results, out)
}

impl<'a> Part<'a> {
    fn read(folder: &'a Path, out: &Path) -> Result<Self, InputError> {
        let results = Results::read(folder)?;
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
        if !results.rows.iter().map(|row| row.id.clone()).eq(results.manifest.identities()) {
            return Err(InputError::new(
                folder,
                "its table does not hold the trials that its manifest plans",
                RUN_AGAIN,
            ));
        }
        Ok(Self { folder, shard, results })
    }

    /// `None` for a baseline, and for a trial that failed.
    fn network(&self, row: &Row) -> Result<Option<Vec<u8>>, InputError> {
        let Some(name) = &row.outcome.network else { return Ok(None) };
        let path = self.folder.join(name);
        let bytes = (name.starts_with("networks/") && stays_inside(name))
            .then(|| fs::read(&path).ok())
            .flatten();
        bytes.map(Some).ok_or_else(|| {
            InputError::new(&path, "this network of the shard is missing", RUN_AGAIN)
        })
    }
}

/// The parts must be sorted.
fn check_complete(parts: &[Part]) -> Result<(), InputError> {
    let first = &parts[0];
    for part in parts {
        let (own, wanted) = (&part.results.manifest, &first.results.manifest);
        // Machines may keep the same files in different places.
        let mut settings = own.settings.clone();
        (settings.models, settings.prior) =
            (wanted.settings.models.clone(), wanted.settings.prior.clone());
        settings.datasets.clone_from(&wanted.settings.datasets);
        let differences = [
            ("number of shards", part.shard.count != first.shard.count),
            ("settings", settings != wanted.settings),
            ("models", own.models != wanted.models),
            ("build of the program", own.build != wanted.build),
            ("prior", own.prior_hash != wanted.prior_hash),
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
