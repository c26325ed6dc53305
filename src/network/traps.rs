//! Minimal trap spaces: the smallest cubes of states that the network never leaves. They are its
//! attractors in the most permissive semantics, and a stable state is one with no free node.

use super::circuit::Literal;
use super::sat::{Lit, Sat};
use super::state::PartialState;
use super::wiring::Wiring;

const CONFLICTS: u64 = 200_000;

/// Some minimal trap spaces, and whether they are all of them.
#[derive(Default)]
pub(crate) struct TrapSpaces {
    pub(crate) spaces: Vec<PartialState>,
    pub(crate) complete: bool,
    /// What the search took.
    pub(crate) work: u64,
}

impl Wiring {
    /// Up to `limit` of them under `clamps`, among those that fix all that `within` does.
    pub(crate) fn trap_spaces(
        &self,
        clamps: &PartialState,
        within: Option<&PartialState>,
        limit: usize,
        work: u64,
    ) -> TrapSpaces {
        let mut sat = Sat::new(CONFLICTS);
        let literals: Vec<Literal> = (0..self.len())
            .flat_map(|node| [true, false].map(|value| Literal::new(node, value)))
            .collect();
        let mut fixed: Vec<Lit> = Vec::new();
        for literal in &literals {
            let node = literal.input();
            fixed.push(match clamps.get(node).or_else(|| within?.get(node)) {
                Some(value) => sat.constant(value == literal.value()),
                None => sat.variable(Some(true)),
            });
        }
        for node in (0..self.len()).filter(|&node| clamps.get(node).is_none()) {
            let circuit = self.circuit(node).without_votes();
            let own = [true, false].map(|value| fixed[Literal::new(node, value).index()]);
            sat.add(own.map(|literal| !literal));
            for (own, value) in own.into_iter().zip([true, false]) {
                let stays = circuit.implying(&mut sat, value, |literal| fixed[literal.index()]);
                sat.add([!own, stays]);
            }
        }
        let mut found = TrapSpaces::default();
        let mut smallest: Option<Vec<Literal>> = None;
        // Each solution rules out the spaces around it, so the next one inside it is smaller.
        while sat.work() < work {
            let assumed: Vec<Lit> =
                smallest.iter().flatten().map(|own| fixed[own.index()]).collect();
            match (sat.solve(&assumed), smallest.take()) {
                (None, _) => break,
                (Some(true), _) => {
                    let (held, others): (Vec<Literal>, Vec<Literal>) =
                        literals.iter().partition(|own| sat.value(fixed[own.index()]));
                    sat.add(others.iter().map(|own| fixed[own.index()]));
                    smallest = Some(held);
                }
                (Some(false), None) => {
                    found.complete = true;
                    break;
                }
                (Some(false), Some(_)) if found.spaces.len() == limit => break,
                (Some(false), Some(held)) => {
                    let values = held.iter().map(|own| (own.input(), own.value()));
                    found.spaces.push(PartialState::new(self.len(), values));
                }
            }
        }
        found.spaces.sort_unstable();
        found.work = sat.work() + sat.size() as u64;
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
            let clamp = rng.coin().then(|| (rng.below(nodes), rng.coin()));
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
