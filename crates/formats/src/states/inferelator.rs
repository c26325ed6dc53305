//! The Inferelator's table of metadata, restated as one of our sample sheets.

use std::collections::{BTreeMap, BTreeSet};

use super::context::Context;
use super::labels;
use super::quantities::normalised;
use crate::error::{InputError, quoted};
use crate::table::{Record, words};

pub(super) const NAMES: &str = "condName";
/// How its samples' names mark a knock-out.
pub(super) const KNOCK_OUT: &str = "(-/-)";

/// The header and the rows. `None` if it is another kind of sheet.
pub(super) fn restated(
    context: &Context,
    header: &Record,
    rows: &[Record],
) -> Result<Option<(Record, Vec<Record>)>, InputError> {
    let [Some(name), Some(previous), Some(interval)] =
        [NAMES, "prevCol", "del.t"].map(|title| header.named(title))
    else {
        return Ok(None);
    };
    let by_name: BTreeMap<&str, &Record> = rows.iter().map(|row| (row.cell(name), row)).collect();
    let followed: BTreeSet<&str> = rows.iter().map(|row| row.text(previous)).collect();
    let own = [
        Some(name),
        Some(previous),
        Some(interval),
        header.named("isTs"),
        header.named("is1stLast"),
    ];
    let with_others = |row: &Record, cells: [String; 6]| {
        let others = (0..header.width()).filter(|at| !own.contains(&Some(*at)));
        Record::new(
            row.line,
            cells.into_iter().chain(others.map(|at| row.cell(at).to_owned())).collect(),
        )
    };
    let mut restated = Vec::new();
    for row in rows {
        let (mut first, mut time) = (row, 0.0);
        for steps in 0.. {
            if first.text(previous).is_empty() {
                break;
            }
            let (line, cell) = (first.line, first.cell(interval));
            let text = normalised(context, cell).map_err(|error| error.at_line(line))?;
            time += words::number(&text).filter(|&time| time > 0.0).ok_or_else(|| {
                let remedy = "write the time since `prevCol` under `del.t`";
                context.source.blame(line, cell, "is not a time", remedy)
            })?;
            let earlier = by_name.get(first.text(previous)).filter(|_| steps < rows.len());
            first = earlier.ok_or_else(|| {
                let remedy = "write a `condName` under `prevCol`, or NA where a series starts";
                context.source.blame(line, first.cell(previous), "is no earlier sample", remedy)
            })?;
        }
        let label = row.cell(name);
        let mut clamps = Vec::new();
        if let Some(end) = label.rfind(KNOCK_OUT) {
            let genes = &label[..end + KNOCK_OUT.len()];
            let named = labels::clamps(context.index, genes, context.options);
            let unknown = || labels::not_understood(context, &[label]).at_line(row.line);
            for (node, value) in named.ok_or_else(unknown)? {
                clamps.push(format!("{}={}", context.index.names[node], u8::from(value)));
            }
        }
        if label.contains("(+/-)") {
            context.source.warn(format!(
                "line {}: the heterozygous gene of {} is not clamped",
                row.line,
                quoted(label)
            ));
        }
        let is_timed = time > 0.0 || followed.contains(label);
        let [series, time, stable] = match is_timed {
            true => [first.cell(name).to_owned(), time.to_string(), "no".to_owned()],
            false => ["", "", "yes"].map(String::from),
        };
        let after = row.text(previous).to_owned();
        restated.push(with_others(
            row,
            [label.to_owned(), clamps.join(";"), series, time, after, stable],
        ));
    }
    let titles = ["state", "clamp", "series", "time", "after", "stable"].map(String::from);
    Ok(Some((with_others(header, titles), restated)))
}
