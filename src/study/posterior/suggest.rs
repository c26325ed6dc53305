//! Suggested experiments, in words and as a table to fill in.

use std::collections::BTreeSet;
use std::path::Path;

use super::{StoredPosterior, action_text, dose_columns, dose_field};
use crate::formats::InputError;
use crate::formats::reading::Reading;
use crate::output::listener::Listener;
use crate::output::table::{Field, Table};
use crate::prediction::{Suggestion, Wanted};
use crate::report::terminal::TextTable;
use crate::study::{SuggestRequest, input_error};
use crate::support::wording::{agreeing, counted, in_words, listed};

const NOTHING_LEFT: &str = "Nothing left would teach anything: each candidate experiment has been done, or the networks that fit agree on it. More `--clamps` may tell them apart.";

const NOTHING_SEEN: &str =
    "The posterior sample is too poor to tell which experiment would teach anything.";

pub(crate) struct Suggested<'a> {
    posterior: &'a StoredPosterior,
    asked: usize,
    pub(crate) suggestions: Vec<Suggestion>,
}

impl StoredPosterior {
    /// The names in `wish` may differ from the graph's as those in a table may.
    pub(crate) fn suggest(
        &self,
        request: &SuggestRequest,
        reading: Reading,
        listener: &dyn Listener,
    ) -> Result<Suggested<'_>, InputError> {
        let (predictor, among) = self.choices(
            request.among.as_deref(),
            request.treatments.as_deref(),
            reading,
            listener,
        )?;
        let (mut wanted, names) = (Wanted::default(), &self.predictor.names);
        (wanted.count, wanted.clamps, wanted.among) = (request.count, request.clamps, among);
        self.warn(listener, false);
        let nodes = wanted
            .among
            .as_ref()
            .map_or(names.len(), |among| among.iter().collect::<BTreeSet<_>>().len());
        if wanted.clamps > nodes {
            let cause = format!(
                "{} clamps need as many nodes, and there are {nodes} to choose among",
                wanted.clamps
            );
            return Err(InputError::new(Path::new("--clamps"), cause, "ask for fewer"));
        }
        let suggestions =
            predictor.suggest(&wanted).map_err(|error| input_error(&self.origin, &error))?;
        Ok(Suggested { posterior: self, asked: request.count, suggestions })
    }

    fn is_converged(&self) -> bool {
        self.predictor.convergence.is_none_or(|convergence| convergence.converged)
    }

    /// A few, at less cost.
    pub(in crate::study) fn suggest_briefly(
        &self,
        count: usize,
        candidates: usize,
    ) -> Option<Suggested<'_>> {
        let mut wanted = Wanted::default();
        wanted.count = count;
        let suggestions = self.predictor.suggest_among(&wanted, candidates).ok()?;
        if suggestions.is_empty() && !self.is_converged() {
            return None;
        }
        Some(Suggested { posterior: self, asked: count, suggestions })
    }
}

impl Suggested<'_> {
    /// Names that no state of the study has, so that the table can join it.
    fn names(&self) -> Vec<String> {
        let taken: BTreeSet<&String> = self.posterior.states.iter().map(|(name, _)| name).collect();
        let options = (1..).map(|number| format!("suggested_{number}"));
        options.filter(|name| !taken.contains(name)).take(self.suggestions.len()).collect()
    }

    pub(crate) fn table(&self) -> Table {
        let predictor = &self.posterior.predictor;
        let measured = || predictor.measured.iter().map(|&node| predictor.names[node].as_str());
        let doses = dose_columns(self.suggestions.iter().map(|suggestion| &suggestion.treatments));
        let mut table = Table::new(
            ["state", "clamp", "gain"].into_iter().chain(doses.iter().copied()).chain(measured()),
        );
        for (name, suggestion) in self.names().iter().zip(&self.suggestions) {
            let (clamps, gain) =
                (action_text(&suggestion.clamps, &[]), (suggestion.gain * 1e3).round() / 1e3);
            table.row(
                [Field::Text(name), Field::Text(&clamps), Field::Real(gain)]
                    .into_iter()
                    .chain(doses.iter().map(|column| dose_field(&suggestion.treatments, column)))
                    .chain(measured().map(|_| Field::Empty)),
            );
        }
        table
    }

    /// Why there are fewer than were asked for, if so, and what is at stake in each.
    pub(crate) fn remarks(&self) -> Vec<String> {
        let found = self.suggestions.len();
        if found == 0 {
            let is_sure = self.posterior.is_converged();
            return vec![if is_sure { NOTHING_LEFT } else { NOTHING_SEEN }.to_owned()];
        }
        let mut lines = vec![self.explained().to_string()];
        if found < self.asked {
            lines.push(format!(
                "Only {} would teach anything: the networks that fit agree on every other one, \
                 or it has been done.",
                counted(found, "experiment")
            ));
        }
        lines
    }

    pub(crate) fn explained(&self) -> TextTable {
        let line = |(name, suggestion): (String, &Suggestion)| {
            let edges: Vec<String> = suggestion
                .edges
                .iter()
                .map(|(source, target)| format!("{source} → {target}"))
                .collect();
            let rules = agreeing(suggestion.rules.len(), "rule", "rules");
            let rules = format!("{rules} of {}", in_words(&suggestion.rules));
            let stakes = if suggestion.rules.is_empty() {
                "the strengths of edges and treatments".to_owned()
            } else if edges.is_empty() {
                format!("the {rules}")
            } else {
                format!("the {rules}; the {}", listed("edge", &edges))
            };
            let clamps = action_text(&suggestion.clamps, &suggestion.treatments);
            vec![name, clamps, stakes, format!("{:.1}", suggestion.gain)]
        };
        TextTable::new(
            &["state", "clamp", "what it tests", "gain"],
            3,
            self.names().into_iter().zip(&self.suggestions).map(line),
        )
    }
}
