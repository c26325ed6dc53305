//! Which cells are pooled together: those that agree in some annotations, and in a bin of time.

use std::collections::{BTreeMap, BTreeSet};

use super::matrix::{Matrix, Pooling};
use super::table::Sheet;
use crate::formats::error::{InputError, quoted, some_of};
use crate::formats::names::NameIndex;
use crate::formats::source::Source;
use crate::formats::states::series::{Timed, link};
use crate::formats::states::{Design, Place, Sample, TableOptions, labels, parse_clamps, spells};
use crate::formats::table::titles::{Title, plain};
use crate::formats::table::words;
use crate::network::Stability;
use crate::support::wording::{counted, in_words};

pub(super) struct Groups {
    /// With no levels yet.
    pub(super) samples: Vec<Sample>,
    pub(super) sizes: Vec<usize>,
    /// `None` for a cell that is left out.
    pub(super) of_cell: Vec<Option<usize>>,
}

/// Equally full bins, each with its time, in which equal times stay together. Times that are no
/// more than the bins are kept as they are.
fn binned(mut cells: Vec<(f64, usize)>, bins: usize) -> Vec<(f64, Vec<usize>)> {
    cells.sort_by(|a, b| a.0.total_cmp(&b.0));
    let ties = || cells.chunk_by(|a, b| a.0 == b.0);
    let (are_few, mut before) = (ties().count() <= bins, 0);
    let mut found: Vec<(f64, Vec<usize>)> = Vec::new();
    for tie in ties() {
        let time = if are_few { tie[0].0 } else { (before * bins / cells.len()) as f64 };
        match found.last_mut() {
            Some((last, members)) if *last == time => members.extend(tie.iter().map(|tied| tied.1)),
            _ => found.push((time, tie.iter().map(|tied| tied.1).collect())),
        }
        before += tie.len();
    }
    found
}

/// By the values that make a group, each of its cells with its time.
type Members<'a> = BTreeMap<Vec<&'a str>, Vec<(f64, usize)>>;

/// Leaves out the groups whose label, at position `at` of their key, gives no clamps, and says which
/// labels are the controls.
fn drop_unlabelled(
    source: &Source,
    index: &NameIndex,
    options: &TableOptions,
    at: usize,
    members: &mut Members,
) -> Result<(), InputError> {
    let mut take = |is_taken: &dyn Fn(&str) -> bool| {
        let (mut labels, mut count) = (BTreeSet::new(), 0);
        for (key, cells) in members.extract_if(.., |key, _| is_taken(key[at])) {
            labels.insert(key[at]);
            count += cells.len();
        }
        (Vec::from_iter(labels), counted(count, "cell"))
    };
    let (uncalled, cells) = take(&|label| labels::is_uncalled(index, label, options));
    if !uncalled.is_empty() {
        source.warn(format!(
            "left out {cells} in which no guide was called: {}; if those are controls, name them with `--set clamp.controls=LABEL`",
            some_of(&uncalled)
        ));
    }
    let (unknown, cells) = take(&|label| labels::clamps(index, label, options).is_none());
    if !unknown.is_empty() {
        if !options.labels.skips_unknown {
            let (cause, remedy) = labels::not_understood(index, &unknown);
            return Err(InputError::new(&source.path, cause, remedy));
        }
        source.warn(format!("left out {cells} whose label names no node: {}", some_of(&unknown)));
    }
    let is_control =
        |label: &&str| labels::clamps(index, label, options).is_some_and(|found| found.is_empty());
    let controls: BTreeSet<&str> = members.keys().map(|key| key[at]).filter(is_control).collect();
    source.note(match controls.is_empty() {
        true => "no label is a control".to_owned(),
        false => format!(
            "the controls are {}",
            in_words(&controls.into_iter().map(quoted).collect::<Vec<_>>())
        ),
    });
    Ok(())
}

pub(super) fn find(
    source: &Source,
    matrix: &dyn Matrix,
    sheet: Option<&Sheet>,
    pooling: &Pooling,
) -> Result<Groups, InputError> {
    let fault = |cause: String, remedy: String| InputError::new(&source.path, cause, remedy);
    let titles: Vec<String> = sheet
        .iter()
        .flat_map(|sheet| sheet.columns.keys().cloned())
        .chain(matrix.annotations())
        .collect();
    let choices = match titles.is_empty() {
        true => "it says nothing of its cells, so give `--samples` a table with a row for each"
            .to_owned(),
        false => format!(
            "its columns are {}",
            in_words(&titles.iter().map(|title| quoted(title)).collect::<Vec<_>>())
        ),
    };
    let column = |name: &String| {
        let alike = || titles.iter().find(|title| plain(title) == plain(name));
        let missing =
            || fault(format!("its cells have no column {}", quoted(name)), choices.clone());
        let title =
            titles.iter().find(|&title| title == name).or_else(alike).ok_or_else(missing)?;
        let in_sheet = sheet.and_then(|sheet| sheet.columns.get(title));
        in_sheet.map_or_else(|| matrix.annotation(title), |cells| Ok(cells.clone()))
    };
    let (mut keys, labelled) = (pooling.cells.by.clone(), pooling.table.clamp_from.as_ref());
    let clamped = titles.iter().find(|&title| Title::Clamp.heads(title) && Some(title) != labelled);
    for title in labelled.into_iter().chain(clamped) {
        keys.extend((!keys.contains(title)).then(|| title.clone()));
    }
    if keys.is_empty() && pooling.cells.time.is_none() {
        let remedy = format!(
            "name a column with `--set cells.by=COLUMN`, `cells.time=COLUMN` or `clamp.from=COLUMN`; {choices}"
        );
        return Err(fault("nothing says which of its cells make a group".to_owned(), remedy));
    }
    let columns: Vec<Vec<String>> = keys.iter().map(column).collect::<Result<_, _>>()?;
    let times = pooling.cells.time.as_ref().map(column).transpose()?;

    let mut members = Members::new();
    for cell in 0..matrix.cells().len() {
        let key: Vec<&str> = columns.iter().map(|column| column[cell].as_str()).collect();
        let is_unknown =
            keys.iter().zip(&key).any(|(title, label)| label.is_empty() && Some(title) != clamped);
        let time = times.as_ref().map_or("0", |times| &times[cell]);
        let is_named =
            |names: &[String]| key.iter().any(|label| names.iter().any(|name| spells(name, label)));
        let is_picked =
            pooling.table.samples.is_empty() || key.is_empty() || is_named(&pooling.table.samples);
        if is_unknown
            || !is_picked
            || words::is_missing(time)
            || time == "inf"
            || is_named(&pooling.table.ignore)
        {
            continue;
        }
        let not_a_time = || {
            fault(
                format!("the time {} is not a number", quoted(time)),
                "give `cells.time` a column of numbers".to_owned(),
            )
        };
        members.entry(key).or_default().push((words::number(time).ok_or_else(not_a_time)?, cell));
    }
    let left_out = matrix.cells().len() - members.values().map(Vec::len).sum::<usize>();
    if left_out > 0 {
        source.warn(format!(
            "left out {} with no group, or with a label to ignore",
            counted(left_out, "cell")
        ));
    }
    let index = NameIndex::new(pooling.names);
    if let Some(at) = keys.iter().position(|title| Some(title) == labelled) {
        drop_unlabelled(source, &index, pooling.table, at, &mut members)?;
    }
    if members.is_empty() {
        return Err(fault(
            "none of its cells belongs to a group".to_owned(),
            "check that the columns that group them are filled in".to_owned(),
        ));
    }

    let mut timed = Vec::new();
    let mut groups = Groups {
        samples: Vec::new(),
        sizes: Vec::new(),
        of_cell: vec![None; matrix.cells().len()],
    };
    for (key, cells) in members {
        let mut design = Design::stable(&source.path, 0);
        let label_of = |title: Option<&String>| {
            Some(key[keys.iter().position(|key_title| Some(key_title) == title)?])
        };
        design.clamps = parse_clamps(source, &index, 1, label_of(clamped).unwrap_or_default())?;
        if let Some(label) = label_of(labelled) {
            labels::apply(&index, label, pooling.table, &mut design)?;
        }
        let name = key.join(" ").trim().to_owned();
        for (time, cells) in binned(cells, pooling.cells.bins) {
            let mut sample =
                Sample::new(&name, Place::Line(groups.samples.len() + 1), design.clone());
            if times.is_some() {
                (sample.label, sample.design.stability) = (String::new(), Stability::Any);
                timed.push(Timed { sample: groups.samples.len(), series: name.clone(), time });
            }
            cells.iter().for_each(|&cell| groups.of_cell[cell] = Some(groups.samples.len()));
            groups.sizes.push(cells.len());
            groups.samples.push(sample);
        }
    }
    link(source, &mut groups.samples, timed, false)?;
    Ok(groups)
}

impl Groups {
    pub(super) fn describe(&self, source: &Source, pooling: &Pooling) {
        let sizes: Vec<String> = self
            .samples
            .iter()
            .zip(&self.sizes)
            .map(|(sample, size)| format!("{} ({size})", sample.label))
            .collect();
        let (pooled, groups) = (self.sizes.iter().sum::<usize>(), counted(sizes.len(), "group"));
        source.note(format!(
            "pooled {} into {groups}: {}",
            counted(pooled, "cell"),
            in_words(&sizes)
        ));
        let labels: Vec<&String> = self.samples.iter().map(|sample| &sample.label).collect();
        if pooling.table.clamp_from.is_some() {
            labels::describe(source, pooling.names, &self.samples);
        } else if self.samples.iter().all(|sample| sample.design.clamps.is_empty())
            && labels::name_genes(
                &NameIndex::new(pooling.names),
                labels.iter().map(|label| label.as_str()),
            )
            .next()
            .is_some()
        {
            source.warn(format!("labels among {} name genes, but clamp nothing; if they are perturbations, add `--set clamp.from=COLUMN`", some_of(&labels)));
        }
    }
}
