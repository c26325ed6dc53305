//! A call's keywords as the requests that the command makes too.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use itertools::Itertools;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::errors::exception;
use crate::dataset::request::{Question, Request, SuggestRequest, TableRequest};
use crate::formats::InputError;
use crate::formats::reading::Reading;
use crate::study::posterior::control::ControlRequest;
use crate::study::posterior::simulate::SimulateRequest;
use crate::support::limits;

/// A keyword that is missing or `None` has its default.
pub(super) struct Arguments<'py>(pub(super) Bound<'py, PyDict>);

impl<'py> Arguments<'py> {
    fn refusal(&self, name: &str, wanted: &str) -> PyErr {
        let given = self.0.get_item(name).ok().flatten().and_then(|value| value.repr().ok());
        let cause = format!(
            "{} is not allowed here",
            given.map_or_else(String::new, |text| text.to_string())
        );
        exception(
            self.0.py(),
            &InputError::new(Path::new(name), cause, format!("give {wanted}")).into(),
        )
    }

    fn get<T: FromPyObjectOwned<'py>>(&self, name: &str, wanted: &str) -> PyResult<Option<T>> {
        match self.0.get_item(name)?.filter(|value| !value.is_none()) {
            Some(value) => value.extract().map(Some).map_err(|_| self.refusal(name, wanted)),
            None => Ok(None),
        }
    }

    fn flag(&self, name: &str) -> PyResult<bool> {
        self.0.get_item(name)?.map_or(Ok(false), |value| value.is_truthy())
    }

    fn count(&self, name: &str, least: usize, most: usize) -> PyResult<Option<usize>> {
        let wanted = format!("a whole number from {least} to {most}");
        match self.get::<usize>(name, &wanted)? {
            Some(count) if !(least..=most).contains(&count) => Err(self.refusal(name, &wanted)),
            count => Ok(count),
        }
    }

    fn word<T: ValueEnum>(&self, name: &str) -> PyResult<Option<T>> {
        let words = T::value_variants().iter().filter_map(T::to_possible_value);
        let wanted = words.map(|word| format!("{:?}", word.get_name())).join(" or ");
        let parse =
            |word: String| T::from_str(&word, false).map_err(|_| self.refusal(name, &wanted));
        self.get(name, &wanted)?.map(parse).transpose()
    }

    fn text(&self, name: &str) -> PyResult<String> {
        Ok(self.get(name, "a text such as \"A=1 B=0\", or a dictionary")?.unwrap_or_default())
    }

    fn files(&self, name: &str) -> PyResult<Vec<PathBuf>> {
        Ok(self.get(name, "paths or frames")?.unwrap_or_default())
    }

    fn file(&self, name: &str) -> PyResult<Option<PathBuf>> {
        let mut files = self.files(name)?;
        if files.len() > 1 { Err(self.refusal(name, "one path or frame")) } else { Ok(files.pop()) }
    }

    /// With the text of each frame, by the name that stands for it among the paths.
    pub(super) fn reading(&self) -> PyResult<Reading> {
        let given: Option<BTreeMap<PathBuf, String>> = self.get("frames", "texts")?;
        Ok(Reading { given: given.unwrap_or_default(), ..Reading::default() })
    }

    fn tables(&self) -> PyResult<TableRequest> {
        Ok(TableRequest {
            samples: self.file("samples")?,
            treatments: self.file("treatments")?,
            levels: self.flag("levels")?,
            binarize: self.flag("binarize")?,
            thresholds: self.file("thresholds")?,
            set: self.get("set", "assignments")?.unwrap_or_default(),
        })
    }

    pub(super) fn request(&self) -> PyResult<Request> {
        let (graph, regulators) = (self.file("graph")?, self.file("regulators")?);
        if graph.is_some() && regulators.is_some() {
            return Err(self.refusal("regulators", "them only where there is no graph"));
        }
        Ok(Request {
            graph,
            regulators,
            states: self.files("states")?,
            optional_edges: self.flag("optional_edges")?,
            required_edges: self.flag("required_edges")?,
            profiles: self.file("profiles")?,
            rows: self.file("rows")?,
            signatures: self.file("signatures")?,
            stable_states: self.count("stable_states", 0, limits::STABLE_STATES)?,
            method: self.word("method")?,
            seed: self.get("seed", "a whole number, 0 or more")?.unwrap_or(0),
            initial: self.file("initial")?,
            ensemble: self.count("ensemble", 0, limits::ENSEMBLE)?,
            folds: self.count("folds", 2, limits::FOLDS)?,
            tables: self.tables()?,
        })
    }

    pub(super) fn question(&self) -> PyResult<Question> {
        let (states, clamps, drugs) =
            (self.files("states")?, self.count("clamps", 1, 2)?, self.file("drugs")?);
        if !states.is_empty() && (clamps.is_some() || drugs.is_some()) {
            return Err(self.refusal(
                if drugs.is_some() { "drugs" } else { "clamps" },
                "it only for a screen, with no conditions",
            ));
        }
        Ok(Question {
            screen: states.is_empty(),
            fates: self.flag("fates")?,
            states,
            clamps: clamps.map(|count| count as u8),
            drugs,
            phenotype: self.file("phenotype")?,
            tables: self.tables()?,
        })
    }

    pub(super) fn suggestion(&self) -> PyResult<SuggestRequest> {
        let count = |name| Ok::<_, PyErr>(self.count(name, 1, limits::SUGGESTIONS)?.unwrap_or(1));
        Ok(SuggestRequest {
            count: count("count")?,
            clamps: count("clamps")?,
            among: self.get("among", "names")?,
            treatments: self.file("treatments")?,
        })
    }

    pub(super) fn control(&self) -> PyResult<ControlRequest> {
        Ok(ControlRequest {
            target: self.text("target")?,
            fate: self.get("fate", "a name")?,
            given: self.text("given")?,
            clamps: self.count("clamps", 0, limits::NODES)?.unwrap_or(2),
            among: self.get("among", "names")?,
            treatments: self.file("treatments")?,
        })
    }

    pub(super) fn simulation(&self) -> PyResult<SimulateRequest> {
        Ok(SimulateRequest {
            start: self.text("start")?,
            clamp: self.text("clamp")?,
            update: self.word("update")?.unwrap_or_default(),
            steps: self.count("steps", 0, limits::HIDDEN_VALUES)?,
        })
    }
}
