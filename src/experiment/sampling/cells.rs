//! Simulated single-cell sequencing: cells run the reference asynchronously, and give noisy counts.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::happens;
use crate::experiment::axes::{Axis, Cell};
use crate::formats::cells::{USUAL_BINS, binned};
use crate::inference::simulator::CellBatch;
use crate::inference::{Clamps, Entry, How, Problem, Stability};
use crate::network::NodeId;
use crate::network::cell_group::{CellGroup, SingleCell, normalised, quota};
use crate::network::state::State;
use crate::network::wiring::Wiring;
use crate::support::random::{Seed, Stream};

/// At the usual depth: the mean count of a gene that is off, the range of what being on adds to it, and
/// the count of all the genes outside the network.
const OFF_COUNT: f64 = 0.2;
const ON_COUNTS: [f64; 2] = [2.0, 10.0];
const OTHER_COUNTS: f64 = 2000.0;
/// The standard deviation of the logarithm of a cell's depth.
const DEPTH_SPREAD: f64 = 0.4;
/// A differentiating cell is sampled within so many updates of each node, on average.
const DURATION: usize = 8;
/// The standard deviation of the error of a pseudotime, which runs from 0 to 1.
const PSEUDOTIME_ERROR: f64 = 0.1;
/// The commonest final states are the lineages, if each has this fraction of the cells.
const MOST_LINEAGES: usize = 5;
const RAREST_LINEAGE: f64 = 0.04;

pub(super) struct Sequencer<'a> {
    wiring: &'a Wiring,
    panel: Arc<[NodeId]>,
    /// For each node, what being on adds to its mean count.
    on_counts: Vec<f64>,
    cell: Cell,
    seed: Seed,
}

/// By multiplying uniform draws, which is quick for means as small as these.
fn poisson(mean: f64, rng: &mut Stream) -> f64 {
    let (mut count, mut product, least) = (0.0, rng.unit(), libm::exp(-mean));
    while product > least {
        (count, product) = (count + 1.0, product * rng.unit());
    }
    count
}

/// For each cell, the position of its lineage: that whose final state is nearest its own.
fn lineages(ends: &[State], nodes: usize) -> Vec<usize> {
    let mut counts = BTreeMap::new();
    ends.iter().for_each(|end| *counts.entry(end).or_insert(0) += 1);
    let mut common = Vec::from_iter(counts);
    common.sort_by_key(|&(_, count)| Reverse(count));
    let frequent =
        common.iter().filter(|end| f64::from(end.1) >= RAREST_LINEAGE * ends.len() as f64).count();
    common.truncate(frequent.clamp(1, MOST_LINEAGES));
    let nearest = |end: &State| {
        let distance = |&at: &usize| {
            NodeId::all(nodes).filter(|&node| common[at].0.get(node) != end.get(node)).count()
        };
        (0..common.len()).min_by_key(distance).unwrap_or(0)
    };
    ends.iter().map(nearest).collect()
}

impl<'a> Sequencer<'a> {
    pub(super) fn new(wiring: &'a Wiring, panel: &[NodeId], cell: Cell, seed: Seed) -> Self {
        let (seed, [least, most]) = (seed.child("single cells"), ON_COUNTS);
        let mut rng = seed.child("genes").stream();
        let on_counts = (0..wiring.len()).map(|_| least + (most - least) * rng.unit()).collect();
        Self { wiring, panel: panel.into(), on_counts, cell, seed }
    }

    /// Each 64 cells have a seed of their own, so that more cells only add to fewer.
    fn batches(&self, name: &str) -> impl Iterator<Item = (CellBatch<'a>, Stream)> {
        let seed = self.seed.child(name);
        (0..self.cell.count(Axis::Cells).div_ceil(64)).map(move |number| {
            let mut rng = seed.child_number(number).stream();
            (CellBatch::new(self.wiring, 1, &mut rng), rng)
        })
    }

    fn sequence(&self, state: &State, time: Option<f64>, seed: Seed) -> SingleCell {
        let (mut rng, mut losses) = (seed.stream(), seed.child("dropout").stream());
        let (depth, dropout) =
            (libm::exp(DEPTH_SPREAD * rng.normal()), self.cell.get(Axis::Dropout));
        let mut counts = Vec::new();
        for node in NodeId::all(self.wiring.len()) {
            let mean = OFF_COUNT + if state.get(node) { self.on_counts[node] } else { 0.0 };
            let count = poisson(depth * mean, &mut rng);
            counts.push(if happens(&mut losses, dropout) { 0.0 } else { count });
        }
        let total = (depth * OTHER_COUNTS * (1.0 - dropout / 100.0)).ceil().max(1.0)
            + counts.iter().sum::<f64>();
        let values =
            self.panel.iter().map(|&node| normalised(counts[node], total) as f32).collect();
        SingleCell { values, depth: Some(total as f32), time, weight: 1.0 }
    }

    /// As the reader of cells pools them, it gives a group its means and keeps up to `most` of its cells.
    fn add(
        &self,
        problem: &mut Problem,
        entry: Entry,
        mut cells: Vec<SingleCell>,
        most: usize,
    ) -> Result<(), String> {
        let size = cells.len();
        let mean = |gene: usize| {
            cells.iter().map(|cell| f64::from(cell.values[gene])).sum::<f64>() / size as f64
        };
        let levels =
            self.panel.iter().enumerate().map(|(gene, &node)| (node, mean(gene))).collect();
        self.seed.child("kept").stream().shuffle(&mut cells);
        cells.truncate(most);
        let group =
            CellGroup { nodes: self.panel.clone(), cells, size, is_cluster: entry.time.is_some() };
        let entry = Entry { levels, cells: Some(Arc::new(group)), ..entry };
        problem.states.add(entry, problem.graph.names()).map_err(|error| error.to_string())
    }

    /// Cells that have settled from random states under these clamps.
    pub(super) fn add_settled(
        &self,
        problem: &mut Problem,
        name: &str,
        clamps: Clamps,
    ) -> Result<(), String> {
        let (count, mut cells) = (self.cell.count(Axis::Cells), Vec::new());
        for (mut batch, mut rng) in self.batches(name) {
            batch.clamp(&clamps);
            batch.settle(&mut rng);
            cells.extend(
                (0..64).map(|cell| self.sequence(&batch.state(cell), None, Seed::new(rng.word()))),
            );
        }
        cells.truncate(count);
        let most = quota(&vec![count; self.cell.count(Axis::Perturbations) + 1], self.panel.len());
        let entry = Entry::stable(problem.states.id(name), clamps);
        self.add(problem, entry, cells, most)
    }

    /// Cells that start in random states, and are each sampled at a random time on the way to their fate.
    pub(super) fn add_lineages(&self, problem: &mut Problem) -> Result<(), String> {
        let (steps, mut cells, mut ends) = (DURATION * self.wiring.len(), Vec::new(), Vec::new());
        for (mut batch, mut rng) in self.batches("wild type") {
            let mut due: Vec<usize> = (0..64).map(|_| rng.below(steps)).collect();
            due.sort_unstable();
            let (mut sampled, mut step) = (Vec::new(), 0);
            for (cell, &due) in due.iter().enumerate() {
                (step..due).for_each(|_| batch.step_one(&mut rng));
                step = due;
                let time = due as f64 / steps as f64 + PSEUDOTIME_ERROR * rng.normal();
                sampled.push((
                    cell,
                    self.sequence(&batch.state(cell), Some(time), Seed::new(rng.word())),
                ));
            }
            batch.settle(&mut rng);
            rng.shuffle(&mut sampled);
            for (cell, sampled) in sampled {
                cells.push(sampled);
                ends.push(batch.state(cell));
            }
        }
        ends.truncate(self.cell.count(Axis::Cells));
        let mut members = vec![Vec::new(); MOST_LINEAGES];
        for (at, lineage) in lineages(&ends, self.wiring.len()).into_iter().enumerate() {
            members[lineage].push((cells[at].time.unwrap_or(0.0), at));
        }
        let series: Vec<_> =
            members.into_iter().map(|members| binned(members, USUAL_BINS)).collect();
        let sizes: Vec<usize> = series.iter().flatten().map(|bin| bin.1.len()).collect();
        let most = quota(&sizes, self.panel.len());
        for (lineage, bins) in series.into_iter().enumerate() {
            let mut after = None;
            for (time, (_, members)) in bins.into_iter().enumerate() {
                let state = problem.states.id(&format!("lineage{lineage}_t{time}"));
                let (stability, time) = (Stability::Any, Some(time as f64));
                let entry = Entry { stability, time, after, ..Entry::stable(state, Clamps::new()) };
                self.add(
                    problem,
                    entry,
                    members.iter().map(|&(_, at)| cells[at].clone()).collect(),
                    most,
                )?;
                after = Some((state, How::Reach));
            }
        }
        Ok(())
    }
}
