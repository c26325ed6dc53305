//! An answer's edges against the true ones. Signs and the loops of inputs do not count.

use std::collections::{BTreeMap, BTreeSet};

use crate::experiment::answer::Answer;
use crate::experiment::true_edges::{Pair, TrueEdges, is_input_loop};
use crate::network::{ByNode, Graph};

/// The score of a candidate edge that the answer leaves out.
const LAST: f64 = f64::NEG_INFINITY;

#[derive(Clone, Copy)]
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

/// For each distinct score from the highest, its number of true and of false edges.
fn steps(ranked: &[Ranked]) -> impl Iterator<Item = [usize; 2]> {
    ranked.chunk_by(are_tied).map(|tied| {
        let right = tied.iter().filter(|edge| edge.is_true).count();
        [right, tied.len() - right]
    })
}

/// Recall and precision, at each distinct score from the highest.
fn curve(ranked: &[Ranked], true_edges: usize) -> Vec<[f64; 2]> {
    let (mut curve, mut taken, mut found) = (Vec::new(), 0, 0);
    for [right, wrong] in steps(ranked) {
        (taken, found) = (taken + right + wrong, found + right);
        if let Some(recall) = ratio(found, true_edges) {
            curve.push([recall, found as f64 / taken as f64]);
        }
    }
    curve
}

/// The area under a curve. `height` is that of a step, from the precisions before and after it.
fn area(curve: Vec<[f64; 2]>, height: fn(f64, f64) -> f64) -> Option<f64> {
    let (mut area, mut before) = (None, [0.0, 1.0]);
    for [recall, precision] in curve {
        *area.get_or_insert(0.0) += (recall - before[0]) * height(before[1], precision);
        before = [recall, precision];
    }
    area.map(|area: f64| area.min(1.0))
}

impl EdgeRanking {
    /// With no scores, the edges that the network uses rank first. With neither, all edges tie.
    pub(crate) fn new(graph: &Graph, answer: &Answer, truth: &TrueEdges) -> Self {
        let used: Option<BTreeSet<Pair>> = answer.network.as_ref().map(|network| {
            let mut used = BTreeSet::new();
            for (target, rule) in network.rules().iter().by_node() {
                let sources = rule.regulators.iter().copied();
                let counted = sources.filter(|&source| !is_input_loop(graph, (source, target)));
                used.extend(counted.map(|source| truth.pair(source, target)));
            }
            used
        });
        let given: Vec<(Pair, f64)> = match &answer.edges {
            Some(edges) => {
                let listed =
                    edges.iter().filter(|edge| graph.input(edge.target, edge.source).is_some());
                listed.map(|edge| (truth.pair(edge.source, edge.target), edge.score)).collect()
            }
            None => used.iter().flatten().map(|&pair| (pair, 1.0)).collect(),
        };
        // All methods rank the same edges, or one could gain by adding easy negatives.
        let mut scores: BTreeMap<Pair, f64> =
            truth.candidates(graph).into_iter().map(|pair| (pair, LAST)).collect();
        for (pair, score) in given {
            scores.entry(pair).and_modify(|known| *known = known.max(score));
        }
        let mut ranked = Vec::new();
        for (pair, score) in scores {
            let (is_true, is_loop) = (truth.pairs.contains(&pair), pair.0 == pair.1);
            ranked.push(Ranked { score, is_true, is_loop });
        }
        ranked.sort_by(|a, b| b.score.total_cmp(&a.score));
        Self {
            ranked,
            true_edges: truth.count,
            true_loops: truth.self_loops,
            used: used.map(|used| [used.len(), used.intersection(&truth.pairs).count()]),
        }
    }

    /// The ranking in which all candidates tie.
    pub(crate) fn at_chance(&self) -> Self {
        let ranked = self.ranked.iter().map(|&edge| Ranked { score: 1.0, ..edge }).collect();
        Self { ranked, ..*self }
    }

    /// The fraction of the candidates that are true.
    pub(crate) fn density(&self) -> Option<f64> {
        ratio(self.ranked.iter().filter(|edge| edge.is_true).count(), self.ranked.len())
    }

    /// The recall and the F1 score of as many random candidates as the network has edges.
    pub(crate) fn chance_recall_and_f1(&self) -> Option<[f64; 2]> {
        let (used, true_edges) = (self.used?[0], self.true_edges as f64);
        let right = self.density()? * used.min(self.ranked.len()) as f64;
        Some([right / true_edges, 2.0 * right / (used as f64 + true_edges)])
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

    pub(crate) fn curve(&self) -> Vec<[f64; 2]> {
        curve(&self.ranked, self.true_edges)
    }

    pub(crate) fn average_precision(&self) -> Option<f64> {
        area(self.curve(), |_, precision| precision)
    }

    /// The chance that a true edge scores above a false one, with a tie as a half.
    pub(crate) fn roc_area(&self) -> Option<f64> {
        let (mut halves, mut positives, mut negatives) = (0, 0, 0);
        for [right, wrong] in steps(&self.ranked) {
            halves += wrong * (2 * positives + right);
            (positives, negatives) = (positives + right, negatives + wrong);
        }
        ratio(halves, 2 * positives * negatives)
    }

    /// The candidates that are no self-loops, and how many such edges are true.
    fn without_loops(&self) -> (Vec<Ranked>, usize) {
        let ranked = self.ranked.iter().copied().filter(|edge| !edge.is_loop);
        (ranked.collect(), self.true_edges - self.true_loops)
    }

    /// As BEELINE computes it: by the trapezoid rule from a precision of 1, and without self-loops.
    pub(crate) fn trapezoid_area(&self) -> Option<f64> {
        let (ranked, wanted) = self.without_loops();
        area(curve(&ranked, wanted), |before, precision| precision.midpoint(before))
    }

    /// Without self-loops, the precision of exactly k edges, where k are true. Those that tie for the
    /// last places share them, so a short answer is filled up at chance.
    pub(crate) fn precision_at_k(&self) -> Option<f64> {
        let (ranked, wanted) = self.without_loops();
        let (places, mut taken, mut found) = (wanted.min(ranked.len()), 0, 0.0);
        for [right, wrong] in steps(&ranked) {
            let share = (right + wrong).min(places - taken);
            taken += share;
            found += (right * share) as f64 / (right + wrong) as f64;
        }
        (places > 0).then(|| found / places as f64)
    }

    /// As BEELINE defines it (Pratapa et al. 2020): without self-loops, the precision of the top k
    /// edges and all that tie with the last, where k edges are true. An edge with no weight is never
    /// among them.
    pub(crate) fn early_precision(&self) -> Option<f64> {
        let (mut edges, wanted) = self.without_loops();
        edges.retain(|edge| edge.score != LAST);
        if edges.iter().all(|edge| edge.score >= 0.0) {
            edges.retain(|edge| edge.score > 0.0);
        }
        let (mut taken, mut found) = (0, 0);
        for [right, wrong] in steps(&edges) {
            if taken < wanted {
                (taken, found) = (taken + right + wrong, found + right);
            }
        }
        (wanted > 0).then(|| ratio(found, taken).unwrap_or(0.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::answer::ScoredEdge;
    use crate::network::{Edge, NodeId, Sign};
    use crate::support::testing::cases;

    fn graph(edges: &[(usize, usize)]) -> Graph {
        let name = |node: usize| format!("n{node}");
        Graph::from_edges(edges.iter().map(|&(a, b)| Edge::new(name(a), Sign::Unknown, name(b))))
    }

    fn ranking(candidates: &Graph, answer: &Answer, truth: &Graph) -> EdgeRanking {
        EdgeRanking::new(candidates, answer, &TrueEdges::new(truth, candidates.names(), false))
    }

    #[test]
    fn one_true_edge_is_filled_up_at_chance() {
        let all = graph(&[(0, 1), (0, 2), (0, 3), (0, 4), (0, 5), (1, 1)]);
        let edge = ScoredEdge { source: NodeId::new(0), target: NodeId::new(1), score: 1.0 };
        let answer = Answer { edges: Some(vec![edge]), ..Answer::default() };
        let ranking = ranking(&all, &answer, &graph(&[(0, 1), (0, 2), (1, 1)]));
        assert_eq!((ranking.early_precision(), ranking.precision_at_k()), (Some(1.0), Some(0.625)));
        // From (0, 1) to (0.5, 1), and on to (1, 0.4).
        assert_eq!(ranking.trapezoid_area(), Some(0.85));
        let chance = ranking.at_chance();
        assert_eq!((chance.average_precision(), chance.precision_at_k()), (Some(0.5), Some(0.4)));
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
        let ranking = ranking(&graph(&[(0, 2), (1, 2)]), &answer, &graph(&[(0, 2)]));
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
            let ranking = ranking(&graph(&pairs), &answer, &truth);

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
