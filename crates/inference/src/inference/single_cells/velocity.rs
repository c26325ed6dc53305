//! Where each cell of a series is heading, from the cells that are most like it before and after.

use pulp::Arch;

use super::expression::{Expression, Matrix, mean};
use super::tuning;
use crate::inference::States;

/// A rule acts with a delay, so it links what its regulators were to what its target will be.
pub(super) struct Shifted {
    pub(super) earlier: Matrix,
    pub(super) later: Matrix,
}

/// Some cells, as a matrix of their own.
pub(super) struct Neighbourhood(Matrix);

impl Neighbourhood {
    pub(super) fn new(levels: &Matrix, mut cells: Vec<usize>) -> Self {
        // Cells are in random order, so the first are a fair sample.
        cells.sort_unstable();
        cells.truncate(tuning::SEARCHED_CELLS);
        Self(levels.iter().map(|row| cells.iter().map(|&cell| row[cell]).collect()).collect())
    }

    fn mean(&self, gene: usize) -> f32 {
        self.0[gene].iter().sum::<f32>() / self.0[gene].len() as f32
    }

    /// For each gene, the mean of the cells that are nearest to `point`.
    pub(super) fn near(&self, point: &[f32]) -> Vec<f32> {
        let mut distances = vec![0.0f32; self.0[0].len()];
        Arch::new().dispatch(
            #[inline(always)]
            || {
                for (row, centre) in self.0.iter().zip(point) {
                    for (distance, level) in distances.iter_mut().zip(row) {
                        *distance += (level - centre) * (level - centre);
                    }
                }
            },
        );
        let mut nearest: Vec<usize> = (0..distances.len()).collect();
        let count = tuning::NEIGHBOURS.min(nearest.len());
        nearest.select_nth_unstable_by_key(count - 1, |&cell| (distances[cell].to_bits(), cell));
        nearest.truncate(count);
        nearest.sort_unstable();
        let mean =
            |row: &Vec<f32>| nearest.iter().map(|&cell| row[cell]).sum::<f32>() / count as f32;
        self.0.iter().map(mean).collect()
    }
}

/// The entries that `links` lead to from `entry` in up to so many steps, by their distance.
fn reached(links: &[Vec<usize>], entry: usize, steps: usize) -> Vec<Vec<usize>> {
    let next = |entries: &Vec<usize>| {
        let next: Vec<usize> = entries.iter().flat_map(|&at| &links[at]).copied().collect();
        (!next.is_empty()).then_some(next)
    };
    std::iter::successors(next(&vec![entry]), next).take(steps).collect()
}

/// The fraction of the variance that lies between the groups. Where it is low, the cells of a group are
/// at many stages, and the group's trend says little of each.
fn synchrony(members: &[Vec<usize>], levels: &Matrix) -> f32 {
    let (mut between, mut total) = (0.0, 0.0);
    for row in levels {
        let overall = mean(row.iter().copied()).unwrap_or(0.0);
        total += row.iter().map(|level| (level - overall).powi(2)).sum::<f32>();
        for cells in members {
            let of_group = mean(cells.iter().map(|&cell| row[cell])).unwrap_or(overall);
            between += cells.len() as f32 * (of_group - overall).powi(2);
        }
    }
    if total > 0.0 { between / total } else { 0.0 }
}

impl Shifted {
    /// `levels` have no missing value.
    pub(super) fn new(states: &States, expression: &Expression, levels: &Matrix) -> Self {
        let (members, count) = (&expression.members, states.entries.len());
        let lineage_lead = tuning::LINEAGE_LEAD * synchrony(members, levels);
        let mut entry_of = vec![None; states.names.len()];
        for (at, entry) in
            states.entries.iter().enumerate().filter(|&(at, _)| !members[at].is_empty())
        {
            entry_of[entry.state] = Some(at);
        }
        let (mut before, mut after) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        for &at in entry_of.iter().flatten() {
            if let Some(from) = states.entries[at].after.and_then(|(from, _)| entry_of[from]) {
                before[at].push(from);
                after[from].push(at);
            }
        }
        let mut shifted = Self { earlier: levels.clone(), later: levels.clone() };
        for entry in (0..count).filter(|&at| before[at].len() + after[at].len() > 0) {
            let [past, future] = [&before, &after].map(|links| {
                let mut entries = reached(links, entry, tuning::WINDOW).concat();
                entries.extend(entries.is_empty().then_some(entry));
                Neighbourhood::new(
                    levels,
                    entries.iter().flat_map(|&at| &members[at]).copied().collect(),
                )
            });
            let trend: Vec<f32> =
                (0..levels.len()).map(|gene| future.mean(gene) - past.mean(gene)).collect();
            for &cell in &members[entry] {
                let point: Vec<f32> = levels.iter().map(|row| row[cell]).collect();
                let (from, to) = (past.near(&point), future.near(&point));
                for (gene, level) in point.into_iter().enumerate() {
                    let velocity = to[gene] - from[gene];
                    shifted.earlier[gene][cell] = (level - tuning::LAG * velocity).clamp(0.0, 1.0);
                    shifted.later[gene][cell] =
                        level + tuning::LEAD * velocity + lineage_lead * trend[gene];
                }
            }
        }
        shifted
    }
}
