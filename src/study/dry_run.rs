//! How a study's files were read, for `infer --dry-run`.

use std::collections::BTreeMap;

use serde_json::json;

use super::Study;
use super::tables::stability_word;
use crate::formats::source::ColumnUse;
use crate::formats::states::Role;
use crate::inference::{Entry, How, Readout, plan};
use crate::support::wording::counted;

/// Of a longer run of columns with one role, only the ends are shown.
const RUN_SHOWN: usize = 12;
const STATES_SHOWN: usize = 60;
/// Characters in one cell.
const CELL_WIDTH: usize = 60;

/// Lines whose cells stand under each other.
fn aligned<const N: usize>(rows: &[[String; N]]) -> Vec<String> {
    let shown = |cell: &str| -> String {
        let cut = if cell.chars().nth(CELL_WIDTH).is_some() { "..." } else { "" };
        let printable = cell.chars().filter(|c| !c.is_control());
        printable.take(CELL_WIDTH).chain(cut.chars()).collect()
    };
    let widest = |at: usize| rows.iter().map(|row| shown(&row[at]).chars().count()).max();
    let widths: Vec<usize> = (0..N).filter_map(widest).collect();
    let line = |row: &[String; N]| {
        let cells =
            row.iter().zip(&widths).map(|(cell, width)| format!("  {:width$}", shown(cell)));
        cells.collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}

fn column_lines(columns: &[ColumnUse]) -> Vec<String> {
    let mut rows = vec![["column", "title", "role"].map(String::from)];
    for run in columns.chunk_by(|a, b| a.role == b.role) {
        match run {
            [first, .., last] if run.len() > RUN_SHOWN => rows.push([
                format!("{} to {}", first.number, last.number),
                format!("{} to {}", first.title, last.title),
                first.role.to_owned(),
            ]),
            _ => rows.extend(run.iter().map(|column| {
                [column.number.to_string(), column.title.clone(), column.role.to_owned()]
            })),
        }
    }
    aligned(&rows)
}

/// The flags that would read a table in the same way, for the user to edit.
fn description(columns: &[ColumnUse]) -> Option<String> {
    let mut by_role: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for column in columns {
        let role = if column.role == "not understood" { "ignored" } else { column.role };
        // `*` in a title would be taken for a pattern, and a comma for a list.
        let is_plain = !column.title.is_empty() && !column.title.contains(['*', ',']);
        let name = if is_plain { column.title.clone() } else { column.number.to_string() };
        // A number would be taken for the column that has it as its title.
        if !is_plain && columns.iter().any(|other| other.title == name) {
            continue;
        }
        by_role.entry(role).or_default().push(name);
    }
    let mut settings = Vec::new();
    for (role, axis) in [("sample", "rows"), ("node", "columns")] {
        settings.extend(by_role.remove(role).map(|_| format!("table.nodes={axis}")));
    }
    by_role.retain(|role, _| serde_json::from_value::<Role>(json!(role)).is_ok());
    settings
        .extend(by_role.iter().map(|(role, names)| format!("table.roles.{role}={}", json!(names))));
    let flag = |setting: &String| Some(format!(" --set {}", shlex::try_quote(setting).ok()?));
    let flags: String = settings.iter().filter_map(flag).collect();
    (!flags.is_empty()).then(|| format!("  read as with:{flags}"))
}

impl Study {
    pub(crate) fn dry_run(&self) -> String {
        let mut lines = Vec::new();
        for columns in self.columns.chunk_by(|a, b| a.file == b.file && a.number < b.number) {
            lines.push(columns[0].file.display().to_string());
            lines.extend(column_lines(columns));
            lines.extend(description(columns));
        }
        let problem = &self.inputs.problem;
        let count = problem.states.names.len();
        if count > 0 {
            lines.push(match self.inputs.settings.readout {
                Readout::Population => format!("{}, read as populations", counted(count, "state")),
                _ => counted(count, "state"),
            });
            lines.extend(self.state_lines());
        }
        lines.push(format!("The engine is {}.", plan(problem, &self.inputs.settings)));
        let (nodes, warnings) = (problem.graph.names().len(), self.warnings.len());
        lines.push(format!(
            "Read {} with {}. Nothing was inferred or written.",
            counted(nodes, "node"),
            counted(warnings, "warning")
        ));
        lines.join("\n")
    }

    fn state_lines(&self) -> Vec<String> {
        let (states, nodes) = (&self.inputs.problem.states, self.inputs.problem.graph.names());
        let mut entries: Vec<&Entry> = states.entries.iter().collect();
        entries.sort_by_key(|entry| entry.state);
        let mut rows =
            vec![["state", "rows", "values", "clamp", "time", "stable", "after"].map(String::from)];
        for same in entries.chunk_by(|a, b| a.state == b.state).take(STATES_SHOWN) {
            let first = same[0];
            let clamps = first.dosing.clamp_text(&first.clamps, nodes);
            let after = same.iter().find_map(|entry| entry.after).map(|(earlier, how)| match how {
                How::Steps(steps) => {
                    format!("{} ({})", states.names[earlier], counted(steps, "step"))
                }
                How::Never => format!("{} (never)", states.names[earlier]),
                _ => states.names[earlier].clone(),
            });
            rows.push([
                states.names[first.state].clone(),
                same.len().to_string(),
                same.iter().map(|entry| entry.levels.len()).sum::<usize>().to_string(),
                format!("{clamps} {}", first.dosing.treatment_text()).trim().to_owned(),
                first.time.map_or_else(String::new, |time| time.to_string()),
                stability_word(first.stability).to_owned(),
                after.unwrap_or_default(),
            ]);
        }
        let mut lines = aligned(&rows);
        if states.names.len() > STATES_SHOWN {
            lines.push(format!("  and {} more", states.names.len() - STATES_SHOWN));
        }
        lines
    }
}
