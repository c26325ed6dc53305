//! The smallest sets of clamps under which every minimal trap space shows a target.
//!
//! Sets are tried 64 at a time. Most are settled by passing on the clamps' values, or by a random run
//! that ends against the target; the solver gets the rest, once for each subnetwork that is left.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Predictor;
use super::outcomes::Conditions;
use crate::inference::{Clamps, InferError};
use crate::network::NodeId;
use crate::network::circuit::{Circuit, Words};
use crate::network::cube::bits;
use crate::network::reach::Reacher;
use crate::network::state::PartialState;
use crate::network::wiring::{Wiring, rails};
use crate::support::limits;
use crate::support::monitor::Monitor;
use crate::support::random::{Seed, Stream};

/// The networks of a posterior that are asked, and fewer where the sets are many.
const NETWORKS: (usize, usize) = (16, 128);
/// Random runs that may refute a set, and the sweeps of each.
const RUNS: usize = 8;
const SWEEPS: usize = 10;
/// What the solver may take for one set.
const WORK: u64 = 20_000_000;

/// What to force, and by which means. Start from [`Control::new`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Control {
    /// The values that every minimal trap space must show.
    pub target: Vec<(String, bool)>,
    /// Clamps that hold in any case.
    pub given: Vec<(String, bool)>,
    /// The most further clamps in one set.
    pub clamps: usize,
    /// The nodes that can be clamped. Left out, they are all but those of the target.
    pub among: Option<Vec<String>>,
}

impl Control {
    /// With up to two clamps of any other nodes.
    pub fn new(target: &[(&str, bool)]) -> Self {
        let target = target.iter().map(|&(name, value)| (name.to_owned(), value)).collect();
        Self { target, given: Vec::new(), clamps: 2, among: None }
    }
}

/// One set of clamps, beyond those given.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Intervention {
    /// The nodes to hold, and at what.
    pub clamps: Vec<(String, bool)>,
    /// The share of the networks in which it forces the target.
    pub probability: f64,
}

/// Every minimal set, the likeliest and then the smallest first.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Interventions {
    /// A set is left out if a part of it works as often.
    pub sets: Vec<Intervention>,
    /// False if the solver's budget left some set undecided, which then counts as failing.
    pub is_complete: bool,
}

pub(crate) struct Judge<'a> {
    /// Only the nodes upstream of the target have their rules.
    wiring: Wiring,
    order: Vec<NodeId>,
    target: &'a Clamps,
    given: &'a Clamps,
    /// By what is left of the network once the clamps' values are passed on.
    solved: FxHashMap<PartialState, Option<bool>>,
    reacher: Reacher,
    rng: Stream,
    is_complete: bool,
}

/// Marks the `roots` and the nodes upstream of them, going on only from those that `passes`.
fn upstream(wiring: &Wiring, roots: &Clamps, passes: impl Fn(NodeId) -> bool) -> Vec<bool> {
    let (mut is_marked, mut pending) =
        (vec![false; wiring.len()], roots.iter().map(|own| own.0).collect::<Vec<_>>());
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut is_marked[node], true) && passes(node) {
            pending.extend(wiring.circuit(node).literals().iter().map(|own| own.input()));
        }
    }
    is_marked
}

impl<'a> Judge<'a> {
    pub(crate) fn new(whole: &Wiring, target: &'a Clamps, given: &'a Clamps) -> Self {
        let matters = upstream(whole, target, |node| given.iter().all(|own| own.0 != node));
        let rule = |node: NodeId| {
            let is_free = matters[node] && given.iter().all(|own| own.0 != node);
            if is_free {
                whole.circuit(node).clone()
            } else {
                Circuit::rule_of_thumb([].into_iter())
            }
        };
        let wiring = Wiring::new((0..whole.len()).map(rule).collect());
        let order = wiring.order().into_iter().filter(|&node| matters[node]).collect();
        let (solved, reacher) = Default::default();
        Self {
            wiring,
            order,
            target,
            given,
            solved,
            reacher,
            rng: Seed::new(0).stream(),
            is_complete: true,
        }
    }

    /// For each node, the lanes in which it is surely off and surely on.
    fn percolated(&self, conditions: &Conditions) -> Vec<[u64; 2]> {
        let own = |(on, clamped): (&u64, &u64)| [clamped & !on, clamped & on];
        let mut sure: Vec<[u64; 2]> =
            conditions.on.iter().zip(&conditions.clamped).map(own).collect();
        self.percolate(&mut sure);
        sure
    }

    /// The lanes in which these values imply that the node's rule is off, and that it is on.
    fn implied(&self, node: NodeId, values: &[[u64; 2]], scratch: &mut Vec<Words<2>>) -> [u64; 2] {
        let holds = |own: crate::network::circuit::Literal| {
            rails(values[own.input()][1], values[own.input()][0])[usize::from(!own.value())]
        };
        let Words([surely, possibly]) = self.wiring.circuit(node).evaluate(holds, scratch);
        [!possibly, surely]
    }

    fn percolate(&self, sure: &mut [[u64; 2]]) {
        let (mut scratch, mut has_changed) = (Vec::new(), true);
        while std::mem::take(&mut has_changed) {
            for &node in &self.order {
                let open = !(sure[node][0] | sure[node][1]);
                if open != 0 {
                    let [off, on] = self.implied(node, sure, &mut scratch);
                    has_changed |= open & (off | on) != 0;
                    sure[node] = [sure[node][0] | open & off, sure[node][1] | open & on];
                }
            }
        }
    }

    /// Of `lanes`, those in which no minimal trap space inside `space` can fix the target. None fixes a
    /// value that leads to its own opposite, or one that only such values could hold.
    fn oscillates(&self, space: &[[u64; 2]], lanes: u64) -> u64 {
        let free = |node: NodeId| !(space[node][0] | space[node][1]);
        let mut fixable: Vec<[u64; 2]> = space.iter().map(|&[off, on]| [!on, !off]).collect();
        let (mut scratch, mut probe) = (Vec::new(), space.to_vec());
        for &node in self.order.iter().filter(|&&node| free(node) & lanes != 0) {
            for value in 0..2 {
                probe.copy_from_slice(space);
                probe[node][value] |= free(node) & lanes;
                self.percolate(&mut probe);
                fixable[node][value] &=
                    !(free(node) & self.implied(node, &probe, &mut scratch)[1 - value]);
            }
        }
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &node in &self.order {
                let held = self.implied(node, &fixable, &mut scratch);
                let kept = [0, 1].map(|value| fixable[node][value] & (held[value] | !free(node)));
                has_changed |= kept != fixable[node];
                fixable[node] = kept;
            }
        }
        let lacking = self.target.iter().map(|&(node, value)| !fixable[node][usize::from(value)]);
        lanes & lacking.fold(0, |all, own| all | own)
    }

    /// For each lane, the smallest trap space around the end of a random run.
    fn random_space(&mut self, sure: &[[u64; 2]]) -> Vec<[u64; 2]> {
        let fixed: Vec<u64> = sure.iter().map(|[off, on]| off | on).collect();
        let mut on: Vec<u64> = sure.iter().map(|[off, on]| (self.rng.word() | on) & !off).collect();
        // A start against the target finds such a trap space more often.
        for &(node, value) in self.target {
            on[node] = if value { on[node] & fixed[node] } else { on[node] | !fixed[node] };
        }
        let mut scratch = Vec::new();
        for &node in (0..SWEEPS).flat_map(|_| &self.order) {
            let moving = (self.rng.word() | self.rng.word()) & !fixed[node];
            on[node] ^= (self.wiring.output(node, &on, &mut scratch) ^ on[node]) & moving;
        }
        self.reacher.close(&self.wiring, &on, &fixed);
        on.iter().zip(&self.reacher.freed).map(|(on, freed)| [!on & !freed, on & !freed]).collect()
    }

    fn solve(&mut self, sure: &[[u64; 2]], lane: usize) -> bool {
        let value = |node: NodeId| {
            [false, true].into_iter().find(|&own| sure[node][usize::from(own)] >> lane & 1 == 1)
        };
        let matters = upstream(&self.wiring, self.target, |node| value(node).is_none());
        let settled = (0..sure.len())
            .filter_map(|node| Some((node, if matters[node] { value(node)? } else { false })));
        let fails = *self.solved.entry(PartialState::new(sure.len(), settled)).or_insert_with_key(
            |clamps| self.wiring.has_minimal_trap_space_without(clamps, Some(self.target), WORK),
        );
        self.is_complete &= fails.is_some();
        fails == Some(false)
    }

    /// For up to 64 sets, the lanes of those that force the target.
    pub(crate) fn works(&mut self, sets: &[Clamps]) -> u64 {
        let mut conditions = Conditions::new(self.wiring.len(), sets);
        for &(node, value) in self.given {
            (conditions.clamped[node], conditions.on[node]) =
                (u64::MAX, u64::MAX * u64::from(value));
        }
        let (sure, lanes) = (self.percolated(&conditions), u64::MAX >> (64 - sets.len()));
        let (mut works, mut open) = (lanes, lanes);
        for &(node, value) in self.target {
            works &= sure[node][usize::from(value)];
            open &= !sure[node][usize::from(!value)];
        }
        open &= !works;
        for run in 0..RUNS {
            if open == 0 {
                break;
            }
            let space = self.random_space(&sure);
            for &(node, value) in self.target {
                open &= !space[node][usize::from(!value)];
            }
            // The first runs are left to find the cheaper refutation.
            if run > 1 && open != 0 {
                open &= !self.oscillates(&space, open);
            }
        }
        for lane in bits(open) {
            works |= u64::from(self.solve(&sure, lane)) << lane;
        }
        works
    }

    fn minimal_sets(&mut self, among: &[NodeId], most: usize, monitor: &Monitor) -> Vec<Clamps> {
        let among: Vec<NodeId> =
            among.iter().copied().filter(|node| self.order.contains(node)).collect();
        let (mut found, mut batch, total) =
            (FxHashSet::<Clamps>::default(), Vec::new(), set_count(among.len(), most));
        let mut done = 0;
        for size in 0..=most.min(among.len()) {
            let mut picks: Vec<usize> = (0..size).collect();
            loop {
                for values in 0..1usize << size {
                    let set: Clamps = picks
                        .iter()
                        .enumerate()
                        .map(|(at, &pick)| (among[pick], values >> at & 1 == 1))
                        .collect();
                    if !parts(&set).any(|part| found.contains(&part)) {
                        batch.push(set);
                    }
                    if batch.len() == 64 {
                        self.add_working(&mut batch, &mut found);
                        monitor.report("trying sets of clamps", done, total as u64);
                    }
                }
                done += 1 << size;
                let Some(last) = (0..size).rfind(|&at| picks[at] < among.len() - size + at) else {
                    break;
                };
                let next = picks[last] + 1;
                picks[last..].iter_mut().zip(next..).for_each(|(pick, next)| *pick = next);
                if monitor.is_stopped() {
                    return Vec::new();
                }
            }
            self.add_working(&mut batch, &mut found);
        }
        found.into_iter().collect()
    }

    fn add_working(&mut self, batch: &mut Vec<Clamps>, found: &mut FxHashSet<Clamps>) {
        if !batch.is_empty() {
            found.extend(bits(self.works(batch)).map(|lane| batch[lane].clone()));
            batch.clear();
        }
    }
}

/// Every part of a set but the whole.
fn parts(set: &Clamps) -> impl Iterator<Item = Clamps> {
    (0..(1u64 << set.len()) - 1).map(|mask| bits(mask).map(|at| set[at]).collect())
}

fn set_count(nodes: usize, most: usize) -> f64 {
    let (mut ways, mut total) = (1.0, 1.0);
    for taken in 0..most.min(nodes) {
        ways *= 2.0 * (nodes - taken) as f64 / (taken + 1) as f64;
        total += ways;
    }
    total
}

impl Predictor {
    /// Every minimal set of clamps that forces the target in some network.
    ///
    /// ```
    /// use taboon::{Control, Network, Predictor};
    ///
    /// let network = Network::from_bnet("Erk, EGF & !drug")?;
    /// let found = Predictor::of_network(&network)?.control(&Control::new(&[("Erk", false)]))?;
    /// assert_eq!(found.sets[0].clamps, [("EGF".to_owned(), false)]);
    /// assert_eq!(found.sets.len(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn control(&self, control: &Control) -> Result<Interventions, InferError> {
        let (target, given) = (self.values(&control.target)?, self.values(&control.given)?);
        if let Some(&(node, _)) =
            target.iter().find(|&&(node, value)| given.contains(&(node, !value)))
        {
            return Err(InferError::BothValues { node: self.names[node].clone() });
        }
        let mut among: BTreeSet<NodeId> = match &control.among {
            Some(names) => names.iter().map(|name| self.node(name)).collect::<Result<_, _>>()?,
            None => (0..self.names.len())
                .filter(|&node| target.iter().all(|own| own.0 != node))
                .collect(),
        };
        among.retain(|&node| given.iter().all(|own| own.0 != node));
        let (sets, is_complete) = self.minimal_sets(
            &target,
            &given,
            &among.into_iter().collect::<Vec<_>>(),
            control.clamps,
        )?;
        let named = |(set, probability): (Clamps, f64)| Intervention {
            clamps: set
                .into_iter()
                .map(|(node, value)| (self.names[node].clone(), value))
                .collect(),
            probability,
        };
        Ok(Interventions { sets: sets.into_iter().map(named).collect(), is_complete })
    }

    /// Each with its probability, and whether they are surely all.
    pub(crate) fn minimal_sets(
        &self,
        target: &Clamps,
        given: &Clamps,
        among: &[NodeId],
        most: usize,
    ) -> Result<(Vec<(Clamps, f64)>, bool), InferError> {
        let judge = |network: usize| Judge::new(&self.sample.wiring(network), target, given);
        let sizes = self.sample.thinned(NETWORKS.0).map(|network| {
            let order = judge(network).order;
            set_count(among.iter().filter(|node| order.contains(node)).count(), most)
        });
        let (size, fewest) = (sizes.fold(1.0, f64::max), self.sample.thinned(NETWORKS.0).len());
        if size * fewest as f64 > limits::CONTROL_SETS as f64 {
            return Err(InferError::TooManySets { sets: size * fewest as f64 });
        }
        let affordable = (limits::CONTROL_SETS as f64 / 10.0 / size) as usize;
        let networks: Vec<usize> =
            self.sample.thinned(affordable.clamp(NETWORKS.0, NETWORKS.1)).collect();
        let monitor =
            if networks.len() == 1 { self.monitor.clone() } else { self.monitor.silent() };
        let (mut all, mut is_complete) = (BTreeSet::new(), true);
        let list = |network: usize| {
            let mut judge = judge(network);
            (judge.minimal_sets(among, most, &monitor), judge.is_complete)
        };
        self.over_networks("listing sets of clamps", &networks, list, |(sets, is_whole)| {
            all.extend(sets);
            is_complete &= is_whole;
        })?;
        let all: Vec<Clamps> = all.into_iter().collect();
        let mut counts = vec![usize::from(networks.len() == 1); all.len()];
        if networks.len() > 1 {
            let try_all = |network: usize| {
                let mut judge = judge(network);
                (
                    all.chunks(64).map(|sets| judge.works(sets)).collect::<Vec<u64>>(),
                    judge.is_complete,
                )
            };
            self.over_networks(
                "trying them in each network",
                &networks,
                try_all,
                |(words, is_whole)| {
                    is_complete &= is_whole;
                    for (word, lanes) in words.into_iter().enumerate() {
                        bits(lanes).for_each(|lane| counts[64 * word + lane] += 1);
                    }
                },
            )?;
        }
        if self.monitor.is_stopped() {
            return Err(InferError::Stopped);
        }
        let mut sets = Vec::new();
        for (set, &count) in all.iter().zip(&counts) {
            if !parts(set).any(|part| all.binary_search(&part).is_ok_and(|at| counts[at] >= count))
            {
                sets.push((set.clone(), count as f64 / networks.len() as f64));
            }
        }
        sets.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.len().cmp(&b.0.len())));
        Ok((sets, is_complete))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::{cases, naive_trap_spaces, random_network};

    #[test]
    fn the_sets_are_those_that_trying_every_one_finds() {
        let mut found = 0;
        for mut rng in cases(150) {
            let network = random_network(5, 3, &mut rng);
            let target: Clamps = (0..1 + rng.below(2)).map(|node| (node, rng.coin())).collect();
            let given: Clamps = if rng.coin() { vec![(4, rng.coin())] } else { Vec::new() };
            let among: Vec<NodeId> = (rng.below(3)..5 - given.len()).collect();
            let works = |set: &Clamps| {
                let mut mutant = network.clone();
                set.iter().chain(&given).for_each(|&(node, value)| mutant.fix(node, value));
                let spaces = naive_trap_spaces(&mutant);
                let has_smaller = |own: &PartialState| {
                    spaces.iter().any(|other| {
                        other != own
                            && own.iter().all(|(node, value)| other.get(node) == Some(value))
                    })
                };
                spaces.iter().all(|own| {
                    has_smaller(own)
                        || target.iter().all(|&(node, value)| own.get(node) == Some(value))
                })
            };
            let nth = |code: usize| -> Clamps {
                let digits =
                    among.iter().zip(0..).map(|(&node, at)| (node, code / 3usize.pow(at) % 3));
                digits.filter(|own| own.1 > 0).map(|(node, digit)| (node, digit == 2)).collect()
            };
            let every = (0..3usize.pow(among.len() as u32)).map(nth);
            let twin: BTreeSet<Clamps> = every
                .filter(|set| set.len() < 3 && works(set) && !parts(set).any(|part| works(&part)))
                .collect();
            let (sets, is_complete) = Predictor::of_network(&network)
                .unwrap()
                .minimal_sets(&target, &given, &among, 2)
                .unwrap();
            assert!(is_complete);
            assert_eq!(
                sets.into_iter().map(|own| own.0).collect::<BTreeSet<_>>(),
                twin,
                "{}",
                network.to_bnet()
            );
            found += twin.len();
        }
        assert!(found > 100);
    }
}
