//! One problem under repair: which parts can change, a proposal for each round, and the files of a design.

use std::time::Instant;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::allowed::{Allowed, Part, free_columns, layers};
use super::change::{Change, changes};
use super::design::{Bench, Design, Original, Proposal, Trial};
use super::edit::Edit;
use super::heights::Noise;
use super::lifting::Lifting;
use super::matrices::Matrices;
use super::rewire::Freedom;
use super::tune::{Excess, Tuner};
use super::tweak::is_tunable;
use super::weak::Weak;
use crate::base::control::Halt;
use crate::base::input::InputError;
use crate::surface::Surface;
use crate::system::ldpc::Problem;
use crate::system::ldpc::decoder::{Rule, Schedule};
use crate::system::ldpc::survey::Circulants;

/// The symmetries that are tried as a turn of circulants, where the numbering shows none.
const TURNS_TRIED: usize = 200;

/// What one proposal starts from, and may spend.
pub(crate) struct Round<'a> {
    pub part: Part,
    /// The user's design, the best so far, and the last that was turned down.
    pub first: &'a Trial,
    pub best: &'a Trial,
    pub refused: Option<&'a Trial>,
    pub excess: Excess<'a>,
    pub seconds: f64,
    pub seed: u64,
    pub halt: Halt<'a>,
}

pub(crate) struct Workshop {
    original: Original,
    /// The blocks of size 1, on which edges are swapped.
    singles: Lifting,
    is_locked: Vec<bool>,
    is_step_locked: bool,
    most_edits: usize,
    rank: Option<usize>,
    noise: Noise,
    matrices: Option<Matrices>,
    tuner: Option<Tuner>,
    /// The harmful sets of the user's matrix, once they are known.
    first_sets: Option<Vec<Weak>>,
}

impl Workshop {
    /// The problem must be at the level `s2`.
    pub fn new(
        problem: &Problem,
        s2: f64,
        allowed: &Allowed,
        seed: u64,
    ) -> Result<Self, InputError> {
        if problem.decoder().rule == Rule::Custom {
            let cause =
                "a decoder of your own is built for one matrix, and has no settings to tune";
            return Err(InputError::new(
                cause,
                "repair with the nearest built-in decoder",
            ));
        }
        let code = problem.code();
        let circulants = find_circulants(problem);
        let singles = Lifting::none(code);
        Ok(Self {
            is_locked: allowed.locks(code, circulants.as_ref())?,
            is_step_locked: allowed.is_step_locked,
            most_edits: allowed.most_changes.unwrap_or(usize::MAX),
            rank: code.rank().ok(),
            noise: Noise::new(problem, s2, &mut ChaCha8Rng::seed_from_u64(seed)),
            original: Original {
                problem: problem.clone(),
                layers: layers(code, circulants.as_ref()),
                lifting: circulants.unwrap_or_else(|| singles.clone()),
            },
            singles,
            matrices: None,
            tuner: None,
            first_sets: None,
        })
    }

    pub fn first_design(&self) -> Design {
        self.original.design()
    }

    /// `None` if the design is not one of this problem.
    pub fn problem(&self, design: &Design) -> Option<Problem> {
        self.original.problem(design)
    }

    /// Why this part of the problem cannot change, if it cannot.
    pub fn obstacle(&self, part: Part) -> Option<InputError> {
        let decoder = self.original.problem.decoder();
        let (cause, cure) = match part {
            Part::Shifts if self.original.lifting.size() == 1 => {
                ("the matrix has no circulants to shift", "change its edges")
            }
            Part::Shifts | Part::Edges if !self.free_columns(part).contains(&true) => (
                "every column is locked, or holds a parity bit",
                "lock fewer columns, or change the decoder",
            ),
            Part::Order if decoder.schedule != Schedule::Layered => (
                "only a layered decoder has an order",
                "set decoder.schedule to \"layered\"",
            ),
            Part::Order if self.original.layers.len() < 2 => {
                ("the matrix has a single layer", "change another part")
            }
            Part::Decoder if is_tunable(decoder, self.is_step_locked) => return None,
            Part::Decoder if decoder.quantize.is_some() => (
                "this decoder has only its step to tune, and that is locked",
                "leave out --lock-step, or change the matrix",
            ),
            Part::Decoder => (
                "this decoder has no scale, offset or quantizer to tune",
                "set decoder.rule to \"min-sum\", or change the matrix",
            ),
            _ => return None,
        };
        Some(InputError::new(cause, cure))
    }

    /// Whether a round on this part can start from this design. A swap ends a matrix's circulants.
    pub fn can_change(&self, part: Part, design: &Design) -> bool {
        let is_swap = |edit: &Edit| matches!(edit, Edit::Swap { .. });
        part != Part::Shifts || !design.edits.iter().any(is_swap)
    }

    /// What a user should know of the structure that was found.
    pub fn notes(&self, parts: &[Part]) -> Vec<String> {
        let mut notes = Vec::new();
        for &part in parts.iter().filter(|&&part| part <= Part::Edges) {
            let is_free = self.free_columns(part);
            let free = is_free.iter().filter(|&&is_free| is_free).count();
            let columns = match self.lifting(part).size() {
                1 => "columns".into(),
                size => format!("blocks of {size} columns"),
            };
            notes.push(format!(
                "{free} of the {} {columns} may change",
                is_free.len()
            ));
            if self.rank.is_none() {
                notes.push("the rank is past the limit of work, so the rate is not checked".into());
            }
        }
        notes
    }

    fn lifting(&self, part: Part) -> &Lifting {
        match part {
            Part::Edges => &self.singles,
            _ => &self.original.lifting,
        }
    }

    fn free_columns(&self, part: Part) -> Vec<bool> {
        free_columns(self.original.code(), self.lifting(part), &self.is_locked)
    }

    /// A design that may be better than the best, and the number of designs that were judged. It works on
    /// the threads of the present pool.
    pub fn propose(&mut self, round: &Round) -> (Option<Proposal>, u64) {
        let rng = &mut ChaCha8Rng::seed_from_u64(round.seed);
        match round.part {
            Part::Shifts | Part::Edges => self.propose_matrix(round, rng),
            Part::Order | Part::Decoder => self.propose_tuning(round, rng),
        }
    }

    fn bench<'a>(&'a self, round: &Round<'a>) -> Bench<'a> {
        Bench {
            original: &self.original,
            noise: &self.noise,
            seconds: round.seconds,
            halt: round.halt,
        }
    }

    fn propose_matrix(&mut self, round: &Round, rng: &mut ChaCha8Rng) -> (Option<Proposal>, u64) {
        let start = Instant::now();
        let best = &round.best.design;
        let kept = self.matrices.take();
        let lifting = self.lifting(round.part);
        let bench = self.bench(round);
        let blank = |design: &Design| Matrices::new(design.tuning.clone(), lifting, bench);
        let kept = kept.filter(|kept| kept.block_size == lifting.size());
        let mut matrices = kept.unwrap_or_else(|| blank(&round.first.design));
        let first_sets = matrices.learn(round.first, lifting, bench, rng);
        if matrices.tuning != best.tuning {
            matrices = blank(best);
        }
        for trial in round.refused.into_iter().chain([round.best]) {
            matrices.learn(trial, lifting, bench, rng);
        }
        let freedom = Freedom {
            lifting,
            is_free: &self.free_columns(round.part),
            most_edits: self.most_edits,
            rank: self.rank,
        };
        let proposal = matrices.propose(best, freedom, bench.left_since(start), rng);
        self.first_sets = self.first_sets.take().or(first_sets);
        self.matrices = Some(matrices);
        proposal
    }

    fn propose_tuning(&mut self, round: &Round, rng: &mut ChaCha8Rng) -> (Option<Proposal>, u64) {
        let start = Instant::now();
        let best = &round.best.design;
        let kept = self.tuner.take().filter(|tuner| tuner.edits == best.edits);
        let mut tuner = kept.unwrap_or_else(|| Tuner::new(best.edits.clone(), self.is_step_locked));
        let bench = self.bench(round);
        for trial in round.refused.into_iter().chain([round.best]) {
            tuner.learn(trial, bench, rng);
        }
        let bench = bench.left_since(start);
        let proposal = tuner.propose(round.part, best, round.excess, bench, rng);
        self.tuner = Some(tuner);
        proposal
    }

    pub fn changes(&self, design: &Design) -> Vec<Change> {
        let sets = self.first_sets.as_deref().unwrap_or_default();
        changes(&self.original, design, sets)
    }

    /// The design's table of addresses, if its matrix is numbered as DVB's are.
    pub fn address_table(&self, design: &Design) -> Option<String> {
        if !self.original.has_addresses() || !self.can_change(Part::Shifts, design) {
            return None;
        }
        let code = self.original.edited(&design.edits)?;
        let line = |bit: usize| {
            let addresses: Vec<String> = code.checks_of(bit).iter().map(u32::to_string).collect();
            addresses.join(" ") + "\n"
        };
        let information = 0..code.bits().checked_sub(code.check_count())?;
        Some(
            information
                .step_by(self.original.lifting.size())
                .map(line)
                .collect(),
        )
    }
}

/// The circulants that the numbering shows, or else those of a symmetry or a near one.
fn find_circulants(problem: &Problem) -> Option<Lifting> {
    let code = problem.code();
    let numbered = Circulants::find(code);
    Lifting::find(code, numbered.iter().map(|own| &own.turn[..])).or_else(|| {
        let turns = problem.survey()?.turns()?;
        let places = turns.members(turns.orbit_of(0)).iter().take(TURNS_TRIED);
        Lifting::find(code, places.map(|&bit| turns.outward(bit)))
    })
}
