//! A rule as the solver sees it: no table and no formula, only points at which it is on or off.
//!
//! A monotone rule exists if and only if, for each point at which it is on and each at which it is
//! off, some rule input is more in its favour at the first.

use super::Encoding;
use super::cover::Columns;
use crate::network::circuit::{Circuit, Literal};
use crate::network::sat::{Lit, equals};
use crate::network::{InputId, NodeId, Sign};

/// With no more points than this, each two get their clause at once.
const FEW_POINTS: usize = 12;
/// A node gets a table if that has at most this many rows, or fewer than it has points.
const FEW_ROWS: usize = 16;
const MOST_ROWS: usize = 64;
/// Where networks must be told apart.
const MOST_COUNTED_ROWS: usize = 256;
/// A larger table is written row by row as solutions call for them, if it has at most so many rows
/// for each point.
const ROWS_PER_POINT: usize = 2;
const ROWS_PER_ROUND: usize = 16;
/// Pairs that one point is taught in one round.
const PAIRS_PER_ROUND: usize = 2;

/// What rules read at a point.
pub(super) enum View {
    /// The value of each node.
    Whole(Vec<Lit>),
    /// For each literal of a node, whether it counts as true: a corner of a cube.
    Corner(Vec<Lit>),
    /// The value of each of one node's regulators.
    Local(Vec<Lit>),
    /// Whether each of one node's rule inputs favours it.
    Favour(Vec<Lit>),
}

#[derive(Clone, Copy)]
pub(super) enum Place {
    View(u32),
    Row(u32),
}

/// If `on` holds the rule is on at this place, and if `off` holds it is off.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub(super) place: Place,
    pub(super) on: Lit,
    pub(super) off: Lit,
}

#[derive(Default)]
pub(super) struct NodeRule {
    pub(super) points: Vec<Point>,
    /// The points that the table and the kept rule have been told of.
    encoded: usize,
    /// For each rule input, whether it activates, and whether the rule may use it.
    pub(super) activates: Vec<Lit>,
    pub(super) present: Vec<bool>,
    /// The output for each set of favouring rule inputs. Empty where pairs of points or rows stand in.
    pub(super) table: Vec<Lit>,
    /// A rule that the node has if the literal holds.
    pub(super) kept: Option<(Lit, Circuit)>,
    /// Rows of a table that is too large to write out, each with its output and the number of points
    /// that know of it.
    rows: Vec<(u32, Lit, usize)>,
    /// The rule inputs that have two points of their own, which show their effect.
    pub(super) witnessed: Vec<bool>,
}

impl Encoding<'_> {
    pub(super) fn add_view(&mut self, view: View) -> Place {
        self.views.push(view);
        Place::View(self.views.len() as u32 - 1)
    }

    pub(super) fn add_point(&mut self, node: NodeId, place: Place, on: Lit, off: Lit) {
        let never = self.sat.constant(false);
        if self.is_active[node] && (on != never || off != never) {
            self.rules[node].points.push(Point { place, on, off });
        }
    }

    pub(super) fn start_rule(&mut self, node: NodeId, absent: Option<NodeId>) {
        for rule_input in &self.compiled.rule_inputs[node] {
            let activates = match rule_input.sign {
                Sign::Unknown => self.sat.variable(None),
                sign => self.sat.constant(sign == Sign::Activation),
            };
            let present = rule_input.members.iter().all(|member| Some(member.node()) != absent);
            self.rules[node].activates.push(activates);
            self.rules[node].present.push(present);
            self.rules[node].witnessed.push(false);
        }
        for &source in &self.compiled.required_sources[node] {
            self.witness_source(node, source);
        }
    }

    /// Two points that differ only in one regulator, and in the output.
    fn witness_source(&mut self, node: NodeId, source: NodeId) {
        let sources = self.compiled.graph.regulators(node);
        let mut values: Vec<Lit> = sources.iter().map(|_| self.sat.variable(None)).collect();
        let output = self.sat.variable(None);
        for value in [true, false] {
            values[sources.partition_point(|&earlier| earlier < source)] = self.sat.constant(value);
            let place = self.add_view(View::Local(values.clone()));
            self.add_point(node, place, equals(output, value), equals(output, !value));
        }
    }

    /// Two points that differ only in `rule_input`, and in the output.
    pub(super) fn witness(&mut self, node: NodeId, rule_input: InputId) {
        let mut favours: Vec<Lit> =
            self.compiled.rule_inputs[node].iter().map(|_| self.sat.variable(None)).collect();
        for value in [true, false] {
            favours[rule_input] = self.sat.constant(value);
            let place = self.add_view(View::Favour(favours.clone()));
            self.add_point(node, place, self.sat.constant(value), self.sat.constant(!value));
        }
        self.rules[node].witnessed[rule_input] = true;
    }

    /// Gives a narrow node its table. Call it once its points are known.
    pub(super) fn tabulate(&mut self, node: NodeId, whatever_the_points: bool) {
        let rule_inputs = &self.compiled.rule_inputs[node];
        let (rows, points) = (1usize << rule_inputs.len().min(31), self.rules[node].points.len());
        let pays = points > FEW_POINTS && rows <= points.clamp(FEW_ROWS, MOST_ROWS);
        if !(pays || whatever_the_points && rows <= MOST_COUNTED_ROWS) {
            return;
        }
        let table: Vec<Lit> = (0..rows).map(|_| self.sat.variable(None)).collect();
        for (at, rule_input) in rule_inputs.iter().enumerate() {
            let mut effects = Vec::new();
            for row in (0..rows).filter(|row| row >> at & 1 == 0) {
                let (low, high) = (table[row], table[row | 1 << at]);
                self.sat.add([!low, high]);
                if !self.rules[node].present[at] {
                    self.sat.add([low, !high]);
                }
                if !rule_input.optional {
                    effects.push(self.sat.implying(&[!low, high]));
                }
            }
            if !rule_input.optional {
                self.sat.add(effects);
            }
        }
        self.rules[node].table = table;
    }

    /// The solver's literal for a literal of the network, at a view that holds nodes.
    #[inline]
    fn member(&self, node: NodeId, view: &View, literal: Literal) -> Lit {
        match view {
            View::Whole(values) => equals(values[literal.input()], literal.value()),
            View::Corner(literals) => literals[literal.index()],
            View::Local(values) | View::Favour(values) => equals(
                values[self.compiled.graph.input(node, literal.node()).unwrap_or(0)],
                literal.value(),
            ),
        }
    }

    /// Whether a literal of one of `node`'s rule inputs counts as true at `place`.
    fn holds(&mut self, node: NodeId, place: Place, literal: Literal) -> Lit {
        let view = match place {
            Place::View(view) => view as usize,
            Place::Row(row) => {
                let lanes = self.compiled.rows[node].holds(row as usize / 64, literal);
                return self.sat.constant(lanes >> (row % 64) & 1 == 1);
            }
        };
        // A gate activates when all of its members hold, and inhibits when any does not.
        let mut all = self.sat.constant(true);
        for &member in &self.compiled.rule_inputs[node][literal.input()].members {
            let holds = self.member(
                node,
                &self.views[view],
                if literal.value() { member } else { !member },
            );
            all = self.sat.and(all, equals(holds, literal.value()));
        }
        equals(all, literal.value())
    }

    /// Whether `rule_input` favours `node` at `place`.
    fn favours(&mut self, node: NodeId, place: Place, rule_input: InputId) -> Lit {
        let activates = self.rules[node].activates[rule_input];
        match (place, self.sat.known(activates)) {
            _ if !self.rules[node].present[rule_input] => self.sat.constant(false),
            (Place::View(view), _) if let View::Favour(favours) = &self.views[view as usize] => {
                favours[rule_input]
            }
            (_, Some(value)) => self.holds(node, place, Literal::new(rule_input, value)),
            (_, None) => {
                let [raises, lowers] = [true, false].map(|value| {
                    let holds = self.holds(node, place, Literal::new(rule_input, value));
                    self.sat.and(holds, equals(activates, value))
                });
                !self.sat.and(!raises, !lowers)
            }
        }
    }

    fn inputs(&mut self, node: NodeId, place: Place) -> Vec<Lit> {
        InputId::all(self.compiled.rule_inputs[node].len())
            .map(|rule_input| self.favours(node, place, rule_input))
            .collect()
    }

    /// Writes the clauses of the points that are new.
    pub(super) fn flush(&mut self, node: NodeId) {
        let (first, count) = (self.rules[node].encoded, self.rules[node].points.len());
        self.rules[node].encoded = count;
        for at in first..count {
            let point = self.rules[node].points[at];
            if self.rules[node].kept.is_some() {
                self.tell_kept(node, point);
            }
            if !self.rules[node].table.is_empty() {
                self.tell_table(node, point);
            } else if count <= FEW_POINTS {
                for earlier in 0..=at {
                    self.add_pair(node, at, earlier);
                    self.add_pair(node, earlier, at);
                }
            }
        }
    }

    fn tell_table(&mut self, node: NodeId, point: Point) {
        let inputs = self.inputs(node, point.place);
        let (mut settled, mut open) = (0, Vec::new());
        for (rule_input, &input) in inputs.iter().enumerate() {
            match self.sat.known(input) {
                Some(value) => settled |= usize::from(value) << rule_input,
                None => open.push(rule_input),
            }
        }
        // The table is monotone, so each clause covers the rows below, or above, its own.
        for pick in 0..1usize << open.len() {
            let picked =
                |value: bool| (0..open.len()).filter(move |at| (pick >> at & 1 == 1) == value);
            let output =
                self.rules[node].table[picked(true).fold(settled, |row, at| row | 1 << open[at])];
            self.sat.add(
                [!point.on, output].into_iter().chain(picked(false).map(|at| inputs[open[at]])),
            );
            self.sat.add(
                [!point.off, !output].into_iter().chain(picked(true).map(|at| !inputs[open[at]])),
            );
        }
    }

    fn tell_kept(&mut self, node: NodeId, point: Point) {
        let Some((is_kept, rule)) = self.rules[node].kept.take() else { return };
        let mut holds = vec![self.sat.constant(false); 2 * self.compiled.rule_inputs[node].len()];
        for &literal in rule.literals() {
            let favours = self.favours(node, point.place, literal.rule_input());
            (holds[literal.index()], holds[(!literal).index()]) = (favours, !favours);
        }
        for (claim, value) in [(point.on, true), (point.off, false)] {
            if self.sat.known(claim) != Some(false) {
                let output = rule.implying(&mut self.sat, value, |literal| holds[literal.index()]);
                self.sat.add([!is_kept, !claim, output]);
            }
        }
        self.rules[node].kept = Some((is_kept, rule));
    }

    /// "If the rule is on at the first point and off at the second, some rule input tells why."
    fn add_pair(&mut self, node: NodeId, first: usize, second: usize) {
        let (high, low) = (self.rules[node].points[first], self.rules[node].points[second]);
        let never = self.sat.constant(false);
        if high.on == never || low.off == never || high.on == !low.off {
            return;
        }
        let mut clause = vec![!high.on, !low.off];
        for rule_input in InputId::all(self.compiled.rule_inputs[node].len()) {
            let (above, below) = (
                self.favours(node, high.place, rule_input),
                self.favours(node, low.place, rule_input),
            );
            let tells = self.sat.and(above, !below);
            if tells == !never {
                return;
            }
            clause.push(tells);
        }
        self.sat.add(clause);
    }

    /// The node's points in the last solution.
    pub(super) fn columns(&mut self, node: NodeId) -> Columns {
        let (rule, rule_inputs) = (&self.rules[node], &self.compiled.rule_inputs[node]);
        let mut columns = Columns::new(&rule.present, rule.points.len());
        for (at, point) in rule.points.iter().enumerate() {
            columns.claim(at, self.sat.value(point.on), self.sat.value(point.off));
        }
        for (input, rule_input) in rule_inputs.iter().enumerate() {
            if !rule.present[input] {
                continue;
            }
            let literal = Literal::new(input, self.sat.value(rule.activates[input]));
            for (at, point) in rule.points.iter().enumerate() {
                let favours = match point.place {
                    Place::Row(row) => {
                        self.compiled.rows[node].holds(row as usize / 64, literal) >> (row % 64) & 1
                            == 1
                    }
                    Place::View(view) => match &self.views[view as usize] {
                        View::Favour(favours) => self.sat.value(favours[input]),
                        view => rule_input.holds(literal.value(), |member| {
                            self.sat.value(self.member(node, view, member))
                        }),
                    },
                };
                columns.set(input, at, favours);
            }
        }
        self.checking += (rule.points.len() * (rule_inputs.len() + 1)) as u64;
        columns
    }

    /// The pairs of points that no monotone rule joins in the last solution, or some of them.
    pub(super) fn clashing_pairs(&mut self, node: NodeId) -> Vec<(usize, usize)> {
        let rule = &self.rules[node];
        let is_kept = rule.kept.as_ref().is_some_and(|(is_kept, _)| self.sat.value(*is_kept));
        if is_kept || !rule.table.is_empty() || rule.points.len() <= FEW_POINTS {
            return Vec::new();
        }
        self.columns(node).clashes(PAIRS_PER_ROUND, &mut self.rng)
    }

    pub(super) fn add_pairs(&mut self, node: NodeId, pairs: &[(usize, usize)]) {
        let (rule_inputs, points) =
            (self.compiled.rule_inputs[node].len(), self.rules[node].points.len());
        if rule_inputs > 20 || 1 << rule_inputs > ROWS_PER_POINT * points {
            return pairs.iter().for_each(|&(high, low)| self.add_pair(node, high, low));
        }
        let (columns, mut rows) = (self.columns(node), Vec::new());
        for &(high, _) in pairs {
            rows.push(columns.favouring_at(high).fold(0, |row, rule_input| row | 1 << rule_input));
        }
        rows.sort_unstable();
        rows.dedup();
        self.rng.shuffle(&mut rows);
        for row in rows.into_iter().take(ROWS_PER_ROUND) {
            self.add_row(node, row);
        }
    }

    /// One row of the table, which settles every pair of points that it lies between.
    fn add_row(&mut self, node: NodeId, row: u32) {
        let at =
            self.rules[node].rows.iter().position(|known| known.0 == row).unwrap_or_else(|| {
                let (output, rows) = (self.sat.variable(None), &mut self.rules[node].rows);
                for &(other, theirs, _) in
                    rows.iter().filter(|(other, ..)| other & row == row.min(*other))
                {
                    self.sat.add(if other < row { [!theirs, output] } else { [theirs, !output] });
                }
                rows.push((row, output, 0));
                rows.len() - 1
            });

        let ((_, output, told), count) = (self.rules[node].rows[at], self.rules[node].points.len());
        self.rules[node].rows[at].2 = count;
        for point in told..count {
            let point = self.rules[node].points[point];
            let inputs = self.inputs(node, point.place);
            let side = |value: u32| {
                inputs
                    .iter()
                    .enumerate()
                    .filter(move |(at, _)| row >> at & 1 == value)
                    .map(|(_, &input)| input)
            };
            self.sat.add([!point.on, output].into_iter().chain(side(0)));
            self.sat.add([!point.off, !output].into_iter().chain(side(1).map(|input| !input)));
        }
    }
}
