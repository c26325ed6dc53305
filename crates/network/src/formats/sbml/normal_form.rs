//! Restates an SBML-qual document in the subset that the library reads rightly.
//!
//! The library takes an input's id for its species, where the standard means its threshold. It also
//! refuses several terms, a default level of 1 and Level 3 Version 2, and its faults have no line.

use std::collections::{BTreeMap, BTreeSet};

use roxmltree::{Document, Node};

use super::{CORE, EXPORT_AGAIN, Fault, MATHML, QUAL, Species};
use crate::formats::error::quoted;
use crate::network::Sign;
use crate::support::grouping::grouped;

const BOOLEAN_ONLY: &str =
    "convert it to a Boolean model first, for example with bioLQM's `booleanize`";

/// A document in which species `i` has the id `s{i}`.
pub(super) struct NormalForm {
    pub(super) text: String,
    /// Without their rules.
    pub(super) species: Vec<Species>,
    pub(super) renamed: Vec<String>,
}

pub(super) fn index_of(id: &str) -> usize {
    id.trim_start_matches('s').parse().unwrap_or_default()
}

fn fault(node: Node, cause: String, remedy: &'static str) -> Fault {
    Fault { offset: node.range().start, cause, remedy }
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
        None => Err(fault(node, "a level is missing or is not a number".to_owned(), EXPORT_AGAIN)),
    }
}

fn constant(value: bool) -> String {
    format!(r#"<cn type="integer">{}</cn>"#, u8::from(value))
}

pub(super) fn of(document: &Document) -> Result<NormalForm, Fault> {
    let species: Vec<Node> = elements(document.root(), "qualitativeSpecies").collect();
    if species.is_empty() {
        if let Some(first) = elements(document.root(), "qualitativespecies").next() {
            let cause = "its tags are in lower case, as after being saved from a browser, and SBML's are not".to_owned();
            return Err(fault(first, cause, "download or export the model again, as a file"));
        }
        let cause = "it has no qualitative species, so it is not SBML-qual".to_owned();
        return Err(fault(
            document.root(),
            cause,
            "give a logical model; reaction models have no Boolean rules",
        ));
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
                    "this is a Petri net, not a logical model".to_owned(),
                    EXPORT_AGAIN,
                ));
            }
        }
    }
    let mut text = format!(
        r#"<sbml xmlns="{CORE}" xmlns:qual="{QUAL}" level="3" version="1"><model><qual:listOfQualitativeSpecies>"#
    );
    for index in 0..species.len() {
        text += &format!(
            r#"<qual:qualitativeSpecies qual:id="s{index}" qual:maxLevel="1" qual:constant="false"/>"#
        );
    }
    text += "</qual:listOfQualitativeSpecies><qual:listOfTransitions>";
    let mut found = Vec::new();
    for (target, (&target_species, transition)) in species.iter().zip(transitions).enumerate() {
        let mut rule = transition.map(|transition| Rule {
            ids: &ids,
            transition,
            regulators: BTreeSet::new(),
        });
        let (mut declared, mut condition) =
            (Vec::new(), fixed_level(target_species)?.map(constant));
        if condition.is_none()
            && let Some(rule) = &mut rule
        {
            condition = rule.condition(&names[target])?;
            declared = rule.declared()?;
        }
        if let Some(condition) = condition {
            let condition = format!("<apply><or/>{}{condition}</apply>", constant(false));
            text += &transition_text(
                target,
                &rule.map(|rule| rule.regulators).unwrap_or_default(),
                &condition,
            );
        }
        found.push(Species {
            name: names[target].clone(),
            offset: transition.unwrap_or(target_species).range().start,
            rule: None,
            declared,
        });
    }
    text += "</qual:listOfTransitions></model></sbml>";
    Ok(NormalForm { text, species: found, renamed })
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
        let id = id.ok_or_else(|| {
            fault(node, "this species has no id of its own".to_owned(), EXPORT_AGAIN)
        })?;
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

fn transition_text(target: usize, regulators: &BTreeSet<usize>, condition: &str) -> String {
    let input = |index| {
        format!(r#"<qual:input qual:qualitativeSpecies="s{index}" qual:transitionEffect="none"/>"#)
    };
    let inputs: String = regulators.iter().map(input).collect();
    format!(
        r#"<qual:transition><qual:listOfInputs>{inputs}</qual:listOfInputs>
<qual:listOfOutputs><qual:output qual:qualitativeSpecies="s{target}" qual:transitionEffect="assignmentLevel"/></qual:listOfOutputs>
<qual:listOfFunctionTerms><qual:defaultTerm qual:resultLevel="0"/>
<qual:functionTerm qual:resultLevel="1"><math xmlns="{MATHML}">{condition}</math></qual:functionTerm>
</qual:listOfFunctionTerms></qual:transition>"#
    )
}

struct Rule<'a, 'i> {
    ids: &'a BTreeMap<&'a str, usize>,
    transition: Node<'a, 'i>,
    regulators: BTreeSet<usize>,
}

impl Rule<'_, '_> {
    /// The inputs of a transition that has no term, and their signs.
    fn declared(&self) -> Result<Vec<(usize, Sign)>, Fault> {
        let has_terms = elements(self.transition, "functionTerm").next().is_some();
        let input = |input: Node| {
            let sign = attribute(input, "sign");
            let sign = Sign::of(sign == Some("positive"), sign == Some("negative"));
            Ok((species_of(input, self.ids)?, sign.unwrap_or(Sign::Unknown)))
        };
        if has_terms {
            Ok(Default::default())
        } else {
            elements(self.transition, "input").map(input).collect()
        }
    }

    /// The MathML condition for level 1, or `None` if there is none.
    fn condition(&mut self, name: &str) -> Result<Option<String>, Fault> {
        let terms: Vec<Node> = elements(self.transition, "functionTerm").collect();
        let Some(default) = elements(self.transition, "defaultTerm").next() else {
            if terms.is_empty() {
                return Ok(None);
            }
            return Err(fault(
                self.transition,
                format!("the rule of {} has no default term", quoted(name)),
                EXPORT_AGAIN,
            ));
        };
        let default = level(default, attribute(default, "resultLevel"))?;
        // The standard has terms of different levels exclude each other.
        let mut departures = String::new();
        for term in terms {
            let math = term.children().find(|child| child.tag_name().name() == "math");
            let math = math.and_then(|math| math.first_element_child());
            let math = math.ok_or_else(|| {
                fault(term, format!("a term of {} is empty", quoted(name)), EXPORT_AGAIN)
            })?;
            if level(term, attribute(term, "resultLevel"))? != default {
                self.copy(math, &mut departures)?;
            }
        }
        let departs = format!("<apply><or/>{}{departures}</apply>", constant(false));
        Ok(Some(if default { format!("<apply><not/>{departs}</apply>") } else { departs }))
    }

    fn copy(&mut self, node: Node, out: &mut String) -> Result<(), Fault> {
        let content =
            || node.children().filter(Node::is_text).filter_map(|t| t.text()).collect::<String>();
        match node.tag_name().name() {
            name @ ("true" | "false") => *out += &constant(name == "true"),
            "cn" => *out += &constant(level(node, Some(&content()))?),
            "ci" => *out += &self.identifier(node, content().trim())?,
            "apply" => self.copy_application(node, out)?,
            other => {
                return Err(fault(
                    node,
                    format!("a rule cannot hold {}", quoted(other)),
                    EXPORT_AGAIN,
                ));
            }
        }
        Ok(())
    }

    fn copy_application(&mut self, node: Node, out: &mut String) -> Result<(), Fault> {
        let mut children = node.children().filter(Node::is_element);
        let operator = children.next().map_or("", |child| child.tag_name().name());
        let operands: Vec<Node> = children.collect();
        // Equality goes as "not xor", since the library simplifies `x = x` wrongly.
        let (open, close) = match (operator, operands.len()) {
            ("eq", 2) => ("<apply><not/><apply><xor/>".to_owned(), "</apply></apply>"),
            ("neq", 2) => ("<apply><xor/>".to_owned(), "</apply>"),
            ("xor", 3..) => ("<apply><xor/>".repeat(operands.len() - 1), "</apply>"),
            ("and" | "or", 1..)
            | ("not", 1)
            | ("xor" | "implies" | "geq" | "leq" | "gt" | "lt", 2) => {
                (format!("<apply><{operator}/>"), "</apply>")
            }
            (_, count) => {
                let cause = format!(
                    "{} with {count} operands is not a logical operation",
                    quoted(operator)
                );
                return Err(fault(node, cause, EXPORT_AGAIN));
            }
        };
        *out += &open;
        for (index, &operand) in operands.iter().enumerate() {
            if operator == "xor" && index > 1 {
                *out += close;
            }
            self.copy(operand, out)?;
        }
        *out += close;
        Ok(())
    }

    fn identifier(&mut self, node: Node, id: &str) -> Result<String, Fault> {
        let species = match self.ids.get(id) {
            Some(&species) => species,
            None => {
                let input = elements(self.transition, "input")
                    .find(|&input| attribute(input, "id") == Some(id));
                let input = input.ok_or_else(|| {
                    fault(node, format!("{} is not a species", quoted(id)), EXPORT_AGAIN)
                })?;
                match attribute(input, "thresholdLevel") {
                    Some(threshold) => return Ok(constant(level(input, Some(threshold))?)),
                    None => species_of(input, self.ids)?,
                }
            }
        };
        self.regulators.insert(species);
        Ok(format!("<ci>s{species}</ci>"))
    }
}
