//! Runs the graded model forward, and undoes the run to find its gradient.
//!
//! A unit moves towards `[1 − (1 − leak) ∏(1 − s·y)] · ceiling · ∏(1 − n·(1 − y))`. For each of its
//! terms, `y` is the fraction of cells in which it favours the unit, `s` the chance that it is
//! sufficient, and `n` that it is necessary. Updates are made in place, and a tape keeps what each
//! overwrote.

use pulp::{Arch, Simd, WithSimd};

use super::layout::{Layout, Pins, Tile, UNPINNED};
use super::structure::{Slot, Structure};
use crate::inference::lanes::{Block, Lanes, Rows, WIDTH};

/// A term's two factors, as lines in its source's fraction.
#[derive(Clone, Copy, Default)]
struct Factors {
    source: u32,
    idle: [f32; 2],
    allowed: [f32; 2],
}

/// Of one tile.
#[derive(Default)]
struct Trace {
    state: Vec<Block>,
    tape: Vec<Block>,
}

pub(super) struct Passes<'a> {
    model: Model<'a>,
    arch: Arch,
    traces: Vec<Trace>,
    adjoints: Vec<Block>,
    /// For each parameter, its gradient in each lane.
    sums: Vec<Block>,
    /// For each watched unit, its fraction at each recorded lane.
    pub(super) on: Rows,
}

struct Model<'a> {
    structure: &'a Structure,
    layout: &'a Layout,
    watched: &'a [usize],
    chances: Vec<f32>,
    factors: Vec<Factors>,
    keeps_tape: bool,
    /// Of the lanes that have none.
    usual_fate: usize,
}

impl<'a> Passes<'a> {
    /// For the ensemble's member of this number. [`Self::backward`] needs the tape.
    pub(super) fn new(
        (structure, member): (&'a Structure, usize),
        layout: &'a Layout,
        watched: &'a [usize],
        keeps_tape: bool,
    ) -> Self {
        let factors = vec![Factors::default(); structure.terms.len()];
        Self {
            model: Model {
                structure,
                layout,
                watched,
                chances: Vec::new(),
                factors,
                keeps_tape,
                usual_fate: structure.fates.of_member(member),
            },
            arch: Arch::new(),
            traces: layout.tiles.iter().map(|_| Trace::default()).collect(),
            adjoints: Vec::new(),
            sums: Vec::new(),
            on: Rows::new(watched.len(), layout.width),
        }
    }

    #[cfg(test)]
    pub(super) fn with_arch(self, arch: Arch) -> Self {
        Self { arch, ..self }
    }

    /// Fills [`Self::on`]. Each chance must lie strictly between 0 and 1.
    pub(super) fn forward(&mut self, chances: &[f32]) {
        let Model { structure, factors, .. } = &mut self.model;
        for (at, (factors, term)) in factors.iter_mut().zip(&structure.terms).enumerate() {
            let (sufficient, necessary) =
                (chances[structure.sufficient(at)], chances[structure.necessary(at)]);
            let (idle, allowed) = if term.1 {
                ([1.0, -sufficient], [1.0 - necessary, necessary])
            } else {
                ([1.0 - sufficient, sufficient], [1.0, -necessary])
            };
            *factors = Factors { source: term.0, idle, allowed };
        }
        chances.clone_into(&mut self.model.chances);
        self.arch.dispatch(Forward(self));
    }

    /// The gradient by the logit of each chance, given the `slopes` by each value of [`Self::on`].
    /// It uses up the last forward pass.
    pub(super) fn backward(&mut self, slopes: &Rows, gradient: &mut [f32]) {
        self.sums.resize(gradient.len(), Block::default());
        self.arch.dispatch(Backward { passes: self, slopes, gradient });
    }
}

struct Forward<'p, 'a>(&'p mut Passes<'a>);

impl WithSimd for Forward<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Passes { model, traces, on, .. } = self.0;
        for (at, tile) in model.layout.tiles.iter().enumerate() {
            let trace = &mut traces[if model.keeps_tape { at } else { 0 }];
            trace.state.resize(model.structure.units() * tile.width, Block::default());
            if model.keeps_tape {
                trace.tape.resize(model.layout.updates(tile) * tile.width, Block::default());
            }
            match tile.width {
                1 => Run::<S, 1>::new(simd, model, trace).forward(tile, on),
                2 => Run::<S, 2>::new(simd, model, trace).forward(tile, on),
                _ => Run::<S, 4>::new(simd, model, trace).forward(tile, on),
            }
        }
    }
}

struct Backward<'p, 'a> {
    passes: &'p mut Passes<'a>,
    slopes: &'p Rows,
    gradient: &'p mut [f32],
}

impl WithSimd for Backward<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Passes { model, traces, adjoints, sums, .. } = self.passes;
        for (tile, trace) in model.layout.tiles.iter().zip(traces) {
            adjoints.clear();
            adjoints.resize(trace.state.len(), Block::default());
            let slopes = self.slopes;
            match tile.width {
                1 => Run::<S, 1>::new(simd, model, trace).backward(tile, slopes, adjoints, sums),
                2 => Run::<S, 2>::new(simd, model, trace).backward(tile, slopes, adjoints, sums),
                _ => Run::<S, 4>::new(simd, model, trace).backward(tile, slopes, adjoints, sums),
            }
        }
        // Each sum is by the logarithm of a chance, so that no lane had to be divided by it.
        for ((gradient, sum), chance) in self.gradient.iter_mut().zip(sums).zip(&model.chances) {
            *gradient = sum.sum() * (1.0 - chance);
            *sum = Block::default();
        }
    }
}

/// How far an update moves its unit.
#[derive(Clone, Copy)]
enum Pace {
    Fixed(f32),
    /// By the unit's rate, for so long.
    Timed(f32),
}

/// What is `chance` at an `amount` of 1, and saturates like a binding curve.
#[inline(always)]
pub(super) fn saturated(chance: f32, amount: f32) -> f32 {
    amount * chance / (amount * chance + (1.0 - chance))
}

/// A pass over a tile of `N` blocks.
struct Run<'r, S, const N: usize> {
    simd: S,
    model: &'r Model<'r>,
    state: &'r mut [[Block; N]],
    tape: &'r mut [[Block; N]],
    position: usize,
}

impl<'r, S: Simd, const N: usize> Run<'r, S, N> {
    #[inline(always)]
    fn new(simd: S, model: &'r Model<'r>, trace: &'r mut Trace) -> Self {
        let (state, tape) = (trace.state.as_chunks_mut().0, trace.tape.as_chunks_mut().0);
        Self { simd, model, state, tape, position: 0 }
    }

    #[inline(always)]
    fn load(&self, blocks: [Block; N]) -> Lanes<S, N> {
        Lanes::new(self.simd, blocks)
    }

    #[inline(always)]
    fn chance(&self, unit: usize, slot: Slot) -> f32 {
        self.model.chances[self.model.structure.slot(unit, slot)]
    }

    #[inline(always)]
    fn pace(&self, unit: usize, pace: Pace) -> f32 {
        match pace {
            _ if self.model.structure.fates.is_input(unit) => 0.0,
            Pace::Fixed(pace) => pace,
            Pace::Timed(duration) => saturated(self.chance(unit, Slot::Rate), duration),
        }
    }

    /// For each lane, the parameter that is its fate's start of this unit. There is none without fates.
    #[inline(always)]
    fn fate_starts(&self, tile: &Tile, unit: usize) -> impl Iterator<Item = usize> {
        let Model { structure, usual_fate, .. } = *self.model;
        let lanes = if unit < structure.nodes && !structure.fates.is_empty() {
            &tile.fates[..]
        } else {
            &[]
        };
        lanes
            .iter()
            .map(move |fate| structure.start(fate.map_or(usual_fate, |fate| fate as usize), unit))
    }

    /// Where a unit starts: at its fate's level, or without fates at `usual`.
    #[inline(always)]
    fn start(&self, tile: &Tile, unit: usize, usual: f32) -> Lanes<S, N> {
        let mut start = Lanes::splat(self.simd, usual);
        for (lane, parameter) in self.fate_starts(tile, unit).enumerate() {
            start.blocks[lane / WIDTH].0[lane % WIDTH] = self.model.chances[parameter];
        }
        start
    }

    /// Adds to the gradient of the fates' starts, given the `adjoint` of what [`Self::start`] gave.
    #[inline(always)]
    fn undo_start(&self, tile: &Tile, unit: usize, adjoint: Lanes<S, N>, sums: &mut [Block]) {
        for (lane, parameter) in self.fate_starts(tile, unit).enumerate() {
            sums[parameter].0[0] +=
                adjoint.blocks[lane / WIDTH].0[lane % WIDTH] * self.model.chances[parameter];
        }
    }

    /// What is kept of an update, and the value that is added.
    #[inline(always)]
    fn pin(&self, pins: &Pins, unit: usize) -> Option<[Lanes<S, N>; 2]> {
        if pins.row_of[unit] == UNPINNED {
            return None;
        }
        let (row, rows) = (pins.row_of[unit] as usize, pins.rows.blocks.as_chunks().0);
        Some([self.load(rows[row]), self.load(rows[row + 1])])
    }

    /// `lanes`, but 0 where the unit is held.
    #[inline(always)]
    fn unheld(&self, pins: &Pins, unit: usize, lanes: Lanes<S, N>) -> Lanes<S, N> {
        match self.pin(pins, unit) {
            Some([kept, _]) => lanes * kept,
            None => lanes,
        }
    }

    #[inline(always)]
    fn products(&self, unit: usize) -> [Lanes<S, N>; 2] {
        let mut idle = Lanes::splat(self.simd, 1.0 - self.chance(unit, Slot::Leak));
        let mut allowed = Lanes::splat(self.simd, self.chance(unit, Slot::Ceiling));
        for factors in &self.model.factors[self.model.structure.terms_of(unit)] {
            let source = self.load(self.state[factors.source as usize]);
            idle = idle * (source * factors.idle[1] + factors.idle[0]);
            allowed = allowed * (source * factors.allowed[1] + factors.allowed[0]);
        }
        [idle, allowed]
    }

    #[inline(always)]
    fn overwrite(&mut self, unit: usize, lanes: Lanes<S, N>) {
        if self.model.keeps_tape {
            self.tape[self.position] = self.state[unit];
            self.position += 1;
        }
        self.state[unit] = lanes.blocks;
    }

    #[inline(always)]
    fn restore(&mut self, unit: usize) {
        self.position -= 1;
        self.state[unit] = self.tape[self.position];
    }

    #[inline(always)]
    fn update(&mut self, unit: usize, pace: Pace, pins: &Pins) {
        let ([idle, allowed], old) = (self.products(unit), self.load(self.state[unit]));
        let pace = self.pace(unit, pace);
        let mut new = old * (1.0 - pace) + (1.0 - idle) * allowed * pace;
        if let Some([kept, value]) = self.pin(pins, unit) {
            new = if self.model.structure.treatment_units().contains(&unit) {
                let potency = self.chance(unit, Slot::Rate);
                value * potency / (value * potency + (1.0 - potency))
            } else {
                new * kept + value
            };
        }
        self.overwrite(unit, new);
    }

    #[inline(always)]
    fn forward(mut self, tile: &Tile, on: &mut Rows) {
        let Model { structure, layout, watched, .. } = *self.model;
        for (at, step) in tile.steps.iter().enumerate() {
            let pins = &tile.pins[step.pins];
            if at == 0 {
                for unit in 0..structure.units() {
                    let guess = self.start(tile, unit, structure.guess);
                    self.state[unit] = match self.pin(pins, unit) {
                        Some([kept, value]) => (guess * kept + value).blocks,
                        None => guess.blocks,
                    };
                }
                for &(unit, pace) in &layout.settling {
                    self.update(unit as usize, Pace::Fixed(pace), pins);
                }
                if let Some(&free) = tile.free.first_chunk() {
                    for unit in 0..structure.nodes {
                        let free = self.unheld(pins, unit, self.load(free));
                        let settled = self.load(self.state[unit]) * (1.0 - free);
                        let start = self.start(tile, unit, self.chance(unit, Slot::Start));
                        self.overwrite(unit, settled + free * start);
                    }
                }
            } else {
                for &unit in &layout.order {
                    self.update(unit as usize, Pace::Timed(step.duration), pins);
                }
            }
            if let Some(first) = step.record {
                for (row, &unit) in watched.iter().enumerate() {
                    on.row_mut(row)[first..first + N].copy_from_slice(&self.state[unit]);
                }
            }
        }
    }

    #[inline(always)]
    fn undo(
        &mut self,
        (unit, pace): (usize, Pace),
        pins: &Pins,
        adjoints: &mut [[Block; N]],
        sums: &mut [Block],
    ) {
        let structure = self.model.structure;
        let adjoint = self.unheld(pins, unit, self.load(adjoints[unit]));
        let rate = self.chance(unit, Slot::Rate);
        if structure.treatment_units().contains(&unit) {
            let occupancy = self.load(self.state[unit]);
            (adjoint * occupancy * (1.0 - occupancy) * (1.0 / (1.0 - rate)))
                .add_to(&mut sums[structure.slot(unit, Slot::Rate)]);
            adjoints[unit] = [Block::default(); N];
            return self.restore(unit);
        }
        self.restore(unit);
        let ([idle, allowed], moved) = (self.products(unit), self.pace(unit, pace));
        let goal = (1.0 - idle) * allowed;
        if let Pace::Timed(_) = pace {
            let by_rate = moved * (1.0 - moved) / (1.0 - rate);
            (adjoint * (goal - self.load(self.state[unit])) * by_rate)
                .add_to(&mut sums[structure.slot(unit, Slot::Rate)]);
        }
        adjoints[unit] = (adjoint * (1.0 - moved)).blocks;
        // By the logarithms of the two products.
        let (by_idle, by_allowed) = (adjoint * -moved * idle * allowed, adjoint * moved * goal);
        let (all_idle, all_allowed) = (by_idle.folded(), by_allowed.folded());
        let leak = self.chance(unit, Slot::Leak);
        (all_idle * (-leak / (1.0 - leak))).add_to(&mut sums[structure.slot(unit, Slot::Leak)]);
        all_allowed.add_to(&mut sums[structure.slot(unit, Slot::Ceiling)]);
        let terms = structure.terms_of(unit);
        let sums = sums[structure.sufficient(terms.start)..].as_chunks_mut().0;
        for (factors, [sufficient, necessary]) in self.model.factors[terms].iter().zip(sums) {
            let source = self.load(self.state[factors.source as usize]);
            let idle = source * factors.idle[1] + factors.idle[0];
            let allowed = source * factors.allowed[1] + factors.allowed[0];
            let inverse = 1.0 / (idle * allowed);
            let (by_idle, by_allowed) = (by_idle * allowed * inverse, by_allowed * idle * inverse);
            let adjoint = &mut adjoints[factors.source as usize];
            let change = by_idle * factors.idle[1] + by_allowed * factors.allowed[1];
            *adjoint = (self.load(*adjoint) + change).blocks;
            // A factor is 1 − p·y, so p times the slope of its logarithm is 1 less its inverse.
            (all_idle - by_idle.folded()).add_to(sufficient);
            (all_allowed - by_allowed.folded()).add_to(necessary);
        }
    }

    #[inline(always)]
    fn backward(mut self, tile: &Tile, slopes: &Rows, adjoints: &mut [Block], sums: &mut [Block]) {
        let Model { structure, layout, watched, .. } = *self.model;
        let adjoints: &mut [[Block; N]] = adjoints.as_chunks_mut().0;
        let starts = if tile.free.is_empty() { 0 } else { structure.nodes };
        self.position = layout.updates(tile) - layout.order.len() + starts;
        for (at, step) in tile.steps.iter().enumerate().rev() {
            let pins = &tile.pins[step.pins];
            if let Some(first) = step.record {
                for (row, &unit) in watched.iter().enumerate() {
                    let slope = self.load(slopes.row(row)[first..].as_chunks().0[0]);
                    adjoints[unit] = (self.load(adjoints[unit]) + slope).blocks;
                }
            }
            if at > 0 {
                for &unit in layout.order.iter().rev() {
                    self.undo((unit as usize, Pace::Timed(step.duration)), pins, adjoints, sums);
                }
                continue;
            }
            if let Some(&free) = tile.free.first_chunk() {
                for unit in (0..starts).rev() {
                    let free = self.unheld(pins, unit, self.load(free));
                    let adjoint = self.load(adjoints[unit]);
                    if structure.fates.is_empty() {
                        (adjoint * free * self.chance(unit, Slot::Start))
                            .add_to(&mut sums[structure.slot(unit, Slot::Start)]);
                    }
                    self.undo_start(tile, unit, adjoint * free, sums);
                    adjoints[unit] = (adjoint * (1.0 - free)).blocks;
                    self.restore(unit);
                }
            }
            for &(unit, pace) in layout.settling.iter().rev() {
                self.undo((unit as usize, Pace::Fixed(pace)), pins, adjoints, sums);
            }
            if !structure.fates.is_empty() {
                for (unit, &adjoint) in adjoints.iter().enumerate() {
                    self.undo_start(tile, unit, self.unheld(pins, unit, self.load(adjoint)), sums);
                }
            }
        }
    }
}
