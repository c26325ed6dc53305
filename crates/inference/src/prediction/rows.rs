//! Chooses the truth-table rows that should teach the most of each node's rule.

use crate::inference::ModelSpace;
use crate::inference::formulas::Pool;
use crate::inference::prior::Choices;
use crate::inference::{Conflicts, InferError, Problem, Settings};
use crate::network::NodeId;
use crate::network::cube::Cube;
use crate::network::truth_table::TruthTable;
use crate::support::random::{Seed, Stream};

/// The likeliest formulas that are told apart.
const FORMULAS: usize = 256;
/// A row that splits less of the posterior than this is no better than any open one.
const LEAST_SPLIT: f64 = 1e-4;

/// For each node, `counts` rows that are not among those `asked` already. Every node must be narrow
/// enough for a table.
pub fn choose(
    problem: &Problem,
    settings: &Settings,
    counts: &[usize],
    asked: &[Vec<u32>],
    seed: Seed,
) -> Result<Vec<Vec<u32>>, InferError> {
    let settings = Settings { conflicts: Conflicts::Drop, seed: seed.value(), ..settings.clone() };
    let space = ModelSpace::new(problem, &settings)?;
    let choices = space.choices(problem, &settings, seed);
    let mut rng = seed.stream();
    let of_node = |node: NodeId| {
        telling(&space.pools[node], &choices[node], counts[node], &asked[node], &mut rng)
    };
    Ok(problem.graph.nodes().map(of_node).collect())
}

/// Greedily, the rows that best halve the formulas that the earlier ones leave together.
fn telling(
    pool: &Pool,
    choices: &Choices,
    count: usize,
    asked: &[u32],
    rng: &mut Stream,
) -> Vec<u32> {
    let (best, arity) = (&choices.tables[0], pool.space.arity());
    let mut groups = vec![(0..choices.tables.len().min(FORMULAS)).collect::<Vec<usize>>()];
    let is_asked =
        TruthTable::from_cubes(arity, asked.iter().map(|&row| Cube::new(pool.space.inputs(), row)));
    let mut disputed = TruthTable::constant(arity, false);
    for &at in &groups[0] {
        disputed |= &(&choices.tables[at] ^ best);
    }
    let mut rows: Vec<u32> = (&disputed & &!&is_asked).ones().collect();
    rng.shuffle(&mut rows);
    rows.truncate(4 * FORMULAS);
    let mut chosen = Vec::new();
    while chosen.len() < count {
        let split = |row: u32| {
            let mut total = 0.0;
            for group in &groups {
                let mut sides = [0.0; 2];
                group.iter().for_each(|&at| {
                    sides[usize::from(choices.tables[at].get(row))] += choices.weights[at]
                });
                total += sides[0] * sides[1] / (sides[0] + sides[1]);
            }
            total
        };
        let best = rows.iter().map(|&row| (split(row), row)).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, row)) = best.filter(|(split, _)| *split > LEAST_SPLIT) else { break };
        let parts = groups.iter().flat_map(|group| {
            <[Vec<usize>; 2]>::from(group.iter().partition(|&&at| choices.tables[at].get(row)))
        });
        groups = parts.filter(|part| part.len() > 1).collect();
        chosen.push(row);
    }
    // Then the rows that would prove the likeliest formula, the other open ones, and any.
    let towards = !best.influences().lowering;
    let proving = &best.first_ones(towards) | &(!best).first_ones(!towards);
    let free = pool.space.free_rows();
    let mut others: Vec<u32> = (!&is_asked).ones().filter(|row| !chosen.contains(row)).collect();
    rng.shuffle(&mut others);
    others.sort_by_key(|&row| (!free.get(row), !proving.get(row)));
    chosen.extend(others.into_iter().take(count - chosen.len()));
    chosen
}
