//! What the `.aeon` and SBML readers share: the bridge to `biodivine-lib-param-bn`.

use biodivine_lib_param_bn::{BinaryOp, FnUpdate, VariableId};

use super::error::InputError;
use super::source::Source;
use crate::network::expression::{Expression, Step};

/// Runs one of the library's recursive parsers on a stack that fits `depth` levels.
pub(super) fn with_stack<T: Send>(
    source: &Source,
    depth: usize,
    parse: impl FnOnce() -> T + Send,
) -> Result<T, InputError> {
    let builder = std::thread::Builder::new().stack_size((4 << 20) + depth * (8 << 10));
    let parsed = std::thread::scope(|scope| builder.spawn_scoped(scope, parse).ok()?.join().ok());
    parsed.ok_or_else(|| {
        let remedy = "flatten its most deeply nested rules, or export the model as `.bnet`";
        InputError::new(&source.path, "the parser could not finish", remedy).past_limit()
    })
}

/// `None` if the rule applies an uninterpreted function.
pub(super) fn expression<'a>(
    rule: &FnUpdate,
    name: &impl Fn(VariableId) -> &'a str,
) -> Option<Expression> {
    let mut expression = Expression::default();
    append(rule, name, &mut expression).map(|()| expression)
}

fn append<'a>(
    rule: &FnUpdate,
    name: &impl Fn(VariableId) -> &'a str,
    out: &mut Expression,
) -> Option<()> {
    match rule {
        FnUpdate::Const(value) => out.push(Step::Constant(*value)),
        FnUpdate::Var(variable) => out.push_name(name(*variable)),
        FnUpdate::Param(..) => return None,
        FnUpdate::Not(inner) => {
            append(inner, name, out)?;
            out.push(Step::Not);
        }
        FnUpdate::Binary(operator, left, right) => {
            append(left, name, out)?;
            // `a => b` is `!a | b`, and `a <=> b` is `!a ^ b`.
            if matches!(operator, BinaryOp::Imp | BinaryOp::Iff) {
                out.push(Step::Not);
            }
            append(right, name, out)?;
            out.push(match operator {
                BinaryOp::And => Step::And,
                BinaryOp::Or | BinaryOp::Imp => Step::Or,
                BinaryOp::Xor | BinaryOp::Iff => Step::Xor,
            });
        }
    }
    Some(())
}
