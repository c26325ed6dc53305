//! Names the part of a goal that no network can meet.

use super::Landscape;
use super::completion::{Budget, Outcome, Scope, complete, walk};
use crate::inference::problem::Goal;
use crate::inference::{Demand, Search};
use crate::support::minimise::minimal_failing;
use crate::support::random::Stream;

/// With more demands than this, they are reported whole.
const MOST_DEMANDS: usize = 64;

/// Demands that are proven not to hold together. The goal must be impossible. The networks that meet
/// parts of it are near misses, and the landscape ends at the best that a short walk finds from them.
pub(super) fn find(landscape: &mut Landscape, settings: &Search, rng: &mut Stream) -> Vec<Demand> {
    let whole = landscape.goal;
    let mut best = (landscape.score().total(), landscape.rules().clone());
    // A demand whose attempt runs out stays in the clash, which is then still proven.
    let budget = Budget::whole(settings).shared_by(2 * (whole.signatures.len() + 1));
    // `None` stands for the number of stable states.
    let mut attempt = |demands: &[Option<usize>], scope: Scope| {
        let signatures = demands.iter().flatten().map(|&at| whole.signatures[at].clone()).collect();
        let count = if demands.contains(&None) { whole.count } else { None };
        let part = Goal { signatures, count };
        let outcome = complete(landscape, &part, scope, budget);
        let total = landscape.score().total();
        if total < best.0 {
            best = (total, landscape.rules().clone());
        }
        landscape.set_all(&best.1);
        outcome
    };
    let all: Vec<Option<usize>> =
        (0..whole.signatures.len()).map(Some).chain(whole.count.map(|_| None)).collect();
    let mut demands = all.clone();
    let mut monotony = false;
    if all.len() <= MOST_DEMANDS {
        demands =
            minimal_failing(demands, |some| attempt(some, Scope::Monotone) == Outcome::Impossible);
        for waived in &demands {
            let others: Vec<_> = all.iter().copied().filter(|demand| demand != waived).collect();
            attempt(&others, Scope::Monotone);
        }
        monotony = attempt(&demands, Scope::AnyRule) == Outcome::Found;
    }
    walk(landscape, settings.work() / 40, rng);
    let demands = demands
        .into_iter()
        .map(|signature| signature.map_or(Demand::StableStates, Demand::Signature));
    demands.chain(monotony.then_some(Demand::Monotony)).collect()
}
