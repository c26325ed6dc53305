//! Names the part of a goal that no network can meet.

use super::Landscape;
use super::completion::{Budget, Outcome, Scope, complete, walk};
use crate::inference::Search;
use crate::inference::problem::Goal;
use crate::support::minimise::minimal_failing;
use crate::support::random::Stream;

/// With more demands than this, they are reported whole.
const MOST_DEMANDS: usize = 64;

/// Demands that are proven not to hold together.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Obstacle {
    /// Positions among the problem's signatures.
    pub(crate) signatures: Vec<usize>,
    /// Whether the number of stable states is one of them.
    pub(crate) count: bool,
    /// Whether they could hold if rules did not have to be monotone.
    pub(crate) monotony: bool,
}

/// The goal must be impossible. The networks that meet parts of it are near misses, and the
/// landscape ends at the best that a short walk finds from them.
pub(super) fn find(landscape: &mut Landscape, settings: &Search, rng: &mut Stream) -> Obstacle {
    let whole = landscape.goal;
    let mut best = (landscape.score().total(), landscape.rules().clone());
    // A demand whose attempt runs out stays in the obstacle, which is then still proven.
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
            attempt(
                &all.iter().copied().filter(|demand| demand != waived).collect::<Vec<_>>(),
                Scope::Monotone,
            );
        }
        monotony = attempt(&demands, Scope::AnyRule) == Outcome::Found;
    }
    walk(landscape, settings.work() / 40, rng);
    Obstacle {
        signatures: demands.iter().flatten().copied().collect(),
        count: demands.contains(&None),
        monotony,
    }
}
