//! `runner plot DIR...`

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::{Done, Terminal, say};
use crate::config::layers::{Layers, Override};
use crate::config::yaml;
use crate::experiment::row::Identity;
use crate::experiment::settings::Experiment;
use crate::formats::InputError;
use crate::formats::source::Source;
use crate::report::PAGE;
use crate::report::results::{Destination, Results};

const DRAWING_KEYS: [&str; 3] = ["figures", "charts", "tables"];

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Result folders. A run that is unfinished is drawn as far as it has come
    #[arg(value_name = "DIR", required = true)]
    dirs: Vec<PathBuf>,
    /// Where to draw, which several folders need [default: the folder itself]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Override `figures`, `charts` or `tables`, such as figures.width_mm=85
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

pub(super) fn run(Arguments { dirs, out, set }: &Arguments) -> Done {
    let place = |path: &PathBuf| fs::canonicalize(path).unwrap_or_else(|_| path.clone());
    let places: BTreeSet<PathBuf> = dirs.iter().map(place).collect();
    let is_in_place = out.as_ref().is_none_or(|out| places.contains(&place(out)));
    if dirs.len() > 1 && (is_in_place || places.len() < dirs.len()) {
        let cause = "drawing several folders needs a separate output folder";
        let remedy = "give each once, and a new folder to `--out`";
        return Err(InputError::new(Path::new("--out"), cause, remedy).into());
    }
    let mut folders = Vec::new();
    for dir in dirs {
        folders.push((dir.as_path(), Results::read_latest(dir)?));
    }
    let mut results =
        if is_in_place { folders.swap_remove(0).1 } else { Results::combine(folders)? };
    override_drawing(&mut results, set)?;
    let out = out.as_ref().unwrap_or(&dirs[0]);
    if is_in_place {
        results.redraw(&Destination::claim(out, &[])?, &Terminal)?;
    } else if out.join(crate::experiment::journal::FILE).exists() {
        return Err(
            InputError::new(out, "it holds a run of its own", "give `--out` a new folder").into()
        );
    } else {
        results.write(&Destination::claim(out, &[])?, &Terminal)?;
    }
    say(format_args!("Drew {} and {}.", out.join("figures").display(), out.join(PAGE).display()))?;
    Ok(true)
}

fn override_drawing(
    Results { manifest, rows, .. }: &mut Results,
    set: &[String],
) -> Result<(), InputError> {
    let overrides = Override::of_flags(set)?;
    if let Some(change) =
        overrides.iter().find(|change| !DRAWING_KEYS.contains(&change.path[0].as_str()))
    {
        let flag = format!("--set {}", change.assignment());
        return Err(InputError::new(
            Path::new(&flag),
            "only `figures`, `charts` and `tables` can change here",
            "run the experiment with it instead",
        ));
    }
    if overrides.is_empty() {
        return Ok(());
    }
    let stored =
        Source::from_text(Path::new("the stored settings"), &yaml::to_text(&manifest.settings));
    let layers = Layers::new(Some(&stored), overrides)?;
    let changed: Experiment = layers.extract()?;
    changed.figures.validate(&layers)?;
    let trials: Vec<Identity> = rows.iter().map(|row| row.id.clone()).collect();
    changed.check_displays(&trials, &layers)?;
    manifest.settings = changed;
    Ok(())
}
