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
/// Of the level of a gene that is off, or on.
pub(super) const LEAST_VARIANCE: f32 = 0.003;
/// In the regression, a zero becomes this times the probability that it is a dropout.
pub(super) const IMPUTED_LEVEL: f32 = 0.6;

/// A cell's velocity: its neighbours, the bins before and after it in which they are sought, and the
/// most cells that are searched on either side.
pub(super) const NEIGHBOURS: usize = 10;
pub(super) const WINDOW: usize = 2;
pub(super) const SEARCHED_CELLS: usize = 400;
/// Regulators are moved back by the first multiple of the cell's velocity. The target is moved forward
/// by the second, and by the third of its lineage's, as far as the cells are in step.
pub(super) const LAG: f32 = 0.7;
pub(super) const LEAD: f32 = 0.6;
pub(super) const LINEAGE_LEAD: f32 = 0.4;
/// A target sees its regulators as they are, or as off and on, through a logistic curve with this slope.
pub(super) const STEEPNESS: f32 = 12.0;

/// The shift of a target, in standard deviations, at which a perturbation says nothing of the edge, and
/// how steeply the edge's odds change from there.
pub(super) const USUAL_SHIFT: f32 = 0.3;
pub(super) const RESPONSE_POWER: i32 = 3;

/// What an optional regulator that is not supported costs at least, in log likelihood.
pub(super) const EDGE_PENALTY: f64 = 2.0;
/// The log likelihood ratio of a truth-table row on which very many cells agree, and the cells that
/// give half of it.
pub(super) const ROW_EVIDENCE: f32 = 4.0;
pub(super) const HALF_EVIDENCE_CELLS: f32 = 10.0;
pub(super) const MOST_ROWS: usize = 512;
