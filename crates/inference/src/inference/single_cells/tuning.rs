//! Every tunable of the analysis of single cells. They were chosen on cells that were simulated from
//! published models, which `docs/cells.md` lists. A level runs from 0, not expressed, to 1.

pub(super) struct Tuning {
    /// The quantile of a gene's non-zero values that counts as the level 1.
    pub(super) high_quantile: f32,
    /// A knock-down shows in a gene's own expression if it leaves less than this fraction.
    pub(super) visible_knock_down: f32,

    /// The mixture of cell states: the cells that each component needs, and the steps of EM.
    pub(super) cells_for_component: usize,
    pub(super) mixture_steps: usize,
    /// How many standard errors a component's fractions are pushed towards 0 or 1. Without that,
    /// dropout could not be told from a gene that is on in only some of a component's cells.
    pub(super) sharpening: f32,
    /// How many cells' worth a gene's dropout rate is drawn towards that of all genes.
    pub(super) shared_dropout: f32,
    /// In the regression, a zero becomes this times the probability that it is a dropout.
    pub(super) imputed_level: f32,

    /// A cell's velocity: its neighbours, the bins before and after it in which they are sought, and the
    /// most cells that are searched on either side.
    pub(super) neighbours: usize,
    pub(super) window: usize,
    pub(super) searched_cells: usize,
    /// Regulators are moved back by these multiples of the cell's velocity and of its lineage's, and the
    /// target forward by the last.
    pub(super) lag: f32,
    pub(super) lineage_lag: f32,
    pub(super) lead: f32,
    /// The first cells of a series count e to this power times as much as the last, which have settled.
    pub(super) early_weight: f32,

    /// The regression: the most members, of which one in `omitted_one_in` lacks each optional edge, and
    /// what all may cost for each unit of `search.max_work`.
    pub(super) most_members: usize,
    pub(super) omitted_one_in: usize,
    pub(super) member_work: u64,
    /// The fewest steps of Adam, the passes over the cells that it makes if those take more, and its
    /// step size, which falls over the last fraction of the steps.
    pub(super) steps: usize,
    pub(super) epochs: f32,
    pub(super) step_size: f32,
    pub(super) cooling: f32,
    /// The prior: the sum of a node's chances at its centre, and its precision for each cell.
    pub(super) total_strength: f32,
    pub(super) precision: f32,
    pub(super) least_variance: f32,

    /// Cells share errors, so that however many there are, they count for fewer than this.
    pub(super) most_independent_cells: f64,
    /// The fraction of its score that an edge keeps whose genes vary independently.
    pub(super) independent_score: f64,
    /// Where a source was perturbed, its score is multiplied by (a + shift) / 2a, for the shift of the
    /// target in standard deviations.
    pub(super) usual_shift: f64,

    /// The optional regulators of a node among which Boolean rules are sought, and the least fraction of
    /// the best score that each must have.
    pub(super) candidates: usize,
    pub(super) candidate_score: f64,
    /// What any other optional regulator costs at least, in log likelihood.
    pub(super) edge_penalty: f64,
    /// The log likelihood ratio of a truth-table row on which very many cells agree, and the cells that
    /// give half of it.
    pub(super) row_evidence: f32,
    pub(super) half_evidence_cells: f32,
    pub(super) most_rows: usize,
}

pub(super) const TUNING: Tuning = Tuning {
    high_quantile: 0.95,
    visible_knock_down: 0.8,
    cells_for_component: 30,
    mixture_steps: 25,
    sharpening: 0.15,
    shared_dropout: 20.0,
    imputed_level: 0.6,
    neighbours: 10,
    window: 2,
    searched_cells: 400,
    lag: 0.7,
    lineage_lag: 0.2,
    lead: 0.3,
    early_weight: 1.0,
    most_members: 48,
    omitted_one_in: 4,
    member_work: 150_000_000,
    steps: 80,
    epochs: 1.5,
    step_size: 0.2,
    cooling: 0.4,
    total_strength: 0.7,
    precision: 0.001,
    least_variance: 0.003,
    most_independent_cells: 5000.0,
    independent_score: 0.03,
    usual_shift: 0.3,
    candidates: 5,
    candidate_score: 0.25,
    edge_penalty: 2.0,
    row_evidence: 4.0,
    half_evidence_cells: 10.0,
    most_rows: 512,
};
