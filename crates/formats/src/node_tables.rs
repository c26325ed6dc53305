//! Tables with one node in each row: truth-table rows, and binarization thresholds.

use std::collections::BTreeMap;

use super::error::{InputError, quoted, some_of};
use super::names::{Match, NameIndex};
use super::source::Source;
use super::states::context::warn_of_unknown;
use super::states::numbers::any_level;
use super::table;
use super::table::titles::Title;
use super::table::words::{is_missing, number};
use crate::network::{Graph, NodeId};

/// `node` is `value` for some completion of `when`, which gives some of its regulators.
#[derive(Debug, PartialEq)]
pub struct Row {
    pub line: usize,
    pub node: NodeId,
    pub when: Vec<(NodeId, bool)>,
    pub value: bool,
}

pub fn read_rows(source: &Source, graph: &Graph) -> Result<Vec<Row>, InputError> {
    let ([node, when, value], rows) =
        table::titled(source, [Title::Node, Title::When, Title::Value])?;
    let index = NameIndex::new(graph.names());
    let mut read = Vec::new();
    for row in &rows {
        let line = row.line;
        let node = index.require(source, line, row.cell(node))?;
        let value = match any_level(row.cell(value)) {
            Some(Some(level)) if level == 0.0 || level == 1.0 => level == 1.0,
            _ => {
                let remedy = "write 0 or 1";
                return Err(source.blame(line, row.cell(value), "is not an output", remedy));
            }
        };
        let when = condition(source, line, graph, &index, node, row.cell(when))?;
        read.push(Row { line, node, when, value });
    }
    Ok(read)
}

fn condition(
    source: &Source,
    line: usize,
    graph: &Graph,
    index: &NameIndex,
    node: NodeId,
    text: &str,
) -> Result<Vec<(NodeId, bool)>, InputError> {
    let mut when = BTreeMap::new();
    let text = text.replace("&&", "&").replace(" and ", " & ");
    if text.is_empty() {
        return Ok(Vec::new());
    }
    for literal in text.split('&').map(str::trim) {
        let negated = ["!", "~", "not "].iter().find_map(|mark| literal.strip_prefix(mark));
        let name = negated.unwrap_or(literal).trim();
        if index.find(name) == Match::Unknown
            && (name.is_empty() || name.contains(['|', '(', '!', '=']))
        {
            let remedy = "write regulators joined by `&`, as in `a & !b`, one row on each line";
            return Err(source.blame(line, &text, "is not a single row", remedy));
        }
        let regulator = index.require(source, line, name)?;
        if graph.input(node, regulator).is_none() {
            let regulators = some_of(graph.regulators(node).iter().map(|&n| &graph.names()[n]));
            let what = format!("does not regulate {}", quoted(&graph.names()[node]));
            let remedy = format!("add the edge to the graph, or use only {regulators}");
            return Err(source.blame(line, name, &what, &remedy));
        }
        if when.insert(regulator, negated.is_none()) == Some(negated.is_some()) {
            return Err(source.blame(line, name, "is both on and off", "keep one of the two"));
        }
    }
    Ok(when.into_iter().collect())
}

/// For each node, the level below which it is 0 and that above which it is 1; `None` if flat.
pub fn read_thresholds(
    source: &Source,
    names: &[String],
) -> Result<BTreeMap<NodeId, Option<(f64, f64)>>, InputError> {
    let ([name, low, high], rows) = table::titled(source, [Title::Node, Title::Low, Title::High])?;
    let index = NameIndex::new(names);
    let (known, unknown): (Vec<_>, Vec<_>) =
        rows.iter().partition(|row| index.find(row.cell(name)) != Match::Unknown);
    warn_of_unknown(source, &unknown.iter().map(|row| row.cell(name)).collect::<Vec<_>>());
    let mut thresholds = BTreeMap::new();
    for row in known {
        let bounds =
            number(row.cell(low)).zip(number(row.cell(high))).filter(|(low, high)| low <= high);
        if bounds.is_none() && !(is_missing(row.cell(low)) && is_missing(row.cell(high))) {
            return Err(source.error(
                row.line,
                "these are not thresholds",
                "write two numbers, `low` no greater than `high`",
            ));
        }
        if thresholds.insert(index.require(source, row.line, row.cell(name))?, bounds).is_some() {
            return Err(source.blame(row.line, row.cell(name), "is listed twice", "keep one"));
        }
    }
    Ok(thresholds)
}

/// The nodes whose weighted sum is a phenotype.
pub fn read_phenotype(source: &Source, names: &[String]) -> Result<Vec<(NodeId, f64)>, InputError> {
    let ([name, weight], rows) = table::titled(source, [Title::Node, Title::Weight])?;
    let (index, mut weights) = (NameIndex::new(names), BTreeMap::new());
    if names.iter().any(|name| name == "phenotype") {
        return Err(source.error(
            1,
            "the network has a node `phenotype` already",
            "rename that node",
        ));
    }
    for row in &rows {
        let Some(value) = number(row.cell(weight)).filter(|number| number.abs() < 1e100) else {
            let remedy = "write a number, such as 1 or -1";
            return Err(source.blame(row.line, row.cell(weight), "is not a weight", remedy));
        };
        if weights.insert(index.require(source, row.line, row.cell(name))?, value).is_some() {
            return Err(source.blame(row.line, row.cell(name), "is listed twice", "keep one"));
        }
    }
    if weights.values().all(|&weight| weight == 0.0) {
        return Err(source.error(
            table::first_line(&rows),
            "no node has a weight",
            "give some node a weight other than 0",
        ));
    }
    Ok(weights.into_iter().collect())
}

/// The lines of a prior's file, each with a weight's name and its value.
pub fn read_weights(source: &Source) -> Result<Vec<(usize, String, Option<f64>)>, InputError> {
    let ([name, value], rows) = table::titled(source, [Title::Weight, Title::Value])?;
    Ok(rows
        .iter()
        .map(|row| (row.line, row.cell(name).to_owned(), number(row.cell(value))))
        .collect())
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::support::testing::network;

    fn rows(row: &str) -> Result<Vec<Row>, InputError> {
        let source = Source::from_text(Path::new("r"), &format!("value,node,when\n{row}"));
        read_rows(&source, &network("x, a & b & c\ny, x").graph())
    }

    #[test]
    fn a_regulator_left_out_is_missing() {
        let expected = Row {
            line: 2,
            node: NodeId::new(3),
            when: vec![(NodeId::new(0), false), (NodeId::new(2), true)],
            value: true,
        };
        assert_eq!(rows("1,x,c && !a").unwrap(), [expected]);
    }

    #[test]
    fn wrong_rows_are_refused() {
        for (row, expected) in [
            ("1,x,a | b", "not a single row"),
            ("1,x,a &", "not a single row"),
            ("1,x,y", "does not regulate"),
            ("1,x,a & !a", "both on and off"),
            ("1,z,a", "not a node"),
            ("0.5,x,a", "not an output"),
        ] {
            assert!(rows(row).unwrap_err().to_string().contains(expected), "{row}");
        }
    }
}
