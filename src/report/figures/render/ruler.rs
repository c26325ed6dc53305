//! An axis at a given length: where values fall on it, and which get a tick.

use super::text::Font;
use crate::report::figures::chart::{Axis, Scale};

/// A tick's value and its label.
type Tick = (f64, String);

pub(super) struct Ruler {
    /// The ends, as logarithms on a logarithmic axis.
    range: [f64; 2],
    is_log: bool,
    length: f64,
    /// The room that is kept free at either end, for a marker or half a label.
    inset: f64,
    pub(super) ticks: Vec<Tick>,
}

/// How labels lie along an axis.
#[derive(Clone, Copy)]
pub(super) enum Labels {
    /// End to end. They may reach this far past the axis.
    Along(f64),
    /// One above the other.
    Across,
}

/// The shortest text that shows six figures.
pub(crate) fn number_text(value: f64) -> String {
    let value: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if value == 0.0 || (1e-5..1e6).contains(&value.abs()) {
        (value + 0.0).to_string()
    } else {
        format!("{value:e}")
    }
}

fn power_text(power: f64) -> String {
    let superscript = |digit: char| {
        digit.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻')
    };
    format!("10{}", (power as i64).to_string().chars().map(superscript).collect::<String>())
}

/// Steps of 1, 2 or 5 times a power of ten, from one that cuts `span` into at most ten parts.
fn round_steps(span: f64) -> impl Iterator<Item = f64> {
    let power = libm::pow(10.0, libm::log10(span / 10.0).floor());
    [1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0]
        .map(|factor| factor * power)
        .into_iter()
        .filter(move |step| span / step <= 8.0)
}

fn multiples(step: f64, [low, high]: [f64; 2]) -> impl Iterator<Item = f64> {
    let first = (low / step - 1e-9).ceil();
    (0..12)
        .map(move |count| (first + f64::from(count)) * step)
        .take_while(move |value| *value <= high + 1e-9 * step)
}

/// The sets of ticks that suit a range, from the finest.
fn candidates(axis: &Axis, range: [f64; 2]) -> Vec<Vec<Tick>> {
    let labelled = |value: f64| (value, number_text(value));
    let (span, mut sets): (f64, Vec<Vec<Tick>>) = (range[1] - range[0], Vec::new());
    if !axis.ticks.is_empty() {
        sets.push(axis.ticks.iter().copied().map(labelled).collect());
    }
    let whole_steps = || round_steps(span.max(5.0)).filter(|step| *step >= 1.0);
    match axis.scale {
        Scale::Log => {
            for factors in [&[1.0, 2.0, 5.0][..], &[1.0, 3.0]].into_iter().filter(|_| span < 2.5) {
                let powers = multiples(1.0, [range[0].floor(), range[1]])
                    .map(|power| libm::pow(10.0, power));
                let values =
                    powers.flat_map(|power| factors.iter().map(move |factor| factor * power));
                let is_within = |value: &f64| {
                    (range[0] - 1e-9..=range[1] + 1e-9).contains(&libm::log10(*value))
                };
                sets.push(values.filter(is_within).map(labelled).collect());
            }
            let is_plain = range[0] > -5.0 && range[1] < 5.0;
            let tick = |power: f64| {
                let value = libm::pow(10.0, power);
                (value, if is_plain { number_text(value) } else { power_text(power) })
            };
            sets.extend(whole_steps().map(|step| multiples(step, range).map(tick).collect()));
            sets.retain(|ticks| ticks.len() > 1);
            sets.push(range.map(|power| labelled(libm::pow(10.0, power))).to_vec());
        }
        Scale::Powers => {
            sets.extend(whole_steps().map(|step| {
                multiples(step, range).map(|power| (power, power_text(power))).collect()
            }));
        }
        _ => sets
            .extend(round_steps(span).map(|step| multiples(step, range).map(labelled).collect())),
    }
    sets
}

/// The ends of an axis that reaches all the values.
fn range(axis: &Axis, values: &[f64]) -> [f64; 2] {
    let is_log = matches!(axis.scale, Scale::Log);
    let values = values
        .iter()
        .chain(&axis.ticks)
        .map(|&value| if is_log { libm::log10(value) } else { value });
    let values = values.filter(|value| value.abs() < 1e300);
    let (low, high) =
        values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    let (low, high) = if low > high { (0.0, 0.0) } else { (low, high) };
    match &axis.scale {
        Scale::Categories(labels) => [-0.5, labels.len().max(1) as f64 - 0.5],
        // Out to the nearest 1, 2 or 5, so that a narrow range has ticks too.
        Scale::Log => {
            let marks = |value: f64| {
                [1.0, 2.0, 5.0, 10.0].map(|factor| value.floor() + libm::log10(factor))
            };
            let below = marks(low).into_iter().rfind(|mark| *mark <= low + 1e-9).unwrap_or(low);
            let least = high.max(below + 0.01);
            [below, marks(least).into_iter().find(|mark| *mark >= least - 1e-9).unwrap_or(least)]
        }
        Scale::Powers => [0.0, high.max(1.0)],
        Scale::FromZero => [low.min(0.0), if high > 1e-12 { high } else { 1.0 }],
        Scale::Linear if high - low > 1e-5 * high.abs().max(1e-9) => [low, high],
        Scale::Linear => [low - 0.5 * low.abs().max(1.0), high + 0.5 * high.abs().max(1.0)],
    }
}

impl Ruler {
    pub(super) fn new(
        axis: &Axis,
        values: &[f64],
        length: f64,
        labels: Labels,
        font: Font,
    ) -> Self {
        let (range, is_log) = (range(axis, values), matches!(axis.scale, Scale::Log));
        let mut ruler = Self { range, is_log, length, inset: 0.0, ticks: Vec::new() };
        let size = |label: &str| match labels {
            Labels::Along(_) => font.width(label) + 0.6 * font.size,
            Labels::Across => 1.1 * font.size,
        };
        if let Some(categories) = axis.categories() {
            let needed = if matches!(labels, Labels::Across) { size("") } else { 0.0 };
            let stride = (needed / ruler.pitch() - 1e-9).ceil().max(1.0) as usize;
            let ticks = categories.iter().enumerate().step_by(stride);
            ruler.ticks = ticks.map(|(position, label)| (position as f64, label.clone())).collect();
            return ruler;
        }
        let least_gap = if matches!(labels, Labels::Across) && axis.ticks.is_empty() {
            1.9 * font.size
        } else {
            0.0
        };
        for ticks in candidates(axis, range).into_iter().filter(|ticks| !ticks.is_empty()) {
            ruler.inset = 0.6 * font.size;
            if let Labels::Along(overhang) = labels {
                let ends = font.widest([&ticks[0].1, &ticks[ticks.len() - 1].1]);
                ruler.inset = ruler.inset.max(ends / 2.0 - overhang).min(length / 3.0);
            }
            let has_room = |pair: &[Tick]| {
                let gap = ruler.offset(pair[1].0) - ruler.offset(pair[0].0);
                gap >= least_gap.max((size(&pair[0].1) + size(&pair[1].1)) / 2.0)
            };
            let fits = ticks.windows(2).all(has_room);
            ruler.ticks = ticks;
            if fits {
                return ruler;
            }
        }
        ruler.ticks.truncate(1);
        ruler
    }

    /// The distance of a value from the start of the axis. One that is off the axis lies at its end.
    pub(super) fn offset(&self, value: f64) -> f64 {
        let value = if self.is_log { libm::log10(value.max(0.0)) } else { value };
        let fraction = (value - self.range[0]) / (self.range[1] - self.range[0]);
        (self.inset + fraction * (self.length - 2.0 * self.inset)).max(0.0).min(self.length)
    }

    /// The length of one category.
    pub(super) fn pitch(&self) -> f64 {
        self.length / (self.range[1] - self.range[0])
    }
}
