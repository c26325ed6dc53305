//! Gives each column of a table one role: the user's if there is one, and otherwise a guess.

use std::collections::BTreeMap;

use super::context::Context;
use super::guess::{Column, Traits};
use super::options::spells;
use super::role::Role;
use super::{labels, targets};
use crate::error::{InputError, quoted, some_of};
use crate::source::{ColumnUse, Source};
use crate::support::grouping::grouped;
use crate::support::wording::{agreeing, counted};
use crate::table::Record;
use crate::table::titles::{Title, plain};

/// What a row of a table is. `names` is the column that names it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// A state, with a column for each node.
    Wide,
    /// A gene, with a column for each sample or cell.
    GeneRows {
        names: usize,
    },
    /// One value of one node.
    Long {
        names: usize,
        values: usize,
    },
    /// A gene's change in a contrast.
    Contrast {
        names: usize,
    },
    /// The design of a sample.
    Sheet {
        names: usize,
    },
    /// A single cell, with a column for each gene.
    Cells,
    Midas,
}

impl Shape {
    fn can_have(self, role: Role) -> bool {
        let describes_rows = role <= Role::Gain && role != Role::Group;
        matches!(role, Role::Metadata | Role::Ignored)
            || match self {
                Self::Wide => describes_rows || role == Role::Node,
                Self::GeneRows { .. } => matches!(role, Role::Names | Role::Sample),
                Self::Long { .. } => describes_rows || matches!(role, Role::Names | Role::Value),
                Self::Contrast { .. } => {
                    role == Role::Names || (Role::Contrast..=Role::StandardError).contains(&role)
                }
                Self::Sheet { .. } => describes_rows,
                Self::Cells => {
                    matches!(role, Role::Node | Role::Label | Role::Clamp | Role::Group)
                }
                Self::Midas => false,
            }
    }

    fn guess(self, column: &Column) -> Role {
        match self {
            Self::GeneRows { names } | Self::Long { names, .. } | Self::Contrast { names }
                if names == column.at =>
            {
                Role::Names
            }
            Self::Long { values, .. } if values == column.at => Role::Value,
            Self::Sheet { names } if names == column.at => Role::State,
            Self::Wide => column.in_wide(),
            Self::GeneRows { names } => column.in_gene_rows(names),
            Self::Long { names, .. } => column.in_long(names),
            Self::Contrast { names } => column.in_contrast(names),
            Self::Sheet { .. } => column.in_sheet(),
            Self::Cells => column.in_cells(),
            Self::Midas => column.in_midas(),
        }
    }
}

pub struct Columns {
    pub(crate) header: Record,
    pub(super) shape: Shape,
    roles: Vec<Role>,
    /// The columns of each role, from left to right.
    by_role: BTreeMap<Role, Vec<usize>>,
    /// The column that `clamp.from` names, which may name the states too.
    pub(super) labels: Option<usize>,
}

/// Whether the user's `name` means the column with this title and number.
pub fn is_called(name: &str, title: &str, number: usize) -> bool {
    spells(name, title)
        || name.parse() == Ok(number)
        || !name.contains('*') && !plain(name).is_empty() && plain(name) == plain(title)
}

/// The columns that the user's `name` means. A title comes before a number, and before its likes.
pub(super) fn called(header: &Record, name: &str) -> Vec<usize> {
    let spelled: Vec<usize> =
        (0..header.width()).filter(|&at| spells(name, header.cell(at))).collect();
    if spelled.is_empty() && !name.contains('*') {
        header.named(name).into_iter().collect()
    } else {
        spelled
    }
}

/// The column to which the user gives this role.
pub(super) fn given(context: &Context, header: &Record, role: Role) -> Option<usize> {
    let mut names = context.options.roles.iter().filter(|given| given.0 == role);
    names.find_map(|(_, name)| called(header, name).first().copied())
}

/// The roles that the user gives to the columns of this table.
fn given_roles(
    context: &Context,
    shape: Shape,
    header: &Record,
    rows: &[&Record],
) -> Result<BTreeMap<usize, Role>, InputError> {
    let mut roles = BTreeMap::new();
    // `table.ignore` names samples too. Where genes are rows, their reader leaves those out.
    if !matches!(shape, Shape::GeneRows { .. }) {
        for name in &context.options.ignore {
            let is_label = || rows.iter().any(|row| row.cells().any(|cell| spells(name, cell)));
            let columns = (0..header.width()).filter(|&at| spells(name, header.cell(at)));
            // The label of a cell may stand in the sheet, and be the name of a gene.
            let may_be_label = || {
                shape == Shape::Cells
                    && context.options.sheet_names.is_some()
                    && context.is_node(name)
            };
            roles.extend(
                columns.filter(|_| !is_label() && !may_be_label()).map(|at| (at, Role::Ignored)),
            );
        }
    }
    if context.has_design && shape.can_have(Role::Treatment) {
        let is_treatment = |&at: &usize| targets::find(context.options, header.cell(at)).is_some();
        for at in (0..header.width()).filter(is_treatment) {
            roles.entry(at).or_insert(Role::Treatment);
        }
        let labels = context.options.more_clamps_from.iter().filter_map(|name| header.named(name));
        roles.extend(labels.map(|at| (at, Role::Perturbation)));
    }
    let mut asked: BTreeMap<usize, Role> = BTreeMap::new();
    // One option serves all tables, so a role that this one cannot have is meant for another.
    for (role, name) in context.options.roles.iter().filter(|given| shape.can_have(given.0)) {
        for at in called(header, name) {
            if let Some(other) = asked.insert(at, *role).filter(|other| other != role) {
                let (title, roles) = (quoted(header.cell(at)), [other.name(), role.name()]);
                let cause = format!("the column {title} is given the roles {}", some_of(roles));
                return Err(context.source.error(header.line, cause, "keep one of the two"));
            }
        }
    }
    roles.extend(asked);
    Ok(roles)
}

impl Columns {
    pub(crate) fn assign(
        context: &Context,
        shape: Shape,
        header: Record,
        rows: &[&Record],
    ) -> Result<Self, InputError> {
        let given = given_roles(context, shape, &header, rows)?;
        let traits = Traits::of(context, &header);
        let labels = labels::column(context.options, &header)
            .filter(|_| shape.can_have(Role::Perturbation) || shape == Shape::Cells);
        let mut roles = Vec::new();
        for at in 0..header.width() {
            let column = Column { context, header: &header, rows, at, traits: &traits };
            let role = match given.get(&at) {
                Some(&role @ (Role::Stimulus | Role::Inhibitor))
                    if let Some(row) = column.untreated_cell(role) =>
                {
                    let remedy = "write the nodes as the graph does, joined by `+`, or `none`";
                    return Err(context.source.blame(
                        rows[row].line,
                        rows[row].cell(at),
                        "names no node",
                        remedy,
                    ));
                }
                Some(&role) => role,
                None => match shape.guess(&column) {
                    role @ (Role::State | Role::Series) if labels == Some(at) => role,
                    _ if labels == Some(at) => Role::Perturbation,
                    // The user's choice displaces a title's.
                    role if (role.is_single()
                        || role == Role::FoldChange
                        || role == Role::Significance)
                        && given.values().any(|&other| other == role) =>
                    {
                        Role::Ignored
                    }
                    role => role,
                },
            };
            roles.push(role);
        }
        let columns = Self { labels, ..Self::new(header, shape, roles) };
        columns.check_single(context.source)?;
        Ok(columns)
    }

    /// For a table that a reader has made of another.
    pub(super) fn new(header: Record, shape: Shape, roles: Vec<Role>) -> Self {
        let by_role = grouped(0..roles.len(), |&at| roles[at]);
        Self { header, shape, roles, by_role, labels: None }
    }

    fn check_single(&self, source: &Source) -> Result<(), InputError> {
        for (role, columns) in self.by_role.iter().filter(|_| self.shape != Shape::Midas) {
            if let (&[first, second, ..], true) = (&columns[..], role.is_single()) {
                let (first, second, role) = (self.name(first), self.name(second), role.name());
                return Err(source.error(
                    self.header.line,
                    format!(
                        "two columns, {} and {}, give the {role}",
                        quoted(&first),
                        quoted(&second)
                    ),
                    format!("keep one, or choose with `--set table.roles.{role}=COLUMN`"),
                ));
            }
        }
        Ok(())
    }

    pub(crate) fn role(&self, column: usize) -> Role {
        self.roles[column]
    }

    pub(crate) fn all(&self, role: Role) -> impl Iterator<Item = usize> + '_ {
        self.by_role.get(&role).into_iter().flatten().copied()
    }

    pub(crate) fn first(&self, role: Role) -> Option<usize> {
        self.all(role).next()
    }

    pub(super) fn has(&self, role: Role) -> bool {
        self.by_role.contains_key(&role)
    }

    /// The columns whose role passes a test, from left to right.
    pub(crate) fn such_that(&self, test: impl Fn(Role) -> bool) -> Vec<usize> {
        (0..self.roles.len()).filter(|&at| test(self.roles[at])).collect()
    }

    /// Gives the columns of `role` that are not among `kept` another.
    pub(super) fn keep_only(&mut self, role: Role, kept: &[usize], otherwise: Role) {
        let before = self.roles.clone();
        for at in self.such_that(|other| other == role) {
            self.roles[at] = otherwise;
        }
        for &at in kept {
            self.roles[at] = before[at];
        }
        self.by_role = grouped(0..self.roles.len(), |&at| self.roles[at]);
    }

    /// Its title, or its number if it has none.
    pub(super) fn name(&self, column: usize) -> String {
        match self.header.cell(column) {
            "" => (column + 1).to_string(),
            title => title.to_owned(),
        }
    }

    /// The header without the titles of the columns that are left out.
    pub(super) fn used_header(&self) -> Record {
        self.header.blanked(|at| self.roles[at].is_left_out())
    }

    /// The text in the column of a role. Empty if there is no such column, or the value is missing.
    pub(super) fn cell<'r>(&self, row: &'r Record, role: Role) -> &'r str {
        self.first(role).map_or("", |column| row.text(column))
    }

    /// The column that gives each row a name to show.
    pub(super) fn label_column(&self) -> Option<usize> {
        let is_sample = |&at: &usize| Title::Sample.heads(self.header.cell(at));
        let names_rows = |role: Role| {
            role.tells_conditions_apart() || [Role::Perturbation, Role::Metadata].contains(&role)
        };
        self.first(Role::State)
            .or(self
                .roles
                .first()
                .filter(|&&role| role == Role::Label || names_rows(role))
                .map(|_| 0))
            .or_else(|| self.first(Role::Label))
            .or(self.labels.filter(is_sample))
    }

    /// Says what each column was read as, and warns of those that were not understood.
    pub(crate) fn report(&self, source: &Source) {
        let (mut used, mut left_out) = (Vec::new(), Vec::new());
        for (role, columns) in &self.by_role {
            let is_blank = |at: usize| *role == Role::Ignored && self.header.cell(at).is_empty();
            let names: Vec<String> =
                columns.iter().filter(|&&at| !is_blank(at)).map(|&at| self.name(at)).collect();
            if names.is_empty() {
                continue;
            }
            if *role == Role::Unknown {
                source.warn(format!(
                    "left out {} that {} not understood: {}; `--set table.roles.ROLE=COLUMN` gives one a role",
                    counted(names.len(), "column"),
                    agreeing(names.len(), "was", "were"),
                    some_of(&names)
                ));
            } else {
                let part = format!("{} ({})", some_of(&names), role.name());
                let is_counted = *role == Role::NotInGraph && self.shape == Shape::Cells;
                if role.is_left_out() && !is_counted {
                    left_out.push(part)
                } else {
                    used.push(part)
                }
            }
        }
        source.note(format!("its columns are {}", used.join("; ")));
        if !left_out.is_empty() {
            source.note(format!("left out {}", left_out.join("; ")));
        }
        let column_use = |(at, role): (usize, &Role)| ColumnUse {
            file: source.path.clone(),
            number: at + 1,
            title: self.header.cell(at).to_owned(),
            role: role.name(),
        };
        source.columns.borrow_mut().extend(self.roles.iter().enumerate().map(column_use));
    }
}
