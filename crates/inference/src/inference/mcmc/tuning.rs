//! Every number that tunes the chains, with its reason. Those of the model itself are in `prior`
//! and in each likelihood.

pub(super) struct Tuning {
    // How much is sampled.
    /// The fewest on which a split R-hat can be trusted.
    pub(super) chains: usize,
    /// Networks kept from each chain, and fewer where all would have more rules than the next: past
    /// that, storing and predicting from them takes longer than drawing them.
    pub(super) draws: usize,
    pub(super) most_rules_kept: usize,
    /// A problem with fewer rule inputs gets more sweeps, as they cost next to nothing.
    pub(super) few_inputs: usize,
    pub(super) most_extra_sweeps: usize,
    /// Rules that a usual sweep evaluates for each rule input and 64 transitions, in a graph of at
    /// least so many inputs. More expensive sweeps are fewer, so that time grows as the problem does.
    pub(super) work_per_input: u64,
    pub(super) usual_inputs: usize,
    /// The fraction of its sweeps that a stage gets however expensive they are, short of `search.max_work`.
    pub(super) fewest_sweeps: f64,
    /// A chain whose log likelihood stays this far below another's holds no weight worth counting.
    pub(super) stray_likelihood: f64,

    // Warming up.
    /// The optional inputs that a rule starts with, on average: about what published rules have.
    pub(super) first_inputs: f64,
    /// And the most of them, as a fraction, so that chains start apart.
    pub(super) first_input_fraction: f64,
    /// Exact stable states of a small network, with this fraction of their values known, leave a chain
    /// little to search. Annealing and the first round then get these fractions of the usual sweeps.
    pub(super) nearly_all_known: f64,
    pub(super) settled_fractions: [f64; 2],
    /// A chain that starts with its paths in place starts this far into annealing, or they would melt.
    pub(super) wired_progress: f64,
    /// What a broken rule costs at first: so little that rules are learnt from their neighbours'
    /// measurements, and not held by the states.
    pub(super) first_broken: f64,
    /// A wrong value costs at most this fraction of a broken rule, or breaking rules would be the cheaper.
    pub(super) wrong_cost_ratio: f64,
    /// Costs rise fast while a chain does not fit and fall slowly while it does, so it mostly fits.
    pub(super) cost_rise: f64,
    pub(super) cost_fall: f64,
    /// As good as forbidden, while the odds still fit a float.
    pub(super) most_wrong_cost: f64,
    pub(super) most_broken_cost: f64,
    /// What a source costs that must have an effect through gates and has none: more than data can pay.
    pub(super) idle_source: f64,
    /// Sweeps with rising costs, after which the solver mends what is left sooner than more would.
    pub(super) patience: usize,
    /// Before each round, one sweep for so many of the round's sets the costs and the paces, which then
    /// stand. Twice as many follow the solver, whose rules are shorter than the prior has them.
    pub(super) sweeps_per_tuning: usize,
    /// A chain that has not fitted for so many sweeps goes back to its last fit, as it may find no other.
    pub(super) longest_excursion: usize,
    /// A greedy move must raise the log likelihood by this much. One that the prior alone could justify
    /// would favour its family, since no move leads back.
    pub(super) least_greedy_gain: f64,

    // Moves.
    /// A rule that has not changed in so many visits gets ever fewer. It keeps a fraction, since a change
    /// elsewhere may unsettle it.
    pub(super) idle_visits: f64,
    pub(super) least_attention: f64,
    /// Changes proposed to a tree in one visit, for each rule input and within these bounds. A visit
    /// costs far more to prepare than a proposal to score.
    pub(super) proposals_per_input: usize,
    pub(super) proposals: (usize, usize),
    /// Gibbs draws among the rules over three inputs, in one visit. Each is as expensive as twenty proposals.
    pub(super) small_draws: usize,
    /// The chances that a grafted leaf takes none of a gate's children as partners, or one. Most
    /// published rules are flat.
    pub(super) graft_alone: f64,
    pub(super) graft_paired: f64,
    /// The chance that a new term is a single literal. The others vary an old term, and so change less.
    pub(super) single_literal_term: f64,
    /// A vote whose log likelihood is this far from a tree's is not tried, and neither is the way back.
    pub(super) hopeless_swap: f64,
    /// Few trees are near a vote, so one visit makes many cheap attempts.
    pub(super) swap_attempts: usize,
    /// The spread of the log of the factor by which constant rules are commoner than chance has them:
    /// wide, since database graphs have many and curated ones none.
    pub(super) constant_spread: f64,
    /// A catalogue keeps so many rules that are not among the draws.
    pub(super) most_undrawn_rules: usize,

    // Adaptation between batches. These were chosen on the five reference models.
    /// After the first round, this fraction of all steps so far counts as warm-up.
    pub(super) discarded_fraction: f64,
    /// The walks of a node in a sweep: the fewest, as a change elsewhere may unsettle any rule, and the most.
    pub(super) least_rate: f64,
    pub(super) most_rate: f64,
    /// The weight of the last batch in the mean rate at which the kept draws were made.
    pub(super) rate_smoothing: f64,
    /// Listing the stable states costs more than a walk, so several walks use one listing.
    pub(super) walks_per_visit: usize,
    /// Independence proposals in a walk: where scoring is exact, and where each needs a further test.
    pub(super) jumps: usize,
    pub(super) tested_jumps: usize,
    /// Beside those, the local proposals to trees and to normal forms, as fractions of the usual for trees.
    pub(super) walks_beside_jumps: [f64; 2],
    /// And the chance that a walk tries to swap a vote and a tree.
    pub(super) swap_chance: f64,
    /// A drawn rule is proposed in proportion to this power of its draws, so that rare ones get a turn.
    pub(super) count_power: f64,
    /// The weight of the rules that are not among the draws, beside that of those that are.
    pub(super) undrawn_weight: f64,
    /// The chance of proposing a random truth table: the least, and what the square root of the fraction of
    /// unlisted draws adds.
    pub(super) least_table_chance: f64,
    pub(super) further_table_chance: f64,
    /// The fraction of a condition's other listed states that a proposal takes to be stable.
    pub(super) stable_fraction: f32,
    /// Searches for trees, for each walk. Fewer miss an isolated tree more often, and so converge wrongly.
    pub(super) search_rate: f64,
    /// The steps of such a search for each rule input, and its first and last inverse temperature.
    pub(super) search_steps: usize,
    pub(super) first_search_power: f64,
    pub(super) last_search_power: f64,
    /// A rule that a search finds is listed if its log likelihood is within this of the current rule's.
    pub(super) search_tolerance: f64,
    /// The votes that a search scores.
    pub(super) searched_votes: usize,
    /// So many of the slowest nodes get blocks, each with up to so many partners.
    pub(super) most_block_nodes: usize,
    pub(super) most_partners: usize,
    /// The fraction of the variance of a slow node's mode that a partner's rule must explain.
    pub(super) least_explained: f64,
    /// The weight of a partner's whole catalogue beside its draws in one mode.
    pub(super) block_smoothing: f64,
    /// Block proposals for each walk of the slow node: where each lists stable states, and where it
    /// only simulates time series.
    pub(super) block_rate: f64,
    pub(super) series_block_rate: f64,

    // Hidden states.
    /// The changes that one visit should put to the expensive test of paths, or of later states. Stopping at
    /// that number would favour the rules that are easiest to leave, so the proposals are paced from
    /// earlier visits, and only a visit that takes several times as many is cut short.
    pub(super) path_tests: usize,
    pub(super) step_tests: usize,
    pub(super) spare_tests: usize,
    /// A change that spreads to more values would hardly be accepted, and is not followed.
    pub(super) most_followed: usize,
    /// Rules evaluated while one node's broken steps are mended. Each repair looks at all the steps, so
    /// without an end a sweep over very long series would take quadratic time.
    pub(super) most_mending_work: u64,
    /// Time series are simulated whole for each proposal if their longest has no more values than this.
    pub(super) most_simulated_values: usize,
    /// The fraction of visits that do so. The others can also break a rule, or move a stable first state.
    pub(super) simulated_fraction: f64,
    /// The windows in which stable states are listed, in turn: the whole network if it has no more
    /// nodes than the first, then so many nodes downstream. A larger one mixes better and costs more.
    pub(super) windows: [usize; 4],
    /// Many candidate edges make much feedback, which past a few nodes is too expensive to list whole.
    pub(super) few_nodes: usize,
    pub(super) most_inputs: usize,
    /// What listing 64 conditions may take before a smaller window is the cheaper.
    pub(super) most_branches: usize,
    /// Eight words fill one AVX-512 register. Results depend on this, so it is the same on every processor.
    pub(super) branches_at_once: usize,
    /// The visits for which a window that was too much is not tried again, as feedback changes slowly.
    pub(super) window_pause: u8,
    /// A proposal is first judged by whether it keeps a state at least this likely, as a fraction of the
    /// likeliest. At the usual costs, those are the states with the fewest wrong values.
    pub(super) likely_state: f64,
    /// What a value that may not be overruled weighs beside levels that may: more than they add up to.
    pub(super) hard_weight: f32,
    /// Levels are grouped this finely to learn the error rate, which finer groups do not change.
    pub(super) level_bins: f32,

    // Populations.
    /// Sweeps of the warm-up for each of `search.gibbs_sweeps`, and the fraction of them in which the two
    /// dynamics compete. By then the better one leads by far more than chance.
    pub(super) warm_sweeps: usize,
    pub(super) pilot_fraction: f64,
    /// The power of the likelihood when the warm-up begins, low enough to undo a wrong first rule: on the
    /// learnt scale, and on the absolute one, where no level can absorb a wrong rule and so the local optima
    /// are deeper. Then the fraction of the warm-up by which it is 1.
    pub(super) first_inverse_temperature: [f64; 2],
    pub(super) cooling_fraction: f64,
    /// The fraction of the warm-up for which the prior stands still. From empty rules it would learn that
    /// edges are rare, and then none could be afforded.
    pub(super) fixed_prior_fraction: f64,
    /// What a stage of one chain may take, in blocks of conditions, for each of `search.max_work`.
    pub(super) population_work: u64,
    /// Proposals for each parameter of a node's kinetics: scored in the cavity, or each with a run.
    pub(super) kinetics_proposals: usize,
    pub(super) kinetics_runs: usize,
    /// Changes to a rule for each of its inputs, where each takes a run.
    pub(super) runs_per_input: usize,
    /// With no graph a node has hundreds of inputs, each of which should get its turn. Normal forms
    /// cost more to score, and graded data seldom need them.
    pub(super) most_population_proposals: usize,
    pub(super) most_population_forms: usize,
    /// The nodes upstream that a search for a path weighs, nearest first.
    pub(super) most_path_sources: usize,
    pub(super) most_inputs_on_path: usize,
    /// Added to the variance of a source's fractions: one that hardly varies cannot drive a path.
    pub(super) least_signal: f64,

    // Convergence.
    /// Each further round is twice as long, and is made only while all of them stay within this much
    /// work for each of `search.max_work`: about a quarter of a minute for each chain.
    pub(super) further_work: u64,
    pub(super) further_population_work: u64,
    pub(super) most_rounds: u32,
    pub(super) most_population_rounds: u32,
    /// Chains on states go on for this much work even if they agree, since it takes no noticeable time.
    pub(super) least_work: u64,
    /// In a small network they also go on until the number of edges has so many effective draws. It moves
    /// all optional edges together, and can be slow although no single edge shows it.
    pub(super) least_edge_count_draws: f64,
    /// A round on states is checked up to so many times, with at least so many sweeps in between.
    pub(super) most_batches: usize,
    pub(super) least_batch_sweeps: usize,
    /// A problem with fewer rule inputs, for each 64 transitions, gets less of that work: by the square of
    /// its size, down to this fraction. Chains that disagree on so small a problem are stuck, and stay so.
    pub(super) full_budget_size: f64,
    pub(super) least_budget_fraction: f64,
    /// Work is counted in rules evaluated on a word of stable states. These are fitted to processor time
    /// on stable states, steps and paths of 3 to 120 nodes, which they give within a factor of about two:
    /// preparing a visit or a sweep, wiring a rule to test it on later states, and drawing one hidden value. Rules
    /// on steps and paths are evaluated with less around them, so several make one unit.
    pub(super) visit_work: u64,
    pub(super) test_work: u64,
    pub(super) value_work: u64,
    pub(super) path_rules_per_work: u64,
    pub(super) series_rules_per_work: u64,
    /// Networks kept from each chain after the first round, at most: enough for an error of about 0.016.
    pub(super) later_draws: usize,
    pub(super) later_population_draws: usize,

    // The network that is returned.
    /// A rule nearer the mean is taken unless the data are less likely by more than this, as a log.
    pub(super) consensus_tolerance: f64,
    /// One change can open the way for another, but seldom more than twice over.
    pub(super) consensus_candidates: usize,
    pub(super) consensus_passes: usize,
}

pub(super) const TUNING: Tuning = Tuning {
    // How much is sampled.
    chains: 4,
    draws: 64,
    most_rules_kept: 500_000,
    few_inputs: 24,
    most_extra_sweeps: 16,
    work_per_input: 70,
    usual_inputs: 160,
    fewest_sweeps: 0.27,
    stray_likelihood: 20.0,

    // Warming up.
    first_inputs: 3.0,
    first_input_fraction: 0.7,
    nearly_all_known: 0.9,
    settled_fractions: [0.2, 0.4],
    wired_progress: 0.5,
    first_broken: 2.0,
    wrong_cost_ratio: 0.8,
    cost_rise: 1.25,
    cost_fall: 0.95,
    most_wrong_cost: 150.0,
    most_broken_cost: 300.0,
    idle_source: 1e6,
    patience: 12,
    sweeps_per_tuning: 6,
    longest_excursion: 6,
    least_greedy_gain: 3.0,

    // Moves.
    idle_visits: 3.0,
    least_attention: 0.1,
    proposals_per_input: 7,
    proposals: (3, 160),
    small_draws: 2,
    graft_alone: 0.4,
    graft_paired: 0.3,
    single_literal_term: 0.3,
    hopeless_swap: -8.0,
    swap_attempts: 256,
    constant_spread: 2.0,
    most_undrawn_rules: 256,

    // Adaptation between batches.
    discarded_fraction: 0.15,
    least_rate: 0.25,
    most_rate: 16.0,
    rate_smoothing: 0.3,
    walks_per_visit: 4,
    jumps: 12,
    tested_jumps: 3,
    walks_beside_jumps: [0.5, 0.25],
    swap_chance: 0.25,
    count_power: 0.75,
    undrawn_weight: 0.2,
    least_table_chance: 0.02,
    further_table_chance: 0.5,
    stable_fraction: 0.2,
    search_rate: 0.12,
    search_steps: 30,
    first_search_power: 0.1,
    last_search_power: 0.5,
    search_tolerance: 6.0,
    searched_votes: 4,
    most_block_nodes: 6,
    most_partners: 4,
    least_explained: 0.08,
    block_smoothing: 0.1,
    block_rate: 0.5,
    series_block_rate: 6.0,

    // Hidden states.
    path_tests: 3,
    step_tests: 6,
    spare_tests: 4,
    most_followed: 2000,
    most_mending_work: 2_000_000,
    most_simulated_values: 4096,
    simulated_fraction: 0.85,
    windows: [160, 160, 12, 1],
    few_nodes: 64,
    most_inputs: 500,
    most_branches: 120,
    branches_at_once: 8,
    window_pause: 8,
    likely_state: 0.1,
    hard_weight: 25.0,
    level_bins: 64.0,

    // Populations.
    warm_sweeps: 2,
    pilot_fraction: 0.4,
    first_inverse_temperature: [0.3, 0.05],
    cooling_fraction: 0.7,
    fixed_prior_fraction: 0.25,
    population_work: 25_000_000,
    kinetics_proposals: 5,
    kinetics_runs: 2,
    runs_per_input: 3,
    most_population_proposals: 400,
    most_population_forms: 16,
    most_path_sources: 600,
    most_inputs_on_path: 60,
    least_signal: 0.05,

    // Convergence.
    further_work: 20_000_000,
    further_population_work: 40_000_000,
    most_rounds: 10,
    most_population_rounds: 8,
    least_work: 250_000,
    least_edge_count_draws: 100.0,
    most_batches: 4,
    least_batch_sweeps: 15,
    full_budget_size: 96.0,
    least_budget_fraction: 1.0 / 128.0,
    visit_work: 40,
    test_work: 20,
    value_work: 4,
    path_rules_per_work: 3,
    series_rules_per_work: 12,
    later_draws: 400,
    later_population_draws: 256,

    // The network that is returned.
    consensus_tolerance: 6.0,
    consensus_candidates: 6,
    consensus_passes: 3,
};
