use super::*;
use crate::inference::formulas::Observation;
use crate::inference::{Entry, Row};
use crate::network::NodeId;
use crate::network::cube::Cube;
use crate::support::testing::{naive_stable_states, network};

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
    let count = |percent| biomarkers(&reference, cell(&[(Axis::Signature, percent)])).len();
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
    assert_eq!(graphs.each_ref().map(|graph| graph.edge_count()), [7, 9, 15]);
    assert!(graphs[1].edges().all(|(edge, target)| edge.optional == (target > NodeId::new(1))));
}
