//! Random stable states of a network that has too many to list.

use std::collections::BTreeMap;

use super::search::Finder;
use crate::network::state::{PartialState, State};
use crate::network::{Network, NodeId};
use crate::support::monitor::Monitor;
use crate::support::random::Stream;

/// Draws for each state that is kept.
const DRAWS: usize = 16;
/// A draw ends once no more states than this are left.
const LISTED: usize = 32;
/// Listings for each state that is wanted, after which fewer draws must do.
const LISTINGS: usize = 128;

/// Starts from `fixed`, and tosses a coin for one undecided node after another until the states that are
/// left can be listed. Returns one of those, and the log of one over the chance of drawing it (Knuth 1975).
fn draw(
    finder: &mut Finder,
    mut fixed: Vec<(NodeId, bool)>,
    listings: &mut usize,
    rng: &mut Stream,
) -> Option<(State, f64)> {
    loop {
        *listings += 1;
        let size = finder.nodes.len();
        let mut states = finder.list(Some(&PartialState::new(size, fixed.clone())), LISTED).states;
        if states.len() <= LISTED {
            let log_weight = (states.len() as f64).ln() + fixed.len() as f64 * 2f64.ln();
            return (!states.is_empty())
                .then(|| (states.swap_remove(rng.below(states.len())), log_weight));
        }
        // The node that splits these states most evenly keeps the weights alike.
        let ones = |node: NodeId| states.iter().filter(|state| state.get(node)).count();
        let node = NodeId::all(size).min_by_key(|&node| ones(node).abs_diff(states.len() / 2))?;
        fixed.push((node, rng.coin()));
    }
}

impl Network {
    /// Up to `count` different stable states, by importance resampling. It tends to the uniform
    /// distribution as the draws grow.
    #[doc(hidden)]
    pub fn sample_stable_states(&self, count: usize, rng: &mut Stream) -> Vec<State> {
        let (mut finder, mut log_weights) = (self.finder(), BTreeMap::new());
        // Drawing all inputs at once is far quicker, unless hardly any of their values allow a state.
        for inputs in [self.inputs().collect(), Vec::new()] {
            let (mut draws, mut listings) = (0, 0);
            log_weights.clear();
            while draws < DRAWS * count
                && listings < LISTINGS * count
                && !Monitor::is_thread_stopped()
            {
                let fixed = inputs.iter().map(|&input| (input, rng.coin())).collect();
                if let Some((state, log_weight)) = draw(&mut finder, fixed, &mut listings, rng) {
                    draws += 1;
                    log_weights.entry(state).or_insert((log_weight, 0.0)).1 += 1.0;
                } else if inputs.is_empty() {
                    break;
                }
            }
            if log_weights.len() >= count || inputs.is_empty() {
                break;
            }
        }
        // The greatest weights under Gumbel noise are a weighted sample without replacement.
        let noisy = |(state, (log_weight, times)): (State, (f64, f64))| {
            (log_weight + (times / rng.allowance()).ln(), state)
        };
        let mut drawn: Vec<(f64, State)> = log_weights.into_iter().map(noisy).collect();
        drawn.sort_by(|a, b| b.0.total_cmp(&a.0));
        let kept = drawn.iter().take(count);
        kept.map(|(_, state)| State::from_fn(self.names().len(), |node| state.get(node))).collect()
    }
}

#[cfg(test)]
mod tests {
    use crate::network::NodeId;
    use crate::support::random::Seed;
    use crate::support::testing::network;

    #[test]
    fn the_sample_is_close_to_uniform() {
        // With `a` on there are eight times as many states, and with `b` off and `c` on there is none.
        let switches =
            |gate: &str| (0..3).map(|at| format!("s{at}, s{at} & {gate}\n")).collect::<String>();
        let pairs: String = (0..4).map(|at| format!("p{at}, q{at}\nq{at}, p{at}\n")).collect();
        for text in [
            format!("a, a\nb, b\nc, c\nx, !x & !b & c\n{}{pairs}", switches("a")),
            format!("a, z\nz, a\n{}{pairs}", switches("a")),
        ] {
            let network = network(&text);
            let (all, mut drawn) = (network.list_stable_states(4096).unwrap(), Vec::new());
            for seed in 0..100 {
                drawn.extend(network.sample_stable_states(8, &mut Seed::new(seed).stream()));
            }
            assert!(drawn.len() == 800 && drawn.iter().all(|state| all.contains(state)));
            for node in NodeId::all(network.names().len()) {
                let [wanted, found] = [&all, &drawn].map(|states| {
                    states.iter().filter(|it| it.get(node)).count() as f64 / states.len() as f64
                });
                assert!((wanted - found).abs() < 0.06, "{wanted} {found}");
            }
        }
    }
}
