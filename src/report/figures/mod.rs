//! The figures. Each file turns rows into a [`Chart`], and `render` turns that into files.

mod calibration;
mod caveats;
mod chart;
mod course;
mod declared;
mod formulas;
mod held_out;
mod interval;
mod models;
mod per_model;
mod plot;
mod render;
mod style;
mod sweep;
#[cfg(test)]
mod tests;
mod tradeoff;

use chart::Chart;
pub(crate) use course::svg as course_svg;
pub(super) use interval::{Interval, unit_noun};
use itertools::Itertools;
use rayon::prelude::*;
use render::export::{self, Typeset};
use serde::Serialize;
use style::MethodStyles;

use crate::experiment::column::Column;
use crate::experiment::formula_counts::Count;
use crate::experiment::groups::{By, group_by};
use crate::experiment::row::{Row, distinct};
use crate::experiment::settings::Experiment;
use crate::experiment::settings::figures::{FigureOptions, Format};
use crate::output::listener::Listener;
use crate::output::{Folder, WriteError};

#[derive(Serialize)]
pub(crate) struct Picture {
    caption: String,
    svg: String,
    pub(super) files: Vec<String>,
}

/// Those that the experiment declares come first, and replace a default one of the same name.
fn charts(
    experiment: &Experiment,
    rows: &[Row],
    counts: &[Count],
    listener: &dyn Listener,
) -> Vec<Chart> {
    let (styles, mut charts) = (MethodStyles::new(rows), Vec::new());
    let columns = Column::all_of(&experiment.plugin_metrics(), rows.iter().map(|row| &row.id));
    for entry in &experiment.charts {
        match declared::chart(entry, &columns, rows, styles) {
            Some(chart) => charts.push(chart),
            None => listener.warn(&format!(
                "the chart {} is not drawn, since none of its trials has a value in all of its columns",
                crate::formats::error::quoted(&entry.name.0)
            )),
        }
    }
    let (of_datasets, of_models): (Vec<&Row>, Vec<&Row>) =
        rows.iter().partition(|row| row.id.fold.is_some());
    charts.extend(held_out::charts(&distinct(of_datasets), styles));
    for rows in group_by(of_models.iter().copied(), &[By::Sweep]) {
        charts.extend(sweep::charts(&rows[0].id.sweep, &rows, experiment, styles));
    }
    let of_models = distinct(of_models);
    charts.extend(calibration::charts(&of_models, styles));
    charts.extend(models::chart(&of_models, styles).into_iter().chain(formulas::chart(counts)));
    charts.iter_mut().for_each(caveats::explain_chance);
    charts.into_iter().unique_by(|chart| chart.name.to_lowercase()).collect()
}

fn save(chart: Chart, options: &FigureOptions, folder: &Folder) -> Result<Picture, WriteError> {
    let failed = |error| WriteError::new(folder.path.join("figures").join(&chart.name), error);
    let svg = export::svg(&render::layout::scene(&chart, options)).map_err(failed)?;
    let wants = |format: Format| options.formats.0.contains(&format);
    let mut files = Vec::new();
    let mut write = |extension: &str, bytes: &[u8]| {
        let name = format!("figures/{}.{extension}", chart.name);
        files.push(name.clone());
        folder.write(&name, bytes)
    };
    if wants(Format::Svg) {
        write("svg", svg.as_bytes())?;
    }
    if wants(Format::Png) || wants(Format::Pdf) {
        let typeset = Typeset::new(&svg).map_err(failed)?;
        if wants(Format::Png) {
            write("png", &typeset.png(options.dpi).map_err(failed)?)?;
        }
        if wants(Format::Pdf) {
            write("pdf", &typeset.pdf().map_err(failed)?)?;
        }
    }
    Ok(Picture { caption: chart.caption, svg, files })
}

pub(super) fn draw_all(
    experiment: &Experiment,
    rows: &[Row],
    counts: &[Count],
    folder: &Folder,
    listener: &dyn Listener,
) -> Result<Vec<Picture>, WriteError> {
    // A manifest that was edited by hand has not been validated.
    let default = FigureOptions::default();
    let options = if experiment.figures.fault().is_none() { &experiment.figures } else { &default };
    charts(experiment, rows, counts, listener)
        .into_par_iter()
        .map(|chart| save(chart, options, folder))
        .collect()
}
