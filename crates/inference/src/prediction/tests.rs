use super::*;
use crate::inference::{How, Method, infer};
use crate::network::state::PartialState;
use crate::network::{ByNode, NodeId};
use crate::support::testing::*;

/// Each node's mean over the minimal trap spaces that pass `counts`: the stable states, if any do.
fn naive_on(network: &Network, counts: impl Fn(&PartialState) -> bool) -> Vec<f64> {
    let (nodes, spaces) = (network.names().len(), naive_trap_spaces(network));
    let holds = |outer: &PartialState, inner: &PartialState| {
        outer != inner && outer.iter().all(|(node, value)| inner.get(node) == Some(value))
    };
    let mut minimal: Vec<&PartialState> = spaces
        .iter()
        .filter(|space| counts(space) && !spaces.iter().any(|inner| holds(space, inner)))
        .collect();
    if minimal.iter().any(|space| space.iter().count() == nodes) {
        minimal.retain(|space| space.iter().count() == nodes);
    }
    let sum =
        |node| minimal.iter().map(|space| space.get(node).map_or(0.5, f64::from)).sum::<f64>();
    NodeId::all(nodes).map(|node| sum(node) / minimal.len() as f64).collect()
}

#[test]
fn predictions_match_going_through_every_state() {
    for mut rng in cases(300) {
        let nodes = 2 + rng.below(4);
        let network = network_of(nodes, 3, threshold_table, &mut rng);
        let (names, clamped, value) = (network.names(), NodeId::new(rng.below(nodes)), rng.coin());
        let mut mutant = network.clone();
        mutant.fix(clamped, value);
        let start =
            rng.below(1 << nodes) & !(1 << clamped.index()) | usize::from(value) << clamped.index();
        let mut first = Record::new("start").stability(Stability::Any);
        for (node, name) in names.iter().by_node() {
            first = first.value(name, start >> node.index() & 1 == 1);
        }
        let under = |name: &str| Record::new(name).clamp(&names[clamped], value);
        let conditions = [
            under("any"),
            under("reached").after("start", How::Reach),
            under("next").after("start", How::Steps(1)).stability(Stability::Any),
            first,
        ];
        let reached = naive_reachable(&mutant, start);
        let is_reached = |space: &PartialState| {
            reached
                .iter()
                .any(|state| space.iter().all(|(node, on)| (state >> node.index() & 1 == 1) == on))
        };
        let wanted = [
            naive_on(&mutant, |_| true),
            naive_on(&mutant, is_reached),
            NodeId::all(nodes).map(|node| f64::from(next_value(&mutant, node, start))).collect(),
        ];
        let found = Predictor::of_network(&network).unwrap().predict(&conditions).unwrap();
        assert!(found.is_exact());
        for (at, (found, wanted)) in found.on.iter().zip(wanted).enumerate() {
            let is_equal = found.iter().zip(&wanted).all(|(a, b)| (a - b).abs() < 1e-5);
            assert!(is_equal, "{at}: {found:?} {wanted:?}\n{}", mutant.to_bnet());
        }
    }
}

fn predictor(model: &str, done: &[Record], method: Method) -> Predictor {
    let mut problem = Problem::new(network(model).graph()).unwrap();
    for record in done {
        problem.add_state(record).unwrap();
    }
    Predictor::new(&problem, &infer(&problem, &Settings { method, ..Settings::default() }).unwrap())
}

#[test]
fn a_batch_asks_each_question_before_it_repeats_one() {
    let model = "x, a & b\ny, c & d";
    let rest = ["a", "b", "c", "d", "x", "y"]
        .iter()
        .fold(Record::new("rest"), |record, node| record.value(*node, false));
    let among = Some(["a", "b", "c", "d"].map(String::from).to_vec());
    let wanted = Wanted { count: 2, clamps: 2, among };
    let found =
        predictor(model, std::slice::from_ref(&rest), Method::Bayes).suggest(&wanted).unwrap();
    let mut stakes: Vec<&str> =
        found.iter().map(|suggestion| suggestion.rules[0].as_str()).collect();
    stakes.sort_unstable();
    assert_eq!(stakes, ["x", "y"]);
    let refusal = predictor(model, &[rest], Method::Taboon).suggest(&wanted);
    assert!(matches!(refusal, Err(InferError::NoPosterior)));
}

#[test]
fn a_state_tells_rules_apart_that_have_the_same_mean_but_only_if_their_regulators_are_seen() {
    // `a` and `b` are free, so `x` is on in half of the stable states under either rule.
    let models = ["x, a\nb, b\nc, c", "x, b\na, a\nc, c"].map(network);
    let mut rules: Vec<_> = models[0].rules().iter().map(|rule| vec![rule.circuit()]).collect();
    rules[3].push(models[1].rules()[3].circuit());
    let sample = Sample::new(rules, (0..64).map(|at| vec![0, 0, 0, at % 2]).collect());
    let seeing = |measured: Vec<usize>| {
        let measured = measured.into_iter().map(NodeId::new).collect();
        let predictor = Predictor::of_sample(models[0].names().to_vec(), sample.clone());
        let wanted = Wanted { count: 1, clamps: 1, among: Some(vec!["c".to_owned()]) };
        Predictor { is_posterior: true, measured, ..predictor }.suggest(&wanted).unwrap()
    };
    let found = seeing(vec![0, 1, 3]);
    assert_eq!(found[0].rules, ["x"]);
    // Half of the states have `a` and `b` differ, and those settle one bit.
    assert!((found[0].gain - 0.5).abs() < 0.2, "{}", found[0].gain);
    assert!(seeing(vec![3]).is_empty());
}

#[test]
fn the_rule_that_more_predictions_rest_on_is_asked_for_first() {
    for leader in ["x", "y"] {
        // `x` and `y` each follow their input or are off, and only they are measured.
        let model = |x: &str, y: &str| {
            network(&format!("a, 0\nb, 0\nx, {x}\ny, {y}\np, {leader}\nq, p\nr, q"))
        };
        let (both, neither) = (model("a", "b"), model("0", "0"));
        let node = |name| find_name(both.names(), name).unwrap();
        let rules = both.rules().iter().zip(neither.rules());
        let rules = rules.map(|(rule, other)| vec![rule.circuit(), other.circuit()]).collect();
        let picks = |at: u32| {
            let mut picks = vec![0; 7];
            (picks[node("x")], picks[node("y")]) = (at % 2, at / 2 % 2);
            picks
        };
        let sample = Sample::new(rules, (0..64).map(picks).collect());
        let predictor = Predictor::of_sample(both.names().to_vec(), sample);
        let predictor =
            Predictor { is_posterior: true, measured: vec![node("x"), node("y")], ..predictor };
        let among = Some(vec!["a".to_owned(), "b".to_owned()]);
        let found = predictor.suggest(&Wanted { count: 2, clamps: 1, among }).unwrap();
        assert_eq!(found[0].rules, [leader]);
        assert!(found[0].gain > 2.0 * found[1].gain, "{found:?}");
    }
}

#[test]
fn levels_are_expected_as_they_were_measured() {
    let under = |name: &str, on| Record::new(name).clamp("a", on);
    let done = [
        under("p", true).level("x", 0.9),
        under("q", true).level("x", 0.7),
        under("r", false).level("x", 0.1),
    ];
    let found = predictor("x, a", &done, Method::Bayes).predict(&done).unwrap();
    assert!((found.level(0, "x").unwrap() - 0.8).abs() < 1e-9);
    assert!((found.level(2, "x").unwrap() - 0.1).abs() < 1e-9);
}
