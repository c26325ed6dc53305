//! Time along a sweep: mean and sd, median and MAD, with each network's minimum and maximum.

use super::axis::Axis;
use super::chart::{Chart, Shape, top};
use super::sweep::{Series, Sweep};
use crate::output::slug;

const SHORTEST_SECONDS: f64 = 1e-6;

pub(super) fn chart(sweep: &Sweep) -> Chart {
    let least = sweep
        .values(|outcome| outcome.seconds)
        .reduce(f64::min)
        .unwrap_or(1e-3)
        .max(SHORTEST_SECONDS);
    // A mean less its sd can be negative, so whiskers stop at the fastest trial.
    let height = |seconds: f64| (1000.0 * seconds.max(least)).log10();
    let point = |x: f64, centre: f64, half: f64| {
        (x, height(centre), [height(centre - half), height(centre + half)])
    };
    let centres = |series: &Series| {
        let means =
            series.iter().map(|&(x, spread)| point(x, spread.mean, spread.sd.unwrap_or(0.0)));
        let medians = series.iter().map(|&(x, spread)| point(x, spread.median, spread.mad));
        [sweep.markers(Shape::Square, 0.33, medians), sweep.markers(Shape::Circle, 0.18, means)]
            .concat()
    };
    let panels = sweep.panels(|outcome| outcome.seconds, height, centres);
    Chart {
        name: format!("time-{}", slug(sweep.name)),
        title: format!("Time for one inference{}", sweep.along.conditions),
        caption: format!(
            "Sweep {}: wall time of local inference and assembly. \
             Whiskers stop at the fastest trial.",
            sweep.name
        ),
        x: sweep.along.x.clone(),
        y: Axis::logarithmic("Time (ms, log scale)", height(least), top(&panels)),
        panels,
        legend: sweep.legend(&[(Shape::Circle, "mean ± sd"), (Shape::Square, "median ± MAD")]),
    }
}
