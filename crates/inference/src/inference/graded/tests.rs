//! Holds the passes against a naive twin, and their gradient against finite differences.

use std::sync::Arc;

use pulp::Arch;

use super::layout::Layout;
use super::passes::Passes;
use super::structure::{Slot, Structure};
use crate::inference::lanes::Rows;
use crate::inference::simulator::{Clock, Protocol};
use crate::inference::{Entry, Fate, How, Stability, States};
use crate::network::circuit::Literal;
use crate::network::dosing::{Amount, Treatment};
use crate::network::{Edge, Graph, NodeId, RuleInput, Sign};
use crate::support::random::Stream;
use crate::support::testing::cases;

const NODES: usize = 6;

/// With feedback, self-loops, unknown signs and an AND gate.
fn random_graph(rng: &mut Stream) -> Graph {
    let mut edges =
        vec![Edge::new("0", Sign::Activation, "5"), Edge::new("1", Sign::Inhibition, "5")];
    for target in 1..NODES - 1 {
        for _ in 0..=rng.below(3) {
            let sign = [Sign::Activation, Sign::Inhibition, Sign::Unknown][rng.below(3)];
            edges.push(Edge::new(rng.below(NODES).to_string(), sign, target.to_string()));
        }
    }
    let mut graph = Graph::from_edges(edges);
    let members = [Literal::new(0usize, true), Literal::new(1usize, false)].into_iter().collect();
    graph.set_rule_inputs(
        NodeId::new(5),
        vec![RuleInput { members, sign: Sign::Activation, optional: false }],
    );
    graph
}

/// Steady states and series at uneven times. If `is_driven`, they have clamps, fractions and doses.
fn random_states(count: usize, is_driven: bool, rng: &mut Stream) -> States {
    let treatment = |name: &str, node, activates| {
        Arc::new(Treatment::new(name.to_owned(), vec![(NodeId::new(node), activates)]))
    };
    let treatments = [treatment("inhibitor", 2, false), treatment("stimulus", 0, true)];
    let mut states = States::default();
    for number in 0..count {
        let mut entry = Entry::stable(states.id(&number.to_string()), Vec::new());
        if is_driven {
            let (node, fraction) = (NodeId::new(rng.below(NODES)), rng.unit());
            entry.clamps.push((node, fraction > 0.5));
            entry.dosing.fractions.extend(rng.coin().then_some((node, Amount(fraction))));
            let given = treatments.iter().map(|given| (given.clone(), rng.below(3) as f64 * 5.0));
            entry.dosing.add_treatments(&mut entry.clamps, given.collect());
        }
        if number % 3 > 0 {
            states.entries.push(entry);
            continue;
        }
        for time in [0.0, 1.0, 5.0] {
            (entry.time, entry.stability) = (Some(time), Stability::Any);
            states.entries.push(entry.clone());
            entry.after = Some((entry.state, How::Reach));
            entry.state = states.id(&format!("{number} after {time}"));
        }
    }
    states
}

struct Case {
    structure: Structure,
    protocol: Protocol,
    clock: Clock,
    layout: Layout,
    logits: Vec<f64>,
    /// The loss is the sum of the nodes' fractions times these.
    slopes: Rows,
}

impl Case {
    fn new(conditions: usize, rng: &mut Stream) -> Self {
        let (graph, mut states) =
            (random_graph(rng), random_states(conditions, rng.below(4) > 0, rng));
        let fate = Fate {
            is_distinct: true,
            state: states.id("0"),
            clamps: Vec::new(),
            size: 1,
            start: Vec::new(),
            end: Vec::new(),
        };
        let fates = vec![fate; 3 * rng.below(2)];
        for entry in states.entries.iter_mut().filter(|_| !fates.is_empty()) {
            entry.fate = rng.coin().then(|| rng.below(3) as u32);
        }
        let clock = Clock::of(&states, |node| node.index() == 0).unwrap().finer();
        let protocol = Protocol::new(&states, NODES, Some(&clock)).unwrap();
        let (structure, _) = Structure::new(&graph, &states, &fates);
        let layout = Layout::new(&structure, &protocol, Some(&clock));
        let mut slopes = Rows::new(NODES, layout.width);
        for point in &layout.points {
            (0..NODES).for_each(|node| slopes.set(node, point.lane, rng.normal() as f32));
        }
        let logits = (0..structure.parameters()).map(|_| 1.5 * rng.normal()).collect();
        Self { structure, protocol, clock, layout, logits, slopes }
    }

    /// The fractions and the gradient.
    fn passes(&self, arch: Arch) -> (Rows, Vec<f32>) {
        let nodes: Vec<usize> = (0..NODES).collect();
        let mut passes =
            Passes::new((&self.structure, 1), &self.layout, &nodes, true).with_arch(arch);
        passes.forward(&self.logits.iter().map(|&logit| sigmoid(logit) as f32).collect::<Vec<_>>());
        let mut gradient = vec![0.0; self.logits.len()];
        passes.backward(&self.slopes, &mut gradient);
        (passes.on, gradient)
    }

    /// The units at each step of one track, one number at a time and in double precision.
    fn twin(&self, logits: &[f64], track: usize) -> Vec<Vec<f64>> {
        let (structure, durations) = (&self.structure, self.clock.durations());
        let chance = |unit, slot| sigmoid(logits[structure.slot(unit, slot)]);
        let saturated =
            |unit, amount: f64| sigmoid(logits[structure.slot(unit, Slot::Rate)] + amount.ln());
        let fate = self.protocol.moments[*self.protocol.tracks[track].last().unwrap()]
            .fate
            .unwrap_or(structure.fates.of_member(1) as u32);
        let start = |unit: usize, usual: f64| match unit < NODES && !structure.fates.is_empty() {
            true => sigmoid(logits[structure.start(fate as usize, unit)]),
            false => usual,
        };
        let (mut course, mut state) = (Vec::new(), Vec::new());
        for (step, &moment) in self.protocol.tracks[track].iter().enumerate() {
            let moment = &self.protocol.moments[moment];
            let applied = structure.applied(&moment.clamps, &moment.dosing);
            let fixed = |unit: usize| {
                if let Some(treatment) = structure.treatment_units().position(|other| other == unit)
                {
                    let dose = applied
                        .doses
                        .iter()
                        .find(|dose| dose.0 == treatment)
                        .map_or(0.0, |dose| dose.1);
                    return Some(saturated(
                        unit,
                        dose / structure.treatments[treatment].usual_dose(),
                    ));
                }
                applied
                    .held
                    .iter()
                    .find(|held| held.0.index() == unit)
                    .map(|held| f64::from(held.1))
            };
            let update = |state: &mut Vec<f64>, unit: usize, pace: f64| {
                let (mut idle, mut allowed) =
                    (1.0 - chance(unit, Slot::Leak), chance(unit, Slot::Ceiling));
                for at in structure.terms_of(unit) {
                    let source = state[structure.terms[at].source()];
                    let favour = if structure.terms[at].1 { source } else { 1.0 - source };
                    idle *= 1.0 - sigmoid(logits[structure.sufficient(at)]) * favour;
                    allowed *= 1.0 - sigmoid(logits[structure.necessary(at)]) * (1.0 - favour);
                }
                let pace = if structure.fates.is_input(unit) { 0.0 } else { pace };
                state[unit] = fixed(unit)
                    .unwrap_or(state[unit] + pace * ((1.0 - idle) * allowed - state[unit]));
            };
            if step == 0 {
                state = (0..structure.units())
                    .map(|unit| fixed(unit).unwrap_or(start(unit, f64::from(structure.guess))))
                    .collect();
                for &(unit, pace) in &self.layout.settling {
                    update(&mut state, unit as usize, f64::from(pace));
                }
                for node in (0..NODES).filter(|_| moment.is_free) {
                    state[node] = fixed(node).unwrap_or(start(node, chance(node, Slot::Start)));
                }
            } else {
                for unit in self.layout.order.iter().map(|&unit| unit as usize) {
                    update(&mut state, unit, saturated(unit, f64::from(durations[step - 1])));
                }
            }
            course.push(state.clone());
        }
        course
    }

    fn loss(&self, logits: &[f64]) -> f64 {
        let courses: Vec<_> =
            (0..self.layout.tracks).map(|track| self.twin(logits, track)).collect();
        let mut loss = 0.0;
        for point in &self.layout.points {
            for (node, on) in
                courses[point.place.track][point.place.step][..NODES].iter().enumerate()
            {
                loss += on * f64::from(self.slopes.get(node, point.lane));
            }
        }
        loss
    }
}

fn sigmoid(logit: f64) -> f64 {
    1.0 / (1.0 + (-logit).exp())
}

fn instruction_sets() -> Vec<Arch> {
    let mut all = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    all.extend(pulp::x86::V3::try_new().map(Arch::V3));
    all
}

#[test]
fn every_tile_and_instruction_set_gives_the_fractions_of_the_naive_twin() {
    let mut widths = std::collections::BTreeSet::new();
    for mut rng in cases(20) {
        let case = Case::new(1 + rng.below(200), &mut rng);
        widths.extend(case.layout.tiles.iter().map(|tile| tile.width));
        let (on, gradient) = case.passes(Arch::Scalar);
        for point in &case.layout.points {
            let twin = &case.twin(&case.logits, point.place.track)[point.place.step];
            for (node, twin) in twin[..NODES].iter().enumerate() {
                assert!((f64::from(on.get(node, point.lane)) - twin).abs() < 1e-5);
            }
        }
        for arch in instruction_sets() {
            let (other_on, other_gradient) = case.passes(arch);
            assert!(other_on.blocks == on.blocks && other_gradient == gradient, "{arch:?}");
        }
    }
    assert_eq!(Vec::from_iter(widths), [1, 2, 4]);
}

#[test]
fn the_gradient_is_that_of_finite_differences() {
    let mut moved = [false; 5];
    for (number, mut rng) in cases(16).enumerate() {
        let case = Case::new(if number == 0 { 130 } else { 2 + rng.below(12) }, &mut rng);
        let (_, gradient) = case.passes(Arch::new());
        for (parameter, &found) in gradient.iter().enumerate() {
            let loss = |change: f64| {
                let mut logits = case.logits.clone();
                logits[parameter] += change;
                case.loss(&logits)
            };
            let twin = (loss(1e-5) - loss(-1e-5)) / 2e-5;
            assert!(
                (f64::from(found) - twin).abs() < 1e-4 + 1e-3 * twin.abs(),
                "{parameter}: {found} {twin}"
            );
            if let Some(slot) = parameter.checked_sub(case.structure.slot(0, Slot::Leak)) {
                let is_fate = parameter >= case.structure.start(0, 0);
                moved[if is_fate { 4 } else { slot % 4 }] |= twin.abs() > 1e-4;
            }
        }
    }
    assert_eq!(moved, [true; 5], "every kind of parameter must have been put to the test");
}
