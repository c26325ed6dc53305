//! The problem that goes out to a method, and the answer that comes back.

mod answer;
mod problem;
mod reading;

pub(crate) use answer::{AnswerObject, named_levels, read_answer, read_network};
pub(crate) use problem::{ProblemLine, fingerprint};
