//! Consistent formulas against the number of profiles: mean and sd over the seeds.

use super::chart::{Axis, Chart, Key, Mark, Panel, Scale, meaning};
use super::style::Style;
use crate::experiment::formula_counts::Count;
use crate::experiment::statistics::Spread;
use crate::support::grouping::grouped;

pub(super) fn chart(counts: &[Count]) -> Option<Chart> {
    counts.first()?;
    let (mut marks, mut dots, mut legend) = (Vec::new(), Vec::new(), Vec::new());
    for (index, study) in counts.chunk_by(|a, b| a.formula == b.formula).enumerate() {
        let (style, mut line) = (Style::other(index), Vec::new());
        for (profiles, counts) in grouped(study, |count| count.profiles) {
            let Spread { mean, sd, .. } =
                Spread::of(counts.iter().map(|count| count.formulas as f64))?;
            let (x, sd) = (profiles as f64, sd.unwrap_or(0.0));
            line.push((x, mean));
            marks.push((Mark::Whisker(x, [(mean - sd).max(1.0), mean + sd]), style));
            dots.push((Mark::Dot((x, mean)), style));
        }
        marks.push((Mark::Line(line), style));
        legend.push((Key::LineAndDot, style, study[0].formula.clone()));
    }
    marks.append(&mut dots);
    legend.push(meaning(Key::Whisker, "± sd over the seeds"));
    Some(Chart {
        name: "formulas".to_owned(),
        title: "Formulas that fit the profiles of one node".to_owned(),
        caption:
            "The rows of each formula's truth table are revealed in a random order. Points are \
            means over the seeds, and error bars their standard deviation."
                .to_owned(),
        x: Axis::new("Profiles (truth-table rows)", Scale::FromZero),
        y: Axis::new("Formulas", Scale::Log),
        slots: 1,
        panels: Panel::untitled(marks),
        legend,
    })
}
