//! From points to the fields that a decoder sees, and from its gradients back.

use dashu_ratio::RBig;
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16};

use super::settings::ChannelSettings;
use crate::base::control::{Halt, Halted};
use crate::base::lanes::{Block, LANES, LaneSet, Pack, TRACED_LANES};
use crate::surface::ChannelKind;
use crate::surface::Sparse;
use crate::surface::{Margin, Prober, Tracer};

/// Correlated noise has a tail on every later bit. Values below this are left out.
const NEGLIGIBLE: f64 = 1e-14;

/// Which coordinate feeds which bit.
pub(crate) struct Layout {
    pub channel: ChannelSettings,
    /// The bit of each coordinate.
    sent: Vec<u32>,
    /// The coordinate of each bit that has one.
    coordinates: Vec<Option<u32>>,
    /// The bits whose field ignores the channel, and those fields.
    fixed: Vec<(u32, f64)>,
    level: Level,
}

impl Layout {
    /// `sent` ascends. Every other bit has a field in `fixed`, and a sent bit may have one too.
    pub fn new(
        bits: usize,
        sent: Vec<u32>,
        fixed: Vec<(u32, f64)>,
        channel: ChannelSettings,
    ) -> Self {
        let mut coordinates = vec![None; bits];
        for (coordinate, &bit) in (0..).zip(&sent) {
            coordinates[bit as usize] = Some(coordinate);
        }
        Self {
            channel,
            sent,
            coordinates,
            fixed,
            level: Level::new(),
        }
    }

    pub fn dimension(&self) -> usize {
        self.sent.len()
    }

    fn bits(&self) -> usize {
        self.coordinates.len()
    }

    pub fn noise(&self, point: &[f64]) -> Sparse {
        let mut values = point.to_vec();
        self.channel.correlate(&mut values);
        self.sent
            .iter()
            .copied()
            .zip(values)
            .filter(|(_, value)| value.abs() > NEGLIGIBLE)
            .collect()
    }

    pub fn point(&self, noise: &[(u32, f64)]) -> Vec<f64> {
        let mut point = vec![0.0; self.sent.len()];
        for &(bit, value) in noise {
            if let Some(&Some(coordinate)) = self.coordinates.get(bit as usize) {
                point[coordinate as usize] = value;
            }
        }
        self.channel.whiten(&mut point);
        point
    }

    pub fn exact_fields(&self, noise: &[(u32, RBig)]) -> Vec<RBig> {
        let mut fields = vec![RBig::ONE; self.bits()];
        for (bit, value) in noise
            .iter()
            .filter(|(bit, _)| (*bit as usize) < self.bits())
        {
            let field = RBig::ONE - value;
            let clipped = self.channel.kind == ChannelKind::Laplace;
            fields[*bit as usize] = if clipped {
                field.clamp(RBig::NEG_ONE, RBig::ONE)
            } else {
                field
            };
        }
        for &(bit, field) in &self.fixed {
            fields[bit as usize] = field.try_into().unwrap_or_default();
        }
        fields
    }

    /// Writes the fields at a point.
    fn fields<F: Float>(&self, point: &[F], fields: &mut [F]) {
        dispatch!(self.level, simd => match self.channel.kind {
            ChannelKind::Laplace => self.fill(simd, point, fields, true),
            _ => self.fill(simd, point, fields, false),
        });
        self.fixed
            .iter()
            .for_each(|&(bit, field)| fields[bit as usize] = F::constant(field));
    }

    #[inline(always)]
    fn fill<F: Float, S: Simd>(&self, simd: S, point: &[F], fields: &mut [F], clipped: bool) {
        let (rho, fresh) = self.channel.mixture();
        if rho == 0.0 && self.sent.len() == fields.len() {
            for (field, value) in fields.iter_mut().zip(point) {
                *field = value.field(simd, clipped);
            }
        } else {
            let mut noise = point[0];
            for (index, (&bit, &value)) in self.sent.iter().zip(point).enumerate() {
                noise = if index == 0 {
                    value
                } else {
                    noise.mix(simd, rho, value, fresh)
                };
                fields[bit as usize] = noise.field(simd, clipped);
            }
        }
    }

    /// Turns a gradient in the fields into one in the point. Laplace noise is taken to lie from 0 to 2.
    fn pull_back(&self, gradient: &mut Sparse) {
        gradient.retain_mut(|(index, slope)| {
            let coordinate = self.coordinates[*index as usize];
            (*index, *slope) = (coordinate.unwrap_or(0), -*slope);
            coordinate.is_some()
        });
        if self.channel.rho() != 0.0 {
            let mut dense = vec![0.0; self.sent.len()];
            gradient
                .drain(..)
                .for_each(|(index, slope)| dense[index as usize] = slope);
            self.channel.pull_back(&mut dense);
            gradient.extend(
                (0..)
                    .zip(dense)
                    .filter(|(_, slope)| slope.abs() > NEGLIGIBLE),
            );
        }
    }
}

/// A number, or a lane of numbers, that noise passes through.
pub(crate) trait Float: Copy {
    fn constant(value: f64) -> Self;
    /// The field under this noise.
    fn field<S: Simd>(self, simd: S, clipped: bool) -> Self;
    fn mix<S: Simd>(self, simd: S, share: f64, other: Self, other_share: f64) -> Self;
}

impl Float for f64 {
    fn constant(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn field<S: Simd>(self, _: S, clipped: bool) -> Self {
        if clipped {
            (1.0 - self).clamp(-1.0, 1.0)
        } else {
            1.0 - self
        }
    }

    #[inline(always)]
    fn mix<S: Simd>(self, _: S, share: f64, other: Self, other_share: f64) -> Self {
        self * share + other * other_share
    }
}

// In explicit vectors: left to itself, the compiler vectorizes across packs with gathers, ten times slower.
impl Float for Pack<f32> {
    fn constant(value: f64) -> Self {
        Pack([value as f32; LANES])
    }

    #[inline(always)]
    fn field<S: Simd>(mut self, simd: S, clipped: bool) -> Self {
        let one = f32x16::splat(simd, 1.0);
        let field = one - self.load(simd);
        self.store(if clipped {
            field.max(-one).min(one)
        } else {
            field
        });
        self
    }

    #[inline(always)]
    fn mix<S: Simd>(mut self, simd: S, share: f64, other: Self, other_share: f64) -> Self {
        self.store(self.load(simd) * share as f32 + other.load(simd) * other_share as f32);
        self
    }
}

/// A decoder of fields, seen as a decoder of points.
pub(crate) struct OnPoints<'a, D: ?Sized, F> {
    layout: &'a Layout,
    decoder: Box<D>,
    fields: Vec<F>,
}

impl<'a, D: ?Sized, F: Float> OnPoints<'a, D, F> {
    pub fn new(layout: &'a Layout, decoder: Box<D>) -> Self {
        Self {
            layout,
            decoder,
            fields: vec![F::constant(0.0); layout.bits()],
        }
    }
}

impl<D: Prober + ?Sized> Prober for OnPoints<'_, D, Pack<f32>> {
    fn load_all(&mut self, points: &[Pack<f32>], lanes: LaneSet) {
        self.layout.fields(points, &mut self.fields);
        self.decoder.load_all(&self.fields, lanes);
    }

    fn refill(&mut self, points: &[Pack<f32>], lanes: LaneSet) {
        self.layout.fields(points, &mut self.fields);
        self.decoder.refill(&self.fields, lanes);
    }

    fn draw_ties(&mut self, lane: usize, seed: u64) {
        self.decoder.draw_ties(lane, seed);
    }

    fn advance(&mut self) -> LaneSet {
        self.decoder.advance()
    }

    fn advance_until(&mut self, halt: Halt) -> Result<LaneSet, Halted> {
        self.decoder.advance_until(halt)
    }

    fn failed(&self) -> LaneSet {
        self.decoder.failed()
    }

    fn iterations(&self, lane: usize) -> u32 {
        self.decoder.iterations(lane)
    }

    fn wrong_bits(&self) -> &[LaneSet] {
        self.decoder.wrong_bits()
    }
}

impl<D: Tracer + ?Sized> Tracer for OnPoints<'_, D, f64> {
    fn load(&mut self, lane: usize, point: &[f64]) {
        self.layout.fields(point, &mut self.fields);
        self.decoder.load(lane, &self.fields);
    }

    fn run(&mut self, lanes: LaneSet, depth: u32) {
        self.decoder.run(lanes, depth);
    }

    fn margins(&self, lane: usize) -> &[Margin] {
        self.decoder.margins(lane)
    }

    fn least_wrong(&self, lane: usize) -> Option<Margin> {
        self.decoder.least_wrong(lane)
    }

    fn gradients(&mut self, asked: &[Option<(usize, u32)>; TRACED_LANES], slopes: &mut [Sparse]) {
        self.decoder.gradients(asked, slopes);
        slopes
            .iter_mut()
            .for_each(|gradient| self.layout.pull_back(gradient));
    }
}
