//! A decoder's constants in each kind of number, and which kinds hold its values exactly.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::number::Number;
use crate::surface::ChannelKind;
use crate::system::ldpc::decoder::{
    Engine, FixedUnits, Quantize, SCALE_UNIT, SINGLE_CEILING, Schedule, Ties,
};

/// A decoder's constants, in its own numbers.
pub(super) struct Arithmetic<N: Number> {
    pub intake: Intake,
    pub storing: Storing,
    pub depth: u32,
    pub early_stop: bool,
    pub fair_ties: bool,
    /// The scale and the offset of each iteration. The last repeats.
    pub weights: Vec<(N::Scale, N)>,
    /// Whether any scale is other than 1.
    pub scales: bool,
    /// What rounding adds to a product, in 256ths.
    pub half: u16,
    /// The largest message into a check, and out of one.
    pub clip: N,
    pub largest: N,
    /// The largest total.
    pub limit: N,
    /// Whether a total could pass that.
    pub saturates: bool,
}

/// How a check's new message enters a total. Each way under the layered schedule does no more than it must.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Storing {
    /// It is added to the next iteration's total.
    Flooded,
    /// It takes the old message's place, and no total reaches the limit.
    Exact,
    /// The total then saturates at the limit.
    Limited,
    /// The limit is the largest number, at which a sum stops by itself.
    Full,
    /// Even the difference of two messages can overflow.
    Wide,
}

impl Storing {
    /// In the order of their numbers.
    pub const ALL: [Self; 5] = [
        Self::Flooded,
        Self::Exact,
        Self::Limited,
        Self::Full,
        Self::Wide,
    ];
}

/// From noise to fields, or to steps.
#[derive(Clone, Copy)]
pub(super) struct Intake {
    /// Whether the field is clipped to [−1, 1].
    pub clipped: bool,
    /// The steps in a unit of the field, and the most steps.
    pub steps: Option<(f32, f32)>,
}

impl Intake {
    /// Steps come out half a step further from zero, so that cutting off their fractions rounds them.
    #[inline(always)]
    pub fn of<S: Simd>(self, noise: f32x16<S>) -> f32x16<S> {
        let mut field = f32x16::splat(noise.simd, 1.0) - noise;
        if self.clipped {
            field = field.max(-1.0).min(1.0);
        }
        match self.steps {
            Some((per_field, most)) => ((field.abs() * per_field).min(most) + 0.5).copysign(field),
            None => field,
        }
    }
}

impl Arithmetic<f32> {
    pub fn of_floats(engine: &Engine, channel: ChannelKind) -> Self {
        let settings = engine.settings();
        let scales: Vec<f32> = settings
            .all_scales()
            .iter()
            .map(|&scale| scale as f32)
            .collect();
        let offsets: Vec<f32> = engine
            .offsets()
            .iter()
            .map(|&offset| offset as f32)
            .collect();
        Self {
            intake: Intake {
                clipped: channel == ChannelKind::Laplace,
                steps: None,
            },
            storing: match settings.schedule {
                Schedule::Flooding => Storing::Flooded,
                Schedule::Layered => Storing::Exact,
            },
            depth: settings.iterations,
            early_stop: settings.early_stop,
            fair_ties: settings.ties == Ties::Fair,
            weights: paired(&scales, &offsets),
            scales: scales.iter().any(|&scale| scale != 1.0),
            half: 0,
            clip: engine.clip(SINGLE_CEILING) as f32,
            largest: f32::INFINITY,
            limit: f32::INFINITY,
            saturates: false,
        }
    }
}

impl<N: Number<Scale = u16> + Integer> Arithmetic<N> {
    /// `None` unless these integers give the decoder's very results.
    pub fn of_steps(engine: &Engine, quantize: Quantize, channel: ChannelKind) -> Option<Self> {
        let settings = engine.settings();
        let code = engine.code();
        let units = FixedUnits::new(settings, quantize);
        let scales: Vec<i32> = units.scales.iter().map(|&scale| scale.into()).collect();
        let offsets: Vec<i32> = units.offsets.iter().map(|&offset| offset.into()).collect();
        let weights = paired(&scales, &offsets);
        let unit = i32::from(SCALE_UNIT);
        let clip = i32::from(units.clip);
        let sent =
            |&(scale, offset): &(i32, i32)| (clip * scale + i32::from(units.half)) / unit - offset;
        let largest = weights
            .iter()
            .map(sent)
            .max()?
            .clamp(0, units.largest.into());

        let heard = i32::from(quantize.largest_from_channel());
        let degree = (0..code.bits())
            .map(|bit| code.checks_of(bit).len())
            .max()?;
        let unsaturated = heard + degree as i32 * largest;
        let posterior = quantize.largest_posterior().map_or(i32::MAX, i32::from);
        let limit = unsaturated.min(posterior);
        let layered = settings.schedule == Schedule::Layered;
        // Flooding adds up all of a bit's messages before it saturates.
        let stored = if layered { limit } else { unsaturated };
        if stored.max(clip).max(largest) > N::MOST || heard > limit {
            return None;
        }
        let saturates = unsaturated > limit;
        let storing = match settings.schedule {
            Schedule::Flooding => Storing::Flooded,
            Schedule::Layered if !saturates => Storing::Exact,
            Schedule::Layered if 2 * largest > N::MOST => Storing::Wide,
            Schedule::Layered if limit == N::MOST => Storing::Full,
            Schedule::Layered => Storing::Limited,
        };
        // An offset is a size, so it has no sign, and no scaled size is past this.
        let narrowed =
            |(scale, offset): (i32, i32)| (scale as u16, N::wrapped(offset.min(2 * clip + 1)));
        Some(Self {
            intake: Intake {
                clipped: channel == ChannelKind::Laplace,
                steps: Some((
                    (engine.llr_per_field() / quantize.step) as f32,
                    heard as f32,
                )),
            },
            storing,
            depth: settings.iterations,
            early_stop: settings.early_stop,
            fair_ties: settings.ties == Ties::Fair,
            weights: weights.into_iter().map(narrowed).collect(),
            scales: scales.iter().any(|&scale| scale != unit),
            half: units.half as u16,
            clip: N::wrapped(clip),
            largest: N::wrapped(largest),
            limit: N::wrapped(limit),
            saturates,
        })
    }
}

pub(super) trait Integer {
    const MOST: i32;

    /// The low bits of a value.
    fn wrapped(value: i32) -> Self;
}

impl Integer for i8 {
    const MOST: i32 = Self::MAX as i32;

    fn wrapped(value: i32) -> Self {
        value as Self
    }
}

impl Integer for i16 {
    const MOST: i32 = Self::MAX as i32;

    fn wrapped(value: i32) -> Self {
        value as Self
    }
}

/// The scale and the offset of each iteration, as long as either list goes on.
fn paired<T: Copy>(scales: &[T], offsets: &[T]) -> Vec<(T, T)> {
    let at = |list: &[T], iteration: usize| list[iteration.min(list.len() - 1)];
    let iterations = 0..scales.len().max(offsets.len());
    iterations
        .map(|iteration| (at(scales, iteration), at(offsets, iteration)))
        .collect()
}
