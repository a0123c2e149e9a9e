//! Markov moves that keep a population of failures distributed as the channel's noise, given a failure.
//!
//! Every proposal is reversible under the channel's own law, so it is kept exactly when the decoder fails.

use std::collections::VecDeque;
use std::f64::consts::SQRT_2;
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16, mask32x16};
use statrs::function::erf::erfc_inv;

use crate::base::control::Halted;
use crate::base::lanes::{Block, LANES, LaneSet, Pack};
use crate::rate::feeder::{Feed, Feeder, Verdict};
use crate::rate::floor::population::Population;
use crate::rate::random::Stream;
use crate::surface::ChannelKind;
use crate::surface::Law;

/// Moves are by turns this much shorter and longer than their stride, which shows the better of the two.
const SPREAD: f64 = 1.3;
const SHORTEST_STRIDE: f64 = 0.01;
/// The dice that turn hidden signs, and their branch of a walk's stream.
const SIGN_DICE: Law = Law {
    kind: ChannelKind::Awgn,
    s2: 1.0,
};
const SIGNS: u64 = u64::MAX;

/// What the shorter and the longer moves of a walk achieved.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct MoveStatistics {
    /// The sums of the squares of the strides that were kept.
    distance: [f64; 2],
    work: [u64; 2],
}

impl MoveStatistics {
    /// The sum of the squares of the strides that were kept. A point forgets its past once its own is near 1.
    pub fn distance(self) -> f64 {
        self.distance[0] + self.distance[1]
    }

    /// A stride that should cover more distance for the work. A fixed rate of acceptance would not do: at
    /// many iterations a failure costs far more than a success, and chaos rejects even the shortest moves.
    pub fn better(self, stride: f64) -> f64 {
        let [short, long] = [0, 1].map(|side| self.distance[side] / self.work[side].max(1) as f64);
        let lean = if short + long > 0.0 {
            (long - short) / (long + short)
        } else {
            -1.0
        };
        (stride * (0.4 * lean).exp()).clamp(SHORTEST_STRIDE, 1.0)
    }
}

/// Tries `moves` moves on each point of a population of whole groups. A stride of 1 is a fresh draw.
pub(super) fn walk(
    feeder: &mut Feeder,
    population: &mut Population,
    (law, stream): (Law, Stream),
    stride: f64,
    moves: u32,
) -> Result<MoveStatistics, Halted> {
    let groups = population.size() / LANES;
    let strides = [stride / SPREAD, (stride * SPREAD).min(1.0)];
    let mut walk = Walk {
        visible: feeder.visible(),
        // A sign is turned with the chance β²/2, so that it is forgotten as fast as the noise.
        sign_bars: strides.map(|stride| (SQRT_2 * erfc_inv(stride * stride)) as f32),
        proposals: population.clone(),
        spare: Population::zeros(population.dimension(), LANES),
        population,
        law,
        stream,
        strides,
        moves,
        ready: (0..groups).collect(),
        groups: vec![Group::default(); groups],
        kept: [0; 2],
        work: [0; 2],
    };
    feeder.run(&mut walk)?;
    Ok(MoveStatistics {
        distance: [0, 1].map(|side| walk.kept[side] as f64 * walk.strides[side].powi(2)),
        work: walk.work,
    })
}

/// Groups move independently, so that a slow failure in one holds up no other.
struct Walk<'a> {
    population: &'a mut Population,
    proposals: Population,
    spare: Population,
    law: Law,
    stream: Stream,
    strides: [f64; 2],
    /// The coordinates before the hidden signs, and for each stride the die above which a sign is turned.
    visible: usize,
    sign_bars: [f32; 2],
    moves: u32,
    ready: VecDeque<usize>,
    groups: Vec<Group>,
    kept: [u64; 2],
    work: [u64; 2],
}

#[derive(Clone, Copy, Default)]
struct Group {
    moves: u32,
    undecided: LaneSet,
    failed: LaneSet,
}

impl Walk<'_> {
    /// Which stride a group's present move has. On the binary symmetric channel every other move is a hop.
    fn side(&self, group: usize) -> Option<usize> {
        let turn = self.groups[group].moves as usize + group;
        if self.law.kind == ChannelKind::Bsc {
            turn.is_multiple_of(2).then_some(turn / 2 % 2)
        } else {
            Some(turn % 2)
        }
    }
}

impl Feed for Walk<'_> {
    fn next(&mut self, whole: &mut [Pack<f32>]) -> Option<Range<u64>> {
        let group = self.ready.pop_front()?;
        // Each move has two rows of the stream for each point.
        let row = ((u64::from(self.groups[group].moves) << 32) + group as u64) * 2 * LANES as u64;
        let stride = self.side(group).map(|side| self.strides[side] as f32);
        let (current, sent) = self.population.group(group).split_at(self.visible);
        let (points, signs) = whole.split_at_mut(self.visible);
        if !signs.is_empty() {
            let bar = self.sign_bars[self.side(group).unwrap_or(0)];
            self.stream.branch(SIGNS).fill(SIGN_DICE, row, signs);
            turn_signs(sent, bar, signs);
        }
        let spare = &mut self.spare;
        match (stride, self.law.kind) {
            (None, _) => hop(
                current,
                [row, row + LANES as u64].map(|row| self.stream.choices(row)),
                points,
            ),
            (Some(stride), ChannelKind::Awgn) => {
                self.stream.fill(self.law, row, points);
                rotate(current, stride, points);
            }
            (Some(stride), kind) => {
                let dice = Law {
                    kind: ChannelKind::Laplace,
                    s2: 1.0,
                };
                self.stream.fill(self.law, row, points);
                self.stream
                    .fill(dice, row + LANES as u64, spare.group_mut(0));
                let step = if kind == ChannelKind::Laplace {
                    wander
                } else {
                    redraw
                };
                step(
                    current,
                    spare.group(0),
                    (self.law.s2 as f32, stride),
                    points,
                );
            }
        }
        self.proposals.group_mut(group).copy_from_slice(whole);
        (self.groups[group].undecided, self.groups[group].failed) = (LaneSet::MAX, 0);
        Some((group * LANES) as u64..((group + 1) * LANES) as u64)
    }

    fn done(&mut self, frame: u64, verdict: Verdict) {
        let (index, lane) = (frame as usize / LANES, frame as usize % LANES);
        if let Some(side) = self.side(index) {
            self.kept[side] += u64::from(verdict.failed);
            self.work[side] += verdict.work();
        }
        let group = &mut self.groups[index];
        group.undecided &= !(1 << lane);
        group.failed |= LaneSet::from(verdict.failed) << lane;
        if group.undecided == 0 {
            keep(
                self.proposals.group(index),
                group.failed,
                self.population.group_mut(index),
            );
            group.moves += 1;
            if group.moves < self.moves {
                self.ready.push_back(index);
            }
        }
    }
}

/// Gaussian noise: φ → √(1 − β²)·φ + β·ψ, where `points` comes holding the fresh noise ψ.
fn rotate(current: &[Pack<f32>], stride: f32, points: &mut [Pack<f32>]) {
    let stay = (1.0 - stride * stride).sqrt();
    dispatch!(Level::new(), simd => for (point, phi) in points.iter_mut().zip(current) {
        point.store(phi.load(simd) * stay + point.load(simd) * stride);
    });
}

/// Hidden signs become 1 or −1, and are turned where the dice that `signs` comes holding are above the bar.
fn turn_signs(sent: &[Pack<f32>], bar: f32, signs: &mut [Pack<f32>]) {
    dispatch!(Level::new(), simd => for (sign, old) in signs.iter_mut().zip(sent) {
        let one = f32x16::splat(simd, 1.0);
        let is_minus = old.load(simd).simd_lt(0.0) ^ sign.load(simd).simd_gt(bar);
        sign.store(is_minus.select(-one, one));
    });
}

/// Laplace noise: a Metropolis step on each coordinate alone. The sizes of `dice` are exponential.
fn wander(
    current: &[Pack<f32>],
    dice: &[Pack<f32>],
    (s2, stride): (f32, f32),
    points: &mut [Pack<f32>],
) {
    dispatch!(Level::new(), simd => for ((point, phi), die) in points.iter_mut().zip(current).zip(dice) {
        let (old, new) = (phi.load(simd), phi.load(simd) + point.load(simd) * stride);
        point.store(((new.abs() - old.abs()) * s2).simd_lt(die.load(simd).abs()).select(new, old));
    });
}

/// Flips: each coordinate is drawn afresh with probability β².
fn redraw(
    current: &[Pack<f32>],
    dice: &[Pack<f32>],
    (_, stride): (f32, f32),
    points: &mut [Pack<f32>],
) {
    let bar = -2.0 * stride.ln();
    dispatch!(Level::new(), simd => for ((point, phi), die) in points.iter_mut().zip(current).zip(dice) {
        point.store_in(!die.load(simd).abs().simd_ge(bar), phi.load(simd));
    });
}

/// Flips: one changes places with any coordinate. Where flips are rare, redrawing would only remove them.
fn hop(current: &[Pack<f32>], [which, whither]: [[f64; LANES]; 2], points: &mut [Pack<f32>]) {
    points.copy_from_slice(current);
    for lane in 0..LANES {
        let mut flips = (0..current.len()).filter(|&coordinate| current[coordinate].0[lane] != 0.0);
        let chosen = (which[lane] * flips.clone().count() as f64) as usize;
        if let Some(from) = flips.nth(chosen) {
            let to = ((whither[lane] * current.len() as f64) as usize).min(current.len() - 1);
            (points[from].0[lane], points[to].0[lane]) =
                (current[to].0[lane], current[from].0[lane]);
        }
    }
}

fn keep(proposals: &[Pack<f32>], lanes: LaneSet, points: &mut [Pack<f32>]) {
    dispatch!(Level::new(), simd => {
        let mask = mask32x16::from_bitmask(simd, lanes.into());
        for (point, proposal) in points.iter_mut().zip(proposals) {
            point.store_in(mask, proposal.load(simd));
        }
    });
}
