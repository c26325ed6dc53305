//! Picks the network nearest the mean of a posterior sample, among those that fit.

use super::Shared;
use super::tuning;

use super::likelihood::Costs;
use crate::inference::posterior::{Risks, Sample};
use crate::inference::problem::compiled::Fit;
use crate::network::circuit::Circuit;
use crate::support::random::Seed;

/// Starts from the nearest of `fits`, which must all fit, and changes one rule at a time.
pub(super) fn nearest(
    shared: &Shared,
    sample: &Sample,
    risks: &[Risks],
    fits: &[&Fit],
    wrong: f64,
) -> Option<Fit> {
    let risk =
        |fit: &Fit| fit.rules.iter().zip(risks).map(|(rule, risks)| risks.of(rule)).sum::<f64>();
    let (_, start) = fits.iter().map(|fit| (risk(fit), *fit)).min_by(|a, b| a.0.total_cmp(&b.0))?;
    let costs = Costs {
        wrong: if shared.target.is_some() { tuning::DEAREST.wrong } else { wrong },
        ..tuning::DEAREST
    };
    let mut chain = shared.chain(start, costs, Seed::new(0).stream());
    let mut own: Vec<f64> =
        chain.rules.iter().zip(risks).map(|(rule, risks)| risks.of(rule)).collect();
    let mut best = start.clone();
    let before = shared.compiled.overruling(start);
    for pass in 0..tuning::CONSENSUS_PASSES {
        for node in 0..own.len() {
            let better = risks[node]
                .ranked
                .iter()
                .take(tuning::CONSENSUS_CANDIDATES)
                .filter(|(risk, _)| *risk < own[node] - 1e-12);
            let (values, candidates): (Vec<f64>, Vec<&Circuit>) =
                better.map(|&(risk, at)| (risk, &sample.rules[node][at])).unzip();
            // A visit also moves the states to the likeliest.
            if (!candidates.is_empty() || pass == 0)
                && !shared.settings.monitor.is_stopped()
                && let Some(taken) = chain.impose(node, &candidates)
            {
                own[node] = values[taken];
            }
        }
        let fit = chain.fit();
        let after = shared.compiled.overruling(&fit);
        if chain.likelihood.is_broken()
            || !after.fits()
            || shared.target.is_some() && after.cost > before.cost
        {
            break;
        }
        best = fit;
    }
    Some(best)
}
