//! The prior of a node's kinetics. Each parameter is either 0, as in a Boolean network, or uniform;
//! how often it is 0 is learnt, so all-or-none data keep a Boolean network.

use crate::inference::simulator::Kinetics;
use crate::network::circuit::Circuit;
use crate::support::random::Stream;

/// One parameter of a node's kinetics.
#[derive(Clone, Copy)]
pub(super) enum Parameter {
    /// By its position among the failures.
    Failure(usize),
    Leak(usize),
    Lag,
    Start,
}

impl Parameter {
    fn kind(self) -> usize {
        match self {
            Self::Failure(_) => 0,
            Self::Leak(_) => 1,
            Self::Lag => 2,
            Self::Start => 3,
        }
    }

    pub(super) fn of(self, kinetics: &mut Kinetics) -> &mut f32 {
        match self {
            Self::Failure(at) => &mut kinetics.failures[at].1,
            Self::Leak(side) => &mut kinetics.leaks[side],
            Self::Lag => &mut kinetics.lag,
            Self::Start => &mut kinetics.start,
        }
    }
}

pub(super) struct KineticsPrior {
    /// For each kind of parameter, the chance that it is 0.
    ideal: [f64; 4],
    /// The parameters that every node has.
    common: Vec<Parameter>,
}

impl KineticsPrior {
    pub(super) fn new(has_series: bool, has_free_starts: bool) -> Self {
        let mut common = vec![Parameter::Leak(0), Parameter::Leak(1)];
        common.extend(has_series.then_some(Parameter::Lag));
        common.extend(has_free_starts.then_some(Parameter::Start));
        Self { ideal: [0.5; 4], common }
    }

    /// Those that make a difference under `rule`, which is over nodes.
    pub(super) fn kinetic_parameters(&self, rule: &Circuit, kinetics: &Kinetics) -> Vec<Parameter> {
        let position =
            |source| kinetics.failures.binary_search_by_key(&source, |failure| failure.0).ok();
        let failures = rule.nodes().into_iter().filter_map(position).map(Parameter::Failure);
        failures.chain(self.common.iter().copied()).collect()
    }

    fn draw(&self, parameter: Parameter, rng: &mut Stream) -> f32 {
        if rng.unit() < self.ideal[parameter.kind()] { 0.0 } else { rng.unit() as f32 }
    }

    /// Draws the failures of the edges that `rule` does not use, for a move that adds one.
    pub(super) fn draw_unused(&self, rule: &Circuit, kinetics: &mut Kinetics, rng: &mut Stream) {
        let used = rule.nodes();
        for (source, failure) in &mut kinetics.failures {
            if used.binary_search(source).is_err() {
                *failure = self.draw(Parameter::Failure(0), rng);
            }
        }
    }

    /// A change that leaves the prior as it is: a fresh draw, or a step that bounces off the ends.
    pub(super) fn propose(&self, parameter: Parameter, value: f32, rng: &mut Stream) -> f32 {
        if rng.coin() {
            return self.draw(parameter, rng);
        }
        if value == 0.0 {
            return value;
        }
        let reach = if rng.coin() { 0.3 } else { 0.06 };
        1.0 - (1.0 - (value + reach * (2.0 * rng.unit() as f32 - 1.0)).abs()).abs()
    }

    /// For each kind, how many of the parameters in use are 0 and how many are not.
    pub(super) fn count(&self, rules: &[Circuit], kinetics: &mut [Kinetics]) -> [[usize; 2]; 4] {
        let mut counts = [[0; 2]; 4];
        for (rule, kinetics) in rules.iter().zip(kinetics) {
            for parameter in self.kinetic_parameters(rule, kinetics) {
                counts[parameter.kind()][usize::from(*parameter.of(kinetics) != 0.0)] += 1;
            }
        }
        counts
    }

    /// Draws the chances of a 0, which are uniform a priori.
    pub(super) fn learn(&mut self, counts: [[usize; 2]; 4], rng: &mut Stream) {
        for (ideal, counts) in self.ideal.iter_mut().zip(counts) {
            let [zeros, others] = counts.map(|count| rng.chi_squared(2.0 * (count + 1) as f64));
            *ideal = zeros / (zeros + others);
        }
    }
}
