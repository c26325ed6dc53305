//! Holds the fractions against exact ones, and a change against a fresh start.

use super::*;
use crate::inference::{Record, Stability, States};
use crate::network::{ByNode, Network, NodeId, Rule};
use crate::support::testing::{cases, network, network_of, next_value, threshold_table};

fn protocol(model: &Network, records: &[Record]) -> Protocol {
    let mut states = States::default();
    for record in records {
        states.add_record(record, model.names()).unwrap();
    }
    let clock = Clock::of(&states, |node| model.inputs().any(|input| input == node));
    Protocol::new(&states, model.names().len(), clock.as_ref()).unwrap()
}

fn circuits(model: &Network) -> Vec<Circuit> {
    model.rules().iter().map(Rule::circuit).collect()
}

fn fractions(dynamics: Dynamics, model: &Network, protocol: &Protocol, entry: usize) -> Vec<f32> {
    let ideal = vec![Kinetics::default(); model.names().len()];
    let simulator = dynamics.simulator(protocol, &circuits(model), &ideal);
    NodeId::all(ideal.len())
        .map(|node| simulator.fractions(node)[protocol.entry_lanes[entry].unwrap()])
        .collect()
}

#[test]
fn cells_end_where_the_exact_markov_chain_does() {
    let (mut errors, mut certain) = (Vec::new(), Vec::new());
    for mut rng in cases(200) {
        let model = network_of(4, 3, threshold_table, &mut rng);
        let mut chances = vec![1.0 / 16.0; 16];
        for _ in 0..400 {
            let mut next = vec![0.0; 16];
            for (state, node) in (0..64).map(|at| (at / 4, at % 4)) {
                let value = usize::from(next_value(&model, NodeId::new(node), state));
                next[state & !(1 << node) | value << node] += chances[state] / 4.0;
            }
            chances = next;
        }
        let found = fractions(Dynamics::Cells, &model, &protocol(&model, &[Record::new("s")]), 0);
        for (node, found) in found.into_iter().by_node() {
            let exact: f32 =
                (0..16).filter(|state| state >> node.index() & 1 == 1).map(|at| chances[at]).sum();
            if !(0.001..0.999).contains(&exact) {
                certain.push((found - exact).abs());
            }
            errors.push((found - exact).abs());
        }
    }
    let mean = errors.iter().sum::<f32>() / errors.len() as f32;
    assert!(mean < 0.06, "{mean}");
    // A transient can outlast the sweeps, but seldom does.
    let unsettled = certain.iter().filter(|&&error| error > 0.05).count();
    assert!(50 * unsettled < certain.len(), "{unsettled} of {}", certain.len());
}

#[test]
fn the_mean_field_is_exact_where_regulators_are_independent() {
    let model = network("a, a\nb, b\nc, c\nx, a & !b\ny, x | c");
    let protocol = protocol(&model, &[Record::new("free"), Record::new("on").clamp("a", true)]);
    for (entry, exact) in
        [[0.5, 0.5, 0.5, 0.25, 0.625], [1.0, 0.5, 0.5, 0.5, 0.75]].iter().enumerate()
    {
        for (found, exact) in
            fractions(Dynamics::MeanField, &model, &protocol, entry).iter().zip(exact)
        {
            assert!((found - exact).abs() < 1e-4, "{found} {exact}");
        }
    }
}

#[test]
fn series_start_from_the_untreated_population_and_equal_treatments_share_a_lane() {
    let model = network("ligand, ligand\nout, ligand");
    let at = |name: &str, time| Record::new(name).clamp("ligand", true).time(time);
    let protocol = protocol(&model, &[at("first", 0.0), at("later", 5.0), at("again", 5.0)]);
    assert!(fractions(Dynamics::MeanField, &model, &protocol, 0)[1] < 1e-4);
    assert!(fractions(Dynamics::MeanField, &model, &protocol, 1)[1] > 0.9999);
    assert_eq!(protocol.entry_lanes[1], protocol.entry_lanes[2]);
}

#[test]
fn a_change_gives_what_a_fresh_start_does_and_can_be_undone() {
    for mut rng in cases(150) {
        let [model, other] = [0; 2].map(|_| network_of(9, 3, threshold_table, &mut rng));
        let (mut states, is_timed) = (States::default(), rng.coin());
        for at in 0..11 {
            let clamps = vec![(NodeId::new(rng.below(9)), rng.coin())];
            let entry = states.add_stable(&at.to_string(), clamps);
            if is_timed && at > 2 {
                (entry.time, entry.stability) = (Some(rng.below(4) as f64), Stability::Any);
            }
        }
        let protocol = Protocol::new(&states, 9, Clock::of(&states, |_| false).as_ref()).unwrap();
        let dynamics = if is_timed || rng.coin() { Dynamics::MeanField } else { Dynamics::Cells };
        let mut draw = || 0.4 * rng.unit() as f32;
        let kinetics: Vec<Kinetics> = NodeId::all(9)
            .map(|node| Kinetics {
                failures: vec![(NodeId::new(node.index() / 2), draw())],
                leaks: [draw(), draw()],
                lag: draw(),
                start: 0.0,
            })
            .collect();
        let (mut rules, node) = (circuits(&model), NodeId::new(rng.below(9)));
        let mut simulator = dynamics.simulator(&protocol, &rules, &kinetics);
        let all = |population: &dyn Simulator| {
            NodeId::all(9).flat_map(|node| population.fractions(node).to_vec()).collect::<Vec<_>>()
        };
        let before = all(&*simulator);
        rules[node] = circuits(&other).swap_remove(node.index());
        simulator.set(node, &rules[node], &kinetics[node]);
        simulator.run(&[node]);
        let fresh = all(&*dynamics.simulator(&protocol, &rules, &kinetics));
        assert!(
            all(&*simulator)
                .iter()
                .zip(fresh)
                .all(|(updated, fresh)| (updated - fresh).abs() < 5e-3)
        );
        simulator.undo();
        assert_eq!(all(&*simulator), before);
    }
}
