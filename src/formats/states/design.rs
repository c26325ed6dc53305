//! What was done to a state, and how it follows others: the columns `clamp`, `after` and the rest.

use std::collections::BTreeMap;

use super::{Design, Sample, labels};
use crate::formats::error::{InputError, quoted};
use crate::formats::names::NameIndex;
use crate::formats::source::Source;
use crate::formats::table::Record;
use crate::formats::table::titles::Role;
use crate::formats::table::words;
use crate::network::{How, NodeId, Stability};
use crate::support::limits;

const ROLES: [Role; 9] = [
    Role::Fold,
    Role::State,
    Role::After,
    Role::How,
    Role::Stable,
    Role::Clamp,
    Role::Series,
    Role::Time,
    Role::Gain,
];

pub(super) fn role(title: &str) -> Option<Role> {
    ROLES.into_iter().find(|role| role.heads(title))
}

/// Whether a row is the header of a table of states, by its titles alone.
pub(super) fn heads(record: &Record) -> bool {
    record.width() > 0
        && [Role::State, Role::Clamp, Role::After, Role::Series]
            .iter()
            .any(|&role| record.column(role).is_some())
}

/// A row's place in a time series.
pub(crate) struct Timed {
    pub(crate) sample: usize,
    pub(crate) series: String,
    pub(crate) time: f64,
}

/// The design's columns in one table.
pub(super) struct Columns<'a> {
    source: &'a Source,
    index: &'a NameIndex<'a>,
    columns: Vec<(Role, usize)>,
}

impl<'a> Columns<'a> {
    /// `among` are the columns of the header that may have a role.
    pub(super) fn new(
        source: &'a Source,
        index: &'a NameIndex<'a>,
        header: &Record,
        among: &[usize],
    ) -> Result<Self, InputError> {
        let mut columns: Vec<(Role, usize)> = Vec::new();
        for &column in among {
            let Some(role) = role(header.cell(column)) else { continue };
            if columns.iter().any(|&(known, _)| known == role) {
                return Err(source.error(
                    header.line,
                    format!("two columns are called `{}`", role.title()),
                    "keep one",
                ));
            }
            columns.push((role, column));
        }
        Ok(Self { source, index, columns })
    }

    pub(super) fn titles(&self) -> Vec<&'static str> {
        self.columns.iter().map(|(role, _)| role.title()).collect()
    }

    pub(super) fn has(&self, role: Role) -> bool {
        self.columns.iter().any(|&(known, _)| known == role)
    }

    /// Empty where it is missing.
    pub(super) fn cell<'r>(&self, row: &'r Record, role: Role) -> &'r str {
        let column = self.columns.iter().find(|&&(known, _)| known == role);
        let cell = column.map_or("", |&(_, column)| words::unguarded(row.cell(column)));
        if words::is_missing(cell) { "" } else { cell }
    }

    pub(super) fn design(&self, row: &Record) -> Result<Design, InputError> {
        let fault = |cell: &str, what: &str, remedy: &str| {
            self.source.error(row.line, format!("{} {what}", quoted(cell)), remedy)
        };
        let stable = self.cell(row, Role::Stable);
        let stability = match words::yes_or_no(stable) {
            Some(true) => Stability::Stable,
            Some(false) => Stability::Any,
            None if stable.eq_ignore_ascii_case("trap") => Stability::Trap,
            None if !stable.is_empty() => {
                return Err(fault(
                    stable,
                    "does not say whether the state is stable",
                    "write `yes`, `no` or `trap`",
                ));
            }
            None if self.has(Role::After) || self.has(Role::Time) => Stability::Any,
            None => Stability::Stable,
        };
        let (from, way) = (self.cell(row, Role::After), self.cell(row, Role::How));
        let how = match (way.to_lowercase().as_str(), words::number(way)) {
            ("" | "reach", _) => How::Reach,
            ("never", _) => How::Never,
            (_, Some(steps)) => How::Steps(whole_steps(self.source, row.line, steps)?),
            _ => {
                return Err(fault(
                    way,
                    "does not say how the state follows",
                    "write a number of steps, `reach` or `never`",
                ));
            }
        };
        if from.is_empty() && !way.is_empty() {
            return Err(fault(
                way,
                "says how the state follows, but not what",
                "name the earlier state under `after`, or leave `how` empty",
            ));
        }
        Ok(Design {
            clamps: parse_clamps(self.source, self.index, row.line, self.cell(row, Role::Clamp))?,
            fold: self.has(Role::Fold).then(|| self.cell(row, Role::Fold).to_owned()),
            stability,
            after: (!from.is_empty()).then(|| (from.to_owned(), how)),
            ..Design::stable(&self.source.path, row.line)
        })
    }

    /// The place in its series of the sample at position `sample`, if `row` gives it one.
    pub(super) fn timed(&self, row: &Record, sample: usize) -> Result<Option<Timed>, InputError> {
        let (series, time) = (self.cell(row, Role::Series), self.cell(row, Role::Time));
        if time.is_empty() && series.is_empty() {
            return Ok(None);
        }
        let time = words::number(time).ok_or_else(|| {
            let cause = if time.is_empty() {
                "this row of a series has no time".to_owned()
            } else {
                format!("the time {} is not a number", quoted(time))
            };
            self.source.error(
                row.line,
                cause,
                "write a plain number under `time`, in one unit for all rows",
            )
        })?;
        Ok(Some(Timed { sample, series: series.to_owned(), time }))
    }
}

/// A cell such as `A=1 B=0` or `C KO; D CA`. The clamps are sorted.
pub(crate) fn parse_clamps(
    source: &Source,
    index: &NameIndex,
    line: usize,
    cell: &str,
) -> Result<Vec<(NodeId, bool)>, InputError> {
    let (mut clamps, mut rest) = (BTreeMap::new(), cell);
    let remedy = "write `X=0` or `X=1`, or `X=KO` or `X=OE`, with spaces or `;` between; leave \
              the wild type empty";
    let is_separator = |c: char| c.is_whitespace() || c == ';' || c == ',';
    loop {
        rest = rest.trim_start_matches(is_separator);
        if rest.is_empty() {
            return Ok(clamps.into_iter().collect());
        }
        let (part, after_part) = rest.split_at(rest.find([';', ',']).unwrap_or(rest.len()));
        // A name may hold anything, so the first `=` before a value ends it.
        let assigned = rest.match_indices('=').find_map(|(at, _)| {
            let after = rest[at + 1..].trim_start();
            let (word, others) = after.split_at(after.find(is_separator).unwrap_or(after.len()));
            let value = match word.to_lowercase().as_str() {
                "0" | "0.0" | "off" | "ko" | "false" => false,
                "1" | "1.0" | "on" | "oe" | "ca" | "true" => true,
                _ => return None,
            };
            Some((rest[..at].trim(), value, others))
        });
        let (node, value, others) = match (labels::explicit(index, part.trim()), assigned) {
            (Some((node, value)), _) if !part.contains('=') => (node, value, after_part),
            (_, Some((name, value, others))) => (index.require(source, line, name)?, value, others),
            _ => {
                return Err(source.error(line, format!("{} is not a clamp", quoted(rest)), remedy));
            }
        };
        if clamps.insert(node, value) == Some(!value) {
            let cause = format!("{} is clamped to both 0 and 1", quoted(&index.names[node]));
            return Err(source.error(line, cause, "keep one of the two"));
        }
        rest = others;
    }
}

/// With no column `series`, rows at one time that differ in their clamps cannot be of one series.
/// Each set of clamps is then its own.
pub(super) fn part_by_clamps(samples: &[Sample], timed: &mut [Timed], names: &[String]) {
    let (mut first_clamps, mut differ) = (BTreeMap::new(), false);
    for own in timed.iter() {
        let clamps = &samples[own.sample].design.clamps;
        differ |= *first_clamps.entry(own.time.to_bits()).or_insert(clamps) != clamps;
    }
    if differ && timed.iter().all(|own| own.series.is_empty()) {
        for own in timed {
            let clamps = samples[own.sample].design.clamps.iter();
            let words: Vec<String> = clamps
                .map(|&(node, value)| format!("{}={}", names[node], u8::from(value)))
                .collect();
            own.series = words.join(" ");
        }
    }
}

pub(super) fn whole_steps(source: &Source, line: usize, steps: f64) -> Result<usize, InputError> {
    if steps > limits::STEPS as f64 {
        let cause = format!("{steps} steps are past the limit of {}", limits::STEPS);
        return Err(source
            .error(line, cause, "use `reach` for a long way, or a larger unit of time")
            .past_limit());
    }
    if steps < 0.5 || (steps - steps.round()).abs() > 1e-9 {
        return Err(source.error(
            line,
            format!("{steps} is not a number of steps"),
            "use whole numbers from 1, or `reach`",
        ));
    }
    Ok(steps.round() as usize)
}

/// Lets each sample follow the one before it in its series. Samples with no name get one, so that
/// replicates at one time are one state.
pub(crate) fn link(
    source: &Source,
    samples: &mut [Sample],
    mut timed: Vec<Timed>,
    by_steps: bool,
) -> Result<(), InputError> {
    timed.sort_by(|a, b| a.series.cmp(&b.series).then(a.time.total_cmp(&b.time)));
    for series in timed.chunk_by(|a, b| a.series == b.series) {
        let mut earlier: Option<(String, f64)> = None;
        for together in series.chunk_by(|a, b| a.time == b.time) {
            for Timed { sample, series, time } in together {
                let sample = &mut samples[*sample];
                sample.design.time = Some(*time);
                if sample.label.is_empty() {
                    sample.label = if series.is_empty() {
                        format!("t{time}")
                    } else {
                        format!("{series} t{time}")
                    };
                }
                if let (Some((from, then)), None) = (earlier.clone(), &sample.design.after) {
                    let how = if by_steps {
                        How::Steps(whole_steps(source, sample.design.line, time - then)?)
                    } else {
                        How::Reach
                    };
                    sample.design.after = Some((from, how));
                }
            }
            earlier = Some((samples[together[0].sample].label.clone(), together[0].time));
        }
    }
    Ok(())
}
