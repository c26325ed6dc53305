//! What the distance and time figures share: a sweep's cells along x, and one panel for each method.

use std::collections::BTreeSet;

use plotters::style::RGBColor;

use super::axis::Axis;
use super::chart::{GREY, GRID, INK, Key, Mark, PALETTE, Panel, Shape};
use crate::experiment::axes::{self, Cell};
use crate::experiment::row::{Outcome, Row};
use crate::experiment::statistics::Spread;
use crate::report::terminal::shortened;
use crate::support::grouping::grouped;

/// Label characters that fit across a whole figure.
pub(super) const CHARACTERS_ACROSS: usize = 88;

/// Where a sweep's cells lie along x.
pub(super) struct Positions {
    pub(super) cells: Vec<(Cell, f64)>,
    /// The distance between the nearest two cells.
    room: f64,
    /// Whether the cells lie along one axis, so that a line between them means something.
    pub(super) is_ordered: bool,
    pub(super) x: Axis,
    /// The axes that do not vary, in words.
    pub(super) conditions: String,
}

impl Positions {
    /// There must be a cell. `characters` of labels fit across the panel.
    pub(super) fn new(cells: impl Iterator<Item = Cell>, characters: usize) -> Self {
        let cells: Vec<Cell> = cells.collect::<BTreeSet<_>>().into_iter().collect();
        let varies =
            |&axis: &axes::Axis| cells.iter().any(|cell| cell.get(axis) != cells[0].get(axis));
        let mut varying: Vec<axes::Axis> = axes::Axis::all().filter(varies).collect();
        if varying.is_empty() {
            varying.extend(cells[0].shown().map(|(axis, _)| axis).take(1));
        }
        let is_ordered = varying.len() == 1;
        let position = |(at, &cell): (usize, &Cell)| {
            (cell, if is_ordered { cell.get(varying[0]) } else { at as f64 })
        };
        let cells: Vec<(Cell, f64)> = cells.iter().enumerate().map(position).collect();
        let room =
            cells.windows(2).map(|pair| pair[1].1 - pair[0].1).reduce(f64::min).unwrap_or(1.0);

        let joined = |part: &dyn Fn(axes::Axis) -> String, with: &str| {
            varying.iter().map(|&axis| part(axis)).collect::<Vec<_>>().join(with)
        };
        let ticks = cells
            .iter()
            .map(|&(cell, x)| (x, shortened(&joined(&|axis| axis.text(cell.get(axis)), "/"), 20)))
            .collect();
        let mut title = joined(
            &|axis| {
                format!("{}{}", axis.facts().title, if axis.is_percent() { " (%)" } else { "" })
            },
            " / ",
        );
        title[..1].make_ascii_uppercase();
        let fixed = cells[0].0.shown().filter(|(axis, _)| !varying.contains(axis));
        Self {
            x: Axis::labelled(title, ticks, room, characters),
            conditions: fixed
                .map(|(axis, value)| format!(", {} {}", axis.amount(value), axis.facts().title))
                .collect(),
            cells,
            room,
            is_ordered,
        }
    }
}

pub(super) struct Sweep<'a> {
    pub(super) name: &'a str,
    rows: Vec<&'a Row>,
    models: Vec<&'a str>,
    pub(super) along: Positions,
}

/// For one method, the position of each cell and the spread of a figure there over all models.
pub(super) type Series = Vec<(f64, Spread)>;

impl<'a> Sweep<'a> {
    pub(super) fn new(name: &'a str, rows: Vec<&'a Row>) -> Self {
        let methods = rows.iter().map(|row| row.id.method).collect::<BTreeSet<_>>().len();
        let models: BTreeSet<&str> = rows.iter().map(|row| row.id.model.as_str()).collect();
        let along = Positions::new(rows.iter().map(|row| row.id.cell), CHARACTERS_ACROSS / methods);
        Self { name, models: models.into_iter().collect(), rows, along }
    }

    fn colour(&self, model: usize) -> RGBColor {
        if self.models.len() <= PALETTE.len() { PALETTE[model] } else { GREY }
    }

    /// Each panel holds a bar for each model's range, then whatever `overlay` makes of the series.
    /// `height` places a value on the y axis.
    pub(super) fn panels(
        &self,
        value: fn(&Outcome) -> Option<f64>,
        height: impl Fn(f64) -> f64,
        overlay: impl Fn(&Series) -> Vec<Mark>,
    ) -> Vec<Panel> {
        let spread = |rows: &[&Row]| Spread::of(rows.iter().filter_map(|row| value(&row.outcome)));
        let panel = |(method, rows): (crate::experiment::method::Method, Vec<&'a Row>)| {
            let (mut marks, mut series, by_cell) =
                (Vec::new(), Series::new(), grouped(rows, |row| row.id.cell));
            for (x, rows) in
                self.along.cells.iter().filter_map(|(cell, x)| Some((*x, by_cell.get(cell)?)))
            {
                series.extend(spread(rows).map(|spread| (x, spread)));
                for (model, rows) in grouped(rows.iter().copied(), |row| {
                    self.models.binary_search(&row.id.model.as_str()).unwrap_or(0)
                }) {
                    let width = 0.52 * self.along.room / self.models.len().max(3) as f64;
                    let left = x - 0.44 * self.along.room + width * model as f64;
                    let bar = |Spread { min, max, .. }| {
                        Mark::Bar([(left, height(min)), (left + 0.72 * width, height(max))])
                    };
                    marks.extend(spread(&rows).map(|spread| (bar(spread), self.colour(model))));
                }
            }
            // Lines go behind the bars, and a rule between cells shows which marks belong together.
            let (lines, markers): (Vec<_>, Vec<_>) = overlay(&series)
                .into_iter()
                .partition(|mark| matches!(mark, Mark::Line(_) | Mark::Dashes(_)));
            let between =
                self.along.cells.windows(2).map(|pair| f64::midpoint(pair[0].1, pair[1].1));
            let marks = (between.map(|x| (Mark::Divider(x), GRID)))
                .chain(lines.into_iter().map(|mark| (mark, GREY)))
                .chain(marks)
                .chain(markers.into_iter().map(|mark| (mark, INK)))
                .collect();
            Panel { title: method.name().to_owned(), marks }
        };
        grouped(self.rows.iter().copied(), |row| row.id.method).into_iter().map(panel).collect()
    }

    /// A marker with whiskers at each `(x, centre, ends)`, right of the bars by `shift` of the
    /// room.
    pub(super) fn markers(
        &self,
        shape: Shape,
        shift: f64,
        points: impl Iterator<Item = (f64, f64, [f64; 2])>,
    ) -> Vec<Mark> {
        let points: Vec<_> =
            points.map(|(x, centre, ends)| (x + shift * self.along.room, centre, ends)).collect();
        let line = points.iter().map(|&(x, centre, _)| (x, centre)).collect();
        let line = (self.along.is_ordered && points.len() > 1)
            .then(|| if shape == Shape::Circle { Mark::Line(line) } else { Mark::Dashes(line) });
        line.into_iter()
            .chain(points.iter().flat_map(|&(x, centre, ends)| {
                [Mark::Whisker(x, ends), Mark::Dot((x, centre), shape)]
            }))
            .collect()
    }

    pub(super) fn values(&self, value: fn(&Outcome) -> Option<f64>) -> impl Iterator<Item = f64> {
        self.rows.iter().filter_map(move |row| value(&row.outcome))
    }

    pub(super) fn legend(&self, markers: &[(Shape, &str)]) -> Vec<(Key, RGBColor, String)> {
        let mut legend: Vec<_> = markers
            .iter()
            .map(|&(shape, label)| (Key::Marker(shape), INK, label.to_owned()))
            .collect();
        if self.models.len() > PALETTE.len() {
            legend.push((
                Key::Swatch,
                GREY,
                format!("min to max of each of {} networks", self.models.len()),
            ));
        } else {
            legend.extend(self.models.iter().zip(PALETTE).map(|(model, colour)| {
                (Key::Swatch, colour, format!("{} min–max", shortened(model, 40)))
            }));
        }
        legend
    }
}
