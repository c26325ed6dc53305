//! Signed graphs as lists of edges: SIF, tables and GraphML.

mod columns;
mod gates;
mod graphml;
mod matrix;
mod options;
mod sif;
#[cfg(test)]
mod tests;
mod tetrad;

use std::collections::BTreeSet;

pub use options::{GraphColumns, Matrix};

use super::error::{InputError, quoted, some_of};
use super::names::NameIndex;
use super::rules::check_node_count;
use super::source::Source;
use super::table::words::{self, Effect};
use super::{ModelFormat, aeon, bnet, sbml};
use crate::network::{Edge, Graph, Sign};
use crate::support::wording::counted;

/// What a file lists.
#[derive(Default)]
struct Listed {
    /// Further nodes, which may have no edge.
    names: BTreeSet<String>,
    edges: Vec<Edge>,
    /// Which columns were taken, in words.
    columns: Option<String>,
    /// The words that name an interaction and no sign, and the positions of the edges whose sign is 0.
    unsigned: BTreeSet<String>,
    zeros: Vec<usize>,
    /// The ends that were written with a negation.
    negated: BTreeSet<String>,
}

/// A name without the negations before it, as in `!a`, and whether they negate it.
fn without_negation(mut name: &str) -> (&str, bool) {
    let mut is_negated = false;
    let marks = ["!", "~", "\u{ac}", "not ", "NOT "];
    while let Some(rest) = marks.iter().find_map(|mark| name.strip_prefix(mark)) {
        (name, is_negated) = (rest.trim_start(), !is_negated);
    }
    (name, is_negated)
}

/// Whether it negates one of several names, as `a & !b` does. Without that it may name a complex.
fn is_expression(name: &str) -> bool {
    name.split(['&', '|', '+'])
        .skip(1)
        .any(|part| part.trim_start_matches([' ', '(']).starts_with('!'))
}

impl Listed {
    fn add(
        &mut self,
        source: &Source,
        line: usize,
        [from, word, to]: [&str; 3],
        is_optional: bool,
    ) -> Result<(), InputError> {
        let negated = [from, to].into_iter().filter(|name| without_negation(name).1);
        self.negated.extend(negated.map(String::from));
        let ((from, negates_source), (to, negates_target)) =
            (without_negation(from), without_negation(to));
        if let Some(name) = [from, to].iter().find(|name| is_expression(name)) {
            let remedy =
                "give each regulator an edge of its own, or join them in a gate such as `and1`";
            return Err(source.error(
                line,
                format!("{} is a rule, not a node", quoted(name)),
                remedy,
            ));
        }
        source.refuse_date(line, from).and(source.refuse_date(line, to))?;
        if let Some(name) =
            [from, to].iter().find(|name| name.is_empty() || name.contains(char::is_control))
        {
            return Err(source.error(
                line,
                format!("{} cannot name a node", quoted(name)),
                "name both ends of the edge",
            ));
        }
        let (effect, optional) = words::effect(word).ok_or_else(|| {
            let remedy = "write `1` or `activates`, `-1` or `inhibits`, `0` or `unknown`";
            source.error(line, format!("{} is not a sign", quoted(word)), remedy)
        })?;
        let signs: &[Sign] = match &effect {
            Effect::Signed(sign) => std::slice::from_ref(sign),
            Effect::Dual => &[Sign::Activation, Sign::Inhibition],
            Effect::Unsigned => {
                self.unsigned.insert(word.to_owned());
                &[Sign::Unknown]
            }
        };
        self.zeros.extend((words::number(word) == Some(0.0)).then_some(self.edges.len()));
        for &sign in signs {
            let sign = match (sign, negates_source != negates_target) {
                (Sign::Activation, true) => Sign::Inhibition,
                (Sign::Inhibition, true) => Sign::Activation,
                _ => sign,
            };
            self.edges.push(Edge {
                optional: optional || is_optional,
                line: Some(line),
                ..Edge::new(from, sign, to)
            });
        }
        Ok(())
    }

    fn finish(mut self, source: &Source, wanted: &GraphColumns) -> Result<Graph, InputError> {
        if wanted.is_truth {
            let zeros: BTreeSet<usize> = self.zeros.drain(..).collect();
            let mut positions = 0..;
            self.edges.retain(|_| positions.next().is_some_and(|at| !zeros.contains(&at)));
        } else if !self.unsigned.is_empty() {
            let words = some_of(&self.unsigned.iter().collect::<Vec<_>>());
            source.warn(format!("no sign is given by {words}, so those edges have an unknown one"));
        }
        if !self.negated.is_empty() {
            let names = some_of(&self.negated.iter().collect::<Vec<_>>());
            source.note(format!(
                "read {names} as negated nodes, which reverses the signs of their edges"
            ));
        }
        let has = |sign: Sign| self.edges.iter().any(|edge| edge.sign == sign);
        if let Some(line) = self.zeros.first().and_then(|&at| self.edges[at].line)
            && self.columns.is_some()
            && has(Sign::Activation)
            && !has(Sign::Inhibition)
        {
            source.warn(format!(
                "a 0, as on line {line}, is read as an edge of unknown sign; if 0 means that there is no edge, remove those lines"
            ));
        }
        let graph = gates::resolved(source, self.names, self.edges)?;
        check_node_count(source, graph.names().len())?;
        for group in NameIndex::new(graph.names()).lookalikes().take(5) {
            source.warn(format!(
                "{} differ only in case, spaces or accents, and are read as different nodes",
                some_of(&group)
            ));
        }
        let joins_nodes = |name: &&String| {
            let mut parts = name.split(['&', '|', '+']).map(str::trim);
            name.contains(['&', '|', '+'])
                && parts.clone().all(|part| !part.is_empty())
                && parts.any(|part| graph.node(part).is_some())
        };
        let joined: Vec<&String> =
            graph.sources().iter().map(|&node| &graph.names()[node]).filter(joins_nodes).collect();
        if !joined.is_empty() {
            source.warn(format!(
                "each of {} is read as one input node; if it is a rule over nodes, give each an edge of its own",
                some_of(&joined)
            ));
        }
        describe(source, &graph, self.columns);
        Ok(graph)
    }
}

fn describe(source: &Source, graph: &Graph, columns: Option<String>) {
    let (nodes, edges) = (graph.names().len(), graph.edge_count() - graph.sources().len());
    let columns = columns.map_or_else(String::new, |note| format!("; {note}"));
    source.note(format!("{} and {}{columns}", counted(nodes, "node"), counted(edges, "edge")));
}

pub fn read(source: &Source, wanted: &GraphColumns) -> Result<Graph, InputError> {
    let is_graphml = || source.text.contains("<graphml");
    let graph = match source.extension().as_str() {
        "sif" => return sif::read(source)?.finish(source, wanted),
        "graphml" => return graphml::read(source, wanted)?.finish(source, wanted),
        "xml" if is_graphml() => return graphml::read(source, wanted)?.finish(source, wanted),
        "txt" if tetrad::is_tetrad(source) => return tetrad::read(source)?.finish(source, wanted),
        "csv" | "tsv" | "tab" | "topo" | "xlsx" | "xlsm" | "xls" => {
            return columns::read(source, wanted)?.finish(source, wanted);
        }
        "txt" => return read_text(source, wanted),
        _ => match ModelFormat::of(&source.path) {
            Ok(ModelFormat::Aeon) => aeon::read_graph(source)?,
            Ok(ModelFormat::Sbml) => sbml::read_graph(source)?,
            Ok(ModelFormat::BoolNet) => bnet::read(source)?.as_prior_graph(),
            Err(_) => {
                let remedy = "use .sif, .csv, .tsv, .txt, .xlsx, .topo, .graphml or .aeon, or give a \
                    model: .bnet or .sbml";
                return Err(InputError::new(
                    &source.path,
                    "its extension names no graph format",
                    remedy,
                ));
            }
        },
    };
    describe(source, &graph, None);
    Ok(graph)
}

/// A `.txt` file may hold edges, or BoolNet's rules.
fn read_text(source: &Source, wanted: &GraphColumns) -> Result<Graph, InputError> {
    let trial = source.silent_copy();
    let is_told = wanted.source.is_some() || wanted.sign.is_some() || wanted.header.is_some();
    let (edges, model) = (columns::read(&trial, wanted), bnet::read(&trial));
    let has_header = source.statements().next().is_some_and(|(_, line)| bnet::is_header(line));
    let is_plain = |(_, line): (usize, &str)| !line.contains(['&', '|', '!', '(', '=']);
    let could_be_edges = !has_header && source.statements().all(is_plain);
    match (edges, model) {
        (Ok(_), Ok(_)) if could_be_edges && !is_told => Err(source.error(
            source.statements().next().map_or(1, |(line, _)| line),
            "its lines could be edges, `source,target,sign`, or BoolNet rules, \
                `target,formula,probability`, which run the other way",
            "start it with the header `source,target,sign` or `targets, factors`",
        )),
        (_, Ok(_)) if !is_told => {
            if could_be_edges {
                source.warn(
                    "it has no header, and is read as BoolNet rules, so the first name on a \
                    line is the target",
                );
            }
            let graph = bnet::read(source)?.as_prior_graph();
            describe(source, &graph, None);
            Ok(graph)
        }
        (Err(_), Err(error))
            if !is_told && (has_header || !could_be_edges && !source.text.contains('\t')) =>
        {
            Err(error)
        }
        _ => columns::read(source, wanted)?.finish(source, wanted),
    }
}
