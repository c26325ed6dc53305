//! Axes with their own ticks.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

#[derive(Clone, Debug)]
pub(super) struct Axis {
    pub(super) title: String,
    pub(super) range: Range<f64>,
    pub(super) ticks: Vec<(f64, String)>,
}

/// The smallest of 1, 2 or 5 times a power of ten that covers `span` in at most `steps`.
fn round_step(span: f64, steps: f64) -> f64 {
    let power = 10f64.powf((span / steps).log10().floor());
    [1.0, 2.0, 5.0]
        .map(|factor| factor * power)
        .into_iter()
        .find(|step| span / step <= steps)
        .unwrap_or(10.0 * power)
}

impl Axis {
    /// From 0 to a little over `top`.
    pub(super) fn from_zero(title: &str, top: f64) -> Self {
        Self::spanning(title, 0.0, if top > 1e-6 { top } else { 1.0 })
    }

    /// From a little under `low` to a little over `high`.
    pub(super) fn spanning(title: &str, low: f64, high: f64) -> Self {
        let span = if (high - low).is_normal() && high > low { high - low } else { 1.0 };
        let (step, range) = (round_step(span, 8.0), low - 0.025 * span..low + 1.04 * span);
        let decimals = (-step.log10()).ceil().clamp(0.0, 12.0) as usize;
        let values = (0..12)
            .map(|count| ((low / step).ceil() + f64::from(count)) * step + 0.0)
            .take_while(|value| *value <= range.end);
        Self {
            title: title.to_owned(),
            ticks: values.map(|value| (value, format!("{value:.decimals$}"))).collect(),
            range,
        }
    }

    /// For values that are already logarithms to base 10.
    pub(super) fn logarithmic(title: &str, low: f64, high: f64) -> Self {
        let (low, high) = (low.floor(), high.max(low.floor() + 1.0));
        let step = round_step(high - low, 8.0).max(1.0);
        let label = |power: f64| match power as i64 {
            plain @ -3..=0 => format!("{:.*}", plain.unsigned_abs() as usize, 10f64.powf(power)),
            plain @ 1..=4 if high < 5.0 => 10u32.pow(plain as u32).to_string(),
            other => {
                format!("10{}", other.to_string().chars().map(superscript).collect::<String>())
            }
        };
        let top = high + 0.04 * (high - low);
        let powers =
            (0..).map(|count| low + f64::from(count) * step).take_while(|power| *power <= top);
        Self {
            title: title.to_owned(),
            range: low - 0.02 * (high - low)..top,
            ticks: powers.map(|power| (power, label(power))).collect(),
        }
    }

    /// Labelled positions, with `room` around each. Labels that would touch are left out.
    pub(super) fn labelled(
        title: String,
        mut ticks: Vec<(f64, String)>,
        room: f64,
        characters: usize,
    ) -> Self {
        let (first, last) =
            (ticks.first().map_or(0.0, |tick| tick.0), ticks.last().map_or(0.0, |tick| tick.0));
        let range = first - 0.6 * room..last + 0.6 * room;
        let widest = ticks.iter().map(|(_, label)| label.chars().count()).max().unwrap_or(0);
        let needed = (widest + 1) as f64 * (range.end - range.start) / characters as f64;
        ticks.dedup_by(|next, kept| next.0 - kept.0 < needed);
        Self { title, range, ticks }
    }
}

fn superscript(digit: char) -> char {
    digit.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻')
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let share =
            ((value - self.range.start) / (self.range.end - self.range.start)).clamp(0.0, 1.0);
        from + (share * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            Vec::new()
        } else {
            self.ticks.iter().map(|(value, _)| *value).collect()
        }
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks
            .iter()
            .find(|(at, _)| at == value)
            .map(|(_, label)| label.clone())
            .unwrap_or_default()
    }
}
