//! A problem as clauses. Most are added only when a solution breaks them.

mod cover;
mod paths;
mod points;

use paths::{Never, Reach};
use points::{NodeRule, Place, View};

use super::Solver;
use crate::inference::problem::compiled::{
    CompiledProblem, Fit, HiddenState, Kind, Transition, UNIT,
};
use crate::network::circuit::{Circuit, Literal};
use crate::network::sat::{Lit, Sat, equals};
use crate::network::state::State;
use crate::network::{ByNode, InputId, NodeId};
use crate::support::monitor::Monitor;
use crate::support::random::{Seed, Stream};

/// Literals in all clauses, past which a search gives up to keep its memory in bounds.
const MOST_LITERALS: usize = 40_000_000;
/// The same for variables, each of which takes about 200 bytes however few clauses it is in.
const MOST_VARIABLES: usize = 4_000_000;
/// Surplus stable states that one round forbids.
const EXTRAS_PER_ROUND: usize = 16;

/// What of a problem is encoded, and how.
#[derive(Clone, Copy, Default)]
pub(super) struct Scope<'a> {
    /// Whether no measurement at all may be overruled.
    pub(super) is_strict: bool,
    /// The nodes whose rows may be, if not all.
    pub(super) may_drop: Option<&'a [bool]>,
    /// The values that the solver tries first.
    pub(super) hints: Option<&'a [State]>,
    /// Which values are variables, if not all. The others are as hinted.
    pub(super) is_free: Option<&'a dyn Fn(HiddenState, NodeId) -> bool>,
    /// The nodes whose rules count, if not all.
    pub(super) active: Option<&'a [bool]>,
    /// Rules that nodes should keep if they can.
    pub(super) kept: &'a [Option<Circuit>],
    /// The source and the target of an edge that no rule may use.
    pub(super) absent: Option<(NodeId, NodeId)>,
    /// Whether every narrow node gets a table, so that networks can be told apart.
    pub(super) has_tables: bool,
}

pub(super) struct Encoding<'a> {
    pub(super) compiled: &'a CompiledProblem<'a>,
    pub(super) sat: Sat,
    pub(super) rng: Stream,
    /// From which each rule is drawn, where the points leave a choice.
    covering: Seed,
    /// Whether a node that has a table has exactly that rule.
    reads_tables: bool,
    pub(super) monitor: Monitor,
    pub(super) is_active: Vec<bool>,
    /// For each hidden state, the value of each node.
    values: Vec<Vec<Lit>>,
    views: Vec<View>,
    rules: Vec<NodeRule>,
    reaches: Vec<Reach>,
    nevers: Vec<Never>,
    /// All the stable states, if their number is given.
    stable_states: Vec<Vec<Lit>>,
    /// Measurements that may be overruled, each with its cost.
    pub(super) soft_clauses: Vec<(Lit, u64)>,
    /// Work done outside the solver.
    pub(super) checking: u64,
    /// The work after which it gives up.
    pub(super) deadline: u64,
    /// The problem did not fit in memory, so the clauses are not all there and nothing can be solved.
    is_cut_short: bool,
}

impl<'a> Encoding<'a> {
    /// Whether every rule has a table, so that `rule_variables` tell all networks apart.
    pub(super) fn is_tabulated(&self) -> bool {
        self.rules.iter().all(|rule| !rule.table.is_empty())
    }

    pub(super) fn rule_variables(&self) -> impl Iterator<Item = Lit> {
        self.rules.iter().flat_map(|rule| rule.table.iter().chain(&rule.activates)).copied()
    }

    /// For each node that should keep its rule, the literal which says that it does.
    pub(super) fn kept_rules(&self) -> impl Iterator<Item = Lit> {
        self.rules.iter().filter_map(|rule| Some(rule.kept.as_ref()?.0))
    }

    pub(super) fn new(solver: Solver<'a>, scope: Scope, work: u64) -> Self {
        let Solver { compiled, settings, seed } = solver;
        let mut encoding = Self {
            compiled,
            sat: Sat::new(u64::MAX),
            rng: seed.stream(),
            covering: seed,
            reads_tables: scope.has_tables,
            monitor: settings.monitor.clone(),
            is_active: scope.active.map_or_else(|| vec![true; compiled.nodes()], <[bool]>::to_vec),
            values: Vec::new(),
            views: Vec::new(),
            rules: (0..compiled.nodes()).map(|_| NodeRule::default()).collect(),
            reaches: Vec::new(),
            nevers: Vec::new(),
            stable_states: Vec::new(),
            soft_clauses: Vec::new(),
            checking: (compiled.hidden_states() * compiled.nodes()) as u64,
            deadline: work,
            is_cut_short: true,
        };
        encoding.is_cut_short = encoding.add_problem(&scope).is_none();
        encoding
    }

    /// `None` if the problem is too large, or the work is stopped.
    fn add_problem(&mut self, scope: &Scope) -> Option<()> {
        let compiled = self.compiled;
        for hidden_state in HiddenState::all(compiled.hidden_states()) {
            self.add_values(hidden_state, scope);
            self.has_room()?;
        }
        let active: Vec<NodeId> =
            NodeId::all(compiled.nodes()).filter(|&node| self.is_active[node]).collect();
        for &node in &active {
            self.start_rule(node, scope.absent.filter(|edge| edge.1 == node).map(|edge| edge.0));
            self.add_rows(
                node,
                compiled.is_lenient
                    && !scope.is_strict
                    && scope.may_drop.is_none_or(|may_drop| may_drop[node]),
            );
            if let Some(Some(rule)) = scope.kept.get(node.index()) {
                self.add_kept(node, rule);
            }
        }
        for transition in &compiled.transitions {
            self.add_tie(transition);
            self.has_room()?;
        }
        if let Some(count) = compiled.count {
            let hints = stable_hints(compiled, scope.kept, count);
            for at in 0..count {
                self.add_stable_state(hints.get(at));
                self.has_room()?;
            }
        }
        for &node in &active {
            self.tabulate(node, scope.has_tables);
            self.has_room()?;
        }
        Some(())
    }

    fn has_room(&self) -> Option<()> {
        let fits = self.sat.size() <= MOST_LITERALS && self.sat.variables() <= MOST_VARIABLES;
        (fits && !self.monitor.is_stopped()).then_some(())
    }

    fn add_values(&mut self, hidden_state: HiddenState, scope: &Scope) {
        let compiled = self.compiled;
        let mut settled: Vec<Option<bool>> = vec![None; compiled.nodes()];
        let mut preferred = settled.clone();
        let is_hard = |reading| scope.is_strict || compiled.is_hard(reading);
        for &reading in &compiled.readings[hidden_state] {
            let side = if is_hard(reading) { &mut settled } else { &mut preferred };
            side[reading.node] = Some(reading.value);
        }
        for &(node, value) in &compiled.pinned[hidden_state] {
            settled[node] = Some(value);
        }
        let mut values = Vec::with_capacity(compiled.nodes());
        for node in NodeId::all(compiled.nodes()) {
            let hint = scope.hints.map(|hints| hints[hidden_state].get(node));
            let is_free = scope.is_free.is_none_or(|is_free| is_free(hidden_state, node));
            let held = if is_free { None } else { hint };
            values.push(match settled[node].or(held) {
                Some(value) => self.sat.constant(value),
                None => self.sat.variable(hint.or(preferred[node])),
            });
        }
        for &reading in &compiled.readings[hidden_state] {
            let holds = equals(values[reading.node], reading.value);
            if is_hard(reading) {
                self.sat.add([holds]);
            } else if self.sat.known(holds) != Some(true) {
                self.soft_clauses.push((holds, compiled.cost(hidden_state, reading)));
            }
        }
        self.values.push(values);
    }

    fn add_rows(&mut self, node: NodeId, is_soft: bool) {
        let rows = &self.compiled.rows[node];
        let needed = match is_soft {
            true => (0..rows.count).collect(),
            false => rows.frontier(&self.compiled.rule_inputs[node]),
        };
        for row in needed {
            let stands =
                if is_soft { self.sat.variable(Some(true)) } else { self.sat.constant(true) };
            if is_soft {
                self.soft_clauses.push((stands, UNIT));
            }
            let (never, is_on) =
                (self.sat.constant(false), rows.wanted[row / 64] >> (row % 64) & 1 == 1);
            let (on, off) = if is_on { (stands, never) } else { (never, stands) };
            self.add_point(node, Place::Row(row as u32), on, off);
        }
    }

    fn add_kept(&mut self, node: NodeId, rule: &Circuit) {
        let is_kept = self.sat.variable(Some(true));
        for literal in rule.literals() {
            let variables = &self.rules[node];
            self.sat.add([!is_kept, equals(variables.activates[literal.input()], literal.value())]);
        }
        self.rules[node].kept = Some((is_kept, rule.without_votes()));
    }

    fn add_tie(&mut self, transition: &Transition) {
        let (mut from, to) =
            (self.values[transition.from].clone(), self.values[transition.to].clone());
        let mut clamped = vec![self.sat.constant(false); from.len()];
        for &(node, value) in &transition.clamps {
            (from[node], clamped[node]) = (self.sat.constant(value), self.sat.constant(true));
        }
        match transition.kind {
            Kind::Step => self.add_step(from, &to, &clamped),
            Kind::Reach => self.add_reach(&from, &to, &clamped),
            Kind::Never => self.add_never(from, to, clamped),
            Kind::Trap => self.add_trap(transition.to, &from, &clamped),
        }
    }

    fn add_step(&mut self, from: Vec<Lit>, to: &[Lit], clamped: &[Lit]) {
        let place = self.add_view(View::Whole(from));
        for node in NodeId::all(to.len()) {
            if self.sat.known(clamped[node]) == Some(false) {
                self.add_point(node, place, to[node], !to[node]);
            }
        }
    }

    /// One more stable state. It comes after the last in lexical order, and so differs from all.
    fn add_stable_state(&mut self, hint: Option<&State>) {
        let state: Vec<Lit> = NodeId::all(self.compiled.nodes())
            .map(|node| self.sat.variable(hint.map(|hint| hint.get(node))))
            .collect();
        self.add_step(state.clone(), &state, &vec![self.sat.constant(false); state.len()]);
        if let Some(last) = self.stable_states.last() {
            let mut is_tied = self.sat.constant(true);
            for (&low, &high) in last.iter().zip(&state) {
                let stays_tied = self.sat.variable(None);
                self.sat.add([!is_tied, !low, high]);
                self.sat.add([!is_tied, !low, stays_tied]);
                self.sat.add([!is_tied, high, stays_tied]);
                is_tied = stays_tied;
            }
            self.sat.add([!is_tied]);
        }
        self.stable_states.push(state);
    }

    /// "This state is not stable, or it is one of those that are counted."
    fn forbid_extra(&mut self, state: &State) {
        let mut clause = Vec::new();
        for counted in &self.stable_states {
            let same: Vec<Lit> = NodeId::all(counted.len())
                .map(|node| equals(counted[node], state.get(node)))
                .collect();
            clause.push(self.sat.implying(&same));
        }
        let values = NodeId::all(self.compiled.nodes())
            .map(|node| self.sat.constant(state.get(node)))
            .collect();
        let (place, never) = (self.add_view(View::Whole(values)), self.sat.constant(false));
        for node in NodeId::all(self.compiled.nodes()) {
            let moves = self.sat.variable(None);
            let (on, off) = if state.get(node) { (never, moves) } else { (moves, never) };
            self.add_point(node, place, on, off);
            clause.push(moves);
        }
        self.sat.add(clause);
    }

    pub(super) fn work(&self) -> u64 {
        self.sat.work() + self.checking
    }

    pub(super) fn is_spent(&self) -> bool {
        self.is_cut_short || self.work() >= self.deadline || self.has_room().is_none()
    }

    /// Whether a network meets every demand and these assumptions; `None` once the work is spent.
    pub(super) fn solve(&mut self, assumptions: &[Lit]) -> Option<bool> {
        if self.is_cut_short {
            return None;
        }
        loop {
            for node in NodeId::all(self.rules.len()) {
                self.flush(node);
                self.has_room()?;
            }
            let (monitor, deadline) = (&self.monitor, self.deadline.saturating_sub(self.checking));
            if !self
                .sat
                .solve_unless(assumptions, |work| work >= deadline || monitor.is_stopped())?
            {
                return Some(false);
            }

            if !self.refine_points() && !self.refine_rules()? {
                return Some(true);
            }
            if self.is_spent() {
                return None;
            }
        }
    }

    /// Adds the clauses that the last solution breaks, and returns whether there were any.
    fn refine_points(&mut self) -> bool {
        let pairs: Vec<_> =
            NodeId::all(self.rules.len()).map(|node| self.clashing_pairs(node)).collect();
        let (cycles, unfinished) = (self.cycles(), self.unfinished_nevers());
        let is_broken = pairs.iter().any(|node_pairs| !node_pairs.is_empty())
            || !cycles.is_empty()
            || !unfinished.is_empty();
        for (node, pairs) in pairs.iter().by_node() {
            self.add_pairs(node, pairs);
        }
        for clause in cycles {
            self.sat.add(clause);
        }
        self.lengthen_nevers(&unfinished);
        is_broken
    }

    /// The same for what only whole rules show: idle edges, and surplus stable states.
    fn refine_rules(&mut self) -> Option<bool> {
        let (mut idle, mut rules) = (Vec::new(), Vec::new());
        for node in
            NodeId::all(self.rules.len()).filter(|&node| self.is_active[node]).collect::<Vec<_>>()
        {
            let may_idle = self.rules[node].table.is_empty()
                && self.compiled.rule_inputs[node].iter().any(|input| !input.optional);
            if may_idle || self.compiled.count.is_some() {
                let (rule, idle_inputs) = self.rule(node);
                idle.extend(idle_inputs.into_iter().map(|rule_input| (node, rule_input)));
                rules.push(rule);
            }
        }
        for &(node, rule_input) in &idle {
            self.witness(node, rule_input);
        }
        if !idle.is_empty() {
            return Some(true);
        }
        let Some(count) = self.compiled.count else { return Some(false) };
        let listing =
            self.compiled.network(&rules).find_stable_states(None, count + EXTRAS_PER_ROUND);
        self.checking += (100 * (listing.states.len() + 10) * rules.len()) as u64;
        let counted: Vec<State> =
            self.stable_states.iter().map(|stable| self.state(stable)).collect();
        let extras: Vec<&State> =
            listing.states.iter().filter(|state| !counted.contains(state)).collect();
        for state in &extras {
            self.forbid_extra(state);
        }
        (listing.complete || !extras.is_empty()).then_some(!extras.is_empty())
    }

    fn state(&self, values: &[Lit]) -> State {
        State::from_fn(values.len(), |node| self.sat.value(values[node]))
    }

    /// A rule of the last solution, always the same, and the required rule inputs that it lacks.
    pub(super) fn rule(&mut self, node: NodeId) -> (Circuit, Vec<InputId>) {
        let (variables, rule_inputs) = (&self.rules[node], &self.compiled.rule_inputs[node]);
        if let Some((_, rule)) =
            variables.kept.as_ref().filter(|(is_kept, _)| self.sat.value(*is_kept))
        {
            return (rule.clone(), Vec::new());
        }
        let literals: Vec<Literal> = variables
            .activates
            .iter()
            .enumerate()
            .map(|(at, &raises)| Literal::new(at, self.sat.value(raises)))
            .collect();
        let required: Vec<bool> =
            rule_inputs.iter().map(|rule_input| !rule_input.optional).collect();
        let cover = self
            .columns(node)
            .cover(&required, &mut self.covering.child_number(node.index()).stream());
        self.checking += (10 * self.rules[node].points.len() * literals.len()) as u64;
        let mut terms = cover.terms;
        let mut is_cnf = cover.is_cnf;
        let table = &self.rules[node].table;
        if !table.is_empty() && (self.reads_tables || !cover.idle.is_empty()) {
            let is_on = |row: usize| self.sat.value(table[row]);
            let members = |row: usize| (0..literals.len()).filter(move |at| row >> at & 1 == 1);
            let least = (0..table.len())
                .filter(|&row| is_on(row) && members(row).all(|at| !is_on(row ^ 1 << at)));
            (terms, is_cnf) = (least.map(|row| members(row).collect()).collect(), false);
        }
        let terms: Vec<Vec<Literal>> =
            terms.iter().map(|term| term.iter().map(|&at| literals[at]).collect()).collect();
        let idle = if table.is_empty() { cover.idle } else { Vec::new() };
        (Circuit::of_terms(&terms, is_cnf), idle.into_iter().map(InputId::new).collect())
    }

    /// The hidden states of the last solution.
    pub(super) fn states(&self) -> Vec<State> {
        self.values.iter().map(|values| self.state(values)).collect()
    }

    /// The last solution. Nodes whose rules do not count get the rule of thumb.
    pub(super) fn fit(&mut self) -> Fit {
        let nodes = self.compiled.nodes();
        let rule = |node: NodeId| {
            if self.is_active[node] { self.rule(node).0 } else { self.compiled.plain_rule(node) }
        };
        let rules = NodeId::all(nodes).map(rule).collect();
        Fit { rules, values: self.states() }
    }
}

/// Up to `count` stable states of the kept rules, in lexical order, if every node has one.
fn stable_hints(compiled: &CompiledProblem, kept: &[Option<Circuit>], count: usize) -> Vec<State> {
    let rules: Vec<Circuit> = kept.iter().flatten().cloned().collect();
    if rules.len() < compiled.nodes() {
        return Vec::new();
    }
    let mut states = compiled.network(&rules).find_stable_states(None, count).states;
    states.truncate(count);
    states.sort_by_cached_key(|state| {
        NodeId::all(compiled.nodes()).map(|node| state.get(node)).collect::<Vec<_>>()
    });
    states
}
