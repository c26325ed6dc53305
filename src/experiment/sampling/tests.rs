use std::collections::{BTreeMap, BTreeSet};

use super::*;
use crate::experiment::answer::{Answer, ScoredEdge};
use crate::experiment::generation::Recipe;
use crate::experiment::judging::ranking::EdgeRanking;
use crate::experiment::settings::models::{RuleFamily, Topology};
use crate::inference::formulas::Observation;
use crate::inference::{Entry, Row};
use crate::network::NodeId;
use crate::network::cube::Cube;
use crate::network::{Regulation, Sign};
use crate::support::average::mean;
use crate::support::testing::{cases, naive_stable_states, network};

const MODEL: &str = "a, a\nb, a & b & !c & d\nc, a | b\nd, 1";

fn cell(values: &[(Axis, f64)]) -> Cell {
    values.iter().fold(Cell::default(), |cell, &(axis, value)| cell.with(axis, value))
}

fn sample(model: &str, values: &[(Axis, f64)]) -> Problem {
    problem(&Reference::new(network(model)), cell(values), Seed::new(7), &Settings::default())
        .unwrap()
}

#[test]
fn samples_are_rounded_half_up_and_nest() {
    let rows = |profile: f64| sample(MODEL, &[(Axis::Profile, profile)]).rows;
    let sizes = |profile: f64| rows(profile).iter().map(Vec::len).collect::<Vec<_>>();
    assert_eq!(
        [sizes(10.0), sizes(25.0), sizes(100.0)],
        [[0, 2, 0, 1], [1, 4, 1, 1], [2, 16, 4, 1]]
    );
    assert!(rows(75.0)[1].starts_with(&rows(25.0)[1]));
    let reference = Reference::new(network(MODEL));
    let count = |percent| {
        biomarkers(&reference, &reference.graph, cell(&[(Axis::Signature, percent)])).len()
    };
    assert_eq!([0.0, 1.0, 25.0, 26.0].map(count), [0, 1, 1, 2]);
}

#[test]
fn each_degradation_changes_only_its_own_part() {
    let with = |axis, percent| {
        sample("x, a & b | !c", &[(Axis::Profile, 50.0), (axis, percent)])
            .constraints(NodeId::new(3))
    };
    let clean = with(Axis::Noise, 0.0);
    let changed = |change: fn(&Observation) -> Observation| {
        clean.observations.iter().map(change).collect::<Vec<_>>()
    };
    assert_eq!(
        with(Axis::Missing, 100.0).observations,
        changed(|seen| Observation { when: Cube::default(), ..*seen })
    );
    assert_eq!(
        with(Axis::Noise, 100.0).observations,
        changed(|seen| Observation { value: !seen.value, ..*seen })
    );
    let unsigned = with(Axis::UnknownSign, 100.0);
    assert_eq!(
        (unsigned.edges.signed(), clean.edges.signed(), unsigned.observations),
        (0, 0b111, clean.observations)
    );
}

#[test]
fn chosen_rows_are_as_many_as_random_ones_and_all_differ() {
    let [random, chosen] = [0.0, 1.0]
        .map(|design| sample(MODEL, &[(Axis::Profile, 40.0), (Axis::Design, design)]).rows);
    let distinct = |rows: &Vec<Row>| rows.iter().collect::<std::collections::BTreeSet<_>>().len();
    assert_eq!(
        chosen.iter().map(distinct).collect::<Vec<_>>(),
        random.iter().map(Vec::len).collect::<Vec<_>>()
    );
    assert_ne!(chosen, random);
}

#[test]
fn perturbations_are_stable_states_of_mutants_and_nest() {
    let entries = |count, measured| {
        sample(MODEL, &[(Axis::Perturbations, count), (Axis::Measured, measured)]).states.entries
    };
    let all = entries(80.0, 100.0);
    assert_eq!((all.len(), &all[..10]), (80, &entries(10.0, 100.0)[..]));
    for (Entry { clamps, levels, .. }, part) in all.iter().zip(entries(80.0, 30.0)) {
        let mut mutant = network(MODEL);
        clamps.iter().for_each(|&(node, value)| mutant.fix(node, value));
        let shows =
            |state: &State| levels.iter().all(|&(node, level)| f64::from(state.get(node)) == level);
        assert!(
            clamps.len() == 2
                && levels.len() == 2
                && naive_stable_states(&mutant).iter().any(shows)
        );
        assert!(part.levels.iter().all(|level| levels.contains(level)));
    }
    assert_eq!(
        sample(MODEL, &[(Axis::Perturbations, 80.0), (Axis::Measured, 30.0)])
            .states
            .measured_nodes(4)
            .len(),
        2
    );
}

#[test]
fn decoys_spare_the_inputs_and_stop_when_the_graph_is_full() {
    let model = "x, a & b\ny, x\nz, y & z";
    let graphs = [0.0, 40.0, 900.0].map(|percent| sample(model, &[(Axis::Decoy, percent)]).graph);
    assert_eq!(graphs.each_ref().map(|graph| graph.edge_count()), [7, 9, 17]);
    assert!(graphs[1].edges().all(|(edge, target)| edge.optional == (target > NodeId::new(1))));
}

/// What a method could rank an edge by without reading a value.
fn blind_scores(problem: &Problem, edge: Regulation, target: NodeId) -> [(&'static str, f64); 11] {
    let (graph, rows) = (&problem.graph, &problem.rows[target]);
    let input = graph.input(target, edge.source).unwrap();
    let without = |row: &Row| row.seen().filter(|seen| seen.0 != input).collect::<Vec<_>>();
    let others: BTreeSet<_> = rows.iter().map(without).collect();
    let on = rows.iter().filter(|row| row.when[input] == Some(true)).count();
    let entries = problem.states.entries.iter();
    let mentions = entries.filter(|entry| {
        entry.clamp_on(edge.source).is_some() || entry.levels.iter().any(|it| it.0 == edge.source)
    });
    let is_biomarker = problem.goal.signatures.iter().any(|it| it.get(edge.source).is_some());
    let [from, to] = [edge.source, target].map(|node| node.index() as f64);
    [
        ("the source's name", from),
        ("the target's name", to),
        ("the distance between names", if from < to { to - from } else { 1e3 }),
        ("the place among regulators", input as f64),
        ("a self-loop", f64::from(from == to)),
        ("the sign", f64::from(edge.sign == Sign::Activation)),
        ("the source's out-degree", graph.out_degrees()[edge.source] as f64),
        ("the number of rows", rows.len() as f64),
        ("rows that differ only in the source", (rows.len() - others.len()) as f64),
        ("the source's balance", (2 * on).abs_diff(rows.len()) as f64),
        ("being measured", mentions.count() as f64 + f64::from(is_biomarker)),
    ]
}

#[test]
#[cfg_attr(debug_assertions, ignore = "it takes minutes without optimisation")]
fn names_order_and_the_pattern_of_rows_say_nothing_of_the_edges() {
    use Axis::*;
    let kinds: [&[(Axis, f64)]; 9] = [
        &[(Profile, 50.0), (Signature, 25.0)],
        &[(Profile, 100.0), (Missing, 20.0)],
        &[(Profile, 10.0), (Design, 1.0)],
        &[(Perturbations, 16.0), (Measured, 50.0), (Decoy, 300.0)],
        &[(Perturbations, 8.0), (Simulation, 1.0)],
        &[(Perturbations, 8.0), (Axis::Readout, 1.0)],
        &[(Series, 2.0), (Measured, 50.0)],
        &[(Series, 2.0), (Simulation, 1.0)],
        &[(Cells, 64.0), (Axis::Readout, 1.0)],
    ];
    let published = ["cmr", "emm", "sfl", "tff", "vds"].map(|name| {
        Network::read(format!("{}/reference-models/{name}.bnet", env!("CARGO_MANIFEST_DIR")))
            .unwrap()
    });
    let families =
        [RuleFamily::Canalizing, RuleFamily::ReadOnce, RuleFamily::Threshold, RuleFamily::Random];
    let wirings =
        [Some(Topology::Random), Some(Topology::ScaleFree), Some(Topology::Cascade), None];
    let mut leaks = Vec::new();
    for (kind, wiring) in kinds.iter().flat_map(|kind| wirings.map(|wiring| (kind, wiring))) {
        let cell = cell(&[&[(Decoy, 100.0)], *kind].concat());
        let mut areas: BTreeMap<&str, Vec<f64>> = BTreeMap::new();
        for (number, mut rng) in cases(if cell.is_chosen() { 3 } else { 20 }).enumerate() {
            let recipe = |wiring| Recipe {
                nodes: 30,
                in_degree: 3,
                wiring,
                rules: families[number % 4],
                max_weight: 3,
            };
            // The first model's wide rules would make its rows take minutes.
            let at = if cell.get(Profile) > 0.0 { 1 + number % 4 } else { number % 5 };
            let reference = Reference::new(
                wiring.map_or_else(|| published[at].clone(), |it| recipe(it).draw(&mut rng)),
            );
            let settings = Settings::default().with(|it| {
                it.readout = cell.readout();
                it.is_serial = true;
            });
            let Ok(mut problem) = problem(&reference, cell, Seed::new(rng.word()), &settings)
            else {
                continue;
            };
            let shown = biomarkers(&reference, &problem.graph, cell);
            if !shown.is_empty() {
                problem.goal =
                    goal(reference.stable_states().unwrap(), true, problem.rows.len(), &shown);
            }
            let edges = problem.graph.edges().filter(|(edge, _)| edge.optional);
            let scored: Vec<_> = edges
                .map(|(edge, target)| (edge.source, target, blind_scores(&problem, edge, target)))
                .collect();
            for (at, (name, _)) in scored[0].2.into_iter().enumerate() {
                let edges = scored.iter().map(|&(source, target, scores)| ScoredEdge {
                    source,
                    target,
                    score: scores[at].1,
                });
                let answer = Answer { edges: Some(edges.collect()), ..Answer::default() };
                let area = EdgeRanking::new(&problem.graph, &answer, &reference.edges).roc_area();
                areas.entry(name).or_default().push(area.unwrap());
            }
        }
        assert_eq!(areas.len(), 11);
        for (name, areas) in areas {
            let area = mean(areas.iter().copied()).unwrap();
            // Rows that are chosen by the values seen so far cannot be independent of the rule.
            let mut bound = if cell.is_chosen() { 0.15 } else { 0.05 };
            // A hub of a small published graph runs out of targets for three decoys to each edge.
            if wiring.is_none() && cell.get(Decoy) > 100.0 {
                bound = 0.1;
            }
            if (area - 0.5).abs() > bound {
                leaks.push(format!("{name}: {area} for {wiring:?}, {cell}"));
            }
        }
    }
    assert!(leaks.is_empty(), "{leaks:#?}");
}
