//! Which algorithm serves a problem, and why.

use super::engine::{Engine, Plan, boolean_engine};
use super::simulator::Clock;
use super::{Conflicts, Dynamics, Method, Problem, Readout, Scale, Settings};
use super::{populations, regression, single_cells};

/// On a graph with more edges the chains are slow and seldom converge, so they are not tried unasked.
const MOST_EDGES_FOR_CHAINS: usize = 256;

/// Chooses the engine, without running it.
pub fn plan(problem: &Problem, settings: &Settings) -> Plan {
    if settings.readout == Readout::Population {
        return for_populations(problem, settings);
    }
    let (on_lists, on_states) = match settings.method {
        Method::Taboon => (Engine::Tabu, Engine::Sat),
        Method::Bayes => (Engine::Gibbs, Engine::Mcmc),
    };
    let reason = if !problem.states.entries.is_empty() {
        "the data have whole states, which tie the rules together"
    } else if !problem.graph.has_tables() {
        "some node has an AND gate, or too many regulators for a truth table"
    } else if !settings.error_rate.is_zero() {
        "the rows have an error rate"
    } else {
        return Plan {
            engine: on_lists,
            reason: "the data are exact rows and signatures, so each node's formulas can be listed",
            fallback: (!settings.is_quick() && settings.conflicts == Conflicts::Drop)
                .then_some((on_states, "there are several ways to drop the rows that clash")),
        };
    };
    let fallback = (Engine::Sat, "no network fits, so there is nothing to sample");
    Plan { engine: on_states, reason, fallback: (on_states == Engine::Mcmc).then_some(fallback) }
}

/// Whether a regression on the measured values chooses among the edges before the model is fitted.
#[doc(hidden)]
pub fn selects_regulators(problem: &Problem, settings: &Settings) -> bool {
    let Problem { graph, states, .. } = problem;
    (single_cells::has_cells(states) || regression::suits_bulk(graph, states))
        && plan(problem, settings).engine == Engine::Graded
}

fn for_populations(problem: &Problem, settings: &Settings) -> Plan {
    let (graph, states) = (&problem.graph, &problem.states);
    let has_series = Clock::of(states, |_| false).is_some();
    let chains = boolean_engine(has_series, graph.names().len(), settings);
    let has_cells = states.entries.iter().any(|entry| entry.cells.is_some());
    let mut fallback = None;
    let (engine, reason) = if settings.dynamics == Some(Dynamics::Graded) {
        (Engine::Graded, "`dynamics` asks for it")
    } else if settings.dynamics.is_some() {
        (chains, "`dynamics` asks for Boolean rules")
    } else if states.is_graded() {
        (Engine::Graded, "the data have doses, or clamps between 0 and 1")
    } else if has_cells && has_series {
        (Engine::Graded, "the cells lie along a time or pseudotime")
    } else if !populations::prepared(problem).1.is_empty() {
        (Engine::Graded, "populations under the same clamps start or end in different states")
    } else if populations::scale(problem, settings) == Scale::Absolute {
        // The graded model would fit these with rules that, as a Boolean network, do something else.
        (chains, "the values are fractions of cells")
    } else if single_cells::has_cells(states) {
        (Engine::Graded, "single cells show which genes vary together")
    } else if regression::suits_bulk(graph, states) {
        (
            Engine::Graded,
            "many samples are unperturbed, so edges come from genes that vary together",
        )
    } else if states.entries.iter().any(|entry| !entry.dosing.treatments.is_empty()) {
        (Engine::Graded, "treatments may work only in part")
    } else if graph.edge_count() > MOST_EDGES_FOR_CHAINS {
        (Engine::Graded, "the graph has too many edges for Markov chains")
    } else {
        fallback = Some((chains, "Boolean rules predict held-out conditions about as well"));
        (Engine::Graded, "the values are levels on a scale that must be learnt")
    };
    Plan { engine, reason, fallback }
}
