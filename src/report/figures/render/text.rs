//! Measures and fits text, in the font that is built into the program. Lengths are in points.

use std::sync::Once;

use plotters::style::{FontStyle, IntoFont, register_font};

use crate::experiment::settings::figures::Typeface;
use crate::report::terminal::shortened;

/// The font's height from its lowest point to its highest, in thousandths of its size.
const FULL_HEIGHT: f64 = 1164.0;
/// No label is worth more characters.
const LONGEST: usize = 400;

#[derive(Clone, Copy, Debug)]
pub(super) struct Font {
    pub(super) size: f64,
    pub(super) face: Typeface,
}

/// Each typeface's names and data. An SVG viewer that lacks the first name falls back on the next,
/// which is about as wide.
pub(super) fn faces() -> [(&'static str, &'static [u8]); 3] {
    [
        ("DejaVu Sans, Verdana, sans-serif", dejavu::sans::regular()),
        ("DejaVu Serif, Georgia, serif", dejavu::serif::regular()),
        ("DejaVu Sans Mono, Menlo, monospace", dejavu::sans_mono::regular()),
    ]
}

impl Font {
    pub(super) fn family(self) -> &'static str {
        faces()[self.face as usize].0
    }

    /// From one line of text to the next.
    pub(super) fn line(self) -> f64 {
        1.25 * self.size
    }

    pub(super) fn width(self, text: &str) -> f64 {
        static REGISTER: Once = Once::new();
        REGISTER.call_once(|| {
            for (family, data) in faces() {
                let _ = register_font(family, FontStyle::Normal, data);
            }
        });
        let measured = (self.family(), FULL_HEIGHT).into_font().box_size(text);
        measured.map_or(0.6 * text.len() as f64, |(width, _)| f64::from(width) / 1000.0) * self.size
    }

    pub(super) fn widest<'a>(self, texts: impl IntoIterator<Item = &'a String>) -> f64 {
        texts.into_iter().map(|text| self.width(text)).fold(0.0, f64::max)
    }

    /// Without its middle, if it is too wide: names often differ only at their ends.
    pub(super) fn fitted(self, text: &str, width: f64) -> String {
        let text = shortened(text, LONGEST);
        if self.width(&text) <= width {
            return text;
        }
        let letters: Vec<char> = text.chars().collect();
        let keeping = |count: usize| {
            let (start, end) =
                (&letters[..count.div_ceil(2)], &letters[letters.len() - count / 2..]);
            start.iter().chain(&['…']).chain(end).collect::<String>()
        };
        let counts: Vec<usize> = (0..letters.len()).collect();
        keeping(
            counts.partition_point(|&count| self.width(&keeping(count)) <= width).saturating_sub(1),
        )
    }

    /// In at most so many lines, broken at spaces.
    pub(super) fn wrapped(self, text: &str, width: f64, most: usize) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for word in shortened(text, LONGEST).split_whitespace() {
            let is_last = lines.len() == most;
            match lines.last_mut() {
                Some(line) if is_last || self.width(&format!("{line} {word}")) <= width => {
                    *line = format!("{line} {word}");
                }
                _ => lines.push(word.to_owned()),
            }
        }
        lines.iter().map(|line| self.fitted(line, width)).collect()
    }
}
