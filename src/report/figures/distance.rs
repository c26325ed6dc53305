//! Distance along a sweep: mean and sd, with each network's minimum and maximum.

use super::axis::Axis;
use super::chart::{Chart, Shape, top};
use super::sweep::{Series, Sweep};
use crate::output::slug;

pub(super) fn chart(sweep: &Sweep) -> Chart {
    let means = |series: &Series| {
        let points = series.iter().map(|&(x, spread)| {
            let sd = spread.sd.unwrap_or(0.0);
            (x, spread.mean, [(spread.mean - sd).max(0.0), spread.mean + sd])
        });
        sweep.markers(Shape::Circle, 0.2, points)
    };
    let panels = sweep.panels(|outcome| outcome.distance_percent, |percent| percent, means);
    Chart {
        name: format!("distance-{}", slug(sweep.name)),
        title: format!("Distance to the reference{}", sweep.along.conditions),
        caption: format!(
            "Sweep {}: the mean and standard deviation over all trials, \
             and each network's range over its seeds.",
            sweep.name
        ),
        x: sweep.along.x.clone(),
        y: Axis::from_zero("Truth-value distance (%)", top(&panels)),
        panels,
        legend: sweep.legend(&[(Shape::Circle, "mean ± sd")]),
    }
}
