//! Tables with a row for each state or for each gene.

use super::columns::{self, Columns, Shape};
use super::context::Context;
use super::options::{Time, spells};
use super::role::Role;
use super::samples::{Place, Sample, StateTable};
use super::series::Timed;
use super::{design, labels, layout, levels, numbers, series, summaries};
use crate::error::{InputError, quoted, some_of};
use crate::network::Stability;
use crate::table::titles::Title;
use crate::table::{self, Record, ragged, words};

/// `records` start with the header.
pub(super) fn read_node_columns(
    context: &Context,
    records: &[Record],
) -> Result<StateTable, InputError> {
    let (mut header, rows) = (records[0].clone(), summaries::data_rows(context, &records[1..]));
    if rows.iter().any(|row| !numbers::is_binary(row.cell(0))) {
        header = table::aligned(header, rows.iter().copied());
    }
    table::check_full(context.source, &header, &rows)?;
    let mut columns = Columns::assign(context, Shape::Wide, header, &rows)?;
    let table = read_states(context, &mut columns, rows)?;
    columns.report(context.source);
    Ok(table)
}

/// Reads a row for each state, whose columns have their roles.
pub(super) fn read_states(
    context: &Context,
    columns: &mut Columns,
    mut rows: Vec<&Record>,
) -> Result<StateTable, InputError> {
    let (source, header_line) = (context.source, columns.header.line);
    let title = |at: usize| {
        source.refuse_date(header_line, columns.header.cell(at))?;
        let is_gene = matches!(columns.role(at), Role::Node | Role::NotInGraph);
        Ok((header_line, if is_gene { columns.header.cell(at) } else { "" }, false))
    };
    let titles: Vec<_> = (0..columns.header.width()).map(title).collect::<Result<_, _>>()?;
    let matched = context.match_names(&titles)?;
    let taken: Vec<usize> = matched.iter().map(|&(column, _)| column).collect();
    columns.keep_only(Role::Node, &taken, Role::NotInGraph);

    if let Some(column) = columns.labels {
        labels::skip_unknown(context, &mut rows, |row| row.cell(column));
    }
    let label_column = columns.label_column();
    let label =
        |row: &Record| label_column.map_or("", |at| words::unguarded(row.cell(at))).to_owned();
    let labels: Vec<_> = rows.iter().map(|row| (label(row), Place::Line(row.line))).collect();
    let mut is_picked = picked(context, columns, &labels)?.into_iter();
    rows.retain(|_| is_picked.next() == Some(true));
    let is_named = columns.has(Role::State);
    let samples = rows
        .iter()
        .map(|row| Sample { is_named, ..Sample::new(&label(row), &source.path, row.line) });
    let nodes: Vec<_> = matched.iter().map(|&(_, node)| (node, header_line)).collect();
    let place = |sample: usize, node: usize| (rows[sample], taken[node]);
    let mut table = levels::read(context, &nodes, samples, place, |_, _| true)?;
    if context.has_design {
        add_design(context, columns, &rows, &mut table)?;
    } else if let Some(title) =
        columns.header.cells().find(|title| Title::Clamp.heads(title) || Title::After.heads(title))
        && !context.is_node(title)
    {
        let title = quoted(title);
        source
            .warn(format!("its column {title} has no meaning here; give the table to `--states`"));
    }
    Ok(table)
}

fn add_design(
    context: &Context,
    columns: &Columns,
    rows: &[&Record],
    table: &mut StateTable,
) -> Result<(), InputError> {
    let mut timed = design::read(context, columns, rows, &mut table.samples)?;
    for point in &timed {
        // Only the column `state` names a state of a series, as other labels may repeat.
        let sample = &mut table.samples[point.sample];
        sample.label.retain(|_| sample.is_named);
        sample.is_named = true;
    }
    table.has_clamp_labels = columns.labels.is_some();
    let is_treated = table.samples.iter().any(|sample| !sample.design.dosing.treatments.is_empty());
    table.has_design =
        table.has_clamp_labels || is_treated || !columns.such_that(Role::is_design).is_empty();
    table.is_suggested = columns.has(Role::Gain);
    let says_order = [Role::State, Role::Series, Role::Time, Role::After, Role::Stable];
    if !says_order.iter().any(|&role| columns.has(role))
        && let Some(mut named) = series_in_names(context, table, false)
    {
        series::part_by_clamps(&table.samples, &mut named, context.index.names);
        timed = named;
    }
    series::link(context.source, &mut table.samples, timed, context.options)?;
    if !columns.has(Role::Clamp) && context.options.clamp_from.is_none() {
        let holds_labels = |role: Role| {
            role.tells_conditions_apart()
                || matches!(role, Role::State | Role::Label | Role::Unknown)
        };
        for at in columns.such_that(holds_labels) {
            labels::warn_of(context, rows.iter().map(|row| row.cell(at)), &columns.name(at));
        }
    }
    Ok(())
}

/// The series that the samples' names spell, unless a sample sheet gives their design.
fn series_in_names(
    context: &Context,
    table: &mut StateTable,
    are_times: bool,
) -> Option<Vec<Timed>> {
    let is_in_sheet = context.options.sheet_names.is_some() && !table.has_design && !are_times;
    let timed = series::in_names(context, &table.samples, are_times).filter(|_| !is_in_sheet)?;
    context.source.note("the names of its samples are the times of a series");
    // Linking them names them anew.
    for sample in &mut table.samples {
        (sample.label, sample.is_named) = (String::new(), true);
        sample.design.stability = Stability::Any;
    }
    table.has_design = true;
    Some(timed)
}

/// The column that names the genes, where the user says so.
pub(super) fn given_names(
    context: &Context,
    records: &[Record],
) -> Result<Option<usize>, InputError> {
    let Some(name) = &context.options.names else {
        return Ok(records
            .iter()
            .take(8)
            .find_map(|record| columns::given(context, record, Role::Names)));
    };
    let remedy = "give `table.names` a title of the header, or a number from 1";
    let missing = || context.source.error(1, format!("it has no column {}", quoted(name)), remedy);
    records.iter().find_map(|record| record.named(name)).map(Some).ok_or_else(missing)
}

/// `names` is the column that names the genes.
pub(super) fn read_gene_rows(
    context: &Context,
    records: &[Record],
    names: usize,
) -> Result<StateTable, InputError> {
    let (source, names) = (context.source, given_names(context, records)?.unwrap_or(names));
    let is_node = |record: &&Record| !record.is_comment() && context.is_node(record.cell(names));
    let first = records.iter().position(|record| is_node(&record)).unwrap_or(0);
    let width = records.iter().filter(is_node).map(Record::filled_width).max().unwrap_or(0);
    let at = layout::header_above(&records[..first], names, width);
    let rows = summaries::data_rows(context, &records[at.map_or(0, |at| at + 1)..]);
    let titles: Vec<_> =
        rows.iter().map(|row| (row.line, row.cell(names), row.filled_width() < 2)).collect();
    let matched = context.match_names(&titles)?;
    let rows: Vec<&Record> = matched.iter().map(|&(at, _)| rows[at]).collect();
    let header = match at {
        Some(at) => table::aligned(records[at].clone(), rows.iter().copied()),
        None => Record::new(1, vec![String::new(); width]),
    };
    let is_uneven = |row: &&&Record| {
        row.width() < width.min(header.width()) || row.filled_width() > header.width()
    };
    if let Some(row) = rows.iter().find(is_uneven) {
        return Err(ragged(source, row, header.width()));
    }
    let mut columns = Columns::assign(context, Shape::GeneRows { names }, header, &rows)?;
    let taken = sample_columns(context, &mut columns)?;
    let header = &columns.header;
    let samples = taken.iter().map(|&column| Sample {
        place: Place::Column(column + 1),
        ..Sample::new(words::unguarded(header.cell(column)), &source.path, header.line)
    });
    let nodes: Vec<_> =
        matched.iter().zip(&rows).map(|(&(_, node), row)| (node, row.line)).collect();
    let place = |sample: usize, node: usize| (rows[node], taken[sample]);
    let mut table = levels::read(context, &nodes, samples, place, |_, _| true)?;
    columns.report(source);
    for &column in taken.iter().filter(|&&column| column < names) {
        let title = header.cell(column);
        if !context.options.lists_sample(title) {
            source.warn(format!("read {}, left of the names, as a state", quoted(title)));
        }
    }
    if context.has_design {
        design_from_titles(context, header.cell(names), &mut table)?;
    }
    Ok(table)
}

/// Where genes are rows, the columns of the samples that are read.
fn sample_columns(context: &Context, columns: &mut Columns) -> Result<Vec<usize>, InputError> {
    let mut taken: Vec<usize> = columns.all(Role::Sample).collect();
    let titles: Vec<&str> = taken.iter().map(|&at| columns.header.cell(at)).collect();
    if columns::given(context, &columns.header, Role::Sample).is_none() {
        taken.truncate(summaries::start(context, &titles));
    }
    columns.keep_only(Role::Sample, &taken, Role::Metadata);
    let label =
        |&at: &usize| (words::unguarded(columns.header.cell(at)).to_owned(), Place::Column(at + 1));
    let labels: Vec<_> = taken.iter().map(label).collect();
    let mut is_picked = picked(context, columns, &labels)?.into_iter();
    taken.retain(|_| is_picked.next() == Some(true));
    columns.keep_only(Role::Sample, &taken, Role::Ignored);
    Ok(taken)
}

/// Whether the user wants each sample.
fn picked(
    context: &Context,
    columns: &Columns,
    samples: &[(String, Place)],
) -> Result<Vec<bool>, InputError> {
    let is = |(label, place): &(String, Place), name: &String| {
        spells(name, label) || name.parse().is_ok_and(|at| *place == Place::Column(at))
    };
    let (wanted, ignored) = (&context.options.samples, &context.options.ignore);
    let is_title = |name: &String| columns.header.cells().any(|title| spells(name, title));
    for name in wanted.iter().chain(ignored.iter().filter(|name| !is_title(name))) {
        if !samples.iter().any(|sample| is(sample, name)) {
            context
                .source
                .warn(format!("it has no state {} to pick or to leave out", quoted(name)));
        }
    }
    let is_picked = |sample| {
        (wanted.is_empty() || wanted.iter().any(|name| is(sample, name)))
            && !ignored.iter().any(|name| is(sample, name))
    };
    let picked: Vec<bool> = samples.iter().map(is_picked).collect();
    if !picked.contains(&true) && !samples.is_empty() {
        let labels = some_of(samples.iter().map(|(label, _)| label));
        let remedy = format!("give `table.samples` some of {labels}");
        return Err(context.source.error(
            columns.header.line,
            "none of its states is selected",
            remedy,
        ));
    }
    Ok(picked)
}

/// Where genes are rows, the titles of the columns may be times, and name what was perturbed.
fn design_from_titles(
    context: &Context,
    corner: &str,
    table: &mut StateTable,
) -> Result<(), InputError> {
    let mut names: Vec<String> = table.samples.iter().map(|sample| sample.label.clone()).collect();
    let has_times = Title::Time.heads(corner);
    // R's BoolNet has a matrix for each series, with its columns numbered.
    let is_numbered =
        !has_times && context.options.time != Time::Reach && context.options.sheet_names.is_none();
    let mut timed = series_in_names(context, table, has_times || is_numbered).unwrap_or_default();
    if timed.is_empty()
        && names.iter().all(|name| words::number(name).is_some())
        && context.options.sheet_names.is_none()
        && names.len() > 1
    {
        context.source.warn("its samples are numbers, and each is read as a stable state; if they are a series, write `time` above the genes' names, or add `--set time=samples`");
    }
    for point in &timed {
        names[point.sample].clone_from(&point.series);
    }
    match context.options.clamp_from.as_deref() {
        Some(name) if labels::is_of_names(name) || name == corner => {
            for (sample, name) in table.samples.iter_mut().zip(&names) {
                if !name.is_empty() {
                    labels::add_clamps(context, name, &mut sample.design)?;
                }
            }
            table.has_clamp_labels = true;
            labels::describe(context.source, context.index.names, &table.samples);
        }
        Some(_) => {}
        None => labels::warn_of(context, names.iter().map(String::as_str), "sample"),
    }
    for point in timed.iter_mut().filter(|point| is_numbered && point.series.is_empty()) {
        point.series = context.source.path.with_extension("").display().to_string();
    }
    series::link(context.source, &mut table.samples, timed, context.options)
}
