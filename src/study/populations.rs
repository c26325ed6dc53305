//! What an answer on populations has learnt: the variance that it explains, and the effects off the graph.

use super::Answer;
use super::cautions::{edges_stay_at_prior, explains_little, rounded};
use crate::inference::graded::{Cause, Effect};
use crate::output::table::{Field, Table};
use crate::report::inference_page::Listing;
use crate::report::terminal::TextTable;
use crate::support::wording::{counted, listed};

const EFFECTS_SHOWN: usize = 50;

fn percent(fraction: f64) -> String {
    format!("{:.0}%", 100.0 * fraction.max(0.0))
}

impl Answer {
    /// False where it was fitted to populations, and explains little or none of them.
    pub(super) fn has_learnt(&self) -> bool {
        let has_variance = self.solution.populations().is_none_or(|fitted| {
            fitted.mean_explained().is_some()
                || fitted.uses_covariation && !edges_stay_at_prior(&self.solution)
        });
        has_variance && !explains_little(&self.solution)
    }

    pub(super) fn population_verdict(&self) -> Option<String> {
        let fitted = self.solution.populations()?;
        let Some(explained) = fitted.mean_explained() else {
            if fitted.uses_covariation {
                return Some("The groups' means do not differ, so the network rests on how the genes vary together between cells or samples.".to_owned());
            }
            return Some("No measured node differs between conditions, so the network has no variance to explain.".to_owned());
        };
        let mut text = format!(
            "The network explains {} of the variance between conditions",
            percent(explained)
        );
        if let Some(held_out) =
            self.solution.findings().and_then(|findings| findings.held_out_explained)
        {
            text += &format!(", and {} in conditions that it was not fitted to", percent(held_out));
        }
        if fitted.findings.is_some() && !fitted.fates.is_empty() {
            text += &format!(
                ", with a start of its own for each of {}",
                counted(fitted.fates.len(), "fate")
            );
        }
        if let Some(boolean) = fitted.boolean_explained {
            text +=
                &format!(". The Boolean rules in network.bnet alone explain {}", percent(boolean));
        }
        let unstable = self.unstable_fates();
        if !unstable.is_empty() {
            text += &format!(
                ". No stable state of network.bnet shows the {}",
                listed("fate", &unstable)
            );
        }
        Some(text + ".")
    }

    /// The measured fates without clamps that are proven to be no stable state of the Boolean network.
    fn unstable_fates(&self) -> Vec<&String> {
        let Some((fitted, states)) = self.solution.populations().zip(self.solution.fitted()) else {
            return Vec::new();
        };
        let mut unstable = Vec::new();
        for fate in fitted.fates.iter().filter(|fate| fate.clamps.is_empty()) {
            let found = self.solution.network.find_stable_states(Some(&fate.signature()), 0);
            unstable.extend(
                (found.complete && found.states.is_empty()).then(|| &states.names[fate.state]),
            );
        }
        unstable
    }

    fn cause(&self, effect: &Effect) -> String {
        match (effect.cause, self.posterior.predictor.graded()) {
            (Cause::Clamp(node, value), _) => {
                format!("{}={}", self.solution.network.names()[node], u8::from(value))
            }
            (Cause::Treatment(at), model) => model
                .map_or_else(String::new, |model| model.treatments()[at].treatment.name.clone()),
        }
    }

    /// `None` but for the graded model.
    pub(crate) fn off_graph_table(&self) -> Option<Table> {
        let mut table = Table::new(["treatment", "node", "effect", "error"]);
        for effect in &self.solution.findings()?.effects {
            let (cause, node) = (self.cause(effect), &self.solution.network.names()[effect.node]);
            table.row([
                Field::Text(&cause),
                Field::Text(node),
                Field::Real(effect.size),
                Field::Real(effect.error),
            ]);
        }
        Some(table)
    }

    pub(super) fn off_graph_listing(&self) -> Listing {
        let effects = self.solution.findings().map_or(&[][..], |findings| &findings.effects);
        let line = |effect: &Effect| {
            let node = self.solution.network.names()[effect.node].clone();
            let kind = match effect.cause {
                Cause::Clamp(..) => "a missing link",
                Cause::Treatment(_) => "an off-target effect, or a missing link",
            };
            vec![
                self.cause(effect),
                node,
                kind.to_owned(),
                rounded(effect.size),
                rounded(effect.error),
            ]
        };
        let header = ["treatment", "node", "worth testing as", "effect", "error"];
        let table = TextTable::new(&header, 3, effects.iter().take(EFFECTS_SHOWN).map(line));
        Listing::new("Effects that the graph does not carry", table, effects.len(), "off-graph.csv")
    }
}
