//! The last word on a frame: the plain decoder, with an exact verdict wherever the rule allows one.

use std::ops::ControlFlow::{self, Continue};

use dashu_int::ops::{Abs, BitTest, Gcd};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::ball::{Ball, BallCheck, Center};
use super::engine::{DOUBLE_CEILING, Decoder, Engine};
use super::lp::Lp;
use super::plain::{self, Iteration, Plain, Signed};
use super::readings::{InDoubt, Readings};
use super::settings::{Quantize, Rule};
use super::units::{CERTAIN_LEVEL, FixedUnits, SCALE_UNIT, Units, exact_field};
use crate::base::control::{Halt, Halted};
use crate::surface::{CERTAIN, Failure};

/// The precision in bits that is tried when doubles leave a verdict in doubt, and its growth from there.
const FIRST_PRECISION: usize = 128;
const PRECISION_GROWTH: usize = 4;

/// Every iteration up to the decoder's stop, in units of the field.
pub(crate) type Trace<N = RBig> = Vec<Iteration<N>>;

/// Is shown the magnetizations after each iteration, and says whether to go on.
type Watcher<'a, N> = &'a mut dyn FnMut(&[N]) -> ControlFlow<()>;

/// Decodes fields, and shows a watcher the magnetizations after each iteration.
type FloatDecoder<'a> = Box<dyn FnMut(&[f64], Halt, Watcher<f64>) -> Result<(), Halted> + 'a>;

type Verdict = Result<Option<Failure>, Halted>;

impl Engine {
    /// How the decoder fails on these fields, if it does. Every tie is wrong.
    pub fn failure(&self, fields: &[RBig], halt: Halt) -> Verdict {
        let failure = match (self.settings.rule, self.settings.quantize) {
            (Rule::Lp, _) => return self.lp_failure(fields, halt),
            (Rule::MinSum, None) => return self.min_sum_failure(fields, halt),
            (_, Some(quantize)) => {
                let levels = self.levels(fields, quantize);
                let mut readings = Readings::new(self, &levels);
                let plain = self.plain(self.depth(), halt);
                self.fixed_point(plain, &levels, quantize, &mut |now| readings.add(now))?;
                readings.failure()
            }
            _ => {
                let fields: Vec<f64> = fields.iter().map(|field| field.to_f64().value()).collect();
                let mut readings = Readings::new(self, &fields);
                self.float_decoder(self.depth())(&fields, halt, &mut |now| readings.add(now))?;
                readings.failure()
            }
        };
        Ok(failure.expect("only a ball leaves a doubt"))
    }

    fn lp_failure(&self, fields: &[RBig], halt: Halt) -> Verdict {
        let word = Lp::new(&self.code)
            .certify(fields, halt)?
            .unwrap_or_default();
        let counted = word.iter().filter(|(bit, _)| self.counted.has(*bit));
        let most_wrong = counted.rev().max_by_key(|(_, share)| share);
        Ok(most_wrong.map(|&(bit, _)| Failure { bit, period: None }))
    }

    /// Tries doubles, and then ever longer integers. Those become exact in the end, so a verdict is sure to come.
    fn min_sum_failure(&self, fields: &[RBig], halt: Halt) -> Verdict {
        let units = self.exact_units();
        let mut verdict = self.in_doubles(&units, fields, halt)?;
        let mut precision = FIRST_PRECISION;
        loop {
            match verdict {
                Ok(failure) => return Ok(failure),
                Err(InDoubt) => verdict = self.in_integers(&units, fields, precision, halt)?,
            }
            precision *= PRECISION_GROWTH;
        }
    }

    pub(super) fn in_doubles(
        &self,
        units: &Units<RBig>,
        fields: &[RBig],
        halt: Halt,
    ) -> Result<Result<Option<Failure>, InDoubt>, Halted> {
        let Units {
            scales,
            offsets,
            clip,
        } = units.map(Ball::around);
        let scales = scales.map(|scale| scale.center);
        let fields: Vec<_> = fields.iter().map(Ball::around).collect();
        self.in_balls(
            &BallCheck {
                scales,
                offsets,
                clip,
            },
            &fields,
            halt,
        )
    }

    /// Counts in a unit that divides the fields, and survives divisions by the scales for `precision` bits.
    pub(super) fn in_integers(
        &self,
        units: &Units<RBig>,
        fields: &[RBig],
        precision: usize,
        halt: Halt,
    ) -> Result<Result<Option<Failure>, InDoubt>, Halted> {
        let divisor = common_denominator(units.scales.iter());
        let divisions = precision.div_ceil(divisor.bit_len());
        let values = fields.iter().chain(units.offsets.iter()).chain(&units.clip);
        let per_field = common_denominator(values) * divisor.pow(divisions);
        let whole =
            |value: &RBig| Ball::point(value.numerator() * (&per_field / value.denominator()));
        let check = BallCheck::<IBig> {
            scales: units.scales.clone(),
            offsets: units.offsets.map(whole),
            clip: units.clip.as_ref().map(whole),
        };
        let fields: Vec<_> = fields.iter().map(whole).collect();
        self.in_balls(&check, &fields, halt)
    }

    fn in_balls<C: Center>(
        &self,
        check: &BallCheck<C>,
        fields: &[Ball<C>],
        halt: Halt,
    ) -> Result<Result<Option<Failure>, InDoubt>, Halted> {
        let mut readings = Readings::new(self, fields);
        self.plain(self.depth(), halt).decode(
            fields,
            |turn, inputs, outputs| check.update(turn, inputs, outputs),
            |now| readings.add(&now.magnetizations),
        )?;
        Ok(readings.failure())
    }

    pub(super) fn plain<'a>(&'a self, depth: u32, halt: Halt<'a>) -> Plain<'a> {
        Plain {
            code: &self.code,
            settings: &self.settings,
            depth,
            halt,
        }
    }

    /// Every message of min-sum without quantization, in exact fractions.
    pub fn trace(&self, fields: &[RBig], halt: Halt) -> Result<Trace, Halted> {
        let Units {
            scales,
            offsets,
            clip,
        } = self.exact_units();
        let shrink = |age, least: RBig| {
            let clipped = clip.as_ref().map_or(&least, |clip| clip.min(&least));
            (clipped * scales.after(age) - offsets.after(age)).max(RBig::ZERO)
        };
        self.record(fields, shrink, halt)
    }

    /// The same as [`Self::trace`], in double precision.
    pub fn float_trace(&self, fields: &[f64], halt: Halt) -> Result<Trace<f64>, Halted> {
        self.record(fields, self.float_shrink(), halt)
    }

    fn record<N: Signed>(
        &self,
        fields: &[N],
        shrink: impl Fn(u32, N) -> N,
        halt: Halt,
    ) -> Result<Trace<N>, Halted> {
        let mut trace = Vec::new();
        self.plain(self.depth(), halt)
            .decode(fields, plain::min_sum(shrink), |now| {
                trace.push(now.clone());
                Continue(())
            })?;
        Ok(trace)
    }

    fn float_shrink(&self) -> impl Fn(u32, f64) -> f64 {
        let scales = self.settings.all_scales();
        let offsets = self.offsets();
        let clip = self.clip(DOUBLE_CEILING);
        move |age, least| (scales.after(age) * least.min(clip) - offsets.after(age)).max(0.0)
    }

    /// The plain decoder's magnetizations after each iteration up to `depth` or its stop, in units of the field.
    pub fn magnetizations(
        &self,
        fields: &[f64],
        depth: u32,
        halt: Halt,
    ) -> Result<Vec<Vec<f64>>, Halted> {
        let mut readings = Vec::new();
        self.float_decoder(depth)(fields, halt, &mut |now| {
            readings.push(now.to_vec());
            Continue(())
        })?;
        Ok(readings)
    }

    /// The plain decoder in double precision, with magnetizations in units of the field.
    pub(super) fn float_decoder(&self, depth: u32) -> FloatDecoder<'_> {
        if let Some(decoder) = &self.custom {
            return Box::new(move |fields, _, watch| {
                let _ = watch(&self.decode_custom(&**decoder, fields));
                Ok(())
            });
        }
        if self.settings.rule == Rule::Lp {
            let mut lp = Lp::new(&self.code);
            return Box::new(move |fields, halt, watch| {
                let word = lp.decode(fields, halt)?;
                let broke_down = word.as_ref().is_some_and(Vec::is_empty);
                let mut magnetizations = vec![if broke_down { 0.0 } else { 1.0 }; fields.len()];
                for &(bit, share) in word.iter().flatten() {
                    magnetizations[bit as usize] = -share;
                }
                let _ = watch(&magnetizations);
                Ok(())
            });
        }
        Box::new(move |fields, halt, watch| {
            self.pass_messages(self.plain(depth, halt), fields, watch)
        })
    }

    fn decode_custom(&self, decoder: &dyn Decoder, fields: &[f64]) -> Vec<f64> {
        let llr = self.llr_per_field();
        let llrs: Vec<f64> = fields.iter().map(|field| field * llr).collect();
        let mut magnetizations = vec![0.0; llrs.len()];
        decoder.decode(&self.code, &llrs, &mut magnetizations);
        for magnetization in &mut magnetizations {
            *magnetization /= llr;
        }
        magnetizations
    }

    fn pass_messages(
        &self,
        plain: Plain,
        fields: &[f64],
        watch: Watcher<f64>,
    ) -> Result<(), Halted> {
        let in_fields = |levels: &[i32], unit: f64| -> Vec<f64> {
            levels
                .iter()
                .map(|&level| f64::from(level) * unit)
                .collect()
        };
        match (self.settings.rule, self.settings.quantize) {
            (_, Some(quantize)) => {
                let exact = |&field: &f64| field.try_into().unwrap_or_default();
                let fields: Vec<RBig> = fields.iter().map(exact).collect();
                let levels = self.levels(&fields, quantize);
                let step = quantize.step / self.llr_per_field();
                self.fixed_point(plain, &levels, quantize, &mut |now| {
                    watch(&in_fields(now, step))
                })
            }
            (Rule::GallagerA, None) => {
                let sign = |&field: &f64| {
                    if field >= CERTAIN {
                        CERTAIN_LEVEL.into()
                    } else {
                        2 * i32::from(field > 0.0) - 1
                    }
                };
                let signs: Vec<i32> = fields.iter().map(sign).collect();
                let check = plain::gallager_a(&self.code, &signs);
                plain.decode(&signs, check, |now| {
                    watch(&in_fields(&now.magnetizations, 1.0))
                })
            }
            (rule, None) if rule.is_smooth() => {
                let check =
                    plain::sum_product(rule, self.llr_per_field(), self.clip(DOUBLE_CEILING));
                plain.decode(fields, check, |now| watch(&now.magnetizations))
            }
            (_, None) => {
                let check = plain::min_sum(self.float_shrink());
                plain.decode(fields, check, |now| watch(&now.magnetizations))
            }
        }
    }

    /// Fields in steps of the quantizer.
    fn levels(&self, fields: &[RBig], quantize: Quantize) -> Vec<i32> {
        let step = exact_field(quantize.step, self.s2);
        let level = |field: &RBig| {
            if field.to_f64_fast() >= CERTAIN {
                return CERTAIN_LEVEL.into();
            }
            let size = (field.clone().abs() / &step)
                .round()
                .min(quantize.largest_from_channel().into());
            i32::try_from(size)
                .unwrap_or_default()
                .negated_if(field.is_negative())
        };
        // Most bits of a witness have no noise.
        let silent = level(&RBig::ONE);
        fields
            .iter()
            .map(|field| if field.is_one() { silent } else { level(field) })
            .collect()
    }

    fn fixed_point(
        &self,
        plain: Plain,
        levels: &[i32],
        quantize: Quantize,
        watch: Watcher<i32>,
    ) -> Result<(), Halted> {
        let units = FixedUnits::new(&self.settings, quantize);
        let limits = self.posterior_limits(quantize);
        let saturate = |bit: usize, total: &mut i32| {
            if let Some(&limit) = limits.get(bit) {
                *total = (*total).clamp((-limit).into(), limit.into());
            }
        };
        let watch = |now: &Iteration<i32>| watch(&now.magnetizations);
        let rule = self.settings.rule;
        if rule.is_smooth() {
            let check = plain::rounded(plain::sum_product(rule, quantize.step, units.clip.into()));
            return plain.decode_saturating(levels, check, saturate, watch);
        }
        let shrink = |age, least: i32| {
            let product = least.min(units.clip.into()) * i32::from(*units.scales.after(age));
            let scaled = (product + i32::from(units.half)) / i32::from(SCALE_UNIT);
            (scaled - i32::from(*units.offsets.after(age))).clamp(0, units.largest.into())
        };
        plain.decode_saturating(levels, plain::min_sum(shrink), saturate, watch)
    }
}

fn common_denominator<'a>(values: impl Iterator<Item = &'a RBig>) -> UBig {
    values.fold(UBig::ONE, |common, value| {
        &common / (&common).gcd(value.denominator()) * value.denominator()
    })
}
