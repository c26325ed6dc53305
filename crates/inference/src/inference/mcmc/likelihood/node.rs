//! The likelihood of one node's rule while all the others stand, laid out so that a rule is scored
//! with a few word operations.

use std::ops::Range;

use crate::inference::mcmc::rules::formula::{Chunk, Formula};
use crate::inference::mcmc::tuning;
use crate::network::InputId;
use crate::network::circuit::{Lanes, Literal, vectorized};
use crate::network::cube::bits;
use crate::support::random::Stream;

const CHUNK: usize = Chunk::NONE.0.len();

/// What each fault costs, as minus the log of its odds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Costs {
    /// A measured 0 or 1 that is wrong.
    pub(crate) wrong: f64,
    /// A rule that does not hold in some state. The answer has none, but they let a chain move.
    pub(crate) broken: f64,
}

impl Costs {
    pub(crate) const HIGHEST: Self =
        Self { wrong: tuning::MOST_WRONG_COST, broken: tuning::MOST_BROKEN_COST };

    pub(crate) fn at_least(self, other: Self) -> Self {
        Self { wrong: self.wrong.max(other.wrong), broken: self.broken.max(other.broken) }
    }
}

/// A rough likelihood of a truth table, row by row. A row has a bit for each literal that holds.
#[derive(Default)]
pub(crate) struct RowEvidence {
    /// The rows whose output the data all but settle, with that output.
    pub(crate) demanded: Vec<(u32, bool)>,
    /// For every row, about how much more the log likelihood is with it on than off.
    pub(crate) preferences: Vec<f32>,
}

/// A word whose lanes each want one output.
struct Plain {
    wanted: u64,
    lanes: u64,
    is_step: bool,
}

/// A word of states that are stable for every other node, at most one for each condition.
struct Sheet {
    filled: u64,
    /// Where the node is on.
    on: u64,
    /// The likelihood of each lane's measurements.
    weights: [f64; 64],
    /// Where that is at least `tuning::LIKELY_STATE`.
    likely: u64,
}

/// The sheets of up to 64 conditions.
struct Group {
    words: Range<usize>,
    /// Where the node is not clamped.
    ruled: u64,
    /// The lane, if any, that counts the stable states, and how many there must be.
    counting: Option<(usize, usize)>,
    /// How many equal rows each lane stands for.
    copies: [u32; 64],
    /// Of all its states.
    totals: Tallies,
    likelihoods: [f64; 64],
    /// The greatest weight of a state that is not likely.
    unlikely_weight: f64,
    /// The most that any lane's log likelihood could rise, and how much less without a likely state.
    headroom: f32,
    loss: f32,
}

impl Group {
    fn counting_mask(&self) -> u64 {
        self.counting.map_or(0, |(lane, _)| 1 << lane)
    }
}

const LANES_IN_REGISTERS: usize = 16;

/// The total weight and the number of some states, for each lane.
#[derive(Clone, Copy)]
struct Tallies {
    weights: [f64; 64],
    counts: [f64; 64],
}

impl Tallies {
    const EMPTY: Self = Self { weights: [0.0; 64], counts: [0.0; 64] };

    #[inline(always)]
    fn add(&mut self, lanes: u64, weights: &[f64; 64]) {
        for (lane, &weight) in weights.iter().enumerate() {
            let is_in = lanes & 1 << lane != 0;
            self.weights[lane] += if is_in { weight } else { 0.0 };
            self.counts[lane] += if is_in { 1.0 } else { 0.0 };
        }
    }
}

/// The lanes for which `holds`.
#[inline(always)]
fn lanes_where(holds: impl Fn(usize) -> bool) -> u64 {
    (0..64).fold(0, |lanes, lane| lanes | if holds(lane) { 1 << lane } else { 0 })
}

/// A number of states to divide by.
#[inline(always)]
fn divisor(count: f64) -> f64 {
    if count > 1.0 { count } else { 1.0 }
}

/// At most 0.06 below the natural logarithm, and far cheaper.
#[inline(always)]
fn rough_log(value: f64) -> f32 {
    let above_one = value.to_bits() as i64 - 1f64.to_bits() as i64;
    (above_one as f64 * (std::f64::consts::LN_2 / (1u64 << 52) as f64)) as f32
}

#[derive(Default)]
pub(crate) struct NodeLikelihood {
    width: usize,
    /// For each chunk of words, and each literal of a rule input, where that holds.
    literals: Vec<Chunk>,
    /// These words come first.
    plain: Vec<Plain>,
    sheets: Vec<Sheet>,
    groups: Vec<Group>,
    costs: Costs,
    broken_odds: f64,
    outputs: Vec<u64>,
    proposed: Vec<u64>,
    /// For each group, the lanes whose likelihood the proposed rule changes.
    changed: Vec<u64>,
    /// Their new likelihoods, by group and lane.
    changes: Vec<(usize, usize, f64)>,
    scratch: Vec<Chunk>,
}

impl NodeLikelihood {
    pub(crate) fn reset(&mut self, rule_inputs: usize, costs: Costs) {
        (self.width, self.costs, self.broken_odds) =
            (2 * rule_inputs, costs, (-costs.broken).exp());
        self.literals.clear();
        self.plain.clear();
        self.sheets.clear();
        self.groups.clear();
    }

    fn words(&self) -> usize {
        self.plain.len() + self.sheets.len()
    }

    /// `holds` gives the lanes of a rule input's two literals.
    fn add_word(&mut self, holds: impl Fn(InputId) -> [u64; 2]) {
        let word = self.words();
        self.literals.resize((word / CHUNK + 1) * self.width, Chunk::NONE);
        let chunk = &mut self.literals[word / CHUNK * self.width..];
        for rule_input in InputId::all(self.width / 2) {
            for (value, lanes) in [true, false].into_iter().zip(holds(rule_input)) {
                chunk[Literal::new(rule_input, value).index()].0[word % CHUNK] = lanes;
            }
        }
    }

    pub(crate) fn add_plain(
        &mut self,
        holds: impl Fn(InputId) -> [u64; 2],
        wanted: u64,
        lanes: u64,
        is_step: bool,
    ) {
        self.add_word(holds);
        self.plain.push(Plain { wanted, lanes, is_step });
    }

    pub(crate) fn add_group(
        &mut self,
        ruled: u64,
        counting: Option<(usize, usize)>,
        copies: [u32; 64],
    ) {
        self.groups.push(Group {
            words: self.words()..self.words(),
            ruled,
            counting,
            copies,
            totals: Tallies::EMPTY,
            likelihoods: [1.0; 64],
            unlikely_weight: 0.0,
            headroom: 0.0,
            loss: 0.0,
        });
    }

    /// Adds to the last group. No weight may be above 1, and a lane that is not filled must have 0.
    pub(crate) fn add_sheet(
        &mut self,
        is_on: impl Fn(InputId) -> u64,
        filled: u64,
        on: u64,
        weights: &[f64; 64],
    ) {
        self.add_word(|rule_input| {
            let on = is_on(rule_input);
            [on, !on]
        });
        let Some(group) = self.groups.last_mut() else { return };
        let (likely, unlikely_bits) = vectorized(
            #[inline(always)]
            || {
                group.totals.add(filled, weights);
                let is_likely = |weight: f64| weight >= tuning::LIKELY_STATE;
                // Numbers that are not negative are ordered as their bits are.
                let bits = weights
                    .iter()
                    .map(|&weight| if is_likely(weight) { 0 } else { weight.to_bits() });
                (lanes_where(|lane| is_likely(weights[lane])), bits.fold(0, u64::max))
            },
        );
        group.unlikely_weight = group.unlikely_weight.max(f64::from_bits(unlikely_bits));
        group.words.end += 1;
        self.sheets.push(Sheet { filled, on, weights: *weights, likely: likely & filled });
    }

    #[inline(always)]
    fn evaluate(&mut self, rule: &impl Formula) {
        self.proposed.clear();
        for chunk in 0..self.words().div_ceil(CHUNK) {
            let literals = &self.literals[chunk * self.width..][..self.width];
            self.proposed.extend_from_slice(&rule.evaluate(literals, &mut self.scratch).0);
        }
    }

    /// Call it once all words are in.
    pub(crate) fn start(&mut self, rule: &impl Formula) {
        self.evaluate(rule);
        self.outputs.clone_from(&self.proposed);
        for at in 0..self.groups.len() {
            let least = self.groups[at].unlikely_weight + self.broken_odds;
            self.groups[at].loss = (self.broken_odds.ln_1p() - least.ln()) as f32;
            let likelihoods = self.likelihoods(&self.groups[at]);
            for lane in bits(self.lanes(&self.groups[at]) & self.groups[at].ruled) {
                self.set_likelihood(at, lane, likelihoods[lane]);
            }
        }
    }

    fn set_likelihood(&mut self, group: usize, lane: usize, likelihood: f64) {
        let group = &mut self.groups[group];
        group.likelihoods[lane] = likelihood;
        // The margin covers the rounding of the bound.
        let headroom = (self.broken_odds + 1e-3) as f32 - rough_log(likelihood);
        group.headroom = group.headroom.max(headroom * group.copies[lane] as f32);
    }

    fn sheets_of(&self, group: &Group) -> &[Sheet] {
        &self.sheets[group.words.start - self.plain.len()..group.words.end - self.plain.len()]
    }

    fn lanes(&self, group: &Group) -> u64 {
        self.sheets_of(group).first().map_or(0, |sheet| sheet.filled)
    }

    /// Of the states in which the proposed rule holds, and of those in which it is broken.
    #[inline(always)]
    fn tallies(&self, group: &Group) -> [Tallies; 2] {
        let (sheets, outputs) = (self.sheets_of(group), &self.proposed[group.words.clone()]);
        let (mut holding, mut broken) = (Tallies::EMPTY, group.totals);
        // So few lanes at a time stay in registers.
        for first in (0..64).step_by(LANES_IN_REGISTERS) {
            let (mut weights, mut counts) = ([0.0; LANES_IN_REGISTERS], [0.0; LANES_IN_REGISTERS]);
            for (sheet, output) in sheets.iter().zip(outputs) {
                let holds = (sheet.filled & !((output ^ sheet.on) & group.ruled)) >> first;
                for (lane, &weight) in
                    sheet.weights[first..][..LANES_IN_REGISTERS].iter().enumerate()
                {
                    let is_in = holds & 1 << lane != 0;
                    weights[lane] += if is_in { weight } else { 0.0 };
                    counts[lane] += if is_in { 1.0 } else { 0.0 };
                }
            }
            holding.weights[first..][..LANES_IN_REGISTERS].copy_from_slice(&weights);
            holding.counts[first..][..LANES_IN_REGISTERS].copy_from_slice(&counts);
        }
        // What the subtraction loses is negligible beside the weight of the states that hold.
        for lane in 0..64 {
            broken.weights[lane] -= holding.weights[lane];
            broken.counts[lane] -= holding.counts[lane];
        }
        [holding, broken]
    }

    /// Of each lane. The experiment meets each stable state alike. So a rule that adds stable states
    /// explains each measurement less well, and feedback that is not needed does not pay.
    #[inline(never)]
    fn likelihoods(&self, group: &Group) -> [f64; 64] {
        let mut likelihoods = [0.0; 64];
        vectorized(
            #[inline(always)]
            || {
                let [holding, broken] = self.tallies(group);
                for (lane, likelihood) in likelihoods.iter_mut().enumerate() {
                    *likelihood = holding.weights[lane] / divisor(holding.counts[lane])
                        + self.broken_odds * broken.weights[lane] / divisor(broken.counts[lane]);
                }
                if let Some((lane, wanted)) = group.counting {
                    let gap = (holding.counts[lane] - wanted as f64).abs();
                    likelihoods[lane] = (-self.costs.broken * gap.sqrt() / 2.0).exp().max(1e-150);
                }
            },
        );
        likelihoods
    }

    /// The lanes of a group whose likelihood the proposed rule changes, and those of them in which
    /// it keeps no likely state.
    #[inline(always)]
    fn changed_lanes(&self, group: &Group) -> (u64, u64) {
        let (mut changed, mut kept) = (0, group.counting_mask());
        for (sheet, word) in self.sheets_of(group).iter().zip(group.words.clone()) {
            changed |= (self.outputs[word] ^ self.proposed[word]) & sheet.filled;
            kept |= sheet.likely & !(self.proposed[word] ^ sheet.on);
        }
        (changed & group.ruled, changed & group.ruled & !kept)
    }

    /// Whether the proposed rule surely raises the states' log likelihood by less than `needed`. Most
    /// lose so many likely states that counting those is enough.
    #[inline(always)]
    fn falls_short(&mut self, needed: f64) -> bool {
        let mut ceiling = 0.0;
        self.changed.clear();
        for group in &self.groups {
            let (changed, lost) = self.changed_lanes(group);
            ceiling += changed.count_ones() as f32 * group.headroom
                - lost.count_ones() as f32 * group.loss;
            self.changed.push(changed);
        }
        f64::from(ceiling) < needed
    }

    /// How much `rule` would raise the log likelihood, or minus infinity if that is plainly less
    /// than `needed`. Steps count only `with_steps`.
    #[inline(always)]
    pub(crate) fn gain(&mut self, rule: &impl Formula, with_steps: bool, needed: f64) -> f64 {
        vectorized(
            #[inline(always)]
            || self.score(rule, with_steps, needed),
        )
    }

    #[inline(always)]
    fn score(&mut self, rule: &impl Formula, with_steps: bool, needed: f64) -> f64 {
        self.evaluate(rule);
        self.changes.clear();
        let mut gain = 0.0;
        for ((plain, old), new) in self.plain.iter().zip(&self.outputs).zip(&self.proposed) {
            let changed = (old ^ new) & plain.lanes;
            if changed != 0 && (with_steps || !plain.is_step) {
                let mended = 2 * (changed & (old ^ plain.wanted)).count_ones() as i32
                    - changed.count_ones() as i32;
                gain += f64::from(mended)
                    * if plain.is_step { self.costs.broken } else { self.costs.wrong };
            }
        }
        if self.falls_short(needed - gain) {
            return f64::NEG_INFINITY;
        }
        let mut ratio = 1.0;
        for (at, (group, &changed)) in self.groups.iter().zip(&self.changed).enumerate() {
            if changed == 0 {
                continue;
            }
            let likelihoods = self.likelihoods(group);
            for lane in bits(changed) {
                let likelihood = likelihoods[lane];
                match (likelihood / group.likelihoods[lane], group.copies[lane]) {
                    (change, 1) => ratio *= change,
                    (change, copies) => gain += f64::from(copies) * change.ln(),
                }
                self.changes.push((at, lane, likelihood));
                if !(1e-100..1e100).contains(&ratio) {
                    (gain, ratio) = (gain + ratio.ln(), 1.0);
                }
            }
        }
        if ratio == 1.0 { gain } else { gain + ratio.ln() }
    }

    /// The log of the number of stable states under the current rule, summed over all rows.
    pub(crate) fn log_counts(&mut self) -> f64 {
        self.proposed.clone_from(&self.outputs);
        let mut total = 0.0;
        for group in &self.groups {
            let [holding, _] = self.tallies(group);
            for lane in bits(self.lanes(group) & !group.counting_mask()) {
                total += f64::from(group.copies[lane]) * divisor(holding.counts[lane]).ln();
            }
        }
        total
    }

    /// The log likelihood of some lanes of a group, for a listing in which every rule holds.
    pub(crate) fn log_likelihood(&mut self, group: usize, lanes: u64) -> f64 {
        self.proposed.resize(self.words(), 0);
        self.outputs.resize(self.words(), 0);
        let group = &self.groups[group];
        let likelihoods = self.likelihoods(group);
        bits(lanes).map(|lane| f64::from(group.copies[lane]) * likelihoods[lane].ln()).sum()
    }

    /// A row is demanded if it was observed, or is that of a condition's only likely state. Each
    /// unlikely state speaks against the output that would make it stable.
    pub(crate) fn row_evidence(&self, literals: &[Literal]) -> RowEvidence {
        let (mut demanded, mut preferences) =
            (Vec::with_capacity(64), vec![0.0; 1 << literals.len()]);
        let rows_of = |word: usize| {
            let (chunk, mut rows) = (&self.literals[word / CHUNK * self.width..], [0u32; 64]);
            vectorized(
                #[inline(always)]
                || {
                    for (at, literal) in literals.iter().enumerate() {
                        let holds = chunk[literal.index()].0[word % CHUNK];
                        for (lane, row) in rows.iter_mut().enumerate() {
                            *row |= if holds & 1 << lane != 0 { 1 << at } else { 0 };
                        }
                    }
                },
            );
            rows
        };
        for (word, plain) in self.plain.iter().enumerate() {
            let rows = rows_of(word);
            demanded
                .extend(bits(plain.lanes).map(|lane| (rows[lane], plain.wanted >> lane & 1 == 1)));
        }
        for group in &self.groups {
            let (mut seen, mut several, mut listed) = (0, 0, [0u32; 64]);
            for sheet in self.sheets_of(group) {
                (seen, several) = (seen | sheet.likely, several | seen & sheet.likely);
                listed =
                    std::array::from_fn(|lane| listed[lane] + (sheet.filled >> lane & 1) as u32);
            }
            // One more stable state among n costs ln(1 + 1/n), which is about 1 / (n + 1/2).
            let penalties: [f32; 64] = std::array::from_fn(|lane| {
                group.copies[lane] as f32
                    / (1.5 + tuning::STABLE_FRACTION * (listed[lane] as f32 - 1.0))
            });
            let lanes = group.ruled & !group.counting_mask();
            for (sheet, word) in self.sheets_of(group).iter().zip(group.words.clone()) {
                let (rows, only) = (rows_of(word), sheet.likely & lanes & !several);
                demanded.extend(bits(only).map(|lane| (rows[lane], sheet.on >> lane & 1 == 1)));
                for lane in bits(sheet.filled & !sheet.likely & lanes) {
                    let sign = 1.0 - 2.0 * (sheet.on >> lane & 1) as f32;
                    preferences[rows[lane] as usize] += sign * penalties[lane];
                }
            }
        }
        RowEvidence { demanded, preferences }
    }

    /// Whether the rule that was scored last differs from the current one on some step.
    pub(crate) fn changes_steps(&self) -> bool {
        let mut words = self.plain.iter().zip(&self.outputs).zip(&self.proposed);
        words.any(|((plain, old), new)| plain.is_step && (old ^ new) & plain.lanes != 0)
    }

    /// Makes the rule that was scored last the current one.
    pub(crate) fn accept(&mut self) {
        std::mem::swap(&mut self.outputs, &mut self.proposed);
        while let Some((group, lane, likelihood)) = self.changes.pop() {
            self.set_likelihood(group, lane, likelihood);
        }
    }

    /// Draws a state for each condition of a group, or takes the likeliest. Returns the lanes chosen
    /// from each sheet, and those in which the rule is broken.
    pub(crate) fn choose(&mut self, at: usize, rng: Option<&mut Stream>) -> (Vec<u64>, u64) {
        self.proposed.clone_from(&self.outputs);
        let group = &self.groups[at];
        let (sheets, outputs) = (self.sheets_of(group), &self.outputs[group.words.clone()]);
        let broken = |at: usize| (outputs[at] ^ sheets[at].on) & group.ruled;
        let mut chosen = vec![0; sheets.len()];
        vectorized(
            #[inline(always)]
            || {
                let [holding, breaking] = self.tallies(group);
                let holding_scales = holding.counts.map(|count| 1.0 / divisor(count));
                let broken_scales = breaking.counts.map(|count| self.broken_odds / divisor(count));
                let chance = |sheet: &Sheet, broken: u64, lane: usize| {
                    let (if_broken, if_holding) = (broken_scales[lane], holding_scales[lane]);
                    sheet.weights[lane]
                        * if broken & 1 << lane != 0 { if_broken } else { if_holding }
                };
                let open = self.lanes(group) & !group.counting_mask();
                let Some(rng) = rng else {
                    for lane in bits(open) {
                        let chance = |at: usize| chance(&sheets[at], broken(at), lane);
                        let states = 0..(holding.counts[lane] + breaking.counts[lane]) as usize;
                        let likeliest = states.max_by(|&a, &b| chance(a).total_cmp(&chance(b)));
                        chosen[likeliest.unwrap_or(0)] |= 1 << lane;
                    }
                    return;
                };
                let (mut left, mut waiting) = ([0.0; 64], open);
                for lane in bits(open) {
                    let total = holding.weights[lane] * holding_scales[lane]
                        + breaking.weights[lane] * broken_scales[lane];
                    left[lane] = rng.unit() * total;
                }
                for (at, sheet) in sheets.iter().enumerate() {
                    let broken = broken(at);
                    for (lane, left) in left.iter_mut().enumerate() {
                        *left -= chance(sheet, broken, lane);
                    }
                    chosen[at] = waiting & sheet.filled & lanes_where(|lane| left[lane] < 0.0);
                    waiting &= !chosen[at];
                }
                // Rounding may have left a lane without a state.
                if let Some(first) = chosen.first_mut() {
                    *first |= waiting;
                }
            },
        );
        let lanes = (0..sheets.len()).fold(0, |all, at| all | chosen[at] & broken(at));
        (chosen, lanes)
    }

    pub(crate) fn work(&self) -> u64 {
        self.words() as u64
    }
}
