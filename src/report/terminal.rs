//! Small tables of text, for the terminal and for pages.

use std::collections::BTreeSet;

use itertools::Itertools;
use serde::Serialize;

use crate::support::wording::printable;

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct TextTable {
    pub(crate) header: Vec<String>,
    pub(crate) rows: Vec<Vec<String>>,
    /// The columns from this one on hold numbers, and are aligned right.
    pub(crate) numbers_from: usize,
    /// So many columns say which row it is.
    pub(crate) keys: usize,
    /// By row and column.
    #[serde(skip)]
    pub(crate) bold: BTreeSet<(usize, usize)>,
    /// What a reader needs beside the cells.
    pub(crate) note: String,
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
            keys: numbers_from,
            ..Self::default()
        }
    }

    /// Without the columns that are the same in all rows, which the note then gives. The last stays.
    pub(crate) fn without_constants(&self) -> Self {
        let is_constant = |at: usize| {
            self.rows.len() > 1 && self.rows.iter().all(|row| row[at] == self.rows[0][at])
        };
        let (dropped, kept): (Vec<usize>, Vec<usize>) =
            (0..self.header.len()).partition(|&at| is_constant(at) && at + 1 < self.header.len());
        let line = |cells: &Vec<String>| kept.iter().map(|&at| cells[at].clone()).collect();
        let fact = |&at: &usize| format!("{}: {}", self.header[at], self.rows[0][at]);
        let constants = if dropped.is_empty() {
            String::new()
        } else {
            format!("In every row, {}. ", dropped.iter().map(fact).join("; "))
        };
        Self {
            header: line(&self.header),
            rows: self.rows.iter().map(line).collect(),
            numbers_from: kept.partition_point(|&at| at < self.numbers_from),
            keys: kept.partition_point(|&at| at < self.keys),
            bold: BTreeSet::new(),
            note: (constants + &self.note).trim_end().to_owned(),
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
            let text = line.iter().zip(&widths).enumerate().map(pad).join("  ");
            writeln!(f, "{}", text.trim_end())?;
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
