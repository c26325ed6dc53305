//! Short disjunctive normal forms of truth tables.

use super::cube::{Cube, bits};
use super::truth_table::TruthTable;

/// Past this many inputs or prime implicants, a non-monotone rule gets an irredundant form.
const EXACT_ARITY: usize = 10;
const EXACT_PRIMES: usize = 400;
const COVER_STEPS: u32 = 20_000;

/// The fewest prime implicants that cover the table, shortest first.
pub(crate) fn minimal_dnf(table: &TruthTable) -> Vec<Cube> {
    // A monotone function needs every one of its primes, so its irredundant form is minimal.
    let mut terms = irredundant_dnf(table);
    if table.arity() <= EXACT_ARITY && table.influences().two_way() != 0 {
        let primes = prime_implicants(table);
        if primes.len() <= EXACT_PRIMES {
            let mut search = CoverSearch { primes, best: terms, steps_left: COVER_STEPS };
            search.extend(&mut Vec::new(), table);
            terms = search.best;
        }
    }
    terms.sort_by_cached_key(|term| (term.care.count_ones(), term.literals().collect::<Vec<_>>()));
    terms
}

/// Prime implicants that cover the table, none of them redundant (Minato and Morreale's method).
pub fn irredundant_dnf(table: &TruthTable) -> Vec<Cube> {
    let mut terms = Vec::new();
    cover_between(table, table, Cube::default(), &mut terms);
    terms
}

/// Covers all of `lower` and no more than `upper`, and returns what it covered.
fn cover_between(
    lower: &TruthTable,
    upper: &TruthTable,
    prefix: Cube,
    terms: &mut Vec<Cube>,
) -> TruthTable {
    if lower.is_zero() {
        return lower.clone();
    }
    if upper.covers(Cube::default()) {
        terms.push(prefix);
        return upper.clone();
    }
    let input = lower.arity() - 1;
    let ([lower0, lower1], [upper0, upper1]) = (lower.halves(), upper.halves());
    let only0 = cover_between(&(&lower0 & &!&upper1), &upper0, prefix.with(input, false), terms);
    let only1 = cover_between(&(&lower1 & &!&upper0), &upper1, prefix.with(input, true), terms);
    let left = &(&lower0 & &!&only0) | &(&lower1 & &!&only1);
    let both = cover_between(&left, &(&upper0 & &upper1), prefix, terms);
    TruthTable::from_halves(&(&only0 | &both), &(&only1 | &both))
}

fn prime_implicants(table: &TruthTable) -> Vec<Cube> {
    if table.is_zero() {
        return Vec::new();
    }
    if table.covers(Cube::default()) {
        return vec![Cube::default()];
    }
    let [low, high] = table.halves();
    let both = &low & &high;
    let mut primes = prime_implicants(&both);
    for (half, value) in [(low, false), (high, true)] {
        if half != both {
            let half_primes =
                prime_implicants(&half).into_iter().filter(|&prime| !both.covers(prime));
            primes.extend(half_primes.map(|prime| prime.with(both.arity(), value)));
        }
    }
    primes
}

/// Branch and bound for the cover with the fewest terms, then the fewest literals.
struct CoverSearch {
    primes: Vec<Cube>,
    best: Vec<Cube>,
    steps_left: u32,
}

impl CoverSearch {
    fn extend(&mut self, chosen: &mut Vec<Cube>, uncovered: &TruthTable) {
        let size = |terms: &[Cube]| (terms.len(), terms.iter().flat_map(|t| bits(t.care)).count());
        if size(chosen) >= size(&self.best) {
            return;
        }
        let covering = |row: u32| self.primes.iter().filter(move |p| row & p.care == p.value);
        let Some(row) = uncovered.ones().min_by_key(|&row| covering(row).count()) else {
            self.best.clone_from(chosen);
            return;
        };
        for prime in covering(row).copied().collect::<Vec<_>>() {
            if self.steps_left == 0 {
                return;
            }
            self.steps_left = self.steps_left.saturating_sub(1 + uncovered.count_ones() / 8);
            chosen.push(prime);
            let covered = TruthTable::from_cubes(uncovered.arity(), [prime]);
            self.extend(chosen, &(uncovered & &!&covered));
            chosen.pop();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::cube::subsets;
    use crate::support::testing::{cases, random_table};

    #[test]
    fn minimal_dnf_equals_its_table_and_has_only_primes() {
        for mut rng in cases(200) {
            let table = random_table(rng.below(8), &mut rng);
            let terms = minimal_dnf(&table);
            assert_eq!(TruthTable::from_cubes(table.arity(), terms.iter().copied()), table);
            for term in terms {
                assert!(bits(term.care).all(|input| !table.covers(term.without(input))));
            }
        }
    }

    #[test]
    fn no_smaller_cover_exists() {
        for mut rng in cases(100) {
            let table = random_table(4, &mut rng);
            let primes = prime_implicants(&table);
            let covers = |&pick: &u32| {
                TruthTable::from_cubes(4, bits(pick).map(|index| primes[index])) == table
            };
            let fewest = subsets((1 << primes.len()) - 1).filter(covers).map(u32::count_ones).min();
            assert_eq!(Some(minimal_dnf(&table).len() as u32), fewest);
        }
    }
}
