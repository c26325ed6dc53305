//! An answer's edges against the true ones. Signs and the loops of inputs do not count.

use rustc_hash::FxHashMap;

use crate::experiment::answer::Answer;
use crate::network::{ByNode, Graph, NodeId};

/// The score of a candidate edge that the answer leaves out.
const LAST: f64 = f64::NEG_INFINITY;

struct Ranked {
    score: f64,
    is_true: bool,
    is_loop: bool,
}

pub(crate) struct EdgeRanking {
    /// The problem's candidates, from the highest score.
    ranked: Vec<Ranked>,
    true_edges: usize,
    true_loops: usize,
    /// How many edges the network uses, and how many of those are true.
    used: Option<[usize; 2]>,
}

fn ratio(part: usize, whole: usize) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

/// Probabilities that are sums of the same terms can differ in their last bits.
fn are_tied(a: &Ranked, b: &Ranked) -> bool {
    a.score == b.score || (a.score - b.score).abs() < 1e-9 * a.score.abs().min(b.score.abs())
}

impl EdgeRanking {
    /// With no scores, the edges that the network uses rank first. `None` with neither.
    pub(crate) fn new(graph: &Graph, answer: &Answer, truth: &Graph) -> Option<Self> {
        let in_truth: Vec<Option<NodeId>> =
            graph.names().iter().map(|name| truth.node(name)).collect();
        let is_true = |source: NodeId, target: NodeId| {
            in_truth[source].zip(in_truth[target]).is_some_and(|(source, target)| {
                !truth.is_input(target) && truth.input(target, source).is_some()
            })
        };
        let counts = |source: NodeId, target: NodeId| source != target || !graph.is_input(target);
        let used: Option<Vec<(NodeId, NodeId)>> = answer.network.as_ref().map(|network| {
            let mut used = Vec::new();
            for (target, rule) in network.rules().iter().by_node() {
                used.extend(rule.regulators.iter().map(|&source| (source, target)));
            }
            used.retain(|&(source, target)| counts(source, target));
            used
        });
        let mut scores: FxHashMap<(NodeId, NodeId), f64> =
            graph.edges().map(|(edge, target)| ((edge.source, target), LAST)).collect();
        let given: Vec<((NodeId, NodeId), f64)> = match &answer.edges {
            Some(edges) => {
                edges.iter().map(|edge| ((edge.source, edge.target), edge.score)).collect()
            }
            None => used.as_ref()?.iter().map(|&edge| (edge, 1.0)).collect(),
        };
        // All methods rank the same edges, or one could gain by adding easy negatives.
        for (edge, score) in given {
            scores.entry(edge).and_modify(|known| *known = score);
        }
        let mut ranked = Vec::new();
        for ((source, target), score) in scores {
            if counts(source, target) {
                ranked.push(Ranked {
                    score,
                    is_true: is_true(source, target),
                    is_loop: source == target,
                });
            }
        }
        ranked.sort_by(|a, b| b.score.total_cmp(&a.score));
        let true_edges = || truth.edges().filter(|&(_, target)| !truth.is_input(target));
        Some(Self {
            ranked,
            true_edges: true_edges().count(),
            true_loops: true_edges().filter(|(edge, target)| edge.source == *target).count(),
            used: used.map(|used| {
                [
                    used.len(),
                    used.iter().filter(|&&(source, target)| is_true(source, target)).count(),
                ]
            }),
        })
    }

    pub(crate) fn precision(&self) -> Option<f64> {
        let [used, right] = self.used?;
        ratio(right, used)
    }

    pub(crate) fn recall(&self) -> Option<f64> {
        ratio(self.used?[1], self.true_edges)
    }

    pub(crate) fn f1(&self) -> Option<f64> {
        let [used, right] = self.used?;
        ratio(2 * right, used + self.true_edges)
    }

    /// For each distinct score from the highest, its number of true and of false edges.
    fn steps(&self) -> impl Iterator<Item = [usize; 2]> {
        self.ranked.chunk_by(are_tied).map(|tied| {
            let right = tied.iter().filter(|edge| edge.is_true).count();
            [right, tied.len() - right]
        })
    }

    /// Recall and precision, at each distinct score from the highest.
    pub(crate) fn curve(&self) -> Vec<[f64; 2]> {
        let (mut curve, mut taken, mut found) = (Vec::new(), 0, 0);
        for [right, wrong] in self.steps() {
            (taken, found) = (taken + right + wrong, found + right);
            if let Some(recall) = ratio(found, self.true_edges) {
                curve.push([recall, found as f64 / taken as f64]);
            }
        }
        curve
    }

    pub(crate) fn average_precision(&self) -> Option<f64> {
        let (mut area, mut before) = (None, 0.0);
        for [recall, precision] in self.curve() {
            *area.get_or_insert(0.0) += (recall - before) * precision;
            before = recall;
        }
        area.map(|area: f64| area.min(1.0))
    }

    /// The chance that a true edge scores above a false one, with a tie as a half.
    pub(crate) fn roc_area(&self) -> Option<f64> {
        let (mut halves, mut positives, mut negatives) = (0, 0, 0);
        for [right, wrong] in self.steps() {
            halves += wrong * (2 * positives + right);
            (positives, negatives) = (positives + right, negatives + wrong);
        }
        ratio(halves, 2 * positives * negatives)
    }

    /// As BEELINE defines it (Pratapa et al. 2020): without self-loops, the precision of the top k
    /// edges and all that tie with the last, where k edges are true. An edge with no weight is never
    /// among them.
    pub(crate) fn early_precision(&self) -> Option<f64> {
        let wanted = self.true_edges - self.true_loops;
        let scored = || self.ranked.iter().filter(|edge| !edge.is_loop && edge.score != LAST);
        let are_weights = scored().all(|edge| edge.score >= 0.0);
        let edges: Vec<&Ranked> =
            scored().filter(|edge| !are_weights || edge.score > 0.0).collect();
        let (mut taken, mut found) = (0, 0);
        for tied in edges.chunk_by(|a, b| are_tied(a, b)) {
            if taken < wanted {
                taken += tied.len();
                found += tied.iter().filter(|edge| edge.is_true).count();
            }
        }
        (wanted > 0).then(|| ratio(found, taken).unwrap_or(0.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::answer::ScoredEdge;
    use crate::network::{Edge, Sign};
    use crate::support::testing::cases;

    fn graph(edges: &[(usize, usize)]) -> Graph {
        let name = |node: usize| format!("n{node}");
        Graph::from_edges(edges.iter().map(|&(a, b)| Edge::new(name(a), Sign::Unknown, name(b))))
    }

    #[test]
    fn scoring_pairs_that_are_no_candidates_changes_nothing() {
        let edge = |source, target, score| ScoredEdge {
            source: NodeId::new(source),
            target: NodeId::new(target),
            score,
        };
        let answer = Answer {
            edges: Some(vec![edge(0, 2, 1.0), edge(1, 2, 1.0), edge(2, 0, 0.0)]),
            ..Answer::default()
        };
        let ranking =
            EdgeRanking::new(&graph(&[(0, 2), (1, 2)]), &answer, &graph(&[(0, 2)])).unwrap();
        assert_eq!(ranking.roc_area(), Some(0.5));
    }

    #[test]
    fn the_areas_are_those_of_their_definitions() {
        let pairs: Vec<(usize, usize)> =
            (0..25).map(|at| (at / 5, at % 5)).filter(|(a, b)| a != b).collect();
        for mut rng in cases(50) {
            let is_true: Vec<bool> = (0..20).map(|at| at == 0 || at > 1 && rng.coin()).collect();
            let scores: Vec<f64> = (0..20).map(|_| rng.below(6) as f64).collect();
            let those =
                |wanted: bool| (0..20).filter(|&at| is_true[at] == wanted).collect::<Vec<_>>();
            let (positives, negatives) = (those(true), those(false));
            // Edges of score 0 are left out, and so rank last.
            let edges = (0..20).filter(|&at| scores[at] > 0.0).map(|at| ScoredEdge {
                source: NodeId::new(pairs[at].0),
                target: NodeId::new(pairs[at].1),
                score: scores[at],
            });
            let answer = Answer { edges: Some(edges.collect()), ..Answer::default() };
            let truth = graph(&positives.iter().map(|&at| pairs[at]).collect::<Vec<_>>());
            let ranking = EdgeRanking::new(&graph(&pairs), &answer, &truth).unwrap();

            let precision_from = |least: f64| {
                let above =
                    |edges: &[usize]| edges.iter().filter(|&&at| scores[at] >= least).count();
                above(&positives) as f64 / (above(&positives) + above(&negatives)) as f64
            };
            let (mut wins, mut precisions) = (0.0, 0.0);
            for &right in &positives {
                precisions += precision_from(scores[right]);
                for &wrong in &negatives {
                    wins += 0.5 + 0.5 * (scores[right] - scores[wrong]).clamp(-1.0, 1.0);
                }
            }
            let mut sorted = scores.clone();
            sorted.sort_by(|a, b| b.total_cmp(a));
            let count = positives.len() as f64;
            for (found, expected) in [
                (ranking.average_precision(), precisions / count),
                (ranking.roc_area(), wins / count / negatives.len() as f64),
                (ranking.early_precision(), precision_from(sorted[positives.len() - 1].max(1.0))),
            ] {
                assert!((found.unwrap() - expected).abs() < 1e-12, "{found:?} {expected}");
            }
        }
    }
}
