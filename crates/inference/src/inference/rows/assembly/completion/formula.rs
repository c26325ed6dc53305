//! The clauses of a completion: the free rows of every rule, and state vectors that must be stable.

use rustc_hash::FxHashMap;

use super::slots::Slots;
use super::{Budget, Scope};
use crate::inference::rows::assembly::{Landscape, Rules};
use crate::network::NodeId;
use crate::network::cube::Cube;
use crate::network::dnf::irredundant_dnf;
use crate::network::sat::{Lit, Sat, equals, outside};
use crate::network::state::{PartialState, State};
use crate::network::truth_table::TruthTable;

/// Literals in all clauses, past which a completion gives up to keep its memory in bounds.
const MAX_LITERALS: usize = 30_000_000;

/// One node's rule, as the solver sees it.
struct Table {
    node: NodeId,
    regulators: Vec<NodeId>,
    rows: Vec<Lit>,
    /// If a literal holds, then on these rows the output is this.
    implications: Vec<(Lit, Cube, bool)>,
}

pub(super) struct Formula {
    pub(super) sat: Sat,
    tables: Vec<Table>,
    /// For each state vector, one literal for each node.
    vectors: Vec<Vec<Lit>>,
    /// The nodes that the vectors cover.
    nodes: Vec<NodeId>,
    max_work: u64,
}

impl Formula {
    /// The solver starts from the landscape's network. `None` if it is too large.
    pub(super) fn new(
        landscape: &mut Landscape,
        slots: &Slots,
        scope: Scope,
        budget: Budget,
    ) -> Option<Self> {
        let nodes: Vec<NodeId> =
            landscape.graph.nodes().filter(|&node| landscape.matters[node]).collect();
        let mut formula = Self {
            sat: Sat::new(budget.conflicts),
            tables: Vec::new(),
            vectors: Vec::new(),
            nodes,
            max_work: budget.work,
        };
        let every_rule = scope == Scope::EveryRule;
        for node in landscape.graph.nodes().filter(|&node| every_rule || landscape.matters[node]) {
            formula.add_table(landscape, node, scope != Scope::AnyRule);
            formula.check_size()?;
        }
        // Most of the size is in the vectors, and it is known before they are built.
        let literals = formula.tables.iter().flat_map(|table| &table.implications);
        let literals: usize = literals.map(|(_, cube, _)| 2 + cube.literals().count()).sum();
        if (literals * slots.pinned.len()) as u64 > budget.work {
            return None;
        }
        let states = landscape.stable_states().states;
        for (signature, hint) in slots.pinned.iter().zip(slots.hints(&states)) {
            formula.add_vector(landscape, *signature, hint);
            formula.check_size()?;
        }
        for signature in &slots.floating {
            let shown = formula.some_vector_has(&signature.iter().collect::<Vec<_>>());
            formula.sat.add(shown);
            formula.check_size()?;
        }
        Some(formula)
    }

    pub(super) fn check_size(&self) -> Option<()> {
        (self.sat.size() < MAX_LITERALS && self.sat.work() < self.max_work).then_some(())
    }

    fn add_table(&mut self, landscape: &Landscape, node: NodeId, monotone: bool) {
        let pool = &landscape.pools[node];
        let rows = pool.space.encode(
            &mut self.sat,
            monotone && pool.monotone > 0,
            Some(&landscape.rules()[node]),
        );
        let mut implications = Vec::new();
        for value in [false, true] {
            if !landscape.matters[node] {
                break;
            }
            let known = irredundant_dnf(&pool.space.known[usize::from(value)]);
            implications
                .extend(known.into_iter().map(|cube| (self.sat.constant(true), cube, value)));
            let free =
                |row: u32| (equals(rows[row as usize], value), pool.space.cone(row, value), value);
            implications.extend(pool.space.free_rows().ones().map(free));
        }
        self.tables.push(Table {
            node,
            regulators: landscape.graph.regulators(node),
            rows,
            implications,
        });
    }

    fn add_vector(
        &mut self,
        landscape: &Landscape,
        signature: Option<&PartialState>,
        hint: Option<&State>,
    ) {
        let mut vector = vec![self.sat.constant(false); landscape.pools.len()];
        for &node in &self.nodes {
            vector[node] = match signature.and_then(|signature| signature.get(node)) {
                Some(value) => self.sat.constant(value),
                None => self.sat.variable(hint.map(|state| state.get(node))),
            };
        }
        for table in &self.tables {
            for &(condition, cube, value) in &table.implications {
                let elsewhere = outside(cube, |input| vector[table.regulators[input]]);
                self.sat.add(
                    [equals(vector[table.node], value), !condition].into_iter().chain(elsewhere),
                );
            }
        }
        self.vectors.push(vector);
    }

    /// The literals of the clause "one of the vectors has these values".
    fn some_vector_has(&mut self, values: &[(NodeId, bool)]) -> Vec<Lit> {
        let has = |vector: &Vec<Lit>| {
            self.sat.implying(
                &values
                    .iter()
                    .map(|&(node, value)| equals(vector[node], value))
                    .collect::<Vec<_>>(),
            )
        };
        self.vectors.iter().map(has).collect()
    }

    /// Replaces the rules that are variables by the last solution's.
    pub(super) fn read_rules(&self, rules: &mut Rules) {
        for Table { node, regulators, rows, .. } in &self.tables {
            rules[*node] =
                TruthTable::from_rows(regulators.len(), |row| self.sat.value(rows[row as usize]));
        }
    }

    /// The last solution's states, each with the vectors that hold it.
    pub(super) fn read_states(&self) -> FxHashMap<State, Vec<usize>> {
        let mut states: FxHashMap<State, Vec<usize>> = FxHashMap::default();
        for (position, vector) in self.vectors.iter().enumerate() {
            states
                .entry(State::from_fn(vector.len(), |node| self.sat.value(vector[node])))
                .or_default()
                .push(position);
        }
        states
    }

    pub(super) fn require_different(&mut self, first: usize, second: usize) {
        let mut differences = Vec::new();
        for &node in &self.nodes {
            let (a, b) = (self.vectors[first][node], self.vectors[second][node]);
            if a != b {
                differences.extend([self.sat.implying(&[a, !b]), self.sat.implying(&[!a, b])]);
            }
        }
        self.sat.add(differences);
    }

    /// "This state is not stable, or it is one of the vectors."
    pub(super) fn forbid_extra(&mut self, state: &State) {
        let values: Vec<(NodeId, bool)> =
            self.nodes.iter().map(|&node| (node, state.get(node))).collect();
        let mut clause = self.some_vector_has(&values);
        let tables = self.tables.iter().filter(|table| !table.implications.is_empty());
        clause.extend(tables.map(|table| {
            equals(table.rows[state.row(&table.regulators) as usize], !state.get(table.node))
        }));
        self.sat.add(clause);
    }

    /// The literals that together say "`node` has this rule". None if its rule is no variable.
    pub(super) fn has_rule(&self, node: NodeId, rule: &TruthTable) -> Vec<Lit> {
        let rows = self
            .tables
            .binary_search_by_key(&node, |table| table.node)
            .map_or(&[][..], |at| &self.tables[at].rows);
        (0..).zip(rows).map(|(row, &literal)| equals(literal, rule.get(row))).collect()
    }
}
