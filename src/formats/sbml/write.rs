//! Writes SBML-qual, with the compartment that the standard requires.

use super::{CORE, MATHML, QUAL};
use crate::network::dnf::minimal_dnf;
use crate::network::{Graph, Network, NodeId, Sign};

/// Node `i` gets the id `ids[i]`, and keeps its name as its `name`.
pub(crate) fn write(network: &Network, ids: &[String]) -> String {
    let free_id = |stem: &str| {
        let mut options = (1..).map(|length| format!("{stem}{}", "_".repeat(length)));
        options.find(|option| !ids.iter().any(|id| id.starts_with(option))).unwrap_or_default()
    };
    let (compartment, prefix) = (free_id("cell"), free_id("tr"));
    let mut text = format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="{CORE}" xmlns:qual="{QUAL}" level="3" version="1" qual:required="true">
<model>
<listOfCompartments><compartment id="{compartment}" constant="true"/></listOfCompartments>
<qual:listOfQualitativeSpecies>
"#
    );
    for (id, name) in ids.iter().zip(network.names()) {
        let name = name.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
        text += &format!(
            "  <qual:qualitativeSpecies qual:id=\"{id}\" qual:name=\"{name}\" \
             qual:compartment=\"{compartment}\" qual:constant=\"false\" qual:maxLevel=\"1\"/>\n"
        );
    }
    text += "</qual:listOfQualitativeSpecies>\n<qual:listOfTransitions>\n";
    let graph = network.graph();
    for (node, id) in ids.iter().enumerate() {
        text += &format!(
            r#"  <qual:transition qual:id="{prefix}{id}">
{}    <qual:listOfOutputs><qual:output qual:qualitativeSpecies="{id}" qual:transitionEffect="assignmentLevel"/></qual:listOfOutputs>
    <qual:listOfFunctionTerms>{}</qual:listOfFunctionTerms>
  </qual:transition>
"#,
            inputs(&graph, node, ids),
            terms(network, node, ids)
        );
    }
    text + "</qual:listOfTransitions>\n</model>\n</sbml>\n"
}

fn inputs(graph: &Graph, node: NodeId, ids: &[String]) -> String {
    let mut text = String::new();
    for edge in graph.regulations(node) {
        let sign = match edge.sign {
            Sign::Activation => "positive",
            Sign::Inhibition => "negative",
            Sign::Unknown => "dual",
        };
        text += &format!(
            "      <qual:input qual:qualitativeSpecies=\"{}\" qual:transitionEffect=\"none\" qual:sign=\"{sign}\"/>\n",
            ids[edge.source]
        );
    }
    // SBML allows no empty list.
    if text.is_empty() {
        text
    } else {
        format!("    <qual:listOfInputs>\n{text}    </qual:listOfInputs>\n")
    }
}

fn terms(network: &Network, node: NodeId, ids: &[String]) -> String {
    let rule = &network.rules()[node];
    if rule.regulators.is_empty() {
        return format!(
            r#"<qual:defaultTerm qual:resultLevel="{}"/>"#,
            u8::from(rule.table.get(0))
        );
    }
    let join = |operator: &str, parts: Vec<String>| match parts.as_slice() {
        [only] => only.clone(),
        _ => format!("<apply><{operator}/>{}</apply>", parts.concat()),
    };
    let literal = |(input, value): (usize, bool)| {
        let (id, level) = (&ids[rule.regulators[input]], u8::from(value));
        format!(r#"<apply><eq/><ci>{id}</ci><cn type="integer">{level}</cn></apply>"#)
    };
    let terms = minimal_dnf(&rule.table)
        .into_iter()
        .map(|term| join("and", term.literals().map(literal).collect()));
    format!(
        r#"<qual:defaultTerm qual:resultLevel="0"/><qual:functionTerm qual:resultLevel="1"><math xmlns="{MATHML}">{}</math></qual:functionTerm>"#,
        join("or", terms.collect())
    )
}
