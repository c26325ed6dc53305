//! `summary.md` and `junit.xml`, for the page of a CI job.

use itertools::Itertools;
use serde_json::json;

use super::digest::Digest;
use super::html;
use super::markup::{markdown_code, markdown_text};
use super::terminal::TextTable;
use crate::experiment::gate::Verdict;
use crate::experiment::manifest::Manifest;
use crate::support::wording::counted;

/// Sites limit the size of a job's summary.
const MOST_LINES: usize = 200;

fn result(verdict: &Verdict) -> String {
    match &verdict.flaw {
        _ if !verdict.holds => "broken".to_owned(),
        Some(flaw) => format!("not counted: {flaw}"),
        None => "holds".to_owned(),
    }
}

pub(super) fn gate_table(verdicts: &[Verdict]) -> TextTable {
    let line = |verdict: &Verdict| {
        let Verdict { trials, statistic, wanted, measured, worst, .. } = verdict;
        [&result(verdict), trials, statistic, wanted, measured, &worst.join("; ")]
            .map(String::clone)
            .to_vec()
    };
    TextTable::new(
        &["result", "trials", "figure", "wanted", "measured", "worst trials"],
        6,
        verdicts.iter().map(line),
    )
}

fn abridged(table: &TextTable) -> String {
    let mut shown = table.clone();
    shown.rows.truncate(MOST_LINES);
    let text = shown.markdown();
    match table.rows.len().saturating_sub(MOST_LINES) {
        0 => text,
        more => format!("{text}\nThe report has {}.\n", counted(more, "more line")),
    }
}

pub(super) fn summary(manifest: &Manifest, digest: &Digest) -> String {
    let outcome = match (digest.passes(), digest.is_whole) {
        (false, _) => "failed",
        (true, false) => "incomplete, or not judged",
        (true, true) => "passed",
    };
    let mut blocks =
        vec![format!("## Experiment {}: {outcome}\n", markdown_text(&manifest.settings.name.0))];
    let sentences = digest.findings.iter().chain(&digest.caveats);
    blocks.extend(sentences.map(|sentence| markdown_text(sentence) + "\n"));
    if let Some(sentence) = &digest.gate {
        blocks.extend([
            "### Gate\n".to_owned(),
            format!("{sentence}\n"),
            abridged(&gate_table(&digest.verdicts)),
        ]);
    }
    for verdict in digest.verdicts.iter().filter(|verdict| !verdict.holds) {
        if let Some(command) = &verdict.rerun {
            let rule = markdown_text(&format!("{} for {}", verdict.statistic, verdict.trials));
            blocks
                .extend([format!("To rerun the worst trial of {rule}:\n"), markdown_code(command)]);
        }
    }
    if !digest.unanswered.rows.is_empty() {
        blocks.extend(["### Trials with no answer\n".to_owned(), abridged(&digest.unanswered)]);
    }
    blocks.push("### Summary\n".to_owned());
    blocks.extend(digest.overviews.iter().map(abridged));
    blocks.join("\n")
}

/// One test for each bound of the gate, and one that no trial failed.
pub(super) fn junit(manifest: &Manifest, digest: &Digest) -> Result<String, minijinja::Error> {
    let mut cases = Vec::new();
    for verdict in &digest.verdicts {
        let mut details: Vec<String> =
            verdict.worst.iter().map(|trial| format!("worst: {trial}")).collect();
        details.extend(verdict.rerun.iter().map(|command| format!("rerun: {command}")));
        cases.push(json!({
            "name": format!("{} for {}: {}", verdict.statistic, verdict.trials, verdict.wanted),
            "failure": (!verdict.holds).then(|| verdict.to_string()),
            "skipped": verdict.flaw.as_ref().filter(|_| verdict.holds),
            "details": details.join("\n"),
        }));
    }
    if !digest.is_whole && !manifest.settings.expect.is_empty() {
        let reason = "these are not the trials of one whole experiment";
        cases.push(json!({"name": "the gate", "failure": null, "skipped": reason, "details": ""}));
    }
    let cause = |line: &Vec<String>| format!("{} on {}: {}", line[1], line[2], line[3]);
    cases.push(json!({
        "name": "no trial fails",
        "failure": (digest.failed > 0).then(|| format!("{} failed", counted(digest.failed, "trial"))),
        "skipped": null,
        "details": digest.failures().take(MOST_LINES).map(cause).join("\n"),
    }));
    let count = |key: &str| cases.iter().filter(|case| !case[key].is_null()).count();
    let context = json!({
        "name": manifest.settings.name.0,
        "failures": count("failure"),
        "skipped": count("skipped"),
        "cases": cases,
    });
    // XML cannot hold these, even when they are escaped.
    let is_forbidden = |letter: char| {
        letter.is_control() && letter != '\n' || matches!(letter, '\u{fffe}' | '\u{ffff}')
    };
    Ok(html::render(include_str!("templates/junit.xml"), &context)?.replace(is_forbidden, "?")
        + "\n")
}
