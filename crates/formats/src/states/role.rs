//! What a column of a table can be for.

use serde::Deserialize;

use crate::table::titles::Title;

/// Every column has exactly one. `table.roles` takes them by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
#[serde(rename_all = "snake_case")]
pub enum Role {
    /// The name of a row's state. Rows with one name are one state.
    State,
    /// A name that only shows in the outputs.
    Label,
    Clamp,
    /// Labels that name perturbed genes, as `clamp.from` asks.
    #[serde(skip)]
    Perturbation,
    /// Labels that name the nodes that were stimulated, or inhibited.
    Stimulus,
    Inhibitor,
    /// A drug or a dose. Rows that differ in it are never merged.
    Treatment,
    /// Anything else that tells conditions apart, such as a cell line.
    Condition,
    /// What `cells.by` and `cells.time` pool cells by.
    #[serde(skip)]
    Group,
    Series,
    Time,
    /// That of the dose or the time in its row.
    Unit,
    After,
    How,
    Stable,
    Fold,
    /// What `suggest` says of an experiment.
    #[serde(skip)]
    Gain,
    /// The values of one node.
    Node,
    /// Where a row speaks of one node: its name, and then one sample's values or the row's value.
    Names,
    Sample,
    Value,
    /// Of differential expression: the contrast that a row belongs to, and its results.
    Contrast,
    FoldChange,
    Significance,
    StandardError,
    /// The values of a gene that is no node. They count only in a cell's total.
    #[serde(skip)]
    #[strum(serialize = "not in the graph")]
    NotInGraph,
    /// The rest are left out: facts about samples or genes, what the user leaves out, and what
    /// was not understood.
    Metadata,
    Ignored,
    #[serde(skip)]
    #[strum(serialize = "not understood")]
    Unknown,
}

/// The roles that a title alone gives, in a table with a row for each state.
const DESIGN: [(Title, Role); 9] = [
    (Title::Fold, Role::Fold),
    (Title::State, Role::State),
    (Title::After, Role::After),
    (Title::How, Role::How),
    (Title::Stable, Role::Stable),
    (Title::Clamp, Role::Clamp),
    (Title::Series, Role::Series),
    (Title::Time, Role::Time),
    (Title::Gain, Role::Gain),
];

impl Role {
    pub(super) fn of_design(title: &str) -> Option<Self> {
        DESIGN.into_iter().find(|(known, _)| known.heads(title)).map(|(_, role)| role)
    }

    /// Whether it says more of a state than its name.
    pub(super) fn is_design(self) -> bool {
        matches!(self, Self::Perturbation | Self::Stimulus | Self::Inhibitor)
            || self != Self::State && DESIGN.iter().any(|&(_, role)| role == self)
    }

    /// Whether a table can have only one such column.
    pub(super) fn is_single(self) -> bool {
        matches!(self, Self::Names | Self::Value)
            || self != Self::Clamp && DESIGN.iter().any(|&(_, role)| role == self)
    }

    pub(super) fn tells_conditions_apart(self) -> bool {
        matches!(self, Self::Treatment | Self::Condition)
    }

    pub(super) fn is_left_out(self) -> bool {
        self >= Self::NotInGraph
    }

    pub(crate) fn name(self) -> &'static str {
        self.into()
    }
}
