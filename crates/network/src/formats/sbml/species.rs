//! The species of an SBML-qual document, with their rules.
//!
//! `biodivine-lib-param-bn` takes an input's id for its species, where the standard means its threshold.
//! It also refuses several terms, a default level of 1 and Level 3 Version 2, and its faults have no line.

use std::collections::BTreeMap;

use roxmltree::{Document, Node};

use super::{EXPORT_AGAIN, QUAL};
use crate::formats::error::quoted;
use crate::formats::xml::{Fault, fault};
use crate::network::Sign;
use crate::network::expression::{Expression, Step};
use crate::support::grouping::grouped;

const BOOLEAN_ONLY: &str =
    "convert it to a Boolean model first, for example with bioLQM's `booleanize`";

pub(super) struct Species {
    pub(super) name: String,
    /// Of its transition, or else of itself.
    pub(super) offset: usize,
    pub(super) rule: Option<Expression>,
    /// The regulators that a transition with no condition declares.
    pub(super) declared: Vec<(usize, Sign)>,
}

fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    let found = node.attribute((QUAL, name)).or_else(|| node.attribute(name));
    found.map(str::trim).filter(|value| !value.is_empty())
}

fn elements<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.descendants().filter(move |child| child.has_tag_name((QUAL, name)))
}

fn level(node: Node, text: Option<&str>) -> Result<bool, Fault> {
    match text.and_then(|text| text.trim().parse::<f64>().ok()) {
        Some(0.0) => Ok(false),
        Some(1.0) => Ok(true),
        Some(other) => Err(fault(
            node,
            format!("the level {other} makes the model multi-valued"),
            BOOLEAN_ONLY,
        )),
        None => Err(fault(node, "a level is missing or is not a number", EXPORT_AGAIN)),
    }
}

/// The species, and the names of those that could not keep their own.
pub(super) fn read(document: &Document) -> Result<(Vec<Species>, Vec<String>), Fault> {
    let species: Vec<Node> = elements(document.root(), "qualitativeSpecies").collect();
    if species.is_empty() {
        if let Some(first) = elements(document.root(), "qualitativespecies").next() {
            let cause = "its tags are in lower case, as after being saved from a browser, and SBML's are not";
            return Err(fault(first, cause, "download or export the model again, as a file"));
        }
        let cause = "it has no qualitative species, so it is not SBML-qual";
        let remedy = "give a logical model; reaction models have no Boolean rules";
        return Err(fault(document.root(), cause, remedy));
    }
    let (ids, mut names) = identify(&species)?;
    let renamed = tell_apart(&mut names, &ids);
    let mut transitions: Vec<Option<Node>> = vec![None; species.len()];
    for transition in elements(document.root(), "transition") {
        for output in elements(transition, "output") {
            let target = species_of(output, &ids)?;
            if transitions[target].replace(transition).is_some() {
                let cause = format!("{} is the output of two transitions", quoted(&names[target]));
                return Err(fault(transition, cause, "join them into one"));
            }
            if attribute(output, "transitionEffect") == Some("production") {
                return Err(fault(
                    output,
                    "this is a Petri net, not a logical model",
                    EXPORT_AGAIN,
                ));
            }
        }
    }
    let mut found = Vec::new();
    for ((&node, transition), name) in species.iter().zip(transitions).zip(&names) {
        let (mut rule, mut declared) = (None, Vec::new());
        if let Some(level) = fixed_level(node)? {
            rule.insert(Expression::default()).push(Step::Constant(level));
        } else if let Some(node) = transition {
            let transition = Transition { ids: &ids, names: &names, node };
            (rule, declared) = (transition.rule(name)?, transition.declared()?);
        }
        let offset = transition.unwrap_or(node).range().start;
        found.push(Species { name: name.clone(), offset, rule, declared });
    }
    Ok((found, renamed))
}

/// The level of a species that cannot leave it, as a knock-out or an over-expression.
fn fixed_level(species: Node) -> Result<Option<bool>, Fault> {
    let first =
        attribute(species, "initialLevel").map(|text| level(species, Some(text))).transpose()?;
    let is_constant =
        attribute(species, "constant").is_some_and(|flag| flag == "true" || flag == "1");
    Ok(if attribute(species, "maxLevel") == Some("0") {
        Some(false)
    } else if is_constant {
        first
    } else {
        None
    })
}

/// Species by id, and their names.
fn identify<'a>(
    species: &[Node<'a, '_>],
) -> Result<(BTreeMap<&'a str, usize>, Vec<String>), Fault> {
    let (mut ids, mut names) = (BTreeMap::new(), Vec::new());
    for (index, &node) in species.iter().enumerate() {
        let id = attribute(node, "id").filter(|id| ids.insert(*id, index).is_none());
        let id =
            id.ok_or_else(|| fault(node, "this species has no id of its own", EXPORT_AGAIN))?;
        let name = attribute(node, "name").unwrap_or(id);
        if let Some(max) = attribute(node, "maxLevel").filter(|max| !["0", "1"].contains(max)) {
            let cause =
                format!("{} is multi-valued, with levels up to {}", quoted(name), quoted(max));
            return Err(fault(node, cause, BOOLEAN_ONLY));
        }
        names.push(name.to_owned());
    }
    Ok((ids, names))
}

/// Gives the species that share a name their ids, and says which they are.
fn tell_apart(names: &mut [String], ids: &BTreeMap<&str, usize>) -> Vec<String> {
    let mut renamed = Vec::new();
    loop {
        let alike = grouped(0..names.len(), |&at| names[at].clone());
        let before = renamed.len();
        for (&id, &at) in ids {
            if alike[&names[at]].len() > 1 && names[at] != id {
                renamed
                    .push(format!("{} = {id}", std::mem::replace(&mut names[at], id.to_owned())));
            }
        }
        if renamed.len() == before {
            return renamed;
        }
    }
}

fn species_of(node: Node, ids: &BTreeMap<&str, usize>) -> Result<usize, Fault> {
    let id = attribute(node, "qualitativeSpecies").unwrap_or_default();
    ids.get(id)
        .copied()
        .ok_or_else(|| fault(node, format!("{} is not a species", quoted(id)), EXPORT_AGAIN))
}

struct Transition<'a, 'i> {
    ids: &'a BTreeMap<&'a str, usize>,
    names: &'a [String],
    node: Node<'a, 'i>,
}

impl Transition<'_, '_> {
    /// Its inputs and their signs, if it has no term.
    fn declared(&self) -> Result<Vec<(usize, Sign)>, Fault> {
        if elements(self.node, "functionTerm").next().is_some() {
            return Ok(Vec::new());
        }
        let input = |input: Node| {
            let sign = attribute(input, "sign");
            let sign = Sign::of(sign == Some("positive"), sign == Some("negative"));
            Ok((species_of(input, self.ids)?, sign.unwrap_or(Sign::Unknown)))
        };
        elements(self.node, "input").map(input).collect()
    }

    /// The condition for level 1, or `None` if there is none.
    fn rule(&self, name: &str) -> Result<Option<Expression>, Fault> {
        let terms: Vec<Node> = elements(self.node, "functionTerm").collect();
        let Some(default) = elements(self.node, "defaultTerm").next() else {
            if terms.is_empty() {
                return Ok(None);
            }
            let cause = format!("the rule of {} has no default term", quoted(name));
            return Err(fault(self.node, cause, EXPORT_AGAIN));
        };
        let default = level(default, attribute(default, "resultLevel"))?;
        // The standard has terms of different levels exclude each other.
        let mut rule = Expression::default();
        rule.push(Step::Constant(false));
        for term in terms {
            let math = term.children().find(|child| child.tag_name().name() == "math");
            let math = math.and_then(|math| math.first_element_child());
            let math = math.ok_or_else(|| {
                fault(term, format!("a term of {} is empty", quoted(name)), EXPORT_AGAIN)
            })?;
            if level(term, attribute(term, "resultLevel"))? != default {
                self.append(math, &mut rule)?;
                rule.push(Step::Or);
            }
        }
        if default {
            rule.push(Step::Not);
        }
        Ok(Some(rule))
    }

    fn append(&self, node: Node, out: &mut Expression) -> Result<(), Fault> {
        let content =
            || node.children().filter(Node::is_text).filter_map(|t| t.text()).collect::<String>();
        match node.tag_name().name() {
            name @ ("true" | "false") => out.push(Step::Constant(name == "true")),
            "cn" => out.push(Step::Constant(level(node, Some(&content()))?)),
            "ci" => self.append_identifier(node, content().trim(), out)?,
            "apply" => self.append_application(node, out)?,
            other => {
                let cause = format!("a rule cannot hold {}", quoted(other));
                return Err(fault(node, cause, EXPORT_AGAIN));
            }
        }
        Ok(())
    }

    fn append_application(&self, node: Node, out: &mut Expression) -> Result<(), Fault> {
        let mut children = node.children().filter(Node::is_element);
        let operator = children.next().map_or("", |child| child.tag_name().name());
        let operands: Vec<Node> = children.collect();
        // The steps that follow the first operand, and those that follow each further one.
        let [first, further]: [&[Step]; 2] = match (operator, operands.len()) {
            ("not", 1) => [&[Step::Not], &[]],
            ("and", 1..) => [&[], &[Step::And]],
            ("or", 1..) => [&[], &[Step::Or]],
            ("xor", 2..) | ("neq", 2) => [&[], &[Step::Xor]],
            ("eq", 2) => [&[], &[Step::Xor, Step::Not]],
            ("implies" | "leq", 2) => [&[Step::Not], &[Step::Or]],
            ("lt", 2) => [&[Step::Not], &[Step::And]],
            ("geq", 2) => [&[], &[Step::Not, Step::Or]],
            ("gt", 2) => [&[], &[Step::Not, Step::And]],
            (_, count) => {
                let cause = format!(
                    "{} with {count} operands is not a logical operation",
                    quoted(operator)
                );
                return Err(fault(node, cause, EXPORT_AGAIN));
            }
        };
        for (at, &operand) in operands.iter().enumerate() {
            self.append(operand, out)?;
            let steps = if at == 0 { first } else { further };
            steps.iter().for_each(|&step| out.push(step));
        }
        Ok(())
    }

    /// It names a species, or an input, which stands for its threshold if it has one.
    fn append_identifier(&self, node: Node, id: &str, out: &mut Expression) -> Result<(), Fault> {
        if let Some(&species) = self.ids.get(id) {
            out.push_name(&self.names[species]);
            return Ok(());
        }
        let input = elements(self.node, "input")
            .find(|&input| attribute(input, "id") == Some(id))
            .ok_or_else(|| fault(node, format!("{} is not a species", quoted(id)), EXPORT_AGAIN))?;
        match attribute(input, "thresholdLevel") {
            Some(threshold) => out.push(Step::Constant(level(input, Some(threshold))?)),
            None => out.push_name(&self.names[species_of(input, self.ids)?]),
        }
        Ok(())
    }
}
