//! A prediction, from its table of conditions to its table of results.

use std::collections::BTreeSet;

use itertools::chain;

use super::StoredPosterior;
use crate::dataset::measurements::Tables;
use crate::dataset::options::Options;
use crate::dataset::request::TableRequest;
use crate::formats::reading::Reading;
use crate::formats::{InputError, node_tables};
use crate::inference::graded::GradedModel;
use crate::inference::{Clamps, Readout, Stability, States};
use crate::network::{ByNode, NodeId};
use crate::output::listener::Listener;
use crate::output::table::{Field, Table, short};
use crate::prediction::synergy::{Phenotype, Screen};
use crate::prediction::{Prediction, Predictor, Synergy};
use crate::report::heat_map::{HeatMap, Tile};
use crate::study::{Question, input_error, reported};
use crate::support::wording::{counted, in_words};

pub(crate) struct Predicted<'a> {
    names: &'a [String],
    states: States,
    /// The entries that were asked about, but for `never` rows, which describe no outcome.
    asked: Vec<usize>,
    prediction: Prediction,
    graded: Option<&'a GradedModel>,
    phenotype: Option<Phenotype>,
    /// For a screen of pairs with a phenotype.
    synergies: Option<Vec<Synergy>>,
    /// Where they were asked for: the fates' names, and their fractions for each entry.
    fates: Option<(Vec<&'a str>, Vec<Vec<f64>>)>,
}

impl StoredPosterior {
    pub(crate) fn predict(
        &self,
        question: &Question,
        reading: Reading,
        listener: &dyn Listener,
    ) -> Result<Predicted<'_>, InputError> {
        let (options, _) = Options::load(&question.tables.set)?;
        let predictor =
            self.predictor.clone().with_readout(options.readout.unwrap_or(self.predictor.readout));
        let (names, file) =
            (&self.predictor.names, question.states.first().unwrap_or(&self.origin));
        let failed = |error| input_error(file, &error);
        let ((phenotype, (mut states, mut asked)), _) = reported(reading, listener, |reading| {
            let read =
                |file| reading.parse(file, |source| node_tables::read_phenotype(source, names));
            let phenotype = question.phenotype.as_deref().map(read).transpose()?.map(Phenotype);
            Ok((phenotype, self.conditions(question, &options, &predictor, reading)?))
        })?;
        self.warn(listener, question.fates);

        let mut synergies = None;
        let prediction = if question.states.is_empty() {
            let has_pairs = question.clamps == Some(2);
            let screen = Screen::new(self.drugs(question, &states)?, has_pairs, names.len())
                .map_err(failed)?;
            let prediction = match &phenotype {
                Some(phenotype) if has_pairs => {
                    let (prediction, found) =
                        predictor.screen(&screen, phenotype).map_err(failed)?;
                    synergies = Some(found);
                    prediction
                }
                _ => predictor.forecast(&screen.states).map_err(failed)?,
            };
            (asked, states) = (screen.states.entries.len(), screen.states);
            prediction
        } else {
            predictor.forecast(&states).map_err(failed)?
        };
        let asked = (0..asked).filter(|&at| !states.entries[at].is_never()).collect();
        let graded = predictor.graded().and(self.predictor.graded());
        let fractions = question.fates.then(|| predictor.fate_fractions(&states)).transpose();
        let fractions = fractions.map_err(|error| input_error(&self.origin, &error))?;
        let fates = fractions.map(|fractions| (self.predictor.fate_names(), fractions));
        self.warn_of_unseen(
            states.entries.iter().flat_map(|entry| entry.clamps.iter().copied()),
            listener,
        );
        let predicted =
            Predicted { names, states, asked, prediction, graded, phenotype, synergies, fates };
        if predictor.readout == Readout::State {
            predicted.tell_limits(&predictor, listener);
        }
        Ok(predicted)
    }

    /// What a screen gives: the rows of `--drugs`, or each single clamp.
    fn drugs(
        &self,
        question: &Question,
        rows: &States,
    ) -> Result<Vec<(String, Clamps)>, InputError> {
        let Some(file) = &question.drugs else {
            let both = |(node, name): (NodeId, &String)| {
                [
                    (format!("{name} KO"), vec![(node, false)]),
                    (format!("{name} OE"), vec![(node, true)]),
                ]
            };
            return Ok(self.predictor.names.iter().by_node().flat_map(both).collect());
        };
        if rows.entries.iter().any(|entry| entry.dosing != Default::default()) {
            let remedy =
                "give each drug whole clamps, or list the conditions in a table of `--states`";
            return Err(InputError::new(
                file,
                "a screen takes no doses, and no clamps between 0 and 1",
                remedy,
            ));
        }
        if rows.names.len() < rows.entries.len()
            || rows.entries.iter().any(|entry| entry.clamps.is_empty())
        {
            return Err(InputError::new(
                file,
                "a drug is listed twice, or clamps nothing",
                "give each drug one row, with `state` and `clamp`",
            ));
        }
        Ok(rows
            .entries
            .iter()
            .map(|entry| (rows.names[entry.state].clone(), entry.clamps.clone()))
            .collect())
    }

    /// The entries, and how many of them were asked about. The others only say where some start.
    fn conditions(
        &self,
        question: &Question,
        options: &Options,
        predictor: &Predictor,
        reading: &mut Reading,
    ) -> Result<(States, usize), InputError> {
        let (names, mut states) = (&self.predictor.names, States::default());
        let files =
            if question.states.is_empty() { question.drugs.as_slice() } else { &question.states };
        // Measured values are only compared here, so levels need no flag.
        let levels = question.tables.levels || !options.binarize.is_asked(&question.tables);
        let known: Vec<_> =
            predictor.treatments().into_iter().map(|(treatment, _)| treatment).collect();
        let request = TableRequest { levels, ..question.tables.clone() };
        let mut tables = Tables::read(
            reading,
            (files, [None, None]),
            &request,
            options,
            (names, &known, self.time_unit),
        )?;
        tables.binarize((predictor.readout, None), reading, &request, options, names)?;
        let asked = tables.join(&mut states, names, reading)?.len();
        // `after` may name a state that was inferred.
        while let Some((name, values)) =
            states.dangling().and_then(|(_, name)| self.states.iter().find(|named| named.0 == name))
        {
            let levels = values.bytes().map(|digit| f64::from(digit == b'1')).by_node().collect();
            let entry = states.add_stable(name, Vec::new());
            (entry.levels, entry.stability) = (levels, Stability::Any);
        }
        tables.check_links(&states)?;
        let given =
            states.entries.iter().flat_map(|entry| &entry.dosing.treatments).map(|given| &given.0);
        let new: BTreeSet<&String> = given
            .filter(|given| {
                known.iter().all(|it| it.name != given.name)
                    && !matches!(given.targets[..], [(_, true)])
            })
            .map(|given| &given.name)
            .collect();
        if predictor.graded().is_some() && !new.is_empty() {
            reading.warnings.push(format!(
                "the model was not fitted to {}, so each is taken to clamp its targets fully, at any dose",
                in_words(new)
            ));
        }
        Ok((states, asked))
    }
}

impl Predicted<'_> {
    /// Says where stable states are not the whole story.
    fn tell_limits(&self, predictor: &Predictor, listener: &dyn Listener) {
        let named = |entries: &[usize]| in_words(entries.iter().map(|&at| self.states.name_of(at)));
        if !self.prediction.is_exact {
            listener.warn("some conditions have too many states to enumerate, so their predictions are estimated from a random sample");
        }
        let (unstable, mut stable): (Vec<usize>, Vec<usize>) =
            self.asked.iter().partition(|&&at| self.prediction.unstable[at] >= 0.5);
        if !unstable.is_empty() {
            listener.note(&format!(
                "minimal trap spaces stand in for stable states under {}",
                named(&unstable)
            ));
        }
        stable.retain(|&at| {
            self.prediction.unstable[at] == 0.0
                && self.states.entries[at].after.is_none()
                && self.states.entries[at].stability != Stability::Any
        });
        let (oscillating, is_whole) = predictor.oscillating(&self.states, &stable);
        let remedy = "`on` counts stable states alone, and `--set readout=population` every cell";
        if !oscillating.is_empty() {
            listener.warn(&format!(
                "there are oscillating attractors too under {}; {remedy}",
                named(&oscillating)
            ));
        } else if !is_whole {
            listener.note(&format!(
                "not every condition was searched for oscillating attractors; {remedy}"
            ));
        }
    }

    /// The likeliest synergy first.
    pub(crate) fn synergy_table(&self) -> Option<Table> {
        let mut pairs: Vec<&Synergy> = self.synergies.as_ref()?.iter().collect();
        pairs.sort_by(|a, b| b.bliss.unwrap_or(b.hsa).total_cmp(&a.bliss.unwrap_or(a.hsa)));
        let mut table = Table::new(["first", "second", "phenotype", "bliss", "hsa", "probability"]);
        for pair in pairs {
            let numbers =
                [Some(pair.phenotype), pair.bliss, Some(pair.hsa), Some(pair.probability)];
            table.row(
                [Field::Text(&pair.first), Field::Text(&pair.second)]
                    .into_iter()
                    .chain(numbers.map(Field::from)),
            );
        }
        Some(table)
    }

    fn measured(&self, at: usize) -> Vec<Option<f64>> {
        let mut measured = vec![None; self.names.len()];
        for &(node, level) in &self.states.entries[at].levels {
            measured[node] = Some(level);
        }
        measured
    }

    /// A screen's table can be far larger than memory, so the caller says where its rows go.
    pub(crate) fn table<W: std::io::Write>(&self, to: W) -> Table<W> {
        if let Some((names, fractions)) = &self.fates {
            let mut table = Table::streaming(to, ["state", "fate", "fraction"]);
            for &at in &self.asked {
                let state = Field::Text(self.states.name_of(at));
                for (name, &fraction) in names.iter().zip(&fractions[at]) {
                    table.row([state, Field::Text(name), Field::Real(fraction)]);
                }
            }
            return table;
        }
        let mut table = Table::streaming(
            to,
            [
                "state",
                "clamp",
                "node",
                "on",
                "level",
                "measured",
                "on_error",
                "network_level",
                "level_low",
                "level_high",
                "treatment",
            ],
        );
        for &at in &self.asked {
            let entry = &self.states.entries[at];
            let (clamp, treatment) =
                (entry.dosing.clamp_text(&entry.clamps, self.names), entry.dosing.treatment_text());
            let treatment =
                if treatment.is_empty() { Field::Empty } else { Field::Text(&treatment) };
            let mut row = |node: &str, numbers: [Field<'static>; 7]| {
                let texts = [self.states.name_of(at), &clamp, node].map(Field::Text);
                table.row(chain!(texts, numbers, [treatment]));
            };
            let (on, errors) = (&self.prediction.on[at], self.prediction.errors.get(at));
            for (node, (&on, measured)) in on.iter().zip(self.measured(at)).by_node() {
                let level = self.prediction.levels[at][node];
                let interval = self.graded.and_then(|model| model.interval(node, level));
                let numbers = [
                    Field::Real(on),
                    short(Some(level)),
                    measured.map_or(Field::Empty, Field::Level),
                    errors.and_then(|errors| errors.get(node.index()).copied()).into(),
                    short(Some(self.prediction.network_levels()[at][node])),
                    short(interval.map(|bounds| bounds[0])),
                    short(interval.map(|bounds| bounds[1])),
                ];
                row(&self.names[node], numbers);
            }
            if let Some(phenotype) = &self.phenotype {
                let (on, none) = (short(Some(phenotype.of(on))), Field::Empty);
                row("phenotype", [on, on, none, none, on, none, none]);
            }
        }
        table
    }

    /// The mean squared errors, if there are measured values. A first state that is merely given does
    /// not count.
    pub(crate) fn errors_in_words(&self) -> Option<String> {
        let (mut totals, mut count, mut are_fractions) = ([0.0; 3], 0, true);
        for &at in &self.asked {
            let entry = &self.states.entries[at];
            if entry.after.is_none()
                && entry.stability == Stability::Any
                && entry.time.is_none_or(|time| time <= 0.0)
            {
                continue;
            }
            for &(node, measured) in &entry.levels {
                let tables = [
                    &self.prediction.levels,
                    self.prediction.network_levels(),
                    &self.prediction.on,
                ];
                for (total, table) in totals.iter_mut().zip(tables) {
                    *total += (table[at][node] - measured).powi(2);
                }
                are_fractions &= (0.0..=1.0).contains(&measured);
                count += 1;
            }
        }
        let [level, network, on] = totals.map(|total| total / count as f64);
        let mut text = format!("mean squared error: {level:.5} for level, ");
        if self.graded.is_some() {
            text += &format!("{network:.5} for network_level, ");
        }
        // `on` is a fraction, and amounts in other units cannot be compared with it.
        if are_fractions {
            text += &format!("{on:.5} for on, ");
        }
        (count > 0).then(|| format!("{text}over {}", counted(count, "measured value")))
    }

    pub(crate) fn extent(&self) -> String {
        let what = match &self.fates {
            Some((names, _)) => counted(names.len(), "fate"),
            None => counted(self.names.len(), "node"),
        };
        format!("{what} under {}", counted(self.asked.len(), "condition"))
    }

    pub(crate) fn heat_map(&self) -> Result<String, minijinja::Error> {
        let has_measured = self.asked.iter().any(|&at| !self.states.entries[at].levels.is_empty());
        let rows: Vec<&str> = self.asked.iter().map(|&at| self.states.name_of(at)).collect();
        let columns: Vec<&str> = self.names.iter().map(String::as_str).collect();
        let tile = |row: usize, node: NodeId| {
            let (entry, on) =
                (&self.states.entries[self.asked[row]], self.prediction.on[self.asked[row]][node]);
            // Amounts in other units are no fractions, and cannot be shown on the same scale.
            let measured = entry
                .levels
                .iter()
                .find(|level| level.0 == node && (0.0..=1.0).contains(&level.1))
                .map(|level| level.1);
            Tile {
                left: if has_measured { measured } else { Some(on) },
                right: Some(on),
                is_clamped: entry.clamp_on(node).is_some(),
                is_marked: false,
            }
        };
        // Where there are too many, the nodes that differ most between the conditions are shown.
        let spread = |node: NodeId| {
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
        let (tile, interest) =
            (&|row, column| tile(row, NodeId::new(column)), &|column| spread(NodeId::new(column)));
        HeatMap { rows: &rows, columns: &columns, tile, interest, key }.svg()
    }
}
