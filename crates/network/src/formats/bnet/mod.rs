//! BoolNet files: `target, formula` on each line.

pub mod formula;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use super::error::{InputError, quoted, some_of};
use super::names::{self, NameIndex};
use super::rules::RuleSet;
use super::source::Source;
use crate::network::expression::Expression;
use crate::network::{Network, Rule};

pub(super) fn read(source: &Source) -> Result<Network, InputError> {
    let Some(text) = super::dialects::restated(source) else { return read_rules(source) };
    let restated = source.with_text(&text);
    let network = read_rules(&restated)?;
    source.warnings.borrow_mut().append(&mut restated.warnings.borrow_mut());
    Ok(network)
}

fn read_rules(source: &Source) -> Result<Network, InputError> {
    let mut statements = source.statements().peekable();
    statements.next_if(|(_, line)| is_header(line));
    let statements: Vec<(usize, &str)> = statements.collect();
    let targets: BTreeSet<&str> =
        statements.iter().filter_map(|(_, text)| Some(text.split_once(',')?.0.trim())).collect();
    let mut rules = RuleSet::new(source);
    for &(line, text) in &statements {
        let (target, formula) = split_rule(source, line, text)?;
        let is_node = |name: &str| targets.contains(name);
        let (expression, probability) = formula::parse(formula, &is_node).map_err(|fault| {
            let column = text[..text.len() - formula.len() + fault.offset].chars().count() + 1;
            let cause = format!("in the rule of {}: {fault}", quoted(target));
            let error = source.error(line, cause, fault.remedy).at_column(column);
            if fault.past_limit { error.past_limit() } else { error }
        })?;
        check_probability(source, line, target, probability, &statements)?;
        check_names(source, line, &expression, &targets)?;
        if repeats_operand(formula) {
            source.warn(format!(
                "line {line}: a count in the rule of {} repeats an operand or has a constant, and each is counted; R's BoolNet drops such operands, and may read another rule",
                quoted(target)
            ));
        }
        rules.add(line, target, &expression)?;
    }
    let network = rules.finish()?;
    warn_about_names(source, &network, &targets);
    Ok(network)
}

/// `a+b` would otherwise pass for the name of an input.
fn check_names(
    source: &Source,
    line: usize,
    expression: &Expression,
    targets: &BTreeSet<&str>,
) -> Result<(), InputError> {
    let joins_nodes = |name: &&str| {
        let mut parts = name.split(names::DOUBTFUL);
        let is_negated = name.strip_suffix('\'').is_some_and(|stem| targets.contains(stem));
        !targets.contains(name)
            && (is_negated
                || parts.clone().all(|it| !it.is_empty()) && parts.any(|it| targets.contains(it)))
    };
    let Some(name) = expression.names().find(joins_nodes) else { return Ok(()) };
    let remedy = "write `&`, `|` and `!` for operators; if it is one node, give it a rule, which may be its own name";
    Err(source.blame(line, name, "has no rule, and a part of it is a node", remedy))
}

/// Whether a `maj` or a sum lists an operand twice, or has a constant among its operands.
fn repeats_operand(formula: &str) -> bool {
    // For each open bracket: whether it is a count's, whether a sum's, and its operands so far.
    let (mut open, mut start) = (Vec::<(bool, bool, BTreeSet<&str>, usize)>::new(), 0);
    for (at, symbol) in formula.match_indices(['(', ',', ')']) {
        let before = formula[start..at].trim_end().rsplit(|c| !names::continues_name(c)).next();
        let before = before.unwrap_or_default().to_lowercase();
        start = at + 1;
        if symbol == "(" {
            let is_sum = ["sumgt", "sumlt", "sumis"].contains(&before.as_str());
            open.push((is_sum || before == "maj", is_sum, BTreeSet::new(), start));
            continue;
        }
        if let Some((true, is_sum, operands, from)) = open.last_mut()
            && (symbol == "," || !*is_sum)
        {
            let operand = formula[std::mem::replace(from, start)..at].trim();
            if !operands.insert(operand) || ["0", "1"].contains(&operand) {
                return true;
            }
        }
        open.truncate(open.len().saturating_sub(usize::from(symbol == ")")));
    }
    false
}

pub(super) fn is_header(line: &str) -> bool {
    let mut cells = line.split(',').map(|cell| cell.trim().trim_matches('"').to_lowercase());
    let mut is_next = |titles: &[&str]| {
        cells.next().is_some_and(|cell| titles.contains(&cell.trim_end_matches('s')))
    };
    is_next(&["target", "gene", "node"]) && is_next(&["factor", "function", "rule"])
}

fn split_rule<'a>(
    source: &Source,
    line: usize,
    text: &'a str,
) -> Result<(&'a str, &'a str), InputError> {
    let Some((target, formula)) = text.split_once(',') else {
        let remedy = "write `target, formula`, or start a comment with `#`";
        return Err(source.blame(line, text.trim(), "has no comma", remedy));
    };
    if is_header(text) {
        return Err(source.error(line, "this is a second header", "keep one model in each file"));
    }
    let target = target.trim();
    let is_constant =
        ["0", "1", "true", "false"].iter().any(|word| word.eq_ignore_ascii_case(target));
    if is_constant
        || !target.starts_with(names::starts_name)
        || !target.chars().all(names::continues_name)
    {
        let remedy =
            "use letters, digits, `_`, `.`, `-`, `+` and `/`, and no constant such as `true`";
        return Err(source.blame(line, target, "cannot name a node", remedy).at_column(1));
    }
    Ok((target, formula))
}

fn check_probability(
    source: &Source,
    line: usize,
    target: &str,
    probability: Option<&str>,
    statements: &[(usize, &str)],
) -> Result<(), InputError> {
    let Some(text) = probability.map(str::trim).filter(|text| !text.is_empty()) else {
        return Ok(());
    };
    match text.parse::<f64>() {
        Ok(1.0) => Ok(()),
        Ok(_) => {
            let is_rule = |text: &str| text.split(',').next().map(str::trim) == Some(target);
            let rule_statements = statements.iter().filter(|(_, text)| is_rule(text));
            let lines: Vec<String> =
                rule_statements.take(10).map(|(line, _)| format!("line {line}")).collect();
            let cause = format!(
                "{} has a rule of probability {text} ({})",
                quoted(target),
                lines.join(" and ")
            );
            Err(source.error(
                line,
                cause,
                "keep one rule for each node; probabilistic networks are out of scope",
            ))
        }
        Err(_) => {
            let cause =
                format!("{} follows the rule of {} after a comma", quoted(text), quoted(target));
            Err(source.error(
                line,
                cause,
                "join regulators with `&` or `|`, and write one rule on each line",
            ))
        }
    }
}

fn warn_about_names(source: &Source, network: &Network, targets: &BTreeSet<&str>) {
    let refused: Vec<&String> = network.names().iter().filter(|n| !names::is_portable(n)).collect();
    if !refused.is_empty() {
        source.warn(format!("other tools may refuse the names {}", some_of(&refused)));
    }
    for group in NameIndex::new(network.names()).lookalikes() {
        let (defined, inputs): (Vec<&str>, Vec<&str>) =
            group.iter().partition(|n| targets.contains(*n));
        if !defined.is_empty() && !inputs.is_empty() {
            source.warn(format!(
                "{} has no rule and is read as an input, yet differs only in case from {}",
                some_of(&inputs),
                some_of(&defined)
            ));
        }
    }
}

/// Node `i` is written as `names[i]`, and its rule as `text` spells it.
pub(super) fn write(
    network: &Network,
    names: &[String],
    text: fn(&Rule, &[String]) -> String,
) -> String {
    let mut lines = "targets, factors\n".to_owned();
    for (name, rule) in names.iter().zip(network.rules()) {
        lines.extend([name, ", ", &text(rule, names), "\n"]);
    }
    lines
}
