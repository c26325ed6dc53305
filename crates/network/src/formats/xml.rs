//! What the XML formats share: a parser that is safe at any depth, and faults with their line.

use roxmltree::{Document, Node};

use super::error::InputError;
use super::rules::{too_deep, with_stack};
use super::source::Source;
use crate::support::limits;

/// A fault at a byte offset of the document.
pub(super) struct Fault {
    offset: usize,
    cause: String,
    remedy: &'static str,
}

pub(super) fn fault(node: Node, cause: impl Into<String>, remedy: &'static str) -> Fault {
    Fault { offset: node.range().start, cause: cause.into(), remedy }
}

/// What `reader` makes of the document. `remedy` is for one that is not well-formed.
pub(super) fn parse<T: Send>(
    source: &Source,
    remedy: &'static str,
    reader: impl FnOnce(&Document) -> Result<T, Fault> + Send,
) -> Result<T, InputError> {
    let depth = recursion_depth(&source.text)
        .map_err(|offset| too_deep(source, source.line_at(offset), "this element"))?;
    // Nothing may stand before the declaration, so it gives way to as many spaces.
    let mut text = source.text.clone();
    let start = text.len() - text.trim_start().len();
    if start > 0
        && text[start..].starts_with("<?xml")
        && let Some(length) = text[start..].find("?>")
    {
        text.replace_range(start..start + length + 2, &" ".repeat(length + 2));
    }
    let read = || match Document::parse(&text) {
        Ok(document) => reader(&document),
        Err(error) => {
            let before = text.split_inclusive('\n').take(error.pos().row as usize - 1);
            Err(Fault {
                offset: before.map(str::len).sum(),
                cause: format!("it is not well-formed XML: {error}"),
                remedy,
            })
        }
    };
    with_stack(source, depth, read)?
        .map_err(|fault| source.error(source.line_at(fault.offset), fault.cause, fault.remedy))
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
