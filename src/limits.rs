//! Every limit on input, in one place. `docs/limits.md` gives the way out of each.

/// Bytes in a model, graph or table.
pub(crate) const FILE_BYTES: u64 = 128 << 20;
/// Brackets open at once in a rule.
pub(crate) const NESTING: usize = 50_000;
/// Names, operators and brackets in a rule.
pub(crate) const RULE_TOKENS: usize = 4_000_000;
/// Nodes in a model or graph.
pub(crate) const NODES: usize = 50_000;
/// Regulators of a rule that is read, inspected, compared or converted.
pub(crate) const READ_IN_DEGREE: usize = 24;
/// Truth-table rows in one model, over all its rules.
pub(crate) const MODEL_ROWS: u64 = 1 << 31;
/// Regulators of a node whose rule is inferred.
pub(crate) const INFERRED_IN_DEGREE: usize = 16;
/// Stable states that a search can be asked for, and signatures in a problem.
pub(crate) const STABLE_STATES: usize = 4096;
/// Bytes of candidate formulas in one problem.
pub(crate) const POOL_BYTES: usize = 1 << 30;
/// Nodes of one binary decision diagram.
pub(crate) const DIAGRAM_NODES: usize = 2_000_000;
/// Bytes in an experiment file, and in what its aliases expand to.
pub(crate) const SETTINGS_BYTES: usize = 4 << 20;
/// Lists and maps open at once in an experiment file.
pub(crate) const SETTINGS_NESTING: usize = 32;
/// Trials in one experiment.
pub(crate) const TRIALS: usize = 2_000_000;
/// Formulas that a formula-count study may have to list.
pub(crate) const COUNTED_FORMULAS: usize = 100_000;
/// Networks in an ensemble.
pub(crate) const ENSEMBLE: usize = 10_000;
