//! An answer as the terminal, the summary and the page tell it.

use serde_json::{Value, json};

use super::explanations::{self, Change};
use super::validation::{self, Validation};
use super::{Answer, Study};
use crate::formats::names::renaming;
use crate::inference::problem::compiled::UNIT;
use crate::inference::{Convergence, Dynamics, Ensemble, Scale};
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
        let percent = |fraction: f64| format!("{:.1}%", 100.0 * fraction);
        let mut facts = Vec::new();
        let mut tell =
            |title, value: Option<String>| facts.extend(value.map(|value| (title, value)));

        tell("method", Some(study.inputs.settings.method.name().to_owned()));
        let engine = format!("{}, since {}", solution.engine().name(), solution.engine_reason());
        tell("engine", Some(engine));
        tell("readout", self.readout());
        tell("score", self.space.as_ref().map(|_| solution.score().to_string()));
        tell("overruled", self.overruling());
        tell("mean squared error", self.mean_squared_error().map(|error| format!("{error:.5}")));
        let held_out = self.validation.as_ref().and_then(Validation::in_words);
        tell("held-out mean squared error", held_out);
        if let Some(effects @ 1..) = solution.findings().map(|found| found.effects.len()) {
            tell("effects off the graph", Some(format!("{effects}, in off-graph.csv")));
        }
        let of_values = |rate| format!("{} of the values that are a clear 0 or 1", percent(rate));
        tell("measurement error rate", solution.error_rate().map(of_values));
        let stable = self.stable_states.as_ref().map(|count| short(count.to_string()));
        tell("stable states", stable.or(Some("not counted within the budget".to_owned())));

        let Ensemble { count, is_complete, members, .. } = &self.ensemble;
        let bound = if *is_complete { "" } else { "at least " };
        let models = Some(format!("{bound}{}", short(count.to_string())));
        if self.space.is_some() {
            tell("networks that fit the rows alone", models);
        } else if solution.populations().is_none() && (*is_complete || *count > 1u8.into()) {
            tell("networks that fit", models);
        }

        let optional = || graph.edges().filter(|(edge, _)| edge.optional);
        let used = optional().filter(|(edge, target)| {
            solution.network.rules()[*target].regulators.binary_search(&edge.source).is_ok()
        });
        let used = optional().next().map(|_| format!("{} of {}", used.count(), optional().count()));
        tell("optional edges used", used);
        let chances = graph.edges().zip(solution.summary.edge_probabilities.iter().flatten());
        let likely = chances.filter(|((edge, _), chance)| edge.optional && **chance >= 0.9);
        let likely = solution.true_edge_share().map(|_| likely.count().to_string());
        tell("optional edges with a probability of 0.9 or more", likely);
        tell("sampling", self.sampling());
        tell("required edges", self.required_edges(study));
        tell("expected distance to the truth", solution.summary.expected_distance().map(percent));
        let listed = counted(members.len(), "distinct network");
        tell("ensemble", study.ensemble.map(|wanted| format!("{listed}, of {wanted} asked for")));
        let changes = explanations::changes(&study.inputs, solution);
        tell("rules changed", changes.map(|changes| changes.len().to_string()));
        facts
    }

    fn readout(&self) -> Option<String> {
        let fit = self.solution.populations()?;
        let scale = match fit.scale {
            Scale::Learnt => "with each node's off and on levels estimated",
            _ => "as fractions of cells",
        };
        let model = match fit.model.dynamics {
            Dynamics::Cells => "Boolean rules, simulated cell by cell",
            Dynamics::MeanField => "Boolean rules, in the mean-field approximation",
            _ => "graded",
        };
        Some(format!("population averages, {scale}; model: {model}"))
    }

    fn required_edges(&self, study: &Study) -> Option<String> {
        let (required, graph) = (self.required.as_ref()?, &study.inputs.problem.graph);
        let (mut needed, mut open, names) = (Vec::new(), 0, graph.names());
        for (target, answers) in required.iter().by_node() {
            for (edge, answer) in graph.regulations(target).iter().zip(answers) {
                if edge.optional && *answer == Some(true) {
                    needed.push(format!("{} → {}", names[edge.source], names[target]));
                }
                open += usize::from(edge.optional && answer.is_none());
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
        let (convergence, populations) = (solution.convergence(), solution.populations());
        let validation = self.validation.as_ref();
        let [held_out, mean, linear] = validation.map_or([None; 3], Validation::errors);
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
            "converged": convergence.map(|convergence| convergence.converged),
            "r_hat": convergence.and_then(|convergence| convergence.r_hat),
            "effective_draws": convergence.and_then(|convergence| convergence.effective_draws),
            "engine": solution.engine(),
            "engine_reason": solution.engine_reason(),
            "effort": inputs.settings.effort,
            "readout": inputs.settings.readout,
            "scale": populations.map(|fit| fit.scale),
            "dynamics": populations.map(|fit| fit.model.dynamics),
            "held_out_error": held_out,
            "mean_error": mean,
            "linear_error": linear,
            "network_error": validation.and_then(Validation::network_error),
            "held_out_coverage": validation.and_then(Validation::coverage),
            "explained": populations.and_then(|fit| fit.mean_explained()),
            "held_out_explained": solution.findings().and_then(|found| found.held_out_explained),
            "boolean_explained": populations.and_then(|fit| fit.boolean_explained),
            "fates": populations.map(|fit| fit.fates.len()),
            "outliers": populations.map(|fit| fit.outliers.len()),
        });
        if populations.is_some() || !solution.is_supported() && given_rate.fixed().is_none() {
            details["error_rate"] = Value::Null;
        }
        if !solution.clash().is_empty() {
            details["conflicts"] = json!([explanations::clash(inputs, solution.clash())]);
        }
        details
    }
}
