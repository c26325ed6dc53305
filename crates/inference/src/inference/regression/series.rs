//! Time series in bulk, as observations for the regression.

use super::{Link, Matrix, Observations};
use crate::inference::{Entry, How, States};

/// The entries, each after the one that it follows, with their links. A replicate follows the
/// one before it in no time.
fn ordered(states: &States) -> (Vec<&Entry>, Vec<Link>) {
    let mut of_state: Vec<Vec<&Entry>> = vec![Vec::new(); states.names.len()];
    let (mut followers, mut pending) = (vec![Vec::new(); of_state.len()], Vec::new());
    for entry in states.entries.iter().filter(|entry| !entry.is_never()) {
        match entry.after {
            _ if !of_state[entry.state].is_empty() => {}
            Some((from, _)) => followers[from].push(entry.state),
            None => pending.push((entry.state, None)),
        }
        of_state[entry.state].push(entry);
    }
    pending.reverse();
    let (mut entries, mut links) = (Vec::<&Entry>::new(), Vec::new());
    while let Some((state, mut last)) = pending.pop() {
        for &entry in &of_state[state] {
            let since = |earlier: &Entry| match (earlier.time.zip(entry.time), entry.after) {
                _ if earlier.state == state => 0.0,
                (Some((from, to)), _) => (to - from).max(0.0) as f32,
                (_, Some((_, How::Steps(steps)))) => steps as f32,
                _ => 1.0,
            };
            links.push(match last {
                Some(last) => Link::After(last, since(entries[last])),
                None if followers[state].is_empty() => Link::Alone,
                None => Link::Start,
            });
            entries.push(entry);
            last = Some(entries.len() - 1).filter(|&at| links[at] != Link::Alone);
        }
        pending.extend(followers[state].iter().map(|&next| (next, last)));
    }
    let mut times: Vec<&mut f32> = Vec::new();
    for link in &mut links {
        if let Link::After(_, time) = link
            && *time > 0.0
        {
            times.push(time);
        }
    }
    times.sort_by(|a, b| a.total_cmp(b));
    let usual = times.get(times.len() / 2).map_or(1.0, |time| **time);
    times.into_iter().for_each(|time| *time = (*time / usual).min(1e3));
    (entries, links)
}

/// `None` if no sample follows another.
pub(in crate::inference) fn observations(states: &States, nodes: usize) -> Option<Observations> {
    let (entries, links) = ordered(states);
    if !links.contains(&Link::Start) {
        return None;
    }
    let (extents, mut genes) = (states.extents(nodes), states.measured_nodes(nodes));
    genes.retain(|&node| extents[node][0] < extents[node][1]);
    let mut targets: Matrix = vec![vec![f32::NAN; entries.len()]; genes.len()];
    for (at, entry) in entries.iter().enumerate() {
        for &(node, level) in &entry.levels {
            if let Ok(gene) = genes.binary_search(&node) {
                let [least, most] = extents[node];
                targets[gene][at] = ((level - least.min(0.0)) / (most - least)) as f32;
            }
        }
    }
    let (mut regulators, mut weights) = (Matrix::new(), Matrix::new());
    for (&node, levels) in genes.iter().zip(&targets) {
        let highest = levels.iter().copied().fold(0.0, f32::max);
        let (mut seen, mut counted) = (Vec::<f32>::new(), Vec::new());
        for ((entry, link), &level) in entries.iter().zip(&links).zip(levels) {
            // A regulator's effect saturates, which its square root comes near to.
            seen.push(match (entry.clamp_on(node), link) {
                (Some(value), _) => (highest * f32::from(value)).sqrt(),
                (None, &Link::After(from, _)) if level.is_nan() => seen[from],
                _ => level.sqrt(),
            });
            counted.push(f32::from(!level.is_nan() && entry.clamp_on(node).is_none()));
        }
        regulators.push(seen);
        weights.push(counted);
    }
    let depths = vec![0.0; links.len()];
    Some(Observations {
        nodes: genes,
        regulators: vec![regulators],
        targets,
        odds: Matrix::new(),
        weights,
        depths,
        links,
    })
}
