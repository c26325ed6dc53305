//! Random streams named by what they are for, so that no draw depends on another's order.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// A seed from which independent streams are derived by label.
#[derive(Clone, Copy, Debug)]
pub struct Seed(u64);

impl Seed {
    pub fn new(seed: u64) -> Self {
        Self(seed).child("")
    }

    /// FNV-1a, because the standard hasher may change between Rust versions.
    pub fn child(self, label: &str) -> Self {
        let bytes = self.0.to_le_bytes().into_iter().chain(label.bytes());
        Self(bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
        }))
    }

    pub fn child_number(self, number: usize) -> Self {
        self.child(&number.to_string())
    }

    /// 64 random bits that depend on `key` alone (the finaliser of SplitMix64).
    pub fn scrambled(key: u64) -> u64 {
        let word = key.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        word ^ word >> 31
    }

    pub fn value(self) -> u64 {
        self.0
    }

    pub fn stream(self) -> Stream {
        Stream(Pcg64Mcg::seed_from_u64(self.0))
    }
}

pub struct Stream(Pcg64Mcg);

impl Stream {
    /// Uniform in `0..bound`, the same on 32-bit and 64-bit machines.
    pub fn below(&mut self, bound: usize) -> usize {
        self.0.random_range(0..bound.max(1) as u32) as usize
    }

    pub fn unit(&mut self) -> f64 {
        self.0.random()
    }

    /// How much a Metropolis step may lower the log probability, this time.
    pub fn allowance(&mut self) -> f64 {
        -self.unit().ln()
    }

    /// One of the two whole numbers around `mean`, with that mean.
    pub fn rounded(&mut self, mean: f64) -> usize {
        (mean + self.unit()) as usize
    }

    pub fn coin(&mut self) -> bool {
        self.0.random()
    }

    /// 64 random bits.
    pub fn word(&mut self) -> u64 {
        self.0.random()
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        items.shuffle(&mut self.0);
    }

    /// `count` different ones of `items`, which it reorders.
    pub fn some_of<'a, T>(&mut self, items: &'a mut [T], count: usize) -> &'a [T] {
        items.partial_shuffle(&mut self.0, count).0
    }

    /// `count` indices in a random order, each as often as its weight says, give or take one.
    pub fn in_proportion(&mut self, weights: &[f64], count: usize) -> Vec<usize> {
        let (step, offset) = (weights.iter().sum::<f64>() / count as f64, self.unit());
        let (mut picks, mut at, mut below) = (Vec::new(), 0, 0.0);
        for taken in 0..count {
            while at + 1 < weights.len() && below + weights[at] <= (taken as f64 + offset) * step {
                (below, at) = (below + weights[at], at + 1);
            }
            picks.push(at);
        }
        self.shuffle(&mut picks);
        picks
    }

    /// An index, drawn in proportion to its weight.
    pub fn roulette(&mut self, weights: &[f64]) -> usize {
        let mut left = self.unit() * weights.iter().sum::<f64>();
        let hit = weights.iter().position(|weight| {
            left -= weight;
            left < 0.0
        });
        hit.unwrap_or(weights.len().saturating_sub(1))
    }

    pub fn normal(&mut self) -> f64 {
        self.0.sample(rand_distr::StandardNormal)
    }

    /// A standard normal draw, given that it is above `least` (Robert 1995).
    pub fn normal_above(&mut self, least: f64) -> f64 {
        let rate = (least + least.hypot(2.0)) / 2.0;
        // The bound ends the search where `least` is no number.
        for _ in 0..1000 {
            let draw = if least < 0.0 { self.normal() } else { least + self.allowance() / rate };
            if draw >= least && (least < 0.0 || (draw - rate).powi(2) / 2.0 < self.allowance()) {
                return draw;
            }
        }
        least
    }

    pub fn chi_squared(&mut self, freedom: f64) -> f64 {
        rand_distr::ChiSquared::new(freedom).map_or(freedom, |law| self.0.sample(law))
    }
}
