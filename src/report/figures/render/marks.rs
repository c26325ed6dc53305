//! Turns marks and the keys of a legend into shapes.

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use plotters::style::text_anchor::HPos;
use plotters::style::{RGBColor, WHITE};

use super::scene::{Scene, Shape, Text};
use super::text::Font;
use crate::report::figures::chart::{Key, Mark, Point};
use crate::report::figures::style::{DARK_GREY, INK, Marker, Style, brightness, tint};

/// The lengths of dashes and gaps in turn, in widths of the line.
const DASHES: [&[f64]; 4] = [&[4.0, 2.5], &[1.0, 2.0], &[6.0, 2.0, 1.0, 2.0], &[10.0, 3.0]];
/// The width of a legend's key, in sizes of the font.
pub(super) const KEY_WIDTH: f64 = 2.2;

/// All sizes follow the font's.
#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub(super) font: Font,
    pub(super) greatest_bubble: f64,
}

/// The corners of a marker of radius 1, or none for a circle.
fn outline(marker: Marker) -> Vec<Point> {
    let around = |count: usize, start: f64, radius: &dyn Fn(usize) -> f64| -> Vec<Point> {
        let corner = |index: usize| {
            let angle = start + TAU * index as f64 / count as f64;
            (radius(index) * libm::sin(angle), -radius(index) * libm::cos(angle))
        };
        (0..count).map(corner).collect()
    };
    let arms = |start: f64| {
        let arm = [(-0.38, -0.38), (-0.38, -1.25), (0.38, -1.25)];
        let turned = |quarter: usize| {
            let (sine, cosine) = libm::sincos(start + TAU * quarter as f64 / 4.0);
            arm.map(|(x, y)| (x * cosine - y * sine, x * sine + y * cosine))
        };
        (0..4).flat_map(turned).collect()
    };
    match marker {
        Marker::Circle => Vec::new(),
        Marker::Square => around(4, FRAC_PI_4, &|_| 1.25),
        Marker::Triangle => around(3, 0.0, &|_| 1.35),
        Marker::Diamond => around(4, 0.0, &|_| 1.3),
        Marker::Wedge => around(3, PI, &|_| 1.35),
        Marker::Plus => arms(0.0),
        Marker::Cross => arms(FRAC_PI_4),
        Marker::Star => around(10, 0.0, &|index| if index % 2 == 0 { 1.5 } else { 0.68 }),
    }
}

impl Pen {
    pub(super) fn thin(self) -> f64 {
        self.font.size / 14.0
    }

    fn fill_marker(
        scene: &mut Scene,
        (x, y): Point,
        marker: Marker,
        radius: f64,
        colour: RGBColor,
    ) {
        let corners: Vec<Point> = outline(marker)
            .into_iter()
            .map(|(right, down)| (x + radius * right, y + radius * down))
            .collect();
        let shape =
            if corners.is_empty() { Shape::Disc((x, y), radius) } else { Shape::Polygon(corners) };
        scene.shapes.push((shape, colour));
    }

    fn dot(self, scene: &mut Scene, at: Point, style: Style) {
        let radius = 0.3 * self.font.size;
        // A hollow marker is a white one on a coloured one, and a light one has a dark edge.
        let (edge, inside) = match style.dashes {
            0 if brightness(style.colour) > 0.75 => (DARK_GREY, Some((style.colour, 0.78))),
            0 => (style.colour, None),
            _ => (style.colour, Some((WHITE, 0.58))),
        };
        Self::fill_marker(scene, at, style.marker, radius, edge);
        if let Some((colour, fraction)) = inside {
            Self::fill_marker(scene, at, style.marker, fraction * radius, colour);
        }
    }

    fn speck(self, scene: &mut Scene, at: Point, style: Style) {
        Self::fill_marker(scene, at, style.marker, 0.16 * self.font.size, tint(style.colour));
    }

    fn line(self, scene: &mut Scene, points: &[Point], style: Style) {
        let width = self.font.size / 8.0;
        let Some(pattern) = style.dashes.checked_sub(1).map(|index| DASHES[index % DASHES.len()])
        else {
            return scene.path(points, width, style.colour);
        };
        let (mut step, mut left) = (0, pattern[0] * width);
        for pair in points.windows(2) {
            let (right, down) = (pair[1].0 - pair[0].0, pair[1].1 - pair[0].1);
            let (length, mut done) = ((right * right + down * down).sqrt(), 0.0);
            let at = |distance: f64| {
                (pair[0].0 + right * distance / length, pair[0].1 + down * distance / length)
            };
            while done < length {
                let taken = left.min(length - done);
                if step % 2 == 0 {
                    scene.path([at(done), at(done + taken)], 0.8 * width, style.colour);
                }
                (done, left) = (done + taken + 1e-9, left - taken);
                if left <= 1e-9 {
                    step += 1;
                    left = pattern[step % pattern.len()] * width;
                }
            }
        }
    }

    fn whisker(self, scene: &mut Scene, ends: [Point; 2], colour: RGBColor, is_upright: bool) {
        let cap = 0.22 * self.font.size;
        let (right, down) = if is_upright { (cap, 0.0) } else { (0.0, cap) };
        scene.path(ends, self.thin(), colour);
        for (x, y) in ends {
            scene.path([(x - right, y - down), (x + right, y + down)], self.thin(), colour);
        }
    }

    fn bar(self, scene: &mut Scene, [a, b]: [Point; 2], colour: RGBColor) {
        let span = |a: f64, b: f64| {
            let half = ((a - b).abs() / 2.0).max(0.7 * self.thin());
            [a.midpoint(b) - half, a.midpoint(b) + half]
        };
        let ([left, right], [top, bottom]) = (span(a.0, b.0), span(a.1, b.1));
        scene.rectangle([(left, top), (right, bottom)], colour);
    }

    fn bubble(self, scene: &mut Scene, at: Point, fraction: f64, colour: RGBColor) {
        let radius = (fraction * self.greatest_bubble).max(self.thin()) / 2.0;
        scene.shapes.push((Shape::Disc(at, radius), colour));
    }

    /// `place` puts a point of the data on the page. With `is_upright`, `y` runs up the page.
    pub(super) fn mark(
        self,
        scene: &mut Scene,
        (mark, style): &(Mark, Style),
        place: &dyn Fn(Point) -> Point,
        is_upright: bool,
    ) {
        let colour = style.colour;
        match *mark {
            Mark::Line(ref points) => {
                self.line(scene, &points.iter().copied().map(place).collect::<Vec<_>>(), *style)
            }
            Mark::Dot(point) => self.dot(scene, place(point), *style),
            Mark::Speck(point) => self.speck(scene, place(point), *style),
            Mark::Whisker(x, ends) => {
                self.whisker(scene, ends.map(|y| place((x, y))), colour, is_upright)
            }
            Mark::Bar(corners) => self.bar(scene, corners.map(place), colour),
            Mark::Box([left, right], [least, lower, median, upper, greatest]) => {
                scene.path(
                    [least, greatest].map(|y| place((left.midpoint(right), y))),
                    self.thin(),
                    colour,
                );
                self.bar(scene, [place((left, lower)), place((right, upper))], colour);
                let [low, middle, high] = [lower, median, upper].map(|y| place((left, y)));
                let gap = |(x, y): Point| (x - middle.0).abs() + (y - middle.1).abs();
                let is_inside = gap(low).min(gap(high)) > 1.5 * self.thin();
                let contrast = if is_inside && brightness(colour) < 0.55 { WHITE } else { INK };
                scene.path([left, right].map(|x| place((x, median))), 1.3 * self.thin(), contrast);
            }
            Mark::Bubble(point, fraction) => self.bubble(scene, place(point), fraction, colour),
            Mark::Tile((x, y), ref label) => {
                let [a, b] = [-0.48, 0.48].map(|half| place((x + half, y + half)));
                scene.rectangle([a, b], colour);
                if self.font.width(label) < (a.0 - b.0).abs() && self.font.size < (a.1 - b.1).abs()
                {
                    let colour = if brightness(colour) < 0.55 { WHITE } else { INK };
                    scene.texts.push(Text {
                        colour,
                        ..Text::new(label, place((x, y)), HPos::Center, self.font)
                    });
                }
            }
        }
    }

    pub(super) fn key(self, scene: &mut Scene, key: Key, style: Style, (x, y): Point) {
        let (half_width, half_height) = (0.4 * KEY_WIDTH * self.font.size, 0.4 * self.font.size);
        if matches!(key, Key::Line | Key::LineAndDot) {
            self.line(scene, &[(x - half_width, y), (x + half_width, y)], style);
        }
        match key {
            Key::Swatch => scene.rectangle(
                [-half_height, half_height].map(|half| (x + half, y + half)),
                style.colour,
            ),
            Key::Dot | Key::LineAndDot => self.dot(scene, (x, y), style),
            Key::Speck => self.speck(scene, (x, y), style),
            Key::Whisker => self.whisker(
                scene,
                [(x, y - half_height), (x, y + half_height)],
                style.colour,
                true,
            ),
            Key::Bubble(fraction) => self.bubble(scene, (x, y), fraction, style.colour),
            Key::Line | Key::Note => {}
        }
    }
}
