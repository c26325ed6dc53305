//! Tables with one node in each row: truth-table rows, and binarization thresholds.

use std::collections::BTreeMap;

use super::delimited::{self, Titled};
use super::error::{InputError, nearest, quoted, some_of};
use super::names::{Match, NameIndex};
use super::source::Source;
use super::states::level;
use crate::network::cube::Cube;
use crate::network::{Graph, NodeId};

/// `node` is `value` for some completion of `when`, a cube over its regulators.
#[derive(Debug, PartialEq)]
pub(crate) struct Row {
    pub(crate) line: usize,
    pub(crate) node: NodeId,
    pub(crate) when: Cube,
    pub(crate) value: bool,
}

fn find_node(
    source: &Source,
    line: usize,
    index: &NameIndex,
    name: &str,
) -> Result<NodeId, InputError> {
    match index.find(name) {
        Match::Exact(node) => Ok(node),
        Match::Loose(node) => {
            source.warn(format!(
                "matched {} to {} up to case or spaces",
                quoted(name),
                quoted(&index.names[node])
            ));
            Ok(node)
        }
        Match::Ambiguous(_) | Match::Unknown => {
            let nearest = nearest(name, index.names.iter().map(String::as_str)).unwrap_or_default();
            let remedy =
                format!("spell it as the graph does; the nearest name is {}", quoted(nearest));
            Err(source.error(line, format!("{} is not a node of the graph", quoted(name)), remedy))
        }
    }
}

/// The graph's in-degrees must be within the limit.
pub(crate) fn read_rows(source: &Source, graph: &Graph) -> Result<Vec<Row>, InputError> {
    let Titled { columns: [node, when, value], rows, .. } =
        delimited::titled(source, [&["node"], &["when"], &["value"]])?;
    let index = NameIndex::new(graph.names());
    let mut read = Vec::new();
    for row in &rows {
        let line = row.line;
        let node = find_node(source, line, &index, row.cell(node))?;
        let value = match level(row.cell(value)) {
            Some(Some(level)) if level == 0.0 || level == 1.0 => level == 1.0,
            _ => {
                return Err(source.error(
                    line,
                    format!("{} is not an output", quoted(row.cell(value))),
                    "write 0 or 1",
                ));
            }
        };
        read.push(Row {
            line,
            node,
            when: condition(source, line, graph, &index, node, row.cell(when))?,
            value,
        });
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
) -> Result<Cube, InputError> {
    let mut when = Cube::default();
    let text = text.replace("&&", "&").replace(" and ", " & ");
    for literal in text.split('&').map(str::trim).filter(|_| !text.is_empty()) {
        let negated = ["!", "~", "not "].iter().find_map(|mark| literal.strip_prefix(mark));
        let name = negated.unwrap_or(literal).trim();
        if index.find(name) == Match::Unknown
            && (name.is_empty() || name.contains(['|', '(', '!', '=']))
        {
            let cause = format!("{} is not a single row", quoted(&text));
            return Err(source.error(
                line,
                cause,
                "write regulators joined by `&`, as in `a & !b`, one row on each line",
            ));
        }
        let regulator = find_node(source, line, index, name)?;
        let Some(input) = graph.regulations(node).iter().position(|edge| edge.source == regulator)
        else {
            let regulators: Vec<&String> =
                graph.regulators(node).iter().map(|&n| &graph.names()[n]).collect();
            let cause =
                format!("{} does not regulate {}", quoted(name), quoted(&graph.names()[node]));
            return Err(source.error(
                line,
                cause,
                format!("add the edge to the graph, or use only {}", some_of(&regulators)),
            ));
        };
        if !when.meets(Cube::default().with(input, negated.is_none())) {
            return Err(source.error(
                line,
                format!("{} is both on and off", quoted(name)),
                "keep one of the two",
            ));
        }
        when = when.with(input, negated.is_none());
    }
    Ok(when)
}

/// For each node, the level below which it is 0 and the level above which it is 1.
pub(crate) fn read_thresholds(
    source: &Source,
    names: &[String],
) -> Result<BTreeMap<NodeId, (f64, f64)>, InputError> {
    let titles: [&[&str]; 3] = [&["node", "gene"], &["low", "threshold"], &["high", "threshold"]];
    let Titled { columns: [name, low, high], rows, .. } = delimited::titled(source, titles)?;
    let index = NameIndex::new(names);
    let (known, unknown): (Vec<_>, Vec<_>) =
        rows.iter().partition(|row| index.find(row.cell(name)) != Match::Unknown);
    if !unknown.is_empty() {
        let names: Vec<&str> = unknown.iter().map(|row| row.cell(name)).collect();
        source.warn(format!(
            "ignored {} name(s) not in the graph: {}",
            names.len(),
            some_of(&names)
        ));
    }
    let mut thresholds = BTreeMap::new();
    for row in known {
        let bounds = delimited::number(row.cell(low)).zip(delimited::number(row.cell(high)));
        let bounds = bounds.filter(|(low, high)| low <= high).ok_or_else(|| {
            source.error(
                row.line,
                "these are not thresholds",
                "write two numbers, `low` no greater than `high`",
            )
        })?;
        if thresholds.insert(find_node(source, row.line, &index, row.cell(name))?, bounds).is_some()
        {
            return Err(source.error(
                row.line,
                format!("{} is listed twice", quoted(row.cell(name))),
                "keep one",
            ));
        }
    }
    Ok(thresholds)
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::testing::network;

    fn rows(row: &str) -> Result<Vec<Row>, InputError> {
        let source = Source::from_text(Path::new("r"), &format!("value,node,when\n{row}"));
        read_rows(&source, &network("x, a & b & c\ny, x").graph())
    }

    #[test]
    fn a_regulator_left_out_is_missing() {
        let expected = Row { line: 2, node: 3, when: Cube::new(0b101, 0b100), value: true };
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
