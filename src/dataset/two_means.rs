//! Turns one gene's expression levels into 0, 1 or undetermined.

/// A level below `low` is 0, one above `high` is 1, and the rest are undetermined.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Thresholds {
    pub(crate) low: f64,
    pub(crate) high: f64,
}

/// Levels that differ by less than this fraction of their size differ only by rounding.
const FLAT: f64 = 1e-9;

impl Thresholds {
    /// Splits the levels into the two groups with the least variance within them. The undetermined
    /// band lies midway between their means, and is `band` times their distance wide.
    /// `None` for a flat gene: one whose means are no more than `min_gap` apart.
    pub(crate) fn by_two_means(levels: &[f64], band: f64, min_gap: f64) -> Option<Self> {
        let mut sorted = levels.to_vec();
        sorted.sort_by(f64::total_cmp);
        let total: f64 = sorted.iter().sum();
        let mut below = 0.0;
        let splits = (1..sorted.len()).map(|count| {
            below += sorted[count - 1];
            let (few, rest) = (count as f64, (sorted.len() - count) as f64);
            let (low, high) = (below / few, (total - below) / rest);
            ((few * rest).sqrt() * (high - low), low, high)
        });
        let (_, low, high) = splits.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let (middle, gap) = (f64::midpoint(low, high), high - low);
        let is_flat = gap <= min_gap.max(FLAT * low.abs().max(high.abs()));
        (gap.is_finite() && !is_flat)
            .then_some(Self { low: middle - band * gap / 2.0, high: middle + band * gap / 2.0 })
    }

    pub(crate) fn classify(self, level: f64) -> Option<bool> {
        (level < self.low || level > self.high).then_some(level > self.high)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::cases;

    #[test]
    fn a_level_between_the_groups_is_undetermined() {
        let levels = [0.9, 1.1, 1.0, 1.0, 5.2, 9.0, 9.2, 8.8, 9.0];
        let thresholds = Thresholds::by_two_means(&levels, 0.2, 0.0).unwrap();
        assert_eq!(
            [1.1, 5.2, 8.8].map(|level| thresholds.classify(level)),
            [Some(false), None, Some(true)]
        );
    }

    #[test]
    fn a_flat_gene_has_no_thresholds() {
        for (levels, min_gap) in
            [(&[0.1; 7][..], 0.0), (&[3.0], 0.0), (&[], 0.0), (&[5.0, 5.2], 0.5)]
        {
            assert_eq!(Thresholds::by_two_means(levels, 0.2, min_gap), None);
        }
    }

    #[test]
    fn the_split_has_the_least_variance_of_all_partitions() {
        for mut rng in cases(50) {
            let levels: Vec<f64> = (0..7).map(|_| rng.unit()).collect();
            let spread = |is_high: &dyn Fn(usize) -> bool| -> f64 {
                let group = |high: bool| {
                    (0..7)
                        .filter(|&at| is_high(at) == high)
                        .map(|at| levels[at])
                        .collect::<Vec<_>>()
                };
                let squares = |group: Vec<f64>| {
                    group
                        .iter()
                        .map(|x| (x - group.iter().sum::<f64>() / group.len() as f64).powi(2))
                        .sum::<f64>()
                };
                squares(group(false)) + squares(group(true))
            };
            let thresholds = Thresholds::by_two_means(&levels, 0.0, 0.0).unwrap();
            let found = spread(&|at| thresholds.classify(levels[at]) == Some(true));
            assert!((0..128).all(|pick| found <= spread(&|at| pick >> at & 1 == 1) + 1e-12));
        }
    }
}
