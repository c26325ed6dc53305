//! Builds read-once trees against the observed rows, since there are far too many to list first.
//!
//! A point is the set of regulators that favour the output. An AND gate holds on a point when each
//! child does; an OR gate is an AND gate on the complemented points, with the outputs exchanged.

use smallvec::SmallVec;

use crate::inference::formulas::Space;
use crate::network::cube::{bits, scatter};
use crate::network::truth_table::TruthTable;
use crate::support::random::Stream;

/// Limits on gates for the passes that follow when the trees cannot all be listed.
const GATE_LIMITS: [usize; 5] = [2, 3, 4, 6, usize::MAX];

/// Each gate's regulators and whether it is of the other kind than the root. Children come first.
type Gates = SmallVec<[(u32, bool); 8]>;
type Points = SmallVec<[u32; 16]>;

/// Trees that fit the known rows of a space whose edges all have signs: all of them if there are
/// at most `quota`, else those with few gates and a sample of the others.
pub(super) fn fitting(
    space: &Space,
    quota: usize,
    steps: usize,
    rng: &mut Stream,
) -> Vec<TruthTable> {
    let (inputs, falling) =
        (space.inputs() & !(space.edges.rising & space.edges.falling), space.edges.falling);
    let points = |table: &TruthTable, flip: u32| -> Points {
        table.first_ones(!flip).ones().map(|row| (row ^ flip) & inputs).collect()
    };
    // The least 1s, and the complements of the greatest 0s.
    let least = [points(&space.known[0], !falling), points(&space.known[1], falling)];
    let mut tables = Vec::new();
    for root_is_and in [true, false] {
        if inputs.count_ones() < 2 {
            break;
        }
        let holds = &least[usize::from(root_is_and)];
        let fails: Points = least[usize::from(!root_is_and)].iter().map(|point| !point).collect();
        let mut grow = |gates: usize, quota: usize, steps: usize| {
            let mut grower = Grower { rng, steps_left: steps, cut_short: false };
            let trees = grower.children(Job {
                inputs,
                holds,
                fails: &fails,
                gates: gates - 1,
                quota,
                may_be_one: false,
            });
            tables.extend(trees.iter().map(|gates| table_of(gates, space, inputs, root_is_and)));
            (grower.cut_short, trees.len())
        };
        if !grow(usize::MAX, quota, steps).0 {
            continue;
        }
        for gates in GATE_LIMITS {
            // Listing goes depth first, so what a cut list holds is alike. Fresh starts spread out.
            let was_cut = gates == usize::MAX || grow(gates, quota / 2, steps / 2).0;
            let restarts = if was_cut { quota / 16 } else { 0 };
            for _ in 0..restarts {
                if grow(gates, 2, steps / 16).1 == 0 {
                    break;
                }
            }
        }
    }
    tables
}

fn table_of(gates: &Gates, space: &Space, inputs: u32, root_is_and: bool) -> TruthTable {
    let arity = space.arity();
    let leaf = |input: usize| {
        TruthTable::input(arity, input).negate_inputs(space.edges.falling & 1 << input)
    };
    let mut parts: Vec<(u32, TruthTable)> =
        bits(inputs).map(|input| (1 << input, leaf(input))).collect();
    for &(mask, other_kind) in gates.iter().chain(&[(inputs, false)]) {
        let is_and = root_is_and != other_kind;
        let mut table = TruthTable::constant(arity, is_and);
        for (_, child) in parts.extract_if(.., |(part, _)| *part & mask != 0) {
            if is_and { table &= &child } else { table |= &child }
        }
        parts.push((mask, table));
    }
    parts.pop().map_or_else(|| space.known[1].clone(), |(_, table)| table)
}

/// Whether a child of an AND gate holds on a point. Each gate's value overwrites its regulators'.
fn holds_on(gates: &Gates, inputs: u32, point: u32) -> bool {
    let reduced = gates.iter().fold(point, |point, &(mask, is_or)| {
        let holds = if is_or { point & mask != 0 } else { point & mask == mask };
        if holds { point | mask } else { point & !mask }
    });
    reduced & inputs != 0
}

/// Share `inputs` out among children of an AND gate so that all hold on each of `holds`, and one
/// fails on each of `fails`.
#[derive(Clone, Copy)]
struct Job<'a> {
    inputs: u32,
    holds: &'a [u32],
    fails: &'a [u32],
    gates: usize,
    quota: usize,
    may_be_one: bool,
}

struct Grower<'a> {
    rng: &'a mut Stream,
    steps_left: usize,
    cut_short: bool,
}

/// The minimal ones among the points, within `inputs`.
fn minimal(points: impl Iterator<Item = u32>, inputs: u32) -> Points {
    let mut least = Points::new();
    for point in points.map(|point| point & inputs) {
        if !least.iter().any(|other| other & !point == 0) {
            least.retain(|other| point & !*other != 0);
            least.push(point);
        }
    }
    least
}

impl Grower<'_> {
    fn spend(&mut self, steps: usize) -> bool {
        self.steps_left = self.steps_left.saturating_sub(steps);
        self.cut_short |= self.steps_left == 0;
        self.steps_left > 0
    }

    fn children(&mut self, job: Job) -> Vec<Gates> {
        let Job { inputs, .. } = job;
        if inputs == 0 {
            return if job.fails.is_empty() { vec![Gates::new()] } else { Vec::new() };
        }
        let holds = minimal(job.holds.iter().copied(), inputs);
        let fails: Points = minimal(job.fails.iter().map(|point| !point), inputs)
            .iter()
            .map(|point| !point)
            .collect();
        self.spend(20 + (job.holds.len() + job.fails.len()) * 4);
        // Whether children over `part` must all hold on this point.
        let must_hold = |part: u32, point: u32| {
            part & !point == 0 || holds.iter().any(|least| least & part & !point == 0)
        };

        let first = inputs & inputs.wrapping_neg();
        let splits = if job.gates == 0 { 1 } else { 1 << (inputs.count_ones() - 1) };
        let (start, stride) = (self.rng.below(splits), self.rng.below(splits) | 1);
        let mut trees = Vec::new();
        for turn in 0..splits {
            let child = first | scatter(((start + turn * stride) % splits) as u32, inputs & !first);
            let others = inputs & !child;
            if !self.spend(1 + holds.len() / 4) {
                break;
            }
            let is_possible = (others != 0 || job.may_be_one)
                && holds
                    .iter()
                    .all(|point| point & child != 0 && (others == 0 || point & others != 0))
                && fails.iter().all(|&point| !must_hold(child, point) || !must_hold(others, point));
            if !is_possible {
                continue;
            }
            let own_fails: Points =
                fails.iter().filter(|&&point| must_hold(others, point)).copied().collect();
            for subtree in
                self.child(Job { inputs: child, holds: &holds, fails: &own_fails, ..job })
            {
                if trees.len() >= job.quota {
                    self.cut_short = true;
                    return trees;
                }
                let left: Points = fails
                    .iter()
                    .filter(|&&point| holds_on(&subtree, child, point))
                    .copied()
                    .collect();
                let (gates, quota) = (job.gates - subtree.len(), job.quota - trees.len());
                let rest = self.children(Job {
                    inputs: others,
                    holds: &holds,
                    fails: &left,
                    gates,
                    quota,
                    may_be_one: true,
                });
                trees.extend(
                    rest.into_iter().map(|rest| subtree.iter().chain(&rest).copied().collect()),
                );
            }
        }
        trees
    }

    /// A leaf, or the OR gates over the job's inputs.
    fn child(&mut self, job: Job) -> Vec<Gates> {
        if job.inputs.is_power_of_two() {
            return vec![Gates::new()];
        }
        let complement = |points: &[u32]| -> Points { points.iter().map(|point| !point).collect() };
        let (holds, fails) = (complement(job.fails), complement(job.holds));
        let mut trees = self.children(Job {
            holds: &holds,
            fails: &fails,
            gates: job.gates - 1,
            may_be_one: false,
            ..job
        });
        for gates in &mut trees {
            gates.iter_mut().for_each(|(_, other_kind)| *other_kind ^= true);
            gates.push((job.inputs, true));
        }
        trees
    }
}
