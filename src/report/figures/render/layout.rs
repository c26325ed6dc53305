//! Places a chart on a page of a given width. The height follows from what it holds, and every text
//! is measured, so that none overlaps another or is cut off.

use plotters::style::text_anchor::HPos;

use super::marks::{KEY_WIDTH, Pen};
use super::ruler::{Labels, Ruler};
use super::scene::{Scene, Text};
use super::text::Font;
use crate::experiment::settings::figures::FigureOptions;
use crate::report::figures::chart::{Axis, Chart, Key, LegendEntry, Panel, Point, note};
use crate::report::figures::style::{GRID, INK};

pub(crate) use super::ruler::number_text;

pub(super) const POINTS_PER_MM: f64 = 72.0 / 25.4;
/// About the height of a printed page's text. A list of categories is squeezed to fit it, while its
/// labels still do.
const PAGE_HEIGHT: f64 = 600.0;
const MOST_LABELLED_CATEGORIES: usize = 300;
const MOST_LEGEND_ENTRIES: usize = 40;

// These are in sizes of the font.
const MARGIN: f64 = 0.4;
const PANEL_GAP: f64 = 1.0;
const TICK: f64 = 0.3;
/// From an axis to its labels.
const LABEL_GAP: f64 = 0.6;
const NARROWEST_PANEL: f64 = 10.0;
const NARROWEST_SLOT: f64 = 0.3;
const LONGEST_TURNED_LABEL: f64 = 10.0;
const GREATEST_BUBBLE: f64 = 1.2;

/// The grid of panels, with the axes that they share.
struct Grid {
    /// Whether the chart's `y` runs up the page. Otherwise its `x` runs down it, which suits long names.
    is_upright: bool,
    columns: usize,
    left: f64,
    panel_size: Point,
    horizontal: Ruler,
    vertical: Ruler,
    /// The height of the horizontal axis's labels, and whether they are turned.
    label_height: f64,
    are_labels_turned: bool,
    vertical_title: Vec<String>,
}

/// The number of columns in which `count` panels fit, with the rows as full as can be.
fn columns(count: usize, room: f64, narrowest: f64, gap: f64) -> usize {
    let most = (((room + gap) / (narrowest + gap)) as usize).clamp(1, count.max(1));
    count.max(1).div_ceil(count.max(1).div_ceil(most))
}

impl Grid {
    fn new(chart: &Chart, width: f64, font: Font) -> Self {
        let (size, count) = (font.size, chart.panels.len());
        let gap = PANEL_GAP * size;
        let right = width - MARGIN * size - gap / 2.0;
        let divide = |left: f64, narrowest: f64| {
            let columns = columns(count, right - left, narrowest, gap);
            (columns, (right - left + gap) / columns as f64 - gap)
        };
        // The room on the left is only known once the height is, so it is guessed at first.
        let mut left = 6.0 * size;
        let mut narrowest = NARROWEST_PANEL * size;
        let mut is_upright = true;
        if let Some(labels) = chart.x.categories() {
            let label_width = font.widest(labels) + 0.5 * size;
            let needed =
                labels.len() as f64 * label_width.max(chart.slots as f64 * NARROWEST_SLOT * size);
            is_upright = chart.y.categories().is_some() || needed <= right - left;
            if is_upright {
                narrowest = narrowest.max(needed);
            }
        }
        let (across, down) = if is_upright { (&chart.x, &chart.y) } else { (&chart.y, &chart.x) };
        let points =
            chart.panels.iter().flat_map(|panel| &panel.marks).flat_map(|(mark, _)| mark.extent());
        let (across_values, down_values): (Vec<f64>, Vec<f64>) =
            points.map(|(x, y)| if is_upright { (x, y) } else { (y, x) }).unzip();

        let longest_label = 0.4 * width;
        if let Some(labels) = down.categories() {
            left = 2.5 * size + font.widest(labels).min(longest_label);
        }
        let (columns, guessed_width) = divide(left, narrowest);
        let height = match down.categories() {
            Some(labels) => {
                let (listed, slots) = (
                    labels.len().min(MOST_LABELLED_CATEGORIES) as f64,
                    if is_upright { 1 } else { chart.slots },
                );
                let wanted = size * (0.7 * slots as f64).max(1.6);
                (listed * wanted.min(PAGE_HEIGHT / listed).max(1.15 * size)).max(4.0 * size)
            }
            None => (0.68 * guessed_width).clamp(8.0 * size, 24.0 * size),
        };
        let mut vertical = Ruler::new(down, &down_values, height, Labels::Across, font);
        vertical.ticks.iter_mut().for_each(|tick| tick.1 = font.fitted(&tick.1, longest_label));
        let vertical_title =
            font.wrapped(&down.title, count.div_ceil(columns) as f64 * (height + font.line()), 3);
        left = (MARGIN + LABEL_GAP + 0.3) * size
            + vertical_title.len() as f64 * font.line()
            + font.widest(vertical.ticks.iter().map(|tick| &tick.1));
        let panel_width = (right - left + gap) / columns as f64 - gap;

        let crowds = |labels: &[String]| {
            font.widest(labels) + 0.25 * size > panel_width / labels.len() as f64
        };
        let are_labels_turned = across.categories().is_some_and(crowds);
        let labels = if are_labels_turned { Labels::Across } else { Labels::Along(0.4 * gap) };
        let mut horizontal = Ruler::new(across, &across_values, panel_width, labels, font);
        let mut label_height = size;
        if are_labels_turned {
            horizontal
                .ticks
                .iter_mut()
                .for_each(|tick| tick.1 = font.fitted(&tick.1, LONGEST_TURNED_LABEL * size));
            label_height = font.widest(horizontal.ticks.iter().map(|tick| &tick.1));
        } else {
            // With so little room that even one label is too wide, none is better than half of one.
            horizontal.ticks.retain(|tick| {
                font.width(&tick.1) <= panel_width * 2.0 / 3.0 || across.categories().is_some()
            });
        }
        Self {
            is_upright,
            columns,
            left,
            panel_size: (panel_width, height),
            horizontal,
            vertical,
            label_height,
            are_labels_turned,
            vertical_title,
        }
    }

    fn axes<'a>(&self, chart: &'a Chart) -> [&'a Axis; 2] {
        if self.is_upright { [&chart.x, &chart.y] } else { [&chart.y, &chart.x] }
    }

    /// Draws a panel's axes and marks, with its top left corner at `(left, top)`.
    fn panel(&self, scene: &mut Scene, chart: &Chart, panel: &Panel, (left, top): Point, pen: Pen) {
        let (font, thin) = (pen.font, pen.thin());
        let (right, bottom) = (left + self.panel_size.0, top + self.panel_size.1);
        // Categories are listed from the top.
        let is_list = self.axes(chart)[1].categories().is_some();
        let x_of = |value: f64| left + self.horizontal.offset(value);
        let y_of = |value: f64| {
            if is_list {
                top + self.vertical.offset(value)
            } else {
                bottom - self.vertical.offset(value)
            }
        };
        let (tick, gap) = (TICK * font.size, LABEL_GAP * font.size);
        for (value, label) in &self.horizontal.ticks {
            let x = x_of(*value);
            if self.axes(chart)[0].categories().is_none() {
                scene.path([(x, top), (x, bottom)], thin, GRID);
            }
            scene.path([(x, bottom), (x, bottom + tick)], thin, INK);
            scene.texts.push(if self.are_labels_turned {
                Text::new(label, (x, bottom + gap), HPos::Right, font).turned()
            } else {
                Text::new(label, (x, bottom + gap + font.size / 2.0), HPos::Center, font)
            });
        }
        for (value, label) in &self.vertical.ticks {
            let y = y_of(*value);
            if !is_list {
                scene.path([(left, y), (right, y)], thin, GRID);
            }
            scene.path([(left - tick, y), (left, y)], thin, INK);
            if left == self.left {
                scene.texts.push(Text::new(label, (left - gap, y), HPos::Right, font));
            }
        }
        let place =
            |(x, y): Point| if self.is_upright { (x_of(x), y_of(y)) } else { (x_of(y), y_of(x)) };
        if let (Some(labels), 2..) = (chart.x.categories(), chart.slots) {
            for position in 1..labels.len().min(MOST_LABELLED_CATEGORIES) {
                scene.path(
                    [f64::MIN, f64::MAX].map(|y| place((position as f64 - 0.5, y))),
                    thin,
                    GRID,
                );
            }
        }
        scene.path([(left, top), (left, bottom), (right, bottom)], thin, INK);
        for mark in &panel.marks {
            pen.mark(scene, mark, &place, self.is_upright);
        }
    }
}

/// Adds centred lines below all that the scene has so far.
fn add_lines(scene: &mut Scene, lines: &[String], centre: f64, font: Font) {
    for line in lines {
        scene.texts.push(Text::new(
            line,
            (centre, scene.height + font.line() / 2.0),
            HPos::Center,
            font,
        ));
        scene.height += font.line();
    }
}

/// Entries flow from left to right, and one that is too long for a line takes several.
fn add_legend(scene: &mut Scene, entries: &[LegendEntry], pen: Pen) {
    let (font, margin) = (pen.font, MARGIN * pen.font.size);
    let room = scene.width - 2.0 * margin;
    let left_out = entries.len().saturating_sub(MOST_LEGEND_ENTRIES);
    let more = (left_out > 0).then(|| note(format!("and {left_out} more")));
    let (mut used, mut line_height) = (0.0, 0.0);
    for (key, style, label) in entries.iter().take(MOST_LEGEND_ENTRIES).chain(&more) {
        let key_width = if *key == Key::Note { 0.0 } else { KEY_WIDTH * font.size };
        let lines = font.wrapped(label, room - key_width, 3);
        let width = key_width + font.widest(&lines);
        if used + width > room {
            (scene.height, used, line_height) = (scene.height + line_height, 0.0, 0.0);
        }
        let (left, middle) = (margin + used, scene.height + font.line() / 2.0);
        pen.key(scene, *key, *style, (left + 0.45 * key_width, middle));
        for (position, line) in lines.iter().enumerate() {
            let at = (left + key_width, middle + position as f64 * font.line());
            scene.texts.push(Text::new(line, at, HPos::Left, font));
        }
        used += width + font.size;
        line_height = line_height.max(lines.len().max(1) as f64 * font.line() + 0.1 * font.size);
    }
    scene.height += line_height;
}

pub(in crate::report::figures) fn scene(chart: &Chart, options: &FigureOptions) -> Scene {
    let (font, width) =
        (Font { size: options.font_pt, face: options.font }, options.width_mm * POINTS_PER_MM);
    let (margin, gap) = (MARGIN * font.size, PANEL_GAP * font.size);
    let mut scene = Scene { width, height: margin, ..Scene::default() };
    if options.titles {
        let font = Font { size: font.size + 1.0, ..font };
        add_lines(
            &mut scene,
            &font.wrapped(&chart.title, width - 2.0 * margin, 3),
            width / 2.0,
            font,
        );
    }
    let grid = Grid::new(chart, width, font);
    let (panel_width, panel_height) = grid.panel_size;
    let pen =
        Pen { font, greatest_bubble: (GREATEST_BUBBLE * font.size).min(grid.horizontal.pitch()) };
    let top = scene.height;
    for row in chart.panels.chunks(grid.columns) {
        let titles: Vec<Vec<String>> = row
            .iter()
            .map(|panel| font.wrapped(&panel.title, panel_width + gap / 2.0, 4))
            .collect();
        let lines = titles.iter().map(Vec::len).max().unwrap_or(0);
        let panel_top = scene.height + lines as f64 * font.line() + 0.5 * font.size;
        for (column, (panel, title)) in row.iter().zip(&titles).enumerate() {
            let left = grid.left + column as f64 * (panel_width + gap);
            scene.height = panel_top - 0.2 * font.size - title.len() as f64 * font.line();
            add_lines(&mut scene, title, left + panel_width / 2.0, font);
            grid.panel(&mut scene, chart, panel, (left, panel_top), pen);
        }
        scene.height = panel_top + panel_height + (LABEL_GAP + 0.3) * font.size + grid.label_height;
    }
    let middle = top.midpoint(scene.height - grid.label_height);
    for (position, line) in grid.vertical_title.iter().enumerate() {
        let at = (margin + (position as f64 + 0.5) * font.line(), middle);
        scene.texts.push(Text::new(line, at, HPos::Center, font).turned());
    }
    // The horizontal title is centred on the panels, unless it then would not fit.
    let title = font.wrapped(&grid.axes(chart)[0].title, width - 2.0 * margin, 2);
    let centre = grid
        .left
        .midpoint(width - margin - gap / 2.0)
        .min(width - margin - font.widest(&title) / 2.0);
    add_lines(&mut scene, &title, centre, font);
    scene.height += 0.3 * font.size;
    add_legend(&mut scene, &chart.legend, pen);
    scene.height += margin;
    scene
}
