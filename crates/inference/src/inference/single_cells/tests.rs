//! Holds the vector routines against naive twins, and the analysis against cells with known rules.

use std::collections::BTreeMap;
use std::sync::Arc;

use pulp::{Arch, Scalar};

use super::evidence::{Input, RuleEvidence};
use super::expression::Expression;
use super::regression::{Member, Task, in_blocks};
use super::velocity::Neighbourhood;
use super::{Covariation, RELEVANT_SCORE, dropout};
use crate::inference::{Entry, Problem, Readout, Settings, infer};
use crate::network::cell_group::{CellGroup, SingleCell};
use crate::network::{Edge, Graph, NodeId, Regulation, Sign};
use crate::support::monitor::Monitor;
use crate::support::random::{Seed, Stream};
use crate::support::testing::{cases, network};

fn random_rows(rows: usize, cells: usize, rng: &mut Stream) -> Vec<Vec<f32>> {
    (0..rows).map(|_| (0..cells).map(|_| rng.unit() as f32).collect()).collect()
}

#[test]
fn the_regression_has_the_gradient_of_finite_differences_on_every_instruction_set() {
    for mut rng in cases(8) {
        let (sources, cells) = (rng.below(5), 1 + rng.below(128));
        let rows = random_rows(sources + 2, cells, &mut rng);
        let blocks = in_blocks(&rows);
        let edge = Regulation { source: NodeId::new(0), sign: Sign::Unknown, optional: true };
        let task = Task {
            regulators: (0..sources).map(|at| (edge, blocks.row(at))).collect(),
            target: blocks.row(sources),
            weights: blocks.row(sources + 1),
            precision: 0.01,
        };
        let loss = |chances: &[f64]| {
            let of_cell = |cell: usize| {
                let (mut idle, mut allowed) =
                    (1.0 - chances[4 * sources], chances[4 * sources + 1]);
                for (row, chances) in rows.iter().zip(chances.chunks_exact(4)) {
                    let on = f64::from(row[cell]);
                    idle *= (1.0 - chances[0] * on) * (1.0 - chances[2] * (1.0 - on));
                    allowed *= (1.0 - chances[1] * (1.0 - on)) * (1.0 - chances[3] * on);
                }
                let residual = (1.0 - idle) * allowed - f64::from(rows[sources][cell]);
                f64::from(rows[sources + 1][cell]) * residual * residual / 2.0
            };
            (0..cells).map(of_cell).sum::<f64>()
        };
        let used: Vec<usize> = (0..sources).collect();
        let mut member = Member::new(&task, &used, &mut rng);
        member.chances.fill_with(|| 0.05 + 0.9 * rng.unit() as f32);
        member.differentiate(Scalar::new(), 0);
        for (at, &found) in member.gradient.iter().enumerate() {
            let moved = |change: f64| {
                let mut chances: Vec<f64> = member.chances.iter().copied().map(f64::from).collect();
                chances[at] += change;
                loss(&chances)
            };
            let twin = (moved(1e-6) - moved(-1e-6)) / 2e-6;
            assert!((f64::from(found) - twin).abs() < 1e-3 * (1.0 + twin.abs()), "{found} {twin}");
        }
        let fit =
            |arch: Arch| arch.dispatch(&mut Member::new(&task, &used, &mut Seed::new(0).stream()));
        assert_eq!(fit(Arch::Scalar), fit(Arch::new()));
    }
}

#[test]
fn neighbours_are_the_nearest_cells() {
    for mut rng in cases(10) {
        let (cells, point) = (1 + rng.below(60), random_rows(1, 3, &mut rng).remove(0));
        let levels = random_rows(3, cells, &mut rng);
        let distance = |cell: usize| {
            (0..3).map(|gene| (levels[gene][cell] - point[gene]).powi(2)).sum::<f32>()
        };
        let mut nearest: Vec<usize> = (0..cells).collect();
        let found = Neighbourhood::new(&levels, nearest.clone()).near(&point);
        nearest.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        nearest.truncate(10);
        for (row, found) in levels.iter().zip(found) {
            let twin = nearest.iter().map(|&cell| row[cell]).sum::<f32>() / nearest.len() as f32;
            assert!((found - twin).abs() < 1e-5);
        }
    }
}

#[test]
fn a_rule_is_scored_row_by_row_and_gains_nothing_by_copying_its_own_node() {
    let rules = network("a, a\nb, b\nc, a & !b\nd, a | !b\ne, e\nf, a & g\ng, g");
    let rule = |node: usize| rules.rules()[node].circuit();
    // Ten sure cells show each row of `a & !b`, which is half of all the evidence that a row can give.
    let column =
        |of: fn(usize) -> bool| (0..40).map(|cell| f32::from(of(cell))).collect::<Vec<_>>();
    let [a, b, target] =
        [column(|at| at & 1 == 1), column(|at| at & 2 == 2), column(|at| at & 3 == 1)];
    let unsupported =
        BTreeMap::from([(NodeId::new(6), Input::Unsupported { usual: true, penalty: 3.0 })]);
    let seen = [(NodeId::new(0), &a[..]), (NodeId::new(1), &b[..])];
    let evidence = RuleEvidence::new((&target, &[1.0; 40]), &seen, unsupported);
    assert_eq!(
        [2, 3, 4, 5].map(|node| evidence.log_likelihood(&rule(node))),
        [4.0, 0.0, 1.0, -1.0]
    );
}

/// One group of cells, in which a gene that is on is lost with the chance `dropout`.
fn add_cells(problem: &mut Problem, states: &[Vec<bool>], dropout: f64, rng: &mut Stream) {
    let nodes: Arc<[NodeId]> = problem.graph.nodes().collect();
    let mut cells = Vec::new();
    for state in states {
        let value =
            |&on: &bool| if on && rng.unit() >= dropout { 2.5 + rng.unit() as f32 } else { 0.0 };
        cells.push(SingleCell {
            values: state.iter().map(value).collect(),
            depth: None,
            time: None,
            weight: 1.0,
        });
    }
    let mean = |node: NodeId| {
        cells.iter().map(|cell| f64::from(cell.values[node])).sum::<f64>() / cells.len() as f64
    };
    let levels = nodes.iter().map(|&node| (node, mean(node))).collect();
    let group = CellGroup { nodes, size: cells.len(), cells, is_cluster: false };
    let entry = Entry {
        levels,
        cells: Some(Arc::new(group)),
        ..Entry::stable(problem.states.id("cells"), Vec::new())
    };
    problem.states.entries.push(entry);
}

/// Every ordered pair of the genes `0` to `genes` may be an edge.
fn without_graph(genes: usize) -> Problem {
    let pairs = (0..genes).flat_map(|source| (0..genes).map(move |target| (source, target)));
    let edge = |(source, target): (usize, usize)| {
        Edge::new(source.to_string(), Sign::Unknown, target.to_string()).optional()
    };
    Problem::new(Graph::from_edges(pairs.filter(|pair| pair.0 != pair.1).map(edge))).unwrap()
}

#[test]
fn a_zero_is_a_dropout_where_similar_cells_express_the_gene() {
    for mut rng in cases(3) {
        let mut problem = without_graph(8);
        let state = |cell: usize| (0..8).map(|gene| (gene < 4) == cell.is_multiple_of(2)).collect();
        add_cells(&mut problem, &Vec::from_iter((0..600).map(state)), 0.3, &mut rng);
        let expression = Expression::new(&problem.states).unwrap();
        let on = dropout::on_probabilities(&expression, &mut rng, &Monitor::default());
        let is_first_kind = |cell: usize| (0..4).any(|gene| !expression.is_zero[gene][cell]);
        let is_wrong = |&(gene, cell): &(usize, usize)| {
            (on[gene][cell] > 0.5) != ((gene < 4) == is_first_kind(cell))
        };
        let wrong =
            (0..8).flat_map(|gene| (0..600).map(move |cell| (gene, cell))).filter(is_wrong).count();
        // Taking each zero for off would get 720 wrong.
        assert!(wrong < 360, "{wrong}");
    }
}

#[test]
fn covariation_finds_a_rule_and_gives_noise_no_edge() {
    for mut rng in cases(2) {
        let mut states = Vec::new();
        for _ in 0..500 {
            let mut state: Vec<bool> = (0..7).map(|_| rng.coin()).collect();
            state[2] = state[0] && !state[1];
            states.push(state);
        }
        let mut problem = without_graph(7);
        add_cells(&mut problem, &states, 0.1, &mut rng);
        let settings = Settings { readout: Readout::Population, ..Settings::default() };
        let covariation = Covariation::of(&problem, &settings).unwrap();
        for (edge, target) in problem.graph.edges() {
            let (ends, score) = (
                [edge.source, target].map(NodeId::index),
                covariation.score(edge.source, target).unwrap(),
            );
            assert!(ends.iter().all(|&end| end < 3) || score < 0.5, "{ends:?} {score}");
            assert!(
                ends[0] > 1 || ends[1] != 2 || score > f64::from(RELEVANT_SCORE),
                "{ends:?} {score}"
            );
        }
        let found = infer(&problem, &settings).unwrap().network;
        assert_eq!(found.rules()[2].text(found.names()), "0 & !1");
    }
}
