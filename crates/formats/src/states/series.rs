//! Time series: the times in cells and in names, and the links from each state to the one before.

use std::collections::BTreeMap;

use super::context::Context;
use super::options::{TableOptions, Time};
use super::quantities::normalised;
use super::samples::Sample;
use crate::error::InputError;
use crate::network::How;
use crate::source::Source;
use crate::support::limits;
use crate::table::{Record, words};

/// A row's place in a time series.
pub(crate) struct Timed {
    pub(crate) sample: usize,
    pub(crate) series: String,
    pub(crate) time: f64,
    /// The seconds in the unit of `time`, if that was written.
    pub(crate) unit: Option<f64>,
}

/// Each cell's time. Where they have units, all are brought to the smallest, which is returned
/// too. The error is the position of a cell that is no time.
pub(crate) fn times(cells: &[&str]) -> Result<(Vec<f64>, Option<f64>), usize> {
    let with_units: Vec<_> = cells.iter().map(|cell| words::time_with_unit(cell)).collect();
    let smallest = with_units.iter().flatten().map(|&(_, unit)| unit).min_by(f64::total_cmp);
    let time = |(at, cell): (usize, &&str)| match (with_units[at], smallest) {
        (Some((amount, unit)), Some(smallest)) => Ok(amount * (unit / smallest)),
        // Beside units, only 0 needs none.
        _ => words::number(cell).filter(|&time| smallest.is_none() || time == 0.0).ok_or(at),
    };
    Ok((cells.iter().enumerate().map(time).collect::<Result<_, _>>()?, smallest))
}

/// A name such as `2h`, `EGF_30min` or `EGF 2 h rep1`, as its series and its time.
fn split_name(name: &str) -> Option<(String, String)> {
    // R and pandas number the titles that repeat: `2h.1`.
    let unnumbered = name.rsplit_once('.').filter(|(_, copy)| copy.parse::<u8>().is_ok());
    let mut parts: Vec<&str> =
        unnumbered.map_or(name, |(stem, _)| stem).split(['_', ' ']).collect();
    let (at, length) = [1, 2].into_iter().find_map(|length| {
        let is_time = |run: &[&str]| words::time_with_unit(&run.concat()).is_some();
        Some((parts.windows(length).position(is_time)?, length))
    })?;
    let time: String = parts.drain(at..at + length).collect();
    let is_replicate = |part: &str| {
        let part = part.to_lowercase();
        let number = ["replicate", "rep", "r"].iter().find_map(|start| part.strip_prefix(start));
        number.unwrap_or(&part).parse::<u8>().is_ok() || part == "rep"
    };
    while parts.len() > at && parts.last().is_some_and(|last| is_replicate(last)) {
        parts.pop();
    }
    Some((parts.join("_"), time))
}

/// The series that the samples' names spell, if each holds a time with its unit, and some series has
/// two. With `are_times`, plain numbers count too.
pub(super) fn in_names(
    context: &Context,
    samples: &[Sample],
    are_times: bool,
) -> Option<Vec<Timed>> {
    // `T1` and `T2` may be two tumours, but not beside `T0`.
    let has_start = samples.iter().any(|sample| sample.label.eq_ignore_ascii_case("t0"));
    let split = |sample: &Sample| {
        let unmarked = sample.label.strip_prefix(['t', 'T']).filter(|_| has_start);
        // R calls its columns `X1` or `V1`.
        let time = unmarked.or(sample.label.strip_prefix(['X', 'V']).filter(|_| are_times));
        let time = time.unwrap_or(&sample.label);
        let time = &normalised(context, time).ok()?;
        match words::number(time) {
            Some(number) if are_times || unmarked.is_some() || number == 0.0 => {
                Some((String::new(), time.to_owned()))
            }
            _ => split_name(&sample.label),
        }
    };
    let parts: Vec<(String, String)> = samples.iter().map(split).collect::<Option<_>>()?;
    let (times, unit) =
        times(&parts.iter().map(|(_, time)| time.as_str()).collect::<Vec<_>>()).ok()?;
    let (mut first_times, mut has_course) = (BTreeMap::new(), are_times);
    for ((series, _), &time) in parts.iter().zip(&times) {
        has_course |= *first_times.entry(series).or_insert(time) != time;
    }
    let timed = parts.into_iter().zip(times).enumerate();
    has_course.then(|| {
        timed.map(|(sample, ((series, _), time))| Timed { sample, series, time, unit }).collect()
    })
}

/// Rows at one time that differ in their clamps cannot be of one series. Each set of clamps is then one.
pub(super) fn part_by_clamps(samples: &[Sample], timed: &mut [Timed], names: &[String]) {
    let (mut first_clamps, mut differ) = (BTreeMap::new(), false);
    for point in timed.iter() {
        let clamps = samples[point.sample].design.condition();
        differ |=
            *first_clamps.entry((&point.series, point.time.to_bits())).or_insert(clamps) != clamps;
    }
    if differ {
        for point in timed {
            let (clamps, dosing) = samples[point.sample].design.condition();
            let name = format!(
                "{} {} {}",
                point.series,
                dosing.clamp_text(clamps, names),
                dosing.treatment_text()
            );
            point.series = name.trim().to_owned();
        }
    }
}

/// As in DREAM's files, a series ends at a blank line after which time starts again.
pub(super) fn part_by_gaps(rows: &[&Record], timed: &mut [Timed]) -> bool {
    let (mut blocks, mut firsts, mut clash) = (Vec::new(), BTreeMap::new(), false);
    for (at, point) in timed.iter().enumerate() {
        let restarts = at > 0 && rows[point.sample].follows_gap && point.time < timed[at - 1].time;
        let block = blocks.last().unwrap_or(&1) + usize::from(restarts);
        clash |= *firsts.entry((&point.series, point.time.to_bits())).or_insert(block) != block;
        blocks.push(block);
    }
    for (point, block) in timed.iter_mut().zip(blocks).filter(|_| clash) {
        point.series = format!("{} series{block}", point.series).trim().to_owned();
    }
    clash
}

pub(super) fn whole_steps(source: &Source, line: usize, steps: f64) -> Result<usize, InputError> {
    if steps > limits::STEPS as f64 {
        let cause = format!("{steps} steps are past the limit of {}", limits::STEPS);
        return Err(source
            .error(
                line,
                cause,
                "use `reach` for a longer path, a larger unit of time, or `time=samples`",
            )
            .past_limit());
    }
    if steps < 0.5 || (steps - steps.round()).abs() > 1e-9 {
        return Err(source.error(
            line,
            format!("{steps} is not a number of steps"),
            "use whole numbers from 1, `reach`, or `time=samples` for one step between samples",
        ));
    }
    Ok(steps.round() as usize)
}

pub(super) fn how(
    source: &Source,
    line: usize,
    pace: Time,
    elapsed: f64,
) -> Result<How, InputError> {
    Ok(match pace {
        Time::Reach => How::Reach,
        Time::Steps => How::Steps(whole_steps(source, line, elapsed)?),
        Time::Samples => How::Steps(1),
    })
}

/// Lets each sample follow the one before it in its series. Samples with no name get one, so that
/// replicates at one time are one state.
pub(crate) fn link(
    source: &Source,
    samples: &mut [Sample],
    mut timed: Vec<Timed>,
    options: &TableOptions,
) -> Result<(), InputError> {
    for point in &mut timed {
        if let Some((from, to)) = point.unit.zip(options.time_unit) {
            (point.time, point.unit) = (point.time * from / to, Some(to));
        }
    }
    timed.sort_by(|a, b| a.series.cmp(&b.series).then(a.time.total_cmp(&b.time)));
    for series in timed.chunk_by(|a, b| a.series == b.series) {
        let mut earlier: Option<(String, f64)> = None;
        for together in series.chunk_by(|a, b| a.time == b.time) {
            for Timed { sample, series, time, unit } in together {
                let sample = &mut samples[*sample];
                (sample.design.time, sample.design.time_unit) = (Some(*time), *unit);
                if sample.label.is_empty() {
                    sample.label = if series.is_empty() {
                        format!("t{time}")
                    } else {
                        format!("{series} t{time}")
                    };
                }
                if let (Some((from, then)), None) = (earlier.clone(), &sample.design.after) {
                    let how = how(source, sample.design.line, options.time, time - then)?;
                    sample.design.after = Some((from, how));
                }
            }
            earlier = Some((samples[together[0].sample].label.clone(), together[0].time));
        }
    }
    Ok(())
}
