//! Noise in SIMD lanes from a counter-based generator: any frame can be drawn without those before it.
//!
//! The generator is Threefry-4×32 with 13 rounds (Salmon, Moraes, Dror and Shaw, 2011), which needs only
//! additions, rotations and xors. Lanes never mix, so every instruction set gives the same bits.

use std::f32::consts::FRAC_PI_4;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16, i32x16, u32x16};

use crate::base::lanes::{Block, Floats, LANES, Pack};
use crate::surface::{ChannelKind, Draws, Law, flip_rate};

/// 2⁻³¹, the step of a uniform number that is made from one word.
const GRAIN: f32 = 1.0 / (1u32 << 31) as f32;
/// A uniform number of fewer grains than this is refined with two more words.
const COARSE: f32 = 65536.0;
/// The blocks that go through each stage before the next.
const STAGED: usize = 16;
/// The last word of a counter says what the block is for. From `REFINEMENT` on, there is one for each word.
const NOISE: u32 = 0;
const BRANCH: u32 = 1;
const CHOICE: u32 = 2;
const REFINEMENT: u32 = 3;
/// The branch and the law of hidden signs, where the noise's own law has no fair sign.
const SIGNS: u64 = u64::MAX;
const EVEN: Law = Law {
    kind: ChannelKind::Awgn,
    s2: 1.0,
};

/// An endless table of random numbers, with a row for each frame.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stream {
    key: [u32; 4],
}

impl Stream {
    pub fn new(seed: u64) -> Self {
        Self {
            key: [seed as u32, (seed >> 32) as u32, 0, 0],
        }
    }

    /// A stream that is independent of this one and of its other branches.
    pub fn branch(self, label: u64) -> Self {
        Self {
            key: self.words(label, BRANCH).map(|lanes| lanes[0]),
        }
    }

    /// A number in [0, 1) for each frame from `first` on, independent of its noise.
    pub fn choices(self, first: u64) -> [f64; LANES] {
        let [high, low, ..] = self.words(first, CHOICE);
        let whole = |lane: usize| u64::from(high[lane]) << 21 | u64::from(low[lane]) >> 11;
        std::array::from_fn(|lane| whole(lane) as f64 / (1u64 << 53) as f64)
    }

    fn words(self, first: u64, purpose: u32) -> [[u32; LANES]; 4] {
        dispatch!(Level::new(), simd => Rows::new(simd, self, first).block(0, purpose).map(|word| word.to_array()))
    }

    /// The noise of frames `first..first + 16`, one in each lane.
    pub fn fill(self, law: Law, first: u64, points: &mut [Pack<f32>]) {
        Noise { stream: self, law }.across_frames(first, 0, points);
    }

    /// The same for points whose last `hidden` coordinates stand for fair signs.
    pub fn fill_points(self, law: Law, hidden: usize, first: u64, points: &mut [Pack<f32>]) {
        if law.kind != ChannelKind::Bsc {
            return self.fill(law, first, points);
        }
        // Flips are never negative.
        let (flips, signs) = points.split_at_mut(points.len() - hidden);
        self.fill(law, first, flips);
        if hidden > 0 {
            self.branch(SIGNS).fill(EVEN, first, signs);
        }
    }
}

/// A stream, read as noise.
#[derive(Clone, Copy)]
pub(super) struct Noise {
    pub stream: Stream,
    pub law: Law,
}

impl Draws for Noise {
    fn across_frames(&self, first: u64, start: usize, points: &mut [Pack<f32>]) {
        dispatch!(Level::new(), simd => {
            let rows = Rows {
                indices: u32x16::splat(simd, (start / 4) as u32),
                ..Rows::new(simd, self.stream, first)
            };
            rows.fill(self.law, points);
        });
    }

    fn along_frame(&self, frame: u64, start: usize, point: &mut [Pack<f32>]) {
        dispatch!(Level::new(), simd => {
            let rows = Rows {
                simd,
                key: self.stream.key,
                frames: [u32x16::splat(simd, frame as u32), u32x16::splat(simd, (frame >> 32) as u32)],
                indices: u32x16::from_fn(simd, |lane| (start / 4 + lane) as u32),
                stride: LANES as u32,
            };
            rows.fill(self.law, point);
            // Each lane of four packs now holds four neighbouring coordinates.
            for [a, b, c, d] in point.as_chunks_mut().0 {
                let (low_even, high_even) = a.load(simd).interleave(c.load(simd));
                let (low_odd, high_odd) = b.load(simd).interleave(d.load(simd));
                a.store(low_even.zip_low(low_odd));
                b.store(low_even.zip_high(low_odd));
                c.store(high_even.zip_low(high_odd));
                d.store(high_even.zip_high(high_odd));
            }
        });
    }
}

/// A place in the stream for each of sixteen lanes: a row, and a block of four words in it.
#[derive(Clone, Copy)]
struct Rows<S: Simd> {
    simd: S,
    key: [u32; 4],
    frames: [u32x16<S>; 2],
    indices: u32x16<S>,
    /// The blocks by which a step moves every lane on.
    stride: u32,
}

impl<S: Simd> Rows<S> {
    /// The starts of sixteen neighbouring rows.
    #[inline(always)]
    fn new(simd: S, stream: Stream, first: u64) -> Self {
        let low = u32x16::from_fn(simd, |lane| first.wrapping_add(lane as u64) as u32);
        let high = u32x16::from_fn(simd, |lane| (first.wrapping_add(lane as u64) >> 32) as u32);
        Self {
            simd,
            key: stream.key,
            frames: [low, high],
            indices: u32x16::splat(simd, 0),
            stride: 1,
        }
    }

    /// The words that lie this many steps further on.
    #[inline(always)]
    fn block(self, step: u32, purpose: u32) -> [u32x16<S>; 4] {
        let [low, high] = self.frames;
        let indices = self.indices + step * self.stride;
        threefry(
            self.key,
            [low, high, indices, u32x16::splat(self.simd, purpose)],
        )
    }

    /// A number in (0, 1] from the top 31 bits of word `slot` of a block. Small ones keep their relative
    /// precision down to 2⁻⁹⁴, which puts the end of the Gaussian tail at 11.4σ.
    #[inline(always)]
    fn uniform(self, word: u32x16<S>, step: u32, slot: u32) -> f32x16<S> {
        let whole = grains(word);
        let coarse = whole.simd_lt(COARSE);
        if !coarse.any_true() {
            return (whole + 0.5) * GRAIN;
        }
        let [fine, finer, ..] = self.block(step, REFINEMENT + slot);
        let fraction = (grains(fine) + (grains(finer) + 0.5) * GRAIN) * GRAIN;
        coarse.select(whole + fraction, whole + 0.5) * GRAIN
    }

    #[inline(always)]
    fn fill(self, law: Law, points: &mut [Pack<f32>]) {
        let (blocks, rest) = points.as_chunks_mut();
        for (first, blocks) in (0..).step_by(STAGED).zip(blocks.chunks_mut(STAGED)) {
            self.fill_blocks(law, first, blocks);
        }
        if !rest.is_empty() {
            let mut last = [[Pack::ZERO; 4]];
            self.fill_blocks(law, blocks.len() as u32, &mut last);
            rest.copy_from_slice(&last[0][..rest.len()]);
        }
    }

    /// Fills the blocks from step `first` on. Each value is the end of one long chain of operations. So the
    /// work goes in stages over many blocks, which lets the processor overlap the chains.
    #[inline(always)]
    fn fill_blocks(self, law: Law, first: u32, blocks: &mut [[Pack<f32>; 4]]) {
        // Until its value is ready, a point holds the bits of its word.
        for (step, block) in (first..).zip(&mut *blocks) {
            let [a, b, c, d] = self.block(step, NOISE);
            block[0].store(a.bitcast::<f32x16<S>>());
            block[1].store(b.bitcast::<f32x16<S>>());
            block[2].store(c.bitcast::<f32x16<S>>());
            block[3].store(d.bitcast::<f32x16<S>>());
        }
        let points = blocks.as_flattened_mut();
        let scale = law.s2.recip() as f32;
        if law.kind == ChannelKind::Awgn {
            return self.shape_gaussians(scale, first, points.as_chunks_mut().0);
        }
        let flips = flip_rate(law.s2) as f32;
        let flipped = f32x16::splat(self.simd, 2.0);
        let kept = f32x16::splat(self.simd, 0.0);
        for (at, point) in (0..).zip(points) {
            let word = point.load(self.simd).to_bits();
            let uniform = self.uniform(word, first + at / 4, at % 4);
            point.store(if law.kind == ChannelKind::Laplace {
                with_sign(<Pack<f32>>::ln(uniform) * scale, word)
            } else {
                uniform.simd_lt(flips).select(flipped, kept)
            });
        }
    }

    /// Turns pairs of words, from step `first` on, into pairs of Gaussians.
    #[inline(always)]
    fn shape_gaussians(self, variance: f32, first: u32, pairs: &mut [[Pack<f32>; 2]]) {
        for (at, [radial, _]) in (0..).zip(&mut *pairs) {
            let word = radial.load(self.simd).to_bits();
            radial.store(self.uniform(word, first + at / 2, at % 2 * 2));
        }
        for [radial, _] in &mut *pairs {
            radial.store(<Pack<f32>>::ln(radial.load(self.simd)));
        }
        for [radial, angular] in pairs {
            let word = angular.load(self.simd).to_bits();
            let (a, b) = gaussians(radial.load(self.simd), word, variance);
            radial.store(a);
            angular.store(b);
        }
    }
}

#[inline(always)]
fn grains<S: Simd>(word: u32x16<S>) -> f32x16<S> {
    (word >> 1).bitcast::<i32x16<S>>().to_float()
}

/// `value`, negated where the lowest bit of `word` is set.
#[inline(always)]
fn with_sign<S: Simd>(value: f32x16<S>, word: u32x16<S>) -> f32x16<S> {
    (value.bitcast::<u32x16<S>>() ^ (word << 31)).bitcast()
}

/// Box and Muller's pair. The angle lies within π/4 of a diagonal, and the two low bits choose which.
#[inline(always)]
fn gaussians<S: Simd>(
    ln_uniform: f32x16<S>,
    word: u32x16<S>,
    variance: f32,
) -> (f32x16<S>, f32x16<S>) {
    let radius = (ln_uniform * -variance).abs().sqrt();
    let angle = word.bitcast::<i32x16<S>>().to_float::<f32x16<S>>() * (FRAC_PI_4 * GRAIN);
    let square = angle * angle;
    let sine =
        (((square * (-1.0 / 5040.0) + 1.0 / 120.0) * square - 1.0 / 6.0) * square + 1.0) * angle;
    let cosine = (((square * (1.0 / 40320.0) - 1.0 / 720.0) * square + 1.0 / 24.0) * square - 0.5)
        * square
        + 1.0;
    (
        with_sign(radius * (cosine + sine), word),
        with_sign(radius * (cosine - sine), word >> 1),
    )
}

#[inline(always)]
fn threefry<S: Simd>(key: [u32; 4], counter: [u32x16<S>; 4]) -> [u32x16<S>; 4] {
    let keys = [
        key[0],
        key[1],
        key[2],
        key[3],
        0x1bd1_1bda ^ key[0] ^ key[1] ^ key[2] ^ key[3],
    ];
    let [mut a, mut b, mut c, mut d] = counter;
    macro_rules! mix {
        ($sum:ident, $turned:ident, $by:literal) => {
            $sum += $turned;
            $turned = (($turned << $by) | ($turned >> (32 - $by))) ^ $sum;
        };
    }
    macro_rules! inject {
        ($count:literal) => {
            (a, b, c) = (
                a + keys[$count],
                b + keys[$count + 1],
                c + keys[($count + 2) % 5],
            );
            d += keys[($count + 3) % 5].wrapping_add($count);
        };
    }
    macro_rules! two_rounds {
        ($first:literal, $second:literal, $third:literal, $fourth:literal) => {
            mix!(a, b, $first);
            mix!(c, d, $second);
            mix!(a, d, $third);
            mix!(c, b, $fourth);
        };
    }
    inject!(0);
    two_rounds!(10, 26, 11, 21);
    two_rounds!(13, 27, 23, 5);
    inject!(1);
    two_rounds!(6, 20, 17, 11);
    two_rounds!(25, 10, 18, 20);
    inject!(2);
    two_rounds!(10, 26, 11, 21);
    two_rounds!(13, 27, 23, 5);
    inject!(3);
    mix!(a, b, 6);
    mix!(c, d, 20);
    [a, b, c, d]
}

#[cfg(test)]
mod tests {
    use fearless_simd::Level;
    use statrs::function::erf::erfc;

    use super::*;

    fn frames(law: Law, first: u64, dimension: usize) -> Vec<Pack<f32>> {
        let mut points = vec![Pack::ZERO; dimension];
        Stream::new(7).fill(law, first, &mut points);
        points
    }

    #[test]
    fn threefry_gives_its_authors_known_answers() {
        let answer = |key, counter: [u32; 4]| dispatch!(Level::new(), simd => threefry(key, counter.map(|word| u32x16::splat(simd, word))).map(|x| x[3]));
        assert_eq!(
            answer([0; 4], [0; 4]),
            [0x531c7e4f, 0x39491ee5, 0x2c855a92, 0x3d6abf9a]
        );
        let key = [0xa4093822, 0x299f31d0, 0x082efa98, 0xec4e6c89];
        let counter = [0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344];
        assert_eq!(
            answer(key, counter),
            [0x4aa71d8f, 0x734738c2, 0x431fc6a8, 0xae6debf1]
        );
    }

    #[test]
    fn a_frame_is_the_same_in_any_lane_and_on_any_instruction_set() {
        for kind in [ChannelKind::Awgn, ChannelKind::Laplace, ChannelKind::Bsc] {
            let (law, frame) = (Law { kind, s2: 0.7 }, (1 << 32) + 2);
            let mut baseline = vec![Pack::ZERO; 100_001];
            dispatch!(Level::baseline(), simd => Rows::new(simd, Stream::new(7), frame - 5).fill(law, &mut baseline));
            let mut pairs = frames(law, frame, 100_001).into_iter().zip(baseline);
            assert!(
                pairs.all(|(fast, plain)| fast.0[0] == plain.0[5]),
                "{kind:?}"
            );
        }
    }

    #[test]
    fn a_frame_is_the_same_along_the_lanes_and_from_any_start() {
        for kind in [ChannelKind::Awgn, ChannelKind::Laplace, ChannelKind::Bsc] {
            let (law, frame) = (Law { kind, s2: 0.7 }, (1 << 32) + 2);
            let noise = Noise {
                stream: Stream::new(7),
                law,
            };
            // Long enough for some uniform numbers to be refined.
            let whole = frames(law, frame, 12 + (1 << 18));
            let expected = || whole[12..].iter().map(|pack| pack.0[0]);
            let mut along = vec![Pack::ZERO; 1 << 14];
            noise.along_frame(frame, 12, &mut along);
            assert!(along.iter().flat_map(|pack| pack.0).eq(expected()));
            noise.across_frames(frame, 12, &mut along[..99]);
            assert!(
                along[..99]
                    .iter()
                    .map(|pack| pack.0[0])
                    .eq(expected().take(99))
            );
        }
    }

    #[test]
    fn hidden_signs_are_fair_on_every_channel_and_leave_the_noise_alone() {
        for kind in [ChannelKind::Awgn, ChannelKind::Laplace, ChannelKind::Bsc] {
            let law = Law { kind, s2: 2.0 };
            let mut points = vec![Pack::ZERO; 1101];
            Stream::new(7).fill_points(law, 1000, 0, &mut points);
            let plain = frames(law, 0, 101);
            assert!(plain.iter().zip(&points).all(|(a, b)| a.0 == b.0));
            let signs = points[101..].iter().flat_map(|pack| pack.0);
            let negative = signs.filter(|&sign| sign < 0.0).count();
            assert!((7750..8250).contains(&negative), "{kind:?}: {negative}");
        }
    }

    #[test]
    fn every_law_has_its_tails() {
        let gaussian = |x: f64| erfc(x * 2f64.sqrt()) / 2.0;
        let laplace = |x: f64| (-4.0 * x).exp() / 2.0;
        let flips = |_| 1.0 / (1.0 + 8f64.exp());
        let laws: [(_, &dyn Fn(f64) -> f64); 3] = [
            (ChannelKind::Awgn, &gaussian),
            (ChannelKind::Laplace, &laplace),
            (ChannelKind::Bsc, &flips),
        ];
        for (kind, tail) in laws {
            let values: Vec<f32> = frames(Law { kind, s2: 4.0 }, 0, 1 << 19)
                .iter()
                .flat_map(|p| p.0)
                .collect();
            let signs: &[f32] = if kind == ChannelKind::Bsc {
                &[1.0]
            } else {
                &[1.0, -1.0]
            };
            for (&sign, edge) in signs
                .iter()
                .flat_map(|sign| [0.1, 0.5, 1.0, 1.5, 1.99].map(|x| (sign, x)))
            {
                let count = values.iter().filter(|&&value| sign * value > edge).count() as f64;
                let expected = tail(edge.into()) * values.len() as f64;
                assert!(
                    (count - expected).abs() < 4.0 * expected.sqrt(),
                    "{kind:?} {edge}: {count}"
                );
            }
        }
    }

    #[test]
    fn neighbouring_gaussians_are_independent() {
        let points = frames(
            Law {
                kind: ChannelKind::Awgn,
                s2: 1.0,
            },
            0,
            1 << 17,
        );
        let both_beyond_one = erfc(0.5f64.sqrt()).powi(2) / 4.0;
        for (coordinate_gap, lane_gap) in [(1, 0), (2, 0), (3, 0), (0, 1)] {
            let pairs = points.chunks(4).flat_map(|four| {
                (0..LANES)
                    .step_by(2)
                    .map(move |lane| (four[0].0[lane], four[coordinate_gap].0[lane + lane_gap]))
            });
            let expected = both_beyond_one * pairs.clone().count() as f64;
            let count = pairs.filter(|&(a, b)| a > 1.0 && b > 1.0).count() as f64;
            assert!(
                (count - expected).abs() < 4.0 * expected.sqrt(),
                "{count} against {expected}"
            );
        }
    }

    #[test]
    fn a_word_of_zeros_is_refined_so_that_the_tail_goes_on() {
        let least: Vec<f32> = dispatch!(Level::new(), simd => {
            let rows = Rows::new(simd, Stream::new(1), 0);
            (0..4096).flat_map(|index| rows.uniform(u32x16::splat(simd, 0), index, 0).to_array()).collect()
        });
        let below = |share: f32| {
            least
                .iter()
                .filter(|&&uniform| uniform < share * GRAIN)
                .count()
        };
        assert_eq!((below(0.0), below(1.0001)), (0, 65536));
        assert!((550..760).contains(&below(0.01)), "{}", below(0.01));
    }
}
