//! Charts from columns of `trials`: lines, boxes, scatter plots and heat maps. Most default figures
//! are made this way, and so are those that an experiment declares.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::caveats::{chance_line, note_gaps};
use super::chart::{Axis, Chart, Key, LegendEntry, Mark, Panel, Scale, meaning, note, slot};
use super::interval::Interval;
use super::render::layout::number_text;
use super::style::{DARK_GREY, INK, MethodStyles, Style, shade};
use crate::experiment::column::{Column, Datum, described};
use crate::experiment::row::Row;
use crate::experiment::statistics::{chance_level, column_mean, unit_means};
use crate::support::average::average;
use crate::support::grouping::grouped;

/// More points than this hide each other and swell the file, so they are thinned evenly.
pub(super) const MOST_POINTS: usize = 1500;
const MOST_PANELS: usize = 64;
/// With more values, a column of numbers gets a scale of shades.
const MOST_HUES: usize = 8;
/// Up to this many values of `x` each get a tick.
const MOST_TICKS: usize = 17;

pub(super) struct Plot {
    pub(super) name: String,
    pub(super) title: String,
    pub(super) x: Column,
    pub(super) y: Column,
    pub(super) colour: Column,
    /// It parts the series of one colour.
    pub(super) dashes: Option<Column>,
    pub(super) facets: Vec<Column>,
    pub(super) is_log: [bool; 2],
    /// Whether means are drawn as bars.
    pub(super) has_bars: bool,
    pub(super) styles: MethodStyles,
}

/// The value of the colour's column, and of that of the dashes.
type SeriesKey = (Option<Datum>, Option<Datum>);

/// The series of a chart, each with its position and its style.
type Series = BTreeMap<SeriesKey, (usize, Style)>;

/// Where the values of a column lie on an axis.
pub(super) struct Positions {
    pub(super) axis: Axis,
    values: Vec<Datum>,
}

impl Positions {
    /// How far apart so many series are set, so that their error bars do not hide each other.
    fn nudge(&self, series: usize, is_log: bool) -> f64 {
        let numbers = self.values.iter().filter_map(Datum::number);
        let places: Vec<f64> = numbers.map(|it| if is_log { it.ln() } else { it }).collect();
        let gaps = || places.windows(2).map(|pair| pair[1] - pair[0]);
        let least = gaps().reduce(f64::min).unwrap_or(1.0);
        (0.014 * gaps().sum::<f64>().max(least)).min(0.5 * least / series as f64)
    }

    pub(super) fn of(&self, value: &Datum) -> f64 {
        match value.number() {
            Some(number) if self.axis.categories().is_none() => number,
            _ => self.values.partition_point(|known| known < value) as f64,
        }
    }
}

/// The least value, the quartiles by linear interpolation, and the greatest.
fn five_numbers(mut values: Vec<f64>) -> Option<[f64; 5]> {
    values.sort_by(f64::total_cmp);
    let last = values.len().checked_sub(1)?;
    Some([0, 1, 2, 3, 4].map(|quarter| {
        let (below, rest) = (quarter * last / 4, (quarter * last % 4) as f64 / 4.0);
        values[below] + rest * (values[last.min(below + 1)] - values[below])
    }))
}

impl Plot {
    /// Of `y` against `x`, with a colour for each method.
    pub(super) fn new(
        name: String,
        title: String,
        [x, y]: [Column; 2],
        styles: MethodStyles,
    ) -> Self {
        Self {
            name,
            title,
            x,
            y,
            colour: Column::Method,
            dashes: None,
            facets: Vec::new(),
            is_log: [false; 2],
            has_bars: false,
            styles,
        }
    }

    pub(super) fn shown(&self) -> impl Iterator<Item = &Column> {
        [&self.x, &self.y, &self.colour].into_iter().chain(&self.facets)
    }

    fn value(&self, column: &Column, row: &Row) -> Option<Datum> {
        column.beside(self.shown(), row)
    }

    /// The trials that have all that is needed to place them.
    pub(super) fn drawable<'a>(&self, rows: &[&'a Row], value: &Column) -> Vec<&'a Row> {
        let is_placed = |row: &&Row| {
            let is_positive =
                |column: &Column| column.number(row).is_some_and(|number| number > 0.0);
            value.number(row).is_some()
                && self.x.of(row).is_some()
                && self.y.of(row).is_some()
                && (!self.is_log[0] || is_positive(&self.x))
        };
        rows.iter().copied().filter(is_placed).collect()
    }

    /// For the legend, if some of these trials cannot be placed on a logarithmic axis.
    fn zeros_note(&self, rows: &[&Row]) -> Option<LegendEntry> {
        let is_zero = |row: &&Row| {
            [&self.x, &self.y]
                .into_iter()
                .zip(self.is_log)
                .any(|(column, is_log)| is_log && column.number(row) == Some(0.0))
        };
        rows.iter().any(is_zero).then(|| note("points at 0 are not drawn".to_owned()))
    }

    fn series_key(&self, row: &Row) -> SeriesKey {
        (self.value(&self.colour, row), self.dashes.as_ref().and_then(|column| column.of(row)))
    }

    fn facet_key(&self, row: &Row) -> Vec<Option<Datum>> {
        self.facets.iter().map(|column| self.value(column, row)).collect()
    }

    fn series(&self, rows: &[&Row]) -> Series {
        let keys: BTreeMap<SeriesKey, &Row> =
            rows.iter().rev().map(|&row| (self.series_key(row), row)).collect();
        let colours = keys.keys().map(|key| &key.0).dedup().collect_vec();
        let dashes = keys.keys().map(|key| &key.1).sorted().dedup().collect_vec();
        let mut series = Series::new();
        for (position, (key, first_row)) in keys.iter().enumerate() {
            let index = colours.partition_point(|known| **known < key.0);
            let style = match self.colour {
                Column::Method => self.styles.of(&first_row.id.method),
                _ if colours.len() > MOST_HUES && self.colour.is_number() => {
                    Style::plain(shade(0.15 + 0.85 * index as f64 / colours.len() as f64))
                }
                _ => Style::other(index),
            };
            let style = style.dashed(dashes.partition_point(|known| **known < key.1));
            series.insert(key.clone(), (position, style));
        }
        series
    }

    fn legend(&self, series: &Series, key: Key) -> Vec<LegendEntry> {
        let mut entries = Vec::new();
        for ((colour, dashes), (_, style)) in series {
            let mut label = self.colour.described(colour);
            label.extend(
                self.dashes.as_ref().map(|column| format!(", {}", column.described(dashes))),
            );
            entries.push((key, *style, label));
        }
        // A scale of shades needs only a few of its values.
        if self.colour.is_number() && entries.len() > MOST_HUES {
            entries = (0..5).map(|step| entries[step * (entries.len() - 1) / 4].clone()).collect();
        }
        // The axis names them already.
        if self.colour == self.x && self.dashes.is_none() { Vec::new() } else { entries }
    }

    /// With no scale, numbers are categories too.
    pub(super) fn positions(
        &self,
        column: &Column,
        rows: &[&Row],
        scale: Option<Scale>,
    ) -> Positions {
        let values: BTreeSet<Datum> =
            rows.iter().filter_map(|row| self.value(column, row)).collect();
        let numbers: Option<Vec<f64>> = values.iter().map(Datum::number).collect();
        let is_measured = matches!(column, Column::Metric(metric) if metric.better.is_some());
        let (ticks, scale) = match numbers.zip(scale) {
            Some((numbers, scale)) if numbers.len() <= MOST_TICKS && !is_measured => {
                (numbers, scale)
            }
            Some((_, scale)) => (Vec::new(), scale),
            None => (Vec::new(), Scale::Categories(values.iter().map(Datum::to_string).collect())),
        };
        let axis = Axis { title: column.label(), scale, ticks };
        Positions { axis, values: values.into_iter().collect() }
    }

    pub(super) fn by_x<'a>(&self, rows: &[&'a Row], x: &Positions) -> Vec<(f64, Vec<&'a Row>)> {
        let groups = grouped(rows.iter().copied(), |row| self.value(&self.x, row));
        groups.into_iter().filter_map(|(value, rows)| Some((x.of(&value?), rows))).collect()
    }

    fn x_scale(&self) -> Option<Scale> {
        Some(if self.is_log[0] { Scale::Log } else { Scale::Linear })
    }

    /// Everything but the marks, which `marks` makes of each panel's trials.
    pub(super) fn chart(
        &self,
        rows: &[&Row],
        x: &Positions,
        mut caption: String,
        mut marks: impl FnMut(&[&Row]) -> Vec<(Mark, Style)>,
    ) -> Option<Chart> {
        rows.first()?;
        let groups = grouped(rows.iter().copied(), |row| self.facet_key(row));
        if groups.len() > MOST_PANELS {
            caption +=
                &format!(" Only the first {MOST_PANELS} of {} panels are drawn.", groups.len());
        }
        let mut panels = Vec::new();
        for (values, rows) in groups.iter().take(MOST_PANELS) {
            let mut marks = marks(rows);
            if !matches!(marks.first(), Some((Mark::Tile(..), _))) {
                marks.splice(..0, self.chance_marks(rows, x));
            }
            panels.push(Panel { title: described(&self.facets, values), marks });
        }
        Some(Chart {
            name: self.name.clone(),
            title: self.title.clone(),
            caption,
            x: x.axis.clone(),
            y: Axis::new(self.y.label(), if self.is_log[1] { Scale::Log } else { Scale::FromZero }),
            slots: 1,
            panels,
            legend: Vec::new(),
        })
    }

    fn chance_marks(&self, rows: &[&Row], x: &Positions) -> Vec<(Mark, Style)> {
        if !matches!(self.y, Column::Metric(metric) if metric.chance.is_some()) {
            return Vec::new();
        }
        let level = |(x, rows): (f64, Vec<&Row>)| Some((x, chance_level(&rows, &self.y)?));
        let points: Vec<_> = self.by_x(rows, x).into_iter().filter_map(level).collect();
        if x.axis.categories().is_none() && points.len() > 1 {
            return vec![chance_line(points)];
        }
        points.into_iter().map(|(x, y)| chance_line(vec![(x - 0.5, y), (x + 0.5, y)])).collect()
    }

    /// How many marks share a category of `x`, and the place of a series among them.
    fn slots(&self, series: &Series) -> (usize, impl Fn(usize, Style) -> usize) {
        let is_shared = self.colour != self.x;
        let most_dashes = series.values().map(|(_, style)| style.dashes).max().unwrap_or(0);
        let count = if is_shared { series.len() } else { most_dashes + 1 };
        (
            count,
            move |position: usize, style: Style| if is_shared { position } else { style.dashes },
        )
    }

    /// The mean at each `x`. `guides` adds marks from elsewhere to the panel that has these trials.
    pub(super) fn line(
        &self,
        rows: &[&Row],
        mut guides: impl FnMut(&[&Row], &Positions) -> Vec<(Mark, Style)>,
    ) -> Option<Chart> {
        let (all, zeros, rows) = (rows, self.zeros_note(rows), self.drawable(rows, &self.y));
        let scale = self.x_scale().filter(|_| !self.has_bars);
        let (x, series) = (self.positions(&self.x, &rows, scale), self.series(&rows));
        let nudge = x.nudge(series.len(), self.is_log[0]);
        let is_numeric = x.axis.categories().is_none();
        let point_key =
            |row: &&Row| (self.facet_key(row), self.series_key(row), self.value(&self.x, row));
        let interval =
            Interval::for_points(grouped(rows.iter().copied(), point_key).values(), self.is_log[1]);
        let ((slots, slot_of), mut has_whiskers) = (self.slots(&series), false);
        let mut chart = self.chart(&rows, &x, interval.caption(), |rows| {
            let (mut under, mut over) = (guides(rows, &x), Vec::new());
            for (key, rows) in grouped(rows.iter().copied(), |row| self.series_key(row)) {
                let ((position, style), mut line) = (series[&key], Vec::new());
                for (mut x, rows) in self.by_x(&rows, &x) {
                    let mean = average(unit_means(&rows, &self.y));
                    let Some(mean) = mean.filter(|&mean| mean > 0.0 || !self.is_log[1]) else {
                        continue;
                    };
                    let [left, right] = slot(x, slot_of(position, style), slots);
                    let offset = nudge * (position as f64 - (series.len() - 1) as f64 / 2.0);
                    x = match (is_numeric, self.is_log[0]) {
                        (false, _) => left.midpoint(right),
                        (true, false) => x + offset,
                        (true, true) => x * offset.exp(),
                    };
                    if self.has_bars {
                        under.push((Mark::Bar([(left, 0.0), (right, mean)]), style));
                    }
                    if let Some(ends) = interval.ends(&rows, &self.y) {
                        has_whiskers = true;
                        let style = if self.has_bars { Style::plain(INK) } else { style };
                        under.push((Mark::Whisker(x, ends), style));
                    }
                    line.push((x, mean));
                    over.extend((!self.has_bars).then_some((Mark::Dot((x, mean)), style)));
                }
                under.extend(is_numeric.then_some((Mark::Line(line), style)));
            }
            under.append(&mut over);
            under
        })?;
        chart.slots = slots;
        if self.has_bars {
            chart.caption = chart.caption.replacen("Points", "Bars", 1);
        } else if is_numeric && series.len() > 1 {
            chart.caption += " Points at the same value are set slightly apart.";
        }
        let key = if self.has_bars {
            Key::Swatch
        } else if is_numeric {
            Key::LineAndDot
        } else {
            Key::Dot
        };
        chart.legend = self.legend(&series, key);
        chart.legend.extend(has_whiskers.then(|| meaning(Key::Whisker, interval.label())));
        chart.legend.extend(zeros);
        note_gaps(&mut chart, all, &self.y);
        Some(chart)
    }

    /// The spread at each `x`, of the trials or with `units` of the means of what that names.
    pub(super) fn boxes(&self, rows: &[&Row], units: Option<&str>) -> Option<Chart> {
        let (all, rows) = (rows, self.drawable(rows, &self.y));
        let (x, series) = (self.positions(&self.x, &rows, None), self.series(&rows));
        let (slots, slot_of) = self.slots(&series);
        let what = units
            .map_or_else(|| "the trials".to_owned(), |units| format!("the means of the {units}"));
        let caption =
            format!("Boxes show the median and the quartiles of {what}, and whiskers their range.");
        let mut chart = self.chart(&rows, &x, caption, |rows| {
            let mut marks = Vec::new();
            for (key, rows) in grouped(rows.iter().copied(), |row| self.series_key(row)) {
                let (position, style) = series[&key];
                for (x, rows) in self.by_x(&rows, &x) {
                    let values = match units {
                        Some(_) => unit_means(&rows, &self.y),
                        None => rows.iter().filter_map(|row| self.y.number(row)).collect(),
                    };
                    let ends = slot(x, slot_of(position, style), slots);
                    marks.extend(
                        five_numbers(values).map(|numbers| (Mark::Box(ends, numbers), style)),
                    );
                }
            }
            marks
        })?;
        chart.slots = slots;
        chart.legend = self.legend(&series, Key::Swatch);
        chart.legend.push(meaning(Key::Whisker, format!("quartiles and range of {what}")));
        note_gaps(&mut chart, all, &self.y);
        Some(chart)
    }

    /// A point for each trial.
    pub(super) fn scatter(&self, rows: &[&Row]) -> Option<Chart> {
        let (zeros, mut all) = (self.zeros_note(rows), self.drawable(rows, &self.y));
        all.retain(|row| !self.is_log[1] || self.y.number(row) > Some(0.0));
        let rows: Vec<&Row> =
            all.iter().copied().step_by(all.len().div_ceil(2 * MOST_POINTS).max(1)).collect();
        let (x, series) = (self.positions(&self.x, &rows, self.x_scale()), self.series(&rows));
        let caption = format!("Each point is a trial; {} of {} are drawn.", rows.len(), all.len());
        let is_crowded = rows.len() > 100;
        let mut chart = self.chart(&rows, &x, caption, |rows| {
            let mark = |row: &&Row| {
                let point = (x.of(&self.value(&self.x, row)?), self.y.number(row)?);
                let mark = if is_crowded { Mark::Speck(point) } else { Mark::Dot(point) };
                Some((mark, series[&self.series_key(row)].1))
            };
            rows.iter().filter_map(mark).collect()
        })?;
        chart.legend = self.legend(&series, Key::Dot);
        chart.legend.extend(zeros);
        Some(chart)
    }

    /// The mean of the colour's column at each `x` and `y`.
    pub(super) fn heat(&self, rows: &[&Row]) -> Option<Chart> {
        let (all, rows) = (rows, self.drawable(rows, &self.colour));
        let [x, y] = [&self.x, &self.y].map(|column| self.positions(column, &rows, None));
        let caption =
            format!("Each square shows the mean over its trials of: {}.", self.colour.label());
        let mut means = Vec::new();
        let mut chart = self.chart(&rows, &x, caption, |rows| {
            let mut marks = Vec::new();
            for (x, rows) in self.by_x(rows, &x) {
                for (value, rows) in grouped(rows, |row| self.value(&self.y, row)) {
                    if let Some((value, mean)) = value.zip(column_mean(&rows, &self.colour)) {
                        means.push(mean);
                        marks.push((
                            Mark::Tile((x, y.of(&value)), two_figures(mean)),
                            Style::plain(DARK_GREY),
                        ));
                    }
                }
            }
            marks
        })?;
        // The colours wait for the range of all panels.
        let (low, high) =
            (means.iter().copied().reduce(f64::min)?, means.iter().copied().reduce(f64::max)?);
        let style = |mean: f64| {
            Style::plain(shade(if high > low { (mean - low) / (high - low) } else { 0.0 }))
        };
        for ((_, tile), mean) in
            chart.panels.iter_mut().flat_map(|panel| &mut panel.marks).zip(means)
        {
            *tile = style(mean);
        }
        chart.y = y.axis;
        chart.legend.push(note(format!("{}:", self.colour.label())));
        for step in 0..if high > low { 5 } else { 1 } {
            let mean = low + (high - low) * f64::from(step) / 4.0;
            chart.legend.push((Key::Swatch, style(mean), two_figures(mean)));
        }
        let chance = chance_level(&rows, &self.colour);
        chart
            .legend
            .extend(chance.map(|level| note(format!("mean at chance: {}", two_figures(level)))));
        note_gaps(&mut chart, all, &self.colour);
        Some(chart)
    }
}

pub(super) fn two_figures(value: f64) -> String {
    number_text(if value.abs() >= 100.0 {
        value.round()
    } else {
        format!("{value:.1e}").parse().unwrap_or(value)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quartiles_are_interpolated_as_numpy_does() {
        assert_eq!(five_numbers(vec![10.0, 1.0, 2.0, 4.0]), Some([1.0, 1.75, 3.0, 5.5, 10.0]));
        assert_eq!((five_numbers(vec![3.0]), five_numbers(Vec::new())), (Some([3.0; 5]), None));
    }
}
