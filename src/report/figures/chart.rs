//! A figure as data: panels of marks on shared axes, and a legend. It has no size yet.

use super::style::{DARK_GREY, INK, Style};

pub(super) type Point = (f64, f64);

#[derive(Clone, Debug)]
pub(super) enum Scale {
    Linear,
    /// Linear, and it reaches down to 0.
    FromZero,
    Log,
    /// For values that are already logarithms to base 10.
    Powers,
    /// They stand at 0, 1, 2 and so on.
    Categories(Vec<String>),
}

#[derive(Clone, Debug)]
pub(super) struct Axis {
    pub(super) title: String,
    pub(super) scale: Scale,
    /// Sorted values to put the ticks at, if there is room. The axis reaches them all.
    pub(super) ticks: Vec<f64>,
}

impl Axis {
    pub(super) fn new(title: impl Into<String>, scale: Scale) -> Self {
        Self { title: title.into(), scale, ticks: Vec::new() }
    }

    /// From 0 to 1.
    pub(super) fn unit(title: &str) -> Self {
        Self { ticks: vec![0.0, 0.25, 0.5, 0.75, 1.0], ..Self::new(title, Scale::Linear) }
    }

    pub(super) fn categories(&self) -> Option<&[String]> {
        if let Scale::Categories(labels) = &self.scale { Some(labels) } else { None }
    }
}

#[derive(Clone, Debug)]
pub(super) enum Mark {
    Line(Vec<Point>),
    Dot(Point),
    /// One of very many dots.
    Speck(Point),
    /// At `x`, from the first value to the second, with caps.
    Whisker(f64, [f64; 2]),
    /// A box between two corners, always thick enough to see.
    Bar([Point; 2]),
    /// From one `x` to another: the least value, the three quartiles and the greatest.
    Box([f64; 2], [f64; 5]),
    /// Its diameter is this fraction of the greatest.
    Bubble(Point, f64),
    /// The square of two categories, with a text if that fits.
    Tile(Point, String),
}

impl Mark {
    /// The points that the axes must reach.
    pub(super) fn extent(&self) -> Vec<Point> {
        match *self {
            Self::Line(ref points) => points.clone(),
            Self::Dot(point)
            | Self::Speck(point)
            | Self::Bubble(point, _)
            | Self::Tile(point, _) => vec![point],
            Self::Whisker(x, [low, high]) => vec![(x, low), (x, high)],
            Self::Bar(corners) => corners.to_vec(),
            Self::Box([left, right], [low, .., high]) => vec![(left, low), (right, high)],
        }
    }
}

#[derive(Default)]
pub(super) struct Panel {
    pub(super) title: String,
    /// Later ones cover earlier ones.
    pub(super) marks: Vec<(Mark, Style)>,
}

impl Panel {
    pub(super) fn untitled(marks: Vec<(Mark, Style)>) -> Vec<Self> {
        vec![Self { title: String::new(), marks }]
    }
}

/// What stands before a legend's label.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Key {
    Swatch,
    Dot,
    Speck,
    Line,
    LineAndDot,
    Whisker,
    Bubble(f64),
    /// Nothing does.
    Note,
}

pub(super) type LegendEntry = (Key, Style, String);

pub(super) fn note(text: String) -> LegendEntry {
    (Key::Note, Style::plain(INK), text)
}

/// An entry that says what a kind of mark means, whatever its colour.
pub(super) fn meaning(key: Key, text: impl Into<String>) -> LegendEntry {
    (key, Style::plain(DARK_GREY), text.into())
}

pub(super) struct Chart {
    /// The file's stem.
    pub(super) name: String,
    pub(super) title: String,
    pub(super) caption: String,
    pub(super) x: Axis,
    pub(super) y: Axis,
    /// How many marks stand side by side in one category of `x`.
    pub(super) slots: usize,
    pub(super) panels: Vec<Panel>,
    pub(super) legend: Vec<LegendEntry>,
}

/// The left and right ends of one of `count` marks that share the category at `x`.
pub(super) fn slot(x: f64, index: usize, count: usize) -> [f64; 2] {
    let width = 0.8 / count.max(2) as f64;
    let left = x + width * (index as f64 - count as f64 / 2.0);
    [left + 0.08 * width, left + 0.92 * width]
}
