//! The graph of every candidate edge, for data that come with none.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use super::options::Options;
use super::request::Request;
use crate::formats::InputError;
use crate::formats::error::some_of;
use crate::formats::names::{Match, NameIndex};
use crate::formats::reading::Reading;
use crate::formats::source::Source;
use crate::formats::states::measured::{self, Names};
use crate::formats::states::{sheet, targets};
use crate::formats::table::titles::Title;
use crate::network::dosing::Treatment;
use crate::network::{Edge, Graph, Regulation, Sign};
use crate::support::limits;
use crate::support::wording::counted;

pub(super) fn complete(
    request: &Request,
    options: &Options,
    reading: &mut Reading,
) -> Result<Graph, InputError> {
    let mut all = Names::default();
    let tables = request.states.iter().chain(&request.profiles);
    let mut wanted = sheet::with_names(options.table(), request.tables.samples.as_deref(), reading);
    if let Some(file) = &request.tables.treatments {
        for target in reading.silent().parse(file, targets::read_targets)? {
            all.clamped.extend(target.node.map(|(name, _)| name));
            wanted.treatments.push(Arc::new(Treatment::new(target.treatment, Vec::new())));
        }
    }
    let first_names = |source: &Source| {
        Ok(source.statements().map(|line| first_name(line.1).to_owned()).collect())
    };
    let listed = request.regulators.as_ref().map(|file| reading.silent().parse(file, first_names));
    let listed: BTreeSet<String> = listed.transpose()?.unwrap_or_default();
    let are_cells = options.cells().are_asked_for();
    for file in tables.clone() {
        let mut in_file = match crate::formats::cells::genes(file, &options.cells(), reading)? {
            Some(genes) => Names { measured: genes.into_iter().collect(), ..Names::default() },
            None => reading
                .silent()
                .parse(file, |source| measured::read(source, &wanted, &listed, are_cells))?,
        };
        reading.warnings.extend(in_file.doubt);
        all.measured.append(&mut in_file.measured);
        all.clamped.append(&mut in_file.clamped);
    }
    let file = tables.map(Path::new).next().unwrap_or(Path::new("--graph"));
    // A clamp may spell a measured node in another case.
    let measured: Vec<String> = all.measured.iter().cloned().collect();
    let index = NameIndex::new(&measured);
    all.clamped.retain(|name| index.find(name) == Match::Unknown);
    for group in index.lookalikes().take(5) {
        let names = some_of(&group);
        reading.warnings.push(format!(
            "{names} differ only in case, spaces or accents, and are read as different nodes"
        ));
    }
    let names: Vec<String> = (&all.measured | &all.clamped).into_iter().collect();
    if all.measured.is_empty() || names.len() < 2 {
        let remedy = "give `--graph`, or `--states` with a column for each node; for genes in rows add `--set table.nodes=rows`";
        return Err(InputError::new(
            file,
            "there is no graph, and fewer than two nodes are measured",
            remedy,
        ));
    }
    let sources = match &request.regulators {
        Some(file) => reading.parse(file, |source| regulators(source, &names))?,
        None => names.iter().cloned().collect(),
    };
    let count = sources.len() * all.measured.len();
    if count > limits::REGRESSED_EDGES {
        return Err(too_many_edges(file, count, limits::REGRESSED_EDGES));
    }
    let mut edges = Vec::new();
    for source in &sources {
        let targets = all.measured.iter().filter(|&target| target != source);
        edges.extend(targets.map(|target| Edge::new(source, Sign::Unknown, target).optional()));
    }
    reading.notes.push(format!(
        "with no graph, each of {} among {} is optional and of unknown sign",
        counted(edges.len(), "edge"),
        counted(names.len(), "node")
    ));
    Ok(Graph::from_parts(names.into_iter().collect(), edges))
}

fn first_name(line: &str) -> &str {
    line.split([',', ';', '\t']).next().unwrap_or(line).trim().trim_matches('"')
}

pub(super) fn too_many_edges(file: &Path, edges: usize, limit: usize) -> InputError {
    let cause = format!("with no graph, its {edges} candidate edges are past the limit of {limit}");
    InputError::new(file, cause, "give `--graph` or `--regulators`, or keep fewer genes")
        .past_limit()
}

/// Lets each node that may regulate another, and be regulated, regulate itself.
pub(super) fn add_self_loops(graph: &mut Graph) {
    let degrees = graph.out_degrees();
    for source in graph.nodes().filter(|&node| degrees[node] > 0) {
        graph.add_edge(source, Regulation { source, sign: Sign::Unknown, optional: true });
    }
}

/// One name a line, in the first column. Lists of transcription factors hold many that were not measured.
fn regulators(source: &Source, names: &[String]) -> Result<BTreeSet<String>, InputError> {
    let (index, mut found, mut unknown) = (NameIndex::new(names), BTreeSet::new(), Vec::new());
    for (at, (line, text)) in source.statements().enumerate() {
        let name = first_name(text);
        match index.require(source, line, name) {
            Ok(node) => drop(found.insert(names[node].clone())),
            Err(_) if at == 0 && (Title::Gene.heads(name) || Title::Source.heads(name)) => {}
            Err(_) => unknown.push(name),
        }
    }
    if found.is_empty() {
        return Err(source.error(
            1,
            "it names no node of the tables",
            "write one regulator on each line, as the tables spell it",
        ));
    }
    if !unknown.is_empty() {
        source.warn(format!(
            "ignored {} not in the tables: {}",
            counted(unknown.len(), "name"),
            some_of(&unknown)
        ));
    }
    Ok(found)
}
