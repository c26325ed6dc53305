//! `runner fit-prior DIR --out FILE`

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::{Done, say, warn, write_file};
use crate::config::prior::fingerprint;
use crate::formats::{InputError, InputErrorKind, ModelFormat};
use crate::inference::prior::fit::{Sample, fit};
use crate::inference::prior::weights::MODEL_ROW;
use crate::network::Network;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A folder of published models
    dir: PathBuf,
    /// Leave out the models with these file stems
    #[arg(long, value_name = "STEM,...", value_delimiter = ',')]
    exclude: Vec<String>,
    /// Where the weights go; the key `prior` takes this file
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

pub(super) fn run(Arguments { dir, exclude, out }: &Arguments) -> Done {
    let entries = std::fs::read_dir(dir).map_err(|error| {
        InputError::new(dir, format!("cannot list it: {error}"), "give a folder of models")
    })?;
    let mut files: Vec<PathBuf> = entries
        .flatten()
        .map(|entry| entry.path())
        .filter(|path| ModelFormat::of(path).is_ok())
        .collect();
    files.sort();
    let has_stem = |path: &PathBuf, stem: &String| {
        path.file_stem().is_some_and(|found| found == stem.as_str())
    };
    if let Some(stem) = exclude.iter().find(|stem| !files.iter().any(|path| has_stem(path, stem))) {
        return Err(InputError::new(
            dir,
            format!("it has no model `{stem}` to exclude"),
            "give file names without their extension",
        )
        .into());
    }
    let (mut samples, mut model_rows) = (Vec::new(), BTreeSet::new());
    for path in files.iter().filter(|path| !exclude.iter().any(|stem| has_stem(path, stem))) {
        match Network::read(path) {
            Ok(network) => {
                let sample = Sample::new(&network);
                model_rows.insert(format!(
                    "{MODEL_ROW}{},{}\n",
                    fingerprint(&network),
                    sample.rules()
                ));
                samples.push(sample);
            }
            Err(error) if error.kind() == InputErrorKind::Limit => {
                warn(&[format!("left out {}, which is past a limit", path.display())])
            }
            Err(error) => return Err(error.into()),
        }
    }
    let (models, rules) = (samples.len(), samples.iter().map(Sample::rules).sum::<usize>());
    if rules == 0 {
        return Err(InputError::new(
            dir,
            "it has no monotone rule of two regulators or more",
            "give a folder of .bnet, .aeon or .sbml models",
        )
        .into());
    }
    write_file(out, fit(samples).to_csv() + &String::from_iter(model_rows))?;
    say(format_args!(
        "Fitted to {rules} rules of {models} models. The weights are in {}.",
        out.display()
    ))?;
    Ok(true)
}
