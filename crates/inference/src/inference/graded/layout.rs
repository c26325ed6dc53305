//! Lays out a protocol for the passes: one lane for each steady state or series, in tiles that stay
//! in the cache.

use std::collections::BTreeMap;

use super::structure::{Applied, DosedTreatment, Structure};
use crate::inference::lanes::{Block, Rows, WIDTH};
use crate::inference::simulator::{Clock, Place, Protocol};

/// In place of a row of pins.
pub(super) const UNPINNED: u32 = u32::MAX;

/// What is held in the lanes of a tile. A unit becomes `kept × update + value`. For a treatment,
/// `value` is its dose over the usual one.
pub(super) struct Pins {
    /// For each unit, its row of `kept`, which that of `value` follows.
    pub(super) row_of: Vec<u32>,
    pub(super) rows: Rows,
}

impl Pins {
    fn new(structure: &Structure, width: usize, lanes: &[&Applied]) -> Self {
        let mut pins =
            Self { row_of: vec![UNPINNED; structure.units()], rows: Rows::new(0, width) };
        for unit in structure.treatment_units() {
            pins.row(unit);
        }
        let usual: Vec<f64> = structure.treatments.iter().map(DosedTreatment::usual_dose).collect();
        for (lane, applied) in lanes.iter().enumerate() {
            for &(node, fraction) in &applied.held {
                let row = pins.row(node.index());
                pins.rows.set(row, lane, 0.0);
                pins.rows.set(row + 1, lane, fraction);
            }
            for &(treatment, dose) in &applied.doses {
                let row = pins.row(structure.nodes + treatment);
                pins.rows.set(row + 1, lane, (dose / usual[treatment]).min(1e30) as f32);
            }
        }
        pins
    }

    fn row(&mut self, unit: usize) -> usize {
        if self.row_of[unit] == UNPINNED {
            let Rows { blocks, width } = &mut self.rows;
            self.row_of[unit] = (blocks.len() / *width) as u32;
            blocks.extend(std::iter::repeat_n(Block([1.0; WIDTH]), *width));
            blocks.extend(std::iter::repeat_n(Block::default(), *width));
        }
        self.row_of[unit] as usize
    }
}

pub(super) struct Step {
    /// A position among the tile's pins.
    pub(super) pins: usize,
    /// Over the usual length of a step.
    pub(super) duration: f32,
    /// The block at which its lanes are recorded, if any is asked about.
    pub(super) record: Option<usize>,
}

pub(super) struct Tile {
    /// In blocks: 1, 2 or 4.
    pub(super) width: usize,
    pub(super) pins: Vec<Pins>,
    /// Step 0 is the steady state.
    pub(super) steps: Vec<Step>,
    /// 1 in the lanes that begin at learnt fractions. Empty if none does.
    pub(super) free: Vec<Block>,
    /// Of each lane that is in use.
    pub(super) fates: Vec<Option<u32>>,
}

/// A population at one moment about which some entry speaks.
pub(super) struct Point {
    pub(super) place: Place,
    /// Where the passes record it.
    pub(super) lane: usize,
    pub(super) applied: Applied,
}

pub(super) struct Layout {
    pub(super) tiles: Vec<Tile>,
    /// The updates that find a steady state, each with how far it moves its unit.
    pub(super) settling: Vec<(u32, f32)>,
    /// The updates of one step in time.
    pub(super) order: Vec<u32>,
    /// The recorded blocks of a unit.
    pub(super) width: usize,
    pub(super) points: Vec<Point>,
    /// `None` for a `never` row.
    pub(super) entry_points: Vec<Option<usize>>,
    pub(super) tracks: usize,
}

impl Layout {
    pub(super) fn new(structure: &Structure, protocol: &Protocol, clock: Option<&Clock>) -> Self {
        let applied: Vec<Applied> =
            protocol.moments.iter().map(|at| structure.applied(&at.clamps, &at.dosing)).collect();
        let mut asked: BTreeMap<Place, usize> =
            protocol.entry_places.iter().flatten().map(|&place| (place, 0)).collect();
        let mut layout = Self {
            tiles: Vec::new(),
            settling: settling(structure),
            order: structure.components.concat(),
            width: 0,
            points: Vec::new(),
            entry_points: Vec::new(),
            tracks: protocol.tracks.len(),
        };
        let durations = clock.map_or_else(Vec::new, Clock::durations);
        let mut first = 0;
        while first < protocol.tracks.len() {
            let left = protocol.tracks.len() - first;
            let width = 1 << left.div_ceil(WIDTH).min(4).ilog2();
            let tracks = &protocol.tracks[first..first + left.min(width * WIDTH)];
            let fate = |track: &Vec<usize>| protocol.moments[track[track.len() - 1]].fate;
            let fates = tracks.iter().map(fate).collect();
            let mut tile =
                Tile { width, pins: Vec::new(), steps: Vec::new(), free: Vec::new(), fates };
            let mut before: Vec<&Applied> = Vec::new();
            for step in 0..tracks.iter().map(Vec::len).max().unwrap_or(0) {
                let moments = tracks.iter().map(|track| track[step.min(track.len() - 1)]);
                let lanes: Vec<&Applied> = moments.map(|moment| &applied[moment]).collect();
                if lanes != before {
                    tile.pins.push(Pins::new(structure, width, &lanes));
                }
                let mut record = None;
                for (lane, &applied) in lanes.iter().enumerate() {
                    let place = Place { track: first + lane, step };
                    let Some(point) = asked.get_mut(&place) else { continue };
                    *point = layout.points.len();
                    let lane = WIDTH * *record.get_or_insert(layout.width) + lane;
                    layout.points.push(Point { place, lane, applied: applied.clone() });
                }
                layout.width += if record.is_some() { width } else { 0 };
                let duration = durations.get(step.saturating_sub(1)).or(durations.last());
                let duration = duration.copied().unwrap_or(1.0);
                tile.steps.push(Step { pins: tile.pins.len() - 1, duration, record });
                before = lanes;
            }
            for (lane, track) in tracks.iter().enumerate() {
                if protocol.moments[track[0]].is_free {
                    tile.free.resize(width, Block::default());
                    tile.free[lane / WIDTH].0[lane % WIDTH] = 1.0;
                }
            }
            layout.tiles.push(tile);
            first += tracks.len();
        }
        layout.entry_points =
            protocol.entry_places.iter().map(|place| Some(asked[&(*place)?])).collect();
        layout
    }

    /// The updates of one forward pass over `tile`.
    pub(super) fn updates(&self, tile: &Tile) -> usize {
        self.settling.len() + tile.steps.len() * self.order.len()
    }

    /// In terms evaluated for one block.
    pub(super) fn work(&self, structure: &Structure) -> usize {
        let cost = |unit: u32| 2 + structure.terms_of(unit as usize).len();
        let settling: usize = self.settling.iter().map(|update| cost(update.0)).sum();
        let step: usize = self.order.iter().map(|&unit| cost(unit)).sum();
        self.tiles.iter().map(|tile| tile.width * (settling + (tile.steps.len() - 1) * step)).sum()
    }
}

fn settling(structure: &Structure) -> Vec<(u32, f32)> {
    let mut updates = Vec::new();
    for component in &structure.components {
        let (sweeps, pace) = if structure.is_loop(component) {
            (structure.sweeps, structure.damping)
        } else {
            (1, 1.0)
        };
        for _ in 0..sweeps {
            updates.extend(component.iter().map(|&unit| (unit, pace)));
        }
    }
    updates
}
