//! SBML-qual files.

mod species;
#[cfg(test)]
mod tests;
mod write;

use std::collections::BTreeSet;

use species::Species;
pub(super) use write::write;

use super::error::{InputError, some_of};
use super::rules::{Partial, RuleSet};
use super::source::Source;
use super::xml;
use crate::network::{Edge, Graph};

const CORE: &str = "http://www.sbml.org/sbml/level3/version1/core";
const QUAL: &str = "http://www.sbml.org/sbml/level3/version1/qual/version1";
const MATHML: &str = "http://www.w3.org/1998/Math/MathML";
const EXPORT_AGAIN: &str = "export the model again as Boolean SBML-qual";

/// The model, and the edges that are declared where no rule shows them.
fn read_declared(source: &Source) -> Result<(Partial, Vec<Edge>), InputError> {
    let (species, renamed) = xml::parse(source, EXPORT_AGAIN, species::read)?;
    if !renamed.is_empty() {
        source.warn(format!("species that share a name go by their ids: {}", some_of(&renamed)));
    }
    let (lines, mut rules) = (source.line_starts(), RuleSet::new(source));
    let (mut open, mut edges) = (Vec::new(), Vec::new());
    for (at, Species { name, offset, rule, declared }) in species.iter().enumerate() {
        let line = lines.partition_point(|start| start <= offset);
        rules.declare(name);
        match rule {
            Some(expression) => rules.add(line, name, expression)?,
            None if declared.iter().any(|&(from, _)| from != at) => open.push((line, name.clone())),
            None => continue,
        }
        edges.extend(declared.iter().map(|&(from, sign)| Edge {
            line: Some(line),
            ..Edge::new(&species[from].name, sign, name)
        }));
    }
    Ok((Partial { network: rules.finish()?, open }, edges))
}

pub(super) fn read(source: &Source) -> Result<Partial, InputError> {
    Ok(read_declared(source)?.0)
}

/// The edges of the rules, and the declared ones of a species whose rule has no condition.
pub(super) fn read_graph(source: &Source) -> Result<Graph, InputError> {
    let (Partial { network, .. }, mut edges) = read_declared(source)?;
    let (ruled, names) = (network.as_prior_graph(), network.names());
    if edges.is_empty() {
        return Ok(ruled);
    }
    let declared: BTreeSet<String> = edges.iter().map(|edge| edge.target.clone()).collect();
    for (edge, target) in ruled.edges().filter(|&(_, target)| !declared.contains(&names[target])) {
        edges.push(Edge {
            optional: edge.optional,
            ..Edge::new(&names[edge.source], edge.sign, &names[target])
        });
    }
    Ok(Graph::from_parts(names.iter().cloned().collect(), edges))
}
