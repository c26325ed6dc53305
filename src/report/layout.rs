//! Places a graph's nodes and edges for drawing, by stress minimisation.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use crate::network::NodeId;

pub(super) type Point = [f64; 2];

const EDGE_LENGTH: f64 = 115.0;
const ROUNDS: usize = 200;
const HALF_HEIGHT: f64 = 12.0;
/// Clear space around a box, and around the whole drawing.
const GAP: f64 = 22.0;
const MARGIN: f64 = 45.0;
/// How far an edge may bow to its right, for its length. The first that is clear of boxes is taken.
const BOWS: [f64; 6] = [0.12, 0.28, -0.2, 0.44, -0.36, 0.6];

pub(super) struct Layout {
    pub(super) centres: Vec<Point>,
    pub(super) half_widths: Vec<f64>,
    pub(super) size: Point,
}

/// Steps between each two nodes, whatever the direction. Separate parts are a little farther than
/// any.
fn hops(links: &[[NodeId; 2]], count: usize) -> Vec<Vec<f64>> {
    let mut neighbours = vec![Vec::new(); count];
    for &[source, target] in links {
        neighbours[target].push(source);
        neighbours[source].push(target);
    }
    let from = |start: NodeId| {
        let (mut hops, mut pending) =
            (vec![None; neighbours.len()], VecDeque::from([(start, 0.0)]));
        while let Some((node, distance)) = pending.pop_front() {
            if hops[node].is_none() {
                hops[node] = Some(distance);
                pending.extend(neighbours[node].iter().map(|&next| (next, distance + 1.0)));
            }
        }
        hops
    };
    let known: Vec<Vec<Option<f64>>> = (0..count).map(from).collect();
    let far = 1.0 + known.iter().flatten().flatten().copied().fold(0.0, f64::max) / 2.0;
    known.into_iter().map(|row| row.into_iter().map(|hops| hops.unwrap_or(far)).collect()).collect()
}

/// Puts the long side across the page and the first node left of the last, as a series is read.
fn lay_flat(centres: &mut [Point]) {
    let extent = |axis: usize| {
        let values = || centres.iter().map(|centre| centre[axis]);
        values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
    };
    let across = usize::from(extent(1) > extent(0));
    let is_backwards =
        centres.first().map(|own| own[across]) > centres.last().map(|own| own[across]);
    for centre in centres {
        *centre = [if is_backwards { -centre[across] } else { centre[across] }, centre[1 - across]];
    }
}

impl Layout {
    pub(super) fn new(links: &[[NodeId; 2]], half_widths: Vec<f64>) -> Self {
        let (hops, count) = (hops(links, half_widths.len()), half_widths.len());
        let unit = EDGE_LENGTH * (links.len() as f64 / count as f64 / 1.5).max(1.0).sqrt();
        let on_circle = |node: usize| {
            [f64::cos, f64::sin].map(|axis| 3.0 * unit * axis(TAU * node as f64 / count as f64))
        };
        let mut centres: Vec<Point> = (0..count).map(on_circle).collect();
        let pairs = || (0..count).flat_map(|a| (0..a).map(move |b| (a, b)));
        for round in 0..ROUNDS {
            let step = 25.0 * (-8.0 * round as f64 / ROUNDS as f64).exp();
            for (a, b) in pairs() {
                let apart = [0, 1].map(|axis| centres[a][axis] - centres[b][axis]);
                let length = apart[0].hypot(apart[1]).max(1e-6);
                let pull = (step / hops[a][b].powi(2)).min(1.0) * (length - unit * hops[a][b])
                    / length
                    / 2.0;
                push_apart(&mut centres, a, b, apart.map(|part| -pull * part));
            }
        }
        lay_flat(&mut centres);
        for (a, b) in (0..ROUNDS).flat_map(|_| pairs()) {
            let apart = [0, 1].map(|axis| centres[a][axis] - centres[b][axis]);
            let overlap = [
                half_widths[a] + half_widths[b] + GAP - apart[0].abs(),
                2.0 * HALF_HEIGHT + GAP - apart[1].abs(),
            ];
            if overlap[0] > 0.0 && overlap[1] > 0.0 {
                let axis = usize::from(overlap[1] < overlap[0]);
                push_apart(
                    &mut centres,
                    a,
                    b,
                    [0, 1].map(|at| {
                        if at == axis { (overlap[at] / 2.0).copysign(apart[at]) } else { 0.0 }
                    }),
                );
            }
        }
        let size = [0, 1].map(|axis| {
            let reach =
                |node: usize| MARGIN + if axis == 0 { half_widths[node] } else { HALF_HEIGHT };
            let low = (0..count)
                .map(|node| centres[node][axis] - reach(node))
                .fold(f64::INFINITY, f64::min);
            centres.iter_mut().for_each(|centre| centre[axis] = (centre[axis] - low).round());
            (0..count).map(|node| centres[node][axis] + reach(node)).fold(0.0, f64::max)
        });
        Self { centres, half_widths, size }
    }

    /// Where the line from a node's centre towards `to` leaves its box.
    fn border(&self, node: NodeId, to: Point) -> Point {
        let centre = self.centres[node];
        let towards = [to[0] - centre[0], to[1] - centre[1]];
        let share = ((self.half_widths[node] + 3.0) / towards[0].abs())
            .min((HALF_HEIGHT + 3.0) / towards[1].abs())
            .min(1.0);
        [0, 1].map(|axis| centre[axis] + share * towards[axis])
    }

    /// How much of a curve is off the page or behind other boxes, where it would seem to start.
    fn hidden(&self, source: NodeId, bow: Point, target: NodeId) -> usize {
        let (start, end) = (self.centres[source], self.centres[target]);
        let at = |t: f64| {
            [0, 1].map(|a| (1.0 - t) * ((1.0 - t) * start[a] + 2.0 * t * bow[a]) + t * t * end[a])
        };
        let is_hidden = |&[x, y]: &Point| {
            let covers = |node: NodeId| {
                (x - self.centres[node][0]).abs() < self.half_widths[node] + 5.0
                    && (y - self.centres[node][1]).abs() < HALF_HEIGHT + 5.0
            };
            !(0.0..self.size[0]).contains(&x)
                || !(0.0..self.size[1]).contains(&y)
                || (0..self.centres.len()).any(|n| n != source && n != target && covers(n))
        };
        (1..24).map(|step| at(f64::from(step) / 24.0)).filter(is_hidden).count()
    }

    /// SVG path data. Edges bow, so that opposite ones stay apart.
    pub(super) fn path(&self, source: NodeId, target: NodeId) -> String {
        let ([x, y], [to_x, to_y]) = (self.centres[source], self.centres[target]);
        if source == target {
            return format!("M{} {}c-12 -34 30 -34 18 -2", x - 9.0, y - HALF_HEIGHT);
        }
        let bow = |share: f64| {
            let middle = [f64::midpoint(x, to_x), f64::midpoint(y, to_y)];
            [middle[0] - share * (to_y - y), middle[1] + share * (to_x - x)]
        };
        let bows = BOWS.into_iter().map(bow);
        let bow = bows.min_by_key(|&bow| self.hidden(source, bow, target)).unwrap_or([x, y]);
        let [start, bow, end] = [self.border(source, bow), bow, self.border(target, bow)]
            .map(|[x, y]| format!("{x:.0} {y:.0}"));
        format!("M{start}Q{bow} {end}")
    }
}

fn push_apart(centres: &mut [Point], a: NodeId, b: NodeId, by: Point) {
    for (axis, by) in by.into_iter().enumerate() {
        centres[a][axis] += by;
        centres[b][axis] -= by;
    }
}
