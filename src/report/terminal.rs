//! Small tables of text, for the terminal and for pages.

use serde::Serialize;

use crate::support::wording::printable;

#[derive(Debug, Default, Serialize)]
pub(crate) struct TextTable {
    pub(crate) header: Vec<String>,
    pub(crate) rows: Vec<Vec<String>>,
    /// The columns from this one on hold numbers, and are aligned right.
    pub(crate) numbers_from: usize,
}

impl TextTable {
    pub(crate) fn new(
        header: &[&str],
        numbers_from: usize,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        Self {
            header: header.iter().map(|&title| title.to_owned()).collect(),
            rows: rows.into_iter().collect(),
            numbers_from,
        }
    }
}

impl std::fmt::Display for TextTable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let lines = || std::iter::once(&self.header).chain(&self.rows);
        let widths: Vec<usize> = (0..self.header.len())
            .map(|at| lines().map(|line| line[at].chars().count().min(80)).max().unwrap_or(0))
            .collect();
        for line in lines() {
            let pad = |(at, (cell, &width)): (usize, (&String, &usize))| {
                let cell = printable(cell);
                if at < self.numbers_from {
                    format!("{cell:<width$}")
                } else {
                    format!("{cell:>width$}")
                }
            };
            writeln!(
                f,
                "{}",
                line.iter()
                    .zip(&widths)
                    .enumerate()
                    .map(pad)
                    .collect::<Vec<_>>()
                    .join("  ")
                    .trim_end()
            )?;
        }
        Ok(())
    }
}

/// A label of at most `longest` characters, all of which XML allows.
pub(crate) fn shortened(text: &str, longest: usize) -> String {
    let shown = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "?");
    if shown.chars().count() > longest {
        shown.chars().take(longest - 1).chain(['…']).collect()
    } else {
        shown
    }
}

/// A number with so many decimals, or a dash.
pub(crate) fn fixed(value: Option<f64>, decimals: usize) -> String {
    value.map_or_else(|| "-".to_owned(), |value| format!("{value:.decimals$}"))
}

/// To three significant figures, or to the unit where it has more before the point.
pub(crate) fn significant(value: f64) -> String {
    if value == 0.0 {
        return "0".to_owned();
    }
    let rounded = format!("{value:.2e}");
    match rounded.split_once('e').and_then(|(_, power)| power.parse::<i32>().ok()) {
        Some(power @ -4..=8) => format!("{value:.*}", (2 - power).max(0) as usize),
        _ => rounded,
    }
}
