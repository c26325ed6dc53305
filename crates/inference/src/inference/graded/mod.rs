//! The graded model: a probabilistic Boolean network in the mean field, fitted by gradient descent.
//! An ensemble of fits gives the predictions, and a regression adds what the graph cannot carry.

mod edges;
mod findings;
mod layout;
mod member;
mod model;
mod off_graph;
mod outlier;
mod passes;
mod prior;
mod readout;
mod residuals;
mod structure;
#[cfg(test)]
mod tests;
mod tuning;

use std::sync::atomic::{AtomicU64, Ordering};

use edges::{Influence, Reader};
use findings::Reviewer;
pub use findings::{Cause, Effect, Findings, HeldOut};
use layout::Layout;
use member::{Member, Task};
pub use model::GradedModel;
use model::{Ending, Measured};
use off_graph::Matrix;
pub use outlier::Outlier;
use prior::Prior;
use readout::{Calibration, Column, Data};
use residuals::{Fold, Residuals, by_point};
pub use structure::DosedTreatment;
use structure::Structure;

use super::lanes::Rows;
use super::simulator::{Clock, Levels, Parameters, Protocol};
use super::single_cells::Covariation;
use super::{Fate, Problem, Settings};
use crate::network::NodeId;
use crate::network::circuit::Circuit;
use crate::support::random::Seed;

/// With fewer conditions than this, none is held out.
const FEWEST_TRACKS: usize = 5;

pub(super) struct Fit {
    pub(super) model: GradedModel,
    /// For each member, the levels of the measured nodes.
    pub(super) parameters: Vec<Parameters>,
    /// Over each node's rule inputs: the Boolean summary of the ensemble, and of each member.
    pub(super) rules: Vec<Circuit>,
    pub(super) member_rules: Vec<Vec<Circuit>>,
    /// For each node and regulator.
    pub(super) strengths: Vec<Vec<f64>>,
    pub(super) probabilities: Vec<Vec<f64>>,
    pub(super) flat: Vec<NodeId>,
    pub(super) findings: Findings,
    /// Sorted by entry and node.
    pub(super) outliers: Vec<Outlier>,
    pub(super) held_out: Vec<HeldOut>,
}

/// All that a fit is given, beside its settings.
#[derive(Clone, Copy)]
pub(super) struct Given<'a> {
    pub(super) problem: &'a Problem,
    pub(super) protocol: &'a Protocol,
    pub(super) clock: Option<&'a Clock>,
    pub(super) is_absolute: bool,
    pub(super) fates: &'a [Fate],
    pub(super) covariation: Option<&'a Covariation>,
}

/// A gross outlier sets the scale of its node, so the fit is made again without it.
pub(super) fn fit(given: Given, settings: &Settings) -> Fit {
    let (first, gross) = fit_without(&[], given, settings);
    if gross.is_empty() || given.is_absolute {
        first
    } else {
        fit_without(&gross, given, settings).0
    }
}

/// Also returns the gross outliers.
fn fit_without(left_out: &[Outlier], given: Given, settings: &Settings) -> (Fit, Vec<Outlier>) {
    let Given { problem, protocol, clock, is_absolute, fates, covariation } = given;
    let (graph, states) = (&problem.graph, &problem.states);
    let (structure, origins) = Structure::new(graph, states, fates);
    let layout = Layout::new(&structure, protocol, clock);
    let seed = Seed::new(settings.seed).child("graded");
    // A fate starts where it was measured, so it could not be predicted unseen.
    let holds_out = layout.tracks >= FEWEST_TRACKS && fates.is_empty();
    let held_out =
        if holds_out { held_out_points(&layout, seed) } else { vec![Vec::new(); tuning::FOLDS] };
    let mut prior = Prior::new(problem, &structure, &origins);
    prior.add_fates(&structure, fates);
    let data = Data::new((states, left_out), &layout, structure.nodes, is_absolute);
    let task = Task { structure: &structure, layout: &layout, prior: &prior, data: &data };
    let (members, influences) = fit_members(&task, &held_out, seed, settings);

    let fold = |(at, points): (usize, &Vec<usize>)| {
        let early = members.iter().skip(at).step_by(held_out.len()).map(|member| &member.early);
        Fold { points: points.clone(), predicted: mean_by_point(&task, early) }
    };
    let folds: Vec<Fold> = held_out.iter().enumerate().map(fold).collect();
    let fitted = mean_by_point(&task, members.iter().map(|member| &member.fitted));
    let variances = of_columns(&members, |fit| fit.variance);
    let residuals = Residuals::new((&structure, &layout, clock), &data, variances);
    let penalty =
        (!settings.omits_off_graph).then(|| residuals.best_penalty(&folds, &settings.monitor));
    let (off_graph, left) = residuals.fit(&fitted, penalty);
    let mut model = GradedModel {
        structure: structure.clone(),
        members: members.iter().map(|member| member.chances.clone()).collect(),
        measured: measured(&data, &members),
        off_graph,
        endings: Some(Ending::all(fates, &states.names)),
        unseen: covariation.map_or_else(Vec::new, |found| found.unseen.clone()),
        shrinkage: None,
    };
    let reviewer =
        Reviewer { states, task: &task, clock, residuals: &residuals, folds: &folds, left_out };
    let outliers = reviewer.outliers(&fitted, &left);
    let held_out = reviewer.held_out(penalty, &outliers);
    reviewer.set_widths(&mut model.measured, &held_out);
    model.shrinkage = reviewer.shrinkage(&held_out);

    let reader = Reader {
        graph,
        structure: &structure,
        origins: &origins,
        keeps_weak: covariation.is_some(),
    };
    let chances = mean(model.members.iter().cloned());
    let influence = Influence {
        scores: mean(influences.iter().map(|member| member.scores.clone())),
        means: mean(influences.iter().map(|member| member.means.clone())),
    };
    let rules = |chances: &[f32], influence: &Influence| {
        graph.nodes().map(|node| reader.rule(node, chances, influence)).collect()
    };
    let strength =
        |term| chances[structure.sufficient(term)].max(chances[structure.necessary(term)]);
    let gross = reviewer.gross(&outliers);
    let scores = reader.by_edge(|term| influence.scores[term]);
    let fit = Fit {
        parameters: members.iter().map(|member| parameters(&data, member)).collect(),
        rules: rules(&chances, &influence),
        member_rules: model.members.iter().zip(&influences).map(|(a, b)| rules(a, b)).collect(),
        strengths: reader.by_edge(strength),
        probabilities: reader.probabilities(&scores),
        flat: data.flat.iter().map(|flat| flat.0).collect(),
        findings: Findings {
            scores,
            signs: reader.signs(strength),
            effects: reviewer.effects(&model),
            held_out_explained: reviewer.held_out_explained(&outliers),
        },
        outliers,
        held_out,
        model,
    };
    (fit, gross)
}

/// For each column, the members' mean of a value.
fn of_columns(members: &[Member], value: impl Fn(&Calibration) -> f32) -> Vec<f32> {
    mean(members.iter().map(|member| member.calibrations.iter().map(&value).collect()))
}

fn mean_by_point<'a>(task: &Task, all: impl Iterator<Item = &'a Rows>) -> Matrix {
    let matrices: Vec<Matrix> =
        all.map(|rows| by_point(rows, task.layout, task.data.columns.len())).collect();
    (0..task.layout.points.len())
        .map(|at| mean(matrices.iter().map(|matrix| matrix[at].clone())))
        .collect()
}

/// With no widths yet.
fn measured(data: &Data, members: &[Member]) -> Vec<Measured> {
    let reach = [0.0, 1.0].map(|on| of_columns(members, |fit| fit.value(on)));
    let measured = |(at, column): (usize, &Column)| {
        let extent = [column.extent[0].max(reach[0][at]), column.extent[1].min(reach[1][at])];
        Measured {
            node: column.node,
            centre: column.centre,
            range: column.range,
            extent: extent.map(|value| column.level(value)),
            limits: [f32::MIN, f32::MAX].map(|value| column.level(column.bounded(value))),
            width: [0.0; 2],
        }
    };
    data.columns.iter().enumerate().map(measured).collect()
}

/// The points of each fold. A series is held out whole, but for its start, which others may share.
fn held_out_points(layout: &Layout, seed: Seed) -> Vec<Vec<usize>> {
    let mut folds = vec![Vec::new(); tuning::FOLDS];
    let mut ranks: Vec<usize> = (0..layout.tracks).collect();
    seed.child("folds").stream().shuffle(&mut ranks);
    let mut is_series = vec![false; layout.tracks];
    layout.points.iter().for_each(|point| is_series[point.place.track] |= point.place.step > 0);
    for (at, point) in layout.points.iter().enumerate() {
        if point.place.step > 0 || !is_series[point.place.track] {
            folds[ranks[point.place.track] % tuning::FOLDS].push(at);
        }
    }
    folds
}

/// As many for each fold as `search.max_work` affords.
fn fit_members(
    task: &Task,
    held_out: &[Vec<usize>],
    seed: Seed,
    settings: &Settings,
) -> (Vec<Member>, Vec<Influence>) {
    let budget = settings.search.max_work.saturating_mul(tuning::MEMBER_WORK);
    let affordable = budget / task.layout.work(task.structure).max(1) as u64;
    let count = tuning::FOLDS
        * (affordable.min(tuning::MOST_MEMBERS as u64) as usize / tuning::FOLDS).max(1);
    let done = AtomicU64::new(0);
    settings.monitor.report("fitting", 0, count as u64);
    let fit = |&number: &usize| {
        let points = held_out[number % held_out.len()].iter();
        let lanes: Vec<usize> = points.map(|&point| task.layout.points[point].lane).collect();
        let member =
            task.fit(number, &lanes, seed.child_number(number).stream(), &settings.monitor);
        let influence = Influence::new(task, &member);
        settings.monitor.report("fitting", done.fetch_add(1, Ordering::Relaxed) + 1, count as u64);
        (member, influence)
    };
    settings.map(&Vec::from_iter(0..count), fit).into_iter().unzip()
}

/// Position by position.
fn mean(rows: impl Iterator<Item = Vec<f32>>) -> Vec<f32> {
    let (mut sums, mut count) = (Vec::new(), 0.0);
    for row in rows {
        sums.resize(row.len(), 0.0);
        sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += value);
        count += 1.0;
    }
    sums.into_iter().map(|sum: f32| sum / count).collect()
}

fn parameters(data: &Data, member: &Member) -> Parameters {
    let mut levels = data.flat.clone();
    for (column, fit) in data.columns.iter().zip(&member.calibrations) {
        let [off, on] = [0.0, 1.0].map(|on| column.level(fit.value(on)));
        levels.push((
            column.node,
            Levels { off, on, noise: column.range * f64::from(fit.variance.sqrt()) },
        ));
    }
    levels.sort_by_key(|level| level.0);
    Parameters { kinetics: Vec::new(), levels }
}
