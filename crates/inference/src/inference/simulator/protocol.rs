//! Lays out the conditions of a table in lanes: settled populations first, then each step of the series.
//! Rows that have had the same treatment share a lane, and so are worked out once.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::inference::{Clamps, Entry, How, InferError, Stability, States};
use crate::network::NodeId;
use crate::network::dosing::Dosing;
use crate::support::limits;

/// Lanes are worked on in blocks of so many.
pub(crate) const LANES: usize = 8;
/// A course has at least so many steps, so that feedback can act between few times.
const FEWEST_STEPS: usize = 12;
/// The most times that a clock for the graded model tells apart by rank.
const MOST_TIMES: usize = 33;
/// What a stable state that follows another gets to settle.
const SETTLING_STEPS: usize = 48;

/// How the series of the data began, and how their times count.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Clock {
    /// Sorted. Experimenters sample densely where things change fast, so times count by rank.
    times: Vec<f64>,
    steps_per_interval: usize,
    /// The clamps of the population before any treatment: stimuli are off.
    pub(crate) untreated: Clamps,
    /// If no treatment drives any series, they begin at fractions that are learnt.
    is_driven: bool,
}

impl Clock {
    /// `None` if there is no series. `is_source` tells the nodes that nothing else regulates.
    pub(crate) fn of(states: &States, is_source: impl Fn(NodeId) -> bool) -> Option<Self> {
        let is_later = |entry: &&Entry| match entry.after {
            Some((_, how)) => how != How::Never,
            None => entry.time.is_some_and(|time| time > 0.0),
        };
        let later: Vec<&Entry> = states.entries.iter().filter(is_later).collect();
        later.first()?;
        // For each node, the rows that clamp it off and on.
        let mut counts: BTreeMap<NodeId, [usize; 2]> = BTreeMap::new();
        for &(node, value) in later.iter().flat_map(|entry| &entry.clamps) {
            counts.entry(node).or_default()[usize::from(value)] += 1;
        }
        let mut untreated = Clamps::new();
        for (node, [off, on]) in counts {
            let is_stimulus = on > 0 && (is_source(node) || off > 0 && off + on == later.len());
            if is_stimulus || is_source(node) && off == later.len() {
                untreated.push((node, false));
            }
        }
        let is_driven = later.iter().any(|entry| {
            entry.clamps.iter().any(|clamp| !untreated.contains(clamp))
                || entry.dosing != Dosing::default()
        });
        let mut times: Vec<f64> = states.entries.iter().filter_map(|entry| entry.time).collect();
        // Samples from before time 0 are baselines, and the treatment has not begun.
        if is_driven && times.iter().any(|&time| time > 0.0) {
            times.retain(|&time| time > 0.0);
        }
        if is_driven && !times.is_empty() {
            times.push(0.0);
        }
        times.sort_by(f64::total_cmp);
        times.dedup();
        let intervals = if times.len() > 1 { times.len() - 1 } else { FEWEST_STEPS / 2 };
        Some(Self {
            times,
            steps_per_interval: FEWEST_STEPS.div_ceil(intervals),
            untreated,
            is_driven,
        })
    }

    /// The same, with a step for each unit of time.
    pub(crate) fn in_steps(self) -> Self {
        Self { times: vec![0.0, 1.0], steps_per_interval: 1, ..self }
    }

    /// The same for the graded model, with at least two steps from each time to the next.
    pub(crate) fn finer(mut self) -> Self {
        let last = self.times.len().saturating_sub(1);
        if last >= MOST_TIMES {
            self.times =
                (0..MOST_TIMES).map(|at| self.times[at * last / (MOST_TIMES - 1)]).collect();
        }
        Self { steps_per_interval: self.steps_per_interval.max(2), ..self }
    }

    /// The length of each step up to the last time, over the median. Empty if there are no times.
    pub(crate) fn durations(&self) -> Vec<f32> {
        let intervals: Vec<f64> = self.times.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let mut sorted = intervals.clone();
        sorted.sort_by(f64::total_cmp);
        let steps = |interval: f64| {
            let duration = (interval / sorted[sorted.len() / 2]).clamp(1e-6, 1e6) as f32;
            std::iter::repeat_n(duration, self.steps_per_interval)
        };
        intervals.into_iter().flat_map(steps).collect()
    }

    /// Where a step lies among the times, from 0 to the last.
    pub(crate) fn rank(&self, step: usize) -> f32 {
        let last = if self.times.len() > 1 { self.times.len() - 1 } else { FEWEST_STEPS / 2 };
        (step as f32 / self.steps_per_interval as f32).min(last as f32)
    }

    pub(crate) fn is_whole(&self, nodes: usize) -> bool {
        self.times.is_sorted_by(|a, b| a < b)
            && (1..=FEWEST_STEPS).contains(&self.steps_per_interval)
            && self.untreated.iter().all(|clamp| clamp.0.index() < nodes)
    }

    /// The steps from the first time to this one, which may lie between two of them or past the last.
    fn step_at(&self, time: f64) -> usize {
        let rank = if self.times.len() < 2 {
            time
        } else {
            let next =
                self.times.partition_point(|&known| known < time).clamp(1, self.times.len() - 1);
            let [from, to] = [self.times[next - 1], self.times[next]];
            (next - 1) as f64 + (time - from) / (to - from)
        };
        let most = (self.times.len() * self.steps_per_interval).max(limits::STEPS);
        ((rank * self.steps_per_interval as f64).round() as usize).min(most)
    }

    /// The steps by which `entry` follows `earlier`.
    fn steps(&self, earlier: &Entry, entry: &Entry) -> usize {
        match (earlier.time, entry.time, entry.after) {
            (Some(_), Some(to), _) if to <= 0.0 && self.times.first() == Some(&0.0) => 0,
            (Some(from), Some(to), _) => self.step_at(to).saturating_sub(self.step_at(from)).max(1),
            (_, _, Some((_, How::Steps(steps)))) => steps * self.steps_per_interval,
            _ if entry.stability != Stability::Any => SETTLING_STEPS,
            _ => self.steps_per_interval,
        }
    }

    /// The untreated population, but for these clamps.
    pub(crate) fn untreated_under(&self, clamps: &Clamps) -> Clamps {
        let all: BTreeMap<NodeId, bool> = self.untreated.iter().chain(clamps).copied().collect();
        all.into_iter().collect()
    }
}

/// A population at one moment, known by what was done to it.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Moment {
    before: Option<usize>,
    pub(crate) clamps: Clamps,
    pub(crate) dosing: Dosing,
    /// It begins a series that nothing drives, or one that has a fate of its own.
    pub(crate) is_free: bool,
    pub(crate) fate: Option<u32>,
}

/// A step of one of a protocol's tracks.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    pub(crate) track: usize,
    pub(crate) step: usize,
}

#[derive(Default)]
struct History {
    moments: Vec<Moment>,
    depths: Vec<usize>,
    known: FxHashMap<Moment, usize>,
}

impl History {
    fn add(&mut self, moment: Moment) -> usize {
        *self.known.entry(moment).or_insert_with_key(|moment| {
            self.depths.push(moment.before.map_or(0, |before| self.depths[before] + 1));
            self.moments.push(moment.clone());
            self.moments.len() - 1
        })
    }

    fn later(&mut self, mut moment: usize, steps: usize, entry: &Entry, clock: &Clock) -> usize {
        let (clamps, dosing) = (clock.untreated_under(&entry.clamps), entry.dosing.clone());
        let treated = Moment { clamps, dosing, fate: entry.fate, ..Moment::default() };
        for _ in 0..steps {
            moment = self.add(Moment { before: Some(moment), ..treated.clone() });
        }
        moment
    }

    /// The moment of a state that follows no other. `followers` are the entries that follow it.
    fn first(&mut self, entry: &Entry, followers: &[&Entry], clock: Option<&Clock>) -> usize {
        let settled =
            |clamps, dosing| Moment { clamps, dosing, fate: entry.fate, ..Moment::default() };
        let is_in_series = entry.time.is_some() || !followers.is_empty();
        let (Some(clock), true) = (clock, is_in_series) else {
            return self.add(settled(entry.clamps.clone(), entry.dosing.clone()));
        };
        let steps = entry.time.map_or(0, |time| clock.step_at(time));
        // Clamps that the later rows have too were set when the series began.
        let has_own_clamps = entry.stability != Stability::Any
            || followers.iter().any(|later| later.condition() != entry.condition());
        let start = if steps == 0 && has_own_clamps {
            settled(clock.untreated_under(&entry.clamps), entry.dosing.clone())
        } else {
            settled(clock.untreated.clone(), Dosing::default())
        };
        let is_free =
            (!clock.is_driven || entry.fate.is_some()) && entry.stability == Stability::Any;
        let start = self.add(Moment { is_free, ..start });
        self.later(start, steps, entry, clock)
    }

    /// The moment of each state.
    fn of_states(&mut self, states: &States, clock: Option<&Clock>) -> Vec<Option<usize>> {
        let mut defining: Vec<Option<&Entry>> = vec![None; states.names.len()];
        for entry in states.entries.iter().filter(|entry| !entry.is_never()) {
            if defining[entry.state]
                .is_none_or(|earlier| earlier.after.is_none() && entry.after.is_some())
            {
                defining[entry.state] = Some(entry);
            }
        }
        let mut followers: Vec<Vec<&Entry>> = vec![Vec::new(); states.names.len()];
        for entry in defining.iter().flatten() {
            if let Some((from, _)) = entry.after {
                followers[from].push(entry);
            }
        }
        // A cycle has no first state, and begins at the first that is listed.
        let mut firsts: Vec<&Entry> = defining.iter().flatten().copied().collect();
        firsts.sort_by_key(|entry| entry.after.is_some());
        let mut moments: Vec<Option<usize>> = vec![None; states.names.len()];
        for first in firsts {
            if moments[first.state].is_some() {
                continue;
            }
            let moment = self.first(first, &followers[first.state], clock);
            moments[first.state] = Some(moment);
            let (Some(clock), mut pending) = (clock, vec![(first, moment)]) else { continue };
            while let Some((earlier, moment)) = pending.pop() {
                for &entry in &followers[earlier.state] {
                    if moments[entry.state].is_none() {
                        let next = self.later(moment, clock.steps(earlier, entry), entry, clock);
                        moments[entry.state] = Some(next);
                        pending.push((entry, next));
                    }
                }
            }
        }
        moments
    }
}

#[derive(Default)]
pub(crate) struct Protocol {
    pub(super) nodes: usize,
    /// In blocks: the settled populations, of which the first begin the series, and each step.
    pub(super) settled: usize,
    pub(super) width: usize,
    pub(super) steps: usize,
    /// The lanes that begin at learnt fractions.
    pub(super) free_starts: Vec<usize>,
    /// For each node, the lanes in which it is clamped.
    pub(super) clamps: Vec<Vec<(usize, bool)>>,
    /// `None` for a `never` row, which describes no population.
    pub(crate) entry_lanes: Vec<Option<usize>>,
    pub(crate) entry_places: Vec<Option<Place>>,
    pub(crate) moments: Vec<Moment>,
    /// Each series as its moment at each step, and then each steady state as one moment.
    pub(crate) tracks: Vec<Vec<usize>>,
}

impl Protocol {
    pub(crate) fn new(
        states: &States,
        nodes: usize,
        clock: Option<&Clock>,
    ) -> Result<Self, InferError> {
        let mut history = History::default();
        let state_moments = history.of_states(states, clock);
        let History { moments, depths, .. } = history;
        let mut is_last = vec![true; moments.len()];
        for before in moments.iter().filter_map(|moment| moment.before) {
            is_last[before] = false;
        }
        let (ends, alone): (Vec<usize>, Vec<usize>) =
            (0..moments.len()).filter(|&at| is_last[at]).partition(|&at| depths[at] > 0);
        let mut protocol = Self {
            nodes,
            settled: (ends.len() + alone.len()).div_ceil(LANES).max(1),
            width: ends.len().div_ceil(LANES),
            steps: depths.iter().copied().max().unwrap_or(0),
            clamps: vec![Vec::new(); nodes],
            ..Self::default()
        };
        InferError::check_values(protocol.lanes(), nodes)?;
        let mut lanes = vec![None; moments.len()];
        for (track, &end) in ends.iter().chain(&alone).enumerate() {
            let mut steps: Vec<usize> =
                std::iter::successors(Some(end), |&at| moments[at].before).collect();
            steps.reverse();
            for &at in &steps {
                let lane = match depths[at] {
                    0 => track,
                    depth => LANES * (protocol.settled + (depth - 1) * protocol.width) + track,
                };
                lanes[at].get_or_insert((lane, Place { track, step: depths[at] }));
                protocol.free_starts.extend(moments[at].is_free.then_some(lane));
                for &(node, value) in &moments[at].clamps {
                    protocol.clamps[node].push((lane, value));
                }
            }
            protocol.tracks.push(steps);
        }
        for entry in &states.entries {
            let moment = if entry.is_never() { None } else { state_moments[entry.state] };
            let (lane, place) = moment.and_then(|at| lanes[at]).unzip();
            protocol.entry_lanes.push(lane);
            protocol.entry_places.push(place);
        }
        Ok(Self { moments, ..protocol })
    }

    pub(super) fn blocks(&self) -> usize {
        self.settled + self.steps * self.width
    }

    pub(crate) fn lanes(&self) -> usize {
        LANES * self.blocks()
    }

    pub(crate) fn has_series(&self) -> bool {
        self.steps > 0
    }

    pub(crate) fn has_free_starts(&self) -> bool {
        !self.free_starts.is_empty()
    }

    /// The step of its series at which a lane stands; 0 for a settled population.
    pub(crate) fn step_of(&self, lane: usize) -> usize {
        (lane / LANES).checked_sub(self.settled).map_or(0, |block| 1 + block / self.width)
    }

    /// The block that holds the step before this one's.
    pub(super) fn before(&self, block: usize) -> usize {
        if block < self.settled + self.width { block - self.settled } else { block - self.width }
    }
}
