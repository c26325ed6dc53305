//! One trial, of any method on a model or a data set: pose, answer, judge.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use super::answer::{Answer, NoAnswer};
use super::clock::Stopwatch;
use super::contender::Contender;
use super::journal::network_file;
use super::judging::Evidence;
use super::loading::Loaded;
use super::method::BuiltIn;
use super::metrics::{
    EDGES, ERROR, IN_PRIOR, LOG, MAX_IN_DEGREE, NETWORK, NODES, TIMEOUT, TRUTH_HASH,
};
use super::outcome::{Outcome, TrialStatus, Value};
use super::outside::Outside;
use super::outside::protocol::{ProblemLine, fingerprint, read_answer};
use super::plan::{Plan, Trial};
use super::plugins::Plugins;
use super::posing::{Posed, Sample};
use super::row::Identity;
use super::solver::Solver;
use super::stored_answers;
use super::watch::{Ticket, Watch};
use crate::inference::Settings;

pub(super) struct Finished {
    pub(super) outcome: Outcome,
    /// The files that the outcome names.
    pub(super) network: String,
    pub(super) log: Vec<u8>,
}

/// What all trials of a run share.
pub(super) struct Bench<'a> {
    pub(super) loaded: &'a Loaded,
    pub(super) plan: &'a Plan<'a>,
    /// One for each contender.
    pub(super) solvers: &'a [Solver],
    pub(super) plugins: &'a Plugins,
    /// The result folder.
    pub(super) folder: &'a Path,
    pub(super) watch: &'a Watch,
}

/// A fault of ours in one trial must not cost a long sweep all the others.
fn guarded<T>(work: impl FnOnce() -> Result<T, NoAnswer>) -> Result<T, NoAnswer> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        Err("internal error; please report it with the model".to_owned().into())
    })
}

impl<'a> Bench<'a> {
    /// Yields each trial's result as it ends. The trials must be one of [`super::plan::batches`].
    pub(super) fn run(
        &'a self,
        batch: &'a [Trial],
    ) -> impl Iterator<Item = (Trial, Finished)> + 'a {
        let mut sample = None;
        batch.iter().map(move |&trial| {
            let id = self.plan.identity("", trial);
            let (ticket, mut log) = (self.watch.begin(id.to_string()), Vec::new());
            let judged = match sample.get_or_insert_with(|| self.draw(batch, &ticket)) {
                Ok(sample) => guarded(|| self.attempt(trial, &id, sample, &ticket, &mut log)),
                Err(reason) => Err(reason.clone()),
            };
            (trial, self.finish(trial, &id, judged, log))
        })
    }

    /// Drawing the data can be slow too, and has the longest of the batch's time-outs.
    fn draw(&self, batch: &[Trial], ticket: &Ticket) -> Result<Option<Sample<'a>>, NoAnswer> {
        let limits = batch.iter().map(|trial| self.plan.contenders[trial.method].timeout);
        let limit = limits.reduce(|a, b| Some(a?.max(b?))).flatten();
        let (sample, is_stopped) = ticket.within(limit, |monitor| {
            let settings = self.loaded.settings.with(|it| it.monitor = monitor.clone());
            guarded(|| Ok(self.loaded.draw(batch[0], &settings)?))
        });
        if is_stopped { Err(NoAnswer::Stopped) } else { sample }
    }

    /// The outcome, and the text of the network if there is one.
    fn attempt(
        &self,
        trial: Trial,
        id: &Identity,
        sample: &mut Option<Sample<'a>>,
        ticket: &Ticket,
        log: &mut Vec<u8>,
    ) -> Result<(Outcome, Option<String>), NoAnswer> {
        let (contender, solver) =
            (&self.plan.contenders[trial.method], &self.solvers[trial.method]);
        let readout = solver.readout.unwrap_or(trial.cell.readout());
        let mut posed = self.loaded.pose(trial, sample, (contender.own_settings(), readout))?;
        self.plugins.simulate(id.problem(), &mut posed, ticket, log)?;
        let settings =
            posed.settings(solver.settings.with(|it| it.readout = readout), id.problem());
        let mut answer = match &solver.outside {
            Some(outside) => self.ask(outside, trial, (id, &posed), ticket, log)?,
            #[cfg(test)]
            None if let Some(damaged) = &solver.damaged => {
                damaged(posed.problem().clone(), settings.clone())
            }
            None => solve(contender, &mut posed, &settings, ticket)?,
        };
        if contender.timeout.is_some_and(|limit| answer.cost.seconds > limit) {
            return Err(NoAnswer::Stopped);
        }
        // Judging gets as long again. If that is too short, the answer keeps the metrics that it has.
        let (mut outcome, is_stopped) = ticket.within(contender.timeout, |monitor| {
            let settings = settings.with(|it| it.monitor = monitor.clone());
            if let (Some(network), true) = (&answer.network, answer.is_outside) {
                answer.network_predictions =
                    posed.predict_with(network, &settings).filter(|_| !monitor.is_stopped());
                answer.predictions =
                    answer.predictions.take().or_else(|| answer.network_predictions.clone());
            }
            if answer.predictions.is_some() && contender.built_in != Some(BuiltIn::Linear) {
                posed.fit_linear();
            }
            Outcome::measure(&Evidence::new(
                &answer,
                &posed.truth(&settings),
                &self.loaded.experiment.measures,
            ))
        });
        if let (Some(limit), true) = (contender.timeout, is_stopped) {
            let note = format!("judging the answer took over {limit} s, so some metrics are empty");
            outcome = outcome.with(&TIMEOUT, Value::Real(limit)).with(&ERROR, Value::text(note));
        }
        let outcome = self.plugins.measure(outcome, (id.problem(), &posed, &answer), ticket, log);
        let outcome = outcome.with(&TRUTH_HASH, posed.truth_hash().map(Value::text));
        Ok((outcome, answer.network.map(|network| network.to_short_bnet())))
    }

    fn ask(
        &self,
        outside: &Outside,
        trial: Trial,
        (id, posed): (&Identity, &Posed),
        ticket: &Ticket,
        log: &mut Vec<u8>,
    ) -> Result<Answer, NoAnswer> {
        let mut line = ProblemLine::new(id.problem(), posed.problem(), posed.fold());
        line.parameters = id.method.settings();
        let (line, limit) = (line.to_json() + "\n", self.plan.contenders[trial.method].timeout);
        let method = self.solvers[trial.method].hash.as_deref().unwrap_or_default();
        let (file, print) = (stored_answers::file(self.folder, id), fingerprint(&line) + method);
        let stored = stored_answers::find(&file, &print, limit);
        let is_new = stored.is_none();
        let mut reply = stored.unwrap_or_else(|| outside.ask(&line, limit, ticket));
        let output = reply.output.as_ref().map_err(NoAnswer::clone);
        let answer =
            output.and_then(|output| read_answer(output, &posed.problem().graph, posed.fold()));
        if is_new && !matches!(answer, Err(NoAnswer::Failed(_))) && !self.watch.is_stopped() {
            stored_answers::store(&file, print, limit, &reply);
        }
        log.append(&mut reply.log);
        let mut answer = answer?;
        reply.cost.reported_seconds = answer.cost.reported_seconds.or(reply.cost.reported_seconds);
        answer.cost = reply.cost;
        Ok(answer)
    }

    /// Adds the columns that need no answer.
    fn finish(
        &self,
        trial: Trial,
        id: &Identity,
        judged: Result<(Outcome, Option<String>), NoAnswer>,
        log: Vec<u8>,
    ) -> Finished {
        let (outcome, network) = judged.unwrap_or_else(|reason| {
            let outcome = match reason {
                NoAnswer::Failed(cause) => Outcome::unanswered(TrialStatus::Failed, cause),
                NoAnswer::Declined(cause) => Outcome::unanswered(TrialStatus::Declined, cause),
                NoAnswer::Stopped => {
                    let limit = self.plan.contenders[trial.method].timeout.unwrap_or_default();
                    Outcome::unanswered(TrialStatus::Timeout, format!("no answer within {limit} s"))
                        .with(&TIMEOUT, Value::Real(limit))
                }
            };
            (outcome, None)
        });
        let (size, stem) = (self.plan.subjects[trial.subject].size, id.file_stem());
        let fingerprint =
            self.loaded.models.get(trial.subject).and_then(|model| model.fingerprint.as_ref());
        let in_prior = fingerprint.zip(self.solvers[trial.method].prior.models.as_ref());
        let outcome = outcome
            .with(&NODES, size.map(|size| Value::Whole(size.nodes)))
            .with(&EDGES, size.map(|size| Value::Whole(size.edges)))
            .with(&MAX_IN_DEGREE, size.map(|size| Value::Whole(size.max_in_degree)))
            .with(&IN_PRIOR, in_prior.map(|(model, fitted)| Value::Flag(fitted.contains(model))))
            .with(&NETWORK, network.as_ref().map(|_| Value::text(network_file(&stem))))
            .with(&LOG, (!log.is_empty()).then(|| Value::text(format!("logs/{stem}.log"))));
        Finished { outcome, network: network.unwrap_or_default(), log }
    }
}

/// The answer of a built-in method or a baseline.
fn solve(
    contender: &Contender,
    posed: &mut Posed,
    settings: &Settings,
    ticket: &Ticket,
) -> Result<Answer, NoAnswer> {
    let stopwatch = Stopwatch::start();
    let (answer, is_stopped) = ticket.within(contender.timeout, |monitor| {
        let predictions = match contender.built_in {
            Some(BuiltIn::Mean) => posed.held_out(|value| value.mean),
            Some(BuiltIn::Linear) => {
                posed.fit_linear();
                posed.held_out(|value| value.linear)
            }
            _ => {
                let settings = settings.with(|it| it.monitor = monitor.clone());
                return posed.infer(&settings, &contender.label.settings);
            }
        };
        Ok(Answer { predictions, ..Answer::default() })
    });
    if is_stopped {
        return Err(NoAnswer::Stopped);
    }
    let mut answer = answer?;
    let shared = answer.cost;
    answer.cost.seconds = shared.seconds + stopwatch.seconds();
    answer.cost.reported_seconds = Some(answer.cost.seconds);
    answer.cost.cpu_seconds =
        stopwatch.cpu_seconds().map(|spent| spent + shared.cpu_seconds.unwrap_or(0.0));
    Ok(answer)
}
