//! Draws a chart with plotters, in a font that is built into the program.

use std::sync::Once;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::chart::{Chart, GRID, INK, Key, Mark, Panel, Shape};
use crate::report::terminal::shortened;

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// An SVG viewer that lacks the first falls back on the next, which is about as wide.
const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
const WIDTH: i32 = 900;
const TITLE_HEIGHT: i32 = 40;
const PANEL_HEIGHT: i32 = 390;
const LEGEND_LINE: i32 = 24;
const MARGIN: i32 = 16;
const KEY_WIDTH: i32 = 30;
/// PNGs have twice the pixels each way, which is 250 dpi across a page.
const PNG_SCALE: i32 = 2;

pub(super) fn svg(chart: &Chart) -> Result<String, Failure> {
    let (painter, mut text) = (Painter::new(chart, 1), String::new());
    painter.paint(SVGBackend::with_string(&mut text, painter.size()).into_drawing_area())?;
    Ok(text)
}

pub(super) fn png(chart: &Chart) -> Result<Vec<u8>, Failure> {
    let painter = Painter::new(chart, PNG_SCALE);
    let (width, height) = painter.size();
    let (mut pixels, mut bytes) = (vec![0; (width * height * 3) as usize], Vec::new());
    painter.paint(BitMapBackend::with_buffer(&mut pixels, (width, height)).into_drawing_area())?;
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Default);
    encoder.write_header()?.write_image_data(&pixels)?;
    Ok(bytes)
}

struct Painter<'a> {
    chart: &'a Chart,
    scale: i32,
    /// Each legend entry's left edge and line, before scaling.
    legend: Vec<(i32, i32)>,
}

impl<'a> Painter<'a> {
    fn new(chart: &'a Chart, scale: i32) -> Self {
        static REGISTER: Once = Once::new();
        // If this fails, drawing the first label reports it.
        REGISTER.call_once(|| {
            drop(plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular()))
        });
        let (mut left, mut line) = (0, 0);
        let mut place = |label: &str| {
            let width = KEY_WIDTH
                + 28
                + (FONT, 15).into_font().box_size(label).map_or(0, |(width, _)| width as i32);
            if left > 0 && left + width > WIDTH - 5 * MARGIN {
                (left, line) = (0, line + 1);
            }
            left += width;
            (4 * MARGIN + left - width, line)
        };
        Self {
            chart,
            scale,
            legend: chart.legend.iter().map(|(_, _, label)| place(label)).collect(),
        }
    }

    fn size(&self) -> (u32, u32) {
        let lines = self.legend.last().map_or(0, |(_, line)| line + 1);
        (
            self.pixels(WIDTH) as u32,
            self.pixels(TITLE_HEIGHT + PANEL_HEIGHT + lines * LEGEND_LINE + MARGIN) as u32,
        )
    }

    fn pixels(&self, length: i32) -> i32 {
        length * self.scale
    }

    fn font(&self, size: i32) -> TextStyle<'static> {
        (FONT, self.pixels(size)).into_font().color(&INK)
    }

    fn stroke(&self, colour: RGBColor, width: i32) -> ShapeStyle {
        colour.stroke_width(self.pixels(width) as u32)
    }

    fn paint<B: DrawingBackend>(&self, root: DrawingArea<B, Shift>) -> Result<(), Failure>
    where
        B::ErrorType: 'static,
    {
        root.fill(&WHITE)?;
        let centred = self.font(19).pos(Pos::new(HPos::Center, VPos::Center));
        root.draw_text(
            &shortened(&self.chart.title, 80),
            &centred,
            (self.pixels(WIDTH / 2), self.pixels(TITLE_HEIGHT / 2 + 4)),
        )?;
        let (panels, legend) = root
            .margin(self.pixels(TITLE_HEIGHT), 0, 0, 0)
            .split_vertically(self.pixels(PANEL_HEIGHT));
        for (area, panel) in
            panels.split_evenly((1, self.chart.panels.len().max(1))).iter().zip(&self.chart.panels)
        {
            self.panel(area, panel)?;
        }
        for ((key, colour, label), &(left, line)) in self.chart.legend.iter().zip(&self.legend) {
            let at = |x: i32, y: i32| {
                (self.pixels(left + x), self.pixels(line * LEGEND_LINE + LEGEND_LINE / 2 + y))
            };
            match *key {
                Key::Swatch => {
                    self.mark(&legend, &Mark::Bar([(0.0, 0.0), (1.0, 1.0)]), *colour, &|(x, y)| {
                        at(10 + 12 * x as i32, 12 * y as i32 - 6)
                    })?
                }
                Key::Marker(shape) => {
                    self.mark(&legend, &Mark::Dot((0.0, 0.0), shape), *colour, &|_| at(16, 0))?
                }
                Key::Dashes => self.mark(
                    &legend,
                    &Mark::Dashes(vec![(0.0, 0.0), (24.0, 0.0)]),
                    *colour,
                    &|(x, _)| at(x as i32, 0),
                )?,
            }
            legend.draw_text(
                label,
                &self.font(15).pos(Pos::new(HPos::Left, VPos::Center)),
                // The bitmap backend sets text a little higher than SVG does.
                at(KEY_WIDTH, if self.scale == PNG_SCALE { 2 } else { 0 }),
            )?;
        }
        Ok(root.present()?)
    }

    fn panel<B: DrawingBackend>(
        &self,
        area: &DrawingArea<B, Shift>,
        panel: &Panel,
    ) -> Result<(), Failure>
    where
        B::ErrorType: 'static,
    {
        let Chart { x, y, .. } = self.chart;
        let mut builder = ChartBuilder::on(area);
        builder.margin(self.pixels(8)).margin_right(self.pixels(MARGIN));
        builder.x_label_area_size(self.pixels(48)).y_label_area_size(self.pixels(66));
        if !panel.title.is_empty() {
            builder.margin_top(self.pixels(30));
        }
        let mut plot = builder.build_cartesian_2d(x.clone(), y.clone())?;
        plot.configure_mesh()
            .disable_x_mesh()
            .bold_line_style(self.stroke(GRID, 1))
            .axis_style(self.stroke(INK, 1))
            .set_all_tick_mark_size(self.pixels(4))
            .label_style(self.font(14))
            .axis_desc_style(self.font(16))
            .x_desc(&x.title)
            .y_desc(&y.title)
            .draw()?;
        let origin = area.get_base_pixel();
        let place = |point| {
            let (x, y) = plot.backend_coord(&point);
            (x - origin.0, y - origin.1)
        };
        if !panel.title.is_empty() {
            let middle = place((f64::midpoint(x.range.start, x.range.end), 0.0)).0;
            area.draw_text(
                &panel.title,
                &self.font(17).pos(Pos::new(HPos::Center, VPos::Center)),
                (middle, self.pixels(15)),
            )?;
        }
        panel.marks.iter().try_for_each(|(mark, colour)| self.mark(area, mark, *colour, &place))
    }

    fn mark<B: DrawingBackend>(
        &self,
        area: &DrawingArea<B, Shift>,
        mark: &Mark,
        colour: RGBColor,
        place: &dyn Fn((f64, f64)) -> (i32, i32),
    ) -> Result<(), Failure>
    where
        B::ErrorType: 'static,
    {
        let path = |points: &[(f64, f64)]| points.iter().copied().map(place).collect::<Vec<_>>();
        let unit = self.scale;
        match *mark {
            Mark::Line(ref points) => {
                area.draw(&PathElement::new(path(points), self.stroke(colour, 2)))?
            }
            Mark::Dashes(ref points) => {
                area.draw(&plotters::element::DashedPathElement::new(
                    path(points),
                    6 * unit,
                    4 * unit,
                    self.stroke(colour, 1),
                ))?;
            }
            Mark::Dot(point, Shape::Circle) => {
                area.draw(&Circle::new(place(point), 4 * unit, colour.filled()))?
            }
            Mark::Dot(point, Shape::Speck) => {
                area.draw(&Circle::new(place(point), 2 * unit, colour.mix(0.55).filled()))?
            }
            Mark::Dot(point, Shape::Square) => {
                let (x, y) = place(point);
                let corners = [(x - 4 * unit, y - 4 * unit), (x + 4 * unit, y + 4 * unit)];
                area.draw(&Rectangle::new(corners, WHITE.filled()))?;
                area.draw(&Rectangle::new(corners, self.stroke(colour, 1)))?;
            }
            Mark::Whisker(x, ends) => {
                let [(x, low), (_, high)] = ends.map(|end| place((x, end)));
                let cap = |y: i32| [(x - 3 * unit, y), (x + 3 * unit, y)];
                for line in [[(x, low), (x, high)], cap(low), cap(high)] {
                    area.draw(&PathElement::new(line, self.stroke(colour, 1)))?;
                }
            }
            Mark::Divider(x) => {
                let range = &self.chart.y.range;
                let ends = path(&[(x, range.start), (x, range.end)]);
                area.draw(&PathElement::new(ends, self.stroke(colour, 1)))?;
            }
            Mark::Bar(corners) => {
                let [(left, a), (right, b)] = corners.map(place);
                let (top, bottom) = (a.min(b), a.max(b));
                area.draw(&Rectangle::new(
                    [(left, top.min(bottom - 2 * unit)), (right.max(left + unit), bottom)],
                    colour.filled(),
                ))?;
            }
        }
        Ok(())
    }
}
