//! The likelihood of one node's rule while all the others stand, laid out so that a rule is scored
//! with a few word operations.

use std::ops::Range;

use crate::inference::mcmc::moves::formula::{Chunk, Formula};
use crate::network::circuit::{Lanes, Literal};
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
}

/// The sheets of up to 64 conditions.
struct Group {
    words: Range<usize>,
    /// Where the node is not clamped.
    ruled: u64,
    /// The lane, if any, that counts the stable states, and how many there must be.
    counting: Option<(usize, usize)>,
    likelihoods: [f64; 64],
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
    /// The likelihoods that the proposed rule changes, by group and lane.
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
    fn add_word(&mut self, holds: impl Fn(usize) -> [u64; 2]) {
        let word = self.words();
        self.literals.resize((word / CHUNK + 1) * self.width, Chunk::NONE);
        let chunk = &mut self.literals[word / CHUNK * self.width..];
        for rule_input in 0..self.width / 2 {
            for (value, lanes) in [true, false].into_iter().zip(holds(rule_input)) {
                chunk[Literal::new(rule_input, value).index()].0[word % CHUNK] = lanes;
            }
        }
    }

    pub(crate) fn add_plain(
        &mut self,
        holds: impl Fn(usize) -> [u64; 2],
        wanted: u64,
        lanes: u64,
        is_step: bool,
    ) {
        self.add_word(holds);
        self.plain.push(Plain { wanted, lanes, is_step });
    }

    pub(crate) fn add_group(&mut self, ruled: u64, counting: Option<(usize, usize)>) {
        self.groups.push(Group {
            words: self.words()..self.words(),
            ruled,
            counting,
            likelihoods: [1.0; 64],
        });
    }

    /// Adds to the last group.
    pub(crate) fn add_sheet(
        &mut self,
        is_on: impl Fn(usize) -> u64,
        filled: u64,
        on: u64,
        weights: [f64; 64],
    ) {
        self.add_word(|rule_input| {
            let on = is_on(rule_input);
            [on, !on]
        });
        self.sheets.push(Sheet { filled, on, weights });
        if let Some(group) = self.groups.last_mut() {
            group.words.end += 1;
        }
    }

    #[inline]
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
            for lane in bits(self.lanes(&self.groups[at]) & self.groups[at].ruled) {
                self.groups[at].likelihoods[lane] = self.likelihood(&self.groups[at], lane);
            }
        }
    }

    fn sheets_of(&self, group: &Group) -> &[Sheet] {
        &self.sheets[group.words.start - self.plain.len()..group.words.end - self.plain.len()]
    }

    fn lanes(&self, group: &Group) -> u64 {
        self.sheets_of(group).first().map_or(0, |sheet| sheet.filled)
    }

    /// For the states of a lane in which the proposed rule holds, and those in which it is broken:
    /// their total weight, and their number.
    #[inline]
    fn tally(&self, group: &Group, lane: usize) -> [(f64, f64); 2] {
        let (mut all, mut broken) = ((0.0, 0.0), (0.0, 0.0));
        for (sheet, output) in self.sheets_of(group).iter().zip(&self.proposed[group.words.clone()])
        {
            if sheet.filled >> lane & 1 == 0 {
                break;
            }
            let is_broken = (((output ^ sheet.on) & group.ruled) >> lane & 1) as u32;
            let (yes, no) = (f64::from(is_broken), f64::from(1 - is_broken));
            all = (all.0 + no * sheet.weights[lane], all.1 + no);
            broken = (broken.0 + yes * sheet.weights[lane], broken.1 + yes);
        }
        [all, broken]
    }

    /// The experiment meets each stable state alike. So a rule that adds stable states explains each
    /// measurement less well, and feedback that is not needed does not pay.
    #[inline]
    fn likelihood(&self, group: &Group, lane: usize) -> f64 {
        let [holding, broken] = self.tally(group, lane);
        match group.counting {
            Some((own, wanted)) if own == lane => {
                (-self.costs.broken * (holding.1 - wanted as f64).abs().sqrt() / 2.0)
                    .exp()
                    .max(1e-150)
            }
            _ => holding.0 / holding.1.max(1.0) + self.broken_odds * broken.0 / broken.1.max(1.0),
        }
    }

    /// How much `rule` would raise the log likelihood. Steps count only `with_steps`.
    #[inline]
    pub(crate) fn gain(&mut self, rule: &impl Formula, with_steps: bool) -> f64 {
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
        let mut ratio = 1.0;
        for (at, group) in self.groups.iter().enumerate() {
            let words = self.sheets_of(group).iter().zip(group.words.clone());
            let changed = words.fold(0, |all, (sheet, word)| {
                all | (self.outputs[word] ^ self.proposed[word]) & sheet.filled
            });
            for lane in bits(changed & group.ruled) {
                let likelihood = self.likelihood(group, lane);
                ratio *= likelihood / group.likelihoods[lane];
                self.changes.push((at, lane, likelihood));
                if !(1e-100..1e100).contains(&ratio) {
                    (gain, ratio) = (gain + ratio.ln(), 1.0);
                }
            }
        }
        if ratio == 1.0 { gain } else { gain + ratio.ln() }
    }

    /// Whether the rule that was scored last differs from the current one on some step.
    pub(crate) fn changes_steps(&self) -> bool {
        let mut words = self.plain.iter().zip(&self.outputs).zip(&self.proposed);
        words.any(|((plain, old), new)| plain.is_step && (old ^ new) & plain.lanes != 0)
    }

    /// Makes the rule that was scored last the current one.
    pub(crate) fn accept(&mut self) {
        std::mem::swap(&mut self.outputs, &mut self.proposed);
        for &(group, lane, likelihood) in &self.changes {
            self.groups[group].likelihoods[lane] = likelihood;
        }
    }

    /// Draws a state for each condition of a group, or takes the likeliest. Returns the lanes chosen
    /// from each sheet, and those in which the rule is broken.
    pub(crate) fn choose(&mut self, at: usize, mut rng: Option<&mut Stream>) -> (Vec<u64>, u64) {
        self.proposed.clone_from(&self.outputs);
        let group = &self.groups[at];
        let (sheets, outputs) = (self.sheets_of(group), &self.outputs[group.words.clone()]);
        let broken = |at: usize| (outputs[at] ^ sheets[at].on) & group.ruled;
        let mut chosen = vec![0; sheets.len()];
        let counting = group.counting.map_or(0, |(lane, _)| 1 << lane);
        for lane in bits(self.lanes(group) & !counting) {
            let [holding, breaking] = self.tally(group, lane);
            let scales = [1.0 / holding.1.max(1.0), self.broken_odds / breaking.1.max(1.0)];
            let chance =
                |at: usize| sheets[at].weights[lane] * scales[(broken(at) >> lane & 1) as usize];
            let mut options = 0..(holding.1 + breaking.1) as usize;
            let pick = match rng.as_deref_mut() {
                Some(rng) => {
                    let mut left = rng.unit() * (holding.0 * scales[0] + breaking.0 * scales[1]);
                    options.find(|&at| {
                        left -= chance(at);
                        left < 0.0
                    })
                }
                None => options.max_by(|&a, &b| chance(a).total_cmp(&chance(b))),
            };
            chosen[pick.unwrap_or(0)] |= 1 << lane;
        }
        let lanes = (0..sheets.len()).fold(0, |all, at| all | chosen[at] & broken(at));
        (chosen, lanes)
    }

    pub(crate) fn work(&self) -> u64 {
        self.words() as u64
    }
}
