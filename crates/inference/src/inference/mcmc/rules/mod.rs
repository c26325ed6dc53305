//! The representations of a rule that the sampler uses, and the local changes to each.

pub(super) mod formula;
pub(super) mod normal_form;
pub(super) mod options;
pub(super) mod read_once;
pub(super) mod structure;
pub(super) mod terms;
