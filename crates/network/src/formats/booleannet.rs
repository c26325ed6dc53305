//! BooleanNet's files: `A* = B and not C` on each line, after the nodes' first values.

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

/// The same file in BoolNet's syntax, line for line; `None` if it is not BooleanNet's.
pub(super) fn restated(source: &Source) -> Option<String> {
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
