//! A figure as data: panels of marks on shared axes, and a legend.

use plotters::style::RGBColor;

use super::axis::Axis;

/// Okabe and Ito's colours, which stay distinct with any colour vision.
pub(super) const PALETTE: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(213, 94, 0),
    RGBColor(240, 228, 66),
];
pub(super) const INK: RGBColor = RGBColor(25, 25, 25);
pub(super) const GREY: RGBColor = RGBColor(150, 150, 150);
pub(super) const GRID: RGBColor = RGBColor(228, 228, 228);

pub(super) type Point = (f64, f64);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    Circle,
    Square,
    Speck,
}

#[derive(Clone, Debug)]
pub(super) enum Mark {
    Line(Vec<Point>),
    Dashes(Vec<Point>),
    Dot(Point, Shape),
    /// At `x`, from the first value to the second, with caps.
    Whisker(f64, [f64; 2]),
    /// A vertical line across the panel.
    Divider(f64),
    /// A box between two corners, always thick enough to see.
    Bar([Point; 2]),
}

pub(super) struct Panel {
    pub(super) title: String,
    pub(super) marks: Vec<(Mark, RGBColor)>,
}

/// What stands before a legend's label.
#[derive(Clone, Copy)]
pub(super) enum Key {
    Swatch,
    Marker(Shape),
    Dashes,
}

pub(super) struct Chart {
    /// The file's stem.
    pub(super) name: String,
    pub(super) title: String,
    pub(super) caption: String,
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) panels: Vec<Panel>,
    pub(super) legend: Vec<(Key, RGBColor, String)>,
}

/// The greatest height that any mark reaches.
pub(super) fn top(panels: &[Panel]) -> f64 {
    let top = |(mark, _): &(Mark, RGBColor)| match mark {
        Mark::Line(points) | Mark::Dashes(points) => {
            points.iter().map(|point| point.1).fold(f64::MIN, f64::max)
        }
        Mark::Divider(_) => f64::MIN,
        Mark::Dot((_, y), _) | Mark::Whisker(_, [_, y]) | Mark::Bar([_, (_, y)]) => *y,
    };
    panels.iter().flat_map(|panel| &panel.marks).map(top).fold(f64::MIN, f64::max)
}

/// Colour `index` of `count`: from the palette, or where that is too short, along a scale of blues.
pub(super) fn colour(index: usize, count: usize) -> RGBColor {
    let blend = |light: usize, dark: usize| (light - (light - dark) * index / count) as u8;
    if count <= PALETTE.len() {
        PALETTE[index]
    } else {
        RGBColor(blend(180, 8), blend(210, 48), blend(235, 107))
    }
}
