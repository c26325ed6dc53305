use std::collections::BTreeSet;

use super::*;
use crate::inference::{Goal, Row, Search, infer};
use crate::network::{ByNode, NodeId, Sign};

use crate::network::state::PartialState;
use crate::support::testing::{
    cases, naive_stable_states, network_of as generated, random_network, threshold_table,
};

/// Some of a network's rows, some signs hidden, and a goal that may or may not be possible.
fn tiny_problem(rng: &mut Stream) -> Problem {
    let nodes = 2 + rng.below(4);
    let reference = if rng.below(5) == 0 {
        random_network(nodes, 3, rng)
    } else {
        generated(nodes, 3, threshold_table, rng)
    };
    let mut graph = reference.graph();
    for node in graph.nodes() {
        for edge in graph.regulations_mut(node) {
            edge.sign = if rng.below(6) == 0 { Sign::Unknown } else { edge.sign };
            edge.optional = rng.below(5) == 0;
        }
    }
    let mut problem = Problem::new(graph).unwrap();
    for (node, rule) in reference.rules().iter().by_node() {
        for row in (0..rule.table().unwrap().row_count()).filter(|_| rng.below(3) == 0) {
            let when =
                (0..rule.regulators.len()).map(|input| Some(row >> input & 1 == 1)).collect();
            problem.rows[node].push(Row { when, value: rule.table().unwrap().get(row) });
        }
    }
    for _ in 0..rng.below(4) {
        let values: Vec<_> = NodeId::all(nodes)
            .filter_map(|node| Some(node).zip([None, None, Some(false), Some(true)][rng.below(4)]))
            .collect();
        problem.goal.signatures.push(PartialState::new(nodes, values));
    }
    problem.goal.count = (problem.goal.signatures.is_empty() || rng.coin()).then(|| rng.below(4));
    problem
}

fn naive_score(goal: &Goal, network: &Network) -> Score {
    let states = naive_stable_states(network);
    let distance = |signature: &PartialState| {
        let wrong = states.iter().map(|state| {
            signature.iter().filter(|&(node, value)| state.get(node) != value).count()
        });
        wrong.min().unwrap_or(signature.iter().count() + 1) as u32
    };
    Score {
        signatures: goal.signatures.iter().map(distance).collect(),
        non_monotone: network
            .rules()
            .iter()
            .filter(|rule| rule.table().unwrap().influences().two_way() != 0)
            .count() as u32,
        count_gap: goal.count.map_or(0, |count| count.abs_diff(states.len()) as u32),
    }
}

/// Problems small enough to try every network, with all their networks.
fn solved_by_force(count: u64) -> impl Iterator<Item = (Problem, Vec<Network>, Stream)> {
    cases(count).filter_map(|mut rng| {
        let problem = tiny_problem(&mut rng);
        let space = ModelSpace::new(&problem, &Settings::default()).unwrap();
        let size = usize::try_from(space.size()).ok().filter(|&size| size <= 3000)?;
        let nth = |mut index: usize| {
            let mut pick = |pool: &Pool| {
                let formula = pool.formulas[index % pool.formulas.len()].clone();
                index /= pool.formulas.len();
                formula
            };
            network_of(&problem.graph, &space.pools.iter().map(&mut pick).collect())
        };
        let networks = (0..size).map(nth).collect();
        Some((problem, networks, rng))
    })
}

fn fitting<'a>(goal: &'a Goal, networks: &'a [Network]) -> impl Iterator<Item = &'a Network> {
    networks.iter().filter(|network| naive_score(goal, network).total() == 0)
}

#[test]
fn optimal_and_infeasible_match_trying_every_network() {
    let mut seen = BTreeSet::new();
    for (problem, networks, _) in solved_by_force(500) {
        let expected = if fitting(&problem.goal, &networks).next().is_some() {
            Status::Optimal
        } else {
            Status::Infeasible
        };
        // A pool of one leaves everything to the completion.
        for (method, max_formulas) in
            [(Method::Taboon, 500), (Method::Taboon, 1), (Method::Bayes, 500), (Method::Bayes, 1)]
        {
            let settings = Settings {
                method,
                search: Search { max_formulas, ..Search::default() },
                ..Settings::default()
            };
            let solution = infer(&problem, &settings).unwrap();
            assert_eq!(solution.status(), expected, "{problem:?}");
            assert_eq!(
                solution.search().unwrap().score,
                naive_score(&problem.goal, &solution.network)
            );
            assert!(networks.contains(&solution.network));
            seen.insert(solution.solved_by().map(Stage::name));
        }
    }
    assert_eq!(seen.len(), 4, "each stage, and infeasibility, must occur");
}

#[test]
fn with_no_conflicts_to_spend_the_walk_solves_and_nothing_false_is_claimed() {
    let search = Search { failure_bound: 0, max_conflicts: 0, max_work: 1, ..Search::default() };
    let settings = Settings { method: Method::Taboon, search, ..Settings::default() };
    let mut seen = BTreeSet::new();
    for (problem, networks, _) in solved_by_force(40) {
        let solution = infer(&problem, &settings).unwrap();
        let is_possible = fitting(&problem.goal, &networks).next().is_some();
        assert_eq!(solution.status() == Status::Optimal, is_possible, "{problem:?}");
        assert_eq!(solution.search().unwrap().score, naive_score(&problem.goal, &solution.network));
        assert!(networks.contains(&solution.network));
        seen.insert(solution.solved_by().map_or(solution.status().name(), Stage::name));
    }
    assert!(seen.contains("sat") && seen.contains("gave_up"), "{seen:?}");
}

#[test]
fn a_clash_is_impossible_and_minimal() {
    for (problem, networks, _) in solved_by_force(300) {
        let solution = infer(&problem, &Settings::default()).unwrap();
        if solution.clash().is_empty() {
            continue;
        }
        let mut part = Goal::default();
        for demand in solution.clash() {
            match demand {
                Demand::Signature(at) => part.signatures.push(problem.goal.signatures[*at].clone()),
                Demand::StableStates => part.count = problem.goal.count,
                _ => {}
            }
        }
        let is_possible = |goal: &Goal| fitting(goal, &networks).next().is_some();
        assert!(!is_possible(&part));
        if !is_possible(&Goal::default()) {
            continue;
        }
        for waived in 0..part.signatures.len() {
            let mut less = part.clone();
            less.signatures.remove(waived);
            assert!(is_possible(&less));
        }
    }
}

#[test]
fn a_neighbourhood_scores_as_a_fresh_search_does() {
    for mut rng in cases(300) {
        let problem = tiny_problem(&mut rng);
        let pools = ModelSpace::new(&problem, &Settings::default()).unwrap().pools;
        let mut landscape = Landscape::new(&problem, &pools, random_start(&pools, &mut rng));
        for _ in 0..10 {
            let node = NodeId::new(rng.below(pools.len()));
            let formula = &pools[node].formulas[rng.below(pools[node].formulas.len())];
            let around = landscape.neighbourhood(node);
            landscape.set(node, formula);
            let expected =
                naive_score(&problem.goal, &network_of(&problem.graph, landscape.rules()));
            assert!(
                around
                    .is_none_or(|around| around.score(formula, expected.non_monotone) == expected)
            );
            assert_eq!(
                Score { non_monotone: expected.non_monotone, ..landscape.score() },
                expected
            );
        }
    }
}

#[test]
fn an_ensemble_holds_as_many_distinct_null_score_networks_as_it_can() {
    for (problem, networks, _) in solved_by_force(200) {
        let settings = Settings::default();
        let space = ModelSpace::new(&problem, &settings).unwrap();
        let solution = assemble(&problem, &space, &settings);
        let members =
            crate::inference::Ensemble::new((&problem, &settings), &solution, Some(&space), 12)
                .members;
        assert_eq!(
            members.iter().map(Network::to_bnet).collect::<BTreeSet<_>>().len(),
            members.len()
        );
        assert_eq!(fitting(&problem.goal, &members).count(), members.len());
        assert_eq!(members.len(), fitting(&problem.goal, &networks).count().min(12));
    }
}

#[test]
fn an_initial_model_changes_in_as_few_rules_as_possible() {
    for (mut problem, networks, mut rng) in solved_by_force(400) {
        let initial = &networks[rng.below(networks.len())];
        let changes = |network: &Network| {
            network.rules().iter().zip(initial.rules()).filter(|(a, b)| a != b).count()
        };
        let Some(fewest) = fitting(&problem.goal, &networks).map(changes).min() else { continue };
        // The user's own non-monotone rules may stay, which can only save changes.
        let fits_with_own_rules = |network: &&Network| {
            let mut rules = network.rules().iter().zip(initial.rules());
            Score { non_monotone: 0, ..naive_score(&problem.goal, network) }.total() == 0
                && rules.all(|(rule, initial)| {
                    rule == initial || rule.table().unwrap().influences().two_way() == 0
                })
        };
        let least = networks.iter().filter(fits_with_own_rules).map(changes).min().unwrap();
        problem.initial = Some(initial.clone());
        for method in [Method::Taboon, Method::Bayes] {
            let solution = infer(&problem, &Settings { method, ..Settings::default() }).unwrap();
            assert_eq!(solution.status(), Status::Optimal);
            assert!((least..=fewest).contains(&changes(&solution.network)));
        }
    }
}

#[test]
fn confidence_matches_the_posterior_over_every_network() {
    let (mut error, mut worst, mut nodes) = (0.0, 0.0f64, 0.0);
    for (problem, networks, _) in solved_by_force(300) {
        let settings = Settings::default();
        let space = ModelSpace::new(&problem, &settings).unwrap();
        let solution = assemble(&problem, &space, &settings);
        if solution.status() != Status::Optimal {
            continue;
        }
        let choices = space.choices(&problem, &settings, Seed::new(0));
        let weight = |network: &Network| -> f64 {
            let of_node = |(node, node_choices): (NodeId, &Choices)| {
                let is_chosen = |table| {
                    Rule::new(&problem.graph.regulators(node), table) == network.rules()[node]
                };
                node_choices.weights[node_choices.tables.iter().position(is_chosen).unwrap()]
            };
            choices.iter().by_node().map(of_node).product()
        };
        let weighted: Vec<(&Network, f64)> =
            fitting(&problem.goal, &networks).map(|network| (network, weight(network))).collect();
        for (node, rule) in solution.network.rules().iter().by_node() {
            let agreeing: f64 = weighted
                .iter()
                .filter(|(other, _)| other.rules()[node] == *rule)
                .map(|(_, w)| w)
                .sum();
            let gap = (agreeing / weighted.iter().map(|(_, w)| w).sum::<f64>()
                - solution.summary.confidence[node])
                .abs();
            (error, worst, nodes) = (error + gap, worst.max(gap), nodes + 1.0);
        }
    }
    assert!(nodes > 200.0 && worst < 1e-6, "{error} over {nodes}, and {worst} at worst");
}

#[test]
fn signatures_are_met_among_too_many_stable_states_to_list() {
    let inputs: String =
        (0..40).map(|input| format!("y{input}, x{input} & x{}\n", (input + 1) % 40)).collect();
    let mut problem = Problem::new(crate::support::testing::network(&inputs).graph()).unwrap();
    problem.add_signature(&[("x3", true), ("x4", false), ("y3", true), ("x30", true)]).unwrap();
    for method in [Method::Taboon, Method::Bayes] {
        let solution = infer(&problem, &Settings { method, ..Settings::default() }).unwrap();
        assert_eq!(
            (solution.status(), solution.network.formula("y3").unwrap().as_str()),
            (Status::Optimal, "x3 | x4")
        );
    }
}
