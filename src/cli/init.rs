//! `runner init DIR`

use std::path::PathBuf;

use super::{Done, say, write_file};
use crate::formats::InputError;

macro_rules! bundle {
    ($($path:literal),* $(,)?) => {
        [$(($path, include_str!(concat!("../../", $path)))),*]
    };
}

const FILES: &[(&str, &str)] = &bundle![
    "experiments/sweep.yaml",
    "experiments/regression.yaml",
    "experiments/regression-population.yaml",
    "experiments/regression-full.yaml",
    "experiments/study/study.yaml",
    "experiments/study/learner.py",
    "experiments/study/overlap.py",
    "experiments/study/lose.py",
    "experiments/robustness.yaml",
    "experiments/perturbation.yaml",
    "experiments/series.yaml",
    "experiments/design.yaml",
    "experiments/population.yaml",
    "experiments/cells.yaml",
    "experiments/held-out.yaml",
    "experiments/ablation.yaml",
    "experiments/samples.yaml",
    "experiments/peers.yaml",
    "experiments/benchmark.yaml",
    "experiments/accuracy/prior-a.csv",
    "experiments/adapters/dynamic_forests.py",
    "experiments/adapters/lagged_ridge.py",
    "experiments/adapters/run_boolnet.py",
    "experiments/adapters/best_fit.py",
    "experiments/adapters/check.py",
    "experiments/adapters/common.py",
    "experiments/adapters/correlation.py",
    "experiments/adapters/forests.py",
    "experiments/adapters/requirements.txt",
    "experiments/adapters/run_bonesis.py",
    "experiments/adapters/run_caspo.py",
    "experiments/adapters/template.py",
    "experiments/experiment.schema.json",
    "reference-models/cmr.bnet",
    "reference-models/emm.bnet",
    "reference-models/sfl.bnet",
    "reference-models/tff.bnet",
    "reference-models/vds.bnet",
    "examples/stress/graph.csv",
    "examples/stress/candidates.csv",
    "examples/stress/expression.csv",
    "examples/stress/fates.csv",
    "examples/stress/knockouts.csv",
    "examples/stress/inhibitors.csv",
    "examples/stress/levels.csv",
    "examples/stress/course.csv",
    "examples/stress/screen.csv",
    "workflow/Snakefile",
];

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The folder to fill; it is created if need be
    dir: PathBuf,
}

pub(super) fn run(Arguments { dir }: &Arguments) -> Done {
    let files: Vec<(PathBuf, &str)> =
        FILES.iter().map(|&(name, text)| (dir.join(name), text)).collect();
    let is_edited = |(path, text): &&(PathBuf, &str)| {
        path.exists() && !std::fs::read(path).is_ok_and(|bytes| bytes == text.as_bytes())
    };
    if let Some((path, _)) = files.iter().find(is_edited) {
        return Err(InputError::new(
            path,
            "it differs from the bundled file, and would be overwritten",
            "move it, or give an empty folder",
        )
        .into());
    }
    files.iter().try_for_each(|(path, text)| write_file(path, text))?;
    say(format_args!(
        "Wrote {} files into {}. From there, run `runner experiments/sweep.yaml`.",
        files.len(),
        dir.display()
    ))?;
    Ok(true)
}
