//! Averages the networks' forecasts as they come.

use super::forecast::Forecast;
use super::rounded;

/// The parts of a sample whose means give a prediction's error: each half of each chain.
const BATCHES: usize = 8;

/// For each entry and node.
type Table = Vec<Vec<f64>>;

/// The mean over networks, and its error by the means of batches.
pub(super) struct Means {
    count: usize,
    done: usize,
    on: Table,
    levels: Table,
    /// The sum of `on` when the batch began, and of the squares of the batches' means.
    before: Table,
    squares: Table,
    batch_start: usize,
}

pub(super) fn add_to<T: Copy + Into<f64>>(sums: &mut Table, values: &[Vec<T>]) {
    for (sums, values) in sums.iter_mut().zip(values) {
        sums.resize(values.len(), 0.0);
        sums.iter_mut().zip(values).for_each(|(sum, &value)| *sum += value.into());
    }
}

impl Means {
    pub(super) fn new(entries: usize, count: usize) -> Self {
        let [on, levels, before, squares] = std::array::from_fn(|_| vec![Vec::new(); entries]);
        Self { count, done: 0, on, levels, before, squares, batch_start: 0 }
    }

    pub(super) fn add(&mut self, forecast: &Forecast) {
        add_to(&mut self.on, &forecast.on);
        add_to(&mut self.levels, &forecast.levels);
        self.done += 1;
        if self.count < BATCHES
            || self.done * BATCHES / self.count == (self.done - 1) * BATCHES / self.count
        {
            return;
        }
        let size = (self.done - std::mem::replace(&mut self.batch_start, self.done)) as f64;
        for ((on, before), squares) in self.on.iter().zip(&mut self.before).zip(&mut self.squares) {
            before.resize(on.len(), 0.0);
            squares.resize(on.len(), 0.0);
            for ((on, before), square) in on.iter().zip(before).zip(squares) {
                *square += (on - std::mem::replace(before, *on)).powi(2) / size;
            }
        }
    }

    /// `on`, the levels, and the errors of `on`.
    pub(super) fn finish(mut self) -> (Table, Table, Table) {
        let count = self.count as f64;
        for (on, squares) in self.on.iter().zip(&mut self.squares) {
            for (sum, square) in on.iter().zip(squares) {
                let spread = (*square / count - (sum / count).powi(2)).max(0.0);
                *square = rounded((spread / (BATCHES - 1) as f64).sqrt());
            }
        }
        self.on.iter_mut().flatten().for_each(|sum| *sum = rounded(*sum / count));
        self.levels.iter_mut().flatten().for_each(|sum| *sum /= count);
        (self.on, self.levels, self.squares)
    }
}
