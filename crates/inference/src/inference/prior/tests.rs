use super::description::Description;
use super::weights::{FAMILIES, STYLES};
use super::*;
use crate::inference::LocalSolver;
use crate::inference::formulas::{Constraints, Observation, Pool};
use crate::network::cube::{Cube, all_inputs};
use crate::network::truth_table::TruthTable;
use crate::network::{ByNode, NodeId, Regulation, Sign};
use crate::support::random::Stream;
use crate::support::testing::{cases, network};

fn signed(arity: usize, rng: &mut Stream) -> Constraints {
    let sign = |rng: &mut Stream| if rng.coin() { Sign::Activation } else { Sign::Inhibition };
    Constraints::new(
        &NodeId::all(arity)
            .map(|source| Regulation { source, sign: sign(rng), optional: false })
            .collect::<Vec<_>>(),
    )
}

fn describe(table: &TruthTable) -> Description {
    Description::new(table, table.influences())
}

#[test]
fn the_shipped_weights_load() {
    let models =
        include_str!("weights.csv").strip_prefix(&Prior::default().weights().to_csv()).unwrap();
    assert!(models.lines().all(|line| line.starts_with(super::weights::MODEL_ROW)));
}

#[test]
fn each_family_is_a_distribution() {
    for (arity, mut rng) in [1, 2, 3, 4, 4, 5, 5].into_iter().zip(cases(7)) {
        let pool =
            Pool::new(&signed(arity, &mut rng), LocalSolver::Direct, 10_000, &mut rng).unwrap();
        let logs: Vec<_> = pool
            .formulas
            .iter()
            .map(|table| Prior::default().0.log_probabilities(&describe(table)))
            .collect();
        for family in 0..FAMILIES {
            let total: f64 = logs.iter().map(|logs| logs[family].exp()).sum();
            let least = if family == STYLES { 0.1 } else { 1.0 - 1e-9 };
            assert!(
                (least..1.0 + 1e-9).contains(&total),
                "family {family}, arity {arity}: {total}"
            );
        }
        // OEIS A006351 counts the read-once functions.
        let trees = pool.formulas.iter().filter(|table| describe(table).tree.is_some()).count();
        assert_eq!(trees, [0, 2, 8, 52, 472][arity - 1]);
    }
}

#[test]
fn growing_trees_matches_filtering_all_formulas() {
    for mut rng in cases(60) {
        let arity = 2 + rng.below(4);
        let mut constraints = signed(arity, &mut rng);
        let observation = |_| Observation {
            when: Cube::new(all_inputs(arity), rng.below(32) as u32),
            value: rng.coin(),
        };
        constraints.observations = (0..4).map(observation).collect();
        let Some(pool) = Pool::new(&constraints, LocalSolver::Direct, 10_000, &mut rng) else {
            continue;
        };
        let expected: Vec<_> =
            pool.formulas.iter().filter(|table| describe(table).tree.is_some()).cloned().collect();
        let mut grown = trees::fitting(&pool.space, 10_000, usize::MAX, &mut rng);
        grown.sort_unstable();
        assert_eq!(grown, expected);
    }
}

#[test]
fn the_fit_learns_what_its_models_do_and_ignores_their_names() {
    let model =
        |rule: &str| network(&(0..12).map(|node| format!("x{node}, {rule}\n")).collect::<String>());
    let (usual, unusual) = (model("(a | b) & !c"), model("a & b | !c"));
    let weights = fit::fit(vec![fit::Sample::new(&usual)]);
    assert_eq!(weights, fit::fit(vec![fit::Sample::new(&model("!a & (z | y)"))]));
    let prior = Prior::new(weights);
    let chance = |network: &crate::network::Network| {
        let logs = prior.0.log_probabilities(&describe(network.rules()[3].table().unwrap()));
        logs.iter()
            .zip(prior.0.weights.families)
            .map(|(log, proportion)| (log + proportion).exp())
            .sum::<f64>()
    };
    assert!(chance(&usual) > 5.0 * chance(&unusual));
}

#[test]
fn sampled_shares_match_summing_over_every_choice_of_families() {
    for mut rng in cases(10) {
        let evidence: Vec<[f64; FAMILIES]> =
            (0..4).map(|_| std::array::from_fn(|_| rng.unit().powi(3))).collect();
        let (first, mut exact) = (Prior::default().pseudo_counts(), [0.0; FAMILIES]);
        for code in 0..FAMILIES.pow(4) {
            let (mut counts, mut chance) = (first, 1.0);
            for (node, evidence) in evidence.iter().by_node() {
                let family = code / FAMILIES.pow(node.index() as u32) % FAMILIES;
                chance *= counts[family] * evidence[family];
                counts[family] += 1.0;
            }
            exact[code % FAMILIES] += chance;
        }
        let proportions = mixture::sampled_shares(first, &evidence, &mut rng);
        let sampled = mixture::membership(proportions[0], evidence[0]);
        for (sampled, weight) in sampled.iter().zip(exact) {
            assert!((sampled - weight / exact.iter().sum::<f64>()).abs() < 0.05);
        }
    }
}
