//! Node names: which ones each format can hold, and matching those that differ only in spelling.

use std::collections::{BTreeMap, BTreeSet};

use super::error::{InputError, nearest_name, quoted, some_of};
use super::source::Source;
use super::table::words::unguarded;
use crate::network::{Network, NodeId, find_name};
use crate::support::grouping::grouped;

/// Words that mean something in a rule, to us or to other tools.
const RESERVED: [&str; 15] = [
    "and", "or", "not", "true", "false", "all", "any", "maj", "sumgt", "sumlt", "sumis", "timeis",
    "timegt", "timelt", "targets",
];

pub(crate) fn starts_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// They stand in names such as `Mg2+` and `Erk1/2`, but could be meant as operators.
pub(crate) const DOUBTFUL: [char; 4] = ['+', '/', ':', '\''];

pub(crate) fn continues_name(c: char) -> bool {
    starts_name(c) || c == '.' || c == '-' || DOUBTFUL.contains(&c)
}

/// Whether a graph or a table may give a node this name.
pub fn can_name_node(name: &str) -> bool {
    !name.is_empty() && !name.contains(char::is_control)
}

fn is_reserved(name: &str) -> bool {
    RESERVED.iter().any(|word| word.eq_ignore_ascii_case(name))
}

/// Whether our BoolNet reader takes it for a name wherever it stands.
pub fn is_readable(name: &str) -> bool {
    name.starts_with(starts_name)
        && name.chars().all(continues_name)
        && !name.contains(DOUBTFUL)
        && !is_reserved(name)
        && name.parse::<f64>().map_or(true, |_| name.starts_with(char::is_alphabetic))
}

/// Whether R's BoolNet, AEON, BoNesis and SBML all take it.
pub(crate) fn is_portable(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !is_reserved(name)
}

fn portable_stem(name: &str) -> String {
    let plain = deunicode::deunicode(name).replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if is_portable(&plain) { plain } else { format!("v_{plain}") }
}

/// The names, with those that `acceptable` rejects rewritten as distinct portable ones.
pub fn rewritten(names: &[String], acceptable: fn(&str) -> bool) -> Vec<String> {
    let mut taken: BTreeSet<String> = names.iter().filter(|n| acceptable(n)).cloned().collect();
    let rewrite = |name: &String| {
        if acceptable(name) {
            return name.clone();
        }
        let stem = portable_stem(name);
        let numbered = (2..).map(|number| format!("{stem}_{number}"));
        let mut options = std::iter::once(stem.clone()).chain(numbered);
        options.find(|option| taken.insert(option.clone())).unwrap_or_default()
    };
    names.iter().map(rewrite).collect()
}

pub fn portable(names: &[String]) -> Vec<String> {
    rewritten(names, is_portable)
}

/// Says which names had to change for other tools to take them.
pub fn renaming(names: &[String]) -> Option<String> {
    let written = portable(names);
    let changed: Vec<String> = names
        .iter()
        .zip(&written)
        .filter(|(a, b)| a != b)
        .map(|(a, b)| format!("{a} as {b}"))
        .collect();
    (!changed.is_empty()).then(|| {
        format!("other tools reject some names, so the written model has {}", some_of(&changed))
    })
}

/// `network` with the spellings in `names`, where its own differ only by having been rewritten.
pub fn respelled(network: &Network, names: &[String]) -> Network {
    network.renamed(&spellings(network, names))
}

/// The name that each of its nodes then has.
pub fn spellings(network: &Network, names: &[String]) -> Vec<String> {
    let wanted: BTreeMap<String, &String> = portable(names).into_iter().zip(names).collect();
    let spell = |(original_name, plain): (&String, String)| match wanted.get(&plain) {
        Some(&name)
            if names.binary_search(original_name).is_err() && network.node(name).is_none() =>
        {
            name.clone()
        }
        _ => original_name.clone(),
    };
    let original = network.names();
    original.iter().zip(portable(original)).map(spell).collect()
}

/// How a name in a table relates to the graph's.
#[derive(Debug, PartialEq)]
pub enum Match<'a> {
    Exact(NodeId),
    /// The same up to case or spaces.
    Loose(NodeId),
    Ambiguous(&'a [NodeId]),
    Unknown,
}

pub struct NameIndex<'a> {
    pub names: &'a [String],
    loose: BTreeMap<String, Vec<NodeId>>,
    /// Spares most cells of a table the search.
    has_no_numbers: bool,
}

fn loosened(name: &str) -> String {
    name.chars().filter(|c| !c.is_whitespace()).flat_map(char::to_lowercase).collect()
}

impl<'a> NameIndex<'a> {
    /// `names` must be sorted.
    pub fn new(names: &'a [String]) -> Self {
        let loose = grouped(NodeId::all(names.len()), |&node| loosened(&names[node]));
        let has_no_numbers = ["", "0", "1"].iter().all(|digit| !loose.contains_key(*digit));
        Self { names, loose, has_no_numbers }
    }

    /// The one node that `name` matches, exactly or not.
    pub fn node(&self, name: &str) -> Option<NodeId> {
        match self.find(name) {
            Match::Exact(node) | Match::Loose(node) => Some(node),
            Match::Ambiguous(_) | Match::Unknown => None,
        }
    }

    pub fn find(&self, name: &str) -> Match<'_> {
        if self.has_no_numbers && matches!(name, "" | "0" | "1") {
            return Match::Unknown;
        }
        let Some(alike) = self.loose.get(&loosened(name)) else {
            if unguarded(name) != name {
                return self.find(unguarded(name));
            }
            // A model that we wrote has `NF_kB` where the user's table has `NF-kB`.
            let is_name =
                !is_portable(name) && name.contains(char::is_alphabetic) && name.len() < 64;
            let node = is_name.then(|| find_name(self.names, &portable_stem(name))).flatten();
            return node.map_or(Match::Unknown, Match::Loose);
        };
        match (alike.iter().find(|&&node| self.names[node] == name), alike.as_slice()) {
            (Some(&node), _) => Match::Exact(node),
            (None, &[node]) => Match::Loose(node),
            (None, several) => Match::Ambiguous(several),
        }
    }

    /// The node of this name, or an error at `line`.
    pub fn require(&self, source: &Source, line: usize, name: &str) -> Result<NodeId, InputError> {
        match self.find(name) {
            Match::Exact(node) => Ok(node),
            Match::Loose(node) => {
                source.warn(format!(
                    "matched {} to {} up to case or spaces",
                    quoted(name),
                    quoted(&self.names[node])
                ));
                Ok(node)
            }
            Match::Ambiguous(_) | Match::Unknown => {
                let nearest = nearest_name(name, self.names.iter().map(String::as_str));
                let remedy = format!("spell it as the graph does{nearest}");
                Err(source.blame(line, name, "is not a node of the graph", &remedy))
            }
        }
    }

    /// Groups of names that differ only in case, spaces, or the form of their letters.
    pub fn lookalikes(&self) -> impl Iterator<Item = Vec<&str>> {
        let names = self.names.iter().map(String::as_str);
        let groups = grouped(names, |name| loosened(&deunicode::deunicode(name)));
        groups.into_values().filter(|group| group.len() > 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::network;

    #[test]
    fn rewritten_names_are_portable_and_distinct() {
        let names = ["4EBP", "NF-kB", "NF.kB", "NF_kB", "TRUE", "α"].map(String::from);
        assert_eq!(portable(&names), ["v_4EBP", "NF_kB_2", "NF_kB_3", "NF_kB", "v_TRUE", "a"]);
    }

    #[test]
    fn a_rewritten_network_is_recognised() {
        let original = network("NF-kB, 4EBP & !a\na, NF-kB");
        let written = original.renamed(&portable(original.names()));
        assert_ne!(written, original);
        assert_eq!(respelled(&written, original.names()), original);
    }
}
