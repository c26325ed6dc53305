//! Signed graphs as SIF or as a table of edges.

use std::collections::{BTreeMap, BTreeSet};

use super::delimited::{self, Titled};
use super::error::{InputError, quoted, some_of};
use super::names::NameIndex;
use super::rules::check_node_count;
use super::source::Source;
use crate::network::{Edge, Graph, Sign};

const SIGN_TITLES: [&str; 4] = ["sign", "mor", "interaction", "weight"];

/// The sign, and whether a further `?` makes the edge optional.
fn sign(word: &str) -> Option<(Sign, bool)> {
    let word = word.to_lowercase();
    let optional = ["->?", "-|?", "-??"].contains(&word.as_str());
    let sign = match (if optional { &word[..2] } else { &word }, delimited::number(&word)) {
        (_, Some(1.0)) | ("+" | "->" | "activates" | "activation" | "stimulates", _) => {
            Sign::Activation
        }
        (_, Some(-1.0)) | ("-" | "-|" | "inhibits" | "inhibition" | "represses", _) => {
            Sign::Inhibition
        }
        (_, Some(0.0)) | ("?" | "+-" | "-?" | "unknown" | "unspecified", _) => Sign::Unknown,
        _ => return None,
    };
    Some((sign, optional))
}

fn edge(
    source: &Source,
    line: usize,
    [from, word, to]: [&str; 3],
) -> Result<(usize, Edge), InputError> {
    if let Some(name) =
        [from, to].iter().find(|name| name.is_empty() || name.contains(char::is_control))
    {
        return Err(source.error(
            line,
            format!("{} cannot name a node", quoted(name)),
            "name both ends of the edge",
        ));
    }
    let (sign, optional) = sign(word).ok_or_else(|| {
        let remedy = "write `1` or `activates`, `-1` or `inhibits`, `0` or `unknown`";
        source.error(line, format!("{} is not a sign", quoted(word)), remedy)
    })?;
    Ok((line, Edge { optional, ..Edge::new(from, sign, to) }))
}

pub(super) fn read_sif(source: &Source) -> Result<Graph, InputError> {
    let (mut names, mut edges) = (BTreeSet::new(), Vec::new());
    for (line, text) in (1..).zip(source.text.lines()) {
        let words: Vec<&str> = if text.trim().contains('\t') {
            text.split('\t').collect()
        } else {
            text.split_whitespace().collect()
        };
        let words = words
            .into_iter()
            .map(|word| word.trim().trim_matches('"'))
            .filter(|word| !word.is_empty());
        let words: Vec<&str> = words.take_while(|word| !word.starts_with('#')).collect();
        match words[..] {
            [] => {}
            [from, _, to]
                if from.eq_ignore_ascii_case("source") && to.eq_ignore_ascii_case("target") => {}
            [lone] if !lone.contains([',', ';']) => {
                names.insert(lone.to_owned());
            }
            [_] | [_, _] => {
                let cause = format!("{} is not a whole edge", quoted(text));
                return Err(source.error(
                    line,
                    cause,
                    "write `source sign target`, separated by tabs or spaces",
                ));
            }
            [from, word, ref targets @ ..] => {
                if let Some(extra) =
                    targets[1..].iter().find(|target| delimited::number(target).is_some())
                {
                    let cause = format!("{} stands where SIF has a further target", quoted(extra));
                    return Err(source.error(line, cause, "remove the column of weights"));
                }
                for to in targets {
                    edges.push(edge(source, line, [from, word, to])?);
                }
            }
        }
    }
    finish(source, names, edges)
}

pub(super) fn read_table(source: &Source) -> Result<Graph, InputError> {
    let Titled { header, columns, rows } =
        delimited::titled(source, [&["source"], &SIGN_TITLES, &["target"]])?;
    let optional_column = header.column(&["optional"]);
    let mut edges = Vec::new();
    for row in &rows {
        let (line, mut edge) = edge(source, row.line, columns.map(|column| row.cell(column)))?;
        match optional_column.map_or("", |column| row.cell(column)).to_lowercase().as_str() {
            "1" | "true" | "yes" => edge.optional = true,
            "0" | "false" | "no" | "" => {}
            other => {
                return Err(source.error(
                    line,
                    format!("{} is not yes or no", quoted(other)),
                    "write `yes` or `no` under `optional`",
                ));
            }
        }
        edges.push((line, edge));
    }
    finish(source, BTreeSet::new(), edges)
}

fn finish(
    source: &Source,
    names: BTreeSet<String>,
    edges: Vec<(usize, Edge)>,
) -> Result<Graph, InputError> {
    let graph = Graph::from_parts(names, without_gates(source, edges)?);
    check_node_count(source, graph.names().len())?;
    for group in NameIndex::new(graph.names()).lookalikes() {
        source.warn(format!(
            "{} differ only in case or spaces, and are read as different nodes",
            some_of(&group)
        ));
    }
    Ok(graph)
}

/// Joins the sources of each of CellNOpt's `and1`, `and2`, ... to its targets.
fn without_gates(source: &Source, edges: Vec<(usize, Edge)>) -> Result<Vec<Edge>, InputError> {
    let numbered = |name: &str| name.strip_prefix("and").is_some_and(|n| n.parse::<u32>().is_ok());
    let mut gates: BTreeMap<&str, [Vec<&(usize, Edge)>; 2]> = BTreeMap::new();
    for entry in &edges {
        for (side, name) in [&entry.1.target, &entry.1.source].into_iter().enumerate() {
            if numbered(&name.to_lowercase()) {
                gates.entry(name).or_default()[side].push(entry);
            }
        }
    }
    // AND1 is also a gene, so in capitals it must have a gate's shape.
    gates.retain(|name, [into, out]| numbered(name) || into.len() > 1 && out.len() == 1);
    let touches_gate = |edge: &Edge| {
        [&edge.source, &edge.target].iter().any(|end| gates.contains_key(end.as_str()))
    };
    let mut joined: Vec<Edge> =
        edges.iter().map(|(_, edge)| edge).filter(|edge| !touches_gate(edge)).cloned().collect();
    for (name, [into, out]) in &gates {
        let chained = into.iter().any(|(_, edge)| gates.contains_key(edge.source.as_str()));
        if into.is_empty() || out.is_empty() || chained || into.len() * out.len() > 10_000 {
            let line = into.iter().chain(out).next().map_or(1, |(line, _)| *line);
            let cause = format!("{} is a gate, but does not join genes to a gene", quoted(name));
            return Err(source.error(
                line,
                cause,
                "give it sources and a target, or rename it if it is a gene",
            ));
        }
        for ((_, first), (_, second)) in
            into.iter().flat_map(|first| out.iter().map(move |second| (first, second)))
        {
            let sign = match (first.sign, second.sign) {
                (Sign::Unknown, _) | (_, Sign::Unknown) => Sign::Unknown,
                (a, b) if a == b => Sign::Activation,
                _ => Sign::Inhibition,
            };
            let optional = first.optional || second.optional;
            joined.push(Edge { optional, ..Edge::new(&first.source, sign, &second.target) });
        }
    }
    if !gates.is_empty() {
        source.warn(format!(
            "read {} as gates, not genes",
            some_of(&gates.keys().collect::<Vec<_>>())
        ));
    }
    Ok(joined)
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::testing::network;

    fn source(text: &str) -> Source {
        Source::from_text(Path::new("g"), text)
    }

    #[test]
    fn every_spelling_gives_the_same_graph() {
        let expected = network("x, a & !b\ny, a & !c").graph();
        for text in [
            "a 1 x y\nb -1 x\nc - y",
            "source\tsign\ttarget\na\tActivates\tx\ty\n\n# note\nb\t-|\tx\nc\trepresses\ty\n",
            "a 1 and1\nb -1 and1\nand1 1 x\na +1 y\nc -1.0 y",
        ] {
            assert_eq!(read_sif(&source(text)).unwrap(), expected, "{text}");
        }
        for text in [
            "Target,weight,SOURCE\nx,1.0,a\ny,1,a\nx,-1,b\ny,-1,c",
            "My graph\n\nsource;target;mor\n\"a\";x;1,0\na;y;+\n;;\nb;x;inhibits\nc;y;-1",
        ] {
            assert_eq!(read_table(&source(text)).unwrap(), expected, "{text}");
        }
    }

    #[test]
    fn both_signs_make_an_unknown_one() {
        let expected = Graph::from_edges([Edge::new("gene a", Sign::Unknown, "x")]);
        assert_eq!(read_sif(&source("gene a\t1\tx\ngene a\t-1\tx")).unwrap(), expected);
    }

    #[test]
    fn doubtful_edges_are_refused_with_their_line() {
        for text in
            ["a 1 b\na pp b", "a 1 b\na 1", "a 1 b\na 1 b 0.8", "a 1 b\na 1 and1", "\na,1,b"]
        {
            assert_eq!(read_sif(&source(text)).unwrap_err().line(), Some(2), "{text}");
        }
        for row in ["a,b,0.3", "a,,1", "a,b,1,c", "\"a,b,1\nc,d,1"] {
            let error = read_table(&source(&format!("source,target,sign\n\n{row}"))).unwrap_err();
            assert_eq!(error.line(), Some(3), "{row}");
        }
    }
}
