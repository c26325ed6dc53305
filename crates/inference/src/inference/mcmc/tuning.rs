//! Every number that tunes the chains, with its reason. Those of the model itself are in `prior`
//! and in each likelihood.

// How much is sampled.
/// The fewest on which a split R-hat can be trusted.
pub(super) const CHAINS: usize = 4;
/// Networks kept from each chain, and fewer where all would have more rules than the next: past
/// that, storing and predicting from them takes longer than drawing them.
pub(super) const DRAWS: usize = 64;
pub(super) const MOST_RULES_KEPT: usize = 500_000;
/// A problem with fewer rule inputs gets more sweeps, as they cost next to nothing.
pub(super) const FEW_INPUTS: usize = 24;
pub(super) const MOST_EXTRA_SWEEPS: usize = 16;
/// Rules that a usual sweep evaluates for each rule input and 64 transitions, in a graph of at
/// least so many inputs. More expensive sweeps are fewer, so that time grows as the problem does.
pub(super) const WORK_PER_INPUT: u64 = 70;
pub(super) const USUAL_INPUTS: usize = 160;
/// The fraction of its sweeps that a stage gets however expensive they are, short of `search.max_work`.
pub(super) const FEWEST_SWEEPS: f64 = 0.27;
/// A chain whose log likelihood stays this far below another's holds no weight worth counting.
pub(super) const STRAY_LIKELIHOOD: f64 = 20.0;

// Warming up.
/// The optional inputs that a rule starts with, on average: about what published rules have.
pub(super) const FIRST_INPUTS: f64 = 3.0;
/// And the most of them, as a fraction, so that chains start apart.
pub(super) const FIRST_INPUT_FRACTION: f64 = 0.7;
/// Exact stable states of a small network, with this fraction of their values known, leave a chain
/// little to search. Annealing and the first round then get these fractions of the usual sweeps.
pub(super) const NEARLY_ALL_KNOWN: f64 = 0.9;
pub(super) const SETTLED_FRACTIONS: [f64; 2] = [0.2, 0.4];
/// A chain that starts with its paths in place starts this far into annealing, or they would melt.
pub(super) const WIRED_PROGRESS: f64 = 0.5;
/// What a broken rule costs at first: so little that rules are learnt from their neighbours'
/// measurements, and not held by the states.
pub(super) const FIRST_BROKEN: f64 = 2.0;
/// A wrong value costs at most this fraction of a broken rule, or breaking rules would be the cheaper.
pub(super) const WRONG_COST_RATIO: f64 = 0.8;
/// Costs rise fast while a chain does not fit and fall slowly while it does, so it mostly fits.
pub(super) const COST_RISE: f64 = 1.25;
pub(super) const COST_FALL: f64 = 0.95;
/// As good as forbidden, while the odds still fit a float.
pub(super) const MOST_WRONG_COST: f64 = 150.0;
pub(super) const MOST_BROKEN_COST: f64 = 300.0;
/// What a source costs that must have an effect through gates and has none: more than data can pay.
pub(super) const IDLE_SOURCE: f64 = 1e6;
/// Sweeps with rising costs, after which the solver mends what is left sooner than more would.
pub(super) const PATIENCE: usize = 12;
/// Before each round, one sweep for so many of the round's sets the costs and the paces, which then
/// stand. Twice as many follow the solver, whose rules are shorter than the prior has them.
pub(super) const SWEEPS_PER_TUNING: usize = 6;
/// A chain that has not fitted for so many sweeps goes back to its last fit, as it may find no other.
pub(super) const LONGEST_EXCURSION: usize = 6;

// Moves.
/// A rule that has not changed in so many visits gets ever fewer. It keeps a fraction, since a change
/// elsewhere may unsettle it.
pub(super) const IDLE_VISITS: f64 = 3.0;
pub(super) const LEAST_ATTENTION: f64 = 0.1;
/// Changes proposed to a tree in one visit, for each rule input and within these bounds. A visit
/// costs far more to prepare than a proposal to score.
pub(super) const PROPOSALS_PER_INPUT: usize = 7;
pub(super) const PROPOSALS: (usize, usize) = (3, 160);
/// Gibbs draws among the rules over three inputs, in one visit. Each is as expensive as twenty proposals.
pub(super) const SMALL_DRAWS: usize = 2;
/// The chances that a grafted leaf takes none of a gate's children as partners, or one. Most
/// published rules are flat.
pub(super) const GRAFT_ALONE: f64 = 0.4;
pub(super) const GRAFT_PAIRED: f64 = 0.3;
/// The chance that a new term is a single literal. The others vary an old term, and so change less.
pub(super) const SINGLE_LITERAL_TERM: f64 = 0.3;
/// A vote whose log likelihood is this far from a tree's is not tried, and neither is the way back.
pub(super) const HOPELESS_SWAP: f64 = -8.0;
/// Few trees are near a vote, so one visit makes many cheap attempts.
pub(super) const SWAP_ATTEMPTS: usize = 256;
/// The spread of the log of the factor by which constant rules are commoner than chance has them:
/// wide, since database graphs have many and curated ones none.
pub(super) const CONSTANT_SPREAD: f64 = 2.0;

// Adaptation between batches. These were chosen on the five reference models.
/// After the first round, this fraction of all steps so far counts as warm-up.
pub(super) const DISCARDED_FRACTION: f64 = 0.15;
/// The walks of a node in a sweep: the fewest, as a change elsewhere may unsettle any rule, and the most.
pub(super) const LEAST_RATE: f64 = 0.25;
pub(super) const MOST_RATE: f64 = 16.0;
/// The weight of the last batch in the mean rate at which the kept draws were made.
pub(super) const RATE_SMOOTHING: f64 = 0.3;
/// Independence proposals in a walk: where scoring is exact, and where each needs a further test.
pub(super) const JUMPS: usize = 12;
pub(super) const TESTED_JUMPS: usize = 3;
/// Beside those, the local proposals to trees and to normal forms, as fractions of the usual for trees.
pub(super) const WALKS_BESIDE_JUMPS: [f64; 2] = [0.5, 0.25];
/// And the chance that a walk tries to swap a vote and a tree.
pub(super) const SWAP_CHANCE: f64 = 0.25;
/// A drawn rule is proposed in proportion to this power of its draws, so that rare ones get a turn.
pub(super) const COUNT_POWER: f64 = 0.75;
/// The chance of proposing a random truth table: the least, and what the square root of the fraction of
/// unlisted draws adds.
pub(super) const LEAST_TABLE_CHANCE: f64 = 0.02;
pub(super) const FURTHER_TABLE_CHANCE: f64 = 0.5;
/// The fraction of a condition's other listed states that a proposal takes to be stable.
pub(super) const STABLE_FRACTION: f32 = 0.2;
/// So many of the slowest nodes get blocks, each with up to so many partners.
pub(super) const MOST_BLOCK_NODES: usize = 6;
pub(super) const MOST_PARTNERS: usize = 4;
/// The fraction of the variance of a slow node's mode that a partner's rule must explain.
pub(super) const LEAST_EXPLAINED: f64 = 0.08;
/// The weight of a partner's whole catalogue beside its draws in one mode.
pub(super) const BLOCK_SMOOTHING: f64 = 0.1;
/// Block proposals for each walk of the slow node: where each lists stable states, and where it
/// only simulates time series.
pub(super) const BLOCK_RATE: f64 = 0.5;
pub(super) const SERIES_BLOCK_RATE: f64 = 6.0;

// Hidden states.
/// The changes that one visit should put to the expensive test of paths, or of later states. Stopping at
/// that number would favour the rules that are easiest to leave, so the proposals are paced from
/// earlier visits, and only a visit that takes several times as many is cut short.
pub(super) const PATH_TESTS: usize = 3;
pub(super) const STEP_TESTS: usize = 6;
pub(super) const SPARE_TESTS: usize = 4;
/// A change that spreads to more values would hardly be accepted, and is not followed.
pub(super) const MOST_FOLLOWED: usize = 2000;
/// Rules evaluated while one node's broken steps are mended. Each repair looks at all the steps, so
/// without an end a sweep over very long series would take quadratic time.
pub(super) const MOST_MENDING_WORK: u64 = 2_000_000;
/// Time series are simulated whole for each proposal if their longest has no more values than this.
pub(super) const MOST_SIMULATED_VALUES: usize = 4096;
/// The fraction of visits that do so. The others can also break a rule, or move a stable first state.
pub(super) const SIMULATED_FRACTION: f64 = 0.85;
/// The windows in which stable states are listed, in turn: the whole network if it has no more
/// nodes than the first, then so many nodes downstream. A larger one mixes better and costs more.
pub(super) const WINDOWS: [usize; 4] = [160, 160, 12, 1];
/// Many candidate edges make much feedback, which past a few nodes is too expensive to list whole.
pub(super) const FEW_NODES: usize = 64;
pub(super) const MOST_INPUTS: usize = 500;
/// What listing 64 conditions may take before a smaller window is the cheaper.
pub(super) const MOST_BRANCHES: usize = 120;
/// Eight words fill one AVX-512 register. Results depend on this, so it is the same on every processor.
pub(super) const BRANCHES_AT_ONCE: usize = 8;
/// The visits for which a window that was too much is not tried again, as feedback changes slowly.
pub(super) const WINDOW_PAUSE: u8 = 8;
/// A proposal is first judged by whether it keeps a state at least this likely, as a fraction of the
/// likeliest. At the usual costs, those are the states with the fewest wrong values.
pub(super) const LIKELY_STATE: f64 = 0.1;
/// What a value that may not be overruled weighs beside levels that may: more than they add up to.
pub(super) const HARD_WEIGHT: f32 = 25.0;
/// Levels are grouped this finely to learn the error rate, which finer groups do not change.
pub(super) const LEVEL_BINS: f32 = 64.0;

// Populations.
/// Sweeps of the warm-up for each of `search.gibbs_sweeps`, and the fraction of them in which the two
/// dynamics compete. By then the better one leads by far more than chance.
pub(super) const WARM_SWEEPS: usize = 2;
pub(super) const PILOT_FRACTION: f64 = 0.4;
/// The power of the likelihood when the warm-up begins, low enough to undo a wrong first rule: on the
/// learnt scale, and on the absolute one, where no level can absorb a wrong rule and so the local optima
/// are deeper. Then the fraction of the warm-up by which it is 1.
pub(super) const FIRST_INVERSE_TEMPERATURE: [f64; 2] = [0.3, 0.05];
pub(super) const COOLING_FRACTION: f64 = 0.7;
/// The fraction of the warm-up for which the prior stands still. From empty rules it would learn that
/// edges are rare, and then none could be afforded.
pub(super) const FIXED_PRIOR_FRACTION: f64 = 0.25;
/// What a stage of one chain may take, in blocks of conditions, for each of `search.max_work`.
pub(super) const POPULATION_WORK: u64 = 25_000_000;
/// Proposals for each parameter of a node's kinetics: scored in the cavity, or each with a run.
pub(super) const KINETICS_PROPOSALS: usize = 5;
pub(super) const KINETICS_RUNS: usize = 2;
/// Changes to a rule for each of its inputs, where each takes a run.
pub(super) const RUNS_PER_INPUT: usize = 3;
/// With no graph a node has hundreds of inputs, each of which should get its turn. Normal forms
/// cost more to score, and graded data seldom need them.
pub(super) const MOST_POPULATION_PROPOSALS: usize = 400;
pub(super) const MOST_POPULATION_FORMS: usize = 16;

// Convergence.
/// Each further round is twice as long, and is made only while all of them stay within this much
/// work for each of `search.max_work`: about a quarter of a minute for each chain.
pub(super) const FURTHER_WORK: u64 = 20_000_000;
pub(super) const FURTHER_POPULATION_WORK: u64 = 40_000_000;
pub(super) const MOST_ROUNDS: u32 = 10;
pub(super) const MOST_POPULATION_ROUNDS: u32 = 8;
/// Chains on states go on for this much work even if they agree, since it takes no noticeable time.
pub(super) const LEAST_WORK: u64 = 250_000;
/// In a small network they also go on until the number of edges has so many effective draws. It moves
/// all optional edges together, and can be slow although no single edge shows it.
pub(super) const LEAST_EDGE_COUNT_DRAWS: f64 = 100.0;
/// A round on states is checked up to so many times, with at least so many sweeps in between.
pub(super) const MOST_BATCHES: usize = 4;
pub(super) const LEAST_BATCH_SWEEPS: usize = 15;
/// A problem with fewer rule inputs, for each 64 transitions, gets less of that work: by the square of
/// its size, down to this fraction. Chains that disagree on so small a problem are stuck, and stay so.
pub(super) const FULL_BUDGET_SIZE: f64 = 96.0;
pub(super) const LEAST_BUDGET_FRACTION: f64 = 1.0 / 128.0;
/// Work is counted in rules evaluated on a word of stable states. These are fitted to processor time
/// on stable states, steps and paths of 3 to 120 nodes, which they give within a factor of about two:
/// preparing a visit or a sweep, wiring a rule to test it on later states, and drawing one hidden value. Rules
/// on steps and paths are evaluated with less around them, so several make one unit.
pub(super) const VISIT_WORK: u64 = 40;
pub(super) const TEST_WORK: u64 = 20;
pub(super) const VALUE_WORK: u64 = 4;
pub(super) const PATH_RULES_PER_WORK: u64 = 3;
pub(super) const SERIES_RULES_PER_WORK: u64 = 12;
/// Networks kept from each chain after the first round, at most: enough for an error of about 0.016.
pub(super) const LATER_DRAWS: usize = 400;
pub(super) const LATER_POPULATION_DRAWS: usize = 256;

// The network that is returned.
/// A rule nearer the mean is taken unless the data are less likely by more than this, as a log.
pub(super) const CONSENSUS_TOLERANCE: f64 = 6.0;
/// One change can open the way for another, but seldom more than twice over.
pub(super) const CONSENSUS_CANDIDATES: usize = 6;
pub(super) const CONSENSUS_PASSES: usize = 3;
