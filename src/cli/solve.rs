//! `runner solve`

use std::path::Path;

use super::{Done, say};
use crate::dataset::held_out::{self, Value};
use crate::dataset::options::Options;
use crate::experiment::answer::Answer;
use crate::experiment::method::BuiltIn;
use crate::experiment::outside::protocol::{AnswerObject, ProblemLine};
use crate::experiment::posing::inference_seed;
use crate::formats::InputError;
use crate::inference::{Conflicts, Effort, Settings};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The built-in method
    #[arg(long, value_name = "NAME", default_value = "bayes")]
    method: BuiltIn,
    /// A setting of inference, such as effort=full; the defaults are an experiment's
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

pub(super) fn run(Arguments { method, set }: &Arguments) -> Done {
    let (input, (options, prior)) = (Path::new("standard input"), Options::load(set)?);
    let malformed = |cause: String| {
        let remedy = "give one line of `runner problems`; `runner schema problem` describes it";
        InputError::new(input, format!("it is no problem: {cause}"), remedy)
    };
    let text =
        std::io::read_to_string(std::io::stdin()).map_err(|error| malformed(error.to_string()))?;
    let line = ProblemLine::parse(text.as_bytes()).map_err(malformed)?;
    let problem = line.problem().map_err(malformed)?;
    let (conditions, asked) = line.conditions(&problem).map_err(malformed)?;
    let mut values = held_out::unknown(&problem, asked);
    let settings = Settings::default().with(|it| {
        it.method = method.method();
        (it.conflicts, it.effort, it.readout) =
            (Conflicts::Drop, Effort::Quick, line.key().1.readout());
        options.apply(it);
        (it.seed, it.prior) = (inference_seed(line.key(), it.effort), prior);
    });
    let (mut answer, level): (_, fn(&Value) -> f64) = match method {
        _ if method.is_baseline() && values.is_empty() => {
            return say(r#"{"declined": "nothing is held out"}"#).map(|()| true);
        }
        BuiltIn::Mean => (Answer::default(), |value| value.mean),
        BuiltIn::Linear => {
            held_out::add_linear(&problem, &conditions, &mut values);
            (Answer::default(), |value| value.linear)
        }
        BuiltIn::Taboon | BuiltIn::Bayes => {
            let solution = held_out::add_predictions(&problem, &settings, &conditions, &mut values);
            let solution = solution.map_err(|error| crate::dataset::input_error(input, &error))?;
            (Answer::of_solution(solution), |value| value.predicted)
        }
    };
    // Replicates share a name, and an answer has one level for each.
    let mut seen = std::collections::BTreeSet::new();
    values.retain(|value| seen.insert((conditions.entries[value.entry].state, value.node)));
    answer.predictions = (!values.is_empty()).then(|| values.iter().map(level).collect());
    let object = AnswerObject::new(&answer, problem.graph.names(), Some((&conditions, &values)));
    say(serde_json::json!(object)).map(|()| true)
}
