//! Writes SBML-qual, with the compartment that the standard requires.

use super::{CORE, MATHML, QUAL};
use crate::network::circuit::{Literal, Syntax};
use crate::network::{ByNode, Graph, Network, NodeId, Sign};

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
    for (node, id) in ids.iter().by_node() {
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
            u8::from(rule.output(|_| false))
        );
    }
    format!(
        r#"<qual:defaultTerm qual:resultLevel="0"/><qual:functionTerm qual:resultLevel="1"><math xmlns="{MATHML}">{}</math></qual:functionTerm>"#,
        rule.circuit().written(&MathMl(ids))
    )
}

/// With these ids for the nodes.
struct MathMl<'a>(&'a [String]);

impl Syntax for MathMl<'_> {
    fn constant(&self, value: bool, out: &mut String) {
        *out += if value { "<true/>" } else { "<false/>" };
    }

    fn literal(&self, literal: Literal, out: &mut String) {
        let (id, level) = (&self.0[literal.input()], u8::from(literal.value()));
        *out += &format!(r#"<apply><eq/><ci>{id}</ci><cn type="integer">{level}</cn></apply>"#);
    }

    fn marks(&self, is_and: bool, _: bool) -> [&'static str; 3] {
        [if is_and { "<apply><and/>" } else { "<apply><or/>" }, "", "</apply>"]
    }
}
