//! The role that a column's title and cells suggest, in each shape of table.

use std::collections::BTreeSet;

use super::context::Context;
use super::numbers::{any_level, is_binary};
use super::role::Role;
use super::{labels, targets, units};
use crate::names::Match;
use crate::table::titles::{Title, plain};
use crate::table::{Record, words};

/// One column of a table.
pub(super) struct Column<'a> {
    pub(super) context: &'a Context<'a>,
    pub(super) header: &'a Record,
    pub(super) rows: &'a [&'a Record],
    pub(super) at: usize,
    pub(super) traits: &'a Traits,
}

/// What a header as a whole says, which is looked up once for all its columns.
pub(super) struct Traits {
    /// Whether the user says which clamps each row has.
    has_clamps: bool,
    /// Whether the user says which rows belong together.
    has_state: bool,
    has_series: bool,
    run: Option<usize>,
    has_time: bool,
    has_dose: bool,
    has_locus: bool,
    has_statistics: bool,
}

impl Traits {
    pub(super) fn of(context: &Context, header: &Record) -> Self {
        let has = |title: Title| header.column(title).is_some();
        let is_given = |role: Role| context.options.roles.iter().any(|given| given.0 == role);
        Self {
            has_clamps: has(Title::Clamp)
                || is_given(Role::Clamp)
                || context.options.clamp_from.is_some(),
            has_state: has(Title::State) || is_given(Role::State),
            has_series: has(Title::Series) || is_given(Role::Series),
            run: header.column(Title::Run),
            has_time: has(Title::Time) || is_given(Role::Time),
            has_dose: header.cells().any(|title| {
                Title::DoseWord.is_word_of(title) || targets::find(context.options, title).is_some()
            }),
            has_locus: has(Title::Locus),
            has_statistics: header.cells().any(|title| {
                Title::Significance.heads(title) || Title::FoldChange.within(title).is_some()
            }),
        }
    }
}

/// Whether a title is that of a result of a test, and so of no sample.
pub(super) fn is_statistic(title: &str) -> bool {
    [Title::FoldChange, Title::Ratio, Title::Significance, Title::StandardError]
        .iter()
        .any(|kind| kind.within(title).is_some())
        || Title::Statistic.heads(title)
        || Title::StatisticWord.is_word_of(title)
}

fn is_metadata(title: &str) -> bool {
    Title::Metadata.heads(title)
        || Title::MetadataWord.is_word_of(title)
        || plain(title).contains("pseudotime")
        // As Slingshot numbers them.
        || plain(title).trim_end_matches(|c: char| c.is_ascii_digit()) == "lineage"
        // As pandas calls a column that had no title.
        || title.starts_with("Unnamed: ")
}

impl Column<'_> {
    pub(super) fn title(&self) -> &str {
        words::unguarded(self.header.cell(self.at))
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &str> {
        self.rows.iter().map(|row| row.cell(self.at))
    }

    pub(super) fn has_values(&self) -> bool {
        self.cells().any(|cell| any_level(cell).flatten().is_some())
    }

    fn has_text(&self) -> bool {
        self.cells().any(|cell| any_level(cell).is_none())
    }

    /// A few cells of text among numbers are typing errors, which the reader of levels names.
    pub(super) fn is_numeric(&self) -> bool {
        let mut balance = 0;
        for cell in self.cells() {
            match any_level(cell) {
                Some(Some(_)) => balance += 1,
                None => balance -= 1,
                Some(None) => {}
            }
            if balance > 16 {
                return true;
            }
        }
        balance >= 0 && self.has_values()
    }

    pub(super) fn distinct(&self) -> usize {
        self.cells().collect::<BTreeSet<_>>().len()
    }

    /// Whether it has several values, and some more than once.
    fn is_factor(&self) -> bool {
        (2..self.rows.len()).contains(&self.distinct())
    }

    /// Whether all that it holds is clamps such as `A=1 B=0`.
    fn holds_clamps(&self) -> bool {
        let is_clamp = |word: &str| match word.rsplit_once('=') {
            Some(_) if self.context.has_graph() => {
                labels::explicit(self.context.index, word).is_some()
            }
            Some((_, value)) => ["0", "1"].contains(&value),
            None => false,
        };
        let filled = self.cells().filter(|cell| !words::is_missing(cell));
        let parts = filled.flat_map(|cell| cell.split([' ', ',', ';']));
        let mut parts = parts.filter(|word| !word.is_empty()).peekable();
        parts.peek().is_some() && parts.all(is_clamp)
    }

    /// The position of a cell that does not name the nodes that were stimulated or inhibited.
    pub(super) fn untreated_cell(&self, role: Role) -> Option<usize> {
        let nodes = |cell| labels::treated(self.context.index, cell, role == Role::Inhibitor);
        self.cells().position(|cell| nodes(cell).is_none())
    }

    /// What it says of each row's condition, if its title or its cells tell.
    fn condition(&self) -> Option<Role> {
        let (title, has_clamps) = (self.title(), self.traits.has_clamps);
        if !has_clamps && self.holds_clamps() {
            return Some(Role::Clamp);
        }
        let is_unit = |cell: &str| match words::seconds_in(cell) {
            Some(_) => self.traits.has_time,
            None => self.traits.has_dose && units::is_unit(cell),
        };
        if Title::UnitWord.is_word_of(title) && self.cells().any(is_unit) {
            return Some(Role::Unit);
        }
        let kinds =
            [(Title::StimulusWord, Role::Stimulus), (Title::InhibitorWord, Role::Inhibitor)];
        for (word, role) in kinds {
            if !has_clamps
                && word.is_word_of(title)
                && self.has_text()
                && self.untreated_cell(role).is_none()
            {
                return Some(role);
            }
        }
        if is_metadata(title) && !Title::Sample.heads(title) {
            return Some(Role::Metadata);
        }
        // With no graph, a column of 0 and 1 serves as an input node.
        if !self.context.has_graph() && self.has_values() && self.cells().all(is_binary) {
            return None;
        }
        if Title::TreatmentWord.is_word_of(title) {
            return Some(Role::Treatment);
        }
        Title::ConditionWord.is_word_of(title).then_some(Role::Condition)
    }

    /// Whether it tells the runs of a time course apart, where nothing else does.
    fn names_series(&self) -> bool {
        self.traits.has_time
            && !self.traits.has_series
            && self.traits.run == Some(self.at)
            && self.is_factor()
    }

    fn gene(&self) -> Role {
        if self.context.has_graph() { Role::NotInGraph } else { Role::Node }
    }

    fn is_empty(&self) -> bool {
        self.cells().all(words::is_missing)
    }

    /// In a table with a row for each state and a column for each node.
    pub(super) fn in_wide(&self) -> Role {
        let (context, title) = (self.context, self.title());
        let design = Role::of_design(title);
        if let (Some(role), true) = (design, context.has_design) {
            // A node may be called as a column of the design is. Then its cells tell which is meant.
            let is_node = matches!(context.index.find(title), Match::Exact(_));
            let stands_again = self.header.cells().skip(self.at + 1).any(|other| other == title);
            if !is_node || self.has_text() || stands_again {
                return role;
            }
        }
        if context.is_node(title) {
            return Role::Node;
        }
        if let Some(role) = design {
            return if role == Role::State { role } else { Role::Unknown };
        }
        if context.has_design && self.names_series() {
            return Role::Series;
        }
        if title.is_empty() && self.at == 0 || Title::Sample.heads(title) {
            return Role::Label;
        }
        match self.condition() {
            Some(role) if context.has_design || role == Role::Metadata => return role,
            Some(_) => return if self.at == 0 { Role::Label } else { Role::Unknown },
            None => {}
        }
        let is_grouped = self.traits.has_state || self.traits.has_series;
        if title.is_empty() && self.is_empty() {
            Role::Ignored
        } else if self.is_numeric() && !title.is_empty() {
            self.gene()
        } else if self.is_empty() {
            Role::NotInGraph
        } else if context.has_design && !is_grouped && self.is_factor() {
            Role::Condition
        } else if self.at == 0 || !is_grouped && self.distinct() == self.rows.len() {
            Role::Label
        } else {
            Role::Unknown
        }
    }

    /// In a sample sheet.
    pub(super) fn in_sheet(&self) -> Role {
        let title = self.title();
        let series = self.names_series().then_some(Role::Series);
        match Role::of_design(title).or(series).or_else(|| self.condition()) {
            Some(role) => role,
            None if Title::Sample.heads(title) => Role::Label,
            None if self.is_empty() => Role::Ignored,
            None if !self.traits.has_series && !self.is_numeric() && self.is_factor() => {
                Role::Condition
            }
            None => Role::Unknown,
        }
    }

    /// In a long table, whose column `names` names the nodes.
    pub(super) fn in_long(&self, names: usize) -> Role {
        let title = self.title();
        // Beside clamps, an `ID` numbers the findings.
        let numbers_rows =
            plain(title) == "id" && self.header.column(Title::Intervention).is_some();
        if Title::Intervention.heads(title) {
            return Role::Clamp;
        }
        if let Some(role) = Role::of_design(title) {
            return role;
        }
        if Title::Sample.heads(title) && !numbers_rows {
            return Role::Label;
        }
        if let Some(role) = self.condition() {
            return role;
        }
        if title.is_empty() || numbers_rows || Title::Annotation.heads(title) || is_statistic(title)
        {
            return Role::Metadata;
        }
        // What is the same wherever a node is named describes that node.
        let pairs: BTreeSet<_> =
            self.rows.iter().map(|row| (row.cell(names), row.cell(self.at))).collect();
        if pairs.len() == (Column { at: names, ..*self }).distinct() {
            Role::Metadata
        } else if !self.traits.has_state && !self.is_numeric() && self.is_factor() {
            Role::Condition
        } else {
            Role::Unknown
        }
    }

    /// In a table with a row for each gene, whose column `names` names them.
    pub(super) fn in_gene_rows(&self, names: usize) -> Role {
        let (title, options) = (self.title(), self.context.options);
        let is_numbered = options.samples.iter().any(|name| name.parse() == Ok(self.at + 1));
        if is_numbered || options.lists_sample(title) && !title.is_empty() {
            return Role::Sample;
        }
        let lower = title.to_lowercase();
        let numbers_rows = ["", "#", "no", "row", "index", "unnamed: 0"].contains(&lower.as_str())
            || lower.ends_with("id");
        // Not `myeloid` or `lipid`.
        let is_identifier = ["_id", " id", ".id", "-id"].iter().any(|end| lower.ends_with(end));
        let is_annotation = self.at < names && numbers_rows
            || is_identifier
            || Title::Annotation.heads(title)
            || Title::Locus.heads(title)
            || self.traits.has_locus && Title::Position.heads(title)
            || self.traits.has_statistics && is_statistic(title);
        if is_annotation || !self.has_values() && self.has_text() {
            Role::Metadata
        } else if self.has_values() || !title.is_empty() {
            Role::Sample
        } else {
            Role::Ignored
        }
    }

    /// In a table with a row for each cell.
    pub(super) fn in_cells(&self) -> Role {
        let title = self.title();
        let design = Role::of_design(title);
        let names_cells = title.is_empty()
            || Title::Sample.heads(title)
            || ["cell", "cells", "cellid", "barcode"].contains(&plain(title).as_str());
        if self.context.is_node(title) && self.has_values() {
            Role::Node
        } else if design == Some(Role::Clamp) {
            Role::Clamp
        } else if self.at == 0 && (names_cells || !self.is_numeric() || self.is_listed()) {
            Role::Label
        } else if names_cells
            || design.is_some()
            || !self.is_numeric()
            || Title::Annotation.heads(title)
            || self.condition().is_some()
            || targets::find(self.context.options, title).is_some()
        {
            Role::Metadata
        } else {
            self.gene()
        }
    }

    /// Whether the sample sheet names all its cells.
    fn is_listed(&self) -> bool {
        self.cells().all(|cell| self.context.options.lists_sample(cell))
    }

    pub(super) fn in_midas(&self) -> Role {
        let title = self.title();
        match title.get(..3).unwrap_or_default().to_uppercase().as_str() {
            "TR:" => Role::Treatment,
            "DA:" => Role::Time,
            "DV:" => Role::Node,
            "ID:" => Role::Metadata,
            _ if self.is_empty() => Role::Ignored,
            _ if title.is_empty() || is_metadata(title) => Role::Metadata,
            _ => Role::Unknown,
        }
    }

    /// In a table of differential expression, whose column `names` names the genes.
    pub(super) fn in_contrast(&self, names: usize) -> Role {
        let title = self.title();
        let has = |kind: Title| kind.within(title).is_some();
        let is_limma_coefficient = || {
            self.header.named("AveExpr").is_some_and(|mean| self.at < mean)
                && self.header.named("F").is_some()
                && self.in_gene_rows(names) == Role::Sample
        };
        // Sleuth calls the change `b`, which to limma is another statistic.
        let is_coefficient = title == "b" && self.header.named("se_b").is_some()
            || Title::Coefficient.heads(title)
                && self.is_numeric()
                && !self.header.cells().any(|other| Title::FoldChange.within(other).is_some());
        let names_conditions = Title::Contrast.heads(title)
            || self.condition().is_some_and(Role::tells_conditions_apart) && !is_statistic(title);
        if is_coefficient {
            Role::FoldChange
        } else if names_conditions || !self.is_numeric() && !self.is_empty() {
            self.grouping(names)
        } else if has(Title::StandardError) {
            Role::StandardError
        } else if has(Title::Significance) || plain(title) == "p" {
            Role::Significance
        } else if Title::Statistic.heads(title) {
            Role::Metadata
        } else if has(Title::FoldChange) || has(Title::Ratio) || is_limma_coefficient() {
            Role::FoldChange
        } else if is_statistic(title) || self.in_gene_rows(names) != Role::Sample {
            Role::Metadata
        } else {
            Role::Unknown
        }
    }

    /// Whether it says which of several stacked contrasts a row belongs to.
    fn grouping(&self, names: usize) -> Role {
        let pairs: BTreeSet<_> =
            self.rows.iter().map(|row| (row.cell(names), row.cell(self.at))).collect();
        let genes = Column { at: names, ..*self }.distinct();
        let title = self.title();
        let is_titled = Title::TreatmentWord.is_word_of(title)
            || Title::ConditionWord.is_word_of(title)
            || Title::Time.heads(title);
        // As in a column that says which genes went up or down.
        let is_verdict = |cell: &str| {
            words::number(cell).is_none()
                && (words::is_sign(cell) || words::yes_or_no(cell).is_some())
        };
        let is_contrast = if ["group", "condition", "treatment", "perturbation", "celltype"]
            .contains(&plain(title).as_str())
        {
            // Lists of markers need have no gene in common.
            self.distinct() > 1
        } else if is_titled {
            pairs.len() > genes
        } else {
            // The probes of one gene may differ in some note too, but most genes have one probe.
            2 * pairs.len() >= 3 * genes && self.is_factor() && !Title::Annotation.heads(title)
        };
        if Title::Contrast.heads(title) || is_contrast && !self.cells().any(is_verdict) {
            Role::Contrast
        } else {
            Role::Metadata
        }
    }
}
