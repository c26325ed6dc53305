//! Results of differential expression, as populations: a control, and each change from it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::columns::{self, Columns, Shape};
use super::context::Context;
use super::numbers::any_level;
use super::role::Role;
use super::samples::{Kind, Sample, StateTable};
use super::{labels, layout, levels, summaries, wide};
use crate::error::{InputError, quoted, some_of};
use crate::network::NodeId;
use crate::packed::WORKBOOKS;
use crate::reading::Reading;
use crate::source::extension;
use crate::table::titles::{Title, plain};
use crate::table::{self, Record, words};

pub(super) const CONTROL: &str = "control";
/// What a change that is surely no more than noise counts for, beside a certain one.
const LEAST_WEIGHT: f64 = 0.03;
/// A test needs two samples on each side, so fewer further columns are not its samples.
const LEAST_SAMPLES: usize = 4;

/// The columns of one contrast.
struct Results {
    /// What its title says beside `logFC`.
    name: String,
    change: usize,
    is_ratio: bool,
    significance: Option<usize>,
    error: Option<usize>,
    /// limma's `t`, from which the error follows.
    statistic: Option<usize>,
}

/// Without `.gz` and one more extension, or the sheet's name.
fn file_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_workbook = |file: &str| WORKBOOKS.contains(&extension(Path::new(file)).as_str());
    if let Some((_, sheet)) = name.split_once('#').filter(|(file, _)| is_workbook(file)) {
        return sheet.to_owned();
    }
    let name = name.strip_suffix(".gz").unwrap_or(&name);
    name.rsplit_once('.').map_or(name, |(stem, _)| stem).to_owned()
}

pub(super) fn could_head(context: &Context, record: &Record) -> bool {
    let has = |kind: Title| record.cells().any(|title| kind.within(title).is_some());
    let has_column = |title: &str| record.cells().any(|cell| cell == title);
    // A caption may speak of fold changes, and a table with a column for each node may hold them.
    let is_header = record.cells().filter(|cell| !cell.is_empty()).count() > 1
        || record.cells().any(|title| Title::FoldChange.heads(title));
    let is_of_nodes = if context.has_graph() {
        record.cells().filter(|title| context.is_node(title)).count() > 2
    } else {
        layout::has_design_titles(record) || plain(record.cell(0)) == "sample"
    };
    is_header
        && !record.is_comment()
        && (columns::given(context, record, Role::FoldChange).is_some()
            || has(Title::FoldChange) && !is_of_nodes
            || has(Title::Significance)
                && (has(Title::Ratio)
                    || record.column(Title::Coefficient).is_some()
                    || has_column("se_b")
                    || has_column("AveExpr")))
}

/// The column that names the most nodes. With no graph, its title tells.
fn name_column(context: &Context, header: &Record, rows: &[&Record]) -> usize {
    let merit = |&at: &usize| {
        let names: BTreeSet<&str> = rows.iter().map(|row| row.cell(at)).collect();
        let title = header.cell(at);
        let is_symbol = Title::Gene.heads(title) && !title.to_lowercase().ends_with("id");
        (
            names.into_iter().filter(|name| context.is_node(name)).count(),
            is_symbol,
            Title::Gene.heads(title),
        )
    };
    let is_text = |&at: &usize| {
        at == 0
            || Title::Annotation.heads(header.cell(at))
            || Title::Gene.heads(header.cell(at))
            || rows.iter().take(64).any(|row| any_level(row.cell(at)).is_none())
    };
    (0..header.width()).rev().filter(is_text).max_by_key(merit).unwrap_or(0)
}

/// The roles of the columns. `None` if it is no such table, or if it also holds the samples.
pub(super) fn columns(
    context: &Context,
    header: &Record,
    rows: &[&Record],
) -> Result<Option<Columns>, InputError> {
    if !could_head(context, header) {
        return Ok(None);
    }
    let given = wide::given_names(context, std::slice::from_ref(header))?;
    let names = given.unwrap_or_else(|| name_column(context, header, rows));
    let columns = Columns::assign(context, Shape::Contrast { names }, header.clone(), rows)?;
    let Some(change) = columns.first(Role::FoldChange) else { return Ok(None) };
    if columns::given(context, header, Role::FoldChange).is_some() {
        return Ok(Some(columns));
    }
    let is_listed = |at: usize| context.options.lists_sample(header.cell(at));
    if !context.options.samples.is_empty()
        || columns::given(context, header, Role::Sample).is_some()
        || columns.all(Role::Unknown).any(is_listed)
    {
        return Ok(None);
    }
    let others: Vec<String> = columns.all(Role::Unknown).map(|at| columns.name(at)).collect();
    let has_negatives = |at: usize| rows.iter().any(|row| row.cell(at).starts_with('-'));
    if columns.all(Role::Unknown).filter(|&at| !has_negatives(at)).count() < LEAST_SAMPLES {
        return Ok(Some(columns));
    }
    context.source.warn(format!(
        "read {} as samples, and left out the fold changes; to read those instead, add \
         `--set table.roles.fold_change={}`",
        some_of(&others),
        columns.name(change)
    ));
    Ok(None)
}

/// Pairs each fold change with the p-value and the error that go by its name, or by none.
fn results(columns: &Columns) -> Vec<Results> {
    let title = |at: usize| columns.header.cell(at);
    let beside = |role: Role, kind: Title, name: &str| {
        let rank = |at: usize| {
            let (rank, rest) = kind.within(title(at)).unwrap_or((usize::MAX, String::new()));
            (rest == name || rest.is_empty()).then_some((rest != name, rank, at))
        };
        columns.all(role).filter_map(rank).min().map(|(.., at)| at)
    };
    let mut all = Vec::new();
    for change in columns.all(Role::FoldChange) {
        let logarithm = Title::FoldChange.within(title(change));
        let ratio = Title::Ratio.within(title(change)).filter(|_| logarithm.is_none());
        let is_ratio = ratio.is_some() && !title(change).to_lowercase().contains("log");
        let is_alone = columns.all(Role::FoldChange).count() == 1;
        let untitled = if is_alone { "" } else { title(change) };
        let name = logarithm.or(ratio).map_or_else(|| untitled.to_owned(), |(_, name)| name);
        all.push(Results {
            change,
            is_ratio,
            significance: beside(Role::Significance, Title::Significance, &name),
            error: beside(Role::StandardError, Title::StandardError, &name),
            statistic: columns
                .header
                .cells()
                .position(|title| title == "t")
                .filter(|_| name.is_empty()),
            name,
        });
    }
    // Beside a plain `logFC`, one such as `logFC_shrunk` with no p-value of its own is the same change.
    all.sort_by_key(|results| (!results.name.is_empty(), results.is_ratio));
    let mut kept: Vec<Results> = Vec::new();
    for results in all {
        let repeats = |other: &Results| {
            other.name == results.name
                || other.name.is_empty() && other.significance == results.significance
        };
        if !kept.iter().any(repeats) {
            kept.push(results);
        }
    }
    kept
}

impl Results {
    fn columns(&self) -> [Option<usize>; 4] {
        [Some(self.change), self.significance, self.error, self.statistic]
    }

    /// A change counts half at an adjusted p of 0.05, and at an error of one doubling.
    fn weight(&self, significance: Option<f64>, error: Option<f64>) -> f64 {
        let trust = match (self.significance, significance) {
            (None, _) => 1.0,
            (_, None) => 0.0,
            (_, Some(chance)) => 1.0 / (1.0 + (chance / 0.05).powi(2)),
        };
        (trust / (1.0 + error.unwrap_or(0.0).powi(2))).max(LEAST_WEIGHT)
    }

    /// Each node's change and its weight. `table` gains what is to be said of those levels.
    fn read(
        &self,
        context: &Context,
        rows: &[(NodeId, &Record)],
        table: &mut StateTable,
    ) -> Result<BTreeMap<NodeId, (f64, f64)>, InputError> {
        let present: Vec<usize> = self.columns().into_iter().flatten().collect();
        let nodes: Vec<_> = rows.iter().map(|&(node, row)| (node, row.line)).collect();
        // Each column is read as a sample, of which only the levels are kept.
        let samples = present.iter().map(|_| Sample::new("", &context.source.path, 0));
        let place = |sample: usize, node: usize| (rows[node].1, present[sample]);
        let read = levels::read(context, &nodes, samples, place, |_, _| true)?;
        let mut changes = BTreeMap::new();
        for (at, &node) in read.nodes.iter().enumerate() {
            let [change, significance, error, statistic] = self.columns().map(|column| {
                read.samples[present.iter().position(|&other| Some(other) == column)?].levels[at]
            });
            let Some(mut change) = change else { continue };
            if self.is_ratio {
                if change == 0.0 {
                    continue;
                }
                // A halving is written as 0.5 or as -2.
                change = change.signum() * change.abs().log2();
            }
            let from_statistic = statistic.filter(|&t| t != 0.0).map(|t| change / t);
            changes.insert(node, (change, self.weight(significance, error.or(from_statistic))));
        }
        table.expression_data = table.expression_data.take().or(read.expression_data);
        table.unscaled = table.unscaled.take().or(read.unscaled);
        table.infinite = table.infinite.take().or(read.infinite);
        Ok(changes)
    }
}

/// `None` if it is no such table, or if it also holds the samples themselves.
pub(super) fn read(
    context: &Context,
    records: &[Record],
) -> Result<Option<StateTable>, InputError> {
    let Some(at) = records.iter().take(8).rposition(|record| {
        could_head(context, record) && record.cells().all(|cell| words::number(cell).is_none())
    }) else {
        return Ok(None);
    };
    let (source, rows) = (context.source, summaries::data_rows(context, &records[at + 1..]));
    let header = table::aligned(records[at].clone(), rows.iter().copied());
    let Some(mut columns) = columns(context, &header, &rows)? else { return Ok(None) };
    let (all, names) = (results(&columns), columns.first(Role::Names).unwrap_or(0));
    let used: Vec<usize> = all.iter().flat_map(Results::columns).flatten().collect();
    for role in [Role::FoldChange, Role::Significance, Role::StandardError] {
        columns.keep_only(role, &used, Role::Metadata);
    }
    if !rows.iter().any(|row| context.is_node(row.cell(names))) {
        return Ok(None);
    }
    let titles: Vec<_> =
        rows.iter().map(|row| (row.line, row.cell(names), row.filled_width() < 2)).collect();
    let mut groups: BTreeMap<String, Vec<(NodeId, &Record)>> = BTreeMap::new();
    for (at, node) in context.match_names(&titles)? {
        table::check_full(source, &header, &[rows[at]])?;
        let parts: Vec<&str> =
            columns.all(Role::Contrast).map(|column| rows[at].cell(column)).collect();
        groups.entry(parts.join(" ")).or_default().push((node, rows[at]));
    }

    let mut table = StateTable {
        file: source.path.clone(),
        kind: Kind::Contrast,
        has_amounts: true,
        ..StateTable::default()
    };
    let mut contrasts = Vec::new();
    for (group, rows) in &groups {
        for results in &all {
            // The only contrast of a file goes by the file's name, unless the sheet has the other.
            let name = format!("{group} {}", results.name).trim().to_owned();
            let is_only = groups.len() * all.len() == 1 && !context.options.lists_sample(&name);
            let name = if is_only || name.is_empty() { file_name(&source.path) } else { name };
            if !context.options.ignore.contains(&name) {
                contrasts.push((name, results.read(context, rows, &mut table)?));
            }
        }
    }
    let nodes: BTreeSet<NodeId> = groups.values().flatten().map(|&(node, _)| node).collect();
    table.nodes = nodes.into_iter().collect();
    if context.options.clamp_from.is_some() && context.options.sheet_names.is_none() {
        labels::skip_unknown(context, &mut contrasts, |(name, _)| name);
    }
    add_samples(context, header.line, &contrasts, &mut table)?;
    source.note(match contrasts.len() {
        1 => "it is a contrast, against a control at 0".to_owned(),
        count => format!("it holds {count} contrasts, each against a control at 0"),
    });
    columns.report(source);
    Ok(Some(table))
}

type Contrast = (String, BTreeMap<NodeId, (f64, f64)>);

fn add_samples(
    context: &Context,
    line: usize,
    contrasts: &[Contrast],
    table: &mut StateTable,
) -> Result<(), InputError> {
    let source = context.source;
    table::check_size(source, contrasts.len().saturating_mul(table.nodes.len()))?;
    let sample = |label: &str| Sample::new(label, &source.path, line);
    let mut control = sample(CONTROL);
    let is_measured = |node| contrasts.iter().any(|(_, changes)| changes.contains_key(node));
    control.levels = table.nodes.iter().map(|node| is_measured(node).then_some(0.0)).collect();
    table.samples.push(control);
    for (name, changes) in contrasts {
        if name == CONTROL {
            let cause =
                format!("a contrast is called {}, which is its baseline's name", quoted(CONTROL));
            return Err(source.error(
                line,
                cause,
                "name the file or the contrast after the treatment",
            ));
        }
        let mut treated = sample(name);
        for node in &table.nodes {
            treated.levels.push(changes.get(node).map(|&(change, _)| change));
            treated.weights.push(changes.get(node).map_or(LEAST_WEIGHT, |&(_, weight)| weight));
        }
        if context
            .options
            .clamp_from
            .as_deref()
            .is_some_and(|from| labels::is_of_names(from) || Title::Contrast.heads(from))
        {
            labels::add_clamps(context, name, &mut treated.design)?;
            table.has_clamp_labels = true;
        }
        table.samples.push(treated);
    }
    if table.has_clamp_labels {
        labels::describe(source, context.index.names, &table.samples);
    } else if context.options.sheet_names.is_none() {
        labels::warn_of(context, contrasts.iter().map(|(name, _)| name.as_str()), "sample");
    }
    Ok(())
}

/// Contrasts of different files that have one name get the part of the path that differs before it,
/// as in `ko/results`.
pub fn tell_apart(tables: &mut [StateTable], reading: &mut Reading) {
    let mut by_name: BTreeMap<String, Vec<(usize, usize)>> = BTreeMap::new();
    for (file, table) in tables.iter().enumerate().filter(|(_, table)| table.kind == Kind::Contrast)
    {
        for (at, sample) in table.samples.iter().enumerate().skip(1) {
            by_name.entry(sample.label.clone()).or_default().push((file, at));
        }
    }
    let mut renamed = Vec::new();
    for (name, places) in by_name.into_iter().filter(|(_, places)| places.len() > 1) {
        let parts = |file: usize| -> Vec<String> {
            let path = &tables[file].file;
            let folders = path.parent().into_iter().flatten();
            let file = path.file_name().unwrap_or_default().to_string_lossy();
            let stem = file.split(['.', '#']).next().unwrap_or_default().to_owned();
            folders.map(|part| part.to_string_lossy().into_owned()).chain([stem]).collect()
        };
        let paths: Vec<Vec<String>> = places.iter().map(|&(file, _)| parts(file)).collect();
        let prefix = |path: &Vec<String>| {
            let differing =
                path.iter().filter(|part| !paths.iter().all(|other| other.contains(part)));
            differing.map(|part| format!("{part}/")).collect::<String>()
        };
        let mut taken = BTreeSet::new();
        for (&(file, at), path) in places.iter().zip(&paths) {
            let mut label = format!("{}{name}", prefix(path));
            if !taken.insert(label.clone()) {
                label = format!("{label}/{}", file + 1);
            }
            tables[file].samples[at].label.clone_from(&label);
            renamed.push(label);
        }
    }
    if !renamed.is_empty() {
        reading.warnings.push(format!(
            "contrasts of different files have one name, and so are called {}; a sample sheet tells \
             them apart only by these names",
            some_of(&renamed)
        ));
    }
}
