//! Everything that is known about one failing noise, as plain data for text, JSON, screens and figures.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use super::describe::{WORK, describe, describe_flips, describe_vertex, observe};
use super::findings::{Colored, Exact};
use super::instanton::ExactInstanton;
use super::median::PseudoCodeword;
use super::model::{Model, Root, TYPICAL_LAYERS, rounded, rounded_noise};
use super::polytope::Vertex;
use super::trapping::{Course, TrappingSet};
use super::verdict::Unproved;
use crate::base::control::{Halt, Halted};
use crate::surface::ChannelKind;
use crate::surface::{Sparse, Surface};
use crate::system::ldpc::Problem;
use crate::system::ldpc::decoder::{Rule, Schedule};

/// The work for the proof: a few seconds at most.
const PROOF_WORK: usize = 400_000_000;
/// A row that only approximates its instanton, as the amoeba's do, still gets it.
const AGREEMENT: f64 = 1e-6;
/// How long a proof, and a decoding of the witness, may go on after a halt. Most explanations end sooner, so
/// a budget that was spent on finding the instanton does not cost its account.
const PROOF_GRACE: Duration = Duration::from_millis(200);
const DECODING_GRACE: Duration = Duration::from_millis(500);
/// How many bits are followed through the iterations, and drawn.
const WATCHED: usize = 48;

pub(crate) struct Explanation {
    pub problem: Problem,
    pub weight: f64,
    pub bit: u32,
    pub noise: Sparse,
    pub exact: Result<Exact, Unproved>,
    /// Those of the exact instanton. Without one, the structure that decides at the witness.
    pub structures: Vec<Colored>,
    pub trapping_set: TrappingSet,
    pub course: Course,
    /// The bits that are wrong at some time in the second half of the decoding.
    pub late_errors: TrappingSet,
    /// Of the cycle that the decisions lock into, if they do.
    pub period: Option<u32>,
}

impl Explanation {
    /// `None` if the decoder corrects `witness`, which is next to `noise`. A halt cuts the proof short, and
    /// gives the whole up only if decoding the witness takes long too.
    pub fn of(
        problem: &Problem,
        noise: &[(u32, f64)],
        witness: &[(u32, f64)],
        halt: Halt,
    ) -> Result<Option<Self>, Halted> {
        let halted_at = OnceLock::new();
        let is_past = |grace| halt() && halted_at.get_or_init(Instant::now).elapsed() > grace;
        let halt_proof = || is_past(PROOF_GRACE);
        let halt_decoding = || is_past(DECODING_GRACE);
        let Some(failure) = problem.failure_until(witness, &halt_decoding)? else {
            return Ok(None);
        };
        let model = Model::new(problem, PROOF_WORK, &halt_proof);
        let found = match (problem.channel().kind, problem.decoder().rule) {
            (ChannelKind::Bsc, _) => Ok((describe_flips(witness), Vec::new())),
            (_, Rule::Lp) => Vertex::near(&model, noise, witness, AGREEMENT).map(describe_vertex),
            _ => ExactInstanton::near(&model, noise, witness, AGREEMENT)
                .map(|found| describe(&model, &found)),
        };
        let (exact, mut structures) = match found {
            Ok((exact, structures)) => (Ok(exact), structures),
            Err(Unproved::TooLarge) if halt_proof() => (Err(Unproved::Stopped), Vec::new()),
            Err(reason) => (Err(reason), Vec::new()),
        };
        let (weight, noise) = match &exact {
            Ok(exact) => (rounded(&exact.weight), rounded_noise(&exact.noise)),
            Err(_) => (problem.weight(noise), noise.to_vec()),
        };
        let trapping_set = TrappingSet::under(&model, &noise);
        let proved_bit = structures.first().map(|structure| structure.bit);
        let watch = |narrowest| watched(&noise, &trapping_set, proved_bit.unwrap_or(narrowest));
        // Exact fractions lengthen with every layer, and floats nearly always show the same course.
        let lengthens = problem.decoder().schedule == Schedule::Layered && model.exact.growth() > 0;
        let work = if lengthens {
            WORK / TYPICAL_LAYERS
        } else {
            WORK
        };
        let course = Course::of(model.refill(work), witness, watch, &halt_decoding)?;
        if let (true, (iteration @ 1.., bit)) = (structures.is_empty(), course.narrowest) {
            structures.extend(observe(
                model.refill(WORK),
                witness,
                Root {
                    iteration,
                    bit,
                    stays_right: false,
                },
            ));
        }
        let bit = proved_bit.unwrap_or(course.narrowest.1);
        let late_errors = TrappingSet::late_in(&model, &course);
        let problem = problem.clone();
        Ok(Some(Self {
            problem,
            weight,
            bit,
            noise,
            exact,
            structures,
            trapping_set,
            course,
            late_errors,
            period: failure.period,
        }))
    }

    pub fn noise_at(&self, bit: u32) -> f64 {
        self.noise
            .binary_search_by_key(&bit, |entry| entry.0)
            .map_or(0.0, |at| self.noise[at].1)
    }

    /// The pseudo-codewords, or none.
    pub fn pseudo_codewords(&self) -> &[PseudoCodeword] {
        self.exact
            .as_ref()
            .ok()
            .and_then(|exact| exact.pseudo_codewords.as_deref().ok())
            .unwrap_or_default()
    }
}

/// The heaviest bits, heaviest first, with the failing bit and the trapping set's punctured ones.
fn watched(noise: &[(u32, f64)], trapping_set: &TrappingSet, failing: u32) -> Vec<u32> {
    let mut heavy = noise.to_vec();
    heavy.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let floor = 0.02 * heavy.first().map_or(0.0, |heaviest| heaviest.1.abs());
    let mut bits: Vec<u32> = heavy
        .iter()
        .filter(|entry| entry.1.abs() >= floor)
        .map(|entry| entry.0)
        .take(WATCHED)
        .collect();
    for &bit in std::iter::once(&failing).chain(&trapping_set.bits) {
        if !bits.contains(&bit) && bits.len() < WATCHED + WATCHED / 4 {
            bits.push(bit);
        }
    }
    bits
}
