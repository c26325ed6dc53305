//! Groups and joins trials, with Polars. A call is meant for many trials; [`By::split`] then gives the
//! coarser levels for free.

use std::cmp::Ordering;

use polars::prelude::{Column, DataFrame, GroupsIndicator, NamedFrom, Series};

use super::axes::Axis;
use super::row::{Identity, Row};

/// A part of a trial's identity.
#[derive(Clone, Copy)]
pub(crate) enum By {
    Sweep,
    Model,
    Method,
    /// It is the same in another run, whatever the order of the methods.
    MethodName,
    Cell,
    /// The seed and the fold.
    Repeat,
}

/// `None` if all trials have the same value, as they do on most axes.
fn column<'a, V: PartialEq>(ids: &[&'a Identity], of: impl Fn(&'a Identity) -> V) -> Option<Column>
where
    Series: NamedFrom<Vec<V>, [V]>,
{
    let first = of(ids.first()?);
    let varies = ids.iter().any(|id| of(id) != first);
    varies.then(|| Column::new("".into(), ids.iter().map(|id| of(id)).collect::<Vec<V>>()))
}

impl By {
    fn columns(self, ids: &[&Identity]) -> Vec<Option<Column>> {
        let name = || column(ids, |id| id.method.name.as_str());
        match self {
            Self::Sweep => vec![column(ids, |id| id.sweep.as_str())],
            Self::Model => vec![column(ids, |id| id.model.as_str())],
            Self::Method => vec![column(ids, |id| id.method.position as u64), name()],
            Self::MethodName => vec![name()],
            Self::Cell => Axis::all()
                .map(|axis| column(ids, |id| id.cell.get(axis).to_bits()))
                .chain([
                    column(ids, |id| u64::from(id.cell.is_of_dataset)),
                    column(ids, |id| Some(id.cell.simulated?.sweep.as_str())),
                    column(ids, |id| Some(id.cell.simulated?.settings.as_str())),
                ])
                .collect(),
            Self::Repeat => vec![column(ids, |id| id.seed), column(ids, |id| id.fold)],
        }
    }

    fn compare(keys: &[Self], a: &Identity, b: &Identity) -> Ordering {
        let mut orders = keys.iter().map(|key| match key {
            Self::Sweep => a.sweep.cmp(&b.sweep),
            Self::Model => a.model.cmp(&b.model),
            Self::Method => a.method.cmp(&b.method),
            Self::MethodName => a.method.name.cmp(&b.method.name),
            Self::Cell => a.cell.cmp(&b.cell),
            Self::Repeat => (a.seed, a.fold).cmp(&(b.seed, b.fold)),
        });
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }

    /// The runs of groups that are alike in these keys, which must be the first that made the groups.
    pub(crate) fn split<'a, 'r>(
        keys: &'a [Self],
        groups: &'a [Vec<&'r Row>],
    ) -> impl Iterator<Item = &'a [Vec<&'r Row>]> {
        groups.chunk_by(|a, b| Self::compare(keys, &a[0].id, &b[0].id).is_eq())
    }
}

/// The items whose trials are alike in these keys. The groups are sorted by the keys, none is empty,
/// and each keeps the order of its items.
pub(crate) fn group_items<T: Copy>(
    items: &[T],
    id: impl Fn(&T) -> &Identity,
    keys: &[By],
) -> Vec<Vec<T>> {
    let ids: Vec<&Identity> = items.iter().map(&id).collect();
    let columns = keys.iter().flat_map(|key| key.columns(&ids)).flatten().collect();
    let (table, is_threaded, is_stable) = (DataFrame::empty(), false, true);
    // Polars refuses only if no column is left, and then all are alike.
    let Ok(found) = table.group_by_with_series(columns, is_threaded, is_stable) else {
        return if items.is_empty() { Vec::new() } else { vec![items.to_vec()] };
    };
    let members = |group| match group {
        GroupsIndicator::Idx((_, all)) => all.iter().map(|&at| items[at as usize]).collect(),
        GroupsIndicator::Slice([first, count]) => {
            items[first as usize..][..count as usize].to_vec()
        }
    };
    let mut groups: Vec<Vec<T>> = found.get_groups().iter().map(members).collect();
    groups.sort_by(|a, b| By::compare(keys, id(&a[0]), id(&b[0])));
    groups
}

pub(crate) fn group_by<'a>(
    rows: impl IntoIterator<Item = &'a Row>,
    keys: &[By],
) -> Vec<Vec<&'a Row>> {
    group_items(&Vec::from_iter(rows), |row| &row.id, keys)
}

/// The full outer join of two runs on the trial, whatever its sweep. Of a run's copies, the last counts.
pub(crate) fn join([old, new]: [&[Row]; 2]) -> Vec<[Option<&Row>; 2]> {
    let both: Vec<_> =
        old.iter().map(|row| (0, row)).chain(new.iter().map(|row| (1, row))).collect();
    let trials =
        group_items(&both, |it| &it.1.id, &[By::MethodName, By::Model, By::Cell, By::Repeat]);
    let last = |copies: &[(u8, _)], run| Some(copies.iter().rfind(|it| it.0 == run)?.1);
    trials.iter().map(|copies| [last(copies, 0), last(copies, 1)]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::row::tests::row;
    use crate::experiment::simulated::Simulated;
    use crate::support::grouping::grouped;
    use crate::support::testing::cases;

    #[test]
    fn the_groups_are_those_of_a_sorted_map() {
        for mut rng in cases(100) {
            let mut rows = Vec::new();
            for _ in 0..rng.below(4) * rng.below(20) {
                let mut row = row(["b", "a"][rng.below(2)], rng.below(3), rng.below(2) as u64, 0.0);
                let simulated = rng.coin().then(|| Simulated::new("main", Default::default()));
                row.id.cell = row.id.cell.with(Axis::Noise, rng.below(3) as f64);
                (row.id.cell.simulated, row.id.fold) = (simulated, rng.coin().then_some(0));
                rows.push(row);
            }
            let place = |row: &&Row| std::ptr::from_ref(*row);
            let places = |group: &Vec<&Row>| group.iter().map(place).collect::<Vec<_>>();
            let found = group_by(&rows, &[By::Sweep, By::Method, By::Model, By::Cell, By::Repeat]);
            let expected = grouped(&rows, |row| (&row.id.method, row.id.problem()));
            assert!(found.iter().map(places).eq(expected.values().map(places)));
            let (found, expected) =
                (group_by(&rows, &[By::Model]), grouped(&rows, |row| &row.id.model));
            assert!(found.iter().map(places).eq(expected.values().map(places)));
        }
    }
}
