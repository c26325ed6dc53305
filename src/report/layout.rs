//! Places a graph's nodes in layers, from its sources down to its sinks, by Sugiyama's method.

use std::collections::BTreeSet;

use petgraph::graph::DiGraph;
use petgraph::visit::DfsPostOrder;
use rust_sugiyama::configure::{Config, RankingType};

pub(super) type Point = [f64; 2];

const LAYER_HEIGHT: f64 = 72.0;
/// Separate parts stand side by side up to this width, and then in a new row.
const ROW_WIDTH: f64 = 900.0;
const HALF_HEIGHT: f64 = 12.0;
/// Clear space around a box, and around the whole drawing.
const GAP: f64 = 22.0;
const MARGIN: f64 = 45.0;
/// How far an edge may bow to its right, for its length. The first that is clear of boxes is taken.
const BOWS: [f64; 7] = [0.04, -0.12, 0.28, -0.2, 0.44, -0.36, 0.6];

pub(super) struct Layout {
    pub(super) centres: Vec<Point>,
    pub(super) half_widths: Vec<f64>,
    pub(super) size: Point,
}

/// The links with those turned that close a loop, as a search from the sources meets them.
fn downward(links: &[[usize; 2]], count: usize) -> Vec<(u32, u32)> {
    let mut graph =
        DiGraph::<(), ()>::from_edges(links.iter().map(|link| (link[0] as u32, link[1] as u32)));
    while graph.node_count() < count {
        graph.add_node(());
    }
    let mut roots: Vec<_> = graph.node_indices().collect();
    roots.sort_by_key(|&node| {
        graph.neighbors_directed(node, petgraph::Incoming).any(|other| other != node)
    });
    let (mut search, mut finished, mut done) = (DfsPostOrder::empty(&graph), vec![0; count], 0);
    for root in roots {
        search.move_to(root);
        while let Some(node) = search.next(&graph) {
            (finished[node.index()], done) = (done, done + 1);
        }
    }
    let turned = |&[a, b]: &[usize; 2]| {
        if finished[a] > finished[b] { (a as u32, b as u32) } else { (b as u32, a as u32) }
    };
    links.iter().filter(|[a, b]| a != b).map(turned).collect::<BTreeSet<_>>().into_iter().collect()
}

/// Each connected part, as its layers from the top, each with its nodes and their places across.
fn layered(links: &[[usize; 2]], count: usize) -> Vec<Vec<Vec<(usize, f64)>>> {
    let vertices: Vec<(u32, (f64, f64))> =
        (0..count as u32).map(|node| (node, (1.0, 1.0))).collect();
    let config = Config { ranking_type: RankingType::Up, transpose: false, ..Config::default() };
    let mut parts = Vec::new();
    for (mut places, ..) in
        rust_sugiyama::from_vertices_and_edges(&vertices, &downward(links, count), &config)
    {
        places.retain(|place| place.0 < count);
        places.sort_by(|(_, a), (_, b)| a.1.abs().total_cmp(&b.1.abs()).then(a.0.total_cmp(&b.0)));
        let layers = places.chunk_by(|(_, a), (_, b)| a.1 == b.1);
        parts.push(
            layers
                .map(|layer| layer.iter().map(|&(node, (x, _))| (node, x)).collect())
                .collect::<Vec<Vec<_>>>(),
        );
    }
    parts.sort_by_key(|layers| {
        (std::cmp::Reverse(layers.iter().flatten().count()), layers.first().map(|layer| layer[0].0))
    });
    parts
}

impl Layout {
    pub(super) fn new(links: &[[usize; 2]], half_widths: Vec<f64>) -> Self {
        let mut centres = vec![[0.0; 2]; half_widths.len()];
        let (mut corner, mut size) = ([MARGIN; 2], [0.0_f64; 2]);
        for layers in layered(links, half_widths.len()) {
            let needed = |layer: &Vec<(usize, f64)>| {
                layer.iter().map(|place| 2.0 * half_widths[place.0] + GAP).sum::<f64>()
            };
            let width = layers.iter().map(needed).fold(0.0, f64::max);
            if corner[0] > MARGIN && corner[0] + width > size[0].max(ROW_WIDTH) {
                corner = [MARGIN, size[1] + LAYER_HEIGHT];
            }
            // The method leaves room for every long edge, which is far too wide. Its places are kept in proportion.
            let across = || layers.iter().flatten().map(|place| place.1);
            let (low, high) =
                (across().fold(f64::MAX, f64::min), across().fold(f64::MIN, f64::max));
            for (depth, layer) in layers.iter().enumerate() {
                let (mut left, mut rest) = (0.0, needed(layer));
                for &(node, x) in layer {
                    let node_width = 2.0 * half_widths[node] + GAP;
                    let start = (width * (x - low + 0.5) / (high - low + 1.0) - node_width / 2.0)
                        .min(width - rest)
                        .max(left);
                    centres[node] = [
                        corner[0] + start + node_width / 2.0,
                        corner[1] + LAYER_HEIGHT * depth as f64,
                    ]
                    .map(f64::round);
                    (left, rest, size[1]) =
                        (start + node_width, rest - node_width, size[1].max(centres[node][1]));
                }
            }
            corner[0] += width;
            size[0] = size[0].max(corner[0]);
        }
        Self { centres, half_widths, size: size.map(|extent| extent + MARGIN) }
    }

    /// Where the line from a node's centre towards `to` leaves its box.
    fn border(&self, node: usize, to: Point) -> Point {
        let centre = self.centres[node];
        let towards = [to[0] - centre[0], to[1] - centre[1]];
        let fraction = ((self.half_widths[node] + 3.0) / towards[0].abs())
            .min((HALF_HEIGHT + 3.0) / towards[1].abs())
            .min(1.0);
        [0, 1].map(|axis| centre[axis] + fraction * towards[axis])
    }

    /// How much of a curve is off the page or behind other boxes, where it would seem to start.
    fn hidden(&self, source: usize, bow: Point, target: usize) -> usize {
        let (start, end) = (self.centres[source], self.centres[target]);
        let at = |t: f64| {
            [0, 1].map(|a| (1.0 - t) * ((1.0 - t) * start[a] + 2.0 * t * bow[a]) + t * t * end[a])
        };
        let is_hidden = |&[x, y]: &Point| {
            let covers = |node: usize| {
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
    pub(super) fn path(&self, source: usize, target: usize) -> String {
        let ([x, y], [to_x, to_y]) = (self.centres[source], self.centres[target]);
        if source == target {
            return format!("M{} {}c-12 -34 30 -34 18 -2", x - 9.0, y - HALF_HEIGHT);
        }
        let bow = |fraction: f64| {
            let middle = [f64::midpoint(x, to_x), f64::midpoint(y, to_y)];
            [middle[0] - fraction * (to_y - y), middle[1] + fraction * (to_x - x)]
        };
        let bows = BOWS.into_iter().map(bow);
        let bow = bows.min_by_key(|&bow| self.hidden(source, bow, target)).unwrap_or([x, y]);
        let [start, bow, end] = [self.border(source, bow), bow, self.border(target, bow)]
            .map(|[x, y]| format!("{x:.0} {y:.0}"));
        format!("M{start}Q{bow} {end}")
    }
}
