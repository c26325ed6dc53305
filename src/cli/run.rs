//! `runner EXPERIMENT.yaml`

use std::path::{Path, PathBuf};

use super::{Done, Terminal, say, tell};
use crate::command::failure::Failure;
use crate::config::yaml;
use crate::experiment::cache::Cache;
use crate::experiment::loading::{Described, Loaded};
use crate::experiment::metrics::NETWORK;
use crate::experiment::outside::{kill_all_on_signals, protocol};
use crate::experiment::plan::Shard;
use crate::experiment::row::{Row, distinct};
use crate::experiment::running::{Run, Scope};
use crate::experiment::settings::grid::Filter;
use crate::network::ByNode;
use crate::report::PAGE;
use crate::report::digest::Digest;
use crate::report::results::Results;
use crate::support::wording::{counted, printable};

/// The report lists the others.
const CAUSES_SHOWN: usize = 20;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The experiment to run, such as experiments/sweep.yaml
    #[arg(value_name = "EXPERIMENT.yaml", required = true)]
    experiment: Option<PathBuf>,
    /// Where the results go [default: results/<name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Override a key of the file, such as seeds=50 or search.candidates=8
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Run just the trials that match, such as model=tff or seed=3, and keep the folder's others
    #[arg(long, value_name = "KEY=VALUE", conflicts_with = "shard")]
    only: Vec<String>,
    /// Print the resolved settings, the commands and the number of trials, and run none
    #[arg(long)]
    dry_run: bool,
    /// Refuse to download a file that the cache lacks
    #[arg(long)]
    offline: bool,
    /// Redo the trials that an earlier run in this folder finished
    #[arg(long)]
    fresh: bool,
    /// Run part I of N, counted from 1; `runner merge` joins the parts
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
}

pub(super) fn run(arguments: &Arguments) -> Done {
    let path = arguments.experiment.as_deref().unwrap_or(Path::new(""));
    let only =
        (!arguments.only.is_empty()).then(|| Filter::of_flags(&arguments.only)).transpose()?;
    let scope =
        Scope { shard: arguments.shard, only, is_fresh: arguments.fresh, ..Scope::default() };
    let mut described = Described::new(path, &arguments.set)?;
    described.experiment.offline |= arguments.offline || arguments.dry_run;
    if arguments.dry_run {
        for (_, address) in described.experiment.addresses() {
            say(printable(&format!("# address: {address}")))?;
        }
        let cache = Cache::new(true, &Terminal);
        match described.fetch(&cache) {
            Err(_) if cache.has_refused.get() => {
                say(yaml::to_text(&described.experiment).trim_end())?;
                say(
                    "# Some files are not in the cache yet. After `runner fetch`, this lists the trials too.",
                )?;
                return Ok(true);
            }
            Err(error) => return Err(error.into()),
            Ok(_) => {}
        }
    }
    let mut run = Run::new(Loaded::of(described, &Terminal)?, scope, &Terminal)?;
    let out = arguments.out.clone().unwrap_or_else(|| run.default_folder());
    if arguments.dry_run {
        return describe(&run, &out).map(|()| true);
    }
    if !run.outsiders().is_empty() {
        kill_all_on_signals();
    }
    let produced = Results::produce(&mut run, &out, &Terminal)?;
    if let (Some(_), [row]) = (&run.scope.only, &distinct(&produced.rows)[..]) {
        wrong_rules(&run, row, &produced.folder).map(say).transpose()?;
    }
    conclude(&produced.digest, arguments.shard, &produced.folder)
}

/// All of it is YAML, with what is no setting in comments.
fn describe(run: &Run, out: &Path) -> Result<(), Failure> {
    say(yaml::to_text(&run.manifest.settings).trim_end())?;
    for (name, _, outside) in run.outsiders() {
        for (what, line) in outside.command_lines() {
            say(printable(&format!("# {name} {what}: {line}")))?;
        }
    }
    run.engines().iter().try_for_each(|line| say(printable(&format!("# {line}"))))?;
    let (trials, subjects) = (run.rows().len(), run.manifest.models.len());
    let kind =
        if run.manifest.settings.datasets.is_empty() { "models" } else { "models and data sets" };
    let is_tuned = run.manifest.settings.sweeps.values().any(|sweep| sweep.tuned_on.is_some());
    let most = if is_tuned { "at most " } else { "" };
    say(format_args!("# {most}{trials} trials on {subjects} {kind}, into {}", out.display()))
}

/// `None` for a trial with no network, or with no reference.
fn wrong_rules(run: &Run, row: &Row, folder: &Path) -> Option<String> {
    let model = run.loaded.models.iter().find(|model| model.record.name == row.id.model)?;
    let reference = model.reference.as_ref().ok()?;
    let text = std::fs::read_to_string(folder.join(row.outcome.text(&NETWORK)?)).ok()?;
    let network = protocol::read_network(&text, &reference.graph).ok()?;
    let (names, mut wrong) = (network.names(), Vec::new());
    for (node, fraction) in network.node_distances(&reference.network).ok()?.into_iter().by_node() {
        if fraction > 0.0 {
            let [inferred, right] =
                [&network, &reference.network].map(|side| side.rules()[node].text(names));
            let percent = 100.0 * fraction;
            wrong.push(format!(
                "{} ({percent:.1}% of its rows)\n  inferred:  {inferred}\n  reference: {right}\n",
                names[node]
            ));
        }
    }
    Some(format!(
        "{}: {} of {} are wrong.\n{}",
        row.id,
        wrong.len(),
        counted(names.len(), "rule"),
        wrong.concat()
    ))
}

/// Prints what the results in `out` show, and says whether they pass.
pub(super) fn conclude(digest: &Digest, shard: Option<Shard>, out: &Path) -> Done {
    digest.overviews.iter().try_for_each(say)?;
    digest
        .findings
        .iter()
        .chain(&digest.caveats)
        .try_for_each(|sentence| say(format_args!("{sentence}\n")))?;
    for line in digest.failures().take(CAUSES_SHOWN) {
        let [_, method, model, cause, count] = &line[..] else { continue };
        tell(printable(&format!(
            "error: {count} of the trials of {method} on {model} failed: {cause}"
        )));
    }
    if let more @ 1.. = digest.failures().count().saturating_sub(CAUSES_SHOWN) {
        tell(format_args!(
            "error: the column `error` of trials.csv has {}",
            counted(more, "more cause")
        ));
    }
    if let Some(Shard { index, count }) = shard {
        say(format_args!(
            "Shard {index} of {count} is in {}. `runner merge` joins the shards and applies the gate.",
            out.display()
        ))?;
        return Ok(digest.passes());
    }
    for verdict in digest.verdicts.iter().filter(|verdict| !verdict.holds) {
        say(format_args!("BROKEN: {verdict}"))?;
        verdict.worst.iter().try_for_each(|trial| say(format_args!("  worst: {trial}")))?;
        verdict.rerun.iter().try_for_each(|command| say(format_args!("  rerun: {command}")))?;
    }
    digest.gate.iter().try_for_each(say)?;
    say(format_args!(
        "Tables, figures and networks are in {}. Start with {}.",
        out.display(),
        out.join(PAGE).display()
    ))?;
    Ok(digest.passes())
}
