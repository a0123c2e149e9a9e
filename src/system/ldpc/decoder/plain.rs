//! The plain scalar decoder, written from the definitions for any kind of number.
//!
//! It shares no arithmetic with the SIMD decoders. It checks them in tests, settles every witness, and
//! gives the theory its messages.

use std::ops::{AddAssign, ControlFlow, Neg, SubAssign};

use super::gallager::voters;
use super::halting::Lookout;
use super::settings::{DecoderSettings, Rule, Schedule};
use crate::base::control::{Halt, Halted};
use crate::system::ldpc::code::Code;

/// A message here costs as much as this many of a fast decoder, and long fractions cost more still.
const COST: usize = 256;

/// An ordinary number, with a sign and a size.
pub(super) trait Signed:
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
        self.clone().negated_if(self.is_negative())
    }

    fn negated_if(self, negate: bool) -> Self {
        if negate { -self } else { self }
    }

    fn opposes(&self, other: &Self) -> bool {
        self.is_right() && other.is_negative() || self.is_negative() && other.is_right()
    }
}

impl Signed for i32 {}
impl Signed for f64 {}
impl Signed for dashu_int::IBig {}
impl Signed for dashu_ratio::RBig {}

/// What the decoder computes with: an ordinary number, or one with a bound on its error.
pub(super) trait Number: Clone + Default {
    type Value: Signed;

    fn value(&self) -> &Self::Value;

    /// Whether the true number is right if the value is, and wrong if that is.
    fn is_sure(&self) -> bool;

    /// Whether the number is so large that later ones could overflow unnoticed.
    fn is_out_of_range(&self) -> bool {
        false
    }

    fn add(&mut self, message: &Self);

    /// Takes back a message that was added before.
    fn take_back(&mut self, message: &Self);

    /// What a bit sends under self-correction in place of this message, given the last that it sent.
    fn corrected(&self, last: &Self) -> Self;
}

impl<N: Signed> Number for N {
    type Value = Self;

    fn value(&self) -> &Self {
        self
    }

    fn is_sure(&self) -> bool {
        true
    }

    fn add(&mut self, message: &Self) {
        *self += message;
    }

    fn take_back(&mut self, message: &Self) {
        *self -= message;
    }

    fn corrected(&self, last: &Self) -> Self {
        if self.opposes(last) {
            Self::default()
        } else {
            self.clone()
        }
    }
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

/// The check that is being updated.
pub(super) struct Turn<'a> {
    /// The iterations before this one.
    pub age: u32,
    pub bits: &'a [u32],
}

/// One run of the plain decoder.
#[derive(Clone, Copy)]
pub(super) struct Plain<'a> {
    pub code: &'a Code,
    pub settings: &'a DecoderSettings,
    /// The most iterations.
    pub depth: u32,
    pub halt: Halt<'a>,
}

impl Plain<'_> {
    /// Decodes `fields`, and shows `watch` each iteration until the decoder stops or `watch` has seen enough.
    /// `check` turns the messages into a check into its own.
    pub fn decode<N: Number>(
        self,
        fields: &[N],
        check: impl FnMut(Turn, &[N], &mut [N]),
        watch: impl FnMut(&Iteration<N>) -> ControlFlow<()>,
    ) -> Result<(), Halted> {
        self.decode_saturating(fields, check, |_, _| {}, watch)
    }

    /// The same, where `saturate` is given a bit and its magnetization whenever that is stored.
    pub fn decode_saturating<N: Number>(
        self,
        fields: &[N],
        mut check: impl FnMut(Turn, &[N], &mut [N]),
        saturate: impl Fn(usize, &mut N),
        mut watch: impl FnMut(&Iteration<N>) -> ControlFlow<()>,
    ) -> Result<(), Halted> {
        let Self { code, settings, .. } = self;
        let zeros = vec![N::default(); code.edges()];
        let mut now = Iteration {
            to_checks: zeros.clone(),
            to_bits: zeros,
            magnetizations: fields.to_vec(),
        };
        let layered = settings.schedule == Schedule::Layered;
        let mut lookout = Lookout::default();
        for age in 0..self.depth {
            let Iteration {
                to_checks,
                to_bits,
                magnetizations,
            } = &mut now;
            for (index, bits) in code.checks().enumerate() {
                lookout.after(COST * bits.len(), self.halt)?;
                let inputs = &mut to_checks[code.edges_of(index)];
                let outputs = &mut to_bits[code.edges_of(index)];
                for ((input, old), &bit) in inputs.iter_mut().zip(&*outputs).zip(bits) {
                    let mut rest = magnetizations[bit as usize].clone();
                    rest.take_back(old);
                    if layered {
                        magnetizations[bit as usize].clone_from(&rest);
                    }
                    *input = if settings.self_corrected {
                        rest.corrected(input)
                    } else {
                        rest
                    };
                }
                if bits.len() > 1 {
                    check(Turn { age, bits }, inputs, outputs);
                }
                for (output, &bit) in outputs.iter().zip(bits).filter(|_| layered) {
                    magnetizations[bit as usize].add(output);
                    saturate(bit as usize, &mut magnetizations[bit as usize]);
                }
            }
            if !layered {
                magnetizations.clone_from_slice(fields);
                for (output, &bit) in to_bits.iter().zip(code.checks().flatten()) {
                    magnetizations[bit as usize].add(output);
                }
                for (bit, magnetization) in magnetizations.iter_mut().enumerate() {
                    saturate(bit, magnetization);
                }
            }
            let is_even = |bits| !is_odd(bits, &now.magnetizations);
            if watch(&now).is_break() || settings.early_stop && code.checks().all(is_even) {
                break;
            }
        }
        Ok(())
    }
}

/// Whether an odd number of these bits are wrong.
pub(super) fn is_odd<N: Number>(bits: &[u32], magnetizations: &[N]) -> bool {
    let is_wrong = |&&bit: &&u32| !magnetizations[bit as usize].value().is_right();
    bits.iter().filter(is_wrong).count() % 2 == 1
}

/// The two least sizes among a check's inputs, and their signs.
pub(super) struct Weakest<V> {
    pub least: V,
    pub second: V,
    /// The edge with the least.
    pub at: usize,
    /// Whether an odd number of the inputs are negative.
    pub odd: bool,
}

impl<V: Signed> Weakest<V> {
    pub fn among<N: Number<Value = V>>(inputs: &[N]) -> Self {
        let mut least = inputs[0].value().size();
        let mut second = inputs[1].value().size();
        let mut at = 0;
        for (k, input) in inputs.iter().enumerate().skip(1) {
            let size = input.value().size();
            if size < least {
                second = std::mem::replace(&mut least, size);
                at = k;
            } else if size < second {
                second = size;
            }
        }
        let negatives = inputs.iter().filter(|input| input.value().is_negative());
        Self {
            least,
            second,
            at,
            odd: negatives.count() % 2 == 1,
        }
    }
}

/// Equation 1, where `shrink` clips, scales and offsets the least size in the iteration of that age.
pub(super) fn min_sum<N: Signed>(shrink: impl Fn(u32, N) -> N) -> impl FnMut(Turn, &[N], &mut [N]) {
    move |turn, inputs, outputs| {
        let Weakest {
            least,
            second,
            at,
            odd,
        } = Weakest::among(inputs);
        let sizes = [shrink(turn.age, least), shrink(turn.age, second)];
        for (k, (input, output)) in inputs.iter().zip(outputs).enumerate() {
            let size = sizes[usize::from(k == at)].clone();
            *output = size.negated_if(odd != input.is_negative());
        }
    }
}

/// Two LLRs combined, in the form that is stable at any size. `None` stands for no input at all.
fn join(a: Option<f64>, b: Option<f64>) -> Option<f64> {
    match (a, b) {
        (Some(a), Some(b)) => {
            let correction = (-(a + b).abs()).exp().ln_1p() - (-(a - b).abs()).exp().ln_1p();
            Some(a.abs().min(b.abs()).copysign(a * b) + correction)
        }
        _ => a.or(b),
    }
}

/// Sum-product or approximate min*, on messages in units of `llr_per_unit`. So is `clip`.
pub(super) fn sum_product(
    rule: Rule,
    llr_per_unit: f64,
    clip: f64,
) -> impl FnMut(Turn, &[f64], &mut [f64]) {
    let llr = move |input: f64| Some(input.clamp(-clip, clip) * llr_per_unit);
    let mut before = Vec::new();
    move |_, inputs, outputs| {
        before.clear();
        before.extend(inputs.iter().scan(None, |sum, &input| {
            Some(std::mem::replace(sum, join(*sum, llr(input))))
        }));
        let mut after = None;
        for k in (0..inputs.len()).rev() {
            outputs[k] = join(before[k], after).unwrap_or(0.0) / llr_per_unit;
            after = join(after, llr(inputs[k]));
        }
        if rule == Rule::ApproximateMinStar {
            let Weakest { least, odd, .. } = Weakest::among(inputs);
            let of_all = after.unwrap_or(0.0).abs() / llr_per_unit;
            for (input, output) in inputs.iter().zip(outputs) {
                if input.abs().min(clip) > least {
                    *output = of_all.negated_if(odd != input.is_negative());
                }
            }
        }
    }
}

/// A check on floats as one on levels, with each output rounded to the nearest.
pub(super) fn rounded(
    mut check: impl FnMut(Turn, &[f64], &mut [f64]),
) -> impl FnMut(Turn, &[i32], &mut [i32]) {
    move |turn, inputs, outputs| {
        let inputs: Vec<f64> = inputs.iter().map(|&level| level.into()).collect();
        let mut exact = vec![0.0; inputs.len()];
        check(turn, &inputs, &mut exact);
        for (output, exact) in outputs.iter_mut().zip(exact) {
            *output = exact.round() as i32;
        }
    }
}

/// Gallager A on fields of ±1, with messages of ±2 from the checks.
pub(super) fn gallager_a<'a>(
    code: &'a Code,
    fields: &'a [i32],
) -> impl FnMut(Turn, &[i32], &mut [i32]) + 'a {
    let says_wrong = move |bit: u32, rest: i32| {
        let field = fields[bit as usize];
        let others = voters(code, bit as usize) as i32 - 1;
        let outvoted = others > 0 && rest - field == -2 * others * field;
        (field < 0) != outvoted
    };
    move |turn, inputs, outputs| {
        let votes = || {
            turn.bits
                .iter()
                .zip(inputs)
                .map(|(&bit, &rest)| says_wrong(bit, rest))
        };
        let odd = votes().filter(|&wrong| wrong).count() % 2 == 1;
        for (output, wrong) in outputs.iter_mut().zip(votes()) {
            *output = if odd == wrong { 2 } else { -2 };
        }
    }
}
