//! An instanton in fractions, checked by exact decoding.

use dashu_int::ops::BitTest;
use dashu_ratio::RBig;

use super::planes::{Plane, PlaneFinder, Unproved};
use super::solve::{Counts, Solution, lightest};
use crate::base::control::Halt;
use crate::base::threads::thread_time;
use crate::surface::{ChannelKind, Instanton, Surface};
use crate::system::Proof;
use crate::system::turbo::decoder::TurboTracer;
use crate::system::turbo::problem::TurboProblem;

/// The processor time that one row may cost a running search.
const PROOF_SECONDS: f64 = 0.3;
/// How closely a row's weight must agree with the exact one, relative.
const AGREEMENT: f64 = 5e-10;
/// A noise within this of 1 on a codeword's bits, and of 0 elsewhere, is that codeword.
const ON_CODEWORD: f64 = 1e-6;
/// The longest fraction on a leaderboard. Python refuses to read an integer of over 4,300 digits.
const LONGEST: usize = 4000;
/// The most work of the check, in machine words at each state of each pass: about a second.
const CHECK_WORK: usize = 60_000_000;

/// A noise at which the decoder's verdict is on the edge.
pub(super) struct Exact {
    pub weight: RBig,
    pub noise: Vec<(u32, RBig)>,
    /// The bit whose total is zero.
    pub bit: u32,
    /// The planes that it lies on, each with its multiplier. A codeword needs none.
    pub planes: Vec<(Plane, RBig)>,
    /// The information bits of the codeword that it lies halfway to.
    pub codeword: Option<Vec<u32>>,
}

impl Exact {
    /// The exact instanton that a row on the Gaussian channel approximates.
    pub fn near(problem: &TurboProblem, row: &Instanton, halt: Halt) -> Result<Self, Unproved> {
        if !problem.is_plain_gaussian() {
            return Err(Unproved::OtherChannel);
        }
        let exact = match codeword_at(problem, &row.noise) {
            Some(inputs) => Self::on_codeword(problem, inputs),
            None if problem.is_max_log() => Self::on_planes(problem, row, halt)?,
            None => return Err(Unproved::Curved),
        };
        let weight: f64 = row.noise.iter().map(|(_, value)| value * value).sum();
        if (exact.weight.to_f64().value() - weight).abs() > AGREEMENT * weight {
            return Err(Unproved::Inconsistent);
        }
        Ok(exact)
    }

    /// With no field on any of its bits, a codeword and the sent word look alike, so every decoder ties.
    fn on_codeword(problem: &TurboProblem, inputs: Vec<u32>) -> Self {
        let bits = problem.code.encode(&inputs);
        Self {
            weight: bits.len().into(),
            noise: bits.into_iter().map(|bit| (bit, RBig::ONE)).collect(),
            bit: inputs[0],
            planes: Vec::new(),
            codeword: Some(inputs),
        }
    }

    fn on_planes(problem: &TurboProblem, row: &Instanton, halt: Halt) -> Result<Self, Unproved> {
        let tracer = TurboTracer::new(&problem.code, &problem.decoder);
        let planes = PlaneFinder::new(problem, tracer).holding(&row.noise, halt)?;
        let normals: Vec<Counts> = planes
            .iter()
            .map(|plane| sent_counts(problem, plane))
            .collect();
        let Solution {
            noise,
            weight,
            multipliers,
        } = lightest(&normals, halt)?;
        if multipliers
            .iter()
            .any(|multiplier| *multiplier < RBig::ZERO)
        {
            return Err(Unproved::Inconsistent);
        }
        let digits = noise
            .iter()
            .map(|(_, value)| value.denominator().bit_len())
            .max();
        let states = problem.code.length() * problem.code.trellis().states();
        if states * 2 * problem.depth() as usize * (digits.unwrap_or(0) / 64) > CHECK_WORK {
            return Err(Unproved::TooLarge);
        }
        let readings = problem.readings(&noise);
        let reading = problem.decisive(&readings);
        if !reading.least.is_zero() {
            return Err(Unproved::Inconsistent);
        }
        Ok(Self {
            weight,
            noise,
            bit: reading.bit,
            planes: planes.into_iter().zip(multipliers).collect(),
            codeword: None,
        })
    }

    /// The kind that a leaderboard gives it.
    pub fn kind(&self) -> &'static str {
        match self.planes.len() {
            _ if self.codeword.is_some() => "codeword",
            1 => "simple",
            _ => "degenerate",
        }
    }
}

/// The numbers n of a plane on the bits that noise can reach.
pub(super) fn sent_counts(problem: &TurboProblem, plane: &Plane) -> Counts {
    let mut counts = plane.derivation.counts.clone();
    counts.retain(|&bit, _| problem.code.is_sent(bit));
    counts
}

/// The information bits of the codeword whose sent bits have the noise 1, if no other bit has any.
fn codeword_at(problem: &TurboProblem, noise: &[(u32, f64)]) -> Option<Vec<u32>> {
    let noisy = || noise.iter().filter(|(_, value)| value.abs() > ON_CODEWORD);
    if noisy().any(|(_, value)| (value - 1.0).abs() > ON_CODEWORD) {
        return None;
    }
    let bits: Vec<u32> = noisy().map(|&(bit, _)| bit).collect();
    let code = &problem.code;
    let is_it = |inputs: &Vec<u32>| !inputs.is_empty() && code.encode(inputs) == bits;
    let seen = bits
        .iter()
        .copied()
        .filter(|&bit| code.is_information(bit))
        .collect();
    // A punctured information bit does not show in the noise, but the decoder's ties do show it.
    let tied = || {
        let halfway: Vec<_> = bits.iter().map(|&bit| (bit, RBig::ONE)).collect();
        problem
            .readings(&halfway)
            .pop()
            .map(|reading| reading.wrong)
    };
    Some(seen).filter(is_it).or_else(|| tied().filter(is_it))
}

/// What a leaderboard records of a row.
pub(crate) fn prove(problem: &TurboProblem, row: &Instanton) -> Option<Proof> {
    if problem.channel() == ChannelKind::Bsc {
        return Some(Proof {
            exact: row.witness.len().to_string(),
            kind: None,
            bit: row.bit,
        });
    }
    let start = thread_time();
    let is_late = || (thread_time() - start).as_secs_f64() > PROOF_SECONDS;
    let exact = Exact::near(problem, row, &is_late).ok()?;
    let proof = Proof {
        exact: exact.weight.to_string(),
        kind: Some(exact.kind().into()),
        bit: exact.bit,
    };
    (proof.exact.len() <= LONGEST).then_some(proof)
}
