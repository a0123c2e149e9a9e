//! The decoder as the manual defines it, one frame at a time. Max-log-MAP is exact.

use dashu_int::ops::Gcd;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::settings::{Decoder, DecoderSection, Rule};
use crate::system::ldpc::decoder::as_typed;
use crate::system::turbo::code::{Side, Trellis, TurboCode};

/// The decisions after one iteration.
#[derive(Debug, Clone)]
pub(crate) struct Reading {
    /// From 1.
    pub iteration: u32,
    /// The least total, in units of the field, and its bit.
    pub least: RBig,
    pub bit: u32,
    /// The information bits whose totals are not positive, ascending.
    pub wrong: Vec<u32>,
}

/// Decodes up to the decoder's stop, and reads the decisions after every iteration.
pub(crate) fn decode(code: &TurboCode, decoder: &Decoder, fields: &[RBig]) -> Vec<Reading> {
    let settings = &decoder.settings;
    if settings.rule == Rule::LogMap {
        let llr = |field: &RBig| field.to_f64().value() * decoder.gain;
        let llrs: Vec<f64> = fields.iter().map(llr).collect();
        let in_fields = |llr: f64| RBig::try_from(llr / decoder.gain).unwrap_or_default();
        return iterate(code, settings, &llrs, in_fields);
    }
    // In a unit that leaves every field whole, even after every scale, no fraction is ever reduced.
    let mut unit = UBig::ONE;
    for denominator in fields.iter().map(RBig::denominator) {
        unit *= denominator / (&unit).gcd(denominator);
    }
    for pass in 1..2 * settings.iterations as usize {
        unit *= as_typed(settings.scale_into(pass)).denominator();
    }
    let whole = |field: &RBig| field.numerator() * (&unit / field.denominator());
    let fields: Vec<IBig> = fields.iter().map(whole).collect();
    iterate(code, settings, &fields, |total| {
        RBig::from_parts(total, unit.clone())
    })
}

/// The cost of a path: a whole number under max-log-MAP, and an LLR under log-MAP.
trait Cost: Clone + Default + PartialOrd {
    fn plus(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;
    fn scale_all(values: &mut [Self], scale: f64);
    /// The cost of taking either of two paths.
    fn either(self, other: Self) -> Self;
}

impl Cost for IBig {
    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn minus(&self, other: &Self) -> Self {
        self - other
    }

    fn scale_all(values: &mut [Self], scale: f64) {
        let (numerator, denominator) = as_typed(scale).into_parts();
        for value in values {
            *value = &*value / &denominator * &numerator;
        }
    }

    fn either(self, other: Self) -> Self {
        self.min(other)
    }
}

impl Cost for f64 {
    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn minus(&self, other: &Self) -> Self {
        self - other
    }

    fn scale_all(values: &mut [Self], scale: f64) {
        for value in values {
            *value *= scale;
        }
    }

    fn either(self, other: Self) -> Self {
        self.min(other) - (-(self - other).abs()).exp().ln_1p()
    }
}

fn iterate<C: Cost>(
    code: &TurboCode,
    settings: &DecoderSection,
    fields: &[C],
    in_fields: impl Fn(C) -> RBig,
) -> Vec<Reading> {
    let mut priors = vec![C::default(); code.size()];
    let mut totals = priors.clone();
    let mut readings = Vec::new();
    for pass in 0..2 * settings.iterations as usize {
        let side = Side::of_pass(pass);
        C::scale_all(&mut priors, settings.scale_into(pass));
        let costs_at = |step: usize| {
            let bit = code.input_bit(side, step) as usize;
            let input = match priors.get(bit) {
                Some(prior) => fields[bit].plus(prior),
                None => fields[bit].clone(),
            };
            (input, fields[code.parity_bit(side, step) as usize].clone())
        };
        let costs: Vec<(C, C)> = (0..code.length()).map(costs_at).collect();
        let found = extrinsic_values(code.trellis(), &costs);
        for ((&bit, (input, _)), extrinsic) in code.order(side).iter().zip(&costs).zip(found) {
            totals[bit as usize] = input.plus(&extrinsic);
            priors[bit as usize] = extrinsic;
        }
        if side == Side::Second {
            let reading = read(readings.len() as u32 + 1, &totals, &in_fields);
            let is_right = reading.wrong.is_empty();
            readings.push(reading);
            if is_right && settings.early_stop {
                break;
            }
        }
    }
    readings
}

fn read<C: Cost>(iteration: u32, totals: &[C], in_fields: impl Fn(C) -> RBig) -> Reading {
    let mut least = 0;
    let mut wrong = Vec::new();
    for (bit, total) in totals.iter().enumerate() {
        if *total < totals[least] {
            least = bit;
        }
        if *total <= C::default() {
            wrong.push(bit as u32);
        }
    }
    Reading {
        iteration,
        least: in_fields(totals[least].clone()),
        bit: least as u32,
        wrong,
    }
}

/// Adds one more way to reach something. `None` stands for no way at all.
fn offer<C: Cost>(best: &mut Option<C>, cost: C) {
    *best = Some(match best.take() {
        Some(earlier) => earlier.either(cost),
        None => cost,
    });
}

/// For each step, from the costs of every input and parity.
fn extrinsic_values<C: Cost>(trellis: Trellis, costs: &[(C, C)]) -> Vec<C> {
    let states = trellis.states();
    let mut at_rest = vec![None; states];
    at_rest[0] = Some(C::default());
    let branches: Vec<_> = (0..states)
        .flat_map(|state| trellis.entering(state))
        .collect();

    let mut forward = vec![at_rest.clone()];
    for (step, (input, parity)) in costs.iter().enumerate() {
        let both = input.plus(parity);
        let mut next = vec![None; states];
        for branch in &branches {
            let Some(before) = &forward[step][branch.from] else {
                continue;
            };
            let cost = match (branch.input, branch.parity) {
                (false, false) => before.clone(),
                (true, false) => before.plus(input),
                (false, true) => before.plus(parity),
                (true, true) => before.plus(&both),
            };
            offer(&mut next[branch.to], cost);
        }
        forward.push(next);
    }

    let mut backward = at_rest;
    let mut values = vec![C::default(); costs.len()];
    for (step, (input, parity)) in costs.iter().enumerate().rev() {
        let mut next = vec![None; states];
        let mut through = [None, None];
        for branch in &branches {
            let Some(after) = &backward[branch.to] else {
                continue;
            };
            let rest = if branch.parity {
                after.plus(parity)
            } else {
                after.clone()
            };
            if let Some(before) = &forward[step][branch.from] {
                offer(&mut through[usize::from(branch.input)], before.plus(&rest));
            }
            let rest = if branch.input { rest.plus(input) } else { rest };
            offer(&mut next[branch.from], rest);
        }
        if let [Some(with_zero), Some(with_one)] = through {
            values[step] = with_one.minus(&with_zero);
        }
        backward = next;
    }
    values
}
