//! The plain scalar decoder, written from the definitions for any kind of number.
//!
//! It shares no arithmetic with the SIMD decoders. It checks them in tests, settles every witness, and
//! gives the theory its messages.

use std::ops::{AddAssign, Neg, SubAssign};

use super::gallager::voters;
use super::settings::{DecoderSettings, Schedule};
use crate::system::ldpc::code::Code;

pub(super) trait Number:
    Clone
    + Default
    + PartialOrd
    + Neg<Output = Self>
    + for<'a> AddAssign<&'a Self>
    + for<'a> SubAssign<&'a Self>
{
    fn is_negative(&self) -> bool {
        *self < Self::default()
    }

    /// Zero and NaN are wrong.
    fn is_right(&self) -> bool {
        *self > Self::default()
    }

    fn size(&self) -> Self {
        if self.is_negative() {
            -self.clone()
        } else {
            self.clone()
        }
    }
}

impl<N> Number for N where
    N: Clone
        + Default
        + PartialOrd
        + Neg<Output = N>
        + for<'a> AddAssign<&'a N>
        + for<'a> SubAssign<&'a N>
{
}

/// Everything that a decoder computed in one iteration.
#[derive(Debug, Clone, Default)]
pub(crate) struct Iteration<N> {
    /// By edge, before any clipping.
    pub to_checks: Vec<N>,
    /// By edge. A check with one bit sends 0, since that bit's field is certain already.
    pub to_bits: Vec<N>,
    /// By bit.
    pub magnetizations: Vec<N>,
}

/// Decodes `fields`, and shows `watch` each iteration up to the stop. `check` turns the bits of a check and
/// their messages into its own.
pub(super) fn decode<N: Number>(
    code: &Code,
    settings: &DecoderSettings,
    fields: &[N],
    mut check: impl FnMut(&[u32], &[N], &mut [N]),
    mut watch: impl FnMut(&Iteration<N>),
) {
    let zeros = vec![N::default(); code.edges()];
    let mut now = Iteration {
        to_checks: zeros.clone(),
        to_bits: zeros,
        magnetizations: fields.to_vec(),
    };
    let layered = settings.schedule == Schedule::Layered;
    for _ in 0..settings.iterations {
        let Iteration {
            to_checks,
            to_bits,
            magnetizations,
        } = &mut now;
        for (index, bits) in code.checks().enumerate() {
            let inputs = &mut to_checks[code.edges_of(index)];
            let outputs = &mut to_bits[code.edges_of(index)];
            for ((input, old), &bit) in inputs.iter_mut().zip(&*outputs).zip(bits) {
                input.clone_from(&magnetizations[bit as usize]);
                *input -= old;
            }
            if bits.len() > 1 {
                check(bits, inputs, outputs);
            }
            for ((input, output), &bit) in
                inputs.iter().zip(&*outputs).zip(bits).filter(|_| layered)
            {
                magnetizations[bit as usize].clone_from(input);
                magnetizations[bit as usize] += output;
            }
        }
        if !layered {
            magnetizations.clone_from_slice(fields);
            for (output, &bit) in to_bits.iter().zip(code.checks().flatten()) {
                magnetizations[bit as usize] += output;
            }
        }
        watch(&now);
        let wrong = |bits: &[u32]| {
            bits.iter()
                .filter(|&&bit| !now.magnetizations[bit as usize].is_right())
                .count()
        };
        if settings.early_stop && code.checks().all(|bits| wrong(bits) % 2 == 0) {
            break;
        }
    }
}

/// Equation 1, where `shrink` scales, offsets and clips the least size.
pub(super) fn min_sum<N: Number>(shrink: impl Fn(N) -> N) -> impl FnMut(&[u32], &[N], &mut [N]) {
    move |_, inputs, outputs| {
        let mut least = inputs[0].size();
        let mut second = inputs[1].size();
        let mut at = 0;
        for (k, input) in inputs.iter().enumerate().skip(1) {
            let size = input.size();
            if size < least {
                second = std::mem::replace(&mut least, size);
                at = k;
            } else if size < second {
                second = size;
            }
        }
        let odd = inputs.iter().filter(|input| input.is_negative()).count() % 2 == 1;
        let sizes = [shrink(least), shrink(second)];
        for (k, (input, output)) in inputs.iter().zip(outputs).enumerate() {
            let size = sizes[usize::from(k == at)].clone();
            *output = if odd == input.is_negative() {
                size
            } else {
                -size
            };
        }
    }
}

/// Sum-product on fields, by the pairwise rule that is stable at any LLR. `clip` is in units of the field.
pub(super) fn sum_product(llr_per_field: f64, clip: f64) -> impl FnMut(&[u32], &[f64], &mut [f64]) {
    let join = |a: Option<f64>, b: Option<f64>| match (a, b) {
        (Some(a), Some(b)) => {
            let correction = (-(a + b).abs()).exp().ln_1p() - (-(a - b).abs()).exp().ln_1p();
            Some(a.abs().min(b.abs()).copysign(a * b) + correction)
        }
        _ => a.or(b),
    };
    let llr = move |field: f64| Some(field.clamp(-clip, clip) * llr_per_field);
    let mut before = Vec::new();
    move |_, inputs, outputs| {
        before.clear();
        before.extend(inputs.iter().scan(None, |sum, &input| {
            Some(std::mem::replace(sum, join(*sum, llr(input))))
        }));
        let mut after = None;
        for k in (0..inputs.len()).rev() {
            outputs[k] = join(before[k], after).unwrap_or(0.0) / llr_per_field;
            after = join(after, llr(inputs[k]));
        }
    }
}

/// Gallager A on fields of ±1, with messages of ±2 from the checks.
pub(super) fn gallager_a<'a>(
    code: &'a Code,
    fields: &'a [i32],
) -> impl FnMut(&[u32], &[i32], &mut [i32]) + 'a {
    let says_wrong = move |bit: u32, rest: i32| {
        let field = fields[bit as usize];
        let others = voters(code, bit as usize) as i32 - 1;
        let outvoted = others > 0 && rest - field == -2 * others * field;
        (field < 0) != outvoted
    };
    move |bits, inputs, outputs| {
        let votes = || {
            bits.iter()
                .zip(inputs)
                .map(|(&bit, &rest)| says_wrong(bit, rest))
        };
        let odd = votes().filter(|&wrong| wrong).count() % 2 == 1;
        outputs
            .iter_mut()
            .zip(votes())
            .for_each(|(output, wrong)| *output = if odd == wrong { 2 } else { -2 });
    }
}
