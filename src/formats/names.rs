//! Node names: which ones each format can hold, and matching those that differ only in spelling.

use std::collections::{BTreeMap, BTreeSet};

use crate::network::{Network, NodeId};

/// Words that mean something in a rule, to us or to other tools.
const RESERVED: [&str; 15] = [
    "and", "or", "not", "true", "false", "all", "any", "maj", "sumgt", "sumlt", "sumis", "timeis",
    "timegt", "timelt", "targets",
];

pub(crate) fn starts_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

pub(crate) fn continues_name(c: char) -> bool {
    starts_name(c) || c == '.' || c == '-'
}

fn is_reserved(name: &str) -> bool {
    RESERVED.iter().any(|word| word.eq_ignore_ascii_case(name))
}

/// Whether our BoolNet reader takes it for a name wherever it stands.
pub(crate) fn is_readable(name: &str) -> bool {
    name.starts_with(starts_name)
        && name.chars().all(continues_name)
        && !is_reserved(name)
        && name.parse::<f64>().map_or(true, |_| name.starts_with(char::is_alphabetic))
}

/// Whether R's BoolNet, AEON, BoNesis and SBML all take it.
pub(crate) fn is_portable(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !is_reserved(name)
}

/// The names, with those that `acceptable` rejects rewritten as distinct portable ones.
pub(crate) fn rewritten(names: &[String], acceptable: fn(&str) -> bool) -> Vec<String> {
    let mut taken: BTreeSet<String> = names.iter().filter(|n| acceptable(n)).cloned().collect();
    let rewrite = |name: &String| {
        if acceptable(name) {
            return name.clone();
        }
        let plain = deunicode::deunicode(name).replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let stem = if is_portable(&plain) { plain } else { format!("v_{plain}") };
        let numbered = (2..).map(|number| format!("{stem}_{number}"));
        let mut options = std::iter::once(stem.clone()).chain(numbered);
        options.find(|option| taken.insert(option.clone())).unwrap_or_default()
    };
    names.iter().map(rewrite).collect()
}

pub(crate) fn portable(names: &[String]) -> Vec<String> {
    rewritten(names, is_portable)
}

/// Says which names had to change for other tools to take them.
pub(crate) fn renaming(names: &[String]) -> Option<String> {
    let written = portable(names);
    let changed: Vec<String> = names
        .iter()
        .zip(&written)
        .filter(|(a, b)| a != b)
        .map(|(a, b)| format!("{a} as {b}"))
        .collect();
    (!changed.is_empty()).then(|| {
        format!(
            "other tools refuse some names, so the model has {}",
            super::error::some_of(&changed)
        )
    })
}

/// `network` with the spellings in `names`, where its own differ only by having been rewritten.
pub(crate) fn respelled(network: &Network, names: &[String]) -> Network {
    let wanted: BTreeMap<String, &String> = portable(names).into_iter().zip(names).collect();
    let spell = |(own, plain): (&String, String)| match wanted.get(&plain) {
        Some(&name) if names.binary_search(own).is_err() && network.node(name).is_none() => {
            name.clone()
        }
        _ => own.clone(),
    };
    let own = network.names();
    network.renamed(&own.iter().zip(portable(own)).map(spell).collect::<Vec<_>>())
}

/// How a name in a table relates to the graph's.
#[derive(Debug, PartialEq)]
pub(crate) enum Match<'a> {
    Exact(NodeId),
    /// The same up to case or spaces.
    Loose(NodeId),
    Ambiguous(&'a [NodeId]),
    Unknown,
}

pub(crate) struct NameIndex<'a> {
    pub(crate) names: &'a [String],
    loose: BTreeMap<String, Vec<NodeId>>,
}

fn loosened(name: &str) -> String {
    name.chars().filter(|c| !c.is_whitespace()).flat_map(char::to_lowercase).collect()
}

impl<'a> NameIndex<'a> {
    /// `names` must be sorted.
    pub(crate) fn new(names: &'a [String]) -> Self {
        let mut loose: BTreeMap<String, Vec<NodeId>> = BTreeMap::new();
        for (node, name) in names.iter().enumerate() {
            loose.entry(loosened(name)).or_default().push(node);
        }
        Self { names, loose }
    }

    pub(crate) fn find(&self, name: &str) -> Match<'_> {
        let Some(alike) = self.loose.get(&loosened(name)) else { return Match::Unknown };
        match (alike.iter().find(|&&node| self.names[node] == name), alike.as_slice()) {
            (Some(&node), _) => Match::Exact(node),
            (None, &[node]) => Match::Loose(node),
            (None, several) => Match::Ambiguous(several),
        }
    }

    /// Groups of names that differ only in case or spaces.
    pub(crate) fn lookalikes(&self) -> impl Iterator<Item = Vec<&str>> {
        let groups = self.loose.values().filter(|group| group.len() > 1);
        groups.map(|group| group.iter().map(|&node| self.names[node].as_str()).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::network;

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
