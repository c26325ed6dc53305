//! Consistent formulas against the number of profiles: mean and sd over the seeds.

use super::axis::Axis;
use super::chart::{Chart, Key, Mark, Panel, Shape, colour, top};
use crate::experiment::formula_counts::Count;
use crate::experiment::statistics::Spread;
use crate::report::terminal::shortened;
use crate::support::grouping::grouped;

pub(super) fn chart(counts: &[Count]) -> Option<Chart> {
    let most = counts.iter().map(|count| count.profiles).max()?;
    let studies: Vec<&[Count]> = counts.chunk_by(|a, b| a.formula == b.formula).collect();
    let (mut marks, mut legend) = (Vec::new(), Vec::new());
    for (index, study) in studies.iter().enumerate() {
        let colour = colour(index, studies.len());
        // Side by side, so that the whiskers do not hide each other.
        let shift = 0.6 * ((index as f64 + 0.5) / studies.len() as f64 - 0.5);
        let mut line = Vec::new();
        for (profiles, counts) in grouped(*study, |count| count.profiles) {
            let Spread { mean, sd, .. } =
                Spread::of(counts.iter().map(|count| count.formulas as f64))?;
            let (x, sd, height) =
                (profiles as f64 + shift, sd.unwrap_or(0.0), |count: f64| count.max(1.0).log10());
            line.push((x, height(mean)));
            marks.extend(
                [
                    Mark::Whisker(x, [height(mean - sd), height(mean + sd)]),
                    Mark::Dot((x, height(mean)), Shape::Circle),
                ]
                .map(|mark| (mark, colour)),
            );
        }
        marks.push((Mark::Line(line), colour));
        legend.push((Key::Marker(Shape::Circle), colour, shortened(&study[0].formula, 80)));
    }
    let panels = vec![Panel { title: String::new(), marks }];
    let ticks =
        (0..=most.min(1 << 16)).map(|profiles| (profiles as f64, profiles.to_string())).collect();
    Some(Chart {
        name: "formulas".to_owned(),
        title: "Formulas that fit the profiles of one node".to_owned(),
        caption: "The rows of each formula's truth table are revealed in a \
            random order. Mean and standard deviation over the seeds."
            .to_owned(),
        x: Axis::labelled(
            "Profiles (truth-table rows)".to_owned(),
            ticks,
            1.0,
            super::sweep::CHARACTERS_ACROSS,
        ),
        y: Axis::logarithmic("Formulas (mean ± sd, log scale)", 0.0, top(&panels)),
        panels,
        legend,
    })
}
