use std::path::Path;

use super::*;
use crate::formats::InputErrorKind;
use crate::support::testing::{cases, network, random_network};

fn rule(formula: &str) -> String {
    network(&format!("x, {formula}")).formula("x").unwrap()
}

fn refusal(text: &str) -> String {
    Network::from_bnet(text).unwrap_err().to_string()
}

#[test]
fn operators_bind_as_in_boolnet() {
    for (written, meant) in [
        ("a | b & !c", "a | (b & !c)"),
        ("a && b || ~c", "!c | (a & b)"),
        ("not a AND b or c", "c | (!a & b)"),
        ("!(a | b) & !!c", "!a & !b & c"),
        ("a | (a & b)", "a"),
        ("1", "1"),
        ("FALSE | 0", "0"),
        ("True & a", "a"),
        ("ALL(a, b | c)", "(a & b) | (a & c)"),
        ("!any(a, b)", "!a & !b"),
        ("maj(a, b)", "a & b"),
        ("maj(a, b, c)", "(a & b) | (a & c) | (b & c)"),
        ("sumgt(a, b, 0)", "a | b"),
        ("sumgt(a, 1, 1)", "a"),
        ("SumLt(a, b, 2)", "!a | !b"),
        ("sumlt(a, b, 0)", "0"),
        ("c & sumis(a, b, 1)", "(!a & b & c) | (a & !b & c)"),
        ("4EBP & NF-kB & p27.1", "4EBP & NF-kB & p27.1"),
        ("a, 1.0", "a"),
    ] {
        assert_eq!(rule(written), meant, "{written}");
    }
}

#[test]
fn layout_does_not_matter() {
    let clean = network("targets, factors\na, b\nb, !a & c\nc, c\n");
    for text in ["b,!a&c\na,b", "# note\n\n TARGETS ,Functions\r\na, b # why\rb, c & !a"] {
        assert_eq!(network(text), clean);
    }
}

#[test]
fn a_gene_may_be_called_like_an_operator() {
    assert_eq!(network("Not, a\nx, Not & not a").formula("x").unwrap(), "Not & !a");
}

#[test]
fn faults_name_their_place_and_cause() {
    for (text, expected) in [
        ("a, b\nb, (a & c", ":2:4: in the rule of `b`: this `(` is never closed"),
        ("a, b)", ":1:5: in the rule of `a`: this `)` closes nothing"),
        ("a, ", ":1:4: in the rule of `a`: the rule is empty"),
        ("a, b &", "ends too early"),
        ("a, b c", "expected an operator at `c`"),
        ("a, b\n\na, c", "lines 1 and 3"),
        ("a, b, 0.4\na, c, 0.6", "line 1 and line 2"),
        ("a, b, c", "after a comma"),
        ("a, b[-2]", "time delays"),
        ("a, timeis(3)", "time delays"),
        ("a, all[d=1..2](b[-d])", "time delays"),
        ("a, sumgt(b, c)", "whole number"),
        ("a, 2", "is a number"),
        ("true, a", "cannot name a node"),
        ("a b", "no comma"),
        ("targets, factors", "no node"),
    ] {
        assert!(refusal(text).contains(expected), "{text}: {}", refusal(text));
    }
}

#[test]
fn doubtful_names_raise_warnings() {
    let source = Source::from_text(Path::new("m"), "Rb, rb & 4EBP");
    read(&source).unwrap();
    let warnings = source.warnings.take().join("\n");
    assert!(
        warnings.contains("refuse the names `4EBP`") && warnings.contains("only in case from `Rb`")
    );
}

#[test]
fn limits_are_met_without_a_crash() {
    let nested = |depth: usize| format!("x, {}a{}", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(network(&nested(50_000)).formula("x").unwrap(), "a");
    let names: Vec<String> = (0..5000).map(|index| format!("r{index}")).collect();
    for text in [nested(1_000_000), format!("x, {}", names.join(" | "))] {
        assert_eq!(Network::from_bnet(&text).unwrap_err().kind(), InputErrorKind::Limit);
    }
    assert_eq!(rule(&format!("a | a & {}", names[..1000].join(" & "))), "a");
}

#[test]
fn what_is_written_reads_back() {
    for mut rng in cases(100) {
        let original = random_network(8, 7, &mut rng);
        assert_eq!(network(&original.to_bnet()), original);
    }
}

#[test]
fn a_wide_rule_reads_back_and_keeps_its_signs_and_its_stable_states() {
    let names: Vec<String> = (0..1024).map(|index| format!("r{index}")).collect();
    let fixed: String = names[2..].iter().map(|name| format!("{name}, 0\n")).collect();
    let wide = network(&format!("{fixed}x, ({}) & !y\ny, r0 & r1", names.join(" | ")));
    assert_eq!(network(&wide.to_bnet()), wide);
    let x = wide.node("x").unwrap();
    let on = wide.stable_states(10).unwrap().iter().filter(|state| state[x]).count();
    assert_eq!((on, wide.graph().regulations(x)[1024].sign), (2, crate::network::Sign::Inhibition));

    let majority = network(&format!("x, maj({})", names[..21].join(", ")));
    assert_eq!(network(&majority.to_bnet()).distance_percent(&majority).unwrap(), 0.0);
    let and = network(&format!("x, {}", names[..21].join(" & ")));
    let expected = 100.0 * (0.5 - 0.5f64.powi(21)) / 22.0;
    assert!((majority.distance_percent(&and).unwrap() - expected).abs() < 1e-12);
}
