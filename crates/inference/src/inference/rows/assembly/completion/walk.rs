//! A random walk over the whole model space, for goals with too many states for a solver.

use crate::inference::rows::assembly::Landscape;
use crate::network::NodeId;
use crate::network::truth_table::TruthTable;
use crate::support::random::Stream;

/// Formulas of the pool, and changes to single rows, that one step weighs.
const FROM_POOL: usize = 24;
const NUDGES: usize = 24;
/// How strongly each sweep prefers low scores. Without the loose ones, the walk gets trapped.
const SHARPNESS: [f64; 4] = [7.0, 12.0, 2.0, 4.0];
/// What a step costs beside listing states, so that the budget always runs out.
const WORK_PER_STEP: u64 = 200;

/// Whether it reached a null score. It ends at the best network met.
pub fn walk(landscape: &mut Landscape, work: u64, rng: &mut Stream) -> bool {
    let can_move = |&node: &NodeId| {
        landscape.pools[node].is_open()
            && (landscape.matters[node] || landscape.is_needlessly_two_way(node))
    };
    let mut nodes: Vec<NodeId> = landscape.graph.nodes().filter(can_move).collect();
    let mut best = (landscape.score().total(), landscape.rules().clone());
    let mut work_left = work;
    for sharpness in SHARPNESS.into_iter().cycle() {
        if best.0 == 0 || work_left == 0 || nodes.is_empty() {
            break;
        }
        rng.shuffle(&mut nodes);
        for &node in &nodes {
            let before = landscape.work();
            // A list that was cut short can understate a score, so a record is checked.
            if step(landscape, node, sharpness, rng) < best.0 {
                let total = landscape.score().total();
                if total < best.0 {
                    best = (total, landscape.rules().clone());
                }
            }
            work_left = work_left.saturating_sub(landscape.work() - before + WORK_PER_STEP);
            if best.0 == 0 || work_left == 0 {
                break;
            }
        }
    }
    landscape.set_all(&best.1);
    best.0 == 0
}

/// Draws a score in proportion to a negative power of it, which suits small and large scores alike,
/// then one of the node's formulas that have it. Returns that score, or less.
fn step(landscape: &mut Landscape, node: NodeId, sharpness: f64, rng: &mut Stream) -> u32 {
    let pool = &landscape.pools[node];
    let around = landscape.neighbourhood(node);
    let current = &landscape.rules()[node];
    let mut rows: Vec<u32> = around.iter().flat_map(|around| around.rows()).collect();
    rng.shuffle(&mut rows);
    let nudged = rows.iter().take(NUDGES).filter_map(|&row| pool.space.nudged(current, row));
    let drawn = (0..FROM_POOL).map(|_| pool.preferred()[rng.below(pool.preferred().len())].clone());
    let elsewhere = landscape.non_monotone() - u32::from(landscape.is_needlessly_two_way(node));
    let mut options: Vec<(u32, TruthTable)> = nudged
        .chain([current.clone()])
        .filter(|table| !pool.is_needlessly_two_way(table))
        .chain(drawn)
        .map(|table| (elsewhere + around.as_ref().map_or(0, |around| around.total(&table)), table))
        .collect();
    options.sort_by_key(|(total, _)| *total);
    let levels: Vec<_> = options.chunk_by(|a, b| a.0 == b.0).collect();
    let chance = |level: &&[(u32, TruthTable)]| (f64::from(level[0].0) + 1e-3).powf(-sharpness);
    let level = levels[rng.roulette(&levels.iter().map(chance).collect::<Vec<_>>())];
    let (total, table) = &level[rng.below(level.len())];
    landscape.set(node, table);
    *total
}
