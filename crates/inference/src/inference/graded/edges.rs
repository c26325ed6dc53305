//! How much each edge matters to the fit, and the Boolean rule that is nearest to a graded one.

use super::member::{Member, Task};
use super::passes::Passes;
use super::structure::{Origin, Slot, Structure, is_source};
use super::tuning;
use crate::network::circuit::{Builder, Circuit, Literal, Wire};
use crate::network::{Graph, NodeId, Regulation, Sign};

/// What one member's terms do under the conditions of the data.
pub(super) struct Influence {
    /// For each term: by how many standard deviations of the noise the values would move in all,
    /// were its source held at its mean.
    pub(super) scores: Vec<f32>,
    /// For each unit, its mean fraction.
    pub(super) means: Vec<f32>,
}

impl Influence {
    pub(super) fn new(task: &Task, member: &Member) -> Self {
        let Task { structure, layout, data, .. } = *task;
        let units: Vec<usize> = (0..structure.units()).collect();
        let mut passes = Passes::new((structure, member.number), layout, &units, false);
        passes.forward(&member.chances);
        let row =
            |&unit: &usize| layout.points.iter().map(|at| passes.on.get(unit, at.lane)).collect();
        let on: Vec<Vec<f32>> = units.iter().map(row).collect();
        let count = layout.points.len().max(1) as f32;
        let means: Vec<f32> = on.iter().map(|row| row.iter().sum::<f32>() / count).collect();
        let mut held = vec![Vec::new(); structure.units()];
        for (at, point) in layout.points.iter().enumerate() {
            point.applied.held.iter().for_each(|&(node, _)| held[node].push(at));
        }
        let mut changes = vec![0.0; structure.terms.len()];
        for &unit in &units {
            add_changes(
                (structure, &member.chances),
                unit,
                (&on, &means),
                &held[unit],
                &mut changes,
            );
        }
        let spread = |(row, mean): (&Vec<f32>, &f32)| {
            row.iter().map(|on| (on - mean).powi(2)).sum::<f32>().sqrt().max(1e-9)
        };
        let spreads: Vec<f32> = on.iter().zip(&means).map(spread).collect();
        // A unit that was not measured is seen through the best of its targets.
        let (mut gains, mut is_measured) = (vec![0.0; units.len()], vec![false; units.len()]);
        for (column, fit) in data.columns.iter().zip(&member.calibrations) {
            (gains[column.node], is_measured[column.node]) = (fit.span / fit.variance.sqrt(), true);
        }
        for &(unit, _) in layout.settling.iter().rev() {
            for term in structure.terms_of(unit as usize) {
                let source = structure.terms[term].source();
                if !is_measured[source] {
                    let passed = (changes[term] / spreads[source]).min(1.0);
                    gains[source] = gains[source].max(gains[unit as usize] * passed);
                }
            }
        }
        for &unit in &units {
            changes[structure.terms_of(unit)].iter_mut().for_each(|change| *change *= gains[unit]);
        }
        Self { scores: changes, means }
    }
}

/// For each term of `unit`, the norm over the points of what its source's variation does to the unit.
/// The two terms of an edge of unknown sign count together, as they may cancel.
fn add_changes(
    (structure, chances): (&Structure, &[f32]),
    unit: usize,
    (on, means): (&[Vec<f32>], &[f32]),
    held: &[usize],
    changes: &mut [f32],
) {
    let points = 0..on[unit].len();
    let (idle, mut allowed): (Vec<f32>, Vec<f32>) = points
        .map(|point| structure.products(chances, unit, |source| on[source][point]).into())
        .unzip();
    held.iter().for_each(|&point| allowed[point] = 0.0);
    let terms: Vec<usize> = structure.terms_of(unit).collect();
    for pair in terms.chunk_by(|&a, &b| structure.terms[a].0 == structure.terms[b].0) {
        let factors = |source: f32| {
            pair.iter().fold([1.0, 1.0], |[idle, allowed], &term| {
                let favour = structure.terms[term].favour(source);
                [
                    idle * (1.0 - chances[structure.sufficient(term)] * favour),
                    allowed * (1.0 - chances[structure.necessary(term)] * (1.0 - favour)),
                ]
            })
        };
        let source = structure.terms[pair[0]].source();
        let (usual, mut squares) = (factors(means[source]), 0.0);
        for ((&on, idle), allowed) in on[source].iter().zip(&idle).zip(&allowed) {
            let actual = factors(on);
            let without = (1.0 - idle * usual[0] / actual[0]) * allowed * usual[1] / actual[1];
            squares += ((1.0 - idle) * allowed - without).powi(2);
        }
        pair.iter().for_each(|&term| changes[term] = f32::sqrt(squares));
    }
}

/// Reads a model's terms as the edges and the rules of the graph.
pub(super) struct Reader<'a> {
    pub(super) graph: &'a Graph,
    pub(super) structure: &'a Structure,
    pub(super) origins: &'a [Origin],
    /// Whether a rule has its weak edges too, as when a regression has chosen them.
    pub(super) keeps_weak: bool,
}

impl Reader<'_> {
    /// Each term of `node` that stands for an edge, with its rule input.
    fn edges(&self, node: NodeId) -> impl Iterator<Item = (usize, usize)> {
        self.structure.terms_of(node.index()).filter_map(|term| match self.origins[term] {
            Origin::Edge(input) => Some((term, input)),
            _ => None,
        })
    }

    /// For each node and regulator, the greatest value of the terms that it is part of.
    pub(super) fn by_edge(&self, of_term: impl Fn(usize) -> f32) -> Vec<Vec<f64>> {
        let mut all = Vec::new();
        for node in self.graph.nodes() {
            let inputs = self.graph.rule_inputs(node);
            let mut values = vec![0.0f64; self.graph.regulations(node).len()];
            for (term, input) in self.edges(node) {
                let members = inputs[input].members.iter();
                for edge in members.filter_map(|member| self.graph.input(node, member.node())) {
                    values[edge] = values[edge].max(f64::from(of_term(term)));
                }
            }
            all.push(values);
        }
        all
    }

    /// For each node and regulator: the graph's sign, or else that of the stronger term.
    pub(super) fn signs(&self, strength: impl Fn(usize) -> f32) -> Vec<Vec<Sign>> {
        let [raises, lowers] = [true, false].map(|is_plain| {
            self.by_edge(|term| {
                f32::from(self.structure.terms[term].1 == is_plain) * strength(term)
            })
        });
        let of_node = |node: NodeId| {
            let sign = |(at, edge): (usize, &Regulation)| match edge.sign {
                Sign::Unknown if raises[node][at] >= lowers[node][at] => Sign::Activation,
                Sign::Unknown => Sign::Inhibition,
                known => known,
            };
            self.graph.regulations(node).iter().enumerate().map(sign).collect()
        };
        self.graph.nodes().map(of_node).collect()
    }

    /// For each node and regulator, by a logistic curve in the logarithm of its score.
    pub(super) fn probabilities(&self, scores: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let of_edge = |(edge, score): (&Regulation, &f64)| {
            let odds = libm::pow(score / f64::from(tuning::RELEVANT_SCORE), tuning::ODDS_POWER);
            if edge.optional { 1.0 - 1.0 / (1.0 + odds) } else { 1.0 }
        };
        let of_node =
            |(node, scores)| self.graph.regulations(node).iter().zip(scores).map(of_edge).collect();
        self.graph.nodes().zip(scores).map(of_node).collect()
    }

    /// "Any of these, and all of those", over the node's rule inputs. It has the terms whose effect is at
    /// least half the strongest, but for optional edges of which the data say nothing.
    pub(super) fn rule(&self, node: NodeId, chances: &[f32], influence: &Influence) -> Circuit {
        let (structure, unit) = (self.structure, node.index());
        let (inputs, mut builder) = (self.graph.rule_inputs(node), Builder::default());
        if is_source(self.graph, node) && !inputs.is_empty() {
            let leak = chances[structure.slot(unit, Slot::Leak)];
            let is_constant = inputs[0].optional && !(0.25..0.75).contains(&leak);
            let wire = if is_constant {
                Wire::Constant(leak > 0.5)
            } else {
                Wire::Literal(Literal::new(0usize, true))
            };
            return builder.finish(wire);
        }
        let mut idle = 1.0 - chances[structure.slot(unit, Slot::Leak)];
        let mut kept = Vec::new();
        for (term, input) in self.edges(node) {
            let read = structure.terms[term];
            if !inputs[input].optional || influence.scores[term] >= tuning::RELEVANT_SCORE {
                let member = inputs[input].members[0];
                let is_plain = inputs[input].members.len() > 1 || member.value();
                kept.push((Literal::new(input, read.1 == is_plain), term));
            } else {
                idle *= 1.0
                    - chances[structure.sufficient(term)]
                        * read.favour(influence.means[read.source()]);
            }
        }
        let sufficient = |term: usize| chances[structure.sufficient(term)];
        let strongest = kept.iter().map(|&(_, term)| sufficient(term)).fold(0.0, f32::max);
        // What each term adds to the leak, and what it takes away, as parts of the highest level.
        let effects = |term: usize| {
            [
                idle * sufficient(term) / (1.0 - idle * (1.0 - strongest)),
                chances[structure.necessary(term)],
            ]
        };
        let greatest = |term: usize| effects(term)[0].max(effects(term)[1]);
        let least = kept.iter().map(|&(_, term)| greatest(term)).fold(0.0, f32::max) / 2.0;
        let (mut any, mut all) = (Vec::new(), Vec::new());
        for signs in kept.chunk_by(|a, b| a.0.input() == b.0.input()) {
            let stronger = signs.iter().max_by(|a, b| greatest(a.1).total_cmp(&greatest(b.1)));
            let Some(&(literal, term)) = stronger else { continue };
            let [adds, takes] = effects(term);
            let least = if self.keeps_weak { least.min(greatest(term).next_down()) } else { least };
            any.extend((adds > least).then_some(Wire::Literal(literal)));
            all.extend((takes > least).then_some(Wire::Literal(literal)));
        }
        if any.is_empty() && all.is_empty() {
            return builder.finish(Wire::Constant(influence.means[unit] > 0.5));
        }
        if !any.is_empty() && !any.iter().any(|wire| all.contains(wire)) {
            all.push(builder.join(false, &any));
        }
        let output = builder.join(true, &all);
        builder.finish(output)
    }
}
