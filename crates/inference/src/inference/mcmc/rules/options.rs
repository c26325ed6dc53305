//! What a node's edges leave open.

use crate::network::circuit::Literal;
use crate::network::{InputId, RuleInput, Sign};
use crate::support::random::Stream;

/// One node's rule inputs, as moves draw them.
pub(crate) struct Options<'a> {
    pub(crate) rule_inputs: &'a [RuleInput],
    pub(crate) has_optional: bool,
    pub(crate) has_unsigned: bool,
}

impl<'a> Options<'a> {
    pub(crate) fn new(rule_inputs: &'a [RuleInput]) -> Self {
        Self {
            rule_inputs,
            has_optional: rule_inputs.iter().any(|rule_input| rule_input.optional),
            has_unsigned: rule_inputs.iter().any(|rule_input| rule_input.sign == Sign::Unknown),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.rule_inputs.len()
    }

    /// Whether there is more than one rule.
    pub(crate) fn is_open(&self) -> bool {
        self.len() != 1 || self.has_optional || self.has_unsigned
    }

    pub(crate) fn is_optional(&self, rule_input: InputId) -> bool {
        self.rule_inputs[rule_input].optional
    }

    /// Half the time one of the `used` rule inputs, which may be few among very many.
    pub(crate) fn pick(
        &self,
        used: usize,
        nth_used: impl Fn(usize) -> InputId,
        rng: &mut Stream,
    ) -> Option<InputId> {
        if used > 0 && rng.coin() {
            return Some(nth_used(rng.below(used)));
        }
        (self.len() > 0).then(|| self.any(rng))
    }

    pub(crate) fn any(&self, rng: &mut Stream) -> InputId {
        InputId::new(rng.below(self.len()))
    }

    /// The chance that [`Self::pick`] gives one rule input.
    pub(crate) fn pick_chance(&self, used: usize, is_used: bool) -> f64 {
        let any = 1.0 / self.len() as f64;
        if used == 0 { any } else { (any + if is_used { 1.0 / used as f64 } else { 0.0 }) / 2.0 }
    }

    pub(crate) fn signed(&self, rule_input: InputId, rng: &mut Stream) -> Literal {
        let sign = self.rule_inputs[rule_input].sign;
        Literal::new(
            rule_input,
            if sign == Sign::Unknown { rng.coin() } else { sign == Sign::Activation },
        )
    }

    /// The chance that [`Self::signed`] gives one sign.
    pub(crate) fn sign_chance(&self, rule_input: InputId) -> f64 {
        if self.rule_inputs[rule_input].sign == Sign::Unknown { 0.5 } else { 1.0 }
    }
}
