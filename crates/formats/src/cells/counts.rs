//! Which values are counts of transcripts, and so are scaled by each cell's total.

use serde::Deserialize;

use crate::source::Source;

/// Tools that share out ambiguous reads leave most counts whole, and a logarithm leaves none.
const LEAST_WHOLE: f64 = 0.8;
/// Graded levels seldom go past the first, and never past the second. Counts go past both, and have zeros.
const HIGHEST_LEVELS: [f64; 2] = [5.0, 10.0];
/// No logarithm of an expression is so large.
const HIGHEST_LOGARITHM: f64 = 50.0;
/// The kinds of feature that Cell Ranger counts, the preferred first.
const FEATURE_KINDS: [&str; 7] = [
    "Gene Expression",
    "Antibody Capture",
    "CRISPR Guide Capture",
    "Multiplexing Capture",
    "Antigen Capture",
    "Peaks",
    "Custom",
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(untagged, expecting = "write `auto`, `true` or `false`")]
pub enum Switch {
    Asked(bool),
    #[default]
    #[serde(deserialize_with = "auto")]
    Auto,
}

fn auto<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<(), D::Error> {
    let is_auto = String::deserialize(deserializer)? == "auto";
    is_auto.then_some(()).ok_or_else(|| serde::de::Error::custom("it is not `auto`"))
}

/// Whether each feature is read. Guides and antibodies stand in the same matrix as the genes, and are
/// no part of a cell's total. Other words, such as biotypes, all stand for genes.
pub(super) fn are_genes(kinds: &[String]) -> Vec<bool> {
    let rank =
        |kind: &String| FEATURE_KINDS.iter().position(|known| known.eq_ignore_ascii_case(kind));
    let has_genes = kinds.iter().any(|kind| rank(kind) == Some(0));
    let rank = |kind| rank(kind).unwrap_or(if has_genes { usize::MAX } else { 0 });
    let best = kinds.iter().map(rank).min();
    kinds.iter().map(|kind| Some(rank(kind)) == best).collect()
}

/// Of a matrix's values that are not 0.
#[derive(Default)]
pub(super) struct Tally {
    count: usize,
    whole: usize,
    highest: f64,
    has_negative: bool,
}

impl Tally {
    pub(super) fn add(&mut self, value: f64) {
        self.count += 1;
        self.whole += usize::from(value == value as u64 as f64);
        self.highest = self.highest.max(value);
        self.has_negative |= value < 0.0;
    }

    pub(super) fn has_negative(&self) -> bool {
        self.has_negative
    }

    /// Whether they are counts, with a warning in a close call. `size` counts the zeros too.
    pub(super) fn are_counts(&self, source: &Source, size: usize, is_declared: bool) -> bool {
        let are_whole = !self.has_negative && self.whole as f64 >= LEAST_WHOLE * self.count as f64;
        let is_high = self.highest > HIGHEST_LEVELS[usize::from(self.count >= size)];
        let are_counts = are_whole && (is_high || is_declared);
        if !are_counts && are_whole && self.highest > 1.0 {
            source.warn(format!(
                "its whole numbers go only to {}, and are read as levels; if they are counts, add `--set cells.normalise=true`",
                self.highest
            ));
        } else if !are_counts && !self.has_negative && self.highest > HIGHEST_LOGARITHM {
            source.warn(
                "its values are too large for logarithms; if they are corrected counts or TPM, add `--set cells.normalise=true`",
            );
        }
        are_counts
    }
}
