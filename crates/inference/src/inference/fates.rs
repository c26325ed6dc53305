//! Finds the series and the clusters of cells that come to rest in different states under the same clamps.

use std::collections::BTreeMap;

use super::single_cells::spread;
use super::{Clamps, Entry, StateId, States};
use crate::network::dosing::Dosing;
use crate::network::state::PartialState;
use crate::network::{ByNode, NodeId};
use crate::support::average::mean;

/// Two courses end differently if a node differs by so many standard errors, among up to so many nodes.
const STANDARD_ERRORS: f64 = 6.0;
const FEW_NODES: f64 = 20.0;
/// It must also differ by this fraction of its range: in bulk, and in groups of single cells.
const BULK_GAP: f64 = 0.5;
const CELL_GAP: f64 = 0.25;
/// A fate's level in this part of its node's range counts as neither off nor on.
const UNDECIDED: std::ops::Range<f32> = 0.35..0.65;
/// A shorter series in bulk shows too little of its noise.
const FEWEST_TIMES: usize = 3;

/// Series or clusters that end alike, under the same clamps.
#[derive(Clone, Debug)]
pub struct Fate {
    /// The last state of the first of them.
    pub state: StateId,
    pub clamps: Clamps,
    /// Its cells, or in bulk its series.
    pub(crate) size: usize,
    /// Its measured levels at first and in the end, from 0 to 1 within each node's range.
    pub(crate) start: Vec<Option<f32>>,
    pub end: Vec<Option<f32>>,
    /// False for series that only start elsewhere than others that end as they do.
    pub(crate) is_distinct: bool,
}

impl Fate {
    /// The nodes that are clearly off or on in the end.
    pub fn signature(&self) -> PartialState {
        let call = |(node, level): (NodeId, &Option<f32>)| {
            level.filter(|level| !UNDECIDED.contains(level)).map(|level| (node, level > 0.5))
        };
        PartialState::new(self.end.len(), self.end.iter().by_node().filter_map(call))
    }
}

/// A series from its first state to its last, or one cluster.
struct Course<'a> {
    states: Vec<StateId>,
    last: &'a Entry,
    /// For each state and node, the mean of what was measured.
    levels: Vec<Vec<Option<f64>>>,
    /// For each state.
    times: Vec<Option<f64>>,
    /// Its cells, or 1 in bulk.
    size: usize,
}

impl Course<'_> {
    /// The states up to that time, or all.
    fn until(&self, time: Option<f64>) -> &[Vec<Option<f64>>] {
        let is_reached = |at: &&Option<f64>| at.zip(time).is_none_or(|(at, time)| at <= time);
        &self.levels[..self.times.iter().take_while(is_reached).count()]
    }
}

/// The mean over the last third of some states.
fn end(levels: &[Vec<Option<f64>>], node: NodeId) -> Option<f64> {
    mean(levels.iter().rev().take((levels.len() / 3).max(1)).filter_map(|row| row[node]))
}

/// What courses must have in common to be compared: the conditions of their first and last states, and
/// whether they are series.
type Design<'a> = ([(&'a Clamps, &'a Dosing); 2], bool);

fn courses(states: &States, nodes: usize) -> BTreeMap<Design<'_>, Vec<Course<'_>>> {
    let mut entries: Vec<Vec<&Entry>> = vec![Vec::new(); states.names.len()];
    let (mut earlier, mut is_last) = (vec![None; entries.len()], vec![true; entries.len()]);
    for entry in states.entries.iter().filter(|entry| !entry.is_never()) {
        entries[entry.state].push(entry);
        if let Some((from, _)) = entry.after {
            earlier[entry.state].get_or_insert(from);
            is_last[from] = false;
        }
    }
    let levels = |&state: &StateId| {
        let mut sums = vec![(0.0, 0.0); nodes];
        for &(node, level) in entries[state].iter().flat_map(|entry| &entry.levels) {
            sums[node] = (sums[node].0 + level, sums[node].1 + 1.0);
        }
        sums.into_iter().map(|(sum, count)| (count > 0.0).then(|| sum / count)).collect()
    };
    let mut courses: BTreeMap<Design, Vec<Course>> = BTreeMap::new();
    for &last in entries.iter().filter_map(|all| all.first()).filter(|entry| is_last[entry.state]) {
        let mut path: Vec<StateId> =
            std::iter::successors(Some(last.state), |&state| earlier[state])
                .take(entries.len())
                .collect();
        path.reverse();
        let Some(first) = entries[path[0]].first() else { continue };
        let design = ([first.condition(), last.condition()], path.len() > 1);
        let is_cluster = last.cells.as_ref().is_some_and(|group| group.is_cluster);
        if path.len() == 1 && !is_cluster {
            continue;
        }
        let all = || path.iter().flat_map(|&state| &entries[state]);
        let course = Course {
            last,
            levels: path.iter().map(levels).collect(),
            times: path
                .iter()
                .map(|&state| entries[state].first().and_then(|entry| entry.time))
                .collect(),
            size: all().filter_map(|entry| Some(entry.cells.as_ref()?.size)).sum::<usize>().max(1),
            states: path,
        };
        courses.entry(design).or_default().push(course);
    }
    courses
}

/// For each node, the noise that would make its series as rough as they are. A true bend or a true slope
/// also looks like noise, so it is the less of what the bends and the last steps say. None is taken to be
/// less noisy for its range than the median node, since a few values can be smooth by chance.
fn roughness<'a>(
    courses: impl Iterator<Item = &'a Course<'a>> + Clone,
    ranges: &[f64],
) -> Vec<f64> {
    let of_node = |(node, range): (NodeId, &f64)| {
        let triples = courses.clone().flat_map(|course| course.levels.windows(3));
        let bends =
            triples.filter_map(|rows| Some(rows[0][node]? - 2.0 * rows[1][node]? + rows[2][node]?));
        let ends = courses.clone().filter_map(|course| course.levels.last_chunk::<2>());
        let steps = ends.filter_map(|[before, last]| Some(last[node]? - before[node]?));
        let by_steps = mean(steps.map(|step| step * step / 2.0)).unwrap_or(f64::INFINITY);
        Some(mean(bends.map(|bend| bend * bend / 6.0))?.min(by_steps).sqrt() / range)
    };
    let relative: Vec<Option<f64>> = ranges.iter().by_node().map(of_node).collect();
    let mut sorted: Vec<f64> = relative.iter().flatten().copied().collect();
    sorted.sort_by(f64::total_cmp);
    let median = sorted.get(sorted.len() / 2).copied().unwrap_or(1.0);
    relative
        .iter()
        .zip(ranges)
        .map(|(noise, range)| noise.unwrap_or(1.0).max(median) * range)
        .collect()
}

/// Each course joins the first class from whose first course it does not differ.
fn classes<'c, 'a>(
    courses: impl Iterator<Item = &'c Course<'a>>,
    differ: impl Fn(&Course, &Course) -> bool,
) -> Vec<Vec<&'c Course<'a>>> {
    let mut classes: Vec<Vec<&Course>> = Vec::new();
    for course in courses {
        match classes.iter_mut().find(|class| !differ(class[0], course)) {
            Some(class) => class.push(course),
            None => classes.push(vec![course]),
        }
    }
    classes
}

/// Gives each entry of a series or a cluster its fate, if any two under the same clamps start or end
/// differently.
/// Those with the fewest clamps come first.
pub(super) fn assign(states: &mut States, nodes: usize) -> Vec<Fate> {
    let courses = courses(states, nodes);
    if courses.values().all(|alike| alike.len() < 2) {
        return Vec::new();
    }
    let extents = states.extents(nodes);
    let ranges = states.ranges(nodes);
    let (noise, deviations) =
        (roughness(courses.values().flatten(), &ranges), spread::deviations(states, nodes));
    // Among many nodes, some will differ by chance.
    let errors = STANDARD_ERRORS * (libm::log(nodes as f64) / libm::log(FEW_NODES)).max(1.0).sqrt();
    let differ = |a: &Course, b: &Course| {
        let sizes =
            [a, b].map(|course| course.last.cells.as_ref().map_or(0.0, |group| group.size as f64));
        // A single cell shows no spread.
        let are_cells = sizes.iter().all(|&size| size > 1.0);
        let common_time =
            a.last.time.zip(b.last.time).filter(|_| !are_cells).map(|(a, b)| a.min(b));
        let [a, b] = [a, b].map(|course| course.until(common_time));
        let least_gap = |node: NodeId| {
            if !are_cells {
                return (errors * noise[node]).max(BULK_GAP * ranges[node]);
            }
            let error = deviations[node] * (1.0 / sizes[0] + 1.0 / sizes[1]).sqrt();
            (errors * error).max(CELL_GAP * ranges[node]).max(deviations[node] / 2.0)
        };
        let differs = |node| {
            end(a, node).zip(end(b, node)).is_some_and(|(a, b)| (a - b).abs() > least_gap(node))
        };
        (are_cells || a.len().min(b.len()) >= FEWEST_TIMES) && NodeId::all(nodes).any(differs)
    };
    let start_apart = |a: &Course, b: &Course| {
        let differs = |node: NodeId| {
            let least_gap = (errors * noise[node]).max(CELL_GAP * ranges[node]);
            a.levels[0][node].zip(b.levels[0][node]).is_some_and(|(a, b)| (a - b).abs() > least_gap)
        };
        a.last.cells.is_none() && NodeId::all(nodes).any(differs)
    };
    let endings: Vec<_> =
        courses.values().flat_map(|alike| classes(alike.iter(), differ)).collect();
    let mut by_start = Vec::new();
    for ending in &endings {
        for (at, class) in classes(ending.iter().copied(), start_apart).into_iter().enumerate() {
            by_start.push((class, at == 0 && endings.len() > courses.len()));
        }
    }
    if by_start.len() == courses.len() {
        return Vec::new();
    }
    by_start.sort_by_key(|(class, _)| (class[0].last.clamps.len(), class[0].last.state));
    let (mut fates, mut of_state) = (Vec::new(), vec![None; states.names.len()]);
    for (number, (class, is_distinct)) in (0..).zip(&by_start) {
        let scaled = |level: &dyn Fn(&Course, NodeId) -> Option<f64>| {
            let of_node = |node: NodeId| {
                let ([low, high], level) =
                    (extents[node], mean(class.iter().filter_map(|course| level(course, node)))?);
                (low < high).then(|| ((level - low) / (high - low)) as f32)
            };
            NodeId::all(nodes).map(of_node).collect()
        };
        fates.push(Fate {
            state: class[0].last.state,
            clamps: class[0].last.clamps.clone(),
            size: class.iter().map(|course| course.size).sum(),
            start: scaled(&|course, node| course.levels[0][node]),
            end: scaled(&|course, node| end(&course.levels, node)),
            is_distinct: *is_distinct,
        });
        for &state in class.iter().flat_map(|course| &course.states) {
            of_state[state].get_or_insert(number);
        }
    }
    for entry in &mut states.entries {
        entry.fate = of_state[entry.state];
    }
    fates
}
