use std::path::Path;

use super::*;
use crate::config::layers::Override;
use crate::config::yaml;
use crate::formats::source::Source;
use crate::support::testing::{cases, fuzz_cases, mutated};

const FILE: &str = "name: 2024
models:
  - a.bnet
  - {path: b.bnet, inputs: {x: on}}
sweeps:
  one: &base {profile_percent: [25, 50.5], signature_percent: 25}
  two:
    <<: *base
    noise_percent: 5
expect:
  - where: {method: bayes}
    optimal_share: {min: 1}
";

fn load(text: &str, flags: &[&str]) -> Result<Experiment, InputError> {
    let flags: Vec<String> = flags.iter().map(|&flag| flag.to_owned()).collect();
    let overrides = Override::of_flags(&flags)?;
    Experiment::load(&Layers::new(Some(&Source::from_text(Path::new("e.yaml"), text)), overrides)?)
}

#[test]
fn the_resolved_settings_read_back() {
    let experiment = load(FILE, &[]).unwrap();
    assert_eq!(
        experiment.sweeps["two"].axes.cells().iter().map(|cell| cell.code()).collect::<Vec<_>>(),
        ["p25-s25-n5", "p50.5-s25-n5"]
    );
    assert_eq!(load(&yaml::to_text(&experiment), &[]).unwrap(), experiment);
    assert_eq!(
        serde_json::from_str::<Experiment>(&serde_json::to_string(&experiment).unwrap()).unwrap(),
        experiment
    );
}

#[test]
fn any_key_can_be_overridden() {
    let flags = [
        "seeds=[3, 4]",
        "search.candidates=9",
        "sweeps.two=null",
        "sweeps.one.profile_percent=10",
        "expect.0.optimal_share.min=0.5",
    ];
    let edited = "name: '2024'\nmodels: [a.bnet, {path: b.bnet, inputs: {x: 1}}]\nseeds: [3, 4]\nsearch: {candidates: 9}
sweeps: {one: {profile_percent: 10, signature_percent: 25}}\nexpect: [{where: {method: bayes}, optimal_share: {min: 0.5}}]";
    assert_eq!(load(FILE, &flags).unwrap(), load(edited, &[]).unwrap());
}

#[test]
fn no_break_spaces_count_as_spaces_except_in_free_text() {
    let plain = load(FILE, &[]).unwrap();
    for (at, _) in FILE.match_indices(' ') {
        let copied = format!("{}\u{a0}{}", &FILE[..at], &FILE[at + 1..]);
        assert_eq!(load(&copied, &[]).unwrap(), plain, "{copied}");
    }
    assert_eq!(load(&FILE.replace(' ', "\u{a0}"), &[]).unwrap(), plain);
    let described = load(&format!("{FILE}description: Note:\u{a0}50\u{a0}%"), &[]).unwrap();
    assert_eq!(described.description.unwrap().0, "Note:\u{a0}50\u{a0}%");
}

#[test]
fn the_limit_on_nesting_is_the_stated_one() {
    let nested = |levels: usize| {
        let (open, close) = ("{<<: ".repeat(levels - 2), "}".repeat(levels - 2));
        load(&format!("{FILE}<<: {open}{{seeds: 1}}{close}"), &[])
    };
    assert_eq!(nested(32).unwrap().seeds.count(), 1);
    assert!(nested(33).unwrap_err().to_string().contains("32 levels"));
}

#[test]
fn a_number_may_stand_in_quotes() {
    for setting in [
        "seeds: <2>",
        "seeds: [<3>, <4>]",
        "timeout: <1.5>",
        "error_rate: <0.05>",
        "search: {candidates: <9>, complete: <false>}",
        "figures: {width_mm: <85>}",
    ] {
        let with = |quote| load(&format!("{FILE}{}", setting.replace(['<', '>'], quote)), &[]);
        assert_eq!(with("\"").unwrap(), with("").unwrap(), "{setting}");
    }
    let quoted = FILE.replace("50.5", "'50.5'").replace(": 25", ": '25'").replace(": 1}", ": '1'}");
    assert_eq!(load(&quoted, &[]).unwrap(), load(FILE, &[]).unwrap());
    assert!(load(&format!("{FILE}seeds: \"two\""), &[]).is_err());
}

#[test]
fn a_fault_names_its_line_and_remedy() {
    for (from, to, expected) in [
        (
            "noise_percent",
            "noise_pecent",
            "e.yaml:9: `sweeps.two.noise_pecent`: unknown key\n  help: did you mean `noise_percent`?",
        ),
        ("expect:", "expct:", "e.yaml:10: `expct`: unknown key\n  help: did you mean `expect`?"),
        ("inputs:", "input:", "e.yaml:4: `models.1.input`: unknown key"),
        (
            "50.5",
            "150",
            "e.yaml:6: `sweeps.one.profile_percent.1`: `150` is not allowed here\n  help: write a percentage",
        ),
        ("50.5", ".nan", "e.yaml:6:"),
        ("50.5", "25", "listed twice"),
        (
            "bayes",
            "bays",
            "e.yaml:11: `expect.0.where.method`: unknown value `bays`\n  help: did you mean `bayes`?",
        ),
        ("name: 2024", "", "the key `name` is missing"),
        ("expect:", "name: again\nexpect:", "e.yaml:10: this key is also set on line 1"),
        ("expect:", "seeds: -1\nexpect:", "e.yaml:10: `seeds`"),
        ("expect:", "seeds: 0\nexpect:", "e.yaml:10: `seeds`: there is no seed"),
        ("expect:", "formula_counts:\n  formulas:\n    - !a | b\nexpect:", "e.yaml:12:"),
    ] {
        let message = load(&FILE.replace(from, to), &[]).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    assert!(
        load(FILE, &["search.candidate=1"])
            .unwrap_err()
            .to_string()
            .starts_with("--set search.candidate=1: ")
    );
}

#[test]
fn bombs_are_refused() {
    let aliases: String = (1..30)
        .map(|n| format!("k{n}: &a{n} [{}]\n", vec![format!("*a{}", n - 1); 9].join(", ")))
        .collect();
    let chain: String = (1..5000).map(|n| format!("k{n}: &a{n} [*a{}]\n", n - 1)).collect();
    for text in [
        format!("k0: &a0 x\n{aliases}"),
        format!("k0: &a0 x\n{chain}"),
        "[".repeat(1_000_000),
        "- ".repeat(100_000),
    ] {
        assert_eq!(load(&text, &[]).unwrap_err().kind(), crate::InputErrorKind::Limit);
    }
}

#[test]
fn no_file_panics() {
    let count = fuzz_cases(2000);
    let loaded =
        cases(count).map(|mut rng| load(&String::from_utf8_lossy(&mutated(FILE, &mut rng)), &[]));
    assert!(
        loaded.filter(Result::is_ok).count() > 0,
        "the mutations are too coarse to reach the settings"
    );
}

#[test]
fn the_shipped_schema_is_current() {
    assert_eq!(
        schema::<Experiment>(),
        include_str!("../../../experiments/experiment.schema.json"),
        "write it again with `runner schema`"
    );
}
