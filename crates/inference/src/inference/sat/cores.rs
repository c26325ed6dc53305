//! Finds the least cost of unmet soft clauses from below, by unsatisfiable cores (the OLL algorithm of
//! Morgado, Dodaro and Marques-Silva, with strata of weights).

use std::collections::BTreeMap;

use super::Encoding;
use crate::network::sat::{Lit, Sat};

/// Larger cores are only trimmed, and not shrunk clause by clause.
const LARGEST_SHRUNK: usize = 64;
/// Each step of shrinking solves the whole problem, which past this many soft clauses costs more than a
/// small core saves.
const MOST_CLAUSES_SHRUNK: usize = 4000;
const SHRINKING_CONFLICTS: u64 = 100;

/// Counts its true leaves, no farther than it has been asked to.
struct Counter {
    leaves: usize,
    halves: Option<Box<[Counter; 2]>>,
    /// Entry `k` holds if more than `k` leaves do.
    beyond: Vec<Lit>,
}

impl Counter {
    fn new(leaves: &[Lit]) -> Self {
        let (low, high) = leaves.split_at(leaves.len() / 2);
        let halves = (leaves.len() > 1).then(|| Box::new([Self::new(low), Self::new(high)]));
        let beyond = if halves.is_some() { Vec::new() } else { leaves.to_vec() };
        Self { leaves: leaves.len(), halves, beyond }
    }

    fn at_least(&mut self, sat: &mut Sat, count: usize) -> Lit {
        if count == 0 || count > self.leaves {
            return sat.constant(count == 0);
        }
        while self.beyond.len() < count
            && let Some([low, high]) = self.halves.as_deref_mut()
        {
            let (output, total) = (sat.variable(Some(false)), self.beyond.len() + 1);
            for in_low in 0..=total {
                let parts = [low.at_least(sat, in_low), high.at_least(sat, total - in_low)];
                sat.add([!parts[0], !parts[1], output]);
            }
            self.beyond.push(output);
        }
        self.beyond[count - 1]
    }
}

#[derive(Default)]
struct SoftClause {
    weight: u64,
    /// For one that holds a counter below some number: the counter, and that number.
    bound: Option<(usize, usize)>,
}

#[derive(Default)]
pub(super) struct Descent {
    soft_clauses: BTreeMap<Lit, SoftClause>,
    counters: Vec<Counter>,
    /// Cores that have been paid for, whose counters are still to be built, with their weights.
    cores: Vec<(Vec<Lit>, u64)>,
    /// The counters whose bound has been passed, with the next bound and its weight.
    passed: Vec<((usize, usize), u64)>,
    original: Vec<(Lit, u64)>,
    /// No solution costs less.
    pub(super) floor: u64,
    /// A solution that costs more is of no use, and counts as none.
    pub(super) most: u64,
    /// What the best solution so far costs.
    ceiling: Option<u64>,
}

/// How a descent ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    /// The best solution is proven to be the least.
    Least,
    Impossible,
    OutOfBudget,
}

impl Descent {
    pub(super) fn new(original: Vec<(Lit, u64)>) -> Self {
        let mut soft_clauses: BTreeMap<Lit, SoftClause> = BTreeMap::new();
        for &(literal, weight) in &original {
            soft_clauses.entry(literal).or_default().weight += weight;
        }
        Self { soft_clauses, original, most: u64::MAX, ..Self::default() }
    }

    /// Over the measurements that may be overruled, which it takes from `encoding`.
    pub(super) fn of(encoding: &mut Encoding) -> Self {
        Self::new(std::mem::take(&mut encoding.soft_clauses))
    }

    /// Calls `found` on each solution that is better than those before it.
    pub(super) fn run(
        &mut self,
        encoding: &mut Encoding,
        mut found: impl FnMut(&mut Encoding),
    ) -> End {
        // Soft clauses that are settled need no refutation.
        let is_lost =
            |literal: &Lit, _: &mut SoftClause| encoding.sat.known(*literal) == Some(false);
        for (_, soft_clause) in self.soft_clauses.extract_if(.., is_lost) {
            self.floor += soft_clause.weight;
        }
        let mut stratum = self.next_stratum(u64::MAX);
        loop {
            encoding.monitor.report("solving", encoding.work(), encoding.deadline);
            let heavy =
                self.soft_clauses.iter().filter(|(_, soft_clause)| soft_clause.weight >= stratum);
            let assumed: Vec<Lit> = heavy.map(|(&literal, _)| literal).collect();
            match encoding.solve(&assumed) {
                None => return End::OutOfBudget,
                Some(false) => {
                    let core = shrunk(&mut encoding.sat, &assumed);
                    if core.is_empty() {
                        return End::Impossible;
                    }
                    self.pay(core);
                    if self.floor > self.most {
                        return End::Impossible;
                    }
                    if encoding.is_spent() {
                        return End::OutOfBudget;
                    }
                }
                Some(true) => {
                    let unmet =
                        self.original.iter().filter(|(literal, _)| !encoding.sat.value(*literal));
                    let cost = unmet.map(|(_, weight)| weight).sum();
                    if self.ceiling.is_none_or(|ceiling| cost < ceiling) {
                        self.ceiling = Some(cost);
                        found(encoding);
                    }
                    if self.ceiling == Some(self.floor) {
                        return End::Least;
                    }
                    if !self.relax(&mut encoding.sat) {
                        stratum = self.next_stratum(stratum);
                    }
                    self.harden(&mut encoding.sat);
                }
            }
        }
    }

    /// One of the core's soft clauses must go, which costs at least what the lightest weighs.
    fn pay(&mut self, core: Vec<Lit>) {
        let weight =
            core.iter().map(|literal| self.soft_clauses[literal].weight).min().unwrap_or(0);
        self.floor += weight;
        for literal in &core {
            let Some(soft_clause) = self.soft_clauses.get_mut(literal) else { continue };
            soft_clause.weight -= weight;
            self.passed
                .extend(soft_clause.bound.map(|(counter, bound)| ((counter, bound + 1), weight)));
            if soft_clause.weight == 0 {
                self.soft_clauses.remove(literal);
            }
        }
        self.cores.push((core, weight));
    }

    /// Asks softly that no second member of a core goes. Returns whether there was a core.
    fn relax(&mut self, sat: &mut Sat) -> bool {
        let had_cores = !self.cores.is_empty();
        for (core, weight) in self.cores.drain(..) {
            let gone: Vec<Lit> = core.iter().map(|&literal| !literal).collect();
            self.passed.push(((self.counters.len(), 2), weight));
            self.counters.push(Counter::new(&gone));
            sat.add(gone);
        }
        for ((counter, bound), weight) in self.passed.drain(..) {
            if bound <= self.counters[counter].leaves {
                let literal = !self.counters[counter].at_least(sat, bound);
                self.soft_clauses
                    .entry(literal)
                    .or_insert(SoftClause { weight: 0, bound: Some((counter, bound)) })
                    .weight += weight;
            }
        }
        had_cores
    }

    fn next_stratum(&self, stratum: u64) -> u64 {
        let lighter = self
            .soft_clauses
            .values()
            .map(|soft_clause| soft_clause.weight)
            .filter(|&weight| weight < stratum);
        lighter.max().map_or(0, |heaviest| heaviest / 2)
    }

    /// A soft clause that weighs more than is left to gain holds in every least solution.
    fn harden(&mut self, sat: &mut Sat) {
        let gap = self.ceiling.map_or(u64::MAX, |ceiling| ceiling - self.floor);
        for (literal, _) in
            self.soft_clauses.extract_if(.., |_, soft_clause| soft_clause.weight > gap)
        {
            sat.add([literal]);
        }
    }

    /// After [`End::Least`], leaves the solver with the least solutions alone.
    pub(super) fn commit(mut self, sat: &mut Sat) {
        self.relax(sat);
        self.harden(sat);
    }
}

/// The assumptions on which the last refutation rests, or fewer that cannot hold either.
fn shrunk(sat: &mut Sat, assumed: &[Lit]) -> Vec<Lit> {
    let mut core = sat.blamed(assumed);
    core.reverse();
    if core.len() > 2 && sat.solve_within(&core, SHRINKING_CONFLICTS) == Some(false) {
        core = sat.blamed(&core);
    }
    if assumed.len() > MOST_CLAUSES_SHRUNK {
        return core;
    }
    let mut needed = 0;
    while needed < core.len() && (2..=LARGEST_SHRUNK).contains(&core.len()) {
        let rest = [&core[..needed], &core[needed + 1..]].concat();
        if sat.solve_within(&rest, SHRINKING_CONFLICTS) == Some(false) {
            core = sat.blamed(&rest);
        } else {
            needed += 1;
        }
    }
    core
}
