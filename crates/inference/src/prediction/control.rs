//! The smallest sets of clamps under which every minimal trap space shows a target.

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Predictor;
use super::actions::{Action, Condition};
use super::judge::Judge;
use crate::inference::{Clamps, InferError};
use crate::network::NodeId;
use crate::network::cube::bits;
use crate::support::limits;
use crate::support::monitor::Monitor;

/// The networks of a posterior that are asked, and fewer where the sets are many.
const NETWORKS: (usize, usize) = (16, 128);

/// What to force, and by which means. Start from [`Control::new`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Control {
    /// The values that every minimal trap space must show.
    pub target: Vec<(String, bool)>,
    /// A fate to send the cells to, beside or in place of the target. See [`Predictor::fate_names`].
    pub fate: Option<String>,
    /// Clamps that hold in any case.
    pub given: Vec<(String, bool)>,
    /// The most further clamps in one set.
    pub clamps: usize,
    /// The nodes that can be clamped, and the treatments that can be given. Left out, they are all nodes but those of the target.
    pub among: Option<Vec<String>>,
}

impl Control {
    /// With up to two clamps of any other nodes.
    pub fn new(target: &[(&str, bool)]) -> Self {
        let target = target.iter().map(|&(name, value)| (name.to_owned(), value)).collect();
        Self { target, fate: None, given: Vec::new(), clamps: 2, among: None }
    }
}

/// One set of clamps, beyond those given.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Intervention {
    /// The nodes to hold, and at what.
    pub clamps: Vec<(String, bool)>,
    /// The treatments to give, each with its dose.
    pub treatments: Vec<(String, f64)>,
    /// The fraction of the networks in which it forces the target.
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

/// The minimal sets of one network, smallest first, until the monitor is stopped.
fn working_sets(
    judge: &mut Judge,
    among: &[NodeId],
    most: usize,
    monitor: &Monitor,
) -> Vec<Clamps> {
    let among: Vec<NodeId> =
        among.iter().copied().filter(|&node| judge.is_upstream(node)).collect();
    let (mut found, mut batch) = (FxHashSet::<Clamps>::default(), Vec::new());
    let (mut done, total) = (0, set_count(among.len(), most) as u64);
    let mut try_batch = |batch: &mut Vec<Clamps>, found: &mut FxHashSet<Clamps>| {
        if !batch.is_empty() {
            found.extend(bits(judge.works(batch)).map(|lane| batch[lane].clone()));
            batch.clear();
        }
    };
    let mut part = Clamps::new();
    for size in 0..=most.min(among.len()) {
        for nodes in among.iter().copied().combinations(size) {
            for values in 0..1usize << size {
                let clamp = |at: usize| (nodes[at], values >> at & 1 == 1);
                let has_working_part = (0..(1u64 << size) - 1).any(|mask| {
                    part.clear();
                    part.extend(bits(mask).map(clamp));
                    found.contains(&part)
                });
                if !has_working_part {
                    batch.push((0..size).map(clamp).collect());
                }
                if batch.len() == 64 {
                    try_batch(&mut batch, &mut found);
                    monitor.report("trying sets of clamps", done, total);
                }
            }
            done += 1 << size;
            if monitor.is_stopped() {
                break;
            }
        }
        try_batch(&mut batch, &mut found);
    }
    found.into_iter().collect()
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
    /// Every minimal set of clamps that forces the target in some network. In a model with kinetics, a
    /// node is forced if its [`on`](super::Prediction::on) is within a third of the target.
    ///
    /// ```
    /// # mod taboon { pub use {taboon_inference::{inference::*, prediction::*}, taboon_network::network::Network}; }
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
        let (mut among, mut actions) = match &control.among {
            Some(names) => self.among(names)?,
            None => {
                let is_free = |&node: &NodeId| target.iter().all(|wanted| wanted.0 != node);
                (NodeId::all(self.names.len()).filter(is_free).collect(), Vec::new())
            }
        };
        among.retain(|&node| given.iter().all(|clamp| clamp.0 != node));
        let fate = control.fate.as_deref().map(|name| self.fate(name)).transpose()?;
        if let (Some(model), Some(_)) = (self.graded(), fate) {
            // Clamping a mere marker of a fate would only relabel the cells.
            among.retain(|&node| model.has_targets(node));
        }
        let (sets, is_complete) = if self.has_kinetics() || !actions.is_empty() {
            actions.extend(among.into_iter().flat_map(Action::both_ways));
            self.screened_sets((&target, fate), &given, &actions, control.clamps)?
        } else {
            let (sets, is_complete) = self.minimal_sets(&target, &given, &among, control.clamps)?;
            let condition =
                |(clamps, probability)| (Condition { clamps, ..Condition::default() }, probability);
            (sets.into_iter().map(condition).collect(), is_complete)
        };
        let named = |(condition, probability): (Condition, f64)| {
            let (clamps, treatments) = self.named(&condition);
            Intervention { clamps, treatments, probability }
        };
        Ok(Interventions { sets: sets.into_iter().map(named).collect(), is_complete })
    }

    /// Each with its probability, and whether they are surely all.
    #[doc(hidden)]
    pub fn minimal_sets(
        &self,
        target: &Clamps,
        given: &Clamps,
        among: &[NodeId],
        most: usize,
    ) -> Result<(Vec<(Clamps, f64)>, bool), InferError> {
        let judge = |network: usize| Judge::new(&self.sample.wiring(network), target, given);
        let sizes = self.sample.thinned(NETWORKS.0).map(|network| {
            let judge = judge(network);
            set_count(among.iter().filter(|&&node| judge.is_upstream(node)).count(), most)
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
            (working_sets(&mut judge, among, most, &monitor), judge.is_complete)
        };
        self.over_networks("listing sets of clamps", &networks, list, |(sets, is_whole)| {
            all.extend(sets);
            is_complete &= is_whole;
        })?;
        let all: Vec<Clamps> = all.into_iter().collect();
        let mut counts = vec![usize::from(networks.len() == 1); all.len()];
        if networks.len() > 1 {
            let try_all = |network: usize| judge(network).try_all(&all);
            self.over_networks(
                "trying them in each network",
                &networks,
                try_all,
                |(working, is_whole)| {
                    is_complete &= is_whole;
                    working.into_iter().for_each(|at| counts[at] += 1);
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
    use crate::network::state::PartialState;
    use crate::support::testing::{cases, naive_trap_spaces, random_network};

    #[test]
    fn the_sets_are_those_that_trying_every_one_finds() {
        let mut found = 0;
        for mut rng in cases(150) {
            let network = random_network(5, 3, &mut rng);
            let target: Clamps =
                NodeId::all(1 + rng.below(2)).map(|node| (node, rng.coin())).collect();
            let given: Clamps =
                if rng.coin() { vec![(NodeId::new(4), rng.coin())] } else { Vec::new() };
            let among: Vec<NodeId> = (rng.below(3)..5 - given.len()).map(NodeId::new).collect();
            let works = |set: &Clamps| {
                let mut mutant = network.clone();
                set.iter().chain(&given).for_each(|&(node, value)| mutant.fix(node, value));
                let spaces = naive_trap_spaces(&mutant);
                let has_smaller = |space: &PartialState| {
                    spaces.iter().any(|other| {
                        other != space
                            && space.iter().all(|(node, value)| other.get(node) == Some(value))
                    })
                };
                spaces.iter().all(|space| {
                    has_smaller(space)
                        || target.iter().all(|&(node, value)| space.get(node) == Some(value))
                })
            };
            let nth = |code: usize| -> Clamps {
                let digits =
                    among.iter().zip(0..).map(|(&node, at)| (node, code / 3usize.pow(at) % 3));
                digits.filter(|digit| digit.1 > 0).map(|(node, digit)| (node, digit == 2)).collect()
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
                sets.into_iter().map(|set| set.0).collect::<BTreeSet<_>>(),
                twin,
                "{}",
                network.to_bnet()
            );
            found += twin.len();
        }
        assert!(found > 100);
    }
}
