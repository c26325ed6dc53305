//! Summaries of groups of trials.

use polars::prelude::{ChunkAgg, ChunkApply, ChunkQuantile, ChunkSort, ChunkVar, Float64Chunked};
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::row::{Outcome, Row};
use crate::inference::Status;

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

impl Spread {
    /// `None` for no values. They are sorted first, so that their order never shows in a sum.
    pub(crate) fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let values = Float64Chunked::from_vec("".into(), values.into_iter().collect()).sort(false);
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
        let half = self.sd? / count.sqrt()
            * StudentsT::new(0.0, 1.0, count - 1.0).ok()?.inverse_cdf(quantile);
        Some([self.mean - half, self.mean + half])
    }
}

/// Failed trials count in `trials` and against `optimal_share`, and have no other figure.
pub(crate) struct Summary {
    pub(crate) trials: usize,
    pub(crate) failed: usize,
    pub(crate) distance: Option<Spread>,
    pub(crate) expected_distance: Option<Spread>,
    pub(crate) prediction_error: Option<Spread>,
    pub(crate) edge_precision: Option<Spread>,
    pub(crate) edge_recall: Option<Spread>,
    pub(crate) overruled: Option<Spread>,
    pub(crate) seconds: Option<Spread>,
    pub(crate) held_out_error: Option<Spread>,
    pub(crate) relative_error: Option<Spread>,
    pub(crate) edge_average_precision: Option<Spread>,
    pub(crate) control_success: Option<Spread>,
    /// Its mean is the share of the samplers that converged.
    pub(crate) converged: Option<Spread>,
    /// Among the trials that had a search.
    pub(crate) optimal_share: Option<f64>,
}

impl Summary {
    pub(crate) fn of(rows: &[&Row]) -> Self {
        let count =
            |test: fn(&Outcome) -> bool| rows.iter().filter(|row| test(&row.outcome)).count();
        let spread = |value: fn(&Outcome) -> Option<f64>| {
            Spread::of(rows.iter().filter_map(|row| value(&row.outcome)))
        };
        let searched = count(|outcome| !outcome.is(Status::Unsearched));
        Self {
            trials: rows.len(),
            failed: count(Outcome::has_failed),
            distance: spread(|outcome| outcome.distance_percent),
            expected_distance: spread(|outcome| outcome.expected_distance_percent),
            prediction_error: spread(|outcome| outcome.prediction_error_percent),
            edge_precision: spread(|outcome| outcome.edge_precision),
            edge_recall: spread(|outcome| outcome.edge_recall),
            overruled: spread(|outcome| Some(outcome.overruled? as f64)),
            seconds: spread(|outcome| outcome.seconds),
            held_out_error: spread(|outcome| outcome.held_out_error),
            relative_error: spread(|outcome| outcome.relative_error),
            edge_average_precision: spread(|outcome| outcome.edge_average_precision),
            control_success: spread(|outcome| outcome.control_success_percent),
            converged: spread(|outcome| outcome.converged.map(f64::from)),
            optimal_share: (searched > 0)
                .then(|| count(|outcome| outcome.is(Status::Optimal)) as f64 / searched as f64),
        }
    }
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
