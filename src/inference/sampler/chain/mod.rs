//! One Markov chain over rules and hidden states, which visits one node at a time.

mod moves;

use std::sync::Arc;

use super::Shared;
use super::blocks::Blocks;
use super::linked::Linked;
use super::local::{Costs, Local};
use super::shape::{Formula, Shape};
use super::style::{RulePrior, Style};
use crate::inference::prior::STYLES;
use crate::inference::scene::Fit;
use crate::network::NodeId;
use crate::network::circuit::{Circuit, Literal};
use crate::network::state::State;
use crate::network::wiring::Wiring;
use crate::random::Stream;

/// Changes proposed to a tree in one visit: so many for each channel, within these bounds.
const PROPOSALS_PER_CHANNEL: usize = 7;
const PROPOSALS: (usize, usize) = (3, 160);
/// The changes that one visit should put to the dear test of paths, or of later states. Stopping
/// at that number would favour the rules that are easiest to leave, so the proposals are paced
/// from earlier visits, and only a visit that takes several times as many is cut short.
const PATH_TESTS: usize = 3;
const STEP_TESTS: usize = 6;
const SPARE_TESTS: usize = 4;

pub(super) struct Chain<'a> {
    shared: &'a Shared<'a>,
    pub(super) rng: Stream,
    /// `None` for a rule that is too intricate to move from.
    shapes: Vec<Option<Shape>>,
    pub(super) rules: Vec<Arc<Circuit>>,
    wiring: Wiring,
    pub(super) style: Style,
    pub(super) costs: Costs,
    /// Whether broken rules are cheap, so that steps need not follow a change.
    pub(super) is_annealing: bool,
    blocks: Blocks<'a>,
    linked: Linked<'a>,
    local: Local,
    order: Vec<NodeId>,
    /// Whether later states follow a change of rule in this visit.
    follows: bool,
    tests_left: usize,
    /// For each node, without and with `follows`, the share of its proposals that it gets.
    paces: Vec<[f64; 2]>,
    pub(super) moves: u64,
    scoring: u64,
}

impl<'a> Chain<'a> {
    pub(super) fn new(shared: &'a Shared<'a>, start: &Fit, costs: Costs, rng: Stream) -> Self {
        let scene = shared.scene;
        let mut chain = Self {
            shared,
            rng,
            shapes: Vec::new(),
            rules: Vec::new(),
            wiring: Wiring::new(Vec::new()),
            style: Style::new(&shared.settings.prior, &shared.options, &start.rules),
            costs,
            blocks: Blocks::new(scene, &shared.evidence, &shared.stable_ties),
            linked: Linked::new(scene, &shared.evidence, &shared.linked_slots, &shared.linked_ties),
            local: Local::default(),
            order: (0..scene.nodes()).collect(),
            follows: false,
            is_annealing: false,
            tests_left: 0,
            paces: vec![[0.5; 2]; scene.nodes()],
            moves: 0,
            scoring: 0,
        };
        chain.load(start);
        chain
    }

    pub(super) fn load(&mut self, fit: &Fit) {
        self.shapes = fit.rules.iter().map(Shape::of_circuit).collect();
        let rule = |(shape, rule): (&Option<Shape>, &Circuit)| {
            shape.as_ref().map_or_else(|| rule.clone(), Shape::circuit)
        };
        let rules: Vec<Circuit> = self.shapes.iter().zip(&fit.rules).map(rule).collect();
        self.wiring = self.shared.scene.wiring(&rules);
        self.rules = rules.into_iter().map(Arc::new).collect();
        self.blocks.load(&self.wiring, &fit.values);
        self.linked.load(&self.wiring, &fit.values, self.costs);
    }

    pub(super) fn fit(&self) -> Fit {
        let mut values = vec![State::zeros(0); self.shared.scene.slots()];
        self.blocks.store(&mut values);
        self.linked.store(&mut values);
        Fit { rules: self.rules.iter().map(|rule| Circuit::clone(rule)).collect(), values }
    }

    /// Whether some state, step or path does not hold.
    pub(super) fn is_broken(&mut self) -> bool {
        (0..self.rules.len()).any(|node| self.blocks.is_broken(node))
            || self.linked.is_broken()
            || self.blocks.miscounts(&self.wiring)
    }

    /// The weight of all that is overruled.
    pub(super) fn overruled(&self) -> f64 {
        let rows = self
            .shared
            .scene
            .rows
            .iter()
            .zip(&self.rules)
            .flat_map(|(rows, rule)| rows.missed(rule));
        let rows: u32 = rows.map(u64::count_ones).sum();
        f64::from(rows)
            + self.shared.evidence.unavoidable
            + self.blocks.overruled()
            + self.linked.overruled()
    }

    /// In rules evaluated.
    pub(super) fn work(&self) -> u64 {
        self.blocks.work() + self.linked.work() + self.scoring
    }

    /// Visits each node once. While it `explores`, it also makes jumps that have no reverse.
    pub(super) fn sweep(&mut self, explores: bool) {
        self.blocks.reorder(&self.wiring);
        self.linked.reprice(&self.wiring, self.costs);
        self.rng.shuffle(&mut self.order);
        for position in 0..self.order.len() {
            let node = self.order[position];
            if self.shared.settings.monitor.is_stopped() {
                return;
            }
            if self.shared.options[node].is_open()
                || position == 0
                || !self.blocks.draws_all()
                || self.blocks.is_broken(node)
            {
                self.visit(node, explores);
            }
            if !self.linked.is_empty() {
                self.linked.draw_values(&self.wiring, node, self.costs, &mut self.rng);
                self.linked.shift_values(&self.wiring, node, self.costs, explores, &mut self.rng);
            }
        }
        self.style.learn(&self.shared.options, &self.rules, &mut self.rng);
    }

    fn prepare(&mut self, node: NodeId, shape: &Shape, is_loose: bool) {
        let (scene, rows) = (self.shared.scene, &self.shared.scene.rows[node]);
        self.local.reset(scene.channels[node].len(), self.costs);
        for (word, &wanted) in rows.wanted.iter().enumerate() {
            let holds = |channel: usize| {
                [true, false].map(|value| rows.holds(word, Literal::new(channel, value)))
            };
            self.local.add_plain(holds, wanted, rows.lanes(word), false);
        }
        if !is_loose {
            self.linked.prepare(node, &mut self.local);
        }
        self.blocks.prepare(&self.wiring, node, self.costs, &mut self.local);
        if is_loose {
            self.linked.prepare_loosely(&self.wiring, node, self.costs, &mut self.local);
        }
        self.local.start(shape);
        self.tests_left = SPARE_TESTS * self.usual_tests();
    }

    fn usual_tests(&self) -> usize {
        self.shared.leisure * if self.linked.has_paths() { PATH_TESTS } else { STEP_TESTS }
    }

    fn proposals(&self, node: NodeId) -> usize {
        let all = (PROPOSALS_PER_CHANNEL * self.shared.options[node].len()).min(PROPOSALS.1);
        let is_paced = self.follows || self.linked.has_paths();
        let pace = if is_paced { self.paces[node][usize::from(self.follows)] } else { 1.0 };
        ((all as f64 * pace) as usize).max(PROPOSALS.0)
    }

    fn adjust_pace(&mut self, node: NodeId) {
        let is_over = self.tests_left < (SPARE_TESTS - 1) * self.usual_tests();
        let pace = &mut self.paces[node][usize::from(self.follows)];
        *pace = (*pace * if is_over { 0.8 } else { 1.2 }).clamp(0.01, 1.0);
    }

    fn commit(&mut self, node: NodeId, shape: Shape, has_changed: bool, is_greedy: bool) {
        if has_changed {
            let rule = shape.circuit();
            if rule != *self.rules[node] {
                self.moves += 1;
                self.rules[node] = Arc::new(rule);
            }
            self.wiring.set(node, self.shared.scene.wired(node, &self.rules[node]));
            self.linked.refresh(&self.wiring, node);
        }
        self.shapes[node] = Some(shape);
        self.blocks.settle(
            &self.wiring,
            node,
            &mut self.local,
            (!is_greedy).then_some(&mut self.rng),
        );
    }

    fn visit(&mut self, node: NodeId, explores: bool) {
        let shared = self.shared;
        let Some(mut shape) = self.shapes[node].take() else { return };
        self.follows = self.linked.has_steps() && !self.is_annealing && self.rng.coin();
        self.prepare(node, &shape, explores && !self.follows && self.linked.has_steps());
        let (options, mut has_changed) = (&shared.options[node], false);
        if options.is_open() {
            self.style.set_family(node, None);
            let prior = RulePrior::new(
                &shared.settings.prior,
                &self.style,
                options,
                shared.initial[node].as_ref(),
            );
            let proposals = self.proposals(node);
            if explores {
                has_changed |= self.jump(node, &mut shape, &prior);
            }
            if options.len() > 2 {
                has_changed |= self.leap(node, &mut shape, &prior);
                has_changed |= self.walk_forms(node, &mut shape, &prior, proposals / 2);
            }
            // Moves among trees are cheap, but valid only while the rule is of their families.
            let mut family = prior.draw_family(&shape, &mut self.rng);
            if let (Shape::Tree(tree), true) = (&mut shape, family < STYLES) {
                has_changed |= self.walk_trees(node, tree, &prior, proposals);
                family = prior.draw_style(tree, &mut self.rng);
            }
            self.style.set_family(node, (shape.literals().len() > 1).then_some(family));
            self.adjust_pace(node);
        }
        self.commit(node, shape, has_changed, false);
    }

    /// Gives `node` the first of `wishes` that loses less than `tolerance` of the log likelihood,
    /// and moves the states to the likeliest. Returns which that was.
    pub(super) fn impose(
        &mut self,
        node: NodeId,
        wishes: &[&Circuit],
        tolerance: f64,
    ) -> Option<usize> {
        let mut shape = self.shapes[node].take()?;
        self.prepare(node, &shape, false);
        self.follows = true;
        let mut taken = None;
        for (at, wish) in wishes.iter().enumerate() {
            let Some(next) = Shape::of_circuit(wish) else { continue };
            let left = self.gain(&next) + tolerance;
            if left > 0.0 && self.passes_ties(node, &next, left) {
                (shape, taken) = (next, Some(at));
                break;
            }
        }
        self.commit(node, shape, taken.is_some(), true);
        taken
    }
}
