use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, Ordering};

use super::*;
use crate::inference::problem::compiled::UNIT;
use crate::network::{Edge, NodeId};
use crate::support::monitor::Monitor;
use crate::support::testing::cases;

/// Random demands of every kind, which may or may not be possible.
fn tiny_problems(count: u64) -> impl Iterator<Item = (Problem, Vec<Network>, Stream)> {
    cases(count).filter_map(|mut rng| {
        let nodes = 2 + rng.below(2);
        let (mut problem, _) = tiny_graph(nodes, 3, &mut rng);
        if rng.below(3) == 0 {
            add_gate(&mut problem.graph, &mut rng);
        }
        let has_levels = rng.below(4) == 0;
        let has_twin = rng.below(4) == 0;
        for at in 0..1 + rng.below(3) {
            let measured = random_values(nodes, 1 + rng.below(2), &mut rng).into_iter();
            let level = |value: bool| {
                if has_levels && rng.coin() {
                    0.1 + 0.2 * rng.below(5) as f64 + 0.01
                } else {
                    f64::from(value)
                }
            };
            let (nodes_seen, values): (Vec<NodeId>, Vec<bool>) = measured.unzip();
            let levels = nodes_seen.into_iter().zip(values.into_iter().map(level)).collect();
            let how =
                [How::Steps(1), How::Steps(3), How::Reach, How::Reach, How::Never][rng.below(5)];
            let after = (at > 0 && rng.coin()).then(|| (StateId::new(rng.below(at)), how));
            let stability = [Stability::Stable, Stability::Stable, Stability::Trap, Stability::Any]
                [rng.below(4)];
            add_entry(
                &mut problem,
                Entry {
                    dosing: Default::default(),
                    time: None,
                    weights: Vec::new(),
                    cells: None,
                    fate: None,
                    state: StateId::default(),
                    clamps: random_values(nodes, 5, &mut rng),
                    levels,
                    stability,
                    after,
                },
            );
        }
        if has_twin && problem.states.entries.len() < 3 {
            let twin = problem.states.entries[0].clone();
            add_entry(&mut problem, twin);
        }
        add_extras(&mut problem, &mut rng);
        let networks = every_network(&problem, 400)?;
        Some((problem, networks, rng))
    })
}

/// In millionths; `None` if the network cannot meet the demands.
fn least_cost(network: &Network, problem: &Problem, is_lenient: bool) -> Option<u64> {
    let rows = missed_rows(network, problem);
    if !meets_goal(network, &problem.goal) || rows > 0 && !is_lenient {
        return None;
    }
    let cost = |filling: Vec<usize>| {
        let costs = || {
            problem
                .states
                .entries
                .iter()
                .zip(&filling)
                .map(|(entry, &state)| overruling(entry, state))
        };
        let total = rows as f64 + costs().map(|(cost, _)| cost).sum::<f64>();
        (is_lenient || costs().all(|(_, is_hard)| !is_hard))
            .then(|| (total * UNIT as f64).round() as u64)
    };
    fillings(network, problem).into_iter().filter_map(cost).min()
}

fn settings(method: Method, is_lenient: bool) -> Settings {
    let conflicts = if is_lenient { Conflicts::Drop } else { Conflicts::Error };
    let search = Search { gibbs_sweeps: 2, ..Search::default() };
    Settings {
        method,
        conflicts,
        search,
        is_serial: true,
        effort: crate::inference::Effort::Quick,
        monitor: bounded(),
        ..Settings::default()
    }
}

/// Fails once a search has reported more steps than a tiny problem should take. Sweeps and calls of
/// the solver each report, so this count does not rely on the searches' own.
fn bounded() -> Monitor {
    const MOST_STEPS: u64 = 150_000;
    let steps = AtomicU64::new(0);
    Monitor::reporting(move |stage, _, _| {
        assert!(steps.fetch_add(1, Ordering::Relaxed) < MOST_STEPS, "{stage} does not end");
    })
}

/// With the settings that a user gets. Eight rounds, on chains that never agree, take a million sweeps.
#[test]
fn chains_that_disagree_on_a_tiny_problem_stop_soon() {
    let mut unconverged = 0;
    for (mut problem, networks, mut rng) in tiny_problems(40) {
        problem.initial = rng.coin().then(|| networks[rng.below(networks.len())].clone());
        let error_rate = if rng.coin() { ErrorRate::Auto } else { ErrorRate::default() };
        let settings =
            Settings { error_rate, is_serial: true, monitor: bounded(), ..Settings::default() };
        let diagnostics = infer(&problem, &settings).unwrap().diagnostics;
        unconverged += usize::from(diagnostics.is_some_and(|found| !found.convergence.converged));
    }
    assert!(unconverged > 0, "some problem must use up its budget");
}

#[test]
fn statuses_and_least_costs_match_trying_every_network() {
    let mut seen = BTreeSet::new();
    for (problem, networks, mut rng) in tiny_problems(500) {
        let is_lenient = rng.coin();
        let least =
            networks.iter().filter_map(|network| least_cost(network, &problem, is_lenient)).min();
        for method in [Method::Taboon, Method::Bayes] {
            let solution = infer(&problem, &settings(method, is_lenient)).unwrap();
            assert_eq!(
                solution.status(),
                least.map_or(Status::Infeasible, |_| Status::Optimal),
                "{problem:?}"
            );
            assert!(networks.contains(&solution.network), "{problem:?}");
            let fitted = solution.fitted().unwrap();
            seen.insert(least.map(|cost| cost > 0));
            if least.is_some() {
                assert_eq!(
                    (Some(solution.cost().unwrap().found), solution.fewest_proven()),
                    (least, true),
                    "{problem:?}"
                );
                let filling: Vec<usize> = fitted
                    .states
                    .iter()
                    .map(|state| state.ones().map(|node| 1 << node.index()).sum())
                    .collect();
                assert!(fillings(&solution.network, &problem).contains(&filling));
                assert_eq!(least_cost(&solution.network, &problem, is_lenient), least);
            }
        }
    }
    assert_eq!(seen.len(), 3, "infeasible, exact and overruling problems must all occur");
}

/// Each feature is drawn by itself, since faults lie where two meet.
#[test]
fn ensembles_and_predictions_match_trying_every_network_whatever_else_is_asked() {
    let mut sizes = BTreeSet::new();
    for (mut problem, networks, mut rng) in tiny_problems(300) {
        let (is_lenient, method) = (rng.coin(), [Method::Taboon, Method::Bayes][rng.below(2)]);
        if rng.below(3) == 0 {
            problem.initial = Some(networks[rng.below(networks.len())].clone());
        }
        let cost = |network: &Network| least_cost(network, &problem, is_lenient);
        let least = networks.iter().filter_map(cost).min();
        let best = networks.iter().filter(|network| least.is_some() && cost(network) == least);
        let (settings, size) = (settings(method, is_lenient), 1 + rng.below(8));
        let solution = infer(&problem, &settings).unwrap();
        let ensemble = Ensemble::new((&problem, &settings), &solution, None, size);
        let best: Vec<&Network> = best.collect();
        assert_eq!(
            (ensemble.count, ensemble.is_complete),
            (best.len().into(), true),
            "{problem:?}"
        );
        assert_eq!(ensemble.members.len(), size.min(best.len()), "{problem:?}");
        assert!(ensemble.members.iter().all(|member| best.contains(&member)), "{problem:?}");
        sizes.insert(ensemble.members.len());
        check_predictions(&problem, &solution, &mut rng);
    }
    assert_eq!(sizes.len(), 9);
}

/// Under random clamps, against the stable states of each network of the sample.
fn check_predictions(problem: &Problem, solution: &Solution, rng: &mut Stream) {
    let (names, sample) = (problem.graph.names(), &solution.sample);
    let clamps = random_values(names.len(), 3, rng);
    let mut means = vec![0.0; names.len()];
    for network in 0..sample.networks.len() {
        let rules = sample.rules_of(network).iter().map(Rule::of_irredundant).collect();
        let mutant = mutant(&Network::new(names.to_vec(), rules), &clamps);
        let states = crate::support::testing::naive_stable_states(&mutant);
        if states.is_empty() {
            return;
        }
        for node in states.iter().flat_map(State::ones) {
            means[node] += 1.0 / (states.len() * sample.networks.len()) as f64;
        }
    }
    let record = clamps
        .iter()
        .fold(Record::new("asked"), |record, &(node, on)| record.clamp(&names[node], on));
    let predicted =
        crate::prediction::Predictor::new(problem, solution).predict(&[record]).unwrap();
    for (name, mean) in names.iter().zip(means) {
        assert!((predicted.on(0, name).unwrap() - mean).abs() < 0.01, "{problem:?}");
    }
}

#[test]
fn with_an_error_rate_a_network_is_found_wherever_one_meets_the_demands() {
    for (problem, networks, _) in tiny_problems(200) {
        let is_possible =
            networks.iter().any(|network| least_cost(network, &problem, true).is_some());
        let settings = Settings { error_rate: ErrorRate::Auto, ..settings(Method::Bayes, false) };
        let solution = infer(&problem, &settings).unwrap();
        assert_eq!(
            solution.status(),
            if is_possible { Status::Optimal } else { Status::Infeasible }
        );
        assert_eq!(least_cost(&solution.network, &problem, true).is_some(), is_possible);
    }
}

#[test]
fn the_networks_that_fit_best_and_their_edges_match_trying_every_network() {
    for (problem, networks, mut rng) in tiny_problems(300) {
        let is_lenient = rng.coin();
        let costs: Vec<_> =
            networks.iter().map(|network| least_cost(network, &problem, is_lenient)).collect();
        let Some(&least) = costs.iter().flatten().min() else { continue };
        let best: Vec<&Network> = networks
            .iter()
            .zip(&costs)
            .filter(|(_, cost)| **cost == Some(least))
            .map(|pair| pair.0)
            .collect();
        let settings = settings(Method::Taboon, is_lenient);
        let compiled = hidden_states::compiled(&problem, &settings).unwrap();
        let census =
            crate::inference::sat::census(&compiled, least == 0, 1000, &settings, u64::MAX);
        assert_eq!((census.count, census.complete), (best.len(), true), "{problem:?}");
        assert!(census.networks.iter().all(|network| best.contains(&network)));
        let required = crate::inference::sat::required_edges(&compiled, &settings);
        for (edge, target) in problem.graph.edges() {
            let is_needed = best
                .iter()
                .all(|network| network.rules()[target].regulators.contains(&edge.source));
            assert_eq!(
                required[target][problem.graph.input(target, edge.source).unwrap()],
                Some(is_needed)
            );
        }
    }
}

#[test]
fn an_initial_model_changes_in_as_few_rules_as_possible() {
    for (mut problem, networks, mut rng) in tiny_problems(200) {
        let initial = &networks[rng.below(networks.len())];
        let changes = |network: &Network| {
            network.rules().iter().zip(initial.rules()).filter(|(a, b)| a != b).count()
        };
        let fits = networks
            .iter()
            .filter_map(|network| Some((least_cost(network, &problem, true)?, changes(network))));
        let Some((_, fewest)) = fits.min() else { continue };
        problem.initial = Some(initial.clone());
        for method in [Method::Taboon, Method::Bayes] {
            assert_eq!(changes(&infer(&problem, &settings(method, true)).unwrap().network), fewest);
        }
    }
}

#[test]
fn an_initial_model_that_fits_stays_under_an_error_rate() {
    let mut tried = 0;
    for (mut problem, networks, _) in tiny_problems(100) {
        let fits = |network: &&Network| least_cost(network, &problem, true) == Some(0);
        let Some(initial) = networks.iter().rfind(fits) else { continue };
        problem.initial = Some(initial.clone());
        let settings =
            Settings { error_rate: ErrorRate::Fixed(0.2), ..settings(Method::Bayes, false) };
        assert_eq!(&infer(&problem, &settings).unwrap().network, initial, "{problem:?}");
        tried += 1;
    }
    assert!(tried > 10);
}

#[test]
fn many_states_and_wide_rules_are_fitted_with_every_required_edge() {
    for (case, mut rng) in cases(12).enumerate() {
        let width = [7, 20, 70, 1024][case % 4];
        let name = |input: usize| format!("r{input:04}");
        let edge = |input| {
            let edge = Edge::new(name(input), [Sign::Activation, Sign::Unknown][input % 2], "x");
            if case % 3 == 0 && input > 2 { edge.optional() } else { edge }
        };
        let mut problem = Problem::new(Graph::from_edges((0..width).map(edge))).unwrap();
        let mut states = Vec::new();
        for at in 0..40 {
            let on: Vec<bool> = (0..width).map(|_| rng.coin()).collect();
            let output = on[0] && !on[1] || on[2] && on[width - 2];
            let seen = (0..width).filter(|_| rng.below(10) > 0);
            let record = seen.fold(Record::new(at.to_string()), |record, input| {
                record.value(name(input), on[input])
            });
            problem.add_state(&record.value("x", output)).unwrap();
            states.push(output);
        }
        for method in [Method::Taboon, Method::Bayes] {
            let solution = infer(&problem, &settings(method, false)).unwrap();
            let rule = &crate::support::testing::network(&solution.network.to_short_bnet()).rules()
                [width]
                .clone();
            assert_eq!(solution.status(), Status::Optimal);
            assert!(case % 3 == 0 || rule.regulators.len() == width);
            for (at, &output) in states.iter().enumerate() {
                let state = solution.state(&at.to_string()).unwrap();
                assert_eq!(rule.output(|input| state[rule.regulators[input]]), output);
            }
        }
    }
}

#[test]
fn a_clash_names_just_the_states_and_the_edges_at_fault() {
    let graph = crate::support::testing::network("b, a\nc, b\nd, !a").graph();
    let mut problem = Problem::new(graph).unwrap();
    for record in [
        Record::new("wild").value("a", true).value("d", false),
        Record::new("ko").clamp("a", false).value("c", true),
        Record::new("other").clamp("b", true),
    ] {
        problem.add_state(&record).unwrap();
    }
    let solution = infer(&problem, &Settings::default()).unwrap();
    let into = ["b", "c"].map(|name| Demand::EdgesInto(name.to_owned()));
    let effects = ["b", "c"].map(|name| Demand::Effects(name.to_owned()));
    assert_eq!(solution.clash(), [&[Demand::Record(1)], &into[..], &effects[..]].concat());
}
