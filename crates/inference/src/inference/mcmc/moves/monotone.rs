//! Draws a monotone truth table roughly in proportion to the evidence on its rows, by sequential
//! importance sampling. The probability of a draw is known, so it can serve as a proposal.
//!
//! A row has a bit for each literal that holds, so a table that is on in a row is on in its supersets.

use std::sync::LazyLock;

use crate::inference::mcmc::likelihood::RowEvidence;
use crate::network::circuit::{Lanes, Words, vectorized};
use crate::network::cube::{bits, subsets};
use crate::network::truth_table::TruthTable;

pub(super) const MOST_ARITY: usize = 9;
const ROWS: usize = 1 << MOST_ARITY;

/// `entropies` overstates the differences between counts. This scale gave the most even
/// importance weights on random problems of six to eight inputs.
const LOGIT_SCALE: f32 = 0.85;

const LN_4: f32 = 2.0 * std::f32::consts::LN_2;
/// No output is drawn with longer odds, as the logits are only estimates.
const MOST_LOGIT: f32 = 12.0;

struct Lattice {
    /// For each row, its subsets and its supersets. Both include the row.
    cones: Vec<[Words<{ ROWS / 64 }>; 2]>,
    /// What a free row adds to the log of the number of completions, by how many free rows are
    /// comparable with it. This is exact where they form separate chains.
    entropies: Vec<f32>,
}

static LATTICE: LazyLock<Lattice> = LazyLock::new(|| {
    let mut cones = vec![[Words::NONE; 2]; ROWS];
    for high in 0..ROWS {
        for low in subsets(high as u32).map(|low| low as usize) {
            cones[high][0].0[low / 64] |= 1 << (low % 64);
            cones[low][1].0[high / 64] |= 1 << (high % 64);
        }
    }
    let entropy = |count: usize| (count as f32).ln_1p() / count.max(1) as f32;
    Lattice { cones, entropies: (0..=ROWS).map(entropy).collect() }
});

impl Lattice {
    /// The rows that must have `value` if `row` has it.
    #[inline(always)]
    fn cone<const W: usize>(&self, row: usize, value: bool) -> Words<W> {
        Words(std::array::from_fn(|word| self.cones[row][usize::from(value)].0[word]))
    }

    /// What it takes from the log of the total weight of all completions to force some of the `free`
    /// `rows` to the output whose `sign` is given.
    #[inline(always)]
    fn forcing_cost<const W: usize>(
        &self,
        [rows, free]: [Words<W>; 2],
        sign: f32,
        preferences: &[f32],
        work: &mut u64,
    ) -> f32 {
        let mut total = 0.0;
        for word in 0..W {
            for bit in bits(rows.0[word]) {
                let row = 64 * word + bit;
                let comparable = (self.cone(row, false) | self.cone(row, true)) & free;
                total += LOGIT_SCALE
                    * self.entropies
                        [comparable.0.iter().map(|w| w.count_ones()).sum::<u32>() as usize];
                // This is about ln(1 + exp(against)) - ln(2), what it would cost a row on its own.
                let against = -sign * preferences[row];
                total += (against + (against * against + LN_4 * LN_4).sqrt() - LN_4) / 2.0;
                *work += 1;
            }
        }
        total
    }
}

pub(super) struct Completion {
    pub(super) table: TruthTable,
    pub(super) log_probability: f64,
    /// The rows that were weighed.
    pub(super) work: u64,
}

/// Fills in the rows that are not demanded. `choose` is given a row and the probability that it
/// is on, and returns its value. `None` if no monotone table has the demanded rows.
pub(super) fn complete(
    arity: usize,
    evidence: &RowEvidence,
    choose: impl FnMut(u32, f64) -> bool,
) -> Option<Completion> {
    vectorized(
        #[inline(always)]
        || match arity {
            0..=6 => complete_in::<1>(arity, evidence, choose),
            7 => complete_in::<2>(arity, evidence, choose),
            8 => complete_in::<4>(arity, evidence, choose),
            _ => complete_in::<8>(arity, evidence, choose),
        },
    )
}

#[inline(always)]
fn complete_in<const W: usize>(
    arity: usize,
    evidence: &RowEvidence,
    mut choose: impl FnMut(u32, f64) -> bool,
) -> Option<Completion> {
    let (lattice, rows) = (&*LATTICE, 1usize << arity);
    let mut known = [Words::<W>::NONE; 2];
    for &(row, value) in &evidence.demanded {
        known[usize::from(value)] = known[usize::from(value)] | lattice.cone(row as usize, value);
    }
    let [off, mut on] = known;
    if (on & off).any() {
        return None;
    }
    let (mut free, mut log_probability, mut work) =
        (lattice.cone(rows - 1, false) & !(on | off), 0.0, 0);
    let mut probability = 1.0;
    // An odd stride reaches every row, and scatters them over the layers.
    let stride = (rows * 5 / 8 + rows / 32) | 1;
    for row in (0..rows).map(|step| (step * stride + rows / 3) % rows) {
        if free.0[row / 64] >> (row % 64) & 1 == 0 {
            continue;
        }
        free.0[row / 64] ^= 1 << (row % 64);
        let (below, above) = (lattice.cone(row, false) & free, lattice.cone(row, true) & free);
        let preferences = &evidence.preferences;
        let logit = preferences[row]
            + lattice.forcing_cost([below, free], -1.0, preferences, &mut work)
            - lattice.forcing_cost([above, free], 1.0, preferences, &mut work);
        let chance = 1.0 / (1.0 + f64::from((-logit.clamp(-MOST_LOGIT, MOST_LOGIT)).exp()));
        if choose(row as u32, chance) {
            (on, free) = (on | lattice.cone(row, true), free & !above);
            probability *= chance;
        } else {
            free = free & !below;
            probability *= 1.0 - chance;
        }
        if probability < 1e-200 {
            (log_probability, probability) = (log_probability + f64::ln(probability), 1.0);
        }
    }
    let table = TruthTable::from_words(arity, |word| on.0[word]);
    Some(Completion { table, log_probability: log_probability + probability.ln(), work })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::cases;

    #[test]
    fn the_probabilities_of_all_monotone_tables_with_the_demanded_rows_sum_to_one() {
        let tables = (0..1 << 16).map(|word| TruthTable::from_words(4, |_| word));
        let monotone: Vec<TruthTable> =
            tables.filter(|table| table.influences().lowering == 0).collect();
        for mut rng in cases(30) {
            let demanded: Vec<_> =
                (0..rng.below(5)).map(|_| (rng.below(16) as u32, rng.coin())).collect();
            let preferences = (0..16).map(|_| rng.normal() as f32).collect();
            let evidence = RowEvidence { demanded: demanded.clone(), preferences };
            let (mut total, mut fitting) = (0.0, 0);
            for table in &monotone {
                let fits = demanded.iter().all(|&(row, value)| table.get(row) == value);
                let found = complete(4, &evidence, |row, _| table.get(row))
                    .filter(|found| found.table == *table);
                assert_eq!(found.is_some(), fits);
                total += found.map_or(0.0, |found| found.log_probability.exp());
                fitting += usize::from(fits);
            }
            assert!(fitting == 0 || (total - 1.0).abs() < 1e-9, "{total}");
        }
    }

    #[test]
    fn importance_weights_estimate_the_dedekind_numbers() {
        for (arity, count) in [(6, 7.828_354e6), (7, 2.414_682e12), (8, 5.613_044e22)] {
            let evidence = RowEvidence { demanded: Vec::new(), preferences: vec![0.0; 1 << arity] };
            let mut total = 0.0;
            for mut rng in cases(400) {
                let drawn = complete(arity, &evidence, |_, chance| rng.unit() < chance).unwrap();
                assert_eq!(drawn.table.influences().lowering, 0);
                total += (-drawn.log_probability).exp() / 400.0;
            }
            assert!((total / count - 1.0f64).abs() < 0.3, "{arity}: {total}");
        }
    }
}
