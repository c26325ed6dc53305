//! Checks that the rows which are merged into one state are alike enough to be replicates.

use std::collections::BTreeMap;

use crate::formats::states::{Sample, StateTable};

/// Replicates are suspect if their mean squared difference is so many times that of successive states.
const FAR: f64 = 1.25;
const FEWEST_PAIRS: usize = 12;

/// What to tell the user, if they are not.
pub(super) fn warning(table: &StateTable) -> Option<String> {
    let mut extents = vec![[f64::MAX, f64::MIN]; table.nodes.len()];
    let (mut merged, mut successive) = (Vec::new(), Vec::new());
    let (mut firsts, mut last) = (BTreeMap::<&str, &Sample>::new(), None);
    for sample in table.samples.iter().filter(|it| it.is_named && !it.label.is_empty()) {
        for ([least, most], level) in extents.iter_mut().zip(&sample.levels) {
            (*least, *most) = level.map_or((*least, *most), |it| (least.min(it), most.max(it)));
        }
        match firsts.get(sample.label.as_str()) {
            Some(&first) => merged.push([first, sample]),
            None => {
                firsts.insert(&sample.label, sample);
                successive.extend(last.replace(sample).map(|last| [last, sample]));
            }
        }
    }
    let mean_square = |pairs: &[[&Sample; 2]]| {
        let (mut sum, mut count) = (0.0, 0);
        for [a, b] in pairs {
            for ((a, b), [least, most]) in a.levels.iter().zip(&b.levels).zip(&extents) {
                if let (Some(a), Some(b), true) = (a, b, least < most) {
                    (sum, count) = (sum + ((a - b) / (most - least)).powi(2), count + 1);
                }
            }
        }
        (count >= FEWEST_PAIRS).then(|| sum / count as f64)
    };
    let first = merged.first()?[0];
    (!table.is_midas && mean_square(&merged)? > FAR * mean_square(&successive)?).then(|| {
        let remedy = match first.design.time {
            Some(_) => "they are probably of different series; tell those apart by a column `series`, or by blank lines",
            None => "they are probably of different conditions; give each condition a name of its own",
        };
        format!(
            "{}: the rows that are merged as replicates, as in `{}`, differ more than different states do, so {remedy}",
            table.file.display(),
            first.label
        )
    })
}
