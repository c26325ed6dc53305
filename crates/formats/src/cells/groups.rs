//! Which cells are pooled together: those that agree in some annotations, and in a bin of time.

use std::collections::{BTreeMap, BTreeSet};

use smallvec::SmallVec;

use super::matrix::{Matrix, Pooling};
use super::table::Annotations;
use crate::error::{InputError, quoted, some_of};
use crate::names::NameIndex;
use crate::network::Stability;
use crate::source::Source;
use crate::states::numbers::any_level;
use crate::states::quantities::normalised;
use crate::states::series::{Timed, link};
use crate::states::units::split_title;
use crate::states::{
    Context, Sample, TableOptions, labels, parse_clamps, spells, targets, treatments,
};
use crate::support::wording::{counted, in_words};
use crate::table::titles::{Title, plain};
use crate::table::{Record, words};

pub(super) struct Groups {
    /// With no levels yet.
    pub(super) samples: Vec<Sample>,
    /// Of each sample.
    pub(super) members: Vec<Vec<Member>>,
    /// For each cell, its samples: one for each lineage on which it lies, and none if it is left out.
    pub(super) of_cell: Vec<SmallVec<[u32; 2]>>,
    pub(super) has_times: bool,
    /// Whether more than their perturbations sets them apart.
    pub(super) are_clusters: bool,
    /// Each cell's total count, where a column gives it.
    pub(super) totals: Option<Vec<f64>>,
}

/// A cell's time, and its position.
pub(crate) type Member = (f64, usize);

pub const USUAL_BINS: usize = 10;
/// With no more groups than this, small ones are plain from their list.
const MANY_GROUPS: usize = 12;

/// Equally full bins, each with its time, in which equal times stay together. Times that are no
/// more than the bins are kept as they are.
pub fn binned(mut cells: Vec<Member>, bins: usize) -> Vec<(f64, Vec<Member>)> {
    cells.sort_by(|a, b| a.0.total_cmp(&b.0));
    let ties = || cells.chunk_by(|a, b| a.0 == b.0);
    let (are_few, mut before) = (ties().count() <= bins, 0);
    let mut found: Vec<(f64, Vec<Member>)> = Vec::new();
    for tie in ties() {
        let time = if are_few { tie[0].0 } else { (before * bins / cells.len()) as f64 };
        match found.last_mut() {
            Some((last, members)) if *last == time => members.extend(tie),
            _ => found.push((time, tie.to_vec())),
        }
        before += tie.len();
    }
    found
}

/// By the values that make a group, its cells.
type Members<'a> = BTreeMap<Vec<&'a str>, Vec<Member>>;

/// The titles that `cells.time` names, each once. A name that is no pattern stands for itself.
fn time_titles(names: &[String], titles: &[String]) -> Vec<String> {
    // A title with a comma in it was taken for a list.
    let unsplit = |title: &&String| title.split(',').map(str::trim).eq(names);
    if let Some(title) = titles.iter().find(unsplit) {
        return vec![title.clone()];
    }
    let mut found = Vec::new();
    for name in names {
        let mut spelled: Vec<&String> = titles.iter().filter(|title| spells(name, title)).collect();
        if spelled.is_empty() && name.contains('*') {
            spelled.extend(
                titles.iter().filter(|title| spells(&name.to_lowercase(), &title.to_lowercase())),
            );
        }
        if spelled.is_empty() || titles.contains(name) {
            spelled = vec![name];
        }
        for title in spelled {
            if !found.contains(title) {
                found.push(title.clone());
            }
        }
    }
    found
}

/// Leaves out the groups whose label, at position `at` of their key, gives no clamps, and says which
/// labels are the controls.
fn drop_unlabelled(context: &Context, at: usize, members: &mut Members) -> Result<(), InputError> {
    let Context { source, index, options, .. } = *context;
    let mut take = |is_taken: &dyn Fn(&str) -> bool| {
        let (mut labels, mut taken) = (BTreeSet::new(), BTreeSet::new());
        for (key, cells) in members.extract_if(.., |key, _| is_taken(key[at])) {
            labels.insert(key[at]);
            taken.extend(cells.iter().map(|member| member.1));
        }
        (Vec::from_iter(labels), counted(taken.len(), "cell"))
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
            return Err(labels::not_understood(context, &unknown));
        }
        source.warn(format!("left out {cells} whose label names no node: {}", some_of(&unknown)));
    }
    let is_control =
        |label: &&str| labels::clamps(index, label, options).is_some_and(|found| found.is_empty());
    let controls: BTreeSet<&str> = members.keys().map(|key| key[at]).filter(is_control).collect();
    source.note(match controls.is_empty() {
        true => "no label is a control".to_owned(),
        false => format!("the controls are {}", in_words(controls.into_iter().map(quoted))),
    });
    Ok(())
}

pub(super) fn find(
    source: &Source,
    matrix: &Matrix,
    sheet: &Annotations,
    pooling: &Pooling,
) -> Result<Groups, InputError> {
    let index = NameIndex::new(pooling.names);
    let context = &Context { source, index: &index, options: pooling.table, has_design: true };
    let fault = |cause: &str, remedy: &str| InputError::new(&source.path, cause, remedy);
    let titles: Vec<String> = sheet.keys().chain(&matrix.annotations).cloned().collect();
    let choices = match titles.is_empty() {
        true => "it says nothing of its cells, so give `--samples` a table with a row for each"
            .to_owned(),
        false => format!("its columns are {}", in_words(titles.iter().map(|title| quoted(title)))),
    };
    let column = |name: &String| {
        let alike = || titles.iter().find(|title| plain(title) == plain(name));
        let missing = || fault(&format!("its cells have no column {}", quoted(name)), &choices);
        let title =
            titles.iter().find(|&title| title == name).or_else(alike).ok_or_else(missing)?;
        sheet.get(title).map_or_else(|| matrix.store.annotation(title), |cells| Ok(cells.clone()))
    };
    let (mut keys, labelled) = (pooling.cells.by.clone(), pooling.table.clamp_from.as_ref());
    let clamped = titles.iter().find(|&title| Title::Clamp.heads(title) && Some(title) != labelled);
    let has_treatments = !pooling.table.treatments.is_empty();
    let dosed = titles.iter().filter(|title| {
        let stem = split_title(title).0;
        let is_of_dose = Title::DoseWord.heads(stem) || Title::UnitWord.heads(stem);
        has_treatments && is_of_dose || targets::find(pooling.table, title).is_some()
    });
    for title in labelled.into_iter().chain(clamped).chain(dosed) {
        keys.extend((!keys.contains(title)).then(|| title.clone()));
    }
    if keys.is_empty() && !pooling.cells.are_asked_for() {
        let remedy = format!(
            "name a column with `--set cells.by=COLUMN`, `cells.time=COLUMN` or `clamp.from=COLUMN`, or read all \
             cells as one group with `--set cells.pool=false`; {choices}"
        );
        return Err(fault("nothing says which of its cells make a group", &remedy));
    }
    let columns: Vec<Vec<String>> = keys.iter().map(column).collect::<Result<_, _>>()?;
    let lineages = time_titles(&pooling.cells.time, &titles);
    let times: Vec<Vec<String>> = lineages.iter().map(column).collect::<Result<_, _>>()?;

    let (mut members, mut left_out) = (Members::new(), 0);
    for cell in 0..matrix.cells.len() {
        let key: Vec<&str> = columns.iter().map(|column| column[cell].as_str()).collect();
        let is_unknown =
            keys.iter().zip(&key).any(|(title, label)| label.is_empty() && Some(title) != clamped);
        let is_named =
            |names: &[String]| key.iter().any(|label| names.iter().any(|name| spells(name, label)));
        let is_picked =
            pooling.table.samples.is_empty() || key.is_empty() || is_named(&pooling.table.samples);
        let has_time = |column: &Vec<String>| {
            !words::is_missing(&column[cell]) && !column[cell].parse().is_ok_and(f64::is_infinite)
        };
        let is_timeless = !times.is_empty() && !times.iter().any(has_time);
        if is_unknown || !is_picked || is_timeless || is_named(&pooling.table.ignore) {
            left_out += 1;
            continue;
        }
        for (lineage, column) in lineages.iter().zip(&times).filter(|pair| has_time(pair.1)) {
            let Some(time) = words::number(&normalised(context, &column[cell])?) else {
                let [time, cell, title] =
                    [&column[cell], &matrix.cells[cell], lineage].map(|text| quoted(text));
                return Err(InputError::new(
                    pooling.sheet.filter(|_| sheet.contains_key(lineage)).unwrap_or(&source.path),
                    format!("the time {time} is not a number, for the cell {cell} in {title}"),
                    "give `cells.time` columns of numbers, with a blank for a cell that is not on a lineage",
                ));
            };
            let mut key = key.clone();
            key.extend((lineages.len() > 1).then_some(lineage.as_str()));
            members.entry(key).or_default().push((time, cell));
        }
        if times.is_empty() {
            members.entry(key).or_default().push((0.0, cell));
        }
    }
    if left_out > 0 {
        source.warn(format!(
            "left out {} with no group, or with a label to ignore",
            counted(left_out, "cell")
        ));
    }
    if let Some(at) = keys.iter().position(|title| Some(title) == labelled) {
        drop_unlabelled(context, at, &mut members)?;
    }
    if members.is_empty() {
        let remedy = "check that the columns that group them are filled in";
        return Err(fault("none of its cells belongs to a group", remedy));
    }

    let mut treated = Vec::new();
    for key in members.keys() {
        let mut sample = Sample::new("", &source.path, 0);
        let label_of = |title: Option<&String>| {
            Some(key[keys.iter().position(|key_title| Some(key_title) == title)?])
        };
        sample.design.clamps =
            parse_clamps(source, &index, 1, label_of(clamped).unwrap_or_default())?;
        if let Some(label) = label_of(labelled) {
            labels::add_clamps(context, label, &mut sample.design)?;
        }
        treated.push(sample);
    }
    let mut dosed = Vec::new();
    if !pooling.table.treatments.is_empty() {
        let row = |key: &Vec<&str>| Record::new(1, key.iter().map(|&it| it.to_owned()).collect());
        let rows: Vec<Record> = members.keys().map(row).collect();
        let (header, rows) = (Record::new(1, keys.clone()), Vec::from_iter(&rows));
        dosed = treatments::add_to_groups(context, header, &rows, &mut treated)?;
    }
    let total = |(text, cell): (String, &String)| {
        let total = any_level(&text).flatten().filter(|total| total.is_normal() && *total > 0.0);
        let cause =
            || format!("{} is not a total count, for the cell {}", quoted(&text), quoted(cell));
        total.ok_or_else(|| fault(&cause(), "give `cells.totals` a column of positive numbers"))
    };
    let totals = pooling.cells.totals.as_ref().map(column).transpose()?;
    let totals = totals.map(|all| all.into_iter().zip(&matrix.cells).map(total).collect());
    let sets_apart = |(at, title): (usize, &String)| {
        Some(title) != labelled && Some(title) != clamped && !dosed.contains(&at)
    };
    let mut timed = Vec::new();
    let mut groups = Groups {
        samples: Vec::new(),
        members: Vec::new(),
        of_cell: vec![SmallVec::new(); matrix.cells.len()],
        has_times: !times.is_empty(),
        are_clusters: lineages.len() > 1 || keys.iter().enumerate().any(sets_apart),
        totals: totals.transpose()?,
    };
    for ((key, cells), Sample { design, .. }) in members.into_iter().zip(treated) {
        let name = match key.is_empty() && times.is_empty() {
            true => "all cells".to_owned(),
            false => key.join(" ").trim().to_owned(),
        };
        for (time, cells) in binned(cells, pooling.cells.bins) {
            let mut sample = Sample::new(&name, &source.path, groups.samples.len() + 1);
            sample.design = design.clone();
            if groups.has_times {
                (sample.label, sample.design.stability) = (String::new(), Stability::Any);
                timed.push(Timed {
                    sample: groups.samples.len(),
                    series: name.clone(),
                    time,
                    unit: None,
                });
            }
            for &(_, cell) in &cells {
                groups.of_cell[cell].push(groups.samples.len() as u32);
            }
            groups.members.push(cells);
            groups.samples.push(sample);
        }
    }
    link(source, &mut groups.samples, timed, &TableOptions::default())?;
    Ok(groups)
}

impl Groups {
    pub(super) fn sizes(&self) -> Vec<usize> {
        self.members.iter().map(Vec::len).collect()
    }

    pub(super) fn describe(&self, source: &Source, pooling: &Pooling) {
        let sizes = self.samples.iter().zip(self.sizes());
        let sizes = sizes.map(|(sample, size)| format!("{} ({size})", sample.label));
        let pooled = self.of_cell.iter().filter(|groups| !groups.is_empty()).count();
        let groups = counted(self.samples.len(), "group");
        source.note(format!(
            "pooled {} into {groups}: {}",
            counted(pooled, "cell"),
            in_words(sizes)
        ));
        if self.samples.len() > MANY_GROUPS && 2 * self.samples.len() > pooled {
            source.warn("most groups have a single cell; if a column of `cells.by` is continuous, give it to `cells.time`");
        }
        let (labels, index) =
            (self.samples.iter().map(|sample| &sample.label), NameIndex::new(pooling.names));
        if pooling.table.clamp_from.is_some() {
            labels::describe(source, pooling.names, &self.samples);
        } else if self.samples.iter().all(|sample| sample.design.clamps.is_empty())
            && labels.clone().any(|label| labels::names_genes(&index, label))
        {
            source.warn(format!("labels among {} name genes, but clamp nothing; if they are perturbations, add `--set clamp.from=COLUMN`", some_of(labels)));
        }
    }
}
