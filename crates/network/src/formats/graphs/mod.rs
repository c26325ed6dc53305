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

use super::error::{InputError, some_of};
use super::names::{NameIndex, can_name_node};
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

/// The sign of a weight that is not 0, as a word that [`words::effect`] knows.
fn sign_word(weight: f64) -> &'static str {
    if weight > 0.0 { "+" } else { "-" }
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
            return Err(source.blame(line, name, "is a rule, not a node", remedy));
        }
        source.refuse_date(line, from).and(source.refuse_date(line, to))?;
        if let Some(name) = [from, to].iter().find(|name| !can_name_node(name)) {
            let remedy = "name both ends of the edge";
            return Err(source.blame(line, name, "cannot name a node", remedy));
        }
        let (effect, optional) = words::effect(word).ok_or_else(|| {
            let remedy = "write `1` or `activates`, `-1` or `inhibits`, `0` or `unknown`";
            source.blame(line, word, "is not a sign", remedy)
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
            let words = some_of(&self.unsigned);
            source.warn(format!("no sign is given by {words}, so those edges have an unknown one"));
        }
        if !self.negated.is_empty() {
            let names = some_of(&self.negated);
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
    let listed = match source.extension.as_str() {
        "sif" => sif::read(source),
        "graphml" => graphml::read(source, wanted),
        "xml" if source.text.contains("<graphml") => graphml::read(source, wanted),
        "txt" if tetrad::is_tetrad(source) => tetrad::read(source),
        "txt" if !holds_rules(source, wanted)? => columns::read(source, wanted),
        "csv" | "tsv" | "tab" | "topo" | "xlsx" | "xlsm" | "xls" => columns::read(source, wanted),
        _ => return of_model(source).inspect(|graph| describe(source, graph, None)),
    };
    listed?.finish(source, wanted)
}

fn of_model(source: &Source) -> Result<Graph, InputError> {
    match ModelFormat::of(&source.path) {
        Ok(ModelFormat::Aeon) => aeon::read_graph(source),
        Ok(ModelFormat::Sbml) => sbml::read_graph(source),
        Ok(ModelFormat::BoolNet) => Ok(bnet::read(source)?.as_prior_graph()),
        Err(_) => {
            let remedy = "use .sif, .csv, .tsv, .txt, .xlsx, .topo, .graphml or .aeon, or give a \
                model: .bnet or .sbml";
            Err(InputError::new(&source.path, "its extension names no graph format", remedy))
        }
    }
}

/// A `.txt` file may hold edges, or BoolNet's rules.
fn holds_rules(source: &Source, wanted: &GraphColumns) -> Result<bool, InputError> {
    if wanted.source.is_some() || wanted.sign.is_some() || wanted.header.is_some() {
        return Ok(false);
    }
    let trial = source.with_text(&source.text);
    let (edges, model) = (columns::read(&trial, wanted), bnet::read(&trial));
    let has_header = source.statements().next().is_some_and(|(_, line)| bnet::is_header(line));
    let is_plain = |(_, line): (usize, &str)| !line.contains(['&', '|', '!', '(', '=']);
    let could_be_edges = !has_header && source.statements().all(is_plain);
    match (edges, model) {
        (Ok(_), Ok(_)) if could_be_edges => Err(source.error(
            source.statements().next().map_or(1, |(line, _)| line),
            "its lines could be edges, `source,target,sign`, or BoolNet rules, \
                `target,formula,probability`, which run the other way",
            "start it with the header `source,target,sign` or `targets, factors`",
        )),
        (_, Ok(_)) => {
            if could_be_edges {
                source.warn(
                    "it has no header, and is read as BoolNet rules, so the first name on a \
                    line is the target",
                );
            }
            Ok(true)
        }
        (Err(_), Err(error)) if has_header || !could_be_edges && !source.text.contains('\t') => {
            Err(error)
        }
        _ => Ok(false),
    }
}
