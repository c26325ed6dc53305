//! What the states at time 0 of a MIDAS course are. It is decided once rows are held out, so that no
//! held-out value has a say.

use std::collections::{BTreeMap, BTreeSet};

use crate::formats::states::{Sample, StateTable};
use crate::inference::Stability;

fn is_start(sample: &Sample) -> bool {
    sample.design.treatment.is_some()
}

/// Cells are at rest before they are treated. If they were not, hidden nodes that happen to start on
/// could explain any response, with no help from the stimuli.
pub(super) fn put_to_rest(table: &mut StateTable) {
    for sample in table.samples.iter_mut().filter(|sample| is_start(sample)) {
        sample.design.stability = Stability::Stable;
    }
}

/// Conditions share their start. Where they differ there, that would overrule values, so each gets
/// its own.
pub(super) fn part_differing(table: &mut StateTable) {
    let mut sides = BTreeMap::new();
    let mut differing = BTreeSet::new();
    for sample in table.samples.iter().filter(|sample| is_start(sample) && !sample.is_held_out) {
        for (readout, level) in sample.levels.iter().enumerate() {
            let Some(is_on) = level.map(|level| level > 0.5) else { continue };
            if *sides.entry((&sample.label, readout)).or_insert(is_on) != is_on {
                differing.insert(sample.label.clone());
            }
        }
    }
    // For each start that was shared, the starts that take its place.
    let mut parts: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for sample in table.samples.iter_mut().filter(|sample| is_start(sample)) {
        if let (Some(separate_start), true) =
            (&sample.design.own_start, differing.contains(&sample.label))
        {
            let shared = std::mem::replace(&mut sample.label, separate_start.clone());
            parts.entry(shared).or_default().insert(separate_start.clone());
        }
    }
    for design in table.samples.iter_mut().map(|sample| &mut sample.design) {
        let Some((from, _)) = &mut design.after else { continue };
        let Some(parts) = parts.get(from) else { continue };
        // A condition that was not measured at time 0 takes the start without stimuli, or else any.
        let part = design.own_start.as_ref().and_then(|separate_start| parts.get(separate_start));
        if let Some(start) = part.or(parts.get(from)).or(parts.first()) {
            from.clone_from(start);
        }
    }
}
