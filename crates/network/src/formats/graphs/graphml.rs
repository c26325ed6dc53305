//! GraphML. The attributes of its edges are read as the columns of a table.

use std::collections::{BTreeMap, BTreeSet};

use roxmltree::{Document, Node};

use super::{GraphColumns, Listed, columns};
use crate::formats::error::{InputError, quoted};
use crate::formats::names::can_name_node;
use crate::formats::source::Source;
use crate::formats::table::Record;
use crate::formats::table::titles::Title;
use crate::formats::xml::{self, Fault, fault};

const EXPORT_AGAIN: &str = "export the graph again, as GraphML or as a table of edges";
/// The attributes that may name a node, the preferred one first.
const LABELS: [&str; 3] = ["name", "label", "shared name"];

/// The title of the column that is made of yEd's arrowheads.
const ARROWS: &str = "relation";

/// The nodes' names, and each row's offset and cells. The first row is the header.
type Rows = (BTreeSet<String>, Vec<(usize, Vec<String>)>);

pub(super) fn read(source: &Source, wanted: &GraphColumns) -> Result<Listed, InputError> {
    let (names, rows) = xml::parse(source, EXPORT_AGAIN, rows)?;
    if rows[0].1.last().is_some_and(|title| title == ARROWS) {
        source.note("no attribute gives a sign, so an arrow activates, a bar inhibits, and any other head is unknown");
    }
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

/// The text that `owner` has for an attribute, or its default. NetworkX declares one attribute under
/// several keys, one for each type of value.
fn value<'a>(owner: Node<'a, '_>, keys: &[Node<'a, '_>]) -> &'a str {
    let has_key = |data: &Node| {
        data.tag_name().name() == "data"
            && keys.iter().any(|key| data.attribute("key") == key.attribute("id"))
    };
    let default = || keys.iter().find_map(|&key| elements(key, "default").next());
    owner
        .children()
        .find(has_key)
        .or_else(default)
        .and_then(|data| data.text())
        .unwrap_or_default()
        .trim()
}

/// The keys that hold for nodes or for edges, by their title, in the order of the file.
fn attributes<'a, 'i>(root: Node<'a, 'i>, domain: &str) -> Vec<(&'a str, Vec<Node<'a, 'i>>)> {
    let mut found: Vec<(&str, Vec<Node>)> = Vec::new();
    for key in elements(root, "key")
        .filter(|key| key.attribute("for").is_none_or(|scope| scope == domain || scope == "all"))
        .take(256)
    {
        match found.iter_mut().find(|known| known.0 == title(&key)) {
            Some((_, keys)) => keys.push(key),
            None => found.push((title(&key), vec![key])),
        }
    }
    found
}

fn title<'a>(key: &Node<'a, '_>) -> &'a str {
    key.attribute("attr.name").or(key.attribute("id")).unwrap_or_default()
}

/// Each node's name by its id: its label, if the nodes with edges have any. A frame or a note that
/// has neither label nor edge is no node.
fn names<'a>(root: Node<'a, '_>) -> Result<BTreeMap<&'a str, &'a str>, Fault> {
    let id = |node: &Node<'a, '_>| node.attribute("id").unwrap_or_default();
    let ends: BTreeSet<&str> = elements(root, "edge")
        .flat_map(|edge| ["source", "target"].map(|end| edge.attribute(end)))
        .flatten()
        .collect();
    let is_group = |node: &Node| node.children().any(|child| child.tag_name().name() == "graph");
    let nodes: Vec<Node> =
        elements(root, "node").filter(|node| !is_group(node) || ends.contains(id(node))).collect();
    let (attributes, mut options) = (attributes(root, "node"), Vec::<Vec<&str>>::new());
    for label in LABELS {
        let labelled =
            attributes.iter().filter(|attribute| attribute.0.eq_ignore_ascii_case(label));
        options.extend(
            labelled.map(|(_, keys)| nodes.iter().map(|&node| value(node, keys)).collect()),
        );
    }
    let drawn = |&node: &Node<'a, '_>| {
        elements(node, "NodeLabel")
            .filter_map(|label| label.text())
            .map(str::trim)
            .find(|text| !text.is_empty())
    };
    options.push(nodes.iter().map(|node| drawn(node).unwrap_or_default()).collect());
    options.retain(|labels| labels.iter().any(|label| !label.is_empty()));
    let offender = |labels: &Vec<&'a str>| {
        let mut seen = BTreeSet::new();
        (0..nodes.len()).find(|&at| {
            if labels[at].is_empty() {
                ends.contains(id(&nodes[at]))
            } else {
                !seen.insert(labels[at])
            }
        })
    };
    if let Some(labels) = options.iter().find(|labels| offender(labels).is_none()) {
        return Ok(nodes.iter().map(id).zip(labels.iter().copied()).collect());
    }
    // Ids such as `n0` or `71` name nothing, so they cannot stand in for labels that fail.
    let are_serial =
        nodes.iter().all(|node| id(node).chars().all(|c| c.is_ascii_digit() || "n:".contains(c)));
    if let (Some(labels), true) = (options.first(), are_serial)
        && let Some(at) = offender(labels)
    {
        let flaw = if labels[at].is_empty() {
            "no label".to_owned()
        } else {
            format!("the label {}, as another does", quoted(labels[at]))
        };
        let cause = format!("the node {} has {flaw}", quoted(id(&nodes[at])));
        return Err(fault(nodes[at], cause, "give each node a label of its own"));
    }
    Ok(nodes.iter().map(|node| (id(node), id(node))).collect())
}

/// What yEd's head at the target means. `None` where the edge is drawn the other way, or both.
fn arrow(edge: Node) -> Option<&'static str> {
    let arrows = elements(edge, "Arrows").next();
    let [source, target] = ["source", "target"]
        .map(|end| arrows.and_then(|arrows| arrows.attribute(end)).unwrap_or("none"));
    (source == "none").then_some(match target {
        "standard" | "delta" | "white_delta" | "plain" | "short" | "concave" | "convex" => "+",
        "t_shape" => "-",
        _ => "?",
    })
}

fn rows(document: &Document) -> Result<Rows, Fault> {
    let root = document.root();
    let names = names(root)?;
    if let Some(edge) = elements(root, "hyperedge").next() {
        let remedy = "write one edge for each source and target";
        return Err(fault(edge, "an edge joins more than two nodes", remedy));
    }
    let is_end = |title: &str| {
        [Title::Source, Title::Target, Title::SourceSymbol, Title::TargetSymbol]
            .iter()
            .any(|role| role.heads(title))
    };
    let mut keys = attributes(root, "edge");
    keys.retain(|(title, _)| !is_end(title));
    let has_signs = keys
        .iter()
        .any(|(title, _)| [Title::Sign, Title::Stimulates].iter().any(|role| role.heads(title)));
    let has_arrows = !has_signs && elements(root, "Arrows").next().is_some();
    let titles = ["source", "target"]
        .into_iter()
        .chain(keys.iter().map(|key| key.0))
        .chain(has_arrows.then_some(ARROWS));
    let mut rows = vec![(0, titles.map(String::from).collect())];
    for edge in elements(root, "edge") {
        let by_default =
            edge.parent().and_then(|graph| graph.attribute("edgedefault")) != Some("undirected");
        if !edge
            .attribute("directed")
            .map_or(by_default, |flag| ["true", "1"].contains(&flag.trim()))
        {
            return Err(fault(
                edge,
                "this edge has no direction",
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
        cells.extend(keys.iter().map(|(_, keys)| value(edge, keys).to_owned()));
        if has_arrows {
            let remedy = "draw each edge from its regulator, with one head";
            let backwards = || fault(edge, "this edge has a head at its source", remedy);
            cells.push(arrow(edge).ok_or_else(backwards)?.to_owned());
        }
        rows.push((edge.range().start, cells));
    }
    let names = names.into_values().filter(|name| can_name_node(name));
    Ok((names.map(String::from).collect(), rows))
}
