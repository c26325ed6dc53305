//! What the networks of an ensemble agree on, and what to measure to tell them apart.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::terminal::{TextTable, shortened};
use crate::inference::rows::assembly::{Rules, rules_of};
use crate::network::cube::{Cube, all_inputs};
use crate::network::truth_table::TruthTable;
use crate::network::{ByNode, Graph, Network, NodeId, Rule, formula_text};
use crate::support::grouping::grouped;

const ROWS_SUGGESTED: usize = 10;
/// Disputed rows weighed for each node; the most evenly split ones.
const ROWS_PER_NODE: usize = 256;

#[derive(Serialize)]
pub(crate) struct Agreement {
    size: usize,
    agreed: Vec<String>,
    disputed: TextTable,
    rows: TextTable,
}

impl Agreement {
    pub(crate) fn new(graph: &Graph, members: &[Network]) -> Self {
        let mut tables = Vec::new();
        if graph.has_tables() {
            tables.extend(members.iter().map(|member| rules_of(graph, member)));
        }
        let (mut agreed, mut disputed) = (Vec::new(), Vec::new());
        for (node, name) in graph.names().iter().by_node() {
            let mut variants: FxHashMap<&Rule, usize> = FxHashMap::default();
            let rules = || members.iter().map(|member| &member.rules()[node]);
            for rule in rules() {
                *variants.entry(rule).or_default() += 1;
            }
            match rules().max_by_key(|rule| variants[rule]).filter(|_| variants.len() > 1) {
                None => agreed.push(name.clone()),
                Some(rule) => {
                    let formula = shortened(&rule.text(graph.names()), 1000);
                    disputed.push(vec![
                        name.clone(),
                        formula,
                        variants[rule].to_string(),
                        variants.len().to_string(),
                    ]);
                }
            }
        }
        let rows = telling_rows(graph, &tables).into_iter().map(|(node, row)| {
            let arity = graph.regulations(node).len();
            let when = TruthTable::from_cubes(arity, [Cube::new(all_inputs(arity), row)]);
            let on = tables.iter().filter(|rules| rules[node].get(row)).count();
            let when = formula_text(&when, |input| graph.regulator_name(node, input));
            vec![
                graph.names()[node].clone(),
                when,
                on.to_string(),
                (members.len() - on).to_string(),
            ]
        });
        Self {
            size: members.len(),
            agreed,
            disputed: TextTable::new(
                &["node", "commonest rule", "networks with it", "different rules"],
                2,
                disputed,
            ),
            rows: TextTable::new(&["node", "when", "networks that say 1", "that say 0"], 2, rows),
        }
    }
}

/// Greedily, the rows that separate the most pairs of networks not yet separated.
fn telling_rows(graph: &Graph, members: &[Rules]) -> Vec<(NodeId, u32)> {
    let Some(first) = members.first() else { return Vec::new() };
    let mut disputed = Vec::new();
    for node in graph.nodes() {
        let mut dissent: BTreeMap<u32, usize> = BTreeMap::new();
        for rules in members {
            (&rules[node] ^ &first[node])
                .ones()
                .for_each(|row| *dissent.entry(row).or_default() += 1);
        }
        let mut rows: Vec<(u32, usize)> = dissent.into_iter().collect();
        rows.sort_by_key(|(_, against)| (2 * against).abs_diff(members.len()));
        disputed.extend(rows.into_iter().take(ROWS_PER_NODE).map(|(row, _)| (node, row)));
    }
    let (mut groups, mut chosen) = (vec![members.iter().collect::<Vec<_>>()], Vec::new());
    while chosen.len() < ROWS_SUGGESTED {
        let separated = |&(node, row): &(NodeId, u32)| -> usize {
            let on =
                |group: &Vec<&Rules>| group.iter().filter(|rules| rules[node].get(row)).count();
            groups.iter().map(|group| on(group) * (group.len() - on(group))).sum()
        };
        let Some((node, row)) =
            disputed.iter().copied().max_by_key(separated).filter(|best| separated(best) > 0)
        else {
            break;
        };
        groups = groups
            .into_iter()
            .flat_map(|group| grouped(group, |rules| rules[node].get(row)).into_values())
            .collect();
        chosen.push((node, row));
    }
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::network;

    #[test]
    fn the_even_split_comes_first_and_no_row_is_redundant() {
        let graph = network("x, a & b & c").graph();
        let members = ["a & b & c", "a & (b | c)", "a | b & c", "a | b | c"]
            .map(|rule| network(&format!("x, {rule}")));
        let Agreement { agreed, rows, .. } = Agreement::new(&graph, &members);
        assert_eq!((agreed.len(), rows.rows.len()), (3, 3));
        assert_eq!(rows.rows[0][2..], ["2", "2"]);
    }
}
