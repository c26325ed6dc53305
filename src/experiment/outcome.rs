//! What one trial measured: a status, and a value for some of the metrics.

use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use strum::{EnumString, IntoStaticStr};

use super::judging::Evidence;
use super::metrics::{
    Better, ERROR, FAILED_METRICS, LACKS, METRICS, Measure, Metric, OVERRULED, SCORE,
};
use crate::inference::Status;
use crate::support::monitor::Monitor;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, EnumString, IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub(crate) enum TrialStatus {
    Optimal,
    Unsearched,
    GaveUp,
    Infeasible,
    /// Any other answer: one with no network, or with a score that is not known to be null.
    Answered,
    Declined,
    Timeout,
    Failed,
}

impl TrialStatus {
    pub(crate) fn name(self) -> &'static str {
        self.into()
    }

    pub(crate) fn is_answer(self) -> bool {
        !matches!(self, Self::Declined | Self::Timeout | Self::Failed)
    }

    fn of(trial: &Evidence) -> Self {
        let problem = trial.truth.problem;
        let is_searched = !problem.goal.is_empty() || !problem.states.entries.is_empty();
        match (trial.score(), trial.solution().map(|solution| solution.status())) {
            (Some(0), _) if is_searched => Self::Optimal,
            (Some(0), _) => Self::Unsearched,
            (_, Some(Status::GaveUp)) => Self::GaveUp,
            (_, Some(Status::Infeasible)) => Self::Infeasible,
            (_, None) if !trial.answer.is_outside => Self::Unsearched,
            _ => Self::Answered,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub(crate) enum Value {
    Real(f64),
    Whole(u64),
    Flag(bool),
    Text(Box<str>),
}

impl Value {
    pub(crate) fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into().into())
    }

    /// From a cell of `trials.csv`. `None` if the column cannot hold it.
    pub(crate) fn parse(metric: &Metric, text: &str) -> Option<Self> {
        match metric.measure {
            Measure::Real(_) => {
                // Sums of fractions may round to just outside their range.
                let range = metric.min() - 1e-9..=(metric.max * (1.0 + 1e-9)).min(f64::MAX);
                text.parse().ok().filter(|number| range.contains(number)).map(Self::Real)
            }
            Measure::Whole(_) => text.parse().ok().map(Self::Whole),
            Measure::Flag(_) => text.parse().ok().map(Self::Flag),
            Measure::Text(_) => Some(Self::text(text)),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Outcome {
    pub(crate) status: TrialStatus,
    values: Vec<(&'static Metric, Value)>,
}

impl Outcome {
    pub(crate) fn new(status: TrialStatus) -> Self {
        Self { status, values: Vec::new() }
    }

    pub(crate) fn unanswered(status: TrialStatus, cause: String) -> Self {
        Self::new(status).with(&ERROR, Value::text(cause))
    }

    /// Every metric that the answer allows.
    pub(crate) fn measure(trial: &Evidence) -> Self {
        let mut outcome = Self::new(TrialStatus::of(trial));
        let (slow, quick): (Vec<&Metric>, Vec<&Metric>) =
            METRICS.iter().partition(|metric| metric.is_slow);
        for metric in quick.into_iter().chain(slow) {
            let is_cut_short = || metric.is_slow && Monitor::is_thread_stopped();
            if is_cut_short() {
                break;
            }
            let value = match metric.measure {
                Measure::Real(of) => of(trial).filter(|number| number.is_finite()).map(Value::Real),
                Measure::Whole(of) => of(trial).map(Value::Whole),
                Measure::Flag(of) => of(trial).map(Value::Flag),
                Measure::Text(of) => of(trial).map(Value::text),
            };
            outcome = outcome.with(metric, value.filter(|_| !is_cut_short()));
        }
        outcome
    }

    pub(crate) fn with(mut self, metric: &'static Metric, value: impl Into<Option<Value>>) -> Self {
        self.values.retain(|(known, _)| *known != metric);
        self.values.extend(value.into().map(|value| (metric, value)));
        self
    }

    pub(crate) fn get(&self, metric: &Metric) -> Option<&Value> {
        self.values.iter().find(|(known, _)| *known == metric).map(|(_, value)| value)
    }

    /// A flag counts as 0 or 1.
    pub(crate) fn number(&self, metric: &Metric) -> Option<f64> {
        match *self.get(metric)? {
            Value::Real(number) => Some(number),
            Value::Whole(number) => Some(number as f64),
            Value::Flag(flag) => Some(f64::from(flag)),
            Value::Text(_) => None,
        }
    }

    pub(crate) fn whole(&self, metric: &Metric) -> Option<u64> {
        if let Value::Whole(number) = self.get(metric)? { Some(*number) } else { None }
    }

    pub(crate) fn flag(&self, metric: &Metric) -> Option<bool> {
        if let Value::Flag(flag) = self.get(metric)? { Some(*flag) } else { None }
    }

    pub(crate) fn text(&self, metric: &Metric) -> Option<&str> {
        if let Value::Text(text) = self.get(metric)? { Some(text) } else { None }
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.status == TrialStatus::Failed
    }

    pub(crate) fn has_failed_on(&self, metric: &Metric) -> bool {
        self.text(&FAILED_METRICS).is_some_and(|names| names.split(';').any(|it| it == metric.key))
    }

    pub(crate) fn has_answer(&self) -> bool {
        self.status.is_answer() && self.get(&LACKS).is_none()
    }

    /// Its status, or `incomplete`, and the cause if there is one.
    pub(crate) fn ending(&self) -> (&'static str, Option<String>) {
        match self.text(&LACKS) {
            Some(part) => {
                ("incomplete", Some(format!("it has no {part}, unlike the method's other answers")))
            }
            None => (self.status.name(), self.text(&ERROR).map(str::to_owned)),
        }
    }

    /// `None` for an answer that has no score.
    pub(crate) fn has_null_score(&self) -> Option<bool> {
        // Before format version 4, a built-in method's score left out the values that it overruled.
        let is_null = |score| score == 0 && self.whole(&OVERRULED).is_none_or(|count| count == 0);
        if self.has_answer() { self.whole(&SCORE).map(is_null) } else { Some(false) }
    }
}

impl Serialize for Outcome {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let mut map = to.serialize_map(Some(1 + self.values.len()))?;
        map.serialize_entry("status", self.status.name())?;
        for (metric, value) in &self.values {
            map.serialize_entry(metric.key, value)?;
        }
        map.end()
    }
}

impl<'de> Deserialize<'de> for Outcome {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let fields = serde_json::Map::deserialize(from)?;
        let status = fields.get("status").and_then(|status| status.as_str()?.parse().ok());
        let mut outcome = Self::new(status.ok_or_else(|| de::Error::missing_field("status"))?);
        for (key, field) in fields.iter().filter(|(key, _)| *key != "status") {
            // The direction is no part of what tells one metric from another.
            let metric =
                Metric::named(key).unwrap_or_else(|| Metric::of_plugin(key, Better::Higher));
            let value = match metric.measure {
                Measure::Real(_) => field.as_f64().map(Value::Real),
                Measure::Whole(_) => field.as_u64().map(Value::Whole),
                Measure::Flag(_) => field.as_bool().map(Value::Flag),
                Measure::Text(_) => field.as_str().map(Value::text),
            };
            outcome = outcome.with(metric, value);
        }
        Ok(outcome)
    }
}
