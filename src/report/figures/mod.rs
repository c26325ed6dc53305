//! The figures. Each file turns rows into a [`Chart`], and `draw` turns that into a picture.

mod axis;
mod calibration;
mod chart;
mod course;
mod distance;
mod draw;
mod formulas;
mod held_out;
mod means;
mod models;
mod reliability;
mod sweep;
mod time;

use chart::Chart;
pub(crate) use course::svg as course_svg;
use rayon::prelude::*;
use serde::Serialize;

use crate::experiment::formula_counts::Count;
use crate::experiment::row::Row;
use crate::experiment::settings::Experiment;
use crate::output::{Folder, WriteError};
use crate::support::grouping::grouped;

#[derive(Serialize)]
pub(crate) struct Picture {
    name: String,
    caption: String,
    svg: String,
}

impl Picture {
    pub(super) fn files(&self) -> [String; 2] {
        ["svg", "png"].map(|extension| format!("figures/{}.{extension}", self.name))
    }
}

pub(super) fn draw_all(
    experiment: &Experiment,
    rows: &[Row],
    counts: &[Count],
    folder: &Folder,
) -> Result<Vec<Picture>, WriteError> {
    let (of_datasets, rows): (Vec<Row>, Vec<Row>) =
        rows.iter().cloned().partition(|row| row.id.fold.is_some());
    let (rows, mut charts) = (&rows[..], held_out::charts(&of_datasets));
    for (name, rows) in grouped(rows, |row| &row.id.sweep) {
        charts.extend(
            means::MEASURES
                .iter()
                .filter_map(|measure| means::chart(experiment, name, &rows, measure)),
        );
        let sweep = sweep::Sweep::new(name, rows);
        charts.extend([distance::chart(&sweep), time::chart(&sweep)]);
    }
    charts.extend(reliability::CLAIMS.iter().filter_map(|claim| reliability::chart(rows, claim)));
    charts.extend(
        [calibration::chart(rows), models::chart(rows), formulas::chart(counts)]
            .into_iter()
            .flatten(),
    );
    let save = |chart: Chart| {
        let failed = |error| WriteError::new(folder.path.join("figures").join(&chart.name), error);
        let (svg, png) = (draw::svg(&chart).map_err(failed)?, draw::png(&chart).map_err(failed)?);
        let picture = Picture { name: chart.name, caption: chart.caption, svg };
        let [svg_file, png_file] = picture.files();
        folder.write(&svg_file, &picture.svg)?;
        folder.write(&png_file, png)?;
        Ok(picture)
    };
    charts.into_par_iter().map(save).collect()
}
