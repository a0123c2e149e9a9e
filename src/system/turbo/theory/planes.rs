//! The flat pieces of the error surface that meet at a noise, and keep it from being lighter.
//!
//! From the noise, take a tiny step toward the lightest point behind the planes that are known. If the
//! decoder corrects that, it shows a new plane. This ends when the lightest point is the noise itself.

use crate::base::control::Halt;
use crate::base::lanes::TRACED_LANES;
use crate::search::Projection;
use crate::surface::{Sparse, Tracer};
use crate::system::turbo::decoder::{Derivation, TurboTracer};
use crate::system::turbo::problem::TurboProblem;

/// The steps to try, in turn: too short a one is lost in the noise's own error, too long leaves its pieces.
const STEPS: [f64; 3] = [1e-7, 1e-9, 1e-5];
/// A plane that is further from the noise than this does not pass through it.
const TOUCHING: f64 = 1e-9;
/// The planes are enough when their lightest point is this near to the noise.
const ARRIVED: f64 = 1e-7;
/// The most planes that are collected.
const MOST_PLANES: usize = 600;

/// Why a noise has no exact form.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(super) enum Unproved {
    #[error("log-MAP is not piecewise linear")]
    Curved,
    #[error("exact weights are worked out only for independent Gaussian noise and for flips")]
    OtherChannel,
    #[error(
        "this noise is not quite a local minimum, or its flat pieces are smaller than rounding"
    )]
    Unsettled,
    #[error("the planes that floats can tell apart here fail the check by exact decoding")]
    Inconsistent,
    #[error("the proof is past the limit on work")]
    TooLarge,
}

/// A total that is zero at the noise.
pub(super) struct Plane {
    pub bit: u32,
    /// From 1.
    pub iteration: u32,
    pub derivation: Derivation,
}

/// A plane in floats: the decoder fails where `normal · φ ≥ bound`.
struct Guess {
    /// Of unit length, and by bit.
    normal: Sparse,
    bound: f64,
    /// The fields at which the decoder showed it.
    fields: Vec<f64>,
}

/// A max-log decoder that gives the planes at one frame at a time.
pub(super) struct PlaneFinder<'a> {
    problem: &'a TurboProblem,
    tracer: TurboTracer<'a>,
}

impl<'a> PlaneFinder<'a> {
    pub fn new(problem: &'a TurboProblem, tracer: TurboTracer<'a>) -> Self {
        Self { problem, tracer }
    }

    /// The reading that comes nearest to success, and its most wrong bit.
    fn decode(&mut self, fields: &[f64]) -> (usize, u32) {
        self.tracer.load(0, fields);
        self.tracer.run(1, self.problem.decoder.settings.iterations);
        let margins = self.tracer.margins(0).iter().enumerate();
        let best = margins.max_by(|a, b| a.1.value.total_cmp(&b.1.value));
        best.map_or((0, 0), |(reading, margin)| (reading, margin.bit))
    }

    /// The plane of the total that decides the verdict on these fields.
    pub fn plane_at(&mut self, fields: &[f64]) -> Plane {
        let (reading, bit) = self.decode(fields);
        let settings = &self.problem.decoder.settings;
        Plane {
            bit,
            iteration: if settings.early_stop {
                reading as u32 + 1
            } else {
                settings.iterations
            },
            derivation: self.tracer.derive(0, reading, bit),
        }
    }

    fn guess_at(&mut self, fields: Vec<f64>) -> Guess {
        let mut asked = [None; TRACED_LANES];
        asked[0] = Some(self.decode(&fields));
        let mut slopes: [Sparse; TRACED_LANES] = Default::default();
        self.tracer.gradients(&asked, &mut slopes);
        let [mut normal, ..] = slopes;
        normal.retain(|&(bit, _)| self.problem.code.is_sent(bit));
        let length = normal
            .iter()
            .map(|(_, slope)| slope * slope)
            .sum::<f64>()
            .sqrt();
        for (_, slope) in &mut normal {
            *slope /= length;
        }
        Guess {
            bound: normal.iter().map(|(_, slope)| slope).sum(),
            normal,
            fields,
        }
    }

    /// The planes on which the noise is the lightest point.
    pub fn holding(&mut self, noise: &[(u32, f64)], halt: Halt) -> Result<Vec<Plane>, Unproved> {
        let fields = self.problem.fields(noise);
        let values = dense(noise, fields.len());
        let mut guesses: Vec<Guess> = Vec::new();
        let mut projection = Projection::default();
        loop {
            let mut way: Vec<f64> = values.iter().map(|value| -value).collect();
            for (index, multiplier) in projection.support() {
                for &(bit, slope) in &guesses[index].normal {
                    way[bit as usize] += multiplier * slope;
                }
            }
            let distance = way.iter().map(|value| value * value).sum::<f64>().sqrt();
            if distance < ARRIVED {
                break;
            }
            if guesses.len() == MOST_PLANES || halt() {
                return Err(Unproved::TooLarge);
            }
            let blocking = STEPS.into_iter().find_map(|step| {
                let moved = fields
                    .iter()
                    .zip(&way)
                    .map(|(field, way)| field - way * step / distance);
                let guess = self.guess_at(moved.collect());
                let touches = (along(&guess.normal, &values) - guess.bound).abs() < TOUCHING;
                let blocks = along(&guess.normal, &way) < -TOUCHING * distance;
                (touches && blocks).then_some(guess)
            });
            let guess = blocking.ok_or(Unproved::Unsettled)?;
            let normal = dense(&guess.normal, fields.len());
            projection.push(
                guesses
                    .iter()
                    .map(|other| along(&other.normal, &normal))
                    .collect(),
            );
            guesses.push(guess);
            let bounds: Vec<f64> = guesses.iter().map(|guess| guess.bound).collect();
            let is_solved = projection.solve(&bounds);
            if !is_solved
                || projection
                    .support()
                    .all(|(index, _)| index + 1 != guesses.len())
            {
                return Err(Unproved::Unsettled);
            }
        }
        let mut planes = Vec::new();
        for (index, _) in projection
            .support()
            .filter(|&(_, multiplier)| multiplier > TOUCHING)
        {
            if halt() {
                return Err(Unproved::TooLarge);
            }
            planes.push(self.plane_at(&guesses[index].fields));
        }
        Ok(planes)
    }
}

fn along(normal: &[(u32, f64)], values: &[f64]) -> f64 {
    normal
        .iter()
        .map(|&(bit, slope)| slope * values[bit as usize])
        .sum()
}

fn dense(sparse: &[(u32, f64)], bits: usize) -> Vec<f64> {
    let mut values = vec![0.0; bits];
    for &(bit, value) in sparse {
        values[bit as usize] = value;
    }
    values
}
