//! An answer as the terminal, the summary and the page tell it.

use serde_json::{Value, json};

use super::explanations::{self, Change};
use super::validation::{self, Validation};
use super::{Answer, Study};
use crate::formats::names::renaming;
use crate::inference::Dynamics;
use crate::inference::problem::compiled::UNIT;
use crate::inference::{Convergence, Scale};
use crate::network::ByNode;
use crate::support::wording::{counted, in_words};

/// Lines of one kind that are told, before the rest are only counted.
const MOST_NOTES: usize = 40;

fn capped(mut lines: Vec<String>, file: &str) -> Vec<String> {
    if lines.len() > MOST_NOTES {
        let more = format!("... and {} more, in {file}", lines.len() - MOST_NOTES);
        lines.splice(MOST_NOTES.., [more]);
    }
    lines
}

impl Answer {
    pub(crate) fn verdict(&self, study: &Study) -> String {
        let verdict =
            self.population_verdict().unwrap_or_else(|| explanations::verdict(&study.inputs, self));
        match &self.validation {
            Some(validation) => {
                format!("{verdict} {}", validation.verdict(self.solution.network.names()))
            }
            None => verdict,
        }
    }

    fn sampling(&self) -> Option<String> {
        let Convergence { converged, r_hat, effective_draws, .. } = self.solution.convergence()?;
        let state = if converged { "converged" } else { "not converged" };
        Some(match r_hat.zip(effective_draws) {
            Some((r_hat, draws)) => {
                format!("{state}; worst R-hat {r_hat:.2}, at least {draws:.0} effective draws")
            }
            None if converged => "none needed, as the posterior is exact".to_owned(),
            None => state.to_owned(),
        })
    }

    /// The least that any network must overrule, as far as is proven.
    fn floor(&self) -> Option<f64> {
        let floor = self.solution.cost().map_or(0, |cost| cost.floor);
        self.solution.fitted().map(|_| floor as f64 / UNIT as f64)
    }

    fn overruling(&self) -> Option<String> {
        let (count, cost) =
            (self.solution.overruled(), self.solution.cost()?.found as f64 / UNIT as f64);
        let is_weighted = cost != count as f64;
        let amount = if is_weighted {
            format!("{count}, at a cost of {cost:.3}")
        } else {
            count.to_string()
        };
        Some(match self.floor().filter(|&floor| floor > 0.0) {
            _ if count == 0 => amount,
            _ if self.solution.fewest_proven() => {
                format!("{amount}, proven {}", if is_weighted { "least" } else { "fewest" })
            }
            Some(floor) => {
                format!("{amount}; the least possible is at least {floor}")
            }
            None if self.solution.error_rate().is_some() => amount,
            None => format!("{amount}; it is not proven that no network overrules less"),
        })
    }

    pub(crate) fn facts(&self, study: &Study) -> Vec<(&'static str, String)> {
        let (solution, graph) = (&self.solution, &study.inputs.problem.graph);
        let short = |number: String| match number.len() {
            0..=15 => number,
            digits => format!("{}.{}e{}", &number[..1], &number[1..3], digits - 1),
        };
        let models = format!(
            "{}{}",
            if self.ensemble.is_complete { "" } else { "at least " },
            short(self.ensemble.count.to_string())
        );
        let optional = || graph.edges().filter(|(edge, _)| edge.optional);
        let used = optional().filter(|(edge, target)| {
            solution.network.rules()[*target].regulators.binary_search(&edge.source).is_ok()
        });
        let percent = |fraction: f64| format!("{:.1}%", 100.0 * fraction);
        let facts = [
            ("method", Some(study.inputs.settings.method.name().to_owned())),
            (
                "engine",
                Some(format!("{}, since {}", solution.engine().name(), solution.engine_reason())),
            ),
            (
                "readout",
                solution.populations().map(|fit| {
                    let scale = if fit.scale == Scale::Learnt {
                        "with each node's off and on levels estimated"
                    } else {
                        "as fractions of cells"
                    };
                    format!(
                        "population averages, {scale}; model: {}",
                        match fit.model.dynamics {
                            Dynamics::Cells => "Boolean rules, simulated cell by cell",
                            Dynamics::MeanField => "Boolean rules, in the mean-field approximation",
                            _ => "graded",
                        }
                    )
                }),
            ),
            ("score", self.space.as_ref().map(|_| solution.score().to_string())),
            ("overruled", self.overruling()),
            ("mean squared error", self.mean_squared_error().map(|error| format!("{error:.5}"))),
            (
                "held-out mean squared error",
                self.validation.as_ref().and_then(Validation::in_words),
            ),
            (
                "effects off the graph",
                solution
                    .findings()
                    .filter(|found| !found.effects.is_empty())
                    .map(|found| format!("{}, in off-graph.csv", found.effects.len())),
            ),
            (
                "measurement error rate",
                solution
                    .error_rate()
                    .map(|rate| format!("{} of the values that are a clear 0 or 1", percent(rate))),
            ),
            (
                "stable states",
                Some(self.stable_states.as_ref().map_or_else(
                    || "not counted within the budget".to_owned(),
                    |count| short(count.to_string()),
                )),
            ),
            ("networks that fit the rows alone", self.space.as_ref().map(|_| models.clone())),
            (
                "networks that fit",
                (self.space.is_none()
                    && solution.populations().is_none()
                    && (self.ensemble.is_complete || self.ensemble.count > 1u8.into()))
                .then_some(models),
            ),
            (
                "optional edges used",
                optional().next().map(|_| format!("{} of {}", used.count(), optional().count())),
            ),
            (
                "optional edges with a probability of 0.9 or more",
                solution.true_edge_share().map(|_| {
                    let chances =
                        graph.edges().zip(solution.summary.edge_probabilities.iter().flatten());
                    chances
                        .filter(|((edge, _), chance)| edge.optional && **chance >= 0.9)
                        .count()
                        .to_string()
                }),
            ),
            ("sampling", self.sampling()),
            ("required edges", self.required_edges(study)),
            ("expected distance to the truth", solution.summary.expected_distance().map(percent)),
            (
                "ensemble",
                study.ensemble.map(|wanted| {
                    let members = &self.ensemble.members;
                    format!("{}, of {wanted} asked for", counted(members.len(), "distinct network"))
                }),
            ),
            (
                "rules changed",
                explanations::changes(&study.inputs, solution)
                    .map(|changes| changes.len().to_string()),
            ),
        ];
        facts.into_iter().filter_map(|(title, value)| Some((title, value?))).collect()
    }

    fn required_edges(&self, study: &Study) -> Option<String> {
        let (required, graph) = (self.required.as_ref()?, &study.inputs.problem.graph);
        let (mut needed, mut open) = (Vec::new(), 0);
        for (target, answers) in required.iter().by_node() {
            for (edge, answer) in
                graph.regulations(target).iter().zip(answers).filter(|(edge, _)| edge.optional)
            {
                open += usize::from(answer.is_none());
                needed.extend((*answer == Some(true)).then(|| {
                    format!("{} → {}", graph.names()[edge.source], graph.names()[target])
                }));
            }
        }
        let needed = if needed.is_empty() {
            "none of the optional ones".to_owned()
        } else {
            in_words(&needed)
        };
        Some(if open == 0 {
            needed
        } else {
            format!("{needed}; {open} more were not settled within `search.max_work`")
        })
    }

    pub(crate) fn notes(&self, study: &Study) -> Vec<String> {
        let changes = explanations::changes(&study.inputs, &self.solution).unwrap_or_default();
        let change = |Change { node, from, to }: Change| {
            format!("{node}: changed from {} to {to}", from.as_deref().unwrap_or("no rule"))
        };
        let mut notes =
            capped(explanations::dropped(&study.inputs, &self.solution), "summary.json");
        notes.extend(capped(changes.into_iter().map(change).collect(), "summary.json"));
        notes.extend(renaming(self.solution.network.names()));
        if self.validation.is_none() && validation::has_conditions(&study.inputs.problem.states) {
            notes.push("To test whether the network predicts conditions that it was not fitted to, add `--folds 5`.".to_owned());
        }
        notes
    }

    /// The part of `summary.json` that is the answer's.
    pub(super) fn details(&self, study: &Study) -> Value {
        let (inputs, solution) = (&study.inputs, &self.solution);
        let unmet = explanations::unmet(solution).into_iter().map(|at| &inputs.signatures[at].1);
        let given_rate = inputs.settings.error_rate;
        let mut details = json!({
            "status": solution.status(),
            "score": solution.score(),
            "models": self.ensemble.count.to_string(),
            "models_exact": self.ensemble.is_complete,
            "method": inputs.settings.method,
            "seed": inputs.settings.seed,
            "solved_by": solution.solved_by().map(|stage| stage.name()),
            "expected_distance_percent": solution.expected_distance_percent(),
            "verdict": self.verdict(study),
            "unmet_signatures": unmet.collect::<Vec<_>>(),
            "dropped": explanations::dropped(inputs, solution),
            "changed_rules": explanations::changes(inputs, solution),
            "ensemble": study.ensemble.map(|_| self.ensemble.members.len()),
            "overruled": solution.overruled(),
            "fewest_proven": solution.fewest_proven(),
            "cost": solution.fitted().map(|_| solution.cost().map_or(0, |cost| cost.found) as f64 / UNIT as f64),
            "cost_lower_bound": self.floor(),
            "mean_squared_error": self.mean_squared_error(),
            "error_rate": solution.error_rate().or(given_rate.fixed()),
            "true_edge_share": solution.true_edge_share(),
            "disputed": solution.disputed(),
        });
        let (convergence, populations) = (solution.convergence(), solution.populations());
        let [held_out, mean, linear] =
            self.validation.as_ref().map_or([None; 3], Validation::errors);
        for (key, value) in [
            ("converged", json!(convergence.map(|convergence| convergence.converged))),
            ("r_hat", json!(convergence.and_then(|convergence| convergence.r_hat))),
            (
                "effective_draws",
                json!(convergence.and_then(|convergence| convergence.effective_draws)),
            ),
            ("engine", json!(solution.engine())),
            ("engine_reason", json!(solution.engine_reason())),
            ("effort", json!(inputs.settings.effort)),
            ("readout", json!(inputs.settings.readout)),
            ("scale", json!(populations.map(|fit| fit.scale))),
            ("dynamics", json!(populations.map(|fit| fit.model.dynamics))),
            ("held_out_error", json!(held_out)),
            ("mean_error", json!(mean)),
            ("linear_error", json!(linear)),
            ("network_error", json!(self.validation.as_ref().and_then(Validation::network_error))),
            ("held_out_coverage", json!(self.validation.as_ref().and_then(Validation::coverage))),
        ]
        .into_iter()
        .chain(self.population_details())
        {
            details[key] = value;
        }
        if populations.is_some() || !solution.is_supported() && given_rate.fixed().is_none() {
            details["error_rate"] = Value::Null;
        }
        if !solution.clash().is_empty() {
            details["conflicts"] = json!([explanations::clash(inputs, solution.clash())]);
        }
        details
    }
}
