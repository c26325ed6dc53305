//! What an experiment would ask of the posterior, and what the answers are worth.
//!
//! A question is a vector of the answers that the sampled networks give. Treating those as Gaussian
//! gives the information in a set of them as a log determinant.

use super::Predictor;
use super::outcomes::Outcome;
use crate::inference::Clamps;
use crate::network::NodeId;
use crate::network::circuit::Literal;
use crate::network::state::State;

/// The questions of one experiment that count: those that are worth the most by themselves.
const MOST_QUESTIONS: usize = 24;
const LEAST_WORTH: f32 = 1e-4;
/// Noise that is added so that a clean, evenly split answer is worth one bit.
const LEAST_NOISE: f32 = 1.0 / 12.0;

/// One number for each network.
pub(super) type Vector = Vec<f32>;

pub(super) fn dot(a: &[f32], b: &[f32]) -> f32 {
    // Several sums, so that the compiler may vectorise them.
    let (mut sums, (a, a_rest), (b, b_rest)) = ([0.0; 8], a.as_chunks::<8>(), b.as_chunks::<8>());
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|at| sums[at] += a[at] * b[at]);
    }
    sums.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}

pub(super) struct Question {
    /// Centred, and in units of their noise.
    pub(super) answers: Vector,
    /// That the experiment comes to ask it.
    chance: f32,
    /// In bits.
    pub(super) worth: f32,
}

impl Question {
    fn new(ones: Vector, chance: f32, error_rate: f32) -> Self {
        Self::of_answers(standardised(ones, error_rate), chance)
    }

    /// A population's fractions, measured with noise of so many times the span from off to on.
    fn of_fractions(fractions: Vector, noise: f32) -> Self {
        let mean = fractions.iter().sum::<f32>() / fractions.len() as f32;
        let scale = (fractions.len() as f32 * (noise * noise + LEAST_NOISE / 4.0)).sqrt();
        Self::of_answers(
            fractions.into_iter().map(|fraction| (fraction - mean) / scale).collect(),
            1.0,
        )
    }

    fn of_answers(answers: Vector, chance: f32) -> Self {
        let worth = chance * (1.0 + dot(&answers, &answers)).log2() / 2.0;
        Self { answers, chance, worth }
    }
}

/// What each question adds to `known` and to those before it: a direction, and its worth.
pub(super) fn left_of(questions: &[Question], known: &[Vector]) -> Vec<Question> {
    let mut added = Vec::<Question>::new();
    for &Question { ref answers, chance, .. } in questions {
        let mut left = answers.clone();
        for direction in known.iter().chain(added.iter().map(|question| &question.answers)) {
            let overlap = dot(direction, answers);
            left.iter_mut().zip(direction).for_each(|(value, part)| *value -= overlap * part);
        }
        let variance = 1.0 + dot(&left, answers).max(0.0);
        let scale = (chance / variance).sqrt();
        left.iter_mut().for_each(|value| *value *= scale);
        added.push(Question { answers: left, chance, worth: chance * variance.log2() / 2.0 });
    }
    added
}

/// The chances of measuring a 1, less their mean, in units of the noise. NaN says nothing.
pub(super) fn standardised(mut chances: Vector, error_rate: f32) -> Vector {
    chances.iter_mut().for_each(|chance| *chance = error_rate + (1.0 - 2.0 * error_rate) * *chance);
    let known = || chances.iter().filter(|chance| !chance.is_nan());
    let count = known().count() as f32;
    let (mean, noise) = (
        known().sum::<f32>() / count,
        known().map(|chance| chance * (1.0 - chance)).sum::<f32>() / count,
    );
    let scale = (chances.len() as f32 * (noise + LEAST_NOISE)).sqrt();
    chances
        .into_iter()
        .map(|chance| if chance.is_nan() { 0.0 } else { (chance - mean) / scale })
        .collect()
}

impl Predictor {
    /// Best first. `outcomes` are those of `networks` under `clamps`.
    pub(super) fn questions(
        &self,
        clamps: &Clamps,
        networks: &[usize],
        outcomes: &[Outcome],
    ) -> Vec<Question> {
        let stable: Vec<&Outcome> = outcomes.iter().filter(|outcome| outcome.is_stable).collect();
        if stable.is_empty() {
            return Vec::new();
        }
        let likely = (0..64).map(|lane| &stable[lane * stable.len() / 64].state);
        let states = State::in_lanes(self.names.len(), likely);
        let is_clamped = |node: NodeId| clamps.iter().any(|clamp| clamp.0 == node);
        let mut is_seen: Vec<bool> = NodeId::all(self.names.len()).map(is_clamped).collect();
        self.measured.iter().for_each(|&node| is_seen[node] = true);
        let mut questions = Vec::new();
        for &node in self.measured.iter().filter(|&&node| !is_clamped(node)) {
            let on =
                |outcome: &Outcome| if outcome.is_stable { outcome.on[node] } else { f32::NAN };
            let ones = outcomes.iter().map(on).collect();
            if let Some(model) = self.population_model() {
                let levels =
                    model.parameters[networks[0]].levels.iter().find(|levels| levels.0 == node);
                let noise = levels.map_or(0.0, |(_, levels)| {
                    let [off, on] = self.levels[node]
                        .filter(|_| model.graded.is_some())
                        .unwrap_or([levels.off, levels.on]);
                    levels.noise / (on - off).max(levels.noise).max(f64::MIN_POSITIVE)
                });
                questions.push(Question::of_fractions(ones, noise as f32));
                continue;
            }
            let mean = Question::new(ones, 1.0, self.error_rate as f32);
            let mut rows = self.row_questions(node, networks, &states, &is_seen);
            rows.retain(|row| row.answers != mean.answers);
            questions.push(mean);
            questions.extend(rows);
        }
        questions.retain(|question| question.worth > LEAST_WORTH);
        questions.sort_by(|a, b| b.worth.total_cmp(&a.worth));
        questions.truncate(MOST_QUESTIONS);
        questions
    }

    /// Where stable states are many, their mean hides what one of them shows: a row of each rule
    /// whose regulators are seen. `states` holds 64 likely ones, with a word for each node.
    fn row_questions(
        &self,
        node: NodeId,
        networks: &[usize],
        states: &[u64],
        is_seen: &[bool],
    ) -> Vec<Question> {
        let (rules, mut scratch) = (&self.sample.rules[node], Vec::new());
        if rules.iter().flat_map(|rule| rule.literals()).any(|literal| !is_seen[literal.input()]) {
            return Vec::new();
        }
        let holds = |literal: Literal| literal.within(states[literal.input()]);
        let by_rule: Vec<u64> =
            rules.iter().map(|rule| rule.evaluate(holds, &mut scratch)).collect();
        let output = |&network: &usize| by_rule[self.sample.networks[network][node] as usize];
        let outputs: Vec<u64> = networks.iter().map(output).collect();
        let mut disputed = outputs.iter().fold(0, |lanes, output| lanes | (output ^ outputs[0]));
        let mut questions = Vec::new();
        while disputed != 0 {
            let lane = disputed.trailing_zeros();
            let is_on = |word: &u64| word >> lane & 1 == 1;
            let agreeing = |word: &u64| if is_on(word) { *word } else { !word };
            let alike = outputs.iter().fold(disputed, |lanes, output| lanes & agreeing(output));
            disputed &= !alike;
            let ones = outputs.iter().map(|output| f32::from(is_on(output))).collect();
            let chance = alike.count_ones() as f32 / 64.0;
            questions.push(Question::new(ones, chance, self.error_rate as f32));
        }
        questions
    }
}
