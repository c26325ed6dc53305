//! Labels that name perturbed genes, as screens write them: `Rec`, `Rec_KO`, `Rec+Kin`, `control`.

use std::collections::{BTreeMap, BTreeSet};

use super::context::Context;
use super::options::{TableOptions, spells};
use super::samples::{Design, Sample};
use super::targets;
use crate::error::{InputError, nearest_name, quoted, some_of};
use crate::names::{Match, NameIndex};
use crate::network::NodeId;
use crate::source::Source;
use crate::support::wording::{counted, in_words};
use crate::table::titles::{Title, plain};
use crate::table::{Record, words};

/// As [`plain`] writes them, and without a guide's number.
const CONTROLS: [&str; 21] = [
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
    "scramble",
    "negctrl",
    "negcontrol",
    "negativecontrol",
    "notarget",
    "nontarget",
    "safetargeting",
    "safeharbor",
    "egfp",
    "lacz",
];
/// What a screen writes for a cell in which it could not call one guide.
const UNCALLED: [&str; 7] =
    ["none", "unassigned", "negative", "noguide", "nocall", "multiplet", "doublet"];
const SUFFIXES: [(&str, bool); 7] = [
    ("ko", false),
    ("null", false),
    ("kd", false),
    ("0", false),
    ("oe", true),
    ("ca", true),
    ("1", true),
];
const JOINS: [char; 4] = ['_', '-', ' ', '.'];

fn node(index: &NameIndex, name: &str) -> Option<NodeId> {
    index.node(name.trim())
}

/// As in `C KO`, `D_OE` and `E=1`.
pub(super) fn explicit(index: &NameIndex, word: &str) -> Option<(NodeId, bool)> {
    let (name, suffix) = word
        .rsplit_once('=')
        .or_else(|| word.rsplit_once(JOINS).filter(|(_, suffix)| suffix.parse::<u8>().is_err()))?;
    let (_, value) =
        SUFFIXES.iter().find(|(known, _)| known.eq_ignore_ascii_case(suffix.trim()))?;
    Some((node(index, name)?, *value))
}

pub(super) fn is_no_treatment(word: &str) -> bool {
    words::is_missing(word)
        || ["", "dmso", "vehicle", "mock", "unstimulated"].contains(&plain(word).as_str())
        || CONTROLS.contains(&plain(word).as_str())
}

/// The nodes in a cell of a column of stimuli, such as `EGF+TNFa`, or of inhibitors, such as `MEKi`.
/// `None` if some part names no node.
pub(super) fn treated(index: &NameIndex, cell: &str, is_inhibitor: bool) -> Option<Vec<NodeId>> {
    let target = |word: &str| {
        let stem = word.strip_suffix('i').filter(|_| is_inhibitor);
        node(index, word).or_else(|| node(index, stem?))
    };
    let parts = cell.split(['+', ',', ';']).map(str::trim);
    parts.filter(|word| target(word).is_some() || !is_no_treatment(word)).map(target).collect()
}

/// What is left of a label of `clamp.from` to name genes, once its treatments are taken out.
pub(super) fn genes_in<'a>(options: &TableOptions, label: &'a str) -> Vec<&'a str> {
    let mut others = targets::split(options, label).1;
    others.retain(|part| options.treatments.is_empty() || !is_no_treatment(part));
    others
}

/// `WT1` and `NT3` are genes, so those two take a number only after a separator.
fn is_control(word: &str) -> bool {
    let whole = plain(word);
    let stem = whole.trim_end_matches(|c: char| c.is_ascii_digit());
    CONTROLS.contains(&whole.as_str()) || stem.len() > 2 && CONTROLS.contains(&stem)
}

/// Whether a word only tells which guide, plasmid, promoter or replicate it was.
fn is_serial(word: &str) -> bool {
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let starts = ["", "sg", "sgRNA", "g", "gRNA", "guide", "sh", "si", "rep", "r", "ENST"];
    let is_plasmid = word.len() == 6
        && word.starts_with('p')
        && word.bytes().skip(1).take(2).all(|byte| byte.is_ascii_uppercase())
        && word.get(3..).is_some_and(is_number);
    starts.iter().any(|start| word.strip_prefix(start).is_some_and(is_number))
        || ["", "P1", "P2", "P1P2", "only"].contains(&word)
        || is_plasmid
}

/// A gene or a control, as it stands or as a guide's name: `sgRec`, `Recg2`. `Some(None)` for a control.
fn target(index: &NameIndex, word: &str) -> Option<Option<NodeId>> {
    let unprefixed = ["sg", "sh", "si"].iter().find_map(|start| word.strip_prefix(start));
    let unnumbered = word.rsplit_once('g').filter(|(_, number)| number.parse::<u8>().is_ok());
    let mut spellings =
        [Some(word), unprefixed, unnumbered.map(|(stem, _)| stem)].into_iter().flatten();
    spellings.find_map(|name| node(index, name).map(Some).or(is_control(name).then_some(None)))
}

/// The clamps of one guide's label. Every word of it must be understood, or a gene that is not in
/// the graph would pass unseen.
fn of_guide(index: &NameIndex, label: &str, bare: bool) -> Option<Vec<(NodeId, bool)>> {
    // A gene's name may have separators in it, but not many.
    const MOST_WORDS: usize = 6;
    if let (None, Some(clamp)) = (node(index, label), explicit(index, label)) {
        return Some(vec![clamp]);
    }
    let (mut clamps, mut rest, mut has_target) = (Vec::<(NodeId, bool)>::new(), label, false);
    // Beside `WT`, a gene is as it should be, unless its suffix or its guide says otherwise.
    let (mut is_wild_type, mut marked) = (false, Vec::new());
    while !rest.is_empty() {
        let ends: Vec<usize> = rest
            .match_indices(JOINS)
            .map(|(at, _)| at)
            .take(MOST_WORDS)
            .chain([rest.len()])
            .collect();
        // The longest run of words that names a gene, or else the shortest that names a control.
        let named = |&end: &usize| Some((end, target(index, &rest[..end])?));
        let gene = ends.iter().rev().filter_map(named).find(|(_, node)| node.is_some());
        let word = &rest[..ends[0]];
        let suffix = SUFFIXES.iter().find(|(known, _)| known.eq_ignore_ascii_case(word));
        let end =
            match (gene.or_else(|| ends.iter().rev().find_map(named)), suffix, clamps.last_mut()) {
                (Some((end, node)), ..) => {
                    has_target = true;
                    is_wild_type |= node.is_none()
                        && ["wt", "wildtype"].contains(&plain(&rest[..end]).as_str());
                    clamps.extend(node.map(|node| (node, bare)));
                    marked.extend(node.filter(|_| index.find(&rest[..end]) == Match::Unknown));
                    end
                }
                _ if is_serial(word) || ["sg", "sgRNA", "gRNA"].contains(&word) => ends[0],
                (None, Some(&(_, value)), Some(last)) => {
                    last.1 = value;
                    marked.push(last.0);
                    ends[0]
                }
                _ => return None,
            };
        rest = rest.get(end + 1..).unwrap_or_default();
    }
    clamps.retain(|clamp| !is_wild_type || marked.contains(&clamp.0));
    has_target.then_some(clamps)
}

/// Sorted, and empty for a control. `None` if some part of the label names no gene.
pub(crate) fn clamps(
    index: &NameIndex,
    label: &str,
    options: &TableOptions,
) -> Option<Vec<(NodeId, bool)>> {
    if options.labels.controls.iter().any(|control| spells(control, label)) {
        return Some(Vec::new());
    }
    // Replogle's guides have their strand between underscores.
    let (bare, unstranded) = (options.clamp_value, label.replace("_+_", "_").replace("_-_", "_"));
    let genotypes = [("(-/-)", "_KO"), ("-/-", "_KO"), ("(+/+)", "_WT"), ("+/+", "_WT")];
    let unstranded = genotypes.iter().fold(unstranded, |label, (from, to)| label.replace(from, to));
    let mut guides: Vec<&str> = Vec::new();
    for groups in options.labels.pattern.iter().flat_map(|pattern| pattern.captures_iter(label)) {
        guides.extend(groups.iter().skip(1).flatten().map(|group| group.as_str()));
    }
    if guides.is_empty() {
        let is_one = node(index, label).is_some() || explicit(index, label).is_some();
        guides =
            if is_one { vec![label] } else { unstranded.split(['+', ',', ';', '|']).collect() };
    }
    let mut found = BTreeMap::new();
    for guide in guides {
        for (node, value) in of_guide(index, guide.trim(), bare)? {
            if found.insert(node, value) == Some(!value) {
                return None;
            }
        }
    }
    Some(found.into_iter().collect())
}

/// Whether a cell's label says that no guide was called in it. Such a cell may well have one.
pub(crate) fn is_uncalled(index: &NameIndex, label: &str, options: &TableOptions) -> bool {
    UNCALLED.contains(&plain(label).as_str())
        && node(index, label).is_none()
        && !options.labels.controls.iter().any(|control| spells(control, label))
}

/// The error for some labels that [`clamps`] does not understand.
pub(crate) fn not_understood(context: &Context, labels: &[&str]) -> InputError {
    let first = labels.first().and_then(|label| label.split(JOINS).next()).unwrap_or_default();
    let remedy = format!(
        "write `X`, `X_KO`, `X+Y` or `control`, or add the gene to the graph; `--set clamp.unknown=skip` leaves \
         such labels out, and `clamp.controls` and `clamp.pattern` say how to read them{}",
        nearest_name(first, context.index.names.iter().map(String::as_str))
    );
    let (subject, verb) = if labels.len() == 1 { ("label", "names") } else { ("labels", "name") };
    let cause = format!("the {subject} {} {verb} no gene of the graph", some_of(labels));
    InputError::new(&context.source.path, cause, remedy)
}

/// Adds what `label` names to a design's clamps.
pub(crate) fn add_clamps(
    context: &Context,
    label: &str,
    design: &mut Design,
) -> Result<(), InputError> {
    let (Context { source, index, options, .. }, line) = (*context, design.line);
    // A group of cells has no line.
    let placed = |error: InputError| if line > 0 { error.at_line(line) } else { error };
    let named = clamps(index, label, options);
    for (node, value) in named.ok_or_else(|| placed(not_understood(context, &[label])))? {
        if design.clamps.contains(&(node, !value)) {
            let cause = format!("{} is clamped to both 0 and 1", quoted(&index.names[node]));
            return Err(placed(InputError::new(&source.path, cause, "keep one of the two")));
        }
        design.clamps.push((node, value));
    }
    design.clamps.sort_unstable();
    design.clamps.dedup();
    Ok(())
}

/// With `clamp.unknown=skip`, leaves out what has a label that names no node.
pub(super) fn skip_unknown<T>(context: &Context, items: &mut Vec<T>, label: impl Fn(&T) -> &str) {
    let is_unknown = |item: &mut T| {
        let mut genes = genes_in(context.options, label(item)).into_iter();
        genes.any(|genes| clamps(context.index, genes, context.options).is_none())
    };
    if context.options.labels.skips_unknown {
        let skipped: Vec<T> = items.extract_if(.., is_unknown).collect();
        let labels: BTreeSet<&str> = skipped.iter().map(&label).collect();
        if !skipped.is_empty() {
            let (count, labels) = (counted(skipped.len(), "sample"), some_of(labels));
            context.source.warn(format!("left out {count} whose label names no node: {labels}"));
        }
    }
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
        samples.iter().flat_map(|sample| sample.design.clamps.clone()).collect();
    let words = clamps.iter().map(|&(node, value)| format!("{}={}", names[node], u8::from(value)));
    source.note(format!(
        "read its labels as the clamps {}",
        if clamps.is_empty() { "of no gene".to_owned() } else { in_words(words) }
    ));
}

/// Whether `clamp.from` would read a label as clamps.
pub(crate) fn names_genes(index: &NameIndex, label: &str) -> bool {
    label.parse::<f64>().is_err()
        && clamps(index, label, &TableOptions::default()).is_some_and(|found| !found.is_empty())
}

/// Warns of labels that look like perturbations, and are not taken for any.
pub(super) fn warn_of<'a>(context: &Context, labels: impl Iterator<Item = &'a str>, column: &str) {
    let mut suspects: BTreeSet<&str> =
        labels.filter(|label| names_genes(context.index, label)).collect();
    let has_sheet = context.options.sheet_names.is_some();
    suspects.retain(|label| !has_sheet || !label.contains(super::inferelator::KNOCK_OUT));
    if !suspects.is_empty() {
        context.source.warn(format!(
            "labels such as {} name genes, but clamp nothing; if they are perturbations, add `--set clamp.from={column}`",
            some_of(suspects)
        ));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(label: &str, options: &TableOptions) -> Option<String> {
        let names = ["Kin", "NKX2", "NKX2-1", "Rec"].map(String::from);
        let word =
            |(node, value): (NodeId, bool)| format!("{}={}", names[node.index()], u8::from(value));
        let clamps = clamps(&NameIndex::new(&names), label, options)?;
        Some(clamps.into_iter().map(word).collect::<Vec<_>>().join(" "))
    }

    #[test]
    fn labels_are_read_as_screens_publish_them() {
        let one = "Rec sgRec Recg2 Rec-1 Rec_sg2 Rec_KO_rep3 Rec_pDS263 Rec+ctrl WT_sgRec Kin_WT_sgRec \
                   Rec_NegCtrl0__Rec_NegCtrl0 Rec_+_123456.23-P1P2|Rec_-_123499.23-P1P2";
        for (labels, wanted) in [
            (one, Some("Rec=0")),
            ("Rec_Kin Kin+Rec Rec-1|Kin-2 sgRec_sgKin", Some("Kin=0 Rec=0")),
            ("Rec_OE_Kin_KO Rec=1,Kin", Some("Kin=0 Rec=1")),
            ("NKX2-1 NKX2-1_g2", Some("NKX2-1=0")),
            ("control NegCtrl0 NTg5 sgNT WT_1 non-targeting_00012 NegCtrl1_NegCtrl0", Some("")),
            ("WT1 NT3 WT1+Rec Rec_Far1 Rec_p53 Rec-AS1 Rec_KO+Rec_OE 12 KO", None),
        ] {
            for label in labels.split(' ') {
                assert_eq!(read(label, &TableOptions::default()).as_deref(), wanted, "{label}");
            }
        }
    }

    #[test]
    fn a_pattern_picks_the_genes_and_a_list_the_controls() {
        let mut options = TableOptions::default();
        options.labels.pattern = regex::Regex::new(r"lib:(\w+)").ok();
        options.labels.controls = vec!["olfr*".to_owned()];
        for (label, wanted) in [("lib:Rec/lib:Kin", "Kin=0 Rec=0"), ("olfr12", ""), ("ctrl", "")] {
            assert_eq!(read(label, &options).as_deref(), Some(wanted));
        }
    }
}
