//! The last word on a frame: the plain decoder, in exact arithmetic wherever the rule allows it.

use dashu_int::ops::{Abs, Gcd};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::counted::Counted;
use super::engine::{DOUBLE_CEILING, Engine};
use super::halting::to_the_end;
use super::lp::Lp;
use super::plain;
use super::plain::{Iteration, Number};
use super::schedule::layers;
use super::settings::{DecoderSettings, Quantize, Rule, Schedule};
use super::units::{CERTAIN_LEVEL, ExactUnits, FixedUnits};
use crate::base::control::{Halt, Halted};
use crate::surface::{CERTAIN, Failure};

/// Up to this many bits, integers in one common unit are faster than fractions in lowest terms.
const COMMON_UNIT_BITS: usize = 4096;

/// Every iteration up to the decoder's stop, in units of the field.
pub(crate) type Trace = Vec<Iteration<RBig>>;

/// Decodes fields, and shows a watcher the magnetizations after each iteration.
type FloatDecoder<'a> =
    Box<dyn FnMut(&[f64], Halt, &mut dyn FnMut(&[f64])) -> Result<(), Halted> + 'a>;

impl Engine {
    /// How the decoder fails on these fields, if it does.
    pub fn failure(&self, fields: &[RBig]) -> Option<Failure> {
        match (self.settings.rule, self.settings.quantize) {
            (Rule::MinSum, None) => self.exact_failure(fields),
            (Rule::MinSum, Some(quantize)) => {
                let mut readings = Readings::new(self);
                let levels = self.levels(fields, quantize);
                self.fixed_point(&self.settings, &levels, quantize, |now| {
                    readings.add(&now.magnetizations)
                });
                readings.failure()
            }
            (Rule::Lp, _) => {
                let word = to_the_end(|halt| Lp::new(&self.code).certify(fields, halt))?;
                let counted = word.iter().filter(|(bit, _)| self.counted.has(*bit));
                let (bit, _) = counted.rev().max_by_key(|(_, share)| share)?;
                Some(Failure {
                    bit: *bit,
                    period: None,
                })
            }
            _ => {
                let mut readings = Readings::new(self);
                let fields: Vec<f64> = fields.iter().map(|field| field.to_f64().value()).collect();
                self.decode_floats(&fields, &mut |magnetizations| readings.add(magnetizations));
                readings.failure()
            }
        }
    }

    /// Every message of min-sum without quantization.
    pub fn trace(&self, fields: &[RBig]) -> Option<Trace> {
        (self.settings.rule == Rule::MinSum && self.settings.quantize.is_none()).then(|| {
            let mut trace = Trace::new();
            self.in_fractions(fields, |now| trace.push(now.clone()));
            trace
        })
    }

    /// The same as [`Self::trace`], in double precision.
    pub fn float_trace(&self, fields: &[f64]) -> Option<Vec<Iteration<f64>>> {
        (self.settings.rule == Rule::MinSum && self.settings.quantize.is_none()).then(|| {
            let mut trace = Vec::new();
            plain::decode(
                &self.code,
                &self.settings,
                fields,
                self.float_min_sum(),
                |now| trace.push(now.clone()),
            );
            trace
        })
    }

    fn float_min_sum(&self) -> impl FnMut(&[u32], &[f64], &mut [f64]) {
        let scale = self.settings.scale;
        let clip = self.clip(DOUBLE_CEILING);
        let offset = self.offset();
        plain::min_sum(move |least: f64| (scale * least.min(clip) - offset).max(0.0))
    }

    /// The constants of the min-sum check, in units of the field.
    pub fn exact_units(&self) -> ExactUnits {
        ExactUnits::new(&self.settings, self.s2)
    }

    /// Shows `watch` the magnetizations of the plain decoder after each iteration, in units of the field.
    pub fn decode_floats(&self, fields: &[f64], watch: &mut dyn FnMut(&[f64])) {
        to_the_end(|halt| self.float_decoder(self.depth())(fields, halt, watch));
    }

    /// The plain decoder in double precision, with magnetizations in units of the field.
    pub(super) fn float_decoder(&self, depth: u32) -> FloatDecoder<'_> {
        let settings = DecoderSettings {
            iterations: depth,
            ..self.settings.clone()
        };
        let code = &*self.code;
        let clip = self.clip(DOUBLE_CEILING);
        let llr = self.llr_per_field();
        let in_fields = |levels: &[i32], unit: f64| {
            levels
                .iter()
                .map(|&level| f64::from(level) * unit)
                .collect::<Vec<_>>()
        };
        match (settings.rule, settings.quantize, &self.custom) {
            (_, _, Some(decoder)) => Box::new(move |fields, _, watch| {
                let llrs: Vec<f64> = fields.iter().map(|field| field * llr).collect();
                let mut magnetizations = vec![0.0; llrs.len()];
                decoder.decode(code, &llrs, &mut magnetizations);
                for magnetization in magnetizations.iter_mut() {
                    *magnetization /= llr;
                }
                watch(&magnetizations);
                Ok(())
            }),
            (Rule::Lp, ..) => {
                let mut lp = Lp::new(code);
                Box::new(move |fields, halt, watch| {
                    let word = lp.decode(fields, halt)?;
                    let broke_down = word.as_ref().is_some_and(Vec::is_empty);
                    let mut magnetizations = vec![if broke_down { 0.0 } else { 1.0 }; fields.len()];
                    for &(bit, share) in word.iter().flatten() {
                        magnetizations[bit as usize] = -share;
                    }
                    watch(&magnetizations);
                    Ok(())
                })
            }
            (Rule::SumProduct, ..) => Box::new(move |fields, _, watch| {
                plain::decode(
                    code,
                    &settings,
                    fields,
                    plain::sum_product(llr, clip),
                    |now| watch(&now.magnetizations),
                );
                Ok(())
            }),
            (Rule::GallagerA, ..) => Box::new(move |fields, _, watch| {
                let sign = |&field: &f64| {
                    if field >= CERTAIN {
                        CERTAIN_LEVEL.into()
                    } else {
                        2 * i32::from(field > 0.0) - 1
                    }
                };
                let signs: Vec<i32> = fields.iter().map(sign).collect();
                let check = plain::gallager_a(code, &signs);
                plain::decode(code, &settings, &signs, check, |now| {
                    watch(&in_fields(&now.magnetizations, 1.0))
                });
                Ok(())
            }),
            (_, Some(quantize), _) => Box::new(move |fields, _, watch| {
                let fields: Vec<RBig> = fields
                    .iter()
                    .map(|&field| field.try_into().unwrap_or_default())
                    .collect();
                let levels = self.levels(&fields, quantize);
                let step = quantize.step / llr;
                self.fixed_point(&settings, &levels, quantize, |now| {
                    watch(&in_fields(&now.magnetizations, step))
                });
                Ok(())
            }),
            _ => Box::new(move |fields, _, watch| {
                plain::decode(code, &settings, fields, self.float_min_sum(), |now| {
                    watch(&now.magnetizations)
                });
                Ok(())
            }),
        }
    }

    fn in_fractions(&self, fields: &[RBig], watch: impl FnMut(&Iteration<RBig>)) {
        let ExactUnits {
            scale,
            offset,
            clip,
            ..
        } = self.exact_units();
        let shrink = |least: RBig| (at_most(least, &clip) * &scale - &offset).max(RBig::ZERO);
        plain::decode(
            &self.code,
            &self.settings,
            fields,
            plain::min_sum(shrink),
            watch,
        );
    }

    fn exact_failure(&self, fields: &[RBig]) -> Option<Failure> {
        let ExactUnits {
            scale,
            offset,
            clip,
            ..
        } = self.exact_units();
        // Each check in a chain of updates divides by the scale's denominator once.
        let chain = match self.settings.schedule {
            Schedule::Layered if !scale.is_int() => {
                layers(&self.code).into_iter().max().unwrap_or(0) as usize + 1
            }
            _ => 1,
        };
        let divisions = chain * self.settings.iterations as usize;
        let denominator_bits = (scale.denominator().to_f64().value()).log2().ceil() as usize;
        if divisions * denominator_bits > COMMON_UNIT_BITS {
            let mut readings = Readings::new(self);
            self.in_fractions(fields, |now| readings.add(&now.magnetizations));
            return readings.failure();
        }
        let multiple = |unit: UBig, value: &RBig| {
            &unit / (&unit).gcd(value.denominator()) * value.denominator()
        };
        let unit = fields
            .iter()
            .chain(&clip)
            .fold(offset.denominator().clone(), multiple)
            * scale.denominator().pow(divisions);
        let whole = |value: &RBig| value.numerator() * (&unit / value.denominator());
        let fields = fields.iter().map(whole).collect::<Vec<_>>();
        let offset = whole(&offset);
        let clip = clip.as_ref().map(whole);
        let shrink = |least: IBig| {
            (at_most(least, &clip) * scale.numerator() / scale.denominator() - &offset)
                .max(IBig::ZERO)
        };
        let mut readings = Readings::new(self);
        plain::decode(
            &self.code,
            &self.settings,
            &fields,
            plain::min_sum(shrink),
            |now| readings.add(&now.magnetizations),
        );
        readings.failure()
    }

    /// Fields in steps of the quantizer.
    fn levels(&self, fields: &[RBig], quantize: Quantize) -> Vec<i32> {
        let step = self.exact_units().step.unwrap_or(RBig::ONE);
        let level = |field: &RBig| {
            if field.to_f64_fast() >= CERTAIN {
                return CERTAIN_LEVEL.into();
            }
            let size = (field.clone().abs() / &step)
                .round()
                .min(quantize.largest().into());
            i32::try_from(size).unwrap_or_default() * if field.is_negative() { -1 } else { 1 }
        };
        fields.iter().map(level).collect()
    }

    fn fixed_point(
        &self,
        settings: &DecoderSettings,
        levels: &[i32],
        quantize: Quantize,
        watch: impl FnMut(&Iteration<i32>),
    ) {
        let FixedUnits {
            scale,
            offset,
            clip,
        } = FixedUnits::new(settings, quantize);
        let shrink = |least: i32| {
            (least.min(clip.into()) * i32::from(scale) / 256 - i32::from(offset)).max(0)
        };
        plain::decode(&self.code, settings, levels, plain::min_sum(shrink), watch);
    }
}

fn at_most<N: Ord + Clone>(value: N, limit: &Option<N>) -> N {
    limit
        .as_ref()
        .filter(|&limit| *limit < value)
        .cloned()
        .unwrap_or(value)
}

/// What the decisions were after each iteration.
struct Readings<N> {
    early_stop: bool,
    counted: Counted,
    /// Whether a counted bit is wrong at the latest reading.
    failing: bool,
    nearest: Option<(N, u32)>,
    /// A hash of each set of wrong bits, which is 0 for none.
    decisions: Vec<u64>,
}

impl<N: Number> Readings<N> {
    fn new(engine: &Engine) -> Self {
        Self {
            early_stop: engine.settings.early_stop,
            counted: engine.counted.clone(),
            failing: false,
            nearest: None,
            decisions: Vec::new(),
        }
    }

    fn add(&mut self, magnetizations: &[N]) {
        let mut least = None::<(&N, u32)>;
        let mut hash = 0u64;
        for (value, bit) in magnetizations
            .iter()
            .zip(0..)
            .filter(|(value, _)| !value.is_right())
        {
            hash = (hash ^ u64::from(bit))
                .rotate_left(23)
                .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                | 1;
            if self.counted.has(bit) {
                least = least
                    .filter(|(least, _)| *least <= value)
                    .or(Some((value, bit)));
            }
        }
        self.failing = least.is_some();
        self.decisions.push(hash);
        if let Some((value, bit)) = least
            && (!self.early_stop
                || self
                    .nearest
                    .as_ref()
                    .is_none_or(|(nearest, _)| value >= nearest))
        {
            self.nearest = Some((value.clone(), bit));
        }
    }

    fn failure(self) -> Option<Failure> {
        let (_, bit) = self.nearest.filter(|_| self.failing)?;
        Some(Failure {
            bit,
            period: period(&self.decisions),
        })
    }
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
