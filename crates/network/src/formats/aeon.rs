//! AEON files, a line at a time through AEON's own parsers so that faults have a line.

use std::collections::{BTreeMap, BTreeSet};

use biodivine_lib_param_bn::{
    BinaryOp, BooleanNetwork, FnUpdate, Monotonicity, Regulation, RegulatoryGraph,
};

use super::error::{InputError, quoted};
use super::rules::{Partial, RuleSet, check_node_count, too_deep, with_stack};
use super::source::Source;
use crate::network::expression::{Expression, Step};
use crate::network::{ByNode, Edge, Graph, Network, Sign};
use crate::support::limits;

struct Statements<'a> {
    names: BTreeSet<String>,
    edges: Vec<(usize, Edge)>,
    /// Line, target and formula.
    rules: Vec<(usize, &'a str, &'a str)>,
}

fn is_name_part(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

fn statements(source: &Source) -> Result<Statements<'_>, InputError> {
    let mut all = Statements { names: BTreeSet::new(), edges: Vec::new(), rules: Vec::new() };
    for (line, text) in source.statements() {
        let rule = text.trim().strip_prefix('$').and_then(|rule| rule.split_once(':'));
        let rule = rule.map(|(target, formula)| (target.trim(), formula.trim()));
        if let Some((target, formula)) =
            rule.filter(|(t, _)| !t.is_empty() && t.chars().all(is_name_part))
        {
            all.names.insert(target.to_owned());
            all.rules.push((line, target, formula));
        } else if let Some((from, monotonicity, observable, to)) =
            Regulation::try_from_string(text.trim())
        {
            let sign = match monotonicity {
                Some(Monotonicity::Activation) => Sign::Activation,
                Some(Monotonicity::Inhibition) => Sign::Inhibition,
                None => Sign::Unknown,
            };
            all.names.extend([from.clone(), to.clone()]);
            all.edges.push((
                line,
                Edge { source: from, sign, target: to, optional: !observable, line: Some(line) },
            ));
        } else {
            let remedy = "write `a -> b`, `a -| b`, `a -? b` or `$b: a & !c`, with \
                 letters, digits and `_` in names";
            return Err(source.blame(line, text.trim(), "is neither an edge nor a rule", remedy));
        }
    }
    check_node_count(source, all.names.len())?;
    Ok(all)
}

/// The declared edges. Rules play no part, but that a constant may stay one.
pub(super) fn read_graph(source: &Source) -> Result<Graph, InputError> {
    let Statements { names, edges, rules } = statements(source)?;
    if rules.iter().any(|(_, _, formula)| !only_applies_a_function(formula)) {
        source.warn(
            "only its edges make the graph; give it as `--initial` too to start from its rules",
        );
        // For its warnings on rules that contradict their edges.
        drop(read(source));
    }
    let mut graph = Graph::from_parts(names, edges.into_iter().map(|(_, edge)| edge).collect());
    for (_, target, _) in rules.iter().filter(|(_, _, formula)| is_constant(formula)) {
        graph.node(target).into_iter().for_each(|node| graph.allow_constant(node));
    }
    Ok(graph)
}

pub(super) fn read(source: &Source) -> Result<Partial, InputError> {
    let Statements { names, edges, rules } = statements(source)?;
    let (mut set, mut defined, mut open) = (RuleSet::new(source), BTreeMap::new(), BTreeMap::new());
    for &(line, target, formula) in
        rules.iter().filter(|(_, _, formula)| !only_applies_a_function(formula))
    {
        defined.insert(target, line);
        set.add(line, target, &parse_rule(source, line, target, formula, &names)?)?;
    }
    for (line, edge) in &edges {
        let keeps_its_value = edge.source == edge.target && edge.sign == Sign::Activation;
        if !defined.contains_key(edge.target.as_str()) && !keeps_its_value {
            open.entry(edge.target.clone()).or_insert(*line);
        }
    }
    names.iter().for_each(|name| set.declare(name));
    let network = set.finish()?;
    let actual = network.graph();
    for (line, edge) in edges.iter().filter(|(_, edge)| edge.sign != Sign::Unknown) {
        let Some(rule_line) = defined.get(edge.target.as_str()) else { continue };
        let ends = actual.node(&edge.source).zip(actual.node(&edge.target));
        let sign =
            ends.and_then(|(from, to)| Some(actual.regulations(to)[actual.input(to, from)?].sign));
        if sign.is_some_and(|sign| sign != edge.sign) {
            let (target, from) = (quoted(&edge.target), quoted(&edge.source));
            source.warn(format!(
                "the rule of {target}, on line {rule_line}, contradicts the sign of its \
                edge from {from}, on line {line}"
            ));
        }
    }
    let mut open: Vec<(usize, String)> =
        open.into_iter().map(|(name, line)| (line, name)).collect();
    open.sort_unstable();
    Ok(Partial { network, open })
}

fn is_constant(word: &str) -> bool {
    ["true", "false", "0", "1"].contains(&word.to_lowercase().as_str())
}

/// `f(a, c)`, which says nothing.
fn only_applies_a_function(formula: &str) -> bool {
    formula.strip_suffix(')').and_then(|call| call.split_once('(')).is_some_and(
        |(name, arguments)| {
            let is_plain = |c: char| is_name_part(c) || c == ',' || c.is_whitespace();
            !name.is_empty()
                && name.trim().chars().all(is_name_part)
                && arguments.chars().all(is_plain)
        },
    )
}

fn parse_rule(
    source: &Source,
    line: usize,
    target: &str,
    formula: &str,
    names: &BTreeSet<String>,
) -> Result<Expression, InputError> {
    let what = format!("the rule of {}", quoted(target));
    let depth = recursion_depth(formula);
    if depth > limits::NESTING || formula.len() > 4 * limits::RULE_TOKENS {
        return Err(too_deep(source, line, &what));
    }
    let words: BTreeSet<&str> =
        formula.split(|c| !is_name_part(c)).filter(|w| !w.is_empty()).collect();
    if let Some(word) = words.iter().find(|&&word| !names.contains(word) && !is_constant(word)) {
        let cause = format!("{what} uses {}, which is not a node", quoted(word));
        return Err(source.error(line, cause, "declare its edge; a model cannot hold parameters"));
    }
    let variables =
        words.into_iter().filter(|word| names.contains(*word)).map(String::from).collect();
    let parsed = with_stack(source, depth, || {
        let scope = BooleanNetwork::new(RegulatoryGraph::new(variables));
        let rule = FnUpdate::try_from_str(formula, &scope)?;
        let mut expression = Expression::default();
        append(&rule, &scope, &mut expression).ok_or("it applies an uninterpreted function")?;
        Ok::<_, String>(expression)
    })?;
    parsed.map_err(|why| {
        let remedy = "balance its brackets, and join names with `&`, `|`, `^`, `=>` or `<=>`";
        source.error(line, format!("cannot read {what}: {}", quoted(&why)), remedy)
    })
}

/// `None` if the rule applies an uninterpreted function.
fn append(rule: &FnUpdate, scope: &BooleanNetwork, out: &mut Expression) -> Option<()> {
    match rule {
        FnUpdate::Const(value) => out.push(Step::Constant(*value)),
        FnUpdate::Var(variable) => out.push_name(scope.get_variable_name(*variable)),
        FnUpdate::Param(..) => return None,
        FnUpdate::Not(inner) => {
            append(inner, scope, out)?;
            out.push(Step::Not);
        }
        FnUpdate::Binary(operator, left, right) => {
            append(left, scope, out)?;
            // `a => b` is `!a | b`, and `a <=> b` is `!a ^ b`.
            if matches!(operator, BinaryOp::Imp | BinaryOp::Iff) {
                out.push(Step::Not);
            }
            append(right, scope, out)?;
            out.push(match operator {
                BinaryOp::And => Step::And,
                BinaryOp::Or | BinaryOp::Imp => Step::Or,
                BinaryOp::Xor | BinaryOp::Iff => Step::Xor,
            });
        }
    }
    Some(())
}

/// The library recurses once for each bracket, and for each operator before it at the same level.
fn recursion_depth(formula: &str) -> usize {
    let (mut opened_at, mut depth, mut deepest) = (Vec::new(), 0, 0);
    for c in formula.chars() {
        match c {
            '(' => opened_at.push(depth),
            ')' => depth = opened_at.pop().unwrap_or(depth),
            _ => {}
        }
        depth += usize::from("(&|^>!".contains(c));
        deepest = deepest.max(depth);
    }
    deepest
}

/// Node `i` is written as `names[i]`.
pub(super) fn write(network: &Network, names: &[String]) -> String {
    let mut text = String::new();
    for (edge, target) in network.graph().edges() {
        let arrow = match edge.sign {
            Sign::Activation => "->",
            Sign::Inhibition => "-|",
            Sign::Unknown => "-?",
        };
        text += &format!("{} {arrow} {}\n", names[edge.source], names[target]);
    }
    for (node, name) in names.iter().by_node() {
        let formula = network.rules()[node].text(names);
        let formula = match formula.as_str() {
            "0" => "false",
            "1" => "true",
            other => other,
        };
        text += &format!("${name}: {formula}\n");
    }
    text
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::formats::read_network;
    use crate::support::testing::{cases, network, random_network};

    fn source(text: &str) -> Source {
        Source::from_text(Path::new("m.aeon"), text)
    }

    #[test]
    fn reads_every_operator() {
        let text =
            "#position:a:1,2\na -? x\nb -? x\n$x: a ^ b\n$y: a => b # why\n$z: a <=> b\n$t: true";
        let expected = network("x, a & !b | !a & b\ny, !a | b\nz, a & b | !a & !b\nt, 1");
        assert_eq!(read_network(&source(text)).unwrap(), expected);
    }

    #[test]
    fn a_graph_keeps_signs_and_optional_edges() {
        let graph = read_graph(&source("a ->? x\nb -| x\nc -?? x\n$x: f(a, b, c)")).unwrap();
        let edges = [
            Edge::new("a", Sign::Activation, "x").optional(),
            Edge::new("b", Sign::Inhibition, "x"),
            Edge::new("c", Sign::Unknown, "x").optional(),
        ];
        assert_eq!(graph, Graph::from_edges(edges));
    }

    #[test]
    fn an_unfinished_model_is_refused_with_its_line() {
        let deep = format!("a -> x\n$x: {}a{}", "(".repeat(1_000_000), ")".repeat(1_000_000));
        for text in
            ["\na -> x\n$x: f(a)", "a -> x\n$x: a & p", "a -> x\n$x: (a", "a -> x\nx => a", &deep]
        {
            assert_eq!(read_network(&source(text)).unwrap_err().line(), Some(2));
        }
    }

    #[test]
    fn what_is_written_reads_back() {
        for mut rng in cases(30) {
            let original = random_network(6, 5, &mut rng);
            assert_eq!(
                read_network(&source(&write(&original, original.names()))).unwrap(),
                original
            );
        }
    }
}
