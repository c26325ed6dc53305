//! Which regulators explain each gene, by Bayesian variable selection in a linear regression on their
//! measured values. It serves time series, bulk samples and single cells.

mod design;
mod search;
pub(super) mod series;
#[cfg(test)]
mod tests;
pub(super) mod tuning;

use std::sync::atomic::{AtomicU64, Ordering};

use design::{Design, Regressors};
pub(super) use design::{Link, Matrix, Observations};
use itertools::Itertools;
use rayon::prelude::*;
use search::Sets;

use super::{Problem, Settings};
use crate::network::{Graph, NodeId, Regulation, Sign};
use crate::support::random::Seed;

/// What the regression says of one edge.
#[derive(Clone, Copy, Debug)]
pub(super) struct Evidence {
    /// From 0 to 1, to rank edges by.
    pub(super) score: f64,
    /// The score, less what shuffled data and the opposite direction account for.
    pub(super) probability: f64,
    /// The posterior probability, were the linear model right.
    pub(super) significance: f64,
    pub(super) sign: Sign,
    /// Whether the edge may have a part in the model.
    pub(super) is_supported: bool,
}

/// For each node and regulator. `None` for a loop, and unless both ends were measured.
pub(super) type Edges = Vec<Vec<Option<Evidence>>>;

/// One target, with the position of each edge among its regulations and the gene of its source.
struct Task<'a> {
    node: NodeId,
    gene: usize,
    required: Vec<(usize, usize)>,
    optional: Vec<(usize, usize)>,
    /// For each gene, as in [`Observations::odds`].
    odds: &'a [f32],
}

impl<'a> Task<'a> {
    fn new(graph: &Graph, observations: &'a Observations, node: NodeId) -> Option<Self> {
        let gene = |node| observations.nodes.binary_search(&node).ok();
        let odds = observations.odds.get(gene(node)?).map_or(&[][..], Vec::as_slice);
        let mut task =
            Self { node, gene: gene(node)?, required: Vec::new(), optional: Vec::new(), odds };
        for (input, &Regulation { source, optional, .. }) in
            graph.regulations(node).iter().enumerate()
        {
            if let Some(gene) = gene(source).filter(|_| source != node) {
                if optional { &mut task.optional } else { &mut task.required }.push((input, gene));
            }
        }
        let is_seen = observations.weights[task.gene].iter().sum::<f32>() >= 1.0;
        is_seen.then_some(task)
    }

    /// A `shift` moves the target's values among the samples, which breaks their link to any regulator.
    fn search(
        &self,
        graph: &Graph,
        regressors: &Regressors,
        shift: usize,
        designs: &mut Vec<Design>,
    ) -> Sets {
        let genes: Vec<usize> =
            self.required.iter().chain(&self.optional).map(|edge| edge.1).collect();
        let sign = |edge: &(usize, usize)| graph.regulations(self.node)[edge.0].sign;
        let signs: Vec<Sign> = self.optional.iter().map(sign).collect();
        regressors.fill(designs, self.gene, &genes, shift);
        Sets::new(designs, &signs)
    }

    /// For each optional edge. `hubs` is how many times as likely as the average each gene is to regulate.
    fn prior_odds(&self, hubs: &[f64]) -> Vec<f64> {
        let usual = (tuning::REGULATORS / self.optional.len() as f64).min(1.0);
        let own = |gene: usize| f64::from(self.odds.get(gene).copied().unwrap_or(1.0));
        self.optional.iter().map(|edge| usual * hubs[edge.1] * own(edge.1)).collect()
    }

    fn evidence(&self, sets: &Sets, hubs: &[f64], power: f64) -> Vec<Evidence> {
        let odds = self.prior_odds(hubs);
        let (tempered, strict) = (sets.posterior(&odds, power), sets.posterior(&odds, 1.0));
        let mut all = Vec::new();

        for (&(chance, sign), &(significance, _)) in tempered.iter().zip(&strict) {
            let score = chance * (significance + tuning::INSIGNIFICANT * (1.0 - significance));
            all.push(Evidence {
                score,
                probability: score,
                significance,
                sign,
                is_supported: false,
            });
        }
        let mut ranked: Vec<f64> = all.iter().map(|edge| edge.score).collect();
        ranked.sort_by(|a, b| b.total_cmp(a));
        let least = (tuning::RELATIVE_SCORE * ranked.first().unwrap_or(&0.0))
            .max(ranked.get(tuning::MOST_REGULATORS - 1).copied().unwrap_or(0.0));

        for edge in &mut all {
            edge.is_supported = edge.score >= least && edge.significance >= tuning::SIGNIFICANT;
        }
        all
    }
}

fn each<T: Sync, U: Send>(
    items: &[T],
    settings: &Settings,
    work: impl Fn(&T, &mut Vec<Design>) -> U + Sync,
) -> Vec<U> {
    let done = AtomicU64::new(0);
    let tracked = |designs: &mut Vec<Design>, item| {
        let result = (!settings.monitor.is_stopped()).then(|| work(item, designs));
        let done = done.fetch_add(1, Ordering::Relaxed) + 1;
        settings.monitor.report("choosing regulators", done, items.len() as u64);
        result
    };
    if settings.is_serial {
        let mut designs = Vec::new();
        items.iter().filter_map(|item| tracked(&mut designs, item)).collect()
    } else {
        items.par_iter().map_init(Vec::new, tracked).flatten_iter().collect()
    }
}

pub(super) fn regress(
    problem: &Problem,
    observations: &Observations,
    settings: &Settings,
) -> Edges {
    let graph = &problem.graph;
    let regressors = Regressors::new(observations);
    let tasks: Vec<Task> =
        graph.nodes().filter_map(|node| Task::new(graph, observations, node)).collect();
    let searched =
        each(&tasks, settings, |task, designs| task.search(graph, &regressors, 0, designs));
    let mut edges: Edges =
        graph.nodes().map(|node| vec![None; graph.regulations(node).len()]).collect();
    if searched.len() < tasks.len() {
        return edges;
    }
    let all = || tasks.iter().zip(&searched);
    let (mut hubs, power) = (vec![1.0; observations.nodes.len()], observations.power());
    // Without time, a gene that only correlates with many others would pass for a hub.
    for _ in (0..tuning::HUB_ROUNDS).filter(|_| observations.has_series()) {
        hubs = hub_odds(all(), &hubs, power);
    }
    for (task, sets) in all() {
        for (edge, evidence) in task.optional.iter().zip(task.evidence(sets, &hubs, power)) {
            edges[task.node][edge.0] = Some(evidence);
        }
        for (edge, &sign) in task.required.iter().zip(&sets.fixed_signs[design::COVARIATES..]) {
            let (score, probability, significance) = (1.0, 1.0, 1.0);
            edges[task.node][edge.0] =
                Some(Evidence { score, probability, significance, sign, is_supported: true });
        }
    }

    let open: Vec<&Task> = tasks.iter().filter(|task| !task.optional.is_empty()).collect();
    let (samples, mut rng) =
        (observations.links.len(), Seed::new(settings.seed).child("shuffles").stream());
    let shuffles: Vec<(&Task, usize)> = (0..tuning::SHUFFLES)
        .filter(|_| !open.is_empty())
        .map(|_| (open[rng.below(open.len())], samples / 4 + rng.below(samples.div_ceil(2))))
        .collect();
    let null = each(&shuffles, settings, |&(task, shift), designs| {
        task.evidence(&task.search(graph, &regressors, shift, designs), &hubs, power)
    });
    calibrate(graph, &mut edges, &null.concat(), observations.has_series());
    reject_constants(problem, &observations.nodes, &mut edges);
    edges
}

/// A gene that was measured and is not among the `varying` has nothing to explain, and explains nothing
/// unless it was clamped.
fn reject_constants(
    Problem { graph, states, .. }: &Problem,
    varying: &[NodeId],
    edges: &mut Edges,
) {
    let mut is_constant = vec![false; graph.names().len()];
    for node in states.measured_nodes(graph.names().len()) {
        is_constant[node] = varying.binary_search(&node).is_err();
    }
    let mut is_inert = is_constant.clone();
    for &(node, _) in states.entries.iter().flat_map(|entry| &entry.clamps) {
        is_inert[node] = false;
    }
    for ((edge, target), found) in graph.edges().zip(edges.iter_mut().flatten()) {
        if edge.optional && edge.source != target && (is_constant[target] || is_inert[edge.source])
        {
            let (score, probability, significance, sign) = (0.0, 0.0, 0.0, edge.sign);
            *found = Some(Evidence { score, probability, significance, sign, is_supported: false });
        }
    }
}

/// Each gene's share of the edges that it could have, over that of all genes.
fn hub_odds<'a>(
    all: impl Iterator<Item = (&'a Task<'a>, &'a Sets)>,
    hubs: &[f64],
    power: f64,
) -> Vec<f64> {
    let (mut found, mut offered) = (vec![0.0; hubs.len()], vec![0.0; hubs.len()]);
    for (task, sets) in all {
        let posterior = sets.posterior(&task.prior_odds(hubs), power);
        for (&(_, gene), (chance, _)) in task.optional.iter().zip(posterior) {
            found[gene] += chance;
            offered[gene] += 1.0;
        }
    }
    let usual = (found.iter().sum::<f64>() / offered.iter().sum::<f64>().max(1.0)).max(1e-12);
    let odds = |(found, offered): (f64, f64)| {
        (found / offered.max(1.0) / usual + tuning::HUB_PRIOR) / (1.0 + tuning::HUB_PRIOR)
    };
    found.into_iter().zip(offered).map(odds).collect()
}

/// Takes from each probability the false discovery rate of its score, as the `null` edges estimate it.
/// Without series, an edge and its reverse also share what speaks for both.
fn calibrate(graph: &Graph, edges: &mut Edges, null: &[Evidence], has_series: bool) {
    let optional = graph.edges().zip(edges.iter().flatten()).filter(|pair| pair.0.0.optional);
    let found = optional.filter_map(|(_, edge)| Some(edge.as_ref()?.score));
    let found = found.sorted_by(f64::total_cmp).collect_vec();
    let null = null.iter().map(|edge| edge.score).sorted_by(f64::total_cmp).collect_vec();
    let share_above = |scores: &[f64], score: f64| {
        1.0 - scores.partition_point(|&other| other < score) as f64 / scores.len().max(1) as f64
    };
    for target in graph.nodes() {
        for (input, edge) in graph.regulations(target).iter().enumerate() {
            let reverse = graph.input(edge.source, target).and_then(|at| edges[edge.source][at]);
            let Some(it) = edges[target][input].as_mut().filter(|_| edge.optional) else {
                continue;
            };
            let false_share = share_above(&null, it.score) / share_above(&found, it.score);
            it.probability *= (1.0 - false_share).max(0.0);
            if let (Some(reverse), false) = (reverse, has_series) {
                it.probability *= it.score / (it.score + reverse.score).max(f64::MIN_POSITIVE);
            }
        }
    }
}

/// Whether most of the bulk samples are unperturbed, so that edges must show in how their genes
/// vary together, and there are edges to choose among. Series show causes, so fewer of them need be.
pub(super) fn suits_bulk(graph: &Graph, states: &super::States) -> bool {
    let is_unperturbed = |entry: &&super::Entry| {
        !entry.levels.is_empty() && entry.clamps.is_empty() && entry.dosing == Default::default()
    };
    let unperturbed: Vec<_> = states.entries.iter().filter(is_unperturbed).collect();
    let thirds = if unperturbed.iter().any(|entry| entry.after.is_some()) { 1 } else { 2 };
    unperturbed.len() >= tuning::FEWEST_SAMPLES
        && 3 * unperturbed.len() >= thirds * states.entries.len()
        && states.entries.iter().all(|entry| entry.cells.is_none())
        && graph.edges().any(|(edge, target)| edge.optional && edge.source != target)
}
