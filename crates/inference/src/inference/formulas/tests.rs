use super::constraints::Edges;
use super::*;
use crate::inference::Problem;
use crate::network::cube::{Cube, all_inputs, bits, subsets};
use crate::network::truth_table::TruthTable;
use crate::network::{Edge, Graph, NodeId, Sign, formula_text};
use crate::support::random::{Seed, Stream};
use crate::support::testing::cases;

fn random_constraints(arity: usize, observations: usize, rng: &mut Stream) -> Constraints {
    let mut mask = || rng.below(1 << arity) as u32;
    let (signed, rising) = (mask() | mask(), mask());
    let edges =
        Edges { rising: signed & rising, falling: signed & !rising, required: mask() | mask() };
    let observation = |_| Observation {
        when: Cube::new(mask() | mask() | mask(), mask()),
        value: mask() & 1 == 1,
    };
    Constraints { arity, edges, observations: (0..observations).map(observation).collect() }
}

fn fits(constraints: &Constraints, table: &TruthTable) -> bool {
    let Edges { rising, falling, required } = constraints.edges;
    let steps = |input: usize, from: bool| {
        (0..table.row_count())
            .any(|r| table.get(r & !(1 << input)) == from && table.get(r | 1 << input) != from)
    };
    constraints
        .observations
        .iter()
        .all(|seen| seen.when.rows(table.arity()).any(|r| table.get(r) == seen.value))
        && bits(rising).all(|input| !steps(input, true))
        && bits(falling).all(|input| !steps(input, false))
        && bits(required).all(|input| steps(input, true) || steps(input, false))
}

fn brute_force(constraints: &Constraints) -> Vec<TruthTable> {
    let tables = (0..1u64 << (1 << constraints.arity))
        .map(|word| TruthTable::from_words(constraints.arity, |_| word));
    tables.filter(|table| fits(constraints, table)).collect()
}

fn listed(constraints: &Constraints, solver: LocalSolver) -> Vec<TruthTable> {
    let pool = Pool::new(constraints, solver, 1 << 16, &mut Seed::new(0).stream());
    assert!(pool.as_ref().is_none_or(|pool| pool.exact));
    let mut formulas = pool.map(|pool| pool.formulas).unwrap_or_default();
    formulas.sort_unstable();
    formulas
}

fn worked_example(x4: Sign, solver: LocalSolver) -> Vec<String> {
    let edges = [("x2", Sign::Activation), ("x3", Sign::Inhibition), ("x4", x4)];
    let mut problem =
        Problem::new(Graph::from_edges(edges.map(|(x, sign)| Edge::new(x, sign, "x1")))).unwrap();
    problem.add_row("x1", &[("x2", true), ("x3", false), ("x4", true)], true).unwrap();
    problem.add_row("x1", &[("x2", true), ("x3", true), ("x4", false)], false).unwrap();
    problem.add_row("x1", &[("x2", false), ("x4", false)], true).unwrap();
    listed(&problem.constraints(NodeId::new(0)), solver)
        .iter()
        .map(|table| formula_text(table, |input| edges[input].0))
        .collect()
}

#[test]
fn the_worked_example_has_three_formulas_then_one() {
    for solver in [LocalSolver::Direct, LocalSolver::Kissat] {
        let mut three = worked_example(Sign::Unknown, solver);
        three.sort();
        assert_eq!(three, ["!x3 | (x2 & x4)", "(x2 & x4) | (!x3 & !x4)", "(x2 | !x4) & !x3"]);
        assert_eq!(worked_example(Sign::Activation, solver), ["!x3 | (x2 & x4)"]);
    }
}

#[test]
fn signed_regulators_alone_give_the_known_counts() {
    for (arity, expected) in (1..).zip([1, 2, 9, 114, 6894]) {
        let all = all_inputs(arity);
        let edges = Edges { rising: all & 0b10101, falling: all & 0b01010, required: all };
        assert_eq!(
            listed(&Constraints { arity, edges, observations: Vec::new() }, LocalSolver::Direct)
                .len(),
            expected
        );
    }
}

#[test]
fn enumeration_matches_brute_force_and_kissat() {
    for (case, mut rng) in cases(400).enumerate() {
        let arity = if case % 20 == 0 { 4 } else { rng.below(4) };
        let constraints = random_constraints(arity, rng.below(6), &mut rng);
        let expected = brute_force(&constraints);
        assert_eq!(listed(&constraints, LocalSolver::Direct), expected);
        assert_eq!(clash::is_satisfiable(&constraints), !expected.is_empty());
        if expected.len() < 60 {
            let mut by_kissat = paper_cnf::enumerate(&constraints, 60).formulas;
            by_kissat.sort_unstable();
            assert_eq!(by_kissat, expected);
        }
        let Some(space) = Space::new(&constraints) else { continue };
        let has_monotone = expected.iter().any(|table| table.influences().two_way() == 0);
        assert_eq!(space.solve(true).is_some(), has_monotone);
        assert_eq!(
            space.solve(false).is_some_and(|table| expected.contains(&table)),
            !expected.is_empty()
        );
        if let Some(capped) = Pool::of(space, 3, &mut rng) {
            assert_eq!(
                (capped.formulas.len(), capped.exact),
                (expected.len().min(3), expected.len() <= 3)
            );
            assert_eq!(capped.monotone > 0, has_monotone);
        }
    }
}

#[test]
fn a_capped_pool_is_a_spread_of_distinct_formulas_that_fit() {
    for mut rng in cases(40) {
        let constraints = random_constraints(6 + rng.below(3), 3, &mut rng);
        let Some(pool) = Pool::new(&constraints, LocalSolver::Direct, 50, &mut rng) else {
            continue;
        };
        assert!(
            !pool.exact
                && pool
                    .formulas
                    .iter()
                    .all(|table| fits(&constraints, table) && pool.space.admits(table))
        );
        assert_eq!(pool.formulas.iter().collect::<std::collections::BTreeSet<_>>().len(), 50);
        // A solver's first formulas differ in a handful of rows only.
        let varied = pool
            .formulas
            .iter()
            .fold(pool.space.known[0].clone(), |all, table| &all | &(table ^ &pool.formulas[0]));
        assert!(
            2 * (&varied & &pool.space.free_rows()).count_ones()
                > pool.space.free_rows().count_ones()
        );
    }
}

#[test]
fn clashes_are_minimal_and_the_fewest_observations_are_dropped() {
    let mut clashes = 0;
    for mut rng in cases(300) {
        let constraints = random_constraints(1 + rng.below(3), 7, &mut rng);
        let solvable = |constraints: Constraints| !brute_force(&constraints).is_empty();
        if solvable(constraints.clone()) {
            continue;
        }
        clashes += 1;
        let culprits = constraints.only(&clash::culprits(&constraints));
        assert!((0..culprits.observations.len()).all(|at| solvable(culprits.without(&[at]))));
        assert!(!solvable(culprits));
        let dropped = dropping::fewest(NodeId::new(0), &constraints);
        let smaller = subsets(127)
            .filter(|pick| pick.count_ones() as usize + 1 == dropped.observations.len());
        assert!(dropped.proven_fewest && solvable(constraints.without(&dropped.observations)));
        assert!(
            smaller
                .into_iter()
                .all(|pick| !solvable(constraints.without(&bits(pick).collect::<Vec<_>>())))
        );
    }
    assert!(clashes > 100);
}
