//! The problem that goes out to a method, and the answer that comes back.

mod answer;
mod problem;

pub(crate) use answer::{AnswerObject, read_answer, read_network};
pub(crate) use problem::ProblemLine;
