//! What every reader of states needs: the file, the graph's names and the user's options.

use std::collections::BTreeSet;

use super::options::TableOptions;
use crate::error::{InputError, quoted, some_of};
use crate::names::{Match, NameIndex};
use crate::network::NodeId;
use crate::source::Source;
use crate::support::wording::counted;

#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) source: &'a Source,
    pub(crate) index: &'a NameIndex<'a>,
    pub(crate) options: &'a TableOptions,
    /// Whether columns such as `clamp` have their meaning.
    pub(crate) has_design: bool,
}

impl Context<'_> {
    pub(crate) fn is_node(&self, name: &str) -> bool {
        self.index.find(name) != Match::Unknown
    }

    /// With no graph, the tables themselves say what the nodes are.
    pub(crate) fn has_graph(&self) -> bool {
        !self.index.names.is_empty()
    }

    /// Takes each title's line, its text and whether it may be a label; gives the positions of
    /// nodes, in the order of the nodes.
    pub(super) fn match_names(
        &self,
        titles: &[(usize, &str, bool)],
    ) -> Result<Vec<(usize, NodeId)>, InputError> {
        let (mut matched, mut loose, mut unknown) = (Vec::new(), Vec::new(), Vec::new());
        let exact: BTreeSet<&str> = titles.iter().map(|&(_, title, _)| title).collect();
        for (position, &(line, title, may_be_label)) in titles.iter().enumerate() {
            // A date heads a column of labels, but is itself no label's title.
            if !may_be_label || titles.iter().all(|other| other.0 == line) {
                self.source.refuse_date(line, title)?;
            }
            match self.index.find(title) {
                Match::Exact(node) => matched.push((position, node)),
                Match::Loose(node) if !exact.contains(self.index.names[node].as_str()) => {
                    loose.push(format!("{title} = {}", self.index.names[node]));
                    matched.push((position, node));
                }
                Match::Ambiguous(nodes) => {
                    let names = some_of(nodes.iter().map(|&node| &self.index.names[node]));
                    let cause = format!("{} could be any of {names}", quoted(title));
                    return Err(self.source.error(line, cause, "spell it as the graph does"));
                }
                Match::Loose(_) | Match::Unknown => {
                    unknown.extend((!may_be_label && !title.is_empty()).then_some(title))
                }
            }
        }
        if !loose.is_empty() {
            self.source.warn(format!(
                "matched {} up to case or spaces: {}",
                counted(loose.len(), "name"),
                some_of(&loose)
            ));
        }
        warn_of_unknown(self.source, &unknown);
        matched.sort_by_key(|&(position, node)| (node, position));
        Ok(matched)
    }
}

pub(crate) fn warn_of_unknown(source: &Source, names: &[&str]) {
    if !names.is_empty() {
        let count = counted(names.len(), "name");
        source.warn(format!("ignored {count} not in the graph: {}", some_of(names)));
    }
}
