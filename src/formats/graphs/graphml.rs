//! GraphML. The attributes of its edges are read as the columns of a table.

use std::collections::{BTreeMap, BTreeSet};

use roxmltree::{Document, Node};

use super::{GraphColumns, Listed, columns};
use crate::formats::error::{InputError, quoted};
use crate::formats::source::Source;
use crate::formats::table::Record;
use crate::formats::table::titles::Role;
use crate::formats::xml::{self, Fault};

const EXPORT_AGAIN: &str = "export the graph again, as GraphML or as a table of edges";
/// The attributes that may name a node, the preferred one first.
const LABELS: [&str; 3] = ["name", "label", "shared name"];

/// The nodes' names, and each row's offset and cells. The first row is the header.
type Rows = (BTreeSet<String>, Vec<(usize, Vec<String>)>);

pub(super) fn read(source: &Source, wanted: &GraphColumns) -> Result<Listed, InputError> {
    let (names, rows) = xml::parse(source, EXPORT_AGAIN, rows)?;
    let lines = source.line_starts();
    let record = |(offset, cells): (usize, Vec<String>)| {
        Record::new(lines.partition_point(|&start| start <= offset), cells)
    };
    let records = rows.into_iter().map(record).collect();
    Ok(Listed { names, ..columns::of_records(source, records, wanted)? })
}

fn elements<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.descendants().filter(move |child| child.is_element() && child.tag_name().name() == name)
}

/// The text that `owner` has for the attribute that `key` declares, or its default.
fn value<'a>(owner: Node<'a, '_>, key: Node<'a, '_>) -> &'a str {
    let own = owner.children().find(|data| {
        data.tag_name().name() == "data" && data.attribute("key") == key.attribute("id")
    });
    own.or_else(|| elements(key, "default").next())
        .and_then(|data| data.text())
        .unwrap_or_default()
        .trim()
}

fn title<'a>(key: &Node<'a, '_>) -> &'a str {
    key.attribute("attr.name").or(key.attribute("id")).unwrap_or_default()
}

/// Each node's name by its id: a label if all nodes have one of their own, and otherwise the id.
fn names<'a>(root: Node<'a, '_>) -> BTreeMap<&'a str, &'a str> {
    let nodes: Vec<Node> = elements(root, "node").collect();
    let keys = LABELS.iter().filter_map(|label| {
        elements(root, "key").find(|key| {
            key.attribute("for") != Some("edge") && title(key).eq_ignore_ascii_case(label)
        })
    });
    let mut options: Vec<Vec<&str>> =
        keys.map(|key| nodes.iter().map(|&node| value(node, key)).collect()).collect();
    options.push(
        nodes
            .iter()
            .map(|&node| {
                elements(node, "NodeLabel")
                    .find_map(|label| label.text())
                    .unwrap_or_default()
                    .trim()
            })
            .collect(),
    );
    let ids: Vec<&str> =
        nodes.iter().map(|node| node.attribute("id").unwrap_or_default()).collect();
    let tells_apart = |labels: &Vec<&str>| {
        !labels.contains(&"") && labels.iter().collect::<BTreeSet<_>>().len() == labels.len()
    };
    ids.iter()
        .copied()
        .zip(options.into_iter().find(tells_apart).unwrap_or_else(|| ids.clone()))
        .collect()
}

fn rows(document: &Document) -> Result<Rows, Fault> {
    let (root, fault) = (document.root(), |node: Node, cause: String, remedy| Fault {
        offset: node.range().start,
        cause,
        remedy,
    });
    let names = names(root);
    let is_end = |title: &str| {
        [Role::Source, Role::Target, Role::SourceSymbol, Role::TargetSymbol]
            .iter()
            .any(|role| role.heads(title))
    };
    let keys: Vec<Node> = elements(root, "key")
        .filter(|key| {
            key.attribute("for").is_none_or(|own| ["edge", "all"].contains(&own))
                && !is_end(title(key))
        })
        .take(256)
        .collect();
    let mut rows = vec![(
        0,
        ["source", "target"].into_iter().chain(keys.iter().map(title)).map(String::from).collect(),
    )];
    for edge in elements(root, "edge") {
        let by_default =
            edge.parent().and_then(|graph| graph.attribute("edgedefault")) != Some("undirected");
        if !edge.attribute("directed").map_or(by_default, |own| own == "true") {
            return Err(fault(
                edge,
                "this edge has no direction".to_owned(),
                "export the graph as a directed one",
            ));
        }
        let mut cells = Vec::new();
        for id in ["source", "target"].map(|end| edge.attribute(end).unwrap_or_default()) {
            let name = names.get(id).ok_or_else(|| {
                fault(edge, format!("{} is not a node", quoted(id)), EXPORT_AGAIN)
            })?;
            cells.push((*name).to_owned());
        }
        cells.extend(keys.iter().map(|&key| value(edge, key).to_owned()));
        rows.push((edge.range().start, cells));
    }
    Ok((
        names
            .into_values()
            .filter(|name| !name.is_empty() && !name.contains(char::is_control))
            .map(String::from)
            .collect(),
        rows,
    ))
}
