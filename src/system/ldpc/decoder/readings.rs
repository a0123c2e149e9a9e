//! From the plain decoder's magnetizations, iteration by iteration, to its verdict.

use std::ops::ControlFlow;

use super::engine::Engine;
use super::plain::{Number, Signed, is_odd};
use super::settings::Rule;
use crate::surface::Failure;

/// The numbers were not precise enough for a verdict.
#[derive(Debug, PartialEq)]
pub(super) struct InDoubt;

/// What the decisions were after each iteration.
pub(super) struct Readings<'a, N: Number> {
    engine: &'a Engine,
    /// Whether every bit will stay right once all are.
    is_calm: bool,
    /// Whether a counted bit is wrong at the latest reading.
    failing: Result<bool, InDoubt>,
    nearest: Option<(N::Value, u32)>,
    /// A hash of each set of wrong bits, which is 0 for none.
    decisions: Vec<u64>,
}

impl<'a, N: Number> Readings<'a, N> {
    pub fn new(engine: &'a Engine, fields: &[N]) -> Self {
        Self {
            engine,
            is_calm: is_calm(engine, fields),
            failing: Ok(false),
            nearest: None,
            decisions: Vec::new(),
        }
    }

    /// Takes the next iteration's magnetizations, and says whether later ones could change the verdict.
    pub fn add(&mut self, magnetizations: &[N]) -> ControlFlow<()> {
        let counted = &self.engine.counted;
        let mut least = None::<(&N::Value, u32)>;
        let mut hash = 0u64;
        let mut any_unsure = false;
        let mut counted_unsure = false;
        let mut surely_failing = false;
        for (bit, magnetization) in (0..).zip(magnetizations) {
            if magnetization.is_out_of_range() {
                return self.give_up();
            }
            let is_sure = magnetization.is_sure();
            any_unsure |= !is_sure;
            counted_unsure |= !is_sure && counted.has(bit);
            let value = magnetization.value();
            if value.is_right() {
                continue;
            }
            hash = (hash ^ u64::from(bit))
                .rotate_left(23)
                .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                | 1;
            if counted.has(bit) {
                surely_failing |= is_sure;
                least = least
                    .filter(|(least, _)| *least <= value)
                    .or(Some((value, bit)));
            }
        }
        self.decisions.push(hash);
        if any_unsure && self.may_stop_on(magnetizations) {
            return self.give_up();
        }
        self.failing = if counted_unsure && !surely_failing {
            Err(InDoubt)
        } else {
            Ok(surely_failing)
        };
        let early_stop = self.engine.settings.early_stop;
        if let Some((value, bit)) = least
            && (!early_stop
                || self
                    .nearest
                    .as_ref()
                    .is_none_or(|(nearest, _)| value >= nearest))
        {
            self.nearest = Some((value.clone(), bit));
        }
        if self.is_calm && hash == 0 && !any_unsure {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }

    fn give_up(&mut self) -> ControlFlow<()> {
        self.failing = Err(InDoubt);
        ControlFlow::Break(())
    }

    /// Whether the decoder could stop early on the latest reading: no check is odd beyond doubt.
    fn may_stop_on(&self, magnetizations: &[N]) -> bool {
        let is_surely_odd = |bits: &[u32]| {
            is_odd(bits, magnetizations)
                && bits
                    .iter()
                    .all(|&bit| magnetizations[bit as usize].is_sure())
        };
        let is_last = self.decisions.len() == self.engine.depth() as usize;
        self.engine.settings.early_stop && !is_last && !self.engine.code.checks().any(is_surely_odd)
    }

    pub fn failure(self) -> Result<Option<Failure>, InDoubt> {
        let failing = self.failing?;
        Ok(self.nearest.filter(|_| failing).map(|(_, bit)| Failure {
            bit,
            period: period(&self.decisions),
        }))
    }
}

/// Without a negative field no message is negative, unless a magnetization saturates. Then a positive field
/// keeps its bit right. So does a positive message, unless rounding or a growing offset can take it away.
fn is_calm<N: Number>(engine: &Engine, fields: &[N]) -> bool {
    let settings = &engine.settings;
    let saturates = settings
        .quantize
        .is_some_and(|own| own.posterior_bits.is_some());
    let keeps_messages = settings.rule != Rule::GallagerA
        && settings.quantize.is_none()
        && settings.offsets.is_empty();
    let is_harmless = |field: &N| {
        let value = field.value();
        field.is_sure() && (value.is_right() || keeps_messages && *value == N::Value::default())
    };
    !saturates && fields.iter().all(is_harmless)
}

/// The least period with which the second half of the decisions repeats, at least three times over.
fn period(decisions: &[u64]) -> Option<u32> {
    let tail = &decisions[decisions.len() / 2..];
    let repeats = |period: &usize| {
        tail.iter()
            .zip(&tail[*period..])
            .all(|(early, late)| early == late)
    };
    (1..=tail.len() / 3)
        .filter(|_| tail.len() >= 8)
        .find(repeats)
        .map(|period| period as u32)
}
