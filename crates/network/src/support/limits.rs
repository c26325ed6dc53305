//! Every limit on input, in one place. `docs/limits.md` gives the way out of each.

/// Bytes in a model, graph or table.
pub(crate) const FILE_BYTES: u64 = 128 << 20;
/// Cells in a table. A line counts as ten.
pub(crate) const TABLE_CELLS: usize = 20_000_000;
/// Rows of states in a table. Each takes over 1 KB until the results are written.
pub const TABLE_STATES: usize = 2_000_000;
/// Brackets open at once in a rule.
pub(crate) const NESTING: usize = 50_000;
/// Names, operators and brackets in a rule.
pub(crate) const RULE_TOKENS: usize = 4_000_000;
/// Nodes in a model or graph.
pub const NODES: usize = 50_000;
/// Regulators of a node.
pub const IN_DEGREE: usize = 4096;
/// Regulators of a rule that is held as a truth table. A wider one is a circuit.
pub const TABLE_IN_DEGREE: usize = 16;
/// Names in a wide rule, once it is written with AND, OR and NOT alone.
pub(crate) const WRITTEN_NAMES: usize = 500_000;
/// Synchronous steps from one state to the next.
pub const STEPS: usize = 1000;
/// Nodes times states in one problem, with the states between steps.
pub const HIDDEN_VALUES: usize = 20_000_000;
/// Stable states that a search can be asked for, and signatures in a problem.
pub const STABLE_STATES: usize = 4096;
/// Bytes of candidate formulas in one problem.
pub const POOL_BYTES: usize = 1 << 30;
/// Nodes of one binary decision diagram.
pub const DIAGRAM_NODES: usize = 2_000_000;
/// Bytes in an experiment file, and in what its aliases expand to.
pub const SETTINGS_BYTES: usize = 4 << 20;
/// Lists and maps open at once in an experiment file.
pub const SETTINGS_NESTING: usize = 32;
/// Trials in one experiment.
pub const TRIALS: usize = 2_000_000;
/// Formulas that a formula-count study may have to list.
pub const COUNTED_FORMULAS: usize = 100_000;
/// Networks in an ensemble.
pub const ENSEMBLE: usize = 10_000;
/// Experiments that are suggested at once, and the clamps of each.
pub const SUGGESTIONS: usize = 1000;

/// Pairs of a regulator and a measured node, where there is no graph: 300 nodes, if all regulate.
pub const CANDIDATE_EDGES: usize = 90_000;
/// The same, where a regression chooses among them first.
pub const REGRESSED_EDGES: usize = 4_000_000;
/// Folds of one data set.
pub const FOLDS: usize = 1000;
/// Sets of clamps, over all networks, that a search for interventions may try.
pub const CONTROL_SETS: usize = 200_000_000;
