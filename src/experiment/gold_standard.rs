//! Reads the `truth` of a data set, and checks that it can tell methods apart.

use std::path::Path;

use super::settings::dataset::TruthEntry;
use super::true_edges::TrueEdges;
use crate::formats::InputError;
use crate::formats::error::some_of;
use crate::formats::graphs::{self, GraphColumns};
use crate::formats::names::NameIndex;
use crate::formats::reading::Reading;
use crate::network::Graph;
use crate::support::wording::counted;

/// Reads a gold standard for the candidates of `graph`. A bare path is read with `inherited`.
pub(super) fn read(
    (file, entry): (&Path, &TruthEntry),
    inherited: GraphColumns,
    (graph, has_held_out): (&Graph, bool),
    reading: &mut Reading,
) -> Result<TrueEdges, InputError> {
    let (mut columns, mut is_undirected) = (inherited, false);
    if let TruthEntry::Map(given) = entry {
        let [source, target, sign] =
            [&given.source, &given.target, &given.sign].map(|name| Some(name.clone()?.0));
        let (header, matrix) = (given.header, given.matrix);
        columns = GraphColumns { source, target, sign, header, matrix, ..Default::default() };
        is_undirected = given.undirected;
    }
    columns.is_truth = true;
    let truth = reading.parse(file, |source| graphs::read(source, &columns))?;
    let edges = TrueEdges::new(&truth, graph.names(), is_undirected);
    let candidates = edges.candidates(graph);
    let found = candidates.intersection(&edges.pairs).count();
    if found == 0 {
        let cause = "none of its edges is a candidate, so every method would score 0";
        let remedy = "spell the nodes as the data do, and check which column has the sources";
        return Err(InputError::new(file, cause, remedy));
    }
    if found == candidates.len() {
        let cause = "it holds every candidate edge, so any ranking would be perfect";
        // Where no edge is in doubt, the predictions are what is judged.
        if !has_held_out || graph.edges().any(|(edge, _)| edge.optional) {
            let remedy = "list only the true edges, or mark the others with 0; or remove `truth`";
            return Err(InputError::new(file, cause, remedy));
        }
        reading.warnings.push(format!("{}: {cause}", file.display()));
    }
    let index = NameIndex::new(graph.names());
    let unknown = truth.names().iter().filter(|name| index.node(name).is_none());
    if edges.pairs.len() < edges.count {
        reading.warnings.push(format!(
            "{}: the data lack {}, so every method misses {}",
            file.display(),
            some_of(unknown),
            counted(edges.count - edges.pairs.len(), "true edge")
        ));
    }
    Ok(edges)
}
