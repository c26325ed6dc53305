//! A problem's JSON back into a problem, for simulators and for `runner solve`.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde_json::Value;

use super::problem::{ByName, Cells, ProblemLine, State};
use crate::experiment::outside::one_line;
use crate::experiment::row::ProblemKey;
use crate::formats::error::quoted;
use crate::inference::{Entry, How, Problem, Stability, States};
use crate::network::cell_group::{CellGroup, SingleCell};
use crate::network::circuit::Literal;
use crate::network::dosing::{Amount, Dosing, Treatment};
use crate::network::state::PartialState;
use crate::network::{Edge, Graph, NodeId, RuleInput, Sign};

fn node(graph: &Graph, name: &str) -> Result<NodeId, String> {
    graph.node(name).ok_or_else(|| format!("{} is not among its `nodes`", quoted(name)))
}

fn bit(value: u8) -> Result<bool, String> {
    if value > 1 { Err(format!("{value} is neither 0 nor 1")) } else { Ok(value == 1) }
}

fn bits(graph: &Graph, values: &ByName<u8>) -> Result<Vec<(NodeId, bool)>, String> {
    values.iter().map(|(name, &value)| Ok((node(graph, name)?, bit(value)?))).collect()
}

fn levels(
    graph: &Graph,
    values: &ByName<serde_json::Number>,
) -> Result<Vec<(NodeId, f64)>, String> {
    values
        .iter()
        .map(|(name, level)| Ok((node(graph, name)?, level.as_f64().unwrap_or(0.0))))
        .collect()
}

fn sign(symbol: char) -> Result<Sign, String> {
    let mut signs = [Sign::Activation, Sign::Inhibition, Sign::Unknown].into_iter();
    signs.find(|sign| sign.symbol() == symbol).ok_or_else(|| format!("{symbol:?} is no sign"))
}

impl Cells<'_> {
    fn group(&self, graph: &Graph) -> Result<CellGroup, String> {
        let count = self.weights.len();
        if self.values.values().any(|values| values.len() != count) || self.size < count {
            return Err("its `cells` must have a weight and all values for each cell".to_owned());
        }
        let cell = |at: usize| SingleCell {
            values: self.values.values().map(|values| values[at].unwrap_or(f32::NAN)).collect(),
            depth: self.depths.get(at).copied(),
            time: self.times.get(at).copied(),
            weight: self.weights[at],
        };
        Ok(CellGroup {
            nodes: self.values.keys().map(|name| node(graph, name)).collect::<Result<_, _>>()?,
            cells: (0..count).map(cell).collect(),
            size: self.size,
            is_cluster: self.cluster,
        })
    }
}

impl ProblemLine<'_> {
    pub(crate) fn parse(bytes: &[u8]) -> Result<Self, String> {
        serde_json::from_slice(bytes).map_err(|error| one_line(&error.to_string()))
    }

    pub(crate) fn key(&self) -> ProblemKey<'_> {
        let mut cell = self.cell.0;
        cell.is_of_dataset = self.fold.is_some();
        (&self.model, cell, self.seed, self.fold)
    }

    fn graph(&self) -> Result<Graph, String> {
        let (names, mut edges): (BTreeSet<String>, _) =
            (self.nodes.iter().cloned().collect(), Vec::new());
        for edge in &self.edges {
            if let Some(name) =
                [&edge.source, &edge.target].into_iter().find(|name| !names.contains(&***name))
            {
                return Err(format!("{} is not among its `nodes`", quoted(name)));
            }
            let required = Edge::new(&*edge.source, sign(edge.sign)?, &*edge.target);
            edges.push(if edge.optional { required.optional() } else { required });
        }
        let mut graph = Graph::from_parts(names, edges);
        // An input's loop is listed, so a node with no edge is a constant.
        graph.sources().to_vec().into_iter().for_each(|node| graph.make_constant(node));
        let inputs = self.inputs.iter().map(|name| node(&graph, name));
        let inputs: BTreeSet<NodeId> = inputs.collect::<Result<_, _>>()?;
        graph.set_sources(inputs.into_iter().collect());
        for (name, gates) in &self.gates {
            let (target, mut inputs) = (node(&graph, name)?, Vec::new());
            for gate in gates {
                let members = bits(&graph, &gate.members)?;
                if members.is_empty()
                    || members.iter().any(|it| graph.input(target, it.0).is_none())
                {
                    return Err(format!("a gate of {} does not match the `edges`", quoted(name)));
                }
                let members = members.into_iter().map(|(node, value)| Literal::new(node, value));
                inputs.push(RuleInput {
                    members: members.collect(),
                    sign: sign(gate.sign)?,
                    optional: gate.optional,
                });
            }
            graph.set_rule_inputs(target, inputs);
        }
        Ok(graph)
    }

    fn add(&self, state: &State, graph: &Graph, states: &mut States) -> Result<(), String> {
        let mut given = Vec::new();
        for (name, &dose) in &state.treatments {
            let targets = self.targets.get(name.as_str()).map(|targets| bits(graph, targets));
            let targets = targets.transpose()?.unwrap_or_default();
            given.push((Arc::new(Treatment::new(name.clone(), targets)), dose));
        }
        let (mut implied, mut clamps, mut dosing) = (Vec::new(), Vec::new(), Dosing::default());
        Dosing::default().add_treatments(&mut implied, given.clone());
        for (node, level) in levels(graph, &state.clamp)? {
            if !(0.0..=1.0).contains(&level) {
                return Err(format!("the clamp {level} is not from 0 to 1"));
            } else if level.fract() != 0.0 {
                dosing.fractions.push((node, Amount(level)));
            } else if implied.contains(&(node, level == 1.0)) {
                continue;
            }
            clamps.push((node, level >= 0.5));
        }
        dosing.add_treatments(&mut clamps, given);
        let how = match state.how.as_ref().map(|how| (how.as_u64(), how.as_str())) {
            None | Some((_, Some("reach"))) => How::Reach,
            Some((_, Some("never"))) => How::Never,
            Some((Some(steps), _)) => How::Steps(steps as usize),
            _ => return Err(format!("{} is no `how`", Value::from(state.how.clone()))),
        };
        let weights = state.values.keys().filter(|_| !state.weights.is_empty());
        let id = states.id(&state.state);
        let entry = Entry {
            dosing,
            levels: levels(graph, &state.values)?,
            stability: match (state.stable, state.trap) {
                (true, _) => Stability::Stable,
                (false, true) => Stability::Trap,
                (false, false) => Stability::Any,
            },
            after: state.after.as_ref().map(|name| (states.id(name), how)),
            time: state.time,
            weights: weights.map(|name| state.weights.get(name).copied().unwrap_or(1.0)).collect(),
            cells: state.cells.as_ref().map(|cells| cells.group(graph)).transpose()?.map(Arc::new),
            ..Entry::stable(id, clamps)
        };
        states.add(entry, graph.names()).map_err(|error| error.cause())
    }

    /// A row's value for a node that is no regulator is left out, so that dropping an edge is enough.
    pub(crate) fn problem(&self) -> Result<Problem, String> {
        let mut problem = Problem::new(self.graph()?).map_err(|error| error.cause())?;
        let nodes = problem.graph.names().len();
        for row in &self.rows {
            let when = PartialState::new(nodes, bits(&problem.graph, &row.when)?);
            problem.observe(node(&problem.graph, &row.node)?, &when, bit(row.value)?);
        }
        for signature in &self.signatures {
            problem
                .goal
                .signatures
                .push(PartialState::new(nodes, bits(&problem.graph, signature)?));
        }
        problem.goal.count = self.stable_states;
        for state in &self.states {
            self.add(state, &problem.graph, &mut problem.states)?;
        }
        match problem.states.dangling() {
            Some((_, name)) => Err(format!("`after` names {}, which is no state", quoted(name))),
            None => Ok(problem),
        }
    }

    /// The conditions of `problem` and then the held-out ones, and the positions of the latter.
    pub(crate) fn conditions(
        &self,
        problem: &Problem,
    ) -> Result<(States, std::ops::Range<usize>), String> {
        let mut conditions = problem.states.blank();
        for state in self.held_out.iter().flatten() {
            self.add(state, &problem.graph, &mut conditions)?;
        }
        let asked = problem.states.entries.len()..conditions.entries.len();
        // The start of a held-out series has nothing to predict, and so is not listed.
        while let Some((_, name)) = conditions.dangling() {
            let start = Entry::stable(conditions.find(name).unwrap_or_default(), Vec::new());
            conditions.entries.push(Entry { stability: Stability::Any, ..start });
        }
        Ok((conditions, asked))
    }
}
