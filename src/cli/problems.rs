//! `runner problems EXPERIMENT.yaml`

use std::collections::BTreeSet;

use super::{Done, ExperimentFile, Terminal, say, tell};
use crate::experiment::loading::Loaded;
use crate::experiment::outside::{Functions, kill_all_on_signals};
use crate::experiment::plan::Trial;
use crate::experiment::plugins::Plugins;

pub(super) fn run(ExperimentFile { experiment, set }: &ExperimentFile) -> Done {
    let loaded = Loaded::new(experiment, set, &Terminal)?;
    let plugins = Plugins::new(&loaded, &Functions::default())?;
    kill_all_on_signals();
    let rows = loaded.plan().rows(None);
    let problems: BTreeSet<Trial> =
        rows.into_iter().map(|(_, trial)| Trial { method: 0, ..trial }).collect();
    let mut skipped = BTreeSet::new();
    for trial in problems {
        match plugins.problem_line(&loaded, trial, &Terminal) {
            Ok(line) => say(line)?,
            Err(reason) => {
                skipped.insert(format!("{}: {reason}", loaded.records[trial.subject].name));
            }
        }
    }
    skipped.iter().for_each(|reason| tell(format_args!("error: {reason}")));
    Ok(skipped.is_empty())
}
