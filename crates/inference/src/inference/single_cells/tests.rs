//! Holds the vector routines against naive twins, and the analysis against cells with known rules.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::evidence::{Input, RuleEvidence};
use super::expression::Expression;
use super::velocity::Neighbourhood;
use super::{Covariation, dropout};
use crate::inference::{Entry, Problem, Readout, Settings, infer};
use crate::network::cell_group::{CellGroup, SingleCell};
use crate::network::{Edge, Graph, NodeId, Sign};
use crate::support::monitor::Monitor;
use crate::support::random::Stream;
use crate::support::testing::{cases, network};

fn random_rows(rows: usize, cells: usize, rng: &mut Stream) -> Vec<Vec<f32>> {
    (0..rows).map(|_| (0..cells).map(|_| rng.unit() as f32).collect()).collect()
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
        let covariation = Covariation::of_cells(&problem, &problem.states, &settings).unwrap();
        for ((edge, target), found) in problem.graph.edges().zip(covariation.edges.concat()) {
            let (ends, found) = ([edge.source, target].map(NodeId::index), found.unwrap());
            assert!(ends.iter().all(|&end| end < 3) || found.score < 0.5, "{ends:?} {found:?}");
            assert!(ends[0] > 1 || ends[1] != 2 || found.is_supported, "{ends:?} {found:?}");
        }
        let found = infer(&problem, &settings).unwrap().network;
        assert_eq!(found.rules()[2].text(found.names()), "0 & !1");
    }
}
