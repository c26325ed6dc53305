//! Colours and markers.

use plotters::style::RGBColor;

use crate::experiment::contender::Label;
use crate::experiment::row::Row;

/// Okabe and Ito's colours, which stay distinct with any colour vision.
pub(super) const PALETTE: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(240, 228, 66),
];
/// From Paul Tol's muted scheme. Anything but a method has these, so that the two are not confused.
pub(super) const OTHER_PALETTE: [RGBColor; 8] = [
    RGBColor(51, 34, 136),
    RGBColor(221, 204, 119),
    RGBColor(17, 119, 51),
    RGBColor(204, 102, 119),
    RGBColor(136, 204, 238),
    RGBColor(136, 34, 85),
    RGBColor(68, 170, 153),
    RGBColor(153, 153, 51),
];
pub(super) const INK: RGBColor = RGBColor(25, 25, 25);
pub(super) const DARK_GREY: RGBColor = RGBColor(95, 95, 95);
pub(super) const GREY: RGBColor = RGBColor(175, 175, 175);
pub(super) const GRID: RGBColor = RGBColor(228, 228, 228);

#[derive(Clone, Copy, Debug, PartialEq, strum::VariantArray)]
pub(super) enum Marker {
    Circle,
    Square,
    Triangle,
    Diamond,
    Wedge,
    Plus,
    Cross,
    Star,
}

const MARKERS: &[Marker] = <Marker as strum::VariantArray>::VARIANTS;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Style {
    pub(super) colour: RGBColor,
    pub(super) marker: Marker,
    /// Past 0, lines have the dashes of this number, and markers are hollow.
    pub(super) dashes: usize,
}

impl Style {
    pub(super) const fn plain(colour: RGBColor) -> Self {
        Self { colour, marker: Marker::Circle, dashes: 0 }
    }

    /// The first 64 differ in their colour or their marker.
    fn nth(palette: &[RGBColor; 8], index: usize) -> Self {
        Self { colour: palette[index % 8], marker: MARKERS[(index + index / 8) % 8], dashes: 0 }
    }

    /// For a series that is no method.
    pub(super) fn other(index: usize) -> Self {
        Self::nth(&OTHER_PALETTE, index)
    }

    /// For values from elsewhere, and for guides.
    pub(super) fn reference(index: usize) -> Self {
        Self { colour: DARK_GREY, marker: MARKERS[(index + 3) % 8], dashes: index + 1 }
    }

    pub(super) fn dashed(self, dashes: usize) -> Self {
        Self { dashes, ..self }
    }
}

/// Each method's style, which is the same in all figures of an experiment.
#[derive(Clone, Copy)]
pub(super) struct MethodStyles {
    /// `bayes` has the first style wherever it is listed, so that experiments agree on it.
    first: usize,
}

impl MethodStyles {
    pub(super) fn new(rows: &[Row]) -> Self {
        let bayes = rows.iter().find(|row| row.id.method.name == "bayes");
        Self { first: bayes.map_or(0, |row| row.id.method.position) }
    }

    pub(super) fn of(self, &Label { position, colour, .. }: &Label) -> Style {
        let index =
            if position == self.first { 0 } else { position + usize::from(position < self.first) };
        let usual = Style::nth(&PALETTE, index);
        Style {
            colour: colour.map_or(usual.colour, |it| RGBColor(it.0[0], it.0[1], it.0[2])),
            ..usual
        }
    }
}

/// From a light blue at 0 to a dark one at 1.
pub(super) fn shade(fraction: f64) -> RGBColor {
    let blend = |light: f64, dark: f64| (light + (dark - light) * fraction.clamp(0.0, 1.0)) as u8;
    RGBColor(blend(222.0, 8.0), blend(235.0, 58.0), blend(247.0, 125.0))
}

/// A third of the way to white.
pub(super) fn tint(RGBColor(red, green, blue): RGBColor) -> RGBColor {
    let [red, green, blue] = [red, green, blue].map(|part| part + (u8::MAX - part) / 3);
    RGBColor(red, green, blue)
}

pub(super) fn brightness(RGBColor(red, green, blue): RGBColor) -> f64 {
    (0.3 * f64::from(red) + 0.59 * f64::from(green) + 0.11 * f64::from(blue)) / 255.0
}
