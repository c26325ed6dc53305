//! What one network says of each row of a table of conditions.

use super::outcomes::{Conditions, Observer, Precision};
use crate::inference::{Clamps, Entry, How, Stability, StateId, States};
use crate::network::NodeId;
use crate::network::reach::Reacher;
use crate::network::state::State;
use crate::network::truth_table::input_word;
use crate::network::wiring::Wiring;
use crate::support::random::Stream;

/// The blanks of a first state whose every filling-in has a lane.
const ENUMERATED_BLANKS: usize = 6;

/// 64 states that a named one may be: for each node, those in which it is on.
type Cloud = Vec<u64>;

#[derive(Default)]
pub(super) struct Forecast {
    /// The measurements to expect, where they do not follow from `on` alone.
    pub(super) levels: Vec<Vec<f64>>,
    /// For each entry and node. Empty for a `never` row, which describes no outcome.
    pub(super) on: Vec<Vec<f32>>,
    pub(super) is_exact: bool,
    /// The entries under which the network has no stable state.
    pub(super) unstable: Vec<usize>,
}

/// The entries that follow another state, each after one that gives it its start. A cycle with no
/// start begins at the measured values of one of its states.
pub(super) fn followers(states: &States) -> Vec<(usize, StateId, How)> {
    let mut is_known = vec![false; states.names.len()];
    let mut waiting = Vec::new();
    for (at, entry) in states.entries.iter().enumerate() {
        match entry.after {
            None => is_known[entry.state] = true,
            Some((_, How::Never)) => {}
            Some((from, how)) => waiting.push((at, from, how)),
        }
    }
    let mut order = Vec::new();
    while let Some(&(_, first, _)) = waiting.first() {
        let before = order.len();
        waiting.retain(|&(at, from, how)| {
            let is_ready = is_known[from];
            if is_ready {
                order.push((at, from, how));
                is_known[states.entries[at].state] = true;
            }
            !is_ready
        });
        is_known[first] |= order.len() == before;
    }
    order
}

struct Forecaster<'a> {
    observer: Observer<'a>,
    states: &'a States,
    rng: &'a mut Stream,
    forecast: Forecast,
}

pub(super) fn forecast(
    wiring: &Wiring,
    states: &States,
    order: &[(usize, StateId, How)],
    rng: &mut Stream,
) -> Forecast {
    let forecast = Forecast {
        on: vec![Vec::new(); states.entries.len()],
        is_exact: true,
        ..Forecast::default()
    };
    let mut forecaster =
        Forecaster { observer: Observer::new(wiring, Precision::Full), states, rng, forecast };
    forecaster.first_states();
    let mut clouds: Vec<Option<Cloud>> = vec![None; states.names.len()];
    for &(at, from, how) in order {
        let start = clouds[from].get_or_insert_with(|| forecaster.start(from)).clone();
        let end = forecaster.follow(at, start, how);
        let state = states.entries[at].state;
        if !states.entries.iter().any(|entry| entry.state == state && entry.after.is_none()) {
            clouds[state].get_or_insert(end);
        }
    }
    forecaster.forecast
}

fn set(cloud: &mut Cloud, clamps: &Clamps) {
    for &(node, value) in clamps {
        cloud[node] = u64::MAX * u64::from(value);
    }
}

fn fractions(cloud: &Cloud) -> Vec<f32> {
    cloud.iter().map(|lanes| lanes.count_ones() as f32 / 64.0).collect()
}

impl Forecaster<'_> {
    fn nodes(&self) -> usize {
        self.observer.wiring.len()
    }

    /// The entries that follow no other.
    fn first_states(&mut self) {
        let firsts =
            self.states.entries.iter().enumerate().filter(|(_, entry)| entry.after.is_none());
        let (given, settled): (Vec<_>, Vec<_>) =
            firsts.partition(|(_, entry)| entry.stability == Stability::Any);
        let clamps: Vec<Clamps> = settled.iter().map(|(_, entry)| entry.clamps.clone()).collect();
        for ((at, _), outcome) in settled.into_iter().zip(self.observer.under(&clamps, self.rng)) {
            self.forecast.is_exact &= outcome.is_exact;
            self.forecast.unstable.extend((!outcome.is_stable).then_some(at));
            self.forecast.on[at] = outcome.on;
        }
        for (at, entry) in given {
            let known = self.known(entry.state).into_iter();
            self.forecast.on[at] = known.map(|value| value.map_or(0.5, f32::from)).collect();
        }
    }

    fn entries_of(&self, state: StateId) -> impl Iterator<Item = &Entry> {
        self.states.entries.iter().filter(move |entry| entry.state == state)
    }

    /// What the table says of a state's values.
    fn known(&self, state: StateId) -> Vec<Option<bool>> {
        let mut known = vec![None; self.nodes()];
        for entry in self.entries_of(state) {
            let measured = entry
                .levels
                .iter()
                .filter(|(_, level)| *level != 0.5)
                .map(|&(node, level)| (node, level > 0.5));
            let clamps = if entry.is_never() { &[][..] } else { &entry.clamps };
            for (node, value) in measured.chain(clamps.iter().copied()) {
                known[node] = Some(value);
            }
        }
        known
    }

    /// A state from which others follow: as given, and filled in as stable states are if it is one.
    fn start(&mut self, state: StateId) -> Cloud {
        let known = self.known(state);
        let stable = self.entries_of(state).find(|entry| entry.stability != Stability::Any);
        let (clamps, mut blanks) = (stable.map(|entry| entry.clamps.clone()), 0);
        let mut cloud = Cloud::new();
        for value in &known {
            blanks += usize::from(value.is_none());
            cloud.push(match value {
                Some(value) => u64::MAX * u64::from(*value),
                None if blanks <= ENUMERATED_BLANKS => input_word(blanks - 1, 0),
                None => self.rng.word(),
            });
        }
        let (Some(clamps), 1..) = (clamps, blanks) else {
            self.forecast.is_exact &= blanks <= ENUMERATED_BLANKS;
            return cloud;
        };
        let mut conditions = Conditions::new(self.nodes(), &vec![clamps; 64]);
        conditions.on = cloud;
        conditions.fixed =
            known.iter().map(|value| u64::MAX * u64::from(value.is_some())).collect();
        let outcomes = self.observer.outcomes(&conditions, self.rng);
        self.forecast.is_exact &= outcomes.iter().all(|outcome| outcome.state == outcomes[0].state);
        self.cloud_of(&outcomes)
    }

    fn cloud_of(&self, outcomes: &[super::Outcome]) -> Cloud {
        State::in_lanes(self.nodes(), outcomes.iter().map(|outcome| &outcome.state))
    }

    /// Forecasts one entry, and returns where later ones start.
    fn follow(&mut self, at: usize, mut cloud: Cloud, how: How) -> Cloud {
        let (entry, wiring) = (&self.states.entries[at], self.observer.wiring);
        set(&mut cloud, &entry.clamps);
        if let How::Steps(steps) = how {
            let mut scratch = Vec::new();
            for _ in 0..steps {
                cloud = NodeId::all(wiring.len())
                    .map(|node| wiring.output(node, &cloud, &mut scratch))
                    .collect();
                set(&mut cloud, &entry.clamps);
            }
            self.forecast.on[at] = fractions(&cloud);
            return cloud;
        }
        // The attractors that can be reached are those in the smallest trap space around the start.
        let (mut conditions, mut reacher) =
            (Conditions::new(wiring.len(), &vec![entry.clamps.clone(); 64]), Reacher::default());
        reacher.close(wiring, &cloud, &conditions.clamped);
        conditions.fixed = reacher.freed.iter().map(|freed| !freed).collect();
        conditions.on.clone_from(&cloud);
        let outcomes = self.observer.outcomes(&conditions, self.rng);
        self.forecast.is_exact &= outcomes.iter().all(|outcome| outcome.is_exact);
        self.forecast
            .unstable
            .extend(outcomes.iter().any(|outcome| !outcome.is_stable).then_some(at));
        self.forecast.on[at] = NodeId::all(wiring.len())
            .map(|node| outcomes.iter().map(|outcome| outcome.on[node]).sum::<f32>() / 64.0)
            .collect();
        self.cloud_of(&outcomes)
    }
}
