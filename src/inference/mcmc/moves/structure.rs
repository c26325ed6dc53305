//! A rule as the sampler holds it, and what its edges leave open.

use smallvec::SmallVec;

use super::normal_form::NormalForm;
use super::read_once::ReadOnceTree;
use crate::network::circuit::{Circuit, Literal, Words};
use crate::network::{RuleInput, Sign};
use crate::support::random::Stream;

/// Up to this many channels in use, a rule is known by its table, and so under every family.
pub(crate) const NARROW: usize = 10;

/// The lanes on which a rule is evaluated at once.
pub(crate) type Chunk = Words<4>;

pub(crate) trait Formula {
    /// `literals` has the lanes in which each literal of a channel holds.
    fn evaluate(&self, literals: &[Chunk], scratch: &mut Vec<Chunk>) -> Chunk;

    fn circuit(&self) -> Circuit;

    /// The circuit that a chain would hold, which is the same however the rule is written.
    fn canonical_circuit(&self) -> Circuit {
        self.circuit()
    }

    /// Each once.
    fn literals(&self) -> SmallVec<[Literal; 16]>;
}

/// A narrow rule is a tree if it can be, and otherwise a DNF.
#[derive(Clone, Debug)]
pub(crate) enum RuleStructure {
    Tree(ReadOnceTree),
    Form(NormalForm),
}

impl RuleStructure {
    /// `None` if it is no tree, and too long both as a DNF and as a CNF.
    pub(crate) fn of_circuit(circuit: &Circuit) -> Option<Self> {
        if let Some(tree) = ReadOnceTree::of(circuit) {
            return Some(Self::Tree(tree));
        }
        let sides =
            [false, true].into_iter().filter_map(|is_cnf| NormalForm::of_circuit(circuit, is_cnf));
        sides.min_by_key(NormalForm::term_count).map(Self::of_form)
    }

    pub(crate) fn of_form(form: NormalForm) -> Self {
        if form.literals().len() > NARROW {
            return Self::Form(form);
        }
        match ReadOnceTree::of(&form.circuit()) {
            Some(tree) => Self::Tree(tree),
            None if form.is_cnf => Self::Form(NormalForm::of_narrow(&form, false)),
            None => Self::Form(form),
        }
    }

    /// Its DNF or CNF, if it is narrow or held so.
    pub(crate) fn side(&self, is_cnf: bool) -> Option<NormalForm> {
        match self {
            Self::Form(form) if form.is_cnf == is_cnf => Some(form.clone()),
            _ => (self.literals().len() <= NARROW).then(|| NormalForm::of_narrow(self, is_cnf)),
        }
    }
}

impl Formula for RuleStructure {
    fn canonical_circuit(&self) -> Circuit {
        match self {
            Self::Tree(tree) => tree.circuit(),
            Self::Form(form) => form.canonical_circuit(),
        }
    }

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
pub(crate) struct Options<'a> {
    pub(crate) channels: &'a [RuleInput],
    pub(crate) has_optional: bool,
    pub(crate) has_unsigned: bool,
}

impl<'a> Options<'a> {
    pub(crate) fn new(channels: &'a [RuleInput]) -> Self {
        Self {
            channels,
            has_optional: channels.iter().any(|channel| channel.optional),
            has_unsigned: channels.iter().any(|channel| channel.sign == Sign::Unknown),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.channels.len()
    }

    /// Whether there is more than one rule.
    pub(crate) fn is_open(&self) -> bool {
        self.len() != 1 || self.has_optional || self.has_unsigned
    }

    pub(crate) fn is_optional(&self, channel: usize) -> bool {
        self.channels[channel].optional
    }

    /// Half the time one of the `used` channels, which may be few among very many.
    pub(crate) fn pick(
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
    pub(crate) fn pick_chance(&self, used: usize, is_used: bool) -> f64 {
        let any = 1.0 / self.len() as f64;
        if used == 0 { any } else { (any + if is_used { 1.0 / used as f64 } else { 0.0 }) / 2.0 }
    }

    pub(crate) fn signed(&self, channel: usize, rng: &mut Stream) -> Literal {
        let sign = self.channels[channel].sign;
        Literal::new(
            channel,
            if sign == Sign::Unknown { rng.coin() } else { sign == Sign::Activation },
        )
    }

    /// The chance that [`Self::signed`] gives one sign.
    pub(crate) fn sign_chance(&self, channel: usize) -> f64 {
        if self.channels[channel].sign == Sign::Unknown { 0.5 } else { 1.0 }
    }
}
