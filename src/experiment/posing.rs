//! One problem as a method meets it, drawn from a model or cut from a data set, with the truth that
//! its answer is held against.

use super::answer::{Answer, Cost};
use super::axes::Cell;
use super::clock::Stopwatch;
use super::datasets::Cut;
use super::judging::exam::LazyExam;
use super::judging::{ModelTruth, Truth};
use super::models::Model;
use super::reference::Reference;
use super::row::ProblemKey;
use super::sampling;
use super::true_edges::TrueEdges;
use crate::dataset::held_out::{Fold, Value};
use crate::inference::ModelSpace;
use crate::inference::{Effort, Goal, Problem, Settings, infer_within, plan};
use crate::network::state::State;
use crate::network::{Network, NodeId};
use crate::prediction::Predictor;
use crate::support::random::Seed;

/// The data that the trials of one batch draw from a model. They differ only in their signatures.
pub(crate) struct Sample<'a> {
    reference: &'a Reference,
    problem: Problem,
    biomarkers: Vec<NodeId>,
    exam: LazyExam,
    /// Of a model with too many stable states to list, once signatures are needed.
    some_states: Option<Vec<State>>,
    data_seed: Seed,
    seed: Seed,
    /// Each node's formulas, with the settings that listed them and the time that it took.
    space: Option<ModelSpace>,
    space_origin: Option<(String, Cost)>,
    /// Once a simulator has run: the fingerprint of its problem, or why it gave none.
    simulated: Option<Result<String, String>>,
}

impl<'a> Sample<'a> {
    /// `settings` are the experiment's own, so that every method gets the same data.
    pub(crate) fn draw(
        model: &'a Model,
        cell: Cell,
        seed: u64,
        settings: &Settings,
    ) -> Result<Self, String> {
        let (reference, name) =
            (model.reference.as_ref().map_err(String::clone)?, &model.record.name);
        let data_seed = sampling::data_seed(name, cell, seed);
        let settings = settings.with(|it| it.readout = cell.readout());
        Ok(Self {
            reference,
            problem: sampling::problem(reference, cell, data_seed, &settings)?,
            biomarkers: Vec::new(),
            some_states: None,
            data_seed,
            exam: LazyExam::new(cell, data_seed),
            seed: sampling::seed(name, seed),
            space: None,
            space_origin: None,
            simulated: None,
        })
    }

    pub(crate) fn pose<'s>(&'s mut self, cell: Cell) -> Posed<'s, 'a> {
        if self.simulated.is_some() {
            return Posed::Sample(self);
        }
        self.biomarkers = sampling::biomarkers(self.reference, &self.problem.graph, cell);
        self.problem.goal = Goal::default();
        if !self.biomarkers.is_empty() {
            let all = self.reference.stable_states();
            let sample = || sampling::some_stable_states(self.reference, self.data_seed);
            let states = all.unwrap_or_else(|| self.some_states.get_or_insert_with(sample));
            self.problem.goal =
                sampling::goal(states, all.is_some(), self.problem.rows.len(), &self.biomarkers);
        }
        Posed::Sample(self)
    }

    fn infer(&mut self, settings: &Settings, variant: &str) -> Result<Answer, String> {
        let (mut unshared, mut cost) = (None, Cost::default());
        let space = if plan(&self.problem, settings).engine.lists_formulas() {
            match &self.space_origin {
                Some((listed_by, spent)) if listed_by == variant => cost = *spent,
                _ => self.list_formulas(settings, variant)?,
            }
            &mut self.space
        } else {
            &mut unshared
        };
        let solution =
            infer_within(&self.problem, settings, space).map_err(|error| error.to_string())?;
        let log10_models = space
            .as_ref()
            .map(|space| space.pools.iter().map(|pool| (pool.formulas.len() as f64).log10()).sum());
        Ok(Answer { log10_models, cost, ..Answer::of_solution(solution) })
    }

    fn list_formulas(&mut self, settings: &Settings, variant: &str) -> Result<(), String> {
        let stopwatch = Stopwatch::start();
        (self.space, self.space_origin) = (None, None);
        self.space =
            Some(ModelSpace::new(&self.problem, settings).map_err(|error| error.to_string())?);
        // A list that was cut short must not serve another trial.
        if !settings.monitor.is_stopped() {
            let (seconds, cpu_seconds) = (stopwatch.seconds(), stopwatch.cpu_seconds());
            self.space_origin =
                Some((variant.to_owned(), Cost { seconds, cpu_seconds, ..Cost::default() }));
        }
        Ok(())
    }
}

pub(crate) enum Posed<'s, 'a> {
    Sample(&'s mut Sample<'a>),
    Fold(Box<Cut<'a>>),
}

/// At full effort it is the trial's own, so that `infer --seed` repeats the trial. Quick trials are
/// many, and each model and cell gets a stream of its own.
pub(crate) fn inference_seed((name, cell, seed, fold): ProblemKey, effort: Effort) -> u64 {
    match fold {
        _ if effort == Effort::Full => seed,
        None => sampling::seed(name, seed)
            .child(&cell.with_simulated(None).without_signatures().code())
            .value(),
        Some(fold) => sampling::seed(name, seed).child_number(fold as usize).value(),
    }
}

impl Posed<'_, '_> {
    pub(crate) fn problem(&self) -> &Problem {
        match self {
            Self::Sample(sample) => &sample.problem,
            Self::Fold(cut) => &cut.fold.inputs.problem,
        }
    }

    pub(crate) fn fold(&self) -> Option<&Fold> {
        if let Self::Fold(cut) = self { Some(&cut.fold) } else { None }
    }

    /// That of a model is in the manifest, unless a simulator has had a say.
    pub(crate) fn truth_hash(&self) -> Option<&str> {
        match self {
            Self::Sample(sample) => sample.simulated.as_ref()?.as_deref().ok(),
            Self::Fold(cut) => Some(&cut.truth_hash),
        }
    }

    pub(crate) fn reference(&self) -> Option<&Network> {
        match self {
            Self::Sample(sample) => Some(&sample.reference.network),
            Self::Fold(cut) => cut.reference,
        }
    }

    pub(super) fn true_edges(&self) -> Option<&TrueEdges> {
        match self {
            Self::Sample(sample) => Some(&sample.reference.edges),
            Self::Fold(cut) => cut.true_edges,
        }
    }

    /// Takes the problem and the fingerprint that `run` gives. A sample is simulated once for all methods.
    pub(super) fn simulate(
        &mut self,
        run: impl FnOnce(&Self) -> Result<(Problem, String), String>,
    ) -> Result<(), String> {
        if let Self::Sample(Sample { simulated: Some(done), .. }) = self {
            return done.clone().map(drop);
        }
        let result = run(self);
        match self {
            Self::Sample(sample) => {
                sample.simulated =
                    Some(result.as_ref().map(|it| it.1.clone()).map_err(String::clone));
                sample.problem = result?.0;
            }
            Self::Fold(cut) => {
                let (problem, hash) = result?;
                cut.fold.replace_problem(problem);
                cut.truth_hash = hash;
            }
        }
        Ok(())
    }

    /// The settings of inference on this problem, given the contender's.
    pub(crate) fn settings(&self, given: Settings, key: ProblemKey) -> Settings {
        let seed = inference_seed(key, given.effort);
        match self {
            Self::Sample(_) => given.with(|it| it.seed = seed),
            Self::Fold(cut) => cut.fold.inputs.settings.with(|it| {
                it.method = given.method;
                it.seed = seed;
                it.prior = given.prior;
                it.monitor = given.monitor;
                it.effort = given.effort;
                it.is_serial = given.is_serial;
            }),
        }
    }

    /// `variant` names the settings. The answer's cost is only that of work that an earlier trial did
    /// for this one.
    pub(crate) fn infer(&mut self, settings: &Settings, variant: &str) -> Result<Answer, String> {
        let fold = match self {
            Self::Sample(sample) => return sample.infer(settings, variant),
            Self::Fold(cut) => &mut cut.fold,
        };
        let solution = fold.add_predictions(settings).map_err(|error| error.on_one_line())?;
        Ok(Answer {
            predictions: self.held_out(|value| value.predicted),
            network_predictions: self.held_out(|value| value.network),
            ..Answer::of_solution(solution)
        })
    }

    /// Fits the ridge regression that every held-out error is compared with.
    pub(crate) fn fit_linear(&mut self) {
        if let Self::Fold(cut) = self
            && !cut.fold.values.is_empty()
        {
            cut.fold.add_linear();
        }
    }

    /// One number for each held-out value, if there are any.
    pub(crate) fn held_out(&self, number: impl Fn(&Value) -> f64) -> Option<Vec<f64>> {
        let values = &self.fold()?.values;
        (!values.is_empty()).then(|| values.iter().map(number).collect())
    }

    /// What a bare network says of the held-out values. That needs data on its own scale, from 0 to 1.
    pub(crate) fn predict_with(&self, network: &Network, settings: &Settings) -> Option<Vec<f64>> {
        let fold = self.fold().filter(|fold| !fold.values.is_empty())?;
        fold.inputs.problem.states.check_levels(network.names()).ok()?;
        let predictor = Predictor::of_network(network).ok()?.with_readout(settings.readout);
        let prediction = predictor.following(settings).forecast(&fold.conditions).ok()?;
        self.held_out(|value| prediction.on[value.entry][value.node])
    }

    pub(crate) fn truth<'t>(&'t self, settings: &'t Settings) -> Truth<'t> {
        let model = match self {
            Self::Sample(Sample { reference, exam, biomarkers, seed, .. }) => {
                Some(ModelTruth { reference, exam, biomarkers, seed: *seed })
            }
            Self::Fold(_) => None,
        };
        let (reference, edges) = (self.reference(), self.true_edges());
        Truth { problem: self.problem(), settings, model, reference, edges, fold: self.fold() }
    }
}
