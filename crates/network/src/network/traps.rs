//! Minimal trap spaces: the smallest cubes of states that the network never leaves. They are its
//! attractors in the most permissive semantics, and a stable state is one with no free node.

use super::NodeId;
use super::circuit::Literal;
use super::sat::{Lit, Sat};
use super::state::PartialState;
use super::wiring::Wiring;
use crate::support::monitor::Monitor;

const CONFLICTS: u64 = 200_000;
/// How many times its budget a search may take to finish what it has begun.
const OVERRUN: u64 = 32;

/// Some minimal trap spaces, and whether they are all of them.
#[derive(Default)]
pub struct TrapSpaces {
    pub spaces: Vec<PartialState>,
    pub complete: bool,
    /// What the search took.
    pub work: u64,
}

/// The trap spaces of one network as a formula.
struct Formula {
    sat: Sat,
    literals: Vec<Literal>,
    /// For each literal, whether the space fixes it.
    fixed: Vec<Lit>,
}

impl Formula {
    /// Rules out the space of the last solution and those around it. Returns what it fixes.
    fn exclude(&mut self) -> Vec<Literal> {
        let (held, others): (Vec<Literal>, Vec<Literal>) =
            self.literals.iter().partition(|literal| self.sat.value(self.fixed[literal.index()]));
        self.sat.add(others.iter().map(|literal| self.fixed[literal.index()]));
        held
    }

    /// Whether a space that is not ruled out lies within the one that fixes `held`.
    fn solve_within(&mut self, held: &[Literal], also: Option<Lit>) -> Option<bool> {
        let assumed: Vec<Lit> =
            held.iter().map(|literal| self.fixed[literal.index()]).chain(also).collect();
        self.sat.solve(&assumed)
    }
}

impl super::Network {
    /// Some minimal trap spaces, and whether they are all.
    #[doc(hidden)]
    pub fn minimal_trap_spaces(&self) -> (Vec<PartialState>, bool) {
        const MOST_SPACES: usize = 10_000;
        const WORK: u64 = 20_000_000;
        let free = PartialState::new(self.names().len(), []);
        let found = self.wiring().map(|wiring| wiring.trap_spaces(&free, None, MOST_SPACES, WORK));
        found.map(|found| (found.spaces, found.complete)).unwrap_or_default()
    }
}

impl Wiring {
    fn trap_formula(&self, clamps: &PartialState, within: Option<&PartialState>) -> Formula {
        let mut sat = Sat::new(CONFLICTS);
        let literals: Vec<Literal> = NodeId::all(self.len())
            .flat_map(|node| [true, false].map(|value| Literal::new(node, value)))
            .collect();
        let mut fixed: Vec<Lit> = Vec::new();
        for literal in &literals {
            let node = literal.node();
            fixed.push(match clamps.get(node).or_else(|| within?.get(node)) {
                Some(value) => sat.constant(value == literal.value()),
                None => sat.variable(Some(true)),
            });
        }
        for node in NodeId::all(self.len()).filter(|&node| clamps.get(node).is_none()) {
            let circuit = self.circuit(node).without_votes();
            let fixings = [true, false].map(|value| fixed[Literal::new(node, value).index()]);
            sat.add(fixings.map(|literal| !literal));
            for (fixing, value) in fixings.into_iter().zip([true, false]) {
                let stays = circuit.implying(&mut sat, value, |literal| fixed[literal.index()]);
                sat.add([!fixing, stays]);
            }
        }
        Formula { sat, literals, fixed }
    }

    /// Whether under `clamps` some minimal trap space lacks one of the `wanted` values, or with none
    /// wanted has a free node. `None` if that takes more than `work`.
    pub fn has_minimal_trap_space_without(
        &self,
        clamps: &PartialState,
        wanted: Option<&[(NodeId, bool)]>,
        work: u64,
    ) -> Option<bool> {
        let mut formula = self.trap_formula(clamps, None);
        let Formula { sat, fixed, .. } = &mut formula;
        let (offends, mut lacks) = (sat.variable(None), Vec::new());
        match wanted {
            Some(wanted) => lacks.extend(
                wanted.iter().map(|&(node, value)| !fixed[Literal::new(node, value).index()]),
            ),
            None => {
                for both in fixed.chunks(2) {
                    let is_free = sat.variable(None);
                    both.iter().for_each(|&literal| sat.add([!is_free, !literal]));
                    lacks.push(is_free);
                }
            }
        }
        sat.add(lacks.into_iter().chain([!offends]));
        // A descent that has begun may go on past the budget, but in a long cascade it takes a
        // call for each node.
        let exclude = |formula: &mut Formula| {
            (formula.sat.work() < work.saturating_mul(OVERRUN)).then(|| formula.exclude())
        };
        while formula.sat.work() < work {
            if !formula.solve_within(&[], Some(offends))? {
                return Some(false);
            }
            let mut held = formula.exclude();
            while formula.solve_within(&held, Some(offends))? {
                held = exclude(&mut formula)?;
            }
            if !formula.solve_within(&held, None)? {
                return Some(true);
            }
            // It has a blameless space inside it. The smaller that is, the more it rules out.
            held = formula.exclude();
            while formula.solve_within(&held, None)? {
                held = exclude(&mut formula)?;
            }
        }
        None
    }

    /// Up to `limit` of them under `clamps`, among those that fix all that `within` does.
    pub fn trap_spaces(
        &self,
        clamps: &PartialState,
        within: Option<&PartialState>,
        limit: usize,
        work: u64,
    ) -> TrapSpaces {
        let mut found = TrapSpaces::default();
        if Monitor::is_thread_stopped() {
            return found;
        }
        let mut formula = self.trap_formula(clamps, within);
        let mut smallest: Option<Vec<Literal>> = None;
        // Each solution rules out the spaces around it, so the next one inside it is smaller.
        while formula.sat.work() < work {
            match (
                formula.solve_within(smallest.as_deref().unwrap_or_default(), None),
                smallest.take(),
            ) {
                (None, _) => break,
                (Some(true), _) => smallest = Some(formula.exclude()),
                (Some(false), None) => {
                    found.complete = true;
                    break;
                }
                (Some(false), Some(_)) if found.spaces.len() == limit => break,
                (Some(false), Some(held)) => {
                    let values = held.iter().map(|literal| (literal.node(), literal.value()));
                    found.spaces.push(PartialState::new(self.len(), values));
                }
            }
        }
        found.spaces.sort_unstable();
        found.work = formula.sat.work() + formula.sat.size() as u64;
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::{cases, naive_trap_spaces, random_network};

    #[test]
    fn matches_trying_every_cube() {
        for mut rng in cases(300) {
            let nodes = 1 + rng.below(5);
            let mut network = random_network(nodes, 4, &mut rng);
            let clamp = rng.coin().then(|| (NodeId::new(rng.below(nodes)), rng.coin()));
            let clamps = PartialState::new(nodes, clamp);
            let found = network.wiring().unwrap().trap_spaces(&clamps, None, 100, u64::MAX);
            if let Some((node, value)) = clamp {
                network.fix(node, value);
            }
            let all = naive_trap_spaces(&network);
            let is_minimal = |space: &&PartialState| {
                let is_inside =
                    |other: &PartialState| space.iter().all(|(n, v)| other.get(n) == Some(v));
                !all.iter().any(|other| other != *space && is_inside(other))
            };
            let mut expected: Vec<PartialState> = all.iter().filter(is_minimal).cloned().collect();
            expected.sort_unstable();
            assert_eq!((found.spaces, found.complete), (expected, true));
        }
    }
}
