//! Agreement with qualitative findings, as Boolmore measures it (Park et al.), without its hierarchy.

use crate::dataset::held_out::Fold;
use crate::network::Network;
use crate::network::state::PartialState;
use crate::support::average::average;

const MOST_TRAP_SPACES: usize = 1000;
const WORK: u64 = 200_000_000;

/// How well a node's mean over the minimal trap spaces agrees with a finding: off, off or some, some,
/// some or on, and on, in steps of a quarter. `None` for any other value.
fn agreement(mean: f64, finding: f64) -> Option<f64> {
    let (low, high) = match 4.0 * finding {
        0.0 | 4.0 => (finding, finding),
        1.0 | 2.0 | 3.0 => (finding - 0.25, finding + 0.25),
        _ => return None,
    };
    Some(if mean < low {
        mean / low
    } else if mean > high {
        (1.0 - mean) / (1.0 - high)
    } else {
        1.0
    })
}

/// Over the held-out values. A node that a trap space leaves free counts as a half.
pub(crate) fn percent(network: &Network, fold: &Fold) -> Option<f64> {
    let (wiring, mut scores) = (network.wiring()?, Vec::new());
    for findings in fold.values.chunk_by(|a, b| a.entry == b.entry) {
        let clamps = fold.conditions.entries[findings[0].entry].clamps.iter().copied();
        let spaces = wiring
            .trap_spaces(&PartialState::new(wiring.len(), clamps), None, MOST_TRAP_SPACES, WORK)
            .spaces;
        for finding in findings {
            let mean =
                average(spaces.iter().map(|space| space.get(finding.node).map_or(0.5, f64::from)))?;
            scores.push(100.0 * agreement(mean, finding.measured)?);
        }
    }
    average(scores)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agreement_is_full_near_the_finding_and_falls_to_none_at_the_ends() {
        let at = |finding: f64| {
            [0.0, 0.25, 0.5, 0.75, 1.0].map(|mean| agreement(mean, finding).unwrap())
        };
        assert_eq!(at(0.0), [1.0, 0.75, 0.5, 0.25, 0.0]);
        assert_eq!(at(0.25), [1.0, 1.0, 1.0, 0.5, 0.0]);
        assert_eq!(at(0.5), [0.0, 1.0, 1.0, 1.0, 0.0]);
        assert_eq!(agreement(0.5, 0.3), None);
    }
}
