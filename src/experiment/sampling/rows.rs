//! The truth-table rows that a trial sees.

use smallvec::smallvec;

use super::{happens, rounded, stream_of};
use crate::experiment::axes::{Axis, Cell};
use crate::inference::{InferError, Problem, Readout, Row, Settings};
use crate::network::{ByNode, Network, NodeId};
use crate::prediction;
use crate::support::limits::TABLE_IN_DEGREE;
use crate::support::random::{Seed, Stream};

/// The rounds in which rows are chosen. Each sees the answers to those before it.
const ROUNDS: usize = 12;
/// A wide rule counts as having this many rows, which are drawn at random.
const WIDE_ROWS: usize = 1 << 10;

/// Answers questions on one node's rule, with the cell's blanks and errors.
struct Oracle<'a> {
    network: &'a Network,
    node: NodeId,
    cell: Cell,
    candidates: usize,
    /// For each of the reference's regulators, its position among the graph's, if it has one.
    places: Vec<Option<usize>>,
    blanks: Stream,
    flips: Stream,
    /// For the rows of a wide rule, and for the regulators that the graph lacks.
    coins: Stream,
}

impl<'a> Oracle<'a> {
    fn new(network: &'a Network, problem: &Problem, node: NodeId, cell: Cell, seed: Seed) -> Self {
        let places = network.rules()[node]
            .regulators
            .iter()
            .map(|&source| problem.graph.input(node, source));
        let [blanks, flips, coins] =
            ["missing", "noise", "coins"].map(|purpose| stream_of(network, node, seed, purpose));
        let candidates = problem.graph.regulations(node).len();
        Self { network, node, cell, candidates, places: places.collect(), blanks, flips, coins }
    }

    /// Rows are those of the table over all candidate regulators, so that neither their number nor
    /// their pattern tells the true ones from decoys.
    fn table_rows(&self) -> usize {
        if self.candidates <= TABLE_IN_DEGREE { 1 << self.candidates } else { WIDE_ROWS }
    }

    fn count(&self) -> usize {
        rounded(self.cell.get(Axis::Profile), self.table_rows())
    }

    /// `row` is one of the table over the graph's regulators. For a wide rule, it is drawn anew.
    fn answer(&mut self, problem: &mut Problem, row: u32) {
        let is_wide = self.candidates > TABLE_IN_DEGREE;
        let value = |input| if is_wide { self.coins.coin() } else { row >> input & 1 == 1 };
        let values: Vec<bool> = (0..self.candidates).map(value).collect();
        let inputs: Vec<bool> = self
            .places
            .iter()
            .map(|place| place.map_or_else(|| self.coins.coin(), |at| values[at]))
            .collect();
        let output = self.network.rules()[self.node].output(|input| inputs[input]);
        let missing = self.cell.get(Axis::Missing);
        let when = values
            .iter()
            .map(|&value| (!happens(&mut self.blanks, missing)).then_some(value))
            .collect();
        problem.rows[self.node].push(Row {
            when,
            value: output != happens(&mut self.flips, self.cell.get(Axis::Noise)),
        });
    }

    fn answer_random_rows(&mut self, problem: &mut Problem, mut rng: Stream) {
        let mut rows: Vec<u32> = (0..self.table_rows() as u32).collect();
        rng.shuffle(&mut rows);
        for &row in &rows[..self.count()] {
            self.answer(problem, row);
        }
    }
}

pub(super) fn add(
    problem: &mut Problem,
    network: &Network,
    cell: Cell,
    seed: Seed,
    settings: &Settings,
) -> Result<(), InferError> {
    // Populations take no rows, so there even a constant is left to the data.
    if cell.readout() == Readout::Population {
        return Ok(());
    }
    let mut oracles = Vec::new();
    for (node, rule) in network.rules().iter().by_node() {
        if rule.regulators.is_empty() {
            // A fixed input is a condition of the experiment, and so is always known.
            problem.rows[node].push(Row {
                when: smallvec![None; problem.graph.regulations(node).len()],
                value: rule.output(|_| false),
            });
        } else if cell.get(Axis::Profile) > 0.0 {
            oracles.push(Oracle::new(network, problem, node, cell, seed));
        }
    }
    let is_narrow =
        problem.graph.nodes().all(|node| problem.graph.regulations(node).len() <= TABLE_IN_DEGREE);
    if !(cell.is_chosen() && is_narrow) || oracles.is_empty() {
        for mut oracle in oracles {
            oracle.answer_random_rows(problem, stream_of(network, oracle.node, seed, "rows"));
        }
        return Ok(());
    }
    let mut asked = vec![Vec::new(); network.rules().len()];
    for round in 1..=ROUNDS {
        let mut counts = vec![0; asked.len()];
        for oracle in &oracles {
            // The first rows teach the most, so the first rounds are the smallest.
            let due =
                (oracle.count() * round * round / (ROUNDS * ROUNDS)).max(round).min(oracle.count());
            counts[oracle.node] = due - asked[oracle.node].len();
        }
        let chosen =
            prediction::rows::choose(problem, settings, &counts, &asked, seed.child_number(round))?;
        for oracle in &mut oracles {
            for &row in &chosen[oracle.node] {
                oracle.answer(problem, row);
                asked[oracle.node].push(row);
            }
        }
    }
    Ok(())
}
