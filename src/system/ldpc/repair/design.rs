//! A design, as its differences from the user's own.

use std::ops::Range;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::edit::{Edit, edited, with_checks};
use super::heights::Noise;
use super::lifting::Lifting;
use crate::base::control::Halt;
use crate::surface::Pattern;
use crate::system::ldpc::Problem;
use crate::system::ldpc::code::Code;
use crate::system::ldpc::decoder::DecoderSettings;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Design {
    /// They number the checks as the user's matrix does.
    pub(super) edits: Vec<Edit>,
    pub(super) tuning: Tuning,
}

/// All of a design but its graph.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Tuning {
    /// The layers in the order of their turns.
    pub order: Vec<usize>,
    pub decoder: DecoderSettings,
}

/// A class of sets that `floor` holds responsible for some errors.
#[derive(Debug, Clone)]
pub(crate) struct Suspect {
    pub pattern: Pattern,
    pub copies: f64,
    /// Of all the copies.
    pub rate: f64,
}

/// A design whose floor has been measured.
#[derive(Debug, Clone)]
pub(crate) struct Trial {
    pub design: Design,
    /// The most harmful first.
    pub suspects: Vec<Suspect>,
    /// The counted errors that its floor is worth.
    pub errors: f64,
}

/// A design that a cheap score favours, and the sets that the score fears most in it.
pub(crate) struct Proposal {
    pub design: Design,
    pub suspects: Vec<Pattern>,
    /// Its floor over that of the best design, as the score foretells it.
    pub ratio: f64,
}

/// What a round works with.
#[derive(Clone, Copy)]
pub(super) struct Bench<'a> {
    pub original: &'a Original,
    pub noise: &'a Noise,
    pub seconds: f64,
    pub halt: Halt<'a>,
}

impl Bench<'_> {
    /// With the time that is left of a round, but at least half of it.
    pub fn left_since(self, start: Instant) -> Self {
        let left = self.seconds - start.elapsed().as_secs_f64();
        Self {
            seconds: left.max(self.seconds / 2.0),
            ..self
        }
    }
}

/// The user's problem at the level of the repair, and its structure.
pub(super) struct Original {
    pub problem: Problem,
    /// Of size 1 if there are no circulants.
    pub lifting: Lifting,
    pub layers: Vec<Range<usize>>,
}

impl Original {
    pub fn code(&self) -> &Code {
        self.problem.code()
    }

    pub fn design(&self) -> Design {
        Design {
            edits: Vec::new(),
            tuning: Tuning {
                order: (0..self.layers.len()).collect(),
                decoder: self.problem.decoder().clone(),
            },
        }
    }

    /// The matrix after these edits, with its checks in their first order.
    pub fn edited(&self, edits: &[Edit]) -> Option<Code> {
        edited(self.code(), &self.lifting, edits)
    }

    /// The problem of an edited matrix. `None` if the tuning is not one of this problem.
    pub fn tuned(&self, code: &Code, tuning: &Tuning) -> Option<Problem> {
        let mut sorted = tuning.order.clone();
        sorted.sort_unstable();
        if !sorted.iter().copied().eq(0..self.layers.len()) {
            return None;
        }
        let code = if tuning.order == sorted {
            code.clone()
        } else {
            let checks = tuning.order.iter().flat_map(|&at| self.layers[at].clone());
            with_checks(code, checks.map(|at| code.bits_of(at).to_vec()).collect())?
        };
        Problem::new(code, tuning.decoder.clone(), self.problem.channel().clone()).ok()
    }

    pub fn problem(&self, design: &Design) -> Option<Problem> {
        self.tuned(&self.edited(&design.edits)?, &design.tuning)
    }

    /// Whether the matrix is numbered as DVB's are: groups of neighbouring bits, whose checks step
    /// through the interleaved rows of a staircase.
    pub fn has_addresses(&self) -> bool {
        let Lifting { columns, rows, .. } = &self.lifting;
        let size = self.lifting.size();
        let information = self.code().bits().saturating_sub(self.code().check_count());
        let is_grouped = |bit: usize| columns.block(bit as u32) == bit / size;
        rows.count() > 1
            && size > 1
            && rows.turned(0, 1) as usize == rows.count()
            && columns.turned(0, 1) == 1
            && (0..information).all(is_grouped)
    }
}
