//! Potential models for each network and profile percentage, as bars on a log scale.

use std::collections::BTreeSet;

use super::axis::Axis;
use super::chart::{Chart, Key, Mark, Panel, colour, top};
use super::sweep::CHARACTERS_ACROSS;
use crate::experiment::axes::{self, Cell};
use crate::experiment::row::Row;
use crate::experiment::statistics::Spread;
use crate::report::terminal::shortened;
use crate::support::grouping::grouped;

pub(super) fn chart(rows: &[Row]) -> Option<Chart> {
    // Inference from states lists no formulas.
    let rows: Vec<&Row> = rows.iter().filter(|row| !row.id.cell.has_states()).collect();
    rows.first()?;
    let profile =
        |row: &Row| Cell::default().with(axes::Axis::Profile, row.id.cell.get(axes::Axis::Profile));
    let is_clean = |row: &Row| row.id.cell.without_signatures() == profile(row);
    let with_clean: BTreeSet<Cell> =
        rows.iter().copied().filter(|row| is_clean(row)).map(profile).collect();
    let profiles: Vec<Cell> = grouped(&rows, |row| profile(row)).into_keys().collect();
    let by_model = grouped(
        rows.iter().filter(|row| is_clean(row) || !with_clean.contains(&profile(row))),
        |row| &row.id.model,
    );

    let mut marks = Vec::new();
    for (position, rows) in by_model.values().enumerate() {
        for (index, rows) in grouped(rows, |row| profiles.binary_search(&profile(row)).unwrap_or(0))
        {
            let width = 0.8 / profiles.len().max(2) as f64;
            let left = position as f64 + width * (index as f64 - profiles.len() as f64 / 2.0);
            let size = Spread::of(rows.iter().filter_map(|row| row.outcome.log10_models));
            marks.extend(size.map(|size| {
                (
                    Mark::Bar([(left, 0.0), (left + 0.9 * width, size.mean)]),
                    colour(index, profiles.len()),
                )
            }));
        }
    }
    let panels = vec![Panel { title: String::new(), marks }];
    let longest = (CHARACTERS_ACROSS / by_model.len().max(1)).saturating_sub(2).clamp(8, 40);
    let ticks = by_model
        .keys()
        .enumerate()
        .map(|(position, name)| (position as f64, shortened(name, longest)))
        .collect();
    let entry = |(index, cell): (usize, &Cell)| {
        (
            Key::Swatch,
            colour(index, profiles.len()),
            format!("{}% profiles", cell.get(axes::Axis::Profile)),
        )
    };
    Some(Chart {
        name: "models".to_owned(),
        title: "Potential models after local inference".to_owned(),
        caption: "The product over nodes of their candidate formulas, up to max_formulas each; \
            geometric mean over the trials. Both methods start from this space."
            .to_owned(),
        x: Axis::labelled("Network".to_owned(), ticks, 1.0, CHARACTERS_ACROSS),
        y: Axis::logarithmic("Models (geometric mean, log scale)", 0.0, top(&panels)),
        panels,
        legend: profiles
            .iter()
            .enumerate()
            .step_by(profiles.len().div_ceil(24).max(1))
            .map(entry)
            .collect(),
    })
}
