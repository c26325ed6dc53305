use std::path::Path;

use super::*;
use crate::formats::names::portable;
use crate::network::Network;
use crate::support::testing::{cases, network, random_network};

fn read_text(text: &str) -> Result<Network, InputError> {
    crate::formats::read_network(&Source::from_text(Path::new("m.sbml"), text))
}

/// A model in which `a` and `b` regulate `x`, and `theta` is the threshold on `a`.
fn model(default: u8, terms: &[(u8, &str)]) -> String {
    let term = |(level, math): &(u8, &str)| {
        format!(
            r#"<q:functionTerm q:resultLevel="{level}"><math xmlns="{MATHML}">{math}</math></q:functionTerm>"#
        )
    };
    format!(
        r#"<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" xmlns:q="{QUAL}"><model>
<q:listOfQualitativeSpecies><q:qualitativeSpecies q:id="a" q:maxLevel="1"/>
<q:qualitativeSpecies q:id="b"/><q:qualitativeSpecies q:id="S_3" q:name="x"/></q:listOfQualitativeSpecies>
<q:listOfTransitions><q:transition>
<q:listOfInputs><q:input q:id="theta" q:qualitativeSpecies="a" q:thresholdLevel="1"/></q:listOfInputs>
<q:listOfOutputs><q:output q:qualitativeSpecies="S_3"/></q:listOfOutputs>
<q:listOfFunctionTerms><q:defaultTerm q:resultLevel="{default}"/>{}</q:listOfFunctionTerms>
</q:transition></q:listOfTransitions></model></sbml>"#,
        terms.iter().map(term).collect::<String>()
    )
}

#[test]
fn terms_mean_what_the_standard_says() {
    let a_on = "<apply><geq/><ci> a </ci><ci>theta</ci></apply>";
    let b_off = "<apply><eq/><ci>b</ci><cn>0</cn></apply>";
    for (text, expected) in [
        (model(0, &[(1, a_on)]), "a"),
        (model(0, &[(1, a_on), (1, b_off)]), "a | !b"),
        (model(1, &[(0, b_off)]), "b"),
        (model(1, &[]), "1"),
        (model(0, &[(1, "<apply><eq/><ci>a</ci><ci>a</ci></apply>")]), "1"),
        (model(0, &[(1, "<apply><xor/><ci>a</ci><ci>b</ci><ci>a</ci></apply>")]), "b"),
    ] {
        assert_eq!(read_text(&text).unwrap().formula("x").unwrap(), expected);
    }
}

#[test]
fn every_comparison_holds_on_every_pair_of_levels() {
    let operands =
        [("<ci>a</ci>", "a"), ("<ci>b</ci>", "b"), ("<cn>0</cn>", "0"), ("<cn>1</cn>", "1")];
    let meanings = [
        ("eq", "L & R | !L & !R"),
        ("neq", "L & !R | !L & R"),
        ("geq", "L | !R"),
        ("leq", "!L | R"),
        ("gt", "L & !R"),
        ("lt", "!L & R"),
    ];
    for (operator, meaning) in meanings {
        for (left, right) in
            operands.iter().flat_map(|left| operands.iter().map(move |right| (left, right)))
        {
            let math = format!("<apply><{operator}/>{}{}</apply>", left.0, right.0);
            let expected =
                network(&format!("x, {}", meaning.replace('L', left.1).replace('R', right.1)));
            assert_eq!(
                read_text(&model(0, &[(1, &math)])).unwrap().formula("x"),
                expected.formula("x"),
                "{math}"
            );
        }
    }
}

#[test]
fn other_kinds_of_model_are_refused_by_name() {
    let deep =
        format!("{}<ci>a</ci>{}", "<apply><not/>".repeat(100_000), "</apply>".repeat(100_000));
    for (text, expected) in [
        (model(0, &[]).replace(r#"maxLevel="1""#, r#"maxLevel="2""#), ":2: `a` is multi-valued"),
        (model(0, &[(2, "<true/>")]), "multi-valued"),
        (model(0, &[(1, "<ci>ghost</ci>")]), "`ghost` is not a species"),
        (model(0, &[(1, &deep)]), "limit on nesting"),
        ("<sbml><model/></sbml>".to_owned(), "not SBML-qual"),
        ("<sbml>\n<model></sbml>".to_owned(), ":2: it is not well-formed"),
    ] {
        let message = read_text(&text).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn what_is_written_reads_back() {
    let odd = network("a, b & !c").renamed(&["<a>", "b & \"c\"", "tr_x"].map(String::from));
    for original in cases(30).map(|mut rng| random_network(6, 5, &mut rng)).chain([odd]) {
        assert_eq!(read_text(&write(&original, &portable(original.names()))).unwrap(), original);
    }
}
