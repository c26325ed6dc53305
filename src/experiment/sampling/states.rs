//! The experiments that a trial does on the reference: perturbations, and time series.

use super::cells::Sequencer;
use super::{ROUNDING, asynchronous, happens};
use crate::experiment::axes::{Axis, Cell};
use crate::experiment::reference::Reference;
use crate::inference::Readout;
use crate::inference::simulator::CellBatch;
use crate::inference::{Clamps, Entry, How, Method, Problem, Settings, Stability, infer};
use crate::network::NodeId;
use crate::network::state::State;
use crate::network::wiring::Wiring;
use crate::prediction::outcomes::{Observer, Outcome, Precision};
use crate::prediction::{Predictor, Wanted};
use crate::support::random::{Seed, Stream};

/// Words of random mutants in a row with no stable state, after which there are taken to be none.
const BARREN_WORDS: usize = 8;
/// The random perturbations that a chosen design starts with, and the fewest in a later round.
const ROUND: usize = 4;
/// Candidates that each round weighs.
const CANDIDATES: usize = 512;

fn random_clamps(nodes: usize, count: usize, rng: &mut Stream) -> Clamps {
    let mut clamps = Clamps::new();
    while clamps.len() < count.min(nodes) {
        let clamp = (NodeId::new(rng.below(nodes)), rng.coin());
        clamps.extend(clamps.iter().all(|drawn| drawn.0 != clamp.0).then_some(clamp));
    }
    clamps.sort_unstable();
    clamps
}

/// Random mutants that have a stable state. A longer list only adds to a shorter one.
pub(crate) fn mutants(
    wiring: &Wiring,
    clamps: usize,
    count: usize,
    seed: Seed,
) -> Vec<(Clamps, Outcome)> {
    let (mut observer, mut found, mut barren) =
        (Observer::new(wiring, Precision::StableStates), Vec::new(), 0);
    for word in 0.. {
        if found.len() >= count || barren == BARREN_WORDS {
            break;
        }
        let draw = |lane: usize| {
            random_clamps(wiring.len(), clamps, &mut seed.child_number(64 * word + lane).stream())
        };
        let drawn: Vec<Clamps> = (0..64).map(draw).collect();
        let outcomes =
            observer.under(&drawn, &mut seed.child("states").child_number(word).stream());
        let before = found.len();
        found.extend(drawn.into_iter().zip(outcomes).filter(|(_, outcome)| outcome.is_stable));
        barren = if found.len() == before { barren + 1 } else { 0 };
    }
    found.truncate(count);
    found
}

/// Measures states of the reference on one panel of nodes, with errors.
pub(super) struct Lab<'a> {
    reference: &'a Reference,
    wiring: &'a Wiring,
    cell: Cell,
    seed: Seed,
    panel: Vec<NodeId>,
}

impl<'a> Lab<'a> {
    pub(super) fn new(
        reference: &'a Reference,
        wiring: &'a Wiring,
        cell: Cell,
        seed: Seed,
    ) -> Self {
        let mut panel: Vec<NodeId> = NodeId::all(wiring.len()).collect();
        seed.child("panel").stream().shuffle(&mut panel);
        panel.truncate(
            (cell.get(Axis::Measured) * panel.len() as f64 / 100.0 - ROUNDING).ceil() as usize
        );
        panel.sort_unstable();
        Self { reference, wiring, cell, seed, panel }
    }

    /// Adds the entry, with the panel's measurements of these fractions.
    fn record(&self, problem: &mut Problem, entry: Entry, fractions: &[f32]) -> Result<(), String> {
        let name = &problem.states.names[entry.state];
        // Each node has its own error, so that a larger panel only adds to a smaller one.
        let (mut errors, noise): (Stream, _) =
            (self.seed.child("errors").child(name).stream(), self.cell.get(Axis::Noise));
        let measure = |&fraction: &f32| match self.cell.readout() {
            Readout::State => f64::from((fraction > 0.5) != happens(&mut errors, noise)),
            _ => f64::from(fraction) + errors.normal() * noise / 100.0,
        };
        let values: Vec<f64> = fractions.iter().map(measure).collect();
        let measured = self.panel.iter().filter(|&&node| entry.clamp_on(node).is_none());
        let levels = measured.map(|&node| (node, values[node])).collect();
        let entry = Entry { levels, ..entry };
        problem.states.add(entry, problem.graph.names()).map_err(|error| error.to_string())
    }

    fn sequencer(&self) -> Option<Sequencer<'_>> {
        (self.cell.count(Axis::Cells) > 0)
            .then(|| Sequencer::new(self.wiring, &self.panel, self.cell, self.seed))
    }

    /// The control of a screen, or without perturbations the lineages.
    pub(super) fn add_wild_type_cells(&self, problem: &mut Problem) -> Result<(), String> {
        match self.sequencer() {
            None => Ok(()),
            Some(sequencer) if self.cell.count(Axis::Perturbations) == 0 => {
                sequencer.add_lineages(problem)
            }
            Some(sequencer) => sequencer.add_settled(problem, "control", Clamps::new()),
        }
    }

    fn levels(&self, state: &State) -> Vec<f32> {
        NodeId::all(self.wiring.len()).map(|node| f32::from(state.get(node))).collect()
    }

    /// `step` gives the present fractions, and moves on. The clamps hold after the first state.
    fn record_series(
        &self,
        problem: &mut Problem,
        series: usize,
        (clamps, how): (&[(NodeId, bool)], How),
        mut step: impl FnMut() -> Vec<f32>,
    ) -> Result<(), String> {
        let mut after = None;
        for at in 0..=self.cell.count(Axis::SeriesSteps) {
            let state = problem.states.id(&format!("series{series}_t{at}"));
            let clamps = if at == 0 { Clamps::new() } else { clamps.to_vec() };
            let time = (self.cell.readout() == Readout::Population).then_some(at as f64);
            let entry =
                Entry { stability: Stability::Any, after, time, ..Entry::stable(state, clamps) };
            self.record(problem, entry, &step())?;
            after = Some((state, how));
        }
        Ok(())
    }

    pub(super) fn add_series(&self, problem: &mut Problem) -> Result<(), String> {
        let (network, nodes) = (&self.reference.network, self.wiring.len());
        let untreated = (self.cell.readout() == Readout::Population).then(|| {
            CellBatch::settled(self.wiring, &[], &mut self.seed.child("untreated").stream())
        });
        for series in 0..self.cell.count(Axis::Series) {
            let mut rng = self.seed.child("series").child_number(series).stream();
            if let Some(mut cell_batch) = untreated.clone() {
                // It is treated with random clamps. A unit of time updates each node once, on average.
                let clamps = random_clamps(nodes, self.cell.count(Axis::Clamps), &mut rng);
                self.record_series(problem, series, (&clamps, How::Reach), || {
                    let fractions = cell_batch.fractions();
                    cell_batch.clamp(&clamps);
                    cell_batch.age(1, &mut rng);
                    fractions
                })?;
            } else if self.cell.is_asynchronous() {
                // Snapshots of a run from a random state, between which a quarter of the nodes change.
                let mut state = asynchronous::random_state(nodes, &mut rng);
                self.record_series(problem, series, (&[], How::Reach), || {
                    let levels = self.levels(&state);
                    asynchronous::walk(network, &mut state, &[], nodes.div_ceil(4), &mut rng);
                    levels
                })?;
            } else {
                let mut on: Vec<u64> = (0..nodes).map(|_| rng.word()).collect();
                let mut scratch = Vec::new();
                self.record_series(problem, series, (&[], How::Steps(1)), || {
                    let levels = on.iter().map(|word| (word & 1) as f32).collect();
                    let output = |node| self.wiring.output(node, &on, &mut scratch);
                    on = NodeId::all(nodes).map(output).collect();
                    levels
                })?;
            }
        }
        Ok(())
    }

    /// Measures the mutant of this number. `stable` is one of its stable states.
    fn add_mutant(
        &self,
        problem: &mut Problem,
        number: usize,
        clamps: Clamps,
        stable: State,
    ) -> Result<(), String> {
        let name = format!("mutant{number}");
        if let Some(sequencer) = self.sequencer() {
            return sequencer.add_settled(problem, &name, clamps);
        }
        let rng = |purpose| self.seed.child(purpose).child_number(number).stream();
        let fractions = match self.cell.readout() {
            Readout::State if self.cell.is_asynchronous() => {
                let (network, starts) =
                    (&self.reference.network, self.reference.stable_states().unwrap_or_default());
                let end = asynchronous::settle(network, starts, &clamps, &mut rng("runs"));
                self.levels(&end.unwrap_or(stable))
            }
            Readout::State => self.levels(&stable),
            _ => CellBatch::settled(self.wiring, &clamps, &mut rng("cells")).fractions(),
        };
        let entry = Entry::stable(problem.states.id(&name), clamps);
        self.record(problem, entry, &fractions)
    }

    pub(super) fn add_perturbations(
        &self,
        problem: &mut Problem,
        settings: &Settings,
    ) -> Result<(), String> {
        let [count, clamps] = [Axis::Perturbations, Axis::Clamps].map(|axis| self.cell.count(axis));
        let random = mutants(self.wiring, clamps, count, self.seed.child("perturbations"));
        if random.len() < count {
            return Err(
                "the model's mutants have no stable state; clamp more nodes, or use `series`"
                    .to_owned(),
            );
        }
        let (mut random, mut done, mut barren) = (random.into_iter(), 0, Vec::new());
        while done < count {
            let size = if self.cell.is_chosen() {
                (done / 32 * ROUND + ROUND).min(count - done)
            } else {
                count
            };
            let mut round = if done > 0 {
                self.chosen(problem, settings, size, &mut barren)?
            } else {
                Vec::new()
            };
            // Where nothing left would teach anything, a random experiment is as good as any.
            round.extend(random.by_ref().take(size - round.len()));
            for (clamps, outcome) in round {
                self.add_mutant(problem, done, clamps, outcome.state)?;
                done += 1;
            }
        }
        Ok(())
    }

    /// Up to `size` experiments as `suggest` picks them. One that has no stable state joins the
    /// `barren` and gives way to the next, as a random one would.
    fn chosen(
        &self,
        problem: &Problem,
        settings: &Settings,
        size: usize,
        barren: &mut Vec<Clamps>,
    ) -> Result<Vec<(Clamps, Outcome)>, String> {
        let seed = self.seed.child("round").child_number(problem.states.entries.len());
        let settings = settings.with(|it| {
            it.method = Method::Bayes;
            it.seed = seed.value();
        });
        let solution = infer(problem, &settings).map_err(|error| error.to_string())?;
        let mut predictor =
            Predictor { measured: self.panel.clone(), ..Predictor::new(problem, &solution) }
                .following(&settings);
        if !predictor.is_posterior {
            return Ok(Vec::new());
        }
        predictor.done.extend(barren.iter().cloned());
        predictor.done.sort_unstable();
        let mut wanted = Wanted::default();
        (wanted.count, wanted.clamps) = (2 * size, self.cell.count(Axis::Clamps));
        let among: Vec<NodeId> = problem.graph.nodes().collect();
        let ranked = predictor
            .choose(&among, &wanted, CANDIDATES, seed)
            .map_err(|error| error.to_string())?;
        let outcomes = Observer::new(self.wiring, Precision::Full)
            .under(&ranked, &mut seed.child("states").stream());
        let mut round = Vec::new();
        for (clamps, outcome) in ranked.into_iter().zip(outcomes) {
            if round.len() == size {
                break;
            }
            if outcome.is_stable { round.push((clamps, outcome)) } else { barren.push(clamps) }
        }
        Ok(round)
    }
}
