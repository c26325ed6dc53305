//! Labels that name perturbed genes, as screens write them: `Rec`, `Rec_KO`, `Rec+Kin`, `control`.

use std::collections::{BTreeMap, BTreeSet};

use super::context::Context;
use super::options::TableOptions;
use super::samples::{Design, Sample};
use crate::formats::error::{InputError, nearest_name, quoted, some_of};
use crate::formats::names::{Match, NameIndex};
use crate::formats::source::Source;
use crate::formats::table::titles::{Title, plain};
use crate::formats::table::{Record, words};
use crate::network::NodeId;
use crate::support::wording::in_words;

/// As [`plain`] writes them, and without a guide's number.
const CONTROLS: [&str; 11] = [
    "control",
    "ctrl",
    "nontargeting",
    "nontargetingcontrol",
    "nt",
    "ntc",
    "wt",
    "wildtype",
    "scrambled",
    "untreated",
    "none",
];
const SUFFIXES: [(&str, bool); 6] =
    [("ko", false), ("kd", false), ("0", false), ("oe", true), ("ca", true), ("1", true)];
const JOINS: [char; 4] = ['_', '-', ' ', '.'];

fn node(index: &NameIndex, name: &str) -> Option<NodeId> {
    match index.find(name.trim()) {
        Match::Exact(node) | Match::Loose(node) => Some(node),
        Match::Ambiguous(_) | Match::Unknown => None,
    }
}

/// As in `C KO`, `D_OE` and `E=1`.
pub(super) fn explicit(index: &NameIndex, word: &str) -> Option<(NodeId, bool)> {
    let (name, suffix) = word
        .rsplit_once('=')
        .or_else(|| word.rsplit_once(JOINS).filter(|(_, suffix)| suffix.parse::<u8>().is_err()))?;
    let (_, value) = SUFFIXES.iter().find(|(own, _)| own.eq_ignore_ascii_case(suffix.trim()))?;
    Some((node(index, name)?, *value))
}

/// The nodes in a cell of a column of stimuli, such as `EGF+TNFa`, or of inhibitors, such as `MEKi`.
/// `None` if some part names no node.
pub(super) fn treated(index: &NameIndex, cell: &str, is_inhibitor: bool) -> Option<Vec<NodeId>> {
    let is_nothing = |word: &str| {
        words::is_missing(word)
            || ["", "dmso", "vehicle", "mock", "unstimulated"].contains(&plain(word).as_str())
            || CONTROLS.contains(&plain(word).as_str())
    };
    let target = |word: &str| {
        let stem = word.strip_suffix('i').filter(|_| is_inhibitor);
        node(index, word).or_else(|| node(index, stem?))
    };
    let parts = cell.split(['+', ',', ';']).map(str::trim);
    parts.filter(|word| target(word).is_some() || !is_nothing(word)).map(target).collect()
}

/// `Ok(None)` for a control.
fn clamp<'a>(
    index: &NameIndex,
    word: &'a str,
    bare: bool,
) -> Result<Option<(NodeId, bool)>, &'a str> {
    // The number of a guide or of a replicate: `_1`, `-sg2`, `_rep3`.
    let is_number = |suffix: &str| {
        let digits = ["sg", "g", "rep", "r"].iter().find_map(|start| suffix.strip_prefix(start));
        digits.unwrap_or(suffix).parse::<u32>().is_ok()
    };
    let unnumbered =
        word.rsplit_once(JOINS).filter(|(_, suffix)| is_number(suffix)).map(|own| own.0);
    for own in [Some(word), unnumbered].into_iter().flatten() {
        if let Some(found) =
            node(index, own).map(|node| (node, bare)).or_else(|| explicit(index, own))
        {
            return Ok(Some(found));
        }
        if CONTROLS.contains(&plain(own).trim_end_matches(|c: char| c.is_ascii_digit())) {
            return Ok(None);
        }
    }
    Err(word)
}

/// Sorted. The error is the part of the label that names no gene.
fn clamps<'a>(
    index: &NameIndex,
    label: &'a str,
    bare: bool,
) -> Result<Vec<(NodeId, bool)>, &'a str> {
    if let Ok(whole) = clamp(index, label, bare) {
        return Ok(whole.into_iter().collect());
    }
    let mut found = BTreeMap::new();
    for word in label.split(['+', ',', ';', '|']).map(str::trim) {
        if let Some((node, value)) = clamp(index, word, bare)?
            && found.insert(node, value) == Some(!value)
        {
            return Err(label);
        }
    }
    Ok(found.into_iter().collect())
}

/// Adds what `label` names to a design's clamps.
pub(crate) fn apply(
    index: &NameIndex,
    label: &str,
    bare: bool,
    design: &mut Design,
) -> Result<(), InputError> {
    let (file, line) = (design.file.clone(), design.line);
    let fault = |cause: String, remedy: String| {
        let error = InputError::new(&file, cause, remedy);
        if line > 0 { error.at_line(line) } else { error }
    };
    let named = clamps(index, label, bare).map_err(|word| {
        let remedy = format!(
            "write `X`, `X_KO`, `X+Y` or `control`, add the gene to the graph, or leave the label out with \
             `--set table.ignore=LABEL`{}",
            nearest_name(word.split(JOINS).next().unwrap_or(word), index.names.iter().map(String::as_str))
        );
        fault(format!("the label {} names no gene of the graph", quoted(label)), remedy)
    })?;
    for (node, value) in named {
        if design.clamps.contains(&(node, !value)) {
            let cause = format!("{} is clamped to both 0 and 1", quoted(&index.names[node]));
            return Err(fault(cause, "keep one of the two".to_owned()));
        }
        design.clamps.push((node, value));
    }
    design.clamps.sort_unstable();
    design.clamps.dedup();
    Ok(())
}

pub(super) fn add_clamps(
    context: &Context,
    label: &str,
    line: usize,
    design: &mut Design,
) -> Result<(), InputError> {
    design.line = line;
    apply(context.index, label, context.options.clamp_value, design)
}

/// Whether `clamp.from` stands for the samples' own names.
pub(super) fn is_of_names(name: &str) -> bool {
    Title::Sample.heads(name) || Title::State.heads(name)
}

/// The column that `clamp.from` names. An untitled first column holds the samples' names.
pub(super) fn column(options: &TableOptions, header: &Record) -> Option<usize> {
    let name = options.clamp_from.as_deref()?;
    header.named(name).or((is_of_names(name) && header.cell(0).is_empty()).then_some(0))
}

/// Says which clamps the labels gave.
pub(crate) fn describe(source: &Source, names: &[String], samples: &[Sample]) {
    let clamps: BTreeSet<(NodeId, bool)> =
        samples.iter().flat_map(|own| own.design.clamps.clone()).collect();
    let words: Vec<String> = clamps
        .iter()
        .map(|&(node, value)| format!("{}={}", names[node], u8::from(value)))
        .collect();
    source.note(format!(
        "read its labels as the clamps {}",
        if words.is_empty() { "of no gene".to_owned() } else { in_words(&words) }
    ));
}

/// Those of `labels` that `clamp.from` would read as clamps.
pub(crate) fn name_genes<'a>(
    index: &NameIndex,
    labels: impl Iterator<Item = &'a str>,
) -> impl Iterator<Item = &'a str> {
    labels.filter(|label| {
        label.parse::<f64>().is_err()
            && clamps(index, label, false).is_ok_and(|own| !own.is_empty())
    })
}

/// Warns of labels that look like perturbations, and are not taken for any.
pub(super) fn warn_of<'a>(context: &Context, labels: impl Iterator<Item = &'a str>, column: &str) {
    let suspects: BTreeSet<&str> = name_genes(context.index, labels).collect();
    if !suspects.is_empty() {
        context.source.warn(format!(
            "labels such as {} name genes, but clamp nothing; if they are perturbations, add `--set clamp.from={column}`",
            some_of(&suspects.into_iter().collect::<Vec<_>>())
        ));
    }
}
