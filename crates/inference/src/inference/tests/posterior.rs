use super::*;
use crate::inference::prior::FAMILIES;
use crate::network::{ByNode, NodeId};
use crate::support::testing::cases;

/// The chance of these rules under the families, whose proportions are integrated out.
fn family_chance(counts: [f64; FAMILIES], rules: &[[f64; FAMILIES]]) -> f64 {
    let Some((logs, others)) = rules.split_first() else { return 1.0 };
    let with = |family: usize| {
        let mut more = counts;
        more[family] += 1.0;
        counts[family] * logs[family].exp() * family_chance(more, others)
    };
    (0..FAMILIES).map(with).sum::<f64>() / counts.iter().sum::<f64>()
}

/// The chance of the network's optional edges, over every fraction of true ones and of constants.
fn edge_chance(problem: &Problem, network: &Network) -> f64 {
    let mut total = 0.0;
    for (fraction, constant_log) in
        (0..400).map(|at| ((at % 20) as f64 / 20.0 + 0.025, (at / 20) as f64 * 0.7 - 6.65))
    {
        let mut chance = (-constant_log * constant_log / 8.0).exp();
        for (node, rule) in network.rules().iter().by_node() {
            let edges = problem.graph.regulations(node);
            for edge in edges.iter().filter(|edge| edge.optional) {
                chance *=
                    if rule.regulators.contains(&edge.source) { fraction } else { 1.0 - fraction };
            }
            if edges.iter().all(|edge| edge.optional) {
                let factor = if rule.regulators.is_empty() { constant_log.exp() } else { 1.0 };
                chance *= factor
                    / (1.0 + constant_log.exp_m1() * (1.0 - fraction).powi(edges.len() as i32));
            }
        }
        total += chance;
    }
    total
}

fn prior_chance(problem: &Problem, network: &Network) -> f64 {
    let prior = prior::Prior::default();
    let logs: Vec<_> =
        network.rules().iter().map(|rule| prior.table_logs(rule.table().unwrap())).collect();
    let mut signs = 0.0;
    for (edge, target) in network.graph().edges() {
        if problem.graph.regulations(target)[problem.graph.input(target, edge.source).unwrap()].sign
            == Sign::Unknown
        {
            signs += prior.sign_logs()[usize::from(edge.sign == Sign::Inhibition)];
        }
    }
    family_chance(prior.pseudo_counts(), &logs) * edge_chance(problem, network) * signs.exp()
}

fn likelihood(problem: &Problem, network: &Network, error_rate: f64) -> f64 {
    let odds = error_rate / (1.0 - error_rate);
    let mut scale = odds.powi(missed_rows(network, problem) as i32)
        * f64::from(meets_goal(network, &problem.goal));
    for entry in problem
        .states
        .entries
        .iter()
        .filter(|entry| entry.stability == Stability::Stable && entry.after.is_none())
    {
        scale /= allowed(network, entry)[0].iter().filter(|&&is| is).count().max(1) as f64;
    }
    let chance = |filling: Vec<usize>| {
        let mut chance = 1.0;
        for (entry, &state) in problem.states.entries.iter().zip(&filling) {
            chance *= odds.powf(overruling(entry, state).0);
            if let Some((from, How::Reach)) = entry.after {
                let (mutant, start) =
                    (mutant(network, &entry.clamps), clamped(filling[from], &entry.clamps));
                let spaces = naive_trap_spaces(&mutant).into_iter();
                let around = spaces.filter(|space| {
                    space.iter().all(|(node, value)| (start >> node.index() & 1 == 1) == value)
                });
                chance *= 2f64.powi(around.map(|space| space.iter().count()).max().unwrap() as i32);
            }
        }
        chance
    };
    scale * fillings(network, problem).into_iter().map(chance).sum::<f64>()
}

/// The mean and the worst error of the sample's fraction of each rule, and of each edge's probability.
fn errors(
    problems: impl Iterator<Item = (Problem, f64)>,
    most_networks: usize,
    gibbs_sweeps: usize,
) -> (f64, f64) {
    let mut errors = Vec::new();
    for (problem, error_rate) in problems {
        let Some(networks) = every_network(&problem, most_networks) else { continue };
        let weight = |network: &Network| match likelihood(&problem, network, error_rate) {
            0.0 => 0.0,
            chance => chance * prior_chance(&problem, network),
        };
        let weights: Vec<f64> = networks.iter().map(weight).collect();
        let total: f64 = weights.iter().sum();
        if total == 0.0 {
            continue;
        }
        let exact = |has: &dyn Fn(&Network) -> bool| {
            networks
                .iter()
                .zip(&weights)
                .filter(|(pair, _)| has(pair))
                .map(|pair| pair.1)
                .sum::<f64>()
                / total
        };
        let settings = Settings {
            error_rate: ErrorRate::Fixed(error_rate),
            // The second round has the moves that are learnt from the first.
            search: Search {
                gibbs_sweeps: gibbs_sweeps / 2,
                max_rounds: Some(2),
                ..Search::default()
            },
            is_serial: true,
            ..Settings::default()
        };
        let solution = hidden_states::fit(&problem, &settings).unwrap();
        for (node, rule) in solution.network.rules().iter().by_node() {
            errors.push(
                (exact(&|network| network.rules()[node] == *rule)
                    - solution.summary.confidence[node])
                    .abs(),
            );
            for (edge, chance) in problem
                .graph
                .regulations(node)
                .iter()
                .zip(&solution.summary.edge_probabilities[node])
                .filter(|pair| pair.0.optional)
            {
                errors.push(
                    (exact(&|network| network.rules()[node].regulators.contains(&edge.source))
                        - chance)
                        .abs(),
                );
            }
        }
    }
    assert!(errors.len() > 60);
    (errors.iter().sum::<f64>() / errors.len() as f64, errors.iter().copied().fold(0.0, f64::max))
}

fn measured(state: usize, nodes: usize, rng: &mut Stream) -> Vec<(NodeId, f64)> {
    let mut levels = Vec::new();
    for node in NodeId::all(nodes) {
        if rng.below(3) > 0 {
            levels.push((node, (state >> node.index() & 1) as f64));
        }
    }
    levels
}

#[test]
fn on_stable_states_the_sample_matches_the_exact_posterior() {
    let problems = cases(60).map(|mut rng| {
        let nodes = 3 + rng.below(2);
        let (mut problem, reference) = tiny_graph(nodes, 3, &mut rng);
        for _ in 0..1 + rng.below(4) {
            let entry = Entry::stable(StateId::default(), random_values(nodes, 3, &mut rng));
            let mut stable: Vec<usize> =
                (0..1 << nodes).filter(|&state| allowed(&reference, &entry)[0][state]).collect();
            rng.shuffle(&mut stable);
            add_entry(
                &mut problem,
                Entry {
                    levels: stable
                        .pop()
                        .map_or(Vec::new(), |state| measured(state, nodes, &mut rng)),
                    ..entry
                },
            );
        }
        // Equal rows are weighed once, and must count as often as they stand.
        if problem.states.entries.len() == 1 {
            for entry in vec![problem.states.entries[0].clone(); 2] {
                add_entry(&mut problem, entry);
            }
        }
        add_extras(&mut problem, &mut rng);
        (problem, [0.0, 0.1][rng.below(2)])
    });
    let (mean, worst) = errors(problems, 1500, 120);
    assert!(mean < 0.012 && worst < 0.1, "{mean} {worst}");
}

#[test]
fn on_steps_and_paths_the_sample_matches_the_exact_posterior() {
    let problems = cases(30).map(|mut rng| {
        let (mut problem, reference) = tiny_graph(3, 3, &mut rng);
        let mut state = rng.below(8);
        for at in 0..3usize {
            let how = [How::Steps(1), How::Steps(2), How::Reach][rng.below(3)];
            state = if how == How::Steps(2) {
                step(&reference, step(&reference, state))
            } else {
                step(&reference, state)
            };
            let (levels, after) = (
                measured(state, 3, &mut rng),
                at.checked_sub(1).map(|from| (StateId::new(from), how)),
            );
            let is_stable = at == 2 && how == How::Reach && step(&reference, state) == state;
            add_entry(
                &mut problem,
                Entry {
                    levels,
                    stability: if is_stable { Stability::Stable } else { Stability::Any },
                    after,
                    ..Entry::stable(StateId::default(), Clamps::new())
                },
            );
        }
        (problem, [0.0, 0.1][rng.below(2)])
    });
    let (mean, worst) = errors(problems, 400, 60);
    assert!(mean < 0.025 && worst < 0.2, "{mean} {worst}");
}

#[test]
fn on_series_that_branch_under_clamps_the_sample_matches_the_exact_posterior() {
    let problems = cases(30).map(|mut rng| {
        let (mut problem, reference) = tiny_graph(3, 3, &mut rng);
        let start = rng.below(8);
        for at in 0..3 {
            let clamps = if at == 0 { Clamps::new() } else { random_values(3, 4, &mut rng) };
            let mutant = mutant(&reference, &clamps);
            let state = (0..at).fold(clamped(start, &clamps), |state, _| step(&mutant, state));
            let is_stable = at > 0 && step(&mutant, state) == state;
            let entry = Entry {
                levels: measured(state, 3, &mut rng),
                stability: if is_stable { Stability::Stable } else { Stability::Any },
                after: (at > 0).then_some((StateId::new(0), How::Steps(at))),
                ..Entry::stable(StateId::default(), clamps)
            };
            add_entry(&mut problem, entry);
        }
        (problem, [0.0, 0.1][rng.below(2)])
    });
    let (mean, worst) = errors(problems, 400, 60);
    assert!(mean < 0.02 && worst < 0.12, "{mean} {worst}");
}

#[test]
fn on_rules_of_four_and_five_regulators_the_sample_matches_the_exact_posterior() {
    let problems = cases(16).map(|mut rng| {
        let model = ["x, a & b & !c & d", "x, a & b & !c & d & !e"][usize::from(rng.below(4) == 0)];
        let graph = crate::support::testing::network(model).graph();
        let x = graph.names().len() - 1;
        let mut problem =
            Problem::new(if x == 4 { graph.with_optional_edges() } else { graph }).unwrap();
        let truth = threshold_table(x, &mut rng);
        let truth = truth.negate_inputs((truth.influences().lowering ^ 0b10100) & ((1 << x) - 1));
        for _ in 0..rng.below(24) {
            let row = rng.below(1 << x);
            problem.observe(
                NodeId::new(x),
                &PartialState::new(
                    x + 1,
                    NodeId::all(x).map(|at| (at, row >> at.index() & 1 == 1)),
                ),
                truth.get(row as u32),
            );
        }
        (problem, 0.05)
    });
    let (mean, worst) = errors(problems, 7000, 60);
    assert!(mean < 0.02 && worst < 0.12, "{mean} {worst}");
}

#[test]
fn chains_cross_from_a_constant_to_an_and_of_three_though_every_rule_between_fits_badly() {
    let graph = crate::support::testing::network("x, a & b & c").graph().with_optional_edges();
    let mut problem = Problem::new(graph).unwrap();
    for state in (0..7).cycle().take(140) {
        let mut record = Record::new(problem.states.entries.len().to_string()).value("x", false);
        for (at, name) in ["a", "b", "c"].into_iter().enumerate() {
            record = record.clamp(name, state >> at & 1 == 1);
        }
        problem.add_state(&record).unwrap();
    }
    let solution = infer(&problem, &Settings { is_serial: true, ..Settings::default() }).unwrap();
    let weight = |rule: &str| {
        let model = format!("a, a\nb, b\nc, c\nx, {rule}");
        prior_chance(&problem, &crate::support::testing::network(&model))
    };
    let exact = weight("a & b & c") / (weight("a & b & c") + weight("0"));
    assert!(solution.convergence().unwrap().converged);
    assert!((solution.edge_probability("a", "x").unwrap() - exact).abs() < 0.07, "{exact}");
}

#[test]
fn interrupted_chains_give_a_fitting_network_that_is_marked_as_not_converged() {
    use std::sync::atomic::Ordering;

    use crate::support::monitor::{Interrupt, Monitor};

    let graph = crate::support::testing::network("x, a & b & c").graph();
    let mut problem = Problem::new(graph).unwrap();
    problem.add_state(&Record::new("one").value("a", false).value("x", true)).unwrap();
    let interrupt = Interrupt::default();
    let signal = interrupt.clone();
    let monitor = Monitor::default().with_interrupt(interrupt.clone()).with_status(move |status| {
        assert!(status.starts_with("round 1, R-hat") || signal.is_raised.load(Ordering::SeqCst));
        assert!(!signal.is_unheeded.load(Ordering::SeqCst));
        signal.is_raised.store(true, Ordering::SeqCst);
    });
    let settings = Settings { is_serial: true, ..Settings::default() };
    assert!(infer(&problem, &settings).unwrap().convergence().unwrap().converged);
    let solution = infer(&problem, &Settings { monitor, ..settings }).unwrap();
    assert!(solution.fits() && solution.confidence("x").is_some());
    assert!(!solution.convergence().unwrap().converged);
    assert!(interrupt.is_unheeded.load(Ordering::SeqCst));
}

#[test]
fn in_cells_every_edge_that_is_used_has_its_full_strength() {
    let graph = crate::support::testing::network("x, a & b & c").graph().with_optional_edges();
    let mut problem = Problem::new(graph).unwrap();
    for state in 0..8 {
        let mut record = Record::new(state.to_string()).level("x", f64::from(state == 7));
        for (at, name) in ["a", "b", "c"].into_iter().enumerate() {
            record = record.clamp(name, state >> at & 1 == 1);
        }
        problem.add_state(&record).unwrap();
    }
    let settings =
        Settings { readout: Readout::Population, is_serial: true, ..Settings::default() };
    let fitted = infer(&problem, &settings).unwrap().populations().unwrap().clone();
    assert_eq!(fitted.strengths[3], [Some(1.0); 3]);
}

#[test]
fn on_populations_the_sample_matches_the_exact_posterior() {
    let mut errors = Vec::new();
    for mut rng in cases(8) {
        let graph = crate::support::testing::network("x, a & b & !c").graph();
        let mut problem = Problem::new(graph).unwrap();
        let networks = every_network(&problem, 100).unwrap();
        let truth = &networks[rng.below(networks.len())];
        let values: Vec<f64> = (0..8)
            .map(|state| {
                (f64::from(next_value(truth, NodeId::new(3), state)) - 0.6 * rng.unit()).abs()
            })
            .collect();
        for (state, &value) in values.iter().enumerate() {
            let mut record = Record::new(state.to_string()).level("x", value);
            for (at, name) in ["a", "b", "c"].into_iter().enumerate() {
                record = record.clamp(name, state >> at & 1 == 1);
            }
            problem.add_state(&record).unwrap();
        }
        // Gaussian noise, whose variance is integrated out under its prior of 2 values of 0.15.
        let weight = |network: &Network| {
            let miss = |state: usize| {
                values[state] - f64::from(next_value(network, NodeId::new(3), state))
            };
            let squares: f64 = (0..8).map(|state| miss(state).powi(2)).sum();
            prior_chance(&problem, network) * (squares + 2.0 * 0.15 * 0.15).powf(-5.0)
        };
        let settings = Settings {
            readout: Readout::Population,
            scale: Some(Scale::Absolute),
            dynamics: Some(Dynamics::Cells),
            is_serial: true,
            ..Settings::default()
        };
        let solution = infer(&problem, &settings).unwrap();
        let exact = weight(&solution.network) / networks.iter().map(weight).sum::<f64>();
        errors.push((exact - solution.summary.confidence[3]).abs());
    }
    assert!(errors.iter().all(|&error| error < 0.1), "{errors:?}");
}
