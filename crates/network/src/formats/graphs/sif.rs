//! Cytoscape's simple interaction format: `source sign target...` on each line.

use super::{Listed, sign_word};
use crate::formats::error::{InputError, quoted};
use crate::formats::source::Source;
use crate::formats::table::words;

pub(super) fn read(source: &Source) -> Result<Listed, InputError> {
    let is_tabbed = source.statements().any(|(_, text)| text.trim().contains('\t'));
    let (mut listed, mut doubtful) = (Listed::default(), None);
    // Weights with no negative one among them could be mere scores.
    let weight = |(_, text): (usize, &str)| {
        words::number(text.split(if is_tabbed { '\t' } else { ' ' }).nth(1)?.trim())
    };
    let weights = || source.statements().filter_map(weight);
    let is_weighted =
        weights().any(|weight| weight < 0.0) && weights().any(|weight| weight.fract() != 0.0);
    for (line, text) in (1..).zip(source.text.lines()) {
        let has_tabs = text.trim().contains('\t');
        let is_one_name = text.matches('"').count() == 2
            && text.trim().starts_with('"')
            && text.trim().ends_with('"');
        let cells: Vec<&str> = if has_tabs || is_one_name {
            text.split('\t').collect()
        } else {
            text.split_whitespace().collect()
        };
        let cells = cells
            .into_iter()
            .map(|word| word.trim().trim_matches('"'))
            .filter(|word| !word.is_empty());
        let cells: Vec<&str> = cells.take_while(|word| !word.starts_with('#')).collect();
        // In a file with tabs, Cytoscape takes a line without any for one node.
        if is_tabbed && !has_tabs && cells.len() > 1 {
            if words::effect(cells[1]).is_none() && !text.contains([',', ';']) {
                listed.names.insert(cells.join(" "));
                continue;
            }
            doubtful = doubtful.or(Some((line, text)));
        }
        match cells[..] {
            [] => {}
            [from, _, to]
                if from.eq_ignore_ascii_case("source") && to.eq_ignore_ascii_case("target") => {}
            [lone] if !lone.contains([',', ';']) => {
                listed.names.insert(lone.to_owned());
            }
            [_] | [_, _] => {
                let remedy = "write `source sign target`, separated by tabs or spaces";
                return Err(source.blame(line, text, "is not a whole edge", remedy));
            }
            [from, word, ref targets @ ..] => {
                if let Some(extra) =
                    targets[1..].iter().find(|target| words::number(target).is_some())
                {
                    let remedy = "remove the column of weights";
                    return Err(source.blame(
                        line,
                        extra,
                        "stands where SIF has a further target",
                        remedy,
                    ));
                }
                let word = match words::number(word) {
                    Some(weight) if is_weighted && weight != 0.0 => sign_word(weight),
                    _ => word,
                };
                for to in targets {
                    listed.add(source, line, [from, word, to], false)?;
                }
            }
        }
    }
    if let Some((line, text)) = doubtful {
        source.warn(format!(
            "line {line}, {}, has no tab and is read as an edge, where Cytoscape would see one node; \
             put tabs in an edge, or quotes around a node's name",
            quoted(text.trim())
        ));
    }
    Ok(listed)
}
