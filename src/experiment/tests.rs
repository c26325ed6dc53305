//! The verdicts themselves are tested: they must notice a worse method, and only a worse one.

use std::path::Path;

use super::answer::Answer;
use super::axes::Axis;
use super::comparison::{Pairing, Verdict, accuracy_metrics};
use super::gate;
use super::loading::Loaded;
use super::manifest::Manifest;
use super::row::Row;
use super::running::{Run, Scope};
use super::settings::grid::Filter;
use crate::inference::prior::Prior;
use crate::inference::{Goal, Problem, Settings, infer};
use crate::network::Sign;
use crate::output::Folder;
use crate::output::listener::Listener;
use crate::support::testing::cases;

struct Deaf;

impl Listener for Deaf {
    fn note(&self, _: &str) {}
    fn warn(&self, _: &str) {}
}

/// Of `experiments/regression.yaml`. Each list is of words such as `seeds=3`.
fn regression(set: &[&str], only: &str) -> Run {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("experiments/regression.yaml");
    let set: Vec<String> = set.iter().map(|&word| word.to_owned()).collect();
    let only: Vec<String> = only.split_whitespace().map(str::to_owned).collect();
    let scope = Scope { only: Some(Filter::of_flags(&only).unwrap()), ..Scope::default() };
    Run::new(Loaded::new(&file, &set, &Deaf).unwrap(), scope, &Deaf).unwrap()
}

fn rows(run: &mut Run) -> Vec<Row> {
    let folder = tempfile::tempdir().unwrap();
    run.compute(&Folder::claim(folder.path(), &[], &[], &[]).unwrap(), &Deaf, |_| Ok(())).unwrap()
}

fn is_worse(manifest: &Manifest, old: &[Row], new: &[Row]) -> bool {
    let pairing = Pairing::new([(manifest, old), (manifest, new)]);
    let changes = pairing.changes(&accuracy_metrics(&manifest.settings).collect::<Vec<_>>());
    pairing.lost() > 0 || changes.iter().any(|change| change.verdict() == Verdict::Worse)
}

type Damage = fn(&mut Problem, &mut Settings);

fn ignore_signs(problem: &mut Problem) {
    for node in
        problem.graph.nodes().filter(|&node| !problem.graph.is_input(node)).collect::<Vec<_>>()
    {
        problem.graph.regulations_mut(node).iter_mut().for_each(|edge| edge.sign = Sign::Unknown);
    }
}

fn keep_states(problem: &mut Problem, is_kept: fn(usize, usize) -> bool) {
    let count = problem.states.entries.len();
    let is_hidden: Vec<bool> = (0..count).map(|at| !is_kept(at, count)).collect();
    problem.states = problem.states.without(&is_hidden).0;
}

const REVERSED: &str = "reversed edge scores";

/// Each with the only trials that it is applied to, which makes it harder to notice.
#[rustfmt::skip]
const DAMAGES: [(&str, &str, Damage); 14] = [
    ("no sampling", "method=bayes sweep=mutants", |_, it| it.search.gibbs_sweeps = 0),
    ("no sampling on rows", "method=bayes sweep=sparse sweep=half", |_, it| it.search.gibbs_sweeps = 0),
    ("a uniform prior", "method=bayes sweep=half", |_, it| it.prior = Prior::uniform()),
    ("a uniform prior on one model", "method=bayes sweep=half model=emm", |_, it| it.prior = Prior::uniform()),
    ("ignored signatures", "method=bayes sweep=half", |it, _| it.goal = Goal::default()),
    ("ignored signatures in tabu search", "method=taboon sweep=half", |it, _| it.goal.signatures.clear()),
    ("an ignored number of stable states", "method=taboon sweep=sparse", |it, _| it.goal.count = None),
    ("ignored signs", "method=bayes sweep=half", |it, _| ignore_signs(it)),
    ("ignored signs on one model", "method=taboon sweep=half model=vds", |it, _| ignore_signs(it)),
    ("no completion", "method=taboon sweep=sparse", |_, it| it.search.complete = false),
    ("a dropped row", "method=bayes sweep=half", |it, _| it.rows.iter_mut().for_each(|rows| drop(rows.pop()))),
    ("half of the mutants", "method=bayes sweep=mutants", |it, _| keep_states(it, |at, _| at % 2 == 0)),
    ("one series", "method=taboon sweep=series", |it, _| keep_states(it, |at, all| at < all / 4)),
    (REVERSED, "method=bayes sweep=mutants", |_, _| {}),
];

/// The whole table, in which the selected trials come from the damaged method.
fn damaged(baseline: &[Row], (name, only, damage): (&'static str, &str, Damage)) -> Vec<Row> {
    let mut run = regression(&[], only);
    for solver in &mut run.solvers {
        solver.damaged = Some(Box::new(move |mut problem, mut settings| {
            damage(&mut problem, &mut settings);
            let mut answer = Answer::of_solution(infer(&problem, &settings).unwrap());
            for edge in answer.edges.iter_mut().flatten().filter(|_| name == REVERSED) {
                edge.score = -edge.score;
            }
            answer
        }));
    }
    let changed = rows(&mut run);
    let latest = |row: &Row| changed.iter().find(|it| it.id == row.id).unwrap_or(row).clone();
    baseline.iter().map(latest).collect()
}

#[test]
#[cfg_attr(debug_assertions, ignore = "it takes minutes without optimisation")]
fn the_gate_and_compare_both_notice_each_damage() {
    let mut run = regression(&[], "");
    let (manifest, baseline) = (&run.manifest.clone(), rows(&mut run));
    let passes = |rows: &[Row]| gate::judge(manifest, rows).iter().all(|verdict| verdict.holds);
    let mut missed = Vec::new();
    for damage in DAMAGES {
        let rows = damaged(&baseline, damage);
        missed.extend(passes(&rows).then_some(("the gate", damage.0)));
        missed.extend((!is_worse(manifest, &baseline, &rows)).then_some(("compare", damage.0)));
    }
    assert!(passes(&baseline) && missed.is_empty(), "{missed:?}");
}

#[test]
#[cfg_attr(debug_assertions, ignore = "it takes minutes without optimisation")]
fn other_random_choices_seldom_look_worse() {
    // Seeds that share a sample differ only in the method's choices. Each then stands for one run.
    let sweeps = "sweeps={rows: {profile_percent: [25, 50], signature_percent: 25, sample: [21, 22, 23, 24, 25]}, \
        mutants: {perturbations: 16, decoy_percent: 50, sample: [21, 22, 23, 24, 25]}}";
    let emptied = ["sweeps=null", "most_seeds=null", "expect=null"];
    let mut run =
        regression(&[&emptied[..], &["seeds=8", "search.gibbs_sweeps=10", sweeps]].concat(), "");
    let all = rows(&mut run);
    let mut alarms = 0;
    for mut rng in cases(200) {
        let (mut runs, mut samples) = ([0, 1, 2, 3, 4, 5, 6, 7], [21, 22, 23, 24, 25]);
        rng.shuffle(&mut runs);
        let count = 2 + rng.below(4);
        let samples = rng.some_of(&mut samples, count);
        let [old, new] = [runs[0], runs[1]].map(|number| {
            let mut rows = all.clone();
            rows.retain(|row| {
                row.id.seed == number && samples.contains(&row.id.cell.count(Axis::Sample))
            });
            for Row { id, .. } in &mut rows {
                (id.seed, id.cell) =
                    (id.cell.count(Axis::Sample) as u64, id.cell.with(Axis::Sample, 0.0));
            }
            rows
        });
        alarms += usize::from(is_worse(&run.manifest, &old, &new));
    }
    println!("{alarms} false alarms in 200 comparisons");
    assert!(alarms <= 10);
}
