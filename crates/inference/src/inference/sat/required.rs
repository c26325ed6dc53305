//! Proves which optional edges every network that fits best needs, by trying to do without each.

use super::encoding::{Encoding, Scope};
use super::{Outcome, PERSISTENCE, Solver, cheapest_within};
use crate::inference::Settings;
use crate::inference::problem::compiled::{CompiledProblem, Fit};
use crate::network::{ByNode, NodeId};
use crate::support::random::Seed;

/// For each pass over the open edges: whether the solver starts from the latest fit, and the
/// fraction of a search for a network that it may spend on one edge.
const PASSES: [(bool, u64); 5] = [(true, 2048), (false, 16), (true, 16), (false, 4), (false, 1)];
/// All attempts together may take as much as so many such searches.
const SEARCHES: u64 = 8;

struct Prover<'a> {
    compiled: &'a CompiledProblem<'a>,
    settings: Settings,
    /// What the fits may cost, and the latest of them.
    cost: u64,
    fit: Fit,
    answers: Vec<Vec<Option<bool>>>,
    spent: u64,
}

/// For each node and regulator, whether every network that overrules the least uses the edge;
/// `None` where the budget did not tell.
pub fn required_edges(compiled: &CompiledProblem, settings: &Settings) -> Vec<Vec<Option<bool>>> {
    let (graph, search) = (compiled.graph, PERSISTENCE * settings.search.work());
    let given = |node: NodeId| {
        graph.regulations(node).iter().map(|edge| (!edge.optional).then_some(true)).collect()
    };
    let answers = graph.nodes().map(given).collect();
    let solver = Solver { compiled, settings, seed: Seed::new(settings.seed) };
    let (fit, cost) = match solver.best_fit(|| None) {
        Outcome::Found(fit, floor) if compiled.overruling(&fit).cost == floor => (fit, floor),
        _ => return answers,
    };
    let mut prover = Prover { compiled, settings: settings.quiet(), cost, fit, answers, spent: 0 };
    let total = prover.open().len() as u64;
    prover.learn_from_fit();
    for (is_near, divisor) in PASSES {
        for (node, input) in prover.open() {
            if prover.spent >= search.saturating_mul(SEARCHES) || settings.monitor.is_stopped() {
                return prover.answers;
            }
            if prover.answers[node][input].is_none() {
                settings.monitor.report("proving edges", total - prover.open().len() as u64, total);
                prover.attempt(node, input, is_near, search / divisor);
            }
        }
    }
    prover.answers
}

impl Prover<'_> {
    fn open(&self) -> Vec<(NodeId, usize)> {
        let mut open = Vec::new();
        for (node, answers) in self.answers.iter().by_node() {
            open.extend(
                (0..answers.len())
                    .filter(|&input| answers[input].is_none())
                    .map(|input| (node, input)),
            );
        }
        open
    }

    /// No edge is needed that the latest fit does without.
    fn learn_from_fit(&mut self) {
        let (graph, wiring) = (self.compiled.graph, self.compiled.wiring(&self.fit.rules));
        for (node, input) in self.open() {
            let source = graph.regulations(node)[input].source;
            if wiring.targets(source).binary_search(&node).is_err() {
                self.answers[node][input] = Some(false);
            }
        }
    }

    /// It starts with what is cheap: the same hidden states, and then others near them.
    fn attempt(&mut self, node: NodeId, input: usize, is_near: bool, work: u64) {
        let (absent, values) = (
            Some((self.compiled.graph.regulations(node)[input].source, node)),
            self.fit.values.clone(),
        );
        let whole = Scope { is_strict: self.cost == 0, absent, ..Scope::default() };
        let near = Scope { hints: Some(&values), ..whole };
        let frozen = Scope { is_free: Some(&|_, _| false), ..near };
        let attempts =
            [(frozen, work), (near, if is_near { work } else { work / 8 }), (whole, work)];
        for (scope, work) in attempts.into_iter().take(if is_near { 2 } else { 3 }) {
            match self.search(scope, work) {
                Outcome::Found(fit, _) => {
                    self.fit = fit;
                    return self.learn_from_fit();
                }
                Outcome::Impossible if scope.is_free.is_none() => {
                    self.answers[node][input] = Some(true);
                    return;
                }
                _ => {}
            }
        }
    }

    fn search(&mut self, scope: Scope, work: u64) -> Outcome {
        let seed = Seed::new(self.settings.seed).child_number(self.spent as usize);
        let solver = Solver { compiled: self.compiled, settings: &self.settings, seed };
        let mut encoding = Encoding::new(solver, scope, work);
        let outcome = cheapest_within(&mut encoding, self.cost);
        self.spent += encoding.work();
        outcome
    }
}
