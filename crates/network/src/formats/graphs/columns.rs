//! A table of edges, whichever database wrote it: finds its header and its columns.

use super::{GraphColumns, Listed, matrix, sign_word};
use crate::formats::error::{InputError, quoted};
use crate::formats::source::{ColumnUse, Source};
use crate::formats::table::titles::{Title, plain};
use crate::formats::table::words;
use crate::formats::table::{self, Record};
use crate::network::Sign;
use crate::support::wording::counted;

/// Rows among which a header is sought.
const HEADER_ROWS: usize = 200;
/// The titles of an edge's ends: as gene symbols, by any name, and by a word.
const SOURCE: [Title; 3] = [Title::SourceSymbol, Title::Source, Title::SourceWord];
const TARGET: [Title; 3] = [Title::TargetSymbol, Title::Target, Title::TargetWord];

#[derive(Clone, Copy)]
enum Signs {
    None,
    Words(usize),
    /// Any number, by its sign.
    Weights(usize),
    /// RACIPE's: 1 activates, and 2 inhibits.
    Types(usize),
    /// Whether it stimulates, and whether it inhibits.
    Flags(usize, usize),
    /// In a gold standard: 0 or `no` for a pair that is not an edge.
    Presence(usize),
}

struct Table<'a> {
    source: &'a Source,
    wanted: &'a GraphColumns,
    /// `None` for a table that starts with an edge.
    header: Option<Record>,
    rows: Vec<Record>,
}

fn is_number(name: &Option<String>) -> bool {
    name.as_ref().is_some_and(|name| name.parse::<usize>().is_ok())
}

impl GraphColumns {
    fn heads(&self, record: &Record) -> bool {
        let has = |name: &Option<String>, [symbol, other, word]: [Title; 3]| match name {
            Some(title) if !is_number(name) => record.named(title).is_some(),
            _ => {
                record.column(symbol).or(record.column(other)).is_some()
                    || !record.gene_columns(word).is_empty()
            }
        };
        self.header != Some(false) && has(&self.source, SOURCE) && has(&self.target, TARGET)
    }
}

/// The first columns in which every row has a sign.
fn sign_columns(rows: &[Record]) -> Vec<usize> {
    let is_sign =
        |row: &Record, at: usize| words::effect(row.cell(at)).is_some() && !row.cell(at).is_empty();
    let rows = || rows.iter().filter(|row| !row.is_comment());
    let is_signed = |at: usize| rows().any(|row| words::is_sign(row.cell(at)));
    (0..3)
        .filter(|&at| rows().all(|row| row.width() > 2 && is_sign(row, at)) && is_signed(at))
        .collect()
}

pub(super) fn read(source: &Source, wanted: &GraphColumns) -> Result<Listed, InputError> {
    let fit = |records: &[Record]| {
        let has_header = records.iter().take(HEADER_ROWS).any(|record| wanted.heads(record));
        let is_split = records
            .iter()
            .rfind(|record| !record.is_comment())
            .is_some_and(|record| record.width() > 1);
        4 * usize::from(has_header)
            + 2 * usize::from(!has_header && !sign_columns(records).is_empty())
            + usize::from(is_split)
    };
    let records = table::split(source, wanted.separator, fit)?;
    if wanted.source.is_none()
        && let Some(listed) = matrix::read(source, &records, wanted)?
    {
        return Ok(listed);
    }
    of_records(source, with_ends_from_names(records), wanted)
}

/// Cytoscape's table of edges has their ends only in each name: `A (activation) B`.
fn with_ends_from_names(records: Vec<Record>) -> Vec<Record> {
    let Some(header) = records.first().filter(|header| !GraphColumns::default().heads(header))
    else {
        return records;
    };
    let Some(names) = header.named("shared name").or_else(|| header.named("name")) else {
        return records;
    };
    let with_ends = |record: &Record| {
        let (from, rest) = record.cell(names).split_once(" (")?;
        let (from, to) = (from, rest.split_once(") ")?.1);
        Some(Record::new(
            record.line,
            [from, to].into_iter().chain(record.cells()).map(String::from).collect(),
        ))
    };
    let titles = ["source", "target"].into_iter().chain(header.cells()).map(String::from).collect();
    let rows = records[1..].iter().map(with_ends);
    let all: Option<Vec<Record>> =
        [Some(Record::new(header.line, titles))].into_iter().chain(rows).collect();
    all.unwrap_or(records)
}

pub(super) fn of_records(
    source: &Source,
    mut records: Vec<Record>,
    wanted: &GraphColumns,
) -> Result<Listed, InputError> {
    let first_row = records.iter().position(|record| !record.is_comment());
    // A comment may speak of sources and targets too, so the last one before the rows is taken.
    let heads = |&at: &usize| wanted.heads(&records[at]);
    let at =
        (0..records.len().min(HEADER_ROWS)).filter(|&at| !records[at].is_comment()).find(heads);
    let mut at = at.or_else(|| (0..first_row.unwrap_or(0)).rfind(heads));
    if wanted.header == Some(true) {
        at = at.or(first_row);
    }
    // `interaction` passes for an edge's sign, but is far likelier the title of a column.
    if let (None, None, Some(first)) = (at, wanted.header, first_row.map(|at| &records[at]))
        && let Some(column) = first.column(Title::Sign).filter(|&at| {
            records.iter().filter(|record| record.cell(at) == first.cell(at)).count() == 1
        })
        && words::effect(first.cell(column)).is_some()
    {
        let cause = format!(
            "{} could be the title of a column, or the kind of an edge",
            quoted(first.cell(column))
        );
        let remedy = "call the columns `source`, `sign` and `target`, name them with `--set graph.source=TITLE` and \
              `graph.target=TITLE`, or add `--set graph.header=false`";
        return Err(source.error(first.line, cause, remedy).foreign());
    }
    let mut rows = records.split_off(at.map_or(0, |at| at + 1));
    rows.retain(|row| !row.is_comment());
    let header = records.pop().map(|header| table::aligned(header, &rows));
    if let Some(header) = &header {
        table::check_widths(source, header, &rows)?;
    }
    Table { source, wanted, header, rows }.edges()
}

impl Table<'_> {
    fn line(&self) -> usize {
        self.header.as_ref().or(self.rows.first()).map_or(1, |record| record.line)
    }

    /// The title of a column as it is written. Empty if there is no header.
    fn heading(&self, column: usize) -> &str {
        self.header.as_ref().map_or("", |header| header.cell(column))
    }

    fn title(&self, column: usize) -> String {
        self.header
            .as_ref()
            .map_or_else(|| format!("column {}", column + 1), |header| quoted(header.cell(column)))
    }

    /// Keeps what each column was read as, for a dry run.
    fn record_columns(&self, roles: &[(usize, &'static str)]) {
        let width = self.header.as_ref().or(self.rows.first()).map_or(0, Record::filled_width);
        let column_use = |at: usize| ColumnUse {
            file: self.source.path.clone(),
            number: at + 1,
            title: self.heading(at).to_owned(),
            role: roles.iter().find(|role| role.0 == at).map_or("ignored", |role| role.1),
        };
        self.source.columns.borrow_mut().extend((0..width).map(column_use));
    }

    fn named(&self, key: &str, name: &str) -> Result<usize, InputError> {
        let by_number = || {
            name.parse::<usize>()
                .ok()?
                .checked_sub(1)
                .filter(|&at| self.rows.iter().any(|row| at < row.width()))
        };
        self.header.as_ref().map_or_else(by_number, |header| header.named(name)).ok_or_else(|| {
            let remedy =
                format!("give `--set graph.{key}=` a title of the header, or a number from 1");
            self.source.error(self.line(), format!("it has no column {}", quoted(name)), remedy)
        })
    }

    fn missing(&self, key: &str) -> InputError {
        let more = if key == "sign" { "; `graph.sign=none` leaves every sign unknown" } else { "" };
        let remedy = format!(
            "start with the line `source,sign,target`, or name the column with `--set \
                graph.{key}=TITLE`{more}; for a matrix, add `--set graph.matrix=rows` or `columns`"
        );
        self.source
            .error(self.line(), format!("no header names the column of each edge's {key}"), remedy)
            .foreign()
    }

    fn either(&self, key: &str, [first, second]: [usize; 2]) -> InputError {
        let cause = format!(
            "either {} or {} could be each edge's {key}",
            self.title(first),
            self.title(second)
        );
        self.source.error(
            self.line(),
            cause,
            format!("choose with `--set graph.{key}={}`, or with its title", first + 1),
        )
    }

    fn end(
        &self,
        key: &str,
        name: &Option<String>,
        [symbol, other, word]: [Title; 3],
        by_place: Option<usize>,
    ) -> Result<usize, InputError> {
        if let Some(name) = name {
            return self.named(key, name);
        }
        let Some(header) = &self.header else { return by_place.ok_or_else(|| self.missing(key)) };
        let has_symbols = [Title::SourceSymbol, Title::TargetSymbol]
            .iter()
            .all(|&role| header.column(role).is_some());
        let mut columns = if has_symbols { Vec::new() } else { header.columns(other) };
        if columns.is_empty() {
            columns = header.columns(symbol);
            columns.truncate(1);
        }
        if columns.is_empty() {
            columns = header.gene_columns(word);
        }
        let differs =
            |&other: &usize| self.rows.iter().any(|row| row.cell(other) != row.cell(columns[0]));
        match columns.iter().copied().skip(1).find(differs) {
            Some(other) => Err(self.either(key, [columns[0], other])),
            None => columns.first().copied().ok_or_else(|| self.missing(key)),
        }
    }

    /// How the numbers of a column would be signs, if they are not just 1, -1 and 0.
    fn numeric(&self, column: usize, is_named: bool) -> Result<Signs, InputError> {
        let title = plain(self.heading(column));
        let numbers = || self.rows.iter().map(|row| words::number(row.cell(column)));
        if numbers().all(|number| number.is_none_or(|number| [1.0, -1.0, 0.0].contains(&number))) {
            return Ok(Signs::Words(column));
        }
        if (title == "type" || self.source.extension == "topo")
            && numbers().all(|number| number == Some(1.0) || number == Some(2.0))
        {
            return Ok(Signs::Types(column));
        }
        if !is_named && !["weight", "mor"].contains(&title.as_str()) {
            return Ok(Signs::Words(column));
        }
        if is_named || numbers().flatten().any(|number| number < 0.0) {
            return Ok(Signs::Weights(column));
        }
        let cause = format!(
            "no number under {} is negative, so they could be activations, or scores with no sign",
            self.title(column)
        );
        let remedy = format!(
            "add `--set graph.sign={}` for activations, or `--set graph.sign=none`",
            column + 1
        );
        Err(self.source.error(self.line(), cause, remedy))
    }

    fn signs(&self) -> Result<Signs, InputError> {
        match (self.wanted.sign.as_deref(), &self.header) {
            (Some("none"), _) => Ok(Signs::None),
            (Some(name), _) => self.numeric(self.named("sign", name)?, true),
            (None, None) => match sign_columns(&self.rows)[..] {
                [only] if only > 0 => Ok(Signs::Words(only)),
                [.., first, second] => Err(self.either("sign", [first, second])),
                _ if self.source.extension == "topo" => self.numeric(2, false),
                _ => {
                    Err(self.missing(if self.wanted.source.is_some() { "sign" } else { "source" }))
                }
            },
            (None, Some(header)) => {
                let columns = header.columns(Title::Sign);
                let is_signed = |cell: &str| words::number(cell).is_some() || words::is_sign(cell);
                let mut signed: Vec<usize> = columns
                    .iter()
                    .copied()
                    .filter(|&at| self.rows.iter().any(|row| is_signed(row.cell(at))))
                    .collect();
                // Words are surer than weights, which may be mere scores.
                let is_score = |at: usize| {
                    self.rows
                        .iter()
                        .all(|row| words::number(row.cell(at)).is_some_and(|number| number > 0.0))
                };
                signed.sort_by_key(|&at| Title::Weight.heads(header.cell(at)) && is_score(at));
                // Cytoscape writes `-` for an interaction that it was not told.
                let is_placeholder = |at: usize| self.rows.iter().all(|row| row.cell(at) == "-");
                if signed.len() > 1 {
                    signed.retain(|&at| !is_placeholder(at));
                } else if let [only] = signed[..]
                    && is_placeholder(only)
                    && plain(header.cell(only)) == "interaction"
                {
                    self.source.warn("every `interaction` is `-`, which is read as inhibition; if it only stands for none, add `--set graph.sign=none`");
                }
                let flags = header.column(Title::Stimulates).zip(header.column(Title::Inhibits));
                match (&signed[..], flags) {
                    ([first, second, ..], _)
                        if plain(header.cell(*first)) == plain(header.cell(*second)) =>
                    {
                        Err(self.either("sign", [*first, *second]))
                    }
                    ([first, ..], _) if flags.is_none() || !is_score(*first) => {
                        self.numeric(*first, false)
                    }
                    (_, Some((stimulates, inhibits))) => Ok(Signs::Flags(stimulates, inhibits)),
                    _ => columns
                        .first()
                        .map(|&at| Signs::Words(at))
                        .ok_or_else(|| self.missing("sign")),
                }
            }
        }
    }

    /// Where a gold standard has no signs, any column that can mark a pair as false is taken to do so.
    fn truth_signs(&self) -> Result<Signs, InputError> {
        let signs = match self.signs() {
            Err(error) if self.wanted.sign.is_some() => return Err(error),
            signs => signs.unwrap_or(Signs::None),
        };
        let marks = |&at: &usize| {
            let mut cells = self.rows.iter().map(|row| row.cell(at));
            let title = self.heading(at);
            let is_value = |cell| words::yes_or_no(cell).is_some() || words::number(cell).is_some();
            !Title::Optional.heads(title)
                && !Title::Directed.heads(title)
                && cells.clone().all(|cell| is_value(cell) || words::is_missing(cell))
                && cells.any(|cell| words::yes_or_no(cell) == Some(false))
        };
        let is_end = |at: usize| {
            let ends = [
                self.end("source", &self.wanted.source, SOURCE, Some(0)),
                self.end("target", &self.wanted.target, TARGET, Some(1)),
            ];
            ends.iter().any(|end| end.as_ref().ok() == Some(&at))
        };
        let width = self.rows.first().map_or(0, Record::filled_width);
        let marking: Vec<usize> = (0..width).filter(marks).filter(|&at| !is_end(at)).collect();
        match (signs, &marking[..]) {
            (Signs::Words(at) | Signs::Weights(at), _) if marking.contains(&at) => {
                Ok(Signs::Presence(at))
            }
            (Signs::None, &[only]) => Ok(Signs::Presence(only)),
            (Signs::None, &[first, second, ..]) => Err(self.either("sign", [first, second])),
            (Signs::Words(_) | Signs::Weights(_), &[other, ..]) if self.wanted.sign.is_none() => {
                let title = self.title(other);
                self.source.warn(format!(
                    "the column {title} is ignored; if its zeros mark false edges, give it as the `sign` of the `truth`"
                ));
                Ok(signs)
            }
            _ => Ok(signs),
        }
    }

    fn flag(&self, row: &Record, column: usize) -> Result<Option<bool>, InputError> {
        let cell = row.cell(column);
        match words::yes_or_no(cell) {
            None if !words::is_missing(cell) => {
                let remedy = format!("write `yes` or `no` under {}", self.title(column));
                Err(self.source.blame(row.line, cell, "is not yes or no", &remedy))
            }
            answer => Ok(answer),
        }
    }

    /// The row's sign, as a word that [`words::effect`] knows.
    fn word<'a>(&self, row: &'a Record, signs: Signs) -> Result<&'a str, InputError> {
        Ok(match signs {
            Signs::Presence(at) if words::yes_or_no(row.cell(at)) == Some(false) => "0",
            Signs::Presence(at) if words::is_missing(row.cell(at)) => "0",
            Signs::None | Signs::Presence(_) => "?",
            Signs::Words(at) => words::unguarded(row.cell(at)),
            Signs::Types(at) if words::number(row.cell(at)) == Some(1.0) => "+",
            Signs::Types(_) => "-",
            Signs::Weights(at) => match words::number(row.cell(at)) {
                Some(weight) if weight != 0.0 => sign_word(weight),
                _ => row.cell(at),
            },
            Signs::Flags(stimulates, inhibits) => {
                match Sign::of(
                    self.flag(row, stimulates)? == Some(true),
                    self.flag(row, inhibits)? == Some(true),
                ) {
                    Some(Sign::Activation) => "+",
                    Some(Sign::Inhibition) => "-",
                    Some(Sign::Unknown) => "dual",
                    None => "?",
                }
            }
        })
    }

    fn edges(&self) -> Result<Listed, InputError> {
        let signs = if self.wanted.is_truth { self.truth_signs()? } else { self.signs()? };
        let target_place = match signs {
            Signs::Words(1) | Signs::Presence(1) => 2,
            _ => 1,
        };
        let from = self.end("source", &self.wanted.source, SOURCE, Some(0))?;
        let to = self.end("target", &self.wanted.target, TARGET, Some(target_place))?;
        let [optional, directed] = [Title::Optional, Title::Directed]
            .map(|role| self.header.as_ref().and_then(|header| header.column(role)));
        let (mut listed, mut undirected) = (Listed::default(), 0);
        for row in &self.rows {
            if directed.map_or(Ok(None), |at| self.flag(row, at))? == Some(false) {
                undirected += 1;
                continue;
            }
            let is_optional = optional.map_or(Ok(None), |at| self.flag(row, at))? == Some(true);
            let [from, to] = [from, to].map(|at| words::unguarded(row.cell(at)));
            listed.add(self.source, row.line, [from, self.word(row, signs)?, to], is_optional)?;
        }
        if undirected > 0 {
            self.source
                .warn(format!("left out {} with no direction", counted(undirected, "interaction")));
        }
        let mut roles = vec![(from, "source"), (to, "target")];
        let signs = match signs {
            Signs::None => "no signs".to_owned(),
            Signs::Words(at) | Signs::Weights(at) | Signs::Types(at) | Signs::Presence(at) => {
                roles.push((at, "sign"));
                match signs {
                    Signs::Presence(_) => format!("no edge where {} is 0", self.title(at)),
                    Signs::Types(_) => format!("signs from {}, where 2 inhibits", self.title(at)),
                    _ => format!("signs from {}", self.title(at)),
                }
            }
            Signs::Flags(first, second) => {
                roles.extend([(first, "stimulates"), (second, "inhibits")]);
                format!("signs from {} and {}", self.title(first), self.title(second))
            }
        };
        roles.extend(optional.map(|at| (at, "optional")));
        roles.extend(directed.map(|at| (at, "directed")));
        self.record_columns(&roles);
        listed.columns = Some(format!(
            "sources from {}, targets from {}, {signs}",
            self.title(from),
            self.title(to)
        ));
        Ok(listed)
    }
}
