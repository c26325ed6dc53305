//! Moves a chain to the network nearest the mean of a posterior sample, among those that fit.

use super::chain::Chain;
use super::likelihood::{Costs, Likelihood};
use super::rounds::Sampled;
use super::shared::Shared;
use super::tuning;
use crate::inference::problem::compiled::Fit;
use crate::network::ByNode;
use crate::network::circuit::Circuit;
use crate::support::random::Seed;

/// Offers each node the rules of less risk than its own. `visits_all` even where there is none.
pub(super) fn improve(chain: &mut Chain<impl Likelihood>, sampled: &Sampled, visits_all: bool) {
    for (node, risks) in sampled.risks.iter().by_node() {
        let current_risk = risks.of(&chain.rules[node]);
        let better = risks
            .ranked
            .iter()
            .take(tuning::CONSENSUS_CANDIDATES)
            .filter(|(risk, _)| *risk < current_risk - 1e-12);
        let candidates: Vec<&Circuit> =
            better.map(|&(_, at)| &sampled.sample.rules[node][at]).collect();
        if (visits_all || !candidates.is_empty()) && !chain.space.settings.monitor.is_stopped() {
            chain.impose(node, &candidates);
        }
    }
}

/// On hidden states. Starts from the nearest of `fits`, which must all fit.
pub(super) fn nearest(
    shared: &Shared,
    sampled: &Sampled,
    fits: &[&Fit],
    wrong: f64,
) -> Option<Fit> {
    let risk = |fit: &Fit| {
        fit.rules.iter().zip(&sampled.risks).map(|(rule, risks)| risks.of(rule)).sum::<f64>()
    };
    let (_, start) = fits.iter().map(|fit| (risk(fit), *fit)).min_by(|a, b| a.0.total_cmp(&b.0))?;
    let wrong = if shared.target.is_some() { Costs::HIGHEST.wrong } else { wrong };
    let mut chain = shared.chain(start, Costs { wrong, ..Costs::HIGHEST }, Seed::new(0).stream());
    let (mut best, before) = (start.clone(), shared.compiled.overruling(start));
    for pass in 0..tuning::CONSENSUS_PASSES {
        // A visit also moves the states to the likeliest.
        improve(&mut chain, sampled, pass == 0);
        let fit = chain.fit();
        let after = shared.compiled.overruling(&fit);
        let costs_more = shared.target.is_some() && after.cost > before.cost;
        if chain.likelihood.is_broken() || chain.has_idle_source() || !after.fits() || costs_more {
            break;
        }
        best = fit;
    }
    Some(best)
}
