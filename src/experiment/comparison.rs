//! Pairs the trials of two runs, and tells a real loss of accuracy from noise.

use std::collections::{BTreeMap, BTreeSet};

use super::axes::Cell;
use super::method::Method;
use super::row::{Outcome, Row};
use super::statistics::Spread;
use crate::inference::Status;
use crate::support::grouping::grouped;

/// The chance that any interval of a comparison wrongly lies above zero is at most half of this.
const FAMILY_ERROR: f64 = 0.05;

/// A figure of which less is better.
pub(crate) type Measure = fn(&Outcome) -> Option<f64>;

/// The change from the old run to the new in one cell, or in all of a method's.
pub(crate) struct Change {
    pub(crate) method: Method,
    pub(crate) cell: Option<Cell>,
    pub(crate) pairs: usize,
    /// The old and the new mean.
    pub(crate) means: Option<[f64; 2]>,
    /// Paired Student's t, for the difference of the means.
    pub(crate) interval: Option<[f64; 2]>,
    /// Pairs that were optimal and no longer are, or that ran and now fail.
    pub(crate) lost: usize,
}

impl Change {
    pub(crate) fn is_worse(&self) -> bool {
        self.interval.is_some_and(|[low, _]| low > 0.0)
    }
}

pub(crate) struct Comparison<'a> {
    pub(crate) changes: Vec<Change>,
    /// The trials that only the old run has, and those that only the new one has.
    pub(crate) unpaired: [Vec<&'a Row>; 2],
}

/// A trial pairs with the same trial whatever its sweep is called, and counts once.
pub(crate) fn compare<'a>(old: &'a [Row], new: &'a [Row], measure: Measure) -> Comparison<'a> {
    let by_trial = |rows: &'a [Row]| -> BTreeMap<_, &Row> {
        rows.iter()
            .map(|row| ((row.id.method, row.id.cell, &row.id.model, row.id.seed, row.id.fold), row))
            .collect()
    };
    let (old, new) = (by_trial(old), by_trial(new));
    let pairs: Vec<[&Row; 2]> =
        old.iter().filter_map(|(trial, &before)| Some([before, *new.get(trial)?])).collect();
    let mut groups =
        grouped(pairs.iter().copied(), |[row, _]| (row.id.method, false, Some(row.id.cell)));
    for (method, all) in grouped(pairs.iter().copied(), |[row, _]| row.id.method) {
        if all.iter().map(|[row, _]| row.id.cell).collect::<BTreeSet<_>>().len() > 1 {
            groups.insert((method, true, None), all);
        }
    }
    // Bonferroni's correction, or a sweep with many cells would fail by chance.
    let quantile = 1.0 - FAMILY_ERROR / 2.0 / groups.len().max(1) as f64;
    let alone = |own: &BTreeMap<_, &'a Row>, other: &BTreeMap<_, _>| {
        own.iter().filter(|(trial, _)| !other.contains_key(*trial)).map(|(_, row)| *row).collect()
    };
    Comparison {
        changes: groups
            .into_iter()
            .map(|((method, _, cell), pairs)| change(method, cell, &pairs, measure, quantile))
            .collect(),
        unpaired: [alone(&old, &new), alone(&new, &old)],
    }
}

fn change(
    method: Method,
    cell: Option<Cell>,
    pairs: &[[&Row; 2]],
    measure: Measure,
    quantile: f64,
) -> Change {
    let measured = pairs
        .iter()
        .filter_map(|[old, new]| Some((&old.id, [measure(&old.outcome)?, measure(&new.outcome)?])));
    // Cells of one model and seed share their rows, so they are one observation, not several.
    let units = grouped(measured, |(id, _)| (&id.model, id.seed, id.fold));
    let mean = |unit: &Vec<(_, [f64; 2])>, side: usize| {
        unit.iter().map(|(_, both)| both[side]).sum::<f64>() / unit.len() as f64
    };
    let over_units =
        |side: usize| Some(Spread::of(units.values().map(|unit| mean(unit, side)))?.mean);
    let interval = Spread::of(units.values().map(|unit| mean(unit, 1) - mean(unit, 0)))
        .and_then(|spread| spread.interval(quantile));
    let is_lost = |[old, new]: &&[&Row; 2]| {
        old.outcome.is(Status::Optimal) && !new.outcome.is(Status::Optimal)
            || new.outcome.has_failed() && !old.outcome.has_failed()
    };
    let means = over_units(0).zip(over_units(1)).map(<[f64; 2]>::from);
    Change {
        method,
        cell,
        pairs: pairs.len(),
        means,
        interval,
        lost: pairs.iter().filter(is_lost).count(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::row::Identity;

    fn run(distances: &[f64]) -> Vec<Row> {
        let row = |(seed, &distance): (u64, &f64)| Row {
            id: Identity {
                fold: None,
                sweep: "s".into(),
                model: "m".into(),
                method: Method::Bayes,
                cell: Cell::default(),
                seed,
            },
            outcome: Outcome {
                status: "optimal".into(),
                distance_percent: Some(distance),
                ..Outcome::default()
            },
        };
        (0..).zip(distances).map(row).collect()
    }

    #[test]
    fn the_interval_is_the_paired_t_interval() {
        // The differences 1, 2, 3, 2 have mean 2 and standard error 0.408; t(3) at 97.5% is 3.182.
        let (old, new) = (run(&[5.0, 1.0, 9.0, 3.0, 4.0]), run(&[6.0, 3.0, 12.0, 5.0]));
        let Comparison { changes, unpaired } = compare(&old, &new, |own| own.distance_percent);
        let [low, high] = changes[0].interval.unwrap();
        assert!(
            (low - 0.7008).abs() < 1e-3 && (high - 3.2992).abs() < 1e-3 && changes[0].is_worse()
        );
        assert_eq!(unpaired.map(|rows| rows.len()), [1, 0]);
        assert!(
            !compare(&old, &run(&[6.0, 0.5, 12.0, 2.0]), |own| own.distance_percent).changes[0]
                .is_worse()
        );
    }
}
