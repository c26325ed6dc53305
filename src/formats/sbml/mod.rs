//! SBML-qual files, read through `biodivine-lib-param-bn`.

mod normal_form;
#[cfg(test)]
mod tests;
mod write;

use biodivine_lib_param_bn::BooleanNetwork;
pub(super) use write::write;

use super::biodivine;
use super::error::{InputError, quoted};
use super::rules::{RuleSet, too_deep};
use super::source::Source;
use crate::limits;
use crate::network::Network;
use crate::network::expression::Expression;

const CORE: &str = "http://www.sbml.org/sbml/level3/version1/core";
const QUAL: &str = "http://www.sbml.org/sbml/level3/version1/qual/version1";
const MATHML: &str = "http://www.w3.org/1998/Math/MathML";
const EXPORT_AGAIN: &str = "export the model again as Boolean SBML-qual";

/// A fault at a byte offset of the file.
struct Fault {
    offset: usize,
    cause: String,
    remedy: &'static str,
}

/// A species' name, and its rule with the offset of its transition.
type Species = (String, Option<(usize, Expression)>);

pub(super) fn read(source: &Source) -> Result<Network, InputError> {
    let text = source.text.as_str();
    let depth = recursion_depth(text)
        .map_err(|offset| too_deep(source, source.line_at(offset), "this element"))?;
    let species = biodivine::with_stack(source, depth, || parse(text))?
        .map_err(|fault| source.error(source.line_at(fault.offset), fault.cause, fault.remedy))?;
    let line_ends: Vec<usize> = text.match_indices('\n').map(|(offset, _)| offset).collect();
    let mut rules = RuleSet::new(source);
    for (name, rule) in &species {
        rules.declare(name);
        if let Some((offset, expression)) = rule {
            rules.add(1 + line_ends.partition_point(|end| end < offset), name, expression)?;
        }
    }
    rules.finish()
}

fn parse(text: &str) -> Result<Vec<Species>, Fault> {
    let xml = text.trim_start();
    let padding = text.len() - xml.len();
    let document = roxmltree::Document::parse(xml).map_err(|error| {
        let before = xml.split_inclusive('\n').take(error.pos().row as usize - 1);
        let offset = padding + before.map(str::len).sum::<usize>();
        Fault { offset, cause: format!("it is not well-formed XML: {error}"), remedy: EXPORT_AGAIN }
    })?;
    let model =
        normal_form::of(&document).map_err(|f| Fault { offset: f.offset + padding, ..f })?;
    let refused = |why: String| Fault {
        offset: 0,
        cause: format!("cannot read its rules: {}", quoted(&why)),
        remedy: EXPORT_AGAIN,
    };
    let (network, _) = BooleanNetwork::try_from_sbml(&model.text).map_err(refused)?;
    let index = |variable| normal_form::index_of(network.get_variable_name(variable));
    let mut species: Vec<Species> = model.names.iter().map(|name| (name.clone(), None)).collect();
    for variable in network.variables() {
        let Some(rule) = network.get_update_function(variable) else { continue };
        let expression = biodivine::expression(rule, &|source| &model.names[index(source)])
            .ok_or_else(|| refused("uninterpreted function".to_owned()))?;
        species[index(variable)].1 = Some((model.offsets[index(variable)] + padding, expression));
    }
    Ok(species)
}

/// The parsers recurse once for each open element, and for each earlier operand beside it.
/// Past the limit, this gives the offset.
fn recursion_depth(text: &str) -> Result<usize, usize> {
    let (mut opened_at, mut depth, mut deepest) = (Vec::new(), 0, 0);
    let mut skip_to = 0;
    for (offset, _) in text.match_indices('<') {
        if offset < skip_to {
            continue;
        }
        let tag = &text[offset..];
        let opaque = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
        if let Some((_, end)) = opaque.iter().find(|(start, _)| tag.starts_with(start)) {
            skip_to = tag.find(end).map_or(text.len(), |length| offset + length);
        } else if tag.starts_with("</") {
            depth = opened_at.pop().unwrap_or(depth);
        } else {
            depth += usize::from(tag.starts_with("<apply") || tag.starts_with("<ci"));
            if !closes_itself(tag) {
                opened_at.push(depth);
                depth += usize::from(!tag.starts_with("<apply"));
            }
        }
        deepest = deepest.max(depth);
        if deepest > limits::NESTING {
            return Err(offset);
        }
    }
    Ok(deepest)
}

fn closes_itself(tag: &str) -> bool {
    let mut quote = None;
    let end = tag[1..].find(|c| {
        if quote.is_none() && (c == '"' || c == '\'') {
            quote = Some(c);
        } else if quote == Some(c) {
            quote = None;
        }
        c == '<' || c == '>' && quote.is_none()
    });
    end.is_some_and(|end| tag[..=end].ends_with('/'))
}
