use super::*;
use crate::network::cube::Cube;
use crate::support::testing::{cases, network, random_circuit, random_table};

#[test]
fn a_factored_table_is_the_same_function() {
    for mut rng in cases(300) {
        let table = random_table(1 + rng.below(7), &mut rng);
        assert_eq!(Circuit::of_table(&table).tabulate(table.arity()), table);
    }
}

#[test]
fn a_read_once_rule_is_found_in_its_normal_form() {
    let model = network("x, a & c & !e | b & c & !e | d & !e");
    assert_eq!(model.short_formula("x").unwrap(), "(((a | b) & c) | d) & !e");
}

#[test]
fn gates_solver_and_diagrams_agree_with_the_table() {
    for mut rng in cases(300) {
        let arity = 1 + rng.below(7);
        let (circuit, other) = (random_circuit(arity, &mut rng), random_circuit(arity, &mut rng));
        let table = circuit.tabulate(arity);
        assert_eq!(circuit.without_votes().tabulate(arity), table);

        let acts = table.influences();
        let effect =
            |input: usize| [acts.lowering, acts.raising].map(|mask| mask >> input & 1 == 1);
        assert_eq!(circuit.effects(arity), Some((0..arity).map(effect).collect()));

        let differing = f64::from(table.differing_rows(&other.tabulate(arity)));
        assert_eq!(circuit.differing_share(&other), Some(differing / f64::from(table.row_count())));

        let cube = Cube::new(rng.below(1 << arity) as u32, rng.below(1 << arity) as u32);
        let holds = |literal: Literal| {
            let possibly = |literal: Literal| {
                cube.meets(Cube::default().with(literal.input(), literal.value()))
            };
            Words([u64::from(!possibly(!literal)), u64::from(possibly(literal))])
        };
        let Words(found) = circuit.hazard_free().unwrap().evaluate(holds, &mut Vec::new());
        assert_eq!(found.map(|lanes| lanes & 1 == 1), [table.covers(cube), table.touches(cube)]);
    }
}
