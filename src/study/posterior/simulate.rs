//! A simulation, from the user's words to a table and a chart. The doc comments are the command's help.

use std::path::Path;

use super::StoredPosterior;
use crate::dataset::input_error;
use crate::formats::InputError;
use crate::inference::InferError;
use crate::output::listener::Listener;
use crate::output::table::{Field, Table};
use crate::prediction::{Course, Simulation, Update};
use crate::support::wording::{counted, in_words};

/// The endings of a posterior that the terminal lists.
const MOST_TOLD: usize = 5;

#[derive(clap::Args)]
pub(crate) struct SimulateRequest {
    /// The first values, as in "A=1 B=0"; a node that is left out is random
    #[arg(long, value_name = "VALUES", default_value = "", hide_default_value = true)]
    pub(crate) start: String,
    /// Clamps that hold throughout, as in "C=0"
    #[arg(long, value_name = "CLAMPS", default_value = "", hide_default_value = true)]
    pub(crate) clamp: String,
    /// Which nodes change in one step
    #[arg(long, value_enum, default_value_t)]
    pub(crate) update: Update,
    /// How many steps [default: 20 for each node, or 40 in a graded model; if synchronous, until a state repeats and at least 20]
    #[arg(long, value_name = "N")]
    pub(crate) steps: Option<usize>,
}

pub(crate) struct Simulated {
    pub(crate) course: Course,
    pub(crate) remarks: Vec<String>,
}

impl StoredPosterior {
    pub(crate) fn simulate(
        &self,
        request: &SimulateRequest,
        listener: &dyn Listener,
    ) -> Result<Simulated, InputError> {
        let (start, clamps) = (
            self.values_of("--start", &request.start)?,
            self.values_of("--clamp", &request.clamp)?,
        );
        let is_whole = self
            .predictor
            .names
            .iter()
            .all(|name| start.iter().chain(&clamps).any(|given| given.0 == *name));
        self.warn(listener, false);
        let mut simulation = Simulation::default();
        (simulation.start, simulation.clamps) = (start, clamps);
        (simulation.update, simulation.steps) = (request.update, request.steps);
        let course = self.predictor.simulate(&simulation).map_err(|error| match error {
            InferError::TooManyValues { .. } => {
                InputError::new(Path::new("--steps"), error.cause(), "ask for fewer steps")
                    .past_limit()
            }
            _ => input_error(&self.origin, &error),
        })?;
        let mut remarks = Vec::new();
        if self.predictor.has_kinetics() && request.update == Update::Sync {
            listener.warn(
                "a synchronous run uses the Boolean rules alone, so it may differ from `predict`",
            );
        }
        for ending in course.endings().iter().take(MOST_TOLD) {
            let what = match ending.length {
                1 => "a stable state, in which".to_owned(),
                length => format!("a cycle of length {length}, in whose first state"),
            };
            let who = match self.predictor.is_posterior {
                true => {
                    format!("In {:.0}% of the networks that fit it", 100.0 * ending.probability)
                }
                false => "It".to_owned(),
            };
            let on = if ending.on.is_empty() {
                "no node is on".to_owned()
            } else {
                format!("these are on: {}", in_words(&ending.on))
            };
            remarks.push(format!(
                "{who} reaches, after {}, {what} {on}.",
                counted(ending.step, "step")
            ));
        }
        if is_whole && request.update == Update::Sync && remarks.is_empty() {
            remarks.push(
                "No state was repeated within the budget, so the cycle is not known.".to_owned(),
            );
        }
        Ok(Simulated { course, remarks })
    }
}

impl Simulated {
    pub(crate) fn table(&self) -> Table {
        let mut table = Table::new(["step", "node", "on"]);
        for (step, fractions) in self.course.on.iter().enumerate() {
            for (name, &on) in self.course.names.iter().zip(fractions) {
                table.row([step.into(), Field::Text(name), Field::Real(on)]);
            }
        }
        table
    }
}
