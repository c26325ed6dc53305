//! Rules in which each rule input stands once, and the moves between them.

use smallvec::{SmallVec, smallvec};

use super::formula::{Chunk, Formula};
use super::options::Options;
use crate::inference::mcmc::tuning;
use crate::inference::prior::TreeFacts;
use crate::network::InputId;
use crate::network::circuit::{Builder, Circuit, Lanes, Literal, Wire};
use crate::support::random::Stream;

#[derive(Clone, Copy, Debug)]
struct Gate {
    parent: u16,
    is_and: bool,
}

#[derive(Clone, Copy, Debug)]
struct Leaf {
    literal: Literal,
    gate: u16,
}

/// Gate 0 is the root, and each gate stands after its parent and is of the other kind. All have two
/// children or more, but for the root of a constant or of a single leaf.
#[derive(Debug)]
pub(crate) struct ReadOnceTree {
    gates: SmallVec<[Gate; 8]>,
    leaves: SmallVec<[Leaf; 16]>,
}

impl Clone for ReadOnceTree {
    fn clone(&self) -> Self {
        Self {
            gates: SmallVec::from_slice(&self.gates),
            leaves: SmallVec::from_slice(&self.leaves),
        }
    }
}

#[derive(Clone, Copy)]
enum Child {
    Leaf(usize),
    Gate(usize),
}

impl Formula for ReadOnceTree {
    #[inline(always)]
    fn evaluate(&self, literals: &[Chunk], scratch: &mut Vec<Chunk>) -> Chunk {
        let join = |is_and: bool, a: Chunk, b: Chunk| if is_and { a & b } else { a | b };
        scratch.clear();
        scratch.extend(
            self.gates.iter().map(|gate| if gate.is_and { Chunk::ALL } else { Chunk::NONE }),
        );
        for leaf in &self.leaves {
            let at = usize::from(leaf.gate);
            scratch[at] = join(self.gates[at].is_and, scratch[at], literals[leaf.literal.index()]);
        }
        for (at, gate) in self.gates.iter().enumerate().skip(1).rev() {
            let parent = usize::from(gate.parent);
            scratch[parent] = join(!gate.is_and, scratch[parent], scratch[at]);
        }
        scratch[0]
    }

    fn circuit(&self) -> Circuit {
        let mut operands: Vec<SmallVec<[Wire; 8]>> = vec![SmallVec::new(); self.gates.len()];
        for leaf in &self.leaves {
            operands[usize::from(leaf.gate)].push(Wire::Literal(leaf.literal));
        }
        let (mut builder, mut output) = (Builder::default(), Wire::Constant(false));
        for (at, gate) in self.gates.iter().enumerate().rev() {
            output = builder.join(gate.is_and, &operands[at]);
            operands[usize::from(gate.parent)].push(output);
        }
        builder.finish(output)
    }

    fn literals(&self) -> SmallVec<[Literal; 16]> {
        self.leaves.iter().map(|leaf| leaf.literal).collect()
    }
}

impl ReadOnceTree {
    /// `None` unless the circuit is a read-once tree of ANDs and ORs.
    pub(crate) fn of(circuit: &Circuit) -> Option<Self> {
        if !circuit.is_read_once() || circuit.gates().any(|gate| gate.needed != 1 && !gate.is_and())
        {
            return None;
        }
        let last = circuit.gates().len() - 1;
        let mut tree = Self {
            gates: smallvec![Gate { parent: 0, is_and: false }; last + 1],
            leaves: SmallVec::new(),
        };
        for (at, gate) in circuit.gates().enumerate() {
            let position = (last - at) as u16;
            tree.gates[last - at].is_and = gate.is_and();
            tree.leaves
                .extend(gate.literals.iter().map(|&literal| Leaf { literal, gate: position }));
            for &child in gate.children {
                tree.gates[last - child as usize].parent = position;
            }
        }
        Some(tree)
    }

    pub(crate) fn len(&self) -> usize {
        self.leaves.len()
    }

    pub(crate) fn each_literal(&self) -> impl Iterator<Item = Literal> {
        self.leaves.iter().map(|leaf| leaf.literal)
    }

    pub(crate) fn facts(&self) -> TreeFacts {
        let mut facts = TreeFacts {
            root_is_and: self.gates[0].is_and,
            gates: self.gates.len(),
            leaves: Default::default(),
        };
        for leaf in &self.leaves {
            let under_and = self.gates[usize::from(leaf.gate)].is_and;
            facts.leaves[usize::from(leaf.gate == 0)][usize::from(under_and)]
                [usize::from(!leaf.literal.value())] += 1;
        }
        facts
    }

    /// The sizes of the gates under the root; `None` if there are gates under those.
    pub(crate) fn modules(&self) -> Option<Vec<usize>> {
        let mut sizes = vec![0; self.gates.len()];
        for leaf in &self.leaves {
            sizes[usize::from(leaf.gate)] += 1;
        }
        self.gates.iter().all(|gate| gate.parent == 0).then(|| sizes.split_off(1))
    }

    fn leaf_of(&self, rule_input: InputId) -> Option<usize> {
        self.leaves.iter().position(|leaf| leaf.literal.rule_input() == rule_input)
    }

    /// Makes a random change. Returns the chance of proposing its reverse over the chance of
    /// proposing it, or `None` if it leads nowhere.
    pub(crate) fn change(&mut self, options: &Options, rng: &mut Stream) -> Option<f64> {
        match rng.below(16) {
            0 => {
                for gate in &mut self.gates {
                    gate.is_and ^= true;
                }
                (self.len() != 1).then_some(1.0)
            }
            1 | 2 if self.gates.len() > 1 => {
                let (a, b) = (rng.below(self.len()), rng.below(self.len()));
                let (first, other) = (self.leaves[a].gate, self.leaves[b].gate);
                (self.leaves[a].gate, self.leaves[b].gate) = (other, first);
                (first != other).then_some(1.0)
            }
            1 | 2 => None,
            3..=5 if options.has_optional => self.replace(options, rng),
            _ => self.regraft(options, rng),
        }
    }

    /// A random tree over `literals`, grown in their order, with the chance of drawing it.
    pub(crate) fn grown(literals: &[Literal], rng: &mut Stream) -> Option<(Self, f64)> {
        let mut tree =
            Self { gates: smallvec![Gate { parent: 0, is_and: false }], leaves: SmallVec::new() };
        let mut chance = 1.0;
        for &literal in literals {
            chance *= tree.graft(literal, rng)?;
        }
        Some((tree, chance))
    }

    /// The chance that [`Self::grown`] gives this tree, from its own `literals`.
    pub(crate) fn growth_chance(&self, literals: &[Literal]) -> f64 {
        let (mut tree, mut chance) = (self.clone(), 1.0);
        for literal in literals.iter().rev() {
            chance *= tree.leaf_of(literal.rule_input()).map_or(0.0, |leaf| tree.prune(leaf));
        }
        chance
    }

    /// Puts an unused rule input in the place of a used one.
    fn replace(&mut self, options: &Options, rng: &mut Stream) -> Option<f64> {
        let (at, rule_input) = (rng.below(self.len()), options.any(rng));
        let old = self.leaves.get(at)?.literal.rule_input();
        if !options.is_optional(old) || self.leaf_of(rule_input).is_some() {
            return None;
        }
        self.leaves[at].literal = options.signed(rule_input, rng);
        Some(options.sign_chance(old) / options.sign_chance(rule_input))
    }

    /// Takes a rule input out if it is in, and puts it back anywhere or nowhere.
    fn regraft(&mut self, options: &Options, rng: &mut Stream) -> Option<f64> {
        let rule_input =
            options.pick(self.len(), |at| self.leaves[at].literal.rule_input(), rng)?;
        let leaf = self.leaf_of(rule_input);
        let mut forward = options.pick_chance(self.len(), leaf.is_some());
        let stays = leaf.is_none() || !options.is_optional(rule_input) || rng.coin();
        let mut backward = 1.0;
        if let Some(leaf) = leaf {
            backward *= self.prune(leaf) * options.sign_chance(rule_input);
        }
        // Between the two, a constant has forgotten its value, and is drawn afresh.
        let constant_chance = if self.leaves.is_empty() { 0.5 } else { 1.0 };
        if stays {
            forward *=
                self.graft(options.signed(rule_input, rng), rng)? * options.sign_chance(rule_input);
        } else if self.leaves.is_empty() {
            self.gates[0].is_and = rng.coin();
        }
        match (leaf.is_some(), stays) {
            (false, _) => backward *= 0.5 * constant_chance,
            (true, false) => forward *= 0.5 * constant_chance,
            (true, true) => {}
        }
        Some(backward * options.pick_chance(self.len(), stays) / forward)
    }

    fn children(&self, gate: usize) -> SmallVec<[Child; 16]> {
        let leaves = (0..self.len()).filter(|&at| usize::from(self.leaves[at].gate) == gate);
        let gates = (1..self.gates.len()).filter(|&at| usize::from(self.gates[at].parent) == gate);
        leaves.map(Child::Leaf).chain(gates.map(Child::Gate)).collect()
    }

    fn adopt(&mut self, child: Child, parent: usize) {
        match child {
            Child::Leaf(at) => self.leaves[at].gate = parent as u16,
            Child::Gate(at) => self.gates[at].parent = parent as u16,
        }
    }

    /// The chance that a graft picks one gate, and `partners` given ones among its `children`.
    fn place_chance(&self, children: usize, partners: usize) -> f64 {
        let mut chance = match partners {
            0 => tuning::GRAFT_ALONE,
            1 => tuning::GRAFT_PAIRED,
            _ => (1.0 - tuning::GRAFT_ALONE - tuning::GRAFT_PAIRED) / (children - 1) as f64,
        };
        for taken in 0..partners.min(children - partners) {
            chance *= (taken + 1) as f64 / (children - taken) as f64;
        }
        chance / self.gates.len() as f64
    }

    /// Adds a leaf at a random place, and returns the chance of that place.
    fn graft(&mut self, literal: Literal, rng: &mut Stream) -> Option<f64> {
        if self.len() < 2 {
            self.gates[0].is_and = rng.coin();
            self.leaves.push(Leaf { literal, gate: 0 });
            return Some(1.0 / self.len() as f64);
        }
        let gate = rng.below(self.gates.len());
        let mut children = self.children(gate);
        let partners = match rng.unit() {
            draw if draw < tuning::GRAFT_ALONE => 0,
            draw if draw < tuning::GRAFT_ALONE + tuning::GRAFT_PAIRED => 1,
            _ => 2 + rng.below(children.len() - 1),
        };
        let (chance, is_and) =
            (self.place_chance(children.len(), partners), self.gates[gate].is_and);
        let is_whole = partners == children.len();
        if partners == 0 {
            self.leaves.push(Leaf { literal, gate: gate as u16 });
            return Some(chance);
        }
        // These would be the same as standing alone under another gate.
        let first = children.swap_remove(rng.below(children.len()));
        if is_whole && gate != 0 || partners == 1 && matches!(first, Child::Gate(_)) {
            return None;
        }
        let mut joint = 0;
        if is_whole {
            self.gates[0].is_and = !is_and;
        } else {
            joint = self.add_gate(gate, !is_and);
        }
        let holder = if partners == 1 { joint } else { self.add_gate(joint, is_and) };
        self.adopt(first, holder);
        for _ in 1..partners {
            self.adopt(children.swap_remove(rng.below(children.len())), holder);
        }
        self.leaves.push(Leaf { literal, gate: joint as u16 });
        if partners > 1 {
            self.renumber(&[]);
        }
        Some(chance)
    }

    fn add_gate(&mut self, parent: usize, is_and: bool) -> usize {
        self.gates.push(Gate { parent: parent as u16, is_and });
        self.gates.len() - 1
    }

    /// Removes a leaf, and returns the chance that a graft puts it back where it was.
    fn prune(&mut self, leaf: usize) -> f64 {
        let gate = usize::from(self.leaves.swap_remove(leaf).gate);
        if self.len() < 2 {
            self.gates.truncate(1);
            self.leaves.iter_mut().for_each(|leaf| leaf.gate = 0);
            return 1.0 / (self.len() + 1) as f64;
        }
        let (siblings, parent) = (self.children(gate), usize::from(self.gates[gate].parent));
        let (partners, mut removed): (_, SmallVec<[usize; 2]>) = match siblings[..] {
            [Child::Leaf(_)] => (siblings, SmallVec::new()),
            [Child::Gate(only)] => (self.children(only), smallvec![only]),
            _ => return self.place_chance(siblings.len(), 0),
        };
        for &partner in &partners {
            self.adopt(partner, parent);
        }
        if gate == 0 {
            self.gates[0].is_and ^= true;
        } else {
            removed.push(gate);
        }
        let children = self.children(parent).len() - 1;
        self.renumber(&removed);
        self.place_chance(children, partners.len())
    }

    /// Drops the `removed` gates, and puts each of the others after its parent.
    fn renumber(&mut self, removed: &[usize]) {
        let mut order: SmallVec<[usize; 8]> = smallvec![0];
        let mut places: SmallVec<[u16; 8]> = smallvec![0; self.gates.len()];
        let mut next = 0;
        while let Some(&parent) = order.get(next) {
            for at in 1..self.gates.len() {
                if usize::from(self.gates[at].parent) == parent && !removed.contains(&at) {
                    places[at] = order.len() as u16;
                    order.push(at);
                }
            }
            next += 1;
        }
        let moved = |&at: &usize| Gate {
            parent: places[usize::from(self.gates[at].parent)],
            ..self.gates[at]
        };
        self.gates = order.iter().map(moved).collect();
        for leaf in &mut self.leaves {
            leaf.gate = places[usize::from(leaf.gate)];
        }
    }
}
