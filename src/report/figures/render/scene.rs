//! A figure as shapes on a page. Lengths are in points, from the top left.

use plotters::style::RGBColor;
use plotters::style::text_anchor::HPos;

use super::text::Font;
use crate::report::figures::chart::Point;
use crate::report::figures::style::INK;

pub(super) struct Text {
    pub(super) content: String,
    /// On the line through the middle of its letters.
    pub(super) at: Point,
    /// Which part of it stands there.
    pub(super) anchor: HPos,
    /// It reads upwards.
    pub(super) is_turned: bool,
    pub(super) font: Font,
    pub(super) colour: RGBColor,
}

impl Text {
    pub(super) fn new(content: impl Into<String>, at: Point, anchor: HPos, font: Font) -> Self {
        Self { content: content.into(), at, anchor, is_turned: false, font, colour: INK }
    }

    pub(super) fn turned(self) -> Self {
        Self { is_turned: true, ..self }
    }
}

/// All are opaque. Some printers refuse transparency, and with it a PDF's bytes would vary.
pub(super) enum Shape {
    /// With its width.
    Path(Vec<Point>, f64),
    Polygon(Vec<Point>),
    /// With its radius.
    Disc(Point, f64),
}

#[derive(Default)]
pub(crate) struct Scene {
    pub(super) width: f64,
    pub(super) height: f64,
    pub(super) shapes: Vec<(Shape, RGBColor)>,
    /// They lie over all shapes.
    pub(super) texts: Vec<Text>,
}

impl Scene {
    pub(super) fn path(&mut self, points: impl Into<Vec<Point>>, width: f64, colour: RGBColor) {
        self.shapes.push((Shape::Path(points.into(), width), colour));
    }

    pub(super) fn rectangle(
        &mut self,
        [(left, top), (right, bottom)]: [Point; 2],
        colour: RGBColor,
    ) {
        let corners = vec![(left, top), (right, top), (right, bottom), (left, bottom)];
        self.shapes.push((Shape::Polygon(corners), colour));
    }

    /// The texts that overlap another, or do not lie wholly on the page.
    #[cfg(test)]
    pub(crate) fn clashes(&self) -> Vec<String> {
        let bounds = |text: &Text| {
            let (length, half, (x, y)) =
                (text.font.width(&text.content), text.font.size / 2.0, text.at);
            let before = match text.anchor {
                HPos::Left => 0.0,
                HPos::Center => length / 2.0,
                HPos::Right => length,
            };
            if text.is_turned {
                [x - half, y + before - length, x + half, y + before]
            } else {
                [x - before, y - half, x - before + length, y + half]
            }
        };
        let (all, mut clashes): (Vec<[f64; 4]>, _) =
            (self.texts.iter().map(bounds).collect(), Vec::new());
        for (position, (text, a)) in self.texts.iter().zip(&all).enumerate() {
            let is_cut = a[0] < 0.0 || a[1] < 0.0 || a[2] > self.width || a[3] > self.height;
            let overlaps = |b: &[f64; 4]| a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
            if is_cut || all[..position].iter().any(overlaps) {
                clashes.push(text.content.clone());
            }
        }
        clashes
    }
}
