//! Finds a short monotone rule through given points, by greedy covering.

use crate::network::cube::bits;
use crate::support::random::Stream;

/// A set of points.
type Points = Vec<u64>;

fn members(points: &[u64]) -> impl Iterator<Item = usize> + '_ {
    points.iter().enumerate().flat_map(|(word, &lanes)| bits(lanes).map(move |bit| 64 * word + bit))
}

fn shared(a: &[u64], b: &[u64]) -> usize {
    a.iter().zip(b).map(|(a, b)| (a & b).count_ones() as usize).sum()
}

fn is_empty(points: &[u64]) -> bool {
    points.iter().all(|&word| word == 0)
}

fn keep(points: &mut [u64], column: &[u64]) {
    for (word, column_word) in points.iter_mut().zip(column) {
        *word &= column_word;
    }
}

/// The points at which a rule is on and off, and those at which each rule input favours it.
pub(super) struct Columns {
    on: Points,
    off: Points,
    favouring: Vec<Points>,
    /// The rule inputs that a rule may use.
    usable: Vec<usize>,
}

/// A DNF or a CNF over rule inputs. No term holds another.
pub(super) struct Cover {
    pub(super) is_cnf: bool,
    pub(super) terms: Vec<Vec<usize>>,
    /// The required rule inputs for which it found no place.
    pub(super) idle: Vec<usize>,
}

impl Columns {
    pub(super) fn new(present: &[bool], points: usize) -> Self {
        let none = vec![0; points.div_ceil(64)];
        Self {
            on: none.clone(),
            off: none.clone(),
            favouring: vec![none; present.len()],
            usable: (0..present.len()).filter(|&at| present[at]).collect(),
        }
    }

    pub(super) fn claim(&mut self, point: usize, on: bool, off: bool) {
        self.on[point / 64] |= u64::from(on) << (point % 64);
        self.off[point / 64] |= u64::from(off) << (point % 64);
    }

    #[inline]
    pub(super) fn set(&mut self, rule_input: usize, point: usize, favours: bool) {
        self.favouring[rule_input][point / 64] |= u64::from(favours) << (point % 64);
    }

    pub(super) fn favouring_at(&self, point: usize) -> impl Iterator<Item = usize> + '_ {
        self.usable
            .iter()
            .copied()
            .filter(move |&at| self.favouring[at][point / 64] >> (point % 64) & 1 == 1)
    }

    /// Those of `points` at which all of `term` favour the rule.
    fn within(&self, points: &[u64], term: impl IntoIterator<Item = usize>) -> Points {
        let mut points = points.to_vec();
        for rule_input in term {
            keep(&mut points, &self.favouring[rule_input]);
        }
        points
    }

    /// For each point that is on, up to `most` that are off although no less favoured.
    pub(super) fn clashes(&self, most: usize, rng: &mut Stream) -> Vec<(usize, usize)> {
        let mut pairs = Vec::new();
        for high in members(&self.on) {
            let mut lows: Vec<usize> =
                members(&self.within(&self.off, self.favouring_at(high))).collect();
            for _ in 0..most.min(lows.len()) {
                pairs.push((high, lows.swap_remove(rng.below(lows.len()))));
            }
        }
        pairs
    }

    /// The better of a DNF and a CNF. The points must not clash.
    pub(super) fn cover(&self, required: &[bool], rng: &mut Stream) -> Cover {
        let negated = |column: &Points| column.iter().map(|word| !word).collect();
        let dual = Self {
            on: self.off.clone(),
            off: self.on.clone(),
            favouring: self.favouring.iter().map(negated).collect(),
            usable: self.usable.clone(),
        };
        let mut covers = [self.terms(required, false, rng), dual.terms(required, true, rng)];
        rng.shuffle(&mut covers);
        let [first, second] = covers;
        std::cmp::min_by_key(first, second, |cover| {
            (cover.idle.len(), cover.terms.iter().map(Vec::len).sum::<usize>())
        })
    }

    fn terms(&self, required: &[bool], is_cnf: bool, rng: &mut Stream) -> Cover {
        let (mut terms, mut uncovered) = (Vec::<Vec<usize>>::new(), self.on.clone());
        // The least favoured points leave the least choice, so they come first.
        let mut points: Vec<usize> = members(&self.on).collect();
        points.sort_by_cached_key(|&point| self.favouring_at(point).count());
        for point in points {
            if uncovered[point / 64] >> (point % 64) & 1 == 1 {
                let mut options: Vec<usize> = self.favouring_at(point).collect();
                rng.shuffle(&mut options);
                let term = self.narrowed(Vec::new(), &options, &uncovered).unwrap_or(options);
                let covered = self.within(&uncovered, term.iter().copied());
                keep(&mut uncovered, &covered.iter().map(|word| !word).collect::<Points>());
                terms.push(term);
            }
        }
        for at in (0..terms.len()).rev() {
            if is_empty(&self.private_points(&terms, at)) {
                terms.remove(at);
            }
        }
        let idle = self.place_required(&mut terms, required);
        Cover { is_cnf, terms, idle }
    }

    /// `term` with enough of `options` to leave out every point that is off, and no more.
    fn narrowed(
        &self,
        mut term: Vec<usize>,
        options: &[usize],
        wanted: &[u64],
    ) -> Option<Vec<usize>> {
        let given = term.len();
        let (mut off, mut on) = (self.within(&self.off, term.iter().copied()), wanted.to_vec());
        while !is_empty(&off) {
            let all = shared(&off, &off);
            let merit = |&rule_input: &usize| {
                let column = &self.favouring[rule_input];
                (all - shared(&off, column)) * (1 + shared(&on, column))
            };
            let best = options.iter().copied().max_by_key(merit).filter(|best| merit(best) > 0)?;
            keep(&mut off, &self.favouring[best]);
            keep(&mut on, &self.favouring[best]);
            term.push(best);
        }
        for at in (given..term.len()).rev() {
            let others = term.iter().copied().filter(|&other| other != term[at]);
            if is_empty(&self.within(&self.off, others)) {
                term.remove(at);
            }
        }
        Some(term)
    }

    /// The points that are on, and that only this term covers.
    fn private_points(&self, terms: &[Vec<usize>], at: usize) -> Points {
        let mut private = self.within(&self.on, terms[at].iter().copied());
        for other in (0..terms.len()).filter(|&other| other != at) {
            let covered = self.within(&private, terms[other].iter().copied());
            keep(&mut private, &covered.iter().map(|word| !word).collect::<Points>());
        }
        private
    }

    /// Adds each required rule input to a term that can bear it, or to a new one. Returns the rest.
    fn place_required(&self, terms: &mut Vec<Vec<usize>>, required: &[bool]) -> Vec<usize> {
        let mut is_used = vec![false; required.len()];
        for &rule_input in terms.iter().flatten() {
            is_used[rule_input] = true;
        }
        let mut idle: Vec<usize> =
            (0..required.len()).filter(|&at| required[at] && !is_used[at]).collect();
        for at in 0..terms.len() {
            if idle.is_empty() {
                break;
            }
            let private = self.private_points(terms, at);
            let bears = |rule_input: &mut usize| {
                shared(&private, &self.favouring[*rule_input]) == shared(&private, &private)
            };
            terms[at].extend(idle.extract_if(.., bears));
        }
        // A new term must not hold an old one, so it goes without one rule input of each.
        let mut options = self.usable.clone();
        let off = self.within(&self.off, idle.iter().copied());
        for term in terms.iter() {
            let weakest =
                term.iter().max_by_key(|&&rule_input| shared(&off, &self.favouring[rule_input]));
            options.retain(|rule_input| Some(rule_input) != weakest);
        }
        if !idle.is_empty()
            && !terms.iter().any(Vec::is_empty)
            && let Some(term) = self.narrowed(idle.clone(), &options, &self.on)
        {
            terms.push(term);
            idle.clear();
        }
        idle
    }
}
