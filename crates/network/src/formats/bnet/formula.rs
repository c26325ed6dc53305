//! Parses one BoolNet formula, by shunting-yard so that depth costs no stack.

use crate::formats::error::quoted;
use crate::formats::names::{continues_name, starts_name};
use crate::network::expression::{Expression, Step};
use crate::support::limits;

/// A fault at a byte offset of the formula.
#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub struct SyntaxError {
    pub(crate) offset: usize,
    pub cause: String,
    pub remedy: &'static str,
    pub(crate) past_limit: bool,
}

fn fault<T>(
    offset: usize,
    cause: impl Into<String>,
    remedy: &'static str,
) -> Result<T, SyntaxError> {
    Err(SyntaxError { offset, cause: cause.into(), remedy, past_limit: false })
}

const NO_DELAYS: &str = "replace each delay by a chain of nodes";
const OPERATORS: &str = "join names with `&` and `|`, and negate them with `!`";

/// Under BoolNet's names.
#[derive(Clone, Copy, PartialEq, strum::EnumString)]
#[strum(serialize_all = "lowercase")]
enum Function {
    All,
    Any,
    Maj,
    SumGt,
    SumLt,
    SumIs,
}

impl Function {
    fn takes_number(self) -> bool {
        matches!(self, Self::SumGt | Self::SumLt | Self::SumIs)
    }

    fn step(self, operands: u32, number: u32) -> Step {
        let (min, max) = match self {
            Self::All => (operands, operands),
            Self::Any => (1, operands),
            Self::Maj => (operands / 2 + 1, operands),
            Self::SumGt => (number.saturating_add(1), operands),
            Self::SumLt => number.checked_sub(1).map_or((1, 0), |max| (0, max)),
            Self::SumIs => (number, number),
        };
        Step::Count { operands, min, max }
    }
}

/// An open bracket, and the operators inside it that still wait for an operand.
struct Frame {
    offset: usize,
    function: Option<Function>,
    operands: u32,
    negated: bool,
    and: bool,
    or: bool,
}

impl Frame {
    fn new(offset: usize, function: Option<Function>) -> Self {
        Self { offset, function, operands: 0, negated: false, and: false, or: false }
    }
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    is_node: &'a dyn Fn(&str) -> bool,
    frame: Frame,
    outer: Vec<Frame>,
    expression: Expression,
}

/// Parses up to the end or to a comma outside brackets, and returns what follows that comma.
/// `is_node` tells a gene called `Not` from the operator.
pub fn parse<'a>(
    text: &'a str,
    is_node: &'a dyn Fn(&str) -> bool,
) -> Result<(Expression, Option<&'a str>), SyntaxError> {
    let (frame, expression) = (Frame::new(0, None), Expression::default());
    let mut parser = Parser { text, rest: text, is_node, frame, outer: Vec::new(), expression };
    let mut wants_operand = true;
    for _ in 0..limits::RULE_TOKENS {
        parser.rest = parser.rest.trim_start();
        let ends =
            parser.rest.is_empty() || parser.rest.starts_with(',') && parser.outer.is_empty();
        if ends && !wants_operand {
            if !parser.outer.is_empty() {
                return fault(parser.frame.offset, "this `(` is never closed", "add its `)`");
            }
            parser.end_disjunction();
            return Ok((parser.expression, parser.rest.strip_prefix(',')));
        }
        wants_operand = if wants_operand { parser.operand()? } else { parser.operator()? };
    }
    parser.past_limit(format!("length, {} words", limits::RULE_TOKENS))
}

impl<'a> Parser<'a> {
    fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    fn past_limit<T>(&self, limit: String) -> Result<T, SyntaxError> {
        Err(SyntaxError {
            offset: self.offset(),
            cause: format!("the rule is past the limit on {limit}"),
            remedy: "write `a | b | c` for `((a | b) | c)`, or split the rule",
            past_limit: true,
        })
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let found = self.rest.trim_start().strip_prefix(symbol);
        self.rest = found.unwrap_or(self.rest);
        found.is_some()
    }

    fn word(&mut self) -> Option<&'a str> {
        let end = self.rest.find(|c| !continues_name(c)).unwrap_or(self.rest.len());
        let (word, rest) = self.rest.starts_with(starts_name).then(|| self.rest.split_at(end))?;
        self.rest = rest;
        Some(word)
    }

    /// Reads where an operand is due, and returns whether one still is.
    fn operand(&mut self) -> Result<bool, SyntaxError> {
        let offset = self.offset();
        if self.eat("!") || self.eat("~") {
            self.frame.negated ^= true;
            return Ok(true);
        }
        if self.eat("(") {
            return self.open(offset, None);
        }
        let Some(word) = self.word() else {
            return match self.rest.chars().next() {
                None if self.text.trim().is_empty() => {
                    fault(offset, "the rule is empty", "write a formula; for an input, `x, x`")
                }
                None => fault(offset, "the rule ends too early", "add the missing name"),
                Some(_) => {
                    fault(offset, format!("expected a name at {}", quoted(self.rest)), OPERATORS)
                }
            };
        };
        let lower = word.to_lowercase();
        let is_timed = matches!(lower.as_str(), "timeis" | "timegt" | "timelt");
        // One step back is what a plain name means.
        let _ = self.eat("[-1]");
        if self.eat("[") || is_timed && self.eat("(") {
            return fault(
                offset,
                format!("time delays, as at {}, are not supported", quoted(&self.text[offset..])),
                NO_DELAYS,
            );
        }
        if let Ok(function) = lower.parse()
            && self.eat("(")
        {
            return self.open(offset, Some(function));
        }
        let in_sum = self.frame.function.is_some_and(Function::takes_number);
        let starts_operand = !(self.frame.negated || self.frame.and || self.frame.or);
        if let Ok(number) = word.parse::<u32>()
            && in_sum
            && starts_operand
            && self.frame.operands > 0
            && self.eat(")")
        {
            self.close(number);
            return Ok(false);
        }
        let is_node = (self.is_node)(word);
        match lower.as_str() {
            "1" | "true" => self.expression.push(Step::Constant(true)),
            "0" | "false" => self.expression.push(Step::Constant(false)),
            "not" if !is_node => {
                self.frame.negated ^= true;
                return Ok(true);
            }
            "and" | "or" if !is_node => {
                return fault(
                    offset,
                    format!("expected a name before {}", quoted(word)),
                    OPERATORS,
                );
            }
            _ if !is_node && word.chars().all(|c| c.is_ascii_digit() || c == '.') => {
                let remedy = "the constants are 0 and 1; give a node a name with a letter in it";
                return fault(offset, format!("{} is a number, not a node", quoted(word)), remedy);
            }
            _ => self.expression.push_name(word),
        }
        self.end_operand();
        Ok(false)
    }

    /// Reads after an operand, and returns whether another is due.
    fn operator(&mut self) -> Result<bool, SyntaxError> {
        let (offset, found) = (self.offset(), self.rest);
        let word = self.word().map(str::to_lowercase);
        let mut is = |spelled: &str, symbols: [&str; 2]| match &word {
            Some(word) => word == spelled,
            None => symbols.iter().any(|symbol| self.eat(symbol)),
        };
        if is("and", ["&&", "&"]) {
            self.frame.and = true;
        } else if is("or", ["||", "|"]) {
            self.end_disjunction();
            self.frame.or = true;
        } else if word.is_none() && self.frame.function.is_some() && self.eat(",") {
            self.end_argument();
        } else if word.is_none() && self.eat(")") {
            if self.outer.is_empty() {
                return fault(offset, "this `)` closes nothing", "remove it, or add its `(`");
            }
            if self.frame.function.is_some_and(Function::takes_number) {
                return fault(
                    offset,
                    "this sum does not end in a whole number",
                    "write `sumgt(a, b, c, 1)`",
                );
            }
            self.end_argument();
            self.close(0);
            return Ok(false);
        } else if found.starts_with(',') {
            return fault(
                self.frame.offset,
                "this `(` is never closed",
                "add its `)` before the comma",
            );
        } else {
            return fault(offset, format!("expected an operator at {}", quoted(found)), OPERATORS);
        }
        Ok(true)
    }

    fn open(&mut self, offset: usize, function: Option<Function>) -> Result<bool, SyntaxError> {
        if self.outer.len() == limits::NESTING {
            return self.past_limit(format!("nesting, {} brackets", limits::NESTING));
        }
        self.outer.push(std::mem::replace(&mut self.frame, Frame::new(offset, function)));
        Ok(true)
    }

    fn close(&mut self, number: u32) {
        if let Some(function) = self.frame.function {
            self.expression.push(function.step(self.frame.operands, number));
        }
        if let Some(outer) = self.outer.pop() {
            self.frame = outer;
        }
        self.end_operand();
    }

    fn end_operand(&mut self) {
        if std::mem::take(&mut self.frame.negated) {
            self.expression.push(Step::Not);
        }
        if std::mem::take(&mut self.frame.and) {
            self.expression.push(Step::And);
        }
    }

    fn end_disjunction(&mut self) {
        if std::mem::take(&mut self.frame.or) {
            self.expression.push(Step::Or);
        }
    }

    fn end_argument(&mut self) {
        self.end_disjunction();
        self.frame.operands += 1;
    }
}
