//! Picks the null-score network nearest the posterior mean.

use super::Landscape;
use super::chain::{Chain, Picks};
use super::posterior::{Visits, least};
use crate::inference::Search;
use crate::inference::posterior::Belief;
use crate::network::{ByNode, NodeId};

/// Leaves the chain at the network of least risk found that scores no worse.
pub(super) fn descend(chain: &mut Chain, beliefs: &[Belief], visits: &Visits, settings: &Search) {
    let risks: Vec<Vec<f64>> = beliefs.iter().map(Belief::risks).collect();
    let risk = |picks: &Picks| {
        picks.iter().zip(&risks).map(|(&pick, risks)| risks[pick as usize]).sum::<f64>()
    };
    let visited = visits.networks.iter().map(|(picks, _)| (risk(picks), picks));
    if let Some((_, picks)) = visited.min_by(|a, b| a.0.total_cmp(&b.0)) {
        chain.go_to(picks, chain.best.0);
    }
    let deadline = chain.landscape.work().saturating_add(settings.work() / 2);
    Descent { chain, risks, deadline }.run();
}

/// Lowers the risk without raising the score.
struct Descent<'a, 'b, 'c> {
    chain: &'c mut Chain<'a, 'b>,
    risks: Vec<Vec<f64>>,
    deadline: u64,
}

impl<'b> Descent<'_, 'b, '_> {
    fn landscape(&mut self) -> &mut Landscape<'b> {
        self.chain.landscape
    }

    /// The nodes that are not at their formula of least risk, with it; greatest gain first.
    fn changes(&self) -> Vec<(NodeId, u32)> {
        let gain = |&(node, pick): &(NodeId, u32)| {
            self.risks[node][self.chain.picks[node] as usize] - self.risks[node][pick as usize]
        };
        let best = self
            .risks
            .iter()
            .by_node()
            .filter_map(|(node, risks)| Some((node, least(risks, |_| true)? as u32)));
        let mut changes: Vec<(NodeId, u32)> = best.filter(|change| gain(change) > 0.0).collect();
        changes.sort_by(|a, b| gain(b).total_cmp(&gain(a)));
        changes
    }

    fn run(&mut self) {
        self.make(&self.changes());
        loop {
            let mut improved = false;
            for (node, _) in self.changes() {
                improved |= self.chain.landscape.work() < self.deadline && self.improve(node);
            }
            if !improved {
                return;
            }
        }
    }

    /// Makes many changes for the price of one score, and halves the set where that fails.
    fn make(&mut self, changes: &[(NodeId, u32)]) {
        let mut pending = std::collections::VecDeque::from([changes]);
        while self.chain.landscape.work() < self.deadline
            && let Some(changes) = pending.pop_front()
        {
            let (before, total) = (self.chain.picks.clone(), self.chain.total);
            let mut picks = before.clone();
            changes.iter().for_each(|&(node, pick)| picks[node] = pick);
            self.chain.go_to(&picks, total);
            self.chain.total = self.landscape().score().total();
            if self.chain.total > total {
                self.chain.go_to(&before, total);
                if changes.len() > 2 {
                    pending.extend(changes.chunks(changes.len().div_ceil(2)));
                }
            }
        }
    }

    fn improve(&mut self, node: NodeId) -> bool {
        let around = self.landscape().neighbourhood(node);
        let (tables, risks, mut picks) =
            (&self.chain.choices[node].tables, &self.risks[node], self.chain.picks.clone());
        let current = picks[node] as usize;
        let total = |at: usize| around.as_ref().map_or(0, |around| around.total(&tables[at]));
        let Some(pick) =
            least(risks, |at| risks[at] < risks[current] && total(at) <= total(current))
        else {
            return false;
        };
        // A list that was cut short can understate a score, so the change is checked.
        let (before, was) = (picks.clone(), self.chain.total);
        picks[node] = pick as u32;
        self.chain.go_to(&picks, was);
        self.chain.total = self.landscape().score().total();
        let is_kept = self.chain.total <= was;
        if !is_kept {
            self.chain.go_to(&before, was);
        }
        is_kept
    }
}
