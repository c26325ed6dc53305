//! Runs an experiment file from Rust.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::{Value, json};

use crate::command::failure::Failure;
use crate::experiment::loading::Loaded;
use crate::experiment::running::{Run, Scope};
use crate::output::listener::Listener;
use crate::report::results::Results;

/// An experiment file, and what to change in it.
///
/// ```no_run
/// let outcome = taboon::Experiment::new("experiments/sweep.yaml")
///     .set("seeds", "2")
///     .method("bayes")
///     .function("mine", "1", |_problem| Ok(r#"{"declined": "not yet"}"#.to_owned()))
///     .run("results/mine")?;
/// assert!(outcome.passes);
/// # Ok::<(), taboon::RunError>(())
/// ```
#[must_use]
pub struct Experiment {
    file: PathBuf,
    set: Vec<String>,
    methods: Vec<Value>,
    scope: Scope,
}

/// What a run has found. Its tables and figures are in `folder`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The result folder.
    pub folder: PathBuf,
    /// Whether no trial failed, and every expectation holds.
    pub passes: bool,
    /// A line for each expectation that does not.
    pub broken: Vec<String>,
    /// The sentences that the report opens with.
    pub findings: Vec<String>,
}

/// The experiment could not be read, or its results could not be written.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct RunError(Failure);

impl Experiment {
    /// Nothing is read until it is run.
    pub fn new(file: impl Into<PathBuf>) -> Self {
        Self { file: file.into(), set: Vec::new(), methods: Vec::new(), scope: Scope::default() }
    }

    /// Overrides a key with a value in YAML, as `--set` does.
    pub fn set(mut self, key: &str, value: &str) -> Self {
        self.set.push(format!("{key}={value}"));
        self
    }

    /// Adds a built-in method. The methods that are added take the place of the file's.
    pub fn method(mut self, name: &str) -> Self {
        self.methods.push(name.into());
        self
    }

    /// Adds a closure from a problem's JSON to an answer, as an outside command would read and print
    /// them. Its finished trials are reused until `version` changes. A time-out does not interrupt it.
    pub fn function(
        mut self,
        name: &str,
        version: &str,
        function: impl Fn(&str) -> Result<String, String> + Send + Sync + 'static,
    ) -> Self {
        let key = format!("{name} {version}");
        self.methods.push(json!({"name": name, "function": key}));
        self.scope.functions.by_fingerprint.insert(key, Arc::new(move |line, _| function(line)));
        self
    }

    /// Runs the trials that `out` does not hold yet. Warnings go to standard error.
    pub fn run(mut self, out: impl AsRef<Path>) -> Result<Outcome, RunError> {
        if !self.methods.is_empty() {
            self.set.push(format!("methods={}", Value::from(self.methods)));
        }
        let out = out.as_ref();
        let work = || run(&self.file, &self.set, self.scope, Some(out), &Warnings);
        crate::command::threads::run(None, work).map_err(RunError)
    }
}

struct Warnings;

impl Listener for Warnings {
    fn note(&self, _: &str) {}

    fn warn(&self, line: &str) {
        eprintln!("warning: {line}");
    }
}

pub(crate) fn run(
    file: &Path,
    set: &[String],
    scope: Scope,
    out: Option<&Path>,
    listener: &dyn Listener,
) -> Result<Outcome, Failure> {
    let mut run = Run::new(Loaded::new(file, set, listener)?, scope, listener)?;
    let usual = run.default_folder();
    let produced = Results::produce(&mut run, out.unwrap_or(&usual), listener)?;
    let digest = produced.digest;
    let broken = digest.verdicts.iter().filter(|verdict| !verdict.holds).map(ToString::to_string);
    Ok(Outcome {
        folder: produced.folder,
        passes: digest.passes(),
        broken: broken.collect(),
        findings: [digest.findings, digest.caveats].concat(),
    })
}
