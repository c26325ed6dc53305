//! What a reader must know before trusting a network that was fitted to populations.

use super::Study;
use crate::formats::states::Place;
use crate::inference::Solution;
use crate::inference::graded::Outlier;
use crate::support::wording::{agreeing, counted, in_words};

/// Explaining less than these, of the data and of held-out conditions, is learning little.
const LITTLE: f64 = 0.25;
const LITTLE_HELD_OUT: f64 = 0.1;
/// Edge probabilities that all lie within this of each other have not left their prior.
const FLAT_PROBABILITIES: f64 = 0.25;
const FEWEST_EDGES: usize = 8;
const OUTLIERS_TOLD: usize = 5;

/// To four significant digits.
pub(super) fn rounded(value: f64) -> String {
    format!("{value:.3e}").parse::<f64>().unwrap_or(value).to_string()
}

pub(super) fn explains_little(solution: &Solution) -> bool {
    let explained = solution.populations().and_then(|fitted| fitted.mean_explained());
    let held_out = solution.findings().and_then(|findings| findings.held_out_explained);
    explained.is_some_and(|explained| explained < LITTLE)
        || held_out.is_some_and(|explained| explained < LITTLE_HELD_OUT)
}

pub(super) fn edges_stay_at_prior(solution: &Solution) -> bool {
    let Some(scores) = solution.edge_scores() else { return false };
    let edges = solution.graph.edges().zip(scores.iter().flatten().copied());
    let (optional, scores): (Vec<_>, Vec<f64>) =
        edges.filter(|((edge, target), _)| edge.optional && edge.source != *target).unzip();
    if solution.findings().is_some() {
        let rules = solution.network.rules();
        return !optional.is_empty()
            && optional
                .iter()
                .all(|(edge, target)| !rules[*target].regulators.contains(&edge.source));
    }
    let least = scores.iter().copied().fold(f64::MAX, f64::min);
    let most = scores.iter().copied().fold(0.0, f64::max);
    scores.len() >= FEWEST_EDGES && most < 0.9 && most - least < FLAT_PROBABILITIES
}

pub(super) fn warnings(study: &Study, solution: &Solution) -> Vec<String> {
    let Some(fitted) = solution.populations() else { return Vec::new() };
    let mut warnings = Vec::new();
    let flat: Vec<&String> =
        fitted.flat.iter().map(|&node| &solution.network.names()[node]).collect();
    let is_all_flat = !flat.is_empty() && flat.len() == fitted.levels.iter().flatten().count();
    if is_all_flat && !fitted.uses_covariation {
        return vec![
            "no node differs between conditions, so on the learnt scale the data say nothing, and the network \
             comes from the prior alone; add conditions that differ in their clamps, as with `--samples`, or if \
             the values are fractions of cells add `--set scale=absolute`"
                .to_owned(),
        ];
    }
    if !fitted.fates.is_empty() && fitted.findings.is_none() {
        let states = &study.inputs.problem.states.names;

        warnings.push(format!(
            "{} end differently, and `dynamics=cells` fits one mean to those with the same clamps; leave it out to \
             give each its own fate",
            in_words(fitted.fates.iter().map(|fate| &states[fate.state]))
        ));
    }
    let has_cells = study.inputs.problem.states.entries.iter().any(|entry| entry.cells.is_some());
    if !flat.is_empty() && !is_all_flat && has_cells {
        warnings.push(format!(
            "the groups differ in {} by no more than the spread of their cells explains",
            in_words(&flat)
        ));
    } else if !flat.is_empty() && !is_all_flat {
        warnings.push(format!(
            "the values of {} are constant across conditions, so on the learnt scale they say nothing of any rule",
            in_words(&flat)
        ));
    }
    if explains_little(solution) {
        warnings.push(
            "the network explains little of the differences between conditions, so its rules and edges are \
             mostly guesses; check that the graph links the perturbed nodes to the measured ones"
                .to_owned(),
        );
    }
    if let Some(factor) = fitted.model.shrinkage() {
        warnings.push(format!(
            "held-out conditions are predicted no better than by each node's mean, so the levels predicted for such conditions keep only {:.0}% of their distance from that mean",
            100.0 * factor
        ));
    }
    if edges_stay_at_prior(solution) {
        warnings.push("the data support no optional edge: all stay near their prior".to_owned());
    }
    let count = fitted.outliers.len();
    if count > 0 {
        let told =
            fitted.outliers.iter().take(OUTLIERS_TOLD).map(|outlier| describe(study, outlier));
        warnings.push(format!(
            "{} far from the fit, and {} no rule; check {}, as marked in fit.csv: {}{}",
            counted(count, "value") + agreeing(count, " lies", " lie"),
            agreeing(count, "decides", "decide"),
            agreeing(count, "it", "them"),
            told.collect::<Vec<_>>().join("; "),
            if count > OUTLIERS_TOLD { "; ..." } else { "" }
        ));
    }
    warnings
}

fn describe(study: &Study, outlier: &Outlier) -> String {
    let (problem, origin) = (&study.inputs.problem, &study.inputs.entries[outlier.entry]);
    let place = match origin.place {
        Place::Line(line) => format!("line {line}"),
        Place::Column(column) => format!("column {column}"),
    };
    format!(
        "{} is {} in {} ({}, {place}), where {} is expected",
        problem.graph.names()[outlier.node],
        outlier.measured,
        problem.states.name_of(outlier.entry),
        origin.file.display(),
        rounded(outlier.expected)
    )
}
