//! The table that says which nodes each treatment acts on.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::options::TableOptions;
use crate::error::{InputError, quoted};
use crate::names::NameIndex;
use crate::network::dosing::Treatment;
use crate::source::Source;
use crate::table::titles::Title;
use crate::table::{self, words};

/// A row of the table of targets, as it is written.
pub struct Target {
    line: usize,
    pub treatment: String,
    /// With whether it is activated.
    pub node: Option<(String, bool)>,
}

/// From a table of `treatment, node, value`.
pub fn read_targets(source: &Source) -> Result<Vec<Target>, InputError> {
    let ([treatment, node, value], rows) =
        table::titled(source, [Title::Treatment, Title::Acted, Title::Action])?;
    let mut targets = Vec::new();
    for row in &rows {
        let [treatment, node, value] = [treatment, node, value].map(|at| row.text(at));
        if treatment.is_empty() {
            return Err(source.error(
                row.line,
                "this row names no treatment",
                "name it, or remove the row",
            ));
        }
        let node = match words::yes_or_no(value) {
            _ if node.is_empty() => None,
            Some(activates) => Some((node.to_owned(), activates)),
            None => {
                let cause =
                    format!("{} does not say what is done to {}", quoted(value), quoted(node));
                let remedy =
                    "write 0 for an inhibitor and 1 for a stimulus; its strength is learnt";
                return Err(source.error(row.line, cause, remedy));
            }
        };
        targets.push(Target { line: row.line, treatment: treatment.to_owned(), node });
    }
    Ok(targets)
}

/// The same, with the nodes looked up.
pub fn read(source: &Source, names: &[String]) -> Result<Vec<Arc<Treatment>>, InputError> {
    let (index, mut treatments) = (NameIndex::new(names), BTreeMap::new());
    for Target { line, treatment, node } in read_targets(source)? {
        let targets: &mut BTreeMap<_, _> = treatments.entry(treatment).or_default();
        let Some((name, activates)) = node else { continue };
        if targets.insert(index.require(source, line, &name)?, activates) == Some(!activates) {
            let cause = format!("the treatment both activates and inhibits {}", quoted(&name));
            return Err(source.error(line, cause, "keep one of the two"));
        }
    }
    let treatment = |(name, targets): (String, BTreeMap<_, _>)| {
        Arc::new(Treatment::new(name, targets.into_iter().collect()))
    };
    Ok(treatments.into_iter().map(treatment).collect())
}

/// The treatment of this name, up to case, and to a unit or a word such as `dose` after it.
pub(crate) fn find<'a>(options: &'a TableOptions, name: &str) -> Option<&'a Arc<Treatment>> {
    let known = || options.treatments.iter();
    let alike = |name: &str| known().find(|at| at.name.eq_ignore_ascii_case(name));
    if options.treatments.is_empty() {
        return None;
    }
    let stem = super::units::split_title(name).0;
    let before_dose =
        stem.rsplit_once(['_', ' ', '.']).filter(|parts| Title::DoseWord.heads(parts.1));
    known()
        .find(|at| at.name == name)
        .or_else(|| alike(name))
        .or_else(|| alike(stem))
        .or_else(|| alike(before_dose?.0))
}

/// The treatments that a label such as `drugA+drugB` names, and its other parts.
pub(crate) fn split<'a>(
    options: &TableOptions,
    label: &'a str,
) -> (Vec<Arc<Treatment>>, Vec<&'a str>) {
    if let Some(whole) = find(options, label) {
        return (vec![whole.clone()], Vec::new());
    }
    let (mut found, mut others) = (Vec::new(), Vec::new());
    for part in label.split(['+', ',', ';', '|']).map(str::trim) {
        match find(options, part) {
            Some(treatment) => found.push(treatment.clone()),
            None => others.push(part),
        }
    }
    if found.is_empty() { (found, vec![label]) } else { (found, others) }
}
