//! Summaries of groups of trials.

use polars::prelude::{ChunkAgg, ChunkApply, ChunkQuantile, ChunkVar, Float64Chunked};
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::column::Column;
use super::metrics::{CONVERGED, Chance, Metric};
use super::outcome::Outcome;
use super::row::Row;
use crate::support::average::average;
use crate::support::grouping::grouped;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Spread {
    pub(crate) count: usize,
    pub(crate) mean: f64,
    /// With n - 1 in the denominator, so one value has none.
    pub(crate) sd: Option<f64>,
    pub(crate) median: f64,
    /// The median absolute deviation from the median, unscaled.
    pub(crate) mad: f64,
    pub(crate) min: f64,
    pub(crate) max: f64,
}

pub(crate) fn t_quantile(freedom: f64, quantile: f64) -> Option<f64> {
    Some(StudentsT::new(0.0, 1.0, freedom).ok()?.inverse_cdf(quantile))
}

impl Spread {
    /// `None` for no values. They are sorted first, so that their order never shows in a sum.
    pub(crate) fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let mut values: Vec<f64> = values.into_iter().collect();
        values.first()?;
        values.sort_by(f64::total_cmp);
        let values = Float64Chunked::from_vec("".into(), values);
        let median = values.median()?;
        Some(Self {
            count: values.len(),
            mean: values.mean()?,
            sd: if values.len() > 1 { values.std(1) } else { None },
            median,
            mad: values.apply_values(|value| (value - median).abs()).median()?,
            min: values.min()?,
            max: values.max()?,
        })
    }

    /// Student's interval for the mean, out to this quantile on either side.
    pub(crate) fn interval(&self, quantile: f64) -> Option<[f64; 2]> {
        let count = self.count as f64;
        let half = self.sd? / count.sqrt() * t_quantile(count - 1.0, quantile)?;
        Some([self.mean - half, self.mean + half])
    }

    /// Whether the values are all the same but for rounding, and not 0. That says nothing of how much
    /// further ones would vary.
    pub(crate) fn is_degenerate(&self) -> bool {
        self.mean != 0.0 && self.max - self.min <= 1e-9 * self.mean.abs()
    }

    /// Of Student's two-sided test that the mean is 0, or without variance of the sign test.
    pub(crate) fn p_value(&self) -> Option<f64> {
        let count = self.count as f64;
        let error = self.sd? / count.sqrt();
        if self.is_degenerate() {
            return Some(0.5f64.powf(count - 1.0));
        }
        let t = if self.mean == 0.0 { 0.0 } else { self.mean / error };
        Some(2.0 * StudentsT::new(0.0, 1.0, count - 1.0).ok()?.sf(t.abs()))
    }
}

/// A fraction of the trials to which a question applies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fraction {
    /// Among the trials that have a score, and those that have no answer.
    Optimal,
    Answered,
    /// Among the trials that sampled.
    Converged,
}

impl Fraction {
    pub(crate) const ALL: [Self; 3] = [Self::Optimal, Self::Answered, Self::Converged];

    pub(crate) fn key(self) -> &'static str {
        match self {
            Self::Optimal => "optimal_share",
            Self::Answered => "answered_share",
            Self::Converged => "converged_share",
        }
    }

    /// `None` where the question does not apply.
    pub(crate) fn holds(self, outcome: &Outcome) -> Option<bool> {
        match self {
            Self::Optimal => outcome.has_null_score(),
            Self::Answered => Some(outcome.has_answer()),
            Self::Converged => outcome.flag(&CONVERGED),
        }
    }

    pub(crate) fn of(self, rows: &[&Row]) -> Option<f64> {
        average(rows.iter().filter_map(|row| self.holds(&row.outcome)).map(f64::from))
    }
}

/// Over the trials that have a value.
pub(crate) fn spread(rows: &[&Row], column: &Column) -> Option<Spread> {
    Spread::of(rows.iter().filter_map(|row| column.number(row)))
}

/// Over the trials that have a value. That of a ratio is the ratio of the sums.
pub(crate) fn mean(rows: &[&Row], metric: &Metric) -> Option<f64> {
    let measured = || rows.iter().filter(|row| row.outcome.get(metric).is_some());
    let of = |metric: &Metric| average(measured().filter_map(|row| row.outcome.number(metric)));
    let ratio = metric.ratio_of.and_then(|[above, below]| Some(of(above)? / of(below)?));
    ratio.filter(|ratio| ratio.is_finite()).or_else(|| of(metric))
}

pub(crate) fn column_mean(rows: &[&Row], column: &Column) -> Option<f64> {
    match column {
        Column::Metric(metric) => mean(rows, metric),
        _ => average(rows.iter().filter_map(|row| column.number(row))),
    }
}

/// The mean chance level of the trials that have the metric.
pub(crate) fn chance(rows: &[&Row], metric: &Metric) -> Option<f64> {
    let measured = rows.iter().filter(|row| row.outcome.get(metric).is_some());
    average(measured.filter_map(|row| match metric.chance? {
        Chance::Fixed(level) => Some(level),
        Chance::Column(column) => row.outcome.number(column),
    }))
}

/// The mean of each model or data set. Its trials are not independent, so it counts once.
pub(crate) fn unit_means(rows: &[&Row], column: &Column) -> Vec<f64> {
    let units = grouped(rows.iter().copied(), |row| &row.id.model);
    units.values().filter_map(|rows| column_mean(rows, column)).collect()
}

/// The chance level, averaged as the means are: within each unit, and then over the units.
pub(crate) fn chance_level(rows: &[&Row], column: &Column) -> Option<f64> {
    let Column::Metric(metric) = column else { return None };
    let units = grouped(rows.iter().copied(), |row| &row.id.model);
    average(units.values().filter_map(|rows| chance(rows, metric)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spread_has_its_textbook_values() {
        let sd = Some((50.0f64 / 3.0).sqrt());
        assert_eq!(
            Spread::of([10.0, 1.0, 3.0, 2.0]),
            Some(Spread { count: 4, mean: 4.0, sd, median: 2.5, mad: 1.0, min: 1.0, max: 10.0 })
        );
        assert_eq!((Spread::of([7.0]).unwrap().sd, Spread::of([])), (None, None));
    }
}
