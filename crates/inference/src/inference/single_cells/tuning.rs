//! Every tunable of the analysis of single cells. They were chosen on cells that were simulated from
//! published models, which `docs/cells.md` lists. A level runs from 0, not expressed, to 1.

/// The quantile of a gene's non-zero values that counts as the level 1.
pub(super) const HIGH_QUANTILE: f32 = 0.95;
/// A knock-down shows in a gene's own expression if it leaves less than this fraction.
pub(super) const VISIBLE_KNOCK_DOWN: f32 = 0.8;

/// The mixture of cell states: the cells that each component needs, and the steps of EM.
pub(super) const CELLS_FOR_COMPONENT: usize = 30;
pub(super) const MIXTURE_STEPS: usize = 25;
/// How many standard errors a component's fractions are pushed towards 0 or 1. Without that,
/// dropout could not be told from a gene that is on in only some of a component's cells.
pub(super) const SHARPENING: f32 = 0.15;
/// How many cells' worth a gene's dropout rate is drawn towards that of all genes.
pub(super) const SHARED_DROPOUT: f32 = 20.0;
/// In the regression, a zero becomes this times the probability that it is a dropout.
pub(super) const IMPUTED_LEVEL: f32 = 0.6;

/// A cell's velocity: its neighbours, the bins before and after it in which they are sought, and the
/// most cells that are searched on either side.
pub(super) const NEIGHBOURS: usize = 10;
pub(super) const WINDOW: usize = 2;
pub(super) const SEARCHED_CELLS: usize = 400;
/// Regulators are moved back by these multiples of the cell's velocity and of its lineage's, and the
/// target forward by the last.
pub(super) const LAG: f32 = 0.7;
pub(super) const LINEAGE_LAG: f32 = 0.2;
pub(super) const LEAD: f32 = 0.3;
/// The first cells of a series count e to this power times as much as the last, which have settled.
pub(super) const EARLY_WEIGHT: f32 = 1.0;

/// The regression: the most members, of which one in `omitted_one_in` lacks each optional edge, and
/// what all may cost for each unit of `search.max_work`.
pub(super) const MOST_MEMBERS: usize = 48;
pub(super) const OMITTED_ONE_IN: usize = 4;
pub(super) const MEMBER_WORK: u64 = 150_000_000;
/// The fewest steps of Adam, the passes over the cells that it makes if those take more, and its
/// step size, which falls over the last fraction of the steps.
pub(super) const STEPS: usize = 80;
pub(super) const EPOCHS: f32 = 1.5;
pub(super) const STEP_SIZE: f32 = 0.2;
pub(super) const COOLING: f32 = 0.4;
/// The prior: the sum of a node's chances at its centre, and its precision for each cell.
pub(super) const TOTAL_STRENGTH: f32 = 0.7;
pub(super) const PRECISION: f32 = 0.001;
pub(super) const LEAST_VARIANCE: f32 = 0.003;

/// Cells share errors, so that however many there are, they count for fewer than this.
pub(super) const MOST_INDEPENDENT_CELLS: f64 = 5000.0;
/// The fraction of its score that an edge keeps whose genes vary independently.
pub(super) const INDEPENDENT_SCORE: f64 = 0.03;
/// Where a source was perturbed, its score is multiplied by (a + shift) / 2a, for the shift of the
/// target in standard deviations.
pub(super) const USUAL_SHIFT: f64 = 0.3;

/// The optional regulators of a node among which Boolean rules are sought, and the least fraction of
/// the best score that each must have.
pub(super) const CANDIDATES: usize = 5;
pub(super) const CANDIDATE_SCORE: f64 = 0.25;
/// What any other optional regulator costs at least, in log likelihood.
pub(super) const EDGE_PENALTY: f64 = 2.0;
/// The log likelihood ratio of a truth-table row on which very many cells agree, and the cells that
/// give half of it.
pub(super) const ROW_EVIDENCE: f32 = 4.0;
pub(super) const HALF_EVIDENCE_CELLS: f32 = 10.0;
pub(super) const MOST_ROWS: usize = 512;
