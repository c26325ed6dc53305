//! Other tools' files of rules, restated line for line in BoolNet's syntax.

use super::source::Source;

/// The target and the formula of a rule, without its rank.
fn rule(line: &str) -> Option<(&str, &str)> {
    let (left, formula) = line.split_once('=')?;
    let left = left
        .split_once(':')
        .filter(|(rank, _)| rank.trim().parse::<u32>().is_ok())
        .map_or(left, |(_, left)| left);
    Some((left.trim().strip_suffix('*')?, formula))
}

/// `None` for BoolNet's own syntax.
pub(super) fn restated(source: &Source) -> Option<String> {
    booleannet(source).or_else(|| equations(source))
}

/// Cell Collective's `A = B AND NOT C`, and BoolODE's table of `Gene` and `Rule`.
fn equations(source: &Source) -> Option<String> {
    let first = source.statements().next()?.1.trim();
    let separator =
        first.chars().find(|c| [',', '='].contains(c)).or(first.contains('\t').then_some('\t'));
    let separator = separator.filter(|&separator| separator != ',')?;
    // `A' = B` and `A := B`.
    let mark =
        first.split(separator).next()?.trim().chars().last().filter(|c| ['\'', ':'].contains(c));
    let mut text = String::new();
    for line in source.text.lines() {
        match line.trim_start().split_once(separator) {
            Some((target, formula)) => {
                let target = target.trim().trim_end_matches(mark.as_slice()).replace("(t+1)", "");
                text += &format!("{target},{}", formula.replace("(t)", "")).replace('"', "");
            }
            None => text += line,
        }
        text.push('\n');
    }
    Some(text)
}

/// BooleanNet's `A* = B and not C`, after the nodes' first values.
fn booleannet(source: &Source) -> Option<String> {
    source.statements().find_map(|(_, line)| rule(line))?;
    let (mut text, mut first_values) = (String::new(), Vec::new());
    let mut targets = std::collections::BTreeSet::new();
    for line in source.text.lines().map(|line| line.split('#').next().unwrap_or(line)) {
        let is_value =
            |word: &str| ["true", "false", "random"].contains(&word.trim().to_lowercase().as_str());
        match (rule(line), line.rsplit_once('=')) {
            (Some((target, formula)), _) => {
                text += &format!("{target},{formula}");
                targets.insert(target.trim());
            }
            (None, Some((names, value))) if is_value(value) => {
                first_values.extend(names.split('=').map(str::trim))
            }
            _ => text += line,
        }
        text.push('\n');
    }
    if !first_values.is_empty() {
        source.warn(
            "initial values, such as `A = True`, are not part of a network, and are left out",
        );
    }
    for name in first_values.into_iter().filter(|name| targets.insert(name)) {
        text += &format!("{name}, {name}\n");
    }
    Some(text)
}
