//! `runner EXPERIMENT.yaml`

use std::path::{Path, PathBuf};

use super::{Done, Terminal, Threads, monitor, say, tell};
use crate::config::yaml;
use crate::experiment::gate;
use crate::experiment::plan::Shard;
use crate::experiment::running::{Loaded, Run};
use crate::report::PAGE;
use crate::report::results::Results;
use crate::report::{sweep_page, terminal};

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
    #[command(flatten)]
    threads: Threads,
    /// Print the resolved settings and the number of trials, and run none
    #[arg(long)]
    dry_run: bool,
    /// Redo the trials that an earlier run in this folder finished
    #[arg(long)]
    fresh: bool,
    /// Run part I of N, counted from 1; `runner merge` joins the parts
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
}

pub(super) fn run(arguments: &Arguments) -> Done {
    let path = arguments.experiment.as_deref().unwrap_or(Path::new(""));
    let run = Run::new(
        Loaded::new(path, &arguments.set, &Terminal)?,
        arguments.shard,
        &Terminal,
        monitor(),
    )?;
    let out = arguments.out.clone().unwrap_or_else(|| run.default_folder());
    if arguments.dry_run {
        say(yaml::to_text(&run.manifest.settings).trim_end())?;
        let (trials, models) = (run.rows().len(), run.manifest.models.len());
        let kind = if run.manifest.settings.datasets.is_empty() {
            "models"
        } else {
            "models and data sets"
        };
        say(format_args!("# {trials} trials on {models} {kind}, into {}", out.display()))?;
        return Ok(true);
    }
    conclude(
        &arguments.threads.run(|| Results::produce(&run, &out, arguments.fresh, &Terminal))?,
        &out,
    )
}

/// Prints the summary of the results in `out`, and applies the gate.
pub(super) fn conclude(Results { manifest, rows, .. }: &Results, out: &Path) -> Done {
    terminal::overviews(&crate::report::tables::groups(rows)?).iter().try_for_each(say)?;
    let failures = sweep_page::failures(rows).rows;
    for line in &failures {
        tell(format_args!("error: {} of the trials of {} failed: {}", line[2], line[0], line[1]));
    }
    if let Some(Shard { index, count }) = manifest.shard {
        say(format_args!(
            "Shard {index} of {count} is in {}. `runner merge` joins \
             the shards and applies the gate.",
            out.display()
        ))?;
        return Ok(failures.is_empty());
    }
    let verdicts = gate::judge(&manifest.settings.expect, rows);
    let broken: Vec<_> = verdicts.iter().filter(|verdict| !verdict.holds).collect();
    for verdict in &broken {
        say(format_args!("BROKEN: {verdict}"))?;
    }
    let flawed = verdicts.iter().filter(|verdict| verdict.holds && verdict.flaw.is_some()).count();
    if !verdicts.is_empty() {
        let rest = if flawed > 0 {
            format!(" Not counted: {flawed} that cannot fail, or with a value that names nothing.")
        } else {
            String::new()
        };
        let counted = verdicts.len() - flawed;
        say(format_args!(
            "Gate: {} of {counted} expectations hold.{rest}",
            counted - broken.len()
        ))?;
    }
    say(format_args!(
        "Tables, figures and networks are in {}. Start with {}.",
        out.display(),
        out.join(PAGE).display()
    ))?;
    Ok(failures.is_empty() && broken.is_empty())
}
