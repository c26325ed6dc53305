//! A rule as the sampler holds it, and what its edges leave open.

use smallvec::SmallVec;

use super::form::Form;
use super::tree::Tree;
use crate::network::circuit::{Circuit, Literal, Words};
use crate::network::{Channel, Sign};
use crate::random::Stream;

/// Up to this many channels in use, a rule is known by its table, and so under every family.
pub(super) const NARROW: usize = 10;

/// The lanes on which a rule is evaluated at once.
pub(super) type Chunk = Words<4>;

pub(super) trait Formula {
    /// `literals` has the lanes in which each literal of a channel holds.
    fn evaluate(&self, literals: &[Chunk], scratch: &mut Vec<Chunk>) -> Chunk;

    fn circuit(&self) -> Circuit;

    /// Each once.
    fn literals(&self) -> SmallVec<[Literal; 16]>;
}

/// A narrow rule is a tree if it can be, and otherwise a DNF.
#[derive(Clone, Debug)]
pub(super) enum Shape {
    Tree(Tree),
    Form(Form),
}

impl Shape {
    /// `None` if it is no tree, and too long both as a DNF and as a CNF.
    pub(super) fn of_circuit(circuit: &Circuit) -> Option<Self> {
        if let Some(tree) = Tree::of(circuit) {
            return Some(Self::Tree(tree));
        }
        let sides =
            [false, true].into_iter().filter_map(|is_cnf| Form::of_circuit(circuit, is_cnf));
        sides.min_by_key(Form::term_count).map(Self::of_form)
    }

    pub(super) fn of_form(form: Form) -> Self {
        if form.literals().len() > NARROW {
            return Self::Form(form);
        }
        match Tree::of(&form.circuit()) {
            Some(tree) => Self::Tree(tree),
            None if form.is_cnf => Self::Form(Form::of_narrow(&form, false)),
            None => Self::Form(form),
        }
    }

    /// Its DNF or CNF, if it is narrow or held so.
    pub(super) fn side(&self, is_cnf: bool) -> Option<Form> {
        match self {
            Self::Form(form) if form.is_cnf == is_cnf => Some(form.clone()),
            _ => (self.literals().len() <= NARROW).then(|| Form::of_narrow(self, is_cnf)),
        }
    }
}

impl Formula for Shape {
    fn evaluate(&self, literals: &[Chunk], scratch: &mut Vec<Chunk>) -> Chunk {
        match self {
            Self::Tree(tree) => tree.evaluate(literals, scratch),
            Self::Form(form) => form.evaluate(literals, scratch),
        }
    }

    fn circuit(&self) -> Circuit {
        match self {
            Self::Tree(tree) => tree.circuit(),
            Self::Form(form) => form.circuit(),
        }
    }

    fn literals(&self) -> SmallVec<[Literal; 16]> {
        match self {
            Self::Tree(tree) => tree.literals(),
            Self::Form(form) => form.literals(),
        }
    }
}

/// One node's channels, as moves draw them.
pub(super) struct Options<'a> {
    pub(super) channels: &'a [Channel],
    pub(super) has_optional: bool,
    pub(super) has_unsigned: bool,
}

impl<'a> Options<'a> {
    pub(super) fn new(channels: &'a [Channel]) -> Self {
        Self {
            channels,
            has_optional: channels.iter().any(|channel| channel.optional),
            has_unsigned: channels.iter().any(|channel| channel.sign == Sign::Unknown),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.channels.len()
    }

    /// Whether there is more than one rule.
    pub(super) fn is_open(&self) -> bool {
        self.len() != 1 || self.has_optional || self.has_unsigned
    }

    pub(super) fn is_optional(&self, channel: usize) -> bool {
        self.channels[channel].optional
    }

    /// Half the time one of the `used` channels, which may be few among very many.
    pub(super) fn pick(
        &self,
        used: usize,
        nth_used: impl Fn(usize) -> usize,
        rng: &mut Stream,
    ) -> Option<usize> {
        if used > 0 && rng.coin() {
            return Some(nth_used(rng.below(used)));
        }
        (self.len() > 0).then(|| rng.below(self.len()))
    }

    /// The chance that [`Self::pick`] gives one channel.
    pub(super) fn pick_chance(&self, used: usize, is_used: bool) -> f64 {
        let any = 1.0 / self.len() as f64;
        if used == 0 { any } else { (any + if is_used { 1.0 / used as f64 } else { 0.0 }) / 2.0 }
    }

    pub(super) fn signed(&self, channel: usize, rng: &mut Stream) -> Literal {
        let sign = self.channels[channel].sign;
        Literal::new(
            channel,
            if sign == Sign::Unknown { rng.coin() } else { sign == Sign::Activation },
        )
    }

    /// The chance that [`Self::signed`] gives one sign.
    pub(super) fn sign_chance(&self, channel: usize) -> f64 {
        if self.channels[channel].sign == Sign::Unknown { 0.5 } else { 1.0 }
    }
}
