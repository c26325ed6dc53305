//! Who beats whom: paired comparisons and ranks of the methods, with the model or data set as the unit.

use std::sync::Arc;

use super::contender::Label;
use super::groups::{By, group_by};
use super::metrics::Metric;
use super::row::Row;
use super::statistics::{Fraction, Spread, chance, mean};
use crate::support::average::average;

/// Means that differ by less, relative to their size, differ only by rounding.
const TIE: f64 = 1e-12;

/// With more methods, their pairs would fill the memory, so each is compared only with the best.
pub(crate) const MOST_PAIRED: usize = 32;

/// Two methods on the problems that both answered.
pub(crate) struct Comparison {
    pub(crate) first: Arc<Label>,
    pub(crate) second: Arc<Label>,
    /// Each method's mean over the units.
    pub(crate) means: [f64; 2],
    /// The chance level, averaged in the same way.
    pub(crate) chance: Option<f64>,
    /// The problems that both answered, and those that either did.
    pub(crate) problems: [usize; 2],
    /// Of first minus second, over the units.
    pub(crate) differences: Spread,
    /// Of the paired t test, with Holm's correction within the contest.
    pub(crate) p_value: Option<f64>,
    /// The units on which the first is better, as good, and worse.
    pub(crate) record: [usize; 3],
}

impl Comparison {
    /// The 95% paired t interval of the difference. It is not corrected.
    pub(crate) fn interval(&self) -> Option<[f64; 2]> {
        self.differences.interval(0.975).filter(|_| !self.differences.is_degenerate())
    }
}

pub(crate) struct Standing {
    pub(crate) method: Arc<Label>,
    pub(crate) mean_rank: f64,
    pub(crate) answered_share: f64,
    /// Over the units, of the problems that it answered.
    pub(crate) mean: Option<f64>,
    pub(crate) chance: Option<f64>,
}

/// The methods on one metric.
pub(crate) struct Contest {
    pub(crate) sweep: String,
    pub(crate) metric: &'static Metric,
    /// In the order of the experiment file: each pair of methods, or among many, each with the best.
    pub(crate) comparisons: Vec<Comparison>,
    /// From the best. Empty for a metric on which methods are not ranked.
    pub(crate) standings: Vec<Standing>,
}

/// The trials of one sweep side by side.
struct Field<'a> {
    /// For each method and each of its units, the trials.
    methods: Vec<&'a [Vec<&'a Row>]>,
    /// For each unit and each of its problems, the trial of each method.
    units: Vec<Vec<Vec<Option<&'a Row>>>>,
}

/// For each sweep, and each metric that has a direction and some value.
pub(crate) fn contests(rows: &[Row], metrics: &[&'static Metric]) -> Vec<Contest> {
    let entries = group_by(rows, &[By::Sweep, By::Method, By::Model]);
    let problems = group_by(rows, &[By::Sweep, By::Model, By::Cell, By::Repeat]);
    let mut contests = Vec::new();
    for (entries, problems) in
        By::split(&[By::Sweep], &entries).zip(By::split(&[By::Sweep], &problems))
    {
        let (sweep, field) = (&entries[0][0].id.sweep, Field::new(entries, problems));
        contests.extend(metrics.iter().filter_map(|metric| field.contest(sweep, metric)));
    }
    contests
}

impl<'a> Field<'a> {
    /// From the trials by method and unit, and by problem.
    fn new(entries: &'a [Vec<&'a Row>], problems: &[Vec<&'a Row>]) -> Self {
        let methods: Vec<_> = By::split(&[By::Method], entries).collect();
        let side_by_side = |rows: &Vec<&'a Row>| {
            let mut trials = vec![None; methods.len()];
            for &row in rows {
                trials[methods.partition_point(|it| it[0][0].id.method < row.id.method)] =
                    Some(row);
            }
            trials
        };
        let units = By::split(&[By::Model], problems);
        let units = units.map(|unit| unit.iter().map(side_by_side).collect()).collect();
        Self { methods, units }
    }

    fn label(&self, method: usize) -> &Arc<Label> {
        &self.methods[method][0][0].id.method
    }

    fn contest(&self, sweep: &str, metric: &'static Metric) -> Option<Contest> {
        let sign = metric.better?.loss_sign();
        let outcomes =
            |method: usize| self.methods[method].iter().flatten().map(|row| &row.outcome);
        let has_value = |method: usize| outcomes(method).any(|it| it.get(metric).is_some());
        let measured: Vec<usize> =
            (0..self.methods.len()).filter(|&method| has_value(method)).collect();
        measured.first()?;
        // A method whose answers are of another kind does not take part. One with no answer does.
        let never_answers = |method: usize| !outcomes(method).any(|it| it.has_answer());
        let entrants: Vec<usize> = (0..self.methods.len())
            .filter(|&method| measured.binary_search(&method).is_ok() || never_answers(method))
            .collect();
        let mut standings = self.rank(&entrants, metric, sign);
        let best = &standings.first()?.method;
        let is_best = |method: usize| self.label(method).position == best.position;
        let mut comparisons = Vec::new();
        for (position, &first) in measured.iter().enumerate() {
            for &second in &measured[position + 1..] {
                if measured.len() <= MOST_PAIRED || is_best(first) || is_best(second) {
                    comparisons.extend(self.compare([first, second], metric, sign));
                }
            }
        }
        // The best is chosen by the same data, so the pairs that are left out count too.
        let all_pairs = measured.len() * (measured.len() - 1) / 2;
        correct(&mut comparisons, if measured.len() > MOST_PAIRED { all_pairs } else { 0 });
        standings.retain(|_| metric.is_ranked);
        Some(Contest { sweep: sweep.to_owned(), metric, comparisons, standings })
    }

    /// `sign` is 1 where lower is better, and -1 otherwise.
    fn compare(&self, pair: [usize; 2], metric: &Metric, sign: f64) -> Option<Comparison> {
        let (mut unit_means, mut chances): (Vec<[f64; 2]>, _) = (Vec::new(), Vec::new());
        let mut counts = [0; 2];
        for problems in &self.units {
            let mut sides = [Vec::new(), Vec::new()];
            for trials in problems {
                let measured = pair
                    .map(|method| trials[method].filter(|row| row.outcome.get(metric).is_some()));
                counts[1] += usize::from(measured.iter().any(Option::is_some));
                if let [Some(first), Some(second)] = measured {
                    counts[0] += 1;
                    sides[0].push(first);
                    sides[1].push(second);
                }
            }
            unit_means
                .extend(mean(&sides[0], metric).zip(mean(&sides[1], metric)).map(<[f64; 2]>::from));
            chances.extend(chance(&sides[0], metric));
        }
        let difference = |&[first, second]: &[f64; 2]| {
            if (first - second).abs() <= TIE * first.abs() { 0.0 } else { first - second }
        };
        let count = |test: fn(f64) -> bool| {
            unit_means.iter().filter(|unit| test(sign * difference(unit))).count()
        };
        let differences = Spread::of(unit_means.iter().map(difference))?;
        let side = |side: usize| average(unit_means.iter().map(|unit| unit[side]));
        Some(Comparison {
            first: self.label(pair[0]).clone(),
            second: self.label(pair[1]).clone(),
            means: [side(0)?, side(1)?],
            chance: average(chances),
            problems: counts,
            p_value: differences.p_value(),
            differences,
            record: [count(|gap| gap < 0.0), count(|gap| gap == 0.0), count(|gap| gap > 0.0)],
        })
    }

    /// Ranks the methods on each problem, and averages within each unit and then over the units.
    fn rank(&self, entrants: &[usize], metric: &Metric, sign: f64) -> Vec<Standing> {
        let mut unit_ranks = vec![Vec::new(); self.methods.len()];
        for problems in &self.units {
            let mut ranks = vec![Vec::new(); self.methods.len()];
            for trials in problems {
                let loss = |row: &Row| {
                    row.outcome.number(metric).map_or(f64::INFINITY, |value| sign * value)
                };
                let mut losses: Vec<(f64, usize)> = entrants
                    .iter()
                    .filter_map(|&method| Some((loss(trials[method]?), method)))
                    .collect();
                losses.sort_by(|a, b| a.0.total_cmp(&b.0));
                // Where nobody has a value, the metric does not apply.
                if losses.first().is_none_or(|best| best.0 == f64::INFINITY) {
                    continue;
                }
                let mut ahead = 0.0;
                for tied in losses.chunk_by(|a, b| a.0 == b.0 || b.0 - a.0 <= TIE * a.0.abs()) {
                    let count = tied.len() as f64;
                    tied.iter()
                        .for_each(|&(_, method)| ranks[method].push(ahead + (count + 1.0) / 2.0));
                    ahead += count;
                }
            }
            for (all, ranks) in unit_ranks.iter_mut().zip(ranks) {
                all.extend(average(ranks));
            }
        }
        let mut standings = Vec::new();
        for (units, ranks) in self.methods.iter().zip(unit_ranks) {
            if let Some(mean_rank) = average(ranks)
                && let Some(answered_share) = Fraction::Answered.of(&units.concat())
            {
                let [mean, chance] = [mean, chance]
                    .map(|of| average(units.iter().filter_map(|rows| of(rows, metric))));
                let method = units[0][0].id.method.clone();
                standings.push(Standing { method, mean_rank, answered_share, mean, chance });
            }
        }
        standings.sort_by(|a, b| a.mean_rank.total_cmp(&b.mean_rank));
        standings
    }
}

/// Holm's step-down correction (1979), for a family of at least so many tests.
fn correct(comparisons: &mut [Comparison], family: usize) {
    let mut values: Vec<&mut f64> =
        comparisons.iter_mut().filter_map(|pair| pair.p_value.as_mut()).collect();
    values.sort_by(|a, b| a.total_cmp(b));
    let (count, mut highest) = (values.len().max(family), 0.0f64);
    for (position, value) in values.into_iter().enumerate() {
        highest = highest.max(*value * (count - position) as f64).min(1.0);
        *value = highest;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::metrics::DISTANCE;
    use crate::experiment::row::tests::row;

    /// Three methods on three models with two seeds. The last method has no answer on the last model.
    fn rows() -> Vec<Row> {
        let distances = [[1.0, 2.0, 1.0], [2.0, 4.0, 2.0], [3.0, 9.0, f64::NAN]];
        let mut rows = Vec::new();
        for (model, distances) in ["a", "b", "c"].into_iter().zip(distances) {
            for (method, distance) in distances.into_iter().enumerate() {
                rows.extend([0, 1].map(|seed| row(model, method, seed, distance + seed as f64)));
            }
        }
        rows
    }

    #[test]
    fn a_model_counts_once_whatever_its_seeds() {
        let contest = contests(&rows(), &[&DISTANCE])
            .into_iter()
            .find(|contest| *contest.metric == DISTANCE)
            .unwrap();
        // The differences -1, -2 and -6 have t = -1.964 on 2 degrees of freedom, and p = 0.1885.
        let first = &contest.comparisons[0];
        let [low, high] = first.interval().unwrap();
        assert_eq!(
            (first.differences.count, first.differences.mean, first.record),
            (3, -3.0, [3, 0, 0])
        );
        assert!((low + 9.5724).abs() < 1e-3 && (high - 3.5724).abs() < 1e-3);
        let p_values: Vec<f64> =
            contest.comparisons.iter().filter_map(|pair| pair.p_value).collect();
        // The third has p = 0.2048, and Holm's correction keeps it from falling below the first.
        assert!((p_values[0] - 3.0 * 0.188_497).abs() < 1e-4 && p_values[2] == p_values[0]);
        assert_eq!((p_values[1], contest.comparisons[1].record), (1.0, [0, 2, 0]));
    }

    #[test]
    fn ties_share_their_ranks_and_no_answer_ranks_last() {
        let contest = contests(&rows(), &[&DISTANCE]).swap_remove(0);
        let standings: Vec<_> = contest
            .standings
            .iter()
            .map(|each| (each.method.position, 3.0 * each.mean_rank))
            .collect();
        assert_eq!(standings, [(0, 4.0), (2, 6.0), (1, 8.0)]);
        assert_eq!(contest.standings[1].answered_share, 4.0 / 6.0);
    }
}
