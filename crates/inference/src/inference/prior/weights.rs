//! The prior's weights, all on a log or logit scale, and their text form.

/// The output of `runner fit-prior` that is built in, fitted as `docs/method.md` describes.
pub const SHIPPED: &str = include_str!("weights.csv");
/// After the weights, a file has a row for each model that they were fitted on. Its name is this and
/// the model's fingerprint, and its value the number of rules that the model gave.
pub const MODEL_ROW: &str = "model.";

/// Styles of read-once tree.
pub(crate) const STYLES: usize = 2;
/// The styles, then compact, vote and uniform.
pub(crate) const FAMILIES: usize = STYLES + 3;

/// What a tree's log weight is linear in. Leaves under inner gates of the other kind weigh nothing.
pub(super) const TREE_FEATURES: [&str; 9] = [
    "gate",
    "gate_times_log_arity",
    "root_is_and",
    "activator_under_root_and",
    "inhibitor_under_root_and",
    "activator_under_root_or",
    "inhibitor_under_root_or",
    "inhibitor_under_inner_and",
    "activator_under_inner_or",
];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Weights {
    /// The Dirichlet pseudo-count of each family.
    pub(super) families: [f64; FAMILIES],
    pub(super) trees: [[f64; TREE_FEATURES.len()]; STYLES],
    /// A compact rule is a DNF, not a CNF.
    pub(super) disjunctive: f64,
    /// It has one more term.
    pub(super) further_term: f64,
    /// A regulator stands in one more of its terms.
    pub(super) further_mention: f64,
    /// A regulator stands in all terms: an activator in a DNF or an inhibitor in a CNF, then the
    /// reverse.
    pub(super) in_every_term: [f64; 2],
    /// An edge of unknown sign activates.
    pub(super) activation: f64,
}

impl Weights {
    /// Every monotone rule is as likely, and so is either sign.
    pub fn uniform() -> Self {
        let mut families = [Self::NEGLIGIBLE; FAMILIES];
        families[FAMILIES - 1] = 0.0;
        Self { families, ..Self::default() }
    }

    pub(super) fn values_mut(&mut self) -> Vec<&mut f64> {
        let [first, second] = &mut self.in_every_term;
        let single = [
            &mut self.disjunctive,
            &mut self.further_term,
            &mut self.further_mention,
            first,
            second,
            &mut self.activation,
        ];
        self.families.iter_mut().chain(self.trees.as_flattened_mut()).chain(single).collect()
    }

    /// In the order of [`Self::values_mut`].
    fn names() -> Vec<String> {
        let styles = || (1..=STYLES).map(|style| format!("tree{style}"));
        let families = styles().chain(["compact", "vote", "uniform"].map(String::from));
        let trees =
            styles().flat_map(|style| TREE_FEATURES.map(|feature| format!("{style}.{feature}")));
        let compact = [
            "disjunctive",
            "further_term",
            "further_mention",
            "enabler_in_every_term",
            "veto_in_every_term",
        ];
        let proportions = families.map(|family| format!("{family}.share"));
        proportions
            .chain(trees)
            .chain(compact.map(|name| format!("compact.{name}")))
            .chain(["edge.activation".to_owned()])
            .collect()
    }

    pub fn to_csv(&self) -> String {
        let mut copy = self.clone();
        let rows = Self::names().into_iter().zip(copy.values_mut());
        rows.fold("weight,value\n".to_owned(), |text, (name, value)| {
            text + &format!("{name},{value:.3}\n")
        })
    }

    /// From each weight's line, name and value. The error is a line and what is wrong there.
    pub fn of_rows(mut rows: Vec<(usize, String, Option<f64>)>) -> Result<Self, (usize, String)> {
        rows.retain(|(_, name, _)| !name.starts_with(MODEL_ROW));
        let mut weights = Self::default();
        for (name, weight) in Self::names().into_iter().zip(weights.values_mut()) {
            let at = rows.iter().position(|(_, found, _)| *found == name);
            let (line, _, value) =
                rows.remove(at.ok_or_else(|| (1, format!("`{name}` is missing")))?);
            let value = value.filter(|value| value.abs() <= Self::BOUND);
            *weight =
                value.ok_or_else(|| (line, format!("`{name}` is not a number from -10 to 10")))?;
        }
        match rows.first() {
            Some((line, ..)) => Err((*line, "this is no further weight".to_owned())),
            None => Ok(weights),
        }
    }

    /// A log pseudo-count that no evidence on a rule of a few regulators can outweigh.
    const NEGLIGIBLE: f64 = -300.0;

    /// No fitted weight is larger in size, so no probability is zero.
    pub(super) const BOUND: f64 = 10.0;
}
