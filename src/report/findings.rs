//! Who wins each sweep, by how much, and how surely, in sentences.

use itertools::Itertools;

use super::figures::unit_noun;
use super::terminal::significant;
use crate::experiment::contender::Label;
use crate::experiment::contest::{Comparison, Contest};
use crate::experiment::groups::{By, group_by};
use crate::experiment::manifest::Manifest;
use crate::experiment::metrics::{DISTANCE, EDGE_AVERAGE_PRECISION, Metric, RELATIVE_ERROR};
use crate::experiment::outcome::TrialStatus;
use crate::experiment::row::Row;
use crate::experiment::settings::Experiment;
use crate::experiment::tuning::Choice;
use crate::support::wording::{counted, in_words, printable};

const SIGNIFICANCE: f64 = 0.05;

/// For each sweep, the contests that its result is told by. Edges count where some method has nothing
/// else.
pub(super) fn main_contests<'a>(
    experiment: &Experiment,
    contests: &'a [Contest],
) -> Vec<&'a Contest> {
    let mut main = Vec::new();
    for contests in contests.chunk_by(|a, b| a.sweep == b.sweep) {
        let find = |metric: &Metric| contests.iter().find(|contest| contest.metric == metric);
        if let Some(headline) = experiment.headline_metric().and_then(find) {
            main.push(headline);
            continue;
        }
        let first: Vec<&Contest> =
            [&DISTANCE, &RELATIVE_ERROR].into_iter().filter_map(find).collect();
        let is_new = |method| {
            !first.iter().flat_map(|contest| &contest.standings).any(|each| &each.method == method)
        };
        let edges = find(&EDGE_AVERAGE_PRECISION)
            .filter(|edges| edges.standings.iter().any(|each| is_new(&each.method)));
        main.extend(first.iter().copied().chain(edges));
    }
    main
}

/// Which variant was chosen, and on what.
fn choice(
    Choice { sweep, variant, variants, tuned_on, models, metric, mean, .. }: &Choice,
) -> String {
    let ground = match mean {
        Some(mean) => format!("by its mean {metric} of {}", significant(*mean)),
        None => format!("as the first, since none has a value of {metric}"),
    };
    let models = in_words(models);
    printable(&format!(
        "For the sweep \"{sweep}\", {variant} was chosen from {variants} variants, {ground} on {models} in the sweep \"{tuned_on}\"."
    ))
}

pub(super) fn findings(manifest: &Manifest, rows: &[Row], contests: &[Contest]) -> Vec<String> {
    let (sweeps, mut findings) = (group_by(rows, &[By::Sweep]), Vec::new());
    let mut main = main_contests(&manifest.settings, contests);
    // A variant is ahead on the models that it was chosen on, so those results come last.
    main.sort_by_key(|contest| {
        manifest.tuned.iter().any(|choice| choice.tuned_on == contest.sweep)
    });
    findings.extend(manifest.tuned.iter().filter(|it| it.variants > 1).map(choice));
    for contest in main {
        let sweep = if sweeps.len() > 1 {
            format!("In the sweep \"{}\", ", contest.sweep)
        } else {
            String::new()
        };
        let rows = sweeps.iter().find(|rows| rows[0].id.sweep == contest.sweep);
        let text = rows.and_then(|rows| finding(contest, rows));
        findings.extend(text.map(|text| printable(&(sweep + &text))));
    }
    findings
}

/// As `picky declined 10 of its 15 trials`, if the method has trials with no answer.
fn absences(method: &Label, rows: &[&Row]) -> Option<String> {
    let trials = rows.iter().filter(|row| *row.id.method == *method);
    let unanswered = trials.clone().filter(|row| !row.outcome.has_answer());
    let mut parts = Vec::new();
    for (count, status) in unanswered.map(|row| row.outcome.status).sorted().dedup_with_count() {
        let verb = match status {
            TrialStatus::Declined => "declined",
            TrialStatus::Timeout => "timed out on",
            TrialStatus::Failed => "failed on",
            _ => "gave an incomplete answer to",
        };
        parts.push(format!("{verb} {count}"));
    }
    let all = counted(trials.count(), "problem");
    (!parts.is_empty()).then(|| format!("{} {} of its {all}", method.name, in_words(&parts)))
}

/// `rows` are the trials of the contest's sweep.
fn finding(contest: &Contest, rows: &[&Row]) -> Option<String> {
    let ((label, unit), best) = (contest.metric.in_words(), contest.standings.first()?);
    let winner = &best.method.name;
    let beside = |chance: Option<f64>| {
        chance
            .map(|level| format!(", where chance is {}{unit}", significant(level)))
            .unwrap_or_default()
    };
    // The best of the others that has answered some of the same problems.
    let rival = contest.standings[1..].iter().find_map(|rival| {
        let is_theirs = |pair: &&Comparison| {
            [&best.method, &rival.method]
                .iter()
                .all(|&method| [&pair.first, &pair.second].contains(&method))
        };
        Some((rival, contest.comparisons.iter().find(is_theirs)?))
    });
    let Some((rival, pair)) = rival else {
        let absent =
            absences(&best.method, rows).map(|text| format!(" The mean leaves out that {text}."));
        let (mean, chance) = (significant(best.mean?), beside(best.chance));
        return Some(format!(
            "{winner} has a mean {label} of {mean}{unit}{chance}.{}",
            absent.unwrap_or_default()
        ));
    };
    let measured = rows.iter().copied().filter(|row| row.outcome.get(contest.metric).is_some());
    let (side, noun) = (usize::from(pair.first != best.method), unit_noun(measured));
    let sign = if side == 0 { 1.0 } else { -1.0 };
    let place =
        if rival.mean_rank == best.mean_rank { "shares the first rank" } else { "ranks first" };
    let [ours, theirs] = [side, 1 - side].map(|side| significant(pair.means[side]));
    let mut text = format!(
        "{winner} {place} in {label}, with {ours}{unit} against {theirs}{unit} for {}{}.",
        rival.method.name,
        beside(pair.chance)
    );
    let absent = [best, rival].map(|standing| absences(&standing.method, rows));
    if pair.problems[0] < pair.problems[1] || absent.iter().any(Option::is_some) {
        text += &format!(
            " These means are over the {} that both answered.",
            counted(pair.problems[0], "problem")
        );
        text.extend(
            absent.iter().flatten().map(|cause| format!(" {cause}, and ranks last on those.")),
        );
    }
    let is_mean_worse =
        contest.metric.better?.loss_sign() * (pair.means[side] - pair.means[1 - side]) > 0.0;
    if is_mean_worse && absent[1].is_some() {
        text += &format!(" Where both answered, the mean of {winner} is the worse one.");
    } else if is_mean_worse {
        text += " Its mean is nevertheless worse, because ranks are computed on each problem and ignore the size of a difference.";
    }
    let Some(p_value) = pair.p_value else {
        return Some(
            text + &format!(" At least two {noun} are needed to estimate the uncertainty."),
        );
    };
    let interval = match pair.interval() {
        Some(ends) => {
            let [low, high] = [side, 1 - side].map(|end| significant(sign * ends[end]));
            format!("95% interval over the {noun}: {low} to {high};")
        }
        None => "the same on each, so there is no interval; by the sign test,".to_owned(),
    };
    let mut p_text =
        if p_value < 0.001 { "p < 0.001".to_owned() } else { format!("p = {p_value:.3}") };
    if contest.comparisons.len() > 1 {
        p_text += ", which unlike the interval is corrected for multiple comparisons";
    }
    text += &format!(
        " It is better on {} of {} {noun}. The difference is {} ({interval} {p_text}), which {}.",
        pair.record[2 * side],
        pair.differences.count,
        significant(sign * pair.differences.mean),
        if p_value < SIGNIFICANCE { "is unlikely to be chance" } else { "could be chance" },
    );
    Some(text)
}
