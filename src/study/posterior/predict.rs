//! A prediction, from its table of conditions to its table of results.

use super::StoredPosterior;
use crate::formats::InputError;
use crate::formats::reading::Reading;
use crate::inference::{Entry, Stability, States};
use crate::output::table::{Csv, Field, clamp_text};
use crate::prediction::Prediction;
use crate::report::heat_map::{HeatMap, Tile};
use crate::study::measurements::Tables;
use crate::study::options::Options;
use crate::study::request::TableRequest;
use crate::study::{Question, input_error, reported};
use crate::support::listener::Listener;
use crate::support::wording::{counted, in_words};

pub(crate) struct Predicted<'a> {
    names: &'a [String],
    states: States,
    /// The entries that were asked about, but for `never` rows, which describe no outcome.
    asked: Vec<usize>,
    prediction: Prediction,
}

impl StoredPosterior {
    pub(crate) fn predict(
        &self,
        question: &Question,
        reading: Reading,
        listener: &dyn Listener,
    ) -> Result<Predicted<'_>, InputError> {
        let ((states, asked), _) =
            reported(reading, listener, |reading| self.conditions(question, reading))?;
        let file = question.states.first().unwrap_or(&self.origin);
        let prediction =
            self.predictor.forecast(&states).map_err(|error| input_error(file, &error))?;
        if !prediction.is_exact {
            listener.warn(
                "some conditions have too many states to go through, so their figures are \
                estimates from random ones",
            );
        }
        let unstable: Vec<&String> = (0..asked)
            .filter(|&at| prediction.unstable[at] >= 0.5)
            .map(|at| &states.names[states.entries[at].state])
            .collect();
        if !unstable.is_empty() {
            listener.note(&format!(
                "minimal trap spaces stand in for stable states under {}",
                in_words(&unstable)
            ));
        }
        let asked = (0..asked).filter(|&at| !states.entries[at].is_never()).collect();
        Ok(Predicted { names: &self.predictor.names, states, asked, prediction })
    }

    /// The entries, and how many of them were asked about. The others only say where some start.
    fn conditions(
        &self,
        question: &Question,
        reading: &mut Reading,
    ) -> Result<(States, usize), InputError> {
        let (names, mut states) = (&self.predictor.names, States::default());
        let (options, _) = Options::load(&question.tables.set)?;
        if question.screen {
            let single = (0..names.len()).flat_map(|node| {
                [
                    (format!("{} KO", names[node]), vec![(node, false)]),
                    (format!("{} OE", names[node]), vec![(node, true)]),
                ]
            });
            for (name, clamps) in [("wild type".to_owned(), Vec::new())].into_iter().chain(single) {
                let entry = Entry::stable(states.id(&name), clamps);
                states.entries.push(entry);
            }
            return Ok((states, 1 + 2 * names.len()));
        }
        // Measured values are only compared here, so levels need no flag.
        let levels = question.tables.levels || !options.binarize.is_asked(&question.tables);
        let request = TableRequest { levels, ..question.tables.clone() };
        let tables =
            Tables::read(reading, (&question.states, [None, None]), &request, &options, names)?;
        let asked = tables.join(&mut states, names, reading)?.len();
        // `after` may name a state that was inferred.
        while let Some((name, values)) =
            states.dangling().and_then(|(_, name)| self.states.iter().find(|own| own.0 == name))
        {
            let levels = values.bytes().map(|digit| f64::from(digit == b'1')).enumerate().collect();
            let entry = Entry {
                levels,
                stability: Stability::Any,
                ..Entry::stable(states.id(name), Vec::new())
            };
            states.entries.push(entry);
        }
        tables.check_links(&states)?;
        Ok((states, asked))
    }
}

impl Predicted<'_> {
    fn measured(&self, at: usize) -> Vec<Option<f64>> {
        let mut measured = vec![None; self.names.len()];
        for &(node, level) in &self.states.entries[at].levels {
            measured[node] = Some(level);
        }
        measured
    }

    pub(crate) fn table(&self) -> Vec<u8> {
        let mut table = Csv::new(["state", "clamp", "node", "on", "level", "measured"]);
        for &at in &self.asked {
            let entry = &self.states.entries[at];
            let clamp = clamp_text(
                entry.clamps.iter().map(|&(node, value)| (self.names[node].as_str(), value)),
            );
            for (node, (&on, measured)) in
                self.prediction.on[at].iter().zip(self.measured(at)).enumerate()
            {
                let level = (self.prediction.level_of(node, on) * 1e6).round() / 1e6;
                let texts = [&self.states.names[entry.state], &clamp, &self.names[node]]
                    .map(|text| Field::Text(text));
                table.row(texts.into_iter().chain([
                    Field::Real(on),
                    Field::Real(level),
                    measured.map_or(Field::Empty, Field::Level),
                ]));
            }
        }
        table.finish()
    }

    /// Of `level` and of `on`, with the number of values. A first state that is merely given does
    /// not count.
    pub(crate) fn mean_squared_errors(&self) -> Option<([f64; 2], usize)> {
        let (mut totals, mut count) = ([0.0; 2], 0);
        for &at in &self.asked {
            let entry = &self.states.entries[at];
            for &(node, measured) in entry
                .levels
                .iter()
                .filter(|_| entry.after.is_some() || entry.stability != Stability::Any)
            {
                let on = self.prediction.on[at][node];
                totals = [
                    totals[0] + (self.prediction.level_of(node, on) - measured).powi(2),
                    totals[1] + (on - measured).powi(2),
                ];
                count += 1;
            }
        }
        (count > 0).then(|| (totals.map(|total| total / count as f64), count))
    }

    pub(crate) fn extent(&self) -> String {
        format!(
            "{} under {}",
            counted(self.names.len(), "node"),
            counted(self.asked.len(), "condition")
        )
    }

    pub(crate) fn heat_map(&self) -> Result<String, minijinja::Error> {
        let has_measured = self.asked.iter().any(|&at| !self.states.entries[at].levels.is_empty());
        let rows: Vec<&str> = self
            .asked
            .iter()
            .map(|&at| self.states.names[self.states.entries[at].state].as_str())
            .collect();
        let columns: Vec<&str> = self.names.iter().map(String::as_str).collect();
        let tile = |row: usize, node: usize| {
            let (entry, on) =
                (&self.states.entries[self.asked[row]], self.prediction.on[self.asked[row]][node]);
            let measured = entry.levels.iter().find(|own| own.0 == node).map(|own| own.1);
            Tile {
                left: if has_measured { measured } else { Some(on) },
                right: Some(on),
                is_clamped: entry.clamp_on(node).is_some(),
                is_marked: false,
            }
        };
        // Where there are too many, the nodes that differ most between the conditions are shown.
        let spread = |node: usize| {
            let free =
                self.asked.iter().filter(|&&at| self.states.entries[at].clamp_on(node).is_none());
            let (sum, squares, count) = free
                .map(|&at| self.prediction.on[at][node])
                .fold((0.0, 0.0, 1e-9), |all, on| (all.0 + on, all.1 + on * on, all.2 + 1.0));
            squares / count - (sum / count).powi(2)
        };
        let key = if has_measured {
            "Left: measured. Right: the chance of being on. Dot: clamped."
        } else {
            "The chance of being on. Dot: clamped."
        };
        HeatMap { rows: &rows, columns: &columns, tile: &tile, interest: &spread, key }.svg()
    }
}
