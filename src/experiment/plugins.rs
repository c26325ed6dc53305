//! Runs a user's metrics and simulators, as outside methods are run.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde_json::{Map, json};

use super::answer::{Answer, NoAnswer};
use super::contender::PLAIN;
use super::loading::Loaded;
use super::method::{Program, Timeout};
use super::metrics::{ERROR, FAILED_METRICS, Metric};
use super::outcome::{Outcome, Value};
use super::outside::protocol::{AnswerObject, ProblemLine, fingerprint, named_levels};
use super::outside::{Functions, Outside, one_line};
use super::plan::Trial;
use super::posing::Posed;
use super::row::ProblemKey;
use super::simulated::Simulated;
use super::watch::{TRIALS, Ticket, Watch};
use crate::formats::InputError;
use crate::formats::error::quoted;
use crate::network::Network;
use crate::output::listener::Listener;
use crate::output::sha256;
use crate::support::monitor::Monitor;

/// Where the file gives no time-out.
const USUAL_SECONDS: f64 = 600.0;

pub(crate) struct Plugin {
    /// As messages call it.
    pub(crate) name: String,
    /// Where it stands in the file.
    pub(crate) key: Vec<String>,
    pub(crate) outside: Outside,
    seconds: f64,
}

pub(crate) struct Plugins {
    metrics: Vec<(&'static Metric, Plugin)>,
    simulators: BTreeMap<&'static Simulated, Plugin>,
}

pub(super) fn metric_name(name: &str) -> String {
    format!("the metric {name}")
}

pub(super) fn simulator_name(Simulated { sweep, settings, .. }: &Simulated) -> String {
    format!(
        "the simulator of {sweep}{}",
        if settings == PLAIN { String::new() } else { format!(" with {settings}") }
    )
}

impl Plugin {
    /// What it prints, as `read` understands it. The error has the cause, and its log joins the trial's.
    fn ask<T>(
        &self,
        input: &str,
        (ticket, log): (&Ticket, &mut Vec<u8>),
        read: impl FnOnce(&[u8]) -> Result<T, String>,
    ) -> Result<T, String> {
        let mut reply = self.outside.ask(input, Some(self.seconds), ticket);
        log.append(&mut reply.log);
        let result = match reply.output {
            Ok(output) => read(&output),
            Err(NoAnswer::Failed(cause) | NoAnswer::Declined(cause)) => Err(cause),
            Err(NoAnswer::Stopped) => Err(format!("it did not end within {} s", self.seconds)),
        };
        result.map_err(|cause| format!("{} failed: {cause}", self.name))
    }
}

/// A JSON object with `problem` and `reference` before the keys of `rest`.
fn input(key: ProblemKey, posed: &Posed, mut rest: serde_json::Value) -> String {
    rest["reference"] = json!(posed.reference().map(Network::to_short_bnet));
    let problem = ProblemLine::new(key, posed.problem(), posed.fold()).to_json();
    format!("{{\"problem\":{problem},{}\n", &rest.to_string()[1..])
}

impl Plugins {
    pub(crate) fn new(
        Loaded { experiment, layers, .. }: &Loaded,
        functions: &Functions,
    ) -> Result<Self, InputError> {
        let plugin = |name, (program, timeout): (Program, Option<Timeout>), set, key: &[&str]| {
            let outside = Outside::new(&program, &set, key, layers, functions)?;
            let key = key.iter().map(|&part| part.to_owned()).collect();
            let seconds = timeout.or(experiment.timeout).map_or(USUAL_SECONDS, |limit| limit.0);
            Ok::<_, InputError>(outside.map(|outside| Plugin { name, key, outside, seconds }))
        };
        let (mut metrics, mut simulators) = (Vec::new(), BTreeMap::new());
        for (position, entry) in experiment.metrics.iter().enumerate() {
            let (name, key) = (metric_name(&entry.name.0), ["metrics", &position.to_string()]);
            let made = plugin(name, (entry.program(), entry.timeout), Map::new(), &key)?;
            metrics.extend(made.map(|made| (entry.metric(), made)));
        }
        for (name, sweep) in &experiment.sweeps {
            let Some(entry) = &sweep.simulator else { continue };
            let key = ["sweeps", name, "simulator"];
            for simulated in sweep.cells(name).iter().filter_map(|cell| cell.simulated).unique() {
                let (name, set) = (simulator_name(simulated), simulated.settings());
                let made = plugin(name, (entry.program(), entry.timeout), set, &key)?;
                simulators.extend(made.map(|made| (simulated, made)));
            }
        }
        Ok(Self { metrics, simulators })
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &Plugin> {
        self.metrics.iter().map(|(_, plugin)| plugin).chain(self.simulators.values())
    }

    /// Puts the simulator's problem in the place of the posed one, if the cell has a simulator.
    pub(super) fn simulate(
        &self,
        key: ProblemKey,
        posed: &mut Posed,
        ticket: &Ticket,
        log: &mut Vec<u8>,
    ) -> Result<(), String> {
        let Some(plugin) = key.1.simulated.and_then(|it| self.simulators.get(it)) else {
            return Ok(());
        };
        posed.simulate(|posed| {
            let input = input(key, posed, json!({"parameters": key.1.settings()}));
            plugin.ask(&input, (ticket, log), |output| {
                let problem = ProblemLine::parse(output).and_then(|line| line.problem());
                let problem = problem.map_err(|cause| format!("it printed no problem: {cause}"))?;
                if problem.graph.names() != posed.problem().graph.names() {
                    return Err("its problem has other nodes".to_owned());
                }
                let data = fingerprint(&ProblemLine::new(key, &problem, None).to_json());
                let truth = posed.reference().map(Network::to_short_bnet).unwrap_or_default();
                let parts = [&data, &truth, posed.truth_hash().unwrap_or_default()];
                Ok((problem, sha256(&parts.map(str::as_bytes))[..12].to_owned()))
            })
        })
    }

    /// Adds the value of each metric, or why it has none.
    pub(super) fn measure(
        &self,
        mut outcome: Outcome,
        (key, posed, answer): (ProblemKey, &Posed, &Answer),
        ticket: &Ticket,
        log: &mut Vec<u8>,
    ) -> Outcome {
        if self.metrics.is_empty() {
            return outcome;
        }
        let names = posed.problem().graph.names();
        let held_out = posed.fold().map(|fold| (&fold.conditions, &fold.values[..]));
        let pairs = posed
            .true_edges()
            .map(|edges| edges.pairs.iter().map(|it| [&names[it.0], &names[it.1]]));
        let rest = json!({
            "answer": AnswerObject::new(answer, names, held_out),
            "true_edges": pairs.map(Vec::from_iter),
            "measured": held_out.map(|it| named_levels(it, names, it.1.iter().map(|value| value.measured))),
        });
        let input = input(key, posed, rest);
        let (mut failed, mut causes) =
            (Vec::new(), Vec::from_iter(outcome.text(&ERROR).map(str::to_owned)));
        for (metric, plugin) in &self.metrics {
            let value = plugin.ask(&input, (ticket, log), |output| {
                // The square of a greater number could overflow.
                let number = serde_json::from_slice::<Option<f64>>(output).ok();
                number.filter(|it| it.is_none_or(|it| it.abs() < 1e100)).ok_or_else(|| {
                    format!(
                        "it printed {}, which is neither a number nor null",
                        quoted(&one_line(&String::from_utf8_lossy(output)))
                    )
                })
            });
            match value {
                Ok(value) => outcome = outcome.with(metric, value.map(Value::Real)),
                Err(cause) => {
                    failed.push(metric.key);
                    causes.push(cause);
                }
            }
        }
        if failed.is_empty() {
            return outcome;
        }
        outcome
            .with(&FAILED_METRICS, Value::text(failed.join(";")))
            .with(&ERROR, Value::text(causes.join("; ")))
    }

    /// What every method is given in this trial.
    pub(crate) fn problem_line(
        &self,
        loaded: &Loaded,
        trial: Trial,
        listener: &dyn Listener,
    ) -> Result<String, String> {
        let mut sample = loaded.draw(trial, &loaded.settings)?;
        let mut posed = loaded.pose(trial, &mut sample, (PLAIN, trial.cell.readout()))?;
        let key = (loaded.records[trial.subject].name.as_str(), trial.cell, trial.seed, trial.fold);
        if trial.cell.simulated.is_some() {
            Watch::over((1, TRIALS), &Monitor::default(), listener, |watch| {
                self.simulate(key, &mut posed, &watch.begin(key.0.to_owned()), &mut Vec::new())
            })?;
        }
        Ok(ProblemLine::new(key, posed.problem(), posed.fold()).to_json())
    }
}
